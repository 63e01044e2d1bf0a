"""One scalar delay equation of any degree as an Equation, special cases included."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import sympy as sp

from symdelay.blocks import quasi_polynomial as quasi
from symdelay.blocks.crossings import ProductSwitches, StabilitySwitches, tally
from symdelay.blocks.equation import ENDLESS, Count, Event, RootChain, Window, rightmost, singly
from symdelay.blocks.factors import Factors, factorised
from symdelay.blocks.quasi_polynomial import Parts
from symdelay.blocks.root_chain import DifferencePart, highest, just_right_of
from symdelay.blocks.roots import rightmost_roots
from symdelay.errors import InputError
from symdelay.precision.number import ONE, ZERO, Number
from symdelay.precision.numerals import quoted
from symdelay.precision.pairs import Complex
from symdelay.precision.working import bits_for

MAX_DEGREE, MAX_MULTIPLE = quasi.MAX_DEGREE, quasi.MAX_MULTIPLE
MAX_CROSSINGS = 100_000


class Coefficients(NamedTuple):
    """The paper's block, s² + as + b + (a_tau·s + b_tau)·exp(-sτ)."""

    a: Complex
    b: Complex
    a_tau: Complex
    b_tau: Complex

    @property
    def is_real(self) -> bool:
        return not any(c.imag for c in self)


class ScalarEquation:
    """χ(s) = Σ parts[k](s)·exp(-k·τ·s) = 0, which may be retarded, neutral or advanced.

    The caller vouches for `symmetry_roots` roots at zero at every τ, which every answer leaves out.
    """

    def __init__(self, coefficients: Coefficients, digits: int, symmetry_roots: int) -> None:
        a, b, a_tau, b_tau = coefficients
        # What the symmetry implies is made exact, since computed coefficients could not show it.
        if symmetry_roots == 2:
            b, a_tau = Complex(ZERO), -a
        b_tau = -b if symmetry_roots else b_tau
        vars(self)["coefficients"] = Coefficients(a, b, a_tau, b_tau)
        self._given: Parts = [[b, a, Complex(ONE)], [b_tau, a_tau]]
        self.digits, self.symmetry_roots = digits, symmetry_roots

    @staticmethod
    def of(parts: Sequence[Sequence[Complex]], digits: int, symmetry_roots: int = 0) -> ScalarEquation:
        """From polynomials of any degree, constant term first, which need not be monic or trimmed."""
        given = quasi.trimmed(parts)
        quasi.check_form(given)
        if symmetry_roots >= max(map(len, given)):
            raise no_such_symmetry(symmetry_roots)
        equation = ScalarEquation.__new__(ScalarEquation)
        equation._given = quasi.with_symmetry(given, symmetry_roots)
        equation.digits, equation.symmetry_roots = digits, symmetry_roots
        return equation

    @cached_property
    def parts(self) -> Parts:
        """Monic, and trimmed of what is shown to vanish."""
        return quasi.monic(quasi.trimmed(self._given))

    @cached_property
    def coefficients(self) -> Coefficients | None:
        """None unless it has the form of the paper's block."""
        if len(self.parts[0]) != 3 or len(self.parts) > 2 or self._difference:
            return None
        b, a, _ = self.parts[0]
        b_tau, a_tau, *_ = [*(c for part in self.parts[1:] for c in part), Complex(ZERO), Complex(ZERO)]
        return Coefficients(a, b, a_tau, b_tau)

    @property
    def paper(self) -> Coefficients:
        """`coefficients`, for what exists only in the paper's form."""
        if self.coefficients is None:
            raise InputError(f"This needs the paper's block, but here {self.unlike_paper}. Use is_stable.")
        return self.coefficients

    @property
    def unlike_paper(self) -> str:
        """Why `coefficients` is None."""
        if self._difference:
            return f"the equation is {'advanced' if self._difference.advanced else 'neutral'}"
        if (degree := len(self.parts[0]) - 1) != 2:
            return f"the characteristic function has the degree {degree} and not 2"
        return "the characteristic function has a multiple of the delay"

    @cached_property
    def _difference(self) -> DifferencePart | None:
        return DifferencePart.of(self.parts)

    @property
    def _endless(self) -> bool:
        """Whether at every τ > 0 infinitely many roots lie right of the axis, or approach it."""
        return self._difference is not None and not self._difference.is_left

    @cached_property
    def _undelayed(self) -> ScalarEquation:
        """For τ = 0, where a chain is gone, and the factors need not hold."""
        return ScalarEquation.of([quasi.without_delay(self.parts)], self.digits, self.symmetry_roots)

    def chain(self, tau: Number) -> RootChain | None:
        return self._difference.chain(tau) if self._difference and tau else None

    @cached_property
    def _factors(self) -> Factors:
        return factorised(self.parts)

    @cached_property
    def switches(self) -> ProductSwitches:
        factors = [x for parts, n in self._factors.moving for x in [StabilitySwitches(parts)] * n]
        return ProductSwitches(factors, quasi.is_real(self.parts), bits_for(self.digits))

    @cached_property
    def _fixed(self) -> Count:
        """The roots that no delay moves, less the symmetry roots."""
        unstable, on_axis = tally(self._factors.fixed)
        return Count(unstable, on_axis - self.symmetry_roots)

    @property
    def never_stable(self) -> bool:
        """At any τ > 0."""
        if self._endless:
            return True
        return self._fixed.unstable > 0 or self._fixed.on_axis + self.switches.pinned > 0

    def count(self, tau: Number) -> Count:
        if self._difference and not tau:
            return self._undelayed.count(tau)
        if self._endless:
            return Count(ENDLESS)
        moving = self.switches.count(tau)
        return Count(moving.unstable + self._fixed.unstable, moving.on_axis + self._fixed.on_axis)

    def is_stable(self, tau: Number) -> bool:
        if self._difference and not tau:
            return self._undelayed.is_stable(tau)
        return not self.never_stable and self.count(tau).stable

    def roots(self, tau: Number, count: int, others: Number | None = None) -> list[Complex]:
        """`others` is the position of a chain of other modes, right of which they must lie too."""
        if self._difference and not tau:
            return self._undelayed.roots(tau, count)
        if (own := self.chain(tau)) and own.position is None:
            return []
        chains = [x for x in (own.position if own else None, others) if x is not None]
        floor = just_right_of(highest(chains), tau, self.parts) if chains else None
        factors, wanted = self.switches.factors, count + self.symmetry_roots
        found = {x: rightmost_roots(x, tau, wanted, self.digits, floor) for x in dict.fromkeys(factors)}
        roots = [s for s in self._factors.fixed if floor is None or s.real > floor]
        roots += [s for factor in factors for s in found[factor]]
        symmetric = [n for n, s in enumerate(roots) if not s][: self.symmetry_roots]
        return rightmost([s for n, s in enumerate(roots) if n not in symmetric], count, self.digits)

    def events(self, end: Number) -> list[Event]:
        if self._endless:
            raise InputError(
                "At every τ > 0 infinitely many roots lie right of the imaginary axis or approach it, so no "
                "crossing changes the verdict, and none is listed. Use stability, which gives their chain."
            )
        self._check_span(ZERO, end)
        return singly(takewhile(lambda event: event.delay <= end, self.switches.events_after(ZERO)))

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        if self.never_stable or self.switches.is_unstable_after(start):
            return start
        event = next(self.switches.events_after(start), None)
        return end if event is None or (end is not None and event.delay >= end) else event.delay

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        for _ in range(MAX_CROSSINGS):
            if self.never_stable or self.switches.is_lost(start):
                return None
            if (stop := self.stable_until(start, end)) is not start:
                if end is not None and not any(f.direction for f in self.switches.frequencies):
                    self._check_span(start, end)  # touches alone cut windows without end
                return Window(start, stop)
            event = next(self.switches.events_after(start), None)
            if event is None or (end is not None and event.delay >= end):
                return None
            start = event.delay
        raise _too_many()

    def doubt(self) -> str:
        return ""

    def _check_span(self, start: Number, end: Number) -> None:
        if sum(f.passed(end) - f.passed(start) for f in self.switches.frequencies) > MAX_CROSSINGS:
            raise _too_many()


