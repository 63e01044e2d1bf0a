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
from symdelay.analysis.level_shifts import in_laws, level_shifts
from symdelay.analysis.null_vectors import NullVectors, null_vectors
from symdelay.blocks.equation import Event
from symdelay.errors import InputError, NoStateError, SymdelayError, UndecidedError
from symdelay.network.fields import Field, objects
from symdelay.network.general_position import with_generic_values
from symdelay.network.layers import Layer
from symdelay.network.network import Network
from symdelay.precision.number import Number
from symdelay.precision.rounding import to_float
from symdelay.precision.working import bits_for, working
from symdelay.state.forced_roots import GENERIC_DELAYS
from symdelay.state.symmetries import symmetries
from symdelay.state.synchronous import State
from symdelay.symbolic.dynamics import GRAPH, Parameter
from symdelay.symbolic.linearisation import linearise
from symdelay.symbolic.notation import i, j

_DRIFT = (
    "The direction in which the state drifts depends on the parameters, so only the scalar ones are given."
)
_RESTING = "This model is analysed at rest only, so only the scalar parameters that keep it there are given."
_RESTLESS = "There is no derivative by {}: a change would end a law, or keep the integrators from rest."
_SPLIT = "Several roots cross together, and a change to one node or edge splits them: it has no derivative."
_BRANCHING = (
    "A root crosses at zero, where the state branches, and a change to one node or edge parts the branches: "
    "it has no derivative."
)
_SMALL = 100  # nodes
_AHEAD = 224  # bits, which cover what the finer eigenvectors ask of their eigenvalue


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
    if _symmetry_roots(with_generic_values(network)) < _symmetry_roots(network):
        raise UndecidedError(
            "Undecided, because a symmetry holds only at these very parameter values. "
            "Remove the terms that vanish."
        )
    event, state = events[0], problem.branch.at(events[0].delay)
    if len(events) > 1 or event.roots > 2 or (event.mode and event.mode.eigenvalue.multiplicity != 1):
        return _by_differences(problem, _SPLIT)
    if not event.frequency and (state.free is not None or state.forced.count):
        return _by_differences(problem, _BRANCHING)
    if network.linear.must_rest:
        return _by_differences(problem, _RESTING)
    if network.linear.drift != linearise(network.linear.dynamics).drift:
        return _by_differences(problem, _DRIFT)
    found = _settled(state, event, null_vectors(problem, event))
    named = {
        name: x[0] if (at := _entries(network, name)) is None else dict(zip(at, x, strict=True))
        for name, x in found.items()
    }
    lacking = [p.name for p in network.linear.dynamics.parameters if _name(p, network) not in named]
    note = _RESTLESS.format(", ".join(dict.fromkeys(lacking))) if lacking else ""
    edges = named.pop(GRAPH, None)
    return Sensitivities(named, edges, note)


def _symmetry_roots(network: Network) -> int:
    return sum(
        len(x.vector)
        for nodes in network.graph.sources
        for x in symmetries(network, nodes, GENERIC_DELAYS[0])
    )


def _name(parameter: Parameter, network: Network) -> str:
    return (
        GRAPH
        if parameter.is_degree or parameter.name == network.linear.dynamics.adjacency
        else parameter.name
    )


def _entries(network: Network, name: str) -> dict[Any, np.ndarray] | None:
    """By node or by edge, the places that a parameter's entry has in its field. None for a scalar."""
    model, graph = network.linear.dynamics, network.graph
    kind = 2 if name == GRAPH else next(len(p.indices) for p in model.parameters if p.name == name)
    if kind < 2:
        return {node: np.array([n]) for n, node in enumerate(graph.nodes)} if kind else None
    layers = network.layers or {GRAPH: Layer(graph, np.arange(len(graph.rows)))}
    found: dict[Any, np.ndarray] = {}
    for own, slots in (layers[x] for x in ([name] if name in layers else model.summed_over(name))):
        for n in range(own.edge_count):
            edge = own.edge(n)
            key = edge[::-1] if not own.directed and edge[::-1] in found else edge
            found[key] = slots[n :: own.edge_count]
    return found


def _settled(state: State, event: Event, vectors: NullVectors) -> dict[str, list[sp.Expr]]:
    """A derivative just above what counts as 0 needs thrice the digits. A large graph has all sizes."""

    def at(bits: int) -> dict[str, list[sp.Expr]]:
        if event.mode is not None:  # so that it is refined once, and not for each precision
            event.mode.eigenvalue.value.ball(bits + _AHEAD)
        coarse, fine = (_derivatives(state, event, vectors, bits + extra) for extra in (32, 128))
        return {name: _agreed(coarse[name], x, state.digits, _unit(state, name)) for name, x in fine.items()}

    if state.graph.size <= _SMALL:
        with suppress(UndecidedError):
            return at(2 * bits_for(state.digits))
    return at(3 * bits_for(state.digits) + 2 * state.graph.size.bit_length())


def _derivatives(state: State, event: Event, vectors: NullVectors, bits: int) -> dict[str, np.ndarray]:
    """For each parameter that has any, one for each of its `_entries`."""
    gradient, network = Gradient(state, event, vectors, bits), state.network
    parameters, found = network.linear.dynamics.parameters, {}
    with working(bits):
        by_place = {} if network.layers else {GRAPH: gradient.by_weight()}
        for p in parameters:
            values = gradient.by_parameter(p.symbol, (i, j) if len(p.indices) == 2 else p.indices)
            name = _name(p, network)
            by_place[name] = by_place.get(name, 0) + (values[state.graph.rows] if p.is_degree else values)
        lawful = {_name(p, network) for p in parameters if p.symbol in in_laws(state)} | in_laws(state) & {
            GRAPH
        }
        for name, values in by_place.items():
            places = [None] if (at := _entries(network, name)) is None else list(at.values())
            with suppress(NoStateError):
                shifts = (
                    level_shifts(state, gradient, name, places, bits) if name in lawful else [0] * len(places)
                )
                found[name] = objects(values[x].sum() + y for x, y in zip(places, shifts, strict=True))
    return found


def _unit(state: State, name: str) -> float:
    """The delay over the size of a parameter: how large its derivative would naturally be."""
    value = state.network.weights if name == GRAPH else state.network.values[name]
    size = np.abs(value.doubles).max(initial=0) if isinstance(value, Field) else abs(float(value))
    return float(state.tau) / size if size else 0.0


def _agreed(coarse: np.ndarray, fine: np.ndarray, digits: int, unit: float) -> list[sp.Expr]:
    """Digits on which two precisions agree. What is 0 to twice the digits of `unit`, or shrinks, is 0."""
    bits, shown = bits_for(digits), []
    with working(2 * bits + 96):
        unit = unit or float(np.abs(fine.astype(float)).max(initial=0))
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
