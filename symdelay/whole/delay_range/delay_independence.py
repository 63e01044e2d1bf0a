"""Showing that a part has no crossing at any τ, by dissipation, diagonal dominance or frequency sweeping.

The first two are `inequalities` that serve any size and any delays, and `ranges_independent` applies them
to coefficients that are only known to lie in ranges. Failing those, `frequency_sweep` is tried where it
applies, and else `small_gain`.
"""

from typing import NamedTuple

import numpy as np

from symdelay.whole.delay_range.frequency_sweep import finds_no_root, sweep_of
from symdelay.whole.delay_range.inequalities import (
    MARGIN,
    damping_dominates,
    forms_dominate,
    rows_dominate,
    unscaled,
    with_masses,
)
from symdelay.whole.delay_range.small_gain import gain_below_one
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.forced_roots import sums_vanish
from symdelay.whole.layout import Layout
from symdelay.whole.normal_forms import monic, shift_weights, with_zero_row_sums
from symdelay.whole.pencil import Pencil
from symdelay.whole.spreads import delay_key
from symdelay.whole.values import Array

_SHARES = 2.0 ** np.arange(-10, 11)  # tried in `_exceeds`; any is valid, and the best is about push·ω/pull


def plainly_independent(subsystem: Subsystem) -> bool:
    if not subsystem.along_delay.constant:
        return False
    if not subsystem.moves:
        return True
    if (pencil := with_masses(subsystem.first_pencil)) is None:
        return False
    layout, value = unscaled(pencil)
    if damping_dominates(pencil, layout, value, value):
        return True
    level = with_zero_row_sums(pencil) if pencil.symmetry_roots else monic(pencil)
    return level is not None and (rows_dominate(level) or forms_dominate(level))


class Ranges(NamedTuple):
    """For each entry of a pencil, over many delays: its bounds, and what is known of it besides.

    A `negative` entry is so at each of those delays, though its upper bound may not be.
    """

    low: Array
    high: Array
    negative: Array
    fixed: Array


def ranges_independent(pencil: Pencil, ranges: Ranges, real_modes: bool) -> bool:
    """The inequalities, for the worst values in `ranges`. The pencil gives the pattern.

    `real_modes` says that there is one variable, whose modes have real coefficients. With one delay, their
    delayed phase and frequency terms are then at right angles.
    """
    if any(e.spread for e in pencil.entries):
        return False
    layout, _ = unscaled(pencil)
    if ranges.fixed[layout.power % 2 == 0].all() and damping_dominates(
        pencil, layout, ranges.low, ranges.high
    ):
        return True
    own, ranges = layout.own, _with_positive_rows(layout, ranges)
    worst = np.where(own, ranges.low, np.maximum(-ranges.low, ranges.high))
    absent = (ranges.low == 0) & (ranges.high == 0)
    if not np.isfinite(worst).all() or not (absent | (layout.power < 2 + own)).all():
        return False

    def sums(values: Array, chosen: Array, power: int) -> Array:
        return layout.row_sums(np.where(chosen & (layout.power == power), values, 0))

    a, pull, push = sums(worst, own, 1), sums(worst, ~own, 0), sums(worst, ~own, 1)
    b, m = ((sums(worst, own, power), sums(ranges.high, own, power)) for power in (0, 2))
    if (m[0] < 0).any():
        return False
    rest = ~own & ~absent
    lags = {delay_key(e) for e, other in zip(pencil.entries, rest, strict=True) if other}
    if real_modes and len(lags) == 1 and layout.delayed[rest].all():
        a, push = np.sqrt(np.maximum(a * np.abs(a) - MARGIN * push**2, 0)), 0 * push
    if not pencil.symmetry_roots:
        return bool(np.any([_exceeds(m, a, b, pull, push, share) for share in _SHARES], axis=0).all())
    # The symmetry makes b the sum of the rest, if all of that attracts.
    attracts = (ranges.high < 0) | ranges.negative | absent
    if push.any() or not attracts[~own & (layout.power == 0)].all():
        return False
    return bool((a > MARGIN * np.sqrt(2 * _product(b[1], m[1]))).all()) and _is_common_shift(pencil)


def _with_positive_rows(layout: Layout, ranges: Ranges) -> Ranges:
    """A row whose own damping is negative throughout changes its sign."""
    flip = (layout.row_sums(np.where(layout.own & (layout.power == 1), ranges.high, 0)) < 0)[layout.row]
    low, high = np.where(flip, -ranges.high, ranges.low), np.where(flip, -ranges.low, ranges.high)
    return Ranges(low, high, ranges.negative & ~flip, ranges.fixed)


def _is_common_shift(pencil: Pencil) -> bool:
    """Whether the symmetry is (1, …, 1), also in the rows of followers, of which it does not speak."""
    weights = shift_weights(pencil)
    if weights is None or any(x.rational != 1 for x in weights.values()):
        return False
    if len(weights) == pencil.size:
        return True
    return sums_vanish((e.row, e.value) for e in pencil.entries if e.power == 0)


def _product(b: Array, m: Array) -> Array:
    """Without inertia it is zero, even if b has no bound."""
    return np.where(m > 0, b, 0) * m


def _exceeds(
    m: tuple[Array, Array], a: Array, b: tuple[Array, Array], pull: Array, push: Array, share: float
) -> Array:
    """|b + iaω − mω²| > pull + push·ω for every b and m ≥ 0 between their bounds, and ω ≥ 0.

    The right side squared is at most (1 + share)·pull² + (1 + 1/share)·push²·ω².
    """
    linear = a * a / MARGIN - 2 * _product(b[1], m[1]) - (1 + 1 / share * (pull > 0)) * push**2
    constant = b[0] ** 2 / MARGIN - (1 + share * (push > 0)) * pull**2
    above = (linear >= 0) | (MARGIN * linear**2 < 4 * constant * m[0] ** 2) | (pull + push == 0)
    return (a > 0) & (b[0] > 0) & (constant > 0) & above


def independent_by_phase(subsystem: Subsystem) -> bool:
    if not subsystem.along_delay.constant:
        return False
    if sweep := sweep_of(subsystem):
        return finds_no_root(subsystem, sweep)
    return (bounded := with_masses(subsystem.first_pencil)) is not None and gain_below_one(bounded)
