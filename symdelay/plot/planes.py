"""Figures in a plane: of roots, or of two parameters."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from symdelay.errors import expect
from symdelay.plot import style
from symdelay.sweep.charts import Chart


def roots(values: Iterable, ax: Any = None) -> Any:
    """Characteristic roots, as `rightmost_roots` gives them."""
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


def chart(result: Chart, ax: Any = None) -> Any:
    """The stable region with its boundary, and the network's eigenvalues in a chart over λ."""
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
