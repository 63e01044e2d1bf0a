"""The printed derivation and conditions are right as they are read."""

import random
import re
from functools import cache

import pytest
import sympy as sp

import symdelay as sd

GAP = "phi(j, t - tau) - phi(i, t - tau)"
MASS = f"m*phi(i, t).diff(t, 2) + b*omega(i, t) = a*coupling(sin({GAP}))"
TURNING = "-2*z*omega(t) - phi(t) - w*(phi(t) - phi(t - tau))"


@cache
def derived(model, positive=""):
    derivation = (getattr(sd.models, model, None) or sd.Model.parse(model, positive=positive)).derive()
    return derivation, derivation.conditions()


def report(model, positive=""):
    return re.sub(" +", " ", "\n\n".join(map(str, derived(model, positive))))


def latex(model, positive=""):
    return "\n".join(x.latex("text") for x in derived(model, positive)).replace(" ", "")


def test_the_block_and_the_index_of_a_root_avoid_the_names_of_the_model():
    text, page = report(MASS, "m a b"), latex(MASS, "m a b")
    assert "\n a_1 = b/m\n b_1 = 0\n a_1_tau = 0\n b_1_tau = a*lambda_k/m\n" in text
    assert "y_{m_1} = b*tau*cot(y_{m_1})/m has one root y_{m_1} > 0 in (m_1π, m_1π + π)" in text
    assert "for m_1 = 0" in text and "(arctan(a_1/ω) + arctan(ω a_1_tau/b_1_tau))/ω" in text
    assert r"a_{1}=\frac{b}{m}" in page and r"b_{1}^\tau=" in page and "$m_{1}=0$" in page
    assert r"a_{1}^\tau/b_{1}^\tau" in page and r"\cot{\left(y_{m_{1}}\right)}" in page


def test_the_fields_keep_their_names():
    conditions = derived(MASS, "m a b")[1]
    assert (
        conditions.decisive_roots.interval == "(mπ, mπ + π)" and "arctan(a/ω)" in conditions.deciding.reason
    )
    assert "arctan(a_1/ω)" in str(conditions.on("ring", 4))


@pytest.mark.parametrize("name", ["f", "g", "w", "F", "G", "H", "a_tau"])
def test_no_label_is_a_name_of_the_model(name):
    text = report(f"-{name}*omega(i, t) + coupling(sin({GAP}))", name)
    assert not re.search(rf"\n {name} = ", text) and f"\n {name[0]}_1{name[1:]} = " in text


def test_the_prefactor_is_told_from_a_parameter_w():
    model = f"-w*omega(i, t) - w1*phi(i, t) + coupling(sin({GAP}))"
    text = report(model, "w w1")
    assert "w_2 is positive: depends on the state and the graph (w_2 is: " in text and "of w_2 A" in text
    assert not re.search(r"\bw is|prefactor w\b", text) and "w_{2,ij}=" in latex(model, "w w1")


def test_the_frequency_of_the_state_is_told_from_a_parameter_omega():
    model = "phi(i, t).diff(t) = Omega + coupling(sin(phi(j, t - tau) - phi(i, t)))"
    assert "Omega_1 is the frequency of the state" in report(model)
    assert len(re.findall(r"\\Omega(?!_)", latex(model))) == 1


def test_a_parameter_is_never_taken_for_the_decisive_root():
    with pytest.raises(sd.InputError, match="y_m is taken"):
        derived("-y_m*omega(t) - phi(t - tau)", "y_m")
    assert "y_m_1 = tau*y_m*cot(y_m_1)" in report("-y_m*omega(t) - phi(t - tau)")


def uniform(text):
    return text.split("The uniform mode, ")[1].split("\n\n")[0]


def test_a_mode_without_a_crossing_says_so():
    text = report("x(i, t).diff(t) = k*coupling(x(j, t - tau) - x(i, t))")
    assert "there is no crossing frequency\n" in uniform(text) and "omega" not in uniform(text)
    # The slope of s + kδ(1 - exp(-sτ)) at zero.
    assert "stable only if delta_k*k*tau + 1 > 0" in uniform(text)
    assert "a crossing frequency omega solves" in text


def test_a_positive_degree_is_presupposed_in_so_many_words():
    text = report("kuramoto_first_order")
    assert text.index("all that follows needs delta_k > 0") < text.index("stable without delay")
    assert "delta_k" not in report("dsgc")


@pytest.mark.parametrize("model", ["voltage", "secondary"])
def test_a_ratio_has_one_name_which_is_defined_before_its_use(model):
    values = []
    for text in (re.sub(" +", " ", str(x)) for x in derived(model)):
        found = {x[1]: x for x in re.finditer(r"\n (r_\d) = (.*)", text)}
        assert found and all(text.index(x) == found[x].start(1) for x in re.findall(r"\br_\d", text))
        values.append({(name, x[2]) for name, x in found.items()})
    both = values[0] | values[1]
    assert values[0] & values[1] and len(both) == len(dict(both)) == len({x for _, x in both})


def test_the_assumptions_are_those_that_apply():
    assert "the numbers are those of the paper's supplement" in report("dsgc")
    assert "\nAssumptions\n - there is one delay: holds\n\n" in report(TURNING, "z w")
    assert len(derived(TURNING, "z w")[0].assumptions) == 6


def test_a_factor_of_every_polynomial_has_no_crossing():
    (frequency,) = derived("voltage")[1].uniform.crossing_frequencies
    alpha, gamma = sorted(frequency.value.free_symbols, key=str)
    assert sp.expand(frequency.value**2) == gamma**2 - alpha**2


def test_a_number_stands_on_the_right():
    text = report("x(t).diff(t) = -x(t) - c*x(t - tau).diff(t)", "c")
    assert "the neutral bound holds exactly when c < 1" in text and not re.search(r"[ (]1 >", text)


def test_long_conditions_use_the_names_and_have_a_row_for_each_clause():
    conditions = derived("voltage")[1]
    rows = next(x.rows for x in conditions._sections() if x.title == "Each transversal mode")
    names = {x.pieces[1]: x.pieces[3] for x in rows if x.pieces[0] == "let "}
    clauses = [x.pieces[-1] for x in rows if x.pieces[0] in ("stable without delay exactly when ", "  and ")]
    stated = conditions.stable_without_delay
    assert len(clauses) == len(stated.args) and sp.count_ops(clauses) < sp.count_ops(stated) / 2
    shown, rng, seen = sp.And(*clauses).subs(names), random.Random(1), set()
    for _ in range(60):
        point = {
            x: sp.Rational(rng.randint(1 if x.is_positive else -4, 8), 2)
            for x in sorted(stated.free_symbols, key=str)
        }
        seen.add((bool(shown.xreplace(point)), bool(stated.xreplace(point))))
    assert seen == {(True, True), (False, False)}
