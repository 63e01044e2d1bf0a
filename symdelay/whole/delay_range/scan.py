"""The crossings of one part in the order of τ, found as far as they are asked for and no further.

Each slab is searched by branch and bound, and its crossings must account for the change in the count of
unstable roots. Once that has used up its work, τ is sampled instead, and only the steps over which the
count changes are bisected and searched. That can miss a narrow window, and `doubts` then says so.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

from symdelay.errors import UndecidedError
from symdelay.precision.number import Number
from symdelay.progress import reached
from symdelay.whole import limits
from symdelay.whole.delay_range.box_crossings import crossings_in
from symdelay.whole.delay_range.branch_and_bound import Box, find_boxes
from symdelay.whole.delay_range.crossings import ROUGH, LocatedCrossing
from symdelay.whole.delay_range.slab_stepping import slabs
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.one_delay.argument_principle import count_right_of
from symdelay.whole.values import compare, double

_BOX_WORK = 0.02  # empirical: of following the roots across one box
_KEPT_COUNTS = 64  # a count is asked for again only by the next slab, or within one bisection
_BISECTIONS = 5  # of a sampled step; empirical: each costs a count, and halves what is left to search
_TRIAL_POINTS = (-1, -0.37, 0.21)  # values of t, so irregular that they are not all crossings by chance
_AT_ZERO = 1e-9  # in `Slab.unit`s: a box that starts below this frequency starts at 0, but for rounding
_OTHER_FREQUENCY = 1e-4  # a relative difference far beyond ROUGH, which spares the exact comparison


class CrossingScan:
    def __init__(self, subsystem: Subsystem, digits: int, doubts: dict[str, str]) -> None:
        self.subsystem, self._digits, self._doubts = subsystem, digits, doubts
        self.crossings: list[LocatedCrossing] = []
        self._start = self._frontier = math.inf
        self._search: Iterator[float] = iter(())
        self.work, self._shown = 0.0, subsystem.along_delay.shown
        self.unstable = lru_cache(maxsize=_KEPT_COUNTS)(
            lambda tau: count_right_of(subsystem.rounded(tau), 0.0)
        )

    def plainly_unstable(self, tau: Number) -> bool:
        """Whether doubles show an unstable root at `tau` itself."""
        subsystem, rough = self.subsystem, double(tau)
        if rough < subsystem.origin or not self.unstable(rough):
            return False
        # A count allows for the rounding of delays. But a coefficient that vanishes at τ does not beside it.
        return bool(
            subsystem.along_delay.constant
            or count_right_of(DoublePencil.of(subsystem.frozen(tau), 0, subsystem.layout), 0)
        )

    def advance(self, start: float, end: float) -> float:
        """Takes one step towards `end`. All crossings from `start` up to the result are then known."""
        if not self.subsystem.moves:
            return math.inf
        if not self._start <= start <= self._frontier:
            self._start = self._frontier = start
            self._search = self._searching(start)
        if self._frontier <= end:
            try:
                self._frontier = next(self._search, math.inf)
            except BaseException:
                self._start = math.inf  # a generator that has raised would seem to have finished
                raise
            if self._frontier < math.inf:
                reached(f"τ = {self._shown(self._frontier):.4g}")
        return self._frontier

    def note_start(self, start: float) -> None:
        """Says so if the answer from `start` on leaves out the delays beside a pole."""
        if start < self.subsystem.origin:
            pole, first = self._shown(0.0), self._shown(self.subsystem.origin)
            gap = f"below {first:.0e}" if pole == 0 < first else f"within {abs(first - pole):.0e} of it"
            self._doubts["origin"] = (
                f"The coefficients have no value at τ = {pole:.6g}, and delays {gap} were not searched."
            )

    def _searching(self, start: float) -> Iterator[float]:
        self.note_start(start)
        while True:
            for frontier in self._bounding(start, math.inf):
                yield frontier
                start = frontier
                if self.work > limits.SEARCH_WORK:
                    break
            else:
                return
            while self.work > limits.SEARCH_WORK:  # until a new search brings new work
                end = self._next_sample(start)
                yield from self._sampling(start, end, _BISECTIONS)
                start = end

    def _bounding(self, start: float, end: float) -> Iterator[float]:
        for interval, slab in slabs(self.subsystem, start, end):
            if all(self.unstable(interval.tau(t)) is None for t in _TRIAL_POINTS):
                raise UndecidedError(
                    "Undecided, because a root seems to stay on the imaginary axis whatever the delay, or "
                    "the roots are too many to count. Ask about single delays, or move the input."
                )
            for progress in find_boxes(slab):
                self.work += (
                    progress.work + self.subsystem.along_delay.spent() + _BOX_WORK * len(progress.boxes)
                )
                for box in progress.boxes:
                    # The root that reaches zero at a fold is the fold itself.
                    if not (interval.at_fold and box.end >= 1 and box.bottom < _AT_ZERO * slab.unit):
                        self._add(box._replace(start=interval.tau(box.start), end=interval.tau(box.end)))
                if progress.frontier < 1:
                    yield interval.tau(progress.frontier)
            if not interval.at_fold:
                self._check(interval.start, interval.end)
            yield interval.end

    def _next_sample(self, start: float) -> float:
        subsystem, fold = self.subsystem, self.subsystem.along_delay.fold
        self.work += subsystem.count_cost + subsystem.along_delay.spent()
        step = subsystem.delay_per_radian(start) / 2
        if self.work > limits.SEARCH_WORK + limits.SAMPLING_WORK or (fold and start + step >= double(fold)):
            raise UndecidedError(
                f"Undecided, because the search over the delay ran out of work at "
                f"τ = {self._shown(start):.6g}. End it before that delay, or ask about single delays."
            )
        here, there = self._shown(start), self._shown(start + step)
        self._doubts.setdefault(
            "sampled",
            f"From τ = {here:.6g} on, a complete search would have taken too long. The delay "
            f"was sampled in steps of {abs(there - here):.3g}, so a narrower window or gap may have been "
            "missed.",
        )
        return start + step

    def _sampling(self, start: float, end: float, depth: int) -> Iterator[float]:
        if self.unstable(start) is not None and self.unstable(start) == self.unstable(end):
            yield end
        elif depth:
            yield from self._sampling(start, (start + end) / 2, depth - 1)
            yield from self._sampling((start + end) / 2, end, depth - 1)
        else:
            for frontier in self._bounding(start, end):
                if self.work > limits.SEARCH_WORK + limits.SAMPLING_WORK:
                    self._next_sample(frontier)
                yield frontier

    def _add(self, box: Box) -> None:
        for new in crossings_in(self.subsystem, box, self._digits):
            if not any(self._same(new, old) for old in self.crossings):
                self.crossings.append(new)
                if not new.event.direction:
                    self._doubts.setdefault(
                        "touch",
                        f"At τ = {self._shown(new.delay):.9g} a root touches the imaginary axis to twice the "
                        "digits asked for. It was not shown to do so exactly.",
                    )

    def _same(self, new: LocatedCrossing, old: LocatedCrossing) -> bool:
        if (
            abs(new.delay - old.delay) > ROUGH * new.delay
            or abs(new.frequency - old.frequency) > _OTHER_FREQUENCY * new.frequency
        ):
            return False
        pairs = (new.event.delay, old.event.delay), (new.event.frequency, old.event.frequency)
        return not any(compare(x, y, self._digits) for x, y in pairs)

    def _check(self, start: float, end: float) -> None:
        if any(abs(c.delay - edge) <= ROUGH * edge for c in self.crossings for edge in (start, end)):
            return
        before, after = self.unstable(start), self.unstable(end)
        change = sum(c.event.direction * c.event.roots for c in self.crossings if start < c.delay < end)
        if before is not None and after is not None and (after - before) * self.subsystem.copies != change:
            raise UndecidedError(
                f"Undecided, because the crossings found between τ = {self._shown(start):.6g} and "
                f"{self._shown(end):.6g} do not account for the change in the number of unstable roots. "
                "Move the input slightly."
            )
