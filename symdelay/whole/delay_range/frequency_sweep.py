"""Frequency sweeping: branch and bound over ω and the product ωτ, in place of τ.

Small whole multiples of one delay make Δ periodic in that product. Kernels without an end whose widths are
multiples of τ make it rational, and so periodic in an arctangent of it. Either way the range is bounded.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from symdelay.precision.number import ZERO
from symdelay.whole import limits
from symdelay.whole.delay_range.branch_and_bound import find_boxes
from symdelay.whole.delay_range.chebyshev_slabs import fit
from symdelay.whole.delay_range.subsystems import Subsystem
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.forced_roots import keeps_promises
from symdelay.whole.lags import is_endless
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.spreads import delay_key, vanishes, width
from symdelay.whole.values import Array, key, plainly_zero

_PIECES = (4, 16, 64)  # of the arctangent's range, tried in turn; empirical: sharper kernels are given up
_LEAST_INTEGRAL = 1e-3  # of a kernel's mass; the sweep divides by it


class Sweep(NamedTuple):
    """What τ multiplies the terms by, as a function of a share from 0 to 1, which is cut into `pieces`."""

    factors: Callable[[float], Array]
    pieces: tuple[int, ...]


def sweep_of(subsystem: Subsystem) -> Sweep | None:
    """Of constant coefficients. None if τ enters in another way, or a promise would be broken."""
    if not _promised_at_any_phase(subsystem.first_pencil):
        return None
    return _of_widths(subsystem) if subsystem.widening.any() else _of_phases(subsystem)


def finds_no_root(subsystem: Subsystem, sweep: Sweep) -> bool:
    base = subsystem.rounded(0.0)

    def rounded_at(piece: int, pieces: int, t: float) -> DoublePencil:
        return replace(base, value=base.value * sweep.factors((piece + (1 + t) / 2) / pieces))

    tries = ([fit(partial(rounded_at, k, n)) for k in range(n)] for n in sweep.pieces)
    if not (slabs := next((x for x in tries if all(x)), None)):
        return False
    work = 0.0
    for progress in (x for slab in slabs if slab for x in find_boxes(slab)):
        work += progress.work
        if progress.boxes or work > limits.PHASE_WORK:
            return False
    return True


def _of_phases(subsystem: Subsystem) -> Sweep | None:
    slopes = {key(e.slope): e.slope for e in subsystem.first_pencil.entries if not plainly_zero(e.slope)}
    longest = max(slopes.values())
    ratios = [(slope / longest).rational for slope in slopes.values() if slope is not longest]
    if any(ratio is None for ratio in ratios):
        return None
    harmonic = math.lcm(*(int(ratio.q) for ratio in ratios if ratio is not None))
    if harmonic > limits.MAX_HARMONIC:
        return None
    turns = np.rint(subsystem.slopes / subsystem.slopes.max() * harmonic)
    return Sweep(lambda share: np.exp(-2j * np.pi * turns * share), (harmonic,))


def _of_widths(subsystem: Subsystem) -> Sweep | None:
    growing = [e for e, x in zip(subsystem.first_pencil.entries, subsystem.widening, strict=True) if x]
    if subsystem.slopes.any() or not all(is_endless(e) and vanishes(width(e)[0]) for e in growing):
        return None
    spreads = subsystem.rounded(0.0).spreads
    assert spreads is not None
    spreads = replace(spreads, width=subsystem.widening / np.abs(subsystem.widening).max())
    integrals = spreads.transforms(np.zeros(1, complex))[0]
    if not (np.abs(integrals) > _LEAST_INTEGRAL * spreads.majorant(0.0).mass).all():
        return None

    def factors(share: float) -> Array:
        return spreads.transforms(np.array([1j * math.tan(share * math.pi / 2)]))[0] / integrals

    return Sweep(factors, _PIECES)


def _promised_at_any_phase(pencil: Pencil) -> bool:
    """ωτ can replace τ in the deflated matrix only if each factor keeps the promises alone."""
    groups: dict[Hashable, list[Entry]] = defaultdict(list)
    for e in pencil.entries:
        grows = not vanishes(width(e)[1])
        if grows or not plainly_zero(e.slope):
            held = e._replace(slope=ZERO, spread=e.spread and e.spread._replace(slope=ZERO))
            groups[delay_key(e) if grows else key(e.slope)].append(held)
    return all(keeps_promises(replace(pencil, entries=tuple(group))) for group in groups.values())
