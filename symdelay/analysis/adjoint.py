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
from scipy.sparse import linalg

from symdelay.analysis import assembly
from symdelay.blocks.equation import Event
from symdelay.errors import UndecidedError
from symdelay.network.fields import objects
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
from symdelay.whole.solver import WholeSystem


class _Summand(NamedTuple):
    """Re Σ weights·`expr`·exp(-s·`delay`) over the nodes, or over the arcs with A_ij."""

    on_arcs: bool
    weights: np.ndarray
    expr: sp.Expr
    delay: sp.Expr = sp.S.Zero


class Gradient:
    """Derivatives of the crossing delay, as midpoints good to about `bits` bits."""

    def __init__(self, state: State, event: Event, bits: int) -> None:
        self._state, self._graph, self._bits = state, state.graph, bits
        root = Complex(ZERO, event.frequency)
        left, right = map(
            objects, WholeSystem(assembly.pencil(state), state.digits).null_vectors(event.delay, root, bits)
        )
        with working(bits):
            self._evaluator, self._s = state.balls(bits), root.ball(bits)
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
        for _ in range(self._bits // 4):
            found = []
            for y, (local, edge) in zip(
                np.split(self._y, len(network.balances)), network.linear.balances, strict=True
            ):
                found += [_Summand(False, y, local), _Summand(True, y[self._graph.rows], edge)]
            gap = target + self._by_state(found)
            if levels:
                np.add.at(
                    gap, levels.columns, self._y[levels.rows] * [x.ball(self._bits) for x in levels.values]
                )
            if not self._rotates:
                gap[-1] = (self._y * border).sum()  # the slack takes the place of Ω
            scaled, scale = in_doubles(gap[kept])
            if scale < arb((1, 16 - self._bits)) * in_doubles(target)[1] * state.graph.size or all(
                x.contains(0) for x in gap[kept]
            ):
                return found
            self._y = objects(x.mid() for x in self._y - solve(scaled) * scale)
        raise _singular()

    @cached_property
    def _rotates(self) -> bool:
        state = self._state
        return state.forced.is_frequency_solved and bool(
            state.equations.column(state.doubles, FREQUENCY).any()
        )

    def _transposed_solver(self) -> tuple[np.ndarray, np.ndarray, Any]:
        state, size = self._state, self._state.network.sites
        border = state.equations.column(state.doubles, FREQUENCY if self._rotates else SLACK)
        kept = np.delete(np.arange(size + 1), next(iter(state.forced.pins), size))
        matrix = sparse.hstack(
            [sparse.csr_array(state.equations.jacobian(state.z)), border[:, None]], format="csc"
        )[:, kept]
        try:
            factors = linalg.splu(matrix)
        except RuntimeError:
            raise _singular() from None
        return kept, border, lambda right: factors.solve(right, "T")

    @staticmethod
    def _zeros(length: int) -> np.ndarray:
        return np.full(length, arb(0), dtype=object)


def _real(values: np.ndarray) -> np.ndarray:
    return objects(x.real for x in values)


def _singular() -> UndecidedError:
    return UndecidedError(
        "Undecided, because the synchronous state does not move smoothly with the parameters here. "
        "Move them slightly."
    )
