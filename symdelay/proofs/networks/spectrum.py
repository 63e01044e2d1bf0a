"""The eigenvalues of the matrix M of a decomposition, proved to be real."""

from functools import cached_property, partial

import networkx as nx
import numpy as np
import sympy as sp
from flint import arb, arb_mat, ctx, fmpq_mat

from symdelay.errors import UndecidedError
from symdelay.network.network import Evaluator
from symdelay.precision.number import ZERO, Number
from symdelay.precision.working import bits_for
from symdelay.proofs.networks import pairs
from symdelay.proofs.networks.decomposition import ProvedDecomposition
from symdelay.proofs.networks.state import ProvedState
from symdelay.proofs.networks.symmetric import SymmetricSpectrum

_EXACT_BITS = 20_000  # the size of the matrix times that of its entries, over a common denominator


class ProvedSpectrum:
    """`values` are ascending. `uniform` is the place of the uniform mode, if there is one.

    M is block triangular by its strongly connected parts, so entries between parts leave its eigenvalues
    alone. Without them, positive d with d_i·M_ij = d_j·M_ji make it similar to a symmetric matrix.
    """

    def __init__(self, state: ProvedState, decomposition: ProvedDecomposition, digits: int) -> None:
        self._state, self._shape, self._diagonal = state, decomposition.shape, decomposition.diagonal
        self._size, self._bits = state.network.graph.size, bits_for(digits) + 48
        self._inside, self._weights = self._symmetrised()
        self._solver = SymmetricSpectrum(self._symmetric)
        self.uniform = self._place_of_zero() if self._diagonal is None else None
        self.values = [ZERO if n == self.uniform else self._value(n) for n in range(self._size)]

    def _value(self, n: int) -> Number:
        return Number.computed(lambda bits: self._balls(bits)[n], self._state.limit, partial(self._form, n))

    def _balls(self, bits: int) -> list[arb]:
        return self._solver.balls(max(bits, self._bits))

    def _symmetrised(self) -> tuple[np.ndarray, list[Number]]:
        """Which links lie within a part, and d."""
        evaluator, graph = self._state.numbers, self._state.network.graph
        entries = pairs.even_pairs(evaluator, self._shape)
        part = -1 - np.arange(self._size)
        for label, nodes in enumerate(nx.strongly_connected_components(nx.DiGraph(list(entries)))):
            part[list(nodes)] = label
        weights = pairs.symmetriser(
            {(u, v): x for (u, v), x in entries.items() if part[u] == part[v]}, self._size
        )
        if weights is None:
            raise UndecidedError(
                "Undecided, because a proof by modes needs a real spectrum, and no scaling of the nodes is "
                "shown to make the coupling symmetric. Directed cycles and phase lags are not covered."
            )
        return part[graph.rows] == part[graph.columns], weights

    def _symmetric(self) -> arb_mat:
        graph, evaluator, bits = self._state.network.graph, self._state.balls(), ctx.prec
        roots = np.array([x.ball(bits).sqrt() for x in self._weights], dtype=object)
        links, matrix = evaluator.weighted(self._shape), np.full((self._size,) * 2, arb(0), dtype=object)
        extra = (
            0 if self._diagonal is None else np.array([x.ball(bits) for x in self._diagonal], dtype=object)
        )
        np.fill_diagonal(matrix, evaluator.summed(links) + extra)
        rows, columns = graph.rows[self._inside], graph.columns[self._inside]
        np.subtract.at(matrix, (rows, columns), links[self._inside] * roots[rows] / roots[columns])
        return arb_mat(matrix.tolist())

    def _place_of_zero(self) -> int:
        """A Laplacian has the eigenvalue 0, so if only one enclosure holds 0, that is the one."""
        bits = self._bits
        while bits <= 2 * self._state.limit:
            if len(places := [n for n, x in enumerate(self._balls(bits)) if x.contains(0)]) == 1:
                return places[0]
            bits *= 2
        raise UndecidedError(
            "Undecided, because a second eigenvalue cannot be told from the uniform mode's zero. "
            "The coupling may vanish across a cut of the graph: move the parameters slightly."
        )

    def _form(self, n: int) -> sp.Expr | None:
        return self._closed_forms.get(n)

    @cached_property
    def _closed_forms(self) -> dict[int, sp.Expr]:
        """A rational matrix's eigenvalues of degree one or two, for blocks that sit on a special case.

        A root of multiplicity m lies in m of the enclosures. If it meets no more than m, those are its own.
        """
        matrix = self._rational(self._state.numbers)
        found: dict[int, sp.Expr] = {}
        for factor, multiplicity in [] if matrix is None else matrix.charpoly().factor()[1]:
            if factor.degree() <= 2:
                coefficients = [Number.of(c).form() for c in reversed(factor.coeffs())]
                for root in sp.roots(sp.Poly(coefficients, sp.Dummy())):
                    ball = Number.of(root).ball(self._bits)
                    places = [n for n, x in enumerate(self._balls(self._bits)) if x.overlaps(ball)]
                    found |= dict.fromkeys(places, root) if len(places) == multiplicity else {}
        return found

    def _rational(self, evaluator: Evaluator) -> fmpq_mat | None:
        graph, links = evaluator.network.graph, evaluator.weighted(self._shape)
        diagonal = evaluator.summed(links) + (ZERO if self._diagonal is None else self._diagonal)
        if any(x.rational is None for x in (*links, *diagonal)):
            return None
        matrix = fmpq_mat(self._size, self._size)
        for row, column, x in zip(graph.rows.tolist(), graph.columns.tolist(), links, strict=True):
            matrix[row, column] -= x.rational
        for n, x in enumerate(diagonal):
            matrix[n, n] = x.rational
        height = max(x.height_bits() for x in matrix.numer_denom()[0].entries())
        return matrix if height * self._size <= _EXACT_BITS else None
