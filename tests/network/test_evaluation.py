"""Evaluation that shares work between arcs and places, against the plain way."""

import gc
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from flint import fmpq
from scipy import sparse

import symdelay as sd
from symdelay.network import linear_solvers
from symdelay.network.binding import bind
from symdelay.network.collector import collector_paused
from symdelay.network.fields import Field, objects
from symdelay.network.network import Evaluator, Point
from symdelay.precision.evaluate import BALLS
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.working import working

ANGLE = "(phi(j,t) - phi(i,t))"
GRAPH = nx.MultiGraph([(0, 1), (1, 0), (1, 2), (2, 3), (3, 0)])
VALUES = {"h": [1, 2, 0.5, -3], "b": [1, 2, 0, 4, 0.5]}
ONE_WAY = np.arange(16).reshape(4, 4) * nx.to_numpy_array(nx.Graph(GRAPH))


@pytest.mark.parametrize(
    ("edge", "values", "parity"),
    [
        (f"sin{ANGLE}", {}, -1),
        (f"cos{ANGLE}", {}, 1),
        (f"b[i,j]*sin{ANGLE}/h[i]", VALUES, -1),
        (f"phi(i,t)*phi(j,t)*tanh{ANGLE}", {}, -1),
        (f"h[j]*sin{ANGLE}", {"h": VALUES["h"]}, None),
        (f"sin(h[i]*{ANGLE})", {"h": VALUES["h"]}, None),
        (f"sin({ANGLE} - b[i,j])", {"b": VALUES["b"]}, None),
        (f"b[i,j]*sin{ANGLE}", {"b": ONE_WAY}, None),
    ],
)
def test_balls_by_edge_are_those_by_arc(edge, values, parity):
    graph = nx.Graph(GRAPH) if values.get("b") is ONE_WAY else GRAPH
    network = bind(sd.Model.parse(f"1 - omega(i,t) + coupling({edge})")._linear, graph, values)
    ((local, term),) = network.balances
    assert getattr(network.shared_by_arcs(term), "parity", None) == parity
    numbers = objects(Number.of(Fraction(x, 7)) for x in (0, 3, -5, 3, 2, 1))
    exact = Evaluator(network, NUMBERS, Point(numbers[:4], *numbers[4:]))
    with working(200):
        balls = objects(x.ball(200) for x in numbers)
        quick = Evaluator(network, BALLS, Point(balls[:4], *balls[4:]))
        found, expected = ([*x.weighted(term), *x.rows(local, term)] for x in (quick, exact))
        assert all(abs(x - y.ball(200)) < 1e-55 for x, y in zip(found, expected, strict=True))


@pytest.mark.parametrize("kind", [list, np.array, lambda x: list(np.array(x)), objects])
def test_doubles_are_the_decimals_that_they_print_as(kind):
    given = [0.1, -0.0, 1e-7, 0.1, 3.0, 1.5e95, *np.random.default_rng(0).normal(size=20).tolist()]
    field = Field.given(kind(given), str)
    assert list(field.values) == [fmpq(*Fraction(repr(x)).as_integer_ratio()) for x in given]
    assert field.doubles.tolist() == Field(field.values).doubles.tolist() == given
    with pytest.raises(sd.InputError, match=r"^2 lies outside"):
        Field.given(kind([1.0, 1.0, 1e200, 1e-200]), str)


def test_parallel_arcs_add_in_a_matrix():
    graph = bind(sd.models.dsgc._linear, GRAPH, {"alpha": 1, "gamma": 1, "P": 0}).graph
    values = np.arange(10.0)
    graph.matrix(0 * values).eliminate_zeros()
    expected = sparse.coo_array((values, (graph.rows, graph.columns))).toarray()
    assert (graph.matrix(values).toarray() == expected).all()


def test_a_kept_ordering_solves_other_matrices():
    ordering, generator = linear_solvers.Ordering(), np.random.default_rng(0)
    first, second = generator.random((2, 40, 40)) < 0.1
    for pattern in (first, first, second, second):
        size = len(pattern)
        matrix = generator.normal(size=pattern.shape) * pattern + np.eye(size)
        right = generator.normal(size=size)
        assert np.allclose(ordering.solver(sparse.csr_array(matrix))(right), np.linalg.solve(matrix, right))


def test_the_collector_is_left_as_it_was():
    frozen = gc.get_freeze_count()
    with collector_paused():
        kept = [[] for _ in range(150_000)]
        with collector_paused():
            pass
        assert kept and not gc.isenabled()
    assert gc.isenabled() and gc.get_freeze_count() == frozen
