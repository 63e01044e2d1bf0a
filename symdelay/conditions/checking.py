"""Which truth a claim is held against, and how."""

from typing import Any

import sympy as sp

from symdelay.blocks import decisive_roots
from symdelay.blocks.scalar import Coefficients, ScalarEquation
from symdelay.conditions import symbols
from symdelay.conditions.claims import ClaimVerdict, Point, holds_at, refutation, value_at
from symdelay.conditions.crossings import Formula
from symdelay.conditions.identities import are_equal
from symdelay.conditions.logic import is_proved
from symdelay.conditions.signs import is_positive
from symdelay.conditions.states import STATE
from symdelay.conditions.theorem import Theorem
from symdelay.errors import InputError, UndecidedError
from symdelay.precision.pairs import Complex
from symdelay.symbolic.notation import tau

FORMULAS = ("a", "b", "a_tau", "b_tau", "w", "crossing_frequency", "critical_delay")
CONDITIONS = ("stable_without_delay", "stable_for_every_delay", "stable")
_SENSES = ("exactly", "sufficient", "necessary")


def check(theorem: Theorem, name: str, claim: Any, given: Any, sense: str) -> ClaimVerdict:
    if name not in FORMULAS + CONDITIONS:
        raise InputError(f"There is no claim {name!r}. Name one of {', '.join(FORMULAS + CONDITIONS)}.")
    if sense not in _SENSES:
        raise InputError(f"There is no sense {sense!r}. Name one of {', '.join(_SENSES)}.")
    stated, hypothesis = (
        theorem.symbols.read(claim),
        theorem.symbols.read(sp.true if given is None else given),
    )
    if isinstance(stated, sp.Expr) != (name in FORMULAS) or isinstance(hypothesis, sp.Expr):
        kind = "an expression" if name in FORMULAS else "a condition, such as gamma < alpha"
        raise InputError(f"A claim about {name} must be {kind}, and `given` must be a condition.")
    hypothesis = sp.to_nnf(hypothesis, simplify=False)
    if _is_impossible(hypothesis):
        raise InputError(f"With the declared signs, no values satisfy given={given!r}. Correct it.")
    if name in FORMULAS:
        return _check_formula(theorem, name, stated, hypothesis)
    return _check_condition(theorem, name, sp.to_nnf(stated, simplify=False), hypothesis, sense)


def _is_impossible(condition: sp.Basic) -> bool:
    """Anything follows from such a hypothesis, which must not pass for a proof of the claim."""
    return is_proved(sp.to_nnf(~condition, simplify=False))


def _refutation(theorem: Theorem, used: set[sp.Symbol], given: sp.Basic, fault: Any) -> ClaimVerdict:
    """A counterexample needs a positive prefactor, and a state that the model can have."""
    if theorem.w.free_symbols & (used | given.free_symbols):
        given &= sp.Gt(theorem.w, 0, evaluate=False)
    state = set(map(theorem.symbols.inner, STATE))
    if state & (used | given.free_symbols):
        given &= theorem.is_state
    return refutation(used, given, fault, often_zero=state)


def _unknown(name: str) -> ClaimVerdict:
    return ClaimVerdict("undecided", f"this model has no closed form for {name} to compare with")


def _formula(theorem: Theorem, name: str) -> Formula | None:
    if name == "critical_delay":
        return theorem.transversal.critical_delay
    if name == "crossing_frequency":
        return next(iter(theorem.transversal.crossing_frequencies), None)
    if name == "w":
        return Formula(theorem.w, sp.true)
    return Formula(getattr(theorem.block, name), sp.true) if theorem.lag is not None else None


