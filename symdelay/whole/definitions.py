"""Substituting the unknowns that only name a derivative or a multiple of another, as v does in x' = v.

The determinant changes by a constant. A system then has the same size, and passes the same tests, whether it
was written in first order or not.
"""

from collections import Counter, defaultdict
from typing import NamedTuple

from symdelay.precision.number import Number
from symdelay.whole import limits
from symdelay.whole.pencil import Entry, Pencil, Symmetry, renumbered
from symdelay.whole.values import double, is_delayed, times


class _Definition(NamedTuple):
    """`row` says that an unknown is factor · s^power times that of `column`."""

    row: int
    column: int
    power: int
    factor: Number


def substituted(part: Pencil) -> Pencil:
    """`part` itself if it has no such unknown. Its promises must hold in all its rows."""
    if not (definitions := _definitions(part)):
        return part
    spent = {x.row for x in definitions.values()}
    rows = {old: new for new, old in enumerate(k for k in range(part.size) if k not in spent)}
    columns = {old: new for new, old in enumerate(k for k in range(part.size) if k not in definitions)}

    def rewritten(e: Entry) -> Entry:
        if x := definitions.get(e.column):
            e = e._replace(column=x.column, power=e.power + x.power, value=times(e.value, x.factor))
        return e._replace(row=rows[e.row], column=columns[e.column])

    return Pencil(
        len(rows),
        tuple(rewritten(e) for e in part.entries if e.row in rows),
        tuple(Symmetry(renumbered(x.vector, columns), x.order) for x in part.symmetries),
        tuple(renumbered(p, rows) for p in part.conserved),
    )


def _definitions(part: Pencil) -> dict[int, _Definition]:
    """By the column that they remove. None uses a column that another removes, or removes a pivot."""
    counts, rows, top = Counter(e.row for e in part.entries), defaultdict(list), [0] * part.size
    for e in part.entries:
        top[e.column] = max(top[e.column], e.power)
        if counts[e.row] == 2 and not is_delayed(e):
            rows[e.row].append(e)
    for p in part.conserved:
        rows.pop(next(iter(p)), None)
    found: dict[int, _Definition] = {}
    kept = {next(iter(x.vector)) for x in part.symmetries}
    for pair in (pair for pair in rows.values() if pair[1:]):
        name, meaning = sorted(pair, key=lambda e: e.power)
        if name.power or name.column == meaning.column or not double(name.value):
            continue
        taken = name.column in kept or name.column in found or meaning.column in found
        if not taken and top[name.column] + meaning.power <= limits.MAX_SUBSTITUTED:
            found[name.column] = _Definition(
                name.row, meaning.column, meaning.power, -meaning.value / name.value
            )
            kept.add(meaning.column)
    return found
