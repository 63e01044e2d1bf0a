"""Numbers of any length from text and to text. Python's own int and str stop at 4,300 digits."""

from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import fmpz
from sympy.printing.str import StrPrinter

from symdelay.errors import InputError

MAX_EXPONENT = 5000
MAX_LENGTH = 20_000
SHORT_BITS = 13_000  # Python prints an integer up to this size


def decimal(text: str, name: str) -> Fraction:
    if len(text) > MAX_LENGTH:
        raise InputError(f"{name} has over {MAX_LENGTH} characters. Round it.")
    try:
        value = Decimal(text.replace("−", "-"))
    except InvalidOperation:
        raise InputError(
            f"{name} is {quoted(text)}, which is not a number. Write it like 0.25, 1e-3 or 1/3."
        ) from None
    if not value.is_finite():
        raise not_finite(text, name)
    if value and abs(value.adjusted()) > MAX_EXPONENT:
        raise out_of_range(name)
    return Fraction(value) if value else Fraction(0)


def not_finite(value: object, name: str) -> InputError:
    return InputError(f"{name} is {shown(value)}, which is not finite. Give a finite number.")


def out_of_range(name: str) -> InputError:
    return InputError(
        f"{name} lies outside 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT} in size. Rescale the units."
    )


def bit_length(ratio: Any) -> int:
    """Of the longer of its numerator and denominator."""
    return max(abs(int(ratio.numerator)), int(ratio.denominator)).bit_length()


def too_long() -> InputError:
    return InputError(
        "A number here has too many digits for exact algebra. Round it, or make it a parameter of the model."
    )


@contextmanager
def exact_algebra() -> Iterator[None]:
    """SymPy sorts and words its messages by printing, which fails on a long integer."""
    try:
        yield
    except ValueError as error:
        if "integer string conversion" in str(error):
            raise too_long() from None
        raise


class Printer(StrPrinter):
    """It prints exactly as SymPy does, which the fingerprints of checkpoints rest on."""

    def _print_Rational(self, expr: Any) -> str:
        top, bottom = fmpz(int(expr.numerator)), fmpz(int(expr.denominator))
        return str(top) if bottom == 1 else f"{top}/{bottom}"

    _print_Integer = _print_int = _print_Fraction = _print_Rational

    def _print_bool(self, expr: bool) -> str:
        return str(expr)


def printed(value: object) -> str:
    """`str(value)`, also where that fails on a long integer."""
    try:
        return str(value)
    except ValueError:
        if isinstance(value, sp.Basic) and any(map(_is_long_power, value.atoms(sp.Pow))):
            return Printer({"order": "none"}).doprint(value)  # SymPy sorts powers by the text of their base
        return Printer().doprint(value)


def _is_long_power(power: sp.Pow) -> bool:
    return power.base.is_Rational and bit_length(power.base) > SHORT_BITS


def shown(value: object) -> str:
    """For a message: cut in the middle, since the end of a number holds its exponent."""
    text = printed(value)
    return text if len(text) <= 60 else f"{text[:47]}...{text[-10:]}"


def quoted(value: object) -> str:
    return shown(repr(str(value)) if isinstance(value, str) else value)


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"
