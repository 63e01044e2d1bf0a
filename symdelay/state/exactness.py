"""What can be known exactly of a synchronous state. Exact values make zeros provable."""

import math
from fractions import Fraction
from itertools import takewhile

import numpy as np
import sympy as sp
from flint import arb

from symdelay.errors import UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Evaluator, Network, Point, substituted
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import AGREEMENT, NUMBERS, ONE, ZERO, Number, total
from symdelay.precision.working import working
from symdelay.state.equations import FREQUENCY, StateEquations
from symdelay.state.synchronous import ExactParts
from symdelay.symbolic.algebra import tidy, vanishes
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.notation import frequency, i, tau
from symdelay.symbolic.prefactors import reversed_edge

_MAX_SIMPLE = 1000  # sites for which an exact state is looked for


def is_state(equations: StateEquations, known: ExactParts, z: np.ndarray) -> bool:
    """Whether the guess solves the equations exactly, at every delay."""
    assert known.values is not None
    balances = [Balance(*(known.bound(equations.network, x) for x in pair)) for pair in equations.balances]
    if (
        any(x.has(tau) for pair in balances for x in pair)
        or (np.abs(equations.residual(z)) > 1e-6 * equations.forces(z)).any()
    ):
        return False
    values, levels = known.values.numbers, equations.levels
    try:
        rows = Evaluator(equations.network, NUMBERS, Point(values, ZERO, ONE)).stacked(balances)
        return not any(rows) and not (
            levels and any(any(levels.change(values, NUMBERS, x)) for x in (ZERO, ONE))
        )
    except UndecidedError:
        return False


def net_drive(equations: StateEquations) -> Number | None:
    """At Ω = 0, the sum of the node terms, if the edge terms cancel in pairs. Zero means balanced drives."""
    network, graph = equations.network, equations.network.graph
    local, edge = (substituted(x, ((frequency, sp.S.Zero),)) for x in equations.balances[0])
    if (
        equations.balances[1:]
        or graph.directed
        or local.has(*network.state_symbols, tau)
        or (local + edge).has(sp.nan, sp.zoo)
    ):
        return None
    per_arc = [x for x, (_, indices) in network.fields.items() if indices != (i,)]
    factor, odd = (
        sp.factor_terms(edge).as_independent(*network.state_symbols, tau, *per_arc, as_Add=False)
        if edge != 0
        else (1, edge)
    )
    for candidate, scale in ((edge, 1), (odd, factor)):
        fields = [graph.weights] + [
            f for x, (f, indices) in network.fields.items() if len(indices) == 2 and edge.has(x)
        ]
        both_ways = all(field.is_mirrored for field in fields)
        if both_ways and vanishes(
            tidy(candidate) + network.bound(reversed_edge(candidate, network.linear.dynamics))
        ):
            return total(Evaluator(network, NUMBERS, Point(None, ZERO, ONE)).nodes(local / scale))
    return None


def is_same_at_all_nodes(network: Network, local: sp.Expr, edge: sp.Expr) -> bool:
    """Whether this is one equation for Ω, whatever the node."""
    if network.varies(local):
        return False
    shape = edge.as_independent(frequency, tau, as_Add=False) if edge != 0 else (edge, edge)
    if network.varies(shape[1]):
        return False
    sums = Evaluator(network, NUMBERS, Point(None, ZERO, ONE)).rows(sp.S.Zero, shape[0])
    return not any(x - sums[0] for x in sums)


def stays_locked(equations: StateEquations, phases: Field | None, z: np.ndarray) -> bool:
    """Whether `phases` give every node the same equation for Ω, as a twist around a ring does too."""
    if phases is None or equations.balances[1:] or equations.levels:
        return False
    if phases.is_uniform:
        known = ExactParts(phases, None)
        return is_same_at_all_nodes(
            equations.network, *(known.bound(equations.network, x) for x in equations.balances[0])
        )
    if not equations.has(tau):
        return False
    rate = equations.rate(z)
    for bits in (64, AGREEMENT):
        with working(bits):
            for speed, lag in ((0.731, 0.419), (-1.173, 1.291)):  # nothing coincides by chance here
                point = Point(phases.in_(BALLS), arb(speed * rate * equations.phase_unit(z)), arb(lag / rate))
                rows = Evaluator(equations.network, BALLS, point).stacked(equations.balances)
                if not all(x.is_finite() and x.overlaps(rows[0]) for x in rows):
                    return False
    return True


def stays_alike(equations: StateEquations, start: Field, z: np.ndarray) -> bool:
    """Whether all nodes start alike and then have the same equations, as with a mean over the neighbours."""
    network, count = equations.network, len(equations.balances)
    if not all(start.part(network.sites_of(n)).is_uniform for n in range(count)):
        return False
    units, rate = equations.variable_units(z), equations.rate(z)
    for bits in (64, AGREEMENT):
        with working(bits):
            values = np.repeat([arb(x * (0.419 + n / 17.3)) for n, x in enumerate(units)], network.graph.size)
            point = Point(values, arb(0.731 * rate * equations.phase_unit(z)), arb(1.291 / rate))
            rows = Evaluator(network, BALLS, point).stacked(equations.balances).reshape(count, -1)
            if not all(x.is_finite() and x.overlaps(row[0]) for row in rows for x in row):
                return False
    return True


def simple_values(z: np.ndarray, units: np.ndarray) -> Field | None:
    """Short decimals, simple fractions or multiples of π that the values may be."""
    if len(z[:FREQUENCY]) > _MAX_SIMPLE:
        return None
    found = list(takewhile(lambda x: x is not None, map(_simple, z[:FREQUENCY], units)))
    return Field.given(found, str) if len(found) == len(z[:FREQUENCY]) else None


def simple_state(z: np.ndarray, units: np.ndarray) -> ExactParts | None:
    phases, rate = simple_values(z, units), _simple(z[FREQUENCY], units[FREQUENCY])
    return None if phases is None or rate is None else ExactParts(phases, rate)


def _simple(x: float, unit: float) -> sp.Expr | None:
    near = 1e-10 * unit
    if abs(x) <= near or not 1e-99 < abs(x) < 1e99:
        return sp.S.Zero if abs(x) <= near else None
    if abs(float(text := f"{x:.6g}") - x) <= near:
        return sp.Rational(text)
    for factor, rough in ((sp.S.One, 1.0), (sp.pi, math.pi)):
        if abs((ratio := Fraction(x / rough).limit_denominator(100)) * rough - x) <= near:
            return sp.Rational(ratio.numerator, ratio.denominator) * factor
    return None
