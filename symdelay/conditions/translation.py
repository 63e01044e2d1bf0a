"""A condition as a formula of real algebra, for z3.

A root gets a variable and its equation, and an angle three, for itself, its cosine and its sine. Any other
function gets a variable that only `bounds` restricts. So the formula allows all that the condition does.
"""

import operator
from collections.abc import Iterator
from functools import reduce
from itertools import combinations, product
from typing import Any, NamedTuple

import sympy as sp
import z3
from sympy.core.function import AppliedUndef

from symdelay.conditions import bounds
from symdelay.conditions.factoring import expanded
from symdelay.conditions.signs import plain_signs
from symdelay.precision.numerals import bit_length

_MAX_POWER = 16
_MAX_BITS = 256
_MAX_COMBINED = 3  # angles whose sums and differences are looked at
_RELATIONS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le", "==": "eq", "!=": "ne"}
_REWRITTEN = {sp.tan: (sp.sin, sp.cos), sp.cot: (sp.cos, sp.sin)}


class Ratio(NamedTuple):
    """`top`/`bottom`, where all of `defined` hold. A `bottom` of None is 1."""

    top: Any
    bottom: Any = None
    defined: tuple[Any, ...] = ()


class Angle(NamedTuple):
    value: Any
    cos: Any
    sin: Any

    def __neg__(self) -> "Angle":
        return Angle(-self.value, self.cos, -self.sin)

    def plus(self, other: "Angle") -> "Angle":
        cos, sin = self.cos * other.cos - self.sin * other.sin, self.sin * other.cos + self.cos * other.sin
        return Angle(self.value + other.value, cos, sin)


