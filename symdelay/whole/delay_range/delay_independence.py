"""Showing that a part has no crossing at any τ, by dissipation, diagonal dominance or frequency sweeping.

The first two are inequalities that serve any size and any delays, and `ranges_independent` applies them
to coefficients that are only known to lie in ranges. Failing those, if the delays are small whole
multiples of one, branch and bound runs over ω and the phase ωτ, which is bounded, in place of τ. Where
the phase would break the symmetry, `small_gain` is tried instead.
"""

import math
from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np

from symdelay.whole import limits
from symdelay.whole.delay_range.branch_and_bound import find_boxes
from symdelay.whole.delay_range.chebyshev_slabs import fit
from symdelay.whole.delay_range.small_gain import gain_below_one
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.doubles import SUM_ROUNDING, Array, DoublePencil, Layout
from symdelay.whole.parts import sums_vanish
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.values import key, plainly_zero

_MARGIN = 1 + SUM_ROUNDING
_SHARES = 2.0 ** np.arange(-10, 11)  # tried in `_exceeds`; any is valid, and the best is about push·ω/pull


def plainly_independent(subsystem: Subsystem) -> bool:
    if not subsystem.along_delay.constant:
        return False
    rounded = DoublePencil.of(subsystem.first_pencil, 0.0, Layout.of(subsystem.first_pencil, balanced=False))
    return (
        not subsystem.moves
        or _damping_dominates(subsystem.first_pencil, rounded)
        or _rows_dominate(subsystem.first_pencil, rounded)
        or _forms_dominate(subsystem.first_pencil, rounded)
    )


class Ranges(NamedTuple):
    """For each entry of a pencil, over many delays: its bounds, and what is known of it besides.

    A `negative` entry is so at each of those delays, though its upper bound may not be.
    """

    low: Array
    high: Array
    negative: Array
    fixed: Array


def ranges_independent(pencil: Pencil, ranges: Ranges, real_modes: bool) -> bool:
    """The two inequalities, for the worst values in `ranges`. The pencil gives the pattern.

    With `real_modes` and one delay, the delayed phase and frequency terms are at right angles.
    """
    layout, count = Layout.of(pencil, balanced=False), len(pencil.entries)
    own = layout.own[:count]
    worst = np.where(own, ranges.low, np.maximum(-ranges.low, ranges.high))
    if not np.isfinite(worst).all():
        return False
    rounded = DoublePencil(layout, np.r_[worst, np.ones(pencil.size)], 0 * layout.row, pencil.symmetry_roots)
    if ranges.fixed[layout.power[:count] == 0].all() and _damping_dominates(pencil, rounded):
        return True
    row, phases, speeds = layout.row[:count], *(layout.power[:count] == p for p in (0, 1))

    def sums(values: Array, chosen: Array) -> Array:
        return np.bincount(row[chosen], values[chosen], pencil.size)

    a, least, most = sums(worst, own & speeds), sums(worst, own & phases), sums(ranges.high, own & phases)
    pull, push = sums(worst, ~own & phases), sums(worst, ~own & speeds)
    lags = {(key(e.offset), key(e.slope)) for e, mine in zip(pencil.entries, own, strict=True) if not mine}
    if real_modes and len(lags) == 1 and layout.delayed[:count][~own].all():
        a, push = np.sqrt(np.maximum(a * np.abs(a) - _MARGIN * push**2, 0)), 0 * push
    if not pencil.symmetry_roots:
        return bool(np.any([_exceeds(a, least, most, pull, push, share) for share in _SHARES], axis=0).all())
    # The symmetry makes b the sum of the rest, if all of that attracts.
    attracts = (ranges.high < 0) | ranges.negative | (worst == 0)
    if pencil.symmetry_roots > 1 or not attracts[~own & phases].all():
        return False
    return not push.any() and bool((a > _MARGIN * np.sqrt(2 * most)).all())


def _exceeds(a: Array, least: Array, most: Array, pull: Array, push: Array, share: float) -> Array:
    """|b + iaω − ω²| > pull + push·ω for every b between `least` and `most`, and ω ≥ 0.

    The right side squared is at most (1 + share)·pull² + (1 + 1/share)·push²·ω².
    """
    linear = a * a / _MARGIN - 2 * most - (1 + 1 / share * (pull > 0)) * push**2
    constant = least**2 / _MARGIN - (1 + share * (push > 0)) * pull**2
    above = (linear >= 0) | (_MARGIN * linear**2 < 4 * constant) | (pull + push == 0)
    return (a > 0) & (least > 0) & (constant > 0) & above


def _damping_dominates(pencil: Pencil, rounded: DoublePencil) -> bool:
    """With a symmetric, undelayed stiffness, Im(xᴴΔ(iω)x)/ω is the damping, here definite at any phase."""
    layout = rounded.layout
    if rounded.order > 1 or (layout.delayed & (layout.power == 0)).any():
        return False
    speed = rounded.value * (layout.power == 1)
    own = layout.own
    others = np.abs(speed) * ~own
    spread = (layout.row_sums(others) + np.bincount(layout.column, others, layout.size)) / 2
    stiffness = [e for e in pencil.entries if e.power == 0]
    return bool((layout.row_sums(speed * own) > _MARGIN * spread).all()) and _is_symmetric(stiffness)


