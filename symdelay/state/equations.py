"""The equations of a synchronous state, and the refinement of a solution to any precision.

The variables are the N phases, Ω, τ and a slack, which is a common acceleration. N of them are free.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from flint import arb
from scipy import sparse

from symdelay.errors import UndecidedError
from symdelay.network import linear_solvers as solving
from symdelay.network.fields import objects
from symdelay.network.linear_solvers import Singular, Solve
from symdelay.network.network import Point, Setting, View
from symdelay.precision.evaluate import BALLS, DOUBLES, Arithmetic, elementary
from symdelay.precision.working import working
from symdelay.symbolic.notation import difference, frequency, other_phase, own_phase, tau

FREQUENCY, DELAY, SLACK = -3, -2, -1  # places in the vector of variables


class NotSmooth(Exception):
    """The residual has no definite value at the node `args[0]`."""


class Free(NamedTuple):
    """The unknowns: every phase but those in `dropped`, and as many `extras` in their place.

    If `locked`, the phases are known and all nodes have the same equation, so only the extra is unknown.
    """

    dropped: tuple[int, ...] = ()
    extras: tuple[int, ...] = ()
    locked: bool = False

    def exchanged(self, fixed: int, freed: int) -> Free:
        if fixed >= 0:
            return Free((*self.dropped, fixed), (*self.extras, freed))
        return self._replace(extras=tuple(freed if x == fixed else x for x in self.extras))


@dataclass(frozen=True, eq=False)
class Balance:
    """`local` + Σ_j A_ij·`edge` + slack = 0 at every node."""

    setting: Setting
    local: sp.Expr
    edge: sp.Expr

    def view(self, z: np.ndarray, arithmetic: Arithmetic) -> View:
        return View(self.setting, arithmetic, Point(z[:FREQUENCY], z[FREQUENCY], z[DELAY]))

    def residual(self, z: np.ndarray, arithmetic: Arithmetic = DOUBLES) -> np.ndarray:
        return self.view(z, arithmetic).rows(self.local, self.edge) + z[SLACK]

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

    def column(self, view: View, extra: int) -> np.ndarray:
        return np.ones(self.setting.graph.size) if extra == SLACK else view.rows(*self.slopes[extra])

    def jacobian(self, z: np.ndarray) -> sparse.csr_array:
        """By the phases."""
        view, graph = self.view(z, DOUBLES), self.setting.graph
        nodes = np.arange(graph.size)
        values = np.r_[view.weighted(self.slopes[other_phase][1]), view.rows(*self.slopes[own_phase])]
        return sparse.csr_array(
            (values, (np.r_[graph.rows, nodes], np.r_[graph.columns, nodes])), shape=(graph.size,) * 2
        )

    def units(self, z: np.ndarray, free: Free) -> np.ndarray:
        """The size against which an error in each variable is judged, whatever the unit of time."""
        units, view = np.full(len(z), max(1.0, np.abs(z[:FREQUENCY]).max())), self.view(z, DOUBLES)
        stiffness = np.abs(view.rows(*self.slopes[own_phase])).max()
        for extra in free.extras:
            # A change of this size moves the residual as much as a radian does.
            slope = np.abs(self.column(view, extra)).max()
            natural = stiffness / slope if slope and extra != DELAY and not free.locked else 0
            units[extra] = max(abs(z[extra]), natural) or 1.0
        return units

    def solver(self, z: np.ndarray, free: Free) -> Solve:
        """From a residual to the Newton step in all the variables."""
        graph, view = self.setting.graph, self.view(z, DOUBLES)
        if free.locked:
            if not 0 < abs(slope := self.column(view, free.extras[0])[0]) < np.inf:
                raise Singular
            return lambda residual: np.eye(1, len(z), len(z) + free.extras[0])[0] * (residual[0] / slope)
        square = self.jacobian(z)
        border = np.array([self.column(view, x) for x in free.extras]).reshape(-1, graph.size).T
        if not (np.isfinite(square.data).all() and np.isfinite(border).all()):
            raise Singular
        solve = solving.bordered(square, border, list(free.dropped), solving.fills_in(graph))

        def step(residual: np.ndarray) -> np.ndarray:
            solution, result = solve(residual), np.zeros(len(z))
            result[: graph.size], result[list(free.extras)] = solution[: graph.size], solution[graph.size :]
            return result

        return step


class Refinement:
    """Newton's method with a residual in high precision and one factorisation in doubles."""

    def __init__(self, balance: Balance, z: np.ndarray, free: Free) -> None:
        self._balance, self._start, self._free = balance, z, free
        self._z = objects(map(arb, z))
        self._unknown = np.zeros(len(z), dtype=bool)
        self._unknown[:FREQUENCY] = True
        self._unknown[list(free.dropped)], self._unknown[list(free.extras)] = False, True
        self._units = balance.units(z, free)

    @cached_property
    def _solve(self) -> Solve:
        return self._balance.solver(self._start, self._free)

    def balls(self, fixed: dict[int, arb], bits: int) -> np.ndarray:
        """All variables to within 2^-bits of their units. `fixed` gives the known ones to bits + 40 bits."""
        for place, value in fixed.items():
            self._z[place] = value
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

    def _step(self) -> tuple[np.ndarray, arb]:
        residual = self._balance.residual(self._z, BALLS)
        scaled, scale = in_doubles(residual)
        if not np.isfinite(scaled).all():
            raise NotSmooth(int(np.argmin(np.isfinite(scaled))))
        try:
            return self._solve(scaled), scale
        except Singular:
            raise _ill_conditioned() from None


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
