"""Inequalities on the coefficients under which no root reaches the imaginary axis, whatever the delays."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from symdelay.whole.double_kernels import in_doubles
from symdelay.whole.forced_roots import sums_vanish
from symdelay.whole.layout import SUM_ROUNDING, Layout
from symdelay.whole.normal_forms import is_second_order, symmetriser
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.spreads import delay_key, keeps_sign, value_at_zero
from symdelay.whole.transversals import Pattern
from symdelay.whole.values import Array, double, from_double

MARGIN = 1 + SUM_ROUNDING


def unscaled(pencil: Pencil) -> tuple[Layout, Array]:
    """The entries as they stand, with their values in doubles."""
    return Layout(*Pattern.of(pencil)[:5]), np.array([double(e.value) for e in pencil.entries])


def with_masses(pencil: Pencil) -> Pencil | None:
    """With each kernel's mass in its value, so that what is left of the kernel is at most 1 on the axis.

    For a kernel of one sign that is 1 at s = 0, as an exponential is. Any other loses a promise made there.
    """
    changing = [e for e in pencil.entries if e.spread and not keeps_sign(e.spread.kernel)]
    if pencil.symmetry_roots and any(e.power == 0 for e in changing):
        return None

    def entry(e: Entry) -> Entry:
        if not e.spread or keeps_sign(e.spread.kernel):
            return e._replace(value=value_at_zero(e))
        return e._replace(value=e.value * from_double(in_doubles(e.spread.kernel).moments(0.0).mass))

    return replace(pencil, entries=tuple(map(entry, pencil.entries)))


def damping_dominates(pencil: Pencil, layout: Layout, low: Array, high: Array) -> bool:
    """For any damping between `low` and `high`, with the even powers as `pencil` has them.

    If those are undelayed, and symmetric once the rows are scaled, Im(xᴴΔ(iω)x)/ω is the damping, here
    definite at any phase. Algebraic unknowns need none: a null vector among them would be one at every s.
    """
    present, speeds, own = (low != 0) | (high != 0), layout.power == 1, layout.own
    if (present & ~speeds & (layout.delayed | (layout.power % 2 == 1))).any():
        return False
    least, most = (layout.row_sums(np.where(speeds & own, x, 0)) for x in (low, high))
    largest = np.where(speeds & ~own, np.maximum(-low, high), 0)
    dynamic = present & (layout.power > 0)
    needy = np.union1d(layout.row[dynamic], layout.column[dynamic])
    # The exact test is the dear one, and no factors for the rows help where a row's own past outweighs it.
    if not (np.maximum(least, -most) > layout.row_sums(largest * (layout.row == layout.column)))[needy].all():
        return False
    if (found := symmetriser(pencil.size, [e for e in pencil.entries if e.power % 2 == 0])) is None:
        return False
    factors, labels = map(np.array, found)
    factors = factors * np.where(np.bincount(labels, np.sign(factors * least))[labels] < 0, -1, 1)
    others = largest * np.abs(factors)[layout.row]
    spread = (layout.row_sums(others) + np.bincount(layout.column, others, layout.size)) / 2
    return bool((factors * np.where(factors > 0, least, most) > MARGIN * spread)[needy].all())


def forms_dominate(part: Pencil) -> bool:
    """For a monic second order with zero row sums, and one delay in all the rest.

    If that is symmetric and attracts, xᴴΔx = 0 for a null vector x is a block with real coefficients and
    |b_tau| ≤ b. It has no crossing frequency if a² − a_tau² > 2b, which is asked of the worst rows.
    """
    if not part.symmetry_roots or not is_second_order(part):
        return False
    layout, value = unscaled(part)
    own, phases, speeds = layout.own, layout.power == 0, layout.power == 1
    rest = [e for e, mine in zip(part.entries, own, strict=True) if not mine]
    one_delay = len(set(map(delay_key, rest))) == 1 and layout.delayed[~own].all()
    if not one_delay or (value[~own & phases] >= 0).any():
        return False
    a, b = (layout.row_sums(value * (own & kind)) for kind in (speeds, phases))
    push = layout.row_sums(np.abs(value) * (~own & speeds))
    if not a.min() > MARGIN * np.sqrt(push.max() ** 2 + 2 * b.max()):
        return False
    return (found := symmetriser(part.size, rest)) is not None and min(found[0]) > 0


def rows_dominate(part: Pencil) -> bool:
    """In each row of a monic part, the undelayed diagonal |P(iω)| exceeds the sum of all else, for ω > 0.

    The rest is Σ|Q(iω)| over columns and delays, whose square is at most ΣB·Σ(|Q|²/B) with B = |Q(0)|. The
    squares are compared power by power. With zero row sums and attracting coupling, P(0) = ΣB exactly, and
    the next power keeps a second root off zero. An algebraic row may be level: it leads to one that is not.
    """
    layout, value = unscaled(part)
    own, phases = layout.own, layout.power == 0
    diagonal = np.zeros((layout.size, layout.top_power + 1))
    diagonal[layout.row[own], layout.power[own]] = value[own]
    groups: dict[tuple, Array] = defaultdict(lambda: np.zeros(layout.top_power + 1))
    for e, x, mine in zip(part.entries, value.tolist(), own.tolist(), strict=True):
        if not mine:
            groups[e.row, e.column, delay_key(e)][e.power] = x
    rows, rest = np.array([name[0] for name in groups]), np.array(list(groups.values()))
    if (diagonal < 0).any() or not rest[:, 0].all():
        return False
    pull = np.bincount(rows, np.abs(rest[:, 0]), layout.size)
    excess = _squared(diagonal, -SUM_ROUNDING)
    np.subtract.at(excess, rows, _squared(rest, SUM_ROUNDING) * (pull[rows] / np.abs(rest[:, 0]))[:, None])
    algebraic = layout.row_sums(~phases) == 0
    if not (excess[:, 1:] >= 0).all() or not (algebraic | (excess[:, 1:2] > 0).any(1)).all():
        return False
    if part.symmetry_roots:
        # At s = 0 the derivative of each row's sum must be positive.
        slope = layout.row_sums(np.where(own, value, -MARGIN * np.abs(value)) * (layout.power == 1))
        return bool((value[~own & phases] < 0).all() and (algebraic | (slope > 0)).all())
    level = diagonal[:, 0] <= MARGIN * pull
    terms = ((k, e) for k, e in enumerate(part.entries) if e.power == 0 and level[e.row])
    return sums_vanish((e.row, e.value if own[k] or value[k] < 0 else -e.value) for k, e in terms)


def _squared(polynomials: Array, margin: float) -> Array:
    """|p(iω)|² of each, as a polynomial in ω², with every summand moved by this share of itself."""
    count = polynomials.shape[1]
    result = np.zeros((len(polynomials), count))
    for j in range(count):
        for k in range(j % 2, count, 2):
            summand = polynomials[:, j] * polynomials[:, k] * (-1) ** (abs(j - k) // 2)
            result[:, (j + k) // 2] += summand + margin * np.abs(summand)
    return result
