"""The gradient of a crossing delay, from the root's null vectors and one adjoint solve for the state.

With uᵀΔ(s)v scaled so that its derivative by s is 1, any change moves the root by minus the change in
uᵀΔv. The state is tied to the parameters by Lagrange multipliers y on its equations.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb
from scipy import sparse

from symdelay.analysis.null_vectors import NullVectors
from symdelay.blocks.equation import Event
from symdelay.errors import UndecidedError
from symdelay.network import linear_solvers
from symdelay.network.fields import objects
from symdelay.network.linear_solvers import Singular, Solve
from symdelay.precision.evaluate import elementary, elementwise, midpoints
from symdelay.precision.number import ZERO
from symdelay.precision.pairs import Complex
from symdelay.precision.quadrature import transform
from symdelay.precision.working import working
from symdelay.state.equations import FREQUENCY, SLACK, in_doubles
from symdelay.state.synchronous import State
from symdelay.symbolic.integrals import U, V, ends, running, separated
from symdelay.symbolic.linearisation import Term
from symdelay.symbolic.notation import frequency, i, j, tau


class _Summand(NamedTuple):
    """Re Σ weights·`expr`·exp(-s·`delay`) over the nodes, or over the arcs with A_ij."""

    on_arcs: bool
    weights: np.ndarray
    expr: sp.Expr
    delay: sp.Expr = sp.S.Zero


class Gradient:
    """Derivatives of the crossing delay, as midpoints good to about `bits` bits."""

    def __init__(self, state: State, event: Event, vectors: NullVectors, bits: int) -> None:
        self._state, self._graph, self._bits = state, state.graph, bits
        with working(bits):
            self._evaluator, self._s = state.balls(bits), Complex(ZERO, event.frequency).ball(bits)
            left, right = vectors(bits, self._block)
            left, terms = left / -self._slope(left, right), state.network.linear.terms
            self._summands = [
                x for term in terms for x in self._of_term(term, left * self._s**term.order, right)
            ]
            self._summands += self._multipliers()
            self._per_delay = -1 / self._by(tau, self._summands, ()).sum()

    def by_parameter(self, symbol: sp.Symbol, indices: tuple) -> np.ndarray:
        """One value, or one per node or arc."""
        with working(self._bits):
            return self._by(symbol, self._summands, indices) * self._per_delay

    def by_weight(self) -> np.ndarray:
        """By the weight of each arc where it stands as the factor A_ij."""
        with working(self._bits):
            parts = [_real(self._values(x, x.expr)) for x in self._summands if x.on_arcs]
            return sum(parts, self._zeros(len(self._graph.rows))) * self._per_delay

    @cached_property
    def by_level(self) -> np.ndarray:
        """By a term added to each equation of the state."""
        with working(self._bits):
            return midpoints(self._y * self._per_delay)

    @cached_property
    def by_frequency(self) -> arb:
        """By Ω, where it is no unknown of the state."""
        with working(self._bits):
            return (self._by(frequency, self._summands, ()).sum() * self._per_delay).mid()

    def _of_term(self, term: Term, u: np.ndarray, v: np.ndarray) -> list[_Summand]:
        """uᵀMv for the term's matrix M."""
        rows, columns, sites = self._graph.rows, self._graph.columns, self._state.network.sites_of
        u, v = u[sites(term.equation)], v[sites(term.variable)]
        places = [
            (False, u * v, term.local),
            (True, (u * v)[rows], term.own),
            (True, u[rows] * v[columns], term.neighbour),
        ]
        return [_Summand(on_arcs, y, x * term.kernel, term.delay) for on_arcs, y, x in places if x != 0]

    def _block(self, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        """yᵀΔ(s)x by equation and variable, up to its sign."""
        size, weights = len(self._state.network.balances), self._evaluator.weighted(sp.S.One)
        block = np.full((size, size), acb(0), dtype=object)
        for term in self._state.network.linear.terms:
            for part in self._of_term(term, np.tile(y, size), np.tile(x, size)):
                values = self._values(part, part.expr)
                block[term.place] += (
                    values * weights if part.on_arcs else values
                ).sum() * self._s**term.order
        return block

    def _slope(self, u: np.ndarray, v: np.ndarray) -> acb:
        """uᵀΔ'(s)v."""
        slope, weights = acb(0), self._evaluator.weighted(sp.S.One)
        for term in self._state.network.linear.terms:
            for x in self._of_term(term, u, v):
                values = self._values(x, -x.expr * x.delay) * self._s**term.order
                values += (
                    self._values(x, x.expr) * term.order * self._s ** (term.order - 1) if term.order else 0
                )
                slope -= (values * weights if x.on_arcs else values).sum()
        return slope

    def _values(self, x: _Summand, expr: sp.Expr) -> np.ndarray:
        if expr == 0:
            return self._zeros(len(x.weights))
        first, last = ends(x.delay)
        decay = 1 if first == 0 else elementwise(acb.exp, self._spread(x, first) * -self._s)
        if (over := running(x.delay)) is None:
            return x.weights * self._spread(x, expr) * decay
        network = self._state.network
        by_kernel = separated(
            network.bound(elementary(expr)), over, (*network.state_symbols, *network.fields)
        )
        parts = (
            self._spread(x, y) * self._transforms(x, k, over, last - first) for k, y in by_kernel.items()
        )
        return x.weights * sum(parts, self._zeros(len(x.weights))) * decay

    def _transforms(self, x: _Summand, kernel: sp.Expr, over: sp.Symbol, width: sp.Expr) -> Any:
        """One for all, or one for each node or arc."""
        symbols, network = list(kernel.free_symbols - {over}), self._state.network
        count = None if network.varies(sp.Tuple(kernel, network.bound(width))) else 1

        def one(width: arb, *values: arb) -> acb:
            return transform(
                kernel.xreplace({U: V}), dict(zip(symbols, values, strict=True)), self._s * width, over == U
            )

        return elementwise(one, *(self._spread(x, y)[:count] for y in (width, *symbols)))

    def _spread(self, x: _Summand, expr: sp.Expr) -> np.ndarray:
        return (self._evaluator.arcs if x.on_arcs else self._evaluator.nodes)(
            self._state.network.bound(elementary(expr))
        )

    def _by(self, symbol: sp.Symbol, summands: list[_Summand], indices: tuple) -> np.ndarray:
        graph = self._graph
        result = self._zeros((1, graph.size, len(graph.rows))[len(indices)])
        for x in summands:
            if x.expr != 0 and (x.expr.has(symbol) or x.delay.has(symbol)):
                values = _real(
                    self._values(x, x.expr.diff(symbol))
                    - self._values(x, x.expr * x.delay.diff(symbol)) * self._s
                )
                values = values * self._evaluator.weighted(sp.S.One) if x.on_arcs else values
                places = {(i,): graph.rows, (j,): graph.columns} if x.on_arcs else {}
                np.add.at(result, places.get(indices, np.arange(len(values)) * bool(indices)), values)
        return result

    def _by_state(self, summands: list[_Summand]) -> np.ndarray:
        """By each site, and then by Ω."""
        found = []
        for difference, own, other in self._state.network.linear.dynamics.state:
            pairs = ((own, i, 1), (other, j, 1), (difference, j, 1), (difference, i, -1))
            found.append(sum(self._by(symbol, summands, (end,)) * sign for symbol, end, sign in pairs))
        return np.concatenate([*found, self._by(frequency, summands, ())])

    def _multipliers(self) -> list[_Summand]:
        state, network, levels = self._state, self._state.network, self._state.equations.levels
        target, self._y = self._by_state(self._summands), self._zeros(network.sites)
        if all(x.is_zero() for x in target):
            return []
        kept, border, solve = self._transposed_solver()
        entries = list(state.equations.entries(self._evaluator))
        if levels:
            entries.append((levels.rows, levels.columns, objects(x.ball(self._bits) for x in levels.values)))
        enough = arb((1, 16 - self._bits)) * in_doubles(target)[1] * state.graph.size
        last = state.equations.column(self._evaluator, FREQUENCY) if self._rotates else border
        target[-1] *= int(self._rotates)  # or else the slack takes the place of Ω
        for _ in range(self._bits // 4):
            gap = target.copy()
            for rows, columns, values in entries:
                np.add.at(gap, columns, self._y[rows] * values)
            gap[-1] += (self._y * last).sum()
            scaled, scale = in_doubles(gap[kept])
            if scale < enough or all(x.contains(0) for x in gap[kept]):
                pairs = zip(np.split(self._y, len(network.balances)), network.linear.balances, strict=True)
                return [
                    x
                    for y, (local, edge) in pairs
                    for x in (_Summand(False, y, local), _Summand(True, y[self._graph.rows], edge))
                ]
            self._y = objects(x.mid() for x in self._y - solve(scaled) * scale)
        raise _singular()

    @cached_property
    def _rotates(self) -> bool:
        state = self._state
        return state.forced.is_frequency_solved and bool(
            state.equations.column(state.doubles, FREQUENCY).any()
        )

    def _transposed_solver(self) -> tuple[np.ndarray, np.ndarray, Solve]:
        state, size = self._state, self._state.network.sites
        border = state.equations.column(state.doubles, FREQUENCY if self._rotates else SLACK)
        pin = next(iter(state.forced.pins), size)
        kept, jacobian = (
            np.delete(np.arange(size + 1), pin),
            sparse.csr_array(state.equations.jacobian(state.z)),
        )
        try:
            if size > linear_solvers.DENSE_SIZE and not (
                state.network.balances[1:] or state.equations.levels
            ):
                return kept, border, _eliminated(jacobian, border, pin, linear_solvers.fills_in(self._graph))
            matrix = sparse.hstack([jacobian, border[:, None]], format="csc")[:, kept]
            factors = linear_solvers.factorised(matrix, 1.0, "COLAMD")
        except Singular:
            raise _singular() from None
        return kept, border, lambda right: factors.solve(right, "T")

    @staticmethod
    def _zeros(length: int) -> np.ndarray:
        return np.full(length, arb(0), dtype=object)


def _eliminated(jacobian: sparse.csr_array, border: np.ndarray, pin: int, iterate: bool) -> Solve:
    """Solves Jᵀy = r off the pin, and borderᵀy = the last of r. Without the pin, a Laplacian is regular."""
    others = np.flatnonzero(np.arange(len(border)) != pin)
    inner = linear_solvers.solver(jacobian[others][:, others].T, iterate)
    if len(others) == len(border):
        return inner
    free = np.insert(-inner(jacobian[[pin]][:, others].toarray()[0]), pin, 1)

    def solve(right: np.ndarray) -> np.ndarray:
        y = np.insert(inner(right[:-1]), pin, 0)
        return y + free * ((right[-1] - border @ y) / (border @ free))

    return solve


def _real(values: np.ndarray) -> np.ndarray:
    return objects(x.real for x in values)


def _singular() -> UndecidedError:
    return UndecidedError(
        "Undecided, because the synchronous state does not move smoothly with the parameters here. "
        "Move them slightly."
    )
