"""LU factorisation of a pencil's terms in doubles: batched and dense, or one by one and sparse.

A dense part is inverted. Of a sparse one only a few seeded random combinations of the inverse's rows
are formed. They estimate its norms and traces, as in Hutchinson's estimator, and `Inverse.safe` leaves
room for their scatter.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import get_lapack_funcs
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from symdelay.errors import UndecidedError
from symdelay.whole.layout import ROUNDING, Layout
from symdelay.whole.values import Array

PROBES = 12  # random combinations; empirical: each costs a solve, and fewer scatter more
TINY = 1e-80  # the least error that a term is taken to have
_SAFE_DENSE = 0.95  # below 1 by more than the rounding of a norm
_SAFE_SPARSE = 0.55  # an estimated norm may be little more than half the true one, and still be safe
_NUDGES = (0, 1, 3, 10)  # roundings by which a singular matrix is moved, the least first
_PIVOT_THRESHOLD = 0.05  # empirical: low keeps the diagonal pivots and so the sparsity, high the accuracy


@lru_cache(maxsize=16)
def random_vectors(size: int, count: int) -> Array:
    generator = np.random.default_rng(size)
    return generator.standard_normal((size, count, 2)) @ np.array([1, 1j]) / np.sqrt(2 * count)


def dense(layout: Layout, terms: Array) -> Array:
    result = np.zeros((*terms.shape[:-1], layout.size, layout.size), terms.dtype)
    result[..., layout.slot_row, layout.slot_column] = layout.slots(terms)
    return result


def matrix(layout: Layout, terms: Array) -> Any:
    if layout.dense:
        return dense(layout, terms)
    starts = np.searchsorted(layout.slot_column, np.arange(layout.size + 1))
    return csc_array((layout.slots(terms), layout.slot_row, starts), shape=(layout.size, layout.size))


def _regular(factorise: Callable[[Array], Any], terms: Array) -> Any:
    """Moves an exactly singular matrix by a few roundings."""
    for size in _NUDGES:
        try:
            if not size:
                return factorise(terms)
            turns = np.exp(1j * size * np.arange(1, terms.shape[-1] + 1) ** 2)
            return factorise(terms + size * turns * (ROUNDING * np.abs(terms) + TINY))
        except (RuntimeError, np.linalg.LinAlgError):
            continue
    raise UndecidedError("Undecided, because the system leaves the range of doubles. Rescale the units.")


def _sparse_factors(square: Any) -> Any:
    return splu(square, "MMD_AT_PLUS_A", diag_pivot_thresh=_PIVOT_THRESHOLD, options={"SymmetricMode": True})


def _factors(layout: Layout, terms: Array) -> Any:
    return _regular(lambda x: _sparse_factors(matrix(layout, x)), terms)


def solver_of(square: Any) -> Callable[..., Array]:
    """solve(b, transposed=False). Raises RuntimeError if the matrix is exactly singular."""
    if not isinstance(square, np.ndarray):
        factors = _sparse_factors(square)
        return lambda b, transposed=False: factors.solve(b, "T" if transposed else "N")
    factorise, substitute = get_lapack_funcs(("getrf", "getrs"), (square,))
    lu, pivots, singular = factorise(square)
    if singular:
        raise RuntimeError("singular")
    return lambda b, transposed=False: substitute(lu, pivots, b, trans=int(transposed))[0]


def solver(layout: Layout, terms: Array) -> Callable[..., Array]:
    return _regular(lambda x: solver_of(matrix(layout, x)), terms)


def _is_odd(permutation: Array) -> bool:
    lowest, jump = np.arange(len(permutation)), permutation
    for _ in range(len(permutation).bit_length()):
        lowest, jump = np.minimum(lowest, lowest[jump]), jump[jump]
    return bool(np.count_nonzero(lowest != np.arange(len(permutation))) % 2)


def _sparse_logarithm(factors: Any) -> complex:
    return np.log(factors.U.diagonal()).sum() + 1j * np.pi * _is_odd(factors.perm_r[factors.perm_c.argsort()])


def log_determinant(square: Any) -> complex:
    """Of a regular matrix, dense or sparse."""
    if not isinstance(square, np.ndarray):
        return complex(_sparse_logarithm(_sparse_factors(csc_array(square, dtype=complex))))
    sign, size = np.linalg.slogdet(square)
    return complex(size, np.angle(sign))


def log_determinants(layout: Layout, terms: Array) -> Array:
    if not layout.dense:
        return np.array([_sparse_logarithm(_factors(layout, one)) for one in terms])
    sign, size = np.linalg.slogdet(dense(layout, terms))
    return size + 1j * np.angle(sign)


class Inverse:
    """Δ⁻¹ at the points `s`. Δ + X is regular wherever the norm of Δ⁻¹X is below `safe`."""

    def __init__(self, layout: Layout, s: Array, terms: Array) -> None:
        self._layout, self._scales = layout, layout.rescaling(s)
        self._terms = terms = self._scaled(terms)
        self.safe = _SAFE_DENSE if layout.dense else _SAFE_SPARSE
        if layout.dense:
            self._rows = _regular(lambda x: _invert(dense(layout, x)), terms)
        else:
            self._factors = [_factors(layout, one) for one in terms]
            probes = random_vectors(layout.size, PROBES)
            self._rows = np.array([factors.solve(probes, "T").T for factors in self._factors])
        self._weights = np.linalg.norm(self._rows, axis=1)[:, layout.row]

    def _scaled(self, terms: Array) -> Array:
        return terms if self._scales is None else terms * self._scales

    def phase(self) -> Array:
        if self._layout.dense:
            return log_determinants(self._layout, self._terms).imag
        return np.array([_sparse_logarithm(factors).imag for factors in self._factors])

    def times(self, terms: Array) -> Array:
        """Δ⁻¹X, where X has these terms; of a sparse part, rows that have about the same norm."""
        layout, terms = self._layout, self._scaled(terms)
        if not layout.dense:
            return np.array([rows @ matrix(layout, x) for rows, x in zip(self._rows, terms, strict=True)])
        return self._rows * dense(layout, terms) if layout.size == 1 else self._rows @ dense(layout, terms)

    def trace(self, product: Array) -> Array:
        if self._layout.dense:
            return np.einsum("bii->b", product)
        return np.einsum("bki,ik->b", product, random_vectors(self._layout.size, PROBES).conj())

    def bound(self, sizes: Array) -> Array:
        """A bound on the nuclear norm of Δ⁻¹X, for every X whose terms are within these sizes."""
        return (self._weights * (self._scaled(sizes) + TINY)).sum(-1)


def norms(matrices: Array) -> Array:
    """Frobenius norms."""
    flat = np.ascontiguousarray(matrices).reshape(len(matrices), -1).view(float)
    return np.sqrt(np.einsum("bk,bk->b", flat, flat))


def _invert(squares: Array) -> Array:
    return 1 / squares if squares.shape[-1] == 1 and squares.all() else np.linalg.inv(squares)
