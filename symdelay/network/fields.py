"""Exact values by node or by edge, in each kind of arithmetic."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq

from symdelay.errors import InputError
from symdelay.precision import inputs
from symdelay.precision.evaluate import BALLS, DOUBLES, Arithmetic
from symdelay.precision.number import Number, real

_RANGE = 1e100  # states and eigenvectors start in doubles


def objects(values: Iterable[Any]) -> np.ndarray:
    return np.fromiter(values, dtype=object)


def is_sequence(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | set) and getattr(value, "ndim", 1) > 0


def exact_real(value: Any, name: str) -> sp.Expr:
    """A user's real number, which may be text such as "sqrt(63)"."""
    expr = inputs.exact(value, name)
    size = abs(float(real(expr, name)))
    if expr != 0 and not 1 / _RANGE < size < _RANGE:
        raise InputError(f"{name} lies outside 1e-100 to 1e100 in size. Rescale the units.")
    return expr


class Field:
    """An array of exact real numbers: fmpq where they are rational, SymPy numbers elsewhere."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self._balls: tuple[int, np.ndarray] = (0, values)
        self._parts: dict[tuple[int, int], Field] = {}

    @staticmethod
    def given(values: Iterable[Any], name: Callable[[int], str]) -> "Field":
        """`name(n)` says where the nth value came from."""
        floats: dict[float, Any] = {}

        def convert(n: int, x: Any) -> Any:
            if (
                type(x) in (int, Fraction)
                and abs(x.numerator.bit_length() - x.denominator.bit_length()) < 300
            ):
                return fmpq(x.numerator, x.denominator)
            if type(x) is float and 1 / _RANGE < abs(x) < _RANGE:
                return floats[x] if x in floats else floats.setdefault(x, convert(n, Fraction(repr(x))))
            expr = exact_real(x, name(n))
            return fmpq(expr.p, expr.q) if expr.is_Rational else expr

        return Field(objects(convert(n, x) for n, x in enumerate(values)))

    def __reduce__(self) -> tuple[type, tuple]:
        return Field, (self.values,)

    def __getitem__(self, index: np.ndarray | slice) -> "Field":
        return Field(self.values[index])

    def part(self, places: slice) -> "Field":
        """As `self[places]`, but kept, with all that is known of it."""
        if (key := (places.start, places.stop)) == (0, len(self.values)):
            return self
        return self._parts.get(key) or self._parts.setdefault(key, self[places])

    def exact(self, n: int) -> sp.Expr:
        return Number.of(self.values[n]).form() if type(self.values[n]) is fmpq else self.values[n]

    @cached_property
    def is_uniform(self) -> bool:
        return all(type(x) is type(self.values[0]) and x == self.values[0] for x in self.values)

    @cached_property
    def doubles(self) -> np.ndarray:
        return np.array(
            [int(x.p) / int(x.q) if type(x) is fmpq else float(Number.of(x)) for x in self.values]
        )

    @cached_property
    def numbers(self) -> np.ndarray:
        return objects(map(Number.of, self.values))

    def in_(self, arithmetic: Arithmetic) -> np.ndarray:
        """Balls come at the working precision or better."""
        if arithmetic is not BALLS:
            return self.doubles if arithmetic is DOUBLES else self.numbers
        if self._balls[0] < (bits := ctx.prec):
            self._balls = (
                bits,
                objects(arb(x) if type(x) is fmpq else Number.of(x).ball(bits) for x in self.values),
            )
        return self._balls[1]
