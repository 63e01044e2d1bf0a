"""Branch and bound over the (ω, t) plane of one slab, from small t to large.

Cells in which Δ(iω) is shown to be regular are dropped, and the others are split. What is left at a
millionth of the slab is gathered into boxes. Every root on the axis lies in one of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symdelay.whole.delay_range.chebyshev_slabs import Family, Slab
from symdelay.whole.delay_range.regularity import Dissipation, Expansion, Verdict, expand, judge
from symdelay.whole.doubles import Array

RESOLUTION = 1e-6
CHEAP_SIZE = 12  # up to here an inverse costs no more than the test that would avoid it


class Box(NamedTuple):
    bottom: float
    top: float
    start: float
    end: float


class Progress(NamedTuple):
    """All boxes that begin below `frontier` have now been given; it is 1 at the end."""

    boxes: list[Box]
    frontier: float
    work: float


def sieve(slab: Slab) -> Iterator[Progress]:
    layout = slab.plain.layout
    tiny = layout.batch > 1000
    dissipation = Dissipation(layout) if layout.size > CHEAP_SIZE else None
    cells = np.array([[(slab.top + slab.near) / 2, (slab.top - slab.near) / 2, 0, 1]])  # ω, reach, t, span
    if slab.deflated:
        cells = np.vstack([cells, [slab.near / 2, slab.near / 2, 0, 1]])
    for axis in (0, 0, 2) if tiny else ():
        cells = _split(cells, np.ones(len(cells), bool), axis, 4)
    left = np.empty((0, 4))
    while len(cells):
        cells = cells[np.argsort(cells[:, 2] - cells[:, 3], kind="stable")]
        batch, cells = cells[: max(layout.batch, 16)], cells[max(layout.batch, 16) :]
        with np.errstate(all="ignore"):
            verdict, work = _judge(slab, batch, dissipation)
        small = (batch[:, 1] < RESOLUTION * (batch[:, 0] + slab.unit)) & (batch[:, 3] < RESOLUTION)
        final = small | ~(verdict.by_s + verdict.by_t > verdict.noise)
        left = np.vstack([left, batch[~verdict.clear & final]])
        again = ~verdict.clear & ~final
        pieces = 4 if tiny and again.sum() < 64 else 2
        cells = np.vstack([cells, _children(batch[again], verdict.by_s[again], verdict.by_t[again], pieces)])
        frontier = float((cells[:, 2] - cells[:, 3]).min(initial=np.inf))
        boxes, left = _finished(left, frontier)
        yield Progress(boxes, min(frontier, float((left[:, 2] - left[:, 3]).min(initial=1))), work)


def _judge(slab: Slab, cells: Array, dissipation: Dissipation | None) -> tuple[Verdict, float]:
    result, work = np.empty((4, len(cells))), 3e-4
    low = cells[:, 0] < slab.near
    if slab.deflated and low.any():
        result[:, low] = judge(slab.deflated.layout, _expand(slab.deflated, cells[low]))
        work += low.sum() * slab.deflated.layout.cost
    index, layout = np.flatnonzero(~low), slab.plain.layout
    expansion = _expand(slab.plain, cells[index])
    if dissipation and len(index):
        result[:, index], hopeful = dissipation.judge(expansion)
        work += len(index) * 3e-7 * len(layout.row)
        # A cell whose centre passes is split for the cheap test, until that stops being cheap.
        narrow = (cells[index, 1] < 2e-3 * (cells[index, 0] + slab.unit)) & (cells[index, 3] < 1e-2)
        hard = (result[0, index] == 0) & (~hopeful | narrow | ~(result[3, index] < 1e-3))
        index, expansion = index[hard], Expansion(*(field[hard] for field in expansion))
    if len(index):
        result[:, index] = judge(layout, expansion)
    return Verdict(result[0] > 0, *result[1:]), work + len(index) * layout.cost


def _expand(family: Family, cells: Array) -> Expansion:
    return expand(family, 1j * cells[:, 0], cells[:, 1], cells[:, 2], cells[:, 3])


def _children(cells: Array, by_s: Array, by_t: Array, pieces: int) -> Array:
    marked = np.column_stack([cells, by_t * pieces > by_s])
    marked = _split(marked, by_s * pieces >= by_t, 0, pieces)
    return _split(marked, marked[:, 4] > 0, 2, pieces)[:, :4]


def _split(cells: Array, chosen: Array, axis: int, pieces: int) -> Array:
    children = np.repeat(cells[chosen], pieces, axis=0)
    children[:, axis + 1] /= pieces
    children[:, axis] += children[:, axis + 1] * (2 * (np.arange(len(children)) % pieces) + 1 - pieces)
    return np.vstack([cells[~chosen], children])


def _finished(left: Array, frontier: float) -> tuple[list[Box], Array]:
    """The boxes that no open cell can still join, and the cells of the others."""
    if not len(left) or (left[:, 2] + left[:, 3]).min() >= frontier:
        return [], left
    boxes, waiting = [], [left[:0]]
    for group in (g for run in _runs(left, 2) for band in _runs(run, 0) for g in _runs(band, 2)):
        low, high = (group[:, ::2] - group[:, 1::2]).min(0), (group[:, ::2] + group[:, 1::2]).max(0)
        if high[1] + 4 * group[:, 3].max() < frontier:
            boxes.append(Box(float(low[0]), float(high[0]), float(low[1]), float(high[1])))
        else:
            waiting.append(group)
    return boxes, np.vstack(waiting)


def _runs(cells: Array, axis: int) -> list[Array]:
    """Groups of cells that follow each other along one axis with no gap wider than a few cells."""
    low, high = cells[:, axis] - 3 * cells[:, axis + 1], cells[:, axis] + 3 * cells[:, axis + 1]
    order = np.argsort(low)
    return np.split(
        cells[order], 1 + np.flatnonzero(low[order][1:] > np.maximum.accumulate(high[order])[:-1])
    )
