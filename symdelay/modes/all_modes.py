"""All modes together as one Equation. No eigenvalue is assumed to be the one that decides."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain

import numpy as np

from symdelay.blocks.equation import Count, Event, Window, rightmost
from symdelay.modes.eigenmodes import Member
from symdelay.modes.screening import Search
from symdelay.precision.number import ZERO, Number, ordered
from symdelay.precision.pairs import Complex
from symdelay.precision.rough import Rough
from symdelay.precision.working import bits_for

_MARGIN = 1 + Fraction(1, 1 << 46)


class Joined:
    def __init__(self, search: Search) -> None:
        self.search, self._members = search, search.members
        self._digits = search.members.state.digits
        self._tie_bits = bits_for(self._digits) + 16

    def unstable_modes(self, tau: Number) -> Iterator[Member]:
        """The transversal modes that are not stable at τ. On a large graph, stop after the first."""
        return (m for m in self.search.suspects(tau, lambda: tau) if not m.equation.count(tau).stable)

    def is_stable(self, tau: Number) -> bool:
        uniform = all(m.equation.count(tau).stable for m in self._members.uniform)
        return uniform and next(self.unstable_modes(tau), None) is None

    def count(self, tau: Number) -> Count:
        search = self.search
        unstable, sure = search.screen.unstable(Rough.of(tau))
        clear = int(np.array([g.size for g in search.groups])[sure] @ unstable[sure])
        rest = [
            (m.copies, m.equation.count(tau))
            for m in chain(self._members.uniform, search.chosen(np.flatnonzero(~sure)))
        ]
        return Count(clear + sum(n * c.unstable for n, c in rest), sum(n * c.on_axis for n, c in rest))

    def roots(self, tau: Number, count: int) -> list[Complex]:
        found: list[Complex] = []
        for member in chain(self._members.uniform, self.search.chosen(self.search.with_roots(tau, count))):
            roots = member.equation.roots(tau, -(-count // member.copies) + 1)
            roots += [s.conjugate() for s in roots] if member.mirrored else []
            found += roots * min(member.eigenvalue.multiplicity or 1, count)
        return rightmost(found, count, self._digits)

    def rightmost_mode(self, tau: Number) -> tuple[Member, Complex]:
        members = chain(self._members.uniform, self.search.chosen(self.search.with_roots(tau, 1)))
        found = [(member, root) for member in members for root in member.equation.roots(tau, 1)]
        return ordered(found, lambda pair: -pair[1].real, self._tie_bits)[0]

    def events(self, end: Number) -> list[Event]:
        search = self.search
        # Those of a large spectrum can be listed if they are few, as just after the critical delay.
        near = (
            search.large
            and (first := self.stable_until(ZERO, None)) is not ZERO
            and (first is None or end < first * Fraction(1001, 1000))
        )
        members = chain(self._members.uniform, search.suspects(ZERO, lambda: end, whole=not near))
        found = [event._replace(mode=member) for member in members for event in member.equation.events(end)]
        return ordered(found, lambda event: event.delay, self._tie_bits)

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        return self.first_loss(start, end)[0]

    def first_loss(self, start: Number, end: Number | None) -> tuple[Number | None, Member | None]:
        """`stable_until`, with the mode that ends the window."""
        best, culprit = end, None
        transversal = self.search.suspects(start, lambda: best)
        # A search over τ needs a horizon, which the transversal modes are the likeliest to set.
        modes = (self._members.uniform, transversal)
        for member in chain(*(modes if self._members.closed_form else reversed(modes))):
            # A little beyond the best, so that a tie need not be decided.
            horizon = end if culprit is None or best is None else best * _MARGIN
            stop = member.equation.stable_until(start, horizon)
            if stop is start:
                return start, member
            if (
                stop is not horizon
                and stop is not None
                and (culprit is None or best is None or stop.compare(best, self._tie_bits) < 0)
            ):
                best, culprit = stop, member
        return best, culprit

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        while True:
            if (later := self._past_clear_instability(start, end)) is None:
                return None
            stop, culprit = self.first_loss(later, end)
            if stop is not later or culprit is None:
                return Window(later, stop)
            if (window := culprit.equation.window_after(later, end)) is None:
                return None
            start = window.start

    def _past_clear_instability(self, start: Number, end: Number | None) -> Number | None:
        """`start`, or a later delay before which no window opens; None if that is beyond `end`."""
        reached = first = float(start)
        for _ in range(100_000 if first else 0):
            until = self.search.surely_unstable_until(reached) * (1 - 1e-14)
            if until == np.inf or (end is not None and until > float(end)):
                return None
            if not until > reached * (1 + 1e-9):
                break
            reached = until
        return start if reached == first else Number.of(Fraction(reached))

    def doubt(self) -> str:
        return " ".join(
            dict.fromkeys(filter(None, (member.equation.doubt() for member in self._members.made())))
        )
