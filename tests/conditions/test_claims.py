from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import sympy as sp
from paper_claims import MODELS, STATEMENTS

import symdelay as sd
from symdelay.conditions import bounds
from symdelay.conditions.solver import QUICK, search
from symdelay.precision.zero import is_zero

DSGC, INVERTER = (model.derive().conditions() for model in (sd.models.dsgc, sd.models.inverter))
OMEGA = "sqrt((sqrt(alpha^4 + 4*beta^2*lam^2) - alpha^2)/2)"
DSGC_DELAY = "2*acos(-alpha/gamma)/(sqrt(gamma^2 - alpha^2) + sqrt(gamma^2 - alpha^2 + 4*lam))"


@pytest.mark.parametrize(
    ("conditions", "name", "claim", "options"),
    [
        (DSGC, "b", sd.lam, {}),
        (DSGC, "w", "cos(Δφ)", {}),
        (DSGC, "stable_for_every_delay", "gamma < alpha", {}),
        (DSGC, "stable_for_every_delay", "gamma^2/alpha^2 < 1", {}),
        (DSGC, "stable_for_every_delay", "2*gamma < alpha", {"sense": "sufficient"}),
        (DSGC, "stable_for_every_delay", "gamma <= alpha", {"sense": "necessary"}),
        (DSGC, "stable_without_delay", True, {}),
        (DSGC, "critical_delay", DSGC_DELAY, {}),
        (DSGC, "stable", "gamma < alpha", {"sense": "sufficient"}),
        (INVERTER, "crossing_frequency", "sqrt(2*sqrt(alpha^4 + 4*beta^2*lam^2) - 2*alpha^2)/2", {}),
        (INVERTER, "stable", f"tau < atan(alpha/{OMEGA})/{OMEGA}", {}),
        (INVERTER, "stable", "lam < sqrt((y/tau)^4 + alpha^2*(y/tau)^2)/beta", {}),
    ],
)
def test_proved(conditions, name, claim, options):
    assert conditions.check(name, claim, **options).status == "proved"


@pytest.mark.parametrize(
    ("conditions", "name", "claim", "options"),
    [
        (DSGC, "a", "-alpha", {}),
        (DSGC, "stable_for_every_delay", "gamma <= alpha", {}),
        (DSGC, "stable_for_every_delay", "2*gamma < alpha", {"sense": "necessary"}),
        (DSGC, "critical_delay", "acos(alpha/gamma)/sqrt(lam)", {}),
        (DSGC, "critical_delay", f"{DSGC_DELAY}*(1 + 1e-20)", {}),
        (DSGC, "stable", f"tau < {DSGC_DELAY}", {"given": "gamma > alpha"}),
        (INVERTER, "stable", "lam < (y/tau)^2/beta", {}),
    ],
)
def test_refuted(conditions, name, claim, options):
    assert conditions.check(name, claim, **options).status == "refuted"


def test_the_counterexample_is_real():
    point = INVERTER.check("stable", "tau*beta*lam < alpha").counterexample
    block = sd.Block(point["alpha"], 0, 0, point["beta"] * point["lambda_k"])
    assert block.is_stable(point["tau"]) != bool(point["tau"] * block.b_tau < block.a)


def test_agreement_at_samples_is_no_proof():
    verdict = DSGC.check("a", "Piecewise((alpha, alpha < 1e9), (0, True))")
    assert verdict.counterexample["alpha"] >= 10**9
    assert DSGC.check("a", "alpha + Heaviside(erf(alpha - 1e9))").status == "undecided"


@cache
def conditions_of(name):
    model = (
        getattr(sd.models, name)
        if MODELS[name] is None
        else sd.Model.parse(MODELS[name][0], positive=MODELS[name][1])
    )
    return model.derive().conditions()


@cache
def verdict_on(statement):
    model, name, claim, sense, _, _, given = statement
    return conditions_of(model).check(name, claim, sense=sense, given=given)


