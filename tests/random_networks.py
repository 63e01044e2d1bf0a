"""Seeded models with round and generic values, in any units, with a linearisation worked out by hand."""

import random
from typing import NamedTuple

import networkx as nx
import numpy as np
import sympy as sp
from oracles import collocation

import symdelay as sd

_TERMS = {  # c is the unit of the phase, and k that of the rate
    "a": "-a[i]*omega(i, t)/(k*c)",
    "a_tau": "-a_tau*omega(i, t - tau)/(k*c)",
    "b": "-b*phi(i, t)/c",
    "b_tau": "-b_tau*phi(i, t - tau)/c",
    "now": "now*K*coupling(sin((phi(j, t) - phi(i, t))/c))",
    "late": "late*K*coupling(sin((phi(j, t - tau) - phi(i, t - tau))/c))",
    "sent": "sent*K*coupling(sin((phi(j, t - tau) - phi(i, t))/c))",
    "speed": "speed*K*coupling(omega(j, t - tau) - omega(i, t - tau))/(k*c)",
    "growing": "-growing*k*tau*omega(i, t - tau)/(k*c)",
    "P": "P[i]",
}
_GRAPHS = [
    lambda n: nx.path_graph(n),
    lambda n: nx.star_graph(n - 1),
    lambda n: nx.complete_graph(n),
    lambda n: nx.cycle_graph(max(n, 3)),
    lambda n: nx.cycle_graph(max(n, 3), create_using=nx.DiGraph),
    lambda n: nx.path_graph(n, create_using=nx.DiGraph),
]


class Case(NamedTuple):
    graph: nx.Graph
    values: dict

    def system(self, time=0, phase=0, weight=0, order=None, digits=12, **options):
        """With rates, phases and weights multiplied by those powers of ten, and the nodes in `order`."""
        k, c, scale = (sp.Integer(10) ** n for n in (time, phase, weight))
        model = sd.Model.parse(f"k^2*c*({' + '.join(_TERMS[name] for name in self.values)})")
        graph = type(self.graph)()
        graph.add_nodes_from(order or self.graph)
        graph.add_weighted_edges_from((u, v, w * scale) for u, v, w in self.graph.edges(data="weight"))
        values = self.values | {"k": k, "c": c, "K": 1 / scale}
        return model.on(graph, {name: values[name] for name in model.parameters}, digits=digits, **options)

    def roots(self, state, tau):
        """Of the undecomposed system, without those that a symmetry forces."""
        nodes, x = list(self.graph), {name: self._array(name) for name in _TERMS}
        phases, rate = np.array([float(state.phases[n]) for n in nodes]), float(state.frequency)
        links, gaps = nx.to_numpy_array(self.graph, nodes, dtype=float).T, phases - phases[:, None]
        gain, one = x["a_tau"] + x["growing"] * tau, np.eye(len(nodes))
        pull = (x["now"] + x["late"]) * np.sin(gaps) + x["sent"] * np.sin(gaps - rate * tau)
        force = x["P"] - (x["a"] + gain) * rate - (x["b"] + x["b_tau"]) * phases + (links * pull).sum(1)
        assert np.abs(force).max() < 1e-8

        def laplacian(matrix):
            return np.diag(matrix.sum(1)) - matrix

        sent, plain = x["sent"] * links * np.cos(gaps - rate * tau), laplacian(links * np.cos(gaps))
        now = [-x["b"] * one - x["now"] * plain - np.diag(sent.sum(1)), -x["a"] * one]
        late = [-x["b_tau"] * one - x["late"] * plain + sent, -gain * one - x["speed"] * laplacian(links)]
        found = collocation(np.block([[0 * one, one], now]), np.block([[0 * one, 0 * one], late]), tau)
        free_speed = np.all(x["a"] + gain == 0)
        forced = (x["b"] + x["b_tau"] == 0) * (1 + free_speed)
        return np.delete(found, np.argsort(abs(found))[:forced])

    def _array(self, name):
        value = self.values.get(name, 0)
        return np.array([float(value[n]) for n in self.graph]) if isinstance(value, dict) else float(value)


def case(seed):
    draw = random.Random(seed)
    is_round = draw.random() < 0.7

    def value(*more):
        generic = sp.Rational(draw.randint(5, 150), 100)
        return sp.Rational(draw.choice(["1", "1", "1/2", "1/2", "2", "1/4", *more])) if is_round else generic

    graph = draw.choice(_GRAPHS)(draw.randint(2, 4))
    for edge in graph.edges.values():
        edge["weight"] = 1 if is_round else value()
    alike, damping = draw.random() < 0.75, value()
    values = {"a": {n: damping if alike else value(*["0"] * (n > 0)) for n in graph}}
    values[draw.choice(["now", "late", "sent"])] = value()
    for name, chance in {"a_tau": 0.4, "b": 0.2, "b_tau": 0.15, "speed": 0.15, "growing": 0.07}.items():
        if draw.random() < chance:
            values[name] = value("-1/4", "0")
    if draw.random() < 0.5:
        drive = value()
        values["P"] = {n: drive if draw.random() < 0.85 else drive / 2 for n in graph}
    if not {"a_tau", "b_tau", "late", "sent", "speed"} & set(values):
        values["a_tau"] = value()
    return Case(graph, values)
