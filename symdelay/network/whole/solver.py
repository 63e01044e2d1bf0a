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
from functools import cached_property, cmp_to_key

from flint import acb

from symdelay.blocks.equation import Count, Event, Window
from symdelay.errors import InputError, UndecidedError
from symdelay.network.whole import limits
from symdelay.network.whole.crossings import ROUGH, Crossing
from symdelay.network.whole.independent import independent_by_phase, plainly_independent
from symdelay.network.whole.parts import components, frozen
from symdelay.network.whole.pencil import Pencil
from symdelay.network.whole.source import Source, strands
from symdelay.network.whole.spectrum import Spectrum
from symdelay.network.whole.timeline import Timeline
from symdelay.network.whole.values import compare, double, from_double
from symdelay.network.whole.vectors import null_vector
from symdelay.precision.number import ZERO, Number, between
from symdelay.precision.pairs import Complex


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
        self._doubts: dict[str, str] = {}
        self._last: tuple[Number, Spectrum] | None = None
        self._timelines: list[Timeline] = []
        self._settled: dict[Timeline, bool] = {}  # whether it has no crossing at any τ, once that was tried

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
        self._begin()
        stop = double(end) * (1 + ROUGH)
        for timeline in self._timelines:
            while not self._settled.get(timeline) and timeline.advance(0.0, stop) <= stop:
                pass
        found = [c for timeline in self._timelines for c in timeline.crossings if self._side(c, end) <= 0]
        return [c.event for c in sorted(found, key=cmp_to_key(self._order))]

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        self._begin()
        while True:
            stop = self._stable_until(start, end)
            if stop is not start:
                return Window(start, stop)
            if self._never_stable or (crossing := self._next(start, end)) is None:
                return None
            start = crossing.event.delay

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        self._begin()
        return self._stable_until(start, end)

    def doubt(self) -> str:
        return " ".join(self._doubts.values())

    def _spectrum(self, tau: Number) -> Spectrum:
        if self._last is None or self._last[0] is not tau:
            heights = [c.event.frequency for c in self._defining(tau) if c.event.direction]
            self._last = tau, Spectrum(frozen(self._source.at(tau), tau), self._digits, heights)
        return self._last[1]

    def _defining(self, tau: Number) -> list[Crossing]:
        """The crossings at `tau`, if it is the very delay of one."""
        known = [c for timeline in self._timelines for c in timeline.crossings]
        own = next((c for c in known if c.event.delay is tau), None)
        return [c for c in known if not self._order(c, own, 0)] if own else []

    def _begin(self) -> None:
        """Each search has its own allowance of work."""
        if not self._timelines:
            self._timelines = [
                Timeline(strand, self._digits, self._doubts) for strand in strands(self._source)
            ]
            self._settled = {line: True for line in self._timelines if plainly_independent(line.strand)}
        for timeline in self._timelines:
            timeline.work = 0.0

    @cached_property
    def _never_stable(self) -> bool:
        """Roots at zero beyond those of the symmetry, or a part that is not stable and never changes."""
        lines = self._timelines
        zeros = sum(line.strand.sample.symmetry_roots * line.strand.copies for line in lines)
        if zeros > self._source.at_double(lines[0].strand.origin).symmetry_roots:
            return True
        fixed = (line.strand.frozen(ZERO) for line in lines if self._settled.get(line))
        return len(lines) > 1 and any(not Spectrum(part, self._digits).count().stable for part in fixed)

    def _cut(self, end: Number | None) -> Number | None:
        limit = self._source.limit
        return limit if limit is not None and (end is None or compare(limit, end, self._digits) <= 0) else end

    def _stable_until(self, start: Number, end: Number | None) -> Number | None:
        if self._is_over(start, end) or self._never_stable or self._plainly_unstable(start):
            return start
        stop = self._first_stage(start, end)
        crossing = self._next(start, stop)
        if self._is_over(start, end) or not self._stable_before(start, crossing, self._cut(stop)):
            return start
        if crossing is None and stop is not end:
            crossing = self._next(stop, end)
            if not self._stable_before(start, crossing, self._cut(end) or stop):
                raise UndecidedError(
                    "Undecided, because stability was lost without a crossing being found. Move the input slightly."
                )
        return crossing.event.delay if crossing and self._before(crossing, end) else self._cut(end)

    def _is_over(self, start: Number, end: Number | None) -> bool:
        end = self._cut(end)
        return end is not None and compare(start, end, self._digits) >= 0

    def _plainly_unstable(self, tau: Number) -> bool:
        if any(c.event.direction > 0 for c in self._defining(tau)):
            return True
        rough = double(tau)
        return any(rough >= line.strand.origin and line.unstable(rough) for line in self._timelines)

    def _first_stage(self, start: Number, end: Number | None) -> Number:
        """Not far beyond `start`: how far to look before asking whether these delays are stable at all."""
        rough = double(start)
        stop = 1.25 * rough + min(line.strand.period(rough) for line in self._timelines) * 4
        return end if end is not None and double(end) <= 1.1 * stop else from_double(stop)

    def _stable_before(self, start: Number, crossing: Crossing | None, end: Number | None) -> bool:
        """Counts late in the interval, where a crossing that was missed would show."""
        assert end is not None
        low, high = double(start), crossing.delay if crossing else double(end)
        if high - low > 1000 * ROUGH * high:
            return self.count(from_double(low + 0.9 * (high - low))).stable
        return self.count(between(start, crossing.event.delay if crossing else end)).stable

    def _before(self, crossing: Crossing, end: Number | None) -> bool:
        return end is None or self._side(crossing, end) < 0

    def _next(self, start: Number, end: Number | None) -> Crossing | None:
        """The first crossing after `start`, up to and including `end`."""
        low, high = double(start) * (1 - 2 * ROUGH), math.inf if end is None else double(end) * (1 + ROUGH)
        frontiers = {line: low for line in self._timelines if not self._settled.get(line)}
        best: Crossing | None = None
        seen = dict.fromkeys(frontiers, 0)
        while frontiers:
            line = min(frontiers, key=frontiers.__getitem__)
            goal = min(high, best.delay * (1 + 2 * ROUGH)) if best else high
            if frontiers[line] > goal or frontiers[line] == math.inf:
                break
            endless = goal == math.inf and self._is_settled(line, frontiers[line], low)
            frontiers[line] = math.inf if endless else line.advance(low, min(goal, frontiers[line]))
            for crossing in line.crossings[seen[line] :]:
                if self._side(crossing, start) > 0 and (best is None or self._order(crossing, best) < 0):
                    best = crossing
            seen[line] = len(line.crossings)
        return best if best and (end is None or self._side(best, end) <= 0) else None

    def _is_settled(self, line: Timeline, frontier: float, start: float) -> bool:
        """For a search without an end: whether this part never crosses. Raises at the horizon."""
        if self._source.limit is not None:
            return False
        if (
            frontier > 2.0**40
            or (radians := (frontier - start) / line.strand.period(frontier)) > limits.HORIZON
        ):
            line.work = math.inf
        elif radians >= 8 and line not in self._settled and not line.crossings:
            self._settled[line] = independent_by_phase(line.strand)
        if line.work > limits.SEARCH_WORK and (frontier > 2.0**40 or radians >= 8):
            raise UndecidedError(
                f"Undecided, because no root crosses the imaginary axis between τ = {start:.6g} and "
                f"{frontier:.6g}, and none was shown never to. Search up to a stated delay instead."
            )
        return self._settled.get(line, False)

    def _side(self, crossing: Crossing, tau: Number) -> int:
        rough = double(tau)
        if abs(crossing.delay - rough) > ROUGH * rough:
            return 1 if crossing.delay > rough else -1
        return compare(crossing.event.delay, tau, self._digits)

    def _order(self, first: Crossing, second: Crossing, by_frequency: int = 1) -> int:
        if abs(first.delay - second.delay) > ROUGH * first.delay:
            return 1 if first.delay > second.delay else -1
        tie = by_frequency * ((first.frequency > second.frequency) - (first.frequency < second.frequency))
        return compare(first.event.delay, second.event.delay, self._digits) or tie
