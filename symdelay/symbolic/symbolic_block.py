"""From a linearisation to the paper's Jacobians, prefactor and block coefficients."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.assumptions import Assumptions, assumptions
from symdelay.symbolic.linearisation import Linearisation, Term, check_smooth
from symdelay.symbolic.notation import PHASES, delta, equal_phases, frequency, lam, mu, s, tau
from symdelay.symbolic.parts import parts
from symdelay.symbolic.prefactors import factored


class Delayed(NamedTuple):
    """What acts at t - `delay`. A block has -a·θ' - b·θ at that time.

    F is the local Jacobian. w·G is the coupling's Jacobian by node j, and w_own·G_own that by node i.
    """

    delay: sp.Expr
    a: sp.Expr
    b: sp.Expr
    F: sp.ImmutableMatrix
    G: sp.ImmutableMatrix
    G_own: sp.ImmutableMatrix


@dataclass(frozen=True, repr=False)
class SymbolicBlock:
    """A model's block in its own symbols. `Derivation` is its public face, and explains the fields."""

    equation: sp.Expr
    f: sp.Expr
    f_tau: sp.Expr
    g: sp.Expr
    g_tau: sp.Expr
    g_mixed: sp.Expr
    w: sp.Expr
    w_own: sp.Expr
    terms: tuple[Delayed, ...]  # the undelayed one first, then one or more delayed ones
    assumptions: Assumptions
    symmetry_roots: int
    _linear: Linearisation = field(compare=False)

    @property
    def _delayed(self) -> Delayed:
        if len(self.terms) > 2:
            raise InputError("The model has several delays, each with its own coefficients. Read `terms`.")
        return self.terms[1]

    a = property(lambda self: self.terms[0].a, doc="The block's undelayed damping.")
    b = property(lambda self: self.terms[0].b, doc="The block's undelayed stiffness.")
    F = property(lambda self: self.terms[0].F, doc="The undelayed local Jacobian, by (φ_i, ω_i).")
    G = property(lambda self: self.terms[0].G, doc="w·G is the undelayed coupling's Jacobian, by (φ_j, ω_j).")
    a_tau = property(lambda self: self._delayed.a, doc="The block's delayed damping.")
    b_tau = property(lambda self: self._delayed.b, doc="The block's delayed stiffness.")
    F_tau = property(lambda self: self._delayed.F, doc="The delayed local Jacobian, by (φ_i, ω_i).")
    G_tau = property(
        lambda self: self._delayed.G, doc="w·G_tau is the delayed coupling's Jacobian, by (φ_j, ω_j)."
    )

    @property
    def characteristic(self) -> sp.Expr:
        """A block's characteristic function of `s`."""
        return s**2 + sp.Add(*((x.a * s + x.b) * sp.exp(-s * x.delay) for x in self.terms))

    @property
    def delay_kind(self) -> str:
        """One of "none", "phase", "frequency", "phase and frequency" and "several delays"."""
        if len(self.terms) > 2:
            return "several delays"
        kinds = [kind for kind, x in (("phase", self.b_tau), ("frequency", self.a_tau)) if x != 0]
        return " and ".join(kinds) or "none"


def derive(linear: Linearisation) -> SymbolicBlock:
    model = linear.dynamics
    symmetry = linear.symmetry_roots
    if not symmetry and not _may_rotate(linear):
        linear = _at_rest(linear)
    neighbour = factored([x.neighbour for x in linear.terms], model)
    own = factored([x.own for x in linear.terms], model)
    sorted_parts = parts(model)
    checks = assumptions(linear, sorted_parts.g_mixed, neighbour, own)
    laplacian = checks.named("antisymmetry").status == "holds"
    row_sum = _row_sum(own.w, linear)
    entries = {}
    for term, gain, own_gain in zip(linear.terms, neighbour.gains, own.gains, strict=True):
        coupled = lam * gain if laplacian else -mu * gain - row_sum * own_gain
        entries[term.delay, term.order] = (coupled - term.local, term.local, gain, own_gain)
    delays = list(dict.fromkeys(x.delay for x in linear.terms if x.delay != 0)) or [tau]
    terms = tuple(Delayed(*map(model.written, _delayed(entries, d))) for d in (sp.S.Zero, *delays))
    shown = [model.written(x) for x in (*sorted_parts, neighbour.w, own.w)]
    return SymbolicBlock(model.right_side, *shown, terms, checks, symmetry, linear)  # type: ignore[call-arg]


def in_phase(derivation: SymbolicBlock, phase: sp.Expr) -> SymbolicBlock:
    """The prefactors and the terms where all phases are equal to `phase`."""
    if not (phase.is_number and phase.is_real):
        raise InputError(f"phase is {phase}. Give a real number, such as 0 or pi.")
    state, linear = equal_phases(phase), derivation._linear
    for expr in linear.expressions():
        check_smooth(expr.subs(state), linear.dynamics, f"at the phase {phase}")
    terms = tuple(Delayed(*(x.subs(state) for x in term)) for term in derivation.terms)
    w, w_own = derivation.w.subs(state), derivation.w_own.subs(state)
    if linear.edge != 0 and (w.is_nonpositive or w_own.is_nonpositive):
        raise InputError(
            f"At the phase {phase} a prefactor is not positive, as the conditions need. "
            "Use numbers, with Model.on."
        )
    return replace(derivation, w=w, w_own=w_own, terms=terms)


def _may_rotate(linear: Linearisation) -> bool:
    """Whether the node and edge terms could cancel under a phase shift, as in -φ_i + Σ A_ij·φ_j/degree_i."""
    return all(x != 0 and not x.atoms(sp.Dummy) for x in linear.shift)


def _at_rest(linear: Linearisation) -> Linearisation:
    """Without the phase-shift symmetry no state rotates."""

    def resting(expr: sp.Expr) -> sp.Expr:
        check_smooth(result := tidy(expr.subs(frequency, 0)), linear.dynamics)
        return result

    terms = tuple(Term(x.delay, x.order, *map(resting, x[2:])) for x in linear.terms)
    return replace(linear, local=resting(linear.local), edge=resting(linear.edge), terms=terms)


def _row_sum(w: sp.Expr, linear: Linearisation) -> sp.Expr:
    """The sum over j of A_ij·w, which is known on every graph if w is a constant over the degree."""
    model = linear.dynamics
    scaled = [w * p.symbol for p in model.parameters if p.is_degree and p.indices[0].name == "i"]
    return next((x for x in scaled if not x.has(*PHASES, *model.varying)), delta)


def _delayed(entries: dict, delay: sp.Expr) -> tuple[Any, ...]:
    by_phase, by_frequency = (entries.get((delay, order), (sp.S.Zero,) * 4) for order in (0, 1))
    tops = [[0, int(delay == 0)], [0, 0], [0, 0]]
    matrices = (sp.ImmutableMatrix([top, [by_phase[n], by_frequency[n]]]) for n, top in enumerate(tops, 1))
    return (delay, by_frequency[0], by_phase[0], *matrices)
