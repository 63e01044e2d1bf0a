"""Every crossing up to some delay, by branch and bound over (ω, τ) on ever better reductions."""

from collections.abc import Iterator

import numpy as np

from symdelay.modes.reduction.damping import damped_below
from symdelay.modes.reduction.doubles import Cells, DoubleForm
from symdelay.modes.reduction.enclosures import Enclosure, enclosure
from symdelay.modes.reduction.form import OutOfReach
from symdelay.modes.reduction.high_modes import HighModes, Modes
from symdelay.modes.reduction.schur import CLEARANCE, Reduction, Unperturbed
from symdelay.progress import reached

_NEAR = 6  # cells share a reduction if they lie within this many times their own variation
_MAX_DEPTH = 8  # of reductions within reductions; each about squares the size of the cells
_MAX_CELLS = 20_000  # at once
# The work of one advance, in units that are roughly seconds. On a small graph the general method is near.
_LEAST_WORK, _WORK_BY_NODE, _MAX_WORK = 1.5, 3e-3, 60.0
_CELL_WORK, _KEPT_WORK, _NODE_WORK = 1e-5, 6e-7, 2e-7  # a cell; each entry of its matrix; a mode at a node


class CrossingSearch:
    """`found` holds every crossing up to the delay `reached`, and perhaps one just beyond it."""

    def __init__(self, form: DoubleForm, modes: HighModes) -> None:
        self._form, self._modes, self._work = form, modes, 0.0
        self._done: tuple[float, tuple[Enclosure, ...]] = 0.0, ()  # one value, so an interrupt loses nothing

    @property
    def reached(self) -> float:
        return self._done[0]

    @property
    def found(self) -> tuple[Enclosure, ...]:
        return self._done[1]

    def can_reach(self, end: float) -> bool:
        floor = damped_below(self._form, end)
        return floor == self._form.top or (floor > 0 and self._modes.can_reach(self._level(floor, end)))

    def advance(self, end: float) -> None:
        if end <= self.reached:
            return
        form, found, self._work = self._form, list(self.found), 0.0
        if not (floor := damped_below(form, end)):
            raise OutOfReach("some node has no damping at low frequencies")
        if floor < form.top:
            modes = self._modes.down_to(self._level(floor, end))
            cells = self._pruned(Unperturbed(form, modes), Cells.spanning(floor, form.top, self.reached, end))
            self._narrow(modes, cells, found, 0)
        self._done = end, tuple(found)
        reached(f"τ = {end / form.rate:.4g}")

    def _level(self, floor: float, end: float) -> float:
        """The eigenvalue below which modes stay clear of the frequency `floor`."""
        a = self._form.factors(Cells.joined([Cells.one(1j * floor, x) for x in (0.0, end)]))
        slope, level, differences = a @ self._form.gain, a @ self._form.mean, abs(a) @ self._form.spread
        return float(((-level / slope).real - CLEARANCE * differences / abs(slope)).min())

    def _narrow(self, modes: Modes, cells: Cells, found: list[Enclosure], depth: int) -> None:
        form = self._form
        for group in self._groups(cells):
            if depth > _MAX_DEPTH:
                raise OutOfReach("the modes that could cross cannot be told from the others")
            reduction = Reduction(form, modes, group.hull(), corrected=depth > 0)
            self._spend(_NODE_WORK * form.size * reduction.kept * (1 + 4 * (depth > 0)))
            left = self._pruned(reduction, group)
            final = reduction.margin(left).remainder < 2 * form.rounding(left)
            self._enclose(reduction, left.only(final), found)
            self._narrow(modes, left.only(~final), found, depth + 1)

    def _groups(self, cells: Cells) -> Iterator[Cells]:
        form = self._form
        cells = cells.only(np.argsort(cells.s.imag, kind="stable"))
        while cells.size:
            first = cells.only(slice(1))
            apart = Cells(
                np.repeat(first.s, cells.size),
                abs(cells.s - first.s),
                np.repeat(first.tau, cells.size),
                abs(cells.tau - first.tau),
            )
            near = form.changes(apart) @ form.norms <= 2 * _NEAR * (form.changes(first) @ form.norms)
            yield cells.only(near)
            cells = cells.only(~near)

    def _pruned(self, bound: Reduction | Unperturbed, cells: Cells) -> Cells:
        """The parts of the cells that `bound` cannot exclude, each too small to gain from halving."""
        form, left = self._form, []
        while cells.size:
            self._spend(cells.size * (_CELL_WORK + _KEPT_WORK * bound.kept**2), cells.size)
            least, remainder = bound.margin(cells)
            variation = form.changes(cells) @ bound.norms
            cells, settled = (
                cells.only(kept := ~(least > variation + remainder)),
                (variation < remainder)[kept],
            )
            left.append(cells.only(settled))
            cells = cells.only(~settled)
            in_tau = form.changes(cells._replace(ds=0 * cells.ds)) @ bound.norms
            cells = cells.halved(2 * in_tau > form.changes(cells) @ bound.norms)
        return Cells.joined(left)

    def _enclose(self, reduction: Reduction, cells: Cells, found: list[Enclosure]) -> None:
        for known in found:
            cells = cells.only(~known.holds(cells))
        while cells.size:
            best = np.argsort(reduction.margin(cells).least, kind="stable")[:1]
            new = enclosure(self._form, reduction, cells.only(best))
            if not new.holds(cells)[best].all() or any(map(new.meets, found)):
                raise OutOfReach("crossings lie too close together")
            found.append(new)
            cells = cells.only(~new.holds(cells))

    def _spend(self, work: float, cells: int = 0) -> None:
        self._work += work
        if self._work > min(_LEAST_WORK + _WORK_BY_NODE * self._form.size, _MAX_WORK) or cells > _MAX_CELLS:
            raise OutOfReach("too many roots come near the axis")
