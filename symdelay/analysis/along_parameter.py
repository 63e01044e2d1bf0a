"""The linear problem along one parameter at a fixed delay, with the state following that parameter."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from mpmath.libmp import prec_to_dps

from symdelay.analysis import assembly
from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.at_delay import ProblemAtDelay
from symdelay.analysis.delays import check_delays, check_kernels
from symdelay.analysis.legs import (
    CLEARANCE,
    GENERIC_SHARE,
    Leg,
    as_lags,
    at_fixed_delay,
    in_words_of,
    speaking_of,
)
from symdelay.analysis.moving_coefficients import by_modes_or_whole, characteristic_of, has_same_matrix
from symdelay.analysis.range_windows import Kind, Mark, RangeWindows, events_around, special_marks
from symdelay.analysis.smoothness import features, roughness, singularities
from symdelay.blocks.equation import Equation, Event
from symdelay.blocks.results import Crossing, ParameterWindows
from symdelay.blocks.tau_input import delay
from symdelay.errors import InputError, NoStateError, SymdelayError, UndecidedError
from symdelay.network.fields import exact_real
from symdelay.network.network import Varied
from symdelay.network.varying import FIXED_DELAY, scalar_parameter, varying, with_value
from symdelay.precision.evaluate import DOUBLES
from symdelay.precision.number import ZERO, Number, between
from symdelay.precision.numerals import shown
from symdelay.precision.working import bits_for
from symdelay.state.equations import DELAY, FREQUENCY
from symdelay.state.followed_branch import FollowedBranch
from symdelay.state.forced_roots import ForcedRoots
from symdelay.state.solving import first_state
from symdelay.state.synchronous import State
from symdelay.state.units import natural_rate
from symdelay.symbolic import notation
from symdelay.symbolic.integrals import U
from symdelay.whole.pencil import Pencil
from symdelay.whole.solver import WholeSystem
from symdelay.whole.values import compare, from_double

_SAME_STATE = 1e-6  # in its units; two solutions of the same equations in doubles agree far better
_ASIDE = sp.Rational(1, 64)  # of the way to a generic value: where the state starts if its own is special
_NEAR_POLE = 1 << 12  # clearances, within which a degenerate end explains a poor condition of the state
_LEAST_REACH = sp.Rational(1, 10**4)  # relative, of the search that finds a rounded crossing again


class ProblemAlongParameter:
    """A `Family`. In its states τ is no delay, but stands for the parameter: see `Varied`."""

    def __init__(
        self, problem: ProblemAlongDelay, name: str, tau: Number, low: sp.Expr, high: sp.Expr
    ) -> None:
        self.name, self.digits, self.tau, self._whole = name, problem.digits, tau, problem.whole
        self._network, own = problem.network, scalar_parameter(problem.network, name)[1]
        self._generic = generic = low + (high - low) * sp.Rational(GENERIC_SHARE)
        self._scale = abs(float(own)) or max(abs(float(low)), abs(float(high)))
        self._clearance = from_double(min(self._scale, float(high - low))) * CLEARANCE / 8
        known, plain = problem.at(tau).state, with_value(problem.network, name, generic)
        forced = ForcedRoots(plain, problem.guess.intent)
        is_special = _family(forced) != _family(problem.forced)
        start = own + (generic - own) * _ASIDE if is_special else own

        rate = natural_rate(known.doubles._replace(network=plain))
        pace = sp.Integer(2) ** math.frexp(self._scale * rate)[1]
        least = min(low, own)  # τ stays positive, and away from 0, where a fold could not be refined
        base = (
            sp.S.Zero if least > 0 else -(sp.Integer(2) ** math.frexp(max(-2 * float(least), self._scale))[1])
        )
        at_start = {FIXED_DELAY.name: problem.branch.origin.tau.form()}
        network = varying(plain, Varied(name, base, pace, (start - base) / pace, at_start), tau.form())
        self._base, self._pace = Number.of(base), Number.of(pace)

        guess = problem.guess._replace(strict=False)
        origin = first_state(network, guess, self.digits, None if is_special else known)
        self._check(origin, forced, None if is_special else known)
        self.branch, self._at = FollowedBranch(origin), lru_cache(maxsize=512)(self._at_value)

    def _check(self, origin: State, forced: ForcedRoots, known: State | None) -> None:
        """What holds for every value of the parameter must be all that holds at a generic one."""
        rate = origin.known.frequency
        z = np.r_[origin.z[:FREQUENCY], origin.z[FREQUENCY] if rate is None else float(rate)]
        strays = known and (np.abs(z - known.z[:DELAY]) > _SAME_STATE * origin.units[:DELAY]).any()
        if strays or origin.forced.count != forced.count or (origin.forced.moves and rate != 0):
            raise UndecidedError(
                f"Undecided, because a symmetry or a conserved quantity changes with {self.name}, so the "
                "state cannot be followed. Ask about single values, or use a sweep."
            )
        check_kernels(origin)

    def position(self, value: Number) -> Number:
        """The τ that stands for this value."""
        return (value - self._base) / self._pace

    def _value(self, position: Number) -> Number:
        return self._base + self._pace * position

    def at(self, value: Number) -> ProblemAtDelay:
        return self._at(value if value.rational is None else value.rational)

    def _at_value(self, value: Any) -> ProblemAtDelay:
        return ProblemAtDelay(
            self._state(Number.of(value)), self._whole, self.typical if self._same_matrix else None
        )

    def _state(self, value: Number) -> State:
        return self.branch.at(self.position(value))

    @cached_property
    def typical(self) -> ProblemAtDelay:
        """At a value that is not special, as the system's own can be."""
        origin = self.branch.origin
        start, step = self._value(origin.tau), from_double(self._scale) / 7919
        step = step * (1 if Number.of(self._generic) > start else -1)
        if (fold := self.branch.fold(self.position(start + step))) is not None:
            step = from_double(float(self._value(fold) - start)) / 3
        return ProblemAtDelay(self._state(start + step), self._whole)

    @cached_property
    def _same_matrix(self) -> bool:
        return has_same_matrix(self.typical, self.branch.moves)

    @cached_property
    def _poles(self) -> set[sp.Expr]:
        return singularities(self.typical.state)

    def leg(self, start: Number, end: Number) -> Leg:
        inside = start + (end - start) * GENERIC_SHARE
        state = self.typical.state
        rate = natural_rate(
            state.equations.evaluator(np.r_[state.z[:DELAY], float(self.position(inside)), 0], DOUBLES)
        )
        return Leg.of(start, end, self._scale, rate)

    def equation(self, leg: Leg) -> Equation:
        near = (*features(self.typical.state), *map(float, self._poles))
        marks = [float(self._base) + float(self._pace) * x for x in near]
        rate_moves = any(x.delay.diff(U).has(notation.tau) for x in self.typical.state.terms)

        def solver(pencil: Callable[[Number], Pencil]) -> WholeSystem:
            return leg.solver(as_lags(pencil, leg, self.digits) if rate_moves else pencil, self.digits, marks)

        return by_modes_or_whole(self.typical, self.at, self._same_matrix, solver)

    def pencils(self, value: Number) -> list[Pencil]:
        if not self._same_matrix:
            return [assembly.pencil(self.at(value).state)]
        characteristic = characteristic_of(self.at(value))
        eigenvalues = (x.eigenvalue for x in self.typical.modes.screening.everything())
        return [characteristic.pencil(x.value, x.uniform) for x in eigenvalues]

    def is_stable(self, value: Number) -> bool:
        return self.at(value).equation.is_stable(self.position(value))

    def marks(self, low: Number, high: Number) -> list[Mark]:
        """The ends of the range, or the folds before them, and the values between that may be special."""
        bits = bits_for(self.digits)
        poles = [Mark(self._value(Number.of(x)), Kind.SINGULAR) for x in self._poles]
        known = special_marks(poles, low, high, self.digits)
        with speaking_of(self.name):
            first, last = self._end(known[0], -1, known), self._end(known[-1], 1, known)
        if first.value.compare(last.value, bits) >= 0:
            fold = first if first.kind is Kind.FOLD else last
            raise NoStateError(
                f"No synchronous state was found in this range: the one being followed folds at "
                f"{self.name} = {fold.value.rounded(self.digits)}. Start from a value in the range."
            )
        inside = (
            x for x in known if x.value.compare(first.value, bits) > 0 > x.value.compare(last.value, bits)
        )
        return [first, *inside, last]

    def _end(self, end: Mark, side: int, known: list[Mark]) -> Mark:
        """A fold that agrees with a `known` mark in every digit is given as that."""
        place, step = self.position(end.value), self._clearance / self._pace
        if (place - self.branch.origin.tau).sign() == -side:
            return end
        step = min(step, place * CLEARANCE, key=float) * side
        if self.branch.moves and end.kind is Kind.SPECIAL and self._changes_family(end.value):
            end = end._replace(kind=Kind.SINGULAR)
        if end.kind is Kind.SINGULAR:
            self.branch.ends_at(place, float(self._clearance / self._pace) * _NEAR_POLE)
        try:
            fold = self.branch.fold(place - step if end.kind is Kind.SINGULAR else place + step)
        except UndecidedError:
            if end.kind is not Kind.SPECIAL:
                raise
            return self._end(end._replace(kind=Kind.SINGULAR), side, known)
        if fold is None or compare(fold, place, self.digits) == side:
            return end
        exact = (x.value for x in known if not compare(fold, self.position(x.value), self.digits))
        return Mark(next(exact, self._value(fold)), Kind.FOLD)

    def _changes_family(self, value: Number) -> bool:
        """Whether a symmetry or a law comes or goes at this value, where the state is not isolated."""
        try:
            there = ForcedRoots(
                with_value(self._network, self.name, value.form()), self.branch.origin.forced.intent
            )
        except SymdelayError:
            return True
        return _family(there) != _family(self.branch.origin.forced)

    def crossing(self, event: Event) -> Crossing:
        return at_fixed_delay(self.name, self.typical.crossing(event, self.at), self.tau, self.digits)