@pytest.mark.parametrize("statement", STATEMENTS, ids=lambda x: f"{x.model}: {x.claim[:30]}")
def test_no_statement_is_decided_wrongly(statement):
    verdict = verdict_on(statement)
    assert verdict.status != ("refuted" if statement.is_true else "proved")
    if statement.name == "stable" and verdict.status == "refuted":
        point, characteristic = (
            verdict.counterexample,
            conditions_of(statement.model)._derivation.characteristic,
        )
        values = {x: point[x.name] for x in characteristic.free_symbols - {sd.s, sd.tau}}
        block = sd.Block.from_characteristic(characteristic.subs(values), digits=6)
        root = block.rightmost_roots(point["tau"], count=1)[0]
        assert (complex(root).real < 0) == (statement.sense == "necessary")


def test_nine_in_ten_statements_are_decided():
    """Which of the hardest stay open depends on the version of z3."""
    open_ = [x for x in STATEMENTS if verdict_on(x).status == "undecided"]
    assert len(open_) <= len(STATEMENTS) // 10
    assert not [x for x in open_ if x.model == "turning" or x.claim == "tau*beta*lam < alpha"]


def test_the_bounds_hold():
    x = np.concatenate([np.linspace(-9, 9, 2000), 10.0 ** -np.arange(1, 3)])
    for fact in (bounds.quadrants(), bounds.of_angle(False), bounds.of_angle(True)):
        assert sp.lambdify((bounds.X, bounds.COS, bounds.SIN), fact)(x, np.cos(x), np.sin(x)).all()
    for function, at in ((sp.exp, x), (sp.tanh, x), (sp.log, np.exp(x))):
        fact = sp.lambdify((bounds.X, bounds.VALUE), bounds.of_function(function))
        assert fact(at, getattr(np, function.__name__)(at)).all()
    assert bounds.PI_BETWEEN[0] < sp.pi < bounds.PI_BETWEEN[1]


def test_the_solver_never_excludes_a_true_value():
    """Pinned to a point, each expression must be allowed its value there."""
    x, y = sp.symbols("x y", real=True)
    forms = [
        sp.atan2(y / x, x) + sp.acos(x / 3),
        sp.asin(y / 3) - sp.atan(x / y),
        sp.tan(x / y) * sp.cos(4 * x),
    ]
    forms += [
        sp.Max(x, 1 / y) - abs(x / y) + sp.Min(x, y),
        (x**2 + y**2) ** sp.Rational(-2, 3) * sp.exp(x / y),
    ]
    forms += [sp.Piecewise((sp.sqrt(x), x > y**2), (sp.log(y**2) / sp.tanh(x), True))]
    for form, point in product(forms, [(1, 1), (-1, 2), (3, -1), (-2, -3)]):
        value = sp.Rational(str(form.subs(dict(zip((x, y), point, strict=True))).n(12)))
        near = sp.Lt((form - value) ** 2, sp.Rational(1, 10**12), evaluate=False)
        assert not search(sp.Eq(x, point[0]) & sp.Eq(y, point[1]) & near, budget=QUICK).is_impossible


def test_a_claim_without_a_value_is_not_proved():
    assert not DSGC.check("a", "alpha + sqrt(gamma - 1)*(sqrt(gamma - 1) + 1) - sqrt(gamma - 1) - gamma + 2")
    assert DSGC.check("stable_without_delay", "sqrt(gamma - alpha) >= 0").status == "undecided"
    assert DSGC.check("stable_without_delay", "sqrt(gamma - alpha) >= 0", given="gamma > alpha")


def test_a_counterexample_can_be_irrational():
    verdict = DSGC.check("stable_without_delay", "(alpha^2 - 2)^2 > 0")
    assert verdict.counterexample == {"alpha": sp.sqrt(2)}


def test_the_names_of_the_report_can_be_used():
    assert INVERTER.check("critical_delay", "atan(alpha/omega)/omega")
    with pytest.raises(sd.InputError, match="uses lam,"):
        INVERTER.check("stable_without_delay_complex", "lam > 0")
    with pytest.raises(sd.InputError, match="uses lam_re,"):
        INVERTER.check("stable_without_delay", "lam_re > 0")


