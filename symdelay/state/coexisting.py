"""Listing the synchronous states that rotate at different frequencies at one delay."""

from dataclasses import dataclass

import numpy as np
import sympy as sp
from flint import arb

from symdelay.blocks.results import Findings
from symdelay.errors import InputError, UndecidedError
from symdelay.network.network import Evaluator, Point
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.state.continuation import Stalled, loaded
from symdelay.state.equations import DELAY, FREQUENCY, Unknowns
from symdelay.state.exactness import stays_locked
from symdelay.state.synchronous import ExactParts, State, SynchronousState

_REACH = 2.0**60
_MAX_PIECES = 20_000


@dataclass(frozen=True)
class Branch:
    """A `state` at the delay `tau`, from `System.branches`. Pass it to `Model.on` to follow it."""

    tau: sp.Expr
    state: SynchronousState

    @property
    def frequency(self) -> sp.Expr:
        """Ω, the frequency that all nodes share in this state."""
        return self.state.frequency


def branches(origin: State, tau: Number) -> Findings:
    """By rising frequency. The phases of `origin` are frozen to find each Ω, and then released."""
    equations, graph = origin.equations, origin.graph
    if origin.network.symmetry_roots != 1:
        raise InputError(
            "This model has no isolated rotating states, so it has no branches. Use guess= instead."
        )
    pattern = origin.known.phases
    in_phase = stays_locked(equations, pattern, origin.z)
    cells = None if in_phase or origin.free is None else origin.free.cells
    free, known = (
        Unknowns((graph.leader,), (FREQUENCY,), in_phase, cells),
        ExactParts(pattern if in_phase else None, None),
    )
    found: list[np.ndarray] = []
    for rate in (rates := _frequencies(origin, tau)):
        z = origin.z.copy()
        z[FREQUENCY], z[DELAY] = rate, float(tau)
        try:
            z = loaded(equations, z, free)
        except Stalled:
            continue
        if not any((np.abs(z - other) <= 1e-9 * equations.units(z, free)).all() for other in found):
            found.append(z)
    states = [
        State(equations, z, free, known, tau, origin.digits)
        for z in sorted(found, key=lambda z: z[FREQUENCY])
    ]

    kept = in_phase and len(found) == len(rates)
    note = (
        ""
        if kept
        else "The phases change with the frequency here, so the list of branches may be incomplete."
    )
    return Findings([Branch(tau.form(), state.rounded()) for state in states], note)


def _frequencies(origin: State, tau: Number) -> list[float]:
    """Every root in Ω of the summed equations, by bisection in balls."""
    equations = origin.equations
    unit = origin.rate * equations.phase_unit(origin.z)
    reach = _REACH * max(unit, abs(origin.z[FREQUENCY]))
    pieces = [(-reach * 1.1, reach)]
    roots: list[float] = []
    with working(80):
        phases = origin.balls(80).point.phases

        def summed(parts: tuple[sp.Expr, sp.Expr], low: float, high: float) -> arb:
            point = Point(phases, arb(low).union(high), tau.ball(80))
            return Evaluator(origin.network, BALLS, point).rows(*parts).sum()

        equation = (equations.local, equations.edge)
        for _ in range(_MAX_PIECES):
            if not pieces:
                return roots
            low, high = pieces.pop()
            if not summed(equation, low, high).contains(0):
                continue
            if not summed(equations.slopes[FREQUENCY], low, high).contains(0):
                if summed(equation, low, low) * summed(equation, high, high) > 0:
                    continue
                if high - low < 1e-7 * max(1e-6 * unit, abs(low)):
                    roots.append((low + high) / 2)
                    continue
            pieces += [((low + high) / 2, high), (low, (low + high) / 2)]
    raise UndecidedError(
        "Undecided, because the branches are too many, or two of them meet at this delay. "
        "Move the delay, or pass a frequency to Model.on to find one."
    )
