"""Following a state in doubles, in steps so short that Newton's method cannot jump to another one."""

from collections.abc import Callable

import numpy as np
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symdelay.network.linear_solvers import Singular, Solve
from symdelay.network.network import Evaluator
from symdelay.precision.evaluate import DOUBLES
from symdelay.state.equations import DELAY, FREQUENCY, StateEquations, Unknowns
from symdelay.symbolic.integrals import sampled

_MAX_STEPS = 5000
_TOLERANCE = 1e-9
_MAX_TURN = 0.25  # of the tangent in one step; more may be the tangent of a branch that crosses
_LEAST_TURN = 1e-7  # in units of phase, for where the tangent passes through zero
_MAX_JUMP = 0.1  # of that turn; a smooth branch misses the mean tangent by less, also near a fold
# A step this short and straight hides no pair of folds, so it may cross a branch point.
_SHORT_STEP, _STRAIGHT = 2e-3, 0.01
_MILD_STEP = 0.1  # in radians, and in the Jacobian's change: its two ends then speak for the whole step
_POWER_STEPS = 4
LEAST_LOAD = 1e-7  # the least share of the drives that a first step tries

MayCross = Callable[[np.ndarray, np.ndarray], bool]


class Stalled(Exception):
    """Continuation could not go on from `point`, the fraction `reached` of the way."""

    def __init__(self, point: np.ndarray, reached: float) -> None:
        self.point, self.reached = point, reached


def loaded(
    equations: StateEquations, z: np.ndarray, free: Unknowns, finest: float | None = None
) -> np.ndarray:
    """The solution reached by raising the drives, from those that `z` balances to the given ones.

    `finest` sets the shortest step.
    """

    solve: Solve | None = None  # the factorisation that reached the last solution also leaves it

    def least(done: float) -> float:
        return max(finest or (1e-4 * min(done, 1 - done) if done else LEAST_LOAD), 1e-14)

    def attempt(last: np.ndarray, share: float) -> np.ndarray | None:
        nonlocal solve
        try:
            solve = solve or equations.solver(last, free)
        except Singular:
            return None
        found = _corrected(equations, last, last, free, (1 - share) * load, solve)
        if not (found and _bends_little(equations, last, found[0], free, found[1])):
            return None
        solve = found[1]
        return found[0]

    load = equations.residual(z)
    return _followed(z, attempt, least)


def delayed(
    equations: StateEquations, z: np.ndarray, free: Unknowns, delay: float, speed: float, may_cross: MayCross
) -> np.ndarray:
    """The solution reached from the solution `z` by moving τ to `delay`.

    `speed` turns a change of τ into radians. `may_cross` judges each short step over a singular point.
    """
    first = z[DELAY]
    least = 1e-13 * max(first, delay) / (abs(delay - first) or 1)

    def attempt(last: np.ndarray, share: float) -> np.ndarray | None:
        goal = delay if share == 1 else first + share * (delay - first)
        return _step(equations, last, free, goal, speed, may_cross)

    return _followed(z, attempt, lambda done: least)


def polished(equations: StateEquations, z: np.ndarray, free: Unknowns) -> np.ndarray:
    """The solution next to `z`."""
    if not (found := _corrected(equations, z, z, free, 0)):
        raise Stalled(z, 0)
    return found[0]


def _step(
    equations: StateEquations,
    last: np.ndarray,
    free: Unknowns,
    delay: float,
    speed: float,
    may_cross: MayCross,
) -> np.ndarray | None:
    """Where two branches cross, only the tangent tells which one goes on."""
    length, start = delay - last[DELAY], last.copy()
    try:
        before = 0 if free.locked else length * tangent(equations, last, equations.solver(last, free))
    except Singular:
        return None
    guided = not free.locked and np.isfinite(before).all()  # √τ has no slope at 0
    start += before if guided else 0
    start[DELAY] = delay
    if not (found := _corrected(equations, last, start, free, 0)):
        return None
    z, solve = found
    if guided:
        after, units = length * tangent(equations, z, solve), equations.units(z, free, last)
        size, turn = np.abs(before / units).max(), np.abs((after - before) / units).max()
        if not turn <= _MAX_TURN * size + _LEAST_TURN:
            return None
        change, size = _jacobian_change(equations, last, free, solve), max(size, abs(length) * speed)
        if size < _SHORT_STEP and turn <= _STRAIGHT * size:
            return z if change < 1 or may_cross(last, z) else None
        # Two straight branches have one tangent, so only the trapezoid rule shows a jump between them.
        jump = np.abs((z - last - (before + after) / 2) / units)[:DELAY].max()
        if not (abs(change) < 1 and jump <= _MAX_JUMP * turn + _LEAST_TURN):
            return None
        if max(size, abs(change)) < _MILD_STEP:
            return z
    return z if _bends_little(equations, last, z, free, solve) else None


