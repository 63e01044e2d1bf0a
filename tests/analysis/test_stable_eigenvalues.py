"""The admissible eigenvalues, against published values, closed forms, and systems on graphs."""

import random

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
import sympy as sp
from sympy import Rational as R

import symdelay as sd

parse = sd.Model.parse
PLL = {"omega_c": 1, "omega_0": 1, "K": 3}
RING = parse("P[i] - omega(i, t)/2 + coupling(sin(phi(j, t - tau) - phi(i, t)))")


def pair(weight):
    """Its Laplacian has the eigenvalue 2·weight."""
    return nx.Graph([(0, 1, {"weight": weight})])


def test_the_reference_regions():
    found = sd.models.inverter.stable_eigenvalues({"alpha": 0.1, "beta": 0.07}, 0.04, 100, digits=22)
    assert str(found) == "[(0, 35.73807461210243527194)]" and found.complete
    found = sd.models.dsgc.stable_eigenvalues({"alpha": 0.1, "gamma": 0.25}, 1, 70, digits=20)
    assert str(found) == "[(0, 3.4753605070162365173), (19.482954721237945955, 66.424601501509396031)]"
    assert [x.direction for x in found.crossings] == [1, -1, 1]


@pytest.mark.parametrize("unit", [1, 10**9, R(1, 10**9)])
def test_first_order_consensus_in_any_units(unit):
    model = parse("x(i, t).diff(t) = k*coupling(B[i, j]*(x(j, t - tau) - x(i, t - tau)))")
    ((start, end),) = model.stable_eigenvalues({"k": 2 * unit}, 1 / sp.S(unit), 10)
    assert start == 0 and str(end) == str(sp.N(sp.pi / 4, 30))


DIFFERENCE = "(x(j, t - {0}){1} - x(i, t - {0}){1})".format
MODELS = {
    "third order": "a*x(i, t).diff(t, 3) + x(i, t).diff(t, 2) + b*x(i, t).diff(t) = "
    f"coupling({DIFFERENCE('tau', '')})",
    "multiples": f"x(i, t).diff(t) = -a*x(i, t - 2*tau)/4 + b*coupling({DIFFERENCE('tau', '')})",
    "distributed": f"x(i, t).diff(t) = a*coupling(Integral({DIFFERENCE('tau - u', '')}, (u, 0, b)))",
    "neutral": f"x(i, t).diff(t) = a*x(i, t - tau).diff(t)/4 + b*coupling({DIFFERENCE('tau', '')})",
    "conserved": "y(i, t) - a*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t - tau))); "
    "y(i, t).diff(t) = -b*omega(i, t)",
    "own state": f"x(i, t).diff(t) = a - x(i, t) - x(i, t)**3 + b*coupling({DIFFERENCE('tau', '')})",
}


@pytest.mark.parametrize("name", MODELS)
def test_fuzz_against_a_graph_with_that_eigenvalue(name):
    rng, model = random.Random(name), parse(MODELS[name])
    a, b, tau = (rng.choice([R(1, 2), 1, R(rng.randint(400, 1200), 997)]) for _ in range(3))
    found = model.stable_eigenvalues({"a": a, "b": b}, tau, 12, digits=15)
    exact = [tuple(map(R, x)) for x in found]
    assert found.complete and found.crossings
    beside = [R(x.value) * (1 + side * R(1, 10**10)) for x in found.crossings for side in (-1, 1)]
    for lam in (*beside, R(1, 7), R(23, 7), R(71, 7)):
        system = model.on(pair(lam / 2), {"a": a, "b": b}, method=rng.choice(["auto", "whole"]))
        assert system.is_stable(tau) == any(start < lam < end for start, end in exact)


def test_a_chain_that_reaches_the_axis():
    model = parse(f"x(i, t).diff(t) = -x(i, t) + coupling({DIFFERENCE('tau', '.diff(t)')})/3")
    with pytest.warns(sd.IncompleteWarning, match="λ was only sampled"):
        assert str(model.stable_eigenvalues({}, 1, 10, digits=8)) == "[(0, 3.0000000)]"


@pytest.mark.parametrize(
    ("model", "values", "more", "graph"),
    [(sd.models.pll, PLL, {}, nx.star_graph(3)), (RING, {"P": 1}, {"degree": 2}, nx.cycle_graph(6))],
    ids=["normalised", "regular"],
)
def test_with_a_communication_delay_the_largest_eigenvalue_reaches_the_edge(model, values, more, graph):
    system = model.on(graph, values, digits=20)
    tau = system.critical_delay()
    ((_, own),) = model.stable_eigenvalues(values | more, tau, 9, digits=15)
    known = {name: x for name, x in values.items() if name not in ("P", "omega_0")}
    ((_, given),) = model.stable_eigenvalues(known | more, tau, 9, digits=15, state=system.state_at(tau))
    assert own == given and abs(own - system.eigenvalues_at(tau)[-1]) < 1e-13


