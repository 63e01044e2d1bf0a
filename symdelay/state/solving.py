"""Finding the synchronous state from a guess."""

import math
from bisect import bisect_left
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy import sparse
from scipy.sparse import linalg

from symdelay.errors import InputError, NoStateError, UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Evaluator, Network, Point, substituted
from symdelay.network.notes import Caution, announced
from symdelay.precision.number import NUMBERS, ZERO, Number
from symdelay.precision.scales import two_to
from symdelay.state.continuation import Stalled, loaded
from symdelay.state.equations import DELAY, FREQUENCY, SLACK, StateEquations, Unknowns
from symdelay.state.equitable_partition import equitable_cells
from symdelay.state.exactness import (
    is_state,
    net_drive,
    simple_state,
    simple_values,
    stays_alike,
    stays_locked,
)
from symdelay.state.failures import PERIODIC, check_finite, no_state
from symdelay.state.forced_roots import ForcedRoots
from symdelay.state.levels import frequency_of_laws, generic_forces, levels
from symdelay.state.synchronous import ExactParts, State, accelerating
from symdelay.symbolic.linearisation import linearise
from symdelay.symbolic.notation import frequency, tau

_GIVEN_TOLERANCE = 1e-5
_NEAR_FREQUENCY = 0.1  # it may be a rough start, but one this far off is a misunderstanding
_EXPONENTS = range(-340, 341)  # of two, over the range of the parameters
_AT_REST = 1e-10  # of its unit; a frequency below it may be zero
_REST_BITS = 512  # to which the drives must then balance


class Guess(NamedTuple):
    """Where to start, and at which delay. With `strict`, the phases may only be polished.

    `phases` and `others` are None for a variable that was not given. With `named`, the phases came among
    the variables.
    """

    phases: Field | None
    frequency: sp.Expr | None
    tau: sp.Expr
    strict: bool
    others: tuple[Field | None, ...] = ()
    named: bool = False

    @property
    def sets_levels(self) -> bool:
        """Whether unequal starting values say which sum over the nodes is meant."""
        given = (self.phases if self.named else None, *self.others)
        return not self.tau and any(x is not None and not x.is_uniform for x in given)


def first_state(network: Network, guess: Guess, digits: int) -> State:
    forced = ForcedRoots(network, guess.sets_levels)
    network = _drifting(network, forced)
    equations, rate = StateEquations(network, network.balances), _first_frequency(network, forced, guess)
    start = _start(equations, guess, rate)
    z = np.r_[start.doubles, float(rate), 0.0, 0.0]
    delay = _regular_delay(equations, z, guess.tau)
    z[DELAY] = float(delay)
    check_finite(equations, z)
    equations = (
        _with_levels(equations, forced, z, start, Point(start.numbers, Number.of(rate), delay))
        if forced.conserved or network.balances[1:] or forced.symmetries[1:]
        else equations
    )
    if is_state(equations, known := ExactParts(start, rate), z):
        return State(equations, forced, z, None, known, delay, digits)
    rotates = _rotates(equations, forced, rate)
    free = unknowns(equations, forced, start, z, rotates)
    solution = _solved(equations, z, free, guess.strict)
    units = equations.units(solution, free, z)
    if guess.strict and guess.frequency is not None:
        _check_frequency(solution[FREQUENCY], z[FREQUENCY], units[FREQUENCY])
    if (simple := simple_state(solution, units)) and is_state(equations, simple, np.r_[solution[:SLACK], 0]):
        return State(equations, forced, solution, None, simple, delay, digits)
    values = start if free.locked else None
    pattern = simple_values(solution, units) if rotates and not free.locked else None
    if stays_locked(equations, pattern, solution):
        values, free = pattern, free._replace(locked=True, cells=None)
    alike = free.cells is not None and free.cells.max() < len(network.balances) and bool(network.balances[1:])
    found = State(
        equations, forced, solution, free, ExactParts(values, None if rotates else rate, alike), delay, digits
    )
    return _at_rest(found) if rotates and abs(solution[FREQUENCY]) < _AT_REST * units[FREQUENCY] else found


def _drifting(network: Network, forced: ForcedRoots) -> Network:
    """With the linearisation along the symmetry that holds at these values."""
    linear = network.linear
    if forced.drift is None or not linear.balances[1:]:
        return network
    drift = tuple(x.form() for x in forced.drift)
    if drift == tuple(substituted(x, tuple(network.constants.items())) for x in linear.drift):
        return network
    return replace(network, linear=linearise(linear.dynamics, drift))


