"""The terms as C functions. None of the user's text reaches them, and every number is a double."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from symdelay.simulate.equations import DeviationTerm

_HEAD = """#include <Python.h>
#include <math.h>
#define SELECT(s, above, below) ((s) > 0 ? (above) : (s) < 0 ? (below) : ((above) + (below)) / 2)
"""


class RunUnits(NamedTuple):
    """The integrator sees phases in units of `size`, and times in units of 1/`speed`."""

    size: float
    speed: float


def header(terms: list[DeviationTerm], units: RunUnits) -> str:
    """`term_0(n, ...)` is the nth instance of the first term, as a function of its inputs."""
    return _HEAD + "".join(f"{line}\n" for n, term in enumerate(terms) for line in _function(n, term, units))


def _function(number: int, term: DeviationTerm, units: RunUnits) -> Iterator[str]:
    size, speed = map(repr, map(float, units))
    yield f"static double term_{number}(int n{''.join(f', double {x.symbol}' for x in term.inputs)}) {{"
    yield "double const pi = acos(-1.0);"
    for x in term.inputs:
        yield f"{x.symbol} *= {size}{f' * {speed}' * x.order};"
    for symbol, values in term.steps.constants.items():
        listed = ", ".join(
            repr(x).replace("inf", "INFINITY").replace("nan", "NAN") for x in values.ravel().tolist()
        )
        yield f"static double const all_{symbol}[] = {{{listed}}};"
        yield f"double const {symbol} = all_{symbol}[{'n' if values.ndim else 0}];"
    for symbol, formula in term.steps.formulas.items():
        yield f"double const {symbol} = {_code(formula)};"
    yield f"return {_code(term.result)} / {size} / {speed} / {speed};"
    yield "}"


def _code(formula: sp.Expr) -> str:
    plain = formula.xreplace({sp.pi: sp.Symbol("pi")})  # standard C has no M_PI
    return sp.ccode(plain, user_functions={"Select": "SELECT"}, math_macros={})
