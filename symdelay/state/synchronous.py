"""One synchronous state at one delay, to any precision, and the model's expressions evaluated on it."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb

from symdelay.errors import InputError, NoStateError
from symdelay.network.fields import Field, objects
from symdelay.network.network import Evaluator, Network, Point, substituted
from symdelay.precision.evaluate import BALLS, DOUBLES, elementary
from symdelay.precision.functions import Select
from symdelay.precision.kernels import Kernel
from symdelay.precision.number import NUMBERS, ZERO, Number
from symdelay.precision.rounding import to_float
from symdelay.precision.working import bits_for, working
from symdelay.state.equations import DELAY, FREQUENCY, SLACK, NotSmooth, Refinement, StateEquations, Unknowns
from symdelay.state.failures import starting_values
from symdelay.state.forced_roots import ForcedRoots
from symdelay.state.levels import drifting
from symdelay.symbolic import notation
from symdelay.symbolic.delays import delay_line
from symdelay.symbolic.integrals import running
from symdelay.symbolic.linearisation import Term, check_smooth, kink
from symdelay.symbolic.notation import equal_phases, frequency


@dataclass(frozen=True, repr=False)
class SynchronousState:
    """φ_i(t) = `frequency`·t + `phases[i]`. `residual` bounds what is left of the equations at any node.

    `variables` has the value of every variable at t = 0, by name and then by node. In a model without `phi`,
    `phases` are those of its first variable.

    A value that cannot be told from zero at 600 digits (150 above 300 nodes) is given as 0.
    """

    phases: dict[Hashable, sp.Expr]
    frequency: sp.Expr
    residual: sp.Expr
    variables: dict[str, dict[Hashable, sp.Expr]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self)["variables"] = self.variables or {"phi": self.phases}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew one variable."""
        vars(self).update({"variables": {"phi": state["phases"]}} | state)

    def __repr__(self) -> str:
        others = {name: x for name, x in self.variables.items() if name != "phi"}
        shown: dict[str, Any] = {"phases": self.phases} if "phi" in self.variables else {}
        shown |= {"frequency": self.frequency, "residual": self.residual} | (
            {"variables": others} if others else {}
        )
        return f"SynchronousState({', '.join(f'{name}={x!r}' for name, x in shown.items())})"


class ExactParts(NamedTuple):
    """What is known exactly of a state before it is solved for, at every delay.

    `values` go by site. Without them, it may still be known that all nodes are `alike`.
    """

    values: Field | None
    frequency: sp.Expr | None
    alike: bool = False

    def substitutions(self, network: Network) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
        found = {} if self.frequency is None else {frequency: self.frequency}
        for n, symbols in enumerate(network.linear.dynamics.state):
            if self.values is not None and (own := self.values.part(network.sites_of(n))).is_uniform:
                found |= equal_phases(own.exact(0), symbols)
            elif self.alike:
                found |= {symbols.difference: sp.S.Zero, symbols.other: symbols.own}
        return tuple(found.items())

    def bound(self, network: Network, expr: sp.Expr) -> sp.Expr:
        return substituted(network.bound(expr), self.substitutions(network))


