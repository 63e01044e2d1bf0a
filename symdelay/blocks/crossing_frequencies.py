"""The frequencies at which P(s) + Q(s)·exp(-sτ) can have a root on the imaginary axis."""

from functools import cached_property

from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, PI, ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial

_TURN = 2 * PI


class Frequency:
    """One ω, and the evenly spaced delays at which `roots` roots cross there in `direction`."""

    def __init__(self, omega: Number, rotation: Complex | None, direction: int, roots: int) -> None:
        """`rotation` has the argument of exp(iωτ), or is None if the root is on the axis at τ = 0."""
        self.omega, self.direction, self.roots = omega, direction, roots
        self._rotation = rotation
        self._delays: dict[int, Number] = {}

    @cached_property
    def speed(self) -> Number:
        return self.omega * self.omega.sign()

    @cached_property
    def _phase(self) -> Number:
        if self._rotation is None:
            return _TURN
        return (self._rotation if self.omega > 0 else self._rotation.conjugate()).angle()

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
            found.append(Frequency(omega, rotation, multiplicity % 2 * beyond * x.sign(), 2 if real else 1))
        beyond *= (-1) ** multiplicity
    return found


def _squared_modulus(p: Polynomial) -> Polynomial:
    """|p(iω)|² as a real polynomial in ω."""
    turned = [c * unit for c, unit in zip(p, (Complex(ONE), Complex(ZERO, ONE), Complex(-ONE)), strict=False)]
    real, imag = [c.real for c in turned], [c.imag for c in turned]
    return poly.added(poly.product(real, real), poly.product(imag, imag))


def _distinct(values: list[Number]) -> list[Number]:
    return values[:1] if len(values) == 2 and not values[0] - values[1] else values
