"""The questions that a block and a system both answer."""

import numbers
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
import sympy as sp

from symdelay.blocks.equation import Equation, Event, ShortOfChain, windows
from symdelay.blocks.results import Crossing, Findings, Stability
from symdelay.blocks.tau_input import delay, delay_for
from symdelay.errors import IncompleteWarning, InputError, InputWarning
from symdelay.interrupts import forget
from symdelay.notes import warn
from symdelay.precision.number import ZERO, Number
from symdelay.precision.numerals import SHORT_BITS, bit_length, quoted
from symdelay.precision.pairs import Complex
from symdelay.precision.working import bits_for
from symdelay.progress import counted, watched
from symdelay.proofs.blocks.claims import Question

MAX_ROOTS = 2000

_FIXED = "The equation's delays are all fixed, so the windows do not vary them. Write the one to vary as tau."

R = TypeVar("R")
P = ParamSpec("P")


class Floor(NamedTuple):
    """Only roots right of `position` are ranked, and none if that is None. `words` say what is there."""

    position: Number | None
    words: str


def exclusive(function: Callable[P, R]) -> Callable[P, R]:
    """A watched call on a block or a system. Searches keep their state on it, so threads take turns.

    Ctrl-C can leave a search anywhere, so the next call starts them all afresh.
    """

    @watched(function.__name__)
    @wraps(function)
    def locked(*arguments: P.args, **options: P.kwargs) -> R:
        subject = arguments[0] if arguments else options.get("system")
        if not isinstance(subject, Answers):  # the function words that error
            return function(*arguments, **options)
        own = vars(subject)
        with own.setdefault("_lock", threading.RLock()):
            if "_interrupted" in own:
                subject._forget()
                del own["_interrupted"]
            try:
                return function(*arguments, **options)
            except KeyboardInterrupt:
                own["_interrupted"] = True
                raise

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

    def _forget(self) -> None:
        forget(self)

    def _doubt(self) -> str:
        return self._equation.doubt()

    @property
    def _has_only_fixed_delays(self) -> bool:
        """A block's delay is always τ."""
        return False

    def _check_has_tau(self) -> None:
        if self._has_only_fixed_delays:
            raise InputError(
                "The equation's delays are all fixed, so there is no critical delay to find. "
                "Write the delay that varies as tau, or ask is_stable()."
            )

    def _equation_at(self, tau: Number) -> Equation:
        return self._equation

    def _convergence(self, tau: Number) -> Number | None:
        """The real part left of which the transform of a kernel does not exist."""
        return None

    def _roots(self, tau: Number, count: int) -> tuple[list[Complex], list[Floor]]:
        """With the floors, if they have cut the list short."""
        found, edge = self._equation_at(tau).roots(tau, count), self._convergence(tau)
        roots = [s for s in found if edge is None or s.real.compare(edge, bits_for(self.digits)) > 0]
        if len(roots) == count:
            return roots, []
        near = (
            [Floor(found.line, "beside which lies a chain of infinitely many roots")]
            if isinstance(found, ShortOfChain)
            else []
        )
        return roots, [*self._floors(tau), *near]

    def _floors(self, tau: Number) -> Iterator[Floor]:
        if (edge := self._convergence(tau)) is not None:
            yield Floor(edge, "beyond which the integral over the past does not converge")
        if (chain := self._equation_at(tau).chain(tau)) is None:
            return
        if chain.position is None:
            yield Floor(None, "the equation is advanced, so it has roots with arbitrarily large real parts")
        else:
            yield Floor(chain.position, "which a chain of infinitely many roots approaches")

    def _crossing(self, event: Event) -> Crossing:
        return event.rounded(self.digits)

    @exclusive
    def is_stable(self, tau: Any = None) -> bool:
        """Whether it is asymptotically stable at one delay.

        Every characteristic root must have a negative real part, so one on the imaginary axis means False.
        Only the roots at zero that a symmetry forces are left out.

        Parameters
        ----------
        tau : number or str, optional
            The delay, 0 or more, taken exactly. It may be left out where the equation has none.

        Returns
        -------
        bool

        Raises
        ------
        InputError
            If `tau` is missing, negative or no real number.
        UndecidedError
            If the answer cannot be established.

        Examples
        --------
        >>> block = sd.Block(1, 9, -4, 0)
        >>> block.is_stable(0.85), block.is_stable(1)
        (True, False)
        """
        return self._is_stable(self._delay(tau))

    def _is_stable(self, tau: Number) -> bool:
        return self._equation_at(tau).is_stable(tau)

    @exclusive
    def stability(self, tau: Any = None) -> Stability:
        """The verdict of `is_stable`, with its evidence.

        Parameters
        ----------
        tau : number or str, optional
            The delay, 0 or more, taken exactly. It may be left out where the equation has none.

        Returns
        -------
        Stability
            It is true in an `if` where stable, prints as a report, and shows as a table in a notebook.

        Raises
        ------
        InputError
            If `tau` is missing, negative or no real number.
        UndecidedError
            If the answer cannot be established.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> verdict = system.stability(2)
        >>> verdict.stable, verdict.unstable_roots, verdict.mode.eigenvalue
        (False, 2, 2.00000)
        """
        return self._stability(self._delay(tau))

    @exclusive
    def critical_delay(self) -> sp.Expr:
        """The end of the stable window that starts at τ = 0. `stability_windows` finds any later ones.

        Returns
        -------
        SymPy number
            0 if there is no such window, as where any delay at all destabilises, and `oo` if it never ends.

        Raises
        ------
        InputError
            If a system's delays are all fixed, so that there is no τ to vary.
        UndecidedError
            If the answer cannot be established.

        Warns
        -----
        IncompleteWarning
            If the search over τ may have missed something.

        Examples
        --------
        >>> sd.Block(1, 0, 0, 2, digits=6).critical_delay()
        0.540075
        >>> sd.Block(1, 2, 0.5, 0).critical_delay()
        oo
        """
        self._check_has_tau()
        end = self._first_window_end
        self._note()
        return sp.oo if end is None else end.rounded(self.digits)

    @exclusive
    def stability_windows(self, tau_max: Any) -> Findings[tuple[sp.Expr, sp.Expr]]:
        """The intervals of the delay in which it is stable.

        Parameters
        ----------
        tau_max : number or str
            The positive, finite delay up to which to search.

        Returns
        -------
        Findings
            A list of (start, end), ascending, the last cut at `tau_max`. It is stable strictly between the
            two.

        Raises
        ------
        InputError
            If `tau_max` is no positive real number.
        UndecidedError
            If the answer cannot be established.

        Warns
        -----
        IncompleteWarning
            If the search over τ may have missed something.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> system.stability_windows(5)
        [(0, 1.29275), (3.29750, 5)]
        """
        end = self._horizon(tau_max)
        if self._has_only_fixed_delays:
            warn(_FIXED, InputWarning)
        is_whole = end.form().is_Integer and bit_length(end.form()) < SHORT_BITS
        cut = end.form() if is_whole else end.rounded(self.digits)
        found = [
            (start.rounded(self.digits), cut if stop is end or stop is None else stop.rounded(self.digits))
            for start, stop in (
                windows(self._equation, self._first_delay, end) if end > self._first_delay else ()
            )
        ]
        return Findings(found, self._note())

    @exclusive
    def crossings(self, tau_max: Any) -> Findings[Crossing]:
        """The delays at which a root lies on the imaginary axis, whether or not the verdict changes there.

        Parameters
        ----------
        tau_max : number or str
            The positive, finite delay up to which to search.

        Returns
        -------
        Findings of Crossing
            Those with 0 < τ ≤ `tau_max`, in order: one for each real root or conjugate pair, unless its mode
            gives the multiplicity.

        Raises
        ------
        InputError
            If `tau_max` is no positive real number.
        UndecidedError
            If the answer cannot be established.

        Warns
        -----
        IncompleteWarning
            If the search over τ may have missed something.

        Examples
        --------
        >>> [(x.delay, x.direction) for x in sd.Block(1, 9, -4, 0, digits=6).crossings(1)]
        [(0.806571, -1), (0.901559, 1)]
        """
        found = [self._crossing(event) for event in self._equation.events(self._horizon(tau_max))]
        return Findings(found, self._note())

    @exclusive
    def dmsf(self, tau: Any) -> Any:
        """The delay master stability function σ, which is negative exactly where it is stable.

        For a block, σ = 1 - bound/x, where x is the delayed coefficient and `bound` the limit on its side of
        zero. If both limits lie on that side, σ = max(1 - upper/x, lower/x - 1). A system has the largest σ
        of its modes.

        Parameters
        ----------
        tau : number, str or array
            One delay or many, each 0 or more.

        Returns
        -------
        SymPy number or array
            For many delays, doubles in the same shape, with 12 correct digits or more. σ can be infinite.

        Raises
        ------
        InputError
            If `tau` is no delay, or there is no dMSF. It needs real blocks with a > 0, in which only the
            phase or only the frequency is delayed.
        UndecidedError
            If the answer cannot be established.

        Examples
        --------
        >>> block = sd.Block(1, 9, -4, 0, digits=6)
        >>> block.dmsf(0.85)
        -0.0696940
        >>> block.dmsf([0.85, 1.0]).round(4).tolist()
        [-0.0697, 0.1574]
        """
        if not isinstance(tau, np.ndarray | list | tuple | range):
            return self._dmsf(delay(tau))
        delays = np.asarray(tau)
        if delays.dtype != float:
            return np.array([float(self._dmsf(delay(x))) for x in counted(delays.ravel(), "delays")]).reshape(
                delays.shape
            )
        for bad in delays[~(np.isfinite(delays) & (delays >= 0))]:
            delay(bad)
        return self._dmsf_curve(delays.ravel()).reshape(delays.shape)

    @exclusive
    def rightmost_roots(self, tau: Any = None, count: int = 1) -> Findings[sp.Expr]:
        """The characteristic roots s with the largest real parts, where a deviation goes as exp(s·t).

        Parameters
        ----------
        tau : number or str, optional
            The delay, 0 or more, taken exactly. It may be left out where the equation has none.
        count : int
            How many, from 1 to 2000. Without a delay there are only finitely many, so the list can be
            shorter.

        Returns
        -------
        Findings of SymPy numbers
            A list from right to left, with conjugates and multiplicity, symmetry roots aside. Of a neutral
            equation it has only roots right of the chain. If those are too few, its `note` says so.

        Raises
        ------
        InputError
            If `tau` is missing or no delay, or `count` is out of range.
        UndecidedError
            If the answer cannot be established.

        Warns
        -----
        IncompleteWarning
            If fewer than `count` roots lie right of the chain.

        Examples
        --------
        >>> sd.Block(1, 9, -4, 0, digits=6).rightmost_roots(1, count=2)
        [0.136801 + 5.05893*I, 0.136801 - 5.05893*I]
        """
        if (
            isinstance(count, bool)
            or not isinstance(count, numbers.Integral)
            or not 1 <= int(count) <= MAX_ROOTS
        ):
            raise InputError(f"count is {quoted(count)}. Give a whole number from 1 to {MAX_ROOTS}.")
        at = self._delay(tau)
        roots, floors = self._roots(at, int(count))
        if note := _too_few(len(roots), floors):
            warn(note, IncompleteWarning)
        return Findings([s.rounded(self.digits) for s in roots], note)

    def _delay(self, tau: Any) -> Number:
        return delay_for(tau, self._uses_tau)

    def _horizon(self, tau_max: Any) -> Number:
        end = delay(tau_max, "tau_max")
        if not end:
            raise InputError("tau_max is 0. Give a positive delay up to which to search.")
        return end

    def _question(self, tau: Any, tau_max: Any) -> Question:
        return Question(self._delay(tau), None if tau_max is None else self._horizon(tau_max), self.digits)

    def _note(self) -> str:
        if note := self._doubt():
            warn(note, IncompleteWarning)
        return note


