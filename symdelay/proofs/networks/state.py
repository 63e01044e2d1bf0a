"""Proof that a synchronous state exists where a witness says it does."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb, ctx

from symdelay.errors import InputError, UndecidedError
from symdelay.network.fields import Field, objects
from symdelay.network.network import Point, Setting, View
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import NUMBERS, Number, total
from symdelay.precision.working import bits_for, working
from symdelay.proofs.networks import pairs, smoothness
from symdelay.proofs.networks.contraction import BITS, IsolatedZero, box
from symdelay.state.equations import FREQUENCY, Balance
from symdelay.state.synchronous import Known
from symdelay.symbolic.notation import other_phase, own_phase, tau


class Witness(NamedTuple):
    """What is named in `solved` lies within `radius` of the value given, but for the phase `pinned`.

    Everything else has exactly the value given.
    """

    phases: Field
    frequency: sp.Expr
    solved: tuple[str, ...]
    pinned: int | None
    radius: sp.Expr


class ProvedState:
    """Making one is the proof. Its variables are the phases and then Ω."""

    def __init__(self, setting: Setting, witness: Witness, delay: Number, digits: int) -> None:
        self.setting, self.tau, size = setting, delay, setting.graph.size
        self.limit = max(4096 if size <= 30 else 1024, 4 * bits_for(digits))
        phases, rotates = "phases" in witness.solved, "frequency" in witness.solved
        self._known = Known(None if phases else witness.phases, None if rotates else witness.frequency)
        self._balance = Balance(setting, self.bound(setting.linear.local), self.bound(setting.linear.edge))
        self._given = [*witness.phases.numbers, Number.of(witness.frequency)]
        self._unknown = [n for n in range(size) if phases and n != witness.pinned] + [size] * rotates
        self._equations = [n for n in range(size) if phases and (rotates or n != witness.pinned)] or [
            0
        ] * rotates
        if len(self._equations) != len(self._unknown):
            raise InputError("The witness has more unknowns than there are nodes. One phase must be pinned.")
        if not self.symmetry_roots and (rotates or witness.frequency):
            raise UndecidedError("Undecided, because a state rotates only where a phase shift is a symmetry.")
        centre, radius = [self._given[n] for n in self._unknown], Number.of(witness.radius)
        with working(BITS):
            smoothness.check_smooth(self._view(box(centre, radius)))
        self._zero = IsolatedZero(self._residual, self._jacobian, centre, radius) if centre else None
        self._check_other_equations()

    def bound(self, expr: sp.Expr) -> sp.Expr:
        return self._known.bound(self.setting, expr)

    def at_state(self, expr: sp.Expr, on_arcs: bool) -> sp.Expr:
        """Bound, and without the branches of a piecewise term that no node or link takes."""
        with working(BITS):
            view = self.balls()
            return smoothness.resolved(self.bound(expr), view.arcs if on_arcs else view.nodes)

    @cached_property
    def symmetry_roots(self) -> int:
        """The setting tries two delays, which is a proof where the change is linear in the delay."""
        linear, count = self.setting.linear, self.setting.symmetry_roots
        changes = [self.setting.bound(x) for change in (linear.shift, linear.boost)[:count] for x in change]
        if any(x.has(tau) and not (x.is_polynomial(tau) and x.diff(tau, 2) == 0) for x in changes):
            raise UndecidedError("Undecided, because the model's symmetry is not shown for every delay.")
        return count

    @property
    def moves(self) -> bool:
        """Whether the proof is for this delay only."""
        exprs = [*self.setting.linear.expressions(), *smoothness.sharp_in_delay(self.numbers)]
        return any(self.bound(x).has(tau) for x in exprs)

    def balls(self) -> View:
        """At the working precision."""
        return self._view(objects([]) if self._zero is None else self._zero.balls(ctx.prec))

    @cached_property
    def numbers(self) -> View:
        values, zero = list(self._given), self._zero
        for place, n in enumerate(self._unknown):
            values[n] = Number.computed(lambda bits, place=place: zero.balls(bits)[place], self.limit)  # type: ignore[misc, union-attr]
        return View(self.setting, NUMBERS, Point(objects(values[:-1]), values[-1], self.tau))

    def _view(self, unknowns: np.ndarray) -> View:
        values = objects(x.ball(ctx.prec) for x in self._given)
        values[self._unknown] = unknowns
        return View(self.setting, BALLS, Point(values[:-1], values[-1], self.tau.ball(ctx.prec)))

    def _residual(self, unknowns: np.ndarray) -> np.ndarray:
        return self._view(unknowns).rows(self._balance.local, self._balance.edge)[self._equations]

    def _jacobian(self, unknowns: np.ndarray) -> np.ndarray:
        view, graph, slopes = self._view(unknowns), self.setting.graph, self._balance.slopes
        matrix = np.full((graph.size, graph.size + 1), arb(0), dtype=object)
        np.fill_diagonal(matrix, view.rows(*slopes[own_phase]))
        np.add.at(matrix, (graph.rows, graph.columns), view.weighted(slopes[other_phase][1]))
        matrix[:, -1] = view.rows(*slopes[FREQUENCY])
        return matrix[np.ix_(self._equations, self._unknown)]

    def _check_other_equations(self) -> None:
        """Those that Krawczyk's test left out must follow in exact algebra."""
        if len(self._equations) == self.setting.graph.size:
            return
        if self._known.phases is None:
            shown = self._is_conserved()
        else:
            rows = self.numbers.rows(self._balance.local, self._balance.edge)
            shown = all(pairs.shown_zero(x - rows[0] if self._equations else x) for x in rows)
        if not shown:
            raise UndecidedError(
                "Undecided, because exact algebra does not show that the drives balance at every node. "
                "Give the exact state, or add damping."
            )

    def _is_conserved(self) -> bool:
        """Whether a positively weighted sum of the equations vanishes: then the others imply the last."""
        view, edge = self.numbers, self.at_state(self._balance.edge, True)
        if (rest := pairs.cofactor(view, edge, -1)) is not None:
            weights = pairs.symmetriser(pairs.by_pair(view, rest), self.setting.graph.size)
        else:
            weights = pairs.even_symmetriser(view, self._balance.slopes[other_phase][1])
            if weights and not pairs.is_reciprocal(pairs.by_pair(view, edge), weights, -1):
                return False
        drives = view.nodes(self._balance.local)
        return weights is not None and pairs.shown_zero(total(objects(weights) * drives))
