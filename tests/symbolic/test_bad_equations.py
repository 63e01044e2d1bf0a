import pytest
import sympy as sp
from examples import GAP

import symdelay as sd


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-phi(i, t + tau)", "negative delay"),
        ("-phi(i, t + 1)", "negative delay"),
        ("-phi(i, t - phi(i, t))", "state-dependent"),
        ("-phi(i, t/2)", "changes with time"),
        ("-phi(i, t - tau**2)", "not linear in tau"),
        ("x(t - tau).diff(t) = -x(t - tau)", "highest derivative at node i and the time t"),
        ("-omega(t) - phi(t) + E(t)", "no equation for the variable E"),
        ("x(t).diff(t) = -x(t); x(t).diff(t) = 1", "2 equations for 1 variable"),
        ("x(t).diff(t) = y(t) + z(t); y(t).diff(t) = 1", "too few"),
        ("x(t).diff(t) = u(t) - x(t); x(t) = 1", "cannot be solved for"),
        ("x(t).diff(t) = -x(t)*x", "looks like a variable"),
        ("x(t).diff(t, 13) = -x(t)", "up to 12"),
        ("x(i, j, t).diff(t) = 1", "not to edges"),
        ("; ".join(f"x{n}(t).diff(t) = 0" for n in range(31)), "from 1 to 30"),
        (f"coupling(coupling({GAP}))", "triples"),
        ("Sum(A[i, j, k]*sin(phi(j, t) + phi(k, t) - 2*phi(i, t)), (j, 1, N), (k, 1, N))", "triples"),
        ("Sum(Sum(A[i, j]*A[j, k]*phi(k, t), (k, 1, N)), (j, 1, N))", "triples"),
        ("coupling(sin(phi(j, t) + phi(k, t) - 2*phi(i, t)))", "triples"),
        (f"coupling({GAP}, 2*C)", "names a network"),
        ("phi(t).diff(t, 2)**2 = -phi(t)", "not linear in the second"),
        (f"sin({GAP})", "outside coupling"),
        ("P[j] - phi(i, t)", "outside coupling"),
        (f"Sum(sin({GAP}), (j, 1, N))", "no adjacency factor"),
        (f"Sum(A[i, j]*sin({GAP}), (j, 1, i - 1))", "all nodes"),
        (f"Sum(A[i, j]*sin({GAP}), (j, 2, N))", "all nodes"),
        ("sin(t) - phi(i, t)", "explicitly"),
        ("i - phi(i, t)", "as a number"),
        (
            "x(i, t).diff(t) = x(i + 1, t - tau)",
            "j, t - tau.., on a directed ring .* i . 1 to node i",
        ),
        ("x(i, t).diff(t) = coupling(x(j + 1, t))", "triples"),
        ("Z(t).diff(t) = 1j*Z(t)", "two real ones"),
        ("Z(t).diff(t) = sqrt(-1)*Z(t)", "two real ones"),
        ([], "not empty"),
        (["x(t).diff(t) = 1", " "], "not empty"),
        (["x(t).diff(t) = 1", 2], "must be text"),
        ("x(t).diff(t) = Piecewise((1, x(t).diff(t) > 1), (0, True)) - x(t)", "not linear in the highest"),
        ("Integral(Piecewise((1, coupling(phi(j, t - u)) > 1), (0, True)), (u, 0, 1))", "function of a sum"),
        ("-phi(t - Piecewise((1, tau > 1), (2, True)))", "not linear in tau"),
        ("-phi(0, t)", "other than i and j"),
        ("P + P[i]", "both named P"),
        ("nan*phi(t)", "not finite"),
        ("phi(t)/0", "infinity"),
        ("coupling(abs(omega(j, t) - omega(i, t)))", "kink"),
        ("-phi(t) - sign(omega(t))", "kink"),
        ("9**9**9", "too large"),
        ("exp(exp(exp(99)))", "too large"),
        ("(phi(t)**99)**99", "too large"),
        ("1e999999999*phi(t)", "Rescale"),
        ("sin(" * 40 + "phi(t)" + ")" * 40, "nested over"),
        ("(" * 500 + "1" + ")" * 500, "nested over"),
        ("-" * 9000 + "1", "nested over"),
        ("x+" * 20000, "characters"),
        ("2 phi(t)", "cannot be read"),
        ("sin(1, 2)", "not valid"),
        ("sp.sin(phi(t))", "not allowed"),
        ("phi(t).__class__", "not allowed"),
        ("phi(t) < 1", "expression or Eq"),
        ("", "not empty"),
        ("Sum(P[j], (j, 1, N)) - phi(t)", "no adjacency factor"),
        ("-Sum(phi(t - k*tau), (k, 1, N))", "must be whole numbers"),
        ("-Sum(phi(t - k*tau), (k, 1, 1000000000))", "over 100 terms"),
        ("-Sum(Sum(phi(t - k*m*tau), (k, 1, 20)), (m, 1, 20))", "over 100 terms"),
        ("-Sum(c[k]*phi(t - k*tau), (k, 1, 2))", "parameters c_1, c_2"),
        ("-Sum(phi(t - k*tau)/k, (k, 0, 2))", "not finite"),
        ("Sum(9**9**k, (k, 9, 9))*phi(t)", "too large"),
        ("-sin((0,5))*phi(t)", "decimals with a point"),
        ("h((phi(t), 1))", "a condition or a list"),
        ("(phi(t) > 0)*2", "Heaviside or Piecewise"),
        ("Piecewise(phi(t), 1)", "pairs of a value and a condition"),
        ("phi(t) = (a < 1)", "beside '='"),
        ("phi''(t) = -phi(t)", "Write a derivative as"),
        ("-phi(t - 1e-4500)", "make it a parameter"),
    ],
    ids=lambda text: str(text)[:30],
)
def test_refused(text, words):
    with pytest.raises(sd.InputError, match=words):
        sd.Model.parse(text).derive()


