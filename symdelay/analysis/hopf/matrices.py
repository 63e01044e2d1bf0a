"""Sparse matrices of complex balls, and their linear systems in mixed precision. Use it inside `working`.

A residual is worked out in balls, and a correction with one factorisation in doubles. The radius of a
solution is estimated from its last residual, so it takes in the radii of the matrix and the right-hand side.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from flint import acb, arb
from scipy import sparse
from scipy.sparse import csgraph

from symdelay.network.fields import objects
from symdelay.network.linear_solvers import Singular, factorised
from symdelay.precision.evaluate import midpoints
from symdelay.precision.scales import exponent_of
from symdelay.whole.balancing import balancing
from symdelay.whole.linear_algebra import random_vectors
from symdelay.whole.transversals import Pattern
from symdelay.whole.values import power_of_two

_MAX_GROWTH = 2.0**46  # of a solution in doubles; beyond it, rounding may have made the matrix regular
_NUDGE = 2.0**-50  # of each term; it makes a singular matrix regular, for inverse iteration
_PIVOT_THRESHOLD = 0.1  # empirical: higher than for a Laplacian, since these matrices are not definite
_MARGIN = 1 << 12  # between the estimated error and the radius that is claimed
_LEAST_GAIN = 2  # bits per step; an iteration that gains fewer has stalled


class Matrix(NamedTuple):
    """Term by term. Duplicates add, and no value is exactly zero."""

    size: int
    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray

    def times(self, vector: np.ndarray) -> np.ndarray:
        result = zeros(self.size)
        np.add.at(result, self.rows, self.values * vector[self.columns])
        return result

    @property
    def terms(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.rows, self.columns, self.values

    def transposed(self) -> Matrix:
        return self._replace(rows=self.columns, columns=self.rows)

    def only(self, chosen: np.ndarray) -> Matrix:
        return Matrix(self.size, *(x[chosen] for x in self.terms))


def zeros(size: int) -> np.ndarray:
    return np.full(size, acb(0), dtype=object)


def nonzero(balls: np.ndarray) -> np.ndarray:
    return np.array([not x.is_zero() for x in balls], dtype=bool)


def joined(size: int, parts: Iterable[tuple]) -> Matrix:
    """From arrays of rows, columns and values."""
    empty = np.empty(0, int), np.empty(0, int), zeros(0)
    whole = Matrix(size, *map(np.concatenate, zip(empty, *parts, strict=True)))
    return whole.only(nonzero(whole.values))


class Solver:
    """Raises `Singular` where doubles cannot tell the matrix from a singular one."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._scaled = matrix, _Scaled(matrix)
        self._solve = factorised(self._scaled.square(), _PIVOT_THRESHOLD).solve
        self._random = random_vectors(matrix.size, 1)[:, 0]
        if not np.abs(self._solve(self._random)).max() < _MAX_GROWTH:
            raise Singular

    def __call__(self, right: np.ndarray) -> np.ndarray:
        """What the right-hand side cannot reach is exactly zero."""
        scaled, x, last = self._scaled, zeros(len(right)), math.inf
        reached = scaled.reached(nonzero(right))
        while reached.any():
            residual = ((right - self._matrix.times(x)) * scaled.row_scales)[scaled.order]
            size, noise = (exponent_of(max(map(f, residual))) for f in (acb.abs_upper, acb.rad))
            rough = (residual * power_of_two(-size)).astype(complex)
            if size <= noise + _LEAST_GAIN:
                sizes = np.array([float(y.abs_upper()) for y in residual * power_of_two(-size)])
                error = _MARGIN * np.abs(self._solve(sizes * self._random)).max() * power_of_two(size)
                return x + np.where(reached, scaled.column_scales * acb(arb(0, error), arb(0, error)), 0)
            if size > last - _LEAST_GAIN:
                raise Singular
            step = objects(map(acb, np.where(reached, self._solve(rough), 0).tolist()))
            x, last = midpoints(x + scaled.column_scales * step * power_of_two(size)), size
        return x


def null_vectors(matrix: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """Left and right, of a matrix that has just one of each. Raises `Singular` if it has more.

    A change to the term on which both are largest makes it regular. They are then a row and a column of the
    inverse.
    """
    scaled, start = _Scaled(matrix), random_vectors(matrix.size, 1)[:, 0]
    nudges = _NUDGE * np.exp(1j * np.arange(len(matrix.rows)) ** 2)
    solve = factorised(scaled.square(1 + nudges), _PIVOT_THRESHOLD).solve
    left, right = solve(start, "T"), solve(start)
    n = np.argmax(np.abs(left[scaled.rows] * scaled.values * right[matrix.columns]))
    regular = joined(matrix.size, [matrix.terms, matrix.only(np.array([n])).terms])
    return (
        Solver(regular.transposed())(_unit(matrix.size, matrix.columns[n])),
        Solver(regular)(_unit(matrix.size, matrix.rows[n])),
    )


def _unit(size: int, place: int) -> np.ndarray:
    return objects(acb(int(n == place)) for n in range(size))


class _Scaled:
    """In doubles, free of the user's units, and with the rows in an `order` that has a large diagonal."""

    def __init__(self, matrix: Matrix) -> None:
        if not all(x.is_finite() for x in matrix.values):
            raise Singular
        # A term that may be zero has no say in the scales, which would magnify its noise.
        exponents = [-math.inf if x.contains(0) else exponent_of(x.abs_upper()) for x in matrix.values]
        logs = math.log(2) * np.array(exponents, dtype=float)
        plain = np.zeros(len(logs), int)
        pattern = Pattern(matrix.size, matrix.rows, matrix.columns, plain, plain > 0, logs)
        if not len(logs) or (diagonal := pattern.heaviest(logs)) is None:
            raise Singular
        places = matrix.columns[diagonal]
        self._size, self._columns = matrix.size, matrix.columns
        self.order, self.rows = np.argsort(places), places[matrix.rows]
        pattern = pattern._replace(row=self.rows)
        rows, self.column_scales = (
            objects(power_of_two(round(y / math.log(2))) for y in x) for x in balancing(pattern, 0.0)
        )
        self.row_scales = rows[places]
        self.values = (matrix.values * rows[self.rows] * self.column_scales[matrix.columns]).astype(complex)

    def square(self, factors: np.ndarray | int = 1) -> sparse.csc_array:
        return sparse.csc_array((self.values * factors, (self.rows, self._columns)), shape=(self._size,) * 2)

    def reached(self, forced: np.ndarray) -> np.ndarray:
        """The unknowns that depend on these rows."""
        starts = np.flatnonzero(forced[self.order])
        ends = np.r_[self._columns, np.full(len(starts), self._size)], np.r_[self.rows, starts]
        links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(self._size + 1,) * 2)
        found = csgraph.breadth_first_order(links, self._size, return_predecessors=False)
        return np.isin(np.arange(self._size), found)
