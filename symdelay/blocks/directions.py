"""Which way the roots at iω move as τ grows. It is the same at every repeat of a crossing.

The net number that enter the right half-plane is the winding number of χ(iω, z) around the point (ω, z),
with z = exp(-iωτ) on the unit circle. That holds for touches and for multiple roots too.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import acb, acb_poly, arb

from symdelay.blocks.exact_algebra import precisions
from symdelay.blocks.quasi_polynomial import Parts
from symdelay.blocks.real_roots import inseparable
from symdelay.precision.number import Number
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working

_MAX_BITS = 4096
_MAX_PIECES = 100_000
_SURE_BITS = 30  # of each piece's angle


class AxisPoint(NamedTuple):
    """χ vanishes at s = iω where exp(-sτ) = z."""

    parts: Parts
    omega: Number
    z: Complex

    def slope(self, bits: int) -> arb:
        """It has the sign of Re ds/dτ, and is zero at a touch or a multiple root."""
        with working(bits):
            s, z = acb(0, self.omega.ball(bits)), self.z.ball(bits)
            parts = [acb_poly([c.ball(bits) for c in part]) for part in self.parts]
            by_s = acb_poly([part.derivative()(s) for part in parts])(z)
            by_z = acb_poly([part(s) for part in parts]).derivative()(z)
            return (by_s * (z * by_z).conjugate()).imag * s.imag

    def directions(self, roots: int, reach: Number, others: Sequence[Complex]) -> list[int]:
        """One for each of the `roots` that lie here.

        No other crossing frequency is within twice `reach`, and `others` are the other z at this one.
        """
        for bits in precisions(256, min(self.omega.limit, _MAX_BITS)):
            with working(bits):
                gaps = [abs(z.ball(bits) - self.z.ball(bits)).lower() for z in others]
                rows = self._nearby(reach.ball(bits), min([arb(1), *gaps]) / 4, bits)
                if all(gap > 0 for gap in gaps) and (turns := _winding(rows)) is not None:
                    net = -turns * self.omega.sign()
                    opposed = (roots - abs(net)) // 2 if _all_cross(rows, roots) else 0
                    moving = [1] * (max(net, 0) + opposed) + [-1] * (max(-net, 0) + opposed)
                    return moving + [0] * (roots - len(moving))
        raise inseparable()

    def _nearby(self, width: arb, height: arb, bits: int) -> list[acb_poly]:
        """A multiple of χ as Σ rows[j](x)·y^j, where x moves ω and y turns z, each from -1 to 1."""
        s, most = acb_poly([acb(0, self.omega.ball(bits)), acb(0, width)]), len(self.parts) - 1
        top, bottom = acb_poly([1, acb(0, height)]) * self.z.ball(bits), acb_poly([1, acb(0, -height)])
        terms = [
            (acb_poly([c.ball(bits) for c in part])(s), top**k * bottom ** (most - k))
            for k, part in enumerate(self.parts)
        ]
        return [sum((in_x * in_y[j] for in_x, in_y in terms), acb_poly()) for j in range(most + 1)]


def _winding(rows: list[acb_poly]) -> int | None:
    """Anticlockwise around the square."""
    bottom, top = (sum((row * y**j for j, row in enumerate(rows)), acb_poly()) for y in (-1, 1))
    left, right = (acb_poly([row(x) for row in rows]) for x in (-1, 1))
    angle = _turning(bottom) + _turning(right) - _turning(top) - _turning(left)
    return None if math.isnan(angle) else round(angle / math.tau)


def _all_cross(rows: list[acb_poly], order: int) -> bool:
    """Whether the terms of the lowest order have no real zero, so that no branch is tangent to the circle."""
    lowest = [rows[j][order - j] if j < len(rows) else acb(0) for j in range(order + 1)]
    return not math.isnan(_turning(acb_poly(lowest)) + _turning(acb_poly(lowest[::-1])))


def _turning(p: acb_poly) -> float:
    """The change of its argument from -1 to 1; nan if it may vanish there."""
    angle, waiting = 0.0, [(arb(0), arb(1))]
    for _ in range(_MAX_PIECES):
        if not waiting:
            return angle
        centre, half = waiting.pop()
        local = p(acb_poly([centre, half]))
        if local[0].contains(0) or local[0].rel_accuracy_bits() < _SURE_BITS:
            break
        if 2 * sum(map(abs, local.coeffs()[1:])) < abs(local[0]):
            angle += float((local(1) / local(-1)).arg())
        else:
            waiting += [(centre - half / 2, half / 2), (centre + half / 2, half / 2)]
    return math.nan
