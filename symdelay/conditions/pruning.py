"""A condition without the clauses and factors that the rest of it makes needless."""

from collections.abc import Callable, Iterator
from functools import reduce

import numpy as np
import sympy as sp

from symdelay.conditions.factoring import expanded, factors
from symdelay.conditions.signs import above_zero, plain_signs
from symdelay.conditions.solver import QUICK, search
from symdelay.conditions.symbols import each_relation
from symdelay.errors import InputError
from symdelay.precision.evaluate import DOUBLES, evaluate

_MAX_OPERATIONS = 150
_MAX_PROOFS = 12
_SAMPLES = 400


def pruned(condition: sp.Basic) -> sp.Basic:
    """Each step is proved to change nothing."""
    if condition.is_Atom or sp.count_ops(condition) > _MAX_OPERATIONS:
        return condition
    looks_same, refused = _sampled(condition), set()
    for _ in range(_MAX_PROOFS):
        trial = next((x for x in _shorter(condition) if x not in refused and looks_same(x)), None)
        if trial is None:
            break
        if all(search(*pair, QUICK).is_impossible for pair in ((trial, condition), (condition, trial))):
            condition = trial
        refused.add(trial)
    return each_relation(condition, _readable)


def _shorter(condition: sp.Basic) -> Iterator[sp.Basic]:
    if isinstance(condition, sp.And | sp.Or):
        clauses = sorted(condition.args, key=sp.count_ops, reverse=True)
        yield from (sp.true, sp.false)
        for clause in clauses:
            yield condition.func(*(x for x in clauses if x != clause))
        for clause in clauses:
            others = [x for x in clauses if x != clause]
            yield from (condition.func(*others, x) for x in _shorter(clause))
    elif isinstance(condition, sp.Gt | sp.Ge):
        found = factors(condition.lhs - condition.rhs)
        open_ = [x for x, _ in found if len(plain_signs(x)) > 1]
        for dropped in open_ if open_[1:] else ():
            rest = sp.Mul(*(x**power for x, power in found if x != dropped))
            yield from (above_zero(sp.Mul(sign, rest), isinstance(condition, sp.Gt)) for sign in (1, -1))


def _sampled(condition: sp.Basic) -> Callable[[sp.Basic], bool]:
    """A test in doubles, which spares the solver nearly all that it could not prove."""
    rng, point = np.random.default_rng(0), {}
    for x in sorted(condition.free_symbols, key=str):
        sizes = rng.integers(1, 4, _SAMPLES) * 2.0 ** rng.integers(-4, 4, _SAMPLES)
        point[x] = sizes * rng.choice(sorted(plain_signs(x)), _SAMPLES)

    def truth(part: sp.Basic) -> np.ndarray:
        if isinstance(part, sp.And | sp.Or):
            return reduce(
                np.logical_and if isinstance(part, sp.And) else np.logical_or, map(truth, part.args)
            )
        if part.is_Atom:
            return np.array(bool(part))
        gap = evaluate(part.lhs, point, DOUBLES) - evaluate(part.rhs, point, DOUBLES)
        return gap > 0 if isinstance(part, sp.Gt) else gap >= 0

    def looks_same(other: sp.Basic) -> bool:
        try:
            with np.errstate(all="ignore"):
                return bool(np.all(truth(other) == truth(condition)))
        except InputError:  # an undefined function
            return True

    return looks_same


def _readable(condition: sp.Basic) -> sp.Basic:
    """A lone symbol stands on the left and a number on the right. (a - b)(a + b) > 0 reads a² > b²."""
    if not condition.is_Relational:
        return condition
    if 0 in condition.args and len(sp.Add.make_args(gap := expanded(condition.lhs - condition.rhs))) == 2:
        plus, minus = sorted(gap.args, key=lambda x: x.could_extract_minus_sign())
        if minus.could_extract_minus_sign() and not plus.could_extract_minus_sign():
            condition = condition.func(plus, -minus, evaluate=False)
    left, right = (_with_factors_out(x) for x in condition.args)
    turned = (left.is_number and not right.is_number) or (right.is_Symbol and not left.is_Symbol)
    return (
        condition.reversed.func(right, left, evaluate=False)
        if turned
        else condition.func(left, right, evaluate=False)
    )


def _with_factors_out(side: sp.Expr) -> sp.Expr:
    common = sp.factor_terms(side) if side.is_Add else side
    return common if common.is_Mul and sum(not x.is_number for x in common.args) > 1 else side
