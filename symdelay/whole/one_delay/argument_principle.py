"""The number of roots right of a vertical line, by the argument principle.

Around a point s₀, write Δ(s) = Δ(s₀)(I + E). The first derivative and a bound on the second give a reach
within which ‖E‖_F ≤ 0.7. There Δ is regular, and the phase of det(I + E) is within 1.2 of its linear
prediction. Points are added until their reaches cover the line. Between neighbours the prediction is then
off by less than π, so no winding can be skipped, however many roots lie close by.
"""

import math

import numpy as np

from symdelay.whole import limits
from symdelay.whole.doubles import ROUNDING, Array, Table, powers
from symdelay.whole.linear_algebra import Inverse, log_determinants, norms

MAX_POINTS = 400_000


class _Blocked(Exception):
    """A root is too close to the line for doubles, or the line is too long."""


def count_right_of(table: Table, line: float) -> int | None:
    """Without the `table.order` roots at zero. None if doubles cannot tell."""
    size = table.layout.size
    top = max(table.radius(line, min(0.8, size**-0.5)), 2 * table.near)
    corner = table.near if abs(line) < table.near else 0.0
    try:
        with np.errstate(all="ignore"):
            turn = _turn(table.deflated, line, np.linspace(0, corner, 3), table.unit) if corner else 0.0
            turn += _turn(table, line, _first_heights(table, line, corner, top), table.unit)
    except _Blocked:
        return None
    far = complex(line, top)
    turn -= table.order * (np.angle(far) - np.angle(complex(line, corner)))
    count = (_phase_from_infinity(table, far) - table.order * np.angle(far) - turn) / math.pi
    return round(count) if abs(count - round(count)) < 0.1 and count > -0.5 else None


def _first_heights(table: Table, line: float, low: float, top: float) -> Array:
    middle = min(max(table.radius(line), 1.5 * low), (low + top) / 2)
    count = 48 if table.layout.batch > 1000 else 8
    outer = middle * (top / middle) ** np.linspace(0, 1, count // 4 + 1)
    return np.concatenate([np.linspace(low, middle, count)[:-1], outer])


def _phase_from_infinity(table: Table, s: complex) -> float:
    """Out here Δ = s²(I + K) with so small a K that its trace gives the phase to within π."""
    layout, terms = table.layout, table.terms(np.array([s]))[0]
    trace = terms[0, (layout.row == layout.column) & (layout.power < 2)].sum() / (s * s)
    predicted = 2 * layout.size * np.angle(s) + trace.imag
    return float(predicted + _wrapped(log_determinants(layout, terms)[0].imag - predicted))


def _wrapped(angle: Array) -> Array:
    return (angle + math.pi) % (2 * math.pi) - math.pi


def _look(table: Table, line: float, heights: Array, unit: float) -> Array:
    """Rows: height, reach, phase, and the phase's rate of change."""
    s = line + 1j * heights
    terms, slopes = table.terms(s)
    inverse = Inverse(table.layout, terms)
    product = inverse.times(slopes)
    first, trace = norms(product), inverse.trace(product)
    cap = np.abs(s) + unit
    plain, slope = powers((np.abs(s) + cap)[:, None], table.layout.power)
    curvature = 2 * (table.layout.power == 2) + table.delay * (2 * slope + table.delay * plain)
    second = inverse.bound(np.abs(table.value) * np.exp(-line * table.delay) * curvature)
    noise = inverse.bound(ROUNDING * np.abs(terms) * (1 + np.abs(s)[:, None] * table.delay))
    if not (noise < 0.01).all():
        raise _Blocked
    room = min(0.7, inverse.safe) - noise
    reach = 2 * room / (first + np.sqrt(first * first + 2 * room * second))
    return np.array([heights, np.minimum(reach, cap), inverse.phase(), trace.real])


def _turn(table: Table, line: float, heights: Array, unit: float) -> float:
    """The change of the determinant's phase from the first height to the last."""
    layout, known = table.layout, np.empty((4, 0))
    allowed = min(MAX_POINTS, limits.COUNT_WORK / layout.cost)
    while len(heights):
        if known.shape[1] + len(heights) > allowed:
            raise _Blocked
        batches = (heights[k : k + layout.batch] for k in range(0, len(heights), layout.batch))
        known = np.hstack([known, *(_look(table, line, batch, unit) for batch in batches)])
        known = known[:, np.argsort(known[0])]
        height, reach, phase, rate = known
        gap, covered = np.diff(height), reach[:-1] + reach[1:]
        if not (reach > 1e-13 * height).all():
            raise _Blocked
        predicted = gap / covered * (reach[:-1] * rate[:-1] + reach[1:] * rate[1:])
        surprise = _wrapped(np.diff(phase) - predicted)
        heights = _between(height, reach, 12 if layout.batch > 1000 else 3)
        if not len(heights):  # only the estimated norms of a sparse part can leave a surprise this large
            heights = (height[:-1] + gap / 2)[np.abs(surprise) > 2.5]
    return float((predicted + surprise).sum())


def _between(height: Array, reach: Array, most: int) -> Array:
    """New heights, spread evenly over each stretch that no reach covers."""
    low, width = height[:-1] + reach[:-1], np.diff(height) - reach[:-1] - reach[1:]
    wanted = np.ceil((1.1 if most < 4 else 2) * width / (reach[:-1] + reach[1:]))
    counts = np.clip(wanted, 0, most).astype(int)
    stretch = np.repeat(np.arange(len(counts)), counts)
    rank = np.arange(len(stretch)) - (np.cumsum(counts) - counts)[stretch]
    return low[stretch] + width[stretch] * (rank + 0.5) / counts[stretch]
