"""The estimates in doubles and their gradients, against exact systems and differences of those."""

import math

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symdelay as sd
from symdelay.design.descent import Descent, Estimate, Iterate
from symdelay.design.gains import Gains
from symdelay.design.goals import CriticalDelay, Decay

PATH, DRIVES = nx.path_graph(3), [0.4, -0.1, -0.3]
SWING = "P[i] - omega(i, t) + coupling(sin(phi(j, t) - phi(i, t)))"

# The model, its graph, the fixed values, and the gains.
CASES = {
    "rotating, by node": (
        "P[i] - omega(i, t) - g[i]*omega(i, t - tau) + coupling(K[j]*sin(phi(j, t) - phi(i, t)))",
        nx.path_graph(2),
        {"P": [0.7, -0.1]},
        {"g": [1.5, 1.7], "K": [0.9, 1.2]},
    ),
    "state moves with tau": (
        "1 - a*omega(i, t) + coupling(K*sin(phi(j, t - tau) - phi(i, t)))",
        nx.cycle_graph(3),
        {},
        {"a": 0.5, "K": 1.1},
    ),
    "conserved": (
        f"{SWING} + y(i, t); y(i, t).diff(t) = -k*omega(i, t - tau)",
        nx.path_graph(2),
        {"P": [0.9, 0]},
        {"k": 2.0},
    ),
    "inertia and no inertia": (
        "M*m[i]*phi(i, t).diff(t, 2) = P[i] - omega(i, t) "
        "+ K*coupling(sin(phi(j, t - tau) - phi(i, t - tau)))",
        PATH,
        {"P": DRIVES, "m": [1, 0, 2]},
        {"M": 0.7, "K": 1.3},
    ),
    "no symmetry, and a delay as a gain": (
        "x(t).diff(t) = u - x(t - d) - x(t)**3 - k*x(t - tau)",
        None,
        {},
        {"u": 0.8, "d": 0.1, "k": 2.5},
    ),
    "kernel": (
        "x(t).diff(t) = -k*Integral(exp(-c*u)*x(t - tau - u), (u, 0, T))",
        None,
        {},
        {"k": 1.5, "c": 0.7, "T": 0.6},
    ),
    "gamma kernel": (
        "x(t).diff(t) = -k*Integral(c**2*u*exp(-c*u)*x(t - tau - u), (u, 0, oo))",
        None,
        {},
        {"k": 0.8, "c": 3.0},
    ),
    "neutral": ("x(t).diff(t) = -k*x(t - tau) - c*x(t - tau).diff(t)", None, {}, {"k": 1.2, "c": 0.3}),
    "too large to collocate": (
        "P[i] - a*omega(i, t) + K*coupling(sin(phi(j, t - tau) - phi(i, t - tau)))",
        nx.path_graph(14),
        {"P": [0.5, -0.5] * 7},
        {"a": 0.9, "K": 1.1},
    ),
}


GOALS = {"decay": Decay(sp.Rational(2, 5)), "delay": CriticalDelay()}
FOR_DELAY = ("conserved", "no symmetry, and a delay as a gain", "too large to collocate")


@pytest.mark.filterwarnings("ignore::symdelay.IncompleteWarning")
@pytest.mark.parametrize("case", CASES)
def test_an_estimate_and_its_gradient_are_those_of_the_exact_system(case):
    (text, graph, fixed, given), goal = CASES[case], GOALS["delay" if case in FOR_DELAY else "decay"]
    model = sd.Model.parse(text)
    gains = Gains.of(dict.fromkeys(given, (0, 4)), model._dynamics, list(graph or [0]))

    def survey(x):
        return goal.survey(x, model.on(graph, fixed | gains.named(x), digits=15))

    x = gains.start(given)
    step = 1e-7 * np.random.default_rng(0).uniform(0.5, 1.5, len(x))
    here, there = survey(x), survey(x + step)
    assert 0 < abs(here.value) < math.inf
    follower = goal.follower(here, gains)
    found = follower.estimate(x)
    assert found.value == pytest.approx(here.value, rel=1e-11)
    assert found.gradient() @ step == pytest.approx(there.value - here.value, rel=1e-5)
    assert follower.estimate(x + step).value == pytest.approx(there.value, rel=1e-11)


def test_the_descent_reaches_a_kink_on_a_bound():
    def function(x, _=None):
        side = np.sign(x[1] - x[0] ** 2)
        value = 8 * abs(x[1] - x[0] ** 2) + (1 - x[0]) ** 2 + x[2]
        return Estimate(value, lambda: np.array([-16 * side * x[0] - 2 * (1 - x[0]), 8 * side, 1]))

    x, box = np.array([-1.0, 0.1, 0.5]), (np.array([-2.0, -2, 0]), np.array([2, 0.25, 1]))
    start = Iterate(x, function(x).value, function(x).gradient())
    end = Descent(box[1] - box[0], -math.inf).run(function, start, box, 1000)
    assert end.x.tolist() == pytest.approx([0.5, 0.25, 0], abs=1e-9)
