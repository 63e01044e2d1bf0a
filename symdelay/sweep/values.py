"""Results as JSON values and back, with every digit. A checkpoint holds no pickle, which could run code."""

import numbers
from typing import Any

import numpy as np
import sympy as sp
from mpmath.libmp import dps_to_prec, from_rational, prec_to_dps

from symdelay.errors import InputError
from symdelay.precision.inputs import type_name
from symdelay.precision.numerals import SHORT_BITS, bit_length, printed, quoted
from symdelay.proofs.text import MAX_LENGTH, rational

_SPECIAL = {"oo": sp.oo, "-oo": -sp.oo}


def encoded(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return encoded(value.tolist())
    if isinstance(value, list | tuple):
        return [encoded(x) for x in value]
    if value is None or isinstance(value, float | str):
        return value
    if isinstance(value, int) and bit_length(value) <= SHORT_BITS:
        return value
    if isinstance(value, sp.logic.boolalg.BooleanAtom):
        return bool(value)
    if isinstance(value, sp.Float):
        return _readable({"decimal": str(value), "digits": prec_to_dps(value._prec)})
    if isinstance(value, sp.Number | numbers.Rational) and value is not sp.nan:
        return _readable({"exact": printed(value)})
    if isinstance(value, complex) or (isinstance(value, sp.Expr) and value.is_number and value.has(sp.I)):
        real, imag = sp.sympify(value).as_real_imag()
        return {"re": encoded(real), "im": encoded(imag)}
    raise InputError(
        f"A measure gave a {type_name(value)}, which a table cannot hold. "
        "Return numbers, booleans, text, lists of these, or a dict of columns."
    )


def _readable(stored: dict[str, Any]) -> dict[str, Any]:
    """A number past the limits fails its own point, and not the whole table."""
    decoded(stored)
    return stored


def decoded(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return tuple(map(decoded, value))
    if not isinstance(value, dict):
        return value
    if "re" in value:
        return decoded(value["re"]) + sp.I * decoded(value["im"])
    if "exact" in value:
        return _SPECIAL[value["exact"]] if value["exact"] in _SPECIAL else _number(value["exact"])
    number, digits = _number(value["decimal"]), value["digits"]
    if type(digits) is not int or not 1 <= digits <= MAX_LENGTH:
        raise InputError(f"A number has {quoted(digits)} digits. Round it to {MAX_LENGTH:,} at most.")
    bits = dps_to_prec(digits)
    return sp.Float(from_rational(number.p, number.q, bits, "n"), precision=bits)


def _number(text: str) -> sp.Rational:
    if (number := rational(text.replace(".e", "e").removesuffix("."))) is None:
        raise InputError(f"A table cannot hold {quoted(text)}. Round it, or rescale the units.")
    return number
