"""A large real spectrum that is never computed whole: it says which eigenvalues lie in an interval."""

import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial

import numpy as np
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import linalg

from symdelay.blocks.spans import Interval, cells
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.spectrum.lanczos import tridiagonal
from symdelay.modes.spectrum.matrix import Eigenvalue, ModeMatrix
from symdelay.modes.spectrum.refinement import Eigenspace
from symdelay.modes.spectrum.shifts import CHANCE, MAX_CORE, Shifts, too_large
from symdelay.network.linear_solvers import Solve
from symdelay.precision.rough import Rough

MAX_ON_BOUNDARY = 300
_ROUNDING = 1e-14  # of the norm; how far the matrix in doubles is from the true one
_AT_A_SHIFT = 6  # eigenvalues that are sought at once
_AT_AN_END = 128  # the most that Lanczos iteration is asked for without a shift
_POWERS = 20
_WITNESSES = 500


class LargeSpectrum:
    """The uniform mode is left out throughout. Each group that is `found` holds one eigenvalue at least."""

    def __init__(self, matrix: ModeMatrix) -> None:
        self._matrix, self.shifts = matrix, Shifts(matrix)
        self._a, self._size, self._sliver = self.shifts.a, self.shifts.size, self.shifts.sliver
        self._ends: dict[int, EigenvalueGroup] = {}
        self.found: list[EigenvalueGroup] = []
        self._errors: list[float] = []
        self._cleared: list[Interval] = []  # every eigenvalue in them is found
        self._fronts: dict[int, tuple[int, float]] = {}  # by end: how many were sought, and the innermost
        self._on_boundary, self._stuck = 0, False

    @cached_property
    def _gershgorin(self) -> Interval:
        matrix = self._matrix
        diagonal, reach = matrix.doubles.diagonal(), abs(matrix.weights).sum(axis=1)
        low, high = (diagonal - reach).min() - self._sliver, (diagonal + reach).max() + self._sliver
        assert matrix.scaling is not None
        if matrix.diagonal is None and matrix.weights.data.min() > 0:
            # Mohar's bound for a connected graph, with the diameter at most N, carried through the scaling.
            low = (
                4
                * matrix.weights.data.min()
                / self._size**2
                * (matrix.scaling.min() / matrix.scaling.max()) ** 2
            )
        return low, high

    @property
    def range(self) -> Interval:
        """An interval that holds the whole spectrum."""
        return self._gershgorin[0], self.end(1).centre.real + self._sliver / 2

    @property
    def located(self) -> Rough:
        """For each group, a narrow interval that holds one of its eigenvalues."""
        return Rough(self._centres, np.array(self._errors))

    @property
    def _centres(self) -> np.ndarray:
        return np.array([g.centre.real for g in self.found])

    def end(self, side: int) -> EigenvalueGroup:
        """The largest (+1) or the least (-1) eigenvalue."""
        if side not in self._ends:
            self._ends[side] = self._recorded(self._extreme(side), at_end=True)
            self._fronts[side] = 1, self._ends[side].centre.real
        return self._ends[side]

    def new_in(self, intervals: list[Interval]) -> bool:
        """Finds one more eigenvalue in or near one of the intervals. False if they hold no more."""
        if not (pieces := self._without(intervals, [])):
            return False
        if -1 not in self._ends:
            self.end(-1)
            return True
        return any(self._new_between(low, high) for low, high in pieces)

    def _new_between(self, low: float, high: float) -> bool:
        counts = self.shifts.below(low), self.shifts.below(high)
        if None not in counts and counts[0] == counts[1]:
            return False
        middle, known = (low + high) / 2 + (high - low) * 1e-7, len(self.found)
        vector = self._nearest(middle)
        if None in counts and abs(vector @ self._a @ vector - middle) > 0.501 * (high - low):
            return False
        self._recorded(vector)
        self._on_boundary += 1
        if len(self.found) == known or self._on_boundary > MAX_ON_BOUNDARY:
            raise too_large("too many eigenvalues lie on a stability boundary")
        return True

    def unexplored(self, intervals: list[Interval]) -> list[Interval]:
        """The parts of the intervals that may hold an eigenvalue which is not yet found."""
        return self._without(intervals, self._cleared)

    def _without(self, intervals: list[Interval], cleared: list[Interval]) -> list[Interval]:
        holes = [(x - self._sliver, x + self._sliver) for x in self._centres] + cleared
        holes += [(-np.inf, self._ends[-1].centre.real)] if -1 in self._ends else []
        free = cells(holes, (-np.inf, np.inf))
        cuts = (np.clip(free, low, high) for low, high in intervals)
        return [(low, high) for cut in cuts for low, high in cut[cut[:, 0] < cut[:, 1]].tolist()]

    def explore(self, piece: Interval, target: float, max_core: int = MAX_CORE) -> None:
        """Finds every eigenvalue in some part of an unexplored piece, near `target` if it can."""
        if -1 not in self._ends:
            self.end(-1)
            return
        (low, high), known = piece, len(self.found)
        for side, (count, front) in self._fronts.items() if self.shifts.fills_in else ():
            beside = abs(target - front) < 2 * self._sliver + (high - low) / 50
            if beside and count < _AT_AN_END and self._advance(side, min(max(4, 2 * count), _AT_AN_END)):
                return
        margin = (high - low) / 2 if self._stuck else min((high - low) / 2, self._spacing(target))
        shift = min(max(target, low + margin), high - margin) + margin * 1e-7
        solve = self.shifts.direct(shift, max_core)
        if (radius := self._clearance(solve, max(shift - low, high - shift))) is None:
            radius = self._around(solve, shift, max_core)
        self._cleared.append((shift - radius, shift + radius))
        self._stuck = len(self.found) == known

    def _spacing(self, point: float) -> float:
        """That of the eigenvalues found nearest to `point`."""
        nearest = self._centres[np.argsort(np.abs(self._centres - point))[:3]]
        return float(np.ptp(nearest)) if len(nearest) > 2 else 1000 * self._sliver

    def _clearance(self, solve: Solve, wanted: float) -> float | None:
        """A distance from the shift, `wanted` or more, with no eigenvalue, which would grow faster."""
        x, growth, radius = self.shifts.unit(self.shifts.start), math.log(math.sqrt(self._size) / CHANCE), 0.0
        for n in range(1, _POWERS + 1):
            size = float(np.linalg.norm(x := self._inverted(solve, x)))
            if size * wanted > self._matrix.norm:
                return None
            x, growth = x / size, growth + math.log(size)
            if (radius := self._matrix.norm * math.exp(-growth / n) - self._sliver) > 4 * wanted:
                break
        return radius if radius > wanted else None

    def _around(self, solve: Solve, shift: float, max_core: int) -> float:
        """Finds the eigenvalues nearest to the shift, and gives the distance up to which that is all."""
        for count in (_AT_A_SHIFT * (3 if self.shifts.fills_in else 1), 1):
            vectors = self._lanczos(partial(self._inverted, solve), "LM", 1e-14, 6, self._start, count)
            if values := self._accepted(vectors, lambda value: abs(value - shift), at_end=False):
                return abs(values[-1] - shift)
        return abs(self._recorded(self._nearest(shift, max_core)).centre.real - shift)

    def _advance(self, side: int, count: int) -> bool:
        """Finds the `count` outermost eigenvalues, with no factorisation."""
        vectors = self._lanczos(partial(self._lifted, side), "LA", 1e-15, 300, self._start, count)
        values = self._accepted(vectors, lambda value: -side * value, at_end=True)
        if not values or side * (self._fronts[side][1] - values[-1]) < self._sliver:
            self._fronts[side] = _AT_AN_END, self._fronts[side][1]
            return False
        self._fronts[side] = count, values[-1]
        self._cleared.append((values[-1], np.inf) if side > 0 else (-np.inf, values[-1]))
        return True

    def _accepted(
        self, vectors: Iterable[np.ndarray], key: Callable[[float], float], at_end: bool
    ) -> list[float]:
        """Records Ritz pairs in the order of `key`, as far as they are accurate."""
        values = []
        for value, x in sorted(((float(x @ self._a @ x), x) for x in vectors), key=lambda pair: key(pair[0])):
            if self.shifts.residual(x, value) > self._sliver / 2 or abs(self.shifts.null @ x) > 1e-3:
                break
            self._recorded(x, at_end)
            values.append(value)
        return values

    @cached_property
    def witnesses(self) -> Rough:
        """Intervals that each hold an eigenvalue: one lies between any two Ritz values of a Lanczos run."""
        unit = self._a / self._matrix.norm
        run = tridiagonal(lambda x: self.shifts.deflated(unit @ x), self._start, _WITNESSES)
        ritz = eigvalsh_tridiagonal(*run) * self._matrix.norm
        low, high = ritz[:-1] - self._sliver, ritz[1:] + self._sliver
        clear = (low > 0) | (high < 0)  # rounding lets the uniform mode back in
        return Rough.spanning(low[clear], high[clear])

    @cached_property
    def _start(self) -> np.ndarray:
        return self.shifts.unit(self.shifts.start)

    def _lanczos(
        self, operator: Solve, which: str, tolerance: float, restarts: int, start: np.ndarray, count: int = 1
    ) -> list[np.ndarray]:
        """The wanted eigenvalues of `operator` must not be tiny, or ARPACK's test turns absolute."""
        wrapped = linalg.LinearOperator(self._a.shape, operator, dtype=float)
        count = min(count, self._size - 2)
        try:
            found = linalg.eigsh(
                wrapped, count, which=which, v0=start, ncv=22 + 2 * count, tol=tolerance, maxiter=restarts
            )
        except linalg.ArpackError:
            return []
        return list(found[1].T.copy())

    def _lifted(self, side: int, x: np.ndarray) -> np.ndarray:
        return self.shifts.deflated(side * (self._a @ x) / self._matrix.norm + x)

    def _inverted(self, solve: Solve, x: np.ndarray) -> np.ndarray:
        return self.shifts.deflated(solve(self.shifts.deflated(x) * self._matrix.norm))

    def _extreme(self, side: int) -> np.ndarray:
        lifted = partial(self._lifted, side)
        for vector in self._lanczos(lifted, "LA", 1e-15, 2000 if self.shifts.fills_in else 12, self._start):
            return vector
        # The end is crowded. A shift beyond it, confirmed by a count, spreads it out.
        shift = self._gershgorin[side > 0] - (self._sliver if side < 0 else 0)
        for vector in self._lanczos(lifted, "LA", 1e-3, 50, self._start):
            closer = vector @ self._a @ vector + side * 4e-3 * self._matrix.norm
            beyond = (self._size - self.shifts.null.any()) * (side > 0)
            if side * closer < side * shift and self.shifts.below(closer) == beyond:
                shift = closer
        return self._nearest(shift)

    def _nearest(self, shift: float, max_core: int = MAX_CORE) -> np.ndarray:
        """The eigenvector nearest to `shift`. If others crowd it, the shift moves in."""
        for _ in range(6):
            inverse = partial(self._inverted, self.shifts.direct(shift, max_core))
            for vector in self._lanczos(inverse, "LM", 1e-14, 4, self._start):
                return vector
            if not (rough := self._lanczos(inverse, "LM", 1e-3, 50, self._start)):
                break
            value = rough[0] @ self._a @ rough[0]
            shift = value + (shift - value) * 1e-2
        raise too_large("an eigenvalue could not be separated from its neighbours")

    def _recorded(self, vector: np.ndarray, at_end: bool = False) -> EigenvalueGroup:
        """A group owns the eigenvalues within a sliver that no earlier one owns."""
        value, centres = float(vector @ self._a @ vector), self._centres
        for n in np.flatnonzero(np.abs(centres - value) <= self._sliver):
            return self.found[n]
        low = max(value - self._sliver, centres[centres < value].max(initial=-np.inf) + self._sliver)
        high = min(value + self._sliver, centres[centres > value].min(initial=np.inf) - self._sliver)
        refined = partial(self._refined, value, vector if at_end else None, (float(low), float(high)))
        self.found.append(EigenvalueGroup(value, self._sliver, 1, cache(refined)))
        self._errors.append(self.shifts.residual(vector, value) + _ROUNDING * self._matrix.norm)
        return self.found[-1]

    def _refined(self, value: float, vector: np.ndarray | None, own: Interval) -> list[Eigenvalue]:
        return Eigenspace(self._matrix, self.shifts, value, vector).eigenvalues(
            lambda x: own[0] <= x < own[1]
        )
