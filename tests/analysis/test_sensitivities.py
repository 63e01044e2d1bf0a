"""Adjoint sensitivities against central differences in high precision."""

import networkx as nx
import pytest
import sympy as sp
from examples import DSGC, GAP, LATE_GAP, dsgc_star
from oracles import close

import symdelay as sd

STEP = sp.Rational(1, 10**14)
EDGES = [(0, 1, 3), (1, 2, 2), (2, 0, 4), (2, 3, 5)]
CASES = {
    "balanced": (f"P[i] - a*omega(i, t) - omega(i, t - tau) + coupling(B[i, j]*sin({GAP}))", nx.Graph),
    "directed": (
        f"P[i] - 4*a*omega(i, t)*(1 + omega(i, t)**2) + coupling(sin({LATE_GAP} - P[j]/9))",
        nx.DiGraph,
    ),
    "normalised": (f"P[i] - a*omega(i, t) + coupling(sin({LATE_GAP}))*4/degree[i]", nx.Graph),
    "no symmetry": (f"P[i] - omega(i, t - a*tau) - 3*sin(phi(i, t)) + coupling(tanh({GAP}))", nx.Graph),
    "moving state": ("1 + P[i]/9 - a*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))", nx.Graph),
}


@pytest.mark.parametrize("name", CASES)
def test_against_differences(name):
    model = sd.Model.parse(CASES[name][0])

    def system(digits, a=0, power=0, weight=0, line=0):
        graph = CASES[name][1]()
        graph.add_weighted_edges_from((u, v, w + weight * int(u == 1)) for u, v, w in EDGES)
        values = {
            "a": sp.Rational(3, 10) + a,
            "P": [1, sp.Rational(-1, 2) + power, 0, -0.5],
            "B": [1 + line, 1, 1, 1],
        }
        return model.on(graph, {key: values[key] for key in model.parameters}, digits=digits)

    found = system(20).sensitivities()
    expected = {"a": found.parameters["a"], "power": found.parameters["P"][1], "weight": found.edges[1, 2]}
    expected |= {"line": found.parameters["B"][0, 1]} if "B" in model.parameters else {}
    for key, value in expected.items():
        after, before = (system(45, **{key: sign * STEP}).critical_delay() for sign in (1, -1))
        assert close(value, (after - before) / (2 * STEP), 19), key


def test_a_repeated_eigenvalue_has_derivatives_by_scalars_only():
    found = sd.models.dsgc.on(nx.cycle_graph(5), {**DSGC, "P": 0}, digits=20).sensitivities()
    alpha, gamma = sp.symbols("alpha gamma")
    s = sp.sqrt(gamma**2 - alpha**2)
    formula = sp.acos(-alpha / gamma) / (s / 2 + sp.sqrt(s**2 / 4 + (5 + sp.sqrt(5)) / 2))
    assert close(
        found.parameters["gamma"],
        formula.diff(gamma).subs({alpha: sp.Rational(1, 10), gamma: sp.Rational(1, 4)}),
        19,
    )
    assert found.edges is None
    assert "splits" in found.note


def test_no_crossing_no_derivative():
    with pytest.raises(sd.InputError, match="no derivative"):
        sd.Model.parse("-omega(t) - phi(t) - omega(t - tau)/2").on().sensitivities()


@pytest.mark.parametrize("method", ["auto", "whole"])
def test_mode_shape_of_the_star(method):
    system = dsgc_star(method=method)
    for shape in (system.mode_shape(), system.mode_shape(0.4)):
        assert list(shape.values()) == pytest.approx([1, -1 / 3, -1 / 3, -1 / 3])
