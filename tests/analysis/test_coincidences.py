"""Round numbers, rotating states and coefficients that depend on τ, against closed forms."""

import pickle
import re

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy as sp
from oracles import close, matches
from random_networks import case

import symdelay as sd
from symdelay.whole import limits
from symdelay.whole.delay_range.scan import CrossingScan
from symdelay.whole.solver import WholeSystem

SENT = "coupling(sin(phi(j, t - tau) - phi(i, t)))"
LATE = "-omega(i, t - tau) - phi(i, t) + coupling(phi(j, t - tau) - phi(i, t - tau))"
R = sp.Rational


def on(text, *arguments, **options):
    return sd.Model.parse(text.replace("X", SENT)).on(*arguments, **{"digits": 15} | options)


def pll(graph, cutoff=1, rate=1, gain=0.1, **options):
    return sd.models.pll.on(graph, {"omega_c": cutoff, "omega_0": rate, "K": gain}, digits=15, **options)


def ring(size):
    return nx.cycle_graph(size, create_using=nx.DiGraph)


def chain(size):
    return nx.path_graph(size, create_using=nx.DiGraph)


def are(windows, *expected):
    ends = [x for window in windows for x in window]
    return windows.complete and all(x == y or close(x, y, 13) for x, y in zip(ends, expected, strict=True))


@pytest.mark.parametrize("start", [R(3, 10), R(1, 3), R(7, 10), R(11, 10), R(1, 2)])
def test_a_window_that_opens_where_a_coefficient_vanishes(start):
    assert are(on("-omega(t) - (tau - c)*phi(t)", {"c": start}).stability_windows(7), start, 7)


@pytest.mark.parametrize(
    ("graph", "gain", "method"),
    [
        (nx.path_graph(2), R(1, 20), "auto"),
        (nx.cycle_graph(4), R(1, 10), "whole"),
    ],
)
def test_loops_lose_and_regain_their_lock_at_right_angles(graph, gain, method):
    windows = pll(graph, gain=gain, method=method).stability_windows(6)
    assert are(windows, 0, sp.pi / 2 / (1 - gain), 3 * sp.pi / 2 / (1 + gain), 6)


def test_crossings_where_the_coupling_vanishes():
    found = pll(nx.cycle_graph(4)).crossings(2)
    assert all(close(x.delay, sp.pi / R(9, 5), 14) and x.frequency == 0 for x in found)
    assert sum(x.direction * x.mode.multiplicity for x in found) == 3


def test_sensitivities_where_the_state_branches():
    found = sd.models.pll.on(
        nx.path_graph(2), {"omega_c": 1, "omega_0": 1, "K": 0.1}, digits=6
    ).sensitivities()
    assert close(found.parameters["K"], sp.pi / 2 / R(9, 10) ** 2, 5) and found.parameters["omega_c"] == 0
    assert found.edges is None and "branches" in found.note


def test_a_complex_pair_passes_through_zero():
    assert are(pll(ring(3), 0.5, 10, 0.5).stability_windows(0.5), 0, sp.pi / 19, sp.pi / 7, 0.5)


def test_a_twisted_state_that_rotates():
    system = on("1 - 0.5*omega(i, t) + X", nx.cycle_graph(6), state=[k * sp.pi / 3 for k in range(6)])
    root = system.rightmost_roots(0.1)[0]
    assert system.is_stable(0.1) and system.stability(0.1).unstable_roots == 0
    assert matches(sp.re(root), "-0.085475134996") and matches(sp.im(root), "0.661722534961")
    assert close(system.state_at(2).phases[5], 5 * sp.pi / 3, 14)


def test_a_state_is_followed_through_a_symmetry_breaking():
    # The ends lose their grip at sin = -1, so Ω = 9.9, and the middle balances with sin = -1/2.
    windows = on("10 - omega(i, t) + 0.1*X", nx.path_graph(3)).stability_windows(0.22)
    assert are(windows, 0, sp.pi / 3 / R(99, 10), 2 * sp.pi / 3 / R(101, 10), 0.22)


def test_a_state_is_followed_across_another_branch():
    # Two nodes reach sin = -1 together at Ω = 1, when the third has sin = 0.
    system = on("1 - a[i]*omega(i, t) + X/2", ring(3), {"a": [0.5, 0.5, 1]}, digits=40)
    assert close(system.critical_delay(), sp.pi / 3, 39)


