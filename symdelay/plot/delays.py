"""Figures over the delay."""

from typing import Any

import numpy as np

from symdelay.errors import expect
from symdelay.plot import style
from symdelay.progress import watched
from symdelay.sweep.curves import Curves, RootCurves

_LABELS = {
    "dmsf": (r"dMSF $\sigma$", r"$\sigma_{\max}$"),
    "abscissa": (r"largest real part, $\max\,\mathrm{Re}\,s$", "rightmost root"),
    "": ("stable where shaded", None),
}


@watched("plot.curves")
def curves(result: Curves, ax: Any = None) -> Any:
    """Draw the dMSF of each mode with σ_max, or the largest real part of a root, over the shaded windows.

    Parameters
    ----------
    result : Curves
        From `sweep.curves`.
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
    >>> ax = sd.plot.curves(sd.sweep.curves(system, np.linspace(0.1, 5, 50)))
    """
    expect(result, Curves, "the result of sd.sweep.curves")
    axis, name = _LABELS[result.quantity]
    ax = style.axes(ax, style.TAU, axis)
    for n, window in enumerate(result.windows):
        ax.axvspan(*window, color=style.STABLE, lw=0, label=None if n else "stable")
    modes = {x: values for x, values in result.modes.items() if np.isfinite(values).any()}
    for n, (eigenvalue, values) in enumerate(modes.items()):
        named = len(modes) <= len(style.COLOURS)
        look = (
            {"color": style.colour(n), "label": rf"$\lambda = {eigenvalue:.4g}$"}
            if named
            else {"color": "0.7"}
        )
        ax.plot(result.tau, values, lw=1.2 if named else 0.5, zorder=3, **look)
    finite = result.largest[np.isfinite(result.largest)]
    if len(finite):
        ax.plot(result.tau, result.largest, color="black", lw=2.6 if modes else 1.6, label=name)
        ax.axhline(0, color="0.4", lw=0.6)
        # σ falls without bound as τ → 0, which would flatten the rest.
        top = max(finite.max(), abs(np.median(finite)) / 4)
        bottom = (
            -max(2 * top, 2 * abs(np.median(finite)))
            if result.quantity == "dmsf"
            else min(finite.min(), 0) - 0.1 * top
        )
        ax.set_ylim(bottom, 1.2 * top)
    else:
        ax.set_yticks([])
    ax.set_xlim(0, result.tau.max())
    if result.windows or len(finite):
        style.legend(ax)
    return ax


@watched("plot.root_curves")
def root_curves(result: RootCurves, ax: Any = None) -> Any:
    """Draw decisive roots against τ, in the band to which they keep.

    Parameters
    ----------
    result : RootCurves
        From `sweep.root_curves`.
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
    >>> ax = sd.plot.root_curves(sd.sweep.root_curves(system, np.linspace(0.1, 5, 20)))
    """
    expect(result, RootCurves, "the result of sd.sweep.root_curves")
    ax = style.axes(ax, style.TAU, r"decisive root $y$")
    for n, (eigenvalue, roots) in enumerate(result.roots.items()):
        centre, colour = result.centres[eigenvalue], style.colour(n)
        ax.fill_between(
            result.tau,
            np.maximum(centre - result.band, 0),
            centre + result.band,
            color=colour,
            alpha=0.15,
            lw=0,
        )
        ax.plot(result.tau, centre, color=colour, lw=0.7, ls="--")
        ax.plot(result.tau, roots, ".", color=colour, ms=3, label=rf"$\lambda = {eigenvalue:.4g}$")
    ax.set(xlim=(0, result.tau.max()), ylim=(0, None))
    style.legend(ax)
    return ax
