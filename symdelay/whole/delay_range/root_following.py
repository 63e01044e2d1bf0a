"""Passing over delays that are unstable, without finding the many crossings among them.

One unstable root is followed by continuation. If Δ is regular on a circle about it for a whole step of τ,
and the circle lies right of the axis, then by Rouché's theorem the root cannot leave it, and every delay
of that step is unstable.

The thresholds are empirical. They decide only how far this gets before the search for crossings resumes.
"""

import math

import numpy as np

from symdelay.errors import UndecidedError
from symdelay.whole import limits
from symdelay.whole.delay_range.chebyshev_slabs import Slab
from symdelay.whole.delay_range.regularity import expand, judge
from symdelay.whole.delay_range.slab_stepping import slabs
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.one_delay.rightmost import rightmost
from symdelay.whole.one_delay.root_clusters import newton

_POINTS = 16  # cells that cover the circle; more allow a wider one, and each costs a factorisation
_CIRCLE = np.exp(2j * np.pi * np.arange(_POINTS) / _POINTS)
_HALF_ARC = 2 * math.sin(math.pi / (2 * _POINTS))
_CLEARLY_UNSTABLE = 1000  # radii of its cluster right of the axis; a nearer root leaves a circle no room
_LEAST_PROGRESS = 1 / 32  # radians that one root must gain, for the next to be worth finding
_FADED = 1 / 4  # of its largest real part, where a root is given up for another
_MAX_RADIUS = 0.9  # of the real part; below 1, so that the circle stays right of the axis
_FIRST_SPAN = 1e-2  # half a step, in t
_GROWTH, _SHRINKING = 1.2, 1.6  # after a clear step and a failed one; slow growth keeps failures rare
_CROWDED = 1.5  # the circle is what is in the way, if it changes Δ this much more than the step does
_EASING = 0.9  # of the radius, after a step that was clear though crowded
_LEAST_SPAN, _LEAST_RADIUS = 1e-6, 1e-3  # in t, and of the largest real part: smaller ones get nowhere
_LEAST_SPAN_IF_LOST = 1e-3  # a root that is lost or has faded within so short a step stays so
_STEP_POINTS, _STEP_WORK = 1.5 * _POINTS, 1e-3  # a step costs these points, Newton's among them, plus this


class RootFollower:
    def __init__(self, subsystem: Subsystem) -> None:
        self._subsystem, self._work = subsystem, 0.0

    def unstable_until(self, start: float, end: float) -> float:
        """Every delay from `start` to the result is unstable, if the result is larger."""
        while start < end and self._work < limits.SAMPLING_WORK:
            try:
                clusters = rightmost(self._subsystem.rounded(start), 1)
            except UndecidedError:
                break
            self._work += self._subsystem.count_cost
            if not clusters or clusters[0].centre.real < _CLEARLY_UNSTABLE * clusters[0].radius:
                break
            with np.errstate(all="ignore"):
                last, start = start, self._follow(clusters[0].centre, start, end)
            if start - last < self._subsystem.delay_per_radian(start) * _LEAST_PROGRESS:
                break
        return start

    def _follow(self, root: complex, start: float, end: float) -> float:
        """Until the root has lost most of its real part, when another will serve better."""
        best, radius = root.real, root.real / 2
        for interval, slab in slabs(self._subsystem, start, end):
            t, span = -1.0, _FIRST_SPAN
            while t < 1:
                span = min(span, (1 - t) / 2)
                moved = newton(self._subsystem.rounded(interval.tau(t + span)), root)
                self._work += _STEP_POINTS * self._subsystem.layout.cost + _STEP_WORK
                if moved is None or moved.real < best * _FADED:
                    span, give_up = span / 2, span < _LEAST_SPAN_IF_LOST
                else:
                    radius = min(radius, _MAX_RADIUS * moved.real)
                    clear, crowded = _ring(slab, moved, radius, t + span, span)
                    if clear:
                        root, best, t = moved, max(best, moved.real), t + 2 * span
                        radius, span = radius * (_EASING if crowded else _GROWTH), span * _GROWTH
                    elif crowded:
                        radius /= _SHRINKING
                    else:
                        span /= _SHRINKING
                    give_up = not clear and (span < _LEAST_SPAN or radius < _LEAST_RADIUS * best)
                if give_up or self._work > limits.SAMPLING_WORK:
                    return interval.tau(t)
            start = interval.end
        return start


def _ring(slab: Slab, centre: complex, radius: float, t: float, span: float) -> tuple[bool, bool]:
    """Whether Δ is regular on the circle, and whether its radius is more in the way than the step."""
    ones = np.ones(_POINTS)
    cells = expand(slab.plain, centre + radius * _CIRCLE, radius * _HALF_ARC * ones, t * ones, span * ones)
    test = judge(slab.plain.layout, cells)
    worst = np.argmax(test.by_s + test.by_t)
    return bool(test.clear.all()), bool(test.by_s[worst] > _CROWDED * test.by_t[worst])