def _family(forced: ForcedRoots) -> tuple:
    return forced.count, forced.is_frequency_solved


def parameter_windows(
    problem: ProblemAlongDelay, key: Any, low: Any, high: Any, tau: Number
) -> ParameterWindows:
    name, ends = scalar_parameter(problem.network, key)[0], (exact_real(low, "low"), exact_real(high, "high"))
    first, last = map(Number.of, ends)
    if not first < last:
        raise InputError(f"low is {shown(ends[0])} and high is {shown(ends[1])}. Give a low below the high.")
    for share in (sp.Rational(CLEARANCE) ** 3, 1 - sp.Rational(CLEARANCE) ** 3):
        check_delays(with_value(problem.network, name, ends[0] + (ends[1] - ends[0]) * share))
    along = ProblemAlongParameter(problem, name, tau, *ends)
    found = RangeWindows(along, along.marks(first, last))
    return found.rounded((first, last), along.crossing, in_words_of(name, roughness(along.typical.state)))


class AtCrossing(NamedTuple):
    """A crossing along a parameter, to any precision.

    In `state`, the model's τ is the parameter `FIXED_DELAY`, whose value is `delay`. `state.tau` stands for
    the varied parameter, which grows with it, and no pencil of the state depends on the τ that it is given.
    """

    state: State
    delay: Number
    events: tuple[Event, ...]  # all that are simultaneous; each `delay` is the parameter's value


