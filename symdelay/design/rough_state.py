"""The synchronous state in doubles as the gains move away from an exact one, and its adjoint."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse

from symdelay.analysis.level_shifts import in_laws
from symdelay.design.gains import Gains
from symdelay.errors import NoStateError
from symdelay.network.fields import Field, exact_real
from symdelay.network.network import Evaluator, Network
from symdelay.precision.evaluate import DOUBLES, elementary
from symdelay.state.equations import DELAY, FREQUENCY, SLACK, StateEquations, Unknowns
from symdelay.state.start import Guess, start_of
from symdelay.state.synchronous import State
from symdelay.symbolic.notation import frequency, i, tau
from symdelay.whole.linear_algebra import solver_of

_NEWTON_STEPS = 12
_SOLVED = 1e-14  # a residual, relative to the forces
_UNBALANCED = 1e-10  # the same for the slack, which a state must not need
_LAW_STEP = 1e-7  # of the width of the bounds, for the differences of the conserved quantities


@dataclass(frozen=True, eq=False)
class _OpenNetwork(Network):
    """The gains stay symbols, so each expression is compiled once. A scalar one is read as if by node."""

    tuned: dict[str, Field] = field(default_factory=dict)

    @cached_property
    def _gains(self) -> dict[sp.Symbol, tuple[Field, tuple]]:
        parameters = (p for p in self.linear.dynamics.parameters if p.name in self.tuned)
        return {p.symbol: (self.tuned[p.name], p.indices or (i,)) for p in parameters}

    @cached_property
    def _closed(self) -> Network:
        return Network(self.linear, self.graph, self.values, layers=self.layers)

    @cached_property
    def fields(self) -> dict[sp.Symbol, tuple[Field, tuple]]:
        return self._closed.fields | self._gains

    @cached_property
    def constants(self) -> dict[sp.Symbol, sp.Expr]:
        return {x: value for x, value in self._closed.constants.items() if x not in self._gains}


@lru_cache(maxsize=4096)
def _partials(expr: sp.Expr) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
    plain = elementary(expr)
    return tuple((x, elementary(plain.diff(x))) for x in sorted(plain.free_symbols, key=str))


class RoughState:
    """`move` sets the gains and the delay. The rest is about the last such point.

    A gradient is one vector: by each gain, and then by each place of z, which has the sites, Ω and τ.
    """

    def __init__(self, anchor: State, guess: Guess, gains: Gains, x: np.ndarray) -> None:
        own = anchor.network
        self._anchor, self._gains, self._origin = anchor, gains, x
        self._tuned = {name: Field(np.empty(0)) for name in gains.places}
        self.network = _OpenNetwork(own.linear, own.graph, own.values, layers=own.layers, tuned=self._tuned)
        exact = anchor.equations
        self._equations = StateEquations(self.network, self.network.balances, exact.levels, exact.border)
        self.z, self.units = anchor.z, exact.units(anchor.z, Unknowns())
        self._unknowns, self._shifts = np.arange(own.sites), self._law_shifts(guess)
        if anchor.forced.pins:
            rotates = anchor.forced.is_frequency_solved and exact.column(anchor.doubles, FREQUENCY).any()
            extra = len(anchor.z) + (FREQUENCY if rotates else SLACK)
            self._unknowns = np.append(np.delete(self._unknowns, anchor.forced.pins[0]), extra)

    @property
    def moves_with_delay(self) -> bool:
        return self._equations.has(tau)

    @property
    def evaluator(self) -> Evaluator:
        return self._equations.evaluator(self.z, DOUBLES)

    def place(self, x: np.ndarray, z: np.ndarray) -> None:
        """Any point, whether it is a state or not."""
        for name, at in self._gains.places.items():
            self._tuned[name].doubles = x[at] * np.ones(self.network.graph.size)
        self.z = z

    def move(self, x: np.ndarray, delay: float) -> None:
        """By Newton's method from the anchor. It must contract, so that it keeps to that branch."""
        shift, last, forces = self._shifts @ (x - self._origin), np.inf, self._anchor.forces
        z = self._anchor.z.copy()
        z[DELAY], z[FREQUENCY] = delay, z[FREQUENCY] + shift[-1]
        self.place(x, z)
        for _ in range(_NEWTON_STEPS):
            residual = (self._equations.residual(z) + shift[:-1]) / forces
            if (size := np.abs(residual).max()) < _SOLVED:
                slack = z[SLACK] * self._equations.column(self.evaluator, SLACK) / forces
                if np.abs(slack).max() < _UNBALANCED:
                    return
            if not size < last:
                break
            z[self._unknowns] -= self._solver()(residual) * self.units[self._unknowns]
            last = size
        raise NoStateError("The state could not be followed to these gains.")

    def gradient(self, summands: Iterable[tuple[sp.Expr, Evaluator, bool, np.ndarray]]) -> np.ndarray:
        """Of the sum of weights·expression over nodes or arcs, by each gain and τ, as the state moves too."""
        count, graph = len(self._origin), self.network.graph
        found = np.zeros(count + len(self.z), complex)
        for summand in summands:
            self._add(found, *summand)
        if (target := (found[count:] * self.units)[self._unknowns]).any():
            solve, evaluator = self._solver(), self.evaluator
            y = -(solve(target.real, True) + 1j * solve(target.imag, True)) / self._anchor.forces
            weights, balances = graph.weights.doubles, self._equations.balances
            for part, (local, edge) in zip(np.split(y, len(balances)), balances, strict=True):
                self._add(found, local, evaluator, False, part)
                self._add(found, edge, evaluator, True, part[graph.rows] * weights)
            found[:count] += np.append(y, found[FREQUENCY]) @ self._shifts
        else:
            found[:count] += found[FREQUENCY] * self._shifts[-1]
        return np.append(found[:count], found[DELAY])

    def _add(
        self, found: np.ndarray, expr: sp.Expr, evaluator: Evaluator, on_arcs: bool, weights: np.ndarray
    ) -> None:
        for symbol, partial in _partials(expr):
            if places := self._places[on_arcs].get(symbol):
                values = weights * (evaluator.arcs if on_arcs else evaluator.nodes)(partial)
                for at, sign in places:
                    np.add.at(found, at, sign * values.reshape(-1, len(at)).sum(0))

    @cached_property
    def _places(self) -> list[dict[sp.Symbol, list[tuple[np.ndarray, int]]]]:
        """For nodes and for arcs: where in a gradient each symbol's values are, with their signs."""
        graph, count = self.network.graph, len(self._origin)
        nodes, found = np.arange(graph.size), []
        for ends in ((nodes, nodes), (graph.rows, graph.columns)):
            same = np.zeros(len(ends[0]), int)
            places = {frequency: [(same + FREQUENCY, 1)], tau: [(same + DELAY, 1)]}
            for symbol, (sites, read) in self.network.state_symbols.items():
                places[symbol] = [(count + sites.start + ends[n], (-1) ** k) for k, n in enumerate(read)]
            for p in self.network.linear.dynamics.parameters:
                if (at := self._gains.places.get(p.name)) is not None:
                    index = same + at if isinstance(at, int) else at.start + ends[p.indices != (i,)]
                    places[p.symbol] = [(index, 1)]
            found.append(places)
        return found

    def _solver(self) -> Any:
        """For the Jacobian by the unknowns, in their units and those of the forces."""
        square, evaluator = self._equations.jacobian(self.z), self.evaluator
        extra = SLACK if self._unknowns[-1] == len(self.z) + SLACK else FREQUENCY
        border = np.tile(self._equations.column(evaluator, extra)[:, None], len(self.z) - self.network.sites)
        rows, columns = 1 / self._anchor.forces[:, None], self.units[self._unknowns]
        if isinstance(square, np.ndarray):
            return solver_of(np.hstack([square, border])[:, self._unknowns] * rows * columns)
        wide = sparse.hstack([square, border], format="csc")[:, self._unknowns]
        return solver_of(sparse.csc_array(wide.multiply(rows).multiply(columns)))

    def _law_shifts(self, guess: Guess) -> np.ndarray:
        """How each gain moves the conserved quantities in the equations, and then an Ω that they set.

        The laws come from an elimination, so this takes differences.
        """
        anchor, gains = self._anchor, self._gains
        found, lawful = np.zeros((anchor.network.sites + 1, len(self._origin))), in_laws(anchor)

        def effect(name: str, x: np.ndarray) -> np.ndarray:
            value = x[gains.places[name]].tolist()
            exact = Field.given(value, str) if isinstance(value, list) else exact_real(value, name)
            network = replace(anchor.network, values=anchor.network.values | {name: exact})
            start = start_of(network, guess)
            levels, change = start.equations.levels, np.zeros(network.sites)
            rate = float(start.frequency) if anchor.forced.laws_set_frequency else 0.0
            return np.append(levels.change(anchor.z[:FREQUENCY], DOUBLES) if levels else change, rate)

        for name in {p.name for p in anchor.network.linear.dynamics.parameters if p.symbol in lawful}:
            for k in np.atleast_1d(np.arange(len(self._origin))[gains.places.get(name, slice(0))]):
                if step := _LAW_STEP * gains.width[k]:
                    moved = self._origin + step * (np.arange(len(self._origin)) == k)
                    found[:, k] = (effect(name, moved) - effect(name, self._origin)) / step
        return found
