"""Sparse LU factors of many matrices with one pattern, whose ordering against fill-in is found only once."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from symdelay.whole.values import Array

_PIVOT_THRESHOLD = 0.05  # empirical: low keeps the diagonal pivots and so the sparsity, high the accuracy


class Factors(NamedTuple):
    """`lu` is of the matrix with its rows and its columns in this `order`."""

    lu: Any
    order: Array

    @staticmethod
    def of(square: csc_array, order: Array | None = None) -> "Factors":
        """`square` is in the `order`, if there is one. Raises RuntimeError if it is exactly singular."""
        # The factors of a network have few columns alike, so padding them into blocks only costs.
        lu = splu(
            square,
            "MMD_AT_PLUS_A" if order is None else "NATURAL",
            diag_pivot_thresh=_PIVOT_THRESHOLD,
            relax=1,
            panel_size=1,
            options={"SymmetricMode": True},
        )
        return Factors(lu, np.arange(square.shape[0]) if order is None else order)

    def solve(self, right: Array, transposed: bool = False) -> Array:
        found = self.lu.solve(right[self.order], "T" if transposed else "N")
        result = np.empty_like(found)
        result[self.order] = found
        return result

    def log_determinant(self) -> complex:
        rows, columns = self.lu.perm_r, self.lu.perm_c
        is_odd = (rows != columns).any() and _is_odd(rows[columns.argsort()])
        return complex(np.log(self.lu.U.diagonal()).sum() + 1j * np.pi * is_odd)


def _is_odd(permutation: Array) -> bool:
    lowest, jump = np.arange(len(permutation)), permutation
    for _ in range(len(permutation).bit_length()):
        lowest, jump = np.minimum(lowest, lowest[jump]), jump[jump]
    return bool(np.count_nonzero(lowest != np.arange(len(permutation))) % 2)


class SparsePattern:
    """Distinct positions, column by column and then row by row. Values come in that order."""

    def __init__(self, size: int, row: Array, column: Array) -> None:
        self._size, self._row, self._column = size, row.astype(np.int32), column
        self._starts = np.searchsorted(column, np.arange(size + 1)).astype(np.int32)

    def matrix(self, values: Array) -> csc_array:
        return csc_array((values, self._row, self._starts), shape=(self._size, self._size))

    def factors(self, values: Array) -> Factors:
        order, moved, pattern = self._ordered
        return Factors.of(pattern.matrix(values[moved]), order)

    @cached_property
    def _ordered(self) -> tuple[Array, Array, "SparsePattern"]:
        """The order of the nodes, that of the values, and the pattern then."""
        dominant = self.matrix(np.ones(len(self._row))) + 2 * self._size * eye_array(self._size, format="csc")
        place = Factors.of(dominant).lu.perm_c
        row, column = place[self._row], place[self._column]
        moved = np.lexsort((row, column))
        return place.argsort(), moved, SparsePattern(self._size, row[moved], column[moved])
