"""Integrals over the past, against published values, chains of lags, and mpmath."""

import os
import pickle
import random
from fractions import Fraction

import mpmath
import networkx as nx
import pytest
import sympy as sp
from examples import DSGC, GAP, POWERS, star
from oracles import close, matches

import symdelay as sd

METHODS = pytest.mark.parametrize("method", ["auto", "whole"])
FLOW = f"coupling(sin({GAP}))"


def is_root(root, function, digits):
    with mpmath.workdps(digits + 15):
        s = mpmath.mpc(*map(str, root.as_real_imag()))
        return abs(function(s) / mpmath.diff(function, s, h=mpmath.mpf(10) ** -8)) < abs(s) * 10.0 ** (
            1 - digits
        )


@METHODS
def test_the_star_with_averaged_control(method):
    system = sd.models.dsgc_averaged.on(star(), DSGC | {"T": 2, "P": POWERS}, method=method, digits=18)
    assert matches(system.critical_delay(), "7.757180068624643")


def test_a_window_that_opens_with_a_root_at_zero():
    model = sd.Model.parse("""
        x(t).diff(t) = 0.2*x(t) - Integral(x(t - u), (u, 0, tau))
        y(t).diff(t) = 0.2*x(t) + 0.1*y(t) - Integral(x(s) + y(s), (s, t - tau, t))
    """)
    windows = model.on(digits=18).stability_windows(3)
    assert (
        windows.complete
        and windows[0][0] == sp.Float("0.2", 18)
        and matches(windows[0][1], "2.041284674558190")
    )


def test_a_kernel_without_a_closed_form():
    """The example of NEP-PACK."""
    matrices = [
        [[2.5, 2.8, -0.5], [1.8, 0.3, 0.3], [-2.3, -1.4, 3.5]],
        [[1.7, 0.7, -0.3], [-2.4, -2.1, -0.2], [2, 0.7, 0.4]],
        [[1.4, -1.3, 0.4], [1.4, 0.7, 1], [0.6, 1.6, 1.7]],
    ]
    reads = ["x{}(t)", "x{}(t - 1)", "Integral((exp((1/2 - u)**2) - exp(1/4))*x{}(t - u), (u, 0, 1))"]
    lines = (
        f"x{n}(t).diff(t) = "
        + " + ".join(
            f"({x})*{read.format(k)}"
            for a, read in zip(matrices, reads, strict=True)
            for k, x in enumerate(a[n])
        )
        for n in range(3)
    )
    roots = sd.Model.parse(";".join(lines)).on(digits=20).rightmost_roots(count=3)
    expected = ["4.4939370563006928", "2.7261462498326746", "-0.40023638804964096", "0.97063309823780642"]
    assert all(map(matches, [*roots[:2], *roots[2].as_real_imag()], expected))


def test_an_average_of_a_rate_is_a_difference():
    force = f"P[i] - omega(i, t)/10 + {FLOW} - g[i]/2*"
    values = {"P": [0.5, -0.2, -0.1], "g": [0.3, 0.5, 0.7], "d": [1, 2.5, 4]}
    averaged, differenced = (
        sd.Model.parse(force + x).on(nx.path_graph(3), values)
        for x in ("Integral(omega(i, t - d[i] - u), (u, 0, 2))", "(phi(i, t - d[i]) - phi(i, t - d[i] - 2))")
    )
    assert averaged.state.phases == differenced.state.phases
    assert averaged.rightmost_roots(count=3) == differenced.rightmost_roots(count=3)


def test_an_average_of_the_highest_derivative_is_not_neutral():
    averaged = sd.Model.parse("x(t).diff(t) = -x(t) - 3*Integral(x(t - tau - u).diff(t), (u, 0, 1))").on()
    differenced = sd.Model.parse("x(t).diff(t) = -x(t) - 3*(x(t - tau) - x(t - tau - 1))").on()
    assert averaged.critical_delay() == differenced.critical_delay() and averaged.stability(1).chain is None


@pytest.mark.parametrize("seed", range(6 * int(os.environ.get("FUZZ_SCALE", "1"))))
def test_fuzz_a_gamma_kernel_is_a_chain_of_lags(seed):
    draw = random.Random(seed)
    rate, gain, damping = (
        draw.choice([1, 2, Fraction(1, 2)]) if seed % 2 else Fraction(draw.randint(40, 250), 100)
        for _ in range(3)
    )
    shape, graph = draw.randint(1, 3), draw.choice([nx.path_graph(3), nx.cycle_graph(3, nx.DiGraph)])
    kernel = f"a**{shape}*u**{shape - 1}*exp(-a*u)/gamma({shape})"
    gap = GAP.replace("t)", "t - tau - u)")
    model = sd.Model.parse(f"-d*omega(i, t) + k/8*coupling(Integral({kernel}*sin({gap}), (u, 0, oo)))")
    lags = [f"y{n + 1}(i, t).diff(t) = a*(y{n}(i, t) - y{n + 1}(i, t))" for n in range(shape)]
    chain = sd.Model.parse(
        ";".join([f"-d*omega(i, t) + k/8*y{shape}(i, t - tau)", f"y0(i, t) = {FLOW}", *lags])
    )
    values = {"a": rate, "k": gain, "d": damping}
    expected = chain.on(graph, values, digits=15)
    roots = [s for s in expected.rightmost_roots(1, 2) if sp.re(s) > -rate + 1e-9]
    for method in ("auto", "whole"):
        system = model.on(graph, values, digits=15, method=method)
        assert system.stability_windows(6) == expected.stability_windows(6)
        assert not roots or system.rightmost_roots(1, len(roots)) == roots


