"""Runs of models with several variables, other orders, mass matrices and constraints."""

import shutil

import networkx as nx
import numpy as np
import pytest
from examples import DSGC, GAP, LATE_GAP, POWERS, star, weighted
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import symdelay as sd
from symdelay.simulate import leading

pytestmark = pytest.mark.skipif(not (shutil.which("cc") or shutil.which("gcc")), reason="no C compiler")

FLOW, LATE_FLOW = f"coupling(sin({GAP}))", f"coupling(sin({LATE_GAP}))"
PATH, DRIVES = nx.path_graph(3), {"P": [0.4, 0, -0.1]}
MASS = (
    "phi(i, t).diff(t, 2) + 0.4*coupling(phi(i, t).diff(t, 2) - phi(j, t).diff(t, 2))"
    f" = P[i] - 0.5*omega(i, t) + {LATE_FLOW}"
)
# With m = 0 the node is algebraic, and its controller still uses its rate.
CONTROLLED = (
    f"m[i]*phi(i, t).diff(t, 2) = P[i] - m[i]*omega(i, t) + y(i, t) + {FLOW};"
    "y(i, t).diff(t) = -omega(i, t) + coupling(y(j, t - tau) - y(i, t - tau))"
)
MODELS = {
    "voltage": (sd.models.voltage, star(), DSGC | {"T": 2, "X": 0.05, "P": POWERS}),
    "secondary": (
        sd.models.secondary,
        weighted(nx.path_graph(4), 4),
        {"alpha": 0.5, "k_i": 1, "P": [1, 0, -0.5, 0.25], "C": nx.star_graph(3)},
    ),
    "loads": (
        sd.models.structure_preserving,
        nx.path_graph(4),
        {"m": [1, 0, 0, 2], "d": [0.2, 0, 0.5, 0.3], "gamma": [0.9, 0, 0, 0], "P": [0.5, -0.2, -0.2, 0.1]},
    ),
    "integral": (
        f"P[i] - 0.5*omega(i, t) + y(i, t) + {FLOW}; y(i, t).diff(t) = -0.3*omega(i, t - tau)",
        star(),
        {"P": [3, -1, -1, -0.5]},
    ),
    "platoon": (
        "0.6*phi(i, t).diff(t, 3) + phi(i, t).diff(t, 2)"
        f" = coupling(0.3*({LATE_GAP}) + omega(j, t - tau) - omega(i, t - tau))",
        PATH,
        {},
    ),
    "saturation": (f"P[i] - omega(i, t) + tanh({LATE_FLOW})", PATH, DRIVES),
    "mass": (MASS, PATH, DRIVES),
    "rate of an algebraic node": (CONTROLLED, PATH, DRIVES | {"m": [1, 0, 1]}),
}


def system_of(model, graph=None, values=None):
    return (sd.Model.parse(model) if isinstance(model, str) else model).on(graph, values, digits=8)


@pytest.mark.parametrize(
    ("name", "share"), [*((x, 0.95) for x in MODELS), ("secondary", 1.1), ("loads", 1.1), ("saturation", 1.1)]
)
def test_rates_beside_the_critical_delay(name, share):
    """Decay is the harder side: whatever is left of a family of states would hide it."""
    system = system_of(*MODELS[name])
    result = sd.simulate.run(system, round(share * float(system.critical_delay()), 4))
    assert (result.measured_rate > 0) == (share > 1)
    assert result.measured_rate == pytest.approx(result.predicted_rate, rel=0.01)
    assert list(result.variables) == list(system.state.variables)


def test_a_rotating_state_of_first_order():
    system = system_of(sd.models.kuramoto_first_order, nx.cycle_graph(4), {"omega_0": 1, "K": 1})
    result = sd.simulate.run(system, 0.3)
    assert result.measured_rate == pytest.approx(result.predicted_rate, rel=0.01)
    slopes = np.gradient(result.phases, result.times, axis=0)
    assert np.abs(slopes - result.frequencies)[400:-1].max() < 1e-4 * np.abs(result.frequencies).max()


