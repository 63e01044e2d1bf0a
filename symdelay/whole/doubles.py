"""A pencil in doubles: the terms value · s^power · exp(−s·delay), the s² of the diagonal among them.

Roots that a symmetry forces are removed by structure. Adding all columns to one of them leaves the
determinant alone and makes that column Δ(s)·1, which vanishes to order m. Dividing it by s^m turns each
exponential into a Taylor remainder, an integral over shorter delays, which Gauss's rule writes as terms
of the same kind. That table serves near s = 0, and the plain one everywhere else.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from symdelay.whole import limits
from symdelay.whole.balancing import balancing
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import double, plainly_zero

Array = NDArray
ROUNDING = 1e-15  # of one term, with the factorisation's share

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)  # exact to rounding for |s|·delay ≤ 1/2
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2


class Layout:
    """Which term goes where. A slot is a position of the matrix that has a term."""

    def __init__(self, size: int, row: Array, column: Array, power: Array, delayed: Array) -> None:
        self.size, self.row, self.column, self.power, self.delayed = size, row, column, power, delayed
        place = column * size + row
        self._order = np.argsort(place, kind="stable")
        slots, self._starts = np.unique(place[self._order], return_index=True)
        self.slot_column, self.slot_row = np.divmod(slots, size)
        self.dense = size <= limits.MAX_DENSE or 8 * len(slots) > size * size
        algebra = 1e-9 * size**3 + 6e-8 * size**2 if self.dense else 1e-3 + 8e-6 * size + 4e-9 * size**2
        self.cost = 1e-6 + 3e-7 * len(row) + algebra  # of looking at one point
        self.logs = np.zeros(size)  # of the balancing W; the symmetry's vector is then W·1
        self.batch = max(4, min(4096, int(0.02 / self.cost)))

    @staticmethod
    def of(pencil: Pencil, balanced: bool = True) -> Layout:
        terms = [
            (e.row, e.column, e.power, not (plainly_zero(e.offset) and plainly_zero(e.slope)))
            for e in pencil.entries
        ]
        row, column, power, delayed = np.array(terms + [(k, k, 2, False) for k in range(pencil.size)]).T
        layout = Layout(pencil.size, row, column, power, delayed > 0)
        if balanced and pencil.size > 1:
            layout.logs = balancing(pencil)
        return layout

    @property
    def pivot(self) -> int:
        """The column that deflation replaces."""
        return int(self.logs.argmax())

    def slots(self, terms: Array) -> Array:
        return np.add.reduceat(terms[..., self._order], self._starts, axis=-1)

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, self.size)


@dataclass(frozen=True)
class Table:
    """`order` is the number of roots at zero that are still to be removed."""

    layout: Layout
    value: Array
    delay: Array
    order: int

    @staticmethod
    def of(pencil: Pencil, tau: float = 0.0, layout: Layout | None = None) -> Table:
        terms = [(double(e.value), double(e.offset) + double(e.slope) * tau) for e in pencil.entries]
        value, delay = np.array(terms + [(1.0, 0.0)] * pencil.size).T
        layout = layout or Layout.of(pencil)
        value = value * np.exp(layout.logs[layout.row] - layout.logs[layout.column])
        return Table(layout, value, delay, pencil.symmetry_roots)

    @cached_property
    def longest(self) -> float:
        return float(self.delay.max())

    def radius(self, line: float = 0.0, share: float = 1.0) -> float:
        """Beyond this |s|, right of `line`, the other terms of a row are below `share` of s²."""
        sizes = np.abs(self.value) * np.exp(np.minimum(-line * self.delay, 200))
        b, a = (self.layout.row_sums(sizes * (self.layout.power == p)) / share for p in (0, 1))
        return float((a / 2 + np.sqrt(a * a / 4 + b)).max()) or 1.0

    @cached_property
    def unit(self) -> float:
        """A distance in s over which no term changes beyond recognition."""
        return min(self.radius(), 1 / self.longest) if self.longest else self.radius()

    @cached_property
    def near(self) -> float:
        """Within this |s| the deflated table is used."""
        return self.unit / 16 if self.order else 0.0

    def serving(self, s: complex) -> Table:
        return self.deflated if abs(s) < self.near else self

    @cached_property
    def deflated(self) -> Table:
        return self.deflate(self.near)

    def column_scale(self, near: float) -> float:
        return near**self.order / float(np.linalg.norm(np.exp(self.layout.logs)))

    def deflate(self, near: float) -> Table:
        old = self.layout
        summed = self.value * np.exp(old.logs[old.column]) * self.column_scale(near)
        kept, lowered = np.flatnonzero(old.column != old.pivot), np.flatnonzero(old.power >= self.order)
        spread = np.flatnonzero((old.power < self.order) & old.delayed)
        missing, delay = (self.order - old.power[spread])[:, None], self.delay[spread, None]
        remainder = summed[spread, None] * (-delay) ** missing * _WEIGHTS * (1 - _POINTS) ** (missing - 1)
        source = np.concatenate([kept, lowered, np.repeat(spread, len(_POINTS))])
        moved = np.arange(len(source)) >= len(kept)
        column = np.where(moved, old.pivot, old.column[source])
        power = np.maximum(old.power[source] - self.order * moved, 0)
        return Table(
            Layout(old.size, old.row[source], column, power, old.delayed[source]),
            np.concatenate([self.value[kept], summed[lowered], remainder.ravel()]),
            np.concatenate([self.delay[kept], self.delay[lowered], (delay * _POINTS).ravel()]),
            0,
        )

    def terms(self, s: Array | complex) -> tuple[Array, Array]:
        """The terms and their derivatives, along a new last axis."""
        s = np.asarray(s, complex)[..., None]
        factor = self.value * np.exp(-s * self.delay)
        plain, slope = powers(s, self.layout.power)
        return factor * plain, factor * (slope - self.delay * plain)


def powers(s: Array, power: Array) -> tuple[Array, Array]:
    """s^power and its derivative, for s with a last axis of length 1."""
    one = np.ones_like(s)
    return np.concatenate([one, s, s * s], -1)[..., power], np.concatenate([0 * s, one, 2 * s], -1)[
        ..., power
    ]
