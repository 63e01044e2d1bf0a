"""Powers, sums and numbers in every spelling, and names that stay text."""

import pickle
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy as sp

import symdelay as sd
from symdelay import i, j, omega, phi, t, tau

LONG = "0." + "1234567891" * 440


def delay_of_gain(b):
    """For θ'' = -θ' - b·θ(t - τ)."""
    frequency = np.sqrt((np.sqrt(1 + 4 * b**2) - 1) / 2)
    return np.arctan(1 / frequency) / frequency


@pytest.mark.parametrize(
    ("text", "gain"),
    [
        ("2^0.5", 2**0.5),
        ("8**(-1/3)", 0.5),
        ("cbrt(5)", 5 ** (1 / 3)),
        ("Pow(pi, 1.5)", np.pi**1.5),
        ("24^0.6666667", 24**0.6666667),
        ("0.12^0.7654321", 0.12**0.7654321),
        ("2*π", 2 * np.pi),
        ("1" + "0" * 4400 + "*1e-4400", 1),
    ],
    ids=lambda x: str(x)[:20],
)
def test_a_constant_is_read_alike_everywhere(text, gain):
    delay = delay_of_gain(gain)
    subjects = [
        sd.Model.parse(f"-omega(t) - {text}*phi(t - tau)").on(),
        sd.Model.parse("-omega(t) - b*phi(t - tau)").on({"b": text}),
        sd.Block(1, 0, 0, text),
    ]
    assert [float(x.critical_delay()) for x in subjects] == pytest.approx([delay] * 3, rel=1e-12)
    assert sd.stability_map(1, 0, 0, text, [0.999 * delay, 1.001 * delay]).tolist() == [True, False]


def test_a_delay_may_be_a_formula():
    block = sd.Block(1, 0, 0, "sqrt(2)")
    assert block.stability("pi/4").axis_roots == 2
    assert sd.stability_map(1, 0, 0, "sqrt(2)", [0.78, "pi/4", "pi/5"]).tolist() == [True, False, True]
    assert block.stability_windows("pi/5") == block.stability_windows(sp.pi / 5)
    assert block.dmsf(["pi/5"])[0] == float(block.dmsf(sp.pi / 5))
    assert "pi/4" in block.certify("pi/5").critical_delay


@pytest.mark.parametrize(
    ("text", "words"),
    [("2*x", "contains x"), ("sqr(2)", "contains sqr"), ("sqrt(", "b_tau is"), ("1-5", "not a number")],
)
def test_text_that_is_no_constant(text, words):
    with pytest.raises(sd.InputError, match=words):
        sd.Block(1, 0, 0, text)


def test_a_fractional_power_of_the_state():
    model = sd.Model.parse("-3*omega(t) - phi(t) + 2*phi(t-tau)/(1 + phi(t-tau)^9.65)")
    assert str(model.on(state=[1], digits=18).critical_delay()) == "1.12442671223557865"


def test_a_sum_over_delays():
    k = sp.Symbol("k", integer=True)
    model = sd.Model.parse("-omega(t) - Sum(phi(t - k*tau/4), (k, 1, 4))/4")
    assert model.equation == sd.Model(-omega(t) - sp.Sum(phi(t - k * tau / 4), (k, 1, 4)) / 4).equation
    assert str(model.on(digits=15).critical_delay()) == "2.03398473613838"


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("Sum(phi(t - j*tau), (j, 0, 1))", phi(t) + phi(t - tau)),
        ("Sum(Sum(phi(t - m), (m, 1, k)), (k, 1, 2))", 2 * phi(t - 1) + phi(t - 2)),
        ("Sum(Sum(phi(t - k), (k, 1, 2)), (k, 1, 2))", 2 * phi(t - 1) + 2 * phi(t - 2)),
        ("Sum(k + Sum(phi(t - k), (k, 1, 1)), (k, 3, 4))", 7 + 2 * phi(t - 1)),
        ("Sum(A[i, j]*phi(j, t - k), (k, 1, 2), (j, 1, N))", sum(sd.coupling(phi(j, t - k)) for k in (1, 2))),
        ("Sum(A[i, n]*Sum(phi(n, t - k), (k, 2, 2)), (n, 1, N))", sd.coupling(phi(j, t - 2))),
    ],
)
def test_sums_are_written_out(text, terms):
    assert sd.Model.parse(text).equation == terms


def test_text_finds_a_symbol_named_by_the_micro_sign():
    micro = sp.Symbol("\u00b5", positive=True)
    conditions = (
        sd.Model(-micro * omega(t) + sd.coupling(phi(j, t - tau) - phi(t - tau))).derive().conditions()
    )
    assert conditions.check("a", "\u00b5").status == "proved"
    assert conditions.on("complete", 3, "\u00b5").largest == 3 * micro


def test_a_huge_factor_inside_a_sine():
    assert sd.Model.parse("-1e-40*sin(1e40*phi(t))").derive().symmetry_roots == 0


