"""Finding the synchronous state from a guess, or saying why there is none."""

from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.errors import InputError, NoStateError, SymdelayError, UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Setting, substituted
from symdelay.precision.evaluate import DOUBLES
from symdelay.precision.number import Number
from symdelay.state.continuation import Stalled, loaded
from symdelay.state.equations import FREQUENCY, SLACK, Balance, Free
from symdelay.state.exactness import is_state, net_drive, simple_state, stays_in_phase
from symdelay.state.synchronous import Known, State, accelerating
from symdelay.symbolic.notation import difference, frequency, tau

_GIVEN_TOLERANCE = 1e-5


class Guess(NamedTuple):
    """Where to start, and at which delay. With `strict`, the phases may only be polished."""

    phases: Field
    frequency: sp.Expr | None
    tau: sp.Expr
    strict: bool


def first_state(setting: Setting, guess: Guess, digits: int) -> State:
    symmetry, linear = setting.symmetry_roots, setting.linear
    if not symmetry and guess.frequency:
        raise InputError(
            "This model has no phase-shift symmetry, so its states do not rotate. Leave frequency out."
        )
    rate = guess.frequency or sp.S.Zero
    balance = Balance(setting, setting.bound(linear.local), setting.bound(linear.edge))
    delay = _regular_delay(setting, guess.tau)
    z = np.r_[guess.phases.doubles, float(rate), float(delay), 0.0]
    _check_finite(balance, z)
    if is_state(balance, known := Known(guess.phases, rate), z):
        return State(balance, z, None, known, delay, digits)
    rotates = symmetry == 1 and (balance.local + balance.edge).has(frequency)
    if not rate and (net := net_drive(balance)) is not None and symmetry:
        if net and not rotates:
            raise accelerating(float(net) / setting.graph.size)
        rotates = rotates and bool(net)
    in_phase = rotates and stays_in_phase(balance, guess.phases)
    free = Free((setting.graph.leader,), (FREQUENCY if rotates else SLACK,), in_phase) if symmetry else Free()
    solution = _solved(balance, z, free, guess.strict)
    if (simple := simple_state(solution)) is not None and is_state(
        balance, simple, np.r_[solution[:SLACK], 0]
    ):
        return State(balance, solution, None, simple, delay, digits)
    known = Known(guess.phases if in_phase else None, None if rotates else rate)
    return State(balance, solution, free, known, delay, digits)


def _check_finite(balance: Balance, z: np.ndarray) -> None:
    if not np.isfinite(residual := balance.residual(z)).all():
        node = balance.setting.graph.nodes[int(np.argmin(np.isfinite(residual)))]
        raise InputError(
            f"The equation has no finite value at node {node!r}. Check its parameters for a zero in a "
            "denominator, such as an inertia, or give a guess."
        )


def moves_with_delay(state: State) -> bool:
    return state.free is not None and any(
        state.bound(x).has(tau) for x in (state.balance.local, state.balance.edge)
    )


def _regular_delay(setting: Setting, delay: sp.Expr) -> Number:
    """`delay`, or a small one if the equation has a pole at τ = 0."""
    at_zero = (substituted(setting.bound(x), ((tau, sp.S.Zero),)) for x in setting.linear.expressions())
    return Number.of(
        sp.Rational(1, 2**20) if not delay and any(x.has(sp.zoo, sp.nan) for x in at_zero) else delay
    )


def _solved(balance: Balance, z: np.ndarray, free: Free, strict: bool) -> np.ndarray:
    graph, residual = balance.setting.graph, balance.residual(z)
    try:
        solution = loaded(balance, z, free)
    except Stalled as stalled:
        if strict:
            solution = z + np.inf
        elif stalled.reached or (nudged := _from_aside(balance, z, free)) is None:
            raise _overloaded(balance, stalled) from None
        else:
            solution = nudged
    if strict and not np.abs(solution - z)[:FREQUENCY].max() < _GIVEN_TOLERANCE:
        worst = int(np.argmax(np.abs(residual - (np.median(residual) if free.extras else 0))))
        raise NoStateError(
            f"The given state is not a synchronous state: node {graph.nodes[worst]!r} accelerates at "
            f"{residual[worst]:.3g}. Correct it, or pass it as guess= to search from there."
        )
    return solution


def _from_aside(balance: Balance, z: np.ndarray, free: Free) -> np.ndarray | None:
    """A purely nonlinear drag or spring has no slope at rest, so start a little way along the drive."""
    start = z.copy()
    start[FREQUENCY if FREQUENCY in free.extras else slice(FREQUENCY)] += 0.5 * np.sign(
        balance.residual(z).sum()
    )
    try:
        return loaded(balance, start, free)
    except Stalled:
        return None


def _overloaded(balance: Balance, stalled: Stalled) -> SymdelayError:
    graph = balance.setting.graph
    if stalled.reached > 1 - 1e-9:
        return UndecidedError(
            "Undecided, because the drives are within rounding of the most that the network can carry. "
            "Lower them slightly, or give the exact state."
        )
    if not stalled.reached:
        return NoStateError(
            "No synchronous state was found, because the equations are singular at the starting phases: "
            "nothing there resists the drive. Check the parameters, or give a guess (and a frequency)."
        )
    view = balance.view(stalled.point, DOUBLES)
    angles = np.abs(view.arcs(difference)[: graph.edge_count])
    worst = ", ".join(
        f"{graph.edge_name(n)} at {np.degrees(angles[n]):.0f}°"
        for n in np.argsort(-angles, kind="stable")[:5]
    )
    where = f" The most loaded edges there, by phase difference: {worst}." if angles.any() else ""
    if len(negative := np.flatnonzero(graph.weights.doubles[: graph.edge_count] < 0)):
        where += f" Edges with a negative weight: {len(negative)}, first the {graph.edge_name(negative[0])}."
    return NoStateError(
        f"No synchronous state was found: the network is overloaded, and its state vanishes at about "
        f"{100 * stalled.reached:.4g} % of the given drives.{where} Lower the drives, strengthen the "
        "coupling, or give a guess."
    )
