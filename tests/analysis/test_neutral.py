"""Neutral and advanced models, from the equation to the evidence."""

import pickle
import random

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from neutral_oracle import chain_of, count_right_of

import symdelay as sd

PAIR = (
    "x(t).diff(t) + 0.2*x(t - tau).diff(t) = -0.9*x(t) + 0.2*y(t) - 1.1*x(t - tau) - 0.2*y(t - tau);"
    "y(t).diff(t) - 0.2*x(t - tau).diff(t) + 0.1*y(t - tau).diff(t)"
    " = 0.1*x(t) - 0.9*y(t) - 0.1*x(t - tau) - 1.1*y(t - tau)"
)
CARS = (
    "-0.4*omega(i, t - tau) + coupling(0.24*(phi(j, t - tau) - phi(i, t - tau))"
    " + 0.25*(omega(j, t - tau) - omega(i, t - tau)) + 0.25*phi(j, t - tau).diff(t, 2))"
)
SHARED = (
    "-a*omega(i, t) - b*phi(i, t - tau).diff(t, 2) + coupling(sin(phi(j, t) - phi(i, t))"
    " + c*(phi(j, t - tau).diff(t, 2) - phi(i, t - tau).diff(t, 2)))"
)


def single(text):
    return sd.Model.parse(text).on(nx.empty_graph(1), {}, digits=20)


def agree(found, expected, digits):
    return abs(sp.N(found - sp.sympify(expected), 40)) <= abs(sp.N(expected)) * 10.0**-digits


def test_two_variables():
    system = single(PAIR)
    assert agree(system.critical_delay(), "2.225479035676760", 15)
    assert system.block(0).critical_delay() == system.critical_delay() == system.crossings(3)[0].delay
    verdict = system.stability(2)
    assert verdict.strongly_stable and agree(verdict.chain, -sp.log(5) / 2, 19)
    assert "strongly stable: yes" in str(verdict) and pickle.loads(pickle.dumps(verdict)) == verdict


def test_stable_but_not_strongly():
    system = single("x(t).diff(t) = x(t)/4 - x(t - 1)/3 + 3*x(t - 1).diff(t)/4 - x(t - 2).diff(t)/2")
    verdict = system.stability()
    assert verdict.stable and verdict.strongly_stable is False and agree(verdict.chain, -sp.log(2) / 2, 19)
    assert agree(system.rightmost_roots()[0], "-0.1701180461599186 + 0.8238268619876339*I", 15)


def test_a_ring_of_cars():
    system = sd.Model.parse(CARS).on(nx.cycle_graph(24, create_using=nx.DiGraph), {}, digits=20)
    root, verdict = system.rightmost_roots(0.6)[0], system.stability(0.6)
    assert agree(sp.re(root), "-0.0006904375846698221", 15) and agree(sp.im(root), "0.1539301888297662", 15)
    assert verdict.strongly_stable and agree(verdict.chain, -sp.log(4) * 5 / 3, 19)


@pytest.mark.parametrize(("second", "strong"), [("tau", True), ("2*tau", None)])
def test_strength_is_about_the_delays_of_the_model(second, strong):
    """The determinant has 1 + 1.2z + 0.36z², but its 2τ cannot change by itself."""
    system = single(
        "x(t).diff(t) = y(t) - x(t) - 0.6*x(t - tau).diff(t);"
        f"y(t).diff(t) = -y(t) - 0.6*y(t - {second}).diff(t)"
    )
    assert system.stability(1).stable and system.stability(1).strongly_stable is strong


@pytest.mark.parametrize(
    ("text", "characteristic"),
    [
        ("-omega(t) - u(t); u(t) = phi(t) + u(t - tau)/2", "(s**2 + s)*(1 - exp(-s*tau)/2) + 1"),
        ("x(t).diff(t) = y(t - tau).diff(t)/2 - x(t); y(t) = x(t)", "s + 1 - s*exp(-s*tau)/2"),
        ("x(t).diff(t) = -x(t) - tanh(tau*x(t - tau).diff(t))/2", "s + 1 + s*exp(-s*tau)/2"),
    ],
)
def test_other_ways_to_be_neutral(text, characteristic):
    system, block = single(text), sd.Block.from_characteristic(characteristic, digits=20)
    assert system.rightmost_roots(1, 2) == block.rightmost_roots(1, 2)
    assert agree(system.stability(1).chain, -sp.log(2), 19)


