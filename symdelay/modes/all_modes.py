"""All modes together as one Equation. No eigenvalue is assumed to be the one that decides."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import TypeVar

import numpy as np

from symdelay.blocks.equation import ENDLESS, Count, Event, RootChain, ShortOfChain, Window, rightmost
from symdelay.blocks.root_chain import just_right_of
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import InputError, UndecidedError
from symdelay.modes.eigenmodes import Eigenmode
from symdelay.modes.root_chain import joined
from symdelay.modes.screening import Screening
from symdelay.modes.spectrum.shifts import too_large
from symdelay.precision.number import ONE, ZERO, Number, ordered
from symdelay.precision.pairs import Complex
from symdelay.precision.working import bits_for
from symdelay.progress import counted

T = TypeVar("T")

_MARGIN = 1 + Fraction(1, 1 << 46)
_STAGES = (8, 64, 512)  # radians of the fastest rate, which every mode is searched to before any goes on


def answers(
    eigenmodes: Iterable[Eigenmode],
    question: Callable[[Eigenmode], T],
    context: Callable[[], object] = lambda: None,
) -> Iterator[tuple[Eigenmode, T]]:
    """Each mode with its answer. An undecided mode waits until last, as another may make it irrelevant.

    Then it is asked by the general method, or again if the `context` of the question has changed.
    """
    waiting = []
    for eigenmode in counted(eigenmodes, "modes"):
        try:
            yield eigenmode, question(eigenmode)
        except UndecidedError as error:
            waiting.append((eigenmode, error, context()))
    failure = None
    for eigenmode, first, before in waiting:
        try:
            if eigenmode.general is None and context() is before:
                raise first
            general = eigenmode.general() if eigenmode.general else eigenmode
            yield general, question(general)
        except UndecidedError as error:
            failure = failure or error
        except InputError:
            if eigenmode.general is None:
                raise
            failure = failure or first  # the general method does not take this mode
    if failure:
        raise failure


class AllModes:
    def __init__(self, screening: Screening) -> None:
        self.screening, self._eigenmodes = screening, screening.eigenmodes
        self._digits = screening.eigenmodes.state.digits
        self._tie_bits = bits_for(self._digits) + 16
        self._culprits: dict[Number, Eigenmode] = {}

    def unstable_mode(self, tau: Number, uniform: bool = True, transversal: bool = True) -> Eigenmode | None:
        """A mode of the given kinds that is not stable at τ."""
        eigenmodes = chain(
            self._eigenmodes.uniform if uniform else (),
            self.screening.suspects(tau, lambda: tau) if transversal else (),
        )
        return next(
            (m for m, stable in answers(eigenmodes, lambda m: m.equation.is_stable(tau)) if not stable), None
        )

    def is_stable(self, tau: Number) -> bool:
        return self.unstable_mode(tau) is None

    def count(self, tau: Number) -> Count:
        screening = self.screening
        unstable, sure = screening.screen.unstable(tau)
        clear = int(np.array([g.size for g in screening.groups])[sure] @ unstable[sure])
        eigenmodes = chain(self._eigenmodes.uniform, screening.chosen(np.flatnonzero(~sure)))
        rest = []
        for eigenmode, count in answers(eigenmodes, lambda m: m.equation.count(tau)):
            if count.unstable >= ENDLESS:
                return Count(ENDLESS)
            rest.append((eigenmode.copies, count))
        return Count(clear + sum(n * c.unstable for n, c in rest), sum(n * c.on_axis for n, c in rest))

    def chain(self, tau: Number) -> RootChain | None:
        by_mode = answers(self.screening.with_chains(), lambda m: m.equation.chain(tau))
        found = [(eigenmode, x) for eigenmode, x in by_mode if x]
        return joined(self._eigenmodes.state, found) if found else None

    def _roots_by_mode(self, tau: Number, count: int) -> Iterator[tuple[Eigenmode, list[Complex]]]:
        self.screening.check_count(count)
        if (found := self.chain(tau)) and found.position is None:
            return iter(())
        position = found.position if found else None

        def roots_of(eigenmode: Eigenmode) -> list[Complex]:
            equation, wanted = eigenmode.equation, -(-count // eigenmode.copies) + 1
            if isinstance(equation, ScalarEquation):
                return equation.roots(tau, wanted, position)
            floor = None if position is None else just_right_of(position, tau or ONE)
            found = equation.roots(tau, wanted)
            roots = [s for s in found if floor is None or s.real > floor]
            return ShortOfChain(roots, found.line) if isinstance(found, ShortOfChain) else roots

        uniform = list(answers(self._eigenmodes.uniform, roots_of))
        known = [float(s.real.ball(64).lower()) for _, roots in uniform for s in roots]
        return chain(uniform, answers(self.screening.with_roots(tau, count, known), roots_of))

    def roots(self, tau: Number, count: int) -> list[Complex]:
        found: list[Complex] = []
        lines = []
        for eigenmode, roots in self._roots_by_mode(tau, count):
            lines += [roots.line] if isinstance(roots, ShortOfChain) else []
            counted = eigenmode.eigenvalue.multiplicity
            copies = counted or eigenmode.eigenvalue.at_least
            if not counted and roots and count > copies * (1 + bool(roots[0].imag)):
                raise too_large("a repeated eigenvalue could not be counted", "Ask for one root")
            roots += [s.conjugate() for s in roots] if eigenmode.mirrored else []
            found += roots * min(copies, count)
        found, line = rightmost(found, count, self._digits), max(lines, key=float, default=None)
        return found if line is None else ShortOfChain((s for s in found if s.real > line), line)

    def rightmost_mode(self, tau: Number) -> tuple[Eigenmode, Complex]:
        found = [(eigenmode, root) for eigenmode, roots in self._roots_by_mode(tau, 1) for root in roots[:1]]
        if not found:
            raise InputError(
                "No root is rightmost at this delay, so there is no mode to show. rightmost_roots says why. "
                "Choose another delay."
            )
        return ordered(found, lambda pair: -pair[1].real, self._tie_bits)[0]

    def events(self, end: Number) -> list[Event]:
        screening = self.screening
        # Those of a large spectrum can be listed if they are few, as just after the critical delay.
        near = (
            screening.large
            and (first := self.stable_until(ZERO, None)) is not ZERO
            and (first is None or end < first * Fraction(1001, 1000))
        )
        eigenmodes = chain(self._eigenmodes.uniform, screening.suspects(ZERO, lambda: end, whole=not near))
        by_mode = answers(eigenmodes, lambda m: m.equation.events(end))
        found = [event._replace(mode=eigenmode) for eigenmode, events in by_mode for event in events]
        return ordered(found, lambda event: event.delay, self._tie_bits)

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        return self.first_loss(start, end)[0]

    def first_loss(self, start: Number, end: Number | None) -> tuple[Number | None, Eigenmode | None]:
        """`stable_until`, with the mode that ends the window."""
        for radians in _STAGES if end is None and not self._eigenmodes.closed_form else ():
            horizon = start + Fraction(radians / self._eigenmodes.state.rate)
            if (found := self._first_loss(start, horizon))[1] is not None:
                return found
        return self._first_loss(start, end)

    def ending_mode(self, start: Number) -> Eigenmode | None:
        """The one that ends this window, if the closed forms tell. It is not worth a search."""
        with suppress(UndecidedError):
            return self._first_loss(start, None, general=False)[1]
        return None

    def _first_loss(
        self, start: Number, end: Number | None, general: bool = True
    ) -> tuple[Number | None, Eigenmode | None]:
        best, culprit = end, None

        def best_so_far() -> Number | None:
            return best

        def stop_of(eigenmode: Eigenmode) -> Number | None:
            # A little beyond the best, so that a tie need not be decided.
            horizon = end if culprit is None or best is None else best * _MARGIN
            stop = eigenmode.equation.stable_until(start, horizon)
            return None if stop is horizon else stop

        # A search over τ needs a horizon, which the transversal modes are the likeliest to set.
        modes = (self._eigenmodes.uniform, self.screening.suspects(start, best_so_far))
        # The mode that crosses at `start` knows that it does; another that ties with it could not.
        crossing = [self._culprits[start]] if start in self._culprits else []
        eigenmodes = chain(crossing, *(modes if self._eigenmodes.closed_form else reversed(modes)))
        found = (
            answers(eigenmodes, stop_of, best_so_far) if general else ((m, stop_of(m)) for m in eigenmodes)
        )
        for eigenmode, stop in found:
            if stop is start:
                return start, eigenmode
            if stop is not None and (
                culprit is None or best is None or stop.compare(best, self._tie_bits) < 0
            ):
                best, culprit = stop, eigenmode
        if best is not None and culprit is not None:
            self._culprits[best] = culprit
        return best, culprit

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        while True:
            if (later := self._past_clear_instability(start, end)) is None:
                return None
            stop, culprit = self.first_loss(later, end)
            if stop is not later or culprit is None:
                return Window(later, stop)
            if (window := _window_of(culprit, later, end)) is None:
                return None
            start = window.start

    def _past_clear_instability(self, start: Number, end: Number | None) -> Number | None:
        """`start`, or a later delay before which no window opens; None if that is beyond `end`."""
        reached = first = float(start)
        for _ in range(100_000 if first else 0):
            until = self.screening.surely_unstable_until(reached) * (1 - 1e-14)
            if until == np.inf or (end is not None and until > float(end)):
                return None
            if not until > reached * (1 + 1e-9):
                break
            reached = until
        return start if reached == first else Number.of(Fraction(reached))

    def made(self) -> list[Eigenmode]:
        """The modes that the questions so far have needed."""
        return self._eigenmodes.made()

    def doubt(self) -> str:
        return " ".join(dict.fromkeys(filter(None, (x.equation.doubt() for x in self.made()))))


def _window_of(eigenmode: Eigenmode, start: Number, end: Number | None) -> Window | None:
    return next(answers([eigenmode], lambda m: m.equation.window_after(start, end)))[1]
