"""The conditions of blocks of any degree agree with NumPy's roots, with blocks, and with whole systems."""

import cmath
import pickle
import random
from functools import cache

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import GAP, LATE_GAP
from paper_claims import LATE_SPEED, MODELS

import symdelay as sd
from symdelay import lam, tau
from symdelay.conditions.hurwitz import hermite, routh_hurwitz
from symdelay.conditions.quasipolynomials import Pair

EQUATIONS = {
    **{name: MODELS[name] for name in ("hayes", "first order", "actuator lag", "neutral")},
    "third order": ("x(t).diff(t, 3) = -a*x(t).diff(t, 2) - b*x(t).diff(t) - c*x(t - 2*tau) - d*x(t)", ""),
    "two multiples": ("x(t).diff(t) = -a*x(t) - b*x(t - tau) - c*x(t - 2*tau)", ""),
    "fading memory": ("x(t).diff(t) = -a*x(t) - b*Integral(exp(-c*u)*x(t - tau - u), (u, 0, oo))", "c"),
    "neutral, second order": ("-a*omega(t) - b*phi(t) - c*phi(t - tau).diff(t, 2) - d*phi(t - tau)", "a"),
    "mass matrix": (
        f"-omega(i, t) + coupling({LATE_GAP} + m*(acceleration(j, t) - acceleration(i, t)))",
        "m",
    ),
}
MARGIN = 1e-7  # of doubles, within which a root is taken to lie on the axis


@cache
def derived(name):
    text, positive = EQUATIONS.get(name, (None, None))
    derivation = (sd.Model.parse(text, positive=positive) if text else getattr(sd.models, name)).derive()
    return derivation, pickle.loads(pickle.dumps(derivation.conditions()))


def draws(symbols, count):
    rng = random.Random(2)
    for n in range(count):
        sizes = (
            sp.Rational(rng.randint(1, 300), 100) if n % 3 else sp.Rational(rng.randint(1, 3), 2)
            for _ in symbols
        )
        signs = (1 if x.is_positive or x in (lam, sd.delta) else rng.choice((1, 1, 1, -1)) for x in symbols)
        yield {str(x): size * sign for x, size, sign in zip(symbols, sizes, signs, strict=True)}


def at(formula, values):
    return formula.xreplace({x: values[str(x)] for x in formula.free_symbols if str(x) in values})


def parameters(derivation):
    return sorted(derivation.characteristic.free_symbols - {sd.s, tau}, key=str)


def undelayed(characteristic):
    return np.array(sp.Poly(sp.numer(sp.together(characteristic.subs(tau, 0))), sd.s).all_coeffs(), complex)


def is_hurwitz(coefficients):
    return bool(np.all(np.roots(coefficients).real < -MARGIN))


def frequencies(conditions, values):
    polynomial = at(conditions.crossing_polynomial, values)
    roots = (
        sp.Poly(polynomial, *polynomial.free_symbols).sqf_part().nroots() if polynomial.free_symbols else []
    )
    return sorted(float(x) for x in roots if x.is_real and x > 0)


@pytest.mark.parametrize("degree", range(1, 7))
def test_hurwitz_conditions_against_roots(degree):
    symbols, rng, seen = sp.symbols(f"c:{degree + 1}", real=True), np.random.default_rng(degree), set()
    condition = sp.lambdify(symbols, routh_hurwitz(symbols))
    for _ in range(200):
        centre = np.poly(-np.ones(degree)) * rng.choice([-1, 1, 2])
        values = centre + rng.integers(-2 * degree, 2 * degree, degree + 1) / 2 * (
            rng.random(degree + 1) < 0.5
        )
        if values[0]:
            seen.add(verdict := bool(condition(*values[::-1])))
            assert verdict == is_hurwitz(values)
    assert seen == {True, False}


@pytest.mark.parametrize("degree", range(1, 4))
def test_hermite_conditions_against_roots(degree):
    symbols, rng, seen = sp.symbols(f"c:{2 * degree}", real=True), np.random.default_rng(degree), set()
    pairs = [*map(Pair, symbols[::2], symbols[1::2]), Pair(sp.S.One, sp.Rational(1, 2))]
    condition = sp.lambdify(symbols, hermite(pairs))
    for _ in range(200):
        values = np.poly(-np.ones(degree))[:0:-1] + rng.integers(-3, 4, (degree, 2)) @ [0.5, 0.5j]
        seen.add(verdict := bool(condition(*values.view(float))))
        assert verdict == is_hurwitz([1 + 0.5j, *values[::-1]])
    assert seen == {True, False}


