"""Following a state in doubles, in steps so short that Newton's method cannot jump to another one."""

from collections.abc import Callable

import numpy as np
from sympy.functions.elementary.trigonometric import TrigonometricFunction

from symdelay.network.linear_solvers import Singular, Solve
from symdelay.network.network import View
from symdelay.precision.evaluate import DOUBLES
from symdelay.state.equations import DELAY, FREQUENCY, Balance, Free

_MAX_STEPS = 5000
_TOLERANCE = 1e-9


class Stalled(Exception):
    """Continuation could not go on from `point`, the fraction `reached` of the way."""

    def __init__(self, point: np.ndarray, reached: float) -> None:
        self.point, self.reached = point, reached


def loaded(balance: Balance, z: np.ndarray, free: Free) -> np.ndarray:
    """The solution reached by raising the drives, from those that `z` balances to the given ones."""
    return _followed(
        balance, z, free, balance.residual(z), z[DELAY], lambda done: max(1e-4 * (1 - done), 1e-14)
    )


def delayed(balance: Balance, z: np.ndarray, free: Free, delay: float) -> np.ndarray:
    """The solution reached from the solution `z` by moving τ to `delay`."""
    least = 1e-13 * max(z[DELAY], delay) / (abs(delay - z[DELAY]) or 1)
    return _followed(balance, z, free, np.zeros(balance.setting.graph.size), delay, lambda done: least)


@np.errstate(all="ignore")
def _followed(
    balance: Balance,
    z: np.ndarray,
    free: Free,
    load: np.ndarray,
    delay: float,
    least: Callable[[float], float],
) -> np.ndarray:
    first, done, step = z[DELAY], 0.0, 1.0
    for _ in range(_MAX_STEPS):
        goal, start = min(1.0, done + step), z.copy()
        start[DELAY] = delay if goal == 1 else first + goal * (delay - first)
        found = _corrected(balance, z, start, free, (1 - goal) * load)
        if found is None:
            step = (goal - done) / 2
        elif goal == 1:
            return found
        else:
            z, done, step = found, goal, step * 1.5
        if step < least(done):
            break
    raise Stalled(z, done)


def _corrected(
    balance: Balance, last: np.ndarray, z: np.ndarray, free: Free, load: np.ndarray
) -> np.ndarray | None:
    """Newton's method from `z`, given up unless it contracts briskly and stays on the branch of `last`."""
    previous, brisk, solve = np.inf, False, None
    for _ in range(12):
        try:
            solve = solve if solve and brisk else balance.solver(z, free)
        except Singular:
            return None
        step = solve(balance.residual(z) - load)
        size = np.abs(step / balance.units(z - step, free)).max()
        contracts = size <= previous / 3
        z = z - step if contracts else z
        if not _turns_little(balance, last, z):
            return None
        if size < _TOLERANCE or not contracts:
            settled = min(size, previous) < 10 * _TOLERANCE  # rounding ends the contraction too
            return z if settled and _bends_little(balance, last, z, free, solve) else None
        previous, brisk = size, size < previous / 100 < np.inf  # then the factorisation is still good
    return None


def _turns_little(balance: Balance, last: np.ndarray, z: np.ndarray) -> bool:
    """Whether no angle moves by over a radian. A full turn would look like no move at all."""
    before, after = balance.view(last, DOUBLES), balance.view(z, DOUBLES)
    return not any(
        np.abs(spread(after, x.args[0]) - spread(before, x.args[0])).max(initial=0) > 1
        for spread, expr in ((View.nodes, balance.local), (View.arcs, balance.edge))
        for x in expr.atoms(TrigonometricFunction)
    )


def _bends_little(balance: Balance, last: np.ndarray, z: np.ndarray, free: Free, solve: Solve) -> bool:
    """Whether the Jacobian along the step stays like that at its end. Across a pair of folds it does not."""
    move = z - last
    move[DELAY] = 0
    units = balance.units(z, free)
    if (size := np.abs(move / units).max()) < 100 * _TOLERANCE:
        return True
    for share in (0, 0.3, 0.65):
        point = last + share * (z - last)
        change = balance.jacobian(point) @ move[:FREQUENCY]
        change += sum(balance.column(balance.view(point, DOUBLES), x) * move[x] for x in free.extras)
        if not np.abs((solve(change) - move) / units).max() <= 0.6 * size:
            return False
    return True
