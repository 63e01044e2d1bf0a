"""The crossings of one part in the order of τ, found as far as they are asked for and no further.

After each slab, the crossings must account for the change in the count of unstable roots. Once the
sieve has used up its work, τ is sampled instead, and only the steps over which the count changes are
sieved. That can miss a narrow window, and `doubts` then says so.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

from symdelay.errors import UndecidedError
from symdelay.whole import limits
from symdelay.whole.delay_range.branch_and_bound import Box, sieve
from symdelay.whole.delay_range.crossings import ROUGH, Crossing, crossings_in
from symdelay.whole.delay_range.subsystems import Strand
from symdelay.whole.one_delay.argument_principle import count_right_of
from symdelay.whole.values import compare, double


class Timeline:
    def __init__(self, strand: Strand, digits: int, doubts: dict[str, str]) -> None:
        self.strand, self._digits, self._doubts = strand, digits, doubts
        self.crossings: list[Crossing] = []
        self._start = self._frontier = math.inf
        self._search: Iterator[float] = iter(())
        self.work = 0.0
        self.unstable = lru_cache(maxsize=64)(lambda tau: count_right_of(strand.table(tau), 0.0))

    def advance(self, start: float, end: float) -> float:
        """Takes one step towards `end`. All crossings from `start` up to the result are then known."""
        if not self.strand.moves:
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
        return self._frontier

    def _searching(self, start: float) -> Iterator[float]:
        if start < self.strand.origin:
            self._doubts["origin"] = (
                f"The coefficients have no value at τ = 0, and delays below {self.strand.origin:.0e} "
                "were not searched."
            )
        while True:
            for frontier in self._sieving(start, math.inf):
                yield frontier
                start = frontier
                if self.work > limits.SEARCH_WORK:
                    break
            else:
                return
            while self.work > limits.SEARCH_WORK:  # until a new search brings new work
                end = self.next_sample(start)
                yield from self._sampling(start, end, 5)
                start = end

    def _sieving(self, start: float, end: float) -> Iterator[float]:
        for stretch, slab in self.strand.slabs(start, end):
            if all(self.unstable(stretch.tau(t)) is None for t in (-1, -0.37, 0.21)):
                raise UndecidedError(
                    "Undecided, because a root seems to stay on the imaginary axis whatever the delay, or "
                    "the roots are too many to count. Ask about single delays, or add damping."
                )
            for progress in sieve(slab):
                self.work += progress.work
                for box in progress.boxes:
                    # The root that reaches zero at a fold is the fold itself.
                    if not (stretch.fold and box.end >= 1 and box.bottom < 1e-9 * slab.unit):
                        self._add(box._replace(start=stretch.tau(box.start), end=stretch.tau(box.end)))
                if progress.frontier < 1:
                    yield stretch.tau(progress.frontier)
            if not stretch.fold:
                self._check(stretch.start, stretch.end)
            yield stretch.end

    def next_sample(self, start: float) -> float:
        strand, limit = self.strand, self.strand.source.limit
        self.work += strand.count_cost
        step = strand.period(start) / 2
        if self.work > limits.SEARCH_WORK + limits.SAMPLING_WORK or (limit and start + step >= double(limit)):
            raise UndecidedError(
                f"Undecided, because the search over the delay ran out of work at τ = {start:.6g}. "
                "End it before that delay, or ask about single delays."
            )
        self._doubts.setdefault(
            "sampled",
            f"From τ = {start:.6g} on, the system was too large for a complete search. The delay was sampled "
            f"in steps of {step:.3g}, so a narrower window or gap may have been missed.",
        )
        return start + step

    def _sampling(self, start: float, end: float, depth: int) -> Iterator[float]:
        if self.unstable(start) is not None and self.unstable(start) == self.unstable(end):
            yield end
        elif depth:
            yield from self._sampling(start, (start + end) / 2, depth - 1)
            yield from self._sampling((start + end) / 2, end, depth - 1)
        else:
            for frontier in self._sieving(start, end):
                if self.work > limits.SEARCH_WORK + limits.SAMPLING_WORK:
                    self.next_sample(frontier)
                yield frontier

    def _add(self, box: Box) -> None:
        for new in crossings_in(self.strand, box, self._digits):
            if not any(self._same(new, old) for old in self.crossings):
                self.crossings.append(new)
                if not new.event.direction:
                    self._doubts["touch"] = (
                        f"At τ = {new.delay:.9g} a root touches the imaginary axis to twice the digits "
                        "asked for. It was not shown to do so exactly."
                    )

    def _same(self, new: Crossing, old: Crossing) -> bool:
        if (
            abs(new.delay - old.delay) > ROUGH * new.delay
            or abs(new.frequency - old.frequency) > 1e-4 * new.frequency
        ):
            return False
        pairs = (new.event.delay, old.event.delay), (new.event.frequency, old.event.frequency)
        return not any(compare(x, y, self._digits) for x, y in pairs)

    def _check(self, start: float, end: float) -> None:
        if any(abs(c.delay - edge) <= ROUGH * edge for c in self.crossings for edge in (start, end)):
            return
        before, after = self.unstable(start), self.unstable(end)
        change = sum(c.event.direction * c.event.roots for c in self.crossings if start < c.delay < end)
        if before is not None and after is not None and (after - before) * self.strand.copies != change:
            raise UndecidedError(
                f"Undecided, because the crossings found between τ = {start:.6g} and {end:.6g} do not "
                "account for the change in the number of unstable roots. Move the input slightly."
            )
