"""Runs and exports of neutral models and of models with distributed delay."""

import math
import shutil

import networkx as nx
import numpy as np
import pytest
from examples import DSGC, LATE_GAP, POWERS, star
from scipy.integrate import solve_ivp

import symdelay as sd

pytestmark = pytest.mark.filterwarnings("error::symdelay.IncompleteWarning")
needs_compiler = pytest.mark.skipif(not (shutil.which("cc") or shutil.which("gcc")), reason="no C compiler")

PLATOON = (
    f"phi(i, t).diff(t, 2) = -0.4*omega(i, t - tau) + coupling(0.24*({LATE_GAP})"
    " + 0.25*(omega(j, t - tau) - omega(i, t - tau)) + 0.25*phi(j, t - tau).diff(t, 2))"
)
# The common shift is a symmetry only as far as the quadrature matches the constant integral.
SMOOTH = (
    "x(i, t).diff(t) = coupling("
    "Integral(exp(-u^2)*x(j, t - u), (u, 0, 1)) - Integral(exp(-u^2), (u, 0, 1))*x(i, t))/10"
)
# Read at points, the rate would have a chain of roots right of the axis.
MEAN_RATE = "x(t).diff(t) = -x(t) - 3*Integral(x(t - u).diff(t), (u, 0, 1))"


def system_of(model, graph=None, values=None):
    return (sd.Model.parse(model) if isinstance(model, str) else model).on(graph, values, digits=8)


@needs_compiler
@pytest.mark.parametrize(
    ("model", "graph", "values", "tau"),
    [
        (sd.models.dsgc_averaged, star(), DSGC | {"T": 2, "P": POWERS}, 7.5),
        (SMOOTH, nx.cycle_graph(4), None, None),
        (MEAN_RATE, None, None, None),
        (PLATOON, nx.cycle_graph(4, nx.DiGraph), None, 0.4),
    ],
    ids=["averaged", "smooth", "mean rate", "platoon"],
)
def test_measured_rates(model, graph, values, tau):
    result = sd.simulate.run(system_of(model, graph, values), tau)
    assert result.measured_rate < 0
    assert result.measured_rate == pytest.approx(result.predicted_rate, rel=0.01)


@needs_compiler
def test_a_chain_destabilises_at_a_short_delay():
    result = sd.simulate.run(system_of("x(t).diff(t) + 1.1*x(t - tau).diff(t) = -x(t)"), 0.001)
    assert result.predicted_rate == pytest.approx(1000 * math.log(1.1))
    assert result.measured_rate == pytest.approx(result.predicted_rate, rel=0.02)


@needs_compiler
def test_a_large_motion_with_a_gamma_kernel_follows_its_chain_of_lags():
    """By the addition theorem, exp(i·x) passes through two lags."""
    text = "x(t).diff(t) = -Integral(u*exp(-u)*sin(x(t - u) + x(t)/4), (u, 0, oo))"
    result = sd.simulate.run(system_of(text), perturbation=0.7, duration=20, seed=3)
    start = 0.7 * np.random.default_rng(3).normal()

    def rates(_, y):
        return [-(y[2] * np.exp(0.25j * y[0])).imag, np.exp(1j * y[0]) - y[1], y[1] - y[2]]

    first = [start, *[np.exp(1j * start)] * 2]
    expected = solve_ivp(rates, (0, 20), first, t_eval=result.times, rtol=1e-10, atol=1e-12).y[0].real
    assert expected.max() > 1 and expected.min() < -0.5
    assert np.abs(result.phases[:, 0] - expected).max() < 1e-3


def test_refusals():
    with pytest.raises(sd.InputError, match="advanced"):
        sd.simulate.run(system_of("x(t).diff(t) + x(t - tau).diff(t, 2) = -x(t)"), 1)
    long = "-100*phi(t) - omega(t)/1000 + Integral(exp(-u/300)*phi(t - u), (u, 0, oo))"
    with pytest.raises(sd.InputError, match="400 point delays"):
        sd.simulate.run(system_of(long))
    with pytest.raises(sd.InputError, match="distributed delay"):
        system_of(long).linearisation()


def test_the_export_of_a_neutral_model_has_its_roots():
    system = system_of(PLATOON, nx.cycle_graph(4, nx.DiGraph))
    linear = system.linearisation(1)

    def gap(s):
        delayed = sum(x * np.exp(-s * h) for x, h in zip(linear.matrices, linear.delays, strict=True))
        return np.linalg.svd(s * linear.mass - delayed, compute_uv=False)[-1]

    assert np.linalg.matrix_rank(linear.mass) == 8 < len(linear.mass)
    for root in map(complex, system.rightmost_roots(1, 4)):
        assert gap(root) < 1e-7 and gap(root + 0.01) > 1e-4
