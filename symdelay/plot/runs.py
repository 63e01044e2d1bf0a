"""Figures of a simulation."""

from typing import Any

import numpy as np

from symdelay.errors import expect
from symdelay.plot import style
from symdelay.simulate.running import Simulation

_TIME = r"time $t$"
_RUN = "the result of sd.simulate.run"


def trajectories(result: Simulation, ax: Any = None) -> Any:
    """Draw each node's frequency over time, less that of the synchronous state.

    Parameters
    ----------
    result : Simulation
        From `simulate.run`.
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `result` is of another type.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> ax = sd.plot.trajectories(sd.simulate.run(system, 2))  # doctest: +SKIP
    """
    expect(result, Simulation, _RUN)
    ax = style.axes(ax, _TIME, r"frequency deviation $\omega_i - \Omega$")
    named = len(result.nodes) <= len(style.COLOURS)
    for n, node in enumerate(result.nodes):
        ax.plot(
            result.times,
            result.frequencies[:, n],
            color=style.colour(n),
            lw=0.7,
            label=f"node {style.literal(node)}",
        )
    ax.set_xlim(0, result.times[-1])
    ax.ticklabel_format(axis="y", style="plain")
    if named:
        style.legend(ax)
    return ax


def distance(result: Simulation, ax: Any = None) -> Any:
    """Draw the distance from the synchronous state, beside the slope that the rightmost root predicts.

    Parameters
    ----------
    result : Simulation
        From `simulate.run`.
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `result` is of another type.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> ax = sd.plot.distance(sd.simulate.run(system, 2))  # doctest: +SKIP
    """
    expect(result, Simulation, _RUN)
    ax = style.axes(ax, _TIME, "distance from synchrony")
    late = len(result.times) // 2
    growth = np.exp(result.predicted_rate * (result.times[late:] - result.times[late]))
    ax.semilogy(
        result.times,
        result.distance,
        color=style.colour(0),
        lw=0.9,
        label=f"simulated, rate {result.measured_rate:.3g}",
    )
    ax.semilogy(
        result.times[late:],
        2 * result.distance[late] * growth,
        "--",
        color=style.colour(5),
        label=f"predicted, rate {result.predicted_rate:.3g}",
    )
    ax.set_xlim(0, result.times[-1])
    style.legend(ax, columns=1)
    return ax