@pytest.mark.parametrize(
    "text",
    [
        "x(t).diff(t) = -x(t) - x(t - tau).diff(t, 2)",
        "x(t - tau).diff(t) = -x(t)",
    ],
)
def test_advanced(text):
    system = single(text)
    verdict = system.stability(1)
    assert system.is_stable(0) and system.critical_delay() == 0
    assert (verdict.stable, verdict.chain, verdict.unstable_roots) == (False, sp.oo, sp.oo)
    with pytest.warns(sd.IncompleteWarning, match="advanced"):
        assert system.rightmost_roots(1) == []
    with pytest.raises(sd.InputError, match="No root is rightmost"):
        system.mode_shape(1)


def test_one_mode_puts_the_chain_on_the_axis():
    system = sd.Model.parse(SHARED).on(nx.cycle_graph(6), {"a": 1, "b": 0, "c": 0.25})
    assert system.is_stable(0) and system.critical_delay() == 0 and system.stability(1).chain == 0


@pytest.mark.filterwarnings("ignore::symdelay.IncompleteWarning")
@pytest.mark.parametrize("seed", range(10))
def test_networks_against_the_argument_principle(seed):
    rng = random.Random(seed)
    graph = [nx.path_graph(9), nx.star_graph(4), nx.cycle_graph(5, create_using=nx.DiGraph)][seed % 3]
    a, tau = rng.choice([1, 2, 0.37, 3.1]), rng.choice([1, 0.5, 2.3])
    b, c = rng.choice([0, 0.5, -0.5, -0.23]), rng.choice([0.125, 0.25, 0.071, -0.09])
    system = sd.Model.parse(SHARED).on(graph, {"a": a, "b": b, "c": c}, digits=12)
    spectrum = np.linalg.eigvals(np.diag((links := nx.to_numpy_array(graph)).sum(axis=1)) - links)
    modes = [[[x, a, 1], [0, 0, b + c * x]] if abs(x) > 1e-9 else [[a, 1], [0, b]] for x in spectrum]
    verdict, chain = system.stability(tau), max(chain_of(parts, tau) for parts in modes)
    assert float(verdict.chain) == pytest.approx(chain, abs=1e-9)

    def count(line):
        return sum(count_right_of(parts, tau, line) for parts in modes)

    assert verdict.unstable_roots == (count(0) if chain < -1e-9 else sp.oo)
    places = [float(sp.re(s)) for s in system.rightmost_roots(tau, 4)]
    assert all(x > chain for x in places)
    for line in [max(x + 1e-3, chain + 0.02) for x in places or [chain]]:
        assert count(line) == sum(x > line for x in places)


def test_the_whole_system_gives_what_it_can_rank(monkeypatch):
    monkeypatch.setattr("symdelay.whole.one_delay.roots._APPROACHES", (0.31, 0.043, 0.0059))
    model = sd.Model.parse("x(t).diff(t) = -x(t) - x(t - 1).diff(t)/2 + x(t - 1)/4")
    with pytest.warns(sd.IncompleteWarning, match="chain"):
        whole, closed = (model.on(method=x, digits=12).rightmost_roots(count=40) for x in ("whole", "auto"))
    assert 0 < len(whole) < 40 and not whole.complete and whole == closed[: len(whole)]


def test_a_chain_that_is_only_enclosed_still_gives_a_verdict():
    delayed = "x(t - 1).diff(t)/5 - x(t - 0.7312345).diff(t)/4 + x(t - 1.7312345).diff(t)/9"
    verdict = sd.Model.parse(f"x(t).diff(t) = -x(t) + {delayed}").on().stability()
    assert verdict.stable and verdict.strongly_stable and "chain" in verdict.reason
