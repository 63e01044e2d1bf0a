"""Whether Δ is regular throughout a cell: the points within `reach` of s, and within `span` of t.

By the Neumann series it is, if Δ₀⁻¹ times the change of Δ over the cell has a norm below 1. The linear
part of the change is multiplied out, and the rest is bounded term by term. On the imaginary axis a large
system is first tried without a factorisation: Δ is regular where its imaginary part (Δ − Δᴴ)/2i is
definite, which Gershgorin's discs can show.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from symdelay.whole.delay_range.chebyshev_slabs import PencilSeries
from symdelay.whole.layout import ROUNDING, Layout
from symdelay.whole.linear_algebra import Inverse, norms
from symdelay.whole.values import Array


class Expansion(NamedTuple):
    """Per cell and term: the value, the linear changes to the cell's edges, and bounds on the rest."""

    s: Array
    terms: Array
    along_s: Array
    along_t: Array
    rest_s: Array
    rest_t: Array
    rest_mixed: Array
    noise: Array


class CellTest(NamedTuple):
    """Per cell: whether it is `clear`, and how much of the change is due to s, to t and to rounding."""

    clear: Array
    by_s: Array
    by_t: Array
    noise: Array


def expand(series: PencilSeries, s: Array, reach: Array, t: Array, span: Array) -> Expansion:
    """A cell on the axis extends along it; any other is a disc in s, right of the axis."""
    (value, value_rate), (delay, delay_rate) = series.value.at(t), series.delay.at(t)
    s, reach, span = s[:, None], reach[:, None], span[:, None]
    decay, (plain, slope) = np.exp(-s * delay), series.layout.powers(s)
    terms = value * plain * decay
    along_s = reach * value * decay * (slope - delay * plain)
    along_t = span * (value_rate * plain * decay - s * delay_rate * terms)
    amplitude, lag = series.value.bounds(value, value_rate), series.delay.bounds(delay, delay_rate)
    if series.spreads:
        factor, by_s, by_t = series.spreads.transforms(s, t)
        along_s, along_t = along_s * factor + reach * terms * by_s, along_t * factor + span * terms * by_t
        terms, (amplitude, lag) = terms * factor, series.spreads.widened(amplitude, lag, t, span)

    # The term is an amplitude times an exponential. Bound the changes of each, and multiply out.
    size, height, modulus = amplitude.size, np.abs(s), np.abs(plain)
    bent = reach * reach / 2 * series.layout.powers(height + reach, 2)[2]
    growth = reach * np.abs(slope) + bent
    value_bend = span * span / 2 * amplitude.curvature
    delay_bend = span * span / 2 * lag.curvature
    value_change, delay_change = span * amplitude.rate + value_bend, span * lag.rate + delay_bend
    turn_s, turn_t, turn_mixed = reach * lag.size, height * delay_change, reach * delay_change
    turn = turn_s + turn_t + turn_mixed
    rest_s = size * (bent + growth * turn_s + modulus * turn_s**2 / 2)
    rest_t = modulus * (value_bend + value_change * turn_t + size * (height * delay_bend + turn_t**2 / 2))
    rest = (
        size * bent
        + modulus * value_bend
        + value_change * growth
        + (size * growth + modulus * value_change) * turn
        + size * modulus * (height * delay_bend + turn_mixed + turn**2 / 2)
    )
    misfit = amplitude.error + size * (ROUNDING + height * (lag.error + ROUNDING * lag.size))
    scale = np.abs(decay) * np.exp(turn * (s.real != 0)) if s.real.any() else 1.0
    if series.spreads:  # no exponential under an integral exceeds 1
        scale = np.where(series.spreads.mean > 0, 1.0, scale)
    bounds = rest_s, rest_t, rest - rest_s - rest_t, misfit * (modulus + growth)
    return Expansion(s[:, 0], terms, along_s, along_t, *(scale * bound for bound in bounds))


def judge(layout: Layout, cells: Expansion) -> CellTest:
    inverse = Inverse(layout, cells.s, cells.terms)
    x, y = inverse.times(cells.along_s), inverse.times(cells.along_t)
    rest_s, rest_t, mixed, noise = (inverse.bound(sizes) for sizes in cells[4:])
    by_s, by_t, rest = norms(x), norms(y), rest_s + rest_t + mixed + noise
    clear = by_s + by_t + rest < inverse.safe
    # A norm below 1 for the square will do. That is far less for a multiple root, defective or not.
    slack = inverse.safe - rest * (2 * (by_s + by_t) + rest)
    again = ~clear & (slack > 0)
    if layout.dense and layout.size > 1 and again.any():
        x, y = x[again], y[again]
        clear[again] = norms(x @ x) + norms(x @ y + y @ x) + norms(y @ y) < slack[again]
    return CellTest(clear, by_s + rest_s, by_t + rest_t, noise)


_USABLE_MARGIN = 0.99  # the share of a row's margin that the changes may take; the rest is for rounding


class Dissipation:
    """The test without a factorisation, by diagonal dominance of the imaginary part."""

    def __init__(self, layout: Layout) -> None:
        size, count = layout.size, len(layout.row)
        low, high = np.minimum(layout.row, layout.column), np.maximum(layout.row, layout.column)
        pairs, pair = np.unique(low * size + high, return_inverse=True)
        self._layout = layout
        self._pairs = csr_array((np.ones(count), (np.arange(count), pair)))
        self._pair_ends = _ends(*np.divmod(pairs, size), size)
        self._term_ends = _ends(layout.row, layout.column, size)
        self._diagonal = pairs // size == pairs % size

    def judge(self, cells: Expansion) -> tuple[CellTest, Array]:
        """Also, whether the centre passes, so that smaller cells might."""
        layout = self._layout
        moving = ~layout.own | (layout.power % 2 == 1)  # the others are real on the axis, and on the diagonal
        folded = np.where(layout.row > layout.column, -cells.terms.conj(), cells.terms) @ self._pairs
        own = folded[:, self._diagonal].imag
        margin = np.abs(own) - (np.abs(folded) * ~self._diagonal) @ self._pair_ends
        hopeful = (margin > 0).all(1) & ((own > 0).all(1) | (own < 0).all(1))
        changes = np.abs(cells.along_s) + cells.rest_s, np.abs(cells.along_t) + cells.rest_t
        by_s, by_t, mixed, noise = (
            (change * moving) @ self._term_ends / np.abs(margin)
            for change in (*changes, cells.rest_mixed, cells.noise)
        )
        clear = hopeful & ((by_s + by_t + mixed + noise).max(1) < _USABLE_MARGIN)
        return CellTest(clear, by_s.max(1), by_t.max(1), noise.max(1)), hopeful


def _ends(first: Array, second: Array, size: int) -> csr_array:
    """Gives half of each item to either of its two nodes."""
    items = np.tile(np.arange(len(first)), 2)
    return csr_array((np.full(len(items), 0.5), (items, np.concatenate([first, second]))), (len(first), size))
