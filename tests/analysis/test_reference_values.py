"""Systems against independently computed values and closed forms."""

import pickle

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import DSGC, GAP, POWERS, dsgc_star, inverter_star, star
from oracles import close, matches

import symdelay as sd

RING = sd.Model.parse("P - 0.5*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))")


def all_match(windows, texts):
    return all(all(map(matches, window, text.split())) for window, text in zip(windows, texts, strict=True))


def test_inverter_star():
    system = inverter_star(digits=55)
    assert matches(system.critical_delay(), "0.04502950662189827458216425716007051376621802066014069")
    assert matches(system.stability(0.04).decisive_roots[1], "0.0632034204076197339436456466641082441116684")


@pytest.mark.parametrize("method", ["auto", "whole"])
def test_dsgc_star(method):
    assert all_match(
        dsgc_star(digits=55, method=method).stability_windows(10),
        [
            "0 0.3447288073820440312819957628839590741104763961945568",
            "1.916975719767287654407130 2.530049479369292810966256",
            "4.192986359966247326621094 4.715370151356541590650516",
            "6.468997000165206998835058 6.900690823343790370334775",
        ],
    )


def test_star_state_and_spectrum():
    system = dsgc_star(digits=60)
    assert system.eigenvalues[0] == system.state.frequency == 0
    assert all(close(x, n * sp.sqrt(63), 59) for x, n in zip(system.eigenvalues[1:], (1, 1, 4), strict=True))
    assert close(system.state.phases[1], -sp.asin(sp.Rational(1, 8)), 59)
    assert system.state.residual < 1e-60
    assert matches(
        system.block(-1).stability(1).decisive_roots[1], "4.66567504388035569069828710793675890681997"
    )


def test_the_uniform_mode_counts():
    verdict = dsgc_star().stability(8.9)
    assert (verdict.stable, verdict.transversal, verdict.mode.uniform) == (False, True, True)
    assert matches(dsgc_star().block(0).critical_delay(), "8.6515239674")
    repelled = sd.Model.parse(f"omega(i, t) + coupling({GAP} + 2*(omega(j, t) - omega(i, t)))").on(star())
    assert (repelled.is_stable(), repelled.stability().transversal) == (False, True)


def test_30_and_300_digits_agree():
    def answers(system):
        verdict = system.stability(1)
        return [
            *np.ravel(system.stability_windows(7))[1:],
            *verdict.bounds,
            verdict.dmsf,
            *system.rightmost_roots(1)[0].as_real_imag(),
        ]

    assert all(
        matches(y, str(x)) for x, y in zip(answers(dsgc_star()), answers(dsgc_star(digits=300)), strict=True)
    )


@pytest.mark.parametrize("method", ["auto", "whole"])
def test_a_delay_within_1e_40_of_the_boundary(method):
    system = dsgc_star(digits=50, method=method)
    edge, hair = sp.Rational(str(system.critical_delay())), sp.Rational(1, 10**40)
    assert system.is_stable(edge - hair)
    assert not system.is_stable(edge + hair)


def test_forced_through_the_whole_system_the_digits_are_the_same():
    whole, modes = dsgc_star(method="whole"), dsgc_star()
    assert whole.rightmost_roots(1, 6) == modes.rightmost_roots(1, 6)
    assert whole.stability(1).unstable_roots == modes.stability(1).unstable_roots == 4
    assert {c.delay for c in whole.crossings(3)} == {c.delay for c in modes.crossings(3)}
    assert "whole" in whole.stability(1).method


def test_directed_consensus():
    system = sd.models.consensus.on(
        nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 3)]), {"k_p": 1, "k_v": 1}, digits=35
    )
    assert matches(system.critical_delay(), "0.29415011481177725178110562236653")
    assert [complex(x) for x in system.eigenvalues] == pytest.approx(
        [0, 1, 1.5 - 0.75**0.5 * 1j, 1.5 + 0.75**0.5 * 1j]
    )
    crossing = system.crossings(0.3)[0]
    assert system.eigenvalues[crossing.mode.index] == crossing.mode.eigenvalue
    assert system.block(crossing.mode.index).crossings(0.3)[0].frequency == crossing.frequency


