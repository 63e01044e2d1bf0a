"""Symmetries and conserved quantities are found from the equations, and say which state is meant."""

import networkx as nx
import pytest
import sympy as sp
from examples import GAP, LATE_GAP
from oracles import close, matches

import symdelay as sd

PATH = nx.path_graph(3)
FLOW = f"coupling(sin({GAP}))"
INTEGRAL = (
    f"P[i] - omega(i, t) + y(i, t) + {FLOW}; y(i, t).diff(t) = k[i]*(w[i] - omega(i, t - tau)) - g[i]*y(i, t)"
)
INTEGRATORS = {"P": [0.1, 0, 0.3], "k": [1, 2, 1], "w": 0, "g": 0}
METHODS = pytest.mark.parametrize("method", ["auto", "whole"])


def late(name, order=0):
    derivative = f".diff(t, {order})" * bool(order)
    return f"({name}(j, t - tau){derivative} - {name}(i, t - tau){derivative})"


def on(text, values=None, graph=PATH, **options):
    return sd.Model.parse(text).on(graph, values, digits=20, **options)


def floats(system, name):
    return [float(x) for x in system.state.variables[name].values()]


@METHODS
@pytest.mark.parametrize(
    ("graph", "mean", "lam"), [(PATH, 0.3, 3), (nx.DiGraph([(0, 1), (1, 0), (1, 2)]), 0.15, 2)]
)
def test_nonlinear_diffusion_keeps_its_total(graph, mean, lam, method):
    text = "x(i, t).diff(t) = coupling(tanh(x(j, t - tau)) - tanh(x(i, t - tau)))"
    system = on(text, None, graph, variables={"x": [0.1, 0.2, 0.6]}, method=method)
    assert floats(system, "x") == [mean] * 3 and system.stability(0.1).symmetry_roots == 1
    assert close(system.critical_delay(), sp.pi / 2 / lam * sp.cosh(sp.Rational(str(mean))) ** 2, 19)


def test_consensus_on_a_directed_graph_keeps_a_weighted_mean():
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)])  # the left null vector is (2, 1, 1)
    assert (
        floats(on(f"x(i, t).diff(t) = coupling({late('x')})", None, graph, variables={"x": [1, 2, 6]}), "x")
        == [2.5] * 3
    )


@METHODS
@pytest.mark.parametrize(
    "text",
    [
        f"x(i, t).diff(t) = v(i, t); v(i, t).diff(t) = coupling({late('v')})",
        f"x(i, t).diff(t, 2) = coupling({late('x', 1)})",
    ],
)
def test_a_flock_aligns_whatever_its_positions(text, method):
    system = on(text, method=method)
    assert system.stability(0.1).symmetry_roots == 4 and close(system.critical_delay(), sp.pi / 6, 19)


def test_a_starting_velocity_says_which_frequency_is_meant():
    text = f"x(i, t).diff(t) = v(i, t); v(i, t).diff(t) = coupling({late('x')} + {late('v')})"
    system = on(text, variables={"v": 3})
    assert system.state.frequency == sp.Float(3, 20) and system.stability(0.1).symmetry_roots == 2
    assert (
        system.critical_delay()
        == sd.models.consensus.on(PATH, {"k_p": 1, "k_v": 1}, digits=20).critical_delay()
    )


@METHODS
def test_third_order_consensus_leaves_out_three_roots(method):
    system = on(
        f"x(i, t).diff(t, 3) = coupling({late('x')} + 3*{late('x', 1)} + 3*{late('x', 2)})", method=method
    )
    s, tau = sd.s, sd.tau
    block = sd.Block.from_characteristic(s**3 + 3 * (1 + 3 * s + 3 * s**2) * sp.exp(-s * tau), digits=20)
    assert system.stability(0.01).symmetry_roots == 3 and system.critical_delay() == block.critical_delay()


def test_a_symmetry_whose_vector_depends_on_the_delay():
    text = (
        "x(i, t).diff(t, 2) = coupling(z(j, t) - z(i, t) + 2*(x(j, t).diff(t) - x(i, t).diff(t)))\n"
        "z(i, t).diff(t) = 5*(x(i, t - tau) - z(i, t))"
    )
    s, tau = sd.s, sd.tau
    blocks = [(s**2 + 2 * lam * s) * (s + 5) + 5 * lam * sp.exp(-s * tau) for lam in (1, 3)]
    least = min(sd.Block.from_characteristic(x, digits=20).critical_delay() for x in blocks)
    assert [on(text, method=x).critical_delay() for x in ("auto", "whole")] == [least] * 2


def test_a_leader_is_free_although_its_followers_are_pinned():
    text = f"-omega(i, t) - b[i]*sin(phi(i, t)) + coupling({LATE_GAP})"
    system = on(text, {"b": [0, 1, 1]}, nx.DiGraph([(0, 1), (1, 2)]))
    assert system.stability(1).symmetry_roots == 1
    assert system.critical_delay() == sd.Block(1, 1, 0, 1, digits=20).critical_delay()


