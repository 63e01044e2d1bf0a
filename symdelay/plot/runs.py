"""Figures of a simulation."""

from typing import Any

import numpy as np

from symdelay.errors import InputError, expect
from symdelay.plot import style
from symdelay.precision.numerals import shown
from symdelay.progress import watched
from symdelay.simulate.running import Simulation

_TIME = r"time $t$"
_FREQUENCY = r"frequency deviation $\omega_i - \Omega$"
_RUN = "the result of sd.simulate.run"


@watched("plot.trajectories")
def trajectories(result: Simulation, ax: Any = None, *, variable: str | None = None) -> Any:
    """Draw each node's frequency or one of its variables over time, less that of the synchronous state.

    Parameters
    ----------
    result : Simulation
        From `simulate.run`.
    ax : matplotlib Axes, optional
        By default, those of a new figure.
    variable : str, optional
        A name in `result.variables`. By default, the rate of the first one is drawn.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `result` is of another type, or has no such variable.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> ax = sd.plot.trajectories(sd.simulate.run(system, 2))  # doctest: +SKIP
    """
    expect(result, Simulation, _RUN)
    values, label = _drawn(result, variable)
    ax = style.axes(ax, _TIME, label)
    named = len(result.nodes) <= len(style.COLOURS)
    for n, node in enumerate(result.nodes):
        ax.plot(
            result.times,
            values[:, n],
            color=style.colour(n),
            lw=0.7,
            label=f"node {style.literal(node)}",
        )
    ax.set_xlim(0, result.times[-1])
    ax.ticklabel_format(axis="y", style="plain")
    if named:
        style.legend(ax)
    return ax


def _drawn(result: Simulation, variable: str | None) -> tuple[np.ndarray, str]:
    if variable is None:
        first = next(iter(result.variables))
        label = f"deviation of the rate of {style.quantity(first)}"
        return result.frequencies, _FREQUENCY if first == "phi" else label
    if not isinstance(variable, str) or variable not in result.variables:
        raise InputError(f"variable is {shown(variable)}. Give one of {', '.join(result.variables)}.")
    return result.variables[variable], f"deviation of {style.quantity(variable)}"


@watched("plot.distance")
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
