"""Starting values for roots in the upper half-plane. Nothing here needs to be complete: a count checks.

A small problem is collocated on Chebyshev points of the history. A large one is scanned from the right,
rectangle by rectangle, with shift-invert Arnoldi on the Taylor polynomial of Δ about the centre.
"""

import heapq
import math
from collections.abc import Callable

import numpy as np

from symdelay.whole import limits
from symdelay.whole.doubles import Array, Table
from symdelay.whole.linear_algebra import matrix, random_vectors, solver

TAYLOR_DEGREE = 5
KRYLOV_STEPS = 36


def candidates(table: Table, count: int, effort: int, cutoff: Callable[[Array], float]) -> Array:
    """`cutoff(roots)` is the real part left of which nothing is wanted, once `roots` are known."""
    size, phase = table.layout.size, table.longest * table.radius()
    degree = math.ceil((0.6 * phase + (2 if size > 30 else 8) + min(count, 300) / size * 2) * 1.7**effort)
    if not phase or (phase < 1e-4 and not effort):
        degree = 0
    if size * (degree + 2) > limits.MAX_COLLOCATION * (1 if degree else 3):
        found = _scan(table, cutoff, KRYLOV_STEPS + 12 * effort)
    else:
        found = _collocate(table, degree)
    return found[found.imag >= 0]


def _collocate(table: Table, degree: int) -> Array:
    """The unknowns are the history of the phases at the nodes, and then the present frequencies."""
    layout, size = table.layout, table.layout.size
    nodes = table.longest * (np.cos(np.linspace(0, math.pi, degree + 1)) - 1) / 2
    weights = (-1.0) ** np.arange(degree + 1)
    weights[[0, -1]] /= 2
    derivative = np.outer(1 / weights, weights) / (nodes[:, None] - nodes + np.eye(degree + 1))
    derivative -= np.diag(derivative.sum(1))
    motion = np.zeros((degree + 2, degree + 2))
    motion[1:-1, :-1], motion[0, -1] = derivative[1:], 1
    distance = -table.delay[:, None] - nodes
    basis = weights / np.where(distance == 0, 1e-200, distance)
    basis /= basis.sum(1, keepdims=True)
    reading = np.where(layout.power[:, None] == 0, np.pad(basis, ((0, 0), (0, 1))), basis @ motion[:-1])
    reading *= -(table.value * (layout.power < 2))[:, None]
    generator = np.kron(motion, np.eye(size))
    columns = layout.column[:, None] + size * np.arange(degree + 2)
    np.add.at(generator, (size * (degree + 1) + layout.row[:, None], columns), reading)
    found = np.linalg.eigvals(generator).astype(complex)
    return found[np.abs(found) * table.longest <= 2 * degree + 1]


def nearby(table: Table, centre: complex, steps: int = KRYLOV_STEPS) -> tuple[Array, float]:
    """Roots near `centre`, and the distance within which they seem to be all."""
    layout, valid = table.layout, max(1 / table.longest, centre.real / 2) if table.longest else math.inf
    unit, degree = min(table.radius(), valid) / 4, TAYLOR_DEGREE if table.longest else 2
    base = table.value * np.exp(-centre * table.delay)
    series = [base * (-table.delay * unit) ** k / math.factorial(k) for k in range(degree + 1)]
    for power in (1, 2):
        lower = [0 * base, *series]
        series = [
            np.where(layout.power >= power, centre * x + unit * lower[k], x) for k, x in enumerate(series)
        ]
    solve, higher = solver(layout, series[0]), [matrix(layout, terms) for terms in series[1:]]

    def step(vector: Array) -> Array:
        blocks = vector.reshape(degree, -1)
        pushed = sum(square @ block for square, block in zip(higher, blocks, strict=True))
        return np.concatenate([-solve(pushed), vector[: -layout.size]])

    values, errors = _arnoldi(step, random_vectors(degree * layout.size, 1)[:, 0], steps)
    offsets, settled = unit / values, errors < 1e-3 * np.abs(values)
    reach = min(valid, np.abs(offsets[~settled]).min(initial=math.inf))
    return centre + offsets[settled & (np.abs(offsets) < 1.2 * valid)], reach


def _arnoldi(step: Callable[[Array], Array], start: Array, steps: int) -> tuple[Array, Array]:
    """Ritz values and their residuals."""
    steps = min(steps, len(start))
    basis, small = np.zeros((steps + 1, len(start)), complex), np.zeros((steps + 1, steps), complex)
    basis[0] = start / np.linalg.norm(start)
    for k in range(steps):
        vector = step(basis[k])
        for _ in range(2):
            overlap = (basis[: k + 1] @ vector.conj()).conj()
            vector = vector - overlap @ basis[: k + 1]
            small[: k + 1, k] += overlap
        small[k + 1, k] = np.linalg.norm(vector)
        if abs(small[k + 1, k]) <= 1e-14 * np.abs(small[: k + 1, k]).max():
            break
        basis[k + 1] = vector / small[k + 1, k]
    values, vectors = np.linalg.eig(small[: k + 1, : k + 1])
    return values[values != 0], np.abs(small[k + 1, k] * vectors[-1])[values != 0]


def _scan(table: Table, cutoff: Callable[[Array], float], steps: int) -> Array:
    found, floor, top = np.empty(0, complex), -math.inf, table.radius()
    depth = 8 / table.longest if table.longest else top
    top = max(top, table.radius(-min(depth, table.unit)))
    queue = [(-1.01 * top, -depth, 0.0, top)]  # minus the right edge, then left, bottom and top
    for _ in range(int(limits.COUNT_WORK / (3 * table.layout.cost + 0.005))):
        if not queue or -queue[0][0] <= floor:
            break
        edge, left, low, high = heapq.heappop(queue)
        left, right = max(left, floor), -edge
        if math.hypot(max(left, 0), low) > table.radius(left):
            continue
        centre, half = complex(left + right, low + high) / 2, math.hypot(right - left, high - low) / 2
        if half * table.longest < max(1, centre.real * table.longest / 2):
            roots, reach = nearby(table, centre, steps)
            if reach > half or half < 1e-6 * table.unit:
                found = np.append(found, _inside(roots, left, right, low, high))
                floor = cutoff(found)
                continue
        if right - left > high - low:
            halves = [(edge, centre.real, low, high), (-centre.real, left, low, high)]
        else:
            halves = [(edge, left, low, centre.imag), (edge, left, centre.imag, high)]
        for rectangle in halves:
            heapq.heappush(queue, rectangle)
    return found


def _inside(roots: Array, left: float, right: float, low: float, high: float) -> Array:
    slack = 0.01 * max(right - left, high - low)
    across = np.abs(roots.real - (left + right) / 2) < (right - left) / 2 + slack
    roots = roots[across & (low - slack < roots.imag) & (roots.imag < high + slack)]
    return roots.real + 1j * np.abs(roots.imag)
