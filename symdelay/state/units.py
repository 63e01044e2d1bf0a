"""The natural units of a model, against which its doubles are judged, whatever the user's units are."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
import sympy as sp

from symdelay.network.network import Evaluator
from symdelay.precision.evaluate import elementary
from symdelay.precision.functions import Select
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.integrals import running, sampled

_SCALE_FREE = (sp.log, sp.Abs, sp.Max, sp.Min, sp.atan2, Select)
_NOISE = 1e-10  # a variable this far below what can move it is zero but for rounding
_MAX_REACH = (
    1e3  # times a variable's size; where a stiffness vanishes, as at a fold, the quotient says nothing
)

Forces = Callable[[np.ndarray], np.ndarray]  # the `term_sizes`, with the marked variables at zero
_Links = dict[tuple[int, int, int], float]


@np.errstate(all="ignore")
def fastest_rate(evaluator: Evaluator) -> float:
    """The largest rate that the summands of the linearisation set; 0 if none does.

    A loop through the variables has the rate (its gain)^(1/its integrations), whatever their units.
    """
    walks = links = _links(evaluator)
    rates = [0.0]
    for _ in evaluator.network.balances:
        rates += [
            gain ** (1 / steps) for (start, end, steps), gain in walks.items() if start == end and steps > 0
        ]
        longer: _Links = defaultdict(float)
        for (start, middle, steps), gain in walks.items():
            for (source, end, more), factor in links.items():
                if source == middle and middle not in (start, end):
                    longer[start, end, steps + more] = max(longer[start, end, steps + more], gain * factor)
        walks = longer
    return max(rate for rate in rates if np.isfinite(rate))


def _links(evaluator: Evaluator) -> _Links:
    """By equation, variable and number of integrations: the largest summand over its row's leading one."""
    network, sizes = evaluator.network, []
    leading = np.zeros((len(network.balances), network.graph.size))
    orders = np.zeros(leading.shape, dtype=int)
    for term in sorted(network.linear.terms, key=lambda x: x.order):
        for kind, expr in enumerate((term.moment(0) if running(term.delay) else term).slopes):
            for summand in sp.Add.make_args(network.bound(expr)) if expr != 0 else ():
                size = (
                    evaluator.summed(np.abs(evaluator.weighted(summand)))
                    if kind
                    else np.abs(evaluator.nodes(summand))
                )
                sizes.append((term, size))
                if term.equation == term.variable and term.delay == 0 and kind < 2:
                    row, order = leading[term.equation], orders[term.equation]
                    row[:] = np.where((size > 0) & (order < term.order), size, np.maximum(row, size))
                    order[size > 0] = term.order
    links: _Links = defaultdict(float)
    for term, size in sizes:
        ratios, steps = size / leading[term.equation], orders[term.equation] - term.order
        for count in range(steps.min(), steps.max() + 1):
            key = term.equation, term.variable, count
            links[key] = max(links[key], float(ratios[steps == count].max(initial=0)))
    return links


def natural_rate(evaluator: Evaluator) -> float:
    """`fastest_rate` at τ = 0, or if every term has a pole there, 1/τ where the delay begins to tell."""

    def at(tau: float) -> float:
        return fastest_rate(evaluator._replace(point=evaluator.point._replace(tau=np.float64(tau))))

    if evaluator.network.varied:
        return fastest_rate(evaluator) or 1.0
    if rate := at(0.0):
        return rate
    delays = 2.0 ** np.arange(-340, 341, 4) if at(1.0) else np.empty(0)
    turns = np.array([tau * at(tau) for tau in delays])
    late = np.flatnonzero(turns > max(1, 2 * turns[turns > 0].min(initial=np.inf)))
    return 1 / delays[late[0]] if len(late) and late[0] else 1.0


def angle_unit(evaluator: Evaluator, balances: Sequence[Balance], symbols: Sequence[sp.Symbol]) -> float:
    """The change of one variable that moves the argument of a sine or its kin by 1; 0 if there is none."""
    slopes = [0.0]
    for spread, expr in (
        x for pair in balances for x in zip((evaluator.nodes, evaluator.arcs), pair, strict=True)
    ):
        for slope in _argument_slopes(expr, tuple(symbols)):
            if not slope.has(*evaluator.network.state_symbols):
                slopes.append(np.abs(spread(slope)).max(initial=0))
    return 1 / max(slopes) if 0 < max(slopes) < np.inf else 0.0


@lru_cache(maxsize=256)
def _argument_slopes(expr: sp.Expr, symbols: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, ...]:
    calls = (x for x in elementary(sampled(expr)).atoms(sp.Function) if x.func not in _SCALE_FREE)
    return tuple(slope for call in calls for x in symbols if (slope := call.args[0].diff(x)) != 0)


@np.errstate(all="ignore")
def variable_units(
    sizes: np.ndarray, angles: np.ndarray, forces_without: Forces, stiffness: np.ndarray
) -> np.ndarray:
    """An angle's radian; otherwise the variable's size, or that of what moves it.

    `stiffness` goes by equation and variable.
    """
    units, forces = np.maximum(sizes, angles), forces_without(np.zeros(len(sizes), bool))
    for _ in units:
        pushes = np.sort(np.column_stack([stiffness * units, forces]), axis=1)
        others = np.where(stiffness * units < pushes[:, -1:], pushes[:, -1:], pushes[:, -2:-1])
        moved = np.where(np.isfinite(ratios := others / stiffness), ratios, 0).max(axis=0)
        noise = (units <= _NOISE * moved * (len(units) > 1)) & (angles == 0)
        units = np.where(noise, moved, units)
    suspects = (units > sizes) & (sizes > 0) & (angles == 0)
    units = np.where(_needed(suspects, stiffness, np.maximum(sizes, angles), forces_without), sizes, units)
    units = np.where(angles > 0, units, np.maximum(units, np.minimum(moved, _MAX_REACH * sizes)))
    is_idle = ~stiffness.any(axis=0) & (len(units) > 1)  # it acts on nothing, so its rounding tells nothing
    return np.where((units > 0) & ~is_idle, units, np.maximum(units, 1.0))


def _needed(
    suspects: np.ndarray, stiffness: np.ndarray, sizes: np.ndarray, forces_without: Forces
) -> np.ndarray:
    """The suspects that are no noise: one equation hardly feels them, but they balance another's terms."""
    left = suspects.copy()
    while left.any():
        forces = forces_without(left)[:, None]
        noise = _NOISE * (forces + (stiffness @ (sizes * ~left))[:, None])
        if not (needed := left & ((forces > 0) & (stiffness * sizes > noise)).any(axis=0)).any():
            break
        left &= ~needed
    return suspects & ~left


def term_sizes(evaluator: Evaluator, balances: Sequence[Balance]) -> np.ndarray:
    """By equation, the largest sum of the sizes of its summands, to which their rounding is relative."""

    def size(local: sp.Expr, edge: sp.Expr) -> float:
        sizes = sum(np.abs(evaluator.nodes(x)) for x in sp.Add.make_args(local))
        on_arcs = (evaluator.summed(np.abs(evaluator.weighted(x))) for x in sp.Add.make_args(edge) if x != 0)
        return np.max(sizes + sum(on_arcs))

    return np.array([size(*x) for x in balances])
