"""Numbers as doubles and as balls, without asking whether they are zero."""

from collections.abc import Hashable
from fractions import Fraction

from flint import arb

from symdelay.errors import UndecidedError
from symdelay.precision.number import Number
from symdelay.precision.working import bits_for

LARGEST = 1e100


def key(number: Number) -> Hashable:
    """Equal for two Numbers only if they are equal."""
    ratio = number.rational
    return id(number) if ratio is None else (int(ratio.p), int(ratio.q))


def tight(number: Number, bits: int) -> arb:
    """A ball of `bits` bits; of a number that may be zero, a ball far smaller than 2^−bits."""
    for extra in (11, 75 + bits, 300 + 3 * bits):
        ball = number.ball(bits + extra)
        if ball.rel_accuracy_bits() >= bits or ball.rad() < power_of_two(-bits - 96):
            return ball
    raise UndecidedError("Undecided, because a coefficient has no accurate finite value. Check the inputs.")


def double(number: Number) -> float:
    ratio = number.rational
    if ratio is None or ratio.height_bits() > 300:
        ball = tight(number, 53)
        value = 0.0 if ball.contains(0) else float(ball)
    else:
        value = int(ratio.p) / int(ratio.q)
    if not abs(value) < LARGEST:
        raise UndecidedError(
            f"Undecided, because a coefficient or delay exceeds {LARGEST}. Rescale the units."
        )
    return value


def from_double(value: float) -> Number:
    return Number.of(Fraction(value))


def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def plainly_zero(number: Number) -> bool:
    return number.rational is not None and number.rational == 0


def shown_zero(number: Number) -> bool:
    try:
        return not number
    except UndecidedError:
        return False


def first_bits(digits: int) -> int:
    """What a first refinement aims at, so that rounding to `digits` needs no second one."""
    return max(bits_for(digits) + 40, 128)


def last_bits(digits: int) -> int:
    """Roots or delays that agree to this many bits are taken as one, and signs are given up."""
    return 2 * first_bits(digits) + 64


def compare(left: Number, right: Number, digits: int) -> int:
    """The sign of left − right, where a tie to `last_bits` is 0."""
    if left is right:
        return 0
    if left.rational is not None and right.rational is not None:
        return (left - right).sign()
    for bits in (53, first_bits(digits), last_bits(digits)):
        x, y = tight(left, bits), tight(right, bits)
        if not x.overlaps(y):
            return 1 if x > y else -1
    return 0


def exponent_of(size: arb) -> int:
    """The least e with |size| < 2^e; hugely negative for zero."""
    mantissa, exponent = size.mid().man_exp()
    return int(exponent) + int(mantissa).bit_length() if mantissa else -(1 << 40)