def test_every_delay_without_a_closed_form():
    text = "x(t).diff(t, 3) + 3*x(t).diff(t, 2) + a*x(t).diff(t) + x(t) + k*x(t - tau) = 0"
    found = sd.Model.parse(text, positive="a k").derive().conditions()
    assert found.stable_for_every_delay is None
    assert found.check("stable_for_every_delay", "k < 1 and 3 <= a <= 4", sense="sufficient")
    assert found.check("stable_for_every_delay", "k <= 1", sense="necessary")
    assert found.check("stable_for_every_delay", "k <= 1").status == "refuted"


def test_threads_get_the_same_verdicts():
    claims = [f"{n}*gamma^2 < {n}*alpha^2 + {n % 2}/10^9" for n in range(1, 9)]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda x: DSGC.check("stable_for_every_delay", x, given="gamma > 1"), claims))
    assert [x.status for x in found] == ["refuted", "proved"] * 4


def test_zeros_are_shown_without_a_search():
    x, y = sp.symbols("x y", real=True)
    third = sp.Rational(1, 3)
    for zero in (
        sp.tan(x) * sp.cos(x) - sp.sin(x),
        sp.log(6) - sp.log(2) - sp.log(3),
        sp.cos(2 * sp.acos(third)) + 7 * third**2,
    ):
        assert is_zero(zero) and not is_zero(zero + sp.exp(-100))
    assert not is_zero((sp.tan(x) * sp.tan(y) * sp.tan(x + y)) ** 12 - 1)
    assert not [
        path for path in Path(sd.__file__).parent.rglob("*.py") if "simplify(" in path.read_text("utf-8")
    ]


def test_a_hypothesis_narrows_the_claim():
    assert DSGC.check("a", "gamma").status == "refuted"
    assert DSGC.check("stable_for_every_delay", "alpha > 1", given=sp.Symbol("gamma") < 1, sense="sufficient")


def test_an_impossible_hypothesis_proves_nothing():
    with pytest.raises(sd.InputError, match="no values satisfy"):
        DSGC.check("a", "gamma", given="gamma < 0")
    assert DSGC.check("critical_delay", "1", given="gamma < alpha").status == "undecided"


def test_printed_conditions_can_be_claimed():
    found = sd.Model.parse("-a*omega(i, t) - b*phi(i, t) - c*phi(i, t - tau)").derive().conditions()
    assert found.check("stable_without_delay", "a > 0 and b + c > 0")
    assert found.check("stable_for_every_delay", str(found.stable_for_every_delay))
    assert found.check("stable_without_delay", "a > 0 or b + c > 0").status == "refuted"


def test_a_counterexample_has_a_positive_prefactor():
    gap = "phi(j, t) - phi(i, t)"
    text = f"-omega(i, t) - h*omega(i, t - tau) + coupling(sin({gap}) + h*sin(2*({gap})))"
    derivation = sd.Model.parse(text).derive()
    point = derivation.conditions().check("a_tau", "abs(h)").counterexample
    assert derivation.w.subs({x: point[x.name] for x in derivation.w.free_symbols}) > 0


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("delay", "1"), "no claim"),
        (("stable", "alpha > gamma & gamma > 1"), "in brackets"),
        (("a", "kappa"), "uses kappa"),
        (("a", "alpha > 1"), "an expression"),
        (("stable", "9**9**9 > 1"), "too large"),
    ],
)
def test_bad_claims(arguments, words):
    with pytest.raises(sd.InputError, match=words):
        DSGC.check(*arguments)


def test_a_counterexample_is_a_state_of_the_model():
    text = "(1 + phi(t)^2)*acceleration(t) = -c*omega(t) - k*phi(t) - g*omega(t - tau)"
    derivation = sd.Model.parse(text, positive="c k g").derive()
    assert derivation.conditions().check("stable_for_every_delay", "c > g").status != "refuted"
    assert derivation.conditions(phase=0).check("stable_for_every_delay", "c > g")
    assert derivation.conditions().check("stable_for_every_delay", "c < g").counterexample["φ_i"] == 0


