"""Tuning, against optima in closed form, published ones, and scans."""

import dataclasses
import itertools
import math
import pickle
import warnings

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symdelay as sd

STAR = nx.star_graph(3)
nx.set_edge_attributes(STAR, 8, "weight")
DRIVES = [3, -1, -1, -1]

PD = sd.Model.parse("-p*phi(t - 1) - d*omega(t - 1)")
PLANT = sd.Model.parse("""
    x(t).diff(t) = -0.08*x(t) - 0.03*y(t) + 0.2*z(t) - 0.1*(a*x(t - 5) + b*y(t - 5) + c*z(t - 5))
    y(t).diff(t) = 0.2*x(t) - 0.04*y(t) - 0.005*z(t) - 0.2*(a*x(t - 5) + b*y(t - 5) + c*z(t - 5))
    z(t).diff(t) = -0.06*x(t) + 0.2*y(t) - 0.07*z(t) + 0.1*(a*x(t - 5) + b*y(t - 5) + c*z(t - 5))
""")
SCALAR = sd.Model.parse("x(t).diff(t) = a*x(t) - k*x(t - tau)")
NEUTRAL = sd.Model.parse("x(t).diff(t) = -x(t - tau) - c*x(t - tau).diff(t)")
TRIPLE = math.sqrt(2) - 2


def tune(*arguments, **options):
    return sd.design.tune(*arguments, **{"progress": False, "starts": 1} | options)


def test_the_triple_root_from_gains_that_leave_roots_at_zero():
    """At p = 0 a symmetry hides a root, and the others reach -1. That is no optimum."""
    best = tune(PD, {"p": 0, "d": 0}, over={"p": (0, 2), "d": (0, 2)}, goal="decay")
    assert TRIPLE < best.value < TRIPLE + 1e-4
    assert best.gains == pytest.approx({"p": 0.07912233989324959, "d": 0.4611587920072035}, rel=1e-3)
    assert best.value == sp.re(PD.on(best.parameters).rightmost_roots()[0])
    assert best.settled and not best.on_bounds and not best.unbounded and "local" in best.note


def test_the_triple_root_in_other_units():
    time, gain = 1e-4, 1e9
    model = sd.Model.parse(f"-p*phi(t - {time}) - d*omega(t - {time})/{gain}")
    over = {"p": (-5 / time**2, 5 / time**2), "d": (-5 * gain / time, 5 * gain / time)}
    assert TRIPLE < tune(model, over=over, goal="decay", seed=2).value * time < TRIPLE + 1e-4


def test_the_fourfold_root():
    best = tune(PLANT, over=dict.fromkeys("abc", (-2, 2)), goal="decay", seed=2, digits=12)
    assert -0.14951761 < best.value < -0.149
    assert list(best.gains.values()) == pytest.approx([0.47119, 0.50358, 0.60227], abs=5e-3)


def test_the_star_against_a_scan():
    """The delay falls as γ grows beyond α."""
    fixed = {"alpha": 0.1, "P": DRIVES}
    best = tune(sd.models.dsgc, STAR, fixed | {"gamma": 0.9}, over={"gamma": (0.15, 1)})
    scan = [sd.models.dsgc.on(STAR, fixed | {"gamma": x / 100}).critical_delay() for x in range(15, 101, 17)]
    assert best.value == max(scan) and best.parameters == fixed | {"gamma": 0.15}
    assert best.on_bounds == {"gamma": "low"} and "gamma lies on its lower bound" in str(best)


def test_the_star_from_unstable_gains_to_an_unbounded_delay():
    values = {"alpha": 0.1, "gamma": -0.7, "P": DRIVES}
    assert sd.models.dsgc.on(STAR, values).critical_delay() == 0
    best = tune(sd.models.dsgc, STAR, values, over={"gamma": (-1, 1)})
    assert best.value == sp.oo and best.unbounded and "unbounded" in best.note
    assert abs(best.parameters["gamma"]) <= 0.1 and len(str(best.parameters["gamma"])) <= 5


def test_a_smooth_optimum_has_short_decimals_in_any_units():
    """Only the neutral term makes the start unstable. τ_c = √(1 - c²)·arccos(-c)."""
    best = tune(NEUTRAL, {"c": 1.9}, over={"c": (-2, 2)})
    c = sp.Rational(str(best.parameters["c"]))
    assert abs(best.value - (sp.sqrt(1 - c**2) * sp.acos(-c)).evalf(40)) < 1e-29
    scan = np.linspace(0.44, 0.45, 10001)
    assert best.value > max(np.sqrt(1 - scan**2) * np.arccos(-scan)) * (1 - 1e-9) and c.q <= 10**5
    slow = sd.Model.parse("x(t).diff(t) = -x(t - tau)/1e6 - 1000*c*x(t - tau).diff(t)")
    other = tune(slow, {"c": 0.0019}, over={"c": (-0.002, 0.002)})
    assert sp.Rational(str(other.parameters["c"])) * 1000 == c