def test_text_is_never_executed(tmp_path):
    target = tmp_path / "made"
    for text in (f"open({str(target)!r}, 'w')", f"__import__('os').mkdir({str(target)!r})"):
        with pytest.raises(sd.InputError):
            sd.Model.parse(text)
    assert not target.exists()


def test_one_name_with_two_sets_of_assumptions():
    with pytest.raises(sd.InputError, match="both named k"):
        sd.Model(sp.Symbol("k") * sd.phi(sd.t) + sp.Symbol("k", positive=True) * sd.omega(sd.t))


def test_a_long_sum_is_not_deep():
    assert sd.Model.parse("0" + " - phi(t)" * 200).derive().b == 200


@pytest.mark.parametrize("values", [{}, {"I": sp.I}, {"I": 1j}, {"I": "I"}, {"I": 1, "w": 2j}])
def test_a_complex_equation_is_explained(values):
    model = sd.Model.parse("Z(t).diff(t) = (I*w - 1)*Z(t) - Z(t - tau)")
    with pytest.raises(sd.InputError, match="are real: write a complex equation as two real ones"):
        model.on(parameters={"w": 1} | values)
    network = sd.Model.parse("Z(i, t).diff(t) = I*w*Z(i, t) + coupling(Z(j, t - tau) - Z(i, t - tau))")
    with pytest.raises(sd.InputError, match="two real ones"):
        network.stable_eigenvalues({"w": 1} | values, 1, 5)


def test_a_current_and_the_infected_may_be_called_i():
    current = sd.Model.parse("v(t).diff(t) = I - g*v(t - tau)")
    assert current.on(parameters={"I": 3, "g": 2}).state.variables["v"][0] == sp.Float("1.5", 30)
    with pytest.raises(sd.InputError, match=r"g is missing. Give it among the parameters.$"):
        current.on(parameters={"I": 3})
    assert sd.Model.parse("I(t).diff(t) = -I(t - tau)").variables == ("I",)


def test_a_jump_inside_a_kernels_exponent_is_seen():
    model = sd.Model.parse("-omega(t) - Integral(exp(Heaviside(u - 1))*phi(t - u), (u, 0, 2))")
    with pytest.raises(sd.InputError, match="kink or a jump"):
        model.on().is_stable()
