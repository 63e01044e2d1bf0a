"""Kernels that are sums of polynomials times exponentials, sines and cosines, and their integrals."""

from collections import defaultdict
from functools import lru_cache
from math import factorial
from typing import NamedTuple

import sympy as sp

from symdelay.precision.functions import is_linear

_MAX_FACTORS = 24  # of one summand, counted with their powers; more would expand into too many terms
_WAVES = (sp.sin, sp.cos, sp.sinh, sp.cosh, sp.exp)


class Exponential(NamedTuple):
    """coefficient·v^power·exp(rate·v). Complex ones come with their conjugates."""

    coefficient: sp.Expr
    power: int
    rate: sp.Expr


@lru_cache(maxsize=1024)
def exponentials(shape: sp.Expr, v: sp.Symbol) -> tuple[Exponential, ...] | None:
    """None if it is no such sum. All symbols are real."""
    found = _terms(shape, v)
    return None if found is None else tuple(Exponential(c, *key) for key, c in found.items() if c != 0)


def _terms(expr: sp.Expr, v: sp.Symbol) -> dict[tuple[int, sp.Expr], sp.Expr] | None:
    if not expr.has(v) or expr == v:
        return {(1, sp.S.Zero): sp.S.One} if expr == v else {(0, sp.S.Zero): expr}
    if expr.is_Pow and not expr.base.has(v):
        return _terms(sp.exp(expr.exp * sp.log(expr.base), evaluate=False), v)
    if isinstance(expr, _WAVES):
        return _wave(expr, v)
    is_power = expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= _MAX_FACTORS
    if not (expr.is_Add or expr.is_Mul or is_power):
        return None
    found: dict = {} if expr.is_Add else {(0, sp.S.Zero): sp.S.One}
    for part in (_terms(x, v) for x in ([expr.base] * int(expr.exp) if is_power else expr.args)):
        if part is None or len(part) * len(found) > _MAX_FACTORS**2:
            return None
        pairs = (
            [*found.items(), *part.items()]
            if expr.is_Add
            else [((m + n, a + b), x * y) for (m, a), x in found.items() for (n, b), y in part.items()]
        )
        found = defaultdict(lambda: sp.S.Zero)
        for key, value in pairs:
            found[key] += value
    return found


def _wave(call: sp.Expr, v: sp.Symbol) -> dict[tuple[int, sp.Expr], sp.Expr] | None:
    if not is_linear(call.args[0], v):
        return None
    rate, start = sp.expand_mul(call.args[0].diff(v)), call.args[0].subs(v, 0)
    if call.func is sp.exp or rate == 0:
        return {(0, rate): call.func(start)}
    # f(start + rate·v) = f(start)·even + f'(start)·odd
    unit = sp.I if call.func in (sp.sin, sp.cos) else sp.S.One
    value, slope = call.func(start), call.func(v).diff(v).subs(v, start)
    return {(0, sp.expand_mul(side * unit * rate)): (value + side * slope / unit) / 2 for side in (1, -1)}


def integral(terms: tuple[Exponential, ...], z: sp.Expr, infinite: bool) -> sp.Expr:
    """∫ kernel(v)·exp(-z·v) dv from 0 to 1, or to infinity. A rate that equals z must do so plainly."""
    found = sp.S.Zero
    for coefficient, power, rate in terms:
        real, turn = parts(rate)
        if turn.could_extract_minus_sign():
            continue  # its conjugate brings it
        decay, size = z - real, factorial(power)
        if turn != 0:
            found += _turning(coefficient, power, decay, turn, infinite)
        elif decay == 0:
            found += coefficient / (power + 1)
        else:
            tail = (
                0
                if infinite
                else sp.exp(-decay) * sp.Add(*(decay**k / factorial(k) for k in range(power + 1)))
            )
            found += coefficient * size * (1 - tail) / decay ** (power + 1)
    return found


def _turning(coefficient: sp.Expr, power: int, decay: sp.Expr, turn: sp.Expr, infinite: bool) -> sp.Expr:
    """A conjugate pair together, in real terms."""
    x, y, c, d = sp.symbols("x y c d", real=True, cls=sp.Dummy)
    series = sp.Add(*((x - sp.I * y) ** k / factorial(k) for k in range(power + 1)))
    tail = 0 if infinite else sp.exp(-x) * (sp.cos(y) + sp.I * sp.sin(y)) * series
    top = sp.expand((c + sp.I * d) * (x + sp.I * y) ** (power + 1) * (1 - tail)).subs(sp.I, 0)
    whole = 2 * factorial(power) * top / (x**2 + y**2) ** (power + 1)
    real, imag = parts(coefficient)
    return whole.xreplace({x: decay, y: turn, c: real, d: imag})


def parts(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The real and the imaginary part of an expression in which only the unit i is not real."""
    if not expr.has(sp.I):
        return expr, sp.S.Zero
    imag = (expanded := sp.expand_mul(expr)).coeff(sp.I)
    return expanded.subs(sp.I, 0), imag