def test_two_free_variables_of_which_one_drifts():
    text = f"omega(i, t) = a[i] + coupling(sin({LATE_GAP}));"
    text += "y(i, t).diff(t) = b[i] + coupling(y(j, t) - y(i, t))"
    system = on(text, {"a": [0.1, 0.2, 0.6], "b": [0.1, 0, -0.1]})
    assert floats(system, "y") == [0, -0.1, -0.2] and float(system.state.frequency) == 0.3
    assert system.stability(0.1).symmetry_roots == 2
    with pytest.raises(sd.NoStateError, match="Only one variable can drift"):
        on(text, {"a": [0.1, 0.2, 0.6], "b": [0.1, 0, 0.1]})


def test_integrators_set_the_frequency_and_keep_their_starting_values():
    system = on(INTEGRAL, INTEGRATORS | {"w": 0.5}, variables={"y": [0.2, 0, 0]})
    kept = [y + k * x for y, k, x in zip(floats(system, "y"), (1, 2, 1), floats(system, "phi"), strict=True)]
    assert float(system.state.frequency) == 0.5 and kept == pytest.approx([0.2, 0, 0], abs=1e-15)
    with pytest.raises(sd.NoStateError, match="set points differ"):
        on(INTEGRAL, INTEGRATORS | {"w": [0.5, 0, 0]})


def test_a_leak_at_one_node_removes_one_law():
    counts = [on(INTEGRAL, INTEGRATORS | {"g": g}).stability(0.1) for g in (0, [0, 1, 0], 1)]
    assert [(x.stable, x.symmetry_roots) for x in counts] == [(True, 3), (True, 2), (True, 1)]


@pytest.mark.parametrize(
    ("text", "values", "graph"),
    [
        ("x(t).diff(t) = -x(t)**3", None, None),
        ("x(i, t).diff(t) = -2*x(i, t) + coupling(x(j, t))", None, nx.star_graph(4)),
        (
            "x(i, t).diff(t) = 2*x(i, t) - 2*x(i, t - 1) - x(i, t)/2 - coupling(x(j, t))/2",
            None,
            nx.path_graph(2),
        ),
        (
            f"x(i, t).diff(t) = v(i, t); v(i, t).diff(t) = coupling(k*{late('x')} + {late('v')})",
            {"k": 0},
            PATH,
        ),
        (
            f"x(i, t).diff(t) = v(i, t); v(i, t).diff(t) = K[i]*coupling({late('x')}) - v(i, t)",
            {"K": [0, 1, 0]},
            PATH,
        ),
    ],
)
def test_a_root_at_zero_by_coincidence_is_not_left_out(text, values, graph):
    verdict = on(text, values, graph).stability(0.1)
    assert not verdict.stable and verdict.axis_roots > 0


def test_a_filter_as_a_chain_of_lags_has_the_same_branches():
    mean = "coupling(sin(phi(j, t - tau) - phi(i, t)))/degree[i]"
    chain = on(
        "omega(i, t) = 1 + x(i, t); x(i, t).diff(t) = 2*(u(i, t) - x(i, t));"
        f"u(i, t).diff(t) = 4*({mean} - u(i, t))"
    )
    single = on(f"phi(i, t).diff(t, 3)/8 + 0.75*phi(i, t).diff(t, 2) + omega(i, t) = 1 + {mean}")
    found, expected = chain.branches(5), single.branches(5)
    assert (
        found.complete and [x.frequency for x in found] == [x.frequency for x in expected] and len(found) == 3
    )
    assert chain.rightmost_roots(0.5, 2) == single.rightmost_roots(0.5, 2)


@pytest.mark.parametrize(
    ("text", "error", "words"),
    [
        ("1.5 - omega(t) - sin(phi(t - tau))", sd.NoStateError, "periodic"),
        ("-omega(t) - phi(t) + u(t); 0 = u(t)**2 + 1", sd.NoStateError, "constraint can be solved for u"),
        (
            "-omega(t) - phi(t) + u(t); 0 = u(t)**3 - phi(t)",
            sd.InputError,
            "constraint cannot be solved for u",
        ),
    ],
)
def test_refused_states(text, error, words):
    with pytest.raises(error, match=words):
        on(text, None, None)


def test_integrators_need_no_coupling():
    text = "u(i, t).diff(t, 2) = 1 - u(i, t).diff(t) + y(i, t); y(i, t).diff(t) = -2*u(i, t - tau).diff(t)"
    system = on(text, None, nx.path_graph(2), variables={"y": [3, 5]})
    assert floats(system, "u") == [2, 3] and system.is_stable(0.1)


TIE_LINES = """
    f(i, t).diff(t) = P[i] - f(i, t - tau) - p(i, t) - z(i, t)
    p(i, t).diff(t) = coupling(f(i, t) - f(j, t))
    z(i, t).diff(t) = {}
"""


