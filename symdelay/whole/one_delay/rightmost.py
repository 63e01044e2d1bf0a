"""The rightmost roots of one part in doubles, with none left out.

Discs are gathered from the candidates, and a line is drawn left of those that are wanted. They are accepted
only if the argument principle counts the same number of roots right of that line.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from symdelay.errors import UndecidedError
from symdelay.whole import limits
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.one_delay.argument_principle import count_right_of
from symdelay.whole.one_delay.collocation import candidates, low_ceilings
from symdelay.whole.one_delay.root_clusters import RootCluster, enclose, newton
from symdelay.whole.one_delay.tiling import nearby
from symdelay.whole.values import Array

# These are empirical. They trade work against a refusal, since the count decides what is accepted.
_ATTEMPTS, _FEW_ATTEMPTS = 7, 3  # each with more effort; the few are for a part in which they are dear,
_DEAR_SIZE = 30  # which is one with this many nodes or more
_FIRST_CANDIDATES = 40  # roots that the first attempt aims at; each later one doubles them
_SPARE_ROOTS, _SPARE_ROOTS_PER_EFFORT = 3, 4  # see `_Wanted`


def rightmost(rounded: DoublePencil, count: int, floor: float = -math.inf) -> list[RootCluster]:
    """Discs that hold the `count` rightmost roots, or all right of `floor` if those are fewer.

    Where there is a chain of roots, `floor` is right of it.
    """
    if rounded.is_polynomial:
        count = min(count, rounded.polynomial_roots)
    if count <= 0:
        return []
    found: list[RootCluster] = []
    counts: dict[float, int | None] = {}
    efforts = range(_ATTEMPTS if rounded.layout.size < _DEAR_SIZE else _FEW_ATTEMPTS)
    if not math.isfinite(rounded.reach()):
        raise UndecidedError(
            "Undecided, because no bound on the roots was found: an unknown depends too strongly on its own "
            "past. Move the input."
        )
    with np.errstate(all="ignore"):
        for effort, ceiling in [(0, x) for x in low_ceilings(rounded)] + [(k, math.inf) for k in efforts]:
            wanted = _Wanted(count, floor, _SPARE_ROOTS + _SPARE_ROOTS_PER_EFFORT * effort, rounded)
            _gather(
                rounded,
                found,
                candidates(rounded, min(count, _FIRST_CANDIDATES << effort), effort, ceiling, wanted.cutoff),
                wanted,
            )
            line = wanted.line(found)
            if line is None:
                continue
            if line not in counts:
                counts[line] = count_right_of(rounded, line)
            right = [cluster for cluster in found if cluster.centre.real > line]
            if counts[line] == sum(cluster.weight for cluster in right):
                return right
    raise UndecidedError(
        "Undecided, because the roots that were found could not be shown to be all of the rightmost ones. "
        "Ask for fewer roots, or use a shorter delay or a smaller network."
    )


_FORCED_ZERO = 1e-3  # of `DoublePencil.near`: a candidate this small is taken for a root of the symmetry
_SAME_REAL_PART = 1e-6  # in `DoublePencil.unit`s; a narrower gap is no place for the line
_OFF_MIDDLE = 0.47  # of the gap: not 1/2, where evenly spaced roots would put one that was missed


class _Wanted(NamedTuple):
    """`spare` more roots are found than asked for, so that the line can take the widest gap among them."""

    roots: int
    floor: float
    spare: int
    rounded: DoublePencil

    def _edge(self, real: Array, weights: Array) -> float:
        """The real part of the last root that is wanted; `real` descends."""
        index = np.searchsorted(np.cumsum(weights), self.roots)
        return max(self.floor, real[index] if index < len(real) else -math.inf)

    def cutoff(self, roots: Array, weights: Array | None = None) -> float:
        if weights is None:  # mere candidates, among them the zeros that do not count
            roots = roots[np.abs(roots) > _FORCED_ZERO * self.rounded.near]
            weights = np.ones(len(roots))
        order = np.argsort(-roots.real)
        real = roots.real[order]
        edge = self._edge(real, weights[order])
        beyond = real[real < edge - _SAME_REAL_PART * self.rounded.unit]
        spare = beyond[self.spare - 1] if len(beyond) >= self.spare else -math.inf
        return max(edge - self.rounded.unit, spare, (edge + self.rounded.chain) / 2)

    def known_cutoff(self, found: list[RootCluster]) -> float:
        return self.cutoff(np.array([c.centre for c in found], complex), np.array([c.weight for c in found]))

    def line(self, found: list[RootCluster]) -> float | None:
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
        return high - _OFF_MIDDLE * width if width > 0 else None


_MAX_SEEDS = 20 * limits.MAX_ROOTS  # leaves room for many candidates that lead to the same root
_SEED_POINTS = 10  # a seed costs about as much as these points
_LIFT = 1e-7  # of |s|: above rounding, and too little to lead to another root
# Looking for a hidden root is empirical too. A wider look costs more seeds.
_BESIDE = 30  # radii from the known root, where Δ is regular enough to factorise
_HIDING_FACTOR, _HIDING_DISTANCE = 4, 1e-3  # it is sought within this times the seed's error, plus this


def _gather(rounded: DoublePencil, found: list[RootCluster], seeds: Array, wanted: _Wanted) -> None:
    """Adds to `found`, which stays sorted from the right."""
    queue = sorted((-s.real, s.imag) for s in seeds.tolist())
    searched: set[RootCluster] = set()
    for _ in range(min(_MAX_SEEDS, int(limits.COUNT_WORK / (_SEED_POINTS * rounded.layout.cost)))):
        if not queue or -queue[0][0] < wanted.known_cutoff(found):
            return
        left, height = heapq.heappop(queue)
        seed = complex(-left, height)
        # Off the real axis, which Newton's method could not leave.
        root = seed if _holder(found, seed) else newton(rounded, seed + 1j * _LIFT * abs(seed))
        if root is None:
            continue
        if not (holder := _holder(found, root)):
            _add(found, enclose(rounded, root))
        elif holder not in searched:  # two candidates led to one root, so another may hide beside it
            searched.add(holder)
            others = nearby(rounded, holder.centre + _BESIDE * holder.radius)[0]
            for s in others[
                np.abs(others - root) < _HIDING_FACTOR * abs(seed - root) + _HIDING_DISTANCE * rounded.unit
            ].tolist():
                heapq.heappush(queue, (-s.real, abs(s.imag)))


def _holder(found: list[RootCluster], s: complex) -> RootCluster | None:
    s = complex(s.real, abs(s.imag))
    return next((cluster for cluster in found if abs(s - cluster.centre) < 2 * cluster.radius), None)


def _add(found: list[RootCluster], new: RootCluster | None) -> None:
    if new and not any(abs(new.centre - old.centre) < 2 * old.radius for old in found):
        found[:] = [old for old in found if abs(old.centre - new.centre) > 2 * new.radius] + [new]
        found.sort(key=lambda cluster: -cluster.centre.real)
