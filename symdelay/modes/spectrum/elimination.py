"""LDLᵀ of a symmetric matrix that fills in: sparse while it stays so, and the dense core by LAPACK."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from symdelay.errors import UndecidedError
from symdelay.network.linear_solvers import Singular

_DENSE = 0.03  # the share of nonzeros from which the rest is taken as dense
_SMALL = 200  # rows that are dense anyway
_PIVOT = 0.01  # of the largest entry in its row
_ROUNDS = 3  # of picking rows that are no neighbours


class CoreTooLargeError(UndecidedError):
    def __init__(self, *_: object) -> None:
        super().__init__(
            "Undecided on this large graph, because an eigenvalue inside its spectrum matters, and the "
            "factorisation that finds it fills in too far. Use a shorter delay, or a smaller graph."
        )


class _Level(NamedTuple):
    """The rows `gone`, no two of them neighbours, are eliminated at once."""

    gone: np.ndarray
    kept: np.ndarray
    pivots: np.ndarray
    lower: sparse.csr_array


class Elimination:
    def __init__(self, matrix: sparse.csr_array, max_core: int) -> None:
        self._levels: list[_Level] = []
        most = _DENSE * max_core**2 + 2 * matrix.nnz
        while (size := matrix.shape[0]) > _SMALL and matrix.nnz < _DENSE * size**2:
            if matrix.nnz > most:
                raise CoreTooLargeError
            if not (chosen := _independent(matrix)).any():
                raise Singular
            gone, kept = np.flatnonzero(chosen), np.flatnonzero(~chosen)
            pivots, rest = matrix.diagonal()[gone], matrix[kept]
            beside = rest[:, gone]
            lower = sparse.csr_array(beside @ sparse.diags_array(1 / pivots))
            self._levels.append(_Level(gone, kept, pivots, lower))
            matrix = sparse.csr_array(rest[:, kept] - lower @ beside.T)
        if size > max_core:
            raise CoreTooLargeError
        self.core_size = size
        space = int(lapack.dsytrf_lwork(size, lower=True)[0])
        self._core, self._swaps, failed = lapack.dsytrf(
            matrix.toarray().T, lower=True, lwork=space, overwrite_a=True
        )
        if failed:
            raise Singular

    def solve(self, right: np.ndarray) -> np.ndarray:
        parts = []
        for level in self._levels:
            parts.append(right[level.gone])
            right = right[level.kept] - level.lower @ parts[-1]
        x = lapack.dsytrs(self._core, self._swaps, right, lower=True)[0]
        for level, part in zip(reversed(self._levels), reversed(parts), strict=True):
            whole = np.empty(len(part) + len(x))
            whole[level.kept], whole[level.gone] = x, part / level.pivots - x @ level.lower
            x = whole
        return x

    @property
    def negative(self) -> int:
        """The number of negative eigenvalues. Each 2×2 pivot of Bunch and Kaufman has one."""
        single = self._swaps > 0
        in_core = (self._core.diagonal()[single] < 0).sum() + (~single).sum() // 2
        return int(in_core + sum((level.pivots < 0).sum() for level in self._levels))


def _independent(matrix: sparse.csr_array) -> np.ndarray:
    """Short rows, of which no two are neighbours. Small pivots are taken only where most are small."""
    size, starts, lengths = matrix.shape[0], matrix.indptr[:-1], np.diff(matrix.indptr)
    if not lengths.all():
        raise Singular
    pivots = np.abs(matrix.diagonal())
    short = (lengths <= min(np.median(lengths), 2 * np.quantile(lengths, 0.05) + 2)) & (pivots > 0)
    safe = short & (pivots >= _PIVOT * np.maximum.reduceat(np.abs(matrix.data), starts))
    free = safe if 10 * safe.sum() > short.sum() else short
    rank, chosen = lengths + np.random.default_rng(0).permutation(size) / size, np.zeros(size, dtype=bool)
    for _ in range(_ROUNDS):
        ranks = np.where(free, rank, np.inf)
        chosen |= free & (ranks <= np.minimum.reduceat(ranks[matrix.indices], starts))
        free = free & ~np.logical_or.reduceat(chosen[matrix.indices], starts)
    return chosen
