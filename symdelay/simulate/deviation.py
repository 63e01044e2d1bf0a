"""f(state + δ) - f(state) as steps in doubles that do not cancel, however small δ is beside the state."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from operator import and_, or_
from typing import Any

import numpy as np
import sympy as sp
from flint import arb

from symdelay.precision.evaluate import BALLS, DOUBLES, Arithmetic, elementwise, evaluate
from symdelay.precision.functions import Select

_X = sp.Symbol("x", real=True)
_ZERO = np.float64(0)
_SMALL = 1e-3  # of a function's scale; below it Gauss's rule on the slope is exact to rounding
_GAUSS = [((3 + side * sp.sqrt(3)) / 6, sp.S.Half) for side in (-1, 1)]

# The distance in x over which a function bends, where that is not 1. For a power it is |x|.
_SCALES: dict[Any, Callable[[Any], Any]] = {
    **dict.fromkeys((sp.asin, sp.acos, sp.atanh, sp.acosh), lambda x: abs(abs(x) - 1)),
    **dict.fromkeys((sp.atan, sp.asinh), lambda x: np.hypot(1, x)),
    **dict.fromkeys((sp.log, sp.sqrt, sp.Pow), abs),
    sp.tan: lambda x: abs(np.cos(x)),
}


@dataclass
class Steps:
    """Formulas to be worked out in order. A constant is one double, or one for each node or link."""

    constants: dict[sp.Symbol, np.ndarray] = field(default_factory=dict)
    formulas: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def constant(self, values: Any) -> sp.Expr:
        if not (values := doubles(values)).any():
            return sp.S.Zero
        symbol = sp.Symbol(f"c{len(self.constants)}", real=True)
        self.constants[symbol] = np.asarray(values.flat[0]) if (values == values.flat[0]).all() else values
        return symbol

    def deviation(self, at_state: Any, change: sp.Expr = sp.S.Zero) -> Deviation:
        if not change.is_Atom:
            self.formulas[symbol := sp.Symbol(f"d{len(self.formulas)}", real=True)] = change
            change = symbol
        return Deviation(self, at_state, change)

    def arithmetic(self) -> Arithmetic:
        return Arithmetic(lambda value: self.deviation(BALLS.constant(value)), partial(_applied, self))

    def worked_out(self, result: sp.Expr, inputs: dict[sp.Symbol, np.ndarray]) -> np.ndarray:
        """Inputs that are not given are zero. Call it only once all formulas are there."""
        values = self._at_rest | inputs
        self._update(values, self._after(inputs))
        return evaluate(result, {x: values.get(x, _ZERO) for x in result.free_symbols}, DOUBLES)

    def _update(self, values: dict[sp.Symbol, Any], symbols: Collection[sp.Symbol]) -> None:
        for x in symbols:
            values[x] = evaluate(self.formulas[x], {y: values.get(y, _ZERO) for y in self._needs[x]}, DOUBLES)

    @cached_property
    def _needs(self) -> dict[sp.Symbol, set[sp.Symbol]]:
        return {x: formula.free_symbols for x, formula in self.formulas.items()}

    @cached_property
    def _at_rest(self) -> dict[sp.Symbol, Any]:
        self._update(values := dict(self.constants), self.formulas)
        return values

    def _after(self, inputs: Collection[sp.Symbol]) -> list[sp.Symbol]:
        """The formulas that these reach, in order. Of a quadrature's many, those are few."""
        reached = set(inputs)
        for x, needs in self._needs.items():
            if not reached.isdisjoint(needs):
                reached.add(x)
        return [x for x in self.formulas if x in reached]

    def uses(self, result: sp.Expr, symbol: sp.Symbol) -> Any:
        """By node or link; false only where a constant of zero shuts `symbol` out at every amplitude."""
        known = self._nonzero | {symbol: (True, True)}
        for x in self._after([symbol]):
            known[x] = _nonzero_and_used(self.formulas[x], known)
        return _nonzero_and_used(result, known)[1]

    @cached_property
    def _nonzero(self) -> dict[sp.Symbol, tuple[Any, Any]]:
        known = {x: (values != 0, False) for x, values in self.constants.items()}
        for x, formula in self.formulas.items():
            known[x] = _nonzero_and_used(formula, known)
        return known


def _nonzero_and_used(expr: sp.Expr, known: dict[sp.Symbol, tuple[Any, Any]]) -> tuple[Any, Any]:
    if expr in known or not expr.args:
        return known.get(expr, (expr != 0, False))
    nonzero, used = zip(*(_nonzero_and_used(x, known) for x in expr.args), strict=True)
    alive = reduce(and_ if expr.is_Mul else or_, nonzero) | (not expr.is_Mul and not expr.is_Add)
    return alive, alive & reduce(or_, used)


