"""A stretch of a parameter's range, handed to the search over τ as if it were a range of delays from 0."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple, Protocol

from symdelay.blocks.equation import Equation, Event
from symdelay.blocks.results import Crossing
from symdelay.errors import SymdelayError, UndecidedError
from symdelay.modes.all_modes import AllModes
from symdelay.precision.inputs import exact
from symdelay.precision.number import Number, between
from symdelay.precision.scales import two_to
from symdelay.progress import stage
from symdelay.state.followed_branch import FoldError
from symdelay.whole.delay_range.along_delay import MovingPencil
from symdelay.whole.lags import with_lags
from symdelay.whole.pencil import Pencil
from symdelay.whole.solver import WholeSystem
from symdelay.whole.values import double, from_double, last_bits

GENERIC_SHARE = Fraction(3571, 7919)  # of a range; nothing coincides by chance there
CLEARANCE = Fraction(1, 1 << 16)  # of its scale: what is left out beside a value at which no search can start

_RADIANS = 4  # that a change of the parameter by its scale counts as: one slab of the search
_BEYOND = 1 + 1e-6  # of its length: how far a leg is searched, so that rounding loses nothing at its end
_AT_START = 1e-12  # of a leg; a feature this near lies at its start, which the search examines by itself
_IN_WORDS = {"τ": "{}", "the delay": "{}", "delays": "values", "delay": "value"}


class Leg(NamedTuple):
    """The parameter is `start` + `pace`·τ, for τ from 0 to `length`. `rate` is the equation's fastest."""

    start: Number
    pace: Number
    length: Number
    rate: float
    ends_at_fold: bool = False
    is_open: bool = False  # the search begins beside its start

    @staticmethod
    def of(start: Number, end: Number, scale: float, rate: float) -> "Leg":
        """`scale` is a change of the parameter that is expected to matter."""
        span = float(end - start)
        step = min(abs(span), max(scale, abs(float(start))))
        pace = two_to(math.frexp(step * rate / _RADIANS)[1]) * (1 if span > 0 else -1)
        return Leg(start, pace, (end - start) / pace, rate)

    def value(self, tau: Number) -> Number:
        return self.start + self.pace * tau

    def tau(self, value: Number) -> Number:
        return (value - self.start) / self.pace

    def solver(
        self, pencil_at: Callable[[Number], Pencil], digits: int, features: Sequence[complex] = ()
    ) -> WholeSystem:
        """`pencil_at` gives a frozen pencil. It and the `features` go by the parameter's value."""

        origin = float(CLEARANCE) * _RADIANS / self.rate if self.is_open else 0.0

        def pencil(tau: Number) -> Pencil:
            if origin and not double(tau):
                raise UndecidedError("Undecided, because the equation degenerates there. Move τ slightly.")
            try:
                return pencil_at(self.value(from_double(origin / 2) if double(tau) < origin / 2 else tau))
            except FoldError:
                raise UndecidedError(
                    f"Undecided, because the state folds before τ = {float(self.value(tau)):.9g}, too near "
                    "to what was asked for. Move the range slightly."
                ) from None

        start, pace, length = map(float, self[:3])
        marks = tuple(x for value in features if abs(x := (value - start) / pace) > _AT_START * length)
        fold, end = (self.length, length) if self.ends_at_fold else (None, length * _BEYOND)
        moving = MovingPencil(pencil, self.rate, marks, end, fold, lambda x: start + pace * x, origin)
        return WholeSystem(moving, digits)


def as_lags(pencil_at: Callable[[Number], Pencil], leg: Leg, digits: int) -> Callable[[Number], Pencil]:
    """With kernels that have no end as chains of lags, so that a slow one is no long delay.

    Those drop zeros and share equal rates. So where values coincide, the pencil is that of a value beyond
    all digits beside it, which has the same pattern as the others.
    """

    @cache
    def usual() -> list[tuple]:
        return _pattern(with_lags(pencil_at(leg.value(leg.length * GENERIC_SHARE))))

    def pencil(value: Number) -> Pencil:
        for beside in (value, value + leg.pace * leg.length * two_to(-4 * last_bits(digits))):
            if _pattern(found := with_lags(pencil_at(beside))) == usual():
                return found
        raise UndecidedError("Undecided, because a kernel changes its form with τ. Ask about single delays.")

    return pencil


def _pattern(pencil: Pencil) -> list[tuple]:
    return [entry[:3] for entry in pencil.entries]


class Family(Protocol):
    """A linear delay equation for each value of the parameter `name`."""

    name: str
    digits: int

    def leg(self, start: Number, end: Number) -> Leg: ...

    def equation(self, leg: Leg) -> Equation: ...

    def pencils(self, value: Number) -> list[Pencil]:
        """Frozen ones, which together have all the roots."""

    def is_stable(self, value: Number) -> bool:
        """By closed forms, where there are any."""


def is_shown_stable(family: Family, value: Number) -> bool:
    """False also where there is no answer."""
    try:
        return family.is_stable(value)
    except SymdelayError:
        return False


def generic_between(low: Number, high: Number) -> Number:
    """A rational value at which nothing coincides by chance."""
    return between(low, low + (high - low) * 2 * GENERIC_SHARE)


def found_at(equation: Equation, leg: Leg, tau: Number) -> list[Event]:
    """The crossings that its searches have met at `tau`. Each `delay` is the parameter's value."""
    solvers = (
        [(x, x.equation) for x in equation.made()] if isinstance(equation, AllModes) else [(None, equation)]
    )
    return [
        by_value(event, leg)._replace(mode=mode)
        for mode, solver in solvers
        if isinstance(solver, WholeSystem)
        for event in solver.found_at(tau)
    ]


def by_value(event: Event, leg: Leg) -> Event:
    return event._replace(delay=leg.value(event.delay), direction=event.direction * leg.pace.sign())


def at_fixed_delay(name: str, crossing: Crossing, tau: Number, digits: int) -> Crossing:
    """From a record that has the value as its `delay`. A τ with more digits stays exact, to find it again."""
    short = tau.rounded(digits)
    fixed = short if exact(short, "tau") == tau.form() else tau.form()
    return replace(crossing, delay=fixed, parameter=name, value=crossing.delay)


def in_words_of(name: str, text: str) -> str:
    """What the search says of τ, said of the parameter."""
    return re.sub(rf"\b({'|'.join(_IN_WORDS)})\b", lambda x: _IN_WORDS[x[0]].format(name), text)


@contextmanager
def speaking_of(name: str) -> Iterator[None]:
    try:
        with stage(f"along {name}", lambda text: text.replace("τ", name)):
            yield
    except UndecidedError as error:
        raise UndecidedError(in_words_of(name, str(error))) from None