def _first_frequency(network: Network, forced: ForcedRoots, guess: Guess) -> sp.Expr:
    if forced.drift is None and guess.frequency:
        raise InputError(
            "This model has no phase-shift symmetry, so its states do not rotate at one frequency. Leave "
            f"frequency out. {PERIODIC}"
        )
    if forced.laws_set_frequency:
        rate = frequency_of_laws(network, forced.conserved, guess.frequency)
        if guess.frequency is not None and not guess.tau and rate != guess.frequency:
            announced(
                [Caution(f"The integrators rest at the frequency {rate}, so the given one is not used.")]
            )
        return rate
    if guess.frequency is None and forced.has_free_frequency:
        # In x' = v, a starting value of v says which frequency is meant.
        rates = next(x.chain.vector[1] for x in forced.symmetries if x.chain.vector[1:])
        for given, factor in zip((guess.phases, *guess.others), rates, strict=False):
            if given is not None and factor is not ZERO and given.is_uniform:
                return given.exact(0) / factor.form()
    return guess.frequency or sp.S.Zero


def _start(equations: StateEquations, guess: Guess, rate: sp.Expr) -> Field:
    """By site. An algebraic variable that is not given starts from the value that its equation gives it."""
    network, given = equations.network, (guess.phases, *guess.others)
    zero = Field.given([0] * network.graph.size, str)
    fields = [given[n] or zero if n < len(given) else zero for n in range(len(network.balances))]
    missing = [n for n in network.linear.dynamics.explicit if n >= len(given) or given[n] is None]
    for n in missing * len(missing):
        z = np.r_[np.concatenate([x.doubles for x in fields]), float(rate), float(guess.tau), 0]
        values = fields[n].doubles + equations.residual(z)[network.sites_of(n)]
        if np.isfinite(values).all():
            fields[n] = Field.given(np.where(np.abs(values) > 1e-99, values, 0).tolist(), str)
    return Field(np.concatenate([x.values for x in fields])) if fields[1:] else fields[0]


def pins(network: Network, forced: ForcedRoots) -> list[int]:
    """One site for each symmetry, whose value is kept."""
    return sorted(
        (x.chain.pivot * network.graph.size + int(x.nodes[0]) for x in forced.symmetries),
        key=lambda site: site // network.graph.size != forced.phase,
    )


def _with_levels(
    equations: StateEquations, forced: ForcedRoots, z: np.ndarray, start: Field, point: Point
) -> StateEquations:
    network, forces = equations.network, equations.forces(z)
    others, units = pins(network, forced)[1:], equations.units(z, Unknowns())
    sizes = forces / max((units[x] for x in others), default=1)
    found = levels(Evaluator(network, NUMBERS, point), start, forced.conserved, others, sizes)
    border = forces * np.repeat(generic_forces(np.ones(len(network.balances)), 0), network.graph.size)
    return replace(equations, levels=found, border=border if network.balances[1:] else None)


def _rotates(equations: StateEquations, forced: ForcedRoots, rate: sp.Expr) -> bool:
    """Whether Ω is an unknown."""
    if forced.drift is None or forced.laws_set_frequency:
        return False
    rotates = forced.is_frequency_solved and equations.has(frequency)
    if rate or (net := net_drive(equations)) is None:
        return rotates
    if net and not rotates:
        raise accelerating(float(net) / equations.network.graph.size)
    return rotates and bool(net)


def unknowns(
    equations: StateEquations, forced: ForcedRoots, start: Field, z: np.ndarray, rotates: bool
) -> Unknowns:
    """What is solved for from `start`."""
    network = equations.network
    locked = rotates and stays_locked(equations, start, z)
    # Only a state that moves with τ is carried through its bifurcations.
    moves = equations.has(tau) and (rotates or forced.drift is None)
    wanted = (moves or network.balances[1:]) and not locked and not equations.levels
    if wanted and network.balances[1:] and stays_alike(equations, start, z):
        cells: np.ndarray | None = np.arange(network.sites) // network.graph.size
    else:
        cells = equitable_cells(network, start) if wanted else None
    if not forced.symmetries:
        return Unknowns(cells=cells)
    return Unknowns((pins(network, forced)[0],), (FREQUENCY if rotates else SLACK,), locked, cells)


