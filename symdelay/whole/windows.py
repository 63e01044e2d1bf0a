"""Stability windows by D-subdivision along τ: the crossings cut the delays, and a count judges each piece."""

import math
from functools import cached_property

from symdelay.blocks.equation import Window
from symdelay.errors import UndecidedError
from symdelay.precision.number import Number, between
from symdelay.whole.delay_range.along_delay import SMALLEST_DELAY, PencilAlongDelay
from symdelay.whole.delay_range.branch_and_bound import CHEAP_SIZE
from symdelay.whole.delay_range.crossings import ROUGH, LocatedCrossing
from symdelay.whole.delay_range.endless import has_no_window
from symdelay.whole.delay_range.root_following import RootFollower
from symdelay.whole.delay_range.scan import CrossingScan
from symdelay.whole.delay_range.search import CrossingSearch
from symdelay.whole.leading import AdvancedError
from symdelay.whole.one_delay.roots import RootsAtDelay
from symdelay.whole.parts import frozen
from symdelay.whole.values import compare, double, from_double

# The first stage is empirical. A long one wastes a search on unstable delays, and a short one adds a count.
_STAGE_GROWTH = 1.25  # it ends at this multiple of its start,
_STAGE_RADIANS = 4  # plus these radians of the fastest possible root,
_STAGE_STRETCH = 1.1  # or at the end of the question, if that is within this factor
_LATE = 0.9  # share of an interval at which it is counted: past most of it, yet clear of the crossing
_WIDE = 1000 * ROUGH  # relative width from which rough ends place that count safely inside
_CROWDED = 32  # empirical: radians of the fastest possible root across the longest delay
_MANY_ROOTS = 8  # empirical: fewer unstable ones are cheaper to see cross than to follow
_PAST = 4 * ROUGH  # relative distance at which a delay is surely past a crossing


def _is_crowded(scan: CrossingScan, tau: float) -> bool:
    """A stiff equation has room for many unstable roots, but need not have them."""
    rounded = scan.subsystem.rounded(tau)
    if not rounded.radius() * rounded.longest > _CROWDED:
        return False
    count = scan.unstable(tau)
    return tau > 0 if count is None else count > _MANY_ROOTS


