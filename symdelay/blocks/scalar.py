"""θ'' = -aθ' - bθ - a_tau·θ'(t - τ) - b_tau·θ(t - τ) as an Equation, special cases included."""

from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import sympy as sp

from symdelay.blocks.crossings import StabilitySwitches, tally
from symdelay.blocks.equation import Count, Event, Window, rightmost, singly
from symdelay.blocks.roots import rightmost_roots
from symdelay.errors import InputError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, ZERO, Number
from symdelay.precision.numerals import quoted
from symdelay.precision.pairs import Complex

MAX_CROSSINGS = 100_000


class Coefficients(NamedTuple):
    a: Complex
    b: Complex
    a_tau: Complex
    b_tau: Complex

    @property
    def is_real(self) -> bool:
        return not any(c.imag for c in self)


class ScalarEquation:
    """The caller vouches for `symmetry_roots` roots at zero, which every answer leaves out."""

    def __init__(self, coefficients: Coefficients, digits: int, symmetry_roots: int = 0) -> None:
        a, b, a_tau, b_tau = coefficients
        # What the symmetry implies is made exact, since computed coefficients could not show it.
        if symmetry_roots == 2:
            b, a_tau = Complex(ZERO), -a
        self.coefficients = Coefficients(a, b, a_tau, -b if symmetry_roots else b_tau)
        self.digits, self.symmetry_roots = digits, symmetry_roots

    @cached_property
    def _parts(self) -> tuple[list[Complex], StabilitySwitches]:
        """The roots that P and Q share, which no delay moves, and the equation without them."""
        a, b, a_tau, b_tau = self.coefficients
        p, q = [b, a, Complex(ONE)], poly.trimmed([b_tau, a_tau])
        if not q:
            return poly.quadratic_roots(p), StabilitySwitches(p[2:], q)
        if len(q) == 2 and not poly.value_at(p, root := -b_tau / a_tau):
            return [root], StabilitySwitches(poly.deflated(p, root), [a_tau])
        return [], StabilitySwitches(p, q)

    @property
    def switches(self) -> StabilitySwitches:
        return self._parts[1]

    @cached_property
    def _fixed(self) -> Count:
        """The shared roots, less the symmetry roots."""
        unstable, on_axis = tally(self._parts[0])
        return Count(unstable, on_axis - self.symmetry_roots)

    @property
    def never_stable(self) -> bool:
        return self._fixed.unstable > 0 or self._fixed.on_axis + self.switches.pinned > 0

    def count(self, tau: Number) -> Count:
        moving = self.switches.count(tau)
        return Count(moving.unstable + self._fixed.unstable, moving.on_axis + self._fixed.on_axis)

    def is_stable(self, tau: Number) -> bool:
        return not self.never_stable and self.count(tau).stable

    def roots(self, tau: Number, count: int) -> list[Complex]:
        roots = self._parts[0] + rightmost_roots(self.switches, tau, count + self.symmetry_roots, self.digits)
        symmetric = [n for n, s in enumerate(roots) if not s][: self.symmetry_roots]
        return rightmost([s for n, s in enumerate(roots) if n not in symmetric], count, self.digits)

    def events(self, end: Number) -> list[Event]:
        self._check_span(ZERO, end)
        return singly(takewhile(lambda event: event.delay <= end, self.switches.events_after(ZERO)))

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        if self.never_stable or self.switches.after(start):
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


def _too_many() -> InputError:
    return InputError(f"There are over {MAX_CROSSINGS:,} crossings below tau_max. Choose a smaller tau_max.")
