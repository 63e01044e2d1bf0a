"""Windows of a parameter, against closed forms, the windows in τ, and verdicts of systems made afresh."""

import pickle
import random
import re
import warnings

import mpmath as mp
import networkx as nx
import pytest
import sympy as sp
from sympy import Rational as R

import symdelay as sd
from symdelay.analysis.along_parameter import at_crossing
from symdelay.system import problem_of
from symdelay.whole import limits

parse = sd.Model.parse
STAR = nx.star_graph(3)
nx.set_edge_attributes(STAR, 8, "weight")
DSGC = {"alpha": 0.1, "gamma": 0.25, "P": [3, -1, -1, -1]}
GAIN = parse("x(t).diff(t) = -k*x(t - tau)")


def ends(windows):
    return [x for window in windows for x in window]


def agree(found, expected, digits=29):
    pairs = zip(found, map(sp.sympify, expected), strict=True)
    return all(abs(sp.N(R(x) - y, 60)) <= abs(sp.N(y)) / 10**digits for x, y in pairs)


def quietly(system, *arguments):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sd.IncompleteWarning)
        return system.parameter_windows(*arguments)


def check_against_verdicts(windows, low, high, is_stable, points=4):
    """On both sides of each end, and on a grid."""
    low, high, exact = R(low), R(high), [tuple(map(R, x)) for x in windows]
    step = (high - low) / 10**8
    values = [y for x in ends(exact) for y in (x - step, x + step) if low < y < high]
    values += [low + (high - low) * R(100 * n + 37, 100 * points) for n in range(points)]
    for value in values:
        try:
            verdict = is_stable(value)
        except sd.NoStateError:
            verdict = False
        assert verdict == any(start < value < end for start, end in exact), (value, windows)


@pytest.mark.parametrize("method", ["auto", "whole"])
def test_the_threshold_of_the_star(method):
    system = sd.models.dsgc.on(STAR, DSGC, digits=22, method=method)
    windows = system.parameter_windows("gamma", 0, 1, tau=0.4)
    assert str(windows) == "[(0, 0.1540225887096141896078)]" and windows.complete and not windows.folds
    (crossing,) = windows.crossings
    assert (crossing.parameter, crossing.value, crossing.direction) == ("gamma", windows[0][1], 1)
    assert float(crossing.delay) == 0.4
    if method == "auto":
        assert crossing.mode.eigenvalue == system.eigenvalues[-1]


def test_the_threshold_of_the_two_neurons():
    model = parse("""
        x(t).diff(t) = -x(t)/2 - tanh(x(t - 1.5)) + tanh(y(t - 0.2))
        y(t).diff(t) = -y(t)/2 - tanh(y(t - 1.5)) + a*tanh(x(t - 0.2))
    """)
    assert str(model.on({"a": 2.34}, digits=16).parameter_windows("a", 0, 3)) == "[(0, 0.8071232249679789)]"


@pytest.mark.parametrize(
    ("own", "low", "high", "unit"),
    [(1, -1, 3, 1), (0, 0, 3, 1), (7, 0, 2, 10**12), (-1, -2, 2, R(1, 10**9)), (1, 0, 1000, 1)],
)
def test_a_gain_ends_at_half_pi_in_any_units_and_from_anywhere(own, low, high, unit):
    windows = GAIN.on({"k": own * unit}).parameter_windows("k", low * unit, high * unit, 1 / sp.S(unit))
    assert agree(ends(windows), [0, sp.pi / 2 * unit]) and windows.complete
    assert [x.direction for x in windows.crossings] == [-1] * (low < 0) + [1]
    assert agree([windows.crossings[-1].frequency], [sp.pi / 2 * unit])


def test_a_fixed_delay_has_the_windows_of_tau():
    text = "-0.1*omega(i, t) - 0.25*omega(i, t - {}) + coupling(sin(phi(j, t) - phi(i, t)))"
    expected = parse(text.format("tau")).on(nx.path_graph(2)).stability_windows(9)
    found = parse(text.format("d[i]")).on(nx.path_graph(2), {"d": 2}).parameter_windows("d", 0, 9)
    assert found == expected and len(found) == 3


