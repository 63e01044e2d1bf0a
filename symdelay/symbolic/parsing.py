"""The notation of models and claims as text."""

from collections.abc import Callable, Collection
from typing import Any

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision import formulas
from symdelay.precision.numerals import MAX_LENGTH
from symdelay.symbolic import notation
from symdelay.symbolic.spelling import MAX_ORDER, ONLY_REAL, in_our_symbols

_SHORT = 20  # operations in an expression that may be differentiated
_LARGEST = 100  # of a factorial's argument
_OPEN_END, _OPEN_START = tuple("+-−*·×/^=,."), tuple("+-−*·×/^=.")


def _derivative(expr: sp.Expr, *by: sp.Expr) -> sp.Expr:
    counted = len(by) == 2 and by[0] == notation.t and by[1].is_Integer
    order = int(by[1]) if counted else by.count(notation.t) * (set(by) == {notation.t})
    if not 1 <= order <= MAX_ORDER:
        raise InputError(f"Only .diff(t) and .diff(t, n) with n up to {MAX_ORDER} can be read.")
    expr = in_our_symbols(expr)
    if sp.count_ops(expr) > _SHORT or (order > 2 and not isinstance(expr, notation.Variable)):
        raise InputError("A derivative of a long expression cannot be read. Write it out.")
    return expr.diff(notation.t, order)


def _of_whole_numbers(function: Any) -> Callable[..., sp.Expr]:
    """For the factor in a gamma kernel. Of anything else it stays a name like any other."""
    undefined = sp.Function(function.__name__)
    return lambda *xs: (function if not xs[1:] and xs[0].is_Integer and xs[0] <= _LARGEST else undefined)(*xs)


_NAMES = {"t": notation.t, "tau": notation.tau, "τ": notation.tau, "i": notation.i, "j": notation.j}
_CALLS: dict[str, Callable[..., Any]] = {
    **{"phi": notation.phi, "φ": notation.phi, "omega": notation.omega, "ω": notation.omega},
    **{"coupling": notation.coupling, "acceleration": notation.acceleration},
    **{
        "Sum": sp.Sum,
        "Integral": sp.Integral,
        "integrate": sp.Integral,
        "diff": _derivative,
        "Derivative": _derivative,
    },
    **{x.__name__: _of_whole_numbers(x) for x in (sp.factorial, sp.gamma)},
}


def parse(text: str, positive: Collection[str] = ()) -> sp.Basic:
    """An expression, an inequality or `left = right`. The names in `positive` become positive symbols."""
    if not isinstance(text, str) or not text.strip():
        raise InputError(
            "The equation must be text, and not empty. Separate several by ';' or line breaks, or list them."
        )
    return formulas.read(text, formulas.Vocabulary(_NAMES, _CALLS, positive, ONLY_REAL))


def as_one_text(given: Any) -> Any:
    """A list of equations as one text. Anything else is left for `parse` to refuse."""
    is_listed = isinstance(given, list | tuple) and all(isinstance(x, str) and x.strip() for x in given)
    return "; ".join(given) if is_listed else given


def parse_equations(text: str, positive: Collection[str]) -> sp.Basic | list[sp.Basic]:
    """One equation, or several that are separated by `;` or by line breaks."""
    if not isinstance(text, str) or len(text) > MAX_LENGTH or not text.strip("; \n\r\t"):
        return parse(text, positive)  # which words the refusal
    found = [parse(x, positive) for part in text.split(";") for x in _by_line(part)]
    return found if found[1:] else found[0]


def _by_line(text: str) -> list[str]:
    """A line goes on with the last equation, unless that is complete and the line can begin one."""
    equations: list[str] = []
    for line in filter(None, map(str.strip, text.splitlines())):
        last = equations[-1] if equations else ""
        closed = sum(map(last.count, "([")) <= sum(map(last.count, ")]")) and not last.endswith(_OPEN_END)
        signed = line.startswith(_OPEN_START[:3]) and all(map(formulas.EQUALS.search, (line, last)))
        if not last or (closed and (signed or not line.startswith(_OPEN_START))):
            equations.append(line)
        else:
            equations[-1] += f" {line}"
    return equations
