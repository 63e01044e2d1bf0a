"""One walk over a SymPy expression, for every kind of arithmetic.

lambdify cannot serve here: its output drops the radius of a ball, and rounds 1/3 to a double.
"""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, partial, reduce
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb, fmpq

from symdelay.errors import InputError
from symdelay.precision.functions import CONSTANTS, FUNCTIONS, REWRITES, integer_power

_Step = tuple[Callable[..., Any], list[int]]


class Arithmetic(NamedTuple):
    """How to make a constant, and how to apply a key of FUNCTIONS to scalars or arrays."""

    constant: Callable[[sp.Expr], Any]
    apply: Callable[..., Any]


def elementwise(function: Callable[..., Any], *arguments: Any) -> Any:
    return np.frompyfunc(function, len(arguments), 1)(*arguments) if arguments else function()


def midpoints(balls: np.ndarray) -> Any:
    return elementwise(type(balls.flat[0]).mid, balls)


def _constant_ball(value: sp.Expr) -> arb:
    return arb(fmpq(value.p, value.q)) if value.is_Rational else CONSTANTS[value]()


DOUBLES = Arithmetic(np.float64, lambda key, *arguments: FUNCTIONS[key].double(*arguments))
BALLS = Arithmetic(_constant_ball, lambda key, *arguments: elementwise(FUNCTIONS[key].ball, *arguments))


@lru_cache(maxsize=1024)
def elementary(expr: sp.Expr) -> sp.Expr:
    """`expr` in the functions that are evaluated directly. Every jump becomes a Select."""
    return expr.replace(lambda e: e.func in REWRITES, lambda e: REWRITES[e.func](*e.args))


def is_evaluated(call: sp.Expr) -> bool:
    """Whether `evaluate` knows this function, whatever its arguments are."""
    return call.func in FUNCTIONS or call.func in REWRITES or hasattr(call, "as_call")


def evaluate(expr: sp.Expr, values: Mapping[Any, Any], arithmetic: Arithmetic) -> Any:
    """The real expression `expr`, where `values` gives a scalar or an array for each of its atoms."""
    known = list(values.values())
    steps, result = _program(expr, tuple(values))
    with np.errstate(all="ignore"):
        for combine, places in steps:
            known.append(combine(arithmetic, *[known[n] for n in places]))
    return known[result]


@lru_cache(maxsize=4096)
def _program(expr: sp.Expr, atoms: tuple) -> tuple[list[_Step], int]:
    """Each distinct subexpression once, with the places of its arguments; and the place of the result."""
    places, steps = {x: n for n, x in enumerate(atoms)}, []

    def place(node: sp.Expr) -> int:
        if node not in places:
            combine, arguments = _rule(node)
            steps.append((combine, [place(x) for x in arguments]))
            places[node] = len(places)
        return places[node]

    return steps, place(elementary(expr))


def _rule(node: sp.Expr) -> tuple[Callable[..., Any], tuple]:
    if node.is_Rational or node in CONSTANTS:
        rough = DOUBLES.constant(node)
        return lambda arithmetic: rough if arithmetic is DOUBLES else arithmetic.constant(node), ()
    if node.is_Add or node.is_Mul:
        operation = operator.add if node.is_Add else operator.mul
        return lambda _, *terms: reduce(operation, terms), node.args
    if node.is_Pow and node.exp.is_Integer:
        return lambda _, x: integer_power(x, node.exp.p), (node.base,)
    if node.is_Pow and node.exp.is_Rational and node.exp.q == 2:
        return lambda arithmetic, x: integer_power(arithmetic.apply(sp.sqrt, x), node.exp.p), (node.base,)
    if node.func in (sp.Max, sp.Min):
        return lambda arithmetic, *xs: reduce(partial(arithmetic.apply, node.func), xs), node.args
    if node.func in FUNCTIONS:
        return lambda arithmetic, *xs: arithmetic.apply(node.func, *xs), node.args
    if hasattr(node, "as_call"):
        key, arguments = node.as_call()
        return lambda arithmetic, *xs: arithmetic.apply(key, *xs), arguments
    raise InputError(
        f"{node} cannot be evaluated as a finite real number. Use real numbers with the elementary "
        "functions, erf, Abs, sign, Max, Min, Heaviside and Piecewise."
    )
