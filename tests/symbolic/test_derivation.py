"""Derivations against results worked out on paper."""

import pickle

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import GAP, LATE_GAP

import symdelay as sd
from symdelay import coupling, i, j, lam, omega, phi, t, tau
from symdelay.symbolic.notation import difference, frequency

alpha, beta, gamma, m = sp.symbols("alpha beta gamma m", positive=True)
P, A, K = map(sp.IndexedBase, "PAK")
N = sp.Symbol("N")


def coefficients(derivation):
    return derivation.a, derivation.b, derivation.a_tau, derivation.b_tau


def statuses(text):
    return {x.name: x.status for x in sd.Model.parse(text).derive().assumptions if x.status != "holds"}


def test_the_papers_models():
    inverter, dsgc = sd.models.inverter.derive(), sd.models.dsgc.derive()
    assert coefficients(inverter) == (alpha, 0, 0, beta * lam)
    assert coefficients(dsgc) == (alpha, lam, gamma, 0)
    assert (inverter.delay_kind, dsgc.delay_kind) == ("phase", "frequency")
    assert inverter.w == dsgc.w == sp.cos(difference)
    assert (dsgc.f, dsgc.f_tau, dsgc.g_tau) == (P[i] - alpha * omega(i, t), -gamma * omega(i, t - tau), 0)
    assert (dsgc.F.tolist(), dsgc.G.tolist()) == ([[0, 1], [0, -alpha]], [[0, 0], [1, 0]])
    assert dsgc.characteristic == sd.s**2 + alpha * sd.s + lam + gamma * sd.s * sp.exp(-sd.s * tau)


def own_symbols():
    time, lag, node, other = sp.symbols("t tau i k")
    x = sp.Function("phi")
    flows = sp.Sum(K[node, other] * sp.sin(x(node, time) - x(other, time)), (other, 1, N))
    return sp.Eq(
        x(node, time).diff(time, 2)
        + alpha * x(node, time).diff(time)
        + gamma * x(node, time - lag).diff(time)
        + flows,
        P[node],
    )


@pytest.mark.parametrize(
    "equation",
    [
        sp.Eq(
            m * phi(i, t).diff(t, 2) + m * alpha * phi(i, t).diff(t),
            m
            * (
                P[i]
                - gamma * phi(i, t - tau).diff(t)
                + sp.Sum(A[i, j] * sp.sin(phi(j, t) - phi(i, t)), (j, 0, N - 1))
            ),
        ),
        sp.Eq(
            P[i] - gamma * omega(i, t - tau),
            sp.Derivative(omega(i, t), t) + alpha * omega(i, t) - coupling(sp.sin(phi(j, t) - phi(i, t))),
        ),
        -alpha * omega(i, t)
        - gamma * omega(i, t - tau)
        + coupling(sp.sin(phi(j, t)) * sp.cos(phi(i, t)))
        - coupling(sp.cos(phi(j, t)) * sp.sin(phi(i, t))),
        own_symbols(),
    ],
)
def test_every_spelling_gives_the_same_blocks(equation):
    derivation = sd.Model(equation).derive()
    assert tuple(map(sp.simplify, coefficients(derivation))) == (alpha, lam, gamma, 0)
    assert derivation.w == sp.cos(difference)


@pytest.mark.parametrize(
    ("edge", "w", "gain"),
    [
        (f"3*K*tanh({GAP})", 1 - sp.tanh(difference) ** 2, "3*K"),
        (f"K*(sin({GAP}) + 0.2*sin(2*({GAP})))", sp.cos(difference) + 2 * sp.cos(2 * difference) / 5, "K"),
        (f"K*({GAP})", 1, "K"),
        (f"-K*sin({GAP})", sp.cos(difference), "-K"),
        (f"h({GAP})", sp.Function("h")(difference).diff(difference), "1"),
        (f"B[i, j]*sin({GAP})/2", sp.IndexedBase("B")[i, j] * sp.cos(difference), "1/2"),
    ],
)
def test_the_prefactor_is_found(edge, w, gain):
    derivation = sd.Model.parse(f"-omega(i, t) + coupling({edge})").derive()
    assert (derivation.w, str(derivation.b / lam)) == (w, gain)


def test_communication_delay_is_written_in_adjacency_and_degree():
    derivation = sd.Model.parse("1 - omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))").derive()
    assert coefficients(derivation) == (1, sd.delta, 0, -sd.mu)
    assert derivation.w == sp.cos(difference - frequency * tau)
    assert derivation.assumptions.named("no communication delay").term == derivation.g_mixed != 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f"coupling({LATE_GAP})", {}),
        (f"coupling(sin({GAP}))", {"positive prefactor": "depends"}),
        (f"-a[i]*omega(i, t) + coupling({GAP})", {"identical nodes": "depends"}),
        (f"-sin(phi(i, t)) + coupling({GAP})", {"identical nodes": "depends"}),
        (
            f"coupling(sin({GAP}) + k*(omega(j, t) - omega(i, t)))",
            {"shared prefactor": "depends", "positive prefactor": "depends"},
        ),
        ("coupling(2*phi(j, t) - phi(i, t))", {"antisymmetry": "fails", "commutation": "depends"}),
        (
            "coupling(phi(j, t - tau) - phi(i, t))",
            {"no communication delay": "fails", "antisymmetry": "fails", "commutation": "depends"},
        ),
        ("-phi(t - tau) - omega(t - 2*tau)", {"single delay": "fails"}),
    ],
)
def test_assumptions(text, expected):
    assert statuses(text) == expected