def _is_symmetric(entries: list[Entry]) -> bool:
    links = (e for e in entries if e.row != e.column)
    return sums_vanish(((e.power, *sorted(e[:2])), e.value if e.row < e.column else -e.value) for e in links)


def _forms_dominate(pencil: Pencil, rounded: DoublePencil) -> bool:
    """With a phase symmetry and one delay in all the rest, which is symmetric and attracts.

    For a null vector x, xᴴΔx = 0 is a block with real coefficients and |b_tau| ≤ b. It has no crossing
    frequency if a² − a_tau² > 2b, which is asked of the worst rows.
    """
    layout, count = rounded.layout, len(pencil.entries)
    own, phases, speeds = layout.own, layout.power == 0, layout.power == 1
    rest = [e for e, mine in zip(pencil.entries, own[:count], strict=True) if not mine]
    one_delay = len({(key(e.offset), key(e.slope)) for e in rest}) == 1 and layout.delayed[~own].all()
    if rounded.order != 1 or not one_delay or (rounded.value[~own & phases] >= 0).any():
        return False
    a, b = (layout.row_sums(rounded.value * (own & kind)) for kind in (speeds, phases))
    push = layout.row_sums(np.abs(rounded.value) * (~own & speeds))
    return bool(a.min() > _MARGIN * np.sqrt(push.max() ** 2 + 2 * b.max())) and _is_symmetric(rest)


def _rows_dominate(pencil: Pencil, rounded: DoublePencil) -> bool:
    """In each row, the undelayed diagonal |b + iaω − ω²| exceeds the sum of all else, for every ω > 0.

    The rest is Σ|B + iAω| over columns and delays, whose square is at most (ΣB)² + ω²·ΣB·Σ(A²/B). With a
    symmetry and attracting coupling, b = ΣB exactly, and a > ΣA keeps a second root off zero.
    """
    layout = rounded.layout
    own = layout.own
    b, a = (layout.row_sums(rounded.value * (own & (layout.power == p))) for p in (0, 1))
    pairs: dict[tuple, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for k, e in enumerate(pencil.entries):
        if not own[k]:
            pairs[e.row, e.column, key(e.offset), key(e.slope)][e.power] += abs(rounded.value[k])
    rows, (phase, speed) = [name[0] for name in pairs], np.array(list(pairs.values())).T
    pull = np.bincount(rows, phase, layout.size)
    level = b <= _MARGIN * pull
    if rounded.order:
        dominant = rounded.order == 1 and (rounded.value[~own & (layout.power == 0)] < 0).all()
    else:
        terms = ((k, e) for k, e in enumerate(pencil.entries) if e.power == 0 and level[e.row])
        dominant = sums_vanish(
            (e.row, e.value if own[k] or rounded.value[k] < 0 else -e.value) for k, e in terms
        )
    if not dominant or (phase == 0).any():
        return False
    drag = pull * np.bincount(rows, speed**2 / phase, layout.size)
    return bool((a > _MARGIN * np.sqrt(2 * b + drag)).all())


def independent_by_phase(subsystem: Subsystem) -> bool:
    pencil = subsystem.first_pencil
    if not subsystem.along_delay.constant:
        return False
    if not _symmetric_at_any_phase(pencil):
        return gain_below_one(pencil)
    slopes = {key(e.slope): e.slope for e in pencil.entries if not plainly_zero(e.slope)}
    longest = max(slopes.values())
    ratios = [(slope / longest).rational for slope in slopes.values() if slope is not longest]
    if any(ratio is None for ratio in ratios):
        return False
    harmonic = math.lcm(*(int(ratio.q) for ratio in ratios if ratio is not None))
    if harmonic > limits.MAX_HARMONIC:
        return False
    base, turns = subsystem.rounded(0.0), np.rint(subsystem.slopes / subsystem.slopes.max() * harmonic)

    def rounded_at(piece: int, t: float) -> DoublePencil:
        phase = math.pi * (2 * piece + 1 + t) / harmonic
        return DoublePencil(base.layout, base.value * np.exp(-1j * turns * phase), base.delay, base.order)

    work = 0.0
    for piece in range(harmonic):
        if not (slab := fit(partial(rounded_at, piece))):
            return False
        for progress in find_boxes(slab):
            work += progress.work
            if progress.boxes or work > limits.PHASE_WORK:
                return False
    return True


def _symmetric_at_any_phase(pencil: Pencil) -> bool:
    """The phase takes the place of τ in the deflated matrix only if each delay keeps the symmetry alone."""
    moving = [e for e in pencil.entries if e.power < pencil.symmetry_roots and not plainly_zero(e.slope)]
    return sums_vanish(((e.row, e.power, key(e.offset), key(e.slope)), e.value) for e in moving)
