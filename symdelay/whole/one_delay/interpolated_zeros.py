"""The zeros of an analytic function in a small disc, however close together or multiple they are.

The function is interpolated at Chebyshev points of a diameter. If the interpolant's zeros huddle
together, the disc shrinks about their mean, faster with each step. If they lie apart, single-linkage
clustering gives each group a disc of its own. Zeros that are still together at the goal are one multiple
zero. Call these inside `working`.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb
from scipy.sparse.csgraph import connected_components

from symdelay.errors import UndecidedError
from symdelay.whole.values import Array

_HELD = 2  # radii from the centre, within which a final disc holds its zeros
_NEGLIGIBLE = 1e-17  # of the largest coefficient: below rounding, and as a leading one it spoils `np.roots`
# These are empirical. Bolder values shrink the discs faster, and lose a zero more often, which is refused.
_SPARE_NODES = 2  # so that the last coefficient shows the error of interpolation
_MAX_STEPS = 200  # far more than shrinking discs need
_LOST = 4  # radii from the centre, beyond which the interpolant says nothing of a zero
_APART = 1 / 32  # spread, in radii, from which doubles can sort the zeros into groups
_NEXT_RADIUS = 4  # spreads; twice Fujiwara's bound on the zeros
_LINK = 4  # n zeros are linked within 1/(this·n) of their diameter, so no chain joins them all
_GROUP_PADDING = 64  # a group's disc gains 1/(this·n) of that diameter, well short of the next group
_NEWTON_STEPS = 10  # for the mean; each doubles the bits of a double


class ZeroDisc(NamedTuple):
    """Holds `size` zeros. A real centre means that the function is real on the real axis."""

    centre: acb
    radius: arb
    size: int

    def ball(self) -> acb:
        error = arb(0, _HELD * self.radius)
        return self.centre + acb(error, 0 if self.centre.imag.is_zero() else error)


class ZeroFinder(NamedTuple):
    """`degree` bounds the number of zeros close by. A function `of_delay` has only arguments above 0."""

    function: Callable[[acb], acb]
    degree: int
    of_delay: bool = False

    def interpolant(self, disc: ZeroDisc) -> acb_poly:
        """In units of the radius, about the centre."""
        count = self.degree + disc.size + _SPARE_NODES
        shift = max(0.0, 1 - float(disc.centre.real / disc.radius)) if self.of_delay else 0.0
        nodes = [acb(shift + math.cos(math.pi * (k + 0.5) / count)) for k in range(count)]
        values = [self.function((disc.centre + disc.radius * x).mid()).mid() for x in nodes]
        return acb_poly([c.mid() for c in acb_poly.interpolate(nodes, values).coeffs()])

    def zeros(self, disc: ZeroDisc, goal: arb) -> list[ZeroDisc]:
        """Discs no wider than `goal`. Of a conjugate pair only the upper one, and none if `of_delay`."""
        for _ in range(_MAX_STEPS):
            polynomial = self.interpolant(disc)
            offsets = rough_zeros(polynomial)[: disc.size]
            if len(offsets) < disc.size or abs(offsets[-1]) > _LOST:
                break
            if disc.radius <= goal and abs(offsets[-1]) < _HELD:
                return [disc]
            mean, spread = _huddle(polynomial, offsets, disc.centre.imag.is_zero())
            if spread > _APART and len(groups := self._groups(disc, offsets)) != 1:
                return [zero for group in groups for zero in self.zeros(group, goal)]
            if spread > _APART and groups[0].size < disc.size:
                return self.zeros(groups[0], goal)
            radius = (_NEXT_RADIUS * spread * disc.radius).max(goal / 2).mid()
            disc = ZeroDisc((disc.centre + mean * disc.radius).mid(), radius, disc.size)
        raise UndecidedError(
            "Undecided, because roots or crossings that lie very close together could not be told apart. "
            "The input is probably next to a degenerate case: move it slightly."
        )

    def _groups(self, disc: ZeroDisc, offsets: Array) -> list[ZeroDisc]:
        distance = np.abs(offsets[:, None] - offsets)
        count, labels = connected_components(distance <= distance.max() / (_LINK * len(offsets)))
        groups, real = [], disc.centre.imag.is_zero()
        for label in range(count):
            members = offsets[labels == label]
            mean = complex(members.mean())
            if real and members.imag.min() <= 0 <= members.imag.max():
                mean = complex(mean.real)
            elif real and (mean.imag < 0 or self.of_delay):
                continue
            radius = 2 * np.abs(members - mean).max() + distance.max() / (_GROUP_PADDING * len(offsets))
            centre = (disc.centre + acb(mean) * disc.radius).mid()
            groups.append(ZeroDisc(centre, (disc.radius * float(radius)).mid(), len(members)))
        return groups


def rough_zeros(polynomial: acb_poly) -> Array:
    """In doubles, the smallest first."""
    largest = max((c.abs_upper() for c in polynomial.coeffs()), default=arb(1))
    coefficients = np.array([complex(c / largest) for c in polynomial.coeffs()])
    if not len(coefficients) or not np.isfinite(coefficients).all():
        return np.empty(0, complex)
    coefficients = coefficients[: np.flatnonzero(np.abs(coefficients) > _NEGLIGIBLE)[-1] + 1]
    zeros = np.roots((coefficients if coefficients.imag.any() else coefficients.real)[::-1]).astype(complex)
    return zeros[np.argsort(np.abs(zeros))]


def _huddle(polynomial: acb_poly, offsets: Array, real: bool) -> tuple[acb, arb]:
    """The middle of these zeros, and their spread about it, the error of interpolation included."""
    size, mean = len(offsets), acb(float(offsets.mean().real) if real else complex(offsets.mean()))
    derivative = polynomial
    for _ in range(size - 1):
        derivative = derivative.derivative()
    for _ in range(_NEWTON_STEPS):
        mean = (mean - derivative(mean) / derivative.derivative()(mean)).mid()
    sizes = [c.mid().abs_upper() for c in polynomial(acb_poly([mean, 1])).coeffs()]
    if len(sizes) > size + 1:
        sizes[0] += sizes[-1]
    ratios = [(sizes[k] / sizes[size]).mid().root(size - k).mid() for k in range(size) if sizes[k] > 0]
    return mean, max(ratios, default=arb(0))