def test_roots_left_of_a_kernels_decay_do_not_exist():
    system = sd.Model.parse("x(t).diff(t) = -3*x(t) + Integral(exp(-u)*x(t - u), (u, 0, oo))").on()
    with pytest.warns(sd.IncompleteWarning, match="does not converge"):
        (root,) = system.rightmost_roots(count=2)
    assert close(root, sp.sqrt(2) - 2, 29)


@METHODS
def test_a_rotating_state_sees_the_whole_kernel(method):
    model = sd.Model.parse(
        "1 - omega(i, t) + coupling(Integral(sin(phi(j, t - u) - phi(i, t)), (u, 0, tau))/tau)"
    )
    system = model.on(nx.cycle_graph(4), digits=20, method=method)
    rate = system.state_at(1).frequency
    assert close(rate, 1 - 2 * (1 - sp.cos(rate)) / rate, 18)

    def mode(mu):
        speed = mpmath.mpf(str(rate))
        return lambda s: (
            s * s + s + mpmath.quad(lambda u: mpmath.cos(speed * u) * (2 - mu * mpmath.exp(-s * u)), [0, 1])
        )

    with mpmath.workdps(35):
        assert all(any(is_root(s, mode(mu), 19) for mu in (2, 0, -2)) for s in system.rightmost_roots(1, 3))


def test_a_normalised_kernel_keeps_the_symmetry():
    for kernel, total in (
        ("exp(-u)", "(1 - exp(-tau))"),
        ("1/(1 + u**2)", "Integral(1/(1 + u**2), (u, 0, tau))"),
    ):
        model = sd.Model.parse(
            f"x(i, t).diff(t) = coupling(Integral({kernel}*x(j, t - u), (u, 0, tau))/{total} - x(i, t))"
        )
        verdict = model.on(nx.path_graph(2), digits=10).stability(1)
        assert verdict.stable and verdict.symmetry_roots == 1


def test_sensitivities_by_a_kernel_and_a_window():
    model = sd.Model.parse(
        f"P[i] - omega(i, t)/10 - Integral(exp(-a*u)*omega(i, t - tau - u), (u, 0, T)) + {FLOW}"
    )
    values, step = {"a": sp.S.One, "T": sp.S.Half, "P": [0.3, 0]}, sp.Rational(1, 10**11)
    found = model.on(nx.path_graph(2), values, digits=10).sensitivities().parameters

    def critical(**changed):
        return model.on(nx.path_graph(2), values | changed, digits=22).critical_delay()

    assert all(close(found[x], (critical(**{x: values[x] + step}) - critical()) / step, 8) for x in "aT")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Integral(phi(t - u), (u, 0, oo))", "does not converge"),
        ("Integral(exp(-a*u)*phi(t - u), (u, 0, oo))", "rate a does not converge"),
        ("Integral(phi(t - u)/(1 + u), (u, 0, oo))", "may not converge"),
        ("Integral(phi(t - u)/u, (u, 0, 1))", "may not converge"),
        ("Integral(abs(u - 1/2)*phi(t - u), (u, 0, 1))", "each smooth piece"),
        ("Integral(phi(t - u), (u, -1, 1))", "future"),
        ("Integral(phi(t - u), (u, a, 1))", "future"),
        ("Integral(exp(-u)*phi(t + u), (u, 0, oo))", "future"),
        ("Integral(phi(s), (s, 0, t))", "changes with time"),
        ("Integral(phi(t - u), (u, 0, 1 + phi(t)))", "state-dependent"),
        ("Integral(phi(t - u - v), (u, 0, 1), (v, 0, 1))", "double integral"),
    ],
)
def test_refused(text, words):
    with pytest.raises(sd.InputError, match=words):
        model = sd.Model.parse(f"-omega(t) - {text}")
        model.on(dict.fromkeys(model.parameters, -1))


def test_a_state_that_exists_only_with_a_window():
    model = sd.Model.parse("x(t).diff(t) = x(t)*(1 - Integral(x(s), (s, t - tau, t)))")
    with pytest.warns(sd.InputWarning, match="taken for τ = 0"):
        model.on(variables={"x": 0.5})
    system = pickle.loads(pickle.dumps(model.on(variables={"x": 0.4}, tau=2)))
    assert float(system.state_at(4).phases[0]) == 0.25 and system.is_stable(4) and not system.is_stable(5)


def test_a_normalised_polynomial_kernel_has_no_pole():
    system = sd.Model.parse("x(t).diff(t) = -Integral(2*(tau - u)/tau**2*x(t - u), (u, 0, tau))").on()
    assert system.rightmost_roots(0) == [sp.Float(-1, 30)] and system.stability_windows(1).complete