@pytest.mark.parametrize(
    "name", ["inverter", "consensus", "pll", "actuator lag", "mass matrix", "kuramoto_first_order"]
)
def test_a_complex_eigenvalue(name):
    (derivation, conditions), seen = derived(name), set()
    eigenvalue, stem = (lam, "lambda") if derivation.characteristic.has(lam) else (sd.mu, "mu")
    for values in draws([*parameters(derivation), sp.Symbol(f"{stem}_im")], 24):
        values[f"{stem}_re"] = values[str(eigenvalue)]
        values[str(eigenvalue)] += sp.I * values[f"{stem}_im"]
        seen.add(verdict := bool(at(conditions.stable_without_delay_complex, values)))
        assert verdict == is_hurwitz(undelayed(at(derivation.characteristic, values)))
    assert seen == {True, False}


@pytest.mark.parametrize(
    "name", [*(x for x in EQUATIONS if "neutral" not in x), "kuramoto_first_order", "dsgc"]
)
def test_against_blocks(name):
    (derivation, conditions), crossed = derived(name), 0
    for values in draws(parameters(derivation), 9):
        block = sd.Block.from_characteristic(at(derivation.characteristic, values), digits=10)
        assert bool(at(conditions.stable_without_delay, values)) == block.is_stable(0)
        if not block.is_stable(0):
            continue
        delay = float(block.critical_delay())
        roots = ({"omega": sp.Float(x), "n": 0} for x in frequencies(conditions, values))
        assert min(
            (float(at(conditions.crossing_delays, values | x)) for x in roots), default=np.inf
        ) == pytest.approx(delay)
        check_closed_forms(conditions, values, delay)
        crossed += delay < np.inf
    assert crossed


def check_closed_forms(conditions, values, delay):
    if conditions.stable_for_every_delay is not None:
        assert bool(at(conditions.stable_for_every_delay, values)) == (delay == np.inf)
    if formula := conditions.critical_delay:
        assert bool(at(formula.holds_if, values)) == (0 < delay < np.inf)
        assert not 0 < delay < np.inf or float(at(formula.value, values)) == pytest.approx(delay)


@pytest.mark.parametrize("name", ["neutral", "neutral, second order"])
def test_neutral_blocks(name):
    (derivation, conditions), delays = derived(name), set()
    for values in draws(parameters(derivation), 30):
        values["c"] /= 2
        characteristic = at(derivation.characteristic, values)
        is_bounded = bool(abs(values["c"]) < 1)
        assert bool(at(conditions.neutral_bound, values)) == is_bounded
        if values["c"] == -1:
            continue
        start = is_hurwitz(undelayed(characteristic))
        assert bool(at(conditions.stable_without_delay, values)) == start
        first = np.inf if is_bounded else 0
        for x in frequencies(conditions, values) if start and is_bounded else ():
            p = complex(characteristic.subs(sp.exp(-sd.s * tau), 0).subs(sd.s, sp.I * x))
            q = complex(characteristic.subs(tau, 0).subs(sd.s, sp.I * x)) - p
            expected = cmath.phase(-q / p) % (2 * np.pi) / x
            assert abs(p) == pytest.approx(abs(q))
            later = at(conditions.crossing_delays, values | {"omega": sp.Float(x), "n": 1})
            assert float(later) == pytest.approx(expected + 2 * np.pi / x)
            first = min(first, expected)
        check_closed_forms(conditions, values, first if start else 0)
        delays.add(first if start else 0)
    assert {0, np.inf} < delays


def test_the_papers_block_however_it_is_spelled():
    gap = "x(j, t) - x(i, t)"
    texts = [
        f"x(i, t).diff(t, 2) = -alpha*x(i, t).diff(t) - gamma*x(i, t - tau).diff(t) + coupling(sin({gap}))",
        "x(i, t).diff(t) = v(i, t); "
        f"2*v(i, t).diff(t) = 2*(-alpha*v(i, t) - gamma*v(i, t - tau) + coupling(sin({gap})))",
    ]
    expected = derived("dsgc")[1]
    for text in texts:
        found = sd.Model.parse(text, positive="alpha gamma").derive().conditions()
        assert found.as_dict() == expected.as_dict()
        assert found.on("ring", 5, "K") == expected.on("ring", 5, "K")
        assert found.check("stable", "tau*(gamma + sqrt(lam)) < pi/2", sense="sufficient")


SWING = f"-omega(i, t)/2 + y(i, t) + coupling(sin({GAP})); y(i, t).diff(t) = "


