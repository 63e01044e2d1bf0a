"""Any linear second-order delay system, as an `Equation`.

At one τ (`spectrum`), the pencil is split into strongly connected parts. The argument principle counts
the roots of each (`winding`), candidates are gathered until they match such a count (`clusters`), and
digits come from high-precision residuals (`polish`, `resolve`).

Over τ (`timeline`), branch and bound leaves small boxes of the (ω, τ) plane (`sieve`), in which the
crossings are then found (`crossings`). Whether the delays between two crossings are stable is always
settled by a count of their own. `limits` holds the sizes past which the solver refuses.
"""

import math
from collections.abc import Callable
from functools import cached_property

from flint import acb

from symdelay.blocks.equation import Count, Event, Window
from symdelay.errors import InputError, UndecidedError
from symdelay.precision.number import Number, between
from symdelay.precision.pairs import Complex
from symdelay.whole import limits
from symdelay.whole.delay_range.branch_and_bound import CHEAP_SIZE
from symdelay.whole.delay_range.crossings import ROUGH, Crossing
from symdelay.whole.delay_range.root_following import Follower
from symdelay.whole.delay_range.search import Search
from symdelay.whole.delay_range.subsystems import Source
from symdelay.whole.one_delay.null_vectors import null_vector
from symdelay.whole.one_delay.roots import Spectrum
from symdelay.whole.parts import components, frozen
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import compare, double, from_double


class WholeSystem:
    """`pencil` may be a function of τ, with the same pattern of entries at every τ below `limit`."""

    def __init__(
        self, pencil: Pencil | Callable[[Number], Pencil], digits: int, limit: Number | None = None
    ) -> None:
        if isinstance(pencil, Pencil) and (
            pencil.size > limits.MAX_SIZE or pencil.entries[limits.MAX_ENTRIES :]
        ):
            components(pencil)  # refuses, unless the parts are small
        self._source, self._digits = Source(pencil, limit), digits
        self._last: tuple[Number, Spectrum] | None = None

    def count(self, tau: Number) -> Count:
        return self._spectrum(tau).count()

    def roots(self, tau: Number, count: int) -> list[Complex]:
        if count > limits.MAX_ROOTS:
            raise InputError(f"{count} roots were asked for. Ask for at most {limits.MAX_ROOTS}.")
        return self._spectrum(tau).roots(count)

    def null_vectors(self, tau: Number, root: Complex, bits: int) -> tuple[list[acb], list[acb]]:
        """leftᵀΔ = 0 and Δ·right = 0 to `bits` bits, as midpoints. Each has a largest component of 1."""
        pencil, rough = frozen(self._source.at(tau), tau), complex(double(root.real), double(root.imag))
        return null_vector(pencil, rough, bits, True), null_vector(pencil, rough, bits, False)

    def events(self, end: Number) -> list[Event]:
        self._search.renew()
        return self._search.events(end)

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        self._search.renew()
        moving = (line.strand for line in self._search.moving())
        followers = [Follower(strand) for strand in moving if strand.layout.size > CHEAP_SIZE]
        while True:
            stop = self._stable_until(start, end)
            if stop is not start:
                return Window(start, stop)
            if (
                self._search.never_stable
                or self._is_over(start, end)
                or not (crossing := self._search.first_after(start, end))
            ):
                return None
            start = self._past_instability(crossing, end, followers)

    def _past_instability(self, crossing: Crossing, end: Number | None, followers: list[Follower]) -> Number:
        start = crossing.delay * (1 - ROUGH)
        stop = math.inf if end is None else double(end) * (1 + ROUGH)
        for follower in followers:
            start = follower.unstable_until(start, stop)
        return from_double(start) if start > crossing.delay * (1 + 4 * ROUGH) else crossing.event.delay

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        self._search.renew()
        return self._stable_until(start, end)

    def doubt(self) -> str:
        return " ".join(self._search.doubts.values()) if self._has_searched() else ""

    def _spectrum(self, tau: Number) -> Spectrum:
        if self._last is None or self._last[0] is not tau:
            defining = self._search.defining(tau) if self._has_searched() else []
            heights = [c.event.frequency for c in defining if c.event.direction]
            self._last = tau, Spectrum(frozen(self._source.at(tau), tau), self._digits, heights)
        return self._last[1]

    @cached_property
    def _search(self) -> Search:
        return Search(self._source, self._digits)

    def _has_searched(self) -> bool:
        return "_search" in vars(self)

    def _cut(self, end: Number | None) -> Number | None:
        limit = self._source.limit
        return limit if limit is not None and (end is None or compare(limit, end, self._digits) <= 0) else end

    def _stable_until(self, start: Number, end: Number | None) -> Number | None:
        if self._is_over(start, end) or self._search.never_stable or self._plainly_unstable(start):
            return start
        stop = self._first_stage(start, end)
        crossing = self._search.first_after(start, stop)
        if self._is_over(start, end) or not self._stable_before(start, crossing, self._cut(stop)):
            return start
        if crossing is None and stop is not end:
            crossing = self._search.first_after(stop, end)
            if not self._stable_before(start, crossing, self._cut(end) or stop):
                raise UndecidedError(
                    "Undecided, because stability was lost at no crossing that was found. Move the input."
                )
        return crossing.event.delay if crossing and self._before(crossing, end) else self._cut(end)

    def _is_over(self, start: Number, end: Number | None) -> bool:
        end = self._cut(end)
        return end is not None and compare(start, end, self._digits) >= 0

    def _plainly_unstable(self, tau: Number) -> bool:
        if any(c.event.direction > 0 for c in self._search.defining(tau)):
            return True
        rough = double(tau)
        return any(rough >= line.strand.origin and line.unstable(rough) for line in self._search.timelines)

    def _first_stage(self, start: Number, end: Number | None) -> Number:
        """Not far beyond `start`: how far to look before asking whether these delays are stable at all."""
        rough = double(start)
        stop = 1.25 * rough + min(line.strand.period(rough) for line in self._search.timelines) * 4
        return end if end is not None and double(end) <= 1.1 * stop else from_double(stop)

    def _stable_before(self, start: Number, crossing: Crossing | None, end: Number | None) -> bool:
        """Counts late in the interval, where a crossing that was missed would show."""
        assert end is not None
        low, high = double(start), crossing.delay if crossing else double(end)
        if high - low > 1000 * ROUGH * high:
            return self.count(from_double(low + 0.9 * (high - low))).stable
        return self.count(between(start, crossing.event.delay if crossing else end)).stable

    def _before(self, crossing: Crossing, end: Number | None) -> bool:
        return end is None or self._search.side(crossing, end) < 0
