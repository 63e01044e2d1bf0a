"""A simulation shows the same motion in any units, through any function, and on any thread."""

import math
import os
import random
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import weighted
from mangling import formula, run_cases
from scipy.integrate import solve_ivp

import symdelay as sd
from symdelay.precision.evaluate import BALLS, evaluate
from symdelay.precision.functions import FUNCTIONS
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.simulate.deviation import Steps
from symdelay.symbolic.notation import Variable

pytestmark = pytest.mark.skipif(not (shutil.which("cc") or shutil.which("gcc")), reason="no C compiler")


def simulated(text, tau, graph=None, values=None, **options):
    return sd.simulate.run(sd.Model.parse(text).on(graph, values, digits=10), tau, **options)


def test_a_nanosecond_time_scale():
    text = "-2*k*omega(t) - 400*k^2*phi(t) - 60*k^2*phi(t-tau)"
    result = simulated(text, 1e-10, values={"k": 1e9})
    assert result.measured_rate / 1e9 == pytest.approx(0.3782, rel=2e-3)


@pytest.mark.parametrize("seed", range(2))
def test_rescaling_time_variables_and_weights(seed):
    dice = random.Random(seed)
    damping, tau = (
        dice.choice([1, 0.5, dice.uniform(0.5, 1)]),
        sp.Rational(dice.choice(["0.1", "0.5", "0.77"])),
    )
    bend = dice.choice(["sin", "tanh", "atan"])
    flow = f"{bend}((phi(j, t - tau) - phi(i, t - tau))/u + 0.3) - {bend}(0.3)"
    model = sd.Model.parse(f"-{damping}*k*omega(i, t) + k^2*u*coupling({flow})/w")

    def run(k, u, w):
        graph = weighted(nx.path_graph(3), w)
        system = model.on(graph, {"k": k, "u": u, "w": w}, state=0, digits=10)
        result = sd.simulate.run(system, tau / k)
        return result.measured_rate / float(k), result.phases / np.abs(result.phases).max()

    scales = [sp.Integer(10) ** dice.choice([-20, -9, 9, 20]) * dice.choice([1, 3]) for _ in range(3)]
    (rate, motion), (other_rate, other_motion) = run(1, 1, 1), run(*scales)
    assert other_rate == pytest.approx(rate, rel=1e-3)
    assert np.abs(motion - other_motion).max() < 0.01


@pytest.mark.parametrize(
    ("force", "state"),
    [
        ("1e20*sin(1e-20*x)", 0),
        ("1e-40*sin(1e40*x) + 1e60*x^3", 0),
        ("x - 1e15", 10**15),
        ("Abs(x + 1e-12) + Max(x, 1e-12, x^2) + Min(x, -3) + 3 - 2e-12", 0),
        ("Piecewise((sqrt(x - 1), x > 1), (x*Heaviside(x + 1) + x*Abs(x) + sign(x - 2) + 1, True))", 0),
    ],
)
def test_forces_of_unit_slope(force, state):
    """Each is x near its state, and θ'' = -θ' - θ(t - 1) decays at this rate."""
    text = force.replace("Max", "M").replace("x", "phi(t - tau)").replace("M(", "Max(")
    system = sd.Model.parse(f"-omega(t) - ({text})").on(state=state, digits=10)
    expected = complex(sd.Block(1, 0, 0, 1).rightmost_roots(1)[0]).real
    assert sd.simulate.run(system, 1).measured_rate == pytest.approx(expected, rel=0.01)


def test_every_function_compiles():
    calls = [f"{f.__name__}(0.5 + phi(t))" for f in FUNCTIONS if f.__name__.islower() and f is not sp.atan2]
    total = " + ".join(calls).replace("acosh(", "acosh(1 + ") + " + (2 + phi(t))^(1 + phi(t - tau))"
    drive = total.replace("phi(t)", "0").replace("phi(t - tau)", "0")
    result = sd.simulate.run(sd.Model.parse(f"{drive} - ({total}) - omega(t)").on(state=0, digits=10), 1)
    assert result.measured_rate == pytest.approx(result.predicted_rate, rel=0.01)