@pytest.mark.parametrize(
    "text",
    [
        SWING + "-2*omega(i, t - tau)",
        SWING + "2*omega(i, t - tau)",
        SWING + f"coupling({LATE_SPEED})",
        SWING + "-omega(i, t) - 3*omega(i, t - tau) - y(i, t)",
        f"-omega(i, t) + coupling({LATE_GAP}); y(i, t).diff(t) = omega(i, t)",
        f"-omega(i, t)/2 - omega(i, t - tau) + coupling({LATE_SPEED})",
        "omega(i, t) = -2*coupling(phi(i, t - tau) - phi(j, t))",
        "omega(i, t) = phi(i, t) - phi(i, t - tau) + 2*coupling(phi(j, t) - phi(i, t))",
    ],
)
def test_roots_at_zero_are_left_out_as_a_system_does(text):
    model = sd.Model.parse(text)
    conditions, system = model.derive().conditions(), model.on(nx.path_graph(2), digits=10)
    modes = [
        (conditions, {"lambda_k": 2, "mu_k": -1, "delta_k": 1, "r_1": 1}),
        (conditions.uniform, {"delta_k": 1}),
    ]
    assert all(at(x.stable_without_delay, values) for x, values in modes) == system.is_stable(0)
    if system.is_stable(0) and all(x.stable_for_every_delay is not None for x, _ in modes):
        formulas = [at(sp.Tuple(*x.critical_delay), values) for x, values in modes if x.critical_delay]
        first = min((float(value) for value, holds in formulas if holds), default=np.inf)
        assert first == pytest.approx(float(system.critical_delay()))


def test_a_root_at_zero_that_nothing_forces_stays():
    conditions = sd.Model.parse(SWING + "omega(i, t - tau)^2").derive().conditions()
    assert not at(conditions.stable_without_delay, {"Ω": 0, "lambda_k": 1})
    summed = (
        sd.Model.parse("-omega(i, t) + coupling(phi(j, t - tau)^3 - phi(i, t - tau)^3)").derive().conditions()
    )
    assert summed.uniform is None and "uniform mode is not stated" in str(summed)


def test_a_second_network_gets_a_constant():
    conditions = derived("secondary")[1]
    ((name, ratio),) = conditions.edge_constants
    assert str(ratio) == "C[i, j]/(cos(Δφ)*A[i, j])"
    graph, values = nx.star_graph(2), {"alpha": sp.Rational(1, 2), "k_i": 1, "P": 0}
    system = sd.models.secondary.on(graph, values | {"C": 2 * nx.to_numpy_array(graph)}, digits=10)
    points = [values | {"lambda_k": x, name.name: 2, "n": 0} for x in (1, 3)]
    delays = [
        at(conditions.crossing_delays, x | {"omega": sp.Float(y)})
        for x in points
        for y in frequencies(conditions, x)
    ]
    assert float(min(delays)) == pytest.approx(float(system.critical_delay()))
    assert conditions.check("stable_without_delay", "r_1 > 0")
    assert conditions.check("stable_without_delay", "C[i, j] > 0", given="A[i, j] > 0").status != "proved"


def test_a_window_of_delays():
    model = sd.models.dsgc_averaged
    conditions, values = model.derive().conditions(), {"alpha": 0.1, "gamma": 0.25, "T": 2, "lambda_k": 0.5}
    assert conditions.stable_without_delay is None and "no closed form" in str(conditions)
    (omega,) = at(conditions.crossing_polynomial, values).free_symbols
    values["omega"] = sp.nsolve(at(conditions.crossing_polynomial, values), omega, 0.8)
    values |= {"tau": at(conditions.crossing_delays, values | {"n": 1}), "s_k": sp.I * values["omega"]}
    assert abs(complex(at(model.derive().characteristic, values))) < 1e-12 < values["omega"]


def test_a_high_degree_says_what_is_missing():
    terms = " + ".join(f"c_{n}*x(t - tau).diff(t, {n})" for n in range(1, 12))
    conditions = sd.Model.parse(f"x(t).diff(t, 12) + {terms} + x(t) = 0").derive().conditions()
    assert conditions.stable_without_delay is None and "too long" in str(conditions)
    assert sp.degree(conditions.crossing_polynomial, sp.Symbol("omega", positive=True)) == 24


@pytest.mark.parametrize("name", ["pll", "secondary", "structure_preserving", "dsgc_averaged"])
def test_reports_are_short_and_have_no_edge_in_a_formula(name):
    for title, rows in derived(name)[1]._sections():
        formulas = [x for row in rows for x in row.pieces if not isinstance(x, str)]
        assert title in ("Notes", "Ratios on the edges") or not any(
            word in str(x) for x in formulas for word in ("j]", "_j", "Δ")
        )
        assert name != "pll" or ("Laplacian" not in title and all(len(str(x)) < 170 for x in formulas))
