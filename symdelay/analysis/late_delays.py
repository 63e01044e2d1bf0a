"""Showing that no root reaches the axis at any later delay, where the coefficients depend on τ.

The coefficients are enclosed for all those delays at once, and the enclosures must pass one of the two
inequalities of `whole/delay_range/delay_independence.py`. A rotating state sees τ through the lag θ = Ωτ
alone, which stays bounded as Ω falls towards zero.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symdelay.analysis import assembly
from symdelay.errors import SymdelayError
from symdelay.network.network import Evaluator, Point
from symdelay.precision.evaluate import BALLS, elementary
from symdelay.precision.number import NUMBERS, ZERO, Number, shown_zero
from symdelay.precision.working import working
from symdelay.state.equations import DELAY, FREQUENCY, StateEquations
from symdelay.state.synchronous import State
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.notation import frequency, tau
from symdelay.whole.delay_range.delay_independence import Ranges, ranges_independent

_MAX_NODES = 1000  # for the dense inverse that encloses unequal phases
_BITS = 96
_MAX_GROWTH = 8  # of a coefficient, as a power of √τ
_MAX_CONTRACTION = 0.49  # below 1/2, so that a box of twice the first step maps into itself
_BOUNDED = {sp.tanh: 1.0, sp.erf: 1.0, sp.atan: 1.571}  # monotone, with their limits rounded up
_ROOT = sp.Dummy("root", positive=True)  # 1/√τ


class _Region(NamedTuple):
    """`evaluator` encloses the `rewritten` coefficients. Those shown `positive` need no enclosure."""

    evaluator: Evaluator
    rewritten: Callable[[sp.Expr], sp.Expr]
    positive: Callable[[sp.Expr], bool] = lambda _: False


def never_crosses_after(state: State, moves: bool, real_modes: bool) -> bool:
    """From the delay of `state` on. `moves` says whether the state depends on τ.

    With `real_modes`, it decomposes at every delay by one matrix, whose eigenvalues are real.
    """
    if state.network.linear.is_distributed:
        return False
    try:
        with working(_BITS), np.errstate(all="ignore"):
            regions = (
                (_explicit,) if not moves else () if state.network.balances[1:] else (_stalling, _slowing)
            )
            found = (_ranges(state, region, moves) for find in regions if (region := find(state)))
            return any(ranges_independent(assembly.pencil(state), x, real_modes) for x in found)
    except (SymdelayError, np.linalg.LinAlgError):
        return False


def _ranges(state: State, region: _Region, moves: bool) -> Ranges:
    low: list[float] = []
    high: list[float] = []
    positive, fixed = [], []
    for place in assembly.places(state):
        local = None if place.local is None else region.rewritten(place.local)
        bounds = _bounds(place._replace(local=local, edge=region.rewritten(place.edge)), region.evaluator)
        low, high = low + bounds[0], high + bounds[1]
        positive += [place.local is None and region.positive(place.edge)] * len(bounds[0])
        fixed += [not moves and not sp.Tuple(place.edge, place.local or 0).has(tau)] * len(bounds[0])
    return Ranges(np.array(low), np.array(high), np.array(positive), np.array(fixed))


def _bounds(place: assembly.TermPlace, evaluator: Evaluator) -> tuple[list[float], list[float]]:
    """Of its entries in the pencil. Those that grow as a power of τ have no upper bound."""
    for power in range(_MAX_GROWTH + 1 if _ROOT in evaluator.others else 1):
        local, edge = (x and _summandwise(x * _ROOT**power, power) for x in (place.local, place.edge))
        balls = -place._replace(local=local, edge=edge).values(evaluator)
        if not power and all(x.is_finite() for x in balls):
            return [float(x.lower()) for x in balls], [float(x.upper()) for x in balls]
        if power and all(x > 0 for x in balls):
            least = (x.lower() / evaluator.others[_ROOT].upper() ** power for x in balls)
            return [float(x.lower()) for x in least], [np.inf] * len(balls)
    return [np.nan] * len(balls), [np.nan] * len(balls)


def _summandwise(expr: sp.Expr, power: int) -> sp.Expr:
    return sp.Add(*map(_regular, sp.Add.make_args(sp.expand_mul(expr, deep=False)))) if power else expr


def _explicit(state: State) -> _Region | None:
    """A fixed state, with τ written out in the coefficients."""
    others = {_ROOT: (1 / state.tau.ball(_BITS).sqrt()).union(0)}
    evaluator = state.balls(_BITS)._replace(others=others)

    def enclosed(call: sp.Expr) -> sp.Expr:
        slope = call.args[0].diff(tau)
        if not slope.is_number or state.network.varies(call):
            return call
        start, stand_in = evaluator.scalar(call), sp.Dummy(real=True)
        if call.func in (sp.sin, sp.cos):
            others[stand_in] = arb(0, 1)
        elif call.func in _BOUNDED:
            others[stand_in] = start.union(_BOUNDED[call.func] * (1 if slope > 0 else -1))
        elif call.func is sp.exp and slope < 0:
            others[stand_in] = start.union(0)
        return stand_in if stand_in in others else call

    def rewritten(expr: sp.Expr) -> sp.Expr:
        expr = expr.replace(lambda e: isinstance(e, sp.Function) and e.has(tau), enclosed)
        return sp.Add(*map(_regular, sp.Add.make_args(expr.subs(tau, _ROOT**-2))))

    return _Region(evaluator, rewritten)


def _regular(expr: sp.Expr) -> sp.Expr:
    """τ/(1 + τ) has a value at 1/τ = 0 only once it is cancelled."""
    factor, rest = expr.as_independent(_ROOT, as_Add=False)
    return factor * sp.cancel(rest) if rest.is_rational_function(_ROOT) else expr


def _by_lag(expr: sp.Expr) -> sp.Expr:
    """With θ = Ωτ in the place of τ."""
    return expr.subs(tau, tau / frequency)


def _slowing(state: State) -> _Region | None:
    """Krawczyk's test encloses the phases and θ for every Ω from the present one to zero."""
    graph = state.graph
    if state.free is None or state.free.extras != (FREQUENCY,) or graph.size > _MAX_NODES:
        return None
    equations = StateEquations(state.network, (Balance(*map(_by_lag, state.equations.balances[0])),))
    here, kept = state.balls(_BITS).point, np.delete(np.arange(graph.size + 1), graph.leader)
    centre, rates = np.array([*here.values, here.frequency * here.tau]), here.frequency.union(0)

    def evaluator(radius: float) -> Evaluator:
        box = centre + np.array([arb(0, radius * (n != graph.leader)) for n in range(len(centre))])
        return Evaluator(state.network, BALLS, Point(box[:-1], rates, box[-1]))

    inverse = np.linalg.inv(_jacobian(equations, evaluator(0))[0][:, kept])
    pushed = (np.abs(inverse) @ _sizes(evaluator(0).stacked(equations.balances))).max()
    if not np.isfinite(pushed):
        return None
    box = evaluator(2 * pushed)
    middle, spread = _jacobian(equations, box)[:, :, kept]
    contraction = np.abs(np.eye(graph.size) - inverse @ middle) + np.abs(inverse) @ spread
    return _Region(box, _by_lag) if contraction.sum(axis=1).max() < _MAX_CONTRACTION else None


