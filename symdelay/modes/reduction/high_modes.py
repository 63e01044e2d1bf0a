"""The eigenvectors of a symmetric matrix from the top of its spectrum down, and a ceiling on all others."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import linalg

from symdelay.modes.reduction.form import OutOfReach
from symdelay.modes.spectrum.lanczos import tridiagonal
from symdelay.progress import stage

MAX_MODES = 256
_DENSE_SIZE = 200  # up to which all modes are computed
_FEWEST = 8
_DENSITY_STEPS = 60
_RESTARTS = 300
_GAP = 0.02  # of the range below the ceiling; the filter needs it to tell the two sides apart
_AMPLIFIED = 1e20  # so a mode above the ceiling is missed only if a random vector holds less than 1e-19 of it


class Modes(NamedTuple):
    """Orthonormal `vectors`, with their `values`. Outside their span, the spectrum lies within `rest`.

    The matrix differs by at most `residual` from one for which that is exact.
    """

    values: np.ndarray
    vectors: np.ndarray
    rest: tuple[float, float] | None
    residual: float


class HighModes:
    """Of a matrix whose norm is at most 1."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        self._matrix, self._size = matrix, matrix.shape[0]
        self._bottom = min(0.0, float((2 * matrix.diagonal() - abs(matrix).sum(axis=1)).min()))
        self.known = Modes(np.zeros(0), np.zeros((self._size, 0)), (self._bottom, 1.0), 0.0)

    def can_reach(self, level: float) -> bool:
        """Whether few enough modes seem to lie above `level`. It only steers the work."""
        return self._size <= _DENSE_SIZE or self._count_above(level) <= self._most

    def down_to(self, level: float) -> Modes:
        """All above `level`, and perhaps more."""
        if self.known.rest is None or self.known.rest[1] <= level:
            return self.known
        if self._size <= _DENSE_SIZE:
            self.known = self._modes(np.linalg.eigh(self._matrix.toarray())[1], None)
            return self.known
        edge = self._bottom + (level - self._bottom) / (1 + _GAP)
        vectors, lowest = self.known.vectors, math.inf
        while lowest > edge or not self._lies_below(vectors, lowest):
            count = max(_FEWEST, vectors.shape[1] // 2, int(self._count_above(edge)) - vectors.shape[1])
            if not self.can_reach(edge) or vectors.shape[1] >= self._most:
                raise OutOfReach(f"more than {self._most} modes could cross")
            with stage("finding the highest modes"):
                vectors, lowest = self._more(vectors, count)
        ceiling = self._bottom + (lowest - self._bottom) * (1 + _GAP)
        self.known = self._modes(vectors, (self._bottom, ceiling))
        return self.known

    @property
    def _most(self) -> int:
        return min(MAX_MODES, self._size // 3)

    def _random(self, seed: int) -> np.ndarray:
        return np.random.default_rng(seed).normal(size=self._size)

    def _modes(self, vectors: np.ndarray, rest: tuple[float, float] | None) -> Modes:
        images = self._matrix @ vectors
        values = np.einsum("ij,ij->j", vectors, images)
        return Modes(values, vectors, rest, 2 * float(np.linalg.norm(images - vectors * values)))

    def _outside(self, vectors: np.ndarray, x: np.ndarray) -> np.ndarray:
        return x - vectors @ (x @ vectors)

    def _more(self, vectors: np.ndarray, count: int) -> tuple[np.ndarray, float]:
        """With the next `count` modes, and the least of their eigenvalues."""
        operator = linalg.LinearOperator(
            self._matrix.shape, lambda x: self._outside(vectors, self._matrix @ x), dtype=float
        )
        start = self._outside(vectors, self._random(2 * vectors.shape[1]))
        try:
            values, found = linalg.eigsh(
                operator, count, which="LA", v0=start, ncv=2 * count + 2 * _FEWEST, maxiter=_RESTARTS
            )
        except linalg.ArpackError:
            raise OutOfReach("the highest modes lie too close together") from None
        return np.linalg.qr(np.hstack([vectors, found]))[0], float(values.min())

    def _lies_below(self, vectors: np.ndarray, edge: float) -> bool:
        """Whether nothing outside `vectors` lies more than the gap above `edge`.

        A Chebyshev polynomial stays within ±1 up to `edge`, and would blow up any mode beyond the gap.
        """
        middle, half = (edge + self._bottom) / 2, (edge - self._bottom) / 2
        x = self._outside(vectors, self._random(2 * vectors.shape[1] + 1))
        before, size = np.zeros(self._size), np.linalg.norm(x)
        for n in range(math.ceil(math.acosh(_AMPLIFIED * size) / math.acosh(1 + 2 * _GAP))):
            step = (self._matrix @ x - middle * x) * (min(n + 1, 2) / half)
            before, x = x, self._outside(vectors, step - before)
            if not np.linalg.norm(x) < 2 * size:
                return False
        return True

    @cached_property
    def _density(self) -> tuple[np.ndarray, np.ndarray]:
        """Lanczos quadrature of the spectrum: places, and about how many eigenvalues lie above each."""
        q = np.sign(self._random(0)) / math.sqrt(self._size)
        places, shapes = eigh_tridiagonal(*tridiagonal(self._matrix.dot, q, _DENSITY_STEPS))
        shares = shapes[0] ** 2 * self._size
        return places, np.cumsum(shares[::-1])[::-1] - shares / 2

    def _count_above(self, level: float) -> float:
        return float(np.interp(level, *self._density, left=self._size, right=0))

    @property
    def largest(self) -> float:
        """About the largest eigenvalue."""
        return float(self._density[0][-1])
