"""Real units, exact zeros at a solved state, and coefficients that sampling could miss."""

import networkx as nx
import pytest
import sympy as sp
from examples import DSGC, LATE_GAP, POWERS, dsgc_star, weighted
from oracles import close

import symdelay as sd

parse = sd.Model.parse


@pytest.mark.parametrize("rate", [sp.Rational(1, 10**6), 10**6, 10**9])
def test_the_unit_of_time_does_not_matter(rate):
    values = {
        "alpha": sp.Rational(1, 10) * rate,
        "gamma": sp.Rational(1, 4) * rate,
        "P": [p * rate**2 for p in POWERS],
    }
    star = sd.models.dsgc.on(weighted(nx.star_graph(3), 8 * rate**2), values)
    assert close(star.critical_delay() * rate, dsgc_star().critical_delay(), 28)

    def loops(unit):
        return sd.models.pll.on(
            nx.cycle_graph(4),
            {"omega_c": unit, "omega_0": 6 * unit, "K": unit * sp.Rational(2, 5)},
            digits=12,
        )

    assert close(loops(rate).critical_delay() * rate, loops(1).critical_delay(), 11)
    assert close(loops(rate).folds(sp.S(4) / rate)[0] * rate, loops(1).folds(4)[0], 11)


def test_a_coefficient_that_vanishes_at_the_solved_state():
    expected = sd.Block(1, 0, 0, 1).critical_delay()
    assert parse("-omega(t) + phi(t)*(1 - phi(t - tau))").on(guess=0.9).critical_delay() == expected
    assert parse("1 - omega(t) - phi(t - tau) - (phi(t) - 1)**3").on().critical_delay() == expected


def test_a_purely_nonlinear_drag():
    assert close(parse("8 - omega(t - tau)**3").on().critical_delay(), sp.pi / 24, 29)


def test_a_tiny_frequency_is_not_zero():
    assert close(parse("1e-60 - omega(t)").on(digits=5).state.frequency, sp.Rational(1, 10**60), 4)


def test_a_ring_twisted_by_right_angles():
    system = parse(f"-omega(i, t) + coupling(sin({LATE_GAP}))").on(
        nx.cycle_graph(4), state=[sp.pi * k / 2 for k in range(4)]
    )
    assert system.stability(1).axis_roots == 3


def test_a_narrow_feature_in_a_coefficient_is_not_claimed_to_be_seen():
    system = parse("-omega(t) - phi(t) + 2*exp(-(100*(tau - 1.2345))**2)*phi(t - tau)").on(digits=10)
    with pytest.warns(sd.IncompleteWarning, match="between the samples"):
        assert not system.stability_windows(3).complete


def test_a_stiff_node():
    model = parse(f"m[i]*phi(i, t).diff(t, 2) + omega(i, t) = coupling(sin({LATE_GAP}))")
    system = model.on(nx.path_graph(3), {"m": [1, 1e-4, 1]}, digits=10)
    assert system.critical_delay() == system.stability_windows(1)[0][1]
    limit = model.on(nx.path_graph(3), {"m": [1, 0, 1]}, digits=10).critical_delay()
    assert 0 < abs(limit - system.critical_delay()) < 1e-3
    with pytest.raises(sd.InputError, match="node 1"):
        parse(f"(coupling(sin({LATE_GAP})) - omega(i, t))/m[i]").on(nx.path_graph(3), {"m": [1, 0, 1]})


def test_a_very_degenerate_large_spectrum():
    windows = sd.models.dsgc.on(nx.hypercube_graph(10), {**DSGC, "P": 0}).stability_windows(5)
    assert windows[0][1] == sd.Block(0.1, 20, 0.25, 0).critical_delay()


def test_fixed_delays_have_no_critical_delay():
    with pytest.raises(sd.InputError, match="all fixed"):
        parse("-omega(t) - phi(t - T)").on({"T": 1}).critical_delay()
