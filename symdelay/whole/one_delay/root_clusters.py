"""Roots as doubles see them: small discs, each with the number of roots that it holds.

`rightmost` gathers discs from the candidates, draws a line left of those that are wanted, and accepts
them only if the argument principle counts the same number of roots right of that line.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from symdelay.errors import UndecidedError
from symdelay.whole import limits
from symdelay.whole.doubles import ROUNDING, Array, Table
from symdelay.whole.linear_algebra import Inverse, log_determinants, matrix, random_vectors, solver
from symdelay.whole.one_delay.argument_principle import count_right_of
from symdelay.whole.one_delay.collocation import candidates, nearby

_RINGS = np.outer([1, 2, 4], np.exp(0.4j) * np.array([1, 1j, -1, -1j])).ravel()


class Cluster(NamedTuple):
    """`size` roots lie well within `radius` of `centre`, and no other within four times that."""

    centre: complex
    radius: float
    size: int

    @property
    def weight(self) -> int:
        return 2 * self.size if self.centre.imag else self.size


def newton(table: Table, s: complex) -> complex | None:
    """A root near `s` to the accuracy of doubles: each step solves the linearised eigenvalue problem."""
    vector, last = random_vectors(table.layout.size, 1)[:, 0], math.inf
    for _ in range(80):
        local = table.serving(s)
        terms, slopes = local.terms(s)
        if not np.isfinite(slopes).all():
            return None
        solve, slope = solver(local.layout, terms), matrix(local.layout, slopes)
        for _ in range(3 if table.layout.size > 1 else 1):
            start = vector / np.linalg.norm(vector)
            vector = solve(slope @ start)
        step = complex(np.vdot(vector, start) / np.vdot(vector, vector))
        if not math.isfinite(abs(step)):
            return s
        if last <= abs(step) < 1e-4 * (abs(s) + table.unit) or abs(step) < 1e-30 * table.unit:
            return s
        s, last = s - step, abs(step)
        if last < 1e-14 * abs(s):
            return s
    return s


def enclose(table: Table, s: complex, least: float = 0.0) -> Cluster | None:
    """The smallest disc about `s`, from the radius `least` up, whose roots doubles can count.

    By Jensen's formula the mean of log|det| over a circle grows by log 2 for each root inside when the
    radius doubles.
    """
    radius = max(least, 1e-8 * abs(s), 1e-24 * table.unit)
    while radius < 0.03 * (abs(s) + table.unit):
        centre = complex(s.real, abs(s.imag) if abs(s.imag) > 8 * radius else 0)
        local = table.serving(centre)
        terms = local.terms(centre + radius * _RINGS)[0]
        if not np.isfinite(terms).all():
            return None
        sizes = np.abs(terms[:1]) * (1 + abs(s) * local.delay)
        if not Inverse(local.layout, terms[:1]).bound(ROUNDING * sizes)[0] < 1e-4:
            radius *= 8
            continue
        growth = np.diff(log_determinants(local.layout, terms).real.reshape(3, -1).mean(1)) / math.log(2)
        if growth[0] > 0.5 and np.abs(growth - np.rint(growth[0])).max() < 0.01:
            return Cluster(centre, radius, round(growth[0]))
        radius *= 3
    return None


def rightmost(table: Table, count: int, floor: float = -math.inf) -> list[Cluster]:
    """Discs that hold the `count` rightmost roots, or all right of `floor` if those are fewer."""
    if not table.longest:
        count = min(count, 2 * table.layout.size - table.order)
    if count <= 0:
        return []
    found: list[Cluster] = []
    counts: dict[float, int | None] = {}
    with np.errstate(all="ignore"):
        for effort in range(7 if table.layout.size < 30 else 3):
            wanted = _Wanted(count, floor, 3 + 4 * effort, table)
            _gather(table, found, candidates(table, min(count, 40 << effort), effort, wanted.cutoff), wanted)
            line = wanted.line(found)
            if line is None:
                continue
            if line not in counts:
                counts[line] = count_right_of(table, line)
            right = [cluster for cluster in found if cluster.centre.real > line]
            if counts[line] == sum(cluster.weight for cluster in right):
                return right
    raise UndecidedError(
        "Undecided, because the roots that were found could not be shown to be all of the rightmost ones. "
        "Ask for fewer roots, or use a shorter delay or a smaller network."
    )


class _Wanted(NamedTuple):
    """`spare` more roots are found than asked for, so that the line can take the widest gap among them."""

    roots: int
    floor: float
    spare: int
    table: Table

    def _edge(self, real: Array, weights: Array) -> float:
        """The real part of the last root that is wanted; `real` descends."""
        index = np.searchsorted(np.cumsum(weights), self.roots)
        return max(self.floor, real[index] if index < len(real) else -math.inf)

    def cutoff(self, roots: Array, weights: Array | None = None) -> float:
        if weights is None:  # mere candidates, among them the zeros that do not count
            roots = roots[np.abs(roots) > 1e-3 * self.table.near]
            weights = np.ones(len(roots))
        order = np.argsort(-roots.real)
        real = roots.real[order]
        edge = self._edge(real, weights[order])
        beyond = real[real < edge - 1e-6 * self.table.unit]
        return max(edge - self.table.unit, beyond[self.spare - 1] if len(beyond) >= self.spare else -math.inf)

    def known_cutoff(self, found: list[Cluster]) -> float:
        return self.cutoff(np.array([c.centre for c in found], complex), np.array([c.weight for c in found]))

    def line(self, found: list[Cluster]) -> float | None:
        edge = self._edge(np.array([c.centre.real for c in found]), np.array([c.weight for c in found]))
        if edge == -math.inf:
            return None
        cutoff = self.known_cutoff(found)
        blocked = [
            (c.centre.real + c.radius, c.centre.real - c.radius) for c in found if c.centre.real >= cutoff
        ]
        gaps, high = [], edge
        for right, left in [*sorted(blocked, reverse=True), (cutoff, cutoff)]:
            gaps.append((high - right, high))
            high = min(high, left)
        width, high = max(gaps)
        return high - 0.47 * width if width > 0 else None


def _gather(table: Table, found: list[Cluster], seeds: Array, wanted: _Wanted) -> None:
    """Adds to `found`, which stays sorted from the right."""
    queue = sorted((-s.real, s.imag) for s in seeds.tolist())
    searched: set[Cluster] = set()
    for _ in range(min(20 * limits.MAX_ROOTS, int(limits.COUNT_WORK / (10 * table.layout.cost)))):
        if not queue or -queue[0][0] < wanted.known_cutoff(found):
            return
        left, height = heapq.heappop(queue)
        seed = complex(-left, height)
        # Off the real axis, which Newton's method could not leave.
        root = seed if _holder(found, seed) else newton(table, seed + 1e-7j * abs(seed))
        if root is None:
            continue
        if not (holder := _holder(found, root)):
            _add(found, enclose(table, root))
        elif holder not in searched:  # two candidates led to one root, so another may hide beside it
            searched.add(holder)
            others = nearby(table, holder.centre + 30 * holder.radius)[0]
            for s in others[np.abs(others - root) < 4 * abs(seed - root) + 1e-3 * table.unit].tolist():
                heapq.heappush(queue, (-s.real, abs(s.imag)))


def _holder(found: list[Cluster], s: complex) -> Cluster | None:
    s = complex(s.real, abs(s.imag))
    return next((cluster for cluster in found if abs(s - cluster.centre) < 2 * cluster.radius), None)


def _add(found: list[Cluster], new: Cluster | None) -> None:
    if new and not any(abs(new.centre - old.centre) < 2 * old.radius for old in found):
        found[:] = [old for old in found if abs(old.centre - new.centre) > 2 * new.radius] + [new]
        found.sort(key=lambda cluster: -cluster.centre.real)
