"""Passing over delays that are unstable, without finding the many crossings among them.

One unstable root is followed. If Δ is regular on a circle about it for a whole step of τ, and the circle
lies right of the axis, then the root cannot leave it, and every delay of that step is unstable.
"""

import math

import numpy as np

from symdelay.errors import UndecidedError
from symdelay.whole import limits
from symdelay.whole.delay_range.chebyshev_slabs import Slab
from symdelay.whole.delay_range.regularity import expand, judge
from symdelay.whole.delay_range.subsystems import Strand
from symdelay.whole.one_delay.root_clusters import newton, rightmost

POINTS = 16
_CIRCLE = np.exp(2j * np.pi * np.arange(POINTS) / POINTS)
_HALF_ARC = 2 * math.sin(math.pi / (2 * POINTS))


class Follower:
    def __init__(self, strand: Strand) -> None:
        self._strand, self._work = strand, 0.0

    def unstable_until(self, start: float, end: float) -> float:
        """Every delay from `start` to the result is unstable, if the result is larger."""
        while start < end and self._work < limits.SAMPLING_WORK:
            try:
                clusters = rightmost(self._strand.table(start), 1)
            except UndecidedError:
                break
            self._work += self._strand.count_cost
            if not clusters or clusters[0].centre.real < 1000 * clusters[0].radius:
                break
            with np.errstate(all="ignore"):
                last, start = start, self._follow(clusters[0].centre, start, end)
            if start - last < self._strand.period(start) / 32:
                break
        return start

    def _follow(self, root: complex, start: float, end: float) -> float:
        """Until the root has lost most of its real part, when another will serve better."""
        best, radius = root.real, root.real / 2
        for stretch, slab in self._strand.slabs(start, end):
            t, span = -1.0, 1e-2
            while t < 1:
                span = min(span, (1 - t) / 2)
                moved = newton(self._strand.table(stretch.tau(t + span)), root)
                self._work += 1.5 * POINTS * self._strand.layout.cost + 1e-3
                if moved is None or moved.real < best / 4:
                    span, give_up = span / 2, span < 1e-3
                else:
                    radius = min(radius, 0.9 * moved.real)
                    clear, crowded = _ring(slab, moved, radius, t + span, span)
                    if clear:
                        root, best, t = moved, max(best, moved.real), t + 2 * span
                        radius, span = radius * (0.9 if crowded else 1.2), span * 1.2
                    elif crowded:
                        radius /= 1.6
                    else:
                        span /= 1.6
                    give_up = not clear and (span < 1e-6 or radius < 1e-3 * best)
                if give_up or self._work > limits.SAMPLING_WORK:
                    return stretch.tau(t)
            start = stretch.end
        return start


def _ring(slab: Slab, centre: complex, radius: float, t: float, span: float) -> tuple[bool, bool]:
    """Whether Δ is regular on the circle, and whether its radius is more in the way than the step."""
    ones = np.ones(POINTS)
    cells = expand(slab.plain, centre + radius * _CIRCLE, radius * _HALF_ARC * ones, t * ones, span * ones)
    verdict = judge(slab.plain.layout, cells)
    worst = np.argmax(verdict.by_s + verdict.by_t)
    return bool(verdict.clear.all()), bool(verdict.by_s[worst] > 1.5 * verdict.by_t[worst])
