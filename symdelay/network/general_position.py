"""A network with its values changed a little, at which nothing holds by coincidence."""

from dataclasses import replace
from typing import Any

import numpy as np

from symdelay.network.fields import Field
from symdelay.network.network import Network


def with_generic_weights(network: Network) -> Network:
    """An edge stays alike in both directions, and absent if it is."""
    if not network.layers:
        weights = _moved(network.graph.weights.doubles, network.graph.edge_count, 0)
        return replace(network, graph=replace(network.graph, weights=weights))
    moved = {
        name: _moved(network.values[name].doubles, network.graph.edge_count, n)
        for n, name in enumerate(network.layers)
    }
    return replace(network, values=network.values | moved)


def with_generic_values(network: Network) -> Network:
    """The parameters too, of which none stays zero."""
    parameters, graph = network.linear.dynamics.parameters, network.graph
    counts = {p.name: (1, graph.size, graph.edge_count)[len(p.indices)] for p in parameters}

    def moved(seed: int, name: str, value: Any) -> Any:
        if not isinstance(value, Field):
            return (value or 1) * _moved(np.ones(1), 1, seed).exact(0)
        return _moved(np.where(value.doubles == 0, 1, value.doubles), counts[name], seed)

    values = {
        name: moved(n, name, x)
        for n, (name, x) in enumerate(network.values.items())
        if name not in (network.layers or ())
    }
    return with_generic_weights(replace(network, values=network.values | values))


def _moved(values: np.ndarray, count: int, seed: int) -> Field:
    factors = np.random.default_rng(seed).integers(1001, 1100, count)
    return Field.given((values * np.resize(factors, len(values)) / 1000).tolist(), str)
