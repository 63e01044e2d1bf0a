"""Branch and bound over the (ω, t) plane of one slab, from small t to large.

Cells in which Δ(iω) is shown to be regular are dropped, and the others are split. What is left at a
millionth of the slab is gathered into boxes. Every root on the axis lies in one of them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from symdelay.whole.delay_range.chebyshev_slabs import PencilSeries, Slab
from symdelay.whole.delay_range.regularity import CellTest, Dissipation, Expansion, expand, judge
from symdelay.whole.layout import TERM_WORK
from symdelay.whole.values import Array

_RESOLUTION = 1e-6  # of a final cell: so small that a root's path is straight, and still far above rounding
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


# These are empirical. They trade cells that were not needed against more rounds.
_LEAST_BATCH = 16  # cells in one round, however dear each is
_MANY_PIECES = 4  # a tiny part splits a cell in so many, and not in two,
_FEW_CELLS = 64  # while fewer cells than this are to be split
_FIRST_SPLITS = (0, 0, 2)  # and it splits these columns (ω, ω, t) before any test
_ROUND_WORK, _WAITING_WORK = 3e-4, 2e-7  # of one round, and of each cell that waits in it for its box


def find_boxes(slab: Slab) -> Iterator[Progress]:
    layout = slab.plain.layout
    tiny, most = layout.tiny, max(layout.batch, _LEAST_BATCH)
    dissipation = Dissipation(layout) if layout.size > CHEAP_SIZE else None
    cells = np.array([[(slab.top + slab.near) / 2, (slab.top - slab.near) / 2, 0, 1]])  # ω, reach, t, span
    if slab.deflated:
        cells = np.vstack([cells, [slab.near / 2, slab.near / 2, 0, 1]])
    for axis in _FIRST_SPLITS if tiny else ():
        cells = _split(cells, np.ones(len(cells), bool), axis, _MANY_PIECES)
    left = np.empty((0, 4))
    while len(cells):
        cells = cells[np.argsort(cells[:, 2] - cells[:, 3], kind="stable")]
        batch, cells = cells[:most], cells[most:]
        with np.errstate(all="ignore"):
            test, work = _judge(slab, batch, dissipation)
        small = (batch[:, 1] < _RESOLUTION * (batch[:, 0] + slab.unit)) & (batch[:, 3] < _RESOLUTION)
        final = small | ~(test.by_s + test.by_t > test.noise)
        left = np.vstack([left, batch[~test.clear & final]])
        again = ~test.clear & ~final
        pieces = _MANY_PIECES if tiny and again.sum() < _FEW_CELLS else 2
        cells = np.vstack([cells, _children(batch[again], test.by_s[again], test.by_t[again], pieces)])
        frontier = float((cells[:, 2] - cells[:, 3]).min(initial=np.inf))
        boxes, left = _finished(left, frontier)
        yield Progress(
            boxes,
            min(frontier, float((left[:, 2] - left[:, 3]).min(initial=1))),
            work + _WAITING_WORK * len(left),
        )


# Where splitting for the test without a factorisation stops. Empirical: more cells against dearer ones.
_NARROW_REACH, _NARROW_SPAN = 2e-3, 1e-2  # relative, in ω and in t
_MAX_NOISE = 1e-3  # share of the margin that rounding takes, which no split would lessen


def _judge(slab: Slab, cells: Array, dissipation: Dissipation | None) -> tuple[CellTest, float]:
    result, work = np.empty((4, len(cells))), _ROUND_WORK
    low = cells[:, 0] < slab.near
    if slab.deflated and low.any():
        result[:, low] = judge(slab.deflated.layout, _expand(slab.deflated, cells[low]))
        work += low.sum() * slab.deflated.layout.cost
    index, layout = np.flatnonzero(~low), slab.plain.layout
    expansion = _expand(slab.plain, cells[index])
    if dissipation and len(index):
        result[:, index], hopeful = dissipation.judge(expansion)
        work += len(index) * TERM_WORK * len(layout.row)
        # A cell whose centre passes is split for the cheap test, until that stops being cheap.
        narrow = (cells[index, 1] < _NARROW_REACH * (cells[index, 0] + slab.unit)) & (
            cells[index, 3] < _NARROW_SPAN
        )
        hard = (result[0, index] == 0) & (~hopeful | narrow | ~(result[3, index] < _MAX_NOISE))
        index, expansion = index[hard], Expansion(*(field[hard] for field in expansion))
    if len(index):
        result[:, index] = judge(layout, expansion)
    return CellTest(result[0] > 0, *result[1:]), work + len(index) * slab.plain.cost


def _expand(series: PencilSeries, cells: Array) -> Expansion:
    return expand(series, 1j * cells[:, 0], cells[:, 1], cells[:, 2], cells[:, 3])


def _children(cells: Array, by_s: Array, by_t: Array, pieces: int) -> Array:
    marked = np.column_stack([cells, by_t * pieces > by_s])
    marked = _split(marked, by_s * pieces >= by_t, 0, pieces)
    return _split(marked, marked[:, 4] > 0, 2, pieces)[:, :4]


def _split(cells: Array, chosen: Array, axis: int, pieces: int) -> Array:
    children = np.repeat(cells[chosen], pieces, axis=0)
    children[:, axis + 1] /= pieces
    children[:, axis] += children[:, axis + 1] * (2 * (np.arange(len(children)) % pieces) + 1 - pieces)
    return np.vstack([cells[~chosen], children])


_NEIGHBOURHOOD = 3  # half-widths about a cell; cells whose neighbourhoods meet belong to one root
_CLEARANCE = 4  # half-widths from a box to the frontier: the gap that two such neighbourhoods bridge


def _finished(left: Array, frontier: float) -> tuple[list[Box], Array]:
    """The boxes that no open cell can still join, and the cells of the others."""
    if not len(left) or (left[:, 2] + left[:, 3]).min() >= frontier:
        return [], left
    boxes, waiting = [], [left[:0]]
    for group in (g for run in _runs(left, 2) for band in _runs(run, 0) for g in _runs(band, 2)):
        low, high = (group[:, ::2] - group[:, 1::2]).min(0), (group[:, ::2] + group[:, 1::2]).max(0)
        if high[1] + _CLEARANCE * group[:, 3].max() < frontier:
            boxes.append(Box(float(low[0]), float(high[0]), float(low[1]), float(high[1])))
        else:
            waiting.append(group)
    return boxes, np.vstack(waiting)


def _runs(cells: Array, axis: int) -> list[Array]:
    """Groups of cells that follow each other along one axis with no gap wider than a few cells."""
    low, high = (
        cells[:, axis] - _NEIGHBOURHOOD * cells[:, axis + 1],
        cells[:, axis] + _NEIGHBOURHOOD * cells[:, axis + 1],
    )
    order = np.argsort(low)
    return np.split(
        cells[order], 1 + np.flatnonzero(low[order][1:] > np.maximum.accumulate(high[order])[:-1])
    )