@pytest.mark.parametrize(
    ("text", "graph", "values"),
    [
        ("1 - 2*omega(i, t) + X", ring(3), {}),
        ("-1 - 2*omega(i, t) + X", ring(4), {}),
        ("0.5 - 2*omega(i, t) + X", ring(3), {}),
        ("0.5 - 3*omega(i, t) + X", nx.star_graph(2), {}),
        ("0.5 - 3*omega(i, t) - omega(i, t - tau) + X", nx.cycle_graph(3), {}),
        ("-1.56*omega(i, t) + X", nx.star_graph(3), {}),
        ("P[i] - 0.5*omega(i, t) + X", chain(3), {"P": [0.1, 0.25, -0.35]}),
        ("-2*omega(t) - phi(t) - tau/(2 + 2*tau)*phi(t - tau)", None, {}),
        ("-omega(t) - phi(t) - exp(-tau)*phi(t - tau)", None, {}),
    ],
)
def test_stable_for_every_delay(text, graph, values):
    system = on(text, graph, values)
    assert system.critical_delay() == sp.oo
    assert system.is_stable(3) and system.is_stable(40)


def test_a_stiffness_with_a_pole():
    with pytest.warns(sd.IncompleteWarning, match="no value at τ = 0"):
        assert on("-omega(t) - (1 + 1/tau)*phi(t) - phi(t - tau)/2").stability_windows(1) == [(0, 1)]


def test_a_difference_quotient():
    with pytest.warns(sd.IncompleteWarning, match="no value at τ = 0"):
        assert on("-omega(t) - phi(t) - (phi(t) - phi(t - tau))/tau").critical_delay() == sp.oo


@pytest.mark.parametrize(
    ("text", "graph", "expected"),
    [
        ("1.25 - 2*omega(i, t) + X", ring(3), 4 * sp.pi),  # sin = -1 at Ω = 1/8
        ("-omega(t) - (1 - tau/40)*phi(t)", None, 40),
        ("-omega(t) - (1/(1 + tau) - 1/100)*phi(t)", None, 99),
    ],
)
def test_a_late_loss_is_not_taken_for_none(text, graph, expected):
    assert close(on(text, graph).critical_delay(), expected, 13)


def test_small_gain_does_not_pass_a_star_that_loses_stability():
    system = on("-1.4*omega(i, t) + X", nx.star_graph(3))  # Σ (a² - 2·degree)/degree is 0 at a = 1.549
    critical = system.critical_delay()
    assert system.is_stable(critical * 0.99) and not system.is_stable(critical * 1.01)


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("1 - 2/(1 + 1e8*(tau - 1.3)^2)", (0, R(12999, 10000), R(13001, 10000), 3)),
        ("1 - 2*exp(-1e7*tau)", (sp.log(2) / 10**7, 3)),
        ("sqrt(tau) - 1/2", (R(1, 4), 3)),
        ("3/2 - tau^(1/3) - tau^(2/3)/2", (0, 1)),
    ],
)
def test_narrow_features_and_branch_points_in_tau(text, ends):
    assert are(on(f"-omega(t) - ({text})*phi(t)").stability_windows(3), *ends)


def test_a_spike_too_narrow_to_follow_is_not_passed_over():
    with pytest.raises(sd.UndecidedError, match=r"near 1\.(29999|3)"):
        on("-omega(t) - (1 - 2/(1 + 1e20*(tau - 1.3)^2))*phi(t)").stability_windows(3)


def test_a_kink_in_tau():
    with pytest.warns(sd.IncompleteWarning):
        windows = on("-omega(t) - (1 - Abs(tau - 1.3))*phi(t)").stability_windows(3)
    assert close(windows[0][0], R(3, 10), 14) and close(windows[0][1], R(23, 10), 14)


@pytest.mark.parametrize(
    ("graph", "expected"),
    [(nx.balanced_tree(2, 9), "0.164081744184"), (nx.cycle_graph(1002), "0.2255589013")],
)
def test_a_coincidence_in_a_mode_that_does_not_decide(graph, expected):
    assert matches(on(LATE, graph).critical_delay(), expected)


def test_the_mode_that_ends_a_window_on_a_long_path():
    both = "phi(j, t - tau) - phi(i, t - tau) + omega(j, t - tau) - omega(i, t - tau)"
    system = on(f"-0.5*omega(i, t) + 0.5*coupling({both})", nx.path_graph(1001))
    assert are(system.stability_windows(3), 0, R("0.634757177877487"))


def test_a_break_at_an_eigenvalue_that_equals_the_degrees():
    text = "-omega(i, t) - omega(i, t - tau)/4 - phi(i, t)/4 - phi(i, t - tau)/2"
    system = on(text + " + coupling(phi(j, t) - phi(i, t))/4", nx.grid_2d_graph(56, 56))
    assert close(system.critical_delay(), sd.Block(1, 0.25, 0.25, 0.5).critical_delay(), 14)


