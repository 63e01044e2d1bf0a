"""Each symbolic statement agrees with the numeric solvers at seeded parameter values."""

import pickle
import random

import networkx as nx
import pytest
import sympy as sp
from examples import GAP, LATE_GAP, POWERS, dsgc_star, star
from oracles import close

import symdelay as sd
from symdelay import lam, tau
from symdelay.conditions.factoring import factors

alpha, beta, gamma = sp.symbols("alpha beta gamma", positive=True)
SPEED = "omega(j, t) - omega(i, t)"
MODELS = {
    "inverter": sd.models.inverter,
    "dsgc": sd.models.dsgc,
    "consensus": sd.models.consensus,
    "platoon": sd.models.platoon,
    "any block": sd.Model.parse("-a*omega(t) - b*phi(t) - c*omega(t - tau) - d*phi(t - tau)"),
    "no stiffness": sd.Model.parse("-a*omega(t) - c*omega(t - tau) - d*phi(t - tau)"),
    "any frequency delay": sd.Model.parse(
        f"-a*omega(i, t) - c*omega(i, t - tau) + coupling({GAP} + d*({SPEED}))"
    ),
    "pendula": sd.Model.parse(f"-a*omega(i, t) - b*phi(i, t) + d*coupling({LATE_GAP})", positive="a b d"),
    "delayed feedback": sd.Model.parse(
        f"-a*omega(i, t) + d*(phi(i, t - tau) - phi(i, t)) + coupling({GAP})", positive="a d"
    ),
    "feedback of either sign": sd.Model.parse(
        f"-a*omega(i, t) - c*omega(i, t - tau) + d*(phi(i, t - tau) - phi(i, t)) + coupling({GAP})"
    ),
    "washout": sd.Model.parse(f"a*(omega(i, t - tau) - omega(i, t)) + coupling({GAP})"),
}


def points(derivation, number):
    rng = random.Random(1)
    symbols = sorted(derivation.characteristic.free_symbols - {sd.s, tau}, key=str)
    for n in range(number):
        sizes = (
            (lambda: sp.Rational(rng.randint(1, 300), 100))
            if n % 3
            else (lambda: sp.Integer(rng.randint(1, 2)))
        )
        yield {x: sizes() * (1 if x.is_positive or x == lam else rng.choice((1, 1, -1))) for x in symbols}


def block_at(derivation, values, symmetry_roots=0):
    coefficients = (derivation.a, derivation.b, derivation.a_tau, derivation.b_tau)
    return sd.Block(*(x.xreplace(values) for x in coefficients), digits=20, symmetry_roots=symmetry_roots)


def check_mode(mode, block, values, complete):
    assert bool(mode.stable_without_delay.xreplace(values)) == block.is_stable(0)
    assert bool(mode.stable_for_every_delay.xreplace(values)) == (
        block.is_stable(0) and block.critical_delay() == sp.oo
    )
    if mode.critical_delay and mode.critical_delay.holds_if.xreplace(values):
        assert close(mode.critical_delay.value.xreplace(values), block.critical_delay(), 18)
    elif complete:
        assert not block.is_stable(0) or block.critical_delay() == sp.oo
    if block.is_stable(0):
        stated = [
            float(x.value.xreplace(values)) for x in mode.crossing_frequencies if x.holds_if.xreplace(values)
        ]
        found = {float(c.frequency) for c in block.crossings(7 / min(stated, default=1))} - {0}
        assert sorted(stated) == pytest.approx(sorted(found))


@pytest.mark.parametrize("name", MODELS)
def test_conditions_and_formulas(name):
    derivation = MODELS[name].derive()
    conditions = pickle.loads(pickle.dumps(derivation.conditions()))
    for values in points(derivation, 18):
        check_mode(conditions, block_at(derivation, values), values, complete=True)
        if conditions.uniform:
            uniform = block_at(derivation, values | {lam: sp.S.Zero}, derivation.symmetry_roots)
            check_mode(conditions.uniform, uniform, values, complete=bool(uniform.b >= 0))
        if conditions.deciding.proved:
            larger = block_at(derivation, values | {lam: 2 * values[lam]})
            assert larger.critical_delay() <= block_at(derivation, values).critical_delay()


@pytest.mark.parametrize("name", ["inverter", "dsgc", "any frequency delay", "pendula", "delayed feedback"])
def test_decisive_inequalities(name):
    derivation = MODELS[name].derive()
    roots, verdicts = derivation.conditions().decisive_roots, set()
    (y,) = roots.equation.free_symbols - derivation.characteristic.free_symbols
    for n, values in enumerate(points(derivation, 25)):
        values[tau] = sp.Rational(1 + n, 7)
        if not roots.holds_if.xreplace(values):
            continue
        verdict = block_at(derivation, values).stability(values[tau])
        found = [x for x in verdict.decisive_roots if x is not None]
        assert all(
            abs((roots.equation.lhs - roots.equation.rhs).xreplace(values | {y: x})) < 1e-15 for x in found
        )
        lower, upper = verdict.decisive_roots
        odd, even = (lower, upper) if derivation.a_tau == 0 else (upper, lower)
        at = [(x.relation, odd if "odd" in x.roots else even) for x in roots.inequalities]
        assert (
            all(relation.xreplace(values | {y: root}) for relation, root in at if root is not None)
            == verdict.stable
        )
        verdicts.add(verdict.stable)
    assert verdicts == {True, False}


