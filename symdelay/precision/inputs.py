"""Users' numbers as exact values: 0.1, "0.1" and Rational(1, 10) are all one tenth."""

import numbers
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from mpmath import libmp

from symdelay.errors import InputError

MAX_EXPONENT = 5000
MAX_LENGTH = 20_000

_RATIO = re.compile(r"([^/]+)/([^/]+)")


def exact(value: Any, name: str) -> sp.Expr:
    """`value` as an exact, finite SymPy number, real or complex. `name` is for the error message."""
    if isinstance(value, sp.Expr) and not value.is_Number:
        return _constant(value, name)
    if isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_"):
        return exact(value.real, name) + sp.I * exact(value.imag, name)
    ratio = fraction(value, name)
    return sp.Rational(ratio.numerator, ratio.denominator)


def fraction(value: Any, name: str) -> Fraction:
    """A plain real number, or its text, as an exact fraction."""
    if isinstance(value, Fraction):
        return value
    if isinstance(value, bool | np.bool_):
        raise InputError(f"{name} is {value}, which is not a number. Write 1 or 0.")
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, str) and (parts := _RATIO.fullmatch(value)):
        top, bottom = (_decimal(part, name) for part in parts.groups())
        if not bottom:
            raise InputError(f"{name} is {value!r}, a division by zero. Give a finite number.")
        return top / bottom
    if isinstance(value, str | Decimal | float | np.floating):
        return _decimal(str(value), name)
    if isinstance(value, sp.Number) and not value.is_finite:
        raise _not_finite(value, name)
    if hasattr(value, "_mpf_"):
        return _binary(value, name)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return fraction(value[()], name)
    raise InputError(f"{name} is {_brief(value)}, which is not a real number. Give one, such as 0.25.")


def rationalised(expr: sp.Basic) -> sp.Basic:
    """`expr` with every Float replaced by the decimal that was typed."""
    return expr.xreplace({x: exact(x, "A number in the expression") for x in expr.atoms(sp.Float)})


def _constant(value: sp.Expr, name: str) -> sp.Expr:
    if value.free_symbols:
        symbols = ", ".join(sorted(map(str, value.free_symbols)))
        raise InputError(f"{name} is {_brief(value)}, which contains {symbols}. Give a number.")
    if value.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise _not_finite(value, name)
    return rationalised(value)


def _decimal(text: str, name: str) -> Fraction:
    if len(text) > MAX_LENGTH:
        raise InputError(f"{name} has over {MAX_LENGTH} characters. Round it.")
    try:
        value = Decimal(text.replace("−", "-"))
    except InvalidOperation:
        raise InputError(
            f"{name} is {_brief(text)}, which is not a number. Write it like 0.25, 1e-3 or 1/3."
        ) from None
    if not value.is_finite():
        raise _not_finite(text, name)
    if value and abs(value.adjusted()) > MAX_EXPONENT:
        raise _out_of_range(name)
    return Fraction(value) if value else Fraction(0)


def _binary(value: Any, name: str) -> Fraction:
    """A Float or mpf: the decimal that it was made from if there is one, else its binary value."""
    raw = value._mpf_
    if raw in (libmp.fnan, libmp.finf, libmp.fninf):
        raise _not_finite(value, name)
    _, _, exponent, length = raw
    if abs(exponent + length) > MAX_EXPONENT * 10 // 3:
        raise _out_of_range(name)
    bits = getattr(value, "_prec", max(length, 53))
    if isinstance(value, sp.Float) and bits == 53 and abs(exponent) < 900:
        return _decimal(repr(float(value)), name)
    # An mpf does not know its precision. A short mantissa is a dyadic number, not a rounded decimal.
    if isinstance(value, sp.Float) or length > 30:
        typed = _decimal(libmp.to_str(raw, libmp.prec_to_dps(bits)), name)
        if libmp.from_rational(typed.numerator, typed.denominator, bits, "n") == raw:
            return typed
    return Fraction(*map(int, libmp.to_rational(raw)))


def _not_finite(value: object, name: str) -> InputError:
    return InputError(f"{name} is {value}, which is not finite. Give a finite number.")


def _out_of_range(name: str) -> InputError:
    return InputError(
        f"{name} lies outside 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT} in size. Rescale the units."
    )


def _brief(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
