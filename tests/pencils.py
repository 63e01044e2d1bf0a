"""Pencils for the tests of the solver for whole systems."""

import random
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import scipy.linalg
import sympy as sp

from symdelay.precision.kernels import Kernel
from symdelay.precision.number import ONE, ZERO, apply, real
from symdelay.precision.quadrature import V
from symdelay.whole.pencil import Entry, Pencil, Spread, Symmetry


def number(value):
    return real(value, "A test's value")


def term(row, column, power, value, offset=0, slope=0):
    return Entry(row, column, power, number(value), number(offset), number(slope))


def spread(entry, shape, offset=0, slope=0, infinite=False):
    """`entry` with its delay distributed up to this one. `shape` is an expression in V."""
    return entry._replace(
        spread=Spread(Kernel(sp.sympify(shape), {}, infinite), number(offset), number(slope))
    )


def second_order(size, entries, symmetry_roots=0):
    """With s² on the diagonal, and a common shift of that order."""
    shift = Symmetry(dict.fromkeys(range(size), (ONE,)), symmetry_roots)
    inertia = (term(k, k, 2, 1) for k in range(size))
    return Pencil(size, (*entries, *inertia), (shift,) if symmetry_roots else ())


def block(a, b, a_tau, b_tau, symmetry_roots=0):
    entries = term(0, 0, 1, a), term(0, 0, 0, b), term(0, 0, 1, a_tau, slope=1), term(0, 0, 0, b_tau, slope=1)
    return second_order(1, entries, symmetry_roots)


def laplacian(graph, weight=1, power=0, slope=0):
    weight = number(weight)
    pulls = [((v, v, weight), (v, u, -weight)) for u, v in graph.to_directed().edges]
    return [term(row, column, power, value, slope=slope) for pull in pulls for row, column, value in pull]


def dsgc(graph, weight, alpha, gamma):
    """`alpha` and `gamma` are one value, or a list with one for each node."""
    alpha, gamma = (x if isinstance(x, list) else [x] * len(graph) for x in (alpha, gamma))
    damping = [e for k in graph for e in (term(k, k, 1, alpha[k]), term(k, k, 1, gamma[k], slope=1))]
    return second_order(len(graph), (*laplacian(graph, weight), *damping), 1)


def star(alpha=0.1, gamma=0.25):
    return dsgc(nx.star_graph(3), number(63).sqrt(), alpha, gamma)


def scalar(*polynomials, order=0):
    """Σ P_k(s)·exp(−ksτ), each from the constant up."""
    entries = (term(0, 0, n, x, slope=k) for k, p in enumerate(polynomials) for n, x in enumerate(p))
    return Pencil(1, tuple(entries), (Symmetry({0: (ONE,)}, order),) if order else ())


def pointwise(pencil, nodes=40):
    """With point delays at the nodes of Gauss's rule in the place of each finite spread."""
    places, weights = np.polynomial.legendre.leggauss(nodes)
    entries = [e for e in pencil.entries if not e.spread]
    for e in (e for e in pencil.entries if e.spread):
        kernel = sp.lambdify(V, e.spread.kernel.shape, "math")
        for v, weight in zip(((places + 1) / 2).tolist(), (weights / 2).tolist(), strict=True):
            line = (float(x) + v * float(y - x) for x, y in zip(e[4:6], e.spread[1:], strict=True))
            entries.append(term(*e[:3], float(e.value) * weight * kernel(v), *line))
    return Pencil(pencil.size, tuple(entries), pencil.symmetries, pencil.conserved)


