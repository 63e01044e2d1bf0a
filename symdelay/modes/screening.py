"""Which modes need high precision. A mode is dismissed in doubles only beyond its rounding error."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from symdelay.blocks.screen import Screen
from symdelay.errors import InputError, UndecidedError
from symdelay.modes.eigenmodes import Member, Members
from symdelay.modes.spectrum import dense
from symdelay.modes.spectrum.dense import Group
from symdelay.modes.spectrum.large import LargeSpectrum
from symdelay.precision.number import Number
from symdelay.precision.rough import Rough

LARGE = 1000  # nodes, above which verdicts do without the whole spectrum


def spanned(groups: list[Group]) -> Rough:
    """Complex eigenvalues get the radius nan, so they are never dismissed."""
    centres = np.array([g.centre for g in groups], dtype=complex)
    return Rough(centres.real, np.where(centres.imag == 0, np.array([g.radius for g in groups]), np.nan))


class Search:
    def __init__(self, members: Members, groups: list[Group] | None = None) -> None:
        self.members, self._matrix = members, members.decomposition.matrix
        self._groups = groups
        large = self._matrix.graph.size > LARGE and members.closed_form and self._matrix.scaling is not None
        self.large = LargeSpectrum(self._matrix) if large and groups is None else None

    @property
    def groups(self) -> list[Group]:
        """Every eigenvalue but that of the uniform mode."""
        if self._groups is None:
            if (size := self._matrix.graph.size) > dense.MAX_SIZE:
                raise InputError(
                    f"This needs every eigenvalue, which is limited to {dense.MAX_SIZE:,} nodes, and the "
                    "graph has "
                    f"{size:,}. With one delay and a symmetrisable coupling, is_stable, stability, "
                    "critical_delay and "
                    "stability_windows have no such limit."
                )
            self._groups = dense.groups(self._matrix)
        return self._groups

    @cached_property
    def lam(self) -> Rough:
        lam = spanned(self.groups)
        return lam if self.members.closed_form else Rough(lam.mid, lam.rad * np.nan)

    @cached_property
    def screen(self) -> Screen:
        return self.members.family.screen(self.lam)

    def chosen(self, places: np.ndarray) -> Iterator[Member]:
        for n in places:
            yield from self.members.of(self.groups[n])

    def everything(self) -> list[Member]:
        return [*self.members.uniform, *self.chosen(np.arange(len(self.groups)))]

    def suspects(
        self, start: Number, end: Callable[[], Number | None], whole: bool = False
    ) -> Iterator[Member]:
        """The transversal modes not surely stable from `start` to `end()`, which may fall meanwhile."""

        def horizon() -> float:
            return np.inf if (last := end()) is None else float(last) * (1 + 1e-15)

        tau = Rough.of(start)
        if self.large is not None and not whole:
            try:
                yield from self._large_suspects(self.large, tau, horizon)
                return
            except UndecidedError:
                if self._matrix.graph.size > dense.MAX_SIZE:
                    raise
                self.large = None  # a very degenerate spectrum can still be had whole
        until, (count, sure) = self.screen.stable_until(tau), self.screen.unstable(tau)
        # The surely unstable come first, as one of them ends the search. Then the largest λ is the best bet.
        for n in np.lexsort((-self.lam.mid, -np.where(sure, count, 0), until)):
            if until[n] > horizon() or until[n] == np.inf:
                return
            yield from self.members.of(self.groups[n])

    def _large_suspects(
        self, spectrum: LargeSpectrum, tau: Rough, horizon: Callable[[], float]
    ) -> Iterator[Member]:
        family, span, seen = self.members.family, spectrum.range, 0
        while True:
            for group in spectrum.found[seen:]:
                seen += 1
                until = family.screen(spanned([group])).stable_until(tau)[0]
                if until <= horizon() and until < np.inf:
                    yield from self.members.of(group)
            if seen == len(spectrum.found) and spectrum.new_in(family.doubtful(span, tau, horizon())) is None:
                return

    def surely_unstable_until(self, start: float) -> float:
        """A delay up to which some mode surely stays unstable from `start` on; -inf if there is none."""
        if self.large is None:
            return float(self.screen.unstable_until(Rough.of(start)).max(initial=-np.inf))
        witnesses = (spanned(self.large.found), self.large.witnesses)
        screens = (self.members.family.screen(lam) for lam in witnesses)
        return max(float(screen.unstable_until(Rough.of(start)).max(initial=-np.inf)) for screen in screens)

    def with_roots(self, tau: Number, count: int) -> np.ndarray:
        """The groups that can have one of the `count` rightmost roots."""
        sizes, delay = np.array([g.size for g in self.groups]), Rough.of(tau)
        needed, low, high, width = np.ones(len(sizes), dtype=bool), -np.inf, np.inf, 1 / max(1, delay.mid)
        for _ in range(40 if len(sizes) > 4 and self.members.closed_form else 0):
            width *= 2
            line = (
                (low + high) / 2
                if np.isfinite(high - low)
                else low + width
                if low > -np.inf
                else min(high, 0.01) - width / 64
            )
            right, sure = self.members.family.right_of(self.lam, line, delay)
            if sizes[sure] @ right[sure] >= count:
                low, needed = line, needed & ~(sure & (right == 0))
            else:
                high = line
        return np.flatnonzero(needed)
