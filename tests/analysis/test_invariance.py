"""An answer does not change with the units, the labels, the route or the size of the graph."""

import random

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from oracles import close
from random_networks import case

import symdelay as sd

SEEDS = [0, 1, 3, 5, 7, 8, 9, 11, 14, 16, 23, 27, 31, 45]
TEN = sp.Integer(10)
SWING = sd.Model.parse(
    "k^2*c*P[i] - 0.1*k*omega(i, t) - gamma[i]*k*omega(i, t - tau)"
    " + k^2*c*K*coupling(sin((phi(j, t) - phi(i, t))/c))"
)


def answers(system, delays, time=0):
    unit = TEN**time
    found = [x * unit for window in system.stability_windows(2 / unit) for x in window]
    for tau in delays:
        found += [int(system.is_stable(tau / unit)), sp.re(system.rightmost_roots(tau / unit)[0]) / unit]
    return np.array(found, dtype=float)


@pytest.mark.parametrize("seed", SEEDS)
def test_units_labels_and_routes(seed):
    drawn, draw = case(seed), random.Random(seed)
    system = drawn.system()
    last = min([2, *system.folds(2)])
    delays = [0, sp.Rational(int(draw.uniform(5, 95) * last), 100)]
    expected, windows = answers(system, delays), system.stability_windows(2)

    tau = delays[1]
    root = drawn.roots(system.state_at(tau), float(tau))[0].real
    assert expected[-1] == pytest.approx(root, abs=1e-4)
    assert system.stability(tau).stable == expected[-2] == any(a < tau < b for a, b in windows)

    order = draw.sample(list(drawn.graph), len(drawn.graph))
    units = {
        "time": draw.choice([-40, -9, 9, 40]),
        "phase": draw.choice([-30, 9, 30]),
        "weight": draw.choice([-40, 25]),
    }
    other = drawn.system(order=order, method=draw.choice(["auto", "whole"]), **units)
    assert answers(other, delays, units["time"]) == pytest.approx(expected, rel=1e-10, abs=0)


def swing(graph, time=0, phase=0, weight=0, **values):
    nx.set_edge_attributes(graph, TEN**weight, "weight")
    values = {"P": 0, "gamma": 0.25, "k": TEN**time, "c": TEN**phase, "K": TEN**-weight} | values
    return SWING.on(graph, values, digits=15)


def first_crossing(lam):
    gain = sp.sqrt(21) / 20
    return sp.acos(sp.Rational(-2, 5)) / (gain / 2 + sp.sqrt(gain**2 / 4 + lam))


# Exact spectra end at 200 nodes, dense solving at 250, the longest zero test at 300, whole spectra at
# 1,000, and factorising without a trial at 1,500.
@pytest.mark.parametrize("size", [200, 201, 250, 251, 300, 301, 1000, 1001, 1500, 1501])
def test_both_sides_of_each_size_threshold(size):
    time, weight = [(0, 0), (-30, 25), (20, -30)][size % 3]
    system = swing(nx.path_graph(size), time, 0, weight)
    assert close(system.critical_delay() * TEN**time, first_crossing(2 + 2 * sp.cos(sp.pi / size)), 14)


@pytest.mark.parametrize("size", [250, 251, 1501])
def test_a_loaded_state_on_both_sides_of_the_thresholds(size):
    drives = [sp.Rational(1, 2), *[0] * (size - 2), -sp.Rational(1, 2)]  # every edge is at 30 degrees
    system = swing(nx.path_graph(size), 9, -20, -25, P=drives)
    lam = (2 + 2 * sp.cos(sp.pi / size)) * sp.cos(sp.pi / 6)
    assert close(system.critical_delay() * TEN**9, first_crossing(lam), 14)


@pytest.mark.parametrize("size", [12, 13, 120, 121])
def test_the_whole_system_on_both_sides_of_its_thresholds(size):
    values = {"P": 0, "gamma": 0.25, "k": TEN**-12, "c": 1, "K": 1}
    system = SWING.on(nx.path_graph(size), values, digits=12, method="whole")
    assert close(system.critical_delay() / TEN**12, first_crossing(2 + 2 * sp.cos(sp.pi / size)), 11)


