"""A synchronous state followed along τ, up to the folds at which it vanishes."""

import math
from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache, cached_property, partial

import numpy as np
from flint import arb

from symdelay.blocks.results import brief
from symdelay.errors import NoStateError, SymdelayError, UndecidedError
from symdelay.network.linear_solvers import Singular
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.state.branch_points import AtBranchPoint, Interpolant
from symdelay.state.continuation import Stalled, delayed, polished, tangent
from symdelay.state.equations import DELAY, FREQUENCY, Refinement, Unknowns
from symdelay.state.solving import moves_with_delay
from symdelay.state.synchronous import State

# Conditions of the state's equations, relative to that at the origin.
_TOO_NEAR = 1e3  # to a branch point: continuation from there might take the other branch
_SINGULAR = 1e6  # so that doubles cannot tell the two branches apart well
_UNRESOLVED = 1e9  # so that Newton's method fails, even from a start on the right branch

_NEARER = 8  # a state that doubles each time τ falls by this factor is taken to have no limit
_NOISE = 1e-6  # of a variable's unit

_LEG = 1.03  # radians between milestones
_TEST_NODES, _TEST_BITS = 30, 200  # so nodes that differ by 1e-60 or more are told from equal ones

# Radians between the states that are interpolated across such a point: for that start, and for all digits.
_COARSE, _FINE = 2.0**-12, 2.0**-24


class FoldError(NoStateError):
    fold: Number

    def __reduce__(self) -> tuple[type, tuple]:
        return NoStateError, self.args  # a Number does not pickle, and only a search needs it


class FollowedBranch:
    def __init__(self, origin: State) -> None:
        self.origin, self.moves = origin, moves_with_delay(origin)
        self._milestones = [origin.z]
        self._visited: list[np.ndarray] = []  # the latest only
        self._folds: dict[int, Number] = {}
        self._interpolants: dict[float, list[Interpolant]] = {}
        self._singular_points: list[tuple[float, float, bool]] = []
        self._degenerate: list[tuple[float, float]] = []
        self._last_condition: tuple[np.ndarray | None, float] = None, 0.0

    def at(self, tau: Number) -> State:
        if tau is self.origin.tau:
            return self.origin
        try:
            state, failure = self._solved(tau), None
            if not self.moves or self._is_regular(state.z, _SINGULAR):
                return state
        except AtBranchPoint as error:
            failure = error
        if (coarse := self._interpolant(float(tau), _COARSE, self._solved)) is None:
            if failure:
                raise failure
            return state

        def started(delay: Number) -> State:
            return self._state(coarse.balls(delay, 60).astype(float), delay)

        state = started(tau)
        if self._condition(state.z) > _UNRESOLVED * self._first_condition:
            fine = self._interpolant(float(tau), _FINE, started)
            state.interpolated = None if fine is None else partial(fine.balls, tau)
        return state

    def ends_at(self, tau: Number, reach: float) -> None:
        """It degenerates at `tau`, and is followed no further. So a poor condition there is expected."""
        self._degenerate.append((float(tau), reach))

    def _is_regular(self, z: np.ndarray, limit: float) -> bool:
        expected = any(abs(z[DELAY] - tau) < reach for tau, reach in self._degenerate)
        return expected or self._condition(z) < limit * self._first_condition

    def _state(self, z: np.ndarray, tau: Number) -> State:
        first = self.origin
        return State(first.equations, first.forced, z, first.free, first.known, tau, first.digits)

    def _solved(self, tau: Number) -> State:
        first = self.origin
        z = self._reached(tau) if self.moves else np.r_[first.z[:DELAY], float(tau), 0.0]
        return self._state(z, tau)

    def _condition(self, z: np.ndarray) -> float:
        """How far a generic force moves the phases."""
        if self._last_condition[0] is not z:
            first = self.origin
            assert first.free is not None
            try:
                force = np.cos(np.arange(first.network.sites) ** 2) * first.forces
                moved = (
                    1.0
                    if first.free.locked
                    else np.abs(first.equations.solver(z, first.free)(force) / first.units).max()
                )
            except Singular:
                moved = np.inf
            self._last_condition = z, moved
        return self._last_condition[1]

    @cached_property
    def _first_condition(self) -> float:
        return self._condition(self.origin.z)

    def _interpolant(
        self, tau: float, spacing: float, state_at: Callable[[Number], State]
    ) -> Interpolant | None:
        """None at a fold, which has a state on one side only."""
        for known in self._interpolants.setdefault(spacing, []):
            if abs(known.centre - tau) < known.step / 2:
                return known
        step = 2.0 ** math.floor(math.log2(spacing * min(1 / self.origin.speed, 16 * tau) or 1))
        try:
            for side in (-1, 1):
                state_at(Number.of(Fraction(max(0, tau + side * step))))
        except SymdelayError:
            return None
        self._interpolants[spacing].append(Interpolant(state_at, tau, step))
        return self._interpolants[spacing][-1]

    def fold(self, towards: Number) -> Number | None:
        """The fold between the origin and the delay `towards`, if there is one."""
        try:
            self.at(towards)
        except FoldError as error:
            return error.fold
        return None

    def _continued(self, start: np.ndarray, goal: float) -> np.ndarray:
        first = self.origin
        assert first.free is not None
        return delayed(first.equations, start, first.free, goal, first.speed, self._is_branch_point)

    def _is_branch_point(self, before: np.ndarray, after: np.ndarray) -> bool:
        """Whether one smooth branch joins these two solutions.

        With nearly equal nodes, two branches only come close and turn away. Doubles may not see that, but
        the states on both sides then fit no one polynomial in high precision.
        """
        centre, step = (before[DELAY] + after[DELAY]) / 2, abs(after[DELAY] - before[DELAY])
        for low, high, verdict in self._singular_points:
            if low - step <= centre <= high + step:
                return verdict

        def state_at(tau: Number) -> State:
            assert self.origin.free is not None
            z = before + (after - before) * (float(tau) - before[DELAY]) / (after[DELAY] - before[DELAY])
            z[DELAY] = float(tau)
            return self._state(polished(self.origin.equations, z, self.origin.free), tau)

        verdict = False
        with suppress(Stalled, UndecidedError):
            Interpolant(state_at, centre, step, _TEST_NODES).balls(Number.of(Fraction(centre)), _TEST_BITS)
            verdict = True
        self._singular_points.append((centre - step / 2, centre + step / 2, verdict))
        return verdict

    def _start_for(self, goal: float) -> np.ndarray:
        """A solution near `goal`. A long way is marked as it is gone, so that it is gone only once."""
        start = min(self._milestones + self._visited, key=lambda z: abs(z[DELAY] - goal))
        with suppress(Stalled):
            while abs(way := goal - start[DELAY]) > 2 * (
                leg := max(_LEG / self.origin.speed, start[DELAY] / 8)
            ):
                z = self._continued(start, start[DELAY] + math.copysign(leg, way))
                if not self._is_regular(z, _TOO_NEAR):
                    break
                self._milestones.append(start := z)
        return start

    def _passes(self, start: np.ndarray, beyond: float) -> bool:
        with suppress(Stalled):
            self._continued(start, beyond)
            return True
        return False

    def _reached(self, tau: Number) -> np.ndarray:
        first, goal = self.origin, float(tau)
        side = 1 if goal >= first.z[DELAY] else -1
        assert first.free is not None
        if side not in self._folds or (tau - self._folds[side]).sign() == -side:
            try:
                start = self._start_for(goal)
                if self._is_regular(z := self._continued(start, goal), _TOO_NEAR):
                    self._visited = [*self._visited[-300:], z]
                return z
            except Stalled as stalled:
                if side not in self._folds and self._passes(start, goal + side * _COARSE / first.speed):
                    raise AtBranchPoint from None
                if side not in self._folds:
                    fold = _fold(first, stalled.point, first.free, side)
                    fold.ball(64)  # raises if there is none, which must not bar the delays before it
                    self._folds[side] = fold
        if (tau - self._folds[side]).sign() == -side:
            raise UndecidedError(
                "Undecided, because the delay is too near to a fold of the state. Move it slightly."
            )
        error = FoldError(
            f"No synchronous state was found at τ = {brief(tau.rounded(12))}: the branch being followed "
            f"folds at τ = {self._folds[side].rounded(first.digits)}. Choose another from "
            "system.branches(tau)."
        )
        error.fold = self._folds[side]
        raise error


