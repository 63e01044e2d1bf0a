"""Each figure draws what it was given, on the axes that it was given, with labels."""

import io

import networkx as nx
import numpy as np
import pytest
from examples import dsgc_star, star
from matplotlib.figure import Figure

import symdelay as sd
from symdelay.simulate.running import Simulation

DELAYS = np.linspace(0.05, 3, 30)


def drawn(plot, result, labelled=True, **options):
    ax = Figure().subplots()
    assert plot(result, ax, **options) is ax
    assert not labelled or (ax.get_xlabel() and ax.get_ylabel())
    ax.figure.savefig(io.BytesIO(), format="png", dpi=30)
    return ax


def test_dmsf_by_mode():
    result = sd.sweep.curves(dsgc_star(), DELAYS)
    ax = drawn(sd.plot.curves, result)
    assert len(result.modes) == 3
    assert np.array_equal(ax.lines[3].get_ydata(), dsgc_star().dmsf(DELAYS))
    assert len(ax.patches) == 2


def test_a_system_without_a_dmsf_gets_its_abscissa():
    system = sd.Model.parse("-0.1*omega(t) - 4*phi(t) - 0.3*omega(t - tau) - 0.5*phi(t - tau)").on(digits=8)
    result = sd.sweep.curves(system, DELAYS[::3])
    assert "Re" in drawn(sd.plot.curves, result).get_ylabel()
    assert (result.largest < 0).tolist() == [system.is_stable(tau) for tau in DELAYS[::3]]


def test_decisive_roots_stay_in_their_band():
    result = sd.sweep.root_curves(dsgc_star(), DELAYS, modes=[1, 3])
    assert len(drawn(sd.plot.root_curves, result).collections) == 2
    assert all((abs(result.roots[x] - result.centres[x]) < result.band).all() for x in result.roots)


def test_roots_and_charts():
    assert [
        len(line.get_xdata()) for line in drawn(sd.plot.roots, dsgc_star().rightmost_roots(1, 6)).lines[1:]
    ] == [2, 4]
    chart = sd.sweep.mode_chart(dsgc_star(), np.linspace(0, 40, 9), DELAYS)
    assert len(drawn(sd.plot.chart, chart).lines) == len(chart.boundaries) + 3


def test_network_with_names_that_look_like_mathematics():
    graph = nx.relabel_nodes(star(), {0: r"$\nonsense{$"})
    system = sd.models.dsgc.on(graph, {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=8)
    ax = drawn(
        sd.plot.network, graph, labelled=False, mode=system.mode_shape(), edges=system.sensitivities().edges
    )
    assert len(ax.figure.axes) == 3
    with pytest.raises(sd.InputError, match="another graph"):
        sd.plot.network(star(), mode=system.mode_shape())


def test_simulations():
    times = np.linspace(1, 9, 50)
    wave = np.sin(times)[:, None]
    result = Simulation((0,), times, wave, wave, np.exp(-times), -1.0, -1.0)
    assert np.array_equal(drawn(sd.plot.trajectories, result).lines[0].get_ydata(), wave[:, 0])
    assert drawn(sd.plot.distance, result).get_yscale() == "log"


@pytest.mark.parametrize("name", sd.plot.__all__)
def test_a_system_is_not_a_result(name):
    with pytest.raises(sd.InputError, match="cannot use the System"):
        getattr(sd.plot, name)(dsgc_star())


@pytest.mark.parametrize("call", [sd.sweep.curves, sd.sweep.root_curves, sd.simulate.run])
def test_a_model_is_not_a_system(call):
    with pytest.raises(sd.InputError, match="Give a system"):
        call(sd.models.dsgc, [1])


def test_a_second_network_is_drawn_beside_the_first():
    lines, links = nx.path_graph(4), nx.star_graph(3)
    system = sd.models.secondary.on(lines, {"alpha": 0.5, "k_i": 1, "P": 0, "C": links}, digits=6)
    places = {n: (n, 0) for n in lines}
    options = {"mode": system.mode_shape(), "edges": system.sensitivities().edges, "positions": places}
    for value in (links, nx.to_numpy_array(links)):
        ax = drawn(sd.plot.network, lines, False, networks={"C": value}, **options)
        (arcs,) = (x.get_segments() for x in ax.collections if x.get_label() == "C")
        assert [x[[0, -1]].tolist() for x in arcs] == [[[0, 0], [n, 0]] for n in (1, 2, 3)]
        assert all(x[1:-1, 1].all() for x in arcs)
    with pytest.raises(sd.InputError, match="C has 3 nodes"):
        sd.plot.network(lines, networks={"C": nx.path_graph(3)})


@pytest.mark.filterwarnings("error:constrained_layout")
@pytest.mark.parametrize("prefix", ["", "a name that is far longer than any of these panels is wide "])
def test_amplitudes_do_not_squeeze_narrow_panels(prefix):
    graph = nx.path_graph([f"{prefix}{n}" for n in range(5)])
    point = sd.models.dsgc.on(graph, {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6).hopf()
    figure = Figure(figsize=(7, 3), layout="constrained")
    panels = [sd.plot.amplitudes(point, ax) for ax in figure.subplots(1, 3)]
    figure.draw_without_rendering()
    for ax in panels:
        assert ax.get_position().width > 0.2 and ax.get_position().height > 0.4
        assert len(ax.get_legend().get_texts()) == 5
