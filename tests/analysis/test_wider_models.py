"""Several variables, other orders and several networks, against values computed independently."""

import networkx as nx
import pytest
import sympy as sp
from examples import DSGC, GAP, LATE_GAP, POWERS, dsgc_star, star, weighted
from oracles import close, matches

import symdelay as sd

FLOW = f"coupling(sin({GAP}))"
INTEGRAL = f"P[i] - 0.5*omega(i, t) + y(i, t) + {FLOW}; y(i, t).diff(t) = -k*omega(i, t - tau)"
FREQUENCY_CONTROL = """
    10*f(t).diff(t) = m(t) - f(t)
    0.3*m(t).diff(t) = v(t) - m(t)
    0.1*v(t).diff(t) = -v(t) - 20*f(t)
        - 21*(K_p*f(t - tau) + K_i*y(t - tau))
    y(t).diff(t) = f(t)
"""
METHODS = pytest.mark.parametrize("method", ["auto", "whole"])


def test_voltage():
    values = DSGC | {"T": 2, "X": 0.05, "P": POWERS}
    for start in ({"E": 1}, None):
        system = sd.models.voltage.on(star(), values, variables=start)
        assert matches(system.state.variables["E"][0], "0.99337224754465164336")
    assert matches(system.critical_delay(), "0.35621940110309246428")


def test_secondary_control():
    values = {"alpha": 0.5, "k_i": 1, "P": [1, 0, -0.5, 0.25], "C": nx.star_graph(3)}
    system = sd.models.secondary.on(weighted(nx.path_graph(4), 4), values)
    assert matches(system.critical_delay(), "0.36616826617471311661")
    assert set(system.state.variables["y"].values()) == {sp.Float("-0.1875", 30)}
    assert system.state.frequency == 0 and system.stability(0.3).symmetry_roots == 1


@METHODS
def test_integral_control_is_the_model_with_its_integral_put_in(method):
    values = {"P": [3, -1, -1, -0.5], "k": 0.3}
    system = sd.Model.parse(INTEGRAL).on(star(), values, method=method)
    same = sd.Model.parse(f"P[i] - 0.5*omega(i, t) - k*phi(i, t - tau) + {FLOW}").on(star(), values)
    assert matches(system.critical_delay(), "1.8806867211352687036")
    assert system.state.phases == same.state.phases
    assert system.stability_windows(8) == same.stability_windows(8)
    assert system.rightmost_roots(1, 3) == same.rightmost_roots(1, 3)
    verdict = system.stability(1)
    assert verdict.stable and verdict.symmetry_roots == 4 and "conserv" in verdict.reason
    assert system.sensitivities() == same.sensitivities()


def test_leaves_without_inertia():
    values = {"m": [1, 0, 0, 0], "d": 0.1, "gamma": [0.5, 0, 0, 0], "P": POWERS}
    system = sd.models.structure_preserving.on(star(), values)
    assert matches(system.critical_delay(), "8.2952922652930957442")


@METHODS
def test_two_first_order_equations(method):
    text = "x(t).diff(t) = -2*x(t) - x(t - tau); y(t).diff(t) = -0.9*y(t) - x(t - tau) - y(t - tau)"
    assert matches(sd.Model.parse(text).on(method=method).critical_delay(), "6.172581371221287")


@METHODS
@pytest.mark.parametrize(
    ("gains", "delay"), [((0, 0.05), "30.91514680706375"), ((0.2, 0.2), "8.161586172569377")]
)
def test_load_frequency_control(gains, delay, method):
    values = dict(zip(("K_p", "K_i"), gains, strict=True))
    assert matches(sd.Model.parse(FREQUENCY_CONTROL).on(values, method=method).critical_delay(), delay)


@METHODS
def test_cars_with_actuator_lag(method):
    model = sd.Model.parse(
        "0.6*phi(i, t).diff(t, 3) + phi(i, t).diff(t, 2) = -0.4*omega(i, t)"
        f" + coupling(0.24*({GAP}) + 0.5*(omega(j, t) - omega(i, t)))"
    )
    system = model.on(nx.cycle_graph(24, nx.DiGraph), method=method)
    root = system.rightmost_roots()[0]
    assert system.decomposes == (method == "auto")
    assert matches(sp.re(root), "-0.009591037424979794") and matches(sp.im(root), "0.1590054828482843")


@METHODS
@pytest.mark.parametrize("name", ["phi", "x"])
def test_first_order_consensus(name, method):
    model = sd.Model.parse(f"phi(i, t).diff(t) = coupling({LATE_GAP})".replace("phi", name))
    assert close(model.on(nx.star_graph(4), method=method).critical_delay(), sp.pi / 10, 29)


@pytest.mark.parametrize(
    "text",
    [
        "theta(i, t).diff(t) = omega(i, t); omega(i, t).diff(t) = {}",
        "omega(i, t).diff(t) = {}; theta(i, t).diff(t) = omega(i, t)",
        "theta(i, t).diff(t) = omega(i, t); 3*u(i, t) = omega(i, t).diff(t); 3*u(i, t) = {}",
    ],
)
def test_the_papers_block_however_it_is_spelled(text):
    force = f"P[i] - alpha*omega(i, t) - gamma*omega(i, t - tau) + {FLOW}".replace("phi", "theta")
    model, paper = sd.Model.parse(text.format(force)), dsgc_star()
    found = model.derive()
    assert [str(x) for x in (found.a, found.b, found.a_tau, found.b_tau)] == [
        "alpha",
        "lambda_k",
        "gamma",
        "0",
    ]
    system = model.on(star(), DSGC | {"P": POWERS})
    assert system.state.variables["theta"] == paper.state.phases
    assert system.stability_windows(10) == paper.stability_windows(10)
    assert system.stability(0.4) == paper.stability(0.4)
    assert system.block(-1) == paper.block(-1)
    assert system.sensitivities() == paper.sensitivities()
