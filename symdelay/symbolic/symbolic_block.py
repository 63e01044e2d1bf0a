"""From a linearisation to the paper's Jacobians, prefactor and block coefficients."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.symbolic.algebra import tidy, vanishes
from symdelay.symbolic.assumptions import Assumptions, assumptions
from symdelay.symbolic.determinant import Monomial, Quasipolynomial, determinant
from symdelay.symbolic.dynamics import GRAPH, Balance, Dynamics
from symdelay.symbolic.integrals import ends, running, transformed
from symdelay.symbolic.invariance import symbolic_chains
from symdelay.symbolic.linearisation import Linearisation, Term, check_smooth
from symdelay.symbolic.notation import delta, derivative_of, equal_phases, frequency, i, j, lam, mu, s, t, tau
from symdelay.symbolic.parts import parts
from symdelay.symbolic.prefactors import Factored, factored


class Delayed(NamedTuple):
    """What acts at t - `delay`. A block of the paper's form has -a·θ' - b·θ at that time; else both are None.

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
    def _of_equations(self) -> list[Delayed]:
        """The delayed terms that have Jacobians. The others come from products in the determinant."""
        delays = {self._linear.dynamics.written(ends(x.delay)[0]) for x in self._linear.terms}
        return [x for x in self.terms[1:] if x.delay in delays] or [self.terms[1]]

    @property
    def _delayed(self) -> Delayed:
        first, *others = self._of_equations
        if others:
            raise InputError("The model has several delays, each with its own coefficients. Read `terms`.")
        return first

    def _coefficients(self, delayed: bool) -> Delayed:
        """A determinant's delay can be the sum of the equations' delays."""
        if self.terms[0].a is None:
            raise InputError(
                "The block is not s² + a·s + b + (a_tau·s + b_tau)·exp(-s·τ), so it has no such "
                "coefficients. Read `characteristic`."
            )
        felt = [x for x in self.terms[1:] if (x.a, x.b) != (0, 0)]
        if delayed and felt[1:] and not self._of_equations[1:]:
            raise InputError("The block has coefficients for several multiples of the delay. Read `terms`.")
        return self.terms[0] if not delayed else felt[0] if len(felt) == 1 else self._delayed

    a = property(lambda self: self._coefficients(False).a, doc="The block's undelayed damping.")
    b = property(lambda self: self._coefficients(False).b, doc="The block's undelayed stiffness.")
    F = property(lambda self: self.terms[0].F, doc="The undelayed local Jacobian, by node i's `columns`.")
    G = property(lambda self: self.terms[0].G, doc="w·G is the undelayed coupling's Jacobian, by node j's.")
    a_tau = property(lambda self: self._coefficients(True).a, doc="The block's delayed damping.")
    b_tau = property(lambda self: self._coefficients(True).b, doc="The block's delayed stiffness.")
    F_tau = property(lambda self: self._delayed.F, doc="The delayed local Jacobian, by node i's `columns`.")
    G_tau = property(lambda self: self._delayed.G, doc="w·G_tau is the delayed coupling's Jacobian.")

    @property
    def columns(self) -> tuple[sp.Expr, ...]:
        """What the Jacobians' columns stand for, which is (φ_i, ω_i) in the paper.

        They are each variable with its derivatives below the highest, and the highest too if it is algebraic
        or a force depends on it. A row gives the rate of its column; that of a highest one gives itself.
        """
        labels = self._linear.dynamics.labels
        return tuple(derivative_of(labels[n], order)(i, t) for n, order in _columns(self._linear))

    @property
    def characteristic(self) -> sp.Expr:
        """A block's characteristic function of `s`: the determinant of one mode's equations."""
        if self._linear.dynamics.is_inertial:
            return s**2 + sp.Add(*((x.a * s + x.b) * sp.exp(-s * x.delay) for x in self.terms))
        if (found := _determinant(self._linear, self.assumptions)) is None:
            raise InputError(
                "The node's equations are too many and too entangled for a determinant in symbols."
            )
        delays = dict.fromkeys(x.delay for x in found)
        parts = {d: sp.Add(*(c * s**x.power for x, c in found.items() if x.delay == d)) for d in delays}
        return self._linear.dynamics.written(sp.Add(*(x * sp.exp(-s * d) for d, x in parts.items())))

    @property
    def delay_kind(self) -> str:
        """One of "none", "phase", "frequency", "phase and frequency", "general" and "several delays".

        Or it is "distributed", or "neutral" where a highest derivative is delayed.
        """
        model = self._linear.dynamics
        if any(0 < x.order >= model.leading[x.variable].order and x.delay != 0 for x in self._linear.terms):
            return "neutral"
        if self._linear.is_distributed:
            return "distributed"
        if len([x for x in self.terms[1:] if (x.a, x.b) != (0, 0) or model.is_inertial]) > 1:
            return "several delays" if self._of_equations[1:] else "general"
        if self.terms[0].a is None:
            return "general" if any(x.delay != 0 for x in self._linear.terms) else "none"
        kinds = [kind for kind, x in (("phase", self.b_tau), ("frequency", self.a_tau)) if x != 0]
        return " and ".join(kinds) or "none"


