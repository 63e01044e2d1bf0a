"""Proof that a state of several variables exists where a witness says it does.

Krawczyk's test takes as many independent equations as there are unknowns. Each of the others, which a
symmetry or a conserved quantity makes redundant, must be a combination of those in exact algebra.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb, ctx

from symdelay.errors import InputError, UndecidedError
from symdelay.network.fields import objects
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import ZERO, Number, total
from symdelay.precision.working import bits_for, working
from symdelay.proofs.networks import smoothness
from symdelay.proofs.networks.contraction import BITS, RADIUS, IsolatedZero, box, not_isolated
from symdelay.proofs.networks.pairs import zero_by_algebra
from symdelay.proofs.systems.exact import RESOLVED, follow_from, independent_rows
from symdelay.state.equations import FREQUENCY, StateEquations
from symdelay.state.symmetries import conditions
from symdelay.symbolic.linearisation import linearise


class Level(NamedTuple):
    """One term, `weight`·(the value at `site` - `start`), of a sum that is zero."""

    site: int
    weight: Number
    start: Number


class Witness(NamedTuple):
    """By site and then for Ω, a value and a radius. With a radius of 0 the value is exact.

    Variable k moves as `drift[k]`·Ωt. The `levels` pick one state from a family.
    """

    centres: list[Number]
    radii: list[Number]
    drift: tuple[sp.Expr, ...]
    levels: list[list[Level]]


class ProvedSystemState:
    """Making one is the proof."""

    def __init__(self, network: Network, witness: Witness, delay: Number, digits: int) -> None:
        self._witness, self._tau = witness, delay
        self._limit = max(4096, 4 * bits_for(digits))
        self._unknown = [n for n, x in enumerate(witness.radii) if x]
        self._units = [witness.radii[n] / Number.of(RADIUS) for n in self._unknown]
        rotates = witness.radii[-1] or not zero_by_algebra(witness.centres[-1])
        self.network = _rotating(network, witness.drift, delay) if rotates else network
        centre, radius = [ZERO] * len(self._unknown), Number.of(RADIUS)
        with working(BITS):
            smoothness.check_smooth(self._evaluator(whole := box(centre, radius)))
            self._chosen = independent_rows(self._jacobian(whole)) if centre else []
        if len(self._chosen) < len(centre):
            raise not_isolated()
        chosen = self._chosen
        self._zero = centre and IsolatedZero(
            lambda y: self._residual(y)[chosen], lambda y: self._jacobian(y)[chosen], centre, radius
        )
        self._check_other_equations()

    @cached_property
    def numbers(self) -> Evaluator:
        values = list(self._witness.centres)
        for n in self._unknown:
            values[n] = Number.computed(lambda bits, n=n: self._balls(bits)[n], self._limit)  # type: ignore[misc]
        return Evaluator(self.network, RESOLVED, Point(objects(values[:-1]), values[-1], self._tau))

    def _balls(self, bits: int) -> np.ndarray:
        assert isinstance(self._zero, IsolatedZero)
        return self._values(self._zero.balls(bits))

    def _values(self, unknowns: np.ndarray) -> np.ndarray:
        values = objects(x.ball(ctx.prec) for x in self._witness.centres)
        values[self._unknown] += unknowns * objects(x.ball(ctx.prec) for x in self._units)
        return values

    def _evaluator(self, unknowns: np.ndarray) -> Evaluator:
        values = self._values(unknowns)
        return Evaluator(self.network, BALLS, Point(values[:-1], values[-1], self._tau.ball(ctx.prec)))

    def _residual(self, unknowns: np.ndarray) -> np.ndarray:
        """The levels, and then the sites' equations."""
        evaluator, bits = self._evaluator(unknowns), ctx.prec
        values = evaluator.point.values
        levels = objects(
            sum((x.weight.ball(bits) * (values[x.site] - x.start.ball(bits)) for x in row), arb(0))
            for row in self._witness.levels
        )
        return np.concatenate([levels, evaluator.stacked(self.network.balances)])

    @cached_property
    def _equations(self) -> StateEquations:
        return StateEquations(self.network, self.network.balances)

    def _jacobian(self, unknowns: np.ndarray) -> np.ndarray:
        evaluator, size, first = self._evaluator(unknowns), self.network.sites, len(self._witness.levels)
        matrix = np.full((first + size, size + 1), arb(0), dtype=object)
        for n, row in enumerate(self._witness.levels):
            for x in row:
                matrix[n, x.site] += x.weight.ball(ctx.prec)
        for rows, columns, values in self._equations.entries(evaluator):
            np.add.at(matrix, (first + rows, columns), values)
        if size in self._unknown:
            matrix[first:, -1] = self._equations.column(evaluator, FREQUENCY)
        return matrix[:, self._unknown] * objects(x.ball(ctx.prec) for x in self._units)

    def _check_other_equations(self) -> None:
        values = self.numbers.point.values
        rows = [total(x.weight * (values[x.site] - x.start) for x in row) for row in self._witness.levels]
        rows += list(self.numbers.stacked(self.network.balances))
        others = [x for n, x in enumerate(rows) if n not in self._chosen]
        # An equation that plainly fails needs no algebra, and one without a value has none.
        may_hold = all((ball := x.ball(BITS)).is_finite() and ball.contains(0) for x in others)
        if not (may_hold and follow_from([rows[n] for n in self._chosen], others)):
            raise UndecidedError(
                "Undecided, because exact algebra does not show that the drives balance in every equation. "
                "Give the exact state, or add damping."
            )


def _rotating(network: Network, drift: tuple[sp.Expr, ...], delay: Number) -> Network:
    """With the linearisation along `drift`, once that shift is proved to change no equation."""
    if next((x for x in drift if x != 0), None) != 1:
        raise InputError("The witness's drift must be 1 for the first variable that moves.")
    evaluator, weights = Evaluator(network, RESOLVED, Point(None, ZERO, delay)), list(map(Number.of, drift))
    for row, on_arcs in conditions(network, 1):
        terms = [
            (evaluator.weighted(x.edge) if on_arcs else evaluator.rows(*x)) * weight
            for x, weight in zip(row, weights, strict=True)
            if weight and x != (0, 0)
        ]
        if not all(zero_by_algebra(total(x)) for x in zip(*terms, strict=True)):
            raise UndecidedError("Undecided, because a state rotates only where its shift is a symmetry.")
    linear = network.linear if drift == network.linear.drift else linearise(network.linear.dynamics, drift)
    if linear.must_rest:
        raise UndecidedError(
            "Undecided, because an integral of this model is known only for a state at rest."
        )
    return replace(network, linear=linear)
