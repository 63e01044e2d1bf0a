"""The short cuts that only a network of some size takes."""

import mpmath
import networkx as nx
import numpy as np
import pytest

import symdelay as sd
from symdelay.network.binding import bind
from symdelay.state.equations import DELAY, FREQUENCY, StateEquations, Unknowns


def test_a_long_line_of_unequal_machines_has_its_closed_form():
    size, mp = 300, mpmath.MPContext()
    mp.dps = 70
    values = {"m": 1 + np.arange(size) % 5 / 2, "d": 0.1, "gamma": np.linspace(0.2, 0.3, size)}
    values["P"] = [0.5, *[0] * (size - 2), -0.5]
    phases = sd.models.structure_preserving.on(nx.path_graph(size), values, digits=60).state.phases
    assert all(abs(mp.mpf(phases[n]) + n * mp.pi / 6) <= n * mp.mpf("1e-59") for n in range(size))


def test_the_linear_part_is_the_slope_of_the_residual():
    model = sd.Model.parse(
        "x(i,t).diff(t) = y(i,t)*x(i,t - tau) + coupling(y(j,t)*sin(x(j,t) - x(i,t)));"
        "y(i,t).diff(t) = -y(i,t)**3 + tau + coupling(x(j,t)*y(i,t) + cos(y(j,t) - y(i,t)))"
    )
    network = bind(model._linear, nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 2)]), {})
    equations = StateEquations(network, network.balances)
    z, move = np.random.default_rng(0).normal(size=(2, 9))
    move[-1] = 0
    slope = (equations.residual(z + 1e-6 * move) - equations.residual(z - 1e-6 * move)) / 2e-6
    change = equations.linear_part(z, Unknowns((0, 3), (FREQUENCY, DELAY)))
    assert np.allclose(change(move), slope, atol=1e-7)


@pytest.mark.parametrize(("damped", "forced"), [(0, 1), (70, 1), (None, 2)])
def test_one_damped_node_among_many_fixes_the_frequency(damped, forced):
    model = sd.Model.parse("-d[i]*omega(i,t)/m[i] + coupling(sin(phi(j,t) - phi(i,t)))")
    values = {"d": [int(n == damped) for n in range(80)], "m": range(1, 81)}
    assert model.on(nx.path_graph(80), values)._problem.forced.count == forced
