"""The shortest decimals that keep an optimum. A sharp one needs many digits, and a smooth one few."""

import math
from collections.abc import Callable

import numpy as np

from symdelay.design.gains import Gains
from symdelay.design.goals import Goal, Survey
from symdelay.design.search import TOLERANCE, Estimator, Landscape

_MAX_DIGITS = 17  # of a double
_MAX_SINGLY = 40  # gains, weighted by the cost of an estimate; more are only shortened all together


def shortened(landscape: Landscape, goal: Goal, best: Survey) -> Survey:
    """First all gains together, then each by itself. An estimate proposes, and an exact value decides."""
    gains, estimator = landscape.gains, Estimator(landscape, goal, best)
    slack = TOLERANCE * abs(best.value) if math.isfinite(best.value) else 0.0
    most = estimator(best.x).value + slack

    def seems_kept(x: np.ndarray) -> bool:
        return estimator(x, most).value <= most

    def checked(x: np.ndarray, known: Survey) -> Survey | None:
        found = known if (x == known.x).all() else landscape.survey(goal, x)
        return found if found is not None and found.value <= best.value + slack else None

    proposals = filter(seems_kept, (_rounded(gains, best.x, digits) for digits in range(_MAX_DIGITS)))
    together = next(filter(None, (checked(x, best) for x in proposals)), best)
    if not 1 < len(best.x) <= _MAX_SINGLY // estimator.cost:
        return together
    return checked(_singly(gains, together.x, seems_kept), together) or together


def _singly(gains: Gains, x: np.ndarray, is_kept: Callable[[np.ndarray], bool]) -> np.ndarray:
    for own in np.eye(len(x), dtype=bool):
        trials = (np.where(own, _rounded(gains, x, digits), x) for digits in range(_MAX_DIGITS))
        x = next((y for y in trials if (y == x).all() or is_kept(y)), x)
    return x


def _rounded(gains: Gains, x: np.ndarray, digits: int) -> np.ndarray:
    """To this many digits after the first of the width of its bounds. A gain on a bound stays there."""
    places = [digits - math.floor(math.log10(width)) if width else 0 for width in gains.width.tolist()]
    found = gains.clipped(np.array(list(map(round, x.tolist(), places))))
    return np.where((x == gains.low) | (x == gains.high), x, found)
