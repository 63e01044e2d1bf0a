"""Complex numbers as pairs of Numbers, so that each part can be exactly zero."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb

from symdelay.precision import inputs
from symdelay.precision.number import PI, ZERO, Number, apply
from symdelay.precision.working import working
from symdelay.precision.zero import is_zero


@dataclass(frozen=True, slots=True)
class Complex:
    real: Number
    imag: Number = ZERO

    @staticmethod
    def of(value: Any) -> Complex:
        return value if isinstance(value, Complex) else Complex(Number.of(value))

    @staticmethod
    def given(value: Any, name: str) -> Complex:
        """A user's real or complex number."""
        expr = inputs.exact(value, name)
        return Complex(*map(Number.of, expr.as_real_imag())) if not expr.is_real else Complex.of(expr)

    def __add__(self, other: Any) -> Complex:
        other = Complex.of(other)
        return Complex(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Any) -> Complex:
        other = Complex.of(other)
        return Complex(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: Any) -> Complex:
        if not isinstance(other, Complex):
            return Complex(self.real * other, self.imag * other)
        return Complex(
            self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real
        )

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Complex:
        if not isinstance(other, Complex):
            return Complex(self.real / other, self.imag / other)
        return self * other.conjugate() / other.norm() if other.imag else self / other.real

    def __neg__(self) -> Complex:
        return self * -1

    def __bool__(self) -> bool:
        # A part that is plainly non-zero spares the other its zero test.
        return not self.ball(64).contains(0) or bool(self.real) or bool(self.imag)

    def __complex__(self) -> complex:
        """Accurate relative to the modulus, not part by part."""
        ball = self.ball(80)
        return complex(ball) if ball.rel_accuracy_bits() > 55 else complex(float(self.real), float(self.imag))

    def conjugate(self) -> Complex:
        return Complex(self.real, -self.imag)

    def norm(self) -> Number:
        """The squared modulus."""
        return self.real * self.real + self.imag * self.imag

    def angle(self) -> Number:
        """The argument in [0, 2π)."""
        if self.real.ball(64) < 0 and self.imag.ball(64).contains(0):  # no need to know which side of π
            return PI if is_zero(self.imag.form()) else PI + apply(sp.atan2, -self.imag, -self.real)
        if not self.imag:
            return ZERO if self.real > 0 else PI
        principal = apply(sp.atan2, self.imag, self.real)
        return principal if self.imag > 0 else principal + 2 * PI

    def sqrt(self) -> Complex:
        if not self.imag:
            root = abs(self.real).sqrt() if self.real else ZERO
            return Complex(root) if self.real >= 0 else Complex(ZERO, root)
        real = ((self.norm().sqrt() + self.real) / 2).sqrt()
        return Complex(real, self.imag / (2 * real))

    def ball(self, bits: int) -> acb:
        with working(bits):
            return acb(self.real.ball(bits), self.imag.ball(bits))

    def rounded(self, digits: int) -> sp.Expr:
        return self.real.rounded(digits) + sp.I * self.imag.rounded(digits)
