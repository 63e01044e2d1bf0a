"""Everything that can be said of a model's blocks in closed form, in real symbols."""

from typing import Any, NamedTuple

import sympy as sp

from symdelay.symbolic.conditions import crossings, decisive
from symdelay.symbolic.conditions.crossings import Coefficients, ModeConditions
from symdelay.symbolic.conditions.deciding import Deciding, deciding_eigenvalue
from symdelay.symbolic.conditions.decisive import DecisiveRoots
from symdelay.symbolic.conditions.signs import above_zero
from symdelay.symbolic.conditions.symbols import Symbols, y
from symdelay.symbolic.notation import delta, lam, mu, tau


class Theorem(NamedTuple):
    """`lag` is the one delay. With several it is None, and `block` is that without any delay."""

    symbols: Symbols
    w: sp.Expr
    block: Coefficients
    lag: sp.Expr | None
    transversal: ModeConditions
    uniform: ModeConditions | None
    hypotheses: sp.Basic
    decisive_roots: DecisiveRoots | None
    deciding: Deciding
    gaps: str


def theorem(derivation: Any) -> Theorem:
    symbols = Symbols([derivation.w, *(x for term in derivation.terms for x in term[:3])])
    terms = [[symbols.inner(x) for x in term[:3]] for term in derivation.terms]
    w, moving = symbols.inner(derivation.w), any(x.has(tau) for term in derivation.terms for x in term[1:3])
    nothing = ModeConditions(None, None, (), None)
    if len(terms) > 2:
        a, b = (sp.Add(*(term[n] for term in terms)) for n in (1, 2))
        start = nothing._replace(stable_without_delay=None if moving else above_zero(a) & above_zero(b))
        gaps = "With several delays there is no closed form, except with all of them at zero."
        block = Coefficients(a, b, sp.S.Zero, sp.S.Zero)
        return Theorem(
            symbols,
            w,
            block,
            None,
            start,
            None,
            sp.false,
            None,
            Deciding(False, "there are several delays"),
            gaps,
        )
    block, lag, eigenvalue = Coefficients(*terms[0][1:], *terms[1][1:]), terms[1][0], symbols.inner(lam)
    transversal, gaps = crossings.mode_conditions(block), ""
    if moving:
        transversal = nothing._replace(crossing_frequencies=transversal.crossing_frequencies)
        gaps = "The coefficients depend on τ, so the crossing delays solve an implicit equation."
    provable = not moving and not any(x.has(symbols.inner(mu)) for x in block)
    return Theorem(
        symbols,
        w,
        block,
        lag,
        transversal,
        None if moving else _uniform(derivation, block, symbols),
        decisive.papers_hypotheses(block, lag),
        decisive.decisive_roots(block, lag, symbols.inner(y), eigenvalue),
        deciding_eigenvalue(block, eigenvalue)
        if provable
        else Deciding(False, "the blocks are not those of a fixed Laplacian"),
        gaps,
    )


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
        sums = [inner(delta)] if own else sp.solve(block.b + block.b_tau, inner(mu))
        if len(sums) != 1:
            return None
        block = Coefficients(*(x.subs(inner(mu), sums[0]) for x in block))
    block = Coefficients(*(x.subs(inner(lam), 0) for x in block))
    if roots == 2 and block.b != 0:
        return None
    return crossings.symmetric_mode_conditions(block, roots) if roots else crossings.mode_conditions(block)
