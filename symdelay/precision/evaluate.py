"""One walk over a SymPy expression, for every kind of arithmetic.

lambdify cannot serve here: its output drops the radius of a ball, and rounds 1/3 to a double.
"""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb, fmpq

from symdelay.errors import InputError
from symdelay.precision.functions import CONSTANTS, FUNCTIONS, REWRITES, integer_power


class Arithmetic(NamedTuple):
    """How to make a constant, and how to apply a key of FUNCTIONS to scalars or arrays."""

    constant: Callable[[sp.Expr], Any]
    apply: Callable[..., Any]


def elementwise(function: Callable[..., Any], *arguments: Any) -> Any:
    return np.frompyfunc(function, len(arguments), 1)(*arguments)


def _constant_ball(value: sp.Expr) -> arb:
    return arb(fmpq(value.p, value.q)) if value.is_Rational else CONSTANTS[value]()


DOUBLES = Arithmetic(np.float64, lambda key, *arguments: FUNCTIONS[key].double(*arguments))
BALLS = Arithmetic(_constant_ball, lambda key, *arguments: elementwise(FUNCTIONS[key].ball, *arguments))


@lru_cache(maxsize=1024)
def elementary(expr: sp.Expr) -> sp.Expr:
    """`expr` in the functions that are evaluated directly. Every jump becomes a Select."""
    return expr.replace(lambda e: e.func in REWRITES, lambda e: REWRITES[e.func](*e.args))


def evaluate(expr: sp.Expr, values: Mapping[Any, Any], arithmetic: Arithmetic) -> Any:
    """The real expression `expr`, where `values` gives a scalar or an array for each of its atoms."""
    known = dict(values)

    def walk(node: sp.Expr) -> Any:
        if node not in known:
            known[node] = _combine(node, walk, arithmetic)
        return known[node]

    with np.errstate(all="ignore"):
        return walk(elementary(expr))


def _combine(node: sp.Expr, walk: Callable[[sp.Expr], Any], arithmetic: Arithmetic) -> Any:
    if node.is_Rational or node in CONSTANTS:
        return arithmetic.constant(node)
    if node.is_Add or node.is_Mul:
        return reduce(operator.add if node.is_Add else operator.mul, map(walk, node.args))
    if node.is_Pow and node.exp.is_Integer:
        return integer_power(walk(node.base), int(node.exp))
    if node.is_Pow and node.exp.is_Rational and node.exp.q == 2:
        return integer_power(arithmetic.apply(sp.sqrt, walk(node.base)), node.exp.p)
    if node.func in (sp.Max, sp.Min):
        return reduce(lambda x, y: arithmetic.apply(node.func, x, y), map(walk, node.args))
    if node.func in FUNCTIONS:
        return arithmetic.apply(node.func, *map(walk, node.args))
    raise InputError(
        f"{node} cannot be evaluated as a finite real number. Use real numbers with the elementary "
        "functions, erf, Abs, sign, Max, Min, Heaviside and Piecewise."
    )