def check_bounded(branch: FollowedBranch) -> None:
    """Towards a pole at τ = 0, where a search would follow a growing state for ever."""
    with suppress(NoStateError):
        far, near, nearer = (branch.at(branch.origin.tau / _NEARER**n) for n in range(3))
        grows = (abs(nearer.z) > 2 * abs(near.z)) & (abs(near.z) > 2 * abs(far.z))
        if (grows & (abs(nearer.z) > _NOISE * nearer.units))[:DELAY].any():
            raise UndecidedError(
                "Undecided, because the state keeps growing as τ goes to 0, so no search can start there. "
                'Name the delay R in the place of tau, and ask parameter_windows("R", low, high).'
            )


def _place(origin: State, tau: float) -> str:
    varied = origin.network.varied
    return f"{varied.name} ≈ {float(varied.base + varied.pace * tau):.6g}" if varied else f"τ ≈ {tau:.6g}"


def _fold(origin: State, z: np.ndarray, free: Unknowns, side: int) -> Number:
    """Along the variable that moves fastest, τ is smooth and has an extremum at the fold."""
    equations = origin.equations
    units = equations.units(z, free, origin.z)  # a variable can be zero at the fold
    slope = tangent(equations, z, equations.solver(z, free))
    driver = int(np.argmax(np.abs(slope / units)[:DELAY]))
    driver = FREQUENCY if driver == len(z) + FREQUENCY else driver
    refinement = Refinement(equations, z, free.exchanged(driver, DELAY))

    @cache
    def enclose(bits: int) -> arb:
        with working(3 * bits), suppress(UndecidedError):  # as where another state branches off
            x, gap = arb(z[driver]), arb((1, -bits // 2 - 8)) * units[driver]
            twist = origin.twist(2 * bits + 32)
            for _ in range(40):
                left, middle, right = (
                    refinement.balls(twist | {driver: (x + n * gap).mid()}, 2 * bits + 32)[DELAY]
                    for n in (-1, 0, 1)
                )
                bend = left + right - 2 * middle
                step = gap * (right - left) / (2 * bend)
                if not (side * bend < 0 and abs(step) < 1e-3 * units[driver]):
                    break
                if abs(step) < gap:
                    return middle + arb(0, 4 * abs(bend).upper())
                x = (x - step).mid()
        raise UndecidedError(
            f"Undecided, because the synchronous state cannot be followed past {_place(origin, z[DELAY])}, "
            "where it has no simple fold, and may meet another state or a kink. Stay on this side of that, "
            "or choose another branch."
        )

    return Number.computed(enclose, origin.limit // 2)
