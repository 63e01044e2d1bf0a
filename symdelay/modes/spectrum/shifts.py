"""A large symmetrised matrix less a shift, in doubles: its inertia, and solving with it."""

from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from symdelay.errors import UndecidedError
from symdelay.modes.spectrum.elimination import CoreTooLargeError, Elimination
from symdelay.modes.spectrum.matrix import ModeMatrix
from symdelay.network import linear_solvers
from symdelay.network.linear_solvers import Singular, Solve

MAX_CORE = 16_000  # rows that are left dense where a factorisation fills in; they take 2 GB
SMALL_CORE = 3000  # up to here they take no longer than a large sparse factorisation
CHANCE = 1e-9  # that a random vector is so nearly orthogonal to an eigenvector as to hide it
_SLIVER = 1e-11  # of the norm; refining an eigenvalue finds every other within this distance
_PIVOTING = 1e-3
_MINRES_STEPS = 5000


class Shifts:
    """`work` counts the factorisations, of which one with a dense core counts as many."""

    def __init__(self, matrix: ModeMatrix) -> None:
        assert matrix.scaling is not None
        self.a, self.norm, self.size = matrix.symmetric, matrix.norm, matrix.graph.size
        self.fills_in, self.sliver, self.work = (
            linear_solvers.fills_in(matrix.graph),
            _SLIVER * self.norm,
            0.0,
        )
        self.null = matrix.scaling / np.linalg.norm(matrix.scaling) * (matrix.diagonal is None)
        self._last: dict[float, Solve] = {}
        self.start = np.random.default_rng(0).normal(size=self.size)

    def deflated(self, x: np.ndarray) -> np.ndarray:
        """Without the uniform mode."""
        return x - self.null * (self.null @ x)

    def unit(self, x: np.ndarray) -> np.ndarray:
        x = self.deflated(x)
        return x / np.linalg.norm(x)

    def residual(self, vector: np.ndarray, value: float) -> float:
        return float(np.linalg.norm(self.a @ vector - value * vector))

    def _shifted(self, shift: float) -> sparse.csr_array:
        return self.a - shift * sparse.eye_array(self.size, format="csr")

    def _is_stable(self, solve: Solve, shift: float) -> bool:
        x = solve(self.start)
        return bool(np.linalg.norm(self.a @ x - shift * x - self.start) < self.sliver * np.linalg.norm(x))

    def _eliminated(self, shift: float, max_core: int) -> Elimination:
        self._last.clear()
        factors = Elimination(self._shifted(shift), max_core)
        self.work += 1 + (factors.core_size / SMALL_CORE) ** 3
        return factors

    def _factorised(self, shift: float, pivoting: float) -> linalg.SuperLU:
        self.work += 1
        return linear_solvers.factorised(self._shifted(shift), pivoting)

    def below(self, point: float, max_core: int = MAX_CORE) -> int | None:
        """The number of eigenvalues below `point`, by Sylvester's law of inertia, less the uniform mode.

        None where the factorisation is unstable without pivoting, as at a point equal to the degrees.
        """
        if abs(point) < self.sliver / 10:
            point = self.sliver / 10
        for nudge in (0, 0.01, -0.01):
            with suppress(Singular):
                if (count := self._negative(point + nudge * self.sliver, max_core)) is not None:
                    return count - bool(self.null.any() and point > 0)
        return None

    def _negative(self, shift: float, max_core: int) -> int | None:
        if self.fills_in:
            eliminated = self._eliminated(shift, max_core)
            return eliminated.negative if self._is_stable(eliminated.solve, shift) else None
        factors = self._factorised(shift, 0)
        trusted = self._is_stable(factors.solve, shift) and (factors.perm_r == factors.perm_c).all()
        return int((factors.U.diagonal() < 0).sum()) if trusted else None

    def direct(self, shift: float, max_core: int = MAX_CORE) -> Solve:
        """A round shift is often an eigenvalue, and then one beside it serves as well.

        Only the last factorisation is kept, as each can take gigabytes.
        """
        if shift not in self._last:
            self._last.clear()
            self._last[shift] = self._beside(shift, max_core)
        return self._last[shift]

    def _beside(self, shift: float, max_core: int) -> Solve:
        for nudge in (0, 0.013, -0.029):
            with suppress(Singular):
                return self._direct(shift + nudge * self.sliver, max_core)
        raise too_large("a shifted matrix could not be factorised")

    def _direct(self, shift: float, max_core: int) -> Solve:
        solve = self._eliminated(shift, max_core).solve if self.fills_in else None
        if self._is_stable(solve := solve or self._factorised(shift, _PIVOTING).solve, shift):
            return solve
        if self.fills_in and self.size > max_core:
            raise CoreTooLargeError
        self.work += 1
        return linear_solvers.factorised(self._shifted(shift), 1.0, "COLAMD").solve

    def minres(self, shift: float, right: np.ndarray, tolerance: float) -> np.ndarray:
        scale, size = linear_solvers.MINRES_SCALE / self.norm, float(np.linalg.norm(right)) or 1.0
        operator = linalg.LinearOperator(
            self.a.shape, lambda x: (self.a @ x - shift * x) * scale, dtype=float
        )
        return linalg.minres(operator, right / size, rtol=tolerance, maxiter=_MINRES_STEPS)[0] * (
            size * scale
        )

    def solve(self, shift: float, right: np.ndarray, iterate: bool) -> np.ndarray:
        """Iteration suits a shift near an end of the spectrum. If it fails, a factorisation takes over."""
        if iterate and shift not in self._last:
            x = self.minres(shift, right, 1e-14)
            if np.abs(self.a @ x - shift * x - right).max() <= 1e-6 * np.abs(right).max():
                return x
        return self.direct(shift)(right)


def too_large(cause: str, remedy: str = "Move the parameters or the delay slightly") -> UndecidedError:
    return UndecidedError(f"Undecided on this large graph, because {cause}. {remedy}.")
