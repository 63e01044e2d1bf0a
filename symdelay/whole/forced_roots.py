"""Roots at zero beyond those promised: a vector is guessed, and shown to work in exact arithmetic."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from symdelay.precision.number import ONE, Number, shown_zero, total
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.linear_algebra import random_vectors, solver
from symdelay.whole.pencil import Pencil, Symmetry
from symdelay.whole.spreads import taylor_terms, value_at_zero
from symdelay.whole.values import LARGEST, double, guessed_ratio, times

_NOT_ROUNDING = 1e-12  # a sum above this share of its terms is taken as nonzero, which spares the exact test
_SINGULAR = 1e10  # growth of a solution from which a null vector is guessed; smaller shares of it are 0


def sums_vanish(terms: Iterable[tuple[Hashable, Number]]) -> bool:
    """Whether the terms under each label are shown to add up to zero."""
    groups: dict[Hashable, list[Number]] = defaultdict(list)
    for label, term in terms:
        groups[label].append(term)
    rough = ([double(term) for term in group] for group in groups.values())
    if any(abs(sum(row)) > _NOT_ROUNDING * sum(map(abs, row)) for row in rough):
        return False
    return all(shown_zero(total(group)) for group in groups.values())


def keeps_promises(pencil: Pencil) -> bool:
    """Whether all that it promises is shown to hold."""
    sums = _sums_by_row(pencil)
    constants = (e for e in pencil.entries if e.power == 0)
    return sums_vanish(
        ((pivot, e.column), times(value_at_zero(e), x)) for e in constants for pivot, x in sums[e.row]
    ) and all(_vanishes(pencil, x, n) for x in pencil.symmetries for n in range(x.order))


def with_forced_roots(rounded: DoublePencil) -> Pencil:
    """Its pencil, with the further symmetries and the higher orders that are shown for every τ."""
    pencil = rounded.pencil
    rounded.radius()  # refuses a singular pencil, in which an order could rise for ever
    symmetries = pencil.symmetries or tuple(_first_symmetry(rounded))
    raised = tuple(_raised(pencil, symmetry) for symmetry in symmetries)
    changed = sum(x.order for x in raised) > sum(x.order for x in pencil.symmetries)
    return replace(pencil, symmetries=raised) if changed else pencil


def _first_symmetry(rounded: DoublePencil) -> Iterator[Symmetry]:
    for vector in _guesses(rounded):
        if _vanishes(rounded.pencil, symmetry := Symmetry(vector, 1), 0):
            yield symmetry
            return


def _guesses(rounded: DoublePencil) -> Iterator[dict[int, tuple[Number, ...]]]:
    layout = rounded.layout
    yield dict.fromkeys(range(layout.size), (ONE,))
    if layout.size == 1 or rounded.order:
        return
    with np.errstate(all="ignore"):
        vector = solver(layout, rounded.terms(0)[0])(random_vectors(layout.size, 1)[:, 0])
        pivot = int(np.abs(vector).argmax())
        places = np.flatnonzero(np.abs(vector) * _SINGULAR > abs(vector[pivot])).tolist()
        ratios = (vector / vector[pivot]).real * np.exp(layout.column_logs - layout.column_logs[pivot])
        if (
            not abs(vector[pivot]) > _SINGULAR
            or not (np.abs(np.log(ratios[places] ** 2)) < math.log(LARGEST)).all()
        ):
            return
    yield {j: (guessed_ratio(ratios[j]),) for j in [pivot, *places]}


def _raised(pencil: Pencil, symmetry: Symmetry) -> Symmetry:
    while _vanishes(pencil, symmetry, symmetry.order):
        symmetry = symmetry._replace(order=symmetry.order + 1)
    return symmetry


def _sums_by_row(pencil: Pencil) -> dict[int, list[tuple[int, Number]]]:
    """The conserved quantities that each row is in, by their pivots, and its coefficient there."""
    sums = defaultdict(list)
    for p in pencil.conserved:
        pivot = next(iter(p))
        for row, x in p.items():
            sums[row].append((pivot, x))
    return sums


def _vanishes(pencil: Pencil, symmetry: Symmetry, power: int) -> bool:
    """Whether Δv has no term in s^power at any τ, with the rows of the conserved quantities replaced."""
    sums, pivots = _sums_by_row(pencil), {next(iter(p)) for p in pencil.conserved}
    plain = (((row, n), x) for row, n, x in _taylor_terms(pencil, symmetry, power) if row not in pivots)
    higher = _taylor_terms(pencil, symmetry, power + 1) if pivots else ()
    return sums_vanish(plain) and sums_vanish(
        ((pivot, n), times(x, factor)) for row, n, x in higher for pivot, factor in sums[row]
    )


def _taylor_terms(pencil: Pencil, symmetry: Symmetry, power: int) -> Iterator[tuple[int, int, Number]]:
    """The summands of Δv in s^power: their row, their power of τ, and their coefficient."""
    for e in pencil.entries:
        for k, coefficient in enumerate(symmetry.vector.get(e.column, ())):
            if (missing := power - e.power - k) >= 0:
                for n, factors, divisor in taylor_terms(e, missing):
                    value = math.prod(factors, start=times(e.value, coefficient))
                    yield e.row, n, value / divisor if missing else value
