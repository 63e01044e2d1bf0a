"""Removing the roots that a pencil promises at zero, term by term.

A conserved quantity p replaces its pivot row by pᵀΔ/s, and a symmetry v its pivot column by Δv/s^order. That
divides the determinant by the promised power of s, and by a constant. The poles of the new terms cancel, so
each stands for its regular part: a Taylor remainder of its exponential. That is an integral over shorter
delays, which Gauss–Jacobi quadrature writes as terms of the old kind. A distributed delay is first made
into a few point delays, which is exact to rounding this near to s = 0.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy  # which loads its slow special module only on use

from symdelay.precision.number import ONE, Number
from symdelay.whole.double_kernels import NEAR_POINTS
from symdelay.whole.double_spreads import DoubleSpreads
from symdelay.whole.layout import Layout
from symdelay.whole.pencil import Pencil, Symmetry
from symdelay.whole.values import Array, addable, double, log_size, plainly_zero, ranked

_POINTS = 6  # exact to rounding for |s|·delay ≤ 1/2
_MAX_LOG = 600  # keeps the factor of a coefficient that is zero finite


def left_vectors(pencil: Pencil) -> list[Symmetry]:
    """The conserved quantities, as symmetries of the transpose."""
    return [Symmetry({row: (x,) for row, x in p.items()}, 1) for p in pencil.conserved]


class Side:
    """The rows or the columns of the deflated pencil, as sums of items: coefficient · s^shift · an old one.

    `logs` are those of the old ones' scales, and `units` what the vectors' coefficients are multiplied by.
    """

    def __init__(
        self, vectors: Sequence[Symmetry], logs: Array, units: Array, log_rate: float, moving: bool
    ) -> None:
        self._old, self._new, self._orders = logs, logs.copy(), np.zeros(len(logs), int)
        self._places, items, later = [], [], set[int]()
        for number, (vector, order) in reversed(list(enumerate(vectors))):
            places = [(j, k) for j, polynomial in vector.items() for k in range(len(polynomial))]
            sizes = {
                (j, k): log_size(vector[j][k]) + math.log(abs(units[j])) - logs[j] + k * log_rate
                for j, k in places
            }
            # The largest component makes the best pivot, if the matrix of all pivots stays triangular.
            allowed = [j for j, x in vector.items() if j not in later and _may_be_pivot(x, moving)]
            pivot = max([next(iter(vector)), *allowed], key=lambda j: sizes[j, 0])
            norm = np.logaddexp.reduce(2 * np.array(list(sizes.values()))) / 2
            self._new[pivot], self._orders[pivot] = math.log(abs(units[pivot])) - norm, order
            self._places += [(number, j, k) for j, k in places]
            items += [(j, pivot, k - order) for j, k in places]
            later.update(vector)
        items += [(j, j, 0) for j in np.flatnonzero(self._orders == 0).tolist()]
        self.source, self.target, self.shift = np.array(items).T

    def coefficients(self, vectors: Sequence[Symmetry]) -> list[Number]:
        given = [vectors[number].vector[j][k] for number, j, k in self._places]
        return given + [ONE] * (len(self.source) - len(given))

    def logs(self, near: float) -> Array:
        """Of the new scales, with which a replaced one keeps its size at |s| = `near`."""
        return addable(self._new + self._orders * math.log(near))

    def factors(self, vectors: Sequence[Symmetry], near: float) -> Array:
        """The coefficients, from the old scales to the new."""
        values = np.array([1.0 if x is ONE else double(x) for x in self.coefficients(vectors)])
        return values * np.exp(np.minimum(self.logs(near)[self.target] - self._old[self.source], _MAX_LOG))

    def pairs(self, old: Array) -> tuple[Array, Array]:
        """Each index into `old`, with each item that has it as its source."""
        counts, order = np.bincount(self.source, minlength=len(self._old)), np.argsort(self.source)
        index, rank = ranked(counts[old])
        return index, order[(np.cumsum(counts) - counts)[old[index]] + rank]


def _may_be_pivot(polynomial: tuple[Number, ...], moving: bool) -> bool:
    """It must be a constant, and in a pencil that moves, one that will not vanish later."""
    constant = bool(polynomial) and all(map(plainly_zero, polynomial[1:]))
    return constant and (not moving or polynomial[0].rational == 1)


class Deflation:
    """Each new term is its `parent` times an item `left` of `rows` and `right` of `columns`, to `power`."""

    def __init__(self, old: Layout, rows: Side, columns: Side, distributed: Array) -> None:
        self.rows, self.columns = rows, columns
        parent, left = rows.pairs(old.row)
        index, right = columns.pairs(old.column[parent])
        parent, left = parent[index], left[index]
        power = old.power[parent] + rows.shift[left] + columns.shift[right]
        kept = (power >= 0) | old.delayed[parent]
        self.parent, self.left, self.right, self.power = (x[kept] for x in (parent, left, right, power))
        self.row, self.column = rows.target[self.left], columns.target[self.right]

        whole, spread = np.flatnonzero(self.power >= 0), np.flatnonzero(self.power < 0)
        rules = np.array([_remainder(n) for n in range(1, 2 - self.power.min(initial=0))])[
            -1 - self.power[spread]
        ]
        self._term = np.concatenate([whole, np.repeat(spread, _POINTS)])
        self._points, self._weights = (np.r_[np.ones(len(whole)), rules[:, k].ravel()] for k in (0, 1))
        counts = np.where(distributed[self.parent[self._term]], NEAR_POINTS, 1)
        index, self._node = ranked(counts)
        self._points, self._weights = self._points[index], self._weights[index]
        term = self._term = self._term[index]
        self.layout = Layout(
            old.size,
            self.row[term],
            self.column[term],
            np.maximum(self.power[term], 0),
            old.delayed[self.parent[term]],
        )

    def applied(
        self, value: Array, delay: Array, spreads: DoubleSpreads | None, left: Array, right: Array
    ) -> tuple[Array, Array]:
        """The values and delays for `layout`, from the old ones and the factors of the items."""
        parent = self.parent[self._term]
        value, delay = (value[self.parent] * left[self.left] * right[self.right])[self._term], delay[parent]
        if spreads:
            lags, weights = spreads.near_rules()
            value, delay = value * weights[parent, self._node], delay + lags[parent, self._node]
        return value * (-delay) ** np.maximum(
            -self.power[self._term], 0
        ) * self._weights, delay * self._points


@lru_cache
def _remainder(order: int) -> tuple[Array, Array]:
    """Points u and weights w: exp(x) less its terms below this order is x^order · Σ w·exp(x·u)."""
    points, weights = scipy.special.roots_jacobi(_POINTS, order - 1, 0)
    return (points + 1) / 2, weights / weights.sum() / math.factorial(order)
