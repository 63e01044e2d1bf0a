"""Several variables, other orders and several networks, against values computed independently."""

import pickle
from itertools import product

import networkx as nx
import numpy as np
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


def test_a_saturated_sum_is_a_gain_at_the_state():
    written = sd.Model.parse(f"0.5 - omega(i, t) + tanh(1 + coupling({LATE_GAP}))")
    named = sd.Model.parse(f"0.5 - omega(i, t) + tanh(1 + u(i, t - tau)); u(i, t) = coupling({GAP})")
    expected = sd.Block(1, 0, 0, 3 / sp.cosh(1) ** 2).critical_delay()
    for model, method in product((written, named), ("auto", "whole")):
        assert model.on(nx.path_graph(3), method=method).critical_delay() == expected


def test_algebraic_nodes_are_a_kron_reduction():
    values = {"m": [1, 0, 0, 2], "d": [0.1, 0, 0, 0.2], "gamma": [0.3, 0, 0, 0.5], "P": 0}
    system = sd.models.structure_preserving.on(weighted(nx.path_graph(4), 3), values)
    ends = {name: [x[0], x[-1]] if x else x for name, x in values.items()}
    reduced = sd.models.structure_preserving.on(nx.path_graph(2), ends)
    assert system.stability_windows(6) == reduced.stability_windows(6)


@METHODS
def test_a_mass_matrix_divides_each_mode(method):
    model = sd.Model.parse(
        f"-omega(i, t) + coupling({LATE_GAP} + (phi(j, t).diff(t, 2) - phi(i, t).diff(t, 2))/3)"
    )
    assert (
        model.on(nx.path_graph(3), method=method).critical_delay()
        == sd.Block("1/2", 0, 0, "3/2").critical_delay()
    )


def test_a_second_network_in_each_of_its_forms():
    lines, values = nx.path_graph("abc"), {"alpha": 0.5, "k_i": 1, "P": 0.2}
    control = nx.Graph([("c", "b", {"weight": 2}), ("a", "b", {"weight": 2})])
    marked = nx.Graph(lines)
    nx.set_edge_attributes(marked, 2, "C")
    systems = [
        sd.models.secondary.on(lines, values | {"C": x}) for x in (control, 2 * nx.to_numpy_array(lines))
    ]
    systems += [sd.models.secondary.on(marked, values), pickle.loads(pickle.dumps(systems[0]))]
    one = sd.Model.parse(
        f"0.2 - omega(i, t)/2 + y(i, t) + {FLOW};"
        "y(i, t).diff(t) = 2*coupling(y(j, t - tau) - y(i, t - tau)) - omega(i, t)"
    )
    assert {(x.decomposes, x.critical_delay()) for x in systems} == {(True, one.on(lines).critical_delay())}
    for wrong, words in [
        (nx.path_graph(2), "2 nodes"),
        (nx.path_graph(3), "the graph lacks"),
        (1, "a graph or a matrix"),
    ]:
        with pytest.raises(sd.InputError, match=words):
            sd.models.secondary.on(lines, values | {"C": wrong})
    with pytest.raises(sd.InputError, match="The network C is missing"):
        sd.models.secondary.on(lines, values)


def test_each_network_has_its_own_delays():
    model = sd.Model.parse(
        "x(i, t).diff(t) = coupling(x(j, t - d[i, j]) - x(i, t))"
        " + coupling(x(j, t - e[i, j]) - x(i, t - e[i, j]), C)"
    )
    control = nx.DiGraph([(2, 0, {"e": 0.5}), (0, 1, {"e": 0.25})])
    system = model.on(nx.path_graph(3), {"C": control, "d": [0.1, 0.2]}, digits=12)
    s = complex(system.rightmost_roots()[0])
    a, b, c, e = np.exp(-s * np.array([0.1, 0.2, 0.5, 0.25]))
    matrix = np.array([[s + 1 + c, -a, -c], [-a - e, s + 2 + e, -b], [0, -b, s + 1]])
    assert s != 0 and abs(np.linalg.det(matrix)) < 1e-9
    assert pickle.loads(pickle.dumps(system)).rightmost_roots() == system.rightmost_roots()


SHIFTED = [
    (sd.models.voltage, DSGC | {"T": 2, "X": 0.05, "P": [0.3, 0.1, -0.2]}),
    (sd.models.secondary, {"alpha": 0.5, "k_i": 1, "P": [0.3, 0.1, 0], "C": nx.cycle_graph(3, nx.DiGraph)}),
    (
        sd.models.structure_preserving,
        {"m": [1, 0, 2], "d": [0.1, 0.2, 0.1], "gamma": [0.5, 0, 0.4], "P": [0.3, 0.1, 0]},
    ),
    (
        sd.Model.parse(INTEGRAL.replace("-k*omega(i, t - tau)", "k[i]*(w - omega(i, t - tau))")),
        {"P": [0.3, 0.1, 0], "k": [1, 2, 1], "w": 0.2},
    ),
]


