"""Which truth a claim is held against, and how."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import sympy as sp

from symdelay.conditions import criteria, symbols
from symdelay.conditions.claims import ClaimVerdict, Implication, Point, Refuter, holds_at, value_at, verdict
from symdelay.conditions.criteria import Wedge
from symdelay.conditions.crossings import Formula, explicit
from symdelay.conditions.quasipolynomials import coefficients
from symdelay.conditions.solver import search
from symdelay.conditions.theorem import Theorem
from symdelay.errors import InputError
from symdelay.symbolic.algebra import vanishes

FORMULAS = ("a", "b", "a_tau", "b_tau", "w", "crossing_frequency", "critical_delay")
CONDITIONS = (
    "stable_without_delay",
    "stable_without_delay_complex",
    "stable_for_every_delay",
    "stable",
    "neutral_bound",
)
_SENSES = ("exactly", "sufficient", "necessary")
_WORDS = {"stable_without_delay_complex": "stable without delay", "neutral_bound": "within the neutral bound"}


class _Truth(NamedTuple):
    """A property of a mode: what bounds it, whether it holds at a point, and what that depends on."""

    wedge: Wedge
    at: Callable[[Point], bool]
    symbols: set[sp.Symbol]


def check(
    theorem: Theorem, name: str, claim: Any, given: Any, sense: str, constants: Iterable[tuple]
) -> ClaimVerdict:
    """`constants` pairs the names that the report uses with what they stand for."""
    if name not in FORMULAS + CONDITIONS:
        raise InputError(f"There is no claim {name!r}. Name one of {', '.join(FORMULAS + CONDITIONS)}.")
    if sense not in _SENSES:
        raise InputError(f"There is no sense {sense!r}. Name one of {', '.join(_SENSES)}.")
    stated, hypothesis = (
        theorem.symbols.read(x, _defined(theorem, name, constants))
        for x in (claim, sp.true if given is None else given)
    )
    if isinstance(stated, sp.Expr) != (name in FORMULAS) or isinstance(hypothesis, sp.Expr):
        kind = "an expression" if name in FORMULAS else "a condition, such as gamma < alpha"
        raise InputError(f"A claim about {name} must be {kind}, and `given` must be a condition.")
    hypothesis = sp.And(sp.to_nnf(hypothesis, simplify=False), *(sp.Ne(x, 0) for x in theorem.presupposed))
    if _is_impossible(hypothesis):
        raise InputError(f"With the declared signs, no values satisfy given={given!r}. Correct it.")
    if name in FORMULAS:
        return _check_formula(theorem, name, stated, hypothesis)
    return _check_condition(theorem, name, sp.to_nnf(stated, simplify=False), hypothesis, sense)


def _defined(theorem: Theorem, name: str, constants: Iterable[tuple]) -> dict[str, sp.Expr | None]:
    """The further names that a claim may use. None takes one away."""
    own = theorem.symbols
    found: dict[str, sp.Expr | None] = {x.name: own.inner(value) for x, value in constants}
    if frequencies := theorem.transversal.conditions.crossing_frequencies:
        found[own.omega.name] = frequencies[0].value
    if name == "stable_without_delay_complex":
        found |= own.complex_names()
    return found


def _is_impossible(condition: sp.Basic) -> bool:
    """Anything follows from such a hypothesis, which must not pass for a proof of the claim."""
    return condition != sp.true and search(condition).is_impossible


def _restricted(theorem: Theorem, used: set[sp.Symbol], given: sp.Basic) -> sp.Basic:
    """A counterexample needs a positive prefactor, and a state that the model can have."""
    if theorem.w.free_symbols & (used | given.free_symbols):
        given &= sp.Gt(theorem.w, 0, evaluate=False)
    return given & theorem.is_state if theorem.symbols.state & (used | given.free_symbols) else given


def _unknown(name: str) -> ClaimVerdict:
    return ClaimVerdict("undecided", f"this model has no closed form for {name} to compare with")


def _formula(theorem: Theorem, name: str) -> Formula | None:
    mode = explicit(theorem.transversal.conditions, theorem.symbols.omega)
    if name == "critical_delay":
        return mode.critical_delay
    if name == "crossing_frequency":
        return next(iter(mode.crossing_frequencies), None)
    if name == "w":
        return Formula(theorem.w, sp.true)
    return Formula(getattr(theorem.block, name), sp.true) if theorem.block else None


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

    if vanishes(claim - formula.value):
        return ClaimVerdict("proved", "the two formulas are algebraically equal")
    used = claim.free_symbols | formula.value.free_symbols
    goal = [Implication(where, sp.Eq(claim, formula.value, evaluate=False))]
    allowed = where if name == "w" else _restricted(theorem, used, where)
    return verdict([goal], Refuter(used, allowed, fault, theorem.symbols.state))


def _truth(theorem: Theorem, name: str, claim: sp.Basic) -> _Truth | None:
    mode, block = theorem.transversal, theorem.multiples
    closed = {
        **mode.conditions._asdict(),
        "stable_without_delay_complex": theorem.stable_without_delay_complex,
        "neutral_bound": mode.neutral_bound,
    }.get(name)
    if closed is not None:
        return _Truth(criteria.exactly(closed), partial(holds_at, closed), closed.free_symbols)
    if block is None:
        return None
    used = coefficients(block.parts).free_symbols
    if name == "stable_for_every_delay" and mode.conditions.stable_without_delay is not None:
        return _Truth(
            criteria.for_every_delay(theorem, block), partial(criteria.is_always_stable, block), used
        )
    if name != "stable":
        return None
    with_root = claim.has(theorem.symbols.inner(symbols.y))
    wedge = criteria.by_decisive_root(theorem) if with_root else criteria.at_delay(theorem, block)
    at = partial(criteria.is_stable, theorem, block, with_root=with_root)
    return _Truth(wedge, at, used | block.lag.free_symbols)


def _check_condition(
    theorem: Theorem, name: str, claim: sp.Basic, given: sp.Basic, sense: str
) -> ClaimVerdict:
    if (truth := _truth(theorem, name, claim)) is None:
        return _unknown(name)
    if name == "stable" and (block := theorem.multiples):
        given &= sp.Gt(block.lag, 0)
    forward = [Implication(given & claim & x, sp.false) for x in truth.wedge.obstacles]
    forward += [Implication(given & claim, x) for x in truth.wedge.enough]
    backward = [Implication(given & x, claim) for x in reversed(truth.wedge.needed)]
    if claim.has(sp.acos, sp.asin, sp.atan, sp.atan2):  # it will be nearer to the closed forms
        forward, backward = forward[::-1], backward[::-1]
    goals = [forward] * (sense != "necessary") + [backward] * (sense != "sufficient")

    def fault(point: Point) -> str:
        true = truth.at(point)
        claimed = holds_at(claim, point)
        wrong = claimed != true and sense != ("sufficient" if true else "necessary")
        words = _WORDS.get(name, name.replace("_", " "))
        return f"the claim is {str(claimed).lower()}, but the mode is {'' if true else 'not '}{words}" * wrong

    used = (claim.free_symbols | truth.symbols) - {theorem.symbols.inner(symbols.y)}
    refuter = Refuter(used, _restricted(theorem, used, given), fault, theorem.symbols.state)
    return verdict(goals, refuter, claim)
