"""The figure of a Hopf point."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from symdelay.analysis.hopf.result import Hopf
from symdelay.errors import InputError, expect
from symdelay.plot import style
from symdelay.precision.number import real
from symdelay.progress import watched
from symdelay.simulate.running import Simulation

_RUNS = "a mapping from each delay or parameter value to its result of sd.simulate.run"
_REACH = 0.1  # of the value at the crossing: how far the branch is drawn where nothing else says
_MARGIN = 0.15  # of the width of the figure
_SETTLED = 0.25  # the last part of a run, in which its amplitude is measured


@watched("plot.amplitudes")
def amplitudes(
    result: Hopf, ax: Any = None, *, runs: Mapping[Any, Simulation] | None = None, variable: str | None = None
) -> Any:
    """Draw the predicted branch of amplitudes, dashed if it is subcritical, and those of simulations on it.

    Parameters
    ----------
    result : Hopf
        From `System.hopf`. The six nodes that swing most are drawn.
    ax : matplotlib Axes, optional
        By default, those of a new figure.
    runs : mapping, optional
        From a delay, or a value of the crossing's parameter, to its `simulate.run`. Each must be long enough
        to settle. Its amplitude is √2 times the root mean square of its last quarter, less any drift.
    variable : str, optional
        By default the first, which is the phase if there is one.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `result` is of another type or degenerate, a run has other nodes, or there is no such variable.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.star_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> ax = sd.plot.amplitudes(system.hopf())
    """
    expect(result, Hopf, "the result of system.hopf")
    nodes = tuple(result.amplitudes(result.value, variable))
    places, measured = _measured({} if runs is None else runs, nodes, variable)
    onset = float(result.value)
    reach = np.abs(places - onset).max(initial=0) or _REACH * abs(onset) or _REACH
    reach = min(reach * (1 + _MARGIN), onset if result.parameter is None and result.side < 0 else np.inf)
    largest = np.array(list(result.amplitudes(onset + result.side * reach, variable).values()), float)

    label = "amplitude" if variable is None else f"amplitude of {style.quantity(variable)}"
    ax = style.axes(ax, style.quantity(result.parameter or "tau"), label)
    shares, line = np.linspace(0, 1, 200), "-" if result.kind == "supercritical" else "--"
    for k, n in enumerate(sorted(np.argsort(-largest, kind="stable")[: len(style.COLOURS)])):
        name = f"node {style.literal(nodes[n])}" if nodes[1:] else "predicted"
        branch = onset + result.side * reach * shares**2, largest[n] * shares
        ax.plot(*branch, line, color=style.colour(k), label=name)
        # A layout would take an unclipped line without points to reach to the figure's corner.
        look = {"color": style.colour(k), "mfc": "none", "clip_on": False, "in_layout": False}
        ax.plot(places, measured[:, n], "o", **look)
    if len(places):
        ax.plot([], [], "o", color="black", mfc="none", label="simulated")
    ax.axvline(onset, color="grey", lw=0.7, ls=":")
    ax.set_ylim(bottom=0)
    style.legend(ax)
    return ax


def _measured(runs: Mapping[Any, Simulation], nodes: tuple, variable: str | None) -> tuple[Any, Any]:
    """Where the runs are, and a row of amplitudes for each."""
    expect(runs, Mapping, _RUNS)
    rows = []
    for run in runs.values():
        expect(run, Simulation, _RUNS)
        if run.nodes != nodes or not (variable is None or variable in run.variables):
            raise InputError(
                "A run has other nodes or variables than the Hopf point. Simulate the same system."
            )
        late = slice(-int(_SETTLED * len(run.times)), None)
        values = (run.phases if variable is None else run.variables[variable])[late]
        trend = np.vander(np.linspace(-1, 1, len(values)), 2)
        rows.append(np.sqrt(2) * (values - trend @ np.linalg.lstsq(trend, values)[0]).std(axis=0))
    return np.array([float(real(x, "a key of runs")) for x in runs]), np.reshape(rows, (-1, len(nodes)))
