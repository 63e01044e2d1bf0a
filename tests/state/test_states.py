"""Synchronous states, graphs and parameters as users bring them."""

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import DSGC, GAP, LATE_GAP, POWERS, dsgc_star, star, weighted
from oracles import close

import symdelay as sd

dsgc = sd.models.dsgc


def test_unbalanced_drives_rotate():
    state = dsgc.on(star(), {**DSGC, "P": [4, -1, -1, -1]}).state
    assert close(state.frequency, sp.Rational(5, 7), 29)  # the mean drive over alpha + gamma
    assert close(state.phases[1], -sp.asin(sp.Rational(5, 32)), 29)


def test_pendula_have_no_symmetry_root():
    model = sd.Model.parse(f"P - omega(i, t) - sin(phi(i, t - tau)) + coupling({GAP})")
    hanging = model.on(nx.path_graph(3), {"P": 0.5})
    assert close(hanging.state.phases[2], sp.pi / 6, 29)
    assert hanging.block(0).critical_delay() == sd.Block(1, 0, 0, sp.sqrt(3) / 2).critical_delay()
    assert not model.on(nx.path_graph(3), {"P": 0.5}, guess=2.5).is_stable(0)


@pytest.mark.parametrize("pi", [sp.pi, np.pi])
def test_twisted_ring(pi):
    system = dsgc.on(nx.cycle_graph(8), {**DSGC, "P": 0}, state=[pi * k / 4 for k in range(8)])
    assert close(system.eigenvalues[-1], 2 * sp.sqrt(2), 29)


def test_a_state_near_overload():
    system = dsgc.on(weighted(nx.path_graph(2), 1), {**DSGC, "P": [0.999999999, -0.999999999]})
    assert close(system.eigenvalues[1], 2 * sp.sqrt(1 - sp.Rational("0.999999999") ** 2), 29)


def test_negative_weights_are_unstable():
    graph = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": -2}), (0, 2, {"weight": 1})])
    system = dsgc.on(graph, {**DSGC, "P": 0})
    assert [float(x) for x in system.eigenvalues] == [-3, 0, 3]
    assert (system.is_stable(0.1), system.critical_delay(), system.stability_windows(5)) == (False, 0, [])
    assert system.stability(0.1).mode.index == 0
    assert "edge (1, 2)" in system.assumptions.named("positive prefactor").detail


def test_an_exactly_zero_eigenvalue_is_on_the_axis():
    graph = nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": -1}), (0, 2, {"weight": 2})])
    assert dsgc.on(graph, {**DSGC, "P": 0}).stability(0.1).axis_roots == 1


def test_a_touch_on_a_network():
    system = dsgc.on(star(), {"alpha": 0.25, "gamma": 0.25, "P": POWERS})
    assert close(system.critical_delay(), sp.pi / sp.sqrt(4 * sp.sqrt(63)), 29)
    assert system.is_stable(1)
    assert dsgc.on(star(), {"alpha": 0.25, "gamma": 0.2, "P": POWERS}).critical_delay() == sp.oo


@pytest.mark.parametrize("gap", [11, 15, 25])
def test_eigenvalues_that_doubles_cannot_tell_apart(gap):
    graph = weighted(nx.star_graph(4), 1)
    graph[0][1]["weight"] = x = 1 + sp.Rational(1, 10**gap)
    lam = sp.Symbol("lam")
    split = min(sp.Poly(lam**2 - (4 + 2 * x) * lam + 5 * x, lam).nroots(60, maxsteps=500))
    eigenvalues = dsgc.on(graph, {**DSGC, "P": 0}, digits=40).eigenvalues
    assert [float(x) for x in eigenvalues[1:3]] == [1, 1]
    assert close(eigenvalues[3], split, 39)


def test_many_repeated_eigenvalues():
    eigenvalues = dsgc.on(nx.star_graph(300), {**DSGC, "P": 0}).eigenvalues
    assert [float(x) for x in eigenvalues] == [0] + [1] * 299 + [301]


def test_mismatched_prefactors_decompose_only_where_they_agree():
    model = sd.Model.parse(
        f"P[i] - omega(i, t - tau) + coupling(sin({GAP}) + 0.1*(omega(j, t) - omega(i, t)))"
    )
    even, uneven = model.on(star(), {"P": POWERS}), model.on(star(), {"P": [4, -1, -1, -2]})
    assert even.decomposes
    assert even.critical_delay() == model.on(star(), {"P": POWERS}, method="whole").critical_delay()
    assert not uneven.decomposes
    assert "edge (0, 3)" in uneven.assumptions.named("shared prefactor").detail


def test_communication_delay_needs_equal_degrees():
    model = sd.Model.parse("-omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))")
    assert model.on(nx.cycle_graph(5)).assumptions.named("commutation").status == "holds"
    assert "node 1 has 2" in model.on(nx.path_graph(5)).assumptions.named("commutation").detail
    assert not model.on(nx.path_graph(5)).decomposes


