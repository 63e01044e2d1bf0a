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

from symdelay.errors import UndecidedError
from symdelay.whole.layout import ROUNDING, Layout
from symdelay.whole.sparse_factors import Factors
from symdelay.whole.values import Array

PROBES = 12  # random combinations; empirical: each costs a solve, and fewer scatter more
TINY = 1e-80  # the least error that a term is taken to have
_SAFE_DENSE = 0.95  # below 1 by more than the rounding of a norm
_SAFE_SPARSE = 0.55  # an estimated norm may be little more than half the true one, and still be safe
_NUDGES = (0, 1, 3, 10)  # roundings by which a singular matrix is moved, the least first


@lru_cache(maxsize=16)
def random_vectors(size: int, count: int) -> Array:
    generator = np.random.default_rng(size)
    return generator.standard_normal((size, count, 2)) @ np.array([1, 1j]) / np.sqrt(2 * count)


def dense(layout: Layout, terms: Array) -> Array:
    result = np.zeros((*terms.shape[:-1], layout.size, layout.size), terms.dtype)
    result[..., layout.slot_row, layout.slot_column] = layout.slots(terms)
    return result


def matrix(layout: Layout, terms: Array) -> Any:
    return dense(layout, terms) if layout.dense else layout.sparse.matrix(layout.slots(terms))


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


def _factors(layout: Layout, terms: Array) -> Factors:
    return _regular(lambda x: layout.sparse.factors(layout.slots(x)), terms)


def solver_of(square: Any) -> Callable[..., Array]:
    """solve(b, transposed=False). Raises RuntimeError if the matrix is exactly singular."""
    if not isinstance(square, np.ndarray):
        return Factors.of(square).solve
    factorise, substitute = get_lapack_funcs(("getrf", "getrs"), (square,))
    lu, pivots, singular = factorise(square)
    if singular:
        raise RuntimeError("singular")
    return lambda b, transposed=False: substitute(lu, pivots, b, trans=int(transposed))[0]


def solver(layout: Layout, terms: Array) -> Callable[..., Array]:
    if not layout.dense:
        return _factors(layout, terms).solve
    return _regular(lambda x: solver_of(dense(layout, x)), terms)


def log_determinant(square: Any) -> complex:
    """Of a regular matrix, dense or sparse."""
    if not isinstance(square, np.ndarray):
        return Factors.of(csc_array(square, dtype=complex)).log_determinant()
    sign, size = np.linalg.slogdet(square)
    return complex(size, np.angle(sign))


def log_determinants(layout: Layout, terms: Array) -> Array:
    if not layout.dense:
        return np.array([_factors(layout, one).log_determinant() for one in terms])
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
            self._rows = np.array([factors.solve(probes, True).T for factors in self._factors])
        self._weights = np.linalg.norm(self._rows, axis=1)[:, layout.row]

    def _scaled(self, terms: Array) -> Array:
        return terms if self._scales is None else terms * self._scales

    def phase(self) -> Array:
        if self._layout.dense:
            return log_determinants(self._layout, self._terms).imag
        return np.array([factors.log_determinant().imag for factors in self._factors])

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
