"""What picks one state from a family: the conserved quantities keep their starting values.

A law makes one equation of the state redundant. Adding the change of its quantity to that equation makes
the system regular again. A second symmetry is fixed in the same way, by the change of one value.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from flint import ctx

from symdelay.errors import NoStateError, UndecidedError
from symdelay.network.fields import Field, objects
from symdelay.network.network import Evaluator, Point
from symdelay.precision.evaluate import BALLS, DOUBLES, Arithmetic
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, agrees_with_zero, total
from symdelay.state.forced_roots import GENERIC_DELAYS, ForcedRoots

_IN_TRANSIT = (
    "A conserved quantity includes what is under way during the delay. The same state is taken at every τ, "
    "so that quantity changes with τ. To hold it fixed, write it as a constraint with an Integral."
)
_NONLINEAR = (
    "States come in a family whose conserved quantities are not linear, so the one taken is near the "
    "starting values, but need not be the one that they lead to. Start at the state that you mean."
)

_Sparse = dict[tuple[int, int], Number]


@dataclass(frozen=True, eq=False)
class Levels:
    """The sparse matrix B, for the term B·(x - `origin`) of the state's equations.

    Where τ stands for a parameter, B is `values` + τ·`slopes`.
    """

    rows: np.ndarray
    columns: np.ndarray
    values: np.ndarray
    origin: Field
    slopes: "Levels | None" = None

    @cached_property
    def doubles(self) -> np.ndarray:
        return np.array([float(x) for x in self.values])

    def entries(self, tau: float) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Rows, columns and values in doubles. Duplicates add."""
        moving = [(x.rows, x.columns, x.doubles * tau) for x in [self.slopes] if x]
        return [(self.rows, self.columns, self.doubles), *moving]

    def change(self, x: np.ndarray, arithmetic: Arithmetic, tau: Any = None) -> np.ndarray:
        fixed = self._product(x, arithmetic)
        return fixed if self.slopes is None else fixed + self.slopes.change(x, arithmetic) * tau

    def _product(self, x: np.ndarray, arithmetic: Arithmetic) -> np.ndarray:
        moved = (x - self.origin.in_(arithmetic))[self.columns]
        if arithmetic is DOUBLES:
            return np.bincount(self.rows, self.doubles * moved, len(x))
        values = objects(y.ball(ctx.prec) for y in self.values) if arithmetic is BALLS else self.values
        sums = np.full(len(x), arithmetic.constant(sp.S.Zero), dtype=object)
        np.add.at(sums, self.rows, values * moved)
        return sums


def levels(
    start: Evaluator, origin: Field, forced: ForcedRoots, pins: list[int], sizes: np.ndarray
) -> Levels | None:
    """`start` is at `origin`, in Numbers. `sizes` are those of the equations, by site."""
    if (varied := start.network.varied) is None:
        return _matrix(_entries(start, forced, pins, sizes), origin)
    network = replace(start.network, values=start.network.values | dict(varied.at_start))
    delays = [start.point.tau + x for x in (ZERO, *GENERIC_DELAYS)]
    first, second, third = (
        _entries(Evaluator(network, NUMBERS, start.point._replace(tau=x)), forced, pins, sizes)
        for x in delays
    )
    places = first | second | third
    slopes = {x: (second[x] - first[x]) / GENERIC_DELAYS[0] for x in places}
    if not all(agrees_with_zero(first[x] + slopes[x] * GENERIC_DELAYS[1] - third[x]) for x in places):
        raise UndecidedError(
            f"Undecided, because a conserved quantity depends on {varied.name}, and not linearly. Write the "
            "model with a parameter that is a plain factor there, such as a gain for one over a time."
        )
    fixed = {x: first[x] - slopes[x] * start.point.tau for x in places}
    moving = _matrix(slopes, origin)
    return _matrix(fixed, origin) if moving is None else _as_levels(fixed, origin, moving)


