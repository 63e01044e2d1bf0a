"""A solution in doubles: by raising the drives, and from a point nearby where that cannot begin."""

from bisect import bisect_left
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from symdelay.errors import NoStateError
from symdelay.state.continuation import Stalled, loaded
from symdelay.state.equations import FREQUENCY, StateEquations, Unknowns
from symdelay.state.failures import no_state

_GIVEN_TOLERANCE = 1e-5
_EXPONENTS = range(-340, 341)  # of two, over the range of the parameters


def searched(equations: StateEquations, z: np.ndarray, free: Unknowns, strict: bool) -> np.ndarray:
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
