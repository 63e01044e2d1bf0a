"""The nonlinear system does what its linearisation predicts, and the exported matrices have its roots."""

import shutil
import sys

import networkx as nx
import numpy as np
import pytest
from examples import dsgc_star, inverter_star
from oracles import collocation
from scipy.io import loadmat
from scipy.special import lambertw

import symdelay as sd

needs_compiler = pytest.mark.skipif(not (shutil.which("cc") or shutil.which("gcc")), reason="no C compiler")


def beside_the_ends(system, tau_max):
    """Delays a fiftieth of the first window inside and outside an end, with whether they are inside.

    The ends are the first loss, the first recovery and the last loss.
    """
    windows = [tuple(map(float, window)) for window in system.stability_windows(tau_max)]
    ends = [(end, side) for window in windows for end, side in zip(window, (1, -1), strict=True) if end]
    ends = ends[:2] + ends[2:][-1:]
    return [(end + way * side * windows[0][1] / 50, way > 0) for end, side in ends for way in (1, -1)]


@needs_compiler
@pytest.mark.parametrize(("make", "tau_max"), [(inverter_star, 1), (dsgc_star, 10)])
def test_decay_just_inside_a_window_and_growth_just_outside(make, tau_max):
    """In the DSGC star, the next root lies at least 0.015 further left, so it has faded by t = 500."""
    system = make(digits=10)
    for tau, inside in beside_the_ends(system, tau_max):
        result = sd.simulate.run(system, tau, duration=1000)
        assert (result.measured_rate < 0) == inside
        assert result.measured_rate == pytest.approx(result.predicted_rate, rel=0.02)


@needs_compiler
@pytest.mark.parametrize(
    ("text", "graph", "parameters", "tau"),
    [
        ("1 - 0.5*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))", nx.cycle_graph(6), {}, 0.2),
        (
            "-0.2*omega(i, t) + coupling(tanh(phi(j, t - d[i, j]) - phi(i, t)))",
            nx.path_graph(3),
            {"d": [0.3, 0.6]},
            None,
        ),
        ("0.5 - 0.3*omega(t) - sin(phi(t - tau))", None, {}, 0),
    ],
)
def test_other_kinds_of_system(text, graph, parameters, tau):
    result = sd.simulate.run(sd.Model.parse(text).on(graph, parameters, digits=10), tau)
    assert result.measured_rate == pytest.approx(result.predicted_rate, rel=0.02)


def test_without_jitcdde(monkeypatch):
    monkeypatch.setitem(sys.modules, "jitcdde", None)
    with pytest.raises(sd.SymdelayError, match="pip install"):
        sd.simulate.run(dsgc_star(), 1)


def test_exported_matrices(tmp_path):
    exported = dsgc_star().linearisation(1)
    assert exported.delays == [0, 1]
    assert collocation(*exported.matrices, 1)[0].real == pytest.approx(
        complex(dsgc_star().rightmost_roots(1)[0]).real
    )
    assert np.array_equal(
        dsgc_star().linearisation(1, sparse=True).matrices[1].toarray(), exported.matrices[1]
    )
    exported.save(tmp_path / "star.mat")
    assert np.array_equal(loadmat(tmp_path / "star.mat")["A"][0, 0], exported.matrices[0])


def test_behind_a_free_leader():
    model = sd.Model.parse("coupling(phi(j, t - tau) - phi(i, t) + omega(j, t - tau) - omega(i, t))")
    result = sd.simulate.run(model.on(nx.path_graph(2, nx.DiGraph), digits=8), tau=0.5)
    assert result.measured_rate == pytest.approx(-0.5, rel=0.05)  # s² + s + 1


@needs_compiler
def test_a_delay_that_is_a_whole_number_of_steps():
    """The oldest step that is read is then the very next to be forgotten."""
    model = sd.Model.parse("omega(i, t) = coupling(sin(phi(j, t - tau) - phi(i, t - tau)))")
    result = sd.simulate.run(model.on(nx.path_graph(2), digits=6), 0.1, duration=5)
    assert result.measured_rate == pytest.approx(lambertw(-0.2).real / 0.1, rel=1e-3)  # s + 2·exp(-sτ)
