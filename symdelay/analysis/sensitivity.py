"""How the critical delay changes with each parameter and each edge weight."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symdelay.analysis.adjoint import Gradient
from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.first_loss import first_events
from symdelay.blocks.equation import Event
from symdelay.errors import InputError, SymdelayError, UndecidedError
from symdelay.network.fields import Field
from symdelay.network.graph import Graph
from symdelay.precision.number import Number
from symdelay.precision.rounding import to_float
from symdelay.precision.working import bits_for, working
from symdelay.state.synchronous import State
from symdelay.symbolic.notation import i, j

_WEIGHTS = ""  # no parameter has this name
_SPLIT = "Several roots cross together, and a change to one node or edge splits them: it has no derivative."
_BRANCHING = (
    "A root crosses at zero, where the state branches, and a change to one node or edge parts the branches: "
    "it has no derivative."
)


@dataclass(frozen=True)
class Sensitivities:
    """Derivatives of the critical delay. One that is zero to twice the digits is given as 0.

    `parameters` maps each name to a number, or to a mapping by node or by edge. `edges` maps (u, v) to
    the derivative by that edge's weight. If several roots cross together, there are derivatives only by
    those scalar parameters that keep them together; then `edges` is None, and `note` says so.
    """

    parameters: dict[str, Any]
    edges: dict[Any, sp.Expr] | None
    note: str = ""


def sensitivities(problem: ProblemAlongDelay) -> Sensitivities:
    if not (events := first_events(problem)) or not events[0].direction:
        raise InputError(
            "The critical delay is 0, infinite, a touch or a fold here, so it has no derivative. "
            "Choose parameters for which a root crosses the axis."
        )
    network = problem.network
    structural = network.has_free_leader and network.linear.boost.local == 0
    if network.symmetry_roots > network.linear.symmetry_roots + structural:
        raise UndecidedError(
            "Undecided, because a symmetry holds only at these very parameter values. "
            "Remove the terms that vanish."
        )
    event, state = events[0], problem.branch.at(events[0].delay)
    if len(events) > 1 or event.roots > 2 or (event.mode and (event.mode.eigenvalue.multiplicity or 1) > 1):
        return _by_differences(problem, _SPLIT)
    if not event.frequency and (state.free is not None or state.network.symmetry_roots):
        return _by_differences(problem, _BRANCHING)
    coarse, fine = (_derivatives(state, event, 2 * bits_for(problem.digits) + extra) for extra in (32, 96))
    found = {name: _agreed(coarse[name], fine[name], problem.digits, _unit(state, name)) for name in fine}
    kinds = {p.name: len(p.indices) for p in state.network.linear.dynamics.parameters} | {_WEIGHTS: 2}
    keys = {1: state.graph.nodes, 2: [state.graph.edge(n) for n in range(state.graph.edge_count)]}
    named = {
        name: dict(zip(keys[kinds[name]], x, strict=True)) if kinds[name] else x[0]
        for name, x in found.items()
    }
    edges = named.pop(_WEIGHTS)
    return Sensitivities(named, edges)


def _derivatives(state: State, event: Event, bits: int) -> dict[str, np.ndarray]:
    gradient, graph, model = Gradient(state, event, bits), state.graph, state.network.linear.dynamics
    with working(bits):
        found = {_WEIGHTS: _by_edge(gradient.by_weight(), graph)}
        for p in model.parameters:
            values = gradient.by_parameter(p.symbol, (i, j) if len(p.indices) == 2 else p.indices)
            values = values[graph.rows] if p.is_degree else values
            name = _WEIGHTS if p.is_degree or p.name == model.adjacency else p.name
            found[name] = found.get(name, 0) + (
                _by_edge(values, graph) if name == _WEIGHTS or len(p.indices) == 2 else values
            )
    return found


def _by_edge(on_arcs: np.ndarray, graph: Graph) -> np.ndarray:
    return on_arcs if graph.directed else np.add(*np.split(on_arcs, 2))


def _unit(state: State, name: str) -> float:
    """The delay over the size of a parameter: how large its derivative would naturally be."""
    value = state.graph.weights if name == _WEIGHTS else state.network.values[name]
    size = np.abs(value.doubles).max(initial=0) if isinstance(value, Field) else abs(float(value))
    return float(state.tau) / size if size else 0.0


def _agreed(coarse: np.ndarray, fine: np.ndarray, digits: int, unit: float) -> list[sp.Expr]:
    """Digits on which two precisions agree. What is 0 to twice the digits of `unit`, or shrinks, is 0."""
    bits, shown = bits_for(digits), []
    with working(2 * bits + 96):
        for x, y in zip(coarse, fine, strict=True):
            gap, size = abs(x.mid() - y.mid()), abs(y.mid())
            noise = max(unit * arb((1, -2 * bits)), abs(x.mid()) * arb((1, -32)))
            if gap < size * arb((1, -bits)) and size > noise:
                shown.append(to_float(y, digits))
            elif size <= noise:
                shown.append(sp.S.Zero)
            else:
                raise UndecidedError(
                    "Undecided, because a derivative is too small or too ill-conditioned. Raise digits."
                )
    return shown


def _by_differences(problem: ProblemAlongDelay, note: str) -> Sensitivities:
    """One-sided differences at four times the digits, kept where the two sides agree."""
    digits, found = problem.digits, {}
    step, precise = sp.Rational(1, 10 ** (2 * digits + 20)), 4 * digits + 50

    def critical(values: dict[str, sp.Expr]) -> Number:
        return problem.with_values(values, precise).first_window_end or Number.of(0)

    middle = critical({})
    for name, value in problem.network.values.items():
        if isinstance(value, sp.Expr):
            size = abs(value) or sp.S.One
            with suppress(SymdelayError):
                left, right = (
                    (critical({name: value + h}) - middle) / Number.of(h) for h in (-step * size, step * size)
                )
                slopes = [np.array([x.ball(bits_for(precise))]) for x in (left, right)]
                found[name] = _agreed(slopes[0], slopes[1], digits, float(middle) / float(size))[0]
    return Sensitivities(found, None, note)