@pytest.mark.parametrize("weight", [0, -25, 30])
def test_the_largest_eigenvalue_of_a_grid_with_tiny_weights(weight):
    system = swing(nx.grid_2d_graph(35, 35), weight=weight)
    assert not system.is_stable(0.6738)
    assert close(system.critical_delay(), first_crossing(4 + 4 * sp.cos(sp.pi / 35)), 14)


@pytest.mark.parametrize("time", [-2000, -60, 35, 2000])
def test_a_block_in_any_unit_of_time(time):
    k = TEN**time
    block, plain = sd.Block(k, 9 * k * k, -4 * k, 0, digits=15), sd.Block(1, 9, -4, 0, digits=15)
    for scaled, root in zip(block.rightmost_roots(1 / k, 3), plain.rightmost_roots(1, 3), strict=True):
        assert close(sp.expand(scaled / k), root, 14)
    assert close(block.dmsf(1 / k), plain.dmsf(1), 14)


@pytest.mark.parametrize("k", [1e-100, 1e-40, 1e40])
def test_a_map_in_any_unit_of_time(k, monkeypatch):
    a, b, a_tau, b_tau, tau = np.random.default_rng(1).uniform((0, 0, -2, -2, 0), 3, (500, 5)).T
    expected = sd.stability_map(a, b, a_tau, b_tau, tau)
    monkeypatch.setattr(sd.Block, "is_stable", None)  # doubles must be enough
    assert (sd.stability_map(a * k, b * k * k, a_tau * k, b_tau * k * k, tau / k) == expected).all()
    assert 50 < expected.sum() < 450


@pytest.mark.parametrize(("time", "phase"), [(-45, 0), (45, -20), (0, 30)])
def test_sensitivities_in_any_units(time, phase):
    values = {"P": [0.5, -0.25, -0.25], "gamma": [0.25, 0.3, 0.2]}
    plain, scaled = swing(nx.path_graph(3), **values), swing(nx.path_graph(3), time, phase, **values)
    expected, found = plain.sensitivities(), scaled.sensitivities()
    assert close(found.edges[0, 1] * TEN**time, expected.edges[0, 1], 13)
    assert close(found.parameters["k"] * TEN ** (2 * time), -plain.critical_delay(), 13)
    assert found.parameters["c"] == 0


@pytest.mark.parametrize("c", [TEN**-30, 1, TEN**30])
def test_the_state_that_is_reached_in_any_unit_of_the_variable(c):
    well = sd.Model.parse("-omega(t) + phi(t - tau) - phi(t)^3/c^2 + c/10")
    x = sp.Symbol("x")
    assert close(
        well.on(None, {"c": c}, guess=c).state.phases[0] / c,
        sp.nsolve(x - x**3 + sp.S(1) / 10, 1, prec=40),
        28,
    )
    drag = sd.Model.parse("2*c - omega(t)*Abs(omega(t))/c - omega(t - tau) + omega(t)")
    assert close(drag.on(None, {"c": c}).state.frequency / c, sp.sqrt(2), 28)
    with pytest.raises(sd.NoStateError, match="not a synchronous state"):
        well.on(None, {"c": c}, state=[c])
    with pytest.raises(sd.InputError, match="kink"):
        sd.Model.parse("c*(-omega(t) - Abs(phi(t - tau)^2 - 2) - phi(t)^2 + 2)").on(
            None, {"c": c}, state=[sp.sqrt(2)]
        )


@pytest.mark.parametrize("k", [TEN**-25, TEN**9])
def test_branches_and_folds_in_any_unit_of_time(k):
    ring = sd.Model.parse("k^2 - 0.5*k*omega(i, t) + k^2*coupling(sin(phi(j, t - tau) - phi(i, t)))")
    plain, scaled = (ring.on(nx.cycle_graph(6), {"k": x}, digits=12) for x in (1, k))
    found = scaled.branches(1 / k)
    assert found.complete and len(found) == 3
    assert all(close(x.frequency / k, y.frequency, 11) for x, y in zip(found, plain.branches(1), strict=True))
    fold = ring.on(nx.cycle_graph(6), {"k": k}, branch=found[-1], digits=10).folds(10 / k)[0]
    assert close(fold * k, 0.7576425192, 9)
