"""The height above which the delays no longer matter, which in a stiff part is far below the bound on |s|.

A fast lag puts roots far to the left, but none near the axis. Band by band, Δ is regular at any phase of its
delayed terms if with some weights the undelayed diagonal of each row outweighs the rest: it is an H-matrix.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from symdelay.whole.doubles import DoublePencil
from symdelay.whole.envelope import MAX_EXCESS
from symdelay.whole.layout import SUM_ROUNDING
from symdelay.whole.linear_algebra import log_determinants
from symdelay.whole.values import Array

# These are empirical. Where they fail, the bound stays higher.
_STIFF = 16  # slowest rates; below this height there is little to gain
_BANDS_PER_ORDER = 3  # in a factor e, so that the highest power changes little across one
_MAX_BANDS = 400
_SWEEPS, _LEAST_RATIO = 24, 1e-4  # of the damped power iteration for the weights, and its longest step


def dominant_from(rounded: DoublePencil, line: float, top: float, spread: Array | float = 0.0) -> float:
    """From this height on `line` up to `top`, the diagonal dominates, for any values within `spread`."""
    layout, centre = rounded.layout, rounded.value * rounded.growth(line)
    lowest = max(layout.slowest_rate, 2 * rounded.near)
    if top < _STIFF * layout.slowest_rate or top <= lowest:
        return top
    count = math.ceil(math.log(top / lowest) * _BANDS_PER_ORDER * max(layout.top_power, 1))
    edges = np.geomspace(top, lowest, min(count, _MAX_BANDS) + 1)[:, None]
    s, reach = line + 0.5j * (edges[:-1] + edges[1:]), (edges[:-1] - edges[1:]) / 2
    middle, high = layout.powers(s, 0)[0], layout.powers(np.abs(s) + reach, 0)[0]
    own, terms = _own(rounded), np.arange(len(centre))
    by_row = csr_array((np.ones(len(terms)), (terms, layout.row)))
    sizes = (np.abs(centre) + spread * rounded.growth(line)) * high * (1 + SUM_ROUNDING)
    least = np.abs((centre * middle * own) @ by_row) - ((sizes - np.abs(centre * middle)) * own) @ by_row
    clear = _outweighs(least, sizes * ~own, layout.column, by_row)
    return float(edges[np.logical_and.accumulate(clear).sum(), 0])


def delays_turn_less(rounded: DoublePencil, s: complex) -> bool:
    """Whether the delayed terms turn the determinant by less than π, at a point where the diagonal dominates.

    Its logarithm is a sum over closed walks. The comparison matrix bounds those that take a delayed term.
    """
    layout, terms, own = rounded.layout, rounded.terms(s)[0], _own(rounded)
    diagonal = np.abs(layout.row_sums(terms.real * own) + 1j * layout.row_sums(terms.imag * own))
    shares = np.where(own, 1 / layout.row_sums(own)[layout.row], -np.abs(terms) / diagonal[layout.row])
    without, whole = log_determinants(layout, np.array([shares * rounded.prompt, shares], complex)).real
    return bool(without - whole <= MAX_EXCESS)


def _own(rounded: DoublePencil) -> Array:
    return (rounded.layout.row == rounded.layout.column) & rounded.prompt


def _outweighs(least: Array, rest: Array, column: Array, by_row: csr_array) -> Array:
    """For each band, whether weights are found under which `least` exceeds the `rest` in every row."""
    hopeful = (least > 0).all(1)
    least, weights, clear = np.where(least > 0, least, 1), np.ones(least.shape), np.zeros(len(least), bool)
    for _ in range(_SWEEPS):
        ratios = (rest * weights[:, column]) @ by_row / (least * weights)
        clear |= hopeful & (ratios.max(1) < 1)
        weights = weights * np.sqrt(np.clip(ratios, _LEAST_RATIO, 1 / _LEAST_RATIO))
    return clear
