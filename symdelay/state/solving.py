"""Finding the synchronous state from a guess."""

from contextlib import suppress

import numpy as np
import sympy as sp

from symdelay.errors import NoStateError, UndecidedError
from symdelay.network.fields import Field
from symdelay.network.network import Evaluator, Network, Point
from symdelay.network.notes import Caution, announced
from symdelay.precision.number import NUMBERS, Number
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
from symdelay.state.forced_roots import ForcedRoots
from symdelay.state.levels import doubts
from symdelay.state.search import searched
from symdelay.state.start import Guess, Start, start_of
from symdelay.state.synchronous import ExactParts, State, accelerating
from symdelay.symbolic.notation import frequency, tau

_NEAR_FREQUENCY = 0.1  # it may be a rough start, but one this far off is a misunderstanding
_AT_REST = 1e-10  # of its unit; a frequency below it may be zero
_REST_BITS = 512  # to which the drives must then balance


def first_state(network: Network, guess: Guess, digits: int, near: State | None = None) -> State:
    """With `near`, the search begins at that state. The guess still says what is pinned and conserved."""
    start = start_of(network, guess)
    state = _solved(start, guess, digits, near)
    if start.forced.conserved and near is None:
        point = Point(start.values.numbers, Number.of(start.frequency), start.delay)
        moved = None if np.array_equal(state.z[:FREQUENCY], start.z[:FREQUENCY]) else state.z[:FREQUENCY]
        announced(map(Caution, doubts(Evaluator(state.network, NUMBERS, point), moved, start.forced)))
    return state


def _solved(start: Start, guess: Guess, digits: int, near: State | None) -> State:
    equations, z = start.equations, start.z
    if near is not None:
        last = DELAY if start.forced.is_frequency_solved else FREQUENCY
        z = np.r_[near.z[:last], z[last:]]

    def state(z: np.ndarray, free: Unknowns | None, known: ExactParts) -> State:
        return State(equations, start.forced, z, free, known, start.delay, digits)

    if is_state(equations, known := ExactParts(start.values, start.frequency), z):
        return state(z, None, known)
    rotates = _rotates(equations, start.forced, start.frequency)
    free = _unknowns(equations, start.forced, start.values, z, rotates)
    _check_delay(start, guess)
    try:
        solution = searched(equations, z, free, guess.strict)
    except NoStateError:
        if not (rotates and equations.balances[1:] and equations.has(tau)) or start.frequency:
            raise
        # At τ = 0 the frequency may be free, as behind an integrating filter. Rest is a state at every τ.
        rotates, free = False, free.exchanged(FREQUENCY, SLACK)
        solution = _resting(equations, z, free, guess.strict)
    units = equations.units(solution, free, z)
    if guess.strict and guess.frequency is not None:
        _check_frequency(solution[FREQUENCY], z[FREQUENCY], units[FREQUENCY])
    if (simple := simple_state(solution, units)) and is_state(equations, simple, np.r_[solution[:SLACK], 0]):
        return state(solution, None, simple)
    values = start.values if free.locked else None
    pattern = simple_values(solution, units) if rotates and not free.locked else None
    if stays_locked(equations, pattern, solution):
        values, free = pattern, free._replace(locked=True, cells=None)
    alike = free.cells is not None and 0 < free.cells.max() < len(equations.balances)
    found = state(solution, free, ExactParts(values, None if rotates else start.frequency, alike))
    return _at_rest(found) if rotates and abs(solution[FREQUENCY]) < _AT_REST * units[FREQUENCY] else found


def _resting(equations: StateEquations, z: np.ndarray, free: Unknowns, strict: bool) -> np.ndarray:
    """The solution at Ω = 0, or else the error of the search with Ω among the unknowns."""
    with suppress(NoStateError):
        solution = searched(equations, z, free, strict)
        if abs(solution[SLACK]) < _AT_REST * equations.units(solution, free)[SLACK]:
            return solution
    return searched(equations, z, free.exchanged(SLACK, FREQUENCY), strict)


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


def _unknowns(
    equations: StateEquations, forced: ForcedRoots, start: Field, z: np.ndarray, rotates: bool
) -> Unknowns:
    """What is solved for from `start`."""
    network = equations.network
    locked = rotates and stays_locked(equations, start, z)
    # Only a state that moves with τ is carried through its bifurcations.
    moves = equations.has(tau) and (rotates or forced.drift is None or network.varied is not None)
    wanted = (moves or network.balances[1:]) and not locked and not equations.levels
    if wanted and network.balances[1:] and stays_alike(equations, start, z):
        cells: np.ndarray | None = np.arange(network.sites) // network.graph.size
    else:
        cells = equitable_cells(network, start) if wanted else None
    if not forced.pins:
        return Unknowns(cells=cells)
    return Unknowns((forced.pins[0],), (FREQUENCY if rotates else SLACK,), locked, cells)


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
    balances, levels = state.equations.balances, state.equations.levels
    has_tau = any(state.bound(x).has(tau) for pair in balances for x in pair)
    return state.free is not None and (has_tau or bool(levels and levels.slopes))


def _check_delay(start: Start, guess: Guess) -> None:
    """A window of width τ is gone at τ = 0, where the same start can lead to quite another state."""
    equations = start.equations
    moves = equations.network.linear.is_distributed and equations.has(tau) and start.forced.drift is None
    if moves and not (guess.tau or equations.network.varied) and start.z[:FREQUENCY].any():
        announced([Caution("The state depends on τ, and the starting values are taken for τ = 0. See tau=.")])
