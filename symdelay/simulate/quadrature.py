"""Integrals over the past as sums of point delays, by Gauss rules that resolve the frequencies of a run.

A highest derivative that is read at points would make the equation neutral, with a chain of roots that the
integral does not have. So it is read as its mean over the node's cell, which is as wide as the node's weight.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.special import roots_legendre

from symdelay.errors import InputError
from symdelay.precision.evaluate import elementary
from symdelay.simulate.pace import Pace, in_doubles
from symdelay.state.synchronous import State
from symdelay.state.units import fastest_rate
from symdelay.symbolic.delays import delay_of
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.integrals import Past, U, V
from symdelay.symbolic.linearisation import at_state
from symdelay.symbolic.notation import Variable, t

MAX_NODES = 400  # of one integral
MAX_TERMS = 20_000  # its nodes, times the nodes or links of the graph
_ORDERS = (0, 4, 8, 12, 16, 20, 24, 32, 40, 48, 64, 80, 100, 128, 160, 200, 256, 320, 400)
_FEWEST = 16  # in the first panel, for the kink between the past and the run
_PANELS = {V: (0, 1), U: (0, *(8 << n for n in range(8)))}  # a panel of the tail gets no nodes
_OFF = 1e-3  # from the state, in natural units, so that a purely nonlinear integrand shows too
_LEAST_DECAY = 0.5  # of a kernel, against a falling motion; a longer tail would reach beyond the run

# Errors, as shares of the integral of the modulus. That for a constant keeps the symmetries.
_AT_REST = 1e-11
_AT_ROOT = {False: 1e-7, True: 3e-4}  # by whether it is read in cells
_AT_FASTEST = {False: 1e-3, True: 3e-2}
_HARMONICS = 2  # of the rightmost root
_BEYOND = 1.5  # times the fastest natural rate
_TRIED = 8  # frequencies up to the highest


class PointDelays(NamedTuple):
    """Bound `balances` without integrals. By a node's time, `cells` has the delays at its cell's ends."""

    balances: list[Balance]
    cells: dict[sp.Expr, tuple[sp.Expr, sp.Expr]]


class _Rule(NamedTuple):
    """As columns. `starts` are those of the cells."""

    nodes: np.ndarray
    weights: np.ndarray
    starts: np.ndarray


class _Probe(NamedTuple):
    """A rule must get ∫ `density`·exp(-s·`delay`) right to this `tolerance`, for each s of `exponents`."""

    density: sp.Expr
    delay: sp.Expr
    exponents: list[complex]
    tolerance: float
    in_cells: bool = False


def point_delays(state: State, pace: Pace) -> PointDelays:
    network, graph, found = state.network, state.graph, PointDelays([], {})
    for balance in network.linear.dynamics.balances:
        parts = []
        for expr, on_arcs in zip(map(network.bound, balance), (False, True), strict=True):
            count = len(graph.rows) if on_arcs else graph.size
            sums = {
                x: _sum(x, _rules(state, x, pace, on_arcs, count) if count else [], found.cells)
                for x in sorted(expr.atoms(Past), key=sp.default_sort_key)
            }
            parts.append(expr.xreplace(sums))
        found.balances.append(Balance(*parts))
    return found


def _sum(past: Past, rules: list[_Rule], cells: dict[sp.Expr, tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    (integrand, over), summands = past.args, []
    times = {x.args[1] for x in integrand.atoms(Variable) if x.has(over)}
    for node, weight, start in (map(sp.Rational, x) for rule in rules for x in np.hstack(rule)):
        summands.append(weight * integrand.xreplace({over: node}))
        for time in times:
            near, far = (sp.expand(t - time.xreplace({over: x})) for x in (start, start + weight))
            cells[time.xreplace({over: node})] = near, far
    return sp.Add(*summands)


@cache
def _gauss(order: int, start: int, end: int) -> _Rule:
    nodes, weights = roots_legendre(order) if order else np.zeros((2, 0))
    half = (end - start) / 2
    found = start + half * (nodes + 1), half * weights, start + half * (np.cumsum(weights) - weights)
    return _Rule(*(x[:, None] for x in found))


def _rules(state: State, past: Past, pace: Pace, on_arcs: bool, count: int) -> list[_Rule]:
    """For each panel, the shortest rule that agrees with one twice as long as any that is allowed."""
    over, evaluator, limit = past.args[1], in_doubles(state), min(MAX_NODES, MAX_TERMS // count)

    def values(expr: sp.Expr, at: np.ndarray) -> np.ndarray:
        moved = evaluator._replace(others={over: at})
        return np.nan_to_num(moved.arcs(expr) if on_arcs else moved.nodes(expr), posinf=0, neginf=0)

    probes, panels = list(_probes(state, past, pace, values)), list(pairwise(_PANELS[over]))
    exact = [[_transform(x, _gauss(2 * limit, *ends), values, False) for x in probes] for ends in panels]
    allowed = [x.tolerance * sum(row[n][1] for row in exact) for n, x in enumerate(probes)]

    def suffices(rule: _Rule, panel: int) -> bool:
        return all(
            (np.abs(_transform(x, rule, values, x.in_cells)[0] - wanted) <= bound).all()
            for x, (wanted, _), bound in zip(probes, exact[panel], allowed, strict=True)
        )

    found = []
    for n, ends in enumerate(panels):
        rules = (_gauss(x, *ends) for x in _ORDERS if (0 if n else _FEWEST) <= x <= limit)
        if (rule := next((x for x in rules if suffices(x, n)), None)) is None:
            raise InputError(
                f"Simulation turns an integral into {MAX_NODES} point delays at most, and {MAX_TERMS:,} over "
                "the whole graph. That is too few for this kernel at frequencies up to "
                f"{_highest(state, pace):.3g}. Use a smaller graph or a shorter and smoother kernel, or "
                "write a gamma kernel as its chain of lags."
            )
        found.append(rule)
        limit -= len(rule.nodes)
    return found


def _highest(state: State, pace: Pace) -> float:
    return max(_HARMONICS * pace.speed, _BEYOND * fastest_rate(in_doubles(state)))


def _probes(state: State, past: Past, pace: Pace, values: Callable) -> Iterator[_Probe]:
    """The integrand and its slopes, a little off the state."""
    network, model, (integrand, over) = state.network, state.network.linear.dynamics, past.args
    variables = sorted(integrand.atoms(Variable), key=sp.default_sort_key)
    symbols, point = {x: sp.Dummy(real=True) for x in variables}, {}
    for n, (x, symbol) in enumerate(symbols.items()):
        unit = state.units[network.sites_of(model.labels.index(x.label))].max() * pace.speed**x.order
        off = sp.Rational(_OFF * unit / (n + 1))
        point[symbol] = network.bound(at_state(x, model, network.linear.drift)) + off
    plain = elementary(integrand.xreplace(symbols))
    yield _Probe(plain.xreplace(point), sp.S.Zero, [0], _AT_REST)
    for x, symbol in symbols.items():
        slope, delay = plain.diff(symbol).xreplace(point), delay_of(x)
        yield _Probe(slope, sp.S.Zero, [0], _AT_REST)
        if not delay.has(over):
            continue
        longest = values(delay.diff(over), np.zeros((1, 1))).max() if over == U else 0
        rate = max(pace.rate, -_LEAST_DECAY / longest) if longest else pace.rate
        place = model.labels.index(x.label)
        is_top = x.order >= model.leading[place].order or place in model.undivided
        fast = np.linspace(0, _highest(state, pace), _TRIED + 1)[1:]
        yield _Probe(slope, delay, [rate, rate + 1j * pace.speed], _AT_ROOT[is_top], is_top)
        yield _Probe(slope, delay, list(rate + 1j * fast), _AT_FASTEST[is_top], is_top)


def _transform(probe: _Probe, rule: _Rule, values: Callable, in_cells: bool) -> tuple[np.ndarray, np.ndarray]:
    """By exponent and instance; and by exponent, the largest integral of the modulus."""
    s, masses = np.reshape(probe.exponents, (-1, 1, 1)), rule.weights * values(probe.density, rule.nodes)
    with np.errstate(all="ignore"):
        if in_cells:
            near, far = (values(probe.delay, x) for x in (rule.starts, rule.starts + rule.weights))
            waves = np.exp(-s * (near + far) / 2) * np.sinc(1j * s * (far - near) / (2 * np.pi))
        else:
            waves = np.exp(-s * values(probe.delay, rule.nodes))
        summands = np.where(masses == 0, 0, masses * waves)
    return summands.sum(axis=1), np.abs(summands).sum(axis=1).max(axis=1, keepdims=True)
