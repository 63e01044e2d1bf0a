"""The crossings of all the parts together, in the order of τ.

Delays that agree to `last_bits` are simultaneous. A search without an end tries to show that a part
never crosses, and gives up at `limits.HORIZON`.
"""

import math
from functools import cached_property, cmp_to_key

from symdelay.blocks.equation import Event
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.whole import limits
from symdelay.whole.delay_range.crossings import ROUGH, Crossing
from symdelay.whole.delay_range.delay_independence import independent_by_phase, plainly_independent
from symdelay.whole.delay_range.scan import Timeline
from symdelay.whole.delay_range.subsystems import Source, strands
from symdelay.whole.one_delay.roots import Spectrum
from symdelay.whole.values import compare, double


class Search:
    def __init__(self, source: Source, digits: int) -> None:
        self._source, self._digits = source, digits
        self.doubts: dict[str, str] = {}
        self.timelines = [Timeline(strand, digits, self.doubts) for strand in strands(source)]
        # Whether a part has no crossing at any τ, for those where that has been tried.
        self._settled = {line: True for line in self.timelines if plainly_independent(line.strand)}

    def renew(self) -> None:
        """Each question has its own allowance of work."""
        for timeline in self.timelines:
            timeline.work = 0.0

    def moving(self) -> list[Timeline]:
        return [line for line in self.timelines if not self._settled.get(line)]

    def events(self, end: Number) -> list[Event]:
        stop = double(end) * (1 + ROUGH)
        for timeline in self.moving():
            while timeline.advance(0.0, stop) <= stop:
                pass
        found = [c for timeline in self.timelines for c in timeline.crossings if self.side(c, end) <= 0]
        return [c.event for c in sorted(found, key=cmp_to_key(self._order))]

    def defining(self, tau: Number) -> list[Crossing]:
        """The crossings at `tau`, if it is the very delay of one."""
        known = [c for timeline in self.timelines for c in timeline.crossings]
        own = next((c for c in known if c.event.delay is tau), None)
        return [c for c in known if not self._order(c, own, 0)] if own else []

    @cached_property
    def never_stable(self) -> bool:
        """Roots at zero beyond those of the symmetry, or a part that is not stable and never changes."""
        lines = self.timelines
        zeros = sum(line.strand.sample.symmetry_roots * line.strand.copies for line in lines)
        if zeros > self._source.at_double(lines[0].strand.origin).symmetry_roots:
            return True
        fixed = (line.strand.frozen(ZERO) for line in lines if self._settled.get(line))
        return len(lines) > 1 and any(not Spectrum(part, self._digits).count().stable for part in fixed)

    def first_after(self, start: Number, end: Number | None) -> Crossing | None:
        """The first crossing after `start`, up to and including `end`."""
        low, high = double(start) * (1 - 2 * ROUGH), math.inf if end is None else double(end) * (1 + ROUGH)
        frontiers = dict.fromkeys(self.moving(), low)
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
                if self.side(crossing, start) > 0 and (best is None or self._order(crossing, best) < 0):
                    best = crossing
            seen[line] = len(line.crossings)
        return best if best and (end is None or self.side(best, end) <= 0) else None

    def _is_settled(self, line: Timeline, frontier: float, start: float) -> bool:
        """For a search without an end: whether this part never crosses. Raises at the horizon."""
        if self._source.limit is not None:
            return False
        radians = (frontier - start) / line.strand.period(frontier)
        if radians >= 8 and line not in self._settled and not line.crossings:
            self._settled[line] = independent_by_phase(line.strand)
        spent = radians >= 8 and line.work > limits.SEARCH_WORK
        # A stiff node makes radians cheap, so the horizon counts only once some work is done.
        spent |= radians > limits.HORIZON and line.work > limits.PHASE_WORK
        if not self._settled.get(line) and (spent or frontier > limits.MAX_DELAY):
            raise UndecidedError(
                f"Undecided, because no root crosses the imaginary axis between τ = {start:.6g} and "
                f"{frontier:.6g}, and none was shown never to. Search up to a stated delay instead."
            )
        return self._settled.get(line, False)

    def side(self, crossing: Crossing, tau: Number) -> int:
        rough = double(tau)
        if abs(crossing.delay - rough) > ROUGH * rough:
            return 1 if crossing.delay > rough else -1
        return compare(crossing.event.delay, tau, self._digits)

    def _order(self, first: Crossing, second: Crossing, by_frequency: int = 1) -> int:
        if abs(first.delay - second.delay) > ROUGH * first.delay:
            return 1 if first.delay > second.delay else -1
        tie = by_frequency * ((first.frequency > second.frequency) - (first.frequency < second.frequency))
        return compare(first.event.delay, second.event.delay, self._digits) or tie