def collocated_roots(pencil, tau, points=24):
    """Roots in doubles, from the right, by collocating a descriptor form; promised roots dropped."""
    depth = [1 + max(e.power for e in pencil.entries if e.column == j) for j in range(pencil.size)]
    first, size = np.cumsum([0, *depth]), sum(depth)
    delays = [float(e.offset) + float(e.slope) * tau for e in pencil.entries]
    late = sorted({first[e.column] + e.power for e, d in zip(pencil.entries, delays, strict=True) if d})
    longest, cheb = max(delays) or 1, np.polynomial.chebyshev
    nodes = np.cos(np.pi * np.arange(points + 1) / points)
    to_series = np.linalg.inv(cheb.chebvander(nodes, points))
    derivative = cheb.chebvander(nodes, points - 1) @ cheb.chebder(to_series) * 2 / longest
    motion, mass = np.zeros((size + len(late) * points,) * 2), np.eye(size + len(late) * points)
    history = {x: [x, *range(size + k * points, size + (k + 1) * points)] for k, x in enumerate(late)}
    for places in history.values():
        motion[np.ix_(places[1:], places)] = derivative[1:]
    for k in range(size):
        if k + 1 in first:
            mass[k, k] = 0
        else:
            motion[k, k + 1] = 1
    for e, delay in zip(pencil.entries, delays, strict=True):
        row, state = first[e.row + 1] - 1, first[e.column] + e.power
        reading = cheb.chebvander(1 - 2 * delay / longest, points)[0] @ to_series if delay else 1
        motion[row, history[state] if delay else state] += float(e.value) * reading
    roots = sorted((s for s in scipy.linalg.eigvals(motion, mass) if abs(s) < 200), key=abs)
    return np.array(sorted(roots[pencil.symmetry_roots :], key=lambda s: -s.real))


def polished(pencil, tau, root, digits=40):
    """A simple root, by mpmath on the determinant. `tau` is rational."""
    with mpmath.workdps(digits + 20):

        def exactly(x):
            return mpmath.mpf(x.rounded(digits + 20))

        def reading(e):
            first = exactly(e.offset + e.slope * number(tau))
            if not e.spread:
                return lambda s: mpmath.exp(-s * first)
            width = exactly(e.spread.offset + e.spread.slope * number(tau)) - first
            kernel = sp.lambdify(V, e.spread.kernel.shape, "mpmath")
            return lambda s: mpmath.quad(
                lambda v: kernel(v) * mpmath.exp(-s * (first + width * v)), [0, 1], method="gauss-legendre"
            )

        terms = [(*e[:3], exactly(e.value), reading(e)) for e in pencil.entries]

        def determinant(s):
            square = mpmath.zeros(pencil.size)
            for row, column, power, value, factor in terms:
                square[row, column] += value * s**power * factor(s)
            return mpmath.det(square)

        return sp.sympify(mpmath.findroot(determinant, (root, root * (1 + 1e-9)), tol=10.0 ** -(2 * digits)))


def disguised(pencil, generator, decades=9, rate=1):
    """Rows and columns permuted and scaled, and s replaced by s/`rate`."""
    rows, columns = (generator.sample(range(pencil.size), pencil.size) for _ in range(2))
    left, right = (
        [
            number(generator.choice([-3, 1, 7]) * Fraction(10) ** generator.randint(-decades, decades))
            for _ in rows
        ]
        for _ in range(2)
    )
    pace = [number(Fraction(rate) ** -n) for n in range(13)]
    entries = (
        Entry(
            rows[e.row],
            columns[e.column],
            e.power,
            e.value * left[e.row] * right[e.column] * pace[e.power],
            e.offset * pace[1],
            e.slope,
            e.spread and e.spread._replace(offset=e.spread.offset * pace[1]),
        )
        for e in pencil.entries
    )
    symmetries = (
        Symmetry(
            {
                columns[j]: tuple(x * pace[n] * right[next(iter(vector))] / right[j] for n, x in enumerate(v))
                for j, v in vector.items()
            },
            order,
        )
        for vector, order in pencil.symmetries
    )
    conserved = ({rows[i]: x * left[next(iter(p))] / left[i] for i, x in p.items()} for p in pencil.conserved)
    return Pencil(pencil.size, tuple(entries), tuple(symmetries), tuple(conserved))