def derive(linear: Linearisation) -> SymbolicBlock:
    model = linear.dynamics
    symmetry = sum(len(x.vector) for x in symbolic_chains(model))
    if not symmetry and not symbolic_chains(model, lenient=True):
        linear = _changed(linear, {frequency: sp.S.Zero})  # without a symmetry no state rotates
    linear, sorted_parts = _per_unit_weight(linear), parts(model)
    neighbour, own = _factored(linear)
    mixed = sp.Add(*sorted_parts.g_mixed) if model.labels[1:] else sorted_parts.g_mixed
    checks = assumptions(linear, mixed, neighbour, own)
    papers = None if linear.is_distributed else _in_papers_form(_determinant(linear, checks) or {})
    starts = (ends(x.delay)[0] for x in (*linear.terms, *(papers or ())))
    delays = list(dict.fromkeys(x for x in starts if x != 0)) or [tau]
    terms = []
    for delay in (sp.S.Zero, *delays):
        a, b = (papers and model.written(papers.get(Monomial(delay, n), sp.S.Zero)) for n in (1, 0))
        jacobians = map(model.written, _jacobians(linear, delay, neighbour, own))
        terms.append(Delayed(model.written(delay), a, b, *jacobians))
    shown = [model.written(x) for x in (*sorted_parts, neighbour.w, own.w)]
    return SymbolicBlock(model.equation, *shown, tuple(terms), checks, symmetry, linear)  # type: ignore[call-arg]


def prefactor(linear: Linearisation) -> sp.Expr:
    """w in the plain symbols, with the weights of several networks in it."""
    return _factored(linear)[0].w


def mode_coefficients(linear: Linearisation, degree: sp.Expr) -> list[sp.Expr]:
    """All that a mode's equations hold beside λ, in the plain symbols, where every node has this degree."""
    degrees = {p.symbol: degree for p in linear.dynamics.parameters if p.is_degree}
    found = []
    for term, gain in zip(linear.terms, _factored(linear)[0].gains, strict=True):
        row_sum = (term.local + degree * tidy(term.own + term.neighbour)).xreplace(degrees)
        found += [
            tidy(sp.expand_mul(row_sum)),
            *(x.xreplace(degrees) for x in (gain, term.delay, term.kernel)),
        ]
    return found


def in_phase(derivation: SymbolicBlock, phase: sp.Expr) -> SymbolicBlock:
    """The prefactors and the terms where all phases are equal to `phase`."""
    if not (phase.is_number and phase.is_real):
        raise InputError(f"phase is {phase}. Give a real number, such as 0 or pi.")
    linear = derivation._linear
    state = equal_phases(phase, linear.dynamics.state[0])
    for expr in linear.expressions():
        check_smooth(expr.subs(state), linear.dynamics, f"at the phase {phase}")
    terms = tuple(Delayed(*(x.subs(state) for x in term)) for term in derivation.terms)
    w, w_own = derivation.w.subs(state), derivation.w_own.subs(state)
    if linear.dynamics.is_coupled and (w.is_nonpositive or w_own.is_nonpositive):
        raise InputError(
            f"At the phase {phase} a prefactor is not positive, as the conditions need. "
            "Use numbers, with Model.on."
        )
    return replace(derivation, w=w, w_own=w_own, terms=terms)


def _changed(linear: Linearisation, values: dict[sp.Symbol, sp.Expr]) -> Linearisation:
    def changed(expr: sp.Expr) -> sp.Expr:
        check_smooth(result := tidy(expr.subs(values, simultaneous=True)), linear.dynamics)
        return result

    terms = tuple(x.with_slopes(map(changed, x.slopes), kernel=x.kernel.subs(values)) for x in linear.terms)
    return replace(linear, balances=tuple(Balance(*map(changed, x)) for x in linear.balances), terms=terms)