def test_every_way_to_give_values():
    expected, alpha = dsgc_star().critical_delay(), sp.Symbol("alpha")
    named = nx.MultiGraph([("hub", leaf, {"weight": w}) for leaf in "abc" for w in (3, "5")])
    assert (
        dsgc.on(
            named, {alpha: "1/10", "gamma": 0.25, "P": {"a": -1, "b": -1, "c": -1, "hub": 3}}
        ).critical_delay()
        == expected
    )
    nx.set_node_attributes(named, dict(zip(named, POWERS, strict=True)), "p")
    assert dsgc.on(named, DSGC).critical_delay() == expected
    per_edge = sd.Model.parse(
        f"P[i] - alpha*omega(i, t) - gamma*omega(i, t - tau) + coupling(B[i, j]*sin({GAP}))"
    )
    with pytest.warns(sd.InputWarning, match="every pair"):
        everywhere = per_edge.on(nx.star_graph(3), {**DSGC, "P": POWERS, "B": np.full((4, 4), 8.0)})
    assert everywhere.critical_delay() == expected
    for value in (8, [8, 8, 8], {(1, 0): 8, (0, 2): 8, (0, 3): 8}, 8 * nx.to_numpy_array(nx.star_graph(3))):
        assert (
            per_edge.on(nx.star_graph(3), {**DSGC, "P": np.array(POWERS), "B": value}).critical_delay()
            == expected
        )


def test_a_frequency_symmetry_that_holds_at_one_delay_only():
    system = sd.Model.parse("omega(t) - phi(t) + phi(t - 1)").on()
    assert system.is_stable()
    assert system.rightmost_roots() == sd.Block(-1, 1, 0, -1).rightmost_roots(1, 3)[2:]


def test_a_symmetry_must_hold_at_every_delay():
    system = sd.Model.parse("-omega(t) + Heaviside(tau - 5)*phi(t)").on()
    assert close(system.rightmost_roots(6)[0], (sp.sqrt(5) - 1) / 2, 29)
    averaged = sd.Model.parse("-omega(i, t) + exp(-tau)*(coupling(phi(j, t))/degree[i] - phi(i, t))")
    assert averaged.on(nx.path_graph(3)).is_stable(1)


def test_kinks():
    clipped = sd.Model.parse("P - omega(t) - Max(phi(t - tau), 2*phi(t - tau))")
    assert clipped.on({"P": 1}, guess=1).critical_delay() == sd.Block(1, 0, 0, 2).critical_delay()
    with pytest.raises(sd.InputError, match="kink"):
        clipped.on({"P": 0})
    with pytest.raises(sd.InputError, match=r"kink.*edge \(1, 2\)"):
        sd.Model.parse(f"P[i] - omega(i, t) + coupling({GAP} + 0.1*abs({GAP}))").on(
            nx.path_graph(3), {"P": [0.9, -1.1, 0]}
        )
    drag = sd.Model.parse(f"-omega(i, t)*(1 + abs(omega(i, t))) + coupling({LATE_GAP})").on(nx.path_graph(2))
    assert drag.critical_delay() == sd.Block(1, 0, 0, 2).critical_delay()


def graph_with(*edges):
    return nx.Graph(edges)


@pytest.mark.parametrize(
    ("graph", "parameters", "words"),
    [
        (star(), {"alpha": 0.1, "P": 0}, "gamma is missing"),
        (star(), {"alpha": 0.1, "gama": 1, "P": 0}, "Did you mean gamma"),
        (star(), {**DSGC, "P": 0, "tau": 1}, "Pass tau to calls"),
        (star(), {**DSGC, "P": [1, -1]}, "2 values, but the graph has 4"),
        (star(), {**DSGC, "P": {0: 1}}, "no value for node 1"),
        (star(), {**DSGC, "P": [1, np.nan, 0, 0]}, "at node 1 is nan"),
        (star(), {"alpha": np.inf, "gamma": 1, "P": 0}, "not finite"),
        (star(), {"alpha": 1j, "gamma": 1, "P": 0}, "not real"),
        (star(), {"alpha": [1, 1, 1, 1], "gamma": 1, "P": 0}, r"write alpha\[i\]"),
        (star(), {**DSGC, "P": [30, -10, -10, -10]}, r"No synchronous state was found.*80 %.*edge \(0, 1\)"),
        (nx.Graph(), {**DSGC, "P": 0}, "empty"),
        (None, {**DSGC, "P": 0}, "needs a graph"),
        (np.eye(3), {**DSGC, "P": 0}, "self-loop"),
        (graph_with((0, 1), (2, 3)), {**DSGC, "P": 0}, "disconnected"),
        (graph_with((0, 1, {"weight": 1}), (1, 2, {"weight": 0})), {**DSGC, "P": 0}, "disconnected"),
        (nx.DiGraph([(0, 1), (2, 1)]), {**DSGC, "P": 0}, "no signal"),
        (graph_with((0, 1), (1, 1)), {**DSGC, "P": 0}, "self-loop"),
        (graph_with((0, 1, {"weight": 2}), (1, 2)), {**DSGC, "P": 0}, "no 'weight'"),
        (graph_with((0, 1, {"wieght": 2})), {**DSGC, "P": 0}, "Rename"),
    ],
)
def test_bad_input(graph, parameters, words):
    with pytest.raises(sd.SymdelayError, match=words):
        dsgc.on(graph, parameters)


@pytest.mark.parametrize(
    ("text", "parameters", "options", "words"),
    [
        (f"coupling(h({GAP}))", {}, {}, "derivation only"),
        ("-phi(i, t - d[i])", {"d": [1, -1, 1, 1]}, {}, "negative at node 1"),
        ("-phi(i, t)/m", {"m": 0}, {}, "inertia"),
        (f"1 + coupling({GAP})", {}, {}, "accelerates"),
        (f"-omega(i, t) + coupling({GAP})", {}, {"state": [0, 1, 0, 0]}, "not a synchronous state"),
        ("2 - omega(i, t) - sin(phi(i, t))", {}, {}, "No synchronous state"),
    ],
)
def test_bad_models_and_states(text, parameters, options, words):
    with pytest.raises(sd.SymdelayError, match=words):
        sd.Model.parse(text).on(star(), parameters, **options)
