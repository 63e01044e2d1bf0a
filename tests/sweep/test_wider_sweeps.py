"""Sweeps and charts with starting values, second networks and vanishing inertia."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import DSGC, GAP, LATE_GAP, POWERS, star, weighted
from oracles import block_roots, close, collocation, matches

import symdelay as sd

secondary = sd.models.secondary
LINES = weighted(nx.path_graph(4), 4)
VALUES = {"alpha": 0.5, "k_i": 1, "P": [1, 0, -0.5, 0.25]}
INTEGRAL = sd.Model.parse(
    f"1 - omega(i, t) + y(i, t) + coupling({GAP}); y(i, t).diff(t) = -k*omega(i, t - tau)"
)
PAIR = nx.path_graph(2)


def serial(*arguments, call=sd.sweep.run, **options):
    with ThreadPoolExecutor(1) as executor:
        return call(*arguments, executor=executor, progress=False, **options)


def links(seed, count=4):
    return nx.gnm_random_graph(4, count, seed=seed)


def test_varied_networks_in_threads_and_processes():
    vary = {"C": [nx.star_graph(3), nx.to_numpy_array(nx.star_graph(3)), nx.star_graph(4)]}
    table = serial(secondary, LINES, VALUES, vary=vary, variables={"y": 1})
    assert all(matches(x, "0.36616826617471311661") for x in table["critical_delay"][:2])
    assert "C has 5 nodes" in table["error"][2] and "4 nodes and 3 edges" in repr(table)
    pooled = sd.sweep.run(secondary, LINES, VALUES, vary=vary, variables={"y": 1}, progress=False)
    assert pooled["critical_delay"] == table["critical_delay"]


def test_starting_values_reach_every_point():
    """y + k·φ keeps its value, and y ends at -1."""
    table = serial(
        INTEGRAL, PAIR, vary={"k": [1, 2]}, variables={"y": 3}, measure=lambda x: x.state.phases[0]
    )
    assert table.floats("value").tolist() == [4, 2]


def test_an_ensemble_of_second_networks():
    table = serial(secondary, LINES, VALUES | {"C": links}, vary={"count": [4, 5]}, repeats=2, digits=8)
    assert len(set(table["seed"])) == 2
    for row in table:
        values = VALUES | {"C": links(row["seed"] + 1, row["count"])}
        assert row["critical_delay"] == secondary.on(LINES, values, digits=8).critical_delay()


def test_each_function_gets_what_it_takes():
    def lines(seed, strength):
        return weighted(links(seed), strength)

    def along(graph, gain):
        return weighted(graph.copy(), gain)

    values = VALUES | {"strength": 4, "gain": 2}
    table = serial(secondary, lines, values, vary={"C": [along]}, digits=8)
    seed = table["seed"][0]
    same = secondary.on(lines(seed, 4), VALUES | {"C": lines(seed, 2)}, digits=8)
    assert table["critical_delay"] == [same.critical_delay()] and "0x" not in repr(table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"C": nx.star_graph(3)}}, "the one value"),
        ({"vary": {"C": [links], "cuont": [4]}}, "no parameter cuont.*No function"),
        ({"vary": {"y": [1, 2]}}, "y is a variable"),
        ({"variables": {"z": 1}}, "no variable z"),
        ({"variables": [1]}, "variables by name"),
    ],
)
def test_mistakes_are_raised_at_once(options, message):
    with pytest.raises(sd.InputError, match=message):
        serial(secondary, LINES, VALUES, **options)


@pytest.mark.parametrize(
    "form", [nx.Graph, nx.to_numpy_array, nx.to_scipy_sparse_array, lambda x: lambda seed: x]
)
@pytest.mark.parametrize("varied", [False, True])
def test_a_checkpoint_knows_a_network_by_its_content(tmp_path, form, varied):
    def run(graph):
        fixed, vary = ({}, {"C": [form(graph)]}) if varied else ({"C": form(graph)}, {})
        options = {"vary": vary, "measure": lambda x: 1, "checkpoint": tmp_path / "run.jsonl"}
        return serial(secondary, LINES, VALUES | fixed, **options)

    assert run(nx.star_graph(3))["value"] == run(nx.star_graph(3))["value"] == [1]
    for other in (nx.path_graph(4), weighted(nx.star_graph(3), 2)):
        with pytest.raises(sd.InputError, match="other inputs"):
            run(other)


def test_a_checkpoint_knows_the_starting_values(tmp_path):
    def run(variables):
        return serial(
            INTEGRAL, PAIR, {"k": 1}, variables=variables, digits=6, checkpoint=tmp_path / "run.jsonl"
        )

    assert run({"y": np.array([0.5, 1])}) == run({"y": ["1/2", 1]})
    for other in ({"y": [1, 1]}, None):
        with pytest.raises(sd.InputError, match="other inputs"):
            run(other)


def test_inertia_through_zero():
    model = sd.Model.parse(f"m*phi(i, t).diff(t, 2) = -omega(i, t) + coupling({LATE_GAP})")
    table = serial(model, nx.star_graph(3), vary={"m": [-0.1, 0, 0.1]})
    negative, none, some = table["critical_delay"]
    assert negative == 0 and close(none, sp.pi / 8, 29)
    assert abs(block_roots(10, 0, 0, 40, float(some))[0].real) < 1e-9
    vary = {"m": [-0.1, 0, 0.1], "tau": [0, 0.3, 0.38, 0.5]}
    chart = serial(model, nx.star_graph(3), vary=vary, call=sd.sweep.chart)
    assert chart.stable.tolist() == [[tau < x for x in (0, none, some)] for tau in vary["tau"]]


def test_a_chart_with_starting_values():
    vary = {"tau": [0.35, 0.36], "X": [0, 0.05]}
    fixed = DSGC | {"T": 2, "P": POWERS}
    chart = serial(sd.models.voltage, star(), fixed, vary=vary, variables={"E": 1}, call=sd.sweep.chart)
    assert chart.stable.tolist() == [[False, False], [True, False]]


def test_charts_and_curves_of_a_block_of_degree_three():
    system = secondary.on(nx.path_graph(2), VALUES | {"P": 0, "C": nx.path_graph(2)}, digits=10)

    def rightmost(lam, tau):
        now = np.array([[0, 1, 0], [-lam, -0.5, 1], [0, -1, 0]])
        return collocation(now, np.diag([0, 0, -lam]), tau)[0].real

    delays, eigenvalues = [0.2, 0.6, 1, 2], [0.5, 2, 5]
    chart = sd.sweep.mode_chart(system, eigenvalues, delays)
    assert chart.stable.tolist() == [[rightmost(x, tau) < 0 for x in eigenvalues] for tau in delays]
    curves = sd.sweep.curves(system, delays)
    assert curves.quantity == "abscissa"
    assert curves.largest == pytest.approx([max(-0.25, rightmost(2, tau)) for tau in delays])
    with pytest.raises(sd.InputError, match="degree 3"):
        sd.sweep.root_curves(system, delays)
