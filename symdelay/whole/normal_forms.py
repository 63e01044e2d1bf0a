"""Exact rescalings of a part's rows and columns, for the tests that rest on an equality."""

from collections import defaultdict
from dataclasses import replace

from symdelay.precision.number import ONE, ZERO, Number, total
from symdelay.whole.forced_roots import sums_vanish
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.values import double, guessed_ratio, is_delayed, plainly_zero, times

_LEAST_FACTOR = 1e-50  # times an entry, it and its inverse stay within `values.LARGEST`


def is_second_order(part: Pencil) -> bool:
    """Whether Δ is a diagonal matrix times s², plus lower powers."""
    top = [e for e in part.entries if e.power >= 2]
    return len(top) == part.size and all(
        e.power == 2 and e.row == e.column and not is_delayed(e) for e in top
    )


def monic(part: Pencil) -> Pencil:
    """Each row over the leading coefficient of its diagonal. The conserved quantities are not adjusted."""
    diagonal = sorted(
        (e for e in part.entries if e.row == e.column and not is_delayed(e)), key=lambda e: e.power
    )
    leading = {e.row: e for e in diagonal}
    factors = {row: 1 / e.value for row, e in leading.items()}
    if all(x.rational == 1 for x in factors.values()):
        return part
    entries = (
        e._replace(value=ONE if e is leading[e.row] else times(e.value, factors[e.row])) for e in part.entries
    )
    return replace(part, entries=tuple(entries))


def shift_weights(pencil: Pencil) -> dict[int, Number] | None:
    """The vector of the only promise, if that is a symmetry of first order with no zero at s = 0."""
    if pencil.symmetry_roots != 1 or pencil.conserved:
        return None
    weights = {j: x[0] for j, x in pencil.symmetries[0].vector.items() if x and not plainly_zero(x[0])}
    return weights if all(map(double, weights.values())) else None


def with_zero_row_sums(part: Pencil) -> Pencil | None:
    """Monic, with its columns so scaled that all it promises is Δ(0)·(1, …, 1) = 0, if that can be."""
    if (weights := shift_weights(part)) is None or len(weights) < part.size:
        return None
    entries = tuple(e._replace(value=times(e.value, weights[e.column])) for e in part.entries)
    ones = part.symmetries[0]._replace(vector=dict.fromkeys(weights, (ONE,)))
    return monic(Pencil(part.size, entries, (ones,)))


def symmetriser(size: int, entries: list[Entry]) -> tuple[list[float], list[int]] | None:
    """Factors for the rows that are shown to make these entries symmetric, power by power, or None.

    With them comes the connected component of each row, which has a factor of its own to choose.
    """
    found: dict[tuple[int, int, int], list[Number]] = defaultdict(list)
    for e in entries:
        if e.row != e.column:
            found[e.row, e.column, e.power].append(e.value)
    links = {place: total(values) if values[1:] else values[0] for place, values in found.items()}
    ratios: dict[int, dict[int, tuple[Number, Number]]] = defaultdict(dict)
    for (row, column, power), value in links.items():
        if double(value) and double(back := links.get((column, row, power), ZERO)):
            ratios[row][column] = value, back
    factors, labels = _along_forest(size, ratios)
    terms = (
        ((power, *sorted((i, j))), times(x, factors[i] if i < j else -factors[i]))
        for (i, j, power), x in links.items()
    )
    return ([double(x) for x in factors], labels) if sums_vanish(terms) else None


def _along_forest(
    size: int, ratios: dict[int, dict[int, tuple[Number, Number]]]
) -> tuple[list[Number], list[int]]:
    factors, labels = [ONE] * size, [-1] * size
    for root in (k for k in range(size) if labels[k] < 0):
        reached, labels[root] = [root], root
        for node in reached:
            for other, (value, back) in ratios[node].items():
                if labels[other] < 0:
                    factors[other], labels[other] = _scaled(factors[node], value, back), root
                    reached.append(other)
    return factors, labels


def _scaled(factor: Number, value: Number, back: Number) -> Number:
    """factor · value/back, or a rational guess at it. Where that leaves the doubles, any other will do."""
    rough = double(factor) * double(value) / double(back)
    if not _LEAST_FACTOR < abs(rough) < 1 / _LEAST_FACTOR:
        return ONE
    exact = value.rational is not None and back.rational is not None
    return factor * (value / back if exact else guessed_ratio(double(value) / double(back)))
