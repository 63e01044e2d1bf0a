"""Results as JSON values and back, with every digit. A checkpoint holds no pickle, which could run code."""

from typing import Any

import numpy as np
import sympy as sp
from mpmath.libmp import prec_to_dps

from symdelay.errors import InputError
from symdelay.precision.inputs import exact
from symdelay.precision.working import checked_digits

_SPECIAL = {"oo": sp.oo, "-oo": -sp.oo}


def encoded(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return encoded(value.tolist())
    if isinstance(value, list | tuple):
        return [encoded(x) for x in value]
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, sp.logic.boolalg.BooleanAtom):
        return bool(value)
    if isinstance(value, sp.Float):
        return {"decimal": str(value), "digits": prec_to_dps(value._prec)}
    if isinstance(value, sp.Number) and value is not sp.nan:
        return {"exact": str(value)}
    if isinstance(value, complex) or (isinstance(value, sp.Expr) and value.is_number and value.has(sp.I)):
        real, imag = sp.sympify(value).as_real_imag()
        return {"re": encoded(real), "im": encoded(imag)}
    raise InputError(
        f"A measure gave a {type(value).__name__}, which a table cannot hold. "
        "Return numbers, booleans, text, lists of these, or a dict of columns."
    )


def decoded(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(decoded, value))
    if not isinstance(value, dict):
        return value
    if "re" in value:
        return decoded(value["re"]) + sp.I * decoded(value["im"])
    if "exact" in value:
        return (
            _SPECIAL[value["exact"]]
            if value["exact"] in _SPECIAL
            else exact(value["exact"], "A stored value")
        )
    return sp.Float(exact(value["decimal"], "A stored value"), checked_digits(value["digits"]))
