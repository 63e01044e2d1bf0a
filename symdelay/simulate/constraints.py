"""Constraints that hold no highest derivative, as that of an algebraic node whose rate is used.

Such an equation g = 0 is integrated as g' + κg = 0 (Baumgarte), as often over as Pryce's offsets say. From a
start on the constraint that is the same motion, and κ only keeps errors from adding up.
"""

from typing import NamedTuple

import numpy as np
import sympy as sp
from scipy.optimize import root

from symdelay.errors import InputError, UndecidedError
from symdelay.simulate.equations import DeviationTerm, terms
from symdelay.simulate.pace import Pace
from symdelay.simulate.quadrature import point_delays
from symdelay.simulate.units import RunUnits
from symdelay.simulate.unknowns import Unknowns
from symdelay.state.synchronous import State
from symdelay.whole.transversals import Pattern

MAX_CONSTRAINTS = 500
_PULL = 3  # κ over the speed; errors must fade faster than the rightmost root
_MET = 1e-9  # what may be left of a constraint, in the run's units


class Constraints(NamedTuple):
    """By site, how often its equation is differentiated, and its partner: the site that it determines.

    `levels[k]` are the terms of those equations after only k times.
    """

    counts: np.ndarray
    partners: np.ndarray
    levels: list[list[DeviationTerm]]


def differentiated(state: State, pace: Pace) -> tuple[list[DeviationTerm], Constraints]:
    """Terms that can be solved for their highest derivatives, and what their start must satisfy."""
    pull, sites, points = sp.Rational(_PULL * pace.speed), state.network.sites, point_delays(state, pace)
    found = terms(state, points, np.zeros(sites, dtype=int), pull)
    pattern = _pattern(found, sites)
    counts = pattern.offsets(highest := pattern.highest())[0]
    for site in pattern.row[pattern.delayed & (counts[pattern.row] > 0)][:1]:
        raise InputError(
            f"Simulation must differentiate the constraint of {state.network.site_name(site)}, because a "
            "rate depends on it, but cannot where it has a delay. Give that node a little damping or inertia."
        )
    if counts.sum() > MAX_CONSTRAINTS:
        raise InputError(
            f"Simulation is limited to {MAX_CONSTRAINTS} algebraic nodes whose rates are used. "
            "Use a smaller graph, or give them a little damping or inertia."
        )
    levels = [terms(state, points, np.where(counts > k, k, -1), pull) for k in range(counts.max())]
    constraints = Constraints(counts, pattern.column[highest], levels)
    return terms(state, points, counts, pull) if levels else found, constraints


def _pattern(found: list[DeviationTerm], size: int) -> Pattern:
    entries = [
        np.array([term.rows, x.sites, np.full(len(x.sites), x.order), x.delays > 0])[:, x.used]
        for term in found
        for x in term.inputs
    ]
    row, column, power, delayed = np.hstack(entries)
    return Pattern(size, row, column, power, delayed > 0, np.zeros(len(row)))


def consistent(
    start: np.ndarray, constraints: Constraints, unknowns: Unknowns, forces: np.ndarray, units: RunUnits
) -> np.ndarray:
    """`start`, with the lower derivatives that the constraints determine put right."""
    counts, partners, levels = constraints
    if not levels:
        return start
    rows, steps = np.nonzero(counts[:, None] > np.arange(len(levels)))
    missing, sites = counts[rows] - steps, partners[rows]
    values, lower = np.zeros((len(counts), unknowns.orders.max() + 1)), tuple(np.array(unknowns.lower).T)
    values[lower] = start
    free = sites, unknowns.orders[sites] - missing

    def left(guess: np.ndarray) -> np.ndarray:
        values[free] = guess
        sums = np.zeros((len(levels), len(counts)))
        for level, term in ((n, term) for n, found in enumerate(levels) for term in found):
            inputs = (x for x in term.inputs if x.used.any())
            direction = {x.symbol: values[x.sites, x.order] * units.of(x) for x in inputs}
            np.add.at(sums[level], term.rows, term.secant(direction, units.size))
        return sums[steps, rows] * units.speed**missing / forces[rows]

    if not np.abs(left(root(left, np.zeros(len(rows)), tol=_MET**1.5).x)).max() < _MET:
        raise UndecidedError("No start was found that satisfies the constraints. Perturb less.")
    return values[lower]
