"""A crossing in a cell as small as doubles allow: how many roots, which way, and that no others are near."""

from typing import NamedTuple

import numpy as np

from symdelay.modes.reduction.doubles import Cells, DoubleForm
from symdelay.modes.reduction.form import OutOfReach
from symdelay.modes.reduction.schur import Reduction

_MAX_TOGETHER = 16
_ALONE = 8  # no other crossing lies within this many times its cell
_IN_STEP = 1e-3  # roots that cross together must move alike, to this share of their speed across the axis


class Enclosure(NamedTuple):
    """As many roots cross in `cell` as there are `vectors`, the null vectors. `velocity` is ds/dτ."""

    cell: Cells
    vectors: np.ndarray
    velocity: complex

    @property
    def delay(self) -> float:
        return float(self.cell.tau[0])

    def holds(self, cells: Cells) -> np.ndarray:
        """Where any crossing in a cell is one of these."""
        own = self.cell
        return (abs(cells.s - own.s) + cells.ds <= _ALONE * own.ds) & (
            abs(cells.tau - own.tau) + cells.dtau <= _ALONE * own.dtau
        )

    def meets(self, other: "Enclosure") -> bool:
        x, y = self.cell, other.cell
        return bool(abs(x.s - y.s)[0] <= (x.ds + y.ds)[0] and abs(x.tau - y.tau)[0] <= (x.dtau + y.dtau)[0])


def enclosure(form: DoubleForm, reduction: Reduction, cell: Cells) -> Enclosure:
    """Around one cell that could not be excluded, the reduced matrix must be as good as linear."""
    by_s, by_tau = (reduction.combined(x[0]) for x in form.slopes(cell))
    _, values, rows = np.linalg.svd(reduction.combined(form.factors(cell)[0]))
    noise = (form.changes(cell) @ reduction.norms + reduction.margin(cell).remainder)[0]
    for count in range(1, min(reduction.kept, _MAX_TOGETHER) + 1):
        null, size = rows[-count:].conj().T, values[-count] + noise
        inverse = np.linalg.pinv(null.T @ by_s @ null, 0)
        velocities = -inverse @ (null.T @ by_tau @ null)
        velocity = complex(np.trace(velocities) / count)
        if not np.linalg.norm(velocities - velocity * np.eye(count), 2) < _IN_STEP * abs(velocity.real):
            continue
        away = 2 * size * np.linalg.norm(inverse, 2)  # the roots lie within half of this from the centre
        dtau = away / abs(velocity.real)
        found = Cells.one(cell.s[0], cell.tau[0], away + dtau * abs(velocity.imag), dtau)
        zone = found._replace(ds=found.ds * _ALONE, dtau=found.dtau * _ALONE)
        following = values[-count - 1] if count < reduction.kept else np.inf
        if _beyond_linear(form, reduction, zone, following) < size / 2:
            return Enclosure(found, reduction.basis @ null, velocity)
    raise OutOfReach("a root only touches the axis, or crossings lie too close together")


def _beyond_linear(form: DoubleForm, reduction: Reduction, zone: Cells, following: float) -> float:
    """A bound on the terms of second order. `following` is the least singular value that is not null."""
    change = (form.changes(zone) @ reduction.norms)[0]
    if not following > 2 * change:
        return np.inf
    curvature = 2 * (form.turns(zone).max() + zone.ds[0] / abs(zone.s[0]))
    unknown = reduction.margin(zone).remainder[0] - form.rounding(zone)[0]
    return change * (2 * change / following + curvature) + unknown