def test_gains_by_node():
    model, graph = sd.models.structure_preserving, nx.path_graph("ab")
    fixed, bounds = {"m": [1, 2], "d": 0.1, "P": [0.3, -0.3]}, {"b": (0, 0.5), "a": (0, 3)}
    best = tune(model, graph, fixed, over={"gamma": bounds}, goal="decay", tau=0.3, digits=10)

    def reached(gamma):
        return sp.re(model.on(graph, fixed | {"gamma": gamma}, digits=10).rightmost_roots(0.3)[0])

    assert best.value == reached(best.parameters["gamma"])
    assert best.on_bounds == {"gamma": {"b": "high"}} and "at 1 node." in best.note
    a = best.parameters["gamma"]["a"]
    assert all(best.value < reached(x) for x in itertools.product((a - 0.01, a + 0.01, 1), (0.49, 0.5)))


def test_gains_without_a_state_are_passed_over(monkeypatch):
    """The state x = √k needs k ≥ 0. Its root is double where 2·√k·τ = 1/e."""
    model = sd.Model.parse("x(t).diff(t) = k - x(t - tau)**2")
    best = tune(model, {"k": -1}, over={"k": (-3, 1)}, goal="decay", tau=1, variables={"x": 1})
    assert -1 < best.value < -1 + 1e-6
    assert best.parameters["k"] == pytest.approx(math.exp(-2) / 4, rel=1e-5)
    monkeypatch.setattr("symdelay.design.starts._DRAWS", 2)
    with pytest.raises(sd.NoStateError, match="None of the gains"):
        tune(model, over={"k": (-2, -1)}, variables={"x": 1})


def test_the_options_choose_the_state():
    """At x = ±1 the slope is -(k ± 1)."""
    model = sd.Model.parse("x(t).diff(t) = (1 - x(t - tau)**2)*(k*x(t - tau) + 1)/2")
    for side, slope in ((1, 3), (-1, 1)):
        best = tune(model, over={"k": (2, 3)}, variables={"x": side})
        assert float(best.value) == pytest.approx(math.pi / 2 / slope, rel=1e-15)


def test_exact_values_stand_in_where_no_root_is_followed(monkeypatch):
    monkeypatch.setattr("symdelay.design.search._MAX_FOLLOWED", 0)
    best = tune(NEUTRAL, {"c": 0}, over={"c": (-0.9, 0.9)})
    assert best.parameters["c"] == pytest.approx(0.4421, abs=1e-4)


def test_no_stable_gains():
    best = tune(SCALAR, {"a": 1}, over={"k": (-1, 0.5)})
    assert (best.value, best.gains) == (0, {"k": 0.5}) and "No stable gains" in best.note


def test_a_result_repeats_and_pickles_and_keeps_within_any_bounds(capsys):
    over = {sp.Symbol("k"): ("1/3", "pi"), "a": (0, 0)}
    best = tune(SCALAR, over=over, starts=2, seed=3, progress=True)
    assert best == tune(SCALAR, over=over, starts=2, seed=3) == pickle.loads(pickle.dumps(best))
    assert 0 < sp.Rational(str(best.parameters["k"])) - sp.Rational(1, 3) < 1e-16
    assert best.on_bounds == {"k": "low"} and not capsys.readouterr().out
    with pytest.raises(dataclasses.FrozenInstanceError):
        best.value = 0


def test_a_warning_comes_once():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, 1, "inertia")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tune(sd.models.dsgc, graph, {"alpha": 0.1, "P": 0}, over={"gamma": (0.2, 1)})
    assert [x.category for x in caught] == [sd.InputWarning]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"over": {}}, "bounds of each gain"),
        ({"over": {"gama": (0, 1)}}, "Did you mean gamma"),
        ({"over": {"gamma": 1}}, "one pair"),
        ({"over": {"gamma": (1, 0)}}, "low < high"),
        ({"over": {"gamma": (0, math.inf)}}, "A bound on gamma"),
        ({"over": {"gamma": {0: (0, 1), 1: (0, 1)}}}, "one pair"),
        ({"over": {"P": {0: (0, 1)}}}, "no value for node 1"),
        ({"over": {"P": [(0, 1)] * 3}}, "3 pairs"),
        ({"over": {"P": (0, 1)}, "graph": nx.path_graph(501)}, "limit is 500"),
        ({"over": {"P": (0, 1)}}, "gamma is missing"),
        ({"goal": "speed"}, "'critical_delay' or 'decay'"),
        ({"goal": "decay"}, "needs a value"),
        ({"tau": 1}, "Leave it out"),
        ({"starts": 0}, "whole number"),
        ({"seed": -1}, "whole number"),
        ({"variables": {"E": 1}}, "no variable E"),
        ({"model": PD, "parameters": {"p": 1}, "over": {"d": (0, 1)}}, "no delay tau"),
        ({"model": sd.Model.parse("coupling(B[i, j]*phi(j, t - tau))"), "over": {"B": (0, 1)}}, "by edge"),
    ],
)
def test_bad_input(options, words):
    usual = {"model": sd.models.dsgc, "graph": nx.path_graph(2), "parameters": {"alpha": 0.1, "P": 0}}
    with pytest.raises(sd.InputError, match=words):
        tune(**usual | {"over": {"gamma": (0, 1)}} | options)


def test_a_delay_that_grows_without_limit_towards_a_bound():
    model = sd.Model.parse("x(t).diff(t) = -k*x(t - tau)")
    best = sd.design.tune(model, None, {"k": 1}, over={"k": (0, 3)}, starts=1, digits=8, progress=False)
    assert best.on_bounds == {"k": "low"} and best.value > 1e15