@dataclass(frozen=True)
class Deviation:
    """A quantity's value at the state, in balls, and the formula for how far it is from that."""

    steps: Steps
    at_state: Any
    change: sp.Expr

    def now(self) -> sp.Expr:
        return self.steps.constant(self.at_state) + self.change

    def __add__(self, other: Deviation) -> Deviation:
        return self.steps.deviation(self.at_state + other.at_state, self.change + other.change)

    def __neg__(self) -> Deviation:
        return self.steps.deviation(-self.at_state, -self.change)

    def __mul__(self, other: Deviation) -> Deviation:
        first = self.change and self.change * other.now()
        second = other.change and other.change * self.steps.constant(self.at_state)
        return self.steps.deviation(self.at_state * other.at_state, first + second)

    def __rtruediv__(self, one: int) -> Deviation:
        return _smooth(self, sp.Pow, one / _X, one / self.at_state)


def doubles(values: Any) -> np.ndarray:
    """A ball around zero is zero: its midpoint is noise, which could outweigh a tiny deviation."""
    rounded = elementwise(lambda x: 0.0 if isinstance(x, arb) and x.contains(0) else float(x), values)
    return np.asarray(rounded, dtype=float)


def _bases(*parts: Deviation) -> list[Any]:
    return [x.at_state for x in parts]


def _applied(steps: Steps, function: Any, *parts: Deviation) -> Deviation:
    if function is sp.Abs:
        return _selected(parts[0], parts[0], -parts[0])
    if function in (sp.Max, sp.Min):
        return _selected(parts[0] + -parts[1], *(parts if function is sp.Max else parts[::-1]))
    if function is Select:
        return _selected(*parts)
    value = BALLS.apply(function, *_bases(*parts))
    if all(x.change == 0 for x in parts):
        return steps.deviation(value)
    first = parts[0]
    if function in (sp.sin, sp.cos):
        slope = (
            BALLS.apply(sp.cos, first.at_state)
            if function is sp.sin
            else -BALLS.apply(sp.sin, first.at_state)
        )
        bend = 2 * steps.constant(value) * sp.sin(first.change / 2) ** 2
        return steps.deviation(value, steps.constant(slope) * sp.sin(first.change) - bend)
    if function is sp.atan2:
        return _angle(first, parts[1], value)
    if function is sp.Pow and parts[1].change != 0:
        return _applied(steps, sp.exp, parts[1] * _applied(steps, sp.log, first))
    return _smooth(first, function, function(_X, *(x.now() for x in parts[1:])), value)


def _smooth(x: Deviation, function: Any, formula: sp.Expr, value: Any) -> Deviation:
    """Where the state is outside the domain, as it can be in a branch not taken, all of it is change."""
    steps, defined = x.steps, np.asarray(elementwise(arb.is_finite, value), dtype=bool)
    if x.change == 0:
        return steps.deviation(value)
    value = elementwise(lambda ball: ball if ball.is_finite() else arb(0), value)
    scale = _SCALES.get(function, np.ones_like)(doubles(x.at_state))
    reach = steps.constant(np.where(defined & (scale > 0), _SMALL * scale, -1))
    start = steps.constant(x.at_state)
    slope = sp.cosh(_X) ** -2 if function is sp.tanh else formula.diff(_X)
    near = x.change * sum(weight * slope.xreplace({_X: start + x.change * at}) for at, weight in _GAUSS)
    far = formula.xreplace({_X: start + x.change}) - steps.constant(value)
    return steps.deviation(value, Select(reach - abs(x.change), near, far))


def _selected(switch: Deviation, above: Deviation, below: Deviation) -> Deviation:
    def taken(side: arb, high: arb, low: arb) -> arb:
        return high if side > 0 else low if side < 0 else (high + low) / 2

    steps, value = switch.steps, elementwise(taken, *_bases(switch, above, below))
    changes = (x.change + steps.constant(x.at_state - value) for x in (above, below))
    return steps.deviation(value, Select(switch.now(), *changes))


def _angle(y: Deviation, x: Deviation, value: Any) -> Deviation:
    """The angle between the two points, unless the branch cut lies between them."""
    steps = x.steps
    x0, y0 = steps.constant(x.at_state), steps.constant(y.at_state)
    across, along = x0 * y.change - y0 * x.change, x0 * x.now() + y0 * y.now()
    near = sp.atan2(across, along, evaluate=False)
    far = sp.atan2(y.now(), x.now(), evaluate=False) - steps.constant(value)
    return steps.deviation(value, Select(1 - abs(far - near), near, far))
