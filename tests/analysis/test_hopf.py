"""Hopf points against reference values, closed forms, periodic orbits and other spellings."""

import dataclasses
import pickle
import shutil
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import dsgc_star, inverter_star
from harmonic_balance import coupling, curvature, integral
from matplotlib.figure import Figure

import symdelay as sd

GAP, LATE = "phi(j,t) - phi(i,t)", "phi(j,t-tau) - phi(i,t-tau)"
PATH = nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 2})])
A = nx.to_numpy_array(PATH)
LEADER = np.array([[0, 1, 0], [2, 0, 0], [0, 0.5, 0]])  # the last node follows the others
STEP = sp.Rational(1, 1000)


def alone(text, values=None, **options):
    return sd.Model.parse(text).on(None, values or {}, **options)


def exact(number):
    return sp.Rational(str(number))


def kappa(point):
    """(τ - τ_c)/A² at the first node."""
    step = point.side * STEP
    return step / next(iter(point.amplitudes(exact(point.value) + step).values())) ** 2


def agrees(value, reference):
    """To the last digit of the text."""
    return abs(value - sp.Rational(reference)) <= sp.Rational(1, 2 * 10 ** len(reference.partition(".")[2]))


def test_the_duffing_oscillator():
    system = alone("-0.05*omega(t) - 0.5*phi(t) - phi(t)**3 - 0.6*(phi(t) - phi(t - tau))")
    points = {round(float(x.delay), 2): system.hopf(x) for x in system.crossings(9)}
    hard, soft = points[2.5], points[8.79]
    assert agrees(hard.delay, "2.495505415097677") and agrees(soft.delay, "8.793115235124750")
    assert agrees(hard.lyapunov, "0.1263065895357266") and agrees(soft.lyapunov, "-0.4803855209399054")
    assert (hard.kind, soft.kind) == ("subcritical", "supercritical")
    assert agrees(kappa(hard), "-0.5319842396214338")


def ring():
    return sd.Model.parse("1 - 0.5*omega(i,t) + coupling(sin(phi(j,t-tau) - phi(i,t)))").on(nx.cycle_graph(6))


@pytest.mark.parametrize(
    ("system", "reference"),
    [(dsgc_star, "0.03849507231814314"), (inverter_star, "0.01017395490745098"), (ring, "0.152093499192246")],
)
def test_the_networks_of_the_paper(system, reference):
    point = (system := system()).hopf()
    assert agrees(kappa(point), reference) and point.kind == "supercritical"
    assert point.delay == point.value == system.critical_delay()


def test_wright_s_equation_to_a_hundred_digits():
    """For x' = -x(t - τ)(1 + x), Hassard, Kazarinoff and Wan give τ - π/2 = A²(3π - 2)/40."""
    point = alone("x(t).diff(t) = -x(t - tau)*(1 + x(t))", digits=100).hopf()
    assert point.amplitudes(sp.pi / 2 + 1) == {0: sp.sqrt(40 / (3 * sp.pi - 2)).n(120).n(100)}
    assert str(point.lyapunov) == str((-2 * (3 * sp.pi - 2) / (5 * (4 + sp.pi**2))).n(100))


class Case(NamedTuple):
    """A model as text, and again for harmonic balance. By default the phases drift, and node 0 is pinned."""

    text: str
    graph: object
    values: dict
    equations: object
    levels: object = lambda x, tau: [x()[0]]
    drifting: tuple = (0,)
    options: dict = {}  # noqa: RUF012


def free(x, tau):
    return []


def sines(own, other, weights=A, lag=0):
    return coupling(weights, lambda x, y: np.sin(y - x - lag), own, other)


def column(*values):
    return np.array(values, float)[:, None]


P, DRIVES = [0.5, 0, -0.2], column(0.5, 0, -0.2)
SWING = f"P[i] - omega(i,t)/10 - omega(i,t-tau)/2 + coupling(sin({GAP}))"


def swing(x, tau):
    return DRIVES - x(0, 0, 1) / 10 - x(0, tau, 1) / 2


