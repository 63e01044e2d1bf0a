"""θ'' = -aθ' - bθ - a_tau·θ'(t - τ) - b_tau·θ(t - τ) as an Equation, special cases included."""

from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

from symdelay.blocks.crossings import Switches, tally
from symdelay.blocks.equation import Count, Event, Window, rightmost
from symdelay.blocks.roots import rightmost_roots
from symdelay.errors import InputError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, ZERO, Number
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
    def _parts(self) -> tuple[list[Complex], Switches]:
        """The roots that P and Q share, which no delay moves, and the equation without them."""
        a, b, a_tau, b_tau = self.coefficients
        p, q = [b, a, Complex(ONE)], poly.trimmed([b_tau, a_tau])
        if not q:
            return poly.quadratic_roots(p), Switches(p[2:], q)
        if len(q) == 2 and not poly.value_at(p, root := -b_tau / a_tau):
            return [root], Switches(poly.deflated(p, root), [a_tau])
        return [], Switches(p, q)

    @property
    def switches(self) -> Switches:
        return self._parts[1]

    @cached_property
    def _fixed(self) -> Count:
        """The shared roots, less the symmetry roots."""
        unstable, on_axis = tally(self._parts[0])
        return Count(unstable, on_axis - self.symmetry_roots)

    @property
    def _never_stable(self) -> bool:
        return self._fixed.unstable > 0 or self._fixed.on_axis + self.switches.pinned > 0

    def count(self, tau: Number) -> Count:
        moving = self.switches.count(tau)
        return Count(moving.unstable + self._fixed.unstable, moving.on_axis + self._fixed.on_axis)

    def roots(self, tau: Number, count: int) -> list[Complex]:
        roots = self._parts[0] + rightmost_roots(self.switches, tau, count + self.symmetry_roots, self.digits)
        symmetric = [n for n, s in enumerate(roots) if not s][: self.symmetry_roots]
        return rightmost([s for n, s in enumerate(roots) if n not in symmetric], count, self.digits)

    def events(self, end: Number) -> list[Event]:
        self._check_span(ZERO, end)
        return list(takewhile(lambda event: event.delay <= end, self.switches.events_after(ZERO)))

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        if self._never_stable or self.switches.after(start):
            return start
        event = next(self.switches.events_after(start), None)
        return end if event is None or (end is not None and event.delay >= end) else event.delay

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        for _ in range(MAX_CROSSINGS):
            if self._never_stable or self.switches.is_lost(start):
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


def _too_many() -> InputError:
    return InputError(f"There are over {MAX_CROSSINGS:,} crossings below tau_max. Choose a smaller tau_max.")
