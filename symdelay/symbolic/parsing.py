"""The notation of models and claims as text."""

from collections.abc import Callable, Collection
from typing import Any

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision import formulas
from symdelay.symbolic import notation


def _derivative(expr: sp.Expr, *by: sp.Expr) -> sp.Expr:
    if by not in [(notation.t,), (notation.t, 1), (notation.t, 2), (notation.t, notation.t)]:
        raise InputError("Only .diff(t) and .diff(t, 2) can be read. Write other derivatives out.")
    if sp.count_ops(expr) > 20:
        raise InputError("A derivative of a long expression cannot be read. Write it out.")
    return expr.diff(*by)


_NAMES = {"t": notation.t, "tau": notation.tau, "τ": notation.tau, "i": notation.i, "j": notation.j}
_CALLS: dict[str, Callable[..., Any]] = {
    **{"phi": notation.phi, "φ": notation.phi, "omega": notation.omega, "ω": notation.omega},
    **{"coupling": notation.coupling, "acceleration": notation.acceleration},
    **{"Sum": sp.Sum, "Integral": sp.Integral, "diff": _derivative, "Derivative": _derivative},
}


def parse(text: str, positive: Collection[str] = ()) -> sp.Basic:
    """An expression, an inequality or `left = right`. The names in `positive` become positive symbols."""
    if not isinstance(text, str) or not text.strip():
        raise InputError("The equation must be text, and not empty. Write the right-hand side of phi_i''.")
    return formulas.read(text, formulas.Vocabulary(_NAMES, _CALLS, positive))