def test_defective_laplacians():
    parameters = {"k_p": 1, "k_v": 1, "k_0": 1}
    chain = sd.models.platoon.on(nx.path_graph(40, create_using=nx.DiGraph), parameters)
    assert [float(x) for x in chain.eigenvalues] == [0] + [1] * 39
    assert close(chain.critical_delay(), sp.pi / 2, 29)  # (s + 1)(s + exp(-sτ))
    cycle = nx.DiGraph([(0, 1, {"weight": 1}), (1, 2, {"weight": 1}), (2, 0, {"weight": 4})])
    assert [float(x) for x in sd.models.platoon.on(cycle, parameters).eigenvalues] == [0, 3, 3]


def test_ring_at_rest():
    assert matches(
        RING.on(nx.cycle_graph(6), {"P": 0}, digits=35).critical_delay(), "0.26096704535485643739731416453969"
    )


def test_rotating_ring():
    system = RING.on(nx.cycle_graph(6), {"P": 1}, digits=35)
    assert matches(system.state_at(0.2).frequency, "1.1152104745102007210669813489491")
    assert all(
        map(matches, system.rightmost_roots(0.2)[0].as_real_imag(), ("-0.0575926935752", "1.9369626617666"))
    )
    assert matches(system.critical_delay(), "0.270566733525")
    with pytest.raises(sd.InputError, match="state_at"):
        _ = system.state


def test_branches_and_their_folds():
    branches = RING.on(nx.cycle_graph(6), {"P": 1}).branches(3)
    grid = np.linspace(-7, 11, 100_001)
    assert branches.complete
    assert len(branches) == np.sum(np.diff(np.sign(1 - grid / 2 - 2 * np.sin(3 * grid))) != 0) == 9
    system = RING.on(nx.cycle_graph(6), {"P": 1}, branch=branches[-1])
    rate, lag = sp.symbols("rate lag")
    balance = 1 - rate / 2 - 2 * sp.sin(rate * lag)
    (fold,) = system.folds(10)
    assert close(fold, sp.nsolve([balance, balance.diff(rate)], [rate, lag], [5.98, 2.87], prec=40)[1], 29)
    with pytest.raises(sd.NoStateError, match="folds at"):
        system.is_stable(2.8)


def test_a_long_step_in_tau_stays_on_its_branch():
    model = sd.Model.parse("1 - 0.43*omega(i, t) + 0.99*coupling(sin(phi(j, t - tau) - phi(i, t)))")
    for tau in np.linspace(2, 9, 15):
        assert 0 < model.on(nx.path_graph(2)).state_at(tau).frequency * tau < np.pi / 2


def test_a_window_that_ends_at_a_fold():
    model = sd.Model.parse("tau - omega(t) - sin(phi(t))")
    assert close(model.on().critical_delay(), 1, 29)


@pytest.mark.filterwarnings("ignore::symdelay.IncompleteWarning")
def test_sunflower():
    sunflower = sd.Model.parse("-4.8/tau*omega(t) - 0.186/tau*sin(phi(t - tau))").on()
    assert matches(sunflower.critical_delay(), "34.9079675433")


def test_star_with_unequal_gains():
    model = sd.Model.parse(f"P[i] - 0.1*omega(i, t) - gamma[i]*omega(i, t - tau) + coupling(sin({GAP}))")
    system = model.on(star(), {"gamma": [0.25, 0.2, 0.3, 0.15], "P": POWERS})
    assert all_match(system.stability_windows(3), ["0 0.347467308643", "1.912483226866 2.534504826781"])
    assert not system.decomposes
    assert "node 1" in system.assumptions.named("identical nodes").detail
    with pytest.raises(sd.InputError, match="analysed whole"):
        system.dmsf(1)
    assert model.on(star(), {"gamma": 0.25, "P": POWERS}).critical_delay() == dsgc_star().critical_delay()


