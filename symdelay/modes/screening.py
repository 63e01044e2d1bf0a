"""Which modes need high precision. A mode is dismissed in doubles only beyond its rounding error."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from symdelay.errors import InputError, UndecidedError
from symdelay.modes.eigenmodes import Eigenmode, Eigenmodes
from symdelay.modes.spectrum import dense
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.spectrum.large import LargeSpectrum
from symdelay.precision.number import Number
from symdelay.precision.rough import Rough
from symdelay.progress import counted, stage

LARGE = 1000  # nodes, above which verdicts do without the whole spectrum


def spanned(groups: list[EigenvalueGroup]) -> Rough:
    """Complex eigenvalues get the radius nan, so they are never dismissed."""
    centres = np.array([g.centre for g in groups], dtype=complex)
    return Rough(centres.real, np.where(centres.imag == 0, np.array([g.radius for g in groups]), np.nan))


class _Unscreened(NamedTuple):
    """In the place of a screen where there is none. It is sure of none of its modes."""

    modes: int

    def unstable(self, tau: Any) -> tuple[np.ndarray, np.ndarray]:
        return np.zeros(self.modes, dtype=int), np.zeros(self.modes, dtype=bool)

    def stable_until(self, tau: Any) -> np.ndarray:
        return np.full(self.modes, -np.inf)

    def unstable_until(self, tau: Any) -> np.ndarray:
        return np.full(self.modes, -np.inf)


class Screening:
    def __init__(self, eigenmodes: Eigenmodes, groups: list[EigenvalueGroup] | None = None) -> None:
        self.eigenmodes, self._matrix = eigenmodes, eigenmodes.decomposition.matrix
        self._groups, self._family = groups, eigenmodes.family
        is_linear = self._family is not None and self._family.is_linear
        large = self._matrix.graph.size > LARGE and is_linear and self._matrix.scaling is not None
        self.large = LargeSpectrum(self._matrix) if large and groups is None else None

    @property
    def groups(self) -> list[EigenvalueGroup]:
        """Every eigenvalue but that of the uniform mode."""
        if self._groups is None:
            if (size := self._matrix.graph.size) > dense.MAX_SIZE:
                raise InputError(
                    f"This needs every eigenvalue, which is limited to {dense.MAX_SIZE:,} nodes, and the "
                    f"graph has {size:,}. With one delay and a symmetrisable coupling, is_stable, "
                    "stability, critical_delay and stability_windows have no such limit."
                )
            with stage("finding the eigenvalues"):
                self._groups = dense.groups(self._matrix)
        return self._groups

    @cached_property
    def lam(self) -> Rough:
        return spanned(self.groups)

    @cached_property
    def screen(self) -> Any:
        return self._screen(self.lam)

    def _screen(self, lam: Rough) -> Any:
        return _Unscreened(len(lam.mid)) if self._family is None else self._family.screen(lam)

    def chosen(self, places: np.ndarray) -> Iterator[Eigenmode]:
        for n in counted(places, "eigenvalues"):
            yield from self.eigenmodes.of(self.groups[n])

    def everything(self) -> list[Eigenmode]:
        return [*self.eigenmodes.uniform, *self.chosen(np.arange(len(self.groups)))]

    def suspects(
        self, start: Number, end: Callable[[], Number | None], whole: bool = False
    ) -> Iterator[Eigenmode]:
        """The transversal modes not surely stable from `start` to `end()`, which may fall meanwhile."""

        def horizon() -> float:
            return np.inf if (last := end()) is None else float(last) * (1 + 1e-15)

        if self.large is not None and not whole:
            try:
                yield from self._large_suspects(self.large, start, horizon)
                return
            except UndecidedError:
                if self._matrix.graph.size > dense.MAX_SIZE:
                    raise
                self.large = None  # a very degenerate spectrum can still be had whole
        until, (count, sure) = self.screen.stable_until(start), self.screen.unstable(start)
        # The surely unstable come first, as one of them ends the search. Then the largest λ is the best bet.
        for n in np.lexsort((-self.lam.mid, -np.where(sure, count, 0), until)):
            if until[n] > horizon() or until[n] == np.inf:
                return
            yield from self.eigenmodes.of(self.groups[n])

    def _large_suspects(
        self, spectrum: LargeSpectrum, tau: Number, horizon: Callable[[], float]
    ) -> Iterator[Eigenmode]:
        assert self._family is not None
        family, span, seen = self._family, spectrum.range, 0
        while True:
            for group in spectrum.found[seen:]:
                seen += 1
                until = family.screen(spanned([group])).stable_until(tau)[0]
                if until <= horizon() and until < np.inf:
                    yield from self.eigenmodes.of(group)
            if seen == len(spectrum.found) and spectrum.new_in(family.doubtful(span, tau, horizon())) is None:
                return

    def surely_unstable_until(self, start: float) -> float:
        """A delay up to which some mode surely stays unstable from `start` on; -inf if there is none."""
        if self.large is None:
            return float(self.screen.unstable_until(start).max(initial=-np.inf))
        witnesses = (spanned(self.large.found), self.large.witnesses)
        screens = map(self._screen, witnesses)
        return max(float(screen.unstable_until(start).max(initial=-np.inf)) for screen in screens)

    def with_chains(self) -> list[Eigenmode]:
        """Modes whose chains of roots stand for all."""
        if self._family is None:
            return self.everything()
        if self._family.is_retarded:
            return []
        return [*self.eigenmodes.uniform, *self.chosen(self._family.deciding_chains(self.lam))]

    def with_roots(self, tau: Number, count: int) -> np.ndarray:
        """The groups that can have one of the `count` rightmost roots."""
        sizes = np.array([g.size for g in self.groups])
        needed, low, high = np.ones(len(sizes), dtype=bool), -np.inf, np.inf
        if len(sizes) <= 4 or self._family is None:
            return np.flatnonzero(needed)
        width = unit = 1 / max(1 / self._family.rate, float(tau))
        for _ in range(40):
            width *= 2
            line = (
                (low + high) / 2
                if np.isfinite(high - low)
                else low + width
                if low > -np.inf
                else min(high, 0.01 * unit) - width / 64
            )
            right, sure = self._family.right_of(self.lam, line, tau)
            if sizes[sure] @ right[sure] >= count:
                low, needed = line, needed & ~(sure & (right == 0))
            else:
                high = line
        return np.flatnonzero(needed)