@pytest.mark.parametrize(("drive", "status"), [("0", "undecided"), ("u", "refuted"), ("P[i]", "refuted")])
def test_only_a_drive_makes_a_state_rotate(drive, status):
    text = f"{drive} - omega(i, t) - omega(i, t)^3 + coupling(sin(phi(j, t - tau) - phi(i, t - tau)))"
    conditions = sd.Model.parse(text).derive().conditions()
    assert conditions.check("a", "1").status == status
    assert conditions.check("a", "1 + 3*Omega^2")


@pytest.mark.parametrize("terms", ["k*phi(t - tau - 1)", "k*phi(t - 1) + omega(t - tau)/10"])
def test_a_delay_that_remains_at_zero_is_not_ignored(terms):
    model = sd.Model.parse(f"-omega(t)/10 - ({terms})", positive="k")
    assert not model.on(None, {"k": 1}).is_stable(0)
    assert model.derive().conditions().check("stable_without_delay", "k > 0").status == "undecided"


def test_a_drive_with_a_factor_of_zero_makes_nothing_rotate():
    text = "h*P[i] - omega(i, t) - omega(i, t)^3 + (1 + h^2)*coupling(phi(j, t - tau) - phi(i, t - tau))"
    conditions = sd.Model.parse(text).derive().conditions()
    assert conditions.check("a", "1", given="Eq(h, 0)").status == "undecided"
    assert conditions.check("a", "1").counterexample["h"] != 0


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("P - a*omega(t) - c*omega(t - tau)", "a >= c"),
        ("-a*omega(t) + c*(phi(t - tau) - phi(t))", "a**2 >= 2*c"),
    ],
)
def test_a_single_oscillator_leaves_out_its_symmetry_root_as_its_system_does(text, limit):
    model = sd.Model.parse(text, positive="a c")
    found = model.derive().conditions()
    assert found.stable_without_delay == sp.true and str(found.stable_for_every_delay) == limit
    assert found.check("stable_for_every_delay", limit).status == "proved"
    assert found.check("stable", "a < 0", sense="necessary").status != "proved"
    values = {"a": 1, "c": 2} | ({"P": 0} if "P" in text else {})
    delay = found.critical_delay.value
    closed = delay.subs({x: values[x.name] for x in delay.free_symbols})
    assert float(model.on(None, values).critical_delay()) == pytest.approx(float(closed), rel=1e-14)


@pytest.mark.parametrize(
    ("limit", "status"),
    [("< pi/2", "proved"), ("<= pi/2", "refuted"), ("< 1.5707", "proved"), ("< 1.5708", "refuted")],
)
def test_a_slip_at_the_boundary_is_found(limit, status):
    model = sd.Model.parse("x(i, t).diff(t) = k*coupling(x(j, t - tau) - x(i, t - tau))", positive="k")
    assert (
        model.derive().conditions().check("stable", f"tau*k*lam {limit}", sense="sufficient").status == status
    )


def test_a_claim_that_cannot_be_evaluated_is_not_said_to_have_been_tried():
    found = sd.models.inverter.derive().conditions().check("stable", "floor(tau) < 1", sense="sufficient")
    assert found.status == "undecided" and "floor cannot be evaluated" in found.reason


@pytest.mark.parametrize(
    "text",
    ["not gamma >= alpha", "not (gamma >= alpha)", "not (gamma - alpha) >= 0", "~(gamma > 1)", "gamma != 1"],
)
def test_a_negation_names_its_spelling(text):
    for claim, given in ((text, None), ("gamma < alpha", text)):
        with pytest.raises(sd.InputError, match=r"Write Not\(a < b\)"):
            DSGC.check("stable_for_every_delay", claim, given=given)


def test_the_spelling_of_a_negation_works():
    assert DSGC.check("stable_for_every_delay", "Not(gamma >= alpha or alpha < 0)")
    assert DSGC.check("stable_for_every_delay", "Not(gamma > alpha)").status == "refuted"
    assert DSGC.check("stable_for_every_delay", "Not(gamma > alpha)", given="Ne(gamma, alpha)")
