"""Everything that can be said of a model's blocks in closed form, in real symbols."""

from typing import Any, NamedTuple

import sympy as sp

from symdelay.conditions import crossings
from symdelay.conditions import decisive_roots as decisive
from symdelay.conditions.crossings import Coefficients, Formula, ModeConditions
from symdelay.conditions.deciding_mode import Deciding, deciding_eigenvalue
from symdelay.conditions.decisive_roots import DecisiveRoots
from symdelay.conditions.signs import above_zero
from symdelay.conditions.states import is_state
from symdelay.conditions.symbols import Symbols, y
from symdelay.symbolic.algebra import vanishes
from symdelay.symbolic.notation import delta, lam, mu, tau

_NOTHING = ModeConditions(None, None, (), None)


class Theorem(NamedTuple):
    """`lag` is the one delay. With several it is None, and `block` is that without any delay."""

    symbols: Symbols
    w: sp.Expr
    is_state: sp.Basic
    block: Coefficients
    lag: sp.Expr | None
    transversal: ModeConditions
    uniform: ModeConditions | None
    hypotheses: sp.Basic
    decisive_roots: DecisiveRoots | None
    deciding: Deciding
    gaps: str


def theorem(derivation: Any, phase: sp.Expr | None) -> Theorem:
    state = is_state(derivation, phase)
    symbols = Symbols([derivation.w, state, *(x for term in derivation.terms for x in term[:3])])
    terms = [[symbols.inner(x) for x in term[:3]] for term in derivation.terms]
    moving = any(x.has(tau) for term in derivation.terms for x in term[1:3])
    common = (symbols, symbols.inner(derivation.w), symbols.inner(state))
    lags = [term.delay for term in derivation.terms[1:]]
    # Where there is a τ, "without delay" means τ = 0, as it does for a system.
    offset = any(x.has(tau) for x in lags) and any(x.subs(tau, 0) != 0 for x in lags)
    if len(terms) > 2:
        a, b = (sp.Add(*(term[n] for term in terms)) for n in (1, 2))
        start = None if moving or offset else above_zero(a) & above_zero(b)
        return Theorem(
            *common,
            Coefficients(a, b, sp.S.Zero, sp.S.Zero),
            None,
            _NOTHING._replace(stable_without_delay=start),
            None,
            sp.false,
            None,
            Deciding(False, "there are several delays"),
            "With several delays there is no closed form, except with all of them at zero.",
        )
    block, lag, eigenvalue = Coefficients(*terms[0][1:], *terms[1][1:]), terms[1][0], symbols.inner(lam)
    transversal, uniform, gaps = crossings.mode_conditions(block), None, ""
    if moving or offset:
        transversal = _NOTHING._replace(crossing_frequencies=transversal.crossing_frequencies)
        gaps = (
            "The coefficients depend on τ, so the crossing delays solve an implicit equation."
            if moving
            else f"The delay {lags[0]} is not zero at τ = 0. For the closed forms, write all of it as tau."
        )
    else:
        rate = symbols.inner(lags[0].diff(tau) if lags[0].has(tau) else sp.S.One)
        transversal, uniform = _in_tau(transversal, rate), _uniform(derivation, block, symbols)
        uniform = uniform and _in_tau(uniform, rate)
    provable = not gaps and not any(x.has(symbols.inner(mu)) for x in block)
    return Theorem(
        *common,
        block,
        lag,
        transversal,
        uniform,
        decisive.papers_hypotheses(block, lag),
        decisive.decisive_roots(block, lag, symbols.inner(y), eigenvalue),
        deciding_eigenvalue(block, eigenvalue)
        if provable
        else Deciding(False, "the blocks are not those of a fixed Laplacian, with no delay at τ = 0"),
        gaps,
    )


def _in_tau(mode: ModeConditions, rate: sp.Expr) -> ModeConditions:
    """For the delay `rate`·τ."""
    if (delay := mode.critical_delay) is None:
        return mode
    return mode._replace(critical_delay=Formula(delay.value / rate, delay.holds_if & above_zero(rate)))


def _uniform(derivation: Any, block: Coefficients, symbols: Symbols) -> ModeConditions | None:
    """None for a single oscillator, and where the row sum of w·A is not that of w_own·A."""
    roots, inner = derivation.symmetry_roots, symbols.inner
    if derivation._linear.edge == 0 and not roots:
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
        block = Coefficients(*(x.subs(inner(mu), row_sum) for x in block))
    block = Coefficients(*(x.subs(inner(lam), 0) for x in block))
    if roots == 2 and block.b != 0:
        return None
    return crossings.symmetric_mode_conditions(block, roots) if roots else crossings.mode_conditions(block)