def test_a_fast_rotating_state():
    values = {"omega_c": 1, "omega_0": 10**12, "K": 0.1}
    result = sd.simulate.run(sd.models.pll.on(nx.path_graph(2), values, digits=20), 0)
    assert result.measured_rate == pytest.approx(-0.5 + 0.05**0.5, rel=0.01)


def test_a_large_motion_across_kinks_and_jumps():
    text = "-0.2*omega(t) - sin(phi(t)) - Max(phi(t) - 0.1, 0) - 0.3*Heaviside(-phi(t) - 0.1) - erf(phi(t))"
    result = simulated(
        f"{text} - atan2(phi(t), 2)/(1 + phi(t)^2)^1.5", 0, perturbation=2, duration=20, seed=3
    )

    def motion(_, state):
        x, v = state
        force = np.sin(x) + max(x - 0.1, 0) + 0.3 * (x < -0.1) + math.erf(x)
        return v, -0.2 * v - force - np.arctan2(x, 2) / (1 + x * x) ** 1.5

    start = result.phases[0, 0], result.frequencies[0, 0]
    expected = solve_ivp(motion, result.times[[0, -1]], start, t_eval=result.times, rtol=1e-10, atol=1e-10).y[
        0
    ]
    assert expected.min() < -0.5 and expected.max() > 0.5
    assert np.abs(result.phases[:, 0] - expected).max() < 1e-4


def test_a_delayed_relay_keeps_oscillating():
    text = "-omega(t) - phi(t) - sign(phi(t - tau) - 0.001) - 1"
    result = simulated(text, 2, perturbation=5, duration=60, seed=3)
    assert np.ptp(result.phases[-1000:]) > 1


def test_threads_leave_the_process_alone(monkeypatch):
    def forbidden(*_, **__):
        raise AssertionError("it acts on the whole process")

    system = sd.Model.parse("-omega(t) - phi(t - tau)").on(digits=10)
    delays = [0.9, 1.5]
    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
        patch.setattr(os, "chdir", forbidden)
        filters = list(warnings.filters)
        results = list(pool.map(lambda tau: sd.simulate.run(system, tau), delays))
        assert warnings.filters == filters
    assert [x.measured_rate for x in results] == pytest.approx([x.predicted_rate for x in results], rel=0.01)


def test_failures_name_their_cause(monkeypatch):
    with pytest.raises(sd.UndecidedError, match="leaves the range"):
        simulated("-omega(t) - phi(t - tau) + phi(t)^3", 1, perturbation=100)
    with pytest.raises(sd.InputError, match="radians"):
        simulated("-omega(t) - phi(t - tau)", 1, duration=1e12)
    monkeypatch.setenv("CC", "false")
    with pytest.raises(sd.SymdelayError, match="C compiler"):
        simulated("-omega(t) - phi(t - tau)", 1)


def deviation_against_balls(dice):
    try:
        expr = formula(dice, 3)[1]
    except (TypeError, ValueError):
        return
    atoms = sorted(expr.atoms(Variable) | expr.free_symbols - {sd.t, sd.i}, key=str)
    size = dice.choice([1e-30, 1e-9, 1e-4, 1e-2, 0.5])
    moves = {sp.Symbol(f"v{n}", real=True): size * dice.uniform(-1, 1) for n in range(len(atoms))}
    with working(400):
        steps, state = Steps(), [Number.of(sp.Rational(dice.uniform(0.1, 2))).ball(400) for _ in atoms]
        moved = [x + move for x, move in zip(state, moves.values(), strict=True)]
        try:
            before, after = (evaluate(expr, dict(zip(atoms, x, strict=True)), BALLS) for x in (state, moved))
        except sd.InputError:  # it is not real
            return
        if (after - before).rad() < 1e-60 and abs(after) + abs(before) < 1e6:
            inputs = dict(zip(atoms, map(steps.deviation, state, moves), strict=True))
            change = evaluate(expr, inputs, steps.arithmetic()).change
            assert steps.worked_out(change, moves) == pytest.approx(float(after - before), 1e-9, 1e-11 * size)


def test_fuzz_deviations_keep_their_digits():
    run_cases(deviation_against_balls, 200)
