"""A pencil rounded to doubles: the terms value · s^power · exp(−s·delay), the s² of the diagonal among them.

Roots that a symmetry forces are removed by deflation. Adding all columns to one of them leaves the
determinant alone and makes that column Δ(s)·1, which vanishes to order m. Dividing it by s^m turns each
exponential into a Taylor remainder, an integral over shorter delays, which Gauss–Legendre quadrature
writes as terms of the same kind. That deflated pencil serves near s = 0, and the plain one everywhere else.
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
ROUNDING = 1e-15  # relative error of one term, with the factorisation's share
SUM_ROUNDING = 1e-9  # relative margin in an inequality between sums; covers `limits.MAX_ENTRIES` roundings

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)  # exact to rounding for |s|·delay ≤ 1/2
_POINTS, _WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2


# These are empirical, and decide only how the work is done and counted.
TERM_WORK = 3e-7  # of evaluating one term at one point
_SPARSITY = 8  # sparse factors gain nothing once more than one position in this many is filled
_BATCH_WORK = 0.02  # points are evaluated together up to this work, which hides the cost of a NumPy call
_LEAST_BATCH, _MAX_BATCH = 4, 4096  # points; the most keeps the arrays small
_TINY_BATCH = 1000  # with larger batches, calls cost more than points, so spare points come free


def _point_work(size: int, terms: int, dense: bool) -> float:
    """Of evaluating and factorising Δ at one point. The coefficients are empirical, and roughly seconds."""
    algebra = 1e-9 * size**3 + 6e-8 * size**2 if dense else 1e-3 + 8e-6 * size + 4e-9 * size**2
    return 1e-6 + TERM_WORK * terms + algebra


class Layout:
    """Which term goes where. A slot is a position of the matrix that has a term."""

    def __init__(self, size: int, row: Array, column: Array, power: Array, delayed: Array) -> None:
        self.size, self.row, self.column, self.power, self.delayed = size, row, column, power, delayed
        place = column * size + row
        self._order = np.argsort(place, kind="stable")
        slots, self._starts = np.unique(place[self._order], return_index=True)
        self.slot_column, self.slot_row = np.divmod(slots, size)
        self.dense = size <= limits.MAX_DENSE or _SPARSITY * len(slots) > size * size
        self.cost = _point_work(size, len(row), self.dense)
        self.logs = np.zeros(size)  # of the balancing W; the symmetry's vector is then W·1
        self.batch = max(_LEAST_BATCH, min(_MAX_BATCH, int(_BATCH_WORK / self.cost)))
        self.tiny = self.batch > _TINY_BATCH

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
    def own(self) -> Array:
        """Which terms are undelayed and on the diagonal."""
        return (self.row == self.column) & ~self.delayed

    @property
    def pivot(self) -> int:
        """The column that deflation replaces."""
        return int(self.logs.argmax())

    def slots(self, terms: Array) -> Array:
        return np.add.reduceat(terms[..., self._order], self._starts, axis=-1)

    def row_sums(self, terms: Array) -> Array:
        return np.bincount(self.row, terms, self.size)


_MAX_EXPONENT = 200  # keeps exp, and the square of it, from overflowing far to the left
_UNIT_OVER_NEAR = 16  # keeps |s|·delay well within the range of the quadrature wherever it is used


@dataclass(frozen=True)
class DoublePencil:
    """`order` is the number of roots at zero that are still to be removed."""

    layout: Layout
    value: Array
    delay: Array
    order: int

    @staticmethod
    def of(pencil: Pencil, tau: float = 0.0, layout: Layout | None = None) -> DoublePencil:
        terms = [(double(e.value), double(e.offset) + double(e.slope) * tau) for e in pencil.entries]
        value, delay = np.array(terms + [(1.0, 0.0)] * pencil.size).T
        layout = layout or Layout.of(pencil)
        value = value * np.exp(layout.logs[layout.row] - layout.logs[layout.column])
        return DoublePencil(layout, value, delay, pencil.symmetry_roots)

    @cached_property
    def longest(self) -> float:
        return float(self.delay.max())

    def radius(self, line: float = 0.0, share: float = 1.0) -> float:
        """Beyond this |s|, right of `line`, the other terms of a row are below `share` of s²."""
        sizes = np.abs(self.value) * np.exp(np.minimum(-line * self.delay, _MAX_EXPONENT))
        b, a = (self.layout.row_sums(sizes * (self.layout.power == p)) / share for p in (0, 1))
        return float((a / 2 + np.sqrt(a * a / 4 + b)).max()) or 1.0

    @cached_property
    def unit(self) -> float:
        """A distance in s over which no term changes beyond recognition."""
        return min(self.radius(), 1 / self.longest) if self.longest else self.radius()

    @cached_property
    def near(self) -> float:
        """Within this |s| the deflated pencil is used."""
        return self.unit / _UNIT_OVER_NEAR if self.order else 0.0

    def serving(self, s: complex) -> DoublePencil:
        """The plain or the deflated pencil, whichever is to be used at `s`."""
        return self.deflated if abs(s) < self.near else self

    @cached_property
    def deflated(self) -> DoublePencil:
        return self.deflate(self.near)

    def column_scale(self, near: float) -> float:
        return near**self.order / float(np.linalg.norm(np.exp(self.layout.logs)))

    def deflate(self, near: float) -> DoublePencil:
        old = self.layout
        summed = self.value * np.exp(old.logs[old.column]) * self.column_scale(near)
        kept, lowered = np.flatnonzero(old.column != old.pivot), np.flatnonzero(old.power >= self.order)
        spread = np.flatnonzero((old.power < self.order) & old.delayed)
        missing, delay = (self.order - old.power[spread])[:, None], self.delay[spread, None]
        remainder = summed[spread, None] * (-delay) ** missing * _WEIGHTS * (1 - _POINTS) ** (missing - 1)
        parents = np.concatenate([kept, lowered, np.repeat(spread, len(_POINTS))])
        moved = np.arange(len(parents)) >= len(kept)
        column = np.where(moved, old.pivot, old.column[parents])
        power = np.maximum(old.power[parents] - self.order * moved, 0)
        return DoublePencil(
            Layout(old.size, old.row[parents], column, power, old.delayed[parents]),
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
    plain, slope = np.concatenate([one, s, s * s], -1), np.concatenate([0 * s, one, 2 * s], -1)
    return plain[..., power], slope[..., power]
