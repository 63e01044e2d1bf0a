"""A synchronous state followed along τ, up to the folds at which it vanishes."""

from functools import cache

import numpy as np
from flint import arb

from symdelay.blocks.results import brief
from symdelay.errors import NoStateError, UndecidedError
from symdelay.precision.evaluate import DOUBLES
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.state.continuation import Stalled, delayed
from symdelay.state.equations import DELAY, FREQUENCY, Free, Refinement
from symdelay.state.solving import moves_with_delay
from symdelay.state.synchronous import State


class FoldError(NoStateError):
    fold: Number


class Path:
    def __init__(self, origin: State) -> None:
        self.origin, self.moves = origin, moves_with_delay(origin)
        self._visited = [origin.z]
        self._folds: dict[int, Number] = {}

    def at(self, tau: Number) -> State:
        first = self.origin
        if tau is first.tau:
            return first
        z = self._reached(tau) if self.moves else np.r_[first.z[:DELAY], float(tau), 0.0]
        return State(first.balance, z, first.free, first.known, tau, first.digits)

    def fold(self, towards: Number) -> Number | None:
        """The fold between the origin and the delay `towards`, if there is one."""
        try:
            self.at(towards)
        except FoldError as error:
            return error.fold
        return None

    def _reached(self, tau: Number) -> np.ndarray:
        first, goal = self.origin, float(tau)
        side = 1 if goal >= first.z[DELAY] else -1
        assert first.free is not None
        if side not in self._folds or (tau - self._folds[side]).sign() == -side:
            try:
                start = min(self._visited, key=lambda z: abs(z[DELAY] - goal))
                self._visited = [*self._visited[-300:], z := delayed(first.balance, start, first.free, goal)]
                return z
            except Stalled as stalled:
                if side not in self._folds:
                    self._folds[side] = _fold(first, stalled.point, first.free, side)
        if (tau - self._folds[side]).sign() == -side:
            raise UndecidedError(
                "Undecided, because the delay is too near to a fold of the state. Move it slightly."
            )
        error = FoldError(
            f"No synchronous state was found at τ = {brief(tau.rounded(12))}: "
            "the branch being followed folds at "
            f"τ = {self._folds[side].rounded(first.digits)}. Choose another from system.branches(tau)."
        )
        error.fold = self._folds[side]
        raise error


def _fold(origin: State, z: np.ndarray, free: Free, side: int) -> Number:
    """Along the variable that moves fastest, τ is smooth and has an extremum at the fold."""
    balance = origin.balance
    units = balance.units(z, free)
    tangent = balance.solver(z, free)(balance.column(balance.view(z, DOUBLES), DELAY))
    driver = int(np.argmax(np.abs(tangent / units)[:DELAY]))
    driver = FREQUENCY if driver == len(z) + FREQUENCY else driver
    refinement = Refinement(balance, z, free.exchanged(driver, DELAY))

    @cache
    def enclose(bits: int) -> arb:
        with working(3 * bits):
            x, gap = arb(z[driver]), arb((1, -bits // 2 - 8)) * units[driver]
            for _ in range(40):
                left, middle, right = (
                    refinement.balls({driver: (x + n * gap).mid()}, 2 * bits + 32)[DELAY] for n in (-1, 0, 1)
                )
                bend = left + right - 2 * middle
                step = gap * (right - left) / (2 * bend)
                if not (side * bend < 0 and abs(step) < 1e-3 * units[driver]):
                    break
                if abs(step) < gap:
                    return middle + arb(0, 4 * abs(bend).upper())
                x = (x - step).mid()
        raise UndecidedError(
            f"Undecided, because the synchronous state cannot be followed past τ ≈ {z[DELAY]:.6g}, where it "
            "has no simple fold. Stay on this side of that delay, or choose another branch."
        )

    return Number.computed(enclose, origin.limit // 2)
