"""Unequal machines by their highest modes, against the general method, determinants and dense matrices."""

import warnings
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy as sp
from oracles import close
from scipy import sparse

import symdelay as sd
from symdelay.analysis import undecomposed
from symdelay.modes.reduction.damping import damped_below
from symdelay.modes.reduction.doubles import Cells, DoubleForm
from symdelay.modes.reduction.form import symmetric_form
from symdelay.modes.reduction.high_modes import HighModes
from symdelay.modes.reduction.schur import Reduction
from symdelay.system import problem_of
from symdelay.whole import limits

OWN = "m[i]*phi(i, t).diff(t, 2) = P[i] - d[i]*omega(i, t)"
LATE, LINES = " - g[i]*omega(i, t - tau)", " + coupling(sin(phi(j, t) - phi(i, t)))"
TEXTS = {
    "machines": OWN + LATE + LINES,
    "delayed coupling": OWN + " - g[i]*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t - tau)))",
    "two delays": OWN + LATE + "/2 - g[i]*omega(i, t - 2*tau)/2" + LINES,
    "fixed part": OWN + " - g[i]*omega(i, t - tau - 0.01)" + LINES,
    "pinned": OWN + LATE + " - d[i]*sin(phi(i, t))" + LINES,
    "damped lines": OWN + LATE + " + coupling(phi(j, t) - phi(i, t) + (omega(j, t) - omega(i, t))/10000)",
    "rate as a variable": "x(i, t).diff(t) = 3*v(i, t); m[i]*v(i, t).diff(t) = "
    "(P[i] + coupling(sin(x(j, t) - x(i, t))))/3 - d[i]*v(i, t) - g[i]*v(i, t - tau)",
}
MACHINES = sd.Model.parse(TEXTS["machines"])


@pytest.fixture
def any_size(monkeypatch):
    monkeypatch.setattr(undecomposed, "FEWEST_NODES", 2)


