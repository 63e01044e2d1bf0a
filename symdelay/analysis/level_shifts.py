"""How a parameter moves the state through the conserved quantities, which the adjoint cannot see.

The laws come from an elimination, so they are differentiated by central differences in exact numbers.
"""

from dataclasses import replace

import numpy as np
import sympy as sp
from flint import arb, fmpq

from symdelay.analysis.adjoint import Gradient
from symdelay.network.fields import Field
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.working import working
from symdelay.state.forced_roots import ForcedRoots
from symdelay.state.levels import drifting, frequency_of_laws, levels
from symdelay.state.synchronous import State
from symdelay.symbolic.dynamics import GRAPH


def in_laws(state: State) -> set[sp.Symbol | str]:
    """The parameters of the equations that take part in a law, with GRAPH if one of them has a sum."""
    model, laws = state.network.linear.dynamics, state.forced.laws
    equations = {site // state.graph.size for law in laws for site in law}
    equations |= {x.equation for x in state.forced.reduction.definitions if laws}
    balances = [model.balances[n] for n in equations]
    summed = {GRAPH for x in balances if x.edge != 0 and not model.networks}
    return summed | {x for pair in balances for part in pair for x in part.free_symbols}


def level_shift(state: State, gradient: Gradient, name: str, places: np.ndarray | None, bits: int) -> arb:
    """That part of the delay's derivative by a parameter's entries at `places`, or by a scalar one.

    Raises NoStateError if such a change ends a law, or the integrators cannot rest after it.
    """
    value = state.network.values.get(name, state.graph.weights)
    size = np.abs(value.doubles).max() if isinstance(value, Field) else abs(float(value))
    step = sp.Rational(size or 1) / 2**bits
    with working(3 * bits):
        ends = [
            _effect(state, gradient, _changed(state.network, name, places, x), bits) for x in (step, -step)
        ]
        return (ends[0] - ends[1]) / (2 * Number.of(step).ball(3 * bits))


def _changed(network: Network, name: str, places: np.ndarray | None, step: sp.Rational) -> Network:
    value = network.values.get(name, network.graph.weights)
    if not isinstance(value, Field):
        return replace(network, values=network.values | {name: value + step})
    values = value.values.copy()
    values[places] = [x + (fmpq(step.p, step.q) if type(x) is fmpq else step) for x in values[places]]
    field, adjacency = Field(values), network.linear.dynamics.adjacency
    names = [x for x in (name, adjacency if name == GRAPH else None) if x in network.values]
    graph = replace(network.graph, weights=field) if name == GRAPH and not network.layers else network.graph
    return replace(network, graph=graph, values=network.values | dict.fromkeys(names, field))


def _effect(state: State, gradient: Gradient, network: Network, bits: int) -> arb:
    """The multipliers and the state are held fixed, so their rounding drops out of a difference."""
    forced, known = ForcedRoots(network, state.forced.intent), state.equations.levels
    if forced.count != state.forced.count:
        raise drifting()
    if known is None:
        return arb(0)
    rate = state.known.frequency or sp.S.Zero
    if forced.laws_set_frequency:
        rate = frequency_of_laws(forced, rate)
    start = Evaluator(network, NUMBERS, Point(known.origin.numbers, Number.of(rate), state.tau))
    found = levels(start, known.origin, forced, [], np.empty(0))
    values = np.array([x.mid() for x in state.balls(bits).point.values])
    change = (gradient.by_level * found.change(values, BALLS)).sum() if found else arb(0)
    return change + gradient.by_frequency * Number.of(rate).ball(3 * bits)
