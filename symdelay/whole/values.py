"""Numbers as doubles and as balls, by raising the precision a few times.

Unlike the methods of `Number`, these never ask whether a number is exactly zero. That test is symbolic and
slow, and it cannot succeed for a coefficient that comes from a computed state.
"""

import math
from collections.abc import Hashable
from fractions import Fraction

import numpy as np
from flint import arb
from numpy.typing import NDArray

from symdelay.errors import UndecidedError
from symdelay.precision.number import Number
from symdelay.precision.working import bits_for
from symdelay.whole.pencil import Entry

Array = NDArray
LARGEST = 1e100  # a product of three such numbers is still a double
DOUBLE_BITS = 53
_SHORT_RATIO_BITS = 300  # integers this short have a quotient well within the range of doubles
_NEGLIGIBLE_BITS = 96  # beyond those asked for: a ball that narrow will do, even if it holds zero
# Guard bits are empirical: more make every evaluation dearer, and fewer make it be repeated.
_GUARD_BITS = (11, 75, 300)  # of the three attempts at a ball, for ever worse cancellation
_ROUNDING_GUARD_BITS = 40  # beyond the digits asked for; covers what `Number.accurate` adds
_LEAST_BITS = 128  # where `Number` first tests for zero
_LOG_STEP = 2.0**-36  # multiples of it add without rounding, up to far beyond the range of doubles
_GUESSED_DENOMINATOR = 10**5  # a double that has lost a few digits still tells such a fraction
_TIE_GUARD_BITS = 64  # beyond twice the first bits, which is what tells a double zero from two


def key(number: Number) -> Hashable:
    """Equal for two Numbers only if they are equal."""
    ratio = number.rational
    return id(number) if ratio is None else (int(ratio.p), int(ratio.q))


def tight(number: Number, bits: int) -> arb:
    """A ball of `bits` bits; of a number that may be zero, a ball far smaller than 2^−bits."""
    for doublings, guard in enumerate(_GUARD_BITS):
        ball = number.ball((bits << doublings) + guard)
        if ball.rel_accuracy_bits() >= bits or ball.rad() < power_of_two(-bits - _NEGLIGIBLE_BITS):
            return ball
    raise UndecidedError("Undecided, because a coefficient has no accurate finite value. Check the inputs.")


def double(number: Number) -> float:
    ratio = number.rational
    if ratio is None or ratio.height_bits() > _SHORT_RATIO_BITS:
        ball = tight(number, DOUBLE_BITS)
        value = 0.0 if ball.contains(0) else float(ball)
    else:
        value = int(ratio.p) / int(ratio.q)
    if not abs(value) < LARGEST:
        raise UndecidedError(
            f"Undecided, because a coefficient or delay exceeds {LARGEST}. Rescale the units."
        )
    return value


def log_size(number: Number) -> float:
    """log|number|, also beyond the range of doubles; −∞ if it cannot be told from zero."""
    if (ratio := number.rational) is not None:
        return math.log(abs(int(ratio.p))) - math.log(int(ratio.q)) if ratio else -math.inf
    ball = tight(number, DOUBLE_BITS)
    return -math.inf if ball.contains(0) else float(abs(ball.mid()).log())


def addable(logs: Array) -> Array:
    """Nearly these logarithms of scales, such that a row's and a column's have an exact sum."""
    return np.rint(logs / _LOG_STEP) * _LOG_STEP


def ranked(counts: Array) -> tuple[Array, Array]:
    """Each index as often as its count says, and which of those repeats it is."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def guessed_ratio(value: float) -> Number:
    """A simple fraction times a power of ten, near a `value` that is not zero."""
    decade = Fraction(10) ** math.floor(math.log10(abs(value)))
    return Number.of((Fraction(value) / decade).limit_denominator(_GUESSED_DENOMINATOR) * decade)


def times(number: Number, factor: Number) -> Number:
    """The product. A factor of 1 leaves the very object, by which the solver knows Numbers to be equal."""
    return number if factor.rational == 1 else number * factor


def from_double(value: float) -> Number:
    return Number.of(Fraction(value))


def exactly(ball: arb) -> Number:
    """Its midpoint."""
    return Number.of(ball.mid().fmpq())


def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def plainly_zero(number: Number) -> bool:
    return number.rational is not None and number.rational == 0


def is_delayed(entry: Entry) -> bool:
    return entry.spread is not None or not (plainly_zero(entry.offset) and plainly_zero(entry.slope))


def first_bits(digits: int) -> int:
    """What a first refinement aims at, so that rounding to `digits` needs no second one."""
    return max(bits_for(digits) + _ROUNDING_GUARD_BITS, _LEAST_BITS)


def last_bits(digits: int) -> int:
    """Roots or delays that agree to this many bits are taken as one, and signs are given up."""
    return 2 * first_bits(digits) + _TIE_GUARD_BITS


def compare(left: Number, right: Number, digits: int) -> int:
    """The sign of left − right, where a tie to `last_bits` is 0."""
    if left is right:
        return 0
    if left.rational is not None and right.rational is not None:
        return (left - right).sign()
    for bits in (DOUBLE_BITS, first_bits(digits), last_bits(digits)):
        x, y = tight(left, bits), tight(right, bits)
        if not x.overlaps(y):
            return 1 if x > y else -1
    return 0
