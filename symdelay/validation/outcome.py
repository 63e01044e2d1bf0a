"""What a validation found, as values, as text and as JSON."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass
from itertools import groupby
from typing import Any

from symdelay.errors import printable
from symdelay.files.text import listing
from symdelay.validation.quantities import FORMAT

_HEADINGS = {
    "wrong": "Wrong",
    "rounding": "Explained by rounding the inputs",
    "unanswered": "No answer",
    "undecided": "Not checked, because symdelay is undecided",
}


@dataclass(frozen=True)
class CheckedAnswer:
    """One answer. `row` counts the rows of data from 1, and `place` is its line, if it is in a file.

    `outcome` is "right", "wrong", "rounding", "unanswered" or "undecided".
    """

    row: int
    place: str
    inputs: str
    quantity: str
    outcome: str
    given: str
    right: str
    digits: float | None
    mistake: str | None
    reason: str

    def __str__(self) -> str:
        parts = [
            f"{self.quantity} is {self.given or 'empty'}" + (f", right is {self.right}" * bool(self.right))
        ]
        parts += filter(None, (self.reason, self.mistake))
        return f"{self.place}{f' ({self.inputs})' * bool(self.inputs)}: {'; '.join(parts)}"


@dataclass(frozen=True)
class Score:
    """The counts for one quantity, its correct digits, and the row with the fewest."""

    compared: int
    wrong: int
    rounding: int
    unanswered: int
    undecided: int
    least_digits: float | None
    median_digits: float | None
    worst: CheckedAnswer | None


@dataclass(frozen=True)
class Diagnosis:
    """`rows` have wrong answers that this mistake reproduces: numbers too, unless `verdicts_only`."""

    rows: tuple[int, ...]
    verdicts_only: bool
    remedy: str


@dataclass(frozen=True, repr=False)
class Report:
    """What `validate` found. It prints as the command does, and is true in an `if` when it `passed`.

    Attributes
    ----------
    rows : int
        How many rows were read.
    scores : dict
        By quantity: the counts of answers, and their correct digits.
    mistakes : dict
        By name, each known mistake that reproduces wrong answers, with its rows and its remedy.
    findings : tuple
        Every answer that is not right, the least accurate first.
    notes : tuple of str
        What was left out or assumed.
    """

    passed: bool
    rows: int
    scores: dict[str, Score]
    mistakes: dict[str, Diagnosis]
    findings: tuple[CheckedAnswer, ...]
    notes: tuple[str, ...]

    @property
    def wrong_rows(self) -> tuple[int, ...]:
        """The rows with a wrong answer, counted from 1."""
        return tuple(sorted({x.row for x in self.findings if x.outcome == "wrong"}))

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"<Report: {self._headline()}>"

    def __str__(self) -> str:
        return self.text()

    def as_dict(self) -> dict[str, Any]:
        """The whole report as plain values, for JSON.

        Examples
        --------
        >>> report = sd.validation.validate([{"tau": 1, "stable": True}], against=sd.Block(1, 9, -4, 0))
        >>> report.as_dict()["wrong_rows"]
        (1,)
        """
        return {"format": FORMAT, "wrong_rows": self.wrong_rows} | asdict(self)

    def text(self, worst: int = 3) -> str:
        """The report, with at most `worst` rows for each quantity and outcome.

        Examples
        --------
        >>> report = sd.validation.validate([{"tau": 1, "stable": True}], against=sd.Block(1, 9, -4, 0))
        >>> report.text(worst=1).splitlines()[0]
        'FAILED: 1 of 1 rows wrong'
        """
        parts = [[self._headline()], list(self._table()), list(self._causes())]
        for outcome, heading in _HEADINGS.items():
            parts.append(_section(heading, self._examples(outcome, worst)))
        closest = (x.worst for x in self.scores.values() if x.worst and x.worst.outcome == "right" and worst)
        parts += [_section("Least accurate, within the tolerance", closest)]
        parts += [[f"Note: {note}" for note in self.notes]]
        return "\n\n".join("\n".join(map(printable, lines)) for lines in parts if lines)

    def _headline(self) -> str:
        counts = [f"{len(self.wrong_rows):,} of {self.rows:,} rows wrong"]
        for outcome, words in (
            ("rounding", "explained by rounding"),
            ("unanswered", "with an answer missing"),
            ("undecided", "undecided"),
        ):
            rows = {x.row for x in self.findings if x.outcome == outcome}
            counts += [f"{len(rows):,} {words}"] * bool(rows)
        return f"{'PASSED' if self.passed else 'FAILED'}: {', '.join(counts)}"

    def _table(self) -> Iterator[str]:
        layout = "{:<16}{:>9}{:>7}{:>10}{:>11}{:>14}{:>8}".format
        yield layout("quantity", "compared", "wrong", "rounding", "no answer", "least digits", "median")
        for name, x in self.scores.items():
            digits = (_digits(x.least_digits), _digits(x.median_digits))
            yield layout(name, x.compared, x.wrong, x.rounding, x.unanswered, *digits).rstrip()

    def _causes(self) -> Iterator[str]:
        for name, found in self.mistakes.items():
            lead = "Mistake that fits every verdict" if found.verdicts_only else "Mistake"
            yield f"{lead}: {name}, reproduced in {_rows(found.rows)}"
            yield f"  {found.remedy}"
        if rest := sorted({x.row for x in self.findings if x.outcome == "wrong" and not x.mistake}):
            yield f"No known mistake accounts for wrong answers in {_rows(rest)}"

    def _examples(self, outcome: str, worst: int) -> Iterator[object]:
        for quantity in self.scores:
            found = [x for x in self.findings if (x.outcome, x.quantity) == (outcome, quantity)]
            yield from found[:worst]
            if 0 < worst < len(found):
                yield f"and {len(found) - worst:,} more of {quantity}"


def _section(heading: str, items: Iterable[object]) -> list[str]:
    lines = [f"  {item}" for item in items]
    return [heading, *lines] if lines else []


def _digits(digits: float | None) -> str:
    return "" if digits is None else f"{math.floor(10 * digits) / 10:.1f}"


def _rows(rows: Iterable[int]) -> str:
    runs = [[row for _, row in run] for _, run in groupby(enumerate(rows), lambda pair: pair[1] - pair[0])]
    count = sum(map(len, runs))
    spans = (f"{run[0]}-{run[-1]}" if len(run) > 1 else run[0] for run in runs)
    return f"{count:,} row{'s' * (count > 1)} ({listing(spans)})"
