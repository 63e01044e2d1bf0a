"""Random models on random graphs, against collocation of the whole system with numerical Jacobians."""

import re

import networkx as nx
import numpy as np
import pytest
from oracles import collocation

import symdelay as sd

# Each is valid both for symdelay and for NumPy. x, v are the phase and frequency, d marks the delay,
# and a trailing j the neighbour. The number is that of the symmetry roots.
MODELS = {
    "frequency delay": ("P - a*v - c*vd", "sin(xj - x)", 1),
    "phase delay": ("P - a*v", "c*tanh(xdj - xd)", 1),
    "both delays": ("-a*v + c*vd/3 - x", "(xdj - xd)/3 + c*(vj - v)", 0),
    "harmonics": ("P - a*v - c*vd**3 - c*vd", "sin(xj - x) + sin(2*(xj - x))/5", 1),
    "consensus": ("0*v", "a*(xdj - xd) + c*(vdj - vd)", 2),
    "unequal inertia": ("P/m - a*v - c*vd", "sin(xj - x)/m", 1),
    "phase lag": ("P - a*v", "sin(xdj - xd - c/4)", 1),
    "normalised communication": ("1 - a*v", "c*sin(xdj - x)/degree", 1),
    "pinned": ("-a*v - m*xd", "xdj - xd", 0),
    "unequal damping": ("P - a*m*v - c*vd", "sin(xj - x)", 1),
}
SPELLED = {"x": "phi(i, t)", "v": "omega(i, t)", "xd": "phi(i, t - tau)", "vd": "omega(i, t - tau)"}
SPELLED |= {name + "j": text.replace("i,", "j,") for name, text in SPELLED.items()}
SPELLED |= {name: f"{name}[i]" for name in ("P", "m", "degree")}


def model_of(local, edge):
    return sd.Model.parse(
        re.sub(r"[A-Za-z]+", lambda word: SPELLED.get(word[0], word[0]), f"{local} + coupling({edge})")
    )


def random_graph(rng, directed):
    size = int(rng.integers(3, 6))
    graph = nx.cycle_graph(size, create_using=nx.DiGraph if directed else nx.Graph)
    graph.add_edge(0, 2)
    for *_, data in graph.edges(data=True):
        data["weight"] = round(rng.uniform(0.5, 2), 2)
    return graph


def slopes(function, point):
    return np.array([function(point + 1e-30j * unit).imag * 1e30 for unit in np.eye(len(point))]).T


def oracle(local, edge, symmetry, graph, values, tau):
    adjacency, size = nx.to_numpy_array(graph).T, len(graph)

    def acceleration(y):
        own = dict(zip(("x", "v", "xd", "vd"), y.reshape(4, size), strict=True))
        names = {**values, **own, "degree": adjacency.sum(axis=1)}
        functions = {"sin": np.sin, "tanh": np.tanh}
        pairs = {k: np.reshape(x, (-1, 1)) for k, x in names.items()} | {k + "j": x for k, x in own.items()}
        return eval(local, functions, names) + (adjacency * eval(edge, functions, pairs)).sum(axis=1)

    def state(z):
        x, rate = (np.r_[0, z[1:]], z[0]) if symmetry == 1 else (0 * z, 0)
        return np.r_[x, np.full(size, rate), x - rate * lag, np.full(size, rate)]

    z = np.zeros(size)
    for lag in np.linspace(0, tau, 40 if "xdj - x)" in edge else 2):  # noqa: B007
        for _ in range(6):  # Newton with an exact Jacobian, which does not stray at a bifurcation
            step = np.linalg.lstsq(slopes(lambda z: acceleration(state(z)), z), acceleration(state(z)), 1e-9)
            z = z - step[0]
    jacobian = slopes(acceleration, state(z))
    now = np.vstack([np.eye(size, 2 * size, size), jacobian[:, : 2 * size]])
    roots = collocation(now, np.vstack([np.zeros((size, 2 * size)), jacobian[:, 2 * size :]]), tau, 20)
    return np.delete(roots, np.argsort(abs(roots))[:symmetry])


@pytest.mark.parametrize("name", MODELS)
def test_verdicts_roots_and_critical_delays(name):
    local, edge, symmetry = MODELS[name]
    model, rng = model_of(local, edge), np.random.default_rng(sum(map(ord, name)))
    for directed in (False, False, True):
        graph = random_graph(rng, directed)
        values = {
            "a": rng.uniform(0.2, 0.6),
            "c": rng.uniform(0.6, 1),
            "P": rng.uniform(-0.2, 0.2, len(graph)),
            "m": rng.uniform(1, 2, len(graph)),
        }
        values = {key: np.round(x, 2) for key, x in values.items() if key in model.parameters}
        system = model.on(graph, values, digits=15)
        assert system.decomposes == (name != "unequal damping")
        for tau in (0.05, round(rng.uniform(0.3, 1.2), 2)):
            expected = oracle(local, edge, symmetry, graph, values, tau)
            assert system.stability(tau).unstable_roots == np.sum(expected.real > 0)
            assert system.is_stable(tau) == (expected[0].real < 0)
            assert [complex(s).real for s in system.rightmost_roots(tau, 3)] == pytest.approx(
                expected[:3].real, abs=1e-8
            )
        for start, end in system.stability_windows(2):
            assert oracle(local, edge, symmetry, graph, values, float(start + end) / 2)[0].real < 0
            if end != 2:
                before, at, after = (
                    oracle(local, edge, symmetry, graph, values, float(end) + h)[0] for h in (-1e-3, 0, 1e-3)
                )
                assert before.real < 0 < after.real
                # Beside the symmetry root, a root at zero is defective, and collocation blurs it.
                assert abs(at.real) < 1e-8 or abs(at) < 1e-6


def test_an_inner_eigenvalue_can_decide():
    model = sd.Model.parse(
        "-0.1*omega(i, t) - 0.6*omega(i, t - tau) + coupling(phi(j, t) - phi(i, t) + 0.08*(omega(j, t) - "
        "omega(i, t)))"
    )
    system = model.on(nx.path_graph(9, create_using=nx.MultiGraph), {})
    doubled = model.on(nx.MultiGraph([*nx.path_graph(9).edges] * 2))
    for network in (system, doubled):
        delays = [network.block(n).critical_delay() for n in range(9)]
        assert network.critical_delay() == min(delays)
    assert 1 < delays.index(min(delays)) == doubled.crossings(2)[0].mode.index < 8


def test_dmsf_is_the_largest_over_the_modes():
    graph = nx.connected_watts_strogatz_graph(12, 4, 0.5, seed=2)
    system = sd.models.dsgc.on(graph, {"alpha": 0.1, "gamma": 0.25, "P": [0.3, -0.3] * 6})
    delays = np.linspace(0.01, 9, 40)
    expected = np.max([system.block(n).dmsf(delays) for n in range(12)], axis=0)
    assert system.dmsf(delays) == pytest.approx(expected, rel=1e-12)
    assert [float(system.dmsf(x)) for x in delays[::8]] == pytest.approx(expected[::8], rel=1e-12)
    assert [system.is_stable(x) for x in delays] == (expected < 0).tolist()