def doubts(start: Evaluator, found: np.ndarray | None, forced: ForcedRoots) -> Iterator[str]:
    """Where the levels at the `start` are only one choice. `found` is the state, unless it is the start."""
    network, point = start.network, start.point
    held = [x.own for x in network.linear.dynamics.state] + [x.other for x in network.linear.dynamics.state]
    slopes = [network.bound(x) for term in network.linear.terms for x in term.slopes]
    if network.varied or not any(x.has(*network.state_symbols) for x in slopes):
        return

    def differs(other: Point) -> bool:
        moved = _entries(start._replace(point=other), forced, [], np.empty(0))
        return not all(agrees_with_zero(first[x] - moved[x]) for x in first | moved)

    first = _entries(start, forced, [], np.empty(0))
    if any(x.has(*held) for x in slopes) and differs(point._replace(tau=point.tau + GENERIC_DELAYS[0])):
        yield _IN_TRANSIT
    if found is not None and differs(point._replace(values=objects(map(Number.of, map(Fraction, found))))):
        yield _NONLINEAR


def _entries(start: Evaluator, forced: ForcedRoots, pins: list[int], sizes: np.ndarray) -> _Sparse:
    entries: dict[tuple[int, int], list[Number]] = defaultdict(list)
    users = defaultdict(list)
    for law in forced.reduction.completed(forced.laws, start):
        for site, weight in law.items():
            users[site].append((next(iter(law)), weight))
    equations = {site // start.network.graph.size for site in users}
    for term in (x for x in start.network.linear.terms if x.order < 2 and x.equation in equations):
        for row, column, value in start.entries(term.moment(1 - term.order)):  # of -Δ'(0)
            for pivot, weight in users.get(row, ()):
                entries[pivot, column].append(weight * value)
    for pin in pins:
        for row, value in enumerate(generic_forces(sizes, pin).tolist()):
            entries[row, pin].append(Number.of(Fraction(value)))
    return defaultdict(lambda: ZERO, {place: total(terms) for place, terms in entries.items()})


def _matrix(entries: _Sparse, origin: Field) -> Levels | None:
    nonzero = {place: x for place, x in entries.items() if not agrees_with_zero(x)}
    return _as_levels(nonzero, origin) if nonzero else None


def _as_levels(entries: _Sparse, origin: Field, slopes: Levels | None = None) -> Levels:
    rows, columns = np.array(list(entries)).T
    return Levels(rows, columns, objects(entries.values()), origin, slopes)


def generic_forces(sizes: np.ndarray, seed: int) -> np.ndarray:
    """Of about these sizes, and at right angles to nothing in particular."""
    return sizes * np.random.default_rng(seed).uniform(0.5, 1.5, len(sizes))


def frequency_of_laws(forced: ForcedRoots, given: sp.Expr | None) -> sp.Expr:
    """The Ω at which no conserved quantity grows."""

    def growth(rate: Number, delay: Number = GENERIC_DELAYS[0]) -> list[Number]:
        rows = forced.reduction.constants(rate, delay)
        return [total(weight * rows[site] for site, weight in law.items()) for law in forced.laws]

    pairs = [
        (x, y - x) for x, y in zip(growth(ZERO), growth(ONE), strict=True) if not agrees_with_zero(y - x)
    ]
    linear = [-x / slope for x, slope in pairs[:1]]
    for rate in [Number.of(given or 0), *linear]:
        if all(agrees_with_zero(x) for delay in GENERIC_DELAYS for x in growth(rate, delay)):
            return rate.form()
    if linear and not all(agrees_with_zero(growth(linear[0], x)[0]) for x in GENERIC_DELAYS):
        raise UndecidedError(
            "Undecided, because the frequency at which the integrators rest has no simple form. "
            "Give it exactly, as frequency=."
        )
    raise drifting()


def drifting() -> NoStateError:
    return NoStateError(
        "No synchronous state was found: an integrator or a second free variable never comes to rest, as "
        "where set points differ. Only one variable can drift at a common rate. Balance the inputs, add a "
        "leak, or move to a frame in which the others rest."
    )