def _sizes(balls: np.ndarray) -> np.ndarray:
    return np.array([float(x.abs_upper()) for x in balls])


def _jacobian(equations: StateEquations, evaluator: Evaluator) -> np.ndarray:
    """Midpoints and radii, by the phases and then by θ."""
    size, result = (
        equations.network.sites,
        np.zeros((2, equations.network.sites, equations.network.sites + 1)),
    )
    by_lag = np.arange(size), np.full(size, size), equations.column(evaluator, DELAY)
    for rows, columns, balls in (*equations.entries(evaluator), by_lag):
        np.add.at(result[0], (rows, columns), [float(x.mid()) for x in balls])
        np.add.at(result[1], (rows, columns), [float(x.rad()) for x in balls])
    return result


def _stalling(state: State) -> _Region | None:
    """Equal phases whose drive is exactly the most that the coupling can cancel.

    Then θ tends to a right angle, where the coupling's slope is zero, and never reaches it.
    """
    if state.free is None or not state.free.locked or not state.known.values.is_uniform:  # type: ignore[union-attr]
        return None
    local, edge = (_by_lag(state.bound(x)) for x in state.equations.balances[0])
    here = state.balls(_BITS).point
    lag, side = here.frequency * here.tau, 1 if here.frequency > 0 else -1
    for limit in _right_angles(edge, float(lag), side):
        end = Evaluator(state.network, NUMBERS, Point(None, ZERO, Number.of(limit)))
        box = Evaluator(
            state.network, BALLS, Point(None, here.frequency.union(0), lag.union(end.point.tau.ball(_BITS)))
        )
        damping = box.rows(*(elementary(x.diff(frequency)) for x in (local, edge)))[0]
        if not (damping < 0 and shown_zero(end.rows(local, edge)[0])):
            continue

        def positive(expr: sp.Expr, end: Evaluator = end, box: Evaluator = box) -> bool:
            expr = _by_lag(expr)
            falls = all(x * side < 0 for x in box.weighted(elementary(expr.diff(tau))))
            return falls and not expr.has(frequency) and all(map(shown_zero, end.arcs(expr)))

        return _Region(box, _by_lag, positive)
    return None


def _right_angles(edge: sp.Expr, lag: float, side: int) -> list[sp.Expr]:
    """For each sine and cosine, the next θ on that side at which its argument is a multiple of π/2."""
    found = []
    for call in edge.atoms(sp.sin, sp.cos):
        slope, offset = call.args[0].diff(tau), call.args[0].subs(tau, 0)
        if slope != 0 and slope.is_number and offset.is_number:
            turns = (float(slope) * lag + float(offset)) / (np.pi / 2)
            whole = np.ceil(turns) if side * slope > 0 else np.floor(turns)
            found.append((int(whole) * sp.pi / 2 - offset) / slope)
    return found
