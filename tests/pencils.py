"""Pencils for the tests of the solver for whole systems."""

import networkx as nx
import numpy as np

from symdelay.precision.number import real
from symdelay.whole.pencil import Entry, Pencil


def number(value):
    return real(value, "A test's value")


def term(row, column, power, value, offset=0, slope=0):
    return Entry(row, column, power, number(value), number(offset), number(slope))


def block(a, b, a_tau, b_tau, symmetry_roots=0):
    entries = term(0, 0, 1, a), term(0, 0, 0, b), term(0, 0, 1, a_tau, slope=1), term(0, 0, 0, b_tau, slope=1)
    return Pencil(1, entries, symmetry_roots)


def laplacian(graph, weight=1, power=0, slope=0):
    weight = number(weight)
    pulls = [((v, v, weight), (v, u, -weight)) for u, v in graph.to_directed().edges]
    return [term(row, column, power, value, slope=slope) for pull in pulls for row, column, value in pull]


def dsgc(graph, weight, alpha, gamma):
    """`alpha` and `gamma` are one value, or a list with one for each node."""
    alpha, gamma = (x if isinstance(x, list) else [x] * len(graph) for x in (alpha, gamma))
    damping = [e for k in graph for e in (term(k, k, 1, alpha[k]), term(k, k, 1, gamma[k], slope=1))]
    return Pencil(len(graph), (*laplacian(graph, weight), *damping), 1)


def star(alpha=0.1, gamma=0.25):
    return dsgc(nx.star_graph(3), number(63).sqrt(), alpha, gamma)


def collocated_roots(pencil, tau, points=24):
    """Roots in doubles, from the right, by collocating the first-order system; symmetry roots dropped."""
    size = 2 * pencil.size
    delays = [float(e.offset) + float(e.slope) * tau for e in pencil.entries]
    longest, cheb = max(delays), np.polynomial.chebyshev
    nodes = np.cos(np.pi * np.arange(points + 1) / points)
    to_series = np.linalg.inv(cheb.chebvander(nodes, points))
    derivative = cheb.chebvander(nodes, points - 1) @ cheb.chebder(to_series) * 2 / longest
    generator = np.kron(derivative, np.eye(size))
    generator[:size] = 0
    generator[: pencil.size, pencil.size : size] = np.eye(pencil.size)
    for e, delay in zip(pencil.entries, delays, strict=True):
        reading = cheb.chebvander(1 - 2 * delay / longest, points)[0] @ to_series
        generator[pencil.size + e.row, e.power * pencil.size + e.column :: size] -= float(e.value) * reading
    roots = sorted(np.linalg.eigvals(generator), key=abs)[pencil.symmetry_roots :]
    return np.array(sorted(roots, key=lambda s: -s.real))


def random_network(generator, size):
    """Directed, with a fixed delay and two multiples of τ."""
    entries = []
    for k in range(size):
        weight, damping, gain = (round(generator.uniform(*x), 2) for x in ((0.5, 3), (0.1, 1), (-0.4, 0.6)))
        entries += [term(k, k, 1, damping), term(k, k, 1, gain, generator.choice([0, 0.3]), 1)]
        for other in {(k + 1) % size, generator.randrange(size)} - {k}:
            slope = generator.choice([0, 0, 0.5])
            entries += [term(k, k, 0, weight), term(k, other, 0, -weight, slope=slope)]
    return Pencil(size, tuple(entries), 1)
