"""Proving a condition by cases on the signs of its factors, and evaluating one at exact values."""

from collections.abc import Callable, Iterator

import sympy as sp

from symdelay.conditions.factoring import factors
from symdelay.conditions.signs import Signs, plain_signs, signs
from symdelay.precision.numerals import printed

_MAX_CASES = 400
_ALLOWED = {">": {1}, ">=": {0, 1}, "<": {-1}, "<=": {-1, 0}, "==": {0}, "!=": {-1, 1}}


def truth(condition: sp.Basic, signs_of: Callable[[sp.Expr], Signs]) -> bool | None:
    """None if the signs leave it open."""
    if condition.is_Relational:
        possible, allowed = signs_of(condition.lhs - condition.rhs), _ALLOWED[condition.rel_op]
        return True if possible <= allowed else None if possible & allowed else False
    if not isinstance(condition, sp.And | sp.Or):
        return bool(condition)
    decisive, values = isinstance(condition, sp.Or), [truth(x, signs_of) for x in condition.args]
    return decisive if decisive in values else None if None in values else not decisive


def is_proved(condition: sp.Basic) -> bool:
    """Every case is covered. One that cannot occur may go unrecognised, so False only means "not shown"."""
    budget = iter(range(_MAX_CASES))

    def holds(values: dict[sp.Symbol, sp.Expr], known: dict[sp.Expr, int]) -> bool:
        verdict = truth(condition, lambda x: signs(x.xreplace(values), known))
        if verdict is not None or next(budget, None) is None:
            return verdict is True
        sides = [(x.lhs - x.rhs).xreplace(values) for x in condition.atoms(sp.Rel)]
        open_ = [f for x in sides for f, _ in factors(x) if f not in known and len(plain_signs(f)) > 1]
        if not open_:
            return False
        factor = min(open_, key=lambda x: (sp.count_ops(x), printed(x)))
        return all(holds(*_assuming(factor, sign, values, known)) for sign in plain_signs(factor))

    return holds({}, {})


def _assuming(factor: sp.Expr, sign: int, values: dict, known: dict) -> tuple[dict, dict]:
    """Where it can, a case replaces a symbol, so that SymPy's assumptions see what follows from it."""
    for symbol, value in solutions(factor, sign * sp.Dummy("slack", positive=True)):
        step = {symbol: value}
        return {x: old.xreplace(step) for x, old in values.items()} | step, known
    return values, known | {factor: sign}


def solutions(expr: sp.Expr, target: sp.Expr) -> Iterator[tuple[sp.Symbol, sp.Expr]]:
    """Ways to solve `expr` = `target` for a symbol in which it is linear, and which keeps its sign."""
    for symbol in sorted(expr.free_symbols, key=str):
        slope = expr.diff(symbol) if expr.is_polynomial(symbol) else symbol
        if not slope.has(symbol) and 0 not in signs(slope):
            value = (target - expr.subs(symbol, 0)) / slope
            if signs(value) <= plain_signs(symbol):
                yield symbol, value