def _check_formula(theorem: Theorem, name: str, claim: sp.Expr, given: sp.Basic) -> ClaimVerdict:
    """A formula is claimed only where the quantity exists."""
    if (formula := _formula(theorem, name)) is None:
        return _unknown(name)
    if _is_impossible(where := given & formula.holds_if):
        return ClaimVerdict("undecided", f"there is no {name.replace('_', ' ')} where the hypothesis holds")

    def fault(point: Point) -> str:
        true, claimed = value_at(formula.value, point), value_at(claim, point)
        gap = (true - claimed).ball(128)
        return f"it is {true.rounded(12)}, not {claimed.rounded(12)}" if gap > 0 or gap < 0 else ""

    if are_equal(claim, formula.value, where):
        return ClaimVerdict("proved", "the two formulas are algebraically equal")
    used = claim.free_symbols | formula.value.free_symbols
    return refutation(used, where, fault) if name == "w" else _refutation(theorem, used, where, fault)


def _check_condition(
    theorem: Theorem, name: str, claim: sp.Basic, given: sp.Basic, sense: str
) -> ClaimVerdict:
    if name == "stable":
        if theorem.lag is None:
            return _unknown(name)
        enough, needed = _stable_between(theorem, claim)
    else:
        enough = needed = getattr(theorem.transversal, name)
        if enough is None:
            return _unknown(name)
    goals = [(claim, enough)] * (sense != "necessary") + [(needed, claim)] * (sense != "sufficient")
    if all(x == goal or is_proved(sp.to_nnf(~given | ~x | goal, simplify=False)) for x, goal in goals):
        return ClaimVerdict("proved", "it holds in every case of the signs of its factors")
    y = theorem.symbols.inner(symbols.y)

    def fault(point: Point) -> str:
        true = _stable_at(theorem, point, claim.has(y)) if name == "stable" else holds_at(enough, point)
        claimed = holds_at(claim, point)
        wrong = claimed != true and sense != ("sufficient" if true else "necessary")
        return (
            f"the claim is {str(claimed).lower()}, but the mode is "
            f"{'' if true else 'not '}{name.replace('_', ' ')}" * wrong
        )

    used = sp.Tuple(claim, *theorem.block, theorem.lag) if name == "stable" else sp.Tuple(claim, enough)
    return _refutation(theorem, used.free_symbols - {y}, given, fault)


def _stable_between(theorem: Theorem, claim: sp.Basic) -> tuple[sp.Basic, sp.Basic]:
    """A sufficient and a necessary condition for stability at the delay τ > 0."""
    assert theorem.lag is not None
    mode, roots = theorem.transversal, theorem.decisive_roots
    if claim.has(theorem.symbols.inner(symbols.y)):
        on_roots = [x for x in roots.inequalities if x.roots] if roots else []
        if roots is None or roots.holds_if != sp.true or len(on_roots) != 1:
            return sp.false, sp.true
        exact = sp.And(*(x.relation for x in roots.inequalities))
        return exact, exact
    if mode.stable_for_every_delay is None:
        return sp.false, sp.true
    delay, early = mode.critical_delay, sp.false
    if delay is not None:
        varied = theorem.symbols.inner(tau)
        early = delay.holds_if & sp.Lt(
            varied if theorem.lag.has(varied) else theorem.lag, delay.value, evaluate=False
        )
    _, b, _, b_tau = theorem.block
    # With one crossing frequency, roots only ever enter the right half-plane.
    single = is_positive(b_tau**2 - b**2) and mode.stable_without_delay == sp.true
    enough = mode.stable_for_every_delay | early
    return enough, enough if single else sp.Gt(b + b_tau, 0)


def _stable_at(theorem: Theorem, point: Point, with_root: bool) -> bool:
    """By the numeric solver. The decisive root on the side of the delayed coefficient is added to `point`."""
    assert theorem.lag is not None
    equation = ScalarEquation(Coefficients(*(Complex(value_at(x, point)) for x in theorem.block)), 15)
    lag, kind = value_at(theorem.lag, point), decisive_roots.kind_of(equation)
    if lag <= 0:
        raise UndecidedError("The delay must be positive.")
    if with_root:
        limits = decisive_roots.bounds(equation, kind, lag) if kind else None
        gain = equation.paper.a_tau.real + equation.paper.b_tau.real
        if limits is None or (root := limits[gain > 0].root) is None:
            raise UndecidedError("There is no decisive root here.")
        point[theorem.symbols.inner(symbols.y)] = root
    return equation.count(lag).stable
