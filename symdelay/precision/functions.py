"""The functions that an equation may use, in doubles and in ball arithmetic."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb


class Select(sp.Function):
    """Select(u, above, below) is `above` where u > 0 and `below` where u < 0."""

    @classmethod
    def eval(cls, switch: sp.Expr, above: sp.Expr, below: sp.Expr) -> sp.Expr | None:
        if above == below or switch.is_positive:
            return above
        return below if switch.is_negative else None

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        switch, above, below = self.args
        return Select(switch, above.diff(x), below.diff(x))


def switches_on(expr: sp.Expr, symbol: sp.Symbol) -> bool:
    """Whether it helps to choose between pieces, which a derivative does not see."""
    conditions = [piece.cond for x in expr.atoms(sp.Piecewise) for piece in x.args]
    return sp.Tuple(*conditions, *(x.args[0] for x in expr.atoms(Select))).has(symbol)


def is_linear(expr: sp.Expr, symbol: sp.Symbol) -> bool:
    return not (expr.diff(symbol).has(symbol) or switches_on(expr, symbol))


class Function(NamedTuple):
    double: Callable[..., Any]
    ball: Callable[..., arb]


def integer_power(base: Any, exponent: int) -> Any:
    """By multiplication, because flint's power of a ball around zero is nan."""
    if exponent < 0:
        return 1 / integer_power(base, -exponent)
    if exponent <= 1:
        return base if exponent else base * 0 + 1
    half = integer_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


def _select_ball(switch: arb, above: arb, below: arb) -> arb:
    if switch > 0:
        return above
    return below if switch < 0 else above.union(below)


def _select_double(switch: Any, above: Any, below: Any) -> Any:
    return np.where(switch > 0, above, np.where(switch < 0, below, (above + below) / 2))


def _erf_double(x: Any) -> Any:
    from scipy.special import erf  # slow to import, and rarely needed

    return erf(x)


_ALIKE = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "asin", "acos", "atan", "asinh", "acosh", "atanh")


class _Functions(dict[Any, Function]):
    def __missing__(self, key: Any) -> Function:
        """An integral is a function of its parameters, and brings that along."""
        return key.function


FUNCTIONS = _Functions(
    {
        **{
            getattr(sp, n): Function(getattr(np, n), getattr(arb, n)) for n in (*_ALIKE, "exp", "log", "sqrt")
        },
        sp.atan2: Function(np.atan2, arb.atan2),
        sp.erf: Function(_erf_double, arb.erf),
        sp.Abs: Function(np.abs, abs),
        sp.Max: Function(np.maximum, arb.max),
        sp.Min: Function(np.minimum, arb.min),
        sp.Pow: Function(np.float_power, lambda base, exponent: base**exponent),
        Select: Function(_select_double, _select_ball),
    }
)

CONSTANTS: dict[sp.Expr, Callable[[], arb]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.EulerGamma: arb.const_euler,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}

# Functions that are evaluated through the ones above.
REWRITES: dict[Any, Callable[..., sp.Expr]] = {
    sp.sec: lambda x, /: 1 / sp.cos(x),
    sp.csc: lambda x, /: 1 / sp.sin(x),
    sp.cot: lambda x, /: sp.cos(x) / sp.sin(x),
    sp.sech: lambda x, /: 1 / sp.cosh(x),
    sp.csch: lambda x, /: 1 / sp.sinh(x),
    sp.coth: lambda x, /: 1 / sp.tanh(x),
    sp.acot: lambda x, /: sp.atan(1 / x),
    sp.erfc: lambda x, /: 1 - sp.erf(x),
    sp.sign: lambda x, /: Select(x, 1, -1),
    sp.Heaviside: lambda x, *_: Select(x, 1, 0),
    sp.DiracDelta: lambda *_: sp.S.Zero,
    sp.Piecewise: lambda *pieces: _pieces(pieces),
}


def _pieces(pieces: tuple[Any, ...]) -> sp.Expr:
    if not pieces:
        return sp.nan
    value, condition = pieces[0]
    return _branch(condition, value, _pieces(pieces[1:]))


def _branch(condition: Any, then: sp.Expr, otherwise: sp.Expr) -> sp.Expr:
    if condition in (sp.true, sp.false):
        return then if condition else otherwise
    if isinstance(condition, sp.And | sp.Or):
        first, rest = condition.args[0], condition.func(*condition.args[1:])
        if isinstance(condition, sp.And):
            return _branch(first, _branch(rest, then, otherwise), otherwise)
        return _branch(first, then, _branch(rest, then, otherwise))
    if isinstance(condition, sp.Eq | sp.Ne):
        equal, unequal = (then, otherwise) if isinstance(condition, sp.Eq) else (otherwise, then)
        return Select((condition.lhs - condition.rhs) ** 2, unequal, equal)
    if hasattr(condition, "gts"):
        return Select(condition.gts - condition.lts, then, otherwise)
    return _branch(sp.to_nnf(condition), then, otherwise)
