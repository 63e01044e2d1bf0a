"""How far a run is from the whole family of states that its equations force.

Common shifts form a flat family, which is projected out. With a conserved quantity or a free leader it is
curved, and a projection would leave the square of the perturbation. But every state of it is a polynomial in
time, which enough differences remove.
"""

import numpy as np

from symdelay.simulate.units import RunUnits
from symdelay.simulate.unknowns import Unknowns
from symdelay.state.synchronous import State


def lags(state: State, unknowns: Unknowns) -> np.ndarray:
    """The radians before each sample at which `distances` needs the run too."""
    return np.arange(1 + _differences(state) + (unknowns.orders == 1).any())


def distances(state: State, unknowns: Unknowns, units: RunUnits, lower: np.ndarray) -> np.ndarray:
    """From the lower derivatives in the run's units, by lag, time and place."""
    if count := _differences(state):
        lower = np.diff(lower, count, axis=0)
    else:
        shifts = _shifts(state, unknowns, units)
        lower = lower - lower @ shifts @ shifts.T
    # With its rate, an oscillation has a steady size. At a first-order site, a difference stands for that.
    first_order = [unknowns.orders[site] == 1 for site, _ in unknowns.lower]
    return np.hypot.reduce(np.hstack([lower[0], (lower[0] - lower[-1])[:, first_order]]), axis=1)


def _differences(state: State) -> int:
    forced = state.forced
    if not forced.conserved and not forced.has_free_leader:
        return 0
    chains = [*forced.common, *(x.chain for x in forced.symmetries)]
    # Another level of a conserved quantity can drive a symmetry, which raises the degree.
    return max((len(x.vector) for x in chains), default=1) + bool(forced.conserved)


def _shifts(state: State, unknowns: Unknowns, units: RunUnits) -> np.ndarray:
    """Orthonormal columns. In the nth solution of a chain, the kth derivative starts as its vector n - k."""
    sites, orders = np.array(unknowns.lower).T
    columns = []
    for symmetry in state.forced.at(state.tau):
        vectors = np.array([[float(x) for x in row] for row in symmetry.chain.vector]) / units.variables
        vectors *= units.speed ** np.arange(len(vectors))[:, None]
        for n in range(len(vectors)):
            columns.append((orders <= n) * vectors[np.maximum(n - orders, 0), sites // state.graph.size])
    return np.linalg.qr(np.reshape(columns, (-1, len(sites))).T)[0]
