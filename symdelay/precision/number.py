"""Real numbers that can be had to any precision, and whose sign is right or refused.

A Number remembers how it was made. It is evaluated in ball arithmetic at rising precision until a
question is settled. Zero is never read off a ball: it must be shown in exact arithmetic.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cmp_to_key, lru_cache
from typing import Any, TypeVar

import sympy as sp
from flint import arb, ctx, fmpq

from symdelay.errors import InputError, UndecidedError
from symdelay.precision import inputs
from symdelay.precision.evaluate import Arithmetic, elementwise, evaluate
from symdelay.precision.functions import CONSTANTS, FUNCTIONS
from symdelay.precision.numerals import shown
from symdelay.precision.rounding import to_float
from symdelay.precision.working import bits_for, working
from symdelay.precision.zero import is_manageable, is_zero

T = TypeVar("T")

EXACT_LIMIT = 1 << 15  # bits spent on a question about exact inputs
AGREEMENT = 2048  # bits to which two computed quantities must agree to be taken as one


class Number:
    """Make one with `Number.of`, `Number.computed` or `real`, and combine them with + - * /."""

    __slots__ = ("_arguments", "_ball", "_bits", "_form", "_on_balls", "_on_forms", "limit", "rational")

    def __init__(
        self,
        on_balls: Callable[..., arb],
        on_forms: Callable[..., sp.Expr],
        arguments: tuple[Number, ...] = (),
    ) -> None:
        self._on_balls, self._on_forms, self._arguments = on_balls, on_forms, arguments
        self.rational: fmpq | None = None
        self.limit: int = min([x.limit for x in arguments]) if arguments else EXACT_LIMIT
        self._bits = 0
        self._ball: arb = None
        self._form: sp.Expr | None = None

    @staticmethod
    def of(value: Any) -> Number:
        """From a Number, an int, a Fraction, an fmpq or an exact real SymPy number."""
        if isinstance(value, Number):
            return value
        if type(value) is fmpq:
            return _Ratio(value)
        if isinstance(value, sp.Expr) and not value.is_Rational:
            return evaluate(value, {}, NUMBERS)
        return _Ratio(fmpq(int(value.numerator), int(value.denominator)))

    @staticmethod
    def computed(
        enclose: Callable[[int], arb], limit: int, form: Callable[[], sp.Expr | None] | None = None
    ) -> Number:
        """From `enclose(bits)`, a ball that shrinks as `bits` grows.

        A sign is given up beyond `limit` bits. `form` may supply the exact value when a zero test asks.
        """

        def closed_form() -> sp.Expr:
            known = form() if form else None
            return sp.Dummy(real=True) if known is None else known

        number = Number(lambda: enclose(ctx.prec), closed_form)
        number.limit = limit
        return number

    def ball(self, bits: int) -> arb:
        """An enclosure, worked out with `bits` bits. Cancellation can leave it wider than that."""
        if self._bits >= bits:
            return self._ball
        with working(bits):
            return self._at(bits)

    def _at(self, bits: int) -> arb:
        if self._bits < bits:
            self._ball = self._on_balls(*[x._at(bits) for x in self._arguments])
            self._bits = bits
        return self._ball

    def form(self) -> sp.Expr:
        """The exact value, with a Dummy for each computed number that has none."""
        if self._form is None:
            self._form = self._on_forms(*[x.form() for x in self._arguments])
        return self._form

    def _narrowing(self, bits: int, limit: int) -> Iterator[arb]:
        """Ever narrower balls, or an exact zero. Raises when `limit` bits were not enough."""
        tested = False
        while True:
            ball = self.ball(bits)
            yield ball
            if bits >= 128 and not tested and not (ball > 0 or ball < 0):
                tested = True
                if is_zero(self.form()):
                    self.rational, self._ball, self._bits = fmpq(0), arb(0), 1 << 62
                    yield self._ball
            if bits >= limit:
                raise _undecided(ball, bits)
            bits = min(2 * bits, limit)

    def sign(self) -> int:
        if self.rational is not None:
            return (self.rational > 0) - (self.rational < 0)
        ball = next(x for x in self._narrowing(64, self.limit) if x > 0 or x < 0 or x.is_zero())
        return (ball > 0) - (ball < 0)

    def accurate(self, bits: int) -> arb:
        """An enclosure with a relative accuracy of `bits` bits, or exactly zero."""
        balls = self._narrowing(bits + 24, self.limit + 2 * bits)
        return next(x for x in balls if x.is_finite() and x.rel_accuracy_bits() >= bits)

    def rounded(self, digits: int) -> sp.Expr:
        """A SymPy Float in which every digit is right, or the integer 0."""
        return to_float(self.accurate(bits_for(digits)), digits)

    def nearest(self) -> int:
        """An integer less than 3/4 away."""
        ball = next(x for x in self._narrowing(64, self.limit) if x.rad() < 0.25)
        return int((ball.mid().fmpq() + fmpq(1, 2)).floor())

    def compare(self, other: Number, bits: int) -> int:
        """The sign of self - other, or 0 if they agree to `bits` bits. Use it where ties are harmless."""
        difference = self - other
        for step in (64, bits + 64):
            ball = difference.ball(step)
            if ball > 0 or ball < 0 or ball.is_zero():
                return (ball > 0) - (ball < 0)
        x, y = self.accurate(bits), other.accurate(bits)
        return (x > y) - (x < y)

    def __float__(self) -> float:
        return float(self.accurate(56))

    def __repr__(self) -> str:
        return f"Number({self.ball(64).str(15)})"

    def __add__(self, other: Any) -> Number:
        return _arithmetic(operator.add, self, other)

    def __sub__(self, other: Any) -> Number:
        return _arithmetic(operator.sub, self, other)

    def __mul__(self, other: Any) -> Number:
        return _arithmetic(operator.mul, self, other)

    def __truediv__(self, other: Any) -> Number:
        return _arithmetic(operator.truediv, self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __rsub__(self, other: Any) -> Number:
        return Number.of(other) - self

    def __rtruediv__(self, other: Any) -> Number:
        return Number.of(other) / self

    def __neg__(self) -> Number:
        return self * -1

    def __abs__(self) -> Number:
        return apply(sp.Abs, self)

    def __lt__(self, other: Any) -> bool:
        return (self - other).sign() < 0

    def __le__(self, other: Any) -> bool:
        return (self - other).sign() <= 0

    def __gt__(self, other: Any) -> bool:
        return (self - other).sign() > 0

    def __ge__(self, other: Any) -> bool:
        return (self - other).sign() >= 0

    def __bool__(self) -> bool:
        return self.sign() != 0

    def sqrt(self) -> Number:
        return apply(sp.sqrt, self)


class _Ratio(Number):
    """A rational Number. Most are, so it carries no recipe."""

    __slots__ = ()
    rational: fmpq

    def __init__(self, ratio: fmpq) -> None:
        self.rational, self.limit, self._bits, self._arguments = ratio, EXACT_LIMIT, 0, ()

    def _at(self, bits: int) -> arb:
        if self._bits < bits:
            self._ball = arb(self.rational)
            self._bits = bits
        return self._ball

    def form(self) -> sp.Expr:
        return sp.Rational(int(self.rational.p), int(self.rational.q))


def _undecided(ball: arb, bits: int) -> UndecidedError:
    if not ball.is_finite():
        return UndecidedError("Undecided, because a quantity has no finite real value. Check the inputs.")
    return UndecidedError(
        f"Undecided, because a deciding quantity cannot be told from zero at {int(bits * 0.301)} digits, "
        "nor shown to be zero. The input is probably exactly on a boundary: "
        "move it slightly, or raise digits."
    )


_OPERANDS = (Number, int, fmpq, Fraction)


def _arithmetic(operation: Callable[[Any, Any], Any], left: Number, other: Any) -> Number:
    if not isinstance(other, _OPERANDS):
        return NotImplemented
    right = other if isinstance(other, Number) else Number.of(other)
    x, y = left.rational, right.rational
    if y is not None and operation is operator.truediv and y == 0:
        raise InputError("The equation divides by zero at these values. Change the parameters.")
    if x is not None and y is not None:
        return _Ratio(operation(x, y))
    if operation in (operator.add, operator.sub):
        if y is not None and y == 0:
            return left
        if left is right and operation is operator.sub:
            return ZERO
        if x is not None and x == 0 and operation is operator.add:
            return right
    elif (x is not None and x == 0) or (y is not None and y == 0):
        return ZERO
    return Number(operation, operation, (left, right))


def apply(function: Any, *arguments: Number) -> Number:
    """A key of FUNCTIONS, applied to Numbers."""
    if all(x.rational is not None for x in arguments):
        return _of_rationals(function, *(x.rational for x in arguments))
    return _call(function, arguments)


def _call(function: Any, arguments: tuple[Number, ...]) -> Number:
    def form(*forms: sp.Expr) -> sp.Expr:
        return function(*map(sp.expand, forms)) if all(map(is_manageable, forms)) else sp.Dummy(real=True)

    return Number(FUNCTIONS[function].ball, form, arguments)


@lru_cache(maxsize=4096)
def _of_rationals(function: Any, *ratios: fmpq) -> Number:
    """Rational values, such as cos(0) and sqrt(4), stay rational."""
    result = _call(function, tuple(map(Number.of, ratios)))
    if function is sp.sqrt:
        top, bottom = ratios[0].p, ratios[0].q
        square = top >= 0 and top.is_square() and bottom.is_square()
        return Number.of(fmpq(top.isqrt(), bottom.isqrt())) if square else result
    may_be_rational = function is not sp.Pow and (
        len(ratios) != 1 or function is sp.Abs or ratios[0] in (0, 1)
    )
    if may_be_rational and function is not sp.atan2 and result.form().is_Rational:
        return Number.of(result.form())
    return result


def shown_zero(number: Number) -> bool:
    """False where it is not zero, and where that is undecided."""
    try:
        return not number
    except UndecidedError:
        return False


def agrees_with_zero(number: Number) -> bool:
    """For a sum that cancels by its make, but too intricately for exact algebra: zero to 600 digits."""
    if number.rational is not None:
        return number.rational == 0
    return all((x := number.ball(bits)).is_finite() and x.contains(0) for bits in (64, AGREEMENT))


def total(terms: Iterable[Number]) -> Number:
    """A sum of any length, without a chain of nested additions."""
    numbers = list(terms)
    rest = tuple(x for x in numbers if x.rational is None)
    ratio = Number.of(sum((x.rational for x in numbers if x.rational is not None), fmpq(0)))
    return Number(lambda *balls: sum(balls), sp.Add, rest) + ratio if rest else ratio


def ordered(items: Iterable[T], key: Callable[[T], Number], bits: int) -> list[T]:
    """Ascending; items whose keys agree to `bits` bits keep their order."""

    def compare(x: T, y: T) -> int:
        return key(x).compare(key(y), bits)

    return sorted(items, key=cmp_to_key(compare))


def between(low: Number, high: Number) -> Number:
    """A rational number well inside the interval from `low` to `high` > `low`."""
    width = (high - low).accurate(8)
    balls = ((low + high) / 2)._narrowing(64, EXACT_LIMIT)
    return Number.of(next(x for x in balls if 16 * x.rad() < width).mid().fmpq())


def real(value: Any, name: str) -> Number:
    """A user's real number. `name` is for the error message."""
    if isinstance(value, Number):
        return value
    if isinstance(value, int | float | Fraction):
        return Number.of(inputs.fraction(value, name))
    expr = inputs.exact(value, name)
    if expr.is_real is False or expr.has(sp.I):
        raise InputError(f"{name} is {shown(expr)}, which is not real. Give a real number.")
    return Number.of(expr)


def _constant(value: sp.Expr) -> Number:
    return Number.of(value) if value.is_Rational else Number(CONSTANTS[value], lambda: value)


ZERO, ONE, PI = Number.of(0), Number.of(1), _constant(sp.pi)
NUMBERS = Arithmetic(_constant, lambda key, *arguments: elementwise(lambda *x: apply(key, *x), *arguments))
