"""A system's accelerations, in the deviation from its synchronous state."""

from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symdelay.precision.evaluate import BALLS, evaluate
from symdelay.precision.working import working
from symdelay.simulate.deviation import Steps, doubles
from symdelay.state.synchronous import State
from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.notation import Variable, frequency, i, j, other_phase, own_phase, t

_BITS = 256
_TINY = 1e-150  # a deviation at which every model within the limits is linear


class Input(NamedTuple):
    """The phase (order 0) or the frequency (order 1) of `nodes`, each `delays` ago."""

    symbol: sp.Symbol
    order: int
    nodes: np.ndarray
    delays: np.ndarray


class DeviationTerm(NamedTuple):
    """The node term or the weighted edge term. Its nth instance adds to the node `rows[n]`."""

    rows: np.ndarray
    inputs: list[Input]
    steps: Steps
    result: sp.Expr


def terms(state: State) -> list[DeviationTerm]:
    graph, model, nodes = state.graph, state.network.linear.dynamics, np.arange(state.graph.size)
    with working(bits := max(state.bits, _BITS)):
        evaluator = state.balls(bits)
        found = [_term(state, model.local, evaluator.nodes, {i: nodes}, BALLS.constant(sp.S.One))]
        if len(graph.rows):
            ends = {i: graph.rows, j: graph.columns}
            found.append(_term(state, model.edge, evaluator.arcs, ends, graph.weights.in_(BALLS)))
    return [term for term in found if term.result != 0]


def _term(
    state: State, expr: sp.Expr, at_state: Any, ends: dict[sp.Symbol, np.ndarray], weight: Any
) -> DeviationTerm:
    steps, expr, inputs = Steps(), state.network.bound(expr), []
    values = {x: steps.deviation(at_state(x)) for x in expr.free_symbols - {i, j, t}}
    for n, x in enumerate(sorted(expr.atoms(Variable), key=sp.default_sort_key)):
        node, lag, symbol = x.args[0], delay_of(x), sp.Symbol(f"v{n}", real=True)
        value = frequency if x.order else (own_phase if node == i else other_phase) - frequency * lag
        values[x] = steps.deviation(at_state(value), symbol)
        inputs.append(Input(symbol, x.order, ends[node], doubles(at_state(lag))))
    total = steps.deviation(weight) * evaluate(expr, values, steps.arithmetic())
    return DeviationTerm(ends[i], inputs, steps, total.change)


def linear_up_to(found: list[DeviationTerm], size: float, speed: float, share: float) -> float:
    """`size`, or a power of ten less: a deviation whose nonlinear forces are below `share` of the inertial.

    Phases are off by that much, and frequencies by `speed` times it.
    """
    random = np.random.default_rng(0)
    for term in found:
        shape = (16, len(term.rows))
        direction = {x.symbol: random.normal(size=shape) * speed**x.order for x in term.inputs}

        def force(size: float, term: DeviationTerm = term, direction: dict = direction) -> np.ndarray:
            return term.steps.worked_out(term.result, {x: size * way for x, way in direction.items()}) / size

        linear = force(_TINY)
        allowed = share * speed**2 + 1e-9 * np.abs(linear).max()
        while size > 1e20 * _TINY and not (np.abs(force(size) - linear) <= allowed).all():
            size /= 10
    return size
