"""The crossings of all the parts in the order of τ, by a lazy merge: the scan furthest behind goes next.

Delays that agree to `last_bits` are simultaneous. A search without an end tries to show that a part
never crosses, and gives up at `limits.HORIZON`.
"""

import math
from functools import cached_property, cmp_to_key

from symdelay.blocks.equation import Event
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number
from symdelay.whole import limits
from symdelay.whole.delay_range.along_delay import PencilAlongDelay
from symdelay.whole.delay_range.crossings import ROUGH, LocatedCrossing
from symdelay.whole.delay_range.delay_independence import independent_by_phase, plainly_independent
from symdelay.whole.delay_range.scan import CrossingScan
from symdelay.whole.delay_range.subsystems import subsystems
from symdelay.whole.one_delay.exact_axis_roots import has_pinned_root
from symdelay.whole.one_delay.roots import RootsAtDelay
from symdelay.whole.parts import distinct_parts
from symdelay.whole.values import compare, double

_PATIENCE = 8  # radians searched before a proof is tried, or work runs out; empirical: most cross by then


def _has_lasting_real_root(scan: CrossingScan) -> bool:
    """An odd count of unstable roots turns even only through s = 0, where point delays have no effect."""
    pencil = scan.subsystem.first_pencil
    if pencil.symmetry_roots or any(x.spread for x in pencil.entries) or scan.subsystem.layout.difference:
        return False
    return bool((scan.unstable(0.0) or 0) % 2)


class CrossingSearch:
    def __init__(self, along_delay: PencilAlongDelay, digits: int) -> None:
        self._along_delay, self._digits = along_delay, digits
        self.doubts: dict[str, str] = {}
        self.scans = [CrossingScan(subsystem, digits, self.doubts) for subsystem in subsystems(along_delay)]
        # Whether a part has no crossing at any τ, for those where that has been tried.
        self._settled = {scan: True for scan in self.scans if plainly_independent(scan.subsystem)}

    def renew(self) -> None:
        """Each question has its own allowance of work."""
        for scan in self.scans:
            scan.work = 0.0

    def moving(self) -> list[CrossingScan]:
        return [scan for scan in self.scans if not self._settled.get(scan)]

    def events(self, end: Number) -> list[Event]:
        stop = double(end) * (1 + ROUGH)
        for scan in self.moving():
            while scan.advance(0.0, stop) <= stop:
                pass
        found = [c for scan in self.scans for c in scan.crossings if self.side(c, end) <= 0]
        return [c.event for c in sorted(found, key=cmp_to_key(self._order))]

    def defining(self, tau: Number) -> list[LocatedCrossing]:
        """The crossings at `tau`, if it is the very delay of one."""
        known = [c for scan in self.scans for c in scan.crossings]
        own = next((c for c in known if c.event.delay is tau), None)
        return [c for c in known if not self._order(c, own, 0)] if own else []

    @cached_property
    def never_stable(self) -> bool:
        """Roots at zero beyond those of the symmetry, or a part that is not stable and never changes."""
        scans = self.scans
        zeros = sum(scan.subsystem.first_pencil.symmetry_roots * scan.subsystem.copies for scan in scans)
        if zeros > self._along_delay.sample().symmetry_roots:
            return True
        if self._along_delay.constant is None:
            parts = distinct_parts(self._along_delay.at_double(scans[0].subsystem.generic_delay()))
            return any(part.is_undamped for part in parts)
        if any(scan.unstable(0.0) is None and has_pinned_root(scan.subsystem.first_pencil) for scan in scans):
            return True
        if any(map(_has_lasting_real_root, scans)):
            return True
        fixed = (scan.subsystem.frozen(ZERO) for scan in scans if self._settled.get(scan))
        return len(scans) > 1 and any(not RootsAtDelay(part, self._digits).is_stable() for part in fixed)

    def first_after(self, start: Number, end: Number | None) -> LocatedCrossing | None:
        """The first crossing after `start`, up to and including `end`."""
        low, high = double(start) * (1 - 2 * ROUGH), math.inf if end is None else double(end) * (1 + ROUGH)
        frontiers = dict.fromkeys(self.moving(), low)
        best: LocatedCrossing | None = None
        seen = dict.fromkeys(frontiers, 0)
        while frontiers:
            scan = min(frontiers, key=frontiers.__getitem__)
            goal = min(high, best.delay * (1 + 2 * ROUGH)) if best else high
            if frontiers[scan] > goal or frontiers[scan] == math.inf:
                break
            endless = goal == math.inf and self._is_settled(scan, frontiers[scan], low)
            frontiers[scan] = math.inf if endless else scan.advance(low, min(goal, frontiers[scan]))
            for crossing in scan.crossings[seen[scan] :]:
                if self.side(crossing, start) > 0 and (best is None or self._order(crossing, best) < 0):
                    best = crossing
            seen[scan] = len(scan.crossings)
        return best if best and (end is None or self.side(best, end) <= 0) else None

    def _is_settled(self, scan: CrossingScan, frontier: float, start: float) -> bool:
        """For a search without an end: whether this part never crosses. Raises at the horizon."""
        if self._along_delay.fold is not None:
            return False
        radians = (frontier - start) / scan.subsystem.delay_per_radian(frontier)
        if radians >= _PATIENCE and scan not in self._settled and not scan.crossings:
            self._settled[scan] = independent_by_phase(scan.subsystem)
        spent = radians >= _PATIENCE and scan.work > limits.SEARCH_WORK
        # A stiff node makes radians cheap, so the horizon counts only once some work is done.
        spent |= radians > limits.HORIZON and scan.work > limits.PHASE_WORK
        if not self._settled.get(scan) and (spent or frontier > limits.MAX_DELAY):
            shown = self._along_delay.shown
            raise UndecidedError(
                f"Undecided, because no root crosses the imaginary axis between τ = {shown(start):.6g} and "
                f"{shown(frontier):.6g}, and none was shown never to. Search up to a stated delay instead."
            )
        return self._settled.get(scan, False)

    def side(self, crossing: LocatedCrossing, tau: Number) -> int:
        rough = double(tau)
        if abs(crossing.delay - rough) > ROUGH * rough:
            return 1 if crossing.delay > rough else -1
        return compare(crossing.event.delay, tau, self._digits)

    def _order(self, first: LocatedCrossing, second: LocatedCrossing, by_frequency: int = 1) -> int:
        if abs(first.delay - second.delay) > ROUGH * first.delay:
            return 1 if first.delay > second.delay else -1
        tie = by_frequency * ((first.frequency > second.frequency) - (first.frequency < second.frequency))
        return compare(first.event.delay, second.event.delay, self._digits) or tie