def _at_rest(state: State) -> State:
    """With Ω = 0 exactly, if that holds and matters. For one variable, `net_drive` has told already."""
    network, free = state.network, state.free
    matters = state.equations.has(tau) or any(
        x.has(frequency) for term in network.linear.terms for x in term.slopes
    )
    if not network.balances[1:] or free is None or not matters:
        return state
    z, known = np.r_[state.z[:FREQUENCY], 0, state.z[DELAY], 0], state.known._replace(frequency=sp.S.Zero)
    resting = State(
        state.equations, state.forced, z, free.exchanged(FREQUENCY, SLACK), known, state.tau, state.digits
    )
    with suppress(NoStateError, UndecidedError):
        if not moves_with_delay(resting):
            resting.balls(_REST_BITS)
            return resting
    return state


def _check_frequency(found: float, given: float, unit: float) -> None:
    if abs(found - given) > _NEAR_FREQUENCY * unit:
        note = f"These phases rotate at {found:.6g} for τ = 0, so the frequency {given:.6g} is not used."
        announced([Caution(note)])


def moves_with_delay(state: State) -> bool:
    return state.free is not None and any(
        state.bound(x).has(tau) for pair in state.equations.balances for x in pair
    )


def _regular_delay(equations: StateEquations, z: np.ndarray, delay: sp.Expr) -> Number:
    """`delay`, or a small one if the equation has a pole at τ = 0."""
    network = equations.network
    at_zero = (substituted(network.bound(x), ((tau, sp.S.Zero),)) for x in network.linear.expressions())
    if delay or not any(x.has(sp.zoo, sp.nan) for x in at_zero):
        return Number.of(delay)
    return two_to(-20 - math.frexp(equations.rate(z))[1])


def _solved(equations: StateEquations, z: np.ndarray, free: Unknowns, strict: bool) -> np.ndarray:
    residual, phases = equations.residual(z), equations.network.sites_of(0)
    try:
        solution = loaded(equations, z, free)
    except Stalled as stalled:
        if strict and not equations.balances[1:]:
            solution = z + np.inf
        elif stalled.reached or (nudged := _from_aside(equations, z, free)) is None:
            raise no_state(equations, _closer(equations, free, stalled)) from None
        else:
            solution = nudged
    if strict and not np.abs(solution - z)[phases].max() < _GIVEN_TOLERANCE * equations.variable_units(z)[0]:
        worst = int(np.argmax(np.abs(residual - (np.median(residual) if free.extras else 0))))
        raise NoStateError(
            f"The given state is not a synchronous state: {equations.network.site_name(worst)} "
            f"accelerates at {residual[worst]:.3g}. Correct it, or pass it as guess= to search from there."
        )
    return solution


def _from_aside(equations: StateEquations, z: np.ndarray, free: Unknowns) -> np.ndarray | None:
    """The solution from a start nearby, where the Jacobian at `z` is singular."""
    starts = [_least_squares, _along_drive] if equations.balances[1:] else [_along_drive]
    for start in starts:
        with suppress(Stalled):
            return loaded(equations, start(equations, z, free), free)
    return None


def _least_squares(equations: StateEquations, z: np.ndarray, free: Unknowns) -> np.ndarray:
    """At a voltage of 0 the phases have no effect, but the voltage's own equation says where to go."""
    units, forces = equations.units(z, free)[:FREQUENCY], equations.forces(z)
    units[list(free.dropped)] = 0
    scaled = sparse.diags_array(1 / forces) @ equations.jacobian(z) @ sparse.diags_array(units)
    if not np.isfinite(scaled.sum()):
        return z
    step = units * linalg.lsqr(scaled, equations.residual(z) / forces)[0]
    return np.r_[z[:FREQUENCY] - step, z[FREQUENCY:]]


def _along_drive(equations: StateEquations, z: np.ndarray, free: Unknowns) -> np.ndarray:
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
    return moved(_EXPONENTS[found] if found < len(_EXPONENTS) else -1)


def _closer(equations: StateEquations, free: Unknowns, stalled: Stalled) -> Stalled:
    """Goes on in finer steps, so that the share of the drives in the message has its digits right."""
    if stalled.reached:
        try:
            loaded(equations, stalled.point, free, 1e-6 * stalled.reached)
        except Stalled as further:
            return Stalled(further.point, stalled.reached + further.reached * (1 - stalled.reached))
    return stalled
