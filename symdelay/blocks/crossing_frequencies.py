"""A crossing frequency, and the closed form for those of P(s) + Q(s)·exp(-sτ) up to degree two."""

from collections.abc import Callable
from functools import cached_property, partial

from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, PI, ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial

_TURN = 2 * PI


class Frequency:
    """One ω, and the evenly spaced delays at which `roots` roots cross there in `direction`."""

    def __init__(self, omega: Number, phase: Callable[[], Number], direction: int, roots: int) -> None:
        """`phase()` is |ω|·τ at the first positive delay, so it is 2π if the root is on the axis at τ = 0."""
        self.omega, self.direction, self.roots = omega, direction, roots
        self._find_phase = phase
        self._delays: dict[int, Number] = {}

    def twin(self, omega: Number, direction: int, roots: int) -> "Frequency":
        """Another crossing at ±ω and at the very same delays."""
        other = Frequency(omega, lambda: self._phase, direction, roots)
        other._delays = self._delays
        return other

    @cached_property
    def speed(self) -> Number:
        return self.omega * self.omega.sign()

    @cached_property
    def _phase(self) -> Number:
        return self._find_phase()

    def delay(self, n: int) -> Number:
        """The nth positive crossing delay, from 0. Kept, so that it equals itself without a proof."""
        if n not in self._delays:
            self._delays[n] = (self._phase + _TURN * n) / self.speed
        return self._delays[n]

    def passed(self, tau: Number) -> int:
        """The number of crossing delays in (0, τ]."""
        if not tau:
            return 0
        n = max(0, ((tau * self.speed - self._phase) / _TURN).nearest())
        return n + (tau >= self.delay(n))

    def is_at(self, tau: Number) -> bool:
        n = self.passed(tau)
        return n > 0 and not tau - self.delay(n - 1)


def frequencies(p: Polynomial, q: Polynomial, undelayed: list[Complex]) -> list[Frequency]:
    """The non-zero real roots of F(ω) = |P(iω)|² - |Q(iω)|², for P and Q without a shared root.

    `undelayed` holds the roots of P + Q. With real coefficients only ω > 0 is listed, as a pair.
    """
    real = not any(c.imag for c in p + q)
    gap = poly.added(_squared_modulus(p), [-c for c in _squared_modulus(q)])
    starts = _distinct([s.imag for s in undelayed if not s.real and s.imag and (s.imag > 0 or not real)])
    known = {x * x if real else x: x for x in starts}
    roots = poly.real_roots(gap[::2] if real else gap, [*known, *([] if gap[0] else [ZERO])])
    found, beyond = [], 1  # the sign of F to the right of the root
    for x, multiplicity in reversed(roots):
        if x > 0 or (x < 0 and not real):
            omega = known[x] if x in known else x.sqrt() if real else x
            s = Complex(ZERO, omega)
            rotation = None if x in known else -poly.value_at(q, s) * poly.value_at(p, s).conjugate()
            phase = partial(_phase, omega, rotation)
            found.append(Frequency(omega, phase, multiplicity % 2 * beyond * x.sign(), 2 if real else 1))
        beyond *= (-1) ** multiplicity
    return found


def _phase(omega: Number, rotation: Complex | None) -> Number:
    """`rotation` has the argument of exp(iωτ), or is None if the root is on the axis at τ = 0."""
    return _TURN if rotation is None else (rotation if omega > 0 else rotation.conjugate()).angle()


def _squared_modulus(p: Polynomial) -> Polynomial:
    """|p(iω)|² as a real polynomial in ω."""
    turned = [c * unit for c, unit in zip(p, (Complex(ONE), Complex(ZERO, ONE), Complex(-ONE)), strict=False)]
    real, imag = [c.real for c in turned], [c.imag for c in turned]
    return poly.added(poly.product(real, real), poly.product(imag, imag))


def _distinct(values: list[Number]) -> list[Number]:
    return values[:1] if len(values) == 2 and not values[0] - values[1] else values
