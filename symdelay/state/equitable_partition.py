"""Nodes that the graph and the parameters cannot tell apart: the coarsest equitable partition."""

import numpy as np

from symdelay.network.fields import Field
from symdelay.network.network import Network


def equitable_cells(network: Network, start: Field) -> np.ndarray | None:
    """A label for each site, by colour refinement from equal values in `start`. None if all nodes differ."""
    graph, fields, variables = network.graph, network.fields.values(), range(len(network.balances))
    values = (start[network.sites_of(n)] for n in variables)
    cells = _labels([*values, *(field for field, indices in fields if len(indices) == 1)])
    arcs = _labels([graph.weights, *(field for field, indices in fields if len(indices) == 2)])
    random = np.random.default_rng(0)
    while cells.max() + 1 < graph.size:
        # A random 64-bit sum stands for the multiset of what a node hears.
        heard = np.unique(arcs * graph.size + cells[graph.columns], return_inverse=True)[1]
        sums = np.zeros(graph.size, dtype=np.uint64)
        np.add.at(sums, graph.rows, random.integers(2**64, size=len(heard), dtype=np.uint64)[heard])
        finer = np.unique(cells * graph.size + np.unique(sums, return_inverse=True)[1], return_inverse=True)[
            1
        ]
        if finer.max() == cells.max():
            return np.concatenate([cells + n * (cells.max() + 1) for n in variables])
        cells = finer
    return None


def _labels(fields: list[Field]) -> np.ndarray:
    seen: dict[tuple, int] = {}
    rows = zip(*(field.values for field in fields), strict=True)
    return np.array([seen.setdefault(row, len(seen)) for row in rows], dtype=np.intp)
