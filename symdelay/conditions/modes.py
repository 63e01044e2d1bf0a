"""The characteristic function of a model's modes, and which of their roots at zero do not count."""

from typing import NamedTuple

import sympy as sp

from symdelay.conditions import quasipolynomials as quasi
from symdelay.conditions.conserved import conserved_at_each_node
from symdelay.conditions.hurwitz import routh_hurwitz
from symdelay.conditions.quasipolynomials import ZERO, Terms
from symdelay.errors import InputError
from symdelay.precision.numerals import printed
from symdelay.precision.zero import is_manageable
from symdelay.symbolic.algebra import vanishes
from symdelay.symbolic.notation import delta, lam, mu, s, tau
from symdelay.symbolic.symbolic_block import SymbolicBlock

_TOO_LONG = "The characteristic function is too long for conditions in symbols. Use numbers, with Model.on."
_NO_TERMS = (
    "The distributed delay gives no ratio of a quasi-polynomial to a stable polynomial, so there are no "
    "conditions. Declare the signs in its kernel, or use numbers, with Model.on."
)


class Modes(NamedTuple):
    """In the user's symbols. Each mode has `left_out` roots at zero, the uniform one `symmetry_roots` more.

    `block` is a, b, a_tau, b_tau and the delay. `uniform` gives the eigenvalues of the uniform mode.
    """

    terms: Terms | None
    gaps: tuple[str, ...]
    left_out: int = 0
    from_zero: bool = False
    block: tuple[sp.Expr, ...] | None = None
    uniform: dict[sp.Symbol, sp.Expr] | None = None
    symmetry_roots: int = 0


def modes(derivation: SymbolicBlock) -> Modes:
    try:
        characteristic = derivation.characteristic
    except InputError:
        return Modes(None, (_TOO_LONG,))
    if not is_manageable(characteristic):
        return Modes(None, (_TOO_LONG,))
    if (cleared := _cleared(characteristic)) is None:
        return Modes(None, (_NO_TERMS,))
    terms, false_roots = cleared
    conserved = _conserved(derivation, terms, false_roots)
    terms, left_out = quasi.divided(terms, false_roots + conserved)
    is_papers = derivation.terms[0].a is not None and len(derivation.terms) == 2
    block = None
    if is_papers and quasi.degree(terms) == 2 and not left_out:
        block = (derivation.a, derivation.b, derivation.a_tau, derivation.b_tau, derivation.terms[1].delay)
    gap = _no_closed_delays(terms)
    gaps = [gap] * bool(gap)
    if conserved:
        gaps.append("The root at zero that each mode has for a conserved quantity is left out.")
    found = Modes(
        terms, tuple(gaps), left_out, not gap, block, None, max(0, derivation.symmetry_roots - conserved)
    )
    return found if gap and block else _with_uniform(derivation, found)


def _cleared(characteristic: sp.Expr) -> tuple[Terms, int] | None:
    """Times the denominator of a distributed delay; and the roots that this adds at zero.

    All others that it adds must lie in the left half-plane.
    """
    if (terms := quasi.terms_of(characteristic, s)) is not None:
        return terms, 0
    delays = {x: sp.Dummy() for x in characteristic.atoms(sp.exp) if x.has(s)}
    top, bottom = sp.fraction(sp.together(characteristic.xreplace(delays)))
    constant, bottom = bottom.as_independent(s, *delays.values(), as_Add=False)
    terms = quasi.terms_of((top / constant).xreplace({dummy: x for x, dummy in delays.items()}), s)
    if terms is None or bottom.has(*delays.values()) or (p := quasi.polynomial_of(bottom, s)) is None:
        return None
    zeros = quasi.roots_at_zero({ZERO: p}, len(p))
    return (terms, zeros) if routh_hurwitz(p[zeros:]) == sp.true else None


def _conserved(derivation: SymbolicBlock, terms: Terms, false_roots: int) -> int:
    """A single oscillator of second order keeps such a root, which is that of its symmetry."""
    model = derivation._linear.dynamics
    shared = quasi.roots_at_zero(terms, false_roots + len(model.balances)) - false_roots
    if shared <= 0 or (
        not model.is_coupled and quasi.degree(terms) - false_roots <= 2 and derivation.symmetry_roots
    ):
        return 0
    return min(shared, conserved_at_each_node(model))


def _no_closed_delays(terms: Terms) -> str:
    """Why τ = 0 is not simply the equation without its delays; empty if it is."""
    if any(c.has(tau) for p in terms.values() for c in p):
        return "The coefficients depend on τ, so the crossing delays solve an implicit equation."
    # Where there is a τ, "without delay" means τ = 0, as it does for a system.
    if any(x.has(tau) for x in terms) and (lasting := [x for x in terms if x.subs(tau, 0) != 0]):
        return f"The delay {printed(lasting[0])} is not zero at τ = 0, so stability there has no closed form."
    return ""


def _with_uniform(derivation: SymbolicBlock, found: Modes) -> Modes:
    assert found.terms is not None
    if not derivation._linear.dynamics.is_coupled:
        return found._replace(uniform={} if found.symmetry_roots else None)
    if (values := _uniform_eigenvalues(derivation, found)) is None:
        gap = "The uniform mode is not stated, since its eigenvalue is not known without a graph."
        return found._replace(gaps=(*found.gaps, gap))
    expected = found.left_out + found.symmetry_roots
    if quasi.roots_at_zero(quasi.mapped(found.terms, lambda x: x.subs(values)), expected + 1) != expected:
        gap = "The uniform mode is not stated. It has a root at zero that no symmetry explains."
        return found._replace(gaps=(*found.gaps, gap))
    return found._replace(uniform=values)


def _uniform_eigenvalues(derivation: SymbolicBlock, found: Modes) -> dict[sp.Symbol, sp.Expr] | None:
    """None where the row sum of w·A is not that of w_own·A, or is not known."""
    assert found.terms is not None
    everything = quasi.coefficients(found.terms.values())
    if not everything.has(mu):
        return {lam: ZERO}
    if derivation.w != derivation.w_own:
        return None
    if everything.has(delta):
        return {mu: delta}
    # With a constant over the degree, the row sum is the μ at which the symmetry root appears.
    stiffness = quasi.taylor(found.terms, found.left_out)
    if not found.symmetry_roots or vanishes(slope := stiffness.diff(mu)) or slope.has(mu):
        return None
    return {mu: sp.cancel(-stiffness.subs(mu, 0) / slope)}
