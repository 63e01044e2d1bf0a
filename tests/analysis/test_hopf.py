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
    """For x' = -x(t - τ)(1 + x), Lindstedt's method gives τ - π/2 = A²(3π - 2)/40."""
    point = alone("x(t).diff(t) = -x(t - tau)*(1 + x(t))", digits=100).hopf()
    assert str(point.amplitudes(sp.pi / 2 + 1)[0]) == str(sp.sqrt(40 / (3 * sp.pi - 2)).n(100))
    assert str(point.lyapunov) == str((-2 * (3 * sp.pi - 2) / (5 * (4 + sp.pi**2))).n(100))


class Case(NamedTuple):
    """A model as text, and again for harmonic balance. By default the phases drift, and node 0 is pinned."""

    text: str
    graph: object
    values: dict
    equations: object
    levels: object = lambda x, tau: [x()[0]]
    drifting: tuple = (0,)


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
        "x(t).diff(t) = 1 - exp(Integral(x(t - tau - u)*(1 + x(t - 2*u))/(1 + u), (u, 0, 1)))",
        None,
        {},
        lambda x, tau: [
            1 - np.exp(integral(lambda u: x(0, tau + u) * (1 + x(0, 2 * u)) / (1 + u), 0, 1)) - x(0, 0, 1)
        ],
        free,
        (),
    ),
    "a window in a rotating state": Case(
        "P[i] - omega(i,t)/2 + coupling(Integral(sin(phi(j,t-u) - phi(i,t)), (u, 0, tau))/tau)",
        nx.path_graph(2),
        {"P": 0.5},
        lambda x, tau: [
            0.5 - x(0, 0, 1) / 2 + integral(lambda u: np.sin(x(0, u)[::-1] - x()), 0, tau) / tau - x(0, 0, 2)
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
        "y(t).diff(t) = x(t).diff(t)*(x(t) - 1); x(t).diff(t) = y(t)/2 - x(t - tau)",
        None,
        {},
        lambda x, tau: [x(1, 0, 1) * (x(1) - 1) - x(0, 0, 1), x() / 2 - x(1, tau) - x(1, 0, 1)],
        lambda x, tau: [x() + x(1) - x(1) ** 2 / 2],
        (),
    ),
    "a conserved sum, part of which is on its way": Case(
        "x(i,t).diff(t) = y(i,t)/4 - x(i,t-tau);"
        "y(i,t).diff(t) = coupling(y(j,t-1)**2 - y(i,t)**2 + y(j,t) - y(i,t) + x(j,t) - x(i,t))",
        PATH,
        {},
        lambda x, tau: [
            x(1) / 4 - x(0, tau) - x(0, 0, 1),
            A @ (x(1, 1) ** 2 + x(1) + x()) - column(1, 3, 2) * (x(1) ** 2 + x(1) + x()) - x(1, 0, 1),
        ],
        lambda x, tau: [(x(1) + column(1, 3, 2) * x(1) ** 2).sum(axis=0)],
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
            column(0.5, 0, 0.2)
            - x(0, 0, 1)
            - x(0, 0, 1) ** 2
            + sines(x(0, tau), x(0, tau), LEADER)
            - x(0, 0, 2)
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
    system = sd.Model.parse(case.text).on(case.graph, case.values, digits=16)
    point = system.hopf()
    against_orbits(case, system, point, case.equations)
    assert point.kind == ("supercritical" if point.side > 0 else "subcritical")


def test_a_stabilising_crossing_of_an_inner_mode():
    case = CASES["nodes without inertia"]
    system = sd.Model.parse(case.text).on(PATH, case.values, digits=16)
    crossing = next(x for x in system.crossings(9) if x.direction < 0)
    point = system.hopf(crossing)
    assert (point.delay, point.frequency) == (crossing.delay, crossing.frequency)
    against_orbits(case, system, point, case.equations)
    assert point.kind == ("supercritical" if point.side < 0 else "subcritical")


def test_a_directed_ring_has_simple_pairs():
    graph, weights = nx.cycle_graph(3, nx.DiGraph).reverse(), np.roll(np.eye(3), 1, axis=1)
    case = Case(
        f"phi(i,t).diff(t) = coupling(sin({LATE} - 0.3))",
        graph,
        {},
        lambda x, tau: [sines(x(0, tau), x(0, tau), weights, 0.3) - x(0, 0, 1)],
    )
    system = sd.Model.parse(case.text).on(graph, digits=16)
    against_orbits(case, system, system.hopf(), case.equations)


OSCILLATOR = "1 - omega(t)/10 - omega(t - tau)/2 - exp(phi(t))"
SPELLINGS = {
    "first order": (OSCILLATOR, "x(t).diff(t) = v(t); v(t).diff(t) = 1 - v(t)/10 - v(t - tau)/2 - exp(x(t))"),
    "an algebraic variable": (
        OSCILLATOR,
        "1 - omega(t)/10 - omega(t - tau)/2 - u(t); log(1 + w(t)) = phi(t); u(t) = 1 + w(t)",
    ),
    "a factor": (OSCILLATOR, f"(2 + phi(t))*phi(t).diff(t, 2) = (2 + phi(t))*({OSCILLATOR})"),
}


@pytest.mark.parametrize("texts", SPELLINGS.values(), ids=SPELLINGS)
def test_spellings_with_one_state_vector_agree_in_all(texts):
    first, second = (alone(x).hopf() for x in texts)
    assert repr(first) == repr(second) and kappa(first) == kappa(second)


def test_a_kernel_without_an_end_is_a_lag():
    spread = alone("x(t).diff(t) = -Integral(2*exp(-2*u)*(exp(x(t - tau - u)) - 1), (u, 0, oo))", digits=12)
    lagged = alone("x(t).diff(t) = -y(t); y(t).diff(t) = 2*(exp(x(t - tau)) - 1 - y(t))", digits=12)
    first, second = spread.hopf(), lagged.hopf()
    assert kappa(first) == kappa(second)
    assert float(first.lyapunov / second.lyapunov) == pytest.approx(
        1 + float(first.frequency) ** 2, rel=1e-10
    )


def test_the_route_and_a_meter_change_nothing():
    plain = sd.Model.parse(SWING).on(PATH, {"P": P}, digits=12).hopf()
    assert repr(sd.Model.parse(SWING).on(PATH, {"P": P}, digits=12, method="whole").hopf()) == repr(plain)
    metered = sd.Model.parse(f"{SWING}; e(i,t).diff(t) = (omega(i,t) - 1/6)**2").on(PATH, {"P": P}, digits=12)
    assert metered.hopf().amplitudes(1) == plain.amplitudes(1)


@pytest.mark.parametrize(("size", "time"), [(40, -20), (-40, 20)])
def test_units(size, time):
    text = "T*x(t).diff(t) = 1 - y(t - tau)/c - x(t)/5; T*y(t).diff(t) = c*x(t) - y(t) - y(t)**2/c"
    c, unit = sp.Integer(10) ** size, sp.Integer(10) ** time
    plain, scaled = (alone(text, x, digits=12).hopf() for x in ({"T": 1, "c": 1}, {"T": unit, "c": c}))
    for name, factor in (("x", 1), ("y", c)):
        beside = plain.delay + plain.side * STEP
        assert exact(scaled.amplitudes(exact(beside) * unit, name)[0]) == factor * exact(
            plain.amplitudes(exact(beside), name)[0]
        )


def test_the_length_of_the_mode_leaves_out_the_rate_of_a_node_without_inertia():
    case = CASES["nodes without inertia"]
    mixed = sd.Model.parse(case.text).on(
        nx.path_graph(2), {"P": [1, 0], "m": [1, 0], "g": [0.5, 0]}, digits=12
    )
    written_out = alone(
        "x(t).diff(t) = v(t); v(t).diff(t) = 1 - v(t)/10 - v(t - tau)/2 + sin(y(t) - x(t));"
        "y(t).diff(t)/10 = sin(x(t) - y(t))",
        digits=12,
    )
    assert repr(mixed.hopf()) == repr(written_out.hopf())


@pytest.mark.parametrize(
    "text",
    [
        "x(t).diff(t) = -x(t - tau)",
        "x(t).diff(t) = -x(t - tau) - x(t)**5",
        "x(t).diff(t) = 1/2 - Max(-1, Min(1, x(t - tau)))",
        "x(t).diff(t) = -x(t - tau); y(t).diff(t) = x(t)**2 - y(t)",
        "x(t).diff(t) = y(t) - x(t - tau); y(t).diff(t) = 1 - y(t) - y(t)**3",
    ],
)
def test_degenerate_where_no_nonlinear_term_meets_the_mode(text):
    point = alone(text, digits=6).hopf()
    assert (point.kind, point.lyapunov, point.side) == ("degenerate", 0, 0)
    with pytest.raises(sd.InputError, match="degenerate"):
        point.amplitudes(2)


def test_the_uniform_mode_of_a_grid_is_linear():
    system = dsgc_star(digits=6)
    crossings = system.crossings(9)
    assert system.hopf(next(x for x in crossings if x.mode.uniform)).kind == "degenerate"
    controlled = sd.Model.parse(f"P[i] - omega(i,t)/2 - phi(i,t-tau)/3 + coupling(sin({GAP}))")
    assert controlled.on(PATH, {"P": P}, digits=6, method="whole").hopf().kind == "degenerate"
    with pytest.raises(sd.InputError, match="repeated pair"):
        system.hopf(next(x for x in crossings if x.mode.multiplicity == 2))


def test_a_tiny_coefficient_is_not_zero_and_a_cancelled_one_is_undecided():
    """Each cubic term adds to c₁ by itself, and here their real parts cancel at c = π/2."""
    text = "x(t).diff(t) = -x(t - tau) + c*x(t)**3 + d*x(t - tau)**3"
    assert alone(text, {"c": "1e-90", "d": 0}, digits=6).hopf().kind == "subcritical"
    for shift, kind in ((1, "subcritical"), (-1, "supercritical")):
        assert (
            alone(text, {"c": sp.pi / 2 + sp.Rational(shift, 10**80), "d": 1}, digits=6).hopf().kind == kind
        )
    with pytest.raises(sd.UndecidedError, match="cannot be told from zero"):
        alone(text, {"c": sp.pi / 2, "d": 1}, digits=6).hopf()


WRIGHT = "x(t).diff(t) = -x(t - tau)*(1 + x(t))"
REFUSED = {
    "repeated pair": f"{WRIGHT}; y(t).diff(t) = x(t)**2 - y(t - tau)",
    "1:2 resonance": f"{WRIGHT}; y(t).diff(t) = x(t)**2 - 2*y(t - tau/2)",
    "double Hopf": f"{WRIGHT}; y(t).diff(t) = x(t)**2 - 3*y(t - tau/3)",
    "real root crosses at zero here": "x(t).diff(t) = (tau - 1)*x(t) - x(t)**3",
    "zero-Hopf": f"{WRIGHT}; y(t).diff(t) = (tau - pi/2)*y(t) + x(t)**2",
    "touches": "-omega(t) - phi(t) - omega(t - tau) - phi(t)**3",
    "kink.*order 2": f"{WRIGHT} - x(t)*Abs(x(t))",
    "kink.*order 3": f"{WRIGHT} - Max(x(t), 0)**3",
    "critical delay is 0": "x(t).diff(t) = x(t - tau)",
    "infinite": "x(t).diff(t) = -2*x(t) - x(t - tau)",
    "all fixed": "x(t).diff(t) = -x(t - 1)",
    "family of states": f"y(t).diff(t) = -tanh(x(t).diff(t)); {WRIGHT} + y(t)/2",
}


@pytest.mark.parametrize(("words", "text"), REFUSED.items(), ids=REFUSED)
def test_what_is_no_simple_hopf_point_is_named(words, text):
    with pytest.raises(sd.InputError, match=words):
        alone(text, digits=6).hopf()


def test_oscillations_that_carry_the_network_away():
    unequal = sd.Model.parse(f"coupling({LATE} + ({GAP})**2 + omega(j,t) - omega(i,t))")
    with pytest.raises(sd.InputError, match="accelerates"):
        unequal.on(PATH, digits=6).hopf()
    tied = sd.Model.parse(f"phi(i,t).diff(t) = -k[i]*sin(phi(i,t)) + coupling({LATE} + ({GAP})**2)")
    with pytest.raises(sd.InputError, match="leaders drift"):
        tied.on(LEADER, {"k": [0, 0, 1]}, digits=6).hopf()


@pytest.mark.parametrize(
    ("other", "words"),
    [("-4*y(t)", "1:2 resonance"), ("-9*y(t)", "double Hopf"), ("-y(t).diff(t) - y(t)**3", "zero-Hopf")],
)
def test_roots_that_stay_on_the_axis(other, words):
    system = alone(f"{WRIGHT}; y(t).diff(t, 2) = {other} + x(t)**2", digits=6)
    with pytest.raises(sd.SymdelayError, match=words):
        system.hopf(system.crossings(2)[0])


def test_a_short_delay_is_not_taken_for_the_rounded_crossing():
    point = alone(WRIGHT, digits=2).hopf()
    assert (str(point.delay), str(point.amplitudes(1.6)[0])) == ("1.6", "0.40")


def test_the_result():
    system = sd.models.dsgc.on(nx.path_graph("abc"), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    point = system.hopf(next(x for x in system.crossings(3) if x.mode.eigenvalue == 1.0 or x.mode.index == 1))
    found = point.amplitudes(point.delay + point.side * STEP)
    assert found["a"] == found["c"] > 0 and found["b"] is sp.S.Zero
    assert set(point.amplitudes(point.delay).values()) == {0}
    assert pickle.loads(pickle.dumps(point)) == point and len({point, point}) == 1
    assert str(point).startswith(f"{point.kind} Hopf point at τ = {point.delay}: ")
    assert point.kind in point._repr_html_()
    with pytest.raises(dataclasses.FrozenInstanceError):
        point.kind = "subcritical"
    for arguments, words in [
        ((point.delay - point.side * STEP,), "No orbit"),
        ((-1,), "negative"),
        ((2, "y"), "Give one of phi"),
    ]:
        with pytest.raises(sd.InputError, match=words):
            point.amplitudes(*arguments)
    for crossing, words in [(1.5, "Give an item"), (dsgc_star().crossings(1)[0], "no such crossing")]:
        with pytest.raises(sd.InputError, match=words):
            system.hopf(crossing)


def test_amplitudes_have_all_digits_however_near():
    point = alone(WRIGHT, digits=10).hopf()
    assert str(point.amplitudes(sp.pi / 2 + sp.Rational(1, 10**20))[0]) == "2.321070118e-10"
    with pytest.raises(sd.UndecidedError, match="Raise digits"):
        point.amplitudes(sp.pi / 2 + sp.Rational(1, 10**200))


@pytest.mark.skipif(not (shutil.which("cc") or shutil.which("gcc")), reason="no C compiler")
def test_simulated_amplitudes_approach_the_predicted_ones():
    system = sd.Model.parse(f"omega(i,t) = P[i] + coupling(sin({LATE} - 0.3))").on(PATH, {"P": P}, digits=6)
    point = system.hopf()
    delays = [float(point.delay) * (1 + x) for x in (0.04, 0.01)]
    runs = {x: sd.simulate.run(system, x, duration=250, perturbation=0.1) for x in delays}
    ax = sd.plot.amplitudes(point, Figure().subplots(), runs=runs)
    for node in PATH:
        branch, circles = ax.lines[2 * node : 2 * node + 2]
        predicted = np.array([point.amplitudes(x)[node] for x in delays], float)
        assert np.interp(delays, *branch.get_data()) == pytest.approx(predicted, rel=1e-3)
        far, near = abs(circles.get_ydata() / predicted - 1)
        assert near < 0.02 and near < far / 3


def test_the_figure_of_a_hard_loss():
    point = alone("x(t).diff(t) = -tanh(x(t - tau)) - x(t - tau)**3", digits=6).hopf()
    branch = sd.plot.amplitudes(point, Figure().subplots()).lines[0]
    assert branch.get_linestyle() == "--" and max(branch.get_xdata()) == float(point.delay)
    for result, runs in [(point.delay, None), (point, [1]), (point, {1: 2})]:
        with pytest.raises(sd.InputError, match="cannot use"):
            sd.plot.amplitudes(result, Figure().subplots(), runs=runs)


def test_two_neurons_along_their_gain():
    system = alone(
        "x(t).diff(t) = -x(t)/2 - tanh(x(t - 1.5)) + tanh(y(t - 0.2));"
        "y(t).diff(t) = -y(t)/2 - tanh(y(t - 1.5)) + a*tanh(x(t - 0.2))",
        {"a": 0.8},
        digits=20,
    )
    point = system.hopf(system.parameter_windows("a", 0.8, 0.9).crossings[-1])
    assert agrees(point.value, "0.8071232249679789") and agrees(point.lyapunov, "-0.3961571214517954")
    assert (point.parameter, point.kind, point.side) == ("a", "supercritical", 1)
    assert pickle.loads(pickle.dumps(point)) == point and "at a = 0.807123224968" in str(point)
    assert sd.plot.amplitudes(point, Figure().subplots()).get_xlabel() == "a"
    with pytest.raises(sd.InputError, match=r"No orbit .* at a = -1\. Give a value above 0\.807"):
        point.amplitudes(-1)


def test_a_parameter_that_moves_a_rotating_state():
    case = Case(
        "P[i] - d*omega(i,t) + coupling(sin(phi(j,t-tau) - phi(i,t)))",
        nx.path_graph(2),
        {"P": [0.5, 0], "d": 1},
        lambda x, d: [column(0.5, 0) - d * x(0, 0, 1) + np.sin(x(0, 0.5)[::-1] - x()) - x(0, 0, 2)],
    )
    model = sd.Model.parse(case.text)
    system = model.on(case.graph, case.values, digits=16)
    point = system.hopf(system.parameter_windows("d", 0.2, 1, tau=0.5).crossings[0])
    there = model.on(case.graph, case.values | {"d": point.value}, digits=16)
    against_orbits(case, there, point, case.equations)


def test_a_parameter_that_ends_stability_without_an_oscillation():
    system = alone("x(t).diff(t) = a*x(t) - x(t - 0.1) - x(t)**3", {"a": 0.5}, digits=6)
    with pytest.raises(sd.InputError, match="real root"):
        system.hopf(system.parameter_windows("a", 0, 2).crossings[0])


def test_a_delay_as_a_parameter_gives_the_same_point():
    system = alone("x(t).diff(t) = -x(t - d)*(1 + x(t))", {"d": 1}, digits=12)
    point, along_tau = (
        system.hopf(system.parameter_windows("d", 1, 2).crossings[0]),
        alone(WRIGHT, digits=12).hopf(),
    )
    assert (point.lyapunov, point.amplitudes(1.6)) == (along_tau.lyapunov, along_tau.amplitudes(1.6))
