"""Small whole networks as the three cells of a row: model, parameters and edges."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import networkx as nx

from symdelay import models
from symdelay.errors import InputError
from symdelay.files.text import brief
from symdelay.model import networks_of
from symdelay.precision.inputs import fraction
from symdelay.system import System

MAX_NODES = 1000


class SmallNetwork(NamedTuple):
    """Nodes count from 0, edges are undirected, and a parameter has one value, or one for each node."""

    model: str
    parameters: tuple[tuple[str, tuple[Fraction, ...]], ...]
    edges: tuple[tuple[int, int, Fraction], ...]

    @staticmethod
    def of(cells: Mapping[str, Any]) -> "SmallNetwork":
        """From cells such as "dsgc", "alpha=0.125; gamma=0.25; P=1 -1" and "0 1 8"."""
        model = str(cells.get("model", "")).strip().lower()
        if model not in models.__all__:
            raise InputError(f"model is {brief(model)}. Give one of {', '.join(models.__all__)}.")
        for name in networks_of(getattr(models, model)):
            raise InputError(
                f"The model {model} has the second network {name}, which a row cannot hold. "
                "Give the study or the system that the results are for."
            )
        parameters, edges = (str(cells.get(name, "")).split(";") for name in ("parameters", "edges"))
        return SmallNetwork(model, tuple(map(_parameter, parameters)), tuple(map(_edge, edges)))

    def system(self, digits: int) -> System:
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(1 + max(max(edge[:2]) for edge in self.edges)))
        graph.add_weighted_edges_from(self.edges)
        values = {name: x[0] if len(x) == 1 else list(x) for name, x in self.parameters}
        return getattr(models, self.model).on(graph, values, digits=digits)

    def in_doubles(self) -> tuple[str, dict[str, Any], list[tuple[int, int, float]]]:
        values = {name: float(x[0]) if len(x) == 1 else list(map(float, x)) for name, x in self.parameters}
        return self.model, values, [(u, v, float(weight)) for u, v, weight in self.edges]


def _parameter(text: str) -> tuple[str, tuple[Fraction, ...]]:
    name, _, values = (part.strip() for part in text.partition("="))
    if not name or not values:
        raise InputError(f"parameters holds {brief(text)}. Write them like alpha=0.125; P=1 -1.")
    return name, tuple(fraction(x, name) for x in values.split())


def _edge(text: str) -> tuple[int, int, Fraction]:
    words = text.split()
    if len(words) != 3 or not all(x.isdecimal() and len(x) < 9 and int(x) < MAX_NODES for x in words[:2]):
        raise InputError(
            f"edges holds {brief(text)}. Write two nodes from 0 to {MAX_NODES - 1} and a weight for each, "
            "like 0 1 8; 0 2 8."
        )
    return int(words[0]), int(words[1]), fraction(words[2], "A weight in edges")
