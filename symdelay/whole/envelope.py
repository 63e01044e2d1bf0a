"""A bound on the modulus of the roots, and the determinant's phase beyond it.

In the scaled form of `leading`, Δ = L·(I + K), and M = |L⁻¹|·|the rest| bounds K entry by entry. There is no
root where M has a spectral radius below 1, which any x > 0 with Mx < x shows (Collatz and Wielandt). There
log det(I + K) differs from the trace of K by at most −log det(I − M) − tr M. No units enter either.
In a neutral pencil the difference part D(s) takes the place of L, with a bound on |D⁻¹|.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from symdelay.errors import InputError
from symdelay.whole.difference import InverseBound
from symdelay.whole.layout import SUM_ROUNDING, Layout
from symdelay.whole.leading import Orders
from symdelay.whole.linear_algebra import log_determinant, matrix
from symdelay.whole.values import Array

_MAX_CONDITION = 1e12  # of L, in any units; up to here its inverse in doubles is good to `_PADDING`
_PADDING = 1.001
_MAX_LOG = 200  # keeps the first weights within the range of doubles
MAX_EXCESS = 2.0  # radians by which the trace may miss the phase; well below π
_NEUMANN_STEPS = 200  # beyond the size, which is enough where the terms without a gap close no cycle
# These are empirical. Any weights give a valid bound, and more sweeps a closer one.
_MAX_SWEEPS, _PATIENCE, _PROGRESS = 100, 3, 0.98  # sweeps end once so few have not gained this factor,
_LEVEL = 0.9  # or once all rows are this near the worst
_LEAST_RATIO = 1e-2  # limits how fast the weight of a row falls
_NEWTON_STEPS = 3
_DECAY_STEPS, _CLOSE_ENOUGH = 24, 2  # of the bisection for a radius, and the ratio at which it ends
_FIRST_REACH = 1.25  # radii at which the phase is first tried, and the least factor between two tries


class Envelope:
    """For all pencils with terms within `sizes` of `centre`, which is zero but for the leading terms.

    The neutral terms are in the bound on the `loops`, without which it `is_unbounded`.
    """

    def __init__(
        self,
        layout: Layout,
        orders: Orders,
        log_rate: float,
        centre: Array,
        sizes: Array,
        loops: InverseBound | None,
    ) -> None:
        self._layout, self._orders, self._centre, self._sizes = layout, orders, centre, sizes * orders.cyclic
        self._inverse = _leading_inverse(layout, orders, centre)
        self._spread = abs(self._inverse)
        self.is_unbounded = loops is None and bool(orders.neutral.any())
        self.is_absolute = loops is None or loops.absolute
        if loops:
            self._spread = (
                np.maximum(self._spread, loops.sizes.toarray())
                if layout.dense
                else self._spread.maximum(loops.sizes)
            )
        self._gaps = np.arange(orders.gap.max() + 1)
        self._weights = np.exp(np.clip(orders.offset * log_rate, -_MAX_LOG, _MAX_LOG))
        self._any_radius = 1.0 if orders.gap.any() else math.exp(log_rate)
        self.radius, self._weights = self._swept(self._sizes)

    def radius_with(self, growth: Array) -> float:
        """`radius` where the terms have grown by these factors. It is infinite if there is no bound."""
        return self._swept(self._sizes * growth)[0]

    def radius_with_decay(self, growth: Array, decay: Array) -> float:
        """The same where the factors are also at most `decay`/|s|, as those of kernels are."""
        high, falling = self.radius_with(growth), np.isfinite(decay) & (growth * self._sizes > 0)
        low = float((decay[falling] / growth[falling]).min(initial=math.inf))
        for _ in range(_DECAY_STEPS):
            if self.is_unbounded or not high > _CLOSE_ENOUGH * low:
                break
            trial = math.sqrt(low * high) if math.isfinite(high) else _CLOSE_ENOUGH**2 * low
            found = self.radius_with(np.minimum(growth, decay / trial))
            low, high = (trial, min(high, found)) if found > trial else (max(low, found), trial)
        return high

    def _swept(self, sizes: Array) -> tuple[float, Array]:
        """The least bound that a damped power iteration meets, and its weights."""
        weights, best, idle = self._weights, (math.inf, self._weights), 0
        for _ in range(0 if self.is_unbounded else _MAX_SWEEPS):
            if (pushed := self._pushed(sizes, weights)) is None:
                break
            if not pushed.any():
                return self._any_radius, weights
            bound, ratios = _level(pushed / weights[:, None], self._gaps[1:])
            idle = 0 if bound < _PROGRESS * best[0] else idle + 1
            best = (bound, weights) if bound < best[0] else best
            if idle == _PATIENCE or ratios.min() > _LEVEL:
                break
            weights = weights * np.sqrt(np.maximum(ratios, _LEAST_RATIO))
        return best

    def _pushed(self, sizes: Array, weights: Array) -> Array | None:
        """(I − M₀)⁻¹·M_g·x for each gap g > 0, where M = Σ M_g·|s|^−g. None if that series diverges."""
        layout, gap, count = self._layout, self._orders.gap, len(self._gaps)
        sums = np.bincount(layout.row * count + gap, sizes * weights[layout.column], layout.size * count)
        first = result = self._spread @ sums.reshape(-1, count)[:, 1:]
        if not sizes[gap == 0].any():
            return result
        without_gap = matrix(layout, sizes * (gap == 0))
        first = result = np.column_stack([weights, first])  # shows a divergence that no other term reaches
        for _ in range(layout.size + _NEUMANN_STEPS):
            last, result = result, first + self._spread @ (without_gap @ result)
            if (result <= last * (1 + SUM_ROUNDING)).all() and np.isfinite(result).all():
                return result[:, 1:]
        return None

    def far_radius(self, growth: Callable[[float], Array], radius: float) -> float:
        """A modulus beyond `radius`, from which `phase` holds. `growth` is that beyond a modulus."""
        layout, radius = self._layout, _FIRST_REACH * radius
        identity = np.eye(layout.size) if layout.dense else eye_array(layout.size, format="csc")
        while math.isfinite(radius):
            bound = self._spread @ matrix(layout, self._sizes * growth(radius) * radius**-self._orders.gap)
            excess = -log_determinant(identity - bound).real - bound.diagonal().sum()
            if excess <= MAX_EXCESS:
                break
            radius *= max(_FIRST_REACH, math.sqrt(excess / MAX_EXCESS))
        return radius

    def phase(self, s: complex, factors: Array) -> tuple[float, float]:
        """Of det Δ/det D to within π, continued from the positive axis; and of det D, up to whole turns.

        The terms are `factors`·s^power.
        """
        layout, orders = self._layout, self._orders
        own = orders.leading | orders.neutral
        if orders.neutral.any():
            square = matrix(layout, factors * own)
            inverse, divisor = _inverse(layout, orders, square), log_determinant(square).imag
        else:
            inverse, divisor = self._inverse, self._leading_phase
        trace = inverse[layout.column, layout.row] @ (factors * s**-orders.gap * ~own)
        return float(orders.degree * np.angle(s) + trace.imag), divisor

    @cached_property
    def _leading_phase(self) -> float:
        return log_determinant(matrix(self._layout, self._centre)).imag


def _level(coefficients: Array, gaps: Array) -> tuple[float, Array]:
    """An r, nearly the least, at which no row's Σ coefficients·r^−gaps exceeds 1; and those sums."""
    radius = float((coefficients.max(0) ** (1 / gaps)).max())
    for _ in range(_NEWTON_STEPS):
        sums = coefficients @ (scales := radius**-gaps)
        worst = sums.argmax()
        last, radius = radius, radius * sums[worst] ** (sums[worst] / (coefficients[worst] @ (gaps * scales)))
    # The sums fall at least as 1/r.
    return float(_PADDING * last * max(sums[worst], 1)), sums


