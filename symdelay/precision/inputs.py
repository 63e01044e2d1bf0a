"""Users' numbers as exact values: 0.1, "0.1" and Rational(1, 10) are all one tenth."""

import numbers
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from mpmath import libmp
from sympy.core.function import AppliedUndef

from symdelay.errors import InputError
from symdelay.precision import formulas
from symdelay.precision.numerals import MAX_EXPONENT, decimal, not_finite, out_of_range, quoted, shown

_RATIO = re.compile(r"(?=[^/]*\d)([^/]+)/([^/]+)")
_FORMULA = re.compile(r"[(*^·×π]|pi")  # without these, "1-5" and "2020-11-12" are more likely no numbers


def exact(value: Any, name: str) -> sp.Expr:
    """`value` as an exact, finite SymPy number, real or complex. `name` is for the error message."""
    if is_formula(value):
        value = _formula(value, name)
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
        top, bottom = (decimal(part, name) for part in parts.groups())
        if not bottom:
            raise InputError(f"{name} is {quoted(value)}, a division by zero. Give a finite number.")
        return top / bottom
    if isinstance(value, str | Decimal | float | np.floating):
        return decimal(str(value), name)
    if isinstance(value, sp.Number) and not value.is_finite:
        raise not_finite(value, name)
    if hasattr(value, "_mpf_"):
        return _binary(value, name)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return fraction(value[()], name)
    raise InputError(
        f"{name} is {shown(value)}, of type {type_name(value)}, which is not a real number. "
        "Give one, such as 0.25."
    )


def is_formula(value: Any) -> bool:
    """Whether it is text such as "sqrt(63)", and no plain numeral."""
    return isinstance(value, str) and bool(_FORMULA.search(value))


def type_name(value: object) -> str:
    """With its package, since a SymEngine or NumPy object can print just like a SymPy one."""
    package = type(value).__module__.partition(".")[0]
    return type(value).__name__ if package == "builtins" else f"{package}.{type(value).__name__}"


def rationalised(expr: sp.Basic) -> sp.Basic:
    """`expr` with every Float replaced by the decimal that was typed."""
    return expr.xreplace({x: exact(x, "A number in the expression") for x in expr.atoms(sp.Float)})


def _formula(text: str, name: str) -> sp.Basic:
    try:
        return formulas.read(text, formulas.Vocabulary())
    except InputError as error:
        raise InputError(f"{name} is {quoted(text)}, which is not a number. {error}") from None


def _constant(value: sp.Expr, name: str) -> sp.Expr:
    if unknown := {str(x) for x in value.free_symbols} | {x.name for x in value.atoms(AppliedUndef)}:
        symbols = ", ".join(sorted(unknown))
        raise InputError(f"{name} is {shown(value)}, which contains {symbols}. Give a number.")
    if value.has(sp.nan, sp.oo, -sp.oo, sp.zoo):
        raise not_finite(value, name)
    return rationalised(value)


def _binary(value: Any, name: str) -> Fraction:
    """A Float or mpf: the decimal that it was made from if there is one, else its binary value."""
    raw = value._mpf_
    if raw in (libmp.fnan, libmp.finf, libmp.fninf):
        raise not_finite(value, name)
    _, _, exponent, length = raw
    if abs(exponent + length) > MAX_EXPONENT * 10 // 3:
        raise out_of_range(name)
    bits = getattr(value, "_prec", max(length, 53))
    if isinstance(value, sp.Float) and bits == 53 and abs(exponent) < 900:
        return decimal(repr(float(value)), name)
    # An mpf does not know its precision. A short mantissa is a dyadic number, not a rounded decimal.
    if isinstance(value, sp.Float) or length > 30:
        typed = decimal(libmp.to_str(raw, libmp.prec_to_dps(bits)), name)
        if libmp.from_rational(typed.numerator, typed.denominator, bits, "n") == raw:
            return typed
    return Fraction(*map(int, libmp.to_rational(raw)))