def _jacobian_change(equations: StateEquations, last: np.ndarray, free: Unknowns, solve: Solve) -> float:
    """The largest eigenvalue of I - J⁻¹·J_last, by power iteration. Above 1, J was singular on the way."""
    jacobian, evaluator = equations.jacobian(last), equations.evaluator(last, DOUBLES)
    columns, units = {x: equations.column(evaluator, x) for x in free.extras}, equations.units(last, free)
    x, change = solve(np.cos(np.arange(len(last) + FREQUENCY) ** 2)), 0.0
    for _ in range(_POWER_STEPS):
        if not (size := np.linalg.norm(x / units)):
            return 0.0
        x = x / size
        y = x - solve(jacobian @ x[:FREQUENCY] + sum(column * x[n] for n, column in columns.items()))
        x, change = y, float(np.copysign(np.linalg.norm(y / units), (x / units) @ (y / units)))
    return change


def tangent(equations: StateEquations, z: np.ndarray, solve: Solve) -> np.ndarray:
    return -solve(equations.column(equations.evaluator(z, DOUBLES), DELAY))


@np.errstate(all="ignore")
def _followed(
    z: np.ndarray, attempt: Callable[[np.ndarray, float], np.ndarray | None], least: Callable[[float], float]
) -> np.ndarray:
    """`attempt(last, share)` steps from a solution to that share of the way, or gives None."""
    done, step = 0.0, 1.0
    for _ in range(_MAX_STEPS):
        goal = min(1.0, done + step)
        found = attempt(z, goal)
        if found is None:
            step = (goal - done) / (2 if done or goal > 0.01 else 8)
        elif goal == 1:
            return found
        else:
            z, done, step = found, goal, step * 1.5
        if step < least(done):
            break
    raise Stalled(z, done)


def _corrected(
    equations: StateEquations,
    last: np.ndarray,
    z: np.ndarray,
    free: Unknowns,
    load: np.ndarray | float,
    solve: Solve | None = None,
) -> tuple[np.ndarray, Solve] | None:
    """Newton's method from `z`, with its last factorisation. Given up unless it contracts near `last`.

    The first step takes `solve`, if there is one.
    """
    previous, brisk = np.inf, True
    for _ in range(12):
        try:
            solve = solve if solve and brisk else equations.solver(z, free)
        except Singular:
            return None
        step = solve(equations.residual(z) - load)
        size = np.abs(step / equations.units(z - step, free, last)).max()
        contracts = size <= previous / 3
        z = z - step if contracts else z
        if not _turns_little(equations, last, z):
            return None
        if size < _TOLERANCE or not contracts:
            settled = min(size, previous) < 10 * _TOLERANCE  # rounding ends the contraction too
            return (z, solve) if settled else None
        previous, brisk = size, size < previous / 100 < np.inf  # then the factorisation is still good
    return None


def _turns_little(equations: StateEquations, last: np.ndarray, z: np.ndarray) -> bool:
    """Whether no angle moves by over a radian. A full turn would look like no move at all."""
    before, after = equations.evaluator(last, DOUBLES), equations.evaluator(z, DOUBLES)
    return not any(
        np.abs(spread(after, x.args[0]) - spread(before, x.args[0])).max(initial=0) > 1
        for pair in equations.balances
        for spread, expr in zip((Evaluator.nodes, Evaluator.arcs), pair, strict=True)
        for x in sampled(expr).atoms(TrigonometricFunction)
    )


def _bends_little(
    equations: StateEquations, last: np.ndarray, z: np.ndarray, free: Unknowns, solve: Solve
) -> bool:
    """Whether the Jacobian along the step stays like that at its end. Across a pair of folds it does not."""
    move = z - last
    move[DELAY] = 0
    units = equations.units(z, free, last)
    if (size := np.abs(move / units).max()) < 100 * _TOLERANCE:
        return True
    for share in (0, 0.3, 0.65):
        point = last + share * (z - last)
        change = equations.jacobian(point) @ move[:FREQUENCY]
        change += sum(equations.column(equations.evaluator(point, DOUBLES), x) * move[x] for x in free.extras)
        if not np.abs((solve(change) - move) / units).max() <= 0.6 * size:
            return False
    return True
