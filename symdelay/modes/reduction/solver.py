"""The unstable roots along τ, counted by the crossings of the high modes. Any call may be `OutOfReach`."""

from functools import cached_property

import numpy as np
from flint import acb

from symdelay.blocks.equation import Count, Event, Window, singly
from symdelay.modes.reduction import refinement, without_delay
from symdelay.modes.reduction.damping import FOR_EVER, is_damped
from symdelay.modes.reduction.doubles import DoubleForm
from symdelay.modes.reduction.form import OutOfReach, SymmetricForm
from symdelay.modes.reduction.growth import has_growing_root
from symdelay.modes.reduction.high_modes import HighModes
from symdelay.modes.reduction.refinement import RefinedCrossing
from symdelay.modes.reduction.search import CrossingSearch
from symdelay.precision.number import ONE, Number, ordered
from symdelay.precision.pairs import Complex
from symdelay.precision.rough import Rough
from symdelay.precision.working import bits_for

_STEP = 1.06  # a longer one would call for modes that cannot cross first
_FIRST_STEPS = 2.0 ** -np.arange(0, 40, 2)  # in radians of the fastest possible root
_HORIZON = 50  # likewise; a search without an end stops there
_BEYOND = 1 + 1e-9  # covers the rounding of a delay
_SAMPLES = 24


class ReducedSystem:
    """Takes and gives the user's units."""

    def __init__(self, form: SymmetricForm, modes: HighModes | None = None) -> None:
        self._form, self._doubles, self._bits = form, DoubleForm.of(form), bits_for(form.matrix.state.digits)
        self._modes = modes or HighModes(self._doubles.coupling)
        self._search = CrossingSearch(self._doubles, self._modes)
        self._refined: dict[int, list[tuple[Event, RefinedCrossing]]] = {}

    def count(self, tau: Number) -> Count:
        if not self._is_stiff:
            raise OutOfReach("the state is unstable at every delay, and its roots were not counted")
        return Count(self._at_start + sum(x.direction * x.roots for x in self._near(tau) if x.delay < tau))

    def is_stable(self, tau: Number) -> bool:
        return self._is_stiff and not self._grows(self._inside(tau)) and self.count(tau).stable

    def events(self, end: Number) -> list[Event]:
        return singly(x for x in self._near(end) if x.delay.compare(end, self._bits) <= 0)

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        if self._is_over(start, end) or not self._is_stiff or self._unstable_after(start):
            return start
        if is_damped(self._doubles, self._doubles.top, FOR_EVER):
            return end
        crossing = self._next(start, end)
        return end if crossing is None else crossing

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        while self._is_stiff and not self._is_over(start, end):
            if (stop := self.stable_until(start, end)) is not start:
                return Window(start, stop)
            if end is None or not self._search.can_reach(self._inside(end) * _BEYOND):
                raise OutOfReach("too many modes cross at these delays")
            self._near(end)
            if (crossing := self._next(start, end)) is None:
                break
            start = crossing
        return None

    def seems_unstable(self, start: Number, end: Number) -> bool:
        """Whether it is unstable just after `start`, and at each of some delays up to `end`."""
        low, high = self._inside(start), self._inside(end)
        samples = np.geomspace(low or high / _SAMPLES, high, _SAMPLES + 1)[1:]
        return self.stable_until(start, end) is start and all(map(self._grows, samples))

    def null_vectors(self, tau: Number, root: Complex, bits: int) -> tuple[list[acb], list[acb]]:
        """At a simple crossing, as `WholeSystem` gives them."""
        self._near(tau)
        for event, crossing in self._crossings():
            places = (event.delay, tau), (event.frequency, root.imag)
            if root.real.rational == 0 and not any(x.compare(y, self._bits) for x, y in places):
                return crossing.null_vectors(bits)
        raise OutOfReach("the mode is not that of a crossing")

    def _inside(self, tau: Number) -> float:
        rough = Rough.of(tau)
        if not abs(found := float(rough.mid) * self._doubles.rate) < FOR_EVER:
            raise OutOfReach("the delay is too long")
        return found

    def _is_over(self, start: Number, end: Number | None) -> bool:
        return end is not None and start.compare(end, self._bits) >= 0

    @cached_property
    def _is_stiff(self) -> bool:
        return without_delay.is_stiff(self._doubles, self._form.has_symmetry)

    @cached_property
    def _at_start(self) -> int:
        """The unstable roots at τ = 0. Fixed delays are grown from nothing, and their crossings counted."""
        if self._doubles.offset.any():
            return ReducedSystem(self._form.frozen(), self._modes).count(ONE).unstable
        without_delay.check_damped(self._doubles)
        return 0

    def _grows(self, tau: float) -> bool:
        doubles = self._doubles
        return not is_damped(doubles, doubles.top, tau) and has_growing_root(
            doubles, tau, self._modes.largest
        )

    def _unstable_after(self, tau: Number) -> int:
        passed = (x for x in self._near(tau) if x.delay.compare(tau, self._bits) <= 0)
        return self._at_start + sum(x.direction * x.roots for x in passed)

    def _crossings(self) -> list[tuple[Event, RefinedCrossing]]:
        for n, found in enumerate(self._search.found):
            if n not in self._refined:
                if not found.cell.tau[0] > found.cell.dtau[0]:
                    raise OutOfReach("a root lies on the axis at τ = 0")
                self._refined[n] = refinement.events(self._form, self._doubles, found)
        return [pair for pairs in self._refined.values() for pair in pairs]

    def _known(self) -> list[Event]:
        return ordered((event for event, _ in self._crossings()), lambda x: x.delay, self._bits)

    def _near(self, end: Number) -> list[Event]:
        """All up to `end` in order, and perhaps later ones."""
        self._search.advance(self._inside(end) * _BEYOND)
        return self._known()

    def _next(self, start: Number, end: Number | None) -> Number | None:
        """The delay of the first crossing between the two."""
        doubles, search = self._doubles, self._search
        stop = _HORIZON / doubles.top if end is None else self._inside(end) * _BEYOND
        while True:
            first = next((x.delay for x in self._known() if x.delay.compare(start, self._bits) > 0), None)
            if first is not None and first.ball(64) * doubles.rate < search.reached:
                return None if self._is_over(first, end) else first
            if search.reached < stop:
                search.advance(min(stop, max(search.reached * _STEP, self._first_step)))
            elif end is None:
                raise OutOfReach("no root crosses at short delays")
            else:
                return None if first is None or self._is_over(first, end) else first

    @cached_property
    def _first_step(self) -> float:
        doubles, steps = self._doubles, _FIRST_STEPS / self._doubles.top
        return next((x for x in steps if is_damped(doubles, doubles.top, x)), steps[2])