@pytest.mark.parametrize(("model", "values"), SHIFTED)
def test_sensitivities_are_the_slopes_of_the_critical_delay(model, values):
    step, lines = sp.Rational(1, 10**12), weighted(nx.path_graph(3), 1)
    system = model.on(lines, values, digits=24)
    found = model.on(lines, values, digits=10).sensitivities()

    def slope(graph=lines, **changed):
        return (
            model.on(graph, values | changed, digits=24).critical_delay() - system.critical_delay()
        ) / step

    def heavier(graph):
        graph = weighted(graph.copy(), 1)
        graph.edges[0, 1]["weight"] += step
        return graph

    assert close(found.edges[0, 1], slope(heavier(lines)), 8)
    for name, value in values.items():
        if isinstance(value, nx.Graph):
            assert close(found.parameters[name][0, 1], slope(**{name: heavier(value)}), 8)
        elif isinstance(value, list):
            moved = [sp.Rational(str(value[0])) + step, *value[1:]]
            assert close(found.parameters[name][0], slope(**{name: moved}), 8)
        else:
            assert close(found.parameters[name], slope(**{name: sp.Rational(str(value)) + step}), 8)


@pytest.mark.parametrize(("model", "values"), SHIFTED)
def test_the_export_has_the_roots(model, values):
    system = model.on(nx.path_graph(3), values, digits=15)
    linear, s = system.linearisation(0.3), complex(system.rightmost_roots(0.3)[0])
    mass = np.eye(len(linear.unknowns)) if linear.mass is None else linear.mass
    matrix = s * mass - sum(x * np.exp(-s * h) for x, h in zip(linear.matrices, linear.delays, strict=True))
    assert np.linalg.svd(matrix)[1][-1] < 1e-12 < 1e-4 < np.linalg.svd(matrix + 0.1 * mass)[1][-1]


def test_a_model_in_sympy_is_the_one_in_text():
    i, j, t, tau, x = sd.i, sd.j, sd.t, sd.tau, sp.Function("x")
    E, C = sd.variable("E"), sp.Symbol("C")
    model = sd.Model(
        [
            sp.Eq(x(i, t).diff(t, 3), -x(i, t - tau).diff(t) + E(t) + sd.coupling(x(j, t) - x(i, t), C)),
            sp.Eq(E(i, t).diff(t), -E(i, t)),
        ]
    )
    text = """
        x(i, t).diff(t, 3) =
            -x(i, t - tau).diff(t)
            + E(i, t) + coupling(x(j, t) -
                                 x(i, t), C)
        -E(t).diff(t) = E(t)
    """
    assert model.derive().characteristic == sd.Model.parse(text).derive().characteristic
    assert (model.variables, model.parameters) == (("x", "E"), ("C",))
    assert pickle.loads(pickle.dumps(model)).equation == model.equation
    assert sd.Model.parse(repr(model)[len("Model(") : -1]).equation == model.equation


def test_the_characteristic_function_of_a_wider_model():
    s, tau, lam = sd.s, sd.tau, sd.lam
    found = sd.Model.parse(FREQUENCY_CONTROL).derive()
    gain = 21 * (sp.Symbol("K_p") * s + sp.Symbol("K_i")) * sp.exp(-s * tau)
    expected = s * (10 * s + 1) * (3 * s + 10) * (s + 10) / 100 + 20 * s + gain
    assert sp.expand(found.characteristic * sp.Rational(3, 10) - expected) == 0
    with pytest.raises(sd.InputError, match="characteristic"):
        found.a  # noqa: B018
    integral = sd.Model.parse(INTEGRAL).derive()
    assert (integral.a, integral.b, integral.a_tau, integral.b_tau) == (sp.S.Half, lam, 0, sp.Symbol("k"))


def test_what_a_wider_model_cannot_do_says_why():
    system = sd.Model.parse(FREQUENCY_CONTROL).on({"K_p": 0.2, "K_i": 0.2})
    with pytest.raises(sd.InputError, match="degree 4"):
        system.dmsf(1)
    with pytest.raises(sd.InputError, match="no variable E"):
        sd.models.dsgc.on(star(), DSGC | {"P": 0}, variables={"E": 1})