def at_crossing(problem: ProblemAlongDelay, crossing: Crossing) -> AtCrossing:
    """Finds the crossing of a record from `parameter_windows` again, since the record's value is rounded."""
    name, own = scalar_parameter(problem.network, crossing.parameter)
    value, tau = exact_real(crossing.value, "value"), delay(crossing.delay)
    size, digits = abs(value) or abs(own) or sp.S.One, problem.digits
    error = size / 10 ** (min(digits, prec_to_dps(getattr(crossing.value, "_prec", 4 * digits))) - 1)
    reach = max(size * _LEAST_REACH, min(2 * error, size / 2))
    along, centre = ProblemAlongParameter(problem, name, tau, value - reach, value + reach), Number.of(value)
    events = events_around(along, centre, _clear_of_folds(along, centre, Number.of(reach)))
    if not (near := [x for x in events if x.delay is centre or abs(x.delay - centre) < Number.of(error)]):
        raise InputError(
            f"This system has no crossing at {name} = {shown(crossing.value)}. Give one of the crossings of "
            "its own parameter_windows."
        )
    event = min(near, key=lambda x: abs(float(x.frequency) - float(crossing.frequency)))
    together = tuple(x for x in near if not compare(x.delay, event.delay, digits))
    return AtCrossing(along.at(event.delay).state, tau, together)


def _clear_of_folds(along: ProblemAlongParameter, centre: Number, reach: Number) -> Number:
    folds = (x.value for x in along.marks(centre - reach, centre + reach) if x.kind is Kind.FOLD)
    return min([reach, *(between(ZERO, abs(x - centre)) for x in folds)], key=float)
