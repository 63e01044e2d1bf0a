"""The crossings of one cluster of roots, by the secant method or by interpolation.

The roots are followed across a short range of τ. Usually there is one, and its real part is as good as
linear in τ: then it crosses at most once, and the secant method gives the digits when they are asked
for. Otherwise the zeros of the product of the real parts are found in high precision, which tells a
touch from a near miss and from a window narrower than doubles resolve.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from symdelay.blocks.equation import Event
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.precision.working import working
from symdelay.whole.balls import BallPencil
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.layout import ROUNDING
from symdelay.whole.one_delay.cluster_resolution import Refinable, resolve
from symdelay.whole.one_delay.interpolated_zeros import ZeroDisc, ZeroFinder, rough_zeros
from symdelay.whole.one_delay.newton_refinement import RootRefiner
from symdelay.whole.one_delay.root_clusters import RootCluster, enclose, newton
from symdelay.whole.values import double, exactly, first_bits, from_double, last_bits, power_of_two

ROUGH = 1e-7  # the relative error that the doubles of a `LocatedCrossing` stay well within
_WELL_WITHIN = ROUGH / 32  # an estimated error above this is refined away at once
_MAX_TRAVEL = 64  # radii across a passage; far more than a root that stays by its cluster can move
# Guard bits are empirical. They cost time, and with too few a refinement fails.
GUARD_BITS = 64  # for the rounding of one stage of a computation
_GUARD_BITS_PER_ZERO = 32  # m zeros together take m times the bits, and these with each
_GOAL_BITS = 8  # by which a delay is narrower than was asked for
_SPARE_BITS = 48  # of a root, beyond those of the delay that is found from it


class LocatedCrossing(NamedTuple):
    """An event, with doubles that spare most comparisons its refinement."""

    delay: float
    frequency: float
    event: Event


def unclear(subsystem: Subsystem, natural: float) -> UndecidedError:
    tau = subsystem.along_delay.shown(natural)
    return UndecidedError(
        f"Undecided, because the roots that come close to the imaginary axis near τ = {tau:.9g} could not "
        "be followed. The input is probably degenerate: move it slightly."
    )


_ISOLATED = 4  # radii within which a `RootCluster` has no other root
_ROOT_ERROR = 1e-14  # relative, of a root from Newton's method in doubles
# These choose a shortcut, and are empirical. Stricter ones send more boxes to the slow general case.
_STRAIGHT = 100  # a real part that rises by this many times its bend is monotone
_LEAST_RISE = 1e-10  # of |s|: far above the error of the roots
_AT_START = 0.01  # share of the passage within which a straight line cannot tell a crossing from τ = 0
_SAME_SLOPE = 0.01  # relative; roots with the same slopes on both sides of one delay may all cross there
# The general case.
_COVERING = 0.51  # radius over width: a little over 1/2, so that a zero at either end is inside
_SURVEY_BITS, _SURVEY_DEGREE = 256, 7  # empirical spare bits and degree, for counting the zeros
SIDE_STEP = 4096  # goals from a zero to where the signs are read: well outside its disc
_CLOSE_BITS = 40  # empirical slack, in calling a root on the axis or the same on both sides


class Passage(NamedTuple):
    """The roots of one cluster, as τ goes from `start` to `end`."""

    subsystem: Subsystem
    cluster: RootCluster
    start: float
    end: float
    digits: int

    @property
    def top_speed(self) -> float:
        """A bound on |ds/dτ| for these roots."""
        return _MAX_TRAVEL * self.cluster.radius / (self.end - self.start)

    def _tightest(self, rounded: DoublePencil) -> RootCluster:
        root = newton(rounded, self.cluster.centre)
        if root is None or abs(root - self.cluster.centre) > _ISOLATED * self.cluster.radius:
            raise unclear(self.subsystem, self.start)
        smallest = enclose(rounded, root)
        # τ is rounded too, so no root can be placed better than that rounding moves it.
        drift = ROUNDING * self.end * self.cluster.radius / (self.end - self.start)
        fits = smallest is not None and smallest.weight == self.cluster.weight and smallest.radius > drift
        if smallest and fits:
            return smallest
        # The roots move across the box. One on the rim would draw the refinement, and pass for all of them.
        wide = enclose(rounded, self.cluster.centre, self.cluster.radius)
        if wide is None or wide.weight != self.cluster.weight:
            raise unclear(self.subsystem, self.start)
        return wide

    def _roots(self, tau: Number, bits: int) -> list[tuple[acb, int]]:
        rounded = self.subsystem.rounded(max(double(tau), 0.0))
        roots = resolve(self.subsystem.frozen(tau), rounded, self._tightest(rounded), bits)
        return [(root.value.ball, root.multiplicity) for root in roots]

    def has_collision(self) -> bool:
        """Whether two real roots become a conjugate pair after τ = 0, or the reverse."""
        if self.cluster.size != 2 or self.cluster.centre.imag or not self.start:
            return False
        ends = (self._roots(from_double(x), first_bits(self.digits)) for x in (self.start, self.end))
        return sorted([multiplicity for _, multiplicity in roots] for roots in ends) == [[1], [1, 1]]

    def if_linear(self) -> list[LocatedCrossing] | None:
        middle = (self.start + self.end) / 2
        if self.cluster.size > 1:
            roots = self._roots(from_double(middle), first_bits(self.digits) + 2 * _SPARE_BITS)
            if [multiplicity for _, multiplicity in roots] != [self.cluster.size]:
                return self._if_simultaneous()
        path = [
            newton(self.subsystem.rounded(tau), self.cluster.centre) for tau in (self.start, middle, self.end)
        ]
        before, centre, after = (complex(math.nan if s is None else s) for s in path)
        rise, bend = (after - before).real, (after - 2 * centre + before).real
        if not abs(rise) > max(_STRAIGHT * abs(bend), _LEAST_RISE * abs(centre)):
            return None
        share = -before.real / rise
        if self.start == 0 and abs(share) < _AT_START:
            return [] if self._roots(ZERO, last_bits(self.digits))[0][0].real.contains(0) else None
        if not 0 < share < 1:
            return []
        share += 2 * bend / rise * share * (1 - share)
        delay, rate = self.start + share * (self.end - self.start), rise / (self.end - self.start)
        height = abs((before + share * (after - before)).imag) if self.cluster.centre.imag else 0.0
        point = Refinable(_Secant(self, delay, rate), acb(arb(delay, self.end), arb(height, height)), 0)
        rough = complex(delay, height)
        if (abs(bend) + _ROOT_ERROR * abs(centre)) / abs(rate) > _WELL_WITHIN * delay:
            if not point.at(first_bits(self.digits)).real > 0:
                return None
            rough = complex(point.ball)
        return [self.crossing(point, rough, 1 if rise > 0 else -1, self.cluster.weight)]

    def every_root(self, tau: Number, bits: int) -> list[acb]:
        """With multiplicity, and about the real axis with conjugates."""
        roots = [s for s, multiplicity in self._roots(tau, bits) for _ in range(multiplicity)]
        return roots + [
            s.conjugate(exact=True) for s in roots if not (self.cluster.centre.imag or s.imag.is_zero())
        ]

    def _if_simultaneous(self) -> list[LocatedCrossing] | None:
        """Unequal roots that meet on the axis, as those of all modes do where their coupling changes sign."""
        before, after = (
            np.array([complex(s) for s in self.every_root(from_double(tau), first_bits(self.digits))])
            for tau in (self.start, self.end)
        )
        rise = after.real.mean() - before.real.mean()
        if not rise or not 0 < (share := -before.real.mean() / rise) < 1:
            return None
        slopes = np.sort(before.real / -share), np.sort(after.real / (1 - share))
        if not ((slopes[0] * rise > 0).all() and np.allclose(*slopes, rtol=_SAME_SLOPE, atol=0)):
            return None
        delay, rate = self.start + share * (self.end - self.start), rise / (self.end - self.start)
        secant, bits = _Secant(self, delay, rate), last_bits(self.digits)
        if (ball := secant(bits)) is None:
            return None
        point = Refinable(secant, ball, bits)
        return [self.crossing(point, complex(ball), 1 if rise > 0 else -1, self.cluster.weight)]

    def crossing(self, point: Refinable, rough: complex, direction: int, roots: int) -> LocatedCrossing:
        """`point` is τ + iω."""
        least, limit = first_bits(self.digits), last_bits(self.digits)
        delay = Number.computed(lambda bits: point.at(max(bits, least)).real, limit)
        height = Number.computed(lambda bits: point.at(max(bits, least)).imag, limit) if rough.imag else ZERO
        return LocatedCrossing(
            rough.real, rough.imag, Event(delay, height, direction, roots * self.subsystem.copies)
        )

    def _product(self, tau: acb) -> acb:
        roots = self._roots(exactly(tau.real), ctx.prec - GUARD_BITS)
        return acb(math.prod((root.real.mid() for root, _ in roots), start=arb(1)))

    def survey(self, function: Callable[[acb], acb]) -> ZeroDisc:
        """A disc that covers the passage, with the number of that function's zeros in it."""
        whole = ZeroDisc(acb((self.start + self.end) / 2), arb(_COVERING * (self.end - self.start)), 0)
        with working(_SURVEY_BITS + GUARD_BITS * self.cluster.size):
            offsets = rough_zeros(
                ZeroFinder(function, self.cluster.size + _SURVEY_DEGREE, True).interpolant(whole)
            )
        if not len(offsets):
            raise unclear(self.subsystem, self.start)
        return whole._replace(size=int((np.abs(offsets) < 1).sum()))

    def in_general(self) -> list[LocatedCrossing]:
        whole = self.survey(self._product)
        size = whole.size
        # Crossings of one root that seem to coincide make a touch, which is a claim about all digits.
        bits = (
            last_bits(self.digits) if size > self.cluster.size or not self.start else first_bits(self.digits)
        )
        finder = ZeroFinder(self._product, size + 1, True)
        discs = self.zeros(finder, whole, bits) if size else []
        return [c for disc in discs if disc.ball().real > 0 for c in self._at_zero(finder, disc, bits)]

    def goal(self, bits: int) -> arb:
        return power_of_two(math.frexp(self.end)[1] - bits - _GOAL_BITS)

    def zeros(self, finder: ZeroFinder, disc: ZeroDisc, bits: int) -> list[ZeroDisc]:
        with working(disc.size * (bits + _GUARD_BITS_PER_ZERO) + GUARD_BITS * (finder.degree + 1)):
            return finder.zeros(disc, self.goal(bits))

    def _at_zero(self, finder: ZeroFinder, disc: ZeroDisc, bits: int) -> list[LocatedCrossing]:
        fine, result = disc.size * (bits + _GUARD_BITS_PER_ZERO) + GUARD_BITS, []
        with working(fine):
            step = SIDE_STEP * self.goal(bits)
            # Three quarters of the bits: far coarser than that step moves a root, far finer than doubles.
            close = power_of_two(-3 * bits // 4 + _CLOSE_BITS) * self.cluster.radius
            sides = [self.every_root(exactly(disc.centre.real + side * step), fine) for side in (-1, 1)]
            for root, multiplicity in self._roots(exactly(disc.centre.real), bits // 4 * 3):
                if not abs(root.real.mid()) < close:
                    continue
                near = [[s for s in side if abs(s - root.mid()) < close] for side in sides]
                before, after = (sum(s.real > 0 for s in side) for side in near)
                rough = complex(float(disc.centre.real), float(root.imag))
                point = Refinable(
                    partial(self._narrow, finder, disc, root), self._point(disc, root, bits), bits
                )
                roots = (abs(after - before) or multiplicity) * (2 if rough.imag else 1)
                result.append(self.crossing(point, rough, (after > before) - (after < before), roots))
        return result

    def _point(self, disc: ZeroDisc, root: acb, bits: int) -> acb:
        with working(bits + GUARD_BITS):
            roots = [s for s, _ in self._roots(exactly(disc.centre.real), bits)]
            height = min(roots, key=lambda s: abs(s - root).mid()).imag
            drift = disc.radius * self.top_speed
            return acb(disc.ball().real, height + arb(0, drift))

    def _narrow(self, finder: ZeroFinder, disc: ZeroDisc, root: acb, bits: int) -> acb | None:
        found = self.zeros(finder, disc, bits)
        return self._point(found[0], root, bits) if [d.size for d in found] == [disc.size] else None


_SECANT_STEPS = 40  # each multiplies the bits by about 1.6, so more would mean that it does not converge
_RATE_MARGIN = 4  # the error of τ holds even if the true rate is this many times less than the estimate


class _Secant:
    """Refines τ + iω of a crossing at which the mean real part grows by `rate` per unit of τ."""

    def __init__(self, passage: Passage, delay: float, rate: float) -> None:
        self._passage, self._rough, self._rate = passage, delay, arb(rate)
        self._delay = arb(delay)

    def __call__(self, bits: int) -> acb | None:
        subsystem, last = self._passage.subsystem, None
        rounded = subsystem.rounded(self._rough)
        with np.errstate(all="ignore"), working(bits + 2 * GUARD_BITS):
            cluster = self._passage._tightest(rounded)
            refiner = RootRefiner(rounded, cluster)
            for _ in range(_SECANT_STEPS):
                balls = BallPencil(subsystem.frozen(exactly(self._delay)), rounded, cluster.centre)
                root = refiner.refine(balls, bits + _SPARE_BITS)
                roots = (
                    [root]
                    if root is not None
                    else self._passage.every_root(exactly(self._delay), bits + _SPARE_BITS)
                )
                root = sum(roots, acb(0)) / len(roots)
                error = _RATE_MARGIN * root.real.abs_upper() / abs(self._rate)
                if error < self._delay * power_of_two(-bits - _GOAL_BITS):
                    speed = self._passage.top_speed
                    if not all(abs(s - root) < self._delay * power_of_two(-bits) * speed for s in roots):
                        return None  # they cross one after the other
                    return acb(
                        self._delay + arb(0, error.abs_upper()),
                        root.imag + arb(0, error * speed) if cluster.centre.imag else 0,
                    )
                if last and not root.real.overlaps(last[1]):
                    self._rate = ((root.real - last[1]) / (self._delay - last[0])).mid()
                last = self._delay, root.real
                self._delay = (self._delay - root.real / self._rate).mid()
        return None
