"""Working precision: digits to bits, and a guard around python-flint's global setting."""

import math
import numbers
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import flint

from symdelay.errors import InputError

DEFAULT_DIGITS = 30
MAX_DIGITS = 4000
GUARD_BITS = 24

_lock = threading.RLock()


def checked_digits(digits: object) -> int:
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral):
        raise InputError(f"digits must be a whole number, not {digits!r}. Try digits={DEFAULT_DIGITS}.")
    if not 1 <= int(digits) <= MAX_DIGITS:
        raise InputError(f"digits is {digits}. Choose a value from 1 to {MAX_DIGITS}.")
    return int(digits)


def bits_for(digits: int) -> int:
    """The relative accuracy, in bits, from which `digits` digits can be rounded."""
    return math.ceil(digits * math.log2(10)) + GUARD_BITS


@contextmanager
def working(bits: int) -> Iterator[None]:
    """Compute with `bits` bits. flint's precision is global, so threads take turns and restore it."""
    with _lock:
        before = flint.ctx.prec
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = before