def first_order(pencil):
    """With a new unknown for each derivative below the highest. It must conserve nothing."""
    top = [max(e.power for e in pencil.entries if e.column == j) for j in range(pencil.size)]
    place = {(j, 0): j for j in range(pencil.size)}
    entries = []
    for j, n in [(column, n) for column, order in enumerate(top) for n in range(1, order)]:
        k = place[j, n] = len(place)
        entries += [term(k, place[j, n - 1], 1, 1), term(k, k, 0, -1)]
    for e in pencil.entries:
        n = min(e.power, max(top[e.column] - 1, 0))
        entries.append(e._replace(column=place[e.column, n], power=e.power - n))
    symmetries = (
        Symmetry({k: (ZERO,) * n + v[j] for first in v for (j, n), k in place.items() if j == first}, order)
        for v, order in pencil.symmetries
    )
    return Pencil(len(place), tuple(entries), tuple(symmetries))


def random_system(generator, size):
    """Retarded, of orders 0 to 4, with masses, constraints, and algebraic unknowns read with a delay."""

    def draw(low, high):
        return generator.choice([round(generator.uniform(low, high), 2) or 1, high, high / 2])

    orders = [generator.choice([1, 2, 3, 4])] + [generator.choice([0, 0, 1, 2, 3]) for _ in range(size - 1)]
    entries = []
    for k, order in enumerate(orders):
        own = np.atleast_1d(np.poly([-draw(0.1, 1) for _ in range(order)]))[::-1] * draw(0.5, 2)
        entries += [term(k, k, n, round(float(x), 3)) for n, x in enumerate(own)] + [term(k, k, order + 1, 0)]
        for other in ((k + 1) % size, generator.randrange(size), generator.randrange(size)):
            lags = generator.choice([(0, 0), (0, 1), (0, 1), (0.3, 0), (0.2, 0.5)])
            if orders[other]:
                entries.append(term(k, other, generator.randrange(orders[other]), draw(-1, 1), *lags))
            else:
                entries.append(term(k, other, 0, draw(-1, 1) * 0.37, *(lags if order else (0, 0))))
            if orders[other] and order and other != k and generator.random() < 0.3:
                entries.append(term(k, other, orders[other], draw(-2, 2) * 0.83))
    # A constraint reads no highest derivative, so the delayed algebraic unknowns close no loop.
    return Pencil(size, tuple(entries))


def voltage_grid(graph, damping=0.1, gain=0.25, seed=0):
    """The swing equation with voltages, linearised at arbitrary angles and voltages."""
    size, generator = len(graph), random.Random(seed)
    angles = [number(round(generator.uniform(-0.2, 0.2), 3)) for _ in graph]
    volts = [number(round(generator.uniform(0.95, 1), 3)) for _ in graph]
    entries = []
    for i in graph:
        entries += [term(i, i, 2, 1), term(i, i, 1, damping), term(i, i, 1, gain, slope=1)]
        entries += [term(size + i, size + i, 1, 2), term(size + i, size + i, 0, 1)]
        for j in graph[i]:
            sin, cos = (8 * apply(f, angles[j] - angles[i]) for f in (sp.sin, sp.cos))
            for row, column, value in (
                (i, i, volts[i] * volts[j] * cos),
                (i, j, -volts[i] * volts[j] * cos),
                (i, size + i, -volts[j] * sin),
                (i, size + j, -volts[i] * sin),
                (size + i, i, -volts[j] * sin / 20),
                (size + i, j, volts[j] * sin / 20),
                (size + i, size + i, Fraction(8, 20)),
                (size + i, size + j, -cos / 20),
            ):
                entries.append(term(row, column, 0, value))
    return Pencil(2 * size, tuple(entries), (Symmetry(dict.fromkeys(graph, (ONE,)), 1),))


def random_network(generator, size):
    """Directed, with a fixed delay and two multiples of τ."""
    entries = []
    for k in range(size):
        weight, damping, gain = (round(generator.uniform(*x), 2) for x in ((0.5, 3), (0.1, 1), (-0.4, 0.6)))
        entries += [term(k, k, 1, damping), term(k, k, 1, gain, generator.choice([0, 0.3]), 1)]
        for other in {(k + 1) % size, generator.randrange(size)} - {k}:
            slope = generator.choice([0, 0, 0.5])
            entries += [term(k, k, 0, weight), term(k, other, 0, -weight, slope=slope)]
    return second_order(size, entries, 1)
