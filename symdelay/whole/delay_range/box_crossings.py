"""The crossings in a box that branch and bound has left, by the method that suits the roots near it."""

import math

import numpy as np

from symdelay.whole.delay_range.branch_and_bound import Box
from symdelay.whole.delay_range.collision import Collision
from symdelay.whole.delay_range.crossings import LocatedCrossing, Passage, unclear
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.one_delay.root_clusters import enclose
from symdelay.whole.values import double

_BOX_HEIGHTS = 4  # the least radius of a box's cluster; empirical: it must hold the roots all the way across


def crossings_in(subsystem: Subsystem, box: Box, digits: int) -> list[LocatedCrossing]:
    """`box` is in ω and τ. Crossings just outside it may be included."""
    width, fold = box.end - box.start, subsystem.along_delay.fold
    start = max(box.start - width / 2, subsystem.origin)
    end = min(box.end + width / 2, math.inf if fold is None else (box.end + double(fold)) / 2)
    with np.errstate(all="ignore"):
        rounded = subsystem.rounded((start + end) / 2)
        cluster = enclose(rounded, 0.5j * (box.bottom + box.top), _BOX_HEIGHTS * (box.top - box.bottom))
        if cluster is None:
            raise unclear(subsystem, start)
        passage = Passage(subsystem, cluster, start, end, digits)
        if (plain := passage.if_linear()) is not None:
            return plain
        return Collision(passage).crossings() if passage.has_collision() else passage.in_general()
