"""Test vectors: the families' inputs with their answers, as rows of text."""

import csv
import io
import json
import numbers
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any

from symdelay.errors import InputError
from symdelay.files.text import brief, listing, suggestion
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.progress import counted, watched
from symdelay.validation.cases import cases_of
from symdelay.validation.families import (
    BLOCK_FAMILIES,
    LANDMARKS,
    NETWORK_FAMILIES,
    BlockPoint,
    Dice,
    NetworkPoint,
)
from symdelay.validation.named_families import NAMED_FAMILIES, GeneralPoint
from symdelay.validation.quantities import (
    DISCRETE,
    FORMAT,
    GENERAL_FORMAT,
    KERNEL,
    OF_BLOCKS,
    OF_GENERAL,
    OF_NETWORKS,
    TERMS,
    term_columns,
    text_of,
)
from symdelay.validation.sheets import sheet_of

KIND = "symdelay vectors"
COUNT, MAX_COUNT = 8, 10_000

Row = dict[str, str]


@watched("vectors")
def vectors(
    seed: int = 0,
    count: int = COUNT,
    digits: int = DEFAULT_DIGITS,
    *,
    networks: bool = False,
    families: str | Iterable[str] = (),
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
    families : str or list of str
        Any of "complex", "higher-degree", "neutral" and "distributed", in place of the usual families. Their
        rows have coefficients by delay and power.

    Returns
    -------
    list of dict
        Each maps the columns to text. A cell is empty where there is no such quantity.

    Raises
    ------
    InputError
        If `seed`, `count` or `digits` is no whole number, or is out of range, or a family is unknown.

    Examples
    --------
    >>> row = sd.validation.vectors(count=1, digits=6)[0]
    >>> [row[name] for name in ("a", "b", "a_tau", "b_tau", "tau", "stable")]
    ['1', '9', '-4', '0', '1', 'false']
    >>> row = sd.validation.vectors(count=4, digits=6, families="neutral")[3]
    >>> row["stable"], row["strongly_stable"]
    ('true', 'false')
    """
    return answered(questions(seed, count, networks, families), digits)


def questions(
    seed: int = 0, count: int = COUNT, networks: bool = False, families: str | Iterable[str] = ()
) -> list[Row]:
    if isinstance(seed, bool) or not isinstance(seed, numbers.Integral):
        raise InputError(f"seed is {seed!r}. Give a whole number.")
    if isinstance(count, bool) or not isinstance(count, numbers.Integral) or not 1 <= count <= MAX_COUNT:
        raise InputError(f"count is {count!r}. Give a whole number from 1 to {MAX_COUNT:,}.")
    if names := _named(families):
        if networks:
            raise InputError("The named families are blocks, not networks. Ask for one or the other.")
        return [row for name in names for row in _named_rows(seed, name, count)]
    drawn: list[tuple[str, BlockPoint | NetworkPoint]] = (
        [] if networks else [("landmark", x) for x in LANDMARKS]
    )
    for family in NETWORK_FAMILIES if networks else BLOCK_FAMILIES:
        name = _name_of(family)
        dice = Dice(f"{seed} {name}")
        drawn += [(name, family(dice, n)) for n in range(count)]
    return [{"format": str(FORMAT), "seed": str(seed), "family": name} | _cells(x) for name, x in drawn]


def _name_of(family: Callable) -> str:
    return family.__name__.replace("_", "-")


def _named(families: Any) -> list[str]:
    names = list(families) if isinstance(families, Iterable) and not isinstance(families, str) else [families]
    for name in (str(x) for x in names if not isinstance(x, str) or x not in NAMED_FAMILIES):
        raise InputError(
            f"There is no family {brief(name)} to ask for.{suggestion(name, tuple(NAMED_FAMILIES))} "
            f"Choose from {listing(NAMED_FAMILIES)}, or name none for the usual ones."
        )
    return list(dict.fromkeys(names))


def _named_rows(seed: int, family: str, count: int) -> Iterator[Row]:
    dice, aims = Dice(f"{seed} {family}"), NAMED_FAMILIES[family]
    for n in range(count):
        aim = aims[n % len(aims)]
        labels = {"format": str(GENERAL_FORMAT), "seed": str(seed), "family": family}
        yield labels | {"aim": _name_of(aim)} | _general_cells(aim(dice, n // len(aims)))


def _general_cells(drawn: GeneralPoint) -> Row:
    cells = dict.fromkeys(TERMS, "0") | dict.fromkeys(KERNEL, "")
    for k, part in enumerate(drawn.p):
        for n, c in enumerate(part):  # adding 0 turns -0.0 into 0.0
            cells |= zip(term_columns(k, n), (_written(c.real + 0), _written(c.imag + 0)), strict=True)
    if drawn.kernel:
        kind, values = drawn.kernel
        cells |= {"kernel": kind} | {f"kernel_{name}": _written(x) for name, x in values.items()}
    return cells | {"tau": _written(drawn.tau), "symmetry_roots": str(drawn.symmetry_roots)}


def answered(rows: list[Row], digits: int) -> list[Row]:
    quantities = OF_NETWORKS if "model" in rows[0] else OF_GENERAL if "aim" in rows[0] else OF_BLOCKS
    cases = cases_of(sheet_of(rows), checked_digits(digits))
    references = (case.reference() for case in counted(cases, "rows"))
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
    head = f'"kind": "{KIND}", "format": {rows[0]["format"]}, "seed": {rows[0]["seed"]}'
    return f'{{{head}, "rows": [\n{lines}\n]}}\n'


def _typed(name: str, cell: str) -> Any:
    is_plain = name in (*DISCRETE, "symmetry_roots", "kernel_shape") and cell not in ("", "Inf")
    return json.loads(cell) if is_plain else cell or None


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
