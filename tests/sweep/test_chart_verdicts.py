"""A chart gives the verdict of `is_stable` at every point, the ends of windows included."""

from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
import sympy as sp

import symdelay as sd

DELAYS = [0, sp.Rational(1, 3), 0.5, 1, 2, sp.pi, 4]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-phi(t) + c*phi(t - tau)", [-0.5, 0, 0.5]),
        ("-omega(t) - phi(t) - c*omega(t - tau)", [0.5, 1]),  # a touch at π
        ("-omega(t) - (tau - c)*phi(t)", [sp.Rational(1, 3), 0.5, 1]),
        ("-omega(t) - c*phi(t) + c*phi(t - tau)", [-1, -0.5, 1]),
    ],
)
def test_chart(text, values):
    model = sd.Model.parse(text)
    with ThreadPoolExecutor(1) as pool:
        chart = sd.sweep.chart(model, vary={"tau": DELAYS, "c": values}, executor=pool, progress=False)
    assert not chart.errors
    assert chart.stable.tolist() == [[model.on({"c": c}).is_stable(tau) for tau in DELAYS] for c in values]


def test_mode_chart():
    model = sd.Model.parse("-phi(i, t) - coupling(phi(j, t - tau) - phi(i, t - tau))/4")
    chart = sd.sweep.mode_chart(model.on(nx.path_graph(3)), [0, 1, 2, 4], DELAYS)
    blocks = [sd.Block(0, 1, 0, sp.Rational(-lam, 4)) for lam in (0, 1, 2, 4)]
    assert chart.stable.T.tolist() == [[block.is_stable(tau) for tau in DELAYS] for block in blocks]
    assert chart.stable.any()
