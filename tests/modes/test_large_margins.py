"""The dMSF, roots and sensitivities without the whole spectrum, against closed forms and the dense path."""

from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from examples import DSGC, GAP, LATE_GAP, weighted
from oracles import close
from scipy import sparse

import symdelay as sd
from symdelay.modes import screening, summit
from symdelay.modes.spectrum import dense
from symdelay.modes.spectrum.elimination import CoreTooLargeError, Elimination
from symdelay.network import linear_solvers

PRICE = f"-0.1*omega(i, t) - 0.25*omega(i, t - tau) + coupling({GAP})"
LATTICE, WORLD = nx.grid_2d_graph(6, 6), nx.connected_watts_strogatz_graph(40, 4, 0.4, seed=1)


def nearly_a_ring():
    graph = weighted(nx.cycle_graph(40), 1)
    graph[0][1]["weight"] = 1 + Fraction(1, 10**10)
    return graph


def as_large(monkeypatch, iterate=False):
    monkeypatch.setattr(screening, "LARGE", 10)
    monkeypatch.setattr(dense, "MAX_SIZE", 10)
    monkeypatch.setattr(linear_solvers, "fills_in", lambda graph: iterate)


def margins(system, tau):
    try:
        sigma = system.dmsf(tau), system.dmsf([0.0, tau]).round(10).tolist()
    except sd.InputError as error:
        sigma = str(error)
    return sigma, system.rightmost_roots(tau, 3 if tau < 5 else 1)


@pytest.mark.parametrize(
    ("text", "graph", "tau"),
    [
        (PRICE, LATTICE, 7.0),
        (PRICE, WORLD, 0.0),
        (PRICE, WORLD, 2.0),
        (PRICE, nearly_a_ring(), 2.0),
        (PRICE, nx.hypercube_graph(6), 1.2),
        (f"-omega(i, t) + coupling(2*({GAP}) - ({LATE_GAP}))", LATTICE, 0.1),
        (f"-3*omega(i, t) + 2*phi(i, t) - 3*phi(i, t - tau) + coupling({GAP})", WORLD, 0.5),
        (f"-omega(i, t) - omega(i, t - tau) + coupling({GAP} - (omega(j, t) - omega(i, t))/5)", LATTICE, 1.0),
    ],
    ids=["peaks", "ties", "filled", "near pairs", "repeated", "constant σ", "b < 0", "a < 0"],
)
def test_against_the_whole_spectrum(text, graph, tau, monkeypatch):
    model = sd.Model.parse(text)
    expected = margins(model.on(graph, digits=15), tau)
    as_large(monkeypatch, graph is WORLD)
    assert margins(model.on(graph, digits=15), tau) == expected


def test_a_mode_inside_the_spectrum_of_a_ring():
    """σ peaks at λ = (π/τ)², which at τ = 2 lies between the modes 862 and 863."""
    system = sd.models.dsgc.on(nx.cycle_graph(3001), {**DSGC, "P": 0})
    values = {k: 2 - 2 * sp.cos(2 * sp.pi * k / 3001) for k in range(861, 866)}
    sigma, k = max((sd.Block(0.1, x, 0.25, 0).dmsf(2), k) for k, x in values.items())
    verdict = system.stability(2)
    assert k in (862, 863) and system.dmsf(2) == verdict.dmsf == sigma
    assert close(verdict.mode.eigenvalue, values[k], 29) and verdict.mode.multiplicity == 2
    with pytest.raises(sd.InputError, match="limited to 100"):
        system.rightmost_roots(2, 101)


def test_the_leaves_of_a_star_repeat_their_roots():
    system = sd.models.dsgc.on(nx.star_graph(3001), {**DSGC, "P": 0}, digits=15)
    assert system.rightmost_roots(3, 20) == sd.Block(0.1, 1, 0.25, 0, digits=15).rightmost_roots(3, 2) * 10
    assert system.stability(3).mode.multiplicity == 3000
    shape = system.mode_shape(3)
    assert abs(shape[0]) < 1e-12 and abs(sum(shape.values())) < 1e-9


def test_ties_that_cannot_be_ranked_are_refused(monkeypatch):
    monkeypatch.setattr(summit, "_MAX_TIED", 4)
    as_large(monkeypatch)
    model = sd.Model.parse(
        f"phi(i, t).diff(t, 2) = -omega(i, t) + coupling({GAP}) + y(i, t); y(i, t).diff(t) = -y(i, t)/1000"
    )
    with pytest.raises(sd.UndecidedError, match="very many modes tie"):
        model.on(nx.path_graph(30), digits=6).rightmost_roots(0, 2)


def test_the_inertia_where_a_factorisation_fills_in():
    laplacian = nx.laplacian_matrix(nx.connected_watts_strogatz_graph(900, 4, 0.5, seed=2)).astype(float)
    matrix = sparse.csr_array(laplacian - 3.3 * sparse.eye_array(900))
    factors, right = Elimination(matrix, 900), np.arange(900.0)
    assert factors.core_size < 600
    assert factors.negative == (np.linalg.eigvalsh(matrix.toarray()) < 0).sum()
    assert matrix @ factors.solve(right) == pytest.approx(right, abs=1e-6)
    with pytest.raises(CoreTooLargeError):
        Elimination(matrix, 100)


def test_sensitivities_of_a_long_path():
    """An edge moves λ by the squared difference of the unit eigenvector across it."""
    size, lam = 1100, sp.Symbol("lam")
    found = sd.models.dsgc.on(nx.path_graph(size), {**DSGC, "P": 0}, digits=15).sensitivities()
    s, angle = sp.sqrt(21) / 20, sp.pi * (size - 1) / size
    delay = sp.acos(sp.Rational(-2, 5)) / (s / 2 + sp.sqrt(s**2 / 4 + lam))
    slope = delay.diff(lam).subs(lam, 2 - 2 * sp.cos(angle))
    for n in (0, 400, size - 2):
        gap = sp.cos(angle * (2 * n + 1) / 2) - sp.cos(angle * (2 * n + 3) / 2)
        assert close(found.edges[n, n + 1], slope * gap**2 * 2 / size, 14)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f"-omega(i, t)/9 - a*omega(i, t - tau) + (P[i] + coupling(sin({GAP})))/(2 + P[i])", nx.Graph),
        (f"-9*a*omega(i, t) + 0*P[i] + coupling({LATE_GAP})", nx.DiGraph),
        (
            f"phi(i, t).diff(t, 2) = P[i] - omega(i, t)/9 - y(i, t) + coupling(sin({GAP})); "
            "y(i, t).diff(t)/20 = a*omega(i, t - tau) - y(i, t)",
            nx.Graph,
        ),
    ],
    ids=["unequal inertia", "complex mode", "two variables"],
)
def test_sensitivities_by_the_mode_and_by_the_whole_system(text, kind, monkeypatch):
    graph, model = kind(), sd.Model.parse(text)
    graph.add_weighted_edges_from([(0, 1, 3), (1, 2, 2), (2, 0, 4)])
    values = {name: {"a": 0.3, "P": [0.5, -0.25, -0.25]}[name] for name in model.parameters}
    expected = model.on(graph, values, digits=12, method="whole").sensitivities()
    monkeypatch.setattr(linear_solvers, "DENSE_SIZE", 1)
    system = model.on(graph, values, digits=12)
    assert system.decomposes and system.sensitivities() == expected