def test_long_numbers_print():
    assert repr(sd.Block("1e-4500", 1, 1, 0)) == f"Block(1/1{'0' * 4500}, 1, 1, 0, digits=30)"
    block = pickle.loads(pickle.dumps(sd.Block(LONG, 1, 1, 0)))
    assert LONG[2:] in repr(block) and LONG[2:] in repr(block.certify(1, LONG).windows)
    assert repr(sd.Block(2, 1, 1, 0, digits=3).stability_windows("1e4500")) == "[(0, 1.00e+4500)]"
    derivation = sd.Model.parse(f"-omega(t) - {LONG}*phi(t - tau)").derive()
    assert LONG[2:] in str(derivation) and LONG[2:] in derivation.latex()
    for negative in (-(10**4500), Fraction(-1, 10**4500), -sp.Integer(10**4500) * sp.pi):
        with pytest.raises(sd.InputError, match="cannot be negative"):
            block.is_stable(negative)
    with pytest.raises(sd.InputError, match="too many digits"):
        derivation.conditions()


def test_objects_of_other_libraries_are_named():
    symengine = pytest.importorskip("symengine")
    with pytest.raises(sd.InputError, match=r"symengine\.Mul.*sympy\.sympify"):
        sd.Model(-2 * symengine.Symbol("x"))
    with pytest.raises(sd.InputError, match=r"symengine\.Rational"):
        sd.Model.parse("-k*phi(t)").on(nx.empty_graph(1), {"k": symengine.Rational(1, 3)})
    with pytest.raises(sd.InputError, match=r"numpy\.ndarray"):
        sd.Model(np.array([-phi(t)]))
    with pytest.raises(sd.InputError, match=r"numpy\.tanh.*sympy\.tanh"):
        np.tanh(phi(t))


def test_names_stay_text_in_latex():
    names = ["gain_%", "a&b", "$", "x}", "n#1", r"\input{x}", "a_{b}_{c}", "a\n\nb", "x^^"]
    gain = sp.Mul(*(sp.Symbol(x, positive=True) for x in names))
    other = sum(sp.IndexedBase(f"{x}2")[i] for x in names)
    flow = sd.coupling(sum(sp.Function(x)(phi(j, t - tau) - phi(i, t - tau)) for x in names))
    several = sd.Model(other - gain**2 * omega(t - gain) + flow).derive()
    single = sd.Model(-omega(t) - gain * omega(t - tau) + sd.coupling(phi(j, t) - phi(t))).derive()
    for latex in (several.latex(), single.conditions().latex(), single.conditions().on("ring", 4).latex()):
        bare = re.sub(r"\\[%&$#{}_]|\n& | & ", "", latex)
        assert not re.search(r"[%&$#]|\\input|\n\n|\^\^|_\{b\}_", bare)
        assert bare.count("{") == bare.count("}")


@pytest.mark.parametrize("name", ["alpha_1", "k_{p}", r"\hat{\omega}_0", "x^max", "K_{i,j}", "γ", "x_a_b"])
def test_mathematical_names_are_set_as_sympy_sets_them(name):
    symbol = sp.Symbol(name)
    assert f"b = {sp.latex(symbol)} " in sd.Model(-symbol * phi(t)).derive().latex()


def test_a_list_of_texts_is_a_model():
    lines = ["x(t).diff(t) = y(t)", "-y(t).diff(t) = y(t) + x(t - tau)"]
    listed, joined = sd.Model.parse(lines), sd.Model.parse("; ".join(lines))
    assert listed.equation == joined.equation and repr(pickle.loads(pickle.dumps(listed))) == repr(joined)
    assert float(listed.on().critical_delay()) == pytest.approx(delay_of_gain(1), rel=1e-12)


def test_a_phase_on_which_nothing_depends_leaves_its_rate():
    system = sd.Model.parse("phi(t).diff(t) = 3*n(t); n(t).diff(t) = 2 - n(t - tau)").on(digits=15)
    assert {name: float(x[0]) for name, x in system.state.variables.items()} == {"omega": 6, "n": 2}
    assert float(system.critical_delay()) == pytest.approx(np.pi / 2, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "starts"),
    [
        ("x(i, t).diff(t) = 1 - Piecewise((1, coupling(x(j, t)) > 1/4), (2, True))*x(i, t - tau)", {}),
        ("x(t).diff(t) = 1 - u(t)*x(t - tau); u(t) = Piecewise((1, u(t) > 1/4), (2, True))", {"u": 1}),
        ("x(t).diff(t) = 1 - u(t)*x(t - tau); u(t) = 2 - Heaviside(u(t) - 1/4)", {"u": 1}),
    ],
)
def test_a_condition_on_a_sum_or_an_algebraic_variable_is_taken_at_the_state(text, starts):
    system = sd.Model.parse(text).on(nx.path_graph(2), variables={"x": 0.9} | starts, digits=15)
    assert float(system.state.variables["x"][0]) == 1
    assert float(system.critical_delay()) == pytest.approx(np.pi / 2, rel=1e-14)
