"""The equations of a synchronous state, and the refinement of a solution to any precision.

The vector z holds the value at each site, and then Ω, τ and a slack, which is a common acceleration. As many
of these are free as there are sites.
"""

from __future__ import annotations

import operator
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import product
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
from symdelay.state.levels import Levels
from symdelay.state.units import angle_unit, natural_rate, term_sizes, variable_units
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.notation import frequency, tau

FREQUENCY, DELAY, SLACK = -3, -2, -1  # places in z
_TINY = 1e-12  # of an equation's terms; a row of the Jacobian below it is scaled up no further


class NotSmooth(Exception):
    """The residual has no definite value at the site `args[0]`."""


class Unknowns(NamedTuple):
    """The unknowns: every site but those in `dropped`, and as many `extras` in their place.

    If `locked`, the phases are known and all nodes have the same equation, so only the extra is unknown.
    Sites with the same label in `cells` have the same value and equation. Solving for one of each keeps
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


class Slopes(NamedTuple):
    """The derivatives of the equations: by each variable at node i and at node j, and by Ω and τ.

    `common` is by a move of both nodes alike. The lists go by variable, and then by equation.
    """

    own: list[list[Balance]]
    neighbour: list[list[sp.Expr]]
    common: list[list[Balance]]
    extras: dict[int, list[Balance]]


@lru_cache(maxsize=256)
def _slopes(balances: tuple[Balance, ...], state: tuple[Any, ...]) -> Slopes:
    def by(x: sp.Symbol, difference: sp.Symbol = tau, along: int = 0) -> list[Balance]:
        return [
            Balance(elementary(local.diff(x)), elementary(edge.diff(x) + along * edge.diff(difference)))
            for local, edge in balances
        ]

    own = [by(x.own, x.difference, -1) for x in state]
    neighbour = [[pair.edge for pair in by(x.other, x.difference, 1)] for x in state]
    common = [
        [Balance(a.local, a.edge + b.edge) for a, b in zip(by(x.own), by(x.other), strict=True)]
        for x in state
    ]
    return Slopes(own, neighbour, common, {FREQUENCY: by(frequency), DELAY: by(tau)})


@dataclass(frozen=True, eq=False)
class StateEquations:
    """`balances` + the change of the `levels` + slack·`border` = 0 at every site."""

    network: Network
    balances: tuple[Balance, ...]
    levels: Levels | None = None
    border: np.ndarray | None = None  # all ones by default

    def has(self, *symbols: Any) -> bool:
        return any(x.has(*symbols) for pair in self.balances for x in pair)

    def evaluator(self, z: np.ndarray, arithmetic: Arithmetic) -> Evaluator:
        return Evaluator(self.network, arithmetic, Point(z[:FREQUENCY], z[FREQUENCY], z[DELAY]))

    def residual(self, z: np.ndarray, arithmetic: Arithmetic = DOUBLES) -> np.ndarray:
        slack = z[SLACK] if self.border is None else self.border.astype(z.dtype) * z[SLACK]
        found = self.evaluator(z, arithmetic).stacked(self.balances) + slack
        return (
            found if self.levels is None else found + self.levels.change(z[:FREQUENCY], arithmetic, z[DELAY])
        )

    @cached_property
    def slopes(self) -> Slopes:
        return _slopes(self.balances, self.network.linear.dynamics.state)

    def column(self, evaluator: Evaluator, extra: int) -> np.ndarray:
        if extra == DELAY and self.levels and self.levels.slopes:
            moved = self.levels.slopes.change(evaluator.point.values, evaluator.arithmetic)
            return evaluator.stacked(self.slopes.extras[extra]) + moved
        if extra != SLACK:
            return evaluator.stacked(self.slopes.extras[extra])
        return np.ones(self.network.sites) if self.border is None else self.border

    def entries(self, evaluator: Evaluator) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Rows, columns and values of the balances' Jacobian by the sites."""
        graph, slopes = self.network.graph, self.slopes
        nodes = np.arange(graph.size)
        for variable, equation in product(range(len(self.balances)), repeat=2):
            row, column = equation * graph.size, variable * graph.size
            if (edge := slopes.neighbour[variable][equation]) != 0:
                yield row + graph.rows, column + graph.columns, evaluator.weighted(edge)
            if (own := slopes.own[variable][equation]) != (0, 0) or variable == equation:
                yield row + nodes, column + nodes, evaluator.rows(*own)

    def jacobian(self, z: np.ndarray) -> Any:
        """By the sites: an array for a small graph, where sparse ones cost more than they save."""
        found, size = list(self.entries(self.evaluator(z, DOUBLES))), self.network.sites
        found += self.levels.entries(z[DELAY]) if self.levels else []
        rows, columns, values = map(np.concatenate, zip(*found, strict=True))
        if size <= linear_solvers.DENSE_SIZE:
            return np.bincount(rows * size + columns, values, size * size).reshape(size, size)
        return sparse.csr_array((values, (rows, columns)), shape=(size, size))

    def linear_part(self, z: np.ndarray, free: Unknowns) -> Solve:
        """From a move of z to the change of the residual.

        It takes differences along the arcs first. So it is right to rounding for a smooth move too, where
        the Jacobian's diagonal would cancel against the rest of its row.
        """
        evaluator, network, slopes = self.evaluator(z, DOUBLES), self.network, self.slopes
        graph, columns = network.graph, {x: self.column(evaluator, x) for x in free.extras}
        common = [evaluator.stacked(x).reshape(-1, graph.size) for x in slopes.common]
        along = [[evaluator.weighted(x) for x in edges] for edges in slopes.neighbour]

        def change(move: np.ndarray) -> np.ndarray:
            found = sum((column * move[x] for x, column in columns.items()), np.zeros(network.sites))
            for variable, x in enumerate(move[:FREQUENCY].reshape(-1, graph.size)):
                gaps = x[graph.columns] - x[graph.rows]
                found += (
                    common[variable] * x + [evaluator.summed(y * gaps) for y in along[variable]]
                ).ravel()
            for rows, sites, values in self.levels.entries(z[DELAY]) if self.levels else ():
                found += np.bincount(rows, values * move[sites], network.sites)
            return found

        return change

    @cached_property
    def _ordering(self) -> linear_solvers.Ordering:
        return linear_solvers.Ordering()

    @cached_property
    def _angles(self) -> np.ndarray:
        evaluator = self.evaluator(np.ones(self.network.sites + 3), DOUBLES)
        return np.array([angle_unit(evaluator, self.balances, x) for x in self.network.linear.dynamics.state])

    def rate(self, z: np.ndarray) -> float:
        return natural_rate(self.evaluator(z, DOUBLES))

    def _largest(self, by_site: np.ndarray) -> np.ndarray:
        return np.abs(by_site).reshape(len(self.balances), -1).max(axis=1)

    def _stiffness(self, z: np.ndarray) -> np.ndarray:
        """By equation and variable. Where its summands cancel, their rounding counts for nothing."""
        evaluator = self.evaluator(z, DOUBLES)
        found = np.array([self._largest(evaluator.stacked(x)) for x in self.slopes.own]).T
        if not self.balances[1:]:
            return found
        return np.where(
            found < _TINY * np.array([term_sizes(evaluator, x) for x in self.slopes.own]).T, 0, found
        )

    def variable_units(self, z: np.ndarray, beside: np.ndarray | None = None) -> np.ndarray:
        """One for each variable, from its size here or `beside`."""
        sizes = self._largest(z[:FREQUENCY])
        if self._angles.all():
            return np.maximum(self._angles, sizes)
        if beside is not None:
            sizes = np.where(self._angles > 0, sizes, np.maximum(sizes, self._largest(beside[:FREQUENCY])))
        stiffness, size = self._stiffness(z), self.network.graph.size
        acts = np.count_nonzero(stiffness, axis=0) > 0
        for rows, columns, values in self.levels.entries(z[DELAY]) if self.levels else ():
            np.maximum.at(stiffness, (rows // size, columns // size), np.abs(values) * acts[columns // size])
        return variable_units(sizes, self._angles, partial(self._sizes_without, z), stiffness)

    def _sizes_without(self, z: np.ndarray, variables: np.ndarray) -> np.ndarray:
        """By equation, the size of its terms with the marked variables at zero, and if any is, Ω too."""
        if not variables.any():
            return term_sizes(self.evaluator(z, DOUBLES), self.balances)
        values = np.where(variables.repeat(self.network.graph.size), 0, z[:FREQUENCY])
        sizes = term_sizes(self.evaluator(np.r_[values, 0, z[DELAY:]], DOUBLES), self.balances)
        return sizes + (self._largest(self.levels.change(values, DOUBLES, z[DELAY])) if self.levels else 0)

    def phase_unit(self, z: np.ndarray) -> float:
        """That of the variable which can drift."""
        return float(self.variable_units(z)[[x != 0 for x in self.network.linear.drift].index(True)])

    @np.errstate(all="ignore")
    def forces(self, z: np.ndarray) -> np.ndarray:
        """By site, the size against which the residual is judged."""
        sizes = term_sizes(self.evaluator(z, DOUBLES), self.balances) + self._stiffness(
            z
        ) @ self.variable_units(z)
        return np.repeat(np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0), self.network.graph.size)

    @np.errstate(all="ignore")
    def units(self, z: np.ndarray, free: Unknowns, beside: np.ndarray | None = None) -> np.ndarray:
        """The size against which an error in each place of z is judged."""
        unit, evaluator = self.variable_units(z, beside), self.evaluator(z, DOUBLES)
        units = np.append(unit.repeat(self.network.graph.size), [unit[0]] * 3)
        for extra in free.extras:
            # A change of this size moves the residual as much as a unit of phase, or as its terms are large.
            slopes = self._largest(self.column(evaluator, extra))
            forces = (
                term_sizes(evaluator, self.balances)
                if free.locked
                else self._stiffness(z) @ np.where(self._angles > 0, self._angles, unit)
            )
            ratios = (forces / slopes)[(slopes > 0) & (forces > 0)]
            natural = ratios.min() if len(ratios) and extra != DELAY else 0
            natural = min(natural, 1e3 * abs(z[extra])) if free.locked and z[extra] else natural
            units[extra] = max(abs(z[extra]), natural) or 1.0
        return units

    def solver(self, z: np.ndarray, free: Unknowns) -> Solve:
        """From a residual to the Newton step in all of z."""
        size, evaluator = self.network.sites, self.evaluator(z, DOUBLES)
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
        border = np.array([self.column(evaluator, x) for x in free.extras]).reshape(-1, size).T
        if not (np.isfinite(square.sum()) and np.isfinite(border).all()):
            raise Singular
        weights, iterate = np.ones(size), None
        if self.balances[1:] or self.levels:  # equations in different units would mislead the pivoting
            weights = 1 / np.maximum(
                abs(square) @ self.units(z, Unknowns())[:FREQUENCY], _TINY * self.forces(z)
            )
            square, border = sparse.diags_array(weights) @ square, weights[:, None] * border
        else:
            iterate = linear_solvers.fills_in(self.network.graph)
        cells = first = np.arange(size)
        if free.cells is not None:
            cells, first = free.cells, np.unique(free.cells, return_index=True)[1]
            square = square[first] @ _membership(tuple(cells))
        dropped = list(cells[list(free.dropped)])
        solve = linear_solvers.bordered(square, border[first], dropped, iterate, self._ordering)

        def step(residual: np.ndarray) -> np.ndarray:
            solution, result = solve((weights * residual)[first]), np.zeros(len(z))
            result[:size], result[list(free.extras)] = solution[cells], solution[len(first) :]
            return result

        return step


class Refinement:
    """Newton's method with a residual in high precision and one factorisation in doubles."""

    def __init__(self, equations: StateEquations, z: np.ndarray, free: Unknowns) -> None:
        self._equations, self._start, self._free = equations, z, free
        self._unknown = np.zeros(len(z), dtype=bool)
        self._unknown[:FREQUENCY] = True
        self._unknown[list(free.dropped)], self._unknown[list(free.extras)] = False, True
        self._units = equations.units(z, free)

    @cached_property
    def _z(self) -> np.ndarray:
        return objects(map(arb, self._start.tolist()))

    @cached_property
    def _split(self) -> tuple[list[Balance], StateEquations]:
        """The node terms that no step changes, and the equations without them."""
        equations, extras = self._equations, {FREQUENCY: frequency, DELAY: tau}
        unknown = (*equations.network.state_symbols, *(extras[x] for x in self._free.extras if x in extras))
        parts = [(*local.as_independent(*unknown, as_Add=True), edge) for local, edge in equations.balances]
        moving = tuple(Balance(local, edge) for _, local, edge in parts)
        return [Balance(x, sp.S.Zero) for x, *_ in parts], replace(equations, balances=moving)

    @cached_property
    def _solve(self) -> Solve:
        """On a large network a second solve, for what the first left, saves residuals in high precision."""
        equations, solve = self._equations, self._equations.solver(self._start, self._free)
        if self._free.locked or equations.network.sites <= linear_solvers.DENSE_SIZE:
            return solve
        change = equations.linear_part(self._start, self._free)
        return lambda residual: (step := solve(residual)) + solve(residual - change(step))

    def balls(self, fixed: dict[int, arb], bits: int) -> np.ndarray:
        """All variables to within 2^-bits of their units. `fixed` gives the known ones to bits + 40 bits."""
        for place, value in fixed.items():
            self._z[self._mates(place)] = value
        with working(bits + 40):
            tolerance, previous = arb((1, -bits)), arb("inf")
            steady, moving = self._split
            constant = self._equations.evaluator(self._z, BALLS).stacked(steady)
            while True:
                step, scale = self._step(moving.residual(self._z, BALLS) + constant)
                size = scale * np.abs(step / self._units).max()
                if not (size < previous / 4 or size < tolerance / 16):
                    raise _ill_conditioned()
                self._z, previous = stepped(self._z, step, scale), size
                if size < tolerance / 16:
                    break
            units, which = np.unique(self._units[self._unknown], return_inverse=True)
            balls = self._z.copy()
            balls[self._unknown] += (units * arb(0, tolerance))[which]
        for place, value in fixed.items():
            balls[place] = value
        return balls

    def _mates(self, place: int) -> Any:
        cells = self._free.cells
        return place if place < 0 or cells is None else np.flatnonzero(cells == cells[place])

    def _step(self, residual: np.ndarray) -> tuple[np.ndarray, arb]:
        scaled, scale = in_doubles(residual)
        if not np.isfinite(scaled).all():
            raise NotSmooth(int(np.argmin(np.isfinite(scaled))))
        try:
            return self._solve(scaled), scale
        except Singular:
            raise _ill_conditioned() from None


def stepped(z: np.ndarray, step: np.ndarray, scale: arb) -> np.ndarray:
    """The midpoints of z - `step`·`scale`, in one pass over the balls."""
    kind = type(z.flat[0])
    moved = map(operator.sub, z.flat, map(kind(scale).__mul__, step.ravel().tolist()))
    return objects(map(kind.mid, moved)).reshape(z.shape)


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
        "cannot be found. Move the parameters slightly, start from other values, or give the exact state."
    )