class State:
    def __init__(
        self,
        equations: StateEquations,
        forced: ForcedRoots,
        z: np.ndarray,
        free: Unknowns | None,
        known: ExactParts,
        tau: Number,
        digits: int,
    ) -> None:
        """`z` is the solution in doubles. Without `free` variables, it is known exactly."""
        self.equations, self.network, self.graph = equations, equations.network, equations.network.graph
        self.z, self.free, self.known, self.tau, self.digits = z, free, known, tau, digits
        self.forced, self._exact = forced, known.substitutions(self.network)
        self.bits = bits_for(digits) + 32
        self.limit = max(2048 if self.graph.size <= 300 else 512, 2 * self.bits)
        self._refinement = None if free is None else Refinement(equations, z, free)
        self._refined: tuple[int, Point] | None = None
        self.kernels: dict[tuple[sp.Expr, bool], Kernel] = {}  # so that equal ones are one object
        self._lines: dict[sp.Expr, tuple[Number, Number]] = {}
        self.interpolated: Callable[[int], np.ndarray] | None = None  # in the place of Newton's method

    def bound(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the constant parameters and what is known exactly of the state put in."""
        return substituted(self.network.bound(expr), self._exact)

    @cached_property
    def terms(self) -> list[Term]:
        """Those of the linearisation, bound. A kernel may then come free of what differs by node or edge."""
        varying, found = (*self.network.state_symbols, *self.network.fields), []
        for x in self.network.linear.terms:
            delay, kernel = self.bound(x.delay), self.bound(x.kernel)
            if running(x.delay) and not running(delay):  # a window of no width
                found.append(x.moment(0).with_slopes(map(self.bound, x.moment(0).slopes), delay=delay))
            else:
                found += x.with_slopes(map(self.bound, x.slopes), delay=delay, kernel=kernel).separated(
                    varying
                )
        return found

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
            values = z[:FREQUENCY] if self.known.values is None else self.known.values.in_(BALLS)
        return Point(values, z[FREQUENCY], z[DELAY])

    def twist(self, bits: int) -> dict[int, arb]:
        """By place, the unequal phases that are known. A refinement must not take them from doubles."""
        if self.free is None or self.known.values is None or self.known.values.is_uniform:
            return {}
        with working(bits + 40):
            return dict(enumerate(self.known.values.in_(BALLS)))

    def _solved(self, fixed: dict[int, arb], bits: int) -> np.ndarray:
        if self._refinement is None:
            return objects([fixed[FREQUENCY], fixed[DELAY], None])
        if self.interpolated is not None:
            return self.interpolated(bits)
        try:
            z = self._refinement.balls(fixed, bits)
        except NotSmooth as error:
            raise self._kink(self.network.site_name(error.args[0])) from None
        if not z[SLACK].contains(0):
            raise accelerating(None if self.equations.balances[1:] else -float(z[SLACK]))
        if levels := self.equations.levels:
            with working(bits + 40):
                if not all(x.contains(0) for x in levels.change(z[:FREQUENCY], BALLS, z[DELAY])):
                    raise drifting()
        return z

    @cached_property
    def doubles(self) -> Evaluator:
        return self.equations.evaluator(self.z, DOUBLES)

    @cached_property
    def units(self) -> np.ndarray:
        return self.equations.units(self.z, self.free or Unknowns())

    @cached_property
    def forces(self) -> np.ndarray:
        return self.equations.forces(self.z)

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

        if self.known.values is None:
            values = objects(leaf(_site(n)) for n in range(self.network.sites))
        else:
            values = self.known.values.numbers
        rate = (
            leaf(lambda point: point.frequency)
            if self.known.frequency is None
            else Number.of(self.known.frequency)
        )
        return Evaluator(self.network, NUMBERS, Point(values, rate, self.tau))

    def scalar(self, expr: sp.Expr) -> Number:
        """A bound expression that is the same everywhere."""
        return Number.of(expr) if expr.is_number else self.numbers.scalar(expr)

    def line(self, delay: sp.Expr) -> tuple[Number, Number]:
        """`Network.line` of a delay that is the same everywhere. Equal delays give the same Numbers."""
        if not (self.network.varied and delay.has(notation.tau)):
            return delay_line(delay)
        return self._lines.get(delay) or self._lines.setdefault(delay, (self.scalar(delay), ZERO))

    def is_exact(self, *exprs: sp.Expr) -> bool:
        """Whether bound expressions need nothing of the state that was solved for."""
        solved = [frequency] + ([] if self.known.values is not None else list(self.network.state_symbols))
        return not any(expr.has(*solved) for expr in exprs)

    def check(self) -> None:
        """Refine the state, and refuse one on a kink. There the branches differ, so a ball stays wide."""
        linear = self.network.linear
        places = [x for pair in linear.balances for x in zip(pair, (False, True), strict=True)]
        places += [x for term in linear.terms for x in zip(term.slopes, (False, True, True), strict=True)]
        self.balls(self.bits)
        for expr, _ in places:
            check_smooth(self.bound(expr), linear.dynamics)
        safe = frozenset(x for x, (field, _) in self.network.fields.items() if field.doubles.all())
        risky = [(bound, on_arcs) for expr, on_arcs in places if _may_kink(bound := self.bound(expr), safe)]
        wide = [self._wide(*place, self.bits) for place in risky]
        for (expr, on_arcs), radii in zip(risky, wide, strict=True):
            finer = self._wide(expr, on_arcs, self.bits + 64) if radii else {}
            for n in sorted(radii.keys() & finer.keys()):
                if not finer[n] < radii[n] * arb((1, -48)):
                    place = self.graph.edge_name(n) if on_arcs else f"node {self.graph.nodes[n]!r}"
                    raise self._kink(place)

    def _kink(self, place: str) -> InputError:
        return InputError(f"{kink(self.network.linear.dynamics, place)}{starting_values(self.equations)}")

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
        network = self.network
        variables = {
            name: {
                node: self.shown(_site(n))
                for n, node in enumerate(self.graph.nodes, network.sites_of(k).start)
            }
            for k, name in enumerate(network.linear.dynamics.variables)
        }
        with working(self.bits):
            left = self.balls(self.bits).stacked(self.equations.balances)
            residual = sp.S.Zero if self.free is None else to_float(max(abs(x).upper() for x in left), 3)
        phases = next(iter(variables.values()))
        return SynchronousState(phases, self.shown(lambda point: point.frequency), residual, variables)


@lru_cache(maxsize=4096)
def _may_kink(expr: sp.Expr, nonzero: frozenset[sp.Symbol]) -> bool:
    polynomial = all(x.exp.is_Integer and (x.exp > 0 or x.base in nonzero) for x in expr.atoms(sp.Pow))
    return elementary(expr).has(Select, sp.log, sp.asin, sp.acos) or not polynomial


def _site(n: int) -> Callable[[Point], arb]:
    return lambda point: point.values[n]


def accelerating(rate: float | None) -> NoStateError:
    return NoStateError(
        "No synchronous state was found: the drives do not balance and nothing damps the common frequency, "
        f"so the whole network accelerates{'' if rate is None else f' (at {rate:.3g})'}. Balance the drives, "
        "or add damping."
    )