@pytest.mark.parametrize(
    ("model", "values", "options", "message"),
    [
        (sd.models.pll, PLL | {"omega_0": [1, 2]}, {}, "Pass state=system.state"),
        (sd.models.pll, PLL, {"state": {}}, "depend on frequency"),
        (sd.models.pll, PLL, {"state": {"phi": [0, 1], "frequency": 1}}, "differs by node"),
        (sd.models.pll, PLL, {"state": {"E": 1}}, "no E"),
        (RING, {"P": 1}, {}, "as degree"),
        (sd.models.secondary, {}, {}, "second network"),
        (parse("-phi(t)"), {}, {}, "no coupling"),
        (sd.models.dsgc, {"alpha": 1}, {}, "hold gamma"),
        (sd.models.dsgc, {"alpha": 1, "gamma": 1, "beta": 1}, {}, "no parameter beta"),
        (sd.models.structure_preserving, {"m": [1, 2], "d": 1, "gamma": 1}, {}, "hold m"),
        (sd.models.dsgc, {"alpha": 1, "gamma": 1}, {"lam_max": 0}, "positive eigenvalue"),
        (sd.models.dsgc, {"alpha": 1, "gamma": 1}, {"tau": None}, "needs a value"),
    ],
)
def test_what_is_refused(model, values, options, message):
    with pytest.raises(sd.InputError, match=message):
        model.stable_eigenvalues(values, **{"tau": 1, "lam_max": 5} | options)


CONSENSUS = parse(f"x(i, t).diff(t) = coupling({DIFFERENCE('tau', '')})")


def test_the_complex_region_of_consensus_has_its_closed_form():
    """Stable where τ·|λ| < π/2 - |arg λ|."""
    chart = sd.sweep.eigenvalue_chart(
        CONSENSUS, {}, 0.5, np.linspace(-0.4, 3.6, 9), np.linspace(-1.5, 1.5, 7)
    )

    def excess(lam):
        return np.abs(lam) / 2 + np.abs(np.angle(lam)) - np.pi / 2

    points = chart.x + 1j * chart.y[:, None]
    assert (chart.stable == ((excess(points) < 0) & (points.real > 0))).all() and not chart.errors
    chart = sd.sweep.eigenvalue_chart(CONSENSUS, {}, 0.5, np.linspace(2, 3, 7), np.linspace(0.1, 1.1, 7))
    assert np.abs(excess(np.concatenate(chart.boundaries) @ [1, 1j])).max() < 0.005


def test_a_directed_ring_is_stable_where_its_eigenvalues_lie_in_the_region():
    values = {"k_0": 1, "k_p": 0.5, "k_v": 0.1}
    system = sd.models.platoon.on(nx.cycle_graph(7, nx.DiGraph), values, digits=15)
    crossing = system.crossings(system.critical_delay() * 1.0001)[0]
    real, imag = crossing.mode.eigenvalue.as_real_imag()
    for factor in (1 - 1e-9, 1 + 1e-9):
        chart = sd.sweep.eigenvalue_chart(
            sd.models.platoon, values, crossing.delay * factor, [real, 9], [imag, 9]
        )
        assert chart.stable[0, 0] == (factor < 1)


def test_the_plot_holds_every_eigenvalue_but_the_uniform_one():
    chart = sd.sweep.eigenvalue_chart(CONSENSUS, {}, 0.5, [0.5, 2, 4], [-1, 0, 1])
    ax = sd.plot.eigenvalue_chart(chart, {"ring": [0, 1 + sp.I / 2, 1 - sp.I / 2], "star": [0, 1, 7]})
    drawn = {x.get_label(): x.get_xydata().tolist() for x in ax.lines}
    assert (
        drawn["ring"] == [[1, 0.5], [1, -0.5]] and drawn["star"] == [[1, 0], [7, 0]] and ax.get_xlim()[1] > 7
    )
    with pytest.raises(sd.InputError, match="no list of numbers"):
        sd.plot.eigenvalue_chart(chart, ["one"], ax)
    plt.close("all")


def test_a_number_is_no_axis_of_a_chart():
    with pytest.raises(sd.InputError, match="two at least"):
        sd.sweep.eigenvalue_chart(sd.models.consensus, {"k_p": 1, "k_v": 1}, 1, 3, 2)