@pytest.mark.parametrize(
    ("text", "graph", "drives"),
    [
        ("-a[i]*omega(i, t) + 2*X", nx.star_graph(3), 0),
        ("-a[i]*omega(i, t) + X", nx.star_graph(4), [1, 0, 0, 0, 0]),
        (
            "-a[i]*omega(i, t - tau) + 8*coupling(sin(phi(j, t) - phi(i, t)))",
            nx.star_graph(3),
            [3, -1, -1, -1],
        ),
        ("-a[i]*omega(i, t - tau) + coupling(phi(j, t) - phi(i, t))", nx.cycle_graph(7), 0),
    ],
)
def test_modes_that_one_damped_node_does_not_reach(text, graph, drives):
    system = on("P[i] " + text, graph, {"a": [1] + [0] * (len(graph) - 1), "P": drives})
    assert are(system.stability_windows(3)) and system.critical_delay() == 0 and not system.is_stable(0.1)


def test_a_free_leader():
    spacing = "0.23*(phi(j, t - tau) - phi(i, t - tau) - 2 - 1.1*omega(i, t - tau))"
    system = on(f"coupling({spacing} + 0.07*(omega(j, t - tau) - omega(i, t - tau)))", chain(2), frequency=25)
    assert system.state.phases == {0: 0, 1: -29.5} and system.state.frequency == 25.0
    assert close(system.critical_delay(), R("1.2034381892090545"), 14)
    assert system.stability(1).symmetry_roots == 2 and "two roots at zero" in system.stability(1).reason


def test_the_evidence_names_the_root_that_it_leaves_out():
    found = on("-omega(t) - 2*phi(t) + 2*phi(t - tau)").stability(1)
    assert found.stable and "root at zero" in found.reason and "every root" not in found.reason
    assert float(found.bounds[0]) == -2 and found.decisive_roots[0] is None
    assert sd.Block(1, 2, 0, -1.99).is_stable(1) and not sd.Block(1, 2, 0, -2.01).is_stable(1)


def test_stability_and_dmsf_agree_where_one_mode_has_none():
    text = "-2*omega(i, t) - 0.25*omega(i, t - tau) - sin(phi(i, t))"
    system = on(text + " + coupling(sin(phi(j, t - tau))*cos(phi(i, t)))", nx.cycle_graph(4), guess=3)
    assert system.stability(1).dmsf == system.dmsf(1) == sp.oo and system.dmsf([1.0])[0] == np.inf


@pytest.mark.parametrize("method", ["auto", "whole"])
def test_the_directions_add_up_to_the_change_in_the_count(method):
    system = sd.models.dsgc.on(
        nx.star_graph(4), {"alpha": 0.1, "gamma": 0.25, "P": 0}, method=method, digits=12
    )
    change = sum(2 * x.direction * (x.mode.multiplicity if x.mode else 1) for x in system.crossings(2))
    assert change == system.stability(2).unstable_roots > 4


def test_the_named_conjugate_has_the_root():
    text = "-omega(i, t) + coupling(phi(j, t - tau) - phi(i, t - tau))"
    text += " + coupling(omega(j, t - 2*tau) - omega(i, t - 2*tau))/9"
    for x in on(text, ring(3)).crossings(4):
        s, lam, tau = 1j * float(x.frequency), complex(x.mode.eigenvalue), float(x.delay)
        assert abs(s * s + s + lam * (mpmath.exp(-s * tau) + s * mpmath.exp(-2 * s * tau) / 9)) < 1e-12


def test_a_root_that_no_delay_moves_from_zero():
    system = case(7).system()
    assert are(system.stability_windows(3)) and not system.is_stable(1)


@pytest.mark.parametrize(("drive", "share"), [(10, "10 %"), (4, "25 %"), (100_000, "0.001 %")])
def test_the_share_of_the_drives_that_a_network_carries(drive, share):
    with pytest.raises(sd.NoStateError, match=f"about {share}"):
        sd.models.dsgc.on(nx.path_graph(2), {"alpha": 1, "gamma": 1, "P": [drive, -drive]})


def test_a_state_keeps_to_its_branch_where_another_crosses():
    # Ω = 1 and φ = 0, -3τ, -4τ at every delay. The branch φ_1 = τ - π crosses at π/4.
    system = on("1 - omega(i, t) + X/2", nx.DiGraph([(0, 1), (1, 2), (2, 1)]))
    for tau in (1, sp.pi / 4, 3):
        assert close(system.state_at(tau).phases[1], -3 * tau, 14)
    assert are(system.stability_windows(4), 0, sp.pi / 4, 3 * sp.pi / 4, 5 * sp.pi / 4)


