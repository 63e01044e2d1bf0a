"""Showing that a part with constant coefficients has no crossing at any τ.

Two inequalities serve any size and any delays. Failing those, if the delays are small whole multiples of
one, the sieve runs over ω and the phase ωτ, which is bounded, in place of τ.
"""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from symdelay.whole import limits
from symdelay.whole.delay_range.branch_and_bound import sieve
from symdelay.whole.delay_range.chebyshev_slabs import fit
from symdelay.whole.delay_range.subsystems import Strand
from symdelay.whole.doubles import Layout, Table
from symdelay.whole.parts import sums_vanish
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import key, plainly_zero

MARGIN = 1 + 1e-9  # covers the rounding of the sums


def plainly_independent(strand: Strand) -> bool:
    if not strand.source.constant:
        return False
    table = Table.of(strand.sample, 0.0, Layout.of(strand.sample, balanced=False))
    return (
        not strand.moves or _damping_dominates(strand.sample, table) or _rows_dominate(strand.sample, table)
    )


def _damping_dominates(pencil: Pencil, table: Table) -> bool:
    """With a symmetric, undelayed stiffness, Im(xᴴΔ(iω)x)/ω is the damping, here definite at any phase."""
    layout = table.layout
    if table.order > 1 or (layout.delayed & (layout.power == 0)).any():
        return False
    speed = table.value * (layout.power == 1)
    own = (layout.row == layout.column) & ~layout.delayed
    others = np.abs(speed) * ~own
    spread = (layout.row_sums(others) + np.bincount(layout.column, others, layout.size)) / 2
    links = (e for e in pencil.entries if e.power == 0 and e.row != e.column)
    skew = ((frozenset((e.row, e.column)), e.value if e.row < e.column else -e.value) for e in links)
    return bool((layout.row_sums(speed * own) > MARGIN * spread).all()) and sums_vanish(skew)


def _rows_dominate(pencil: Pencil, table: Table) -> bool:
    """In each row, the undelayed diagonal |b + iaω − ω²| exceeds the sum of all else, for every ω > 0.

    The rest is Σ|B + iAω| over columns and delays, whose square is at most (ΣB)² + ω²·ΣB·Σ(A²/B). With a
    symmetry and attracting coupling, b = ΣB exactly, and a > ΣA keeps a second root off zero.
    """
    layout = table.layout
    own = (layout.row == layout.column) & ~layout.delayed
    b, a = (layout.row_sums(table.value * (own & (layout.power == p))) for p in (0, 1))
    pairs: dict[tuple, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for k, e in enumerate(pencil.entries):
        if not own[k]:
            pairs[e.row, e.column, key(e.offset), key(e.slope)][e.power] += abs(table.value[k])
    rows, (phase, speed) = [name[0] for name in pairs], np.array(list(pairs.values())).T
    pull = np.bincount(rows, phase, layout.size)
    level = b <= MARGIN * pull
    if table.order:
        dominant = table.order == 1 and (table.value[~own & (layout.power == 0)] < 0).all()
    else:
        terms = ((k, e) for k, e in enumerate(pencil.entries) if e.power == 0 and level[e.row])
        dominant = sums_vanish(
            (e.row, e.value if own[k] or table.value[k] < 0 else -e.value) for k, e in terms
        )
    if not dominant or (phase == 0).any():
        return False
    drag = pull * np.bincount(rows, speed**2 / phase, layout.size)
    return bool((a > MARGIN * np.sqrt(2 * b + drag)).all())


def independent_by_phase(strand: Strand) -> bool:
    pencil = strand.sample
    if not strand.source.constant or not _symmetric_at_any_phase(pencil):
        return False
    slopes = {key(e.slope): e.slope for e in pencil.entries if not plainly_zero(e.slope)}
    longest = max(slopes.values())
    ratios = [(slope / longest).rational for slope in slopes.values() if slope is not longest]
    if any(ratio is None for ratio in ratios):
        return False
    harmonic = math.lcm(*(int(ratio.q) for ratio in ratios if ratio is not None))
    if harmonic > limits.MAX_HARMONIC:
        return False
    base, turns = strand.table(0.0), np.rint(strand.slopes / strand.slopes.max() * harmonic)

    def table_at(piece: int, t: float) -> Table:
        phase = math.pi * (2 * piece + 1 + t) / harmonic
        return Table(base.layout, base.value * np.exp(-1j * turns * phase), base.delay, base.order)

    work = 0.0
    for piece in range(harmonic):
        if not (slab := fit(partial(table_at, piece))):
            return False
        for progress in sieve(slab):
            work += progress.work
            if progress.boxes or work > limits.PHASE_WORK:
                return False
    return True


def _symmetric_at_any_phase(pencil: Pencil) -> bool:
    """The phase takes the place of τ in the deflated matrix only if each delay keeps the symmetry alone."""
    moving = [e for e in pencil.entries if e.power < pencil.symmetry_roots and not plainly_zero(e.slope)]
    return sums_vanish(((e.row, e.power, key(e.offset), key(e.slope)), e.value) for e in moving)
