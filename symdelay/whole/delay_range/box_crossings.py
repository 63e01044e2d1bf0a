"""The crossings in a box that branch and bound has left, by the method that suits the roots near it."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from symdelay.whole.delay_range.branch_and_bound import Box
from symdelay.whole.delay_range.collision import Collision
from symdelay.whole.delay_range.crossings import LocatedCrossing, Passage, unclear
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.one_delay.root_clusters import enclose, newton
from symdelay.whole.values import double

_BOX_HEIGHTS = 4  # the least radius of a box's cluster; empirical: it must hold the roots all the way across
_PIECES = 16  # of a tall box; each is then as tall as two of them, since the root's path is straight


def crossings_in(subsystem: Subsystem, box: Box, digits: int) -> list[LocatedCrossing]:
    """`box` is in ω and τ. Crossings just outside it may be included."""
    width, fold = box.end - box.start, subsystem.along_delay.fold
    start = max(box.start - width / 2, subsystem.origin)
    end = min(box.end + width / 2, math.inf if fold is None else (box.end + double(fold)) / 2)
    with np.errstate(all="ignore"):
        rounded = subsystem.rounded((start + end) / 2)
        cluster = enclose(rounded, 0.5j * (box.bottom + box.top), _BOX_HEIGHTS * (box.top - box.bottom))
        if cluster is None:
            return [
                x for piece in _along_path(subsystem, box) for x in crossings_in(subsystem, piece, digits)
            ]
        passage = Passage(subsystem, cluster, start, end, digits)
        if (plain := passage.if_linear()) is not None:
            return plain
        return Collision(passage).crossings() if passage.has_collision() else passage.in_general()


def _along_path(subsystem: Subsystem, box: Box) -> Iterator[Box]:
    """A root that grazes the axis leaves a box so tall that other roots are near. It must hold just one."""
    centre, height = 0.5j * (box.bottom + box.top), box.top - box.bottom
    for start, end in pairwise(np.linspace(box.start, box.end, _PIECES + 1).tolist()):
        rounded = subsystem.rounded((start + end) / 2)
        alone, root = enclose(rounded, centre, height), newton(rounded, centre)
        if (
            alone is None
            or alone.size > 1
            or alone.radius > height
            or root is None
            or abs(root - centre) > height
        ):
            raise unclear(subsystem, box.start)
        yield Box(root.imag - height / _PIECES, root.imag + height / _PIECES, start, end)