def test_a_crossing_at_zero_is_exact_and_windows_join_across_it():
    windows = parse("mu*(1 - phi(t)**2)*omega(t) - phi(t)").on({"mu": 1}).parameter_windows("mu", -1, 3)
    assert windows == [(-1, 0)] and [(x.value, float(x.frequency)) for x in windows.crossings] == [(0, 1)]
    system = parse("x(t).diff(t) = -x(t) + k*x(t - 1) - g**2*x(t)").on({"k": 0, "g": 0})
    assert agree(ends(system.parameter_windows("k", -1, 2)), [-1, 1])
    system = parse("x(t).diff(t) = -g**2*x(t - 1)").on({"g": 1})
    assert system.parameter_windows("g", -1, 1) == [(-1, 0), (0, 1)]


def test_windows_end_at_folds_in_closed_form():
    system = parse("P - omega(t) - sqrt(2)*sin(phi(t - tau))").on({"P": 1.25})
    windows = system.parameter_windows("P", 1, 2, 0.5)
    assert agree(ends(windows), [1, sp.sqrt(2)]) and windows.folds == ends(windows)[1:]
    assert windows.complete and not windows.crossings
    with pytest.raises(sd.NoStateError, match=r"folds at P = 1\.41421356"):
        system.parameter_windows("P", 2, 3, 0.5)


def test_a_fold_at_zero_and_a_hopf_point_on_the_moving_state():
    windows = (
        parse("x(t).diff(t) = p - x(t - tau)**2").on({"p": 1}, guess=1).parameter_windows("p", -1, 3, 0.5)
    )
    assert agree(ends(windows), [0, sp.pi**2 / 4]) and windows.folds == [0]


def test_a_coupling_from_zero():
    values = {"alpha": 1, "K": 2, "P": [1, -1]}
    windows = sd.models.kuramoto.on(nx.path_graph(2), values, digits=15).parameter_windows("K", 0, 9, 0.2)
    assert agree(windows.folds, [1], 14) and windows[0][0] == windows.folds[0] and windows.complete
    check_against_verdicts(
        windows, 0, 9, lambda x: sd.models.kuramoto.on(nx.path_graph(2), values | {"K": x}).is_stable(0.2)
    )


@pytest.mark.parametrize(
    ("text", "high", "expected", "complete"),
    [
        ("x(t).diff(t) = -Integral(x(t - u), (u, 0, p))/p", 6, [0, sp.pi**2 / 2], True),
        ("x(t).diff(t) = -Integral(p**2*u*exp(-p*u)*x(t - u), (u, 0, oo))", 3, [R(1, 2), 3], False),
        ("p*x(t).diff(t) = -x(t - 1)", 5, [2 / sp.pi, 5], False),
        ("(2 - p)*x(t).diff(t, 2) = -x(t).diff(t) - x(t)", 3, [0, 2], False),
        ("x(t).diff(t) = -2*x(t) + p*x(t - 1).diff(t)/sqrt(2) + x(t - 1)/2", 2, [0, sp.sqrt(2)], False),
    ],
    ids=["width", "rate", "time constant", "inertia", "chain"],
)
def test_ranges_in_which_the_equation_degenerates(text, high, expected, complete):
    windows = quietly(parse(text).on({"p": 1}), "p", 0, high)
    assert agree(ends(windows), expected) and windows.complete == complete
    assert "τ" not in windows.note and (complete or " p " in windows.note)


def test_a_window_that_ends_just_before_a_chain_is_not_extended_to_it():
    model = parse("x(t).diff(t) = -x(t) - c*x(t - tau).diff(t) - 2*x(t - tau)")
    assert model.on({"c": 0.99}).is_stable(0.01) and not model.on({"c": "0.99999"}).is_stable(0.01)
    with pytest.raises(sd.UndecidedError, match=r"a window ends between c = 0\.9"):
        model.on({"c": 0}).parameter_windows("c", 0.9, 2, 0.01)


def test_an_incomplete_search_warns():
    with pytest.warns(sd.IncompleteWarning, match="no value at m = 0"):
        parse("m*phi(t).diff(t, 2) = -omega(t) - phi(t - 1)").on({"m": 1}, digits=6).parameter_windows(
            "m", 0, 1
        )


