"""Listing the synchronous states that rotate at different frequencies at one delay."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symdelay.blocks.results import Findings
from symdelay.errors import InputError, UndecidedError
from symdelay.network.network import Evaluator, Point
from symdelay.precision.evaluate import BALLS, DOUBLES, elementary
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.state.continuation import Stalled, loaded
from symdelay.state.equations import DELAY, FREQUENCY, Unknowns
from symdelay.state.exactness import is_same_at_all_nodes, stays_locked
from symdelay.state.failures import must_rest
from symdelay.state.synchronous import ExactParts, State, SynchronousState
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.notation import frequency

_REACH = 2.0**60
_MAX_PIECES = 20_000


@dataclass(frozen=True)
class Branch:
    """A `state` at the delay `tau`, from `System.branches`. Pass it to `Model.on` to follow it."""

    tau: sp.Expr
    state: SynchronousState

    @property
    def frequency(self) -> sp.Expr:
        """Ω, the frequency that all nodes share in this state."""
        return self.state.frequency


def branches(origin: State, tau: Number) -> Findings:
    """By rising frequency. The phases of `origin` are frozen to find each Ω, and then released."""
    equations, forced = origin.equations, origin.forced
    if not forced.is_frequency_solved:
        raise InputError(
            "This model has no isolated rotating states, so it has no branches. Use guess= instead."
        )
    if origin.network.linear.must_rest:
        raise must_rest()
    pattern = origin.known.values
    locked = stays_locked(equations, pattern, origin.z)
    cells = None if locked or origin.free is None else origin.free.cells
    free = Unknowns((forced.pins[0],), (FREQUENCY,), locked, cells)
    known = ExactParts(pattern if locked else None, None, origin.known.alike)
    reduced = _for_frequency(origin)
    found: list[np.ndarray] = []
    for rate in (rates := _frequencies(origin, reduced.balance, tau)):
        z = origin.z.copy()
        z[FREQUENCY], z[DELAY] = rate, float(tau)
        for variable, value in reduced.eliminated.items():
            z[origin.network.sites_of(variable)] = equations.evaluator(z, DOUBLES).rows(*value)
        try:
            z = loaded(equations, z, free)
        except Stalled:
            continue
        if not any((np.abs(z - other) <= 1e-9 * equations.units(z, free)).all() for other in found):
            found.append(z)
    states = [
        State(equations, forced, z, free, known, tau, origin.digits)
        for z in sorted(found, key=lambda z: z[FREQUENCY])
    ]

    kept = (locked or (reduced.is_complete and _stays_in_phase(origin, reduced.balance))) and len(
        found
    ) == len(rates)
    note = (
        ""
        if kept
        else "The phases change with the frequency here, so the list of branches may be incomplete."
    )
    return Findings([Branch(tau.form(), state.rounded()) for state in states], note)


class _Reduced(NamedTuple):
    """One equation for Ω, and by place the variables that were solved for to get it."""

    balance: Balance
    eliminated: dict[int, Balance]
    is_complete: bool


def _for_frequency(origin: State) -> _Reduced:
    """The other variables are eliminated where they stand linearly in the node terms, as a filter's do.

    Those that do not keep the values that they have at `origin`.
    """
    network, rows = origin.network, list(origin.equations.balances)
    eliminated: dict[int, Balance] = {}
    for n, values in enumerate(network.linear.dynamics.state):
        if n == origin.forced.phase:
            continue
        if origin.known.alike or (
            origin.known.values and origin.known.values.part(network.sites_of(n)).is_uniform
        ):
            rows = [
                Balance(*(x.xreplace({values.difference: sp.S.Zero, values.other: values.own}) for x in row))
                for row in rows
            ]
        slopes = [x.local.diff(values.own) for x in rows]
        if (
            any(x.edge.has(*values) for x in rows)
            or sp.Tuple(*slopes).has(*network.state_symbols)
            or not any(slopes)
        ):
            continue
        place = next(k for k, x in enumerate(slopes) if x != 0)
        value = Balance(*(-x.subs(values.own, 0) / slopes[place] for x in rows.pop(place)))
        rows = [_with(x, values.own, value) for x in rows]
        eliminated = {k: _with(x, values.own, value) for k, x in eliminated.items()} | {n: value}
    driven = [x for x in rows if sp.Tuple(*x).has(frequency)] or rows
    return _Reduced(driven[0], eliminated, len(rows) == 1 and bool(eliminated))


def _with(balance: Balance, symbol: sp.Symbol, value: Balance) -> Balance:
    slope = balance.local.diff(symbol)
    return Balance(balance.local.subs(symbol, 0) + slope * value.local, balance.edge + slope * value.edge)


def _stays_in_phase(origin: State, balance: Balance) -> bool:
    network = origin.network
    phases = origin.known.values and origin.known.values.part(network.sites_of(origin.forced.phase))
    if not (origin.known.alike or (phases and phases.is_uniform)):
        return False
    return is_same_at_all_nodes(
        network, *(x.subs(network.linear.dynamics.state[origin.forced.phase].difference, 0) for x in balance)
    )


def _frequencies(origin: State, equation: Balance, tau: Number) -> list[float]:
    """Every root in Ω of the summed equations, by bisection in balls."""
    equations = origin.equations
    unit = origin.rate * equations.phase_unit(origin.z)
    reach = _REACH * max(unit, abs(origin.z[FREQUENCY]))
    pieces = [(-reach * 1.1, reach)]
    roots: list[float] = []
    with working(80):
        phases = origin.balls(80).point.values

        def summed(parts: tuple[sp.Expr, sp.Expr], low: float, high: float) -> arb:
            point = Point(phases, arb(low).union(high), tau.ball(80))
            return Evaluator(origin.network, BALLS, point).rows(*parts).sum()

        slope = Balance(*(elementary(x.diff(frequency)) for x in equation))
        for _ in range(_MAX_PIECES):
            if not pieces:
                return roots
            low, high = pieces.pop()
            if not summed(equation, low, high).contains(0):
                continue
            if not summed(slope, low, high).contains(0):
                if summed(equation, low, low) * summed(equation, high, high) > 0:
                    continue
                if high - low < 1e-7 * max(1e-6 * unit, abs(low)):
                    roots.append((low + high) / 2)
                    continue
            pieces += [((low + high) / 2, high), (low, (low + high) / 2)]
    raise UndecidedError(
        "Undecided, because the branches are too many, or two of them meet at this delay. "
        "Move the delay, or pass a frequency to Model.on to find one."
    )