def test_a_phase_that_only_the_jacobian_sees_breaks_the_symmetry():
    derivation = sd.Model.parse("-(2 + cos(phi(t)))*(omega(t) - omega(t - tau))").derive()
    assert derivation.symmetry_roots == 0
    assert derivation.a.free_symbols


def test_names_that_sympy_would_take_for_its_own():
    names = ("gamma", "beta", "lambda", "E", "I", "N", "S", "Q", "e")
    model = sd.Model.parse(f"-({'+'.join(names)})*omega(t) - phi(t - tau)")
    assert set(model.parameters) == set(names)
    assert model.derive().a == sum(map(sp.Symbol, names))
    assert model.on(dict.fromkeys(names, 1)).critical_delay() == sd.Block(9, 0, 0, 1).critical_delay()


def test_typed_decimals_are_exact():
    assert sd.Model.parse("-0.1*omega(t) - 1e-25*phi(t)^1").derive().b == sp.Rational(1, 10**25)
    assert sd.Model(-0.1 * omega(t)).derive().a == sp.Rational(1, 10)


def test_printing_and_pickling():
    derivation = pickle.loads(pickle.dumps(sd.models.dsgc)).derive()
    assert derivation == pickle.loads(pickle.dumps(derivation))
    assert "a_tau = gamma" in str(derivation)
    assert r"a^\tau = \gamma" in derivation._repr_latex_()
    assert derivation.latex().count("{") == derivation.latex().count("}")


def test_an_unknown_assumption():
    with pytest.raises(sd.InputError, match=r"Give one of: .*antisymmetry") as caught:
        sd.models.dsgc.derive().assumptions.named("symmetry")
    assert isinstance(caught.value, KeyError)


def test_one_delay_stays_one_where_the_determinant_doubles_it():
    d = sd.Model.parse("x(t).diff(t) = y(t) - k*x(t - tau); y(t).diff(t) = -x(t) - k*y(t - tau)").derive()
    assert [x.delay for x in d.terms] == [0, tau, 2 * tau]
    assert d.delay_kind == "general" and d.F_tau == -sp.Symbol("k") * sp.eye(2)
    assert "several" not in str(d) and "F[2*tau]" not in str(d) and "b[2*tau]" in str(d)
    with pytest.raises(sd.InputError, match="multiples of the delay"):
        _ = d.b_tau
    two = sd.Model.parse("x(t).diff(t) = y(t) - x(t - tau); y(t).diff(t) = -y(t - 2*tau)").derive()
    assert two.delay_kind == "several delays"


def test_values_at_the_state_do_not_read_as_products():
    d = sd.Model.parse("x(i, t).diff(t) = -x_i*x(i, t)**2 + coupling(sin(x(j, t) - x(i, t)))").derive()
    assert (str(d.F[0]), str(d.w)) == ("-2*x[i]*x_i", "cos(Δx[i, j])")
    assert "x[i] is a value at the state" in str(d) and "Δx[i, j] is x[j] - x[i] at the state" in str(d)
    assert "{{x}^*_i}" in d.latex() and r"{\Delta {x}^*_{ij}}" in d.latex()


def test_a_claim_names_the_state_as_it_is_printed():
    theorem = sd.Model.parse("x(t).diff(t) = -x(t)**2 + 1 - x(t - tau)").derive().conditions()
    assert theorem.check("stable_without_delay", "x[i] > -1/2").status == "proved"


@pytest.mark.parametrize(("graph", "constant"), [(nx.cycle_graph(5), 2), (nx.path_graph(4), 0)])
def test_the_derivation_says_how_mu_relates_to_the_listed_eigenvalues(graph, constant):
    model = sd.Model.parse("u(i, t).diff(t) = -u(i, t) + coupling(tanh(u(j, t - tau)/3))")
    assert "the eigenvalues that a system lists are a constant less mu_k" in str(model.derive())
    listed = np.array(model.on(graph, digits=15).eigenvalues, float)
    assert listed == pytest.approx(constant - np.linalg.eigvalsh(nx.to_numpy_array(graph))[::-1], abs=1e-12)
    assert "a system lists" not in str(sd.models.dsgc.derive())


def test_a_single_oscillator_has_no_assumptions_on_a_network():
    assert "node" not in str(sd.Model.parse("x(t).diff(t) = r*x(t)*(1 - x(t - tau))").derive())
    assert "at every node" in str(sd.Model.parse("x(t).diff(t) = -r[i]*x(t - tau)").derive())
