"""From the checks of every answer to a report."""

from collections import Counter
from decimal import Context
from fractions import Fraction
from statistics import median
from typing import Any

from symdelay.validation.judging import Check, Outcome
from symdelay.validation.mistakes import Mistake, is_telling
from symdelay.validation.outcome import CheckedAnswer, Diagnosis, Report, Score
from symdelay.validation.quantities import COEFFICIENTS, GENERAL, NETWORK, QUANTITIES, text_of

COMPARED = (Outcome.RIGHT, Outcome.WRONG, Outcome.ROUNDING)
_INPUTS = (*COEFFICIENTS, *NETWORK, *GENERAL, "symmetry_roots", "tau")
_USUALLY_ZERO = (*GENERAL, "symmetry_roots")


def summary(
    checks: list[Check], causes: dict[int, Mistake], rows: int, allow_missing: bool, notes: tuple[str, ...]
) -> Report:
    failing = {Outcome.WRONG, Outcome.UNDECIDED, *([] if allow_missing else [Outcome.UNANSWERED])}
    findings = [
        _finding(check, causes.get(n))
        for n, check in enumerate(checks)
        if check.outcome not in (Outcome.RIGHT, Outcome.UNDEFINED)
    ]
    groups = {name: [n for n, check in enumerate(checks) if check.quantity == name] for name in QUANTITIES}
    return Report(
        passed=not any(check.outcome in failing for check in checks),
        rows=rows,
        scores={name: _score(checks, group, causes) for name, group in groups.items() if group},
        mistakes={
            mistake.name: _diagnosis(mistake, [checks[n] for n in causes if causes[n] is mistake])
            for mistake in dict.fromkeys(causes.values())
        },
        findings=tuple(sorted(findings, key=lambda finding: finding.digits or 0)),
        notes=notes + undefined(checks),
    )


def undefined(checks: list[Check]) -> tuple[str, ...]:
    counts = Counter(check.quantity for check in checks if check.outcome is Outcome.UNDEFINED)
    return tuple(
        f"{name} was not compared where there is none: {n:,} of the rows." for name, n in counts.items()
    )


def _score(checks: list[Check], group: list[int], causes: dict[int, Mistake]) -> Score:
    counts = Counter(checks[n].outcome for n in group)
    digits = {n: x for n in group if (x := checks[n].digits) is not None}
    worst = min(digits, key=digits.__getitem__, default=None)
    return Score(
        compared=sum(counts[outcome] for outcome in COMPARED),
        wrong=counts[Outcome.WRONG],
        rounding=counts[Outcome.ROUNDING],
        unanswered=counts[Outcome.UNANSWERED],
        undecided=counts[Outcome.UNDECIDED],
        least_digits=None if worst is None else digits[worst],
        median_digits=median(digits.values()) if digits else None,
        worst=None if worst is None else _finding(checks[worst], causes.get(worst)),
    )


def _diagnosis(mistake: Mistake, checks: list[Check]) -> Diagnosis:
    rows = tuple(sorted({check.case.row for check in checks}))
    return Diagnosis(rows, not any(map(is_telling, checks)), mistake.remedy)


def _finding(check: Check, mistake: Mistake | None) -> CheckedAnswer:
    case, cells = check.case, check.case.record.cells
    inputs = {name: _shown(cells.get(name)) for name in _INPUTS}
    # The right value is shown with the table's own sign.
    turned = check.quantity == "dmsf" and check.right is not None and case.sign < 0
    return CheckedAnswer(
        row=case.row,
        place=case.record.place,
        inputs=", ".join(
            f"{x}={text}"
            for x, text in inputs.items()
            if text and not (x in _USUALLY_ZERO and text in ("0", "0.0"))
        ),
        quantity=check.quantity,
        outcome=check.outcome.value,
        given=_shown(cells[check.quantity]),
        right=text_of(check.quantity, -check.right if turned else check.right),  # type: ignore[operator]
        digits=check.digits,
        mistake=mistake.name if mistake else None,
        reason=check.reason or case.record.remark,
    )


def _shown(cell: Any) -> str:
    if isinstance(cell, int | Fraction) and not isinstance(cell, bool):
        cell = Context(prec=40).divide(cell.numerator, cell.denominator)
    return "" if cell is None else str(cell)