def test_a_conserved_quantity_that_changes_with_the_gain():
    """y + k·φ stays 0, so the state is that of the model without y."""
    grid = "P[i] - omega(i, t) + {} + coupling(sin(phi(j, t) - phi(i, t)))"
    models = (
        grid.format("y(i, t)") + "; y(i, t).diff(t) = -k*omega(i, t - tau)",
        grid.format("-k*phi(i, t - tau)"),
    )
    found, expected = (
        parse(x).on(nx.path_graph(2), {"P": [0.9, -0.5], "k": 2}, digits=15).parameter_windows("k", 1, 9, 0.2)
        for x in models
    )
    assert found == expected and len(found.crossings) == 1


def test_a_rotating_state_follows_a_drive():
    """The ring's modes lose their stiffness at Ωτ = π/2, where P = Ω/2 + 2."""
    model = parse("P[i] - omega(i, t)/2 + coupling(sin(phi(j, t - tau) - phi(i, t)))")
    windows = model.on(nx.cycle_graph(3), {"P": 1}).parameter_windows(sp.IndexedBase("P"), 1, 6, 0.25)
    assert agree(ends(windows), [1, sp.pi + 2])


RANDOM = parse(
    "m*phi(i, t).diff(t, 2) = P[i] - a[i]*omega(i, t) - g*omega(i, t - tau) - h*phi(i, t - d) "
    "+ K*coupling(sin(phi(j, t - tau) - phi(i, t - tau)))"
)


@pytest.mark.parametrize("seed", range(6))
def test_fuzz_against_verdicts_in_two_units_and_by_two_routes(seed):
    rng = random.Random(seed)

    def number():
        return rng.choice([R(1, 2), 1, 1, R(rng.randint(300, 1500), 997)])

    values = {name: number() for name in "magdK"} | {"h": rng.choice([0, R(1, 4)]), "P": 0}
    values["a"] += 1
    graph, tau = rng.choice([nx.path_graph(2), nx.cycle_graph(3, nx.DiGraph)]), number() / 4
    name = "gKahdm"[seed % 6]
    low, high = R(1, 10) if name in "dm" else rng.choice([-2, 0]), rng.choice([4, 5 * number()])
    windows = RANDOM.on(graph, values, digits=15).parameter_windows(name, low, high, tau)
    assert windows.complete
    check_against_verdicts(windows, low, high, lambda x: RANDOM.on(graph, values | {name: x}).is_stable(tau))

    unit = rng.choice([10**6, R(1, 10**6)])  # of time
    scale = {"m": unit**2, "a": unit, "g": unit, "d": unit, "h": 1, "K": 1, "P": 1}
    other = RANDOM.on(graph, {x: y * scale[x] for x, y in values.items()}, digits=15, method="whole")
    rescaled = other.parameter_windows(name, low * scale[name], high * scale[name], tau * unit)
    assert agree([R(x) / scale[name] for x in ends(rescaled)], map(R, ends(windows)), 13)


def test_a_record_is_found_again_to_any_precision():
    system = GAIN.on({"k": 1}, digits=8)
    (crossing,) = system.parameter_windows("k", 0, 9, "1/3").crossings
    found = at_crossing(problem_of(system), pickle.loads(pickle.dumps(crossing)))
    (event,) = found.events
    exact = [R(1, 3), 3 * sp.pi / 2, 3 * sp.pi / 2]
    assert agree([x.rounded(60) for x in (found.delay, event.delay, event.frequency)], exact, 59)
    assert (event.direction, event.roots) == (1, 2)
    (term,) = (x for x in found.state.network.linear.terms if x.delay != 0)
    assert agree([found.state.scalar(found.state.bound(term.local)).rounded(60)], [-3 * sp.pi / 2], 59)
    with pytest.raises(sd.InputError, match="no crossing at k"):
        at_crossing(problem_of(system), sd.Crossing(R(1, 3), 4.7, 1, None, "k", sp.Float(4.7124, 8)))


