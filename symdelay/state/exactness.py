"""What can be known exactly of a synchronous state. Exact values make zeros provable."""

from itertools import takewhile

import numpy as np
import sympy as sp
from flint import arb

from symdelay.errors import UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Evaluator, Point, substituted
from symdelay.precision.evaluate import BALLS, DOUBLES
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, total
from symdelay.precision.working import working
from symdelay.state.equations import FREQUENCY, StateEquations
from symdelay.state.synchronous import ExactParts
from symdelay.state.units import term_sizes
from symdelay.symbolic.algebra import tidy, vanishes
from symdelay.symbolic.notation import PHASES, frequency, i, tau
from symdelay.symbolic.prefactors import reversed_edge

_AGREEMENT = 2048  # bits to which the nodes' equations must agree to be taken as one
_MAX_SIMPLE = 1000  # nodes for which an exact state is looked for


def is_state(equations: StateEquations, known: ExactParts, z: np.ndarray) -> bool:
    """Whether the guess solves the equations exactly, at every delay."""
    assert known.phases is not None
    local, edge = (known.bound(equations.network, x) for x in (equations.local, equations.edge))
    if (local + edge).has(tau):
        return False
    sizes = term_sizes(equations.evaluator(z, DOUBLES), equations.local, equations.edge)
    if np.abs(equations.residual(z)).max() > 1e-6 * (
        sizes.max() + equations.stiffness(z) * equations.phase_unit(z)
    ):
        return False
    try:
        return not any(
            Evaluator(equations.network, NUMBERS, Point(known.phases.numbers, ZERO, ONE)).rows(local, edge)
        )
    except UndecidedError:
        return False


def net_drive(equations: StateEquations) -> Number | None:
    """At Ω = 0, the sum of the node terms, if the edge terms cancel in pairs. Zero means balanced drives."""
    network, graph = equations.network, equations.network.graph
    local, edge = (substituted(x, ((frequency, sp.S.Zero),)) for x in (equations.local, equations.edge))
    if graph.directed or local.has(*PHASES, tau) or (local + edge).has(sp.nan, sp.zoo):
        return None
    per_arc = [x for x, (_, indices) in network.fields.items() if indices != (i,)]
    factor, odd = (
        sp.factor_terms(edge).as_independent(*PHASES, tau, *per_arc, as_Add=False) if edge != 0 else (1, edge)
    )
    for candidate, scale in ((edge, 1), (odd, factor)):
        fields = [graph.weights] + [
            f for x, (f, indices) in network.fields.items() if len(indices) == 2 and edge.has(x)
        ]
        both_ways = all(
            np.array_equal(field.values, np.roll(field.values, graph.edge_count)) for field in fields
        )
        if both_ways and vanishes(
            tidy(candidate) + network.bound(reversed_edge(candidate, network.linear.dynamics))
        ):
            return total(Evaluator(network, NUMBERS, Point(None, ZERO, ONE)).nodes(local / scale))
    return None


def stays_in_phase(equations: StateEquations, phases: Field | None) -> bool:
    """Whether equal phases give every node the same equation for Ω."""
    network, known = equations.network, ExactParts(phases, None)
    local, edge = (known.bound(network, x) for x in (equations.local, equations.edge))
    if known.phases is None or not known.phases.is_uniform or network.varies(local):
        return False
    shape = edge.as_independent(frequency, tau, as_Add=False) if edge != 0 else (edge, edge)
    if network.varies(shape[1]):
        return False
    sums = Evaluator(network, NUMBERS, Point(None, ZERO, ONE)).rows(sp.S.Zero, shape[0])
    return not any(x - sums[0] for x in sums)


def stays_locked(equations: StateEquations, phases: Field | None, z: np.ndarray) -> bool:
    """Whether `phases` give every node the same equation for Ω, as a twist around a ring does too."""
    if phases is None or phases.is_uniform:
        return stays_in_phase(equations, phases)
    if not (equations.local + equations.edge).has(tau):
        return False
    rate = equations.rate(z)
    for bits in (64, _AGREEMENT):
        with working(bits):
            for speed, lag in ((0.731, 0.419), (-1.173, 1.291)):  # nothing coincides by chance here
                point = Point(phases.in_(BALLS), arb(speed * rate * equations.phase_unit(z)), arb(lag / rate))
                rows = Evaluator(equations.network, BALLS, point).rows(equations.local, equations.edge)
                if not all(x.is_finite() and x.overlaps(rows[0]) for x in rows):
                    return False
    return True


def simple_phases(z: np.ndarray, unit: float) -> Field | None:
    """Short decimals, simple fractions or multiples of π that the phases may be."""
    if len(z[:FREQUENCY]) > _MAX_SIMPLE:
        return None
    found = list(takewhile(lambda x: x is not None, (_simple(x, unit) for x in z[:FREQUENCY])))
    return Field.given(found, str) if len(found) == len(z[:FREQUENCY]) else None


def simple_state(z: np.ndarray, units: np.ndarray) -> ExactParts | None:
    phases, rate = simple_phases(z, units[0]), _simple(z[FREQUENCY], units[FREQUENCY])
    return None if phases is None or rate is None else ExactParts(phases, rate)


def _simple(x: float, unit: float) -> sp.Expr | None:
    guesses = [sp.S.Zero]
    if 1e-99 < abs(x) < 1e99:
        guesses += [sp.Rational(f"{x:.6g}")]
        guesses += [sp.Rational(x / float(y)).limit_denominator(100) * y for y in (sp.S.One, sp.pi)]
    return next((y for y in guesses if abs(float(y) - x) <= 1e-10 * unit), None)
