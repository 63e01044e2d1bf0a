"""The number of roots right of a vertical line, by the argument principle.

Around a point s₀, write Δ(s) = Δ(s₀)(I + E). The first derivative and a bound on the second give a reach
within which ‖E‖_F ≤ 0.7. There Δ is regular, and the phase of det(I + E) is within 1.2 of its linear
prediction. Points are added until their reaches cover the line. Between neighbours the prediction is then
off by less than π, so no winding can be skipped, however many roots lie close by.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from symdelay.whole import limits
from symdelay.whole.dominance import delays_turn_less, dominant_from
from symdelay.whole.doubles import DoublePencil, DoubleTerms
from symdelay.whole.envelope import Envelope
from symdelay.whole.linear_algebra import Inverse, log_determinants, norms
from symdelay.whole.values import Array, ranked

_MAX_POINTS = 400_000  # on one line; bounds the memory and the sorting, which `Layout.cost` leaves out
_MAX_CHANGE = 0.7  # ‖E‖_F within a reach
_MAX_SURPRISE = 2.5  # radians; just above the 1.2 that each of two neighbours can be off by
_MAX_NOISE = 0.01  # of ‖E‖_F from rounding alone; with more, the phase is not trusted
_LEAST_REACH = 1e-13  # relative to the height; doubles cannot place points much closer
_CAP_ROUNDS = 4  # empirical; for powers above 2, whose curvature depends much on how far it must hold
_LONG_LINE = 64  # radians across the longest delay, from which a shorter way is looked for; empirical
_MAX_MISFIT = 0.1  # of a count from a whole number; rounding leaves far less


class _Spacing(NamedTuple):
    """How freely points are spent. It is empirical, and trades spare points against more rounds."""

    first: int  # points up to the bound on the roots
    outer: int  # points beyond it, in geometric steps
    most: int  # new points in one gap in one round
    surplus: float  # over the number that the neighbours' reaches suggest


_GENEROUS, _THRIFTY = _Spacing(48, 13, 12, 2), _Spacing(8, 3, 3, 1.1)
_LEAST_STRETCH = 1.5  # the even steps go at least to this multiple of the first height, so that they rise


class _Blocked(Exception):
    """A root is too close to the line for doubles, or the line is too long."""


def count_right_of(rounded: DoublePencil, line: float) -> int | None:
    """Without the `rounded.order` roots at zero. None if doubles cannot tell."""
    corner = rounded.near if abs(line) < rounded.near else 0.0
    try:
        with np.errstate(all="ignore"):
            radius = rounded.radius(line)
            far, phase = _far_phase(rounded, line, radius)
            turn = _turn(rounded.deflated, line, np.linspace(0, corner, 3), rounded.unit) if corner else 0.0
            turn += _turn(rounded, line, _first_heights(rounded, radius, corner, far.imag), rounded.unit)
    except _Blocked:
        return None
    count = (phase - turn - rounded.order * np.angle(complex(line, corner))) / math.pi
    return round(count) if abs(count - round(count)) < _MAX_MISFIT and count > -0.5 else None


def _far_phase(rounded: DoublePencil, line: float, radius: float) -> tuple[complex, float]:
    """A point of the line with no root above it, and the phase of det Δ/det L there, continued from +∞.

    Where the diagonal dominates, the delayed terms can be faded out without a root passing. So that stretch
    is walked without them, in steps that grow with the height.
    """
    envelope = rounded.envelope_at(line)
    top = max(envelope.far_radius(partial(rounded.growth, line), radius), 2 * rounded.near)
    if not math.isfinite(top):
        raise _Blocked
    low = (
        dominant_from(rounded, line, top)
        if top * rounded.longest > _LONG_LINE and envelope.is_absolute
        else top
    )
    while low < top and not delays_turn_less(rounded, complex(line, low)):
        low *= _LEAST_STRETCH
    if low >= top:
        return complex(line, top), _phase_from_infinity(rounded, envelope, complex(line, top))
    value, s = rounded.value * rounded.prompt, complex(line, low)
    prompt = replace(rounded, value=value, delay=0 * rounded.delay, spreads=None, bound=envelope)
    phase = _phase_from_infinity(prompt, envelope, complex(line, top))
    phase -= _turn(prompt, line, np.geomspace(low, top, _THRIFTY.first), rounded.unit)
    whole, without = log_determinants(
        rounded.layout, np.array([x.terms(s)[0] for x in (rounded, prompt)])
    ).imag
    return s, float(phase + _wrapped(whole - without))


def _first_heights(rounded: DoublePencil, radius: float, low: float, top: float) -> Array:
    middle = min(max(radius, _LEAST_STRETCH * low), (low + top) / 2)
    spacing = _GENEROUS if rounded.layout.tiny else _THRIFTY
    outer = middle * (top / middle) ** np.linspace(0, 1, spacing.outer)
    return np.concatenate([np.linspace(low, middle, spacing.first)[:-1], outer])


def _phase_from_infinity(rounded: DoublePencil, envelope: Envelope, s: complex) -> float:
    """Of det Δ/det L. Out here the envelope gives that of det Δ/det D to within π.

    D has no zero right of the line, so its own phase can be continued up the line from the real axis.
    """
    predicted, divisor = envelope.phase(s, rounded.factors(s))
    phase = log_determinants(rounded.layout, rounded.terms(np.array([s]))[0])[0].imag
    found = float(predicted + _wrapped(phase - divisor - predicted))
    if difference := rounded.layout.difference:
        own = DoubleTerms(difference.layout, rounded.value[difference.terms], rounded.delay[difference.terms])
        found += _turn(own, s.real, np.linspace(0, s.imag, _THRIFTY.first), s.imag)
    return found


def _wrapped(angle: Array) -> Array:
    return (angle + math.pi) % (2 * math.pi) - math.pi


def _look(rounded: DoubleTerms, line: float, heights: Array, unit: float) -> Array:
    """Rows: height, reach, phase, and the phase's rate of change."""
    s = line + 1j * heights
    terms, slopes = rounded.terms(s)
    if not np.isfinite(terms).all():
        raise _Blocked
    inverse = Inverse(rounded.layout, s, terms)
    product = inverse.times(slopes)
    first, trace = norms(product), inverse.trace(product)
    noise = inverse.bound(rounded.rounding(s, terms))
    if not (noise < _MAX_NOISE).all():
        raise _Blocked
    room = min(_MAX_CHANGE, inverse.safe) - noise
    (sizes, delay), reach = rounded.majorant(line), 0 * heights
    cap = np.minimum(np.abs(s) + unit, room / first)
    for _ in range(_CAP_ROUNDS if rounded.layout.top_power > 2 else 1):
        plain, slope, bend = rounded.layout.powers((np.abs(s) + cap)[:, None], 2)
        second = inverse.bound(sizes * (bend + delay * (2 * slope + delay * plain)))
        allowed = 2 * room / (first + np.sqrt(first * first + 2 * room * second))
        reach = np.maximum(reach, np.minimum(allowed, cap))
        # The reach falls at most as this power of the cap, so the next cap is still no less than its reach.
        cap = cap * np.minimum(allowed / cap, 1) ** (2 / max(rounded.layout.top_power, 2))
    return np.array([heights, reach, inverse.phase(), trace.real])