def test_two_delays():
    system = sd.Model.parse("0.1*omega(t) - phi(t) - phi(t - tau/2) + phi(t - tau)").on()
    assert all_match(system.stability_windows(5), ["0.202452171899 1.372293802908"])


@pytest.mark.parametrize(
    ("row", "stab"),
    [
        # Rows 1 and 2 of V. Arzamasov, Electrical Grid Stability Simulated Data, UCI, 2018, CC BY 4.0
        (
            "2.95906002455997 3.07988520422811 8.38102539191882 9.78075443222607 3.76308477206316 "
            "-0.782603630987543 "
            "-1.25739482958732 -1.7230863114883 0.650456460887227 0.859578105752345 0.887444920638513 "
            "0.958033987602737",
            0.055347489172775,
        ),
        (
            "9.3040972346785 4.90252411201167 3.04754072762177 1.36935735529605 5.06781210427845 "
            "-1.94005842705193 "
            "-1.87274168559721 -1.25501199162931 0.41344056837935 0.862414076352903 0.562139050527675 "
            "0.781759910653126",
            -0.005957464326037,
        ),
    ],
)
def test_a_delay_and_a_gain_for_each_node(row, stab):
    model = sd.Model.parse(
        "p[i] - 0.1*omega(i, t) - g[i]/2*(phi(i, t - tau[i]) - phi(i, t - tau[i] - 2)) + "
        f"coupling(sin({GAP}))"
    )
    system = model.on(
        star(), dict(zip(("tau", "p", "g"), np.reshape(row.split(), (3, 4)).tolist(), strict=True))
    )
    assert float(sp.re(system.rightmost_roots()[0])) == pytest.approx(stab, abs=1e-8)
    assert system.is_stable() == (stab < 0)


def test_a_scaled_and_a_fixed_delay_keep_the_closed_forms():
    def system(lag):
        model = sd.Model.parse(
            f"P[i] - alpha*omega(i, t) - gamma*omega(i, t - ({lag})) + coupling(sin({GAP}))"
        )
        return model.on(star(), {**DSGC, "P": POWERS})

    expected = np.ravel(dsgc_star().stability_windows(3))
    found = np.ravel(system("2*tau + 0.1").stability_windows(1.45))
    assert all(close(2 * x + sp.Rational(1, 10), y, 28) for x, y in zip(found[1:], expected[1:], strict=True))
    assert system("1").stability().decisive_roots == dsgc_star().stability(1).decisive_roots


def test_systems_pickle():
    system = dsgc_star(digits=40)
    assert system.stability(1) == pickle.loads(pickle.dumps(system)).stability(1)


def test_phase_locked_loops_on_an_irregular_graph():
    system = sd.models.pll.on(nx.path_graph(3), {"omega_c": 2, "K": 1, "omega_0": 3})
    rate, lag = sp.Symbol("rate"), sp.Rational(1, 10)
    frequency = sp.nsolve(3 - rate - sp.sin(rate * lag), 3, prec=40)
    assert all(close(x, n * sp.cos(frequency * lag), 29) for n, x in enumerate(system.eigenvalues_at(lag)))
    assert close(system.critical_delay(), sp.pi / 4, 29)  # where Ω = 2, and the prefactor cos(Ωτ) vanishes


def test_inertial_kuramoto_is_the_inverter_with_scaled_drives():
    values = {"alpha": 0.1, "K": 0.07, "P": [0.21, -0.07, -0.07, -0.07]}
    assert sd.models.kuramoto.on(star(), values).critical_delay() == inverter_star().critical_delay()


def test_several_delays_that_still_decompose():
    model = sd.Model.parse(
        f"P[i] - 0.1*omega(i, t) - 0.2*(omega(i, t - tau) + omega(i, t - tau/2)) + coupling(sin({GAP}))"
    )
    modes, whole = (model.on(star(), {"P": POWERS}, method=method) for method in ("auto", "whole"))
    assert modes.decomposes
    assert modes.stability_windows(3) == whole.stability_windows(3)
    assert modes.rightmost_roots(1, 4) == whole.rightmost_roots(1, 4)
