"""The small-gain test for a symmetric system whose links are delayed, where some rows fail by themselves.

Row i has the undelayed diagonal P_i = b_i + i·a_i·ω − ω², and attracting links B_ij that add up to b_i.
Δ(iω) is regular at any delays if some v > 0 has |P_i|·v_i > Σ_j B_ij·v_j. At ω = 0 that is an equality for
v = 1, so small frequencies take v = 1 + ω²u, and the others are covered interval by interval.
"""

import numpy as np

from symdelay.whole import limits
from symdelay.whole.delay_range.inequalities import unscaled
from symdelay.whole.layout import SUM_ROUNDING
from symdelay.whole.normal_forms import is_second_order, with_zero_row_sums
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import Array

# These are empirical. Trying harder costs work, and giving up only leaves the question open.
_MAX_INTERVALS = 2000
_SOLVE_WORK = 3e-10  # of one interval, over the cube of the size
_REACHES = 4.0 ** -np.arange(1, 12)  # tried for the small frequencies, as shares of the least b
_WIDENING, _NARROWING = 2, 4  # of the next interval, after a success and after a failure


def gain_below_one(pencil: Pencil) -> bool:
    if pencil.size > limits.MAX_COLLOCATION or not is_second_order(pencil):
        return False
    if (level := with_zero_row_sums(pencil)) is None:
        return False
    layout, value = unscaled(level)
    own = layout.own
    if (layout.power[~own] != 0).any() or (value[~own] >= 0).any():
        return False
    links = np.zeros((layout.size, layout.size))
    np.add.at(links, (layout.row[~own], layout.column[~own]), -value[~own])
    a, b = layout.row_sums(value * (own & (layout.power == 1))), links.sum(axis=1)
    excess = a * a * (1 - SUM_ROUNDING) - 2 * b  # |P|² = b² + excess·x + x², in x = ω²
    try:
        start = _near_zero(links, b, excess) if (a > 0).all() else 0.0
        return start > 0 and _beyond(links, b, excess, start)
    except np.linalg.LinAlgError:
        return False


def _near_zero(links: Array, b: Array, excess: Array) -> float:
    """An x up to which v = 1 + x·u serves; 0 if there is none."""
    bordered = np.column_stack([(np.diag(b) - links)[:, 1:], -np.ones(len(b))])
    for reach in b.min() * _REACHES:
        # (|P| - b)/x is at least this up to `reach`.
        largest = np.sqrt(b * b + np.maximum(excess, 0) * reach + reach**2)
        slope = excess / (b + np.where(excess > 0, largest, np.sqrt(np.maximum(b * b + excess * reach, 0))))
        u = np.r_[0, np.linalg.solve(bordered, -slope)[:-1]]
        room = slope + b * u - links @ u - reach * np.abs(slope * u)
        if (room > SUM_ROUNDING * (np.abs(slope) + b * np.abs(u).max())).all() and reach * np.abs(
            u
        ).max() < 1:
            return reach
    return 0.0


def _beyond(links: Array, b: Array, excess: Array, low: float) -> bool:
    """Up to where every row passes by itself."""
    width = low
    for _ in range(int(min(_MAX_INTERVALS, limits.PHASE_WORK / (_SOLVE_WORK * len(b) ** 3)))):
        if low > -excess.min():
            return True
        x = np.clip(-excess / 2, low, low + width)
        least = np.sqrt(np.maximum(b * b + excess * x + x * x, 0))
        v = np.linalg.solve(np.diag(least) - links, b)
        if (v > 0).all() and (least * v * (1 - SUM_ROUNDING) > links @ v).all():
            low, width = low + width, _WIDENING * width
        else:
            width /= _NARROWING
    return False
