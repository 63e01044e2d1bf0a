"""The sparse path, against closed-form spectra and against the dense path on the same graph."""

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import DSGC, GAP, LATE_GAP, weighted
from oracles import close

import symdelay as sd
from symdelay.modes import screening as search
from symdelay.network import linear_solvers

SPEED = "omega(j, t) - omega(i, t)"
MODELS = {
    "largest decides": f"P[i] - 0.1*omega(i, t) - 0.13*omega(i, t - tau) + coupling(sin({GAP}))",
    "inner decides": f"P[i] - 0.1*omega(i, t) - 0.6*omega(i, t - tau) + coupling({GAP} + 0.08*({SPEED}))",
    "least decides": f"P[i] - omega(i, t) - 3*omega(i, t - tau) + coupling(0.1*({LATE_GAP}) + 20*({SPEED}))",
    "unstable start": f"0.1*omega(i, t) - 9*phi(i, t) + 3*phi(i, t - tau) + P[i] + coupling(0.1*({GAP}))",
    "consensus": f"0*P[i] + coupling({LATE_GAP} + omega(j, t - tau) - omega(i, t - tau))",
    "inertia": f"P[i] - 0.3*omega(i, t) + coupling({LATE_GAP})/(2 + P[i])",
}


def answers(model, graph):
    system = model.on(graph, {"P": [0.25, -0.25] * (len(graph) // 2)} if model.parameters else {})
    return (
        system.critical_delay(),
        system.stability_windows(6),
        [system.is_stable(x) for x in (0, 0.2, 1.1, 2.7)],
    )


@pytest.mark.parametrize("iterate", [False, True])
@pytest.mark.parametrize("name", MODELS)
def test_sparse_and_dense_paths_agree(name, iterate, monkeypatch):
    model = sd.Model.parse(MODELS[name])
    graph = nx.connected_watts_strogatz_graph(80, 4, 0.5, seed=3) if iterate else nx.grid_2d_graph(8, 10)
    expected = answers(model, graph)
    monkeypatch.setattr(search, "LARGE", 10)
    monkeypatch.setattr(linear_solvers, "DENSE_SIZE", 10)
    monkeypatch.setattr(linear_solvers, "fills_in", lambda graph: iterate)
    assert answers(model, graph) == expected


@pytest.mark.parametrize(
    ("graph", "largest"),
    [
        (nx.path_graph(4000), 2 + 2 * sp.cos(sp.pi / 4000)),
        (nx.cycle_graph(3001), 2 + 2 * sp.cos(sp.pi / 3001)),
        (nx.star_graph(4000), 4001),
    ],
    ids=["path", "ring", "star"],
)
def test_crowded_and_repeated_ends(graph, largest):
    system = sd.models.dsgc.on(graph, {**DSGC, "P": 0}, digits=40)
    assert system.critical_delay() == sd.Block(0.1, largest, 0.25, 0, digits=40).critical_delay()
    with pytest.raises(sd.InputError, match="every eigenvalue"):
        _ = system.eigenvalues


def test_two_hubs_that_differ_below_the_resolution_of_doubles():
    graph = weighted(nx.path_graph(1200), 1)
    graph[100][101]["weight"], graph[900][901]["weight"] = 50, 50 + sp.Rational(1, 10**18)
    found = sd.models.dsgc.on(graph, {**DSGC, "P": 0}).critical_delay()
    graph[100][101]["weight"] = 1
    assert close(found, sd.models.dsgc.on(graph, {**DSGC, "P": 0}).critical_delay(), 29)


def test_one_negative_line_in_a_large_grid():
    graph = weighted(nx.convert_node_labels_to_integers(nx.grid_2d_graph(40, 40)), 1)
    graph[820][821]["weight"] = -1.2
    verdict = sd.models.dsgc.on(graph, {**DSGC, "P": np.resize([0.01, -0.01], 1600)}).stability(0)
    assert not verdict.stable
    assert verdict.mode.eigenvalue < 0
    assert {node for node, _ in verdict.mode.nodes[:2]} == {820, 821}
