"""From a box that the sieve has left to the crossings in it.

The roots near the box are followed across it. Usually there is one, and its real part is as good as
linear in τ: then it crosses at most once, and the secant method gives the digits when they are asked
for. Otherwise the zeros of the product of the real parts are found in high precision, which tells a
touch from a near miss and from a window narrower than doubles resolve.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from symdelay.blocks.equation import Event
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.precision.working import working
from symdelay.whole.balls import Precise
from symdelay.whole.delay_range.branch_and_bound import Box
from symdelay.whole.delay_range.subsystems import Strand
from symdelay.whole.doubles import Table
from symdelay.whole.one_delay.cluster_resolution import Refinable, resolve
from symdelay.whole.one_delay.interpolated_zeros import Disc, Zoom, rough_zeros
from symdelay.whole.one_delay.newton_refinement import Polisher
from symdelay.whole.one_delay.root_clusters import Cluster, enclose, newton
from symdelay.whole.values import double, first_bits, from_double, last_bits, power_of_two

ROUGH = 1e-7  # the relative error that `Crossing.delay` and `Crossing.frequency` stay well within
SPARE_BITS = 48  # of a root, beyond those of the delay that is found from it


class Crossing(NamedTuple):
    """An event, with doubles that spare most comparisons its refinement."""

    delay: float
    frequency: float
    event: Event


def crossings_in(strand: Strand, box: Box, digits: int) -> list[Crossing]:
    """`box` is in ω and τ. Crossings just outside it may be included."""
    width, limit = box.end - box.start, strand.source.limit
    start = max(box.start - width / 2, strand.origin)
    end = min(box.end + width / 2, math.inf if limit is None else (box.end + double(limit)) / 2)
    with np.errstate(all="ignore"):
        table = strand.table((start + end) / 2)
        cluster = enclose(table, 0.5j * (box.bottom + box.top), 4 * (box.top - box.bottom))
        if cluster is None:
            raise _unclear(start)
        passage = _Passage(strand, cluster, start, end, digits)
        plain = passage.if_linear()
        return passage.in_general() if plain is None else plain


def _unclear(tau: float) -> UndecidedError:
    return UndecidedError(
        f"Undecided, because the roots that come close to the imaginary axis near τ = {tau:.9g} could not "
        "be followed. The input is probably degenerate: move it slightly."
    )


class _Passage(NamedTuple):
    strand: Strand
    cluster: Cluster
    start: float
    end: float
    digits: int

    def _tightest(self, table: Table) -> Cluster:
        root = newton(table, self.cluster.centre)
        if root is None or abs(root - self.cluster.centre) > 4 * self.cluster.radius:
            raise _unclear(self.start)
        tight = enclose(table, root)
        # The table is at a rounded τ, so it cannot place a root better than that rounding moves it.
        drift = 1e-15 * self.end * self.cluster.radius / (self.end - self.start)
        fits = tight is not None and tight.weight == self.cluster.weight and tight.radius > drift
        return tight if tight and fits else self.cluster

    def _roots(self, tau: Number, bits: int) -> list[tuple[acb, int]]:
        table = self.strand.table(max(double(tau), 0.0))
        roots = resolve(self.strand.frozen(tau), table, self._tightest(table), bits)
        return [(root.value.ball, root.multiplicity) for root in roots]

    def if_linear(self) -> list[Crossing] | None:
        middle = (self.start + self.end) / 2
        if self.cluster.size > 1:
            roots = self._roots(from_double(middle), first_bits(self.digits) + 2 * SPARE_BITS)
            if [multiplicity for _, multiplicity in roots] != [self.cluster.size]:
                return None
        path = [newton(self.strand.table(tau), self.cluster.centre) for tau in (self.start, middle, self.end)]
        before, centre, after = (complex(math.nan if s is None else s) for s in path)
        rise, bend = (after - before).real, (after - 2 * centre + before).real
        if not abs(rise) > max(100 * abs(bend), 1e-10 * abs(centre)):
            return None
        share = -before.real / rise
        if self.start == 0 and abs(share) < 0.01:
            return [] if self._roots(ZERO, last_bits(self.digits))[0][0].real.contains(0) else None
        if not 0 < share < 1:
            return []
        share += 2 * bend / rise * share * (1 - share)
        delay, rate = self.start + share * (self.end - self.start), rise / (self.end - self.start)
        height = abs((before + share * (after - before)).imag) if self.cluster.centre.imag else 0.0
        point = Refinable(_Secant(self, delay, rate), acb(arb(delay, self.end), arb(height, height)), 0)
        rough = complex(delay, height)
        if (abs(bend) + 1e-14 * abs(centre)) / abs(rate) > ROUGH / 32 * delay:
            if not point.at(first_bits(self.digits)).real > 0:
                return None
            rough = complex(point.ball)
        return [self._crossing(point, rough, 1 if rise > 0 else -1, self.cluster.weight)]

    def _crossing(self, point: Refinable, rough: complex, direction: int, roots: int) -> Crossing:
        """`point` is τ + iω."""
        least, limit = first_bits(self.digits), last_bits(self.digits)
        delay = Number.computed(lambda bits: point.at(max(bits, least)).real, limit)
        height = Number.computed(lambda bits: point.at(max(bits, least)).imag, limit) if rough.imag else ZERO
        return Crossing(rough.real, rough.imag, Event(delay, height, direction, roots * self.strand.copies))

    def _product(self, tau: acb) -> acb:
        roots = self._roots(_exactly(tau.real), ctx.prec - 64)
        return acb(math.prod((root.real.mid() for root, _ in roots), start=arb(1)))

    def in_general(self) -> list[Crossing]:
        whole = Disc(acb((self.start + self.end) / 2), arb(0.51 * (self.end - self.start)), 0)
        with working(256 + 64 * self.cluster.size):
            offsets = rough_zeros(Zoom(self._product, self.cluster.size + 7, True).interpolant(whole))
        if not len(offsets):
            raise _unclear(self.start)
        size = int((np.abs(offsets) < 1).sum())
        # Crossings of one root that seem to coincide make a touch, which is a claim about all digits.
        bits = (
            last_bits(self.digits) if size > self.cluster.size or not self.start else first_bits(self.digits)
        )
        zoom = Zoom(self._product, size + 1, True)
        discs = self._zeros(zoom, whole._replace(size=size), bits) if size else []
        return [c for disc in discs if disc.ball().real > 0 for c in self._at_zero(zoom, disc, bits)]

    def _goal(self, bits: int) -> arb:
        return power_of_two(math.frexp(self.end)[1] - bits - 8)

    def _zeros(self, zoom: Zoom, disc: Disc, bits: int) -> list[Disc]:
        with working(disc.size * (bits + 32) + 64 * zoom.degree + 64):
            return zoom.zeros(disc, self._goal(bits))

    def _at_zero(self, zoom: Zoom, disc: Disc, bits: int) -> list[Crossing]:
        fine, result = disc.size * (bits + 32) + 64, []
        with working(fine):
            step, close = 4096 * self._goal(bits), power_of_two(-3 * bits // 4) * self.cluster.radius
            sides = [self._roots(_exactly(disc.centre.real + side * step), fine) for side in (-1, 1)]
            for root, multiplicity in self._roots(_exactly(disc.centre.real), bits // 4 * 3):
                if not abs(root.real.mid()) < close * power_of_two(40):
                    continue
                near = [[(s, k) for s, k in side if abs(s - root.mid()) < close * 2**40] for side in sides]
                before, after = (sum(k for s, k in side if s.real > 0) for side in near)
                rough = complex(float(disc.centre.real), float(root.imag))
                point = Refinable(
                    partial(self._narrow, zoom, disc, root), self._point(disc, root, bits), bits
                )
                roots = (abs(after - before) or multiplicity) * (2 if rough.imag else 1)
                result.append(self._crossing(point, rough, (after > before) - (after < before), roots))
        return result

    def _point(self, disc: Disc, root: acb, bits: int) -> acb:
        with working(bits + 64):
            roots = [s for s, _ in self._roots(_exactly(disc.centre.real), bits)]
            height = min(roots, key=lambda s: abs(s - root).mid()).imag
            drift = disc.radius * (64 * self.cluster.radius / (self.end - self.start))
            return acb(disc.ball().real, height + arb(0, drift))

    def _narrow(self, zoom: Zoom, disc: Disc, root: acb, bits: int) -> acb | None:
        found = self._zeros(zoom, disc, bits)
        return self._point(found[0], root, bits) if [d.size for d in found] == [disc.size] else None


class _Secant:
    """Refines τ + iω of a crossing at which the real part grows by `rate` per unit of τ."""

    def __init__(self, passage: _Passage, delay: float, rate: float) -> None:
        self._passage, self._rough, self._rate = passage, delay, arb(rate)
        self._delay = arb(delay)

    def __call__(self, bits: int) -> acb | None:
        strand, last = self._passage.strand, None
        table = strand.table(self._rough)
        with np.errstate(all="ignore"), working(bits + 128):
            cluster = self._passage._tightest(table)
            polisher = Polisher(table, cluster)
            for _ in range(40):
                precise = Precise(strand.frozen(_exactly(self._delay)), table, cluster.centre)
                if (root := polisher.refine(precise, bits + SPARE_BITS)) is None:
                    roots = self._passage._roots(_exactly(self._delay), bits + SPARE_BITS)
                    if len(roots) > 1:
                        return None
                    root = roots[0][0]
                error = 4 * root.real.abs_upper() / abs(self._rate)
                if error < self._delay * power_of_two(-bits - 8):
                    speed = 64 * self._passage.cluster.radius / (self._passage.end - self._passage.start)
                    return acb(self._delay + arb(0, error.abs_upper()), root.imag + arb(0, error * speed))
                if last and not root.real.overlaps(last[1]):
                    self._rate = ((root.real - last[1]) / (self._delay - last[0])).mid()
                last = self._delay, root.real
                self._delay = (self._delay - root.real / self._rate).mid()
        return None


def _exactly(ball: arb) -> Number:
    return Number.of(ball.mid().fmpq())
