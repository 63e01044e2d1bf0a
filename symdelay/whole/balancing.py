"""Matrix balancing: a diagonal similarity W·Δ·W⁻¹ that evens out the two directions of each link.

It changes no root. Unequal inertias, or vehicles that heed the one ahead more than the one behind, make
Δ⁻¹ far larger than the distance to the roots warrants, and every step of a count or a search smaller.
"""

from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from symdelay.whole.pencil import Pencil
from symdelay.whole.values import double

_MAX_LOG = 100  # keeps the squares in a norm from overflowing
_LEAST_GAIN = 1e-9  # a norm that falls by a smaller share may have done so by rounding


def balancing(pencil: Pencil) -> NDArray:
    """log W, at most 0. It is exact on a spanning forest, and zero unless it lowers the norm overall."""
    links: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for e in pencil.entries:
        if e.row != e.column:
            links[e.row][e.column] += abs(double(e.value))
    logs = np.full(pencil.size, np.nan)
    for root in range(pencil.size):
        reached = [root] if np.isnan(logs[root]) else []
        logs[reached] = 0
        for node in reached:
            for other, size in links[node].items():
                if np.isnan(logs[other]) and size and (back := links[other].get(node)):
                    logs[other] = logs[node] + np.log(size / back) / 2
                    reached.append(other)
    pairs = [(size, logs[node] - logs[other]) for node in links for other, size in links[node].items()]
    sizes, steps = np.array(pairs).reshape(-1, 2).T
    better = np.linalg.norm(sizes * np.exp(np.minimum(steps, _MAX_LOG))) < (1 - _LEAST_GAIN) * np.linalg.norm(
        sizes
    )
    return logs - logs.max() if better else np.zeros(pencil.size)