def exact_block(values: Sequence[sp.Expr], digits: int, symmetry_roots: int) -> ScalarEquation:
    """From a user's a, b, a_tau and b_tau, once they are seen to have that symmetry."""
    coefficients = Coefficients(*map(Complex.given, values, Coefficients._fields))
    if symmetry_roots not in (0, 1, 2):
        raise InputError(f"symmetry_roots is {quoted(symmetry_roots)}. Give 0, 1 or 2.")
    a, b, a_tau, b_tau = coefficients
    if (symmetry_roots and b + b_tau) or (symmetry_roots == 2 and (b or a + a_tau)):
        raise InputError(
            "This block has no such symmetry: one root at zero needs b + b_tau = 0, and two need "
            "b = b_tau = a + a_tau = 0. Lower symmetry_roots."
        )
    return ScalarEquation(coefficients, digits, symmetry_roots)


def check_symmetry(parts: Parts, symmetry_roots: int) -> None:
    """For a user's word that χ has that many roots at zero."""
    series = zip(range(symmetry_roots), quasi.series_at_zero(parts), strict=False)
    if any(any(coefficient) for _, coefficient in series):
        raise no_such_symmetry(symmetry_roots)


def no_such_symmetry(order: int) -> InputError:
    return InputError(
        f"This block has no such symmetry: its characteristic function does not vanish to order {order} at "
        "s = 0 for every delay. Lower symmetry_roots."
    )


def _too_many() -> InputError:
    return InputError(f"There are over {MAX_CROSSINGS:,} crossings below tau_max. Choose a smaller tau_max.")
