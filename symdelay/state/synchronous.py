"""One synchronous state at one delay, to any precision, and the model's expressions evaluated on it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symdelay.errors import NoStateError
from symdelay.network.fields import Field, objects
from symdelay.network.network import Evaluator, Network, Point, substituted
from symdelay.precision.evaluate import BALLS, DOUBLES, elementary
from symdelay.precision.functions import Select
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.rounding import to_float
from symdelay.precision.working import bits_for, working
from symdelay.state.equations import DELAY, FREQUENCY, SLACK, NotSmooth, Refinement, StateEquations, Unknowns
from symdelay.symbolic.linearisation import check_smooth, kink
from symdelay.symbolic.notation import difference, frequency, other_phase, own_phase


@dataclass(frozen=True)
class SynchronousState:
    """φ_i(t) = `frequency`·t + `phases[i]`. `residual` bounds the acceleration that is left at any node.

    A value that cannot be told from zero at 600 digits (150 above 300 nodes) is given as 0.
    """

    phases: dict[Hashable, sp.Expr]
    frequency: sp.Expr
    residual: sp.Expr


class ExactParts(NamedTuple):
    """What is known exactly of a state before it is solved for, at every delay."""

    phases: Field | None
    frequency: sp.Expr | None

    def bound(self, network: Network, expr: sp.Expr) -> sp.Expr:
        values = [] if self.frequency is None else [(frequency, self.frequency)]
        if self.phases is not None and self.phases.is_uniform:
            values += [
                (difference, sp.S.Zero),
                (own_phase, self.phases.exact(0)),
                (other_phase, self.phases.exact(0)),
            ]
        return substituted(network.bound(expr), tuple(values))


class State:
    def __init__(
        self,
        equations: StateEquations,
        z: np.ndarray,
        free: Unknowns | None,
        known: ExactParts,
        tau: Number,
        digits: int,
    ) -> None:
        """`z` is the solution in doubles. Without `free` variables, it is known exactly."""
        self.equations, self.network, self.graph = equations, equations.network, equations.network.graph
        self.z, self.free, self.known, self.tau, self.digits = z, free, known, tau, digits
        self.bits = bits_for(digits) + 32
        self.limit = max(2048 if self.graph.size <= 300 else 512, 2 * self.bits)
        self._refinement = None if free is None else Refinement(equations, z, free)
        self._refined: tuple[int, Point] | None = None
        self.interpolated: Callable[[int], np.ndarray] | None = None  # in the place of Newton's method

    def bound(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the constant parameters and what is known exactly of the state put in."""
        return self.known.bound(self.network, expr)

    def balls(self, bits: int) -> Evaluator:
        """Use it inside `working(bits)`."""
        with working(bits):
            if self._refined is None or self._refined[0] < bits:
                bits = max(bits, self.bits)
                self._refined = bits, self._point(bits)
            return Evaluator(self.network, BALLS, self._refined[1])

    def _point(self, bits: int) -> Point:
        fixed = {DELAY: self.tau.ball(bits + 40)}
        if self.known.frequency is not None:
            fixed[FREQUENCY] = Number.of(self.known.frequency).ball(bits + 40)
        z = self._solved(fixed | self.twist(bits), bits)
        with working(bits + 40):
            phases = z[:FREQUENCY] if self.known.phases is None else self.known.phases.in_(BALLS)
        return Point(phases, z[FREQUENCY], z[DELAY])

    def twist(self, bits: int) -> dict[int, arb]:
        """By place, the unequal phases that are known. A refinement must not take them from doubles."""
        if self.free is None or self.known.phases is None or self.known.phases.is_uniform:
            return {}
        with working(bits + 40):
            return dict(enumerate(self.known.phases.in_(BALLS)))

    def _solved(self, fixed: dict[int, arb], bits: int) -> np.ndarray:
        if self._refinement is None:
            return objects([fixed[FREQUENCY], fixed[DELAY], None])
        if self.interpolated is not None:
            return self.interpolated(bits)
        try:
            z = self._refinement.balls(fixed, bits)
        except NotSmooth as error:
            raise kink(self.network.linear.dynamics, f"node {self.graph.nodes[error.args[0]]!r}") from None
        if not z[SLACK].contains(0):
            raise accelerating(-float(z[SLACK]))
        return z

    @cached_property
    def doubles(self) -> Evaluator:
        return self.equations.evaluator(self.z, DOUBLES)

    @cached_property
    def units(self) -> np.ndarray:
        return self.equations.units(self.z, self.free or Unknowns())

    @cached_property
    def speed(self) -> float:
        """How fast the coefficients can change with τ, in radians."""
        return self.rate + abs(self.z[FREQUENCY]) / self.equations.phase_unit(self.z)

    @cached_property
    def rate(self) -> float:
        """The fastest natural rate of the linearisation."""
        return self.equations.rate(self.z)

    @cached_property
    def numbers(self) -> Evaluator:
        def leaf(pick: Callable[[Point], arb]) -> Number:
            return Number.computed(lambda bits: pick(self.balls(bits).point), self.limit)

        if self.known.phases is None:
            phases = objects(leaf(_phase(n)) for n in range(self.graph.size))
        else:
            phases = self.known.phases.numbers
        rate = (
            leaf(lambda point: point.frequency)
            if self.known.frequency is None
            else Number.of(self.known.frequency)
        )
        return Evaluator(self.network, NUMBERS, Point(phases, rate, self.tau))

    def scalar(self, expr: sp.Expr) -> Number:
        """A bound expression that is the same everywhere."""
        return Number.of(expr) if expr.is_number else self.numbers.scalar(expr)

    def is_exact(self, *exprs: sp.Expr) -> bool:
        """Whether bound expressions need nothing of the state that was solved for."""
        solved = [frequency] + ([] if self.known.phases is not None else [difference, own_phase, other_phase])
        return not any(expr.has(*solved) for expr in exprs)

    def check(self) -> None:
        """Refine the state, and refuse one on a kink. There the branches differ, so a ball stays wide."""
        linear = self.network.linear
        places = [(linear.local, False), (linear.edge, True)]
        places += [
            pair for x in linear.terms for pair in ((x.local, False), (x.own, True), (x.neighbour, True))
        ]
        self.balls(self.bits)
        for expr, _ in places:
            check_smooth(self.bound(expr), linear.dynamics)
        risky = [(bound, on_arcs) for expr, on_arcs in places if _may_kink(bound := self.bound(expr))]
        wide = [self._wide(*place, self.bits) for place in risky]
        for (expr, on_arcs), radii in zip(risky, wide, strict=True):
            finer = self._wide(expr, on_arcs, self.bits + 64) if radii else {}
            for n in sorted(radii.keys() & finer.keys()):
                if not finer[n] < radii[n] * arb((1, -48)):
                    place = self.graph.edge_name(n) if on_arcs else f"node {self.graph.nodes[n]!r}"
                    raise kink(linear.dynamics, place)

    def _wide(self, expr: sp.Expr, on_arcs: bool, bits: int) -> dict[int, arb]:
        """The radii of the values that have lost many bits."""
        with working(bits):
            values = self.balls(bits).arcs(expr) if on_arcs else self.balls(bits).nodes(expr)
        return {n: x.rad() for n, x in enumerate(values) if x.rel_accuracy_bits() < 3 * bits // 4}

    def shown(self, pick: Callable[[Point], arb]) -> sp.Expr:
        for bits in (self.bits, self.limit):
            if (ball := pick(self.balls(bits).point)).rel_accuracy_bits() >= bits_for(self.digits):
                return to_float(ball, self.digits)
        return (
            sp.S.Zero
            if ball.contains(0)
            else to_float(pick(self.balls(self.limit + self.bits).point), self.digits)
        )

    def rounded(self) -> SynchronousState:
        phases = {node: self.shown(_phase(n)) for n, node in enumerate(self.graph.nodes)}
        with working(self.bits):
            left = self.balls(self.bits).rows(self.equations.local, self.equations.edge)
            residual = sp.S.Zero if self.free is None else to_float(max(abs(x).upper() for x in left), 3)
        return SynchronousState(phases, self.shown(lambda point: point.frequency), residual)


def _may_kink(expr: sp.Expr) -> bool:
    polynomial = all(x.exp.is_Integer and x.exp > 0 for x in expr.atoms(sp.Pow))
    return elementary(expr).has(Select, sp.log, sp.asin, sp.acos) or not polynomial


def _phase(n: int) -> Callable[[Point], arb]:
    return lambda point: point.phases[n]


def accelerating(rate: float) -> NoStateError:
    return NoStateError(
        "No synchronous state was found: the drives do not balance and nothing damps the common frequency, "
        f"so the whole network accelerates (at {rate:.3g}). Balance the drives, or add damping."
    )
