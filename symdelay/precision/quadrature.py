"""The transform ∫ k(v)·v^order·exp(-z·v) dv of a kernel in ball arithmetic, at the working precision.

Polynomials times exponentials have it as confluent hypergeometric functions, which lose no digits near
z = 0. Any other kernel goes to Arb's rigorous quadrature, which needs it in the complex plane.
"""

from collections.abc import Callable, Mapping
from functools import partial
from math import factorial
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from symdelay.errors import InputError
from symdelay.precision.evaluate import BALLS, Arithmetic, evaluate
from symdelay.precision.exponentials import exponentials, parts
from symdelay.precision.working import working

V = sp.Symbol("v_k", nonnegative=True)  # where a kernel is read: from 0 to 1, or without end

_GUARD_BITS = 24  # for the terms' cancellation, and the rounding in a quadrature
_MAX_SPLITS = 14  # a singularity nearer to the interval than 2^-14 of it counts as on it
_MEROMORPHIC = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh, sp.exp, sp.erf)


def transform(
    shape: sp.Expr, values: Mapping[sp.Symbol, arb], z: acb, infinite: bool = False, order: int = 0
) -> acb:
    """Over an infinite interval, it is the continuation of a sum of exponentials."""
    terms = exponentials(shape, V)
    with working(ctx.prec + _GUARD_BITS):
        if terms is None and not is_smooth(shape, values):
            return acb(arb("nan"))
        if terms is None:
            return acb.integral(
                lambda v, analytic: _value(shape, values, v, analytic) * v**order * (-z * v).exp(), 0, 1
            )
        found = acb(0)
        for coefficient, power, rate in terms:
            factor, exponent = (
                acb(*(evaluate(y, values, BALLS) for y in parts(x))) for x in (coefficient, rate)
            )
            n = power + order + 1
            moment = (
                factorial(n - 1) / (z - exponent) ** n
                if infinite
                else (exponent - z).hypgeom_1f1(n, n + 1) / n
            )
            found += factor * moment
        return found


def is_smooth(shape: sp.Expr, values: Mapping[sp.Symbol, arb]) -> bool:
    """Whether the kernel is shown to be real and analytic from 0 to 1, both ends included."""
    pieces = [(arb(0.5), 1)]
    while pieces:
        centre, depth = pieces.pop()
        radius = arb((1, -depth))
        value = _value(shape, values, acb(arb(centre, radius), arb(0, radius / 4)), True)
        if not (value.is_finite() and value.imag.contains(0)):
            if depth > _MAX_SPLITS:
                return False
            pieces += [(centre + side * radius / 2, depth + 1) for side in (-1, 1)]
    return True


def _value(shape: sp.Expr, values: Mapping[sp.Symbol, arb], v: acb, analytic: bool) -> acb:
    return acb(evaluate(shape, {**values, V: v}, Arithmetic(BALLS.constant, partial(_applied, analytic))))


def _applied(analytic: bool, function: Any, *arguments: Any) -> Any:
    """With `analytic`, a ball that meets a branch cut gives nan."""
    if all(isinstance(x, arb) for x in arguments):
        return BALLS.apply(function, *arguments)
    x, i = acb(arguments[0]), acb(0, 1)
    log, sqrt = partial(acb.log, analytic=analytic), partial(acb.sqrt, analytic=analytic)
    by_logarithms: dict[Any, Callable[[], acb]] = {
        sp.log: lambda: log(x),
        sp.sqrt: lambda: sqrt(x),
        sp.Pow: lambda: (arguments[1] * log(x)).exp(),
        sp.atan: lambda: (log(1 - i * x) - log(1 + i * x)) * i / 2,
        sp.atanh: lambda: (log(1 + x) - log(1 - x)) / 2,
        sp.asin: lambda: -i * log(i * x + sqrt(1 - x * x)),
        sp.acos: lambda: arb.pi() / 2 + i * log(i * x + sqrt(1 - x * x)),
        sp.asinh: lambda: log(x + sqrt(x * x + 1)),
        sp.acosh: lambda: log(x + sqrt(x * x - 1)),
    }
    if function in _MEROMORPHIC:
        return getattr(x, function.__name__)()
    if function not in by_logarithms:
        raise InputError(
            "A kernel has a kink or a jump, as Abs, Max and Piecewise give it. Write one integral for each "
            "smooth piece."
        )
    return by_logarithms[function]()
