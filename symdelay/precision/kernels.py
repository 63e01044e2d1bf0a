"""The kernel of a distributed delay with exact values, and its integral as a term of an expression."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symdelay.precision.evaluate import BALLS, DOUBLES, elementwise, evaluate
from symdelay.precision.exponentials import exponentials, integral, parts
from symdelay.precision.functions import Function
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.quadrature import V, transform
from symdelay.precision.working import working

_BOUND = sp.Symbol("w_k", nonnegative=True)  # V inside a Mean, where it is no longer free
_DOUBLE_BITS = 80


@dataclass(frozen=True, eq=False)
class Kernel:
    """`shape`, a smooth real function of V and of `values`, for V from 0 to 1.

    If it is `infinite`, V has no end, and it has `exponentials` whose rates all have the real part -1.
    """

    shape: sp.Expr
    values: Mapping[sp.Symbol, Number]
    infinite: bool = False

    @cached_property
    def exponentials(self) -> list[tuple[Complex, int, Complex]] | None:
        """Each c, n and r in Σ c·v^n·exp(r·v), conjugates included; None if it is no such sum."""

        def value(expr: sp.Expr) -> Complex:
            return Complex(*(evaluate(x, self.values, NUMBERS) for x in parts(expr)))

        found = exponentials(self.shape, V)
        return None if found is None else [(value(c), n, value(rate)) for c, n, rate in found]

    def doubles(self, v: np.ndarray) -> np.ndarray:
        rough = {x: np.float64(value.ball(_DOUBLE_BITS).mid()) for x, value in self.values.items()}
        return evaluate(self.shape, rough | {V: v}, DOUBLES) + 0 * v

    def transform(self, z: acb, order: int = 0) -> acb:
        """∫ k(v)·v^order·exp(-z·v) dv, at the working precision."""
        balls = {x: value.ball(ctx.prec) for x, value in self.values.items()}
        return transform(self.shape, balls, z, self.infinite, order)


def mean(shape: sp.Expr) -> sp.Expr:
    """The integral over V from 0 to 1."""
    return Mean(shape.xreplace({V: _BOUND}))


class Mean(sp.Function):
    """It takes its closed form only once the rates are numbers, since that divides by them."""

    nargs = 1
    is_real = True

    @classmethod
    def eval(cls, shape: sp.Expr) -> sp.Expr | None:
        factor, rest = shape.as_independent(_BOUND, as_Add=False)
        if not rest.has(_BOUND) or factor != 1:
            return factor * cls(rest) if rest.has(_BOUND) else shape
        terms = exponentials(shape, _BOUND)
        if terms is not None and all(x.rate.is_number for x in terms):
            return sp.expand_mul(integral(terms, sp.S.Zero, False))
        return None

    @property
    def shape(self) -> sp.Expr:
        return self.args[0].xreplace({_BOUND: V})

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return self.args[0].free_symbols - {_BOUND}

    def _eval_derivative(self, by: sp.Symbol) -> sp.Expr:
        return Mean(self.args[0].diff(by))

    def as_call(self) -> tuple[_MeanOf, tuple[sp.Symbol, ...]]:
        """For `evaluate`: a key of FUNCTIONS, and its arguments."""
        symbols = tuple(sorted(self.free_symbols, key=str))
        return _MeanOf(self.shape, symbols), symbols


def in_closed_form(expr: sp.Expr) -> sp.Expr:
    """With each Mean worked out that can be. That holds for all values but those that make a rate zero."""

    def closed(shape: sp.Expr) -> sp.Expr:
        terms = exponentials(shape, _BOUND)
        return Mean(shape) if terms is None else integral(terms, sp.S.Zero, False)

    return expr.replace(Mean, closed) if expr.has(Mean) else expr


class _MeanOf(NamedTuple):
    shape: sp.Expr
    symbols: tuple[sp.Symbol, ...]

    def __call__(self, *forms: sp.Expr) -> sp.Expr:
        return mean(self.shape.xreplace(dict(zip(self.symbols, forms, strict=True))))

    @property
    def function(self) -> Function:
        return Function(lambda *xs: np.asarray(elementwise(self._double, *xs), float)[()], self._ball)

    def _ball(self, *balls: arb) -> arb:
        """The range of the integrand bounds it too, and does so better where the balls are wide."""
        values = dict(zip(self.symbols, balls, strict=True))
        found = transform(self.shape, values, acb(0)).real
        hull = evaluate(self.shape, values | {V: arb(0.5, 0.5)}, BALLS)
        return hull if not found.is_finite() or hull.rad() < found.rad() else found

    def _double(self, *doubles: Any) -> float:
        return _in_doubles(self, tuple(map(float, doubles)))


@lru_cache(maxsize=4096)
def _in_doubles(key: _MeanOf, doubles: tuple[float, ...]) -> float:
    with working(_DOUBLE_BITS):
        return float(key._ball(*map(arb, doubles))) if np.isfinite(doubles).all() else np.nan