def test_a_twisted_state_has_a_fold():
    # Ω = 1 + sin(Ωτ)/4, so τ = θ/(1 + sin(θ)/4) has its first maximum at the fold.
    system = on("1 - omega(i, t) + X/4", nx.cycle_graph(3), state=[0, 2 * sp.pi / 3, 4 * sp.pi / 3])
    lag = mpmath.findroot(lambda x: 4 + mpmath.sin(x) - x * mpmath.cos(x), 5.3)
    assert close(system.folds(10)[0], sp.Float(lag / (1 + mpmath.sin(lag) / 4)), 12)
    ((start, end),) = system.stability_windows(4)
    assert matches(start, "1.9099022") and end == 4


def test_a_uniform_mode_that_relative_damping_does_not_reach():
    text = "-phi(i, t) + coupling(phi(j, t) - phi(i, t) + c[i, j]*(omega(j, t - tau) - omega(i, t - tau)))"
    assert are(on(text, nx.path_graph(3), {"c": [1, 2]}).stability_windows(3))


@pytest.mark.parametrize("text", ["-omega(t) - (1 + tau)*phi(t)", "-tau*omega(t) - phi(t) - phi(t - tau)/4"])
def test_coefficients_that_grow_without_bound(text):
    system = on(text)
    assert system.critical_delay() == sp.oo and system.is_stable(0.01) and system.is_stable(30)


def test_a_follower_at_a_given_speed():
    system = on("coupling(sin(phi(j, t - tau) - phi(i, t)) - omega(i, t))", chain(2), frequency=0.5)
    assert system.critical_delay() == sp.oo


def test_a_frequency_that_does_not_fit_the_given_phases():
    with pytest.warns(sd.InputWarning, match="frequency 3 is not used"):
        system = on("1 - omega(i, t) + X", nx.path_graph(2), state=[0, 0], frequency=3)
    assert float(system.state_at(0).frequency) == 1


@pytest.mark.parametrize(
    ("first", "frequency", "fold"), [("3.000001", "2.7841164", "0.56412"), (3, "2.7937627", "0.386388")]
)
def test_branches_that_only_come_close_are_not_taken_to_cross(first, frequency, fold):
    # The first row is from a separate arclength continuation. In the second, symmetry keeps the branch.
    system = on("P[i] - omega(i, t) + X/4", nx.path_graph(4), {"P": [first, 3, 3, 3]})
    assert matches(system.state_at(0.38).frequency, frequency) and matches(system.folds(1)[0], fold)
    assert system.is_stable(0.38) == (first != 3)


def test_an_error_beyond_a_fold_pickles():
    with pytest.raises(sd.NoStateError) as caught:
        pll(nx.path_graph(2), 1, 2, 1).is_stable(2.5)
    again = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(again, sd.NoStateError) and str(again) == str(caught.value)


def test_delayed_links_beside_a_delayed_damping():
    text = "-a*omega(i, t) - omega(i, t - tau) + coupling(phi(j, t - tau) - phi(i, t))/4"
    assert on(text, nx.path_graph(3), {"a": 1.5}).critical_delay() == sp.oo
    system = on(text, nx.path_graph(3), {"a": 1.1})
    assert not system.is_stable(system.critical_delay() * 1.01)


def test_a_product_beyond_doubles_is_named():
    with pytest.raises(sd.InputError, match="product of the parameters"):
        on("-omega(t) - k^4*phi(t - tau)", {"k": 1e90})


def test_a_verdict_starts_no_search_over_the_delay(monkeypatch):
    monkeypatch.setattr(WholeSystem, "stable_until", None)
    assert case(464).system().stability(0).stable


def test_a_search_that_begins_at_a_fold_names_the_users_delay(monkeypatch):
    monkeypatch.setattr(limits, "SEARCH_WORK", -1.0)
    monkeypatch.setattr(limits, "SAMPLING_WORK", 0.0)
    monkeypatch.setattr(CrossingScan, "_bounding", lambda _, start, end: [start])  # slow beside a fold
    text, graph = "1 - omega(i, t)/2 + 2*X", nx.path_graph(2)
    system = on(text, graph, branch=on(text, graph).branches(1)[-1], digits=8)
    with pytest.raises(sd.UndecidedError, match="ran out of work") as error:
        system.crossings(2)
    named = float(re.search(r"at τ = (\S+)\. ", str(error.value))[1])
    assert named == pytest.approx(float(system.folds(2)[0]), rel=0.01)
