"""A root in a known bracket: mpmath solves a lambdified expression, and a sign change confirms it."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import mpmath
import sympy as sp
from flint import arb

from symdelay.precision.number import Number
from symdelay.precision.rounding import from_raw, to_raw

_Step = Callable[[Any], Sequence[Any]]  # x to (f(x), f'(x))
_LOST = 20  # bits by which a confirmed ball is wider than the working precision


@cache
def _context() -> Any:
    """Private, so users' mp.dps is neither read nor set. It is used only inside `working`, which locks."""
    return mpmath.MPContext()


class Bracketed:
    """`expr` = 0 for `unknown` > 0, where `expr` rises through zero exactly once."""

    def __init__(self, expr: sp.Expr, unknown: sp.Symbol, parameters: Sequence[sp.Symbol]) -> None:
        # Constants become arguments, or 1/3 would be a double. All are renamed, or `e` would capture one.
        both = sp.Tuple(expr, expr.diff(unknown))
        constants = [x for x in both.atoms(sp.Rational, sp.NumberSymbol) if not x.is_Integer]
        names = {s: sp.Symbol(f"x_{n}") for n, s in enumerate([unknown, *parameters, *constants])}
        pair, self._constants = list(both.xreplace(names)), [Number.of(x) for x in constants]
        functions = {type(f).__name__ for part in pair for f in part.atoms(sp.Function)}

        def compiled(what: Any, modules: Any) -> Callable[..., Any]:
            return sp.lambdify(list(names.values()), what, modules, cse=True, docstring_limit=0)

        self._doubles = compiled(pair, "math")
        self._mpmath = compiled(pair, [{name: getattr(_context(), name) for name in functions}, "mpmath"])
        on_balls = {name: getattr(arb, name) for name in functions}
        self._balls = compiled(pair[0], [on_balls, "math"])

    def root(self, low: Number, high: Number, parameters: Sequence[Number]) -> Number:
        def enclose(bits: int) -> arb:
            return self._enclose(
                low.ball(bits), high.ball(bits), [x.ball(bits) for x in (*parameters, *self._constants)], bits
            )

        return Number.computed(enclose, min(x.limit for x in parameters) // 2)

    def _enclose(self, low: arb, high: arb, parameters: list[arb], bits: int) -> arb:
        mp = _context()
        values = [mp.make_mpf(to_raw(x)) for x in parameters]

        def step(x: Any) -> Sequence[Any]:
            return self._mpmath(x, *values)

        try:
            doubles = [float(x) for x in parameters]
            start = _safeguarded(lambda x: self._doubles(x, *doubles), float(low), float(high), 2.0**-50, 200)
            ball = self._confirmed(_doubling(step, start, bits), parameters, bits)
        except (ArithmeticError, ValueError):
            ball = None
        if ball is None:  # beyond the range or the resolution of doubles
            mp.prec = bits
            ends = (mp.make_mpf(to_raw(x)) for x in (low, high))
            root = _safeguarded(step, next(ends), next(ends), mp.ldexp(1, 8 - bits), 2 * bits)
            ball = self._confirmed(root, parameters, bits)
        return low.union(high) if ball is None else ball

    def _confirmed(self, root: Any, parameters: list[arb], bits: int) -> arb | None:
        middle = from_raw(root._mpf_)
        for lost in (_LOST, bits // 4, bits // 2):
            radius = middle * arb((1, lost - bits))
            left, right = (middle - radius).mid(), (middle + radius).mid()
            if left > 0 and self._balls(left, *parameters) < 0 < self._balls(right, *parameters):
                return left.union(right)
        return None


def _doubling(step: _Step, start: float, bits: int) -> Any:
    """Newton's method, each step with only the precision that it can use."""
    mp = _context()
    rungs = max(1, math.ceil(math.log2((bits - _LOST) / 50)))
    x = mp.make_mpf(mpmath.libmp.from_float(start))
    for rung in [*reversed(range(rungs)), 0]:
        mp.prec = (bits >> rung) + 16
        value, slope = step(x)
        x -= (change := value / slope)
        if not rung and 2 * (mp.mag(x) - mp.mag(change)) > bits - _LOST + 4:
            break
    return x


def _safeguarded(step: _Step, low: Any, high: Any, tolerance: Any, steps: int) -> Any:
    """Newton's method, which bisects whenever it would leave the bracket, or is slow and may be cycling."""
    x, stride = (low + high) / 2, high - low
    for _ in range(steps):
        value, slope = step(x)
        low, high = (x, high) if value < 0 else (low, x)
        moved = x - value / slope if slope > 0 else high
        if slope > 0 and abs(moved - x) <= tolerance * x:
            return moved
        if 0 < 100 * low < high or not (low < moved < high and 2 * abs(moved - x) < stride):
            moved = _middle(low, high)
        x, stride = moved, abs(moved - x)
        if high - low <= tolerance * x:
            break
    return x


def _middle(low: Any, high: Any) -> Any:
    """By size first, as a root near zero can be hundreds of orders of magnitude down."""
    if not low:
        return high * min(high, 1) / 2
    return low**0.5 * high**0.5 if 100 * low < high else (low + high) / 2