def test_each_variable_has_its_own_unit():
    text = (
        "x(t).diff(t) = -k*a*sin(u(t - tau)/b); y(t).diff(t) = k*(c*x(t)/a - y(t));"
        "u(t)/b + (u(t)/b)^3 = x(t)/a + y(t)/c"
    )

    def run(**units):
        result = sd.simulate.run(system_of(text, None, units), 0.5 / units["k"])
        motion = np.hstack([result.variables[x] / units[y] for x, y in zip("xuy", "abc", strict=True)])
        return result.measured_rate / units["k"], motion / np.abs(motion).max()

    (rate, motion), (other_rate, other_motion) = run(k=1, a=1, b=1, c=1), run(k=1e9, a=1e-20, b=3e9, c=1e20)
    assert other_rate == pytest.approx(rate, rel=1e-3)
    assert np.abs(motion - other_motion).max() < 1e-3


def test_a_large_motion_with_a_delayed_implicit_unknown():
    """By the method of steps. The slope of the constraint grows to many times that at the state."""
    text = "x(t).diff(t) = -2*u(t - tau) - 0.1*x(t); u(t) + u(t)^3 = x(t)"
    result = sd.simulate.run(system_of(text), 1, perturbation=10, duration=4, seed=3)
    start = 10 * np.random.default_rng(3).normal()

    def solved(x):
        return brentq(lambda u: u + u**3 - x, -10, 10, xtol=1e-13)

    pieces = [lambda _: [start]]
    for n in range(4):

        def rate(time, x, past=pieces[-1]):
            return -2 * solved(past(time - 1)[0]) - 0.1 * x

        piece = solve_ivp(rate, (n, n + 1), pieces[-1](n), dense_output=True, rtol=1e-11, atol=1e-11)
        pieces.append(piece.sol)
    expected = np.array([pieces[int(np.ceil(time))](time)[0] for time in result.times])
    assert expected.max() > 15 and expected.min() < 0
    assert np.abs(result.phases[:, 0] - expected).max() < 1e-4
    assert np.abs(result.variables["u"][:, 0] - [solved(x) for x in expected]).max() < 1e-4


def test_a_large_motion_keeps_a_differentiated_constraint():
    system = system_of(CONTROLLED, PATH, {"m": [1, 0, 1], "P": 0})
    result = sd.simulate.run(system, 0.3, perturbation=1, duration=10)
    gaps = result.phases[:, [0, 2]] - result.phases[:, [1]]
    assert np.abs(gaps).max() > 0.5
    assert np.abs(result.variables["y"][:, 1] + np.sin(gaps).sum(axis=1)).max() < 1e-6


def test_the_rate_of_an_algebraic_node():
    """Between two equal lines and without a load, it is the mean of its neighbours'."""
    values = {"m": [1, 0, 2], "d": [0.2, 0, 0.3], "gamma": [0.5, 0, 0], "P": 0}
    result = sd.simulate.run(system_of(sd.models.structure_preserving, PATH, values), 1, perturbation=0.5)
    for x, tolerance in ((result.phases, 1e-6), (result.frequencies, 1e-3)):
        assert np.abs(x[:, 1] - x[:, [0, 2]].mean(axis=1)).max() < tolerance


def test_refusals(monkeypatch):
    late = CONTROLLED.replace("phi(j, t)", "phi(j, t - tau)")
    with pytest.raises(sd.InputError, match=r"constraint of phi at node 1.*delay"):
        sd.simulate.run(system_of(late, PATH, {"m": [1, 0, 1], "P": 0}), 0.3)
    with pytest.raises(sd.InputError, match="nothing moves"):
        sd.simulate.run(system_of("x(t) = 0.5*y(t - tau); y(t) = 1"), 1)
    monkeypatch.setattr(leading, "MAX_FACTOR_ENTRIES", 3)
    with pytest.raises(sd.InputError, match="limited to 3 entries"):
        sd.simulate.run(system_of(*MODELS["mass"]), 0.1)


def test_drawing_a_variable():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    times = np.linspace(0, 1, 5)
    x, y = times[:, None], -times[:, None]
    result = sd.simulate.Simulation((0,), times, x, 2 * x, 1 + times, 1.0, 1.0, {"x": x, "y": y})
    ax = sd.plot.trajectories(result, figure.add_subplot(), variable="y")
    assert np.array_equal(ax.lines[0].get_ydata(), -times) and ax.get_ylabel() == "deviation of y"
    assert "rate of x" in sd.plot.trajectories(result, figure.add_subplot()).get_ylabel()
    with pytest.raises(sd.InputError, match="one of x, y"):
        sd.plot.trajectories(result, variable="z")
