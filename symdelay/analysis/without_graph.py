"""A model's modes where there is no graph. They are read off a small ring, once it is shown not to matter."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import sympy as sp

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.delays import check_delays, check_kernels, holds_tau
from symdelay.blocks.tau_input import delay_for
from symdelay.errors import InputError
from symdelay.modes.decomposition import Decomposition, decomposed
from symdelay.network.binding import bind, starting_values
from symdelay.network.fields import Field, exact_real, is_sequence
from symdelay.network.names import by_name
from symdelay.network.network import Network
from symdelay.precision.number import Number, agrees_with_zero
from symdelay.state.equations import StateEquations
from symdelay.state.forced_roots import ForcedRoots
from symdelay.state.start import Guess, with_drift
from symdelay.state.synchronous import ExactParts, State, SynchronousState
from symdelay.symbolic import notation
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.linearisation import Linearisation
from symdelay.symbolic.symbolic_block import mode_coefficients

_DEGREE = sp.Dummy("degree", positive=True)
_FREQUENCY = "frequency"


def without_graph(
    linear: Linearisation, parameters: Any, tau: Any, digits: int, state: Any, variables: Any
) -> tuple[Decomposition, Number]:
    """The decomposition that every graph has, with the delay."""
    model = linear.dynamics
    if model.networks or not model.is_coupled:
        what = f"a second network, {model.networks[0]}" if model.networks else "no coupling"
        raise InputError(
            f"The model has {what}, so its modes have no one λ. Use Model.on, and ask the system."
        )
    given = by_name(parameters, [p.name for p in model.parameters])
    coefficients = sp.Tuple(*mode_coefficients(linear, _DEGREE))
    network = _on_ring(linear, given, coefficients)
    at = delay_for(tau, holds_tau(linear))
    check_delays(network)
    forced = ForcedRoots(network)
    network = with_drift(network, forced)
    held = network.bound(sp.Tuple(*mode_coefficients(network.linear, _DEGREE)))
    held = held.subs(notation.frequency, 0) if forced.drift is None else held
    if state is None and held.has(notation.frequency, *network.state_symbols):
        found = _of_identical_nodes(network, given, held, variables, digits).branch.at(at)
    else:
        found = _as_given(network, forced, _needed(network, held, state), at, digits)
    decomposition = decomposed(found)
    if decomposition is None or decomposition.matrix.diagonal:
        raise InputError(
            "The model does not decompose into modes with one λ. Use Model.on, and ask the system."
        )
    if agrees_with_zero(decomposition.scale):
        raise InputError("The coupling has no slope at this state, so λ has no effect. Choose another state.")
    return decomposition, at


def _generic(n: int) -> sp.Expr:
    """Positive numbers of which none coincide."""
    return sp.Rational(3001 + 1009 * n + 17 * n * n, 7919)


def _on_ring(linear: Linearisation, given: dict[str, Any], coefficients: sp.Tuple) -> Network:
    """It has more nodes than there can be conserved sums, to tell those from the laws of each node."""
    model, values = linear.dynamics, dict(given)
    degree = values.pop(notation.degree.name, None)
    if degree is None and coefficients.has(_DEGREE):
        raise _needs_degree("A mode's equations hold the node's degree as well as λ")
    for n, p in enumerate(x for x in model.parameters if x.is_given):
        is_held = any(coefficients.has(x.symbol) for x in model.parameters if x.name == p.name)
        if is_held and p.name not in given:
            raise InputError(f"A mode's equations hold {p.name}, which has no value. Give it as one number.")
        if is_held and is_sequence(given[p.name]):
            raise InputError(
                f"A mode's equations hold {p.name}, so it must be the same everywhere. Give it as one number."
            )
        values[p.name] = given[p.name] if p.name in given and not is_sequence(given[p.name]) else _generic(n)
    values.pop(str(model.adjacency), None)
    if not (weight := exact_real(2 if degree is None else degree, "degree") / 2) > 0:
        raise InputError(f"degree is {degree}. Give the positive sum of the weights at a node.")
    ring = nx.cycle_graph(len(model.labels) + 2)
    nx.set_edge_attributes(ring, weight, "weight")
    return bind(replace(linear, dynamics=replace(model, size=None)), ring, values)


def _needs_degree(cause: str) -> InputError:
    return InputError(
        f"{cause}, so only graphs whose nodes all have one weighted degree are covered. Give it among the "
        "parameters, as degree, or divide the coupling by degree[i]."
    )


def _of_identical_nodes(
    network: Network, given: dict[str, Any], held: sp.Tuple, variables: Any, digits: int
) -> ProblemAlongDelay:
    """In phase, which on a graph of the same degree is a state too."""
    model, pairs = network.linear.dynamics, network.linear.balances
    same = {x: y for values in model.state for x, y in notation.equal_phases(values.own, values).items()}
    same |= {p.symbol: _DEGREE for p in model.parameters if p.is_degree}
    balances = sp.Tuple(*(tidy(sp.expand_mul((x.local + _DEGREE * x.edge).xreplace(same))) for x in pairs))
    for p in (x for x in model.parameters if x.is_given and balances.has(x.symbol)):
        if p.name not in given or is_sequence(given[p.name]):
            raise InputError(
                f"A mode's coefficients depend on the state ({', '.join(_names(network, held))}), which "
                f"{p.name} sets on a graph. Pass state=system.state, or state= with those values by name. "
                f"For identical nodes, give {p.name} as one number."
            )
    if balances.has(_DEGREE) and notation.degree.name not in given:
        raise _needs_degree("The state depends on the node's degree")
    if isinstance(variables, Mapping) and any(map(is_sequence, variables.values())):
        raise InputError("There is no graph, so a variable starts from one number. Give that in variables.")
    first, *others = starting_values(network, None, variables)
    return ProblemAlongDelay(network, Guess(first, None, sp.S.Zero, False, tuple(others)), digits, False)


def _names(network: Network, held: sp.Tuple) -> list[str]:
    model = network.linear.dynamics
    names = [name for name, symbols in zip(model.labels, model.state, strict=True) if held.has(*symbols)]
    return names + [_FREQUENCY] * held.has(notation.frequency)


def _needed(network: Network, held: sp.Tuple, state: Any) -> dict[str, sp.Expr]:
    """By name, the values of the state that the coefficients hold."""
    model, found = network.linear.dynamics, {}
    if isinstance(state, SynchronousState):
        state = state.variables | {_FREQUENCY: state.frequency}
    if not (state is None or isinstance(state, Mapping)):
        raise InputError("state must be a system's state, or a mapping by name, as in {'frequency': 1}.")
    given = by_name(state, model.variables)
    if odd := sorted(given.keys() - {*model.variables, _FREQUENCY}):
        raise InputError(
            f"The state has no {odd[0]}. Its parts are: {', '.join(model.variables)}, frequency."
        )
    relative = {
        name for name, x in zip(model.labels, model.state, strict=True) if not held.has(x.own, x.other)
    }
    for name in _names(network, held):
        if name not in given and name not in relative:
            raise InputError(f"A mode's coefficients depend on {name}. Give its value in state.")
        value = given.get(name, 0)
        values = value.values() if isinstance(value, Mapping) else value if is_sequence(value) else [value]
        if len(distinct := {exact_real(x, name) for x in values}) != 1:
            raise InputError(
                f"A mode's coefficients depend on {name}, which differs by node in this state, so there is "
                "no one λ. Use Model.on, and ask the system."
            )
        found[name] = distinct.pop()
    return found


def _as_given(
    network: Network, forced: ForcedRoots, known: dict[str, sp.Expr], tau: Number, digits: int
) -> State:
    """What the coefficients do not hold is generic, so that the prefactor does not vanish by chance."""
    size = network.graph.size
    values = Field.given(
        (
            known.get(name, _generic(k * size + n) / 16)
            for k, name in enumerate(network.linear.dynamics.labels)
            for n in range(size)
        ),
        str,
    )
    rate = known.get(_FREQUENCY, sp.S.Zero)
    z, equations = (
        np.r_[values.doubles, float(rate), float(tau), 0],
        StateEquations(network, network.balances),
    )
    state = State(equations, forced, z, None, ExactParts(values, rate), tau, digits)
    check_kernels(state)
    return state
