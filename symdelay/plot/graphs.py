"""The network itself."""

from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

from symdelay.errors import InputError, expect
from symdelay.network.layers import second_graph
from symdelay.plot import style
from symdelay.progress import watched

_LABELLED = 40  # nodes
_SPREAD = 300  # nodes up to which the better layout is quick enough
_BEND = 0.12  # of an arc's chord, so that it does not hide an edge between the same nodes


@watched("plot.network")
def network(
    graph: nx.Graph,
    ax: Any = None,
    *,
    mode: Mapping | None = None,
    edges: Mapping | None = None,
    positions: Mapping | None = None,
    networks: Mapping | None = None,
) -> Any:
    """Draw a graph, with its nodes coloured by a mode and its edges by their sensitivity.

    Parameters
    ----------
    graph : networkx graph
        The one that the system was made on. Up to 40 nodes are labelled.
    ax : matplotlib Axes, optional
        By default, those of a new figure.
    mode : mapping, optional
        From `system.mode_shape()`. The real part is shown.
    edges : mapping, optional
        From `system.sensitivities().edges`.
    positions : mapping, optional
        (x, y) by node. By default networkx lays the graph out.
    networks : mapping, optional
        Second networks by name, each a graph or a matrix as in `Model.on`. Their edges are dashed arcs.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `graph` is no networkx graph, or `mode`, `edges` or a second network belongs to another.

    Examples
    --------
    >>> graph = nx.star_graph(3)
    >>> system = sd.models.dsgc.on(graph, {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> ax = sd.plot.network(graph, mode=system.mode_shape())
    """
    from matplotlib.collections import LineCollection
    from matplotlib.colors import CenteredNorm

    expect(graph, nx.Graph, "the graph that the system was made on")
    expect(mode, Mapping | None, "system.mode_shape() as mode")
    expect(edges, Mapping | None, "system.sensitivities().edges as edges")
    if (mode is not None and set(mode) != set(graph)) or not all(
        graph.has_edge(*edge) for edge in edges or ()
    ):
        raise InputError("These values belong to another graph. Pass the graph that the system was made on.")
    expect(networks, Mapping | None, "second networks by name, as in networks={'C': links}")
    others = {str(name): second_graph(x, str(name), list(graph)) for name, x in (networks or {}).items()}
    ax = style.axes(ax, "", "")
    layout = nx.kamada_kawai_layout if len(graph) <= _SPREAD else nx.spectral_layout
    places = positions or layout(nx.Graph(graph), weight=None)
    ax.add_collection(
        LineCollection([(places[u], places[v]) for u, v in graph.edges()], colors="0.7", lw=0.7, zorder=1)
    )
    for n, (name, other) in enumerate(others.items()):
        arcs = [_arc(places[u], places[v], _BEND * (n + 1)) for u, v in other.edges()]
        ax.add_collection(
            LineCollection(
                arcs, colors=style.colour(n + 2), lw=1, ls="--", zorder=1, label=style.literal(name)
            )
        )
    if others:
        style.legend(ax)
    if edges:
        slopes = np.array([float(x) for x in edges.values()])
        widths = 0.5 + 5 * np.abs(slopes) / (np.abs(slopes).max() or 1)
        lines = LineCollection(
            [(places[u], places[v]) for u, v in edges],
            array=slopes,
            cmap="PuOr",
            norm=CenteredNorm(),
            lw=widths,
            zorder=2,
        )
        ax.figure.colorbar(
            ax.add_collection(lines), ax=ax, label=r"$\partial\tau_c\,/\,\partial A_{ij}$", shrink=0.8
        )
    look = (
        {"c": [complex(mode[node]).real for node in graph], "cmap": "RdBu_r", "vmin": -1.4, "vmax": 1.4}
        if mode
        else {"c": "white"}
    )
    size = 220 if len(graph) <= _LABELLED else max(4, 4000 / len(graph))
    dots = ax.scatter(
        *np.array([places[node] for node in graph]).T,
        s=size,
        edgecolors="0.3",
        linewidths=0.5,
        zorder=3,
        **look,
    )
    if mode:
        ax.figure.colorbar(dots, ax=ax, label="amplitude of the mode (real part)", shrink=0.8).ax.set_ylim(
            -1, 1
        )
    for node in graph if len(graph) <= _LABELLED else ():
        ax.text(*places[node], style.literal(node), ha="center", va="center", fontsize=7, zorder=4)
    ax.margins(0.08)
    ax.set_axis_off()
    return ax


def _arc(start: Any, end: Any, bend: float) -> np.ndarray:
    along, chord = np.linspace(0, 1, 17), complex(*end) - complex(*start)
    points = complex(*start) + chord * (along + 4j * bend * along * (1 - along))
    return np.column_stack([points.real, points.imag])