@METHODS
@pytest.mark.parametrize(
    ("integrator", "values", "delay"),
    [
        ("2*f(i, t)", {}, "0.562749674210"),
        ("k*f(i, t)", {"k": 2}, "0.562749674210"),
        ("k[i]*f(i, t)", {"k": [1, 2, 3]}, "0.555423050072"),
    ],
)
def test_tie_lines_and_integrators_share_their_laws(integrator, values, delay, method):
    system = on(TIE_LINES.format(integrator), values | {"P": [0.1, 0, 0]}, method=method)
    assert system.stability(0.1).symmetry_roots == 3 and matches(system.critical_delay(), delay)


def test_laws_that_span_the_network():
    """With the integrals of f put in, it is a second-order model."""
    system = on(
        TIE_LINES.format("2*f(i, t) + coupling(f(i, t) - f(j, t), C)"), {"P": 0, "C": nx.star_graph(2)}
    )
    same = on(
        f"-omega(i, t - tau) - 2*phi(i, t) + coupling({GAP}) + coupling({GAP}, C)", {"C": nx.star_graph(2)}
    )
    assert system.stability(0.1).symmetry_roots == 3 and system.critical_delay() == same.critical_delay()


@METHODS
@pytest.mark.parametrize("rate", ["g[i]*v(i, t)", "g[i]*v(i, t)**2", "g[i]*coupling(v(j, t) - v(i, t))"])
def test_an_output_changes_nothing_but_the_count(rate, method):
    text = f"x(i, t).diff(t) = v(i, t); v(i, t).diff(t) = coupling({late('x')} + {late('v')})"
    system = on(f"{text}; z(i, t).diff(t) = {rate}", {"g": [1, 2, 3]}, method=method)
    assert system.stability(0.1).symmetry_roots == 5 and system.critical_delay() == on(text).critical_delay()


def test_a_joint_shift_does_not_override_a_law():
    equations = ["x(i, t).diff(t) = u[i] - x(i, t) + z(i, t)", f"z(i, t).diff(t) = coupling({late('x')})"]
    for order in (equations, equations[::-1]):
        assert floats(on(";".join(order), {"u": [1, 2, 6]}), "x") == [3] * 3
    error = f"coupling(sin({LATE_GAP}))"
    loop = on(f"omega(i, t) = 1 + z(i, t) + 2*{error}; z(i, t).diff(t) = {error}")
    assert float(loop.state.frequency) == 1 and floats(loop, "z") == [0] * 3


def test_starting_values_do_not_change_a_linear_verdict():
    assert (
        on("x(i, t).diff(t) = coupling(x(j, t - tau) - x(i, t))", variables={"x": [1, 2, 6]}).critical_delay()
        == sp.oo
    )


def test_a_frequency_that_is_free_only_without_delay():
    error = "coupling(sin(phi(j, t - tau) - phi(i, t)))"
    state = on(f"omega(i, t) = 1 + z(i, t) + 2*{error}; z(i, t).diff(t) = {error}").state
    assert state.frequency == 0 and {float(x) for x in state.variables["z"].values()} == {-1}


def test_a_filter_whose_coupling_loses_its_slope():
    mean = "coupling(sin(phi(j, t - tau) - phi(i, t)))/degree[i]"
    assert close(
        on(f"omega(i, t) = 6 + x(i, t); x(i, t).diff(t)/2 + x(i, t) = {mean}").critical_delay(),
        sp.pi / 10,
        19,
    )


def test_a_leak_of_zero_has_no_derivative_but_the_rest_do():
    found = on(
        INTEGRAL.replace("w[i]", "0"), {"P": [0.1, 0, 0.3], "k": [1, 2, 1], "g": [0, 0, 0.3]}
    ).sensitivities()
    assert set(found.parameters) == {"P", "k"} and "by g" in found.note


def test_a_gain_that_only_the_leader_has():
    text = f"-omega(i, t) + g[i]*coupling(omega(j, t) - omega(i, t)) + coupling({LATE_GAP})"
    assert (
        on(text, {"g": [1, 0]}, nx.path_graph(2, nx.DiGraph)).critical_delay()
        == sd.Block(1, 0, 0, 1, digits=20).critical_delay()
    )


@pytest.mark.filterwarnings("ignore:A conserved quantity includes")
def test_a_law_shows_where_nothing_can_rotate():
    equations = ["x(t).diff(t) = -x(t - tau) + y(t)/2", "y(t).diff(t) = x(t).diff(t)*(x(t) - 1)"]
    verdicts = [on(";".join(x), None, None).stability(0.01) for x in (equations, equations[::-1])]
    verdicts.append(
        on("x(i, t).diff(t) = coupling(exp(x(j, t - 2*tau)) - exp(x(i, t - tau)))").stability(0.01)
    )
    assert [(x.stable, x.symmetry_roots) for x in verdicts] == [(True, 1)] * 3


def test_an_output_that_stays_at_zero():
    text = f"P[i] - omega(i, t - tau) + {FLOW}"
    system = on(f"{text}; y(i, t).diff(t) = omega(i, t)**2", {"P": [0.4, -0.1, -0.3]})
    assert system.critical_delay() == on(text, {"P": [0.4, -0.1, -0.3]}).critical_delay()
