"""Which modes need high precision. A mode is dismissed in doubles only beyond its rounding error."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from symdelay.errors import InputError, UndecidedError
from symdelay.modes.abscissa import Abscissa, Softness, last_line
from symdelay.modes.eigenmodes import Eigenmode, Eigenmodes
from symdelay.modes.spectrum import dense
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.spectrum.large import LargeSpectrum
from symdelay.modes.summit import contenders
from symdelay.precision.number import Number
from symdelay.precision.rough import Rough
from symdelay.progress import counted, stage

LARGE = 1000  # nodes, above which verdicts do without the whole spectrum
MAX_LARGE_COUNT = 100  # roots, where the whole spectrum is out of reach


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
                    "stability, critical_delay, stability_windows, dmsf and rightmost_roots have no such "
                    "limit."
                )
            with stage("finding the eigenvalues"):
                self._groups = dense.groups(self._matrix)
        return self._groups

    @property
    def only_large(self) -> LargeSpectrum | None:
        """`large`, if `groups` are out of reach."""
        return self.large if self._matrix.graph.size > dense.MAX_SIZE else None

    def among(self, groups: Iterable[EigenvalueGroup]) -> "Screening":
        return Screening(self.eigenmodes, sorted(groups, key=lambda group: group.centre.real))

    def is_listed(self, eigenmode: Eigenmode) -> bool:
        """Whether it is a transversal mode that came from `groups`."""
        return any(x.eigenvalue is eigenmode.eigenvalue for x in self.eigenmodes.made_of(self._groups or []))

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
            groups, seen = spectrum.found[seen:], len(spectrum.found)
            until = family.screen(spanned(groups)).stable_until(tau) if groups else np.empty(0)
            for n in np.argsort(until, kind="stable"):
                if until[n] <= horizon() and until[n] < np.inf:
                    yield from self.eigenmodes.of(groups[n])
            if seen == len(spectrum.found) and not spectrum.new_in(family.doubtful(span, tau, horizon())):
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

    def check_count(self, count: int) -> None:
        if self.only_large and count > MAX_LARGE_COUNT:
            raise InputError(
                f"count is {count}, but above {dense.MAX_SIZE:,} nodes it is limited to {MAX_LARGE_COUNT}. "
                "Ask for fewer roots."
            )

    def with_roots(self, tau: Number, count: int, known: list[float]) -> Iterator[Eigenmode]:
        """The modes that can have one of the `count` rightmost roots. `known` are real parts of others."""
        if (family := self._family) is None:
            return self.chosen(np.arange(len(self.groups)))
        if spectrum := self.only_large:
            height = Softness.of(family, tau, count) or Abscissa(
                family, self.eigenmodes.parts, tau, count, known
            )
            return (x for group in contenders(spectrum, height) for x in self.eigenmodes.of(group))
        sizes = np.array([g.size for g in self.groups])
        needed = np.ones(len(sizes), dtype=bool)

        def holds(line: float) -> bool:
            right, sure = family.right_of(self.lam, line, tau)
            if enough := sizes[sure] @ right[sure] >= count:
                needed[sure & (right == 0)] = False
            return bool(enough)

        if len(sizes) > 4:
            last_line(holds, family, tau, 40)
        return self.chosen(np.flatnonzero(needed))
