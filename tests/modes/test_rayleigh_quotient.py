"""A simple eigenvalue is refined by half as many steps only where the matrix is exactly symmetric."""

import mpmath
import networkx as nx
import pytest
import sympy as sp

import symdelay as sd


@pytest.mark.parametrize("back", [1, 1 + sp.Rational(1, 10**18)])
@pytest.mark.parametrize("digits", [15, 50, 300])
def test_eigenvalues_have_all_their_digits(back, digits):
    graph = nx.path_graph(4, nx.Graph if back == 1 else nx.DiGraph)
    graph.add_edges_from((v, u, {"weight": back}) for u, v in list(graph.edges))
    nx.set_edge_attributes(graph, {edge: x.get("weight", 1) for edge, x in graph.edges.items()}, "weight")
    found = sd.models.dsgc.on(graph, {"alpha": 1, "gamma": 2, "P": 0}, digits=digits).eigenvalues
    mp = mpmath.MPContext()
    mp.dps = digits + 30
    weight = mp.mpf(sp.S(back).p) / sp.S(back).q
    for k in (1, 2, 3):
        expected = 1 + weight - 2 * mp.sqrt(weight) * mp.cospi(mp.mpf(k) / 4)
        assert abs(mp.mpf(found[k]) / expected - 1) < mp.mpf(10) ** (1 - digits)
