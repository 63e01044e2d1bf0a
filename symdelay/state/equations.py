"""The equations of a synchronous state, and the refinement of a solution to any precision.

The variables are the N phases, Ω, τ and a slack, which is a common acceleration. N of them are free.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb
from scipy import sparse

from symdelay.errors import UndecidedError
from symdelay.network import linear_solvers
from symdelay.network.fields import objects
from symdelay.network.linear_solvers import Singular, Solve
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.evaluate import BALLS, DOUBLES, Arithmetic, elementary
from symdelay.precision.working import working
from symdelay.state.units import angle_unit, natural_rate, term_sizes
from symdelay.symbolic.notation import difference, frequency, other_phase, own_phase, tau

FREQUENCY, DELAY, SLACK = -3, -2, -1  # places in the vector of variables


class NotSmooth(Exception):
    """The residual has no definite value at the node `args[0]`."""


class Unknowns(NamedTuple):
    """The unknowns: every phase but those in `dropped`, and as many `extras` in their place.

    If `locked`, the phases are known and all nodes have the same equation, so only the extra is unknown.
    Nodes with the same label in `cells` have the same phase and equation. Solving for one of each keeps
    the state regular where a bifurcation breaks that symmetry.
    """

    dropped: tuple[int, ...] = ()
    extras: tuple[int, ...] = ()
    locked: bool = False
    cells: np.ndarray | None = None

    def exchanged(self, fixed: int, freed: int) -> Unknowns:
        if fixed >= 0:
            return self._replace(dropped=(*self.dropped, fixed), extras=(*self.extras, freed))
        return self._replace(extras=tuple(freed if x == fixed else x for x in self.extras))


@dataclass(frozen=True, eq=False)
class StateEquations:
    """`local` + Σ_j A_ij·`edge` + slack = 0 at every node."""

    network: Network
    local: sp.Expr
    edge: sp.Expr

    def evaluator(self, z: np.ndarray, arithmetic: Arithmetic) -> Evaluator:
        return Evaluator(self.network, arithmetic, Point(z[:FREQUENCY], z[FREQUENCY], z[DELAY]))

    def residual(self, z: np.ndarray, arithmetic: Arithmetic = DOUBLES) -> np.ndarray:
        return self.evaluator(z, arithmetic).rows(self.local, self.edge) + z[SLACK]

    @cached_property
    def slopes(self) -> dict[Any, tuple[sp.Expr, sp.Expr]]:
        """The derivatives of the node and the edge term by φ_i, φ_j, Ω and τ."""

        def by(x: sp.Symbol, along: int = 0) -> tuple[sp.Expr, sp.Expr]:
            return elementary(self.local.diff(x)), elementary(
                self.edge.diff(x) + along * self.edge.diff(difference)
            )

        return {
            own_phase: by(own_phase, -1),
            other_phase: by(other_phase, 1),
            FREQUENCY: by(frequency),
            DELAY: by(tau),
        }

    def column(self, evaluator: Evaluator, extra: int) -> np.ndarray:
        return np.ones(self.network.graph.size) if extra == SLACK else evaluator.rows(*self.slopes[extra])

    def jacobian(self, z: np.ndarray) -> Any:
        """By the phases: an array for a small graph, where sparse ones cost more than they save."""
        evaluator, graph = self.evaluator(z, DOUBLES), self.network.graph
        nodes, size = np.arange(graph.size), graph.size
        values = np.concatenate(
            [evaluator.weighted(self.slopes[other_phase][1]), evaluator.rows(*self.slopes[own_phase])]
        )
        rows, columns = np.concatenate([graph.rows, nodes]), np.concatenate([graph.columns, nodes])
        if size <= linear_solvers.DENSE_SIZE:
            return np.bincount(rows * size + columns, values, size * size).reshape(size, size)
        return sparse.csr_array((values, (rows, columns)), shape=(size, size))

    @cached_property
    def _angle(self) -> float:
        return angle_unit(
            self.evaluator(np.ones(self.network.graph.size + 3), DOUBLES), self.local, self.edge
        )

    def rate(self, z: np.ndarray) -> float:
        return natural_rate(self.evaluator(z, DOUBLES))

    def stiffness(self, z: np.ndarray) -> float:
        return float(np.abs(self.evaluator(z, DOUBLES).rows(*self.slopes[own_phase])).max())

    @np.errstate(all="ignore")
    def phase_unit(self, z: np.ndarray, beside: np.ndarray | None = None) -> float:
        """A radian; without angles, the size of the phases here or `beside`, or of what moves them."""
        size = np.abs(z[:FREQUENCY]).max()
        if self._angle:
            return max(self._angle, size)
        moved = term_sizes(self.evaluator(z, DOUBLES), self.local, self.edge).max() / np.float64(
            self.stiffness(z)
        )
        others = 0 if beside is None else np.abs(beside[:FREQUENCY]).max()
        # Where the stiffness vanishes, as at a fold, the quotient says nothing.
        return (
            max(size, others, min(moved, 1e3 * (max(size, others) or np.inf)) if moved < np.inf else 0) or 1.0
        )

    def units(self, z: np.ndarray, free: Unknowns, beside: np.ndarray | None = None) -> np.ndarray:
        """The size against which an error in each variable is judged."""
        units, evaluator = np.full(len(z), unit := self.phase_unit(z, beside)), self.evaluator(z, DOUBLES)
        for extra in free.extras:
            # A change of this size moves the residual as much as a unit of phase, or as its terms are large.
            slope = np.abs(self.column(evaluator, extra)).max()
            force = (
                term_sizes(evaluator, self.local, self.edge).max()
                if free.locked
                else self.stiffness(z) * (self._angle or unit)
            )
            natural = force / slope if slope and extra != DELAY else 0
            natural = min(natural, 1e3 * abs(z[extra])) if free.locked and z[extra] else natural
            units[extra] = max(abs(z[extra]), natural) or 1.0
        return units

    def solver(self, z: np.ndarray, free: Unknowns) -> Solve:
        """From a residual to the Newton step in all the variables."""
        graph, evaluator = self.network.graph, self.evaluator(z, DOUBLES)
        if free.locked:
            if not 0 < abs(slope := self.column(evaluator, free.extras[0])[0]) < np.inf:
                raise Singular
            return lambda residual: (
                np.eye(1, len(z), len(z) + free.extras[0])[0]
                * (
                    residual[np.argmax(np.abs(residual))] / slope  # should a node differ, nothing converges
                )
            )
        square = self.jacobian(z)
        border = np.array([self.column(evaluator, x) for x in free.extras]).reshape(-1, graph.size).T
        if not (np.isfinite(square.sum()) and np.isfinite(border).all()):
            raise Singular
        cells = first = np.arange(graph.size)
        if free.cells is not None:
            cells, first = free.cells, np.unique(free.cells, return_index=True)[1]
            square = square[first] @ _membership(tuple(cells))
        solve = linear_solvers.bordered(
            square, border[first], list(cells[list(free.dropped)]), linear_solvers.fills_in(graph)
        )

        def step(residual: np.ndarray) -> np.ndarray:
            solution, result = solve(residual[first]), np.zeros(len(z))
            result[: graph.size], result[list(free.extras)] = solution[cells], solution[len(first) :]
            return result

        return step


class Refinement:
    """Newton's method with a residual in high precision and one factorisation in doubles."""

    def __init__(self, equations: StateEquations, z: np.ndarray, free: Unknowns) -> None:
        self._equations, self._start, self._free = equations, z, free
        self._z = objects(map(arb, z))
        self._unknown = np.zeros(len(z), dtype=bool)
        self._unknown[:FREQUENCY] = True
        self._unknown[list(free.dropped)], self._unknown[list(free.extras)] = False, True
        self._units = equations.units(z, free)

    @cached_property
    def _solve(self) -> Solve:
        return self._equations.solver(self._start, self._free)

    def balls(self, fixed: dict[int, arb], bits: int) -> np.ndarray:
        """All variables to within 2^-bits of their units. `fixed` gives the known ones to bits + 40 bits."""
        for place, value in fixed.items():
            self._z[self._mates(place)] = value
        with working(bits + 40):
            tolerance, previous = arb((1, -bits)), arb("inf")
            while True:
                step, scale = self._step()
                size = scale * np.abs(step / self._units).max()
                if not (size < previous / 4 or size < tolerance / 16):
                    raise _ill_conditioned()
                self._z, previous = objects(x.mid() for x in self._z - step * scale), size
                if size < tolerance / 16:
                    break
            balls = np.where(self._unknown, self._z + self._units * arb(0, tolerance), self._z)
        for place, value in fixed.items():
            balls[place] = value
        return balls

    def _mates(self, place: int) -> Any:
        cells = self._free.cells
        return place if place < 0 or cells is None else np.flatnonzero(cells == cells[place])

    def _step(self) -> tuple[np.ndarray, arb]:
        residual = self._equations.residual(self._z, BALLS)
        scaled, scale = in_doubles(residual)
        if not np.isfinite(scaled).all():
            raise NotSmooth(int(np.argmin(np.isfinite(scaled))))
        try:
            return self._solve(scaled), scale
        except Singular:
            raise _ill_conditioned() from None


@lru_cache(maxsize=8)
def _membership(cells: tuple[int, ...]) -> Any:
    matrix = sparse.csr_array((np.ones(len(cells)), (np.arange(len(cells)), cells)))
    return matrix.toarray() if len(cells) <= linear_solvers.DENSE_SIZE else matrix


def in_doubles(balls: np.ndarray) -> tuple[np.ndarray, arb]:
    """Midpoints as doubles of size 1 at most, and the scale. Residuals fall below the range of doubles."""
    kind = float if type(balls.flat[0]) is arb else complex
    values = balls.astype(kind)
    if (largest := np.abs(values).max()) > 1e-250 or np.isnan(largest):
        return values / largest, arb(largest)
    scale = max(abs(x.mid()).mid() for x in balls.flat)
    return (values if scale.is_zero() else (balls / scale).astype(kind)), scale


def _ill_conditioned() -> UndecidedError:
    return UndecidedError(
        "Undecided, because the synchronous state is not isolated, or so near to vanishing that its digits "
        "cannot be found. Move the parameters slightly, or give the exact state."
    )
