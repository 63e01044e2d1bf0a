"""Finding the synchronous state from a guess, or saying why there is none."""

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.errors import InputError, NoStateError, SymdelayError, UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Network, substituted
from symdelay.network.notes import Caution, announced
from symdelay.precision.evaluate import DOUBLES
from symdelay.precision.number import Number
from symdelay.precision.scales import two_to
from symdelay.state.continuation import LEAST_LOAD, Stalled, loaded
from symdelay.state.equations import DELAY, FREQUENCY, SLACK, StateEquations, Unknowns
from symdelay.state.equitable_partition import equitable_cells
from symdelay.state.exactness import is_state, net_drive, simple_phases, simple_state, stays_locked
from symdelay.state.synchronous import ExactParts, State, accelerating
from symdelay.symbolic.notation import difference, frequency, tau

_GIVEN_TOLERANCE = 1e-5
_NEAR_FREQUENCY = 0.1  # it may be a rough start, but one this far off is a misunderstanding
_EXPONENTS = range(-340, 341)  # of two, over the range of the parameters


class Guess(NamedTuple):
    """Where to start, and at which delay. With `strict`, the phases may only be polished."""

    phases: Field
    frequency: sp.Expr | None
    tau: sp.Expr
    strict: bool


def first_state(network: Network, guess: Guess, digits: int) -> State:
    symmetry, linear = network.symmetry_roots, network.linear
    if not symmetry and guess.frequency:
        raise InputError(
            "This model has no phase-shift symmetry, so its states do not rotate. Leave frequency out."
        )
    rate = guess.frequency or sp.S.Zero
    equations = StateEquations(network, network.bound(linear.local), network.bound(linear.edge))
    z = np.r_[guess.phases.doubles, float(rate), 0.0, 0.0]
    delay = _regular_delay(equations, z, guess.tau)
    z[DELAY] = float(delay)
    _check_finite(equations, z)
    if is_state(equations, known := ExactParts(guess.phases, rate), z):
        return State(equations, z, None, known, delay, digits)
    rotates = symmetry == 1 and (equations.local + equations.edge).has(frequency)
    if not rate and (net := net_drive(equations)) is not None and symmetry:
        if net and not rotates:
            raise accelerating(float(net) / network.graph.size)
        rotates = rotates and bool(net)
    free = unknowns(equations, guess.phases, z, rotates)
    solution = _solved(equations, z, free, guess.strict)
    units = equations.units(solution, free, z)
    if guess.strict and guess.frequency is not None:
        _check_frequency(solution[FREQUENCY], z[FREQUENCY], units[FREQUENCY])
    if (simple := simple_state(solution, units)) and is_state(equations, simple, np.r_[solution[:SLACK], 0]):
        return State(equations, solution, None, simple, delay, digits)
    phases = guess.phases if free.locked else None
    pattern = simple_phases(solution, units[0]) if rotates and not free.locked else None
    if stays_locked(equations, pattern, solution):
        phases, free = pattern, free._replace(locked=True, cells=None)
    return State(equations, solution, free, ExactParts(phases, None if rotates else rate), delay, digits)


def unknowns(equations: StateEquations, phases: Field, z: np.ndarray, rotates: bool) -> Unknowns:
    """What is solved for from `phases`."""
    network = equations.network
    locked = rotates and stays_locked(equations, phases, z)
    # Only a state that moves with τ is carried through its bifurcations.
    moves = (equations.local + equations.edge).has(tau) and (rotates or not network.symmetry_roots)
    cells = equitable_cells(network, phases) if moves and not locked else None
    if not network.symmetry_roots:
        return Unknowns(cells=cells)
    return Unknowns((network.graph.leader,), (FREQUENCY if rotates else SLACK,), locked, cells)


def _check_frequency(found: float, given: float, unit: float) -> None:
    if abs(found - given) > _NEAR_FREQUENCY * unit:
        note = f"These phases rotate at {found:.6g} for τ = 0, so the frequency {given:.6g} is not used."
        announced([Caution(note)])


