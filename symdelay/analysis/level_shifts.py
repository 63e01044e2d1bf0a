"""How a parameter moves the state through the conserved quantities, which the adjoint cannot see.

The laws come from an elimination, so they are differentiated by central differences in exact numbers.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp
from flint import arb, fmpq

from symdelay.analysis.adjoint import Gradient
from symdelay.errors import NoStateError, UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.working import working
from symdelay.state.forced_roots import ForcedRoots
from symdelay.state.levels import drifting, frequency_of_laws, levels
from symdelay.state.synchronous import State
from symdelay.symbolic.dynamics import GRAPH

MAX_ONE_BY_ONE = 1_000_000  # entries times nodes
_FEW = 2

_Direction = list[tuple[np.ndarray | None, int]]  # places in a field, and how far each moves


def in_laws(state: State) -> set[sp.Symbol | str]:
    """The parameters of the equations that take part in a law, with GRAPH if one of them has a sum."""
    model, laws = state.network.linear.dynamics, state.forced.laws
    equations = {site // state.graph.size for law in laws for site in law}
    equations |= {x.equation for x in state.forced.reduction.definitions if laws}
    balances = [model.balances[n] for n in equations]
    summed = {GRAPH for x in balances if x.edge != 0 and not model.networks}
    return summed | {x for pair in balances for part in pair for x in part.free_symbols}


def level_shifts(state: State, gradient: Gradient, name: str, places: list, bits: int) -> list[arb]:
    """That part of the delay's derivative by a parameter's entries at each of `places`, or by a scalar one.

    Raises NoStateError if such a change ends a law, or the integrators cannot rest after it.
    """
    if len(places) > _FEW:
        with suppress(NoStateError):
            if (found := _at_once(state, gradient, name, places, bits)) is not None:
                return found
    shifts = (_slopes(state, gradient, name, [(x, 1)], bits).sum() for x in places)
    first = next(shifts)
    if len(places) * state.graph.size > MAX_ONE_BY_ONE:
        raise UndecidedError(
            f"Undecided, because {name} shapes a conserved quantity of several nodes, so that each of its "
            "entries needs a pass over this large graph. Use a smaller one, or a scalar parameter."
        )
    return [first, *shifts]


def _at_once(state: State, gradient: Gradient, name: str, places: list, bits: int) -> list[arb] | None:
    """Mostly a node's entry moves only that node's laws, and an edge's none. A random change tells."""
    size, weights = state.graph.size, np.random.default_rng(0).integers(1, 1 << 30, len(places)).tolist()
    mixed = _slopes(state, gradient, name, list(zip(places, weights, strict=True)), bits)
    with working(3 * bits):
        found = [arb(0)] * len(places)
        if len(state.network.values.get(name, state.graph.weights).values) == size == len(places):
            by_site = _slopes(state, gradient, name, [(x, 1) for x in places], bits)[:-1]
            found = by_site.reshape(-1, size).sum(axis=0).tolist()
        gap = abs(mixed.sum() - sum(x * weight for x, weight in zip(found, weights, strict=True))).mid()
        return found if gap * _size(state.network, name) < arb((1, 48 - bits)) * float(state.tau) else None


def _size(network: Network, name: str) -> float:
    value = network.values.get(name, network.graph.weights)
    return float(np.abs(value.doubles).max() if isinstance(value, Field) else abs(float(value))) or 1.0


def _slopes(state: State, gradient: Gradient, name: str, direction: _Direction, bits: int) -> np.ndarray:
    """By site, and then through Ω."""
    step = sp.Rational(_size(state.network, name)) / 2**bits
    with working(3 * bits):
        ends = [
            _effect(state, gradient, _changed(state.network, name, direction, x), bits) for x in (step, -step)
        ]
        return (ends[0] - ends[1]) / (2 * Number.of(step).ball(3 * bits))


def _changed(network: Network, name: str, direction: _Direction, step: sp.Rational) -> Network:
    value = network.values.get(name, network.graph.weights)
    if not isinstance(value, Field):
        return replace(network, values=network.values | {name: value + step})
    values, ratio = value.values.copy(), fmpq(step.p, step.q)
    for places, weight in direction:
        values[places] = [x + (ratio if type(x) is fmpq else step) * weight for x in values[places]]
    field, adjacency = Field(values), network.linear.dynamics.adjacency
    names = [x for x in (name, adjacency if name == GRAPH else None) if x in network.values]
    graph = replace(network.graph, weights=field) if name == GRAPH and not network.layers else network.graph
    return replace(network, graph=graph, values=network.values | dict.fromkeys(names, field))


def _effect(state: State, gradient: Gradient, network: Network, bits: int) -> np.ndarray:
    """The multipliers and the state are held fixed, so their rounding drops out of a difference."""
    forced, known = ForcedRoots(network, state.forced.intent), state.equations.levels
    if forced.count != state.forced.count:
        raise drifting()
    nothing = np.full(network.sites + 1, arb(0), dtype=object)
    if known is None:
        return nothing
    rate = state.known.frequency or sp.S.Zero
    if forced.laws_set_frequency:
        rate = frequency_of_laws(forced, rate)
    start = Evaluator(network, NUMBERS, Point(known.origin.numbers, Number.of(rate), state.tau))
    found = levels(start, known.origin, forced, [], np.empty(0))
    values = np.array([x.mid() for x in state.balls(bits).point.values])
    change = gradient.by_level * found.change(values, BALLS) if found else nothing[:-1]
    return np.append(change, gradient.by_frequency * Number.of(rate).ball(3 * bits))
