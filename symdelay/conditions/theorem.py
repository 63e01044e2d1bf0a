"""Everything that can be said of a model's blocks in closed form, in real symbols."""

from typing import Any, NamedTuple

import sympy as sp

from symdelay.conditions import crossings
from symdelay.conditions.crossings import Formula, ModeConditions, SymbolicCoefficients
from symdelay.conditions.deciding_mode import DecidingMode, deciding_eigenvalue
from symdelay.conditions.decisive_roots import DecisiveRoots, decisive_roots, papers_hypotheses
from symdelay.conditions.signs import above_zero
from symdelay.conditions.states import is_state
from symdelay.conditions.symbols import Symbols, y
from symdelay.symbolic.algebra import vanishes
from symdelay.symbolic.notation import delta, lam, mu, tau
from symdelay.symbolic.symbolic_block import SymbolicBlock

_NOTHING = ModeConditions(None, None, (), None)
_NO_LAPLACIAN = DecidingMode(False, "the blocks are not those of a fixed Laplacian, with no delay at τ = 0")


class Theorem(NamedTuple):
    """`lag` is the one delay. With several it is None, and `block` is that without any delay."""

    symbols: Symbols
    w: sp.Expr
    is_state: sp.Basic
    block: SymbolicCoefficients
    lag: sp.Expr | None
    transversal: ModeConditions
    uniform: ModeConditions | None
    hypotheses: sp.Basic
    decisive_roots: DecisiveRoots | None
    deciding: DecidingMode
    gaps: str


def theorem(derivation: SymbolicBlock, phase: sp.Expr | None) -> Theorem:
    state = is_state(derivation, phase)
    symbols = Symbols([derivation.w, state, *(x for term in derivation.terms for x in term[:3])])
    terms = [[symbols.inner(x) for x in term[:3]] for term in derivation.terms]
    case = _with_several_delays if len(terms) > 2 else _with_one_delay
    return Theorem(
        symbols, symbols.inner(derivation.w), symbols.inner(state), **case(derivation, terms, symbols)
    )


def _no_closed_delays(derivation: SymbolicBlock) -> str:
    """Why the crossing delays have no closed form in τ; empty if they have."""
    lags = [term.delay for term in derivation.terms[1:]]
    if any(x.has(tau) for term in derivation.terms for x in term[1:3]):
        return "The coefficients depend on τ, so the crossing delays solve an implicit equation."
    # Where there is a τ, "without delay" means τ = 0, as it does for a system.
    if any(x.has(tau) for x in lags) and any(x.subs(tau, 0) != 0 for x in lags):
        return f"The delay {lags[0]} is not zero at τ = 0. For the closed forms, write all of it as tau."
    return ""


def _with_several_delays(derivation: SymbolicBlock, terms: list[list[sp.Expr]], _: Symbols) -> dict[str, Any]:
    a, b = (sp.Add(*(term[n] for term in terms)) for n in (1, 2))
    start = None if _no_closed_delays(derivation) else above_zero(a) & above_zero(b)
    return {
        "block": SymbolicCoefficients(a, b, sp.S.Zero, sp.S.Zero),
        "lag": None,
        "transversal": _NOTHING._replace(stable_without_delay=start),
        "uniform": None,
        "hypotheses": sp.false,
        "decisive_roots": None,
        "deciding": DecidingMode(False, "there are several delays"),
        "gaps": "With several delays there is no closed form, except with all of them at zero.",
    }


def _with_one_delay(
    derivation: SymbolicBlock, terms: list[list[sp.Expr]], symbols: Symbols
) -> dict[str, Any]:
    block, lag = SymbolicCoefficients(*terms[0][1:], *terms[1][1:]), terms[1][0]
    eigenvalue, gaps = symbols.inner(lam), _no_closed_delays(derivation)
    transversal, uniform = _frequencies_only(block) if gaps else _in_closed_form(derivation, block, symbols)
    provable = not gaps and not any(x.has(symbols.inner(mu)) for x in block)
    return {
        "block": block,
        "lag": lag,
        "transversal": transversal,
        "uniform": uniform,
        "hypotheses": papers_hypotheses(block, lag),
        "decisive_roots": decisive_roots(block, lag, symbols.inner(y), eigenvalue),
        "deciding": deciding_eigenvalue(block, eigenvalue) if provable else _NO_LAPLACIAN,
        "gaps": gaps,
    }


def _frequencies_only(block: SymbolicCoefficients) -> tuple[ModeConditions, None]:
    return _NOTHING._replace(crossing_frequencies=crossings.mode_conditions(block).crossing_frequencies), None


def _in_closed_form(
    derivation: SymbolicBlock, block: SymbolicCoefficients, symbols: Symbols
) -> tuple[ModeConditions, ModeConditions | None]:
    """Those of the transversal modes, and of the uniform one."""
    lag = derivation.terms[1].delay
    rate, uniform = (
        symbols.inner(lag.diff(tau) if lag.has(tau) else sp.S.One),
        _uniform(derivation, block, symbols),
    )
    return _in_tau(crossings.mode_conditions(block), rate), uniform and _in_tau(uniform, rate)


def _in_tau(mode: ModeConditions, rate: sp.Expr) -> ModeConditions:
    """For the delay `rate`·τ."""
    if (delay := mode.critical_delay) is None:
        return mode
    return mode._replace(critical_delay=Formula(delay.value / rate, delay.holds_if & above_zero(rate)))


def _uniform(
    derivation: SymbolicBlock, block: SymbolicCoefficients, symbols: Symbols
) -> ModeConditions | None:
    """None for a single oscillator, and where the row sum of w·A is not that of w_own·A."""
    roots, inner = derivation.symmetry_roots, symbols.inner
    if not derivation._linear.dynamics.is_coupled and not roots:
        return None
    if any(x.has(inner(mu)) for x in block):
        if derivation.w != derivation.w_own:
            return None
        own = any(x.has(inner(delta)) for x in block)
        if not own and not roots:
            return None
        # With a constant over the degree, the row sum is the μ at which the symmetry root appears.
        stiffness = block.b + block.b_tau
        if not own and vanishes(stiffness.diff(inner(mu))):
            return None
        row_sum = (
            inner(delta) if own else sp.cancel(-stiffness.subs(inner(mu), 0) / stiffness.diff(inner(mu)))
        )
        block = SymbolicCoefficients(*(x.subs(inner(mu), row_sum) for x in block))
    block = SymbolicCoefficients(*(x.subs(inner(lam), 0) for x in block))
    if roots == 2 and block.b != 0:
        return None
    return crossings.symmetric_mode_conditions(block, roots) if roots else crossings.mode_conditions(block)
