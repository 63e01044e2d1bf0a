"""What can be known exactly of a synchronous state. Exact values make zeros provable."""

import numpy as np
import sympy as sp

from symdelay.errors import UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Point, View, substituted
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, total
from symdelay.state.equations import DELAY, Balance
from symdelay.state.synchronous import Known
from symdelay.symbolic.algebra import tidy, vanishes
from symdelay.symbolic.notation import PHASES, frequency, i, tau
from symdelay.symbolic.prefactors import reversed_edge


def is_state(balance: Balance, known: Known, z: np.ndarray) -> bool:
    """Whether the guess solves the equations exactly, at every delay."""
    assert known.phases is not None
    local, edge = (known.bound(balance.setting, x) for x in (balance.local, balance.edge))
    if (local + edge).has(tau) or not np.abs(balance.residual(z)).max() < 1e-6 * max(
        1, np.abs(balance.setting.graph.weights.doubles).max(initial=0)
    ):
        return False
    try:
        return not any(
            View(balance.setting, NUMBERS, Point(known.phases.numbers, ZERO, ONE)).rows(local, edge)
        )
    except UndecidedError:
        return False


def net_drive(balance: Balance) -> Number | None:
    """At Ω = 0, the sum of the node terms, if the edge terms cancel in pairs. Zero means balanced drives."""
    setting, graph = balance.setting, balance.setting.graph
    local, edge = (substituted(x, ((frequency, sp.S.Zero),)) for x in (balance.local, balance.edge))
    if graph.directed or local.has(*PHASES, tau) or (local + edge).has(sp.nan, sp.zoo):
        return None
    per_arc = [x for x, (_, indices) in setting.fields.items() if indices != (i,)]
    factor, odd = (
        sp.factor_terms(edge).as_independent(*PHASES, tau, *per_arc, as_Add=False) if edge != 0 else (1, edge)
    )
    for candidate, scale in ((edge, 1), (odd, factor)):
        fields = [graph.weights] + [
            f for x, (f, indices) in setting.fields.items() if len(indices) == 2 and edge.has(x)
        ]
        both_ways = all(
            np.array_equal(field.values, np.roll(field.values, graph.edge_count)) for field in fields
        )
        if both_ways and vanishes(
            tidy(candidate) + setting.bound(reversed_edge(candidate, setting.linear.dynamics))
        ):
            return total(View(setting, NUMBERS, Point(None, ZERO, ONE)).nodes(local / scale))
    return None


def stays_in_phase(balance: Balance, phases: Field | None) -> bool:
    """Whether equal phases give every node the same equation for Ω."""
    setting, known = balance.setting, Known(phases, None)
    local, edge = (known.bound(setting, x) for x in (balance.local, balance.edge))
    if known.phases is None or not known.phases.is_uniform or setting.varies(local):
        return False
    shape = edge.as_independent(frequency, tau, as_Add=False) if edge != 0 else (edge, edge)
    if setting.varies(shape[1]):
        return False
    sums = View(setting, NUMBERS, Point(None, ZERO, ONE)).rows(sp.S.Zero, shape[0])
    return not any(x - sums[0] for x in sums)


def simple_state(z: np.ndarray) -> Known | None:
    """Simple fractions or multiples of π that the solution may be."""
    found = []
    for x in z[:DELAY]:
        guesses = (sp.Rational(x / float(unit)).limit_denominator(100) * unit for unit in (sp.S.One, sp.pi))
        if (value := next((y for y in guesses if abs(float(y) - x) < 1e-10), None)) is None or len(z) > 1000:
            return None
        found.append(value)
    return Known(Field.given(found[:-1], str), found[-1])
