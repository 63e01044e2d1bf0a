"""Test vectors: the families' inputs with their answers, as rows of text."""

import csv
import io
import json
import numbers
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from symdelay.errors import InputError
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.validation.cases import cases_of
from symdelay.validation.families import (
    BLOCK_FAMILIES,
    LANDMARKS,
    NETWORK_FAMILIES,
    BlockPoint,
    Dice,
    NetworkPoint,
)
from symdelay.validation.quantities import FORMAT, OF_BLOCKS, OF_NETWORKS, Reference, text_of
from symdelay.validation.sheets import sheet_of

KIND = "symdelay vectors"
COUNT, MAX_COUNT = 8, 10_000

Row = dict[str, str]
Progress = Callable[[Sequence[Any]], Iterable[Any]]


def vectors(
    seed: int = 0, count: int = COUNT, digits: int = DEFAULT_DIGITS, *, networks: bool = False
) -> list[Row]:
    """Rows of exact inputs and right answers, as the text that `symdelay vectors` writes.

    Parameters
    ----------
    seed : int
        The same seed gives the same inputs.
    count : int
        The rows of each random family, from 1 to 10,000. A larger count keeps the rows of a smaller one.
    digits : int
        The correct digits of the answers.
    networks : bool
        Whether the rows are small networks, not blocks.

    Returns
    -------
    list of dict
        Each maps the columns to text. A cell is empty where there is no such quantity.

    Raises
    ------
    InputError
        If `seed`, `count` or `digits` is no whole number, or is out of range.

    Examples
    --------
    >>> row = sd.validation.vectors(count=1, digits=6)[0]
    >>> [row[name] for name in ("a", "b", "a_tau", "b_tau", "tau", "stable")]
    ['1', '9', '-4', '0', '1', 'false']
    """
    return answered(questions(seed, count, networks), digits)


def questions(seed: int = 0, count: int = COUNT, networks: bool = False) -> list[Row]:
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise InputError(f"seed is {seed!r}. Give a whole number.")
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or not 1 <= count <= MAX_COUNT:
        raise InputError(f"count is {count!r}. Give a whole number from 1 to {MAX_COUNT:,}.")
    drawn: list[tuple[str, BlockPoint | NetworkPoint]] = (
        [] if networks else [("landmark", x) for x in LANDMARKS]
    )
    for family in NETWORK_FAMILIES if networks else BLOCK_FAMILIES:
        name = family.__name__.replace("_", "-")
        dice = Dice(f"{seed} {name}")
        drawn += [(name, family(dice, n)) for n in range(count)]
    return [{"format": str(FORMAT), "seed": str(seed), "family": name} | _cells(x) for name, x in drawn]


def answered(rows: list[Row], digits: int, progress: Progress = iter) -> list[Row]:
    quantities = OF_NETWORKS if "model" in rows[0] else OF_BLOCKS
    cases = cases_of(sheet_of(rows), checked_digits(digits))
    references = (Reference(case.subject, case.tau) for case in progress(cases))
    return [
        row | {name: text_of(name, reference[name]) for name in quantities}
        for row, reference in zip(rows, references, strict=True)
    ]


def as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def as_json(rows: list[Row]) -> str:
    """Real numbers stay text, because JSON readers round them to doubles and know no infinity."""
    lines = ",\n".join(
        json.dumps({name: _typed(name, cell) for name, cell in row.items() if name not in ("format", "seed")})
        for row in rows
    )
    return f'{{"kind": "{KIND}", "format": {FORMAT}, "seed": {rows[0]["seed"]}, "rows": [\n{lines}\n]}}\n'


def _typed(name: str, cell: str) -> Any:
    return (
        json.loads(cell) if cell and name in ("stable", "unstable_roots", "symmetry_roots") else cell or None
    )


def _cells(drawn: BlockPoint | NetworkPoint) -> Row:
    if isinstance(drawn, BlockPoint):
        return {name: _written(x) for name, x in drawn._asdict().items()}
    return {
        "model": drawn.model,
        "parameters": "; ".join(f"{name}={_written(*x)}" for name, x in drawn.parameters.items()),
        "edges": "; ".join(_written(*edge) for edge in drawn.edges),
        "tau": _written(drawn.tau),
    }


def _written(*values: float) -> str:
    return " ".join(f"{Decimal(x):f}" for x in values)