def _check_finite(equations: StateEquations, z: np.ndarray) -> None:
    if not np.isfinite(residual := equations.residual(z)).all():
        if any(abs(x) > 10**300 for x in sp.Tuple(equations.local, equations.edge).atoms(sp.Rational)):
            raise InputError("A product of the parameters exceeds 1e300 in size. Rescale the units.")
        node = equations.network.graph.nodes[int(np.argmin(np.isfinite(residual)))]
        raise InputError(
            f"The equation has no finite value at node {node!r}. Check its parameters for a zero in a "
            "denominator, such as an inertia, or a root or logarithm of a negative number; or give a guess."
        )


def moves_with_delay(state: State) -> bool:
    return state.free is not None and any(
        state.bound(x).has(tau) for x in (state.equations.local, state.equations.edge)
    )


def _regular_delay(equations: StateEquations, z: np.ndarray, delay: sp.Expr) -> Number:
    """`delay`, or a small one if the equation has a pole at τ = 0."""
    network = equations.network
    at_zero = (substituted(network.bound(x), ((tau, sp.S.Zero),)) for x in network.linear.expressions())
    if delay or not any(x.has(sp.zoo, sp.nan) for x in at_zero):
        return Number.of(delay)
    return two_to(-20 - math.frexp(equations.rate(z))[1])


def _solved(equations: StateEquations, z: np.ndarray, free: Unknowns, strict: bool) -> np.ndarray:
    graph, residual = equations.network.graph, equations.residual(z)
    try:
        solution = loaded(equations, z, free)
    except Stalled as stalled:
        if strict:
            solution = z + np.inf
        elif stalled.reached or (nudged := _from_aside(equations, z, free)) is None:
            raise _overloaded(equations, _closer(equations, free, stalled)) from None
        else:
            solution = nudged
    if strict and not np.abs(solution - z)[:FREQUENCY].max() < _GIVEN_TOLERANCE * equations.phase_unit(z):
        worst = int(np.argmax(np.abs(residual - (np.median(residual) if free.extras else 0))))
        raise NoStateError(
            f"The given state is not a synchronous state: node {graph.nodes[worst]!r} accelerates at "
            f"{residual[worst]:.3g}. Correct it, or pass it as guess= to search from there."
        )
    return solution


def _from_aside(equations: StateEquations, z: np.ndarray, free: Unknowns) -> np.ndarray | None:
    """A purely nonlinear drag or spring has no slope at rest, so start a little way along the drive."""
    place, drive = FREQUENCY if FREQUENCY in free.extras else slice(FREQUENCY), equations.residual(z).sum()

    def moved(exponent: int) -> np.ndarray:
        point = z.copy()
        point[place] += np.sign(drive) * 2.0**exponent
        return point

    def resists(exponent: int) -> bool:
        return not equations.residual(moved(exponent)).sum() / drive > 0.5

    with np.errstate(all="ignore"):
        found = bisect_left(_EXPONENTS, True, key=resists)
    start = moved(_EXPONENTS[found] if found < len(_EXPONENTS) else -1)
    try:
        return loaded(equations, start, free)
    except Stalled:
        return None


def _closer(equations: StateEquations, free: Unknowns, stalled: Stalled) -> Stalled:
    """Goes on in finer steps, so that the share of the drives in the message has its digits right."""
    if stalled.reached:
        try:
            loaded(equations, stalled.point, free, 1e-6 * stalled.reached)
        except Stalled as further:
            return Stalled(further.point, stalled.reached + further.reached * (1 - stalled.reached))
    return stalled


def _overloaded(equations: StateEquations, stalled: Stalled) -> SymdelayError:
    graph = equations.network.graph
    if stalled.reached > 1 - 1e-9:
        return UndecidedError(
            "Undecided, because the drives are within rounding of the most that the network can carry. "
            "Lower them slightly, or give the exact state."
        )
    if not stalled.reached:
        return NoStateError(
            "No synchronous state was found, because nothing at the starting phases resists the drive, or "
            f"not even {LEAST_LOAD:g} of it. Check the parameters, or give a guess (and a frequency)."
        )
    evaluator = equations.evaluator(stalled.point, DOUBLES)
    angles = np.abs(evaluator.arcs(difference)[: graph.edge_count])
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
