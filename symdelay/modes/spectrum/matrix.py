"""The matrix whose eigenvalues label the modes: a weighted Laplacian, perhaps with a diagonal added."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb, fmpq_mat
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from symdelay.modes.uniformity import Quantity
from symdelay.network.network import summed_balls
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working
from symdelay.state.synchronous import State

EXACT_SIZE = 200  # the largest matrix whose characteristic polynomial is worked out
_DOUBLE_RANGE = 600  # bits, below which the radius of an entry is a double


class Eigenvalue(NamedTuple):
    """A complex `value` has Im > 0 and stands for its conjugate too. `vector` is in doubles."""

    value: Complex
    multiplicity: int | None
    vector: np.ndarray | None
    uniform: bool = False
    at_least: int = 1  # the multiplicity, where that was not counted


class ModeMatrix:
    """(Mx)_i = Σ_j A_ij·shape_ij·(x_i - x_j) + diagonal_i·x_i. Without a diagonal, 0 is an eigenvalue."""

    def __init__(self, state: State, shape: sp.Expr, diagonal: Quantity | None, exact: bool) -> None:
        self.state, self.graph, self.shape, self.diagonal = state, state.graph, shape, diagonal
        self._exact = exact
        self._entries: tuple[int, np.ndarray, np.ndarray | None] | None = None
        self._spread: tuple[np.ndarray | None, int, float] = (None, 0, 0.0)

    def entries(self, bits: int) -> tuple[np.ndarray, np.ndarray | None]:
        """The weights on the arcs, and the diagonal, as balls."""
        if self._entries is None or self._entries[0] < bits:
            bits = max(bits, self.state.bits)
            with working(bits + 32):
                evaluator = self.state.balls(bits)
                self._entries = (
                    bits,
                    evaluator.weighted(self.shape),
                    self.diagonal and self.diagonal(evaluator),
                )
        assert self._entries is not None
        return self._entries[1:]

    @cached_property
    def is_symmetric(self) -> bool:
        """By its make, and not only in doubles: both arcs of an edge share a weight."""
        shared = self.state.network.shared_by_arcs(self.shape)
        return shared is not None and shared.factor == 1 and shared.parity > 0

    def times(self, x: np.ndarray, bits: int) -> np.ndarray:
        """M·x for an N×k array of balls, with the midpoints of the entries."""
        weights, diagonal = self.entries(bits)
        graph = self.graph
        result = summed_balls(graph, weights[:, None] * (x[graph.rows] - x[graph.columns]))
        return result if diagonal is None else result + diagonal[:, None] * x

    def times_transposed(self, x: np.ndarray, bits: int) -> np.ndarray:
        (weights, diagonal), graph = self.entries(bits), self.graph
        flows, result = weights[:, None] * x[graph.rows], x * (0 if diagonal is None else diagonal[:, None])
        np.add.at(result, graph.rows, flows)
        np.subtract.at(result, graph.columns, flows)
        return result

    def spread(self, bits: int) -> float:
        """How far the entries' radii can move a row sum, in units of 2^-bits."""
        weights, diagonal = self.entries(bits)
        if self._spread[0] is not weights or self._spread[1] != bits:
            own = 0.0 if diagonal is None else _radii(diagonal, bits).max()
            sums = np.bincount(self.graph.rows, _radii(weights, bits), self.graph.size)
            self._spread = weights, bits, float(2 * sums.max() + own)
        return self._spread[2]

    @cached_property
    def _on_arcs(self) -> np.ndarray:
        return self.entries(0)[0].astype(float)

    @cached_property
    def weights(self) -> sparse.csr_array:
        weights = self.graph.matrix(self._on_arcs)
        weights.eliminate_zeros()
        return weights

    @cached_property
    def doubles(self) -> sparse.csr_array:
        graph, diagonal, nodes = self.graph, self.entries(0)[1], np.arange(self.graph.size)
        sums = np.bincount(graph.rows, self._on_arcs, graph.size)
        values = np.append(-self._on_arcs, sums if diagonal is None else sums + diagonal.astype(float))
        places = np.append(graph.rows, nodes), np.append(graph.columns, nodes)
        matrix = sparse.csr_array((values, places), shape=(graph.size, graph.size))
        matrix.eliminate_zeros()
        return matrix

    @cached_property
    def norm(self) -> float:
        matrix = self.doubles
        rows = np.arange(self.graph.size).repeat(np.diff(matrix.indptr))
        return float(np.bincount(rows, np.abs(matrix.data), 1).max()) or 1.0

    @cached_property
    def scaling(self) -> np.ndarray | None:
        """s with s_i·M_ij/s_j symmetric, if there is one: then the spectrum is real."""
        size = self.graph.size
        if self.is_symmetric or abs((weights := self.weights) - weights.T).max() < 1e-15 * self.norm:
            return np.ones(size)
        order, parents = breadth_first_order(abs(weights), 0, directed=False)
        children = order[1:]
        with np.errstate(all="ignore"):
            ratios = np.sqrt(weights[parents[children], children] / weights[children, parents[children]])
            scaling = np.ones(size)
            for child, ratio in zip(children, ratios, strict=True):
                scaling[child] = scaling[parents[child]] * ratio
            if not (np.isfinite(scaling).all() and scaling.min() > 1e-100 * scaling.max()):
                return None
        balanced = self._scaled(scaling)
        return scaling if abs(balanced - balanced.T).max() < 1e-14 * self.norm else None

    @cached_property
    def symmetric(self) -> sparse.csr_array:
        assert self.scaling is not None
        if self.is_symmetric:
            return self.doubles
        balanced = self._scaled(self.scaling)
        return sparse.csr_array((balanced + balanced.T) / 2)

    def _scaled(self, scaling: np.ndarray) -> sparse.csr_array:
        return sparse.diags_array(scaling) @ self.doubles @ sparse.diags_array(1 / scaling)

    @cached_property
    def rational(self) -> fmpq_mat | None:
        """The matrix itself, if it is small and its entries are rational."""
        if not self._exact or self.graph.size > EXACT_SIZE:
            return None
        evaluator, graph = self.state.numbers, self.graph
        weights, diagonal = (
            evaluator.weighted(self.shape),
            self.diagonal(evaluator) if self.diagonal else (),
        )
        if any(x.rational is None for x in (*weights, *diagonal)):
            return None
        matrix = fmpq_mat(graph.size, graph.size)
        for row, column, weight in zip(graph.rows.tolist(), graph.columns.tolist(), weights, strict=True):
            matrix[row, row] += weight.rational
            matrix[row, column] -= weight.rational
        for n, x in enumerate(diagonal):
            matrix[n, n] += x.rational
        return matrix


def _radii(balls: np.ndarray, bits: int) -> np.ndarray:
    """In units of 2^-bits."""
    radii = map(arb.rad, balls)
    if bits > _DOUBLE_RANGE:
        return np.fromiter(map(arb((1, bits)).__mul__, radii), float, len(balls))
    return np.ldexp(np.fromiter(radii, float, len(balls)), bits)
