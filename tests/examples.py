"""Graphs and systems that several test files use."""

import networkx as nx

import symdelay as sd

GAP = "phi(j, t) - phi(i, t)"
LATE_GAP = "phi(j, t - tau) - phi(i, t - tau)"
DSGC = {"alpha": 0.1, "gamma": 0.25}
POWERS = [3, -1, -1, -1]


def weighted(graph, weight=8):
    nx.set_edge_attributes(graph, weight, "weight")
    return graph


def star():
    return weighted(nx.star_graph(3))


def dsgc_star(**options):
    return sd.models.dsgc.on(star(), {**DSGC, "P": POWERS}, **options)


def inverter_star(**options):
    return sd.models.inverter.on(star(), {"alpha": 0.1, "beta": 0.07, "P": POWERS}, **options)
