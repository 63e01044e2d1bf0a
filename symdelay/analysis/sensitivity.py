"""How the critical delay changes with each parameter and each edge weight."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from flint import arb

from symdelay.analysis.adjoint import Gradient
from symdelay.analysis.first_loss import first_events
from symdelay.blocks.equation import Event
from symdelay.errors import InputError, UndecidedError
from symdelay.network.graph import Graph
from symdelay.precision.number import Number
from symdelay.precision.rounding import to_float
from symdelay.precision.working import bits_for, working
from symdelay.state.synchronous import State
from symdelay.symbolic.notation import i, j

if TYPE_CHECKING:
    from symdelay.system import System

_WEIGHTS = ""  # no parameter has this name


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


def sensitivities(system: System) -> Sensitivities:
    if not (events := first_events(system)) or not events[0].direction:
        raise InputError(
            "The critical delay is 0, infinite, a touch or a fold here, so it has no derivative. "
            "Choose parameters for which a root crosses the axis."
        )
    if system._setting.symmetry_roots > system.derivation.symmetry_roots:
        raise UndecidedError(
            "Undecided, because a symmetry holds only at these very parameter values. "
            "Remove the terms that vanish."
        )
    event, state = events[0], system._course.path.at(events[0].delay)
    if len(events) > 1 or event.roots > 2 or (event.mode and (event.mode.eigenvalue.multiplicity or 1) > 1):
        return _by_differences(system)
    coarse, fine = (_derivatives(state, event, 2 * bits_for(system.digits) + extra) for extra in (32, 96))
    found = {name: _agreed(coarse[name], fine[name], system.digits) for name in fine}
    kinds = {p.name: len(p.indices) for p in state.setting.linear.dynamics.parameters} | {_WEIGHTS: 2}
    keys = {1: state.graph.nodes, 2: [state.graph.edge(n) for n in range(state.graph.edge_count)]}
    named = {
        name: dict(zip(keys[kinds[name]], x, strict=True)) if kinds[name] else x[0]
        for name, x in found.items()
    }
    edges = named.pop(_WEIGHTS)
    return Sensitivities(named, edges)


def _derivatives(state: State, event: Event, bits: int) -> dict[str, np.ndarray]:
    gradient, graph, model = Gradient(state, event, bits), state.graph, state.setting.linear.dynamics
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


def _agreed(coarse: np.ndarray, fine: np.ndarray, digits: int) -> list[sp.Expr]:
    """Digits on which two precisions agree. What is zero to twice the digits is 0."""
    bits, shown = bits_for(digits), []
    with working(2 * bits + 96):
        for x, y in zip(coarse, fine, strict=True):
            gap, size = abs(x.mid() - y.mid()), abs(y.mid())
            if gap < size * arb((1, -bits)) and size > arb((1, -2 * bits)):
                shown.append(to_float(y, digits))
            elif size < arb((1, -2 * bits)):
                shown.append(sp.S.Zero)
            else:
                raise UndecidedError(
                    "Undecided, because a derivative is too small or too ill-conditioned. Raise digits."
                )
    return shown


def _by_differences(system: System) -> Sensitivities:
    """One-sided differences at four times the digits, kept where the two sides agree."""
    digits, found = system.digits, {}
    step, precise = sp.Rational(1, 10 ** (2 * digits + 20)), 4 * digits + 50

    def critical(values: dict[str, sp.Expr]) -> Number:
        return system._with(values, precise)._first_window_end or Number.of(0)

    middle = critical({})
    for name, value in system._setting.values.items():
        if isinstance(value, sp.Expr):
            left, right = ((critical({name: value + h}) - middle) / Number.of(h) for h in (-step, step))
            slopes = [np.array([x.ball(bits_for(precise))]) for x in (left, right)]
            with suppress(UndecidedError):
                found[name] = _agreed(slopes[0], slopes[1], digits)[0]
    note = "Several roots cross together, and a change to one node or edge splits them: it has no derivative."
    return Sensitivities(found, None, note)