class Translation:
    """In a context of its own, which no other thread touches. `facts` define the variables that it made."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self.facts: list[Any] = []
        self.symbols: dict[sp.Symbol, Any] = {}
        self.angles: list[Angle] = []
        self._turns: dict[sp.Expr, Angle] = {}
        self._known: dict[sp.Expr, Ratio] = {}
        self._count = 0

    def holds(self, condition: sp.Basic) -> Any:
        """A relation is false where one of its sides has no real value."""
        if condition.is_Relational:
            gap = self._sum(self._ratio(condition.lhs), self._negated(self._ratio(condition.rhs)))
            plain = gap.bottom is None or condition.rel_op in ("==", "!=")
            compare = getattr(operator, _RELATIONS[condition.rel_op])
            return self._all(*gap.defined, compare(gap.top if plain else gap.top * gap.bottom, 0))
        if isinstance(condition, sp.And | sp.Or):
            join = z3.And if isinstance(condition, sp.And) else z3.Or
            return join(*map(self.holds, condition.args))
        if condition in (sp.true, sp.false):
            return z3.BoolVal(bool(condition), self.context)
        return z3.FreshBool(ctx=self.context)

    def bounds(self, sharp: bool) -> list[Any]:
        """What is known of the angles."""
        facts = [self._about(bounds.quadrants(), x) for x in (*self.angles, *self._combined())]
        return facts + [self._about(bounds.of_angle(sharp), y) for x in self.angles for y in (x, -x)]

    def _combined(self) -> Iterator[Angle]:
        for count in range(2, len(self.angles) + 1 if len(self.angles) <= _MAX_COMBINED else 0):
            for first, *others in combinations(self.angles, count):
                for signed in product(*((x, -x) for x in others)):
                    yield reduce(Angle.plus, signed, first)

    def _about(self, fact: sp.Basic, angle: Angle) -> Any:
        return self._instance(fact, dict(zip((bounds.X, bounds.COS, bounds.SIN), angle, strict=True)))

    def _instance(self, fact: sp.Basic, values: dict[sp.Symbol, Any]) -> Any:
        blanks = {x: Ratio(z3.Real(x.name, self.context)) for x in values}
        if fact not in self._known:
            self._known |= blanks
            self._known[fact] = Ratio(self.holds(fact))
        return z3.substitute(self._known[fact].top, *((blanks[x].top, value) for x, value in values.items()))

    def _all(self, *conditions: Any) -> Any:
        return z3.And(*conditions, self.context)

    def _variable(self) -> Any:
        self._count += 1
        return z3.Real(f"v{self._count}", self.context)

    def _define(self, where: tuple[Any, ...], *facts: Any) -> None:
        self.facts += [z3.Implies(self._all(*where), self._all(*facts))] if where else facts

    def _ratio(self, expr: sp.Expr) -> Ratio:
        if expr not in self._known:
            self._known[expr] = self._arithmetic(expr) or self._call(expr) or self._unknown(expr)
        return self._known[expr]

    def _arithmetic(self, expr: sp.Expr) -> Ratio | None:
        if expr.is_Rational and bit_length(expr) <= _MAX_BITS:
            return Ratio(z3.RealVal(f"{expr.p}/{expr.q}", self.context))
        if expr.is_Add or expr.is_Mul:
            return reduce(self._sum if expr.is_Add else self._product, map(self._ratio, expr.args))
        if not (expr.is_Pow and expr.exp.is_Rational and max(abs(expr.exp.p), expr.exp.q) <= _MAX_POWER):
            return None
        base = self._root(expr.base, expr.exp.q) if expr.exp.q > 1 else self._ratio(expr.base)
        if expr.exp < 0:
            top = z3.RealVal(1, self.context) if base.bottom is None else base.bottom
            base = Ratio(top, base.top, (*base.defined, base.top != 0))
        return reduce(self._product, [base] * abs(expr.exp.p))

    def _root(self, radicand: sp.Expr, degree: int) -> Ratio:
        """Two spellings of one radicand share their variable."""
        key = sp.Tuple(radicand := expanded(radicand), degree)
        if key not in self._known:
            root, under = self._variable(), self._ratio(radicand)
            real = () if radicand.is_nonnegative else (self.holds(sp.Ge(radicand, 0, evaluate=False)),)
            where = (*under.defined, *real)
            self._define(
                where, root >= 0, _times(reduce(operator.mul, [root] * degree), under.bottom) == under.top
            )
            self._known[key] = Ratio(root, None, where)
        return self._known[key]

    def _call(self, expr: sp.Expr) -> Ratio | None:
        if isinstance(expr, sp.sin | sp.cos):
            inner = self._plain(expr.args[0])
            if expr.args[0] not in self._turns:
                self._turns[expr.args[0]] = self._angle(inner.top)
            return Ratio(getattr(self._turns[expr.args[0]], expr.func.__name__), None, inner.defined)
        if expr.func in _REWRITTEN:
            top, bottom = (self._ratio(f(expr.args[0], evaluate=False)) for f in _REWRITTEN[expr.func])
            return Ratio(top.top, bottom.top, (*top.defined, bottom.top != 0))
        if isinstance(expr, sp.asin | sp.acos | sp.atan | sp.atan2):
            return self._inverse(expr)
        if isinstance(expr, sp.Abs | sp.Max | sp.Min):
            xs = [self._plain(x) for x in (expr.args if expr.args[1:] else (expr.args[0], -expr.args[0]))]
            better = operator.lt if isinstance(expr, sp.Min) else operator.gt
            best = reduce(lambda x, y: z3.If(better(x, y), x, y), (x.top for x in xs))
            return Ratio(best, None, tuple(y for x in xs for y in x.defined))
        if isinstance(expr, sp.Piecewise) and expr.args[-1].cond == sp.true:
            return self._pieces(expr)
        return None

    def _pieces(self, expr: sp.Piecewise) -> Ratio:
        *others, (last, _) = expr.args
        found = self._plain(last)
        for value, condition in reversed(others):
            chosen, piece = self.holds(condition), self._plain(value)
            sides = (self._ratio(x.lhs - x.rhs) for x in sorted(condition.atoms(sp.Rel), key=str))
            defined = z3.If(chosen, self._all(*piece.defined), self._all(*found.defined))
            found = Ratio(
                z3.If(chosen, piece.top, found.top), None, (defined, *(y for x in sides for y in x.defined))
            )
        return found

    def _inverse(self, expr: sp.Expr) -> Ratio:
        angle, pi = self._angle(self._variable()), self._ratio(sp.pi).top
        x = self._ratio(expr.args[-1])
        where, (value, cos, sin) = x.defined, angle
        if isinstance(expr, sp.atan2):
            y = self._ratio(expr.args[0])
            across, up = (
                _times(_times(_times(p.top, p.bottom), q.bottom), q.bottom) for p, q in ((x, y), (y, x))
            )
            where += (*y.defined, z3.Or(across != 0, up != 0))
            facts = [sin * across == cos * up, cos * across + sin * up > 0]
            self.facts += [-pi < value, value <= pi]
        elif isinstance(expr, sp.atan):
            facts = [_times(sin, x.bottom) == cos * x.top]
            self.facts += [cos > 0, -pi < 2 * value, 2 * value < pi]
        else:
            given, other, shifted = (
                (cos, sin, value) if isinstance(expr, sp.acos) else (sin, cos, value + pi / 2)
            )
            where += (self.holds(sp.Le(expr.args[0] ** 2, 1, evaluate=False)),)
            facts = [_times(given, x.bottom) == x.top]
            self.facts += [other >= 0, shifted >= 0, shifted <= pi]
        self._define(where, *facts)
        return Ratio(value, None, where)

    def _angle(self, value: Any) -> Angle:
        self.angles.append(angle := Angle(value, self._variable(), self._variable()))
        self.facts.append(angle.cos * angle.cos + angle.sin * angle.sin == 1)
        return angle

    def _plain(self, expr: sp.Expr) -> Ratio:
        """With no denominator."""
        if (found := self._ratio(expr)).bottom is not None:
            value = self._variable()
            self._define(found.defined, value * found.bottom == found.top)
            return Ratio(value, None, found.defined)
        return found

    def _unknown(self, expr: sp.Expr) -> Ratio:
        value = self._variable()
        if expr.is_Symbol:
            self.symbols[expr] = value
        if expr is sp.pi:
            low, high = (self._ratio(x).top for x in bounds.PI_BETWEEN)
            self.facts += [low < value, value < high]
        elif not expr.is_Atom and not isinstance(expr, AppliedUndef):
            return self._bounded(expr, value)
        elif expr.is_extended_real is False or expr.is_finite is False or expr is sp.nan:
            return Ratio(value, None, (z3.BoolVal(False, self.context),))
        elif len(signs := plain_signs(expr)) < 3:
            self.facts.append(
                z3.Or(*({-1: value < 0, 0: value == 0, 1: value > 0}[x] for x in sorted(signs)))
            )
        return Ratio(value)

    def _bounded(self, expr: sp.Expr, value: Any) -> Ratio:
        """Of a function that is not known to be real here, it stays open whether it has a value."""
        if (fact := bounds.of_function(expr.func)) is None:
            return Ratio(value, None, () if expr.is_real else (z3.FreshBool(ctx=self.context),))
        inner = self._plain(expr.args[0])
        self.facts.append(self._instance(fact, {bounds.X: inner.top, bounds.VALUE: value}))
        return Ratio(value, None, inner.defined + ((inner.top > 0,) if isinstance(expr, sp.log) else ()))

    @staticmethod
    def _negated(x: Ratio) -> Ratio:
        return x._replace(top=-x.top)

    @staticmethod
    def _sum(x: Ratio, y: Ratio) -> Ratio:
        if x.bottom is not None and y.bottom is not None and x.bottom.eq(y.bottom):
            return Ratio(x.top + y.top, x.bottom, _union(x, y))
        return Ratio(
            _times(x.top, y.bottom) + _times(y.top, x.bottom), _times(x.bottom, y.bottom), _union(x, y)
        )

    @staticmethod
    def _product(x: Ratio, y: Ratio) -> Ratio:
        return Ratio(x.top * y.top, _times(x.bottom, y.bottom), _union(x, y))


def _times(x: Any, y: Any) -> Any:
    return x if y is None else y if x is None else x * y


def _union(x: Ratio, y: Ratio) -> tuple[Any, ...]:
    return tuple({z.get_id(): z for z in (*x.defined, *y.defined)}.values())
