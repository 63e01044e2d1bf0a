"""Figures in a plane: of roots, or of two parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from symdelay.errors import InputError, expect
from symdelay.plot import style
from symdelay.progress import watched
from symdelay.sweep.charts import Chart
from symdelay.sweep.eigenvalue_plane import REAL

_MARKERS, _COLOURS = "os^Dv", (5, 2, 3, 1)  # none is blue, as the region is


@watched("plot.roots")
def roots(values: Iterable, ax: Any = None) -> Any:
    """Draw characteristic roots in the complex plane, and mark those that do not decay.

    Parameters
    ----------
    values : iterable of numbers
        As `rightmost_roots` gives them.
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `values` is not iterable.

    Examples
    --------
    >>> ax = sd.plot.roots(sd.Block(1, 9, -4, 0, digits=6).rightmost_roots(1, count=6))
    """
    expect(values, Iterable, "the result of system.rightmost_roots")
    ax = style.axes(ax, r"$\mathrm{Re}\,s$", r"$\mathrm{Im}\,s$")
    points = np.array([complex(s) for s in values], dtype=complex)
    ax.axvline(0, color="0.4", lw=0.8)
    for part, marker, n, label in (
        (points.real < 0, "o", 0, "decaying"),
        (points.real >= 0, "X", 5, "not decaying"),
    ):
        if part.any():
            ax.plot(points[part].real, points[part].imag, marker, color=style.colour(n), ms=6, label=label)
    if len(points):
        style.legend(ax)
    return ax


@watched("plot.chart")
def chart(result: Chart, ax: Any = None) -> Any:
    """Draw the stable region with its boundary, and the network's eigenvalues in a chart over λ.

    Parameters
    ----------
    result : Chart
        From `sweep.chart` or `sweep.mode_chart`. Points that failed are grey.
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
    >>> ax = sd.plot.chart(sd.sweep.mode_chart(system, np.linspace(0.5, 4, 8), np.linspace(0, 3, 30)))
    """
    expect(result, Chart, "the result of sd.sweep.chart or sd.sweep.mode_chart")
    ax = style.axes(ax, style.quantity(result.x_name), style.quantity(result.y_name))
    ax.contourf(
        result.x, result.y, np.ma.masked_invalid(result.margin), levels=[0, np.inf], colors=[style.STABLE]
    )
    ax.fill([], [], color=style.STABLE, label="stable")
    if (failed := np.isnan(result.margin)).any():
        # Up to the next answer, since a blank would read as unstable.
        ax.contourf(result.x, result.y, failed * 1.0, levels=[1e-9, 2], colors=["0.8"], zorder=0.5)
        ax.fill([], [], color="0.8", label="no answer")
    for curve in result.boundaries:
        ax.plot(*curve.T, color=style.colour(0), lw=1.2)
    for n, eigenvalue in enumerate(sorted(set(result.eigenvalues))):
        ax.axvline(eigenvalue, color=style.colour(5), lw=1, ls="--", label=None if n else "eigenvalues")
    ax.set(xlim=result.x[[0, -1]], ylim=result.y[[0, -1]])
    style.legend(ax)
    return ax


@watched("plot.eigenvalue_chart")
def eigenvalue_chart(
    result: Chart, eigenvalues: Iterable | Mapping[Any, Iterable] = (), ax: Any = None
) -> Any:
    """Draw the stable region in the complex plane of λ, with the eigenvalues of any graphs.

    Parameters
    ----------
    result : Chart
        From `sweep.eigenvalue_chart`.
    eigenvalues : iterable of numbers, or a mapping of them by label
        As `System.eigenvalues` gives them. The uniform mode's 0 is left out. The axes grow to hold all.
    ax : matplotlib Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `result` is no such chart, or the eigenvalues are no numbers.

    Examples
    --------
    >>> values, axis = {"k_0": 1, "k_p": 1, "k_v": 0}, np.linspace(-1, 3, 5)
    >>> region = sd.sweep.eigenvalue_chart(sd.models.platoon, values, 0.2, axis, axis)
    >>> ring = sd.models.platoon.on(nx.cycle_graph(5, nx.DiGraph), values, digits=6)
    >>> ax = sd.plot.eigenvalue_chart(region, {"ring": ring.eigenvalues})
    """
    expect(result, Chart, "the result of sd.sweep.eigenvalue_chart")
    if result.x_name != REAL:
        raise InputError("This chart is not over the complex plane. Draw it with sd.plot.chart.")
    groups = eigenvalues if isinstance(eigenvalues, Mapping) else {"eigenvalues": eigenvalues}
    try:
        spectra = {
            label: np.array([z for x in values if (z := complex(x))]) for label, values in groups.items()
        }
    except (TypeError, ValueError):
        raise InputError("The eigenvalues are no list of numbers. Pass system.eigenvalues.") from None
    ax = chart(result, ax)
    for n, (label, points) in enumerate(x for x in spectra.items() if len(x[1])):
        marker, colour = _MARKERS[n % len(_MARKERS)], style.colour(_COLOURS[n % len(_COLOURS)])
        ax.plot(points.real, points.imag, marker, color=colour, ms=5, label=style.literal(label))
    _hold(ax, result, np.concatenate([np.empty(0), *spectra.values()]))
    style.legend(ax)
    return ax


def _hold(ax: Any, result: Chart, points: np.ndarray) -> None:
    """What lies beyond the chart is grey, since a blank would read as unstable."""
    (left, right), (bottom, top) = result.x[[0, -1]], result.y[[0, -1]]
    if ((points.real < left) | (points.real > right) | (points.imag < bottom) | (points.imag > top)).any():
        ax.set_facecolor("0.8")
        ax.fill([left, right, right, left], [bottom, bottom, top, top], color="white", zorder=0.1)
        ax.fill([], [], color="0.8", label="not charted")
        ax.use_sticky_edges = False
        ax.autoscale()
