"""Proof that a synchronous state exists where a witness says it does."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb, ctx

from symdelay.errors import InputError, UndecidedError
from symdelay.network.fields import Field, objects
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import NUMBERS, Number, total
from symdelay.precision.working import bits_for, working
from symdelay.proofs.networks import pairs, smoothness
from symdelay.proofs.networks.contraction import BITS, IsolatedZero, box
from symdelay.state.equations import FREQUENCY, StateEquations
from symdelay.state.forced_roots import GENERIC_DELAYS, ForcedRoots
from symdelay.state.symmetries import conditions, symmetries
from symdelay.state.synchronous import ExactParts
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.notation import tau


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

    def __init__(self, network: Network, witness: Witness, delay: Number, digits: int) -> None:
        self.network, self.tau, size = network, delay, network.graph.size
        self.limit = max(4096 if size <= 30 else 1024, 4 * bits_for(digits))
        phases, rotates = "phases" in witness.solved, "frequency" in witness.solved
        self._known = ExactParts(None if phases else witness.phases, None if rotates else witness.frequency)
        self._local, self._edge = map(self.bound, network.linear.balances[0])
        self._balance = StateEquations(network, (Balance(self._local, self._edge),))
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
            smoothness.check_smooth(self._evaluator(box(centre, radius)))
        self._zero = IsolatedZero(self._residual, self._jacobian, centre, radius) if centre else None
        self._check_other_equations()

    def bound(self, expr: sp.Expr) -> sp.Expr:
        return self._known.bound(self.network, expr)

    def at_state(self, expr: sp.Expr, on_arcs: bool) -> sp.Expr:
        """Bound, and without the branches of a piecewise term that no node or link takes."""
        with working(BITS):
            evaluator = self.balls()
            return smoothness.resolved(self.bound(expr), evaluator.arcs if on_arcs else evaluator.nodes)

    @cached_property
    def symmetry_roots(self) -> int:
        """Two delays are tried, which is a proof where the conditions are linear in the delay."""
        network = self.network
        count = (forced := ForcedRoots(network)).count
        if forced.conserved or (count and forced.drift is None):
            raise UndecidedError("Undecided, because a proof by modes leaves out only a common symmetry.")
        changes = [x for row, _ in conditions(network, count) for pair in row for x in pair]
        is_linear = all(x.is_polynomial(tau) and x.diff(tau, 2) == 0 for x in changes if x.has(tau))
        again = symmetries(network, network.graph.sources[0], GENERIC_DELAYS[1]) if count else []
        if not is_linear or sum(len(x.vector) for x in again) != count:
            raise UndecidedError("Undecided, because the model's symmetry is not shown for every delay.")
        return count

    @property
    def moves(self) -> bool:
        """Whether the proof is for this delay only."""
        exprs = [*self.network.linear.expressions(), *smoothness.sharp_in_delay(self.numbers)]
        return any(self.bound(x).has(tau) for x in exprs)

    def balls(self) -> Evaluator:
        """At the working precision."""
        return self._evaluator(objects([]) if self._zero is None else self._zero.balls(ctx.prec))

    @cached_property
    def numbers(self) -> Evaluator:
        values, zero = list(self._given), self._zero
        for place, n in enumerate(self._unknown):
            values[n] = Number.computed(lambda bits, place=place: zero.balls(bits)[place], self.limit)  # type: ignore[misc, union-attr]
        return Evaluator(self.network, NUMBERS, Point(objects(values[:-1]), values[-1], self.tau))

    def _evaluator(self, unknowns: np.ndarray) -> Evaluator:
        values = objects(x.ball(ctx.prec) for x in self._given)
        values[self._unknown] = unknowns
        return Evaluator(self.network, BALLS, Point(values[:-1], values[-1], self.tau.ball(ctx.prec)))

    def _residual(self, unknowns: np.ndarray) -> np.ndarray:
        return self._evaluator(unknowns).rows(self._local, self._edge)[self._equations]

    def _jacobian(self, unknowns: np.ndarray) -> np.ndarray:
        evaluator, size = self._evaluator(unknowns), self.network.graph.size
        matrix = np.full((size, size + 1), arb(0), dtype=object)
        for rows, columns, values in self._balance.entries(evaluator):
            np.add.at(matrix, (rows, columns), values)
        matrix[:, -1] = self._balance.column(evaluator, FREQUENCY)
        return matrix[np.ix_(self._equations, self._unknown)]

    def _check_other_equations(self) -> None:
        """Those that Krawczyk's test left out must follow in exact algebra."""
        if len(self._equations) == self.network.graph.size:
            return
        if self._known.values is None:
            shown = self._is_conserved()
        else:
            rows = self.numbers.rows(self._local, self._edge)
            shown = all(pairs.zero_by_algebra(x - rows[0] if self._equations else x) for x in rows)
        if not shown:
            raise UndecidedError(
                "Undecided, because exact algebra does not show that the drives balance at every node. "
                "Give the exact state, or add damping."
            )

    def _is_conserved(self) -> bool:
        """Whether a positively weighted sum of the equations vanishes: then the others imply the last."""
        evaluator, edge = self.numbers, self.at_state(self._edge, True)
        if (rest := pairs.cofactor(evaluator, edge, -1)) is not None:
            weights = pairs.symmetriser(pairs.by_pair(evaluator, rest), self.network.graph.size)
        else:
            slopes = pairs.even_pairs(evaluator, self._balance.slopes.neighbour[0][0])
            weights = pairs.symmetriser(slopes, self.network.graph.size)
            if weights and not pairs.is_reciprocal(pairs.by_pair(evaluator, edge), weights, -1):
                return False
        drives = evaluator.nodes(self._local)
        return weights is not None and pairs.zero_by_algebra(total(objects(weights) * drives))