def test_the_papers_results_in_their_known_forms():
    inverter, dsgc = sd.models.inverter.derive().conditions(), sd.models.dsgc.derive().conditions()
    omega = sp.sqrt((sp.sqrt(alpha**4 + 4 * beta**2 * lam**2) - alpha**2) / 2)
    assert inverter.critical_delay == (sp.atan(alpha / omega) / omega, True)
    assert str(inverter.decisive_roots.equation) == "Eq(y_m, alpha*tau*cot(y_m))"
    assert (
        str(inverter.decisive_roots.inequalities[0].relation)
        == "lambda_k < sqrt(alpha**2*y_m**2/tau**2 + y_m**4/tau**4)/beta"
    )
    s = sp.sqrt(gamma**2 - alpha**2)
    assert dsgc.critical_delay == (
        sp.acos(-alpha / gamma) / (s / 2 + sp.sqrt(s**2 / 4 + lam)),
        gamma >= alpha,
    )
    assert dsgc.stable_for_every_delay == (alpha > gamma)
    assert inverter.deciding.proved
    assert dsgc.deciding.proved
    assert str(MODELS["any frequency delay"].derive().conditions().deciding).startswith("not proved")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-phi(t - tau) - k*omega(t - 2*tau)", "several delays"),
        ("-4.8/tau*omega(t) - 0.186/tau*sin(phi(t - tau))", "implicit"),
        ("1 - omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))", "Ω = 0"),
        (f"-a[i]*omega(i, t - 2*tau) + coupling(h({GAP}) + k*({SPEED}))", "Still open"),
    ],
)
def test_what_has_no_closed_form_is_said(text, words):
    conditions = sd.Model.parse(text).derive().conditions()
    assert words in str(conditions)
    assert conditions.latex().count("{") == conditions.latex().count("}")


@pytest.mark.parametrize("size", [5, 6])
@pytest.mark.parametrize("kind", ["star", "ring", "path", "complete"])
def test_symbolic_graphs(kind, size):
    N, K = sp.symbols("N K", positive=True)
    found = sd.models.dsgc.derive().conditions().on(kind, N, K)
    graph = {
        "star": nx.star_graph(size - 1),
        "ring": nx.cycle_graph(size),
        "path": nx.path_graph(size),
        "complete": nx.complete_graph(size),
    }[kind]
    nx.set_edge_attributes(graph, 3, "weight")
    system, values = (
        sd.models.dsgc.on(graph, {alpha: 1, gamma: 2, "P": 0}),
        {N: size, K: 3, alpha: 1, gamma: 2},
    )
    assert close(found.at_largest.critical_delay.value.subs(values), system.critical_delay(), 29)
    listed = []
    for value, count in found.eigenvalues:
        running = value.free_symbols - {N, K}
        listed += [
            value.subs(values).subs(dict.fromkeys(running, k))
            for k in range(1, size if running else count.subs(values) + 1)
        ]
    assert sorted(map(float, listed)) == pytest.approx(list(map(float, system.eigenvalues)))


def test_the_loaded_star():
    found = sd.models.dsgc.derive().conditions().on("star", "N", "K", load="P0")
    values = dict(
        zip(sp.symbols("N K P0 alpha gamma", positive=True), sp.sympify("4, 8, 1, 1/10, 1/4"), strict=True)
    )
    assert found.largest.subs(values) == 4 * sp.sqrt(63)
    assert close(found.at_largest.critical_delay.value.subs(values), dsgc_star().critical_delay(), 29)
    assert close(found.uniform.critical_delay.value.subs(values), dsgc_star().block(0).critical_delay(), 29)
    assert "uniform mode" in str(found)
    assert str(found.state_exists_if) == "P0/K < 1"
    other = sd.Model.parse(f"2*P[i] - omega(i, t) + 3*coupling(tanh(2*({LATE_GAP})))")
    assert close(
        other.derive().conditions().on("star", 4, 8, load=1).largest,
        other.on(star(), {"P": POWERS}).eigenvalues[-1],
        29,
    )


