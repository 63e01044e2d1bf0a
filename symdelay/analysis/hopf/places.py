"""Expressions times exp(-s·delay) over the nodes or the arcs, and Δ(s) from them. Use it inside `working`."""

from collections.abc import Sequence
from functools import lru_cache
from math import comb, factorial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symdelay.analysis.hopf.matrices import Matrix, joined
from symdelay.precision.evaluate import elementwise
from symdelay.precision.exponentials import exponentials
from symdelay.precision.functions import integer_power
from symdelay.precision.quadrature import transform
from symdelay.state.synchronous import State
from symdelay.symbolic.integrals import NoClosedForm, U, V, ends, running, separated

_separated = lru_cache(maxsize=4096)(separated)


class Places(NamedTuple):
    """The nodes, or else the arcs, where each value has the factor A_ij. Expressions are bound."""

    state: State
    on_arcs: bool

    @property
    def receivers(self) -> np.ndarray:
        return self.state.graph.rows if self.on_arcs else np.arange(self.state.graph.size)

    def integral(
        self, expr: sp.Expr, over: sp.Symbol | None, waves: Sequence[tuple[acb, sp.Expr]] = ()
    ) -> Any:
        """`expr`·Π exp(-s·delay) for each s and delay of `waves`, integrated if there is an `over`."""
        start = sum((self._values(ends(delay)[0]) * s for s, delay in waves), np.array([acb(0)]))
        decay = elementwise(acb.exp, -start)
        if over is None:
            return self._values(expr) * decay
        widths = (self._values(ends(delay)[1] - ends(delay)[0]) * s for s, delay in waves)
        z, network = sum(widths, np.array([acb(0)])), self.state.network
        by_kernel = _separated(expr, over, (*network.state_symbols, *network.fields))
        return sum(self._values(x) * self._transforms(k, over, z) for k, x in by_kernel.items()) * decay

    def weighted(self, values: Any) -> np.ndarray:
        """One for each place."""
        evaluator = self.state.balls(ctx.prec)
        return (evaluator.weighted if self.on_arcs else evaluator.nodes)(sp.S.One) * values

    def _values(self, expr: sp.Expr) -> np.ndarray:
        """A single one, if they are all the same."""
        evaluator = self.state.balls(ctx.prec)
        if not self.state.network.varies(expr):
            return np.array([evaluator.scalar(expr)])
        return evaluator.arcs(expr) if self.on_arcs else evaluator.nodes(expr)

    def _transforms(self, kernel: sp.Expr, over: sp.Symbol, z: np.ndarray) -> np.ndarray:
        symbols, shape = list(kernel.free_symbols - {over}), kernel.xreplace({U: V})
        if over == U and exponentials(shape, V) is None:
            raise NoClosedForm

        def one(z: acb, *values: arb) -> acb:
            return transform(shape, dict(zip(symbols, values, strict=True)), z, over == U)

        return elementwise(one, z, *map(self._values, symbols))


def characteristic(state: State, s: acb, power: int = 0) -> Matrix:
    """The coefficient of h^`power` in Δ(s + h)."""
    graph, found = state.graph, []
    for term in state.terms:
        for places, columns, expr in zip(
            (Places(state, False), Places(state, True), Places(state, True)),
            (np.arange(graph.size), graph.rows, graph.columns),
            term.slopes,
            strict=True,
        ):
            for k in range(min(power, term.order) + 1) if expr != 0 and len(columns) else ():
                moment = expr * term.kernel * (-term.delay) ** (power - k) / factorial(power - k)
                factor = -comb(term.order, k) * (integer_power(s, term.order - k) if k < term.order else 1)
                values = places.integral(moment, running(term.delay), [(s, term.delay)]) * factor
                rows = term.equation * graph.size + places.receivers
                found.append((rows, term.variable * graph.size + columns, places.weighted(values)))
    return joined(state.network.sites, found)
