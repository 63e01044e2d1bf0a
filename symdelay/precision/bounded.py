"""Forming SymPy expressions within limits, because SymPy would work out 9**9**9."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.evaluate import DOUBLES, evaluate
from symdelay.precision.numerals import MAX_EXPONENT, SHORT_BITS, bit_length, shown

MAX_POWER = 100  # of a symbol; a number may have up to MAX_EXPONENT digits

_SMALL_DENOMINATOR = 100
_TRIAL_DIVISION = 2**15  # as far as SymPy goes in a power


class NotFinite(InputError):
    """An expression has a pole at the given values."""


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """`base**exponent`, refused before it is formed if it is too large."""
    size = abs(exponent.as_coeff_Add()[0])
    if not exponent.is_Number:
        size += abs(exponent.as_coeff_Mul()[0])
    length = max(map(bit_length, base.atoms(sp.Rational)), default=1) - 1
    coefficient, rest = base.as_coeff_Mul()
    if (
        (size * length > 4 * MAX_EXPONENT and size > 1)
        or (size > MAX_POWER and not base.is_Rational)
        or (bit_length(coefficient) > SHORT_BITS and not exponent.is_Integer)
    ):
        raise _too_large(f"({shown(base)})**({shown(exponent)})")
    if exponent.is_Rational and exponent.q > _SMALL_DENOMINATOR and coefficient not in (0, 1, -1):
        # SymPy would write 24**0.6666667 as a root of an integer with millions of digits.
        primes = sp.factorrat(abs(coefficient), limit=_TRIAL_DIVISION)
        factors = (sp.Integer(prime) ** (count * exponent) for prime, count in primes.items())
        return sp.Mul(*factors, (sp.sign(coefficient) * rest) ** exponent)
    return base**exponent


def bounded(value: Any, text: Callable[[], str]) -> Any:
    """`value`, which was formed from bounded parts, unless it is infinite or too large."""
    if not isinstance(value, sp.Expr):
        return value
    if value in (sp.zoo, sp.nan, sp.oo, -sp.oo):
        raise NotFinite(f"{shown(text())!r} is not finite. Remove the division by zero or the pole.")
    if value.is_Rational:
        too_large = bit_length(value) > 8 * MAX_EXPONENT
    elif value.is_number and not value.has(sp.I) and value.func in (sp.exp, sp.sinh, sp.cosh, sp.Pow):
        too_large = np.isinf(evaluate(value, {}, DOUBLES))
    else:
        too_large = any(
            x.exp.is_Number and abs(x.exp) > MAX_POWER for x in sp.Mul.make_args(value) if x.is_Pow
        )
    if too_large:
        raise _too_large(text())
    return value


def substituted(expr: sp.Basic, values: dict[sp.Symbol, sp.Expr]) -> sp.Basic:
    """`expr.xreplace(values)` within the same limits."""
    if expr in values or not expr.has(*values):
        return values.get(expr, expr)
    if isinstance(expr, sp.Sum):  # its own index hides another of that name
        values = {x: value for x, value in values.items() if x not in expr.variables}
    parts = [substituted(x, values) for x in expr.args]
    try:
        result = power(*parts) if expr.is_Pow else expr.func(*parts)
    except InputError:
        raise
    except (TypeError, ValueError):  # SymPy refuses to compare what is not real
        raise InputError(f"{shown(expr)!r} has no real value here. Check its arguments.") from None
    return bounded(result, lambda: shown(expr))


def _too_large(text: str) -> InputError:
    return InputError(
        f"{shown(text)!r} is too large. Keep numbers below 1e{MAX_EXPONENT}, functions of numbers "
        f"below 1e308, numbers under a root within 3,900 digits, and powers of symbols within {MAX_POWER}."
    )
