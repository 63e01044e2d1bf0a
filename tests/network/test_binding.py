"""No value that the user gave is dropped without a word."""

import warnings

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from oracles import matches
from scipy import sparse

import symdelay as sd

BASE = "-omega(i,t) - phi(i,t) + coupling(phi(j,t) - phi(i,t))"
DAMPED = sd.Model.parse(BASE + " + coupling(C[i,j]*(omega(j,t-tau) - omega(i,t-tau)))")
DELAYED = sd.Model.parse("-omega(i,t) - phi(i,t) + coupling(phi(j,t-d[i,j]) - phi(i,t))")
SUMMED = sd.Model.parse("-omega(i,t) - phi(i,t) + Sum(K[i,j]*(phi(j,t-tau) - phi(i,t)), (j, 1, N))")
GAINS = sd.Model.parse(BASE + " - gamma*omega(i,t-tau) + P[i]")
PATH, ARROWS = nx.path_graph(3), nx.path_graph(3, nx.DiGraph)
C = np.array([[0, 1, 0], [1, 0, 2], [0, 2, 0]])
STRAY = C + 99 * np.eye(3, k=2, dtype=int)


@pytest.fixture(autouse=True)
def _strict():
    warnings.simplefilter("error", sd.InputWarning)


def matrices(system):
    return [x.tolist() for x in system.linearisation(1).matrices]


@pytest.mark.parametrize(
    ("graph", "value", "message"),
    [
        (PATH, STRAY, r"C\[0, 2\] is 99, but no edge joins 0 and 2"),
        (PATH, STRAY.tolist(), r"C\[0, 2\] is 99"),
        (PATH, sp.Matrix(STRAY), r"C\[0, 2\] is 99"),
        (PATH, sparse.csr_array(STRAY), r"C\[0, 2\] is 99"),
        (PATH, C + np.eye(3), r"C\[0, 0\].*no edge to itself"),
        (PATH, {(0, 1): 1, (1, 2): 2, (0, 2): 99}, r"C for \(0, 2\) is 99"),
        (PATH, {(0, 1): 1, (1, 2): 2, (1, 7): 3}, r"\(1, 7\), which is no pair"),
        (ARROWS, {(0, 1): 1, (1, 2): 2, (1, 0): 3}, r"\(1, 0\).*key is \(sender, receiver\)"),
        (ARROWS, np.triu(C), "first index receives"),
        (nx.cycle_graph(3), nx.cycle_graph(3), "is a graph"),
    ],
)
def test_a_value_without_an_edge_is_refused(graph, value, message):
    with pytest.raises(sd.InputError, match=message):
        DAMPED.on(graph, {"C": value})


def test_every_form_of_an_edge_value_agrees():
    forms = [C, sparse.dok_array(C), np.where(C, C, np.nan), {(1, 0): 1, (1, 2): 2, (0, 2): 0}]
    assert all(matrices(DAMPED.on(PATH, {"C": x})) == matrices(DAMPED.on(PATH, {"C": [1, 2]})) for x in forms)


def test_each_direction_keeps_its_own_value():
    uneven = np.array([[0, 1, 0], [3, 0, 2], [0, 5, 0]])
    by_key = {(j, i): uneven[i, j] for i, j in zip(*np.nonzero(uneven), strict=True)}
    for model, name in ((DAMPED, "C"), (SUMMED, "K")):
        both_ways = model.on(PATH.to_directed(), {name: uneven}, digits=12)
        for value in (uneven, by_key):
            system = model.on(PATH, {name: value}, digits=12)
            assert matrices(system) == matrices(both_ways)
            assert system.rightmost_roots(1) == both_ways.rightmost_roots(1)


def test_delays_for_all_pairs_are_a_warning():
    with pytest.warns(sd.InputWarning, match="every pair"):
        DELAYED.on(nx.path_graph(4), {"d": np.ones((4, 4))})
    with pytest.raises(sd.InputError, match=r"d\[0, 2\] is 99"):
        DELAYED.on(PATH, {"d": STRAY})