CASES = {
    "a lag, with which the oscillation shifts the frequency": Case(
        f"P[i] - omega(i,t) - omega(i,t)**2/5 + coupling(sin({LATE} - 0.3))",
        PATH,
        {"P": P},
        lambda x, tau: [
            DRIVES - x(0, 0, 1) - x(0, 0, 1) ** 2 / 5 + sines(x(0, tau), x(0, tau), lag=0.3) - x(0, 0, 2)
        ],
    ),
    "phases that move with the delay": Case(
        "P[i] - omega(i,t)/2 + coupling(sin(phi(j,t-tau) - phi(i,t)))",
        PATH,
        {"P": P},
        lambda x, tau: [DRIVES - x(0, 0, 1) / 2 + sines(x(), x(0, tau)) - x(0, 0, 2)],
    ),
    "a delay for each node, and a mass matrix": Case(
        "phi(i,t).diff(t,2) = P[i] - omega(i,t)/10 - omega(i,t-c[i]*tau-0.1)/2"
        f" + coupling(sin({GAP}) + cos({GAP})*(phi(j,t).diff(t,2) - phi(i,t).diff(t,2))/10)",
        PATH,
        {"P": P, "c": [1, 2, 1]},
        lambda x, tau: [
            swing(x, column(1, 2, 1) * tau + 0.1)
            + sines(x(), x())
            + coupling(A, lambda a, b: np.cos((b - a).real) * (b - a).imag / 10, *[x() + 1j * x(0, 0, 2)] * 2)
            - x(0, 0, 2)
        ],
    ),
    "nodes without inertia": Case(
        f"m[i]*phi(i,t).diff(t,2) = P[i] - omega(i,t)/10 - g[i]*omega(i,t-tau) + coupling(sin({GAP}))",
        PATH,
        {"P": P, "m": [1, 0, 2], "g": [0.5, 0, 0.5]},
        lambda x, tau: [
            DRIVES
            - x(0, 0, 1) / 10
            - column(0.5, 0, 0.5) * x(0, tau, 1)
            + sines(x(), x())
            - column(1, 0, 2) * x(0, 0, 2)
        ],
    ),
    "a function of a sum, and a second network": Case(
        f"phi(i,t).diff(t) = P[i] + tanh(coupling(sin({LATE}))) + y(i,t);"
        f"y(i,t).diff(t) = -y(i,t) + coupling(cos({GAP}), C)/5",
        PATH,
        {"P": P, "C": LEADER},
        lambda x, tau: [
            DRIVES + np.tanh(sines(x(0, tau), x(0, tau))) + x(1) - x(0, 0, 1),
            sines(x(), x(), LEADER, -np.pi / 2) / 5 - x(1) - x(1, 0, 1),
        ],
    ),
    "a constraint": Case(
        "x(t).diff(t) = 1 - u(t - tau) - x(t)/5; 0 = u(t)**3 + u(t) - 4*x(t)",
        None,
        {},
        lambda x, tau: [1 - x(1, tau) - x() / 5 - x(0, 0, 1), x(1) ** 3 + x(1) - 4 * x()],
        free,
        (),
    ),
    "a neutral term that is not linear": Case(
        "x(t).diff(t) = -x(t - tau) + x(t)**2/2 + (exp(x(t - tau).diff(t)) - 1)/4",
        None,
        {},
        lambda x, tau: [x() ** 2 / 2 - x(0, tau) + np.expm1(x(0, tau, 1)) / 4 - x(0, 0, 1)],
        free,
        (),
    ),
    "a function of an integral of a product": Case(
        "x(t).diff(t) = 1 - exp(Integral(x(t - u)*(1 + x(t - 2*u))/(1 + u), (u, tau, tau + 1)))",
        None,
        {},
        lambda x, tau: [
            1 - np.exp(integral(lambda u: x(0, u) * (1 + x(0, 2 * u)) / (1 + u), tau, tau + 1)) - x(0, 0, 1)
        ],
        free,
        (),
    ),
    "a window in a rotating state": Case(
        "P[i] - omega(i,t)/2 + coupling(Integral(sin(phi(j,t-u) - phi(i,t)), (u, 0, tau))/tau)",
        nx.path_graph(2),
        {"P": 0.5},
        lambda x, tau: [
            0.5
            - x(0, 0, 1) / 2
            + integral(lambda u: np.sin(x(0, u)[::-1] - x()), 0, tau) / tau
            - x(0, 0, 2)
        ],
    ),
    "integral control, which keeps a level at each node": Case(
        f"{SWING} + y(i,t); y(i,t).diff(t) = -k[i]*omega(i,t)",
        PATH,
        {"P": P, "k": [0.5, 1, 0.25]},
        lambda x, tau: [
            swing(x, tau) + sines(x(), x()) + x(1) - x(0, 0, 2),
            x(1, 0, 1) + column(0.5, 1, 0.25) * x(0, 0, 1),
        ],
        lambda x, tau: [x(1) + column(0.5, 1, 0.25) * x()],
        (),
    ),
    "a conserved quantity that is not linear": Case(
        "x(t).diff(t) = -x(t - tau) + y(t)/2; y(t).diff(t) = x(t).diff(t)*x(t)",
        None,
        {},
        lambda x, tau: [x(1) / 2 - x(0, tau) - x(0, 0, 1), x(1, 0, 1) - x(0, 0, 1) * x()],
        lambda x, tau: [x(1) - x() ** 2 / 2],
        (),
    ),
    "a conserved sum, part of which is on its way": Case(
        "x(i,t).diff(t) = coupling(x(j,t-2*tau) + x(j,t-2*tau)**2 - x(i,t-tau) - x(i,t-tau)**2)",
        nx.Graph([(0, 1, {"weight": 1}), (1, 2, {"weight": 2})]),
        {},
        lambda x, tau: [
            A @ (x(0, 2 * tau) + x(0, 2 * tau) ** 2) - column(1, 3, 2) * (x(0, tau) + x(0, tau) ** 2) - x(0, 0, 1)
        ],
        lambda x, tau: [(x() + tau * column(1, 3, 2) * (x() + x() ** 2)).sum(axis=0)],
        (),
    ),
    "a free frequency that equal and opposite forces keep": Case(
        f"P[i] + coupling(sin({LATE}) + omega(j,t) - omega(i,t))",
        PATH,
        {"P": [0.5, 0, -0.5]},
        lambda x, tau: [
            column(0.5, 0, -0.5)
            + sines(x(0, tau), x(0, tau))
            + coupling(A, lambda a, b: b - a, *[x(0, 0, 1)] * 2)
            - x(0, 0, 2)
        ],
        drifting=(),
    ),
    "two symmetries that both drift": Case(
        f"phi(i,t).diff(t) = coupling(sin({LATE}) + (y(j,t) - y(i,t))**2 + y(j,t-1).diff(t)/10);"
        f"y(i,t).diff(t) = coupling(y(j,t) - y(i,t) + exp({GAP}) - 1)",
        PATH,
        {},
        lambda x, tau: [
            sines(x(0, tau), x(0, tau))
            + coupling(A, lambda a, b: (b - a) ** 2, x(1), x(1))
            + A @ x(1, 1, 1) / 10
            - x(0, 0, 1),
            coupling(A, lambda a, b: b - a, x(1), x(1))
            + coupling(A, lambda a, b: np.expm1(b - a), x(), x())
            - x(1, 0, 1),
        ],
        lambda x, tau: [x()[0], x(1)[0]],
        (0, 1),
    ),
    "leaders, whose follower drifts along": Case(
        f"P[i] - omega(i,t) - omega(i,t)**2 + coupling(sin({LATE}))",
        LEADER,
        {"P": [0.5, 0, 0.2]},
        lambda x, tau: [
            column(0.5, 0, 0.2) - x(0, 0, 1) - x(0, 0, 1) ** 2 + sines(x(0, tau), x(0, tau), LEADER) - x(0, 0, 2)
        ],
    ),
}


def against_orbits(case, system, point, equations):
    state = system.state_at(point.delay)
    values = [[float(x) for x in by_node.values()] for by_node in state.variables.values()]
    rates = [float(state.frequency)] + [0] * (len(values) - 1)
    expected, shape = curvature(
        equations, case.levels, values, rates, list(case.drifting), float(point.value), float(point.frequency)
    )
    assert float(kappa(point)) == pytest.approx(expected, rel=1e-5)
    beside = exact(point.value) + point.side * STEP
    found = np.array([list(point.amplitudes(beside, x).values()) for x in state.variables], float)
    assert found / found[0, 0] == pytest.approx(shape, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_against_periodic_orbits(case):
    system = sd.Model.parse(case.text).on(case.graph, case.values, digits=16, **case.options)
    point = system.hopf()
    against_orbits(case, system, point, case.equations)
    assert point.kind == ("supercritical" if point.side > 0 else "subcritical")
