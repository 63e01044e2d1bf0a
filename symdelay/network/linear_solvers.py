"""Linear systems in doubles, by the method that suits the graph."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import linalg

from symdelay.errors import UndecidedError
from symdelay.network.graph import Graph

Solve = Callable[[np.ndarray], np.ndarray]

DENSE_SIZE = 250
_ALWAYS_FACTORISE = 1500
_THIN = 6  # entries in a row; the factors then have few dense blocks, and seeking them doubles the time
MINRES_SCALE = 64  # SciPy's stopping tests depend on the scale; at 1, MINRES stops too early
_fills_in: WeakKeyDictionary[Graph, bool] = WeakKeyDictionary()


class Singular(UndecidedError):
    def __init__(self, *_: object) -> None:
        super().__init__("Undecided, because a matrix is singular to rounding. Move the parameters slightly.")


def fills_in(graph: Graph) -> bool:
    """Whether to iterate rather than factorise.

    A graph without small separators fills a factorisation in. The same property makes conjugate
    gradients converge quickly, so a short trial tells.
    """
    if graph.size <= _ALWAYS_FACTORISE:
        return False
    if graph not in _fills_in:
        links = graph.matrix(np.ones(len(graph.rows)))
        links = links + links.T
        degrees = links.sum(axis=1)
        load = np.random.default_rng(0).normal(size=graph.size)
        laplacian, scale = sparse.diags_array(degrees) - links, sparse.diags_array(1 / degrees)
        _fills_in[graph] = linalg.cg(laplacian, load - load.mean(), rtol=1e-6, maxiter=120, M=scale)[1] == 0
    return _fills_in[graph]


def factorised(
    matrix: Any, pivoting: float = 0.01, ordering: str = "MMD_AT_PLUS_A", panel: int | None = None
) -> linalg.SuperLU:
    """`panel` columns are eliminated at a time; None leaves that to SuperLU."""
    try:
        return linalg.splu(
            sparse.csc_array(matrix),
            ordering,
            diag_pivot_thresh=pivoting,
            relax=panel,
            panel_size=panel,
            options={"SymmetricMode": ordering != "COLAMD"},
        )
    except RuntimeError:
        raise Singular from None


class Ordering:
    """Factorises matrices. While their pattern stays the same, so does the order of elimination."""

    def __init__(self) -> None:
        self._last: tuple[bytes, np.ndarray] | None = None  # a pattern, and each column's turn

    def solver(self, matrix: Any) -> Solve:
        matrix = sparse.csr_array(matrix)
        pattern = matrix.indptr.tobytes() + matrix.indices.tobytes()
        panel = 1 if matrix.nnz < _THIN * matrix.shape[0] else None
        if self._last is None or self._last[0] != pattern:
            factors = factorised(matrix, panel=panel)
            self._last = pattern, factors.perm_c.copy()
            return factors.solve
        turns, order = self._last[1], np.argsort(self._last[1])
        factors = factorised(matrix[order][:, order], ordering="NATURAL", panel=panel)
        return lambda right: factors.solve(right[order])[turns]


def solver(matrix: Any, iterate: bool, precondition: bool = True) -> Solve:
    """Solves for one right-hand side. An iteration that fails falls back to a factorisation."""
    direct = lru_cache(maxsize=1)(lambda: factorised(matrix))
    if not iterate:
        return direct().solve
    norm = (abs(matrix).max() or 1.0) / MINRES_SCALE
    unit = matrix / norm
    diagonal = np.abs(unit.diagonal())
    scale = sparse.diags_array(1 / diagonal) if precondition and diagonal.all() else None
    symmetric = abs(unit - unit.T).max() <= 1e-14 * diagonal.max()

    def solve(right: np.ndarray) -> np.ndarray:
        size = np.abs(right).max()
        if not size:
            return right
        for method in (
            ()
            if direct.cache_info().currsize
            else (linalg.minres if symmetric else linalg.bicgstab, linalg.lgmres)
        ):
            x, _ = method(
                unit, right / size, rtol=1e-14, maxiter=60 if method is linalg.lgmres else 3000, M=scale
            )
            if np.abs(unit @ x - right / size).max() < 1e-6:
                return x * (size / norm)
        return direct().solve(right)

    return solve


def bordered(
    square: Any, border: np.ndarray, dropped: list[int], iterate: bool | None, ordering: Ordering
) -> Solve:
    """Solves `square`·x + `border`·y = r with x = 0 at `dropped`, and returns x and y end to end.

    The border is dense, so on a large graph it is eliminated rather than factorised. That needs a regular
    matrix without the `dropped` rows, as a Laplacian has. `iterate` is None where that is not known.
    """
    size = square.shape[0]
    kept = np.delete(np.arange(size), dropped)
    places = np.r_[kept, size + np.arange(len(dropped))]
    if size <= DENSE_SIZE:
        dense = square.toarray() if sparse.issparse(square) else square
        whole = _dense_solver(np.hstack([dense[:, kept], border]))
        return lambda right: np.bincount(places, whole(right), size + len(dropped))
    if iterate is None:
        factors = factorised(sparse.hstack([square[:, kept], sparse.csr_array(border)]), 1.0, "COLAMD")
        return lambda right: np.bincount(places, factors.solve(right), size + len(dropped))
    core, edge = square[kept][:, kept], square[dropped][:, kept]
    inner = solver(core, iterate) if iterate else ordering.solver(core)
    reach = np.array([inner(column) for column in border[kept].T]).reshape(len(dropped), len(kept)).T
    schur = _inverse(border[dropped] - edge @ reach)

    def solve(right: np.ndarray) -> np.ndarray:
        x, first = np.zeros(size), inner(right[kept])
        y = schur @ (right[dropped] - edge @ first)
        x[kept] = first - reach @ y
        return np.r_[x, y]

    return solve


def _dense_solver(matrix: np.ndarray) -> Solve:
    factors, pivots, zero_pivot = lapack.dgetrf(matrix)
    if zero_pivot:
        raise Singular
    return lambda right: lapack.dgetrs(factors, pivots, right)[0]


def _inverse(matrix: np.ndarray) -> np.ndarray:
    try:
        return np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        raise Singular from None