def _too_few(found: int, floors: list[Floor]) -> str:
    """The note on a list of roots that the highest floor has cut short; empty if there is no floor."""
    if endless := [words for position, words in floors if position is None]:
        return f"No root is rightmost: {endless[0]}."
    finite = [(position, words) for position, words in floors if position is not None]
    if not finite:
        return ""
    position, words = max(finite, key=lambda floor: _roughly(floor[0]))
    roots = {0: "No root lies", 1: "Only one root lies"}.get(found, f"Only {found} roots lie")
    return f"{roots} right of Re s = {_roughly(position):.6g}, {words}. The others are not ranked."


def uses_tau(subject: Answers) -> bool:
    """For the tools on top."""
    return subject._uses_tau


@exclusive
def spectral_abscissa(subject: Answers, tau: Any) -> float:
    """The rate at which a deviation grows: that of the rightmost root, or of the chain if that is all."""
    at = subject._delay(tau)
    if roots := subject._roots(at, 1)[0]:
        return float(roots[0].real)
    return max(
        (np.inf if x.position is None else _roughly(x.position) for x in subject._floors(at)), default=-np.inf
    )


def _roughly(position: Number) -> float:
    """The upper end, since a chain may only be enclosed."""
    ball = position.ball(64)
    return 0.0 if ball.contains(0) and ball.rad() < 1e-15 else float(ball.upper())