def _turn(rounded: DoubleTerms, line: float, heights: Array, unit: float) -> float:
    """The change of the determinant's phase from the first height to the last."""
    layout, known = rounded.layout, np.empty((4, 0))
    allowed = min(_MAX_POINTS, limits.COUNT_WORK / layout.cost)
    while len(heights):
        if known.shape[1] + len(heights) > allowed:
            raise _Blocked
        batches = (heights[k : k + layout.batch] for k in range(0, len(heights), layout.batch))
        known = np.hstack([known, *(_look(rounded, line, batch, unit) for batch in batches)])
        known = known[:, np.argsort(known[0])]
        height, reach, phase, rate = known
        gap, covered = np.diff(height), reach[:-1] + reach[1:]
        if not (reach > _LEAST_REACH * height).all():
            raise _Blocked
        predicted = gap / covered * (reach[:-1] * rate[:-1] + reach[1:] * rate[1:])
        surprise = _wrapped(np.diff(phase) - predicted)
        heights = _between(height, reach, _GENEROUS if layout.tiny else _THRIFTY)
        if not len(heights):  # only the estimated norms of a sparse part can leave a surprise this large
            heights = (height[:-1] + gap / 2)[np.abs(surprise) > _MAX_SURPRISE]
    return float((predicted + surprise).sum())


def _between(height: Array, reach: Array, spacing: _Spacing) -> Array:
    """New heights, spread evenly over each stretch that no reach covers."""
    low, width = height[:-1] + reach[:-1], np.diff(height) - reach[:-1] - reach[1:]
    wanted = np.ceil(spacing.surplus * width / (reach[:-1] + reach[1:]))
    counts = np.clip(wanted, 0, spacing.most).astype(int)
    interval, rank = ranked(counts)
    return low[interval] + width[interval] * (rank + 0.5) / counts[interval]
