"""A system's balances, in the deviation from its synchronous state."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symdelay.precision.evaluate import BALLS, elementary, evaluate
from symdelay.precision.working import working
from symdelay.simulate.deviation import Steps, doubles
from symdelay.simulate.quadrature import PointDelays
from symdelay.state.synchronous import State
from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.linearisation import at_state
from symdelay.symbolic.notation import Variable, i, j, t

TINY = 1e-150  # a deviation at which every model within the limits is linear
_BITS = 256


class Input(NamedTuple):
    """The derivative of this `order` of one `variable`. By instance of a term: at `sites`, `delays` ago.

    It is not `used` where a zero multiplies it. It is `affine` if it only stands with a constant factor.
    At a node of a quadrature, `cell` has a row of delays for each end of its cell, and else `delays` twice.
    """

    symbol: sp.Symbol
    variable: int
    order: int
    sites: np.ndarray
    delays: np.ndarray
    used: np.ndarray
    affine: bool
    cell: np.ndarray


class DeviationTerm(NamedTuple):
    """The node term or the weighted edge term of an `equation`.

    Its nth instance adds to the site `rows[n]`.
    """

    equation: int
    rows: np.ndarray
    inputs: list[Input]
    steps: Steps
    result: sp.Expr

    def secant(self, direction: dict[sp.Symbol, Any], size: float) -> np.ndarray:
        """Its change over `size` times `direction`, divided by `size`."""
        moves = {x: size * move for x, move in direction.items()}
        return self.steps.worked_out(self.result, moves) / size + np.zeros(len(self.rows))

    def slopes(self, by: Input) -> np.ndarray:
        """At the state. A secant that still changes with so small a step is that of a higher power."""
        first, second = (self.secant({by.symbol: np.ones(len(self.rows))}, x) for x in (TINY, 2 * TINY))
        return np.where(np.isclose(first, second, atol=0) & by.used, first, 0.0)


def terms(state: State, points: PointDelays, counts: np.ndarray, pull: sp.Expr) -> list[DeviationTerm]:
    """By site, `counts` says how often d/dt + `pull` is applied to its balance. With -1 it is left out."""
    network, graph, found = state.network, state.graph, []
    with working(bits := max(state.bits, _BITS)):
        evaluator = state.balls(bits)
        kinds = [(evaluator.nodes, {i: np.arange(graph.size)}, BALLS.constant(sp.S.One))]
        if len(graph.rows):
            kinds.append((evaluator.arcs, {i: graph.rows, j: graph.columns}, graph.weights.in_(BALLS)))
        for n, balance in enumerate(points.balances):
            for expr, (spread, ends, weight) in zip(balance, kinds, strict=False):
                own = counts[network.sites_of(n)][ends[i]]
                for count in range(own.max() + 1):
                    expr = elementary(expr).diff(t) + pull * expr if count else expr
                    chosen = weight * (own == count).astype(object)
                    found.append(_term(state, n, expr, spread, ends, chosen, points.cells))
    return [term for term in found if term.result != 0]


def _term(
    state: State,
    equation: int,
    expr: sp.Expr,
    spread: Any,
    ends: dict[sp.Symbol, np.ndarray],
    weight: Any,
    cells: dict,
) -> DeviationTerm:
    network, linear, size = state.network, state.network.linear, state.graph.size
    steps, variables = Steps(), sorted(expr.atoms(Variable), key=sp.default_sort_key)
    symbols = {x: sp.Symbol(f"v{n}", real=True) for n, x in enumerate(variables)}
    values = {x: steps.deviation(spread(x)) for x in expr.free_symbols - {i, j, t}}
    for x, symbol in symbols.items():
        values[x] = steps.deviation(spread(network.bound(at_state(x, linear.dynamics, linear.drift))), symbol)
    result = (steps.deviation(weight) * evaluate(expr, values, steps.arithmetic())).change
    inputs, bent = [], _not_affine(expr)
    for x, symbol in symbols.items():
        place, nodes = linear.dynamics.labels.index(x.label), ends[x.args[0]]
        delays, used = doubles(spread(delay_of(x))), np.broadcast_to(steps.uses(result, symbol), nodes.shape)
        cell = np.array([doubles(spread(y)) for y in cells.get(x.args[1], ())] or [delays] * 2)
        inputs.append(Input(symbol, place, x.order, place * size + nodes, delays, used, x not in bent, cell))
    return DeviationTerm(equation, equation * size + ends[i], inputs, steps, result)


def _not_affine(expr: sp.Expr) -> set[Variable]:
    moving = [] if isinstance(expr, Variable) else [part for part in expr.args if part.has(Variable)]
    if not moving or expr.is_Add or (expr.is_Mul and len(moving) == 1):
        return set().union(*map(_not_affine, moving))
    return expr.atoms(Variable)
