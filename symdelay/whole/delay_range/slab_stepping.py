"""Cutting a range of τ into slabs, by adaptive steps: halved where the Chebyshev fit fails, else widened.

The thresholds are empirical. Wide slabs need fewer fits, and narrow ones fail less often and search less
beyond the first crossing.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from symdelay.errors import SymdelayError, UndecidedError
from symdelay.whole.delay_range.chebyshev_slabs import Slab, fit
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.values import double

_GEOMETRIC = 4  # ratio of the ends, past which log τ is the variable: it keeps a pole at τ = 0 far away


class DelayInterval(NamedTuple):
    """τ from `start` to `end` as t goes from −1 to 1, in a variable that keeps the coefficients smooth."""

    start: float
    end: float
    at_fold: bool = False

    def tau(self, t: float) -> float:
        if self.at_fold:
            return self.end - (self.end - self.start) * ((1 - t) / 2) ** 2
        if self.start > 0 and self.end > _GEOMETRIC * self.start:
            return self.start * (self.end / self.start) ** ((1 + t) / 2)
        return self.start + (self.end - self.start) * (1 + t) / 2


_FIRST_RADIANS, _FIRST_RADIANS_IF_TINY = 4, 8  # of the fastest possible root, in the first slab
_POLE_RATIO = 32  # of the ends of a slab that leads away from a pole at τ = 0
_WIDENING = 4  # of the width allowed, after a fit that succeeded
_NARROWEST = 1e-9  # relative width of a slab across a kink, where the series give way to plain bounds
_NEAR_ZERO = 1e-3  # of the first slab; below it that width stops shrinking with τ
_TOWARDS = 0.75  # share of the way to a fold or a feature ahead, which keeps it clear of the series
_AWAY = 3  # times the distance from a feature behind: the same slab, mirrored


def slabs(subsystem: Subsystem, start: float, end: float = math.inf) -> Iterator[tuple[DelayInterval, Slab]]:
    """They lie on powers of two where they can, so that the modes of one model share their samples."""
    along_delay, origin = subsystem.along_delay, subsystem.origin
    start, width = max(start, origin), math.inf
    radians = _FIRST_RADIANS_IF_TINY if subsystem.layout.tiny else _FIRST_RADIANS
    first = 1.0 if origin else subsystem.delay_per_radian(0.0) * radians
    while start < end:
        narrowest = _NARROWEST * max(start, first * _NEAR_ZERO)
        width = max(min(width, _room(along_delay.features, start)), narrowest)
        grid = 2.0 ** (math.floor(math.log2(start)) + 1) if start >= first / 2 else first
        stop = min(
            _POLE_RATIO * start if origin and _POLE_RATIO * start <= first else grid, start + width, end
        )
        known = along_delay.fold
        fold = math.inf if known is None else double(known)
        if start >= fold:
            return
        at_fold = fold <= min(end, stop + (stop - start) / 2) and fold - start <= width
        stop = fold if at_fold else min(stop, (1 - _TOWARDS) * start + _TOWARDS * fold)
        interval, failure = DelayInterval(start, stop, at_fold), None
        try:
            slab = _fit(subsystem, interval, loosely=width <= narrowest)
        except SymdelayError as error:
            slab, failure = None, error
        if slab:
            yield interval, slab
            start, width = stop, _WIDENING * width
        elif along_delay.fold is known:
            if width <= narrowest:
                raise failure or UndecidedError(
                    f"Undecided, because the coefficients are not smooth in τ near "
                    f"{along_delay.shown(start):.9g}. Ask about single delays, or smooth that term."
                )
            width = (stop - start) / 2


def _room(features: list[complex], start: float) -> float:
    """How wide a slab from `start` may be, for its samples to see every feature."""
    return min((abs(x - start) * (_TOWARDS if x.real > start else _AWAY) for x in features), default=math.inf)


def _fit(subsystem: Subsystem, interval: DelayInterval, loosely: bool) -> Slab | None:
    if not interval.at_fold:
        subsystem.rounded(interval.end)  # meets a fold that the inner nodes would not
        for tau in (interval.start, interval.end):
            subsystem.check_bounded(tau)
    return fit(lambda t: subsystem.rounded(interval.tau(t)), loosely and not interval.at_fold)