@pytest.fixture
def no_general_method(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SIZE", 10)


def is_reduced(system):
    return problem_of(system).equation.is_reduced


def machines(size):
    k = np.arange(size)
    return {"m": 1 + (k % 5) / 2, "d": (2 + k % 3) / 20, "g": (6 + k % 7) / 20, "P": 0}


def random_grid(seed, size=8):
    """Odd seeds give round values."""
    rng, graph = np.random.default_rng(seed), nx.connected_watts_strogatz_graph(size, 2, 0.4, seed=seed)
    for edge in graph.edges.values():
        edge["weight"] = 80 if seed % 2 else round(float(np.exp(rng.normal(4))), 2)
    spans = {"m": (1, 3), "d": (0.05, 0.2), "g": (0.1, 0.7)}
    drawn = {name: rng.uniform(*span, size).round(2) for name, span in spans.items()}
    return graph, (machines(size) if seed % 2 else drawn) | {"P": [1, -1] * (size // 2)}


def chain(size, stiff, gains):
    """A weak path, with stiff lines and strong gains at some places. Each stiff line holds one high mode."""
    graph = nx.path_graph(size)
    nx.set_edge_attributes(graph, {(u, v): stiff.get(u, 10) for u, v in graph.edges}, "weight")
    return graph, {"m": 1, "d": 0.1, "g": [gains.get(n, 0.11) for n in range(size)], "P": 0}


def chain_crossing(graph, values, omega, tau):
    """Where the determinant of the tridiagonal matrix vanishes, from a guess."""
    mp = mpmath.MPContext()
    mp.dps = 60
    weights = [0, *(mp.mpf(sp.Rational(str(w))) for *_, w in graph.edges(data="weight")), 0]

    def determinant(omega, tau):
        before, now = 0, 1
        for n, g in enumerate(values["g"]):
            own = 1j * omega * (mp.mpf("0.1") + mp.mpf(str(g)) * mp.expj(-omega * tau)) - omega**2
            scaled = (own + weights[n] + weights[n + 1]) * now - weights[n] ** 2 * before
            before, now = now / omega**2, scaled / omega**2
        return now.real, now.imag

    return sp.Float(mp.findroot(determinant, (mp.mpf(str(omega)), mp.mpf(str(tau))), verify=False)[1], 60)


@pytest.mark.parametrize(("seed", "name"), list(enumerate(TEXTS)))
def test_it_agrees_with_the_general_method(any_size, seed, name):
    model = sd.Model.parse(TEXTS[name])
    ours, general = (model.on(*random_grid(seed), method=x) for x in ("auto", "whole"))
    delay = ours.critical_delay()
    assert is_reduced(ours) and delay == general.critical_delay()
    for tau in (round(float(delay) * x, 9) for x in (0.99, 1.01, 2)):
        found, wanted = ours.stability(tau), general.stability(tau)
        assert is_reduced(ours) and (found.stable, found.unstable_roots) == (
            wanted.stable,
            wanted.unstable_roots,
        )
    assert "highest modes" in found.method and "highest modes" not in wanted.method
    assert ours.crossings(tau) == general.crossings(tau) and is_reduced(ours)
    assert ours.mode_shape() == pytest.approx(general.mode_shape(), abs=1e-12)


@pytest.mark.parametrize("name", ["machines", "rate as a variable"])
def test_sensitivities_agree_with_the_general_method(any_size, name):
    model, grid = sd.Model.parse(TEXTS[name]), random_grid(2, 4)
    ours, general = (model.on(*grid, digits=15, method=x) for x in ("auto", "whole"))
    assert ours.sensitivities() == general.sensitivities() and is_reduced(ours)


def test_later_windows_agree_with_the_general_method(any_size):
    graph, values = nx.star_graph(3), {"m": 1, "d": 0.1, "g": [0.25, 0.2, 0.3, 0.15], "P": [3, -1, -1, -1]}
    nx.set_edge_attributes(graph, 8, "weight")
    ours, general = (MACHINES.on(graph, values, method=x) for x in ("auto", "whole"))
    windows = ours.stability_windows(3)
    assert is_reduced(ours) and len(windows) == 2 and windows == general.stability_windows(3)


def test_a_low_mode_that_crosses_first_is_found(no_general_method):
    """The 24 higher modes have hardly more gain than damping, so they cross late."""
    stiff = {12 * n + 5: 1000 - 10 * n for n in range(25)}
    graph, values = chain(300, stiff, {293: 2, 294: 1})
    system = MACHINES.on(graph, values, digits=40)
    assert abs(system.mode_shape()[293]) > 0.9
    delay = system.critical_delay()
    first = system.crossings(float(delay) * 1.001)[0]
    assert close(delay, chain_crossing(graph, values, first.frequency.n(10), delay.n(10)), 39)
    assert [system.is_stable(delay * (1 + sp.Rational(x, 10**35))) for x in (-1, 1)] == [True, False]


@pytest.mark.parametrize("step", [0, Fraction(1, 10**20), Fraction(1, 10**9), Fraction(1, 10**6)])
def test_equal_and_nearly_equal_modes_each_cross(no_general_method, step):
    """Modes 80 nodes apart do not feel each other to 100 digits, so each is that of a path of its own."""
    weights = [300 * (1 + n * step) for n in range(3)]
    places = [40, 120, 200]
    system = MACHINES.on(*chain(240, dict(zip(places, weights, strict=True)), dict.fromkeys(places, 0.5)))
    found = system.crossings(float(system.critical_delay()) * 1.01)
    for crossing, weight in zip(found, weights[::-1], strict=True):
        alone = chain(41, {20: weight}, {20: 0.5})
        assert close(
            crossing.delay, chain_crossing(*alone, crossing.frequency.n(10), crossing.delay.n(10)), 29
        )
    assert system.stability(float(found[-1].delay) * 1.01).unstable_roots == 6


@pytest.mark.parametrize("unit", [Fraction(1, 10**30), 10**30])
def test_the_unit_of_time_does_not_matter(no_general_method, unit):
    graph, values = random_grid(4, 50)
    scaled = {name: [Fraction(str(x)) * unit ** (1 + (name == "m")) for x in values[name]] for name in "mdg"}
    found = MACHINES.on(graph, values | scaled).critical_delay()
    assert close(found, MACHINES.on(graph, values).critical_delay() * sp.Rational(unit), 28)


def test_a_fixed_delay_gives_the_verdict_of_tau(no_general_method):
    graph, values = random_grid(3, 50)
    system = MACHINES.on(graph, values)
    for tau in (round(float(system.critical_delay()) * x, 6) for x in (0.99, 1.01)):
        fixed = sd.Model.parse(TEXTS["machines"].replace("tau", str(tau))).on(graph, values)
        assert fixed.stability().unstable_roots == system.stability(tau).unstable_roots
    assert not fixed.is_stable()


def test_weak_control_never_destabilises(no_general_method):
    graph, values = random_grid(1, 50)
    system = MACHINES.on(graph, values | {"g": [0.09, -0.05] * 25})
    assert system.critical_delay() == sp.oo and system.is_stable(1000)


@pytest.mark.parametrize(("weight", "stable"), [(-0.1, True), (-0.3, False)])
def test_a_negative_line_is_borne_while_the_rest_of_the_ring_is_stiffer(no_general_method, weight, stable):
    """The other 49 lines in series have the stiffness 10/49."""
    graph = nx.cycle_graph(50)
    nx.set_edge_attributes(graph, {edge: weight if edge == (0, 1) else 10 for edge in graph.edges}, "weight")
    system = MACHINES.on(graph, machines(50))
    assert system.is_stable(0) is stable and (system.critical_delay() != 0) is stable


def test_what_the_reduction_cannot_answer_goes_to_the_general_method(any_size):
    graph, values = random_grid(0)
    ours, general = (
        MACHINES.on(graph, values | {"d": [-0.8] + [1] * 7, "g": values["g"] / 2}, method=x)
        for x in ("auto", "whole")
    )
    assert ours.stability(0).unstable_roots == general.stability(0).unstable_roots
    assert not is_reduced(ours) and ours.stability(0).method == general.stability(0).method


def test_a_crowded_spectrum_is_undecided_but_has_verdicts(no_general_method):
    system = MACHINES.on(nx.cycle_graph(2000), machines(2000))
    with pytest.raises(sd.UndecidedError, match="more than 256 modes"):
        system.critical_delay()
    assert (system.is_stable(0.5), system.is_stable(3)) == (True, False)
    with pytest.raises(sd.InputError, match="Ask is_stable or critical_delay"):
        system.rightmost_roots(1)


def test_a_large_grid_with_nodes_without_inertia_is_told_what_helps(no_general_method):
    graph, values = random_grid(1, 50)
    with pytest.raises(sd.InputError, match="if every node has some inertia"):
        MACHINES.on(graph, values | {"m": [1, 0] * 25}).critical_delay()


def test_windows_among_too_many_modes_are_sampled_and_say_so(monkeypatch):
    monkeypatch.setattr(undecomposed, "SLOW_SIZE", 500)
    system = MACHINES.on(*chain(600, {100: 30}, dict.fromkeys(range(600), 0.5) | {0: 0.4}))
    with pytest.warns(sd.IncompleteWarning, match="only at samples"):
        windows = system.stability_windows(1)
    with warnings.catch_warnings(action="error"):
        assert windows == [(0, system.critical_delay())] and not windows.complete
    assert (system.stability(1).stable, system.stability(1).unstable_roots) == (False, None)


def in_doubles(name, seed, size):
    system = sd.Model.parse(TEXTS[name]).on(*random_grid(seed, size))
    return DoubleForm.of(symmetric_form(problem_of(system).typical.state))


@pytest.mark.parametrize("name", list(TEXTS)[:6])
def test_every_node_is_damped_below_the_floor(name):
    form, rng = in_doubles(name, 0, 8), np.random.default_rng(0)
    for tau in (0.5, 3, 10):
        floor = damped_below(form, tau)
        cells = Cells(1j * floor * rng.uniform(0, 1, 500) ** 0.1, 0, tau * rng.uniform(0, 1, 500) ** 0.1, 0)
        a = form.factors(cells)
        assert floor > 0 and ((a @ form.local * (a @ form.gain).conj()[:, None]).imag > 0).all()


@pytest.mark.parametrize("corrected", [False, True])
def test_the_remainder_bounds_the_true_schur_complement(corrected):
    form, rng = in_doubles("machines", 2, 30), np.random.default_rng(0)
    modes = HighModes(form.coupling).down_to(0)
    omega = float(np.sqrt(modes.values.max() * form.gain.sum()))
    reduction = Reduction(form, modes, Cells.one(1j * omega, 2, 1e-3, 0.1), corrected)
    kept = modes.vectors[:, -reduction.kept :]
    for point in (Cells.one(1j * omega + 1e-3j * x, 2 + y / 10) for x, y in rng.uniform(-1, 1, (10, 2))):
        a = form.factors(point)[0]
        matrix = form.coupling.toarray() * (a @ form.gain) + np.diag(a @ form.local)
        error = np.linalg.norm(
            np.linalg.inv(kept.T @ np.linalg.solve(matrix, kept)) - reduction.combined(a), 2
        )
        assert error < reduction.margin(point).remainder[0] < 1000 * error


def test_repeated_eigenvalues_are_all_found():
    """Lanczos iteration sees one copy at a time."""
    values = np.r_[np.linspace(0, 0.5, 400), [0.9] * 30, 1]
    modes = HighModes(sparse.diags_array(values, format="csr")).down_to(0.6)
    assert (modes.values > 0.6).sum() == 31 and np.sort(values)[-len(modes.values) - 1] <= modes.rest[
        1
    ] <= 0.6
