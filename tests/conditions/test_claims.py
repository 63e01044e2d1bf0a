import pytest
import sympy as sp

import symdelay as sd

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
    assert INVERTER.check("stable", "tau*beta*lam < alpha", sense="sufficient").status == "undecided"
    assert DSGC.check("a", "Piecewise((alpha, alpha < 1e9), (0, True))").status == "undecided"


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
