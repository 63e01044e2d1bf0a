"""Two roots that meet on the real axis, where neither is smooth in τ.

They solve s² + damping·s + stiffness = 0, whose coefficients are smooth. A real root crosses where the
stiffness vanishes, and a pair where the damping does. Both at once make a Bogdanov-Takens point.
"""

from functools import partial
from typing import NamedTuple

from flint import acb, ctx

from symdelay.precision.working import working
from symdelay.whole.delay_range.crossings import (
    GUARD_BITS,
    SIDE_STEP,
    LocatedCrossing,
    Passage,
    unclear,
)
from symdelay.whole.one_delay.cluster_resolution import Refinable
from symdelay.whole.one_delay.interpolated_zeros import ZeroDisc, ZeroFinder
from symdelay.whole.values import exactly, last_bits

_DAMPING, _STIFFNESS = 0, 1


class Collision(NamedTuple):
    passage: Passage

    def crossings(self) -> list[LocatedCrossing]:
        bits = last_bits(self.passage.digits)  # that two zeros coincide is a claim about all digits
        zeros = {which: disc for which in (_DAMPING, _STIFFNESS) if (disc := self._zero(which, bits))}
        with working(bits + 2 * GUARD_BITS):
            step = SIDE_STEP * self.passage.goal(bits)
            if len(zeros) == 2 and abs(zeros[_DAMPING].centre - zeros[_STIFFNESS].centre) < 2 * step:
                del zeros[_DAMPING]
            changes = {
                which: self._unstable(disc.centre + 4 * step) - self._unstable(disc.centre - 4 * step)
                for which, disc in zeros.items()
            }
        return [self._crossing(x, zeros[x], change, bits) for x, change in changes.items() if change]

    def _coefficient(self, which: int, tau: acb) -> acb:
        roots = self.passage.every_root(exactly(tau.real), ctx.prec - GUARD_BITS)
        first, second = (s.mid() for s in roots)
        return acb((first * second if which == _STIFFNESS else -first - second).real)

    def _unstable(self, tau: acb) -> int:
        damping, stiffness = (self._coefficient(x, tau).real for x in (_DAMPING, _STIFFNESS))
        return 1 if stiffness < 0 else 2 if damping < 0 else 0

    def _finder(self, which: int) -> ZeroFinder:
        return ZeroFinder(partial(self._coefficient, which), 2, True)

    def _zero(self, which: int, bits: int) -> ZeroDisc | None:
        whole = self.passage.survey(self._finder(which).function)
        found = self.passage.zeros(self._finder(which), whole, bits) if whole.size == 1 else []
        if len(found) != whole.size or (found and not found[0].ball().real > 0):
            raise unclear(self.passage.subsystem, self.passage.start)
        return found[0] if found else None

    def _point(self, which: int, disc: ZeroDisc, bits: int) -> acb:
        """τ + iω, where ω² is the stiffness."""
        with working(bits + 2 * GUARD_BITS):
            if which == _STIFFNESS:
                return acb(disc.ball().real)
            reach = SIDE_STEP * self.passage.goal(bits)
            low, high = (self._coefficient(_STIFFNESS, disc.centre + x).real for x in (-reach, reach))
            return acb(disc.ball().real, low.union(high).sqrt())

    def _crossing(self, which: int, disc: ZeroDisc, change: int, bits: int) -> LocatedCrossing:
        def narrow(finer: int) -> acb | None:
            found = self.passage.zeros(self._finder(which), disc, finer)
            return self._point(which, found[0], finer) if len(found) == 1 else None

        point = Refinable(narrow, self._point(which, disc, bits), bits)
        return self.passage.crossing(point, complex(point.ball), 1 if change > 0 else -1, abs(change))