def _leading_inverse(layout: Layout, orders: Orders, centre: Array) -> Any:
    square, chosen = matrix(layout, centre), orders.leading
    try:
        inverse = _inverse(layout, orders, square)
        condition = abs(inverse[layout.column[chosen], layout.row[chosen]]) @ abs(centre[chosen])
    except np.linalg.LinAlgError:
        condition = math.inf
    if not condition < _MAX_CONDITION:
        raise InputError(
            "A constraint or a mass matrix cannot be solved for its unknowns: the matrix of the highest "
            "derivatives and the algebraic unknowns is singular, or all but so. Remove the redundant "
            "equation, or give one of its unknowns dynamics of its own."
        )
    return inverse


def _inverse(layout: Layout, orders: Orders, square: Any) -> Any:
    return np.linalg.inv(square) if layout.dense else _by_blocks(csr_array(square), orders.block)


def _by_blocks(square: csr_array, block: Array) -> csr_array:
    """The inverse of a block diagonal matrix. Blocks of one size are inverted together."""
    order, pieces = np.argsort(block, kind="stable"), []
    sizes = np.bincount(block)[block[order]]
    for size in np.unique(sizes).tolist():
        nodes = order[sizes == size].reshape(-1, size)
        rows, columns = np.repeat(nodes, size, 1).ravel(), np.tile(nodes, size).ravel()
        pieces.append((np.linalg.inv(square[rows, columns].reshape(-1, size, size)).ravel(), rows, columns))
    values, rows, columns = map(np.concatenate, zip(*pieces, strict=True))
    return csr_array((values, (rows, columns)), shape=square.shape)
