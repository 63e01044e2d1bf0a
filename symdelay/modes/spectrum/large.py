"""A large real spectrum that is never computed whole: it answers whether an interval holds an eigenvalue."""

from contextlib import suppress
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse
from scipy.linalg import eigvalsh_tridiagonal
from scipy.sparse import linalg

from symdelay.errors import UndecidedError
from symdelay.modes.spectrum.cluster import Basis, EigenvalueCluster
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.spectrum.matrix import Eigenvalue, ModeMatrix
from symdelay.network import linear_solvers
from symdelay.precision.rough import Rough

MAX_FOUND = 300
_SLIVER = 1e-11  # of the norm; refining an eigenvalue finds every other within this distance
_MAX_CLUSTER = 8

Interval = tuple[float, float]


class LargeSpectrum:
    """The uniform mode is left out throughout."""

    def __init__(self, matrix: ModeMatrix) -> None:
        assert matrix.scaling is not None
        self._matrix, self._a, self._scaling = matrix, matrix.symmetric, matrix.scaling
        self._size, self._iterate = matrix.graph.size, linear_solvers.fills_in(matrix.graph)
        self._sliver = _SLIVER * matrix.norm
        self._null = self._scaling / np.linalg.norm(self._scaling) * (matrix.diagonal is None)
        self._start = np.random.default_rng(0).normal(size=self._size)
        self._ends: dict[int, EigenvalueGroup] = {}
        self.found: list[EigenvalueGroup] = []

    @cached_property
    def _gershgorin(self) -> Interval:
        matrix = self._matrix
        diagonal, reach = matrix.doubles.diagonal(), abs(matrix.weights).sum(axis=1)
        low, high = (diagonal - reach).min() - self._sliver, (diagonal + reach).max() + self._sliver
        if matrix.diagonal is None and matrix.weights.data.min() > 0:
            # Mohar's bound for a connected graph, with the diameter at most N, carried through the scaling.
            low = (
                4
                * matrix.weights.data.min()
                / self._size**2
                * (self._scaling.min() / self._scaling.max()) ** 2
            )
        return low, high

    @property
    def range(self) -> Interval:
        """An interval that holds the whole spectrum."""
        return self._gershgorin[0], self.end(1).centre.real + self._sliver / 2

    def end(self, side: int) -> EigenvalueGroup:
        """The largest (+1) or the least (-1) eigenvalue."""
        if side not in self._ends:
            self._ends[side] = self._recorded(self._extreme(side))
        return self._ends[side]

    def new_in(self, intervals: list[Interval]) -> EigenvalueGroup | None:
        """An eigenvalue not yet found, in or near one of the intervals; None if they hold no such one."""
        if not (pieces := self._unexplored(intervals)):
            return None
        if -1 not in self._ends:
            return self.end(-1)
        return next(filter(None, (self._new_between(low, high) for low, high in pieces)), None)

    def _new_between(self, low: float, high: float) -> EigenvalueGroup | None:
        counts = self._below(low), self._below(high)
        if None not in counts and counts[0] == counts[1]:
            return None
        middle = (low + high) / 2 + (high - low) * 1e-7
        vector = self._nearest(middle)
        outside = abs(vector @ self._a @ vector - middle) > 0.501 * (high - low)
        return None if None in counts and outside else self._recorded(vector)

    @cached_property
    def witnesses(self) -> Rough:
        """Intervals that each hold an eigenvalue: one lies between any two Ritz values of a Lanczos run."""
        q, before, rows = self._unit(self._start), np.zeros(self._size), [(0.0, 0.0)]
        unit = self._a / self._matrix.norm
        while len(rows) <= 500:
            w = unit @ q - rows[-1][1] * before
            w = self._deflated(w - (centre := q @ w) * q)
            rows.append((centre, float(np.linalg.norm(w))))
            if rows[-1][1] < 1e-8:
                break
            before, q = q, w / rows[-1][1]
        diagonal, beside = np.array(rows[1:]).T
        ritz = eigvalsh_tridiagonal(diagonal, beside[:-1]) * self._matrix.norm
        low, high = ritz[:-1] - self._sliver, ritz[1:] + self._sliver
        clear = (low > 0) | (high < 0)  # rounding lets the uniform mode back in
        return Rough.spanning(low[clear], high[clear])

    def _unexplored(self, intervals: list[Interval]) -> list[Interval]:
        pieces = list(intervals)
        holes = [(g.centre.real - self._sliver, g.centre.real + self._sliver) for g in self.found]
        holes += (
            [(self._ends[-1].centre.real - 4 * self._matrix.norm, self._ends[-1].centre.real)]
            if -1 in self._ends
            else []
        )
        for start, stop in holes:
            cut = [
                piece for low, high in pieces for piece in ((low, min(high, start)), (max(low, stop), high))
            ]
            pieces = [(low, high) for low, high in cut if low < high]
        return pieces

    def _deflated(self, x: np.ndarray) -> np.ndarray:
        return x - self._null * (self._null @ x)

    def _unit(self, x: np.ndarray) -> np.ndarray:
        x = self._deflated(x)
        return x / np.linalg.norm(x)

    def _shifted(self, shift: float) -> sparse.csr_array:
        return self._a - shift * sparse.eye_array(self._size, format="csr")

    def _below(self, point: float) -> int | None:
        """The number of eigenvalues below `point`, by Sylvester's law of inertia.

        None where the factorisation is unstable without pivoting, as at a point equal to the degrees.
        """
        if abs(point) < self._sliver / 10:
            point = self._sliver / 10
        for nudge in (0, 0.01, -0.01):
            matrix = self._shifted(point + nudge * self._sliver)
            try:
                factors = linear_solvers.factorised(matrix, pivoting=0)
            except linear_solvers.Singular:
                continue
            x = factors.solve(self._start)
            stable = np.linalg.norm(matrix @ x - self._start) < self._sliver * np.linalg.norm(x)
            if stable and (factors.perm_r == factors.perm_c).all():
                return int((factors.U.diagonal() < 0).sum()) - bool(self._null.any() and point > 0)
        return None

    def _lanczos(
        self, operator: linear_solvers.Solve, which: str, tolerance: float, restarts: int, start: np.ndarray
    ) -> np.ndarray | None:
        """The wanted eigenvalue of `operator` must not be far below 1, where ARPACK's test turns absolute."""
        wrapped = linalg.LinearOperator(self._a.shape, operator, dtype=float)
        try:
            return linalg.eigsh(wrapped, 1, which=which, v0=start, ncv=24, tol=tolerance, maxiter=restarts)[
                1
            ][:, 0]
        except linalg.ArpackError:
            return None

    def _extreme(self, side: int) -> np.ndarray:
        norm = self._matrix.norm

        def lifted(x: np.ndarray) -> np.ndarray:
            return self._deflated(side * (self._a @ x) / norm + x)

        vector = self._lanczos(lifted, "LA", 1e-15, 2000 if self._iterate else 12, self._unit(self._start))
        if vector is not None:
            return vector
        # The end is crowded. A shift beyond it, confirmed by a count, spreads it out.
        shift = self._gershgorin[side > 0] - (self._sliver if side < 0 else 0)
        if (vector := self._lanczos(lifted, "LA", 1e-3, 50, self._unit(self._start))) is not None:
            closer = vector @ self._a @ vector + side * 4e-3 * norm
            if side * closer < side * shift and self._below(closer) == (self._size - self._null.any()) * (
                side > 0
            ):
                shift = closer
        return self._nearest(shift)

    def _nearest(self, shift: float) -> np.ndarray:
        """The eigenvector nearest to `shift`. If others crowd it, the shift moves in."""
        vector = self._unit(self._start)
        for _ in range(6):
            inverse = partial(self._inverted, self._solver(shift))
            if (found := self._lanczos(inverse, "LM", 1e-14, 4, vector)) is not None:
                return found
            if (found := self._lanczos(inverse, "LM", 1e-3, 50, vector)) is None:
                break
            value = found @ self._a @ found
            shift = value + (shift - value) * 1e-2
        raise _too_large("an eigenvalue could not be separated from its neighbours")

    def _solver(self, shift: float) -> linear_solvers.Solve:
        """A round shift is often an eigenvalue, and then one beside it serves as well."""
        for nudge in (0, 0.013, -0.029):
            with suppress(linear_solvers.Singular):
                return linear_solvers.factorised(self._shifted(shift + nudge * self._sliver)).solve
        raise _too_large("a shifted matrix could not be factorised")

    def _inverted(self, solve: linear_solvers.Solve, x: np.ndarray) -> np.ndarray:
        return self._deflated(solve(self._deflated(x) * self._matrix.norm))

    def _recorded(self, vector: np.ndarray) -> EigenvalueGroup:
        value = float(vector @ self._a @ vector)
        if len(self.found) >= MAX_FOUND or sum(abs(g.centre - value) < self._sliver for g in self.found) > 1:
            raise _too_large("too many eigenvalues lie on a stability boundary")
        self.found.append(
            EigenvalueGroup(value, self._sliver, 1, cache(partial(self._refined, value, vector)))
        )
        return self.found[-1]

    def _refined(self, value: float, vector: np.ndarray) -> list[Eigenvalue]:
        solve = linear_solvers.solver(
            self._shifted(value + self._sliver / 10), self._iterate, precondition=False
        )
        scaling = self._scaling[:, None]

        def basis(vectors: np.ndarray) -> Basis:
            q = np.linalg.qr(vectors)[0]
            size = np.abs(q / scaling).max()

            def outside(residual: np.ndarray) -> np.ndarray:
                r = residual * scaling
                x = np.column_stack([solve(column) for column in (r - q @ (q.T @ r)).T])
                return (x - q @ (q.T @ x)) / scaling

            return Basis(q / scaling / size, (q * scaling).T * size, q.T @ (self._a @ q), outside, None)

        def widen(current: Basis, residual: np.ndarray) -> Basis | None:
            extra = current.solve(residual)
            extra = extra[:, [np.argmax(np.abs(extra).max(axis=0))]]
            return (
                basis(np.hstack([current.right, extra]) * scaling)
                if len(current.block) < _MAX_CLUSTER
                else None
            )

        # A trace of every other eigenvector makes the refinement stall on any that is too close.
        seeded = (vector + 1e-12 * self._unit(self._start))[:, None]
        return EigenvalueCluster(
            self._matrix, basis(seeded), widen, self._scaling.max() / self._scaling.min()
        ).eigenvalues()


def _too_large(cause: str) -> UndecidedError:
    return UndecidedError(
        f"Undecided on this large graph, because {cause}. Move the parameters or the delay slightly."
    )
