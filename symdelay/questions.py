"""The questions that a block and a system both answer."""

import numbers
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

import numpy as np
import sympy as sp

from symdelay.blocks.equation import Equation, Event, windows
from symdelay.blocks.results import Crossing, Findings, Stability
from symdelay.errors import IncompleteWarning, InputError
from symdelay.precision.number import ZERO, Number, real

MAX_ROOTS = 2000

S = TypeVar("S")
R = TypeVar("R")
P = ParamSpec("P")


def delay(value: Any, name: str = "tau") -> Number:
    tau = real(value, name)
    if tau < 0:
        raise InputError(f"{name} is {value}, but a delay cannot be negative. Give a value of 0 or more.")
    return tau


def exclusive(method: Callable[Concatenate[S, P], R]) -> Callable[Concatenate[S, P], R]:
    """Searches keep their progress on the object, so threads that share one take turns."""

    @wraps(method)
    def locked(self: S, /, *arguments: P.args, **options: P.kwargs) -> R:
        with vars(self).setdefault("_lock", threading.RLock()):
            return method(self, *arguments, **options)

    return locked


class Answers(ABC):
    digits: int

    @property
    @abstractmethod
    def _equation(self) -> Equation: ...

    @property
    @abstractmethod
    def _uses_tau(self) -> bool: ...

    @abstractmethod
    def _stability(self, tau: Number) -> Stability: ...

    @abstractmethod
    def _dmsf(self, tau: Number) -> sp.Expr: ...

    @abstractmethod
    def _dmsf_curve(self, delays: np.ndarray) -> np.ndarray: ...

    @property
    def _first_delay(self) -> Number:
        """Below it there is no state to be stable."""
        return ZERO

    @cached_property
    def _first_window_end(self) -> Number | None:
        return self._equation.stable_until(ZERO, None) if self._first_delay is ZERO else ZERO

    def _doubt(self) -> str:
        return self._equation.doubt()

    def _check_has_tau(self) -> None:  # noqa: B027
        """A block's delay is always τ."""

    def _equation_at(self, tau: Number) -> Equation:
        return self._equation

    def _crossing(self, event: Event) -> Crossing:
        return Crossing(
            event.delay.rounded(self.digits), event.frequency.rounded(self.digits), event.direction
        )

    @exclusive
    def is_stable(self, tau: Any = None) -> bool:
        """Whether it is asymptotically stable at the delay `tau`, symmetry roots aside."""
        return self._is_stable(self._delay(tau))

    def _is_stable(self, tau: Number) -> bool:
        return self._equation.count(tau).stable

    @exclusive
    def stability(self, tau: Any = None) -> Stability:
        """The verdict at the delay `tau`, with its evidence."""
        return self._stability(self._delay(tau))

    @exclusive
    def critical_delay(self) -> sp.Expr:
        """The end of the window that starts at τ = 0; 0 if there is none, and `oo` if it never ends."""
        self._check_has_tau()
        end = self._first_window_end
        self._note()
        return sp.oo if end is None else end.rounded(self.digits)

    @exclusive
    def stability_windows(self, tau_max: Any) -> Findings:
        """The stable intervals as a list of (start, end), the last cut at `tau_max`."""
        end = self._horizon(tau_max)
        cut = end.form() if end.form().is_Integer else end.rounded(self.digits)
        found = [
            (start.rounded(self.digits), cut if stop is end or stop is None else stop.rounded(self.digits))
            for start, stop in (
                windows(self._equation, self._first_delay, end) if end > self._first_delay else ()
            )
        ]
        return Findings(found, self._note())

    @exclusive
    def crossings(self, tau_max: Any) -> Findings:
        """Every `Crossing` with 0 < τ ≤ `tau_max`, in order."""
        found = [self._crossing(event) for event in self._equation.events(self._horizon(tau_max))]
        return Findings(found, self._note())

    @exclusive
    def dmsf(self, tau: Any) -> Any:
        """σ, which is negative exactly where it is stable. An array of delays gives an array of doubles."""
        if not isinstance(tau, np.ndarray | list | tuple | range):
            return self._dmsf(delay(tau))
        delays = np.asarray(tau)
        if delays.dtype != float:
            return np.array([float(self._dmsf(delay(x))) for x in delays.flat]).reshape(delays.shape)
        for bad in delays[~(np.isfinite(delays) & (delays >= 0))]:
            delay(bad)
        return self._dmsf_curve(delays.ravel()).reshape(delays.shape)

    @exclusive
    def rightmost_roots(self, tau: Any = None, count: int = 1) -> list[sp.Expr]:
        """The `count` rightmost roots, with conjugates and multiplicity, symmetry roots aside.

        Without a delay there are only finitely many, so the list can be shorter.
        """
        if (
            isinstance(count, bool)
            or not isinstance(count, numbers.Integral)
            or not 1 <= int(count) <= MAX_ROOTS
        ):
            raise InputError(f"count is {count!r}. Give a whole number from 1 to {MAX_ROOTS}.")
        at = self._delay(tau)
        return [s.rounded(self.digits) for s in self._equation_at(at).roots(at, int(count))]

    def _delay(self, tau: Any) -> Number:
        if tau is None and self._uses_tau:
            raise InputError("The equation has the delay tau, so it needs a value. Pass one, as in tau=0.5.")
        return ZERO if tau is None else delay(tau)

    def _horizon(self, tau_max: Any) -> Number:
        end = delay(tau_max, "tau_max")
        if not end:
            raise InputError("tau_max is 0. Give a positive delay up to which to search.")
        return end

    def _note(self) -> str:
        if note := self._doubt():
            warnings.warn(note, IncompleteWarning, stacklevel=4)
        return note