class WindowFinder:
    """In natural units. The roots at the last delay asked about are kept."""

    def __init__(self, along_delay: PencilAlongDelay, digits: int) -> None:
        self._along_delay, self._digits = along_delay, digits
        self._last: tuple[Number, RootsAtDelay] | None = None
        self._past_crowds: dict[Number, Number] = {}

    def renewed(self) -> "WindowFinder":
        if self.has_searched():
            self.search.renew()
        return self

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        if self._along_delay.constant and self._is_endless(start):
            return None
        moving = (scan.subsystem for scan in self.search.moving())
        followers = [RootFollower(subsystem) for subsystem in moving if subsystem.layout.size > CHEAP_SIZE]
        while True:
            start = self._past_crowd(start, end)
            stop = self.stable_until(start, end)
            if stop is not start:
                return Window(start, stop)
            if (
                self.search.never_stable
                or self._is_over(start, end)
                or not (crossing := self.search.first_after(start, end))
            ):
                return None
            start = self._past_instability(crossing, end, followers)

    def _past_crowd(self, start: Number, end: Number | None) -> Number:
        """`start`, or the end of an instability among so many roots that their crossings would take long.

        Only a search with an end of its own meets that: a gain can be huge from its first value on.
        """
        if self._along_delay.end == math.inf or self._is_over(start, end) or self._is_endless(start):
            return start
        if start not in self._past_crowds:
            reached = first = max(double(start), *(scan.subsystem.origin for scan in self.search.scans))
            for scan in self.search.moving():
                if _is_crowded(scan, first):
                    scan.note_start(double(start))
                    reached = RootFollower(scan.subsystem).unstable_until(reached, self._along_delay.end)
            self._past_crowds[start] = from_double(reached) if reached > first * (1 + _PAST) else start
        return self._past_crowds[start]

    def _past_instability(
        self, crossing: LocatedCrossing, end: Number | None, followers: list[RootFollower]
    ) -> Number:
        start = crossing.delay * (1 - ROUGH)
        stop = math.inf if end is None else double(end) * (1 + ROUGH)
        for follower in followers:
            start = follower.unstable_until(start, stop)
        return from_double(start) if start > crossing.delay * (1 + _PAST) else crossing.event.delay

    def roots_at(self, tau: Number) -> RootsAtDelay:
        if self._last is None or self._last[0] is not tau:
            defining = self.search.defining(tau) if self.has_searched() else []
            heights = [c.event.frequency for c in defining if c.event.direction]
            self._last = tau, RootsAtDelay(frozen(self._along_delay.at(tau), tau), self._digits, heights)
        return self._last[1]

    @cached_property
    def search(self) -> CrossingSearch:
        return CrossingSearch(self._along_delay, self._digits)

    def has_searched(self) -> bool:
        return "search" in vars(self)

    def _cut(self, end: Number | None) -> Number | None:
        """`end`, or the fold if that comes first."""
        fold = self._along_delay.fold
        return fold if fold is not None and (end is None or compare(fold, end, self._digits) <= 0) else end

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        if (
            self._is_over(start, end)
            or self._is_endless(start)
            or self.search.never_stable
            or self._past_crowd(start, end) is not start
            or self._plainly_unstable(start)
        ):
            return start
        stop = self._first_stage(start, end)
        crossing = self.search.first_after(start, stop)
        if self._is_over(start, end) or not self._stable_before(start, crossing, self._cut(stop)):
            return start
        if crossing is None and stop is not end:
            crossing = self.search.first_after(stop, end)
            if not self._stable_before(start, crossing, self._cut(end) or stop):
                raise UndecidedError(
                    "Undecided, because stability was lost at no crossing that was found. Move the input."
                )
        return crossing.event.delay if crossing and self._before(crossing, end) else self._cut(end)

    def _is_endless(self, start: Number) -> bool:
        """Whether a chain of roots leaves no window just after `start`."""
        along_delay = self._along_delay
        if self._is_retarded:
            return False
        if along_delay.constant:
            return self._is_always_endless
        has_value = double(start) or along_delay.has_value_at_zero
        pencil = along_delay.at(start) if has_value else along_delay.at_double(SMALLEST_DELAY)
        return has_no_window(pencil, self._digits, robustly=True)

    @cached_property
    def _is_retarded(self) -> bool:
        try:
            return not any(scan.subsystem.layout.difference for scan in self.search.scans)
        except AdvancedError:
            return False

    @cached_property
    def _is_always_endless(self) -> bool:
        return has_no_window(self._along_delay.sample(), self._digits, robustly=False)

    def _is_over(self, start: Number, end: Number | None) -> bool:
        end = self._cut(end)
        return end is not None and compare(start, end, self._digits) >= 0

    def _plainly_unstable(self, tau: Number) -> bool:
        if any(c.event.direction > 0 for c in self.search.defining(tau)):
            return True
        return any(scan.plainly_unstable(tau) for scan in self.search.scans)

    def _first_stage(self, start: Number, end: Number | None) -> Number:
        """Not far beyond `start`: how far to look before asking whether these delays are stable at all."""
        rough = double(start)
        radian = min(scan.subsystem.delay_per_radian(rough) for scan in self.search.scans)
        stop = _STAGE_GROWTH * rough + _STAGE_RADIANS * radian
        return end if end is not None and double(end) <= _STAGE_STRETCH * stop else from_double(stop)

    def _stable_before(self, start: Number, crossing: LocatedCrossing | None, end: Number | None) -> bool:
        """Counts late in the interval, where a crossing that was missed would show."""
        assert end is not None
        low, high = double(start), crossing.delay if crossing else double(end)
        if high - low > _WIDE * high:
            return self.roots_at(from_double(low + _LATE * (high - low))).is_stable()
        return self.roots_at(between(start, crossing.event.delay if crossing else end)).is_stable()

    def _before(self, crossing: LocatedCrossing, end: Number | None) -> bool:
        return end is None or self.search.side(crossing, end) < 0
