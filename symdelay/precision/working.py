"""Working precision: digits to bits, and a guard around python-flint's global setting."""

import math
import numbers
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import flint
import mpmath

from symdelay.errors import InputError
from symdelay.progress import restored

DEFAULT_DIGITS = 30
MAX_DIGITS = 4000
GUARD_BITS = 24

_lock = threading.RLock()
_earlier: list[int] = []  # the precisions to go back to, outermost first


def checked_digits(digits: object) -> int:
    if isinstance(digits, bool) or not isinstance(digits, numbers.Integral):
        raise InputError(f"digits must be a whole number, not {digits!r}. Try digits={DEFAULT_DIGITS}.")
    if not 1 <= int(digits) <= MAX_DIGITS:
        raise InputError(f"digits is {digits}. Choose a value from 1 to {MAX_DIGITS}.")
    return int(digits)


def bits_for(digits: int) -> int:
    """The relative accuracy, in bits, from which `digits` digits can be rounded."""
    return math.ceil(digits * math.log2(10)) + GUARD_BITS


class working:
    """Compute with `bits` bits. flint's precision is global, so threads take turns and restore it."""

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        _lock.acquire()
        _earlier.append(flint.ctx.prec)
        try:
            flint.ctx.prec = self._bits
        except Exception:
            self.__exit__()
            raise

    def __exit__(self, *_: object) -> None:
        flint.ctx.prec = _earlier[-1]
        del _earlier[-1]
        _lock.release()


@restored
def _precisions() -> Callable[[], None]:
    """SymPy evaluates in mpmath's global precision."""
    return partial(_restore, mpmath.mp.prec)


def _restore(mpmath_bits: int) -> None:
    """Leaves every `working` that this thread is still in."""
    mpmath.mp.prec = mpmath_bits
    if _lock.acquire(blocking=False):
        if _earlier:
            flint.ctx.prec = _earlier[0]
            _earlier.clear()
        with suppress(RuntimeError):  # which says that it is no longer held
            while True:
                _lock.release()
