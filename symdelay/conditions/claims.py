"""A user's claim: proved, refuted by an exact counterexample, or undecided. Sampling proves nothing."""

from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from typing import Literal, NamedTuple

import sympy as sp

from symdelay.conditions.points import POINTS, at_boundary, drawn
from symdelay.conditions.signs import plain_signs
from symdelay.conditions.solver import Values, search
from symdelay.errors import SymdelayError
from symdelay.precision.evaluate import evaluate, is_evaluated
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.numerals import printed

Point = dict[sp.Symbol, Number]

_SIMPLE_POINTS = 12
_ROUND_DIGITS = 4
_ALLOWED = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}}


@dataclass(frozen=True)
class ClaimVerdict:
    """`status` is "proved", "refuted" or "undecided", and `reason` says why.

    A `counterexample` maps names to exact values.
    """

    status: Literal["proved", "refuted", "undecided"]
    reason: str
    counterexample: dict[str, sp.Expr] | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        where = ", ".join(f"{name} = {printed(x)}" for name, x in (self.counterexample or {}).items())
        return f"{self.status}: {f'at {where}, ' if where else ''}{self.reason}"


def value_at(expr: sp.Expr, point: Point) -> Number:
    return evaluate(expr, point, NUMBERS)


def holds_at(condition: sp.Basic, point: Point) -> bool:
    if condition.is_Relational:
        return _sign(condition.lhs - condition.rhs, point) in _ALLOWED[condition.rel_op]
    if not isinstance(condition, sp.And | sp.Or):
        return bool(condition)
    values = [holds_at(x, point) for x in condition.args]  # all of them, since each must have a value
    return all(values) if isinstance(condition, sp.And) else any(values)


def _sign(expr: sp.Expr, point: Point) -> int:
    if not (number := value_at(expr, point)).ball(128).is_finite():
        raise SymdelayError("It has no real value here.")
    return number.sign()


class Implication(NamedTuple):
    premise: sp.Basic
    conclusion: sp.Basic


class Refuter(NamedTuple):
    """`fault` says, in exact or ball arithmetic, what is wrong at a point, or returns an empty string."""

    symbols: set[sp.Symbol]
    given: sp.Basic
    fault: Callable[[Point], str]
    often_zero: Collection[sp.Symbol]

    def among(self, candidates: Iterable[Values]) -> ClaimVerdict | None:
        for values in candidates:
            with suppress(SymdelayError):  # a pole, or a value that is not real
                point = {x: Number.of(value) for x, value in values.items()}
                if holds_at(self.given, point) and (reason := self.fault(point)):
                    return ClaimVerdict("refuted", reason, {x.name: value for x, value in values.items()})
        return None


def verdict(goals: list[list[Implication]], refuter: Refuter, claim: sp.Basic = sp.true) -> ClaimVerdict:
    """A proof needs one implication of each goal. Simple values go first, as the best counterexamples."""
    symbols = sorted(refuter.symbols | refuter.given.free_symbols, key=str)
    points = drawn(symbols, refuter.often_zero)
    if (found := refuter.among(islice(points, _SIMPLE_POINTS))) is not None:
        return found
    closed = 0
    for goal in goals:
        for premise, conclusion in goal:
            result = search(sp.to_nnf(premise, simplify=False), conclusion)
            if result.is_impossible:
                closed += 1
                break
            if (found := refuter.among(_completed(result.candidates, symbols))) is not None:
                return found
    if closed == len(goals):
        return ClaimVerdict("proved", "real algebra shows that there is no counterexample")
    if unknown := sorted(str(x.func) for x in claim.atoms(sp.Function) if not is_evaluated(x)):
        return ClaimVerdict(
            "undecided", f"no proof was found, and {unknown[0]} cannot be evaluated at points"
        )
    edges = islice(at_boundary(sp.Tuple(claim, refuter.given), symbols, refuter.often_zero), POINTS)
    if (found := refuter.among(chain(points, edges))) is not None:
        return found
    return ClaimVerdict("undecided", f"no proof was found, and no counterexample among {POINTS} exact points")


def _completed(candidates: Iterable[Values], symbols: list[sp.Symbol]) -> Iterator[Values]:
    """Each is tried rounded first.

    The solver takes whole numbers for real ones, and gives no value for what it did not meet.
    """
    for values in candidates:
        found = {x: values.get(x, sp.Integer(max(plain_signs(x)))) for x in symbols}
        if all(value.is_Integer for x, value in found.items() if x.is_integer):
            yield {x: v if x.is_integer else sp.Rational(str(v.n(_ROUND_DIGITS))) for x, v in found.items()}
            yield found