@pytest.mark.parametrize(
    "form", [np.array, sparse.csr_matrix, sparse.dok_array, sp.Matrix, np.ndarray.tolist]
)
def test_a_matrix_in_place_of_a_graph(form):
    weights = np.array([[0, 0, 0.5], [2, 0, 0], [0, 0.25, 0]])
    graph = nx.from_numpy_array(weights.T, create_using=nx.DiGraph)
    model = sd.Model.parse(BASE)
    for matrix in (weights, np.diag(weights.sum(1)) - weights):
        assert matrices(model.on(form(matrix))) == matrices(model.on(graph))
    for bad, message in ((weights + np.eye(3), "self-loop"), (weights[:2], "square")):
        with pytest.raises(sd.InputError, match=message):
            model.on(form(bad))


@pytest.mark.parametrize(
    ("nodes", "edges", "words"),
    [
        ({"gamma": 2}, {}, r"write gamma\[i\] in the equation and leave gamma out"),
        ({"γ (1/s)": 2}, {}, "rename it to 'gamma'"),
        ({"P": 1}, {}, "hides the node attribute 'P'"),
        ({}, {"delay": 0.1}, r"write delay\[i, j\]"),
        ({}, {"coupling": 3}, "'coupling' is not used"),
    ],
)
def test_an_attribute_that_goes_unused(nodes, edges, words):
    graph = nx.Graph()
    graph.add_nodes_from(range(2), **nodes)
    graph.add_edge(0, 1, **edges)
    with pytest.warns(sd.InputWarning, match=words) as caught:
        system = GAINS.on(graph, {"gamma": 1, "P": 0})
    assert system.notes == (str(caught[0].message),)
    assert caught[0].filename == __file__


def test_attributes_that_change_nothing_are_no_warning():
    graph = nx.Graph([(0, 1, {"weight": 2, "coupling": 2, "length": 7})], notes="my grid")
    nx.set_node_attributes(graph, 0, "P")
    assert GAINS.on(graph, {"gamma": 1, "P": [0, 0.0]}).notes == ("my grid",)


def test_a_named_adjacency_matrix():
    with pytest.warns(sd.InputWarning, match="'weight' is not used"):
        SUMMED.on(nx.Graph([(0, 1, {"weight": 8})]), {"K": 2})
    with pytest.raises(sd.InputError, match="parallel edges"):
        SUMMED.on(nx.MultiGraph([(0, 1), (0, 1)]), {"K": {(0, 1): 2}})


def test_other_values_that_would_be_lost():
    with pytest.raises(sd.InputError, match="one entry"):
        GAINS.on(PATH, {"gamma": 1, sp.IndexedBase("P")[0]: 1})
    values = {"omega_c": 1, "omega_0": 1, "K": 0.1}
    branch = sd.models.pll.on(PATH, values).branches(0.1)[0]
    with pytest.raises(sd.InputError, match="its own frequency"):
        sd.models.pll.on(PATH, values, branch=branch, frequency=3)


@pytest.mark.parametrize("written", "\u00b5\u03bc")
@pytest.mark.parametrize("key", "\u00b5\u03bc")
def test_the_micro_sign_is_mu(written, key):
    text = sd.Model.parse(f"-{written}*omega(t) - phi(t-tau)", positive=key)
    symbolic = sd.Model(-sp.Symbol(written) * sd.omega(sd.t) - sd.phi(sd.t - sd.tau))
    graph = nx.Graph()
    graph.add_node(0, **{key: 1})
    by_node = sd.Model.parse(f"-{written}[i]*omega(i,t) - phi(i,t-tau)").on(graph)
    for system in (text.on({key: 1}), symbolic.on({key: 1}), by_node):
        assert matches(system.critical_delay(), "1.150614143656")
    with pytest.raises(sd.InputError, match="given twice"):
        text.on({"\u00b5": 1, "\u03bc": 2})