def _per_unit_weight(linear: Linearisation) -> Linearisation:
    """Several networks as one: a second one's terms get the factor C_ij/A_ij."""
    weights = {p.name: p.symbol for p in linear.dynamics.parameters if p.indices == (i, j)}
    if GRAPH not in weights:
        return linear

    def divided(edge: sp.Expr) -> sp.Expr:
        return sp.Add(*(x / weights[GRAPH] for x in sp.Add.make_args(edge)))

    terms = tuple(x._replace(own=divided(x.own), neighbour=divided(x.neighbour)) for x in linear.terms)
    return replace(linear, terms=terms)


@lru_cache(maxsize=256)
def _factored(linear: Linearisation) -> tuple[Factored, Factored]:
    neighbour, own = ([getattr(x, end) for x in linear.terms] for end in ("neighbour", "own"))
    return factored(neighbour, linear.dynamics), factored(own, linear.dynamics)


def mode_matrix(linear: Linearisation, checks: Assumptions) -> dict[tuple[int, int], Quasipolynomial]:
    """One mode's characteristic matrix."""
    neighbour, own = _factored(linear)
    laplacian, row_sum = checks.named("antisymmetry").status == "holds", _row_sum(own.w, linear.dynamics)
    matrix: dict[tuple[int, int], Quasipolynomial] = {}
    for term, gain, own_gain in zip(linear.terms, neighbour.gains, own.gains, strict=True):
        coupled = lam * gain if laplacian else -mu * gain - row_sum * own_gain
        entry, key = matrix.setdefault(term.place, {}), Monomial(ends(term.delay)[0], term.order)
        entry[key] = entry.get(key, 0) + (coupled - term.local) * _transform(term)
    return matrix


def _transform(term: Term) -> sp.Expr:
    """The factor that a distributed delay has beside that of its start."""
    over = running(term.delay)
    return sp.S.One if over is None else transformed(term.kernel, over, s * term.delay.diff(over))


def _determinant(linear: Linearisation, checks: Assumptions) -> Quasipolynomial | None:
    size = len(linear.balances)
    if (found := determinant(mode_matrix(linear, checks), size)) is None:
        return None
    return {x: c for x, c in found.items() if (c != 0 if size == 1 else not vanishes(c))}


def _in_papers_form(found: Quasipolynomial) -> Quasipolynomial | None:
    """Monic of degree two, if need be without a factor s that every mode has."""
    top = max((x.power for x in found), default=0)
    if top < 2 or any(x.power < top - 2 or (x.power == top and x.delay != 0) for x in found):
        return None
    leading = found[Monomial(sp.S.Zero, top)]
    return {x._replace(power=x.power + 2 - top): c / leading for x, c in found.items()}


def _row_sum(w: sp.Expr, model: Dynamics) -> sp.Expr:
    """The sum over j of A_ij·w, which is known on every graph if w is a constant over the degree."""
    scaled = [w * p.symbol for p in model.parameters if p.is_degree and p.indices == (i,)]
    return next((x for x in scaled if not x.has(*model.by_place)), delta)


def _columns(linear: Linearisation) -> list[tuple[int, int]]:
    """Each as its variable and its order."""
    orders = [x.order for x in linear.dynamics.leading]
    felt = {x.variable for x in linear.terms if x.order == orders[x.variable] and not _is_unit(x)}
    return [(n, k) for n, order in enumerate(orders) for k in range(order + (n in felt or not order))]


def _is_unit(term: Term) -> bool:
    return term.equation == term.variable and term.delay == 0 and term.slopes == (-1, 0, 0)


def _jacobians(
    linear: Linearisation, delay: sp.Expr, neighbour: Factored, own: Factored
) -> list[sp.ImmutableMatrix]:
    """F, G and G_own."""
    columns, orders = _columns(linear), [x.order for x in linear.dynamics.leading]
    found = [sp.zeros(len(columns)) for _ in range(3)]
    last = {n: row for row, (n, _) in enumerate(columns)}
    for row, (n, k) in enumerate(columns if delay == 0 else ()):
        if row != last[n] or k == orders[n]:
            found[0][row, row + (row != last[n])] = 1
    for term, gain, own_gain in zip(linear.terms, neighbour.gains, own.gains, strict=True):
        if ends(term.delay)[0] == delay and (term.variable, term.order) in columns:
            for matrix, value in zip(found, (term.local, gain, own_gain), strict=True):
                matrix[last[term.equation], columns.index((term.variable, term.order))] += value * _transform(
                    term
                )
    return [sp.ImmutableMatrix(x) for x in found]