def test_results_pickle_and_a_crossing_along_tau_prints_as_it_did():
    windows = GAIN.on({"k": 1}, digits=6).parameter_windows("k", 0, 2, 1)
    copy = pickle.loads(pickle.dumps(windows))
    assert isinstance(copy, sd.Findings) and (copy, vars(copy)) == (windows, vars(windows))
    assert repr(copy.crossings[0]).endswith("parameter='k', value=1.57080)")
    (crossing,) = sd.Block(1, 0, 0, 2, digits=3).crossings(1)
    assert repr(crossing) == "Crossing(delay=0.540, frequency=1.25, direction=1, mode=None)"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("gama", 0, 1, 1), "Did you mean gamma"),
        (("tau", 0, 1, 1), "stability_windows"),
        (("P", 0, 1, 1), "differs by node"),
        ((3, 0, 1, 1), "name or the symbol"),
        (("gamma", 1, 1, 1), "low below the high"),
        (("gamma", 0, sp.oo, 1), "high"),
        (("gamma", 0, 1), "needs a value"),
        (("T", -1, 1, 1), "is negative"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(sd.InputError, match=message):
        sd.models.dsgc_averaged.on(STAR, DSGC | {"T": 2}).parameter_windows(*arguments)


HAYES = sd.Model.parse("x(t).diff(t) = a*x(t) - k*x(t - tau)")


def test_a_window_can_end_at_a_double_root_at_zero():
    found = HAYES.on(None, {"a": 0, "k": 1}, digits=20).parameter_windows("a", -2, 2, tau=1)
    assert found.complete and [(float(x), float(y)) for x, y in found] == [(-2, 1)]
    assert [(x.frequency, x.direction) for x in found.crossings] == [(0, 1)]
    assert HAYES.on(None, {"a": 1, "k": 1}).parameter_windows("k", 0, 2, tau=1) == []


@pytest.mark.parametrize("tau", ["0.999999", "0.999999999999999999"])
def test_the_sliver_of_a_window_beside_a_double_root_at_zero(tau):
    found = HAYES.on(None, {"a": 1, "k": 1}, digits=30).parameter_windows("k", 0, 2, tau=tau)
    with mp.workdps(120):
        lag = mp.mpf(tau)
        frequency = mp.findroot(lambda w: mp.tan(w * lag) / w - 1, (x := mp.sqrt(3 * (1 - lag)), x * 1.001))
        [(start, end)] = found
        assert found.complete and abs(start - 1) < 1e-29 and abs(mp.mpf(end) - mp.hypot(1, frequency)) < 1e-29
        assert abs(mp.mpf(found.crossings[1].frequency) / frequency - 1) < 1e-29


def test_a_long_step_does_not_jump_to_the_other_state_of_a_bistable_system():
    height, slope = "0.01", 200
    model = parse(f"x(t).diff(t) = p - x(t) + {height}*tanh({slope}*x(t - tau))")
    found = model.on(None, {"p": -3}, variables={"x": -4}, digits=20).parameter_windows("p", -5, 10, tau=1)
    turn = sp.acosh(sp.sqrt(R(height) * slope))
    fold = R(height) * sp.tanh(turn) - turn / slope
    assert found == [(-5, found.folds[0])] and abs(found.folds[0] / fold.n(40) - 1) < 1e-19


def test_a_pitchfork_is_named_with_its_value():
    system = parse("x(t).diff(t) = k*tanh(x(t - tau)) - x(t)").on(None, {"k": 2}, variables={"x": 2})
    with pytest.raises(sd.UndecidedError, match=r"followed past k ≈ 1\b"):
        system.parameter_windows("k", 0, 3, tau=1)


def test_the_step_of_a_sampled_search_is_a_change_of_the_parameter(monkeypatch):
    monkeypatch.setattr(limits, "SEARCH_WORK", 1e-9)
    windows = quietly(parse("x(t).diff(t) = -(k - 100)*x(t - 1)").on({"k": 101}), "k", 101, 102)
    assert agree(ends(windows), [101, 100 + sp.pi / 2])
    assert 0 < float(re.search(r"steps of (\S+),", windows.note)[1]) < 50