def test_a_symbolic_graph_needs_a_state_and_positive_weights():
    dsgc = sd.models.dsgc.derive().conditions()
    for weight in (0, -1, "-K", "-1"):
        with pytest.raises(sd.InputError, match="positive"):
            dsgc.on("ring", 5, weight)
    with pytest.raises(sd.NoStateError, match="cannot carry"):
        dsgc.on("star", 4, 1, load=2)
    found = sd.Model.parse(f"-omega(i, t) + coupling(sin({GAP}) + h*sin(2*({GAP})))").derive().conditions()
    condition = found.on("path", 3).weights_positive_if
    assert [bool(condition.subs("h", h)) for h in (-1, 0)] == [False, True]


def test_the_mode_index_is_not_a_parameter():
    found = sd.Model.parse(f"-omega(i, t) + k*coupling({LATE_GAP})").derive().conditions().on("ring", 6, "m")
    assert "for n = 1, ..., 5" in str(found)


def test_conditions_at_a_given_phase():
    stick = sd.Model.parse("g*sin(phi(t)) - (p*tanh(phi(t - tau)) + v*omega(t - tau))*cos(phi(t))")
    values = {"g": 9, "p": 14, "v": 4}
    delay = stick.derive().conditions(phase=0).critical_delay
    assert delay.holds_if.subs(values)
    assert close(delay.value.subs(values), stick.on(None, values).critical_delay(), 29)
    with pytest.raises(sd.InputError, match="differ in phase"):
        sd.models.dsgc.derive().conditions(phase=0).on("star", 4, 8, load=1)
    with pytest.raises(sd.InputError, match="not positive"):
        sd.Model.parse(f"-omega(i, t) + coupling(({LATE_GAP})^3)").derive().conditions(phase=0)
    with pytest.raises(sd.InputError, match="real number"):
        stick.derive().conditions(phase="tau")


@pytest.mark.parametrize("force", ["abs(phi(t))", "Max(phi(t), 0)", "sign(phi(t))", "sqrt(phi(t))"])
def test_a_given_phase_on_a_kink_is_refused(force):
    with pytest.raises(sd.InputError, match="at the phase 0"):
        sd.Model.parse(f"-omega(t - tau) - {force}").derive().conditions(phase=0)


def test_the_critical_delay_is_a_value_of_tau():
    model = sd.Model.parse(f"-omega(i, t)/10 - omega(i, t - 2*tau)/4 + coupling({GAP})")
    found, system = model.derive().conditions(), model.on(nx.star_graph(3))
    assert close(found.critical_delay.value.subs(lam, 4), system.critical_delay(), 29)
    assert close(found.uniform.critical_delay.value, system.block(0).critical_delay() / 2, 29)
    assert found.check("stable", tau < found.critical_delay.value, sense="sufficient")
    assert not found.check("stable", tau < 2 * found.critical_delay.value, sense="sufficient")


def test_a_loaded_star_with_two_couplings_of_one_shape():
    model = sd.Model.parse(f"P[i] - omega(i, t) + coupling(k*sin({GAP}) + r*sin({LATE_GAP}))")
    largest = model.derive().conditions().on("star", 4, 8, load=1).largest.subs({"k": 2, "r": 1})
    assert close(largest, model.on(star(), {"P": POWERS, "k": 2, "r": 1}).eigenvalues[-1], 29)


def test_implied_clauses_are_dropped():
    turning = sd.Model.parse("-2*z*omega(t) - phi(t) - w*(phi(t) - phi(t - tau))", positive="z w")
    assert str(turning.derive().conditions().stable_for_every_delay) == "w < 2*z*(z + 1)"


def test_the_report_defines_the_frequency_once():
    text = str(sd.models.platoon.derive().conditions())
    assert text.count("sqrt(") == 2 and "(atan(k_0/omega) + atan(k_v*omega/k_p))/omega" in text
    taken = sd.Model.parse("-omega*omega(t) - phi(t - tau)", positive="omega").derive().conditions()
    assert "atan(omega/omega_1)/omega_1" in str(taken)


def test_a_released_field_keeps_its_per_edge_symbols():
    found = (
        sd.Model.parse(f"-omega(i, t) + coupling(B[i, j]*sin({LATE_GAP}) + {SPEED})").derive().conditions()
    )
    assert found.stable_without_delay.has(sp.Indexed) and str(found).count("B[i, j]") == 1
    assert found.check("b_tau", "lam*r_1") and found.check("b_tau", "lam*B[i, j]*cos(Δφ)")


def test_factors_multiply_back_and_are_split():
    x, y, z = sp.symbols("x y z", real=True)
    parts = [x - y, 2 * x * y + 3 * z**2 - 1, sp.cos(x) + z / 2, y - sp.sqrt(z), x**2 + y**2]
    rng = random.Random(0)
    for _ in range(30):
        chosen = rng.sample(parts, 3)
        expr = sp.expand(-chosen[0] * chosen[1] / 3) / chosen[2]
        found = factors(expr)
        assert sp.cancel(sp.Mul(*(base**power for base, power in found)) - expr) == 0
        assert sum(base.is_Add for base, _ in found) == 3 or expr.has(sp.sqrt(z))
