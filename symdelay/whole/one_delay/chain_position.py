"""Where the rightmost chain of roots lies: at the supremum of the real parts of the zeros of det D.

Commensurate delays make the zeros periodic, and eigenvalues give them. By Kronecker's theorem independent
ones come near any phases. The worst are known if some signs make all terms pull one way, and then the chain
is at a real zero (Perron and Frobenius). Otherwise it is only enclosed.
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from functools import reduce

import numpy as np
import sympy as sp
from flint import arb, fmpq_mat

from symdelay.errors import UndecidedError
from symdelay.precision.number import Number, apply, shown_zero
from symdelay.whole import limits
from symdelay.whole.difference import Loop
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.linear_algebra import log_determinants
from symdelay.whole.one_delay.cluster_resolution import deciding_bits, resolve
from symdelay.whole.one_delay.root_clusters import RootCluster, enclose, newton
from symdelay.whole.one_delay.root_values import value_of
from symdelay.whole.parts import Part
from symdelay.whole.pencil import Pencil
from symdelay.whole.spreads import delay_key
from symdelay.whole.values import Array, key

_RIVAL = 1e-3  # over the longest delay: far more than doubles misplace a zero that is not highly defective
_SIGN_BITS = 128  # up to here a sign is sought in an enclosure; beyond, digits are being asked for
# The search for a zero far to the right is empirical. Any that it finds is a valid lower bound.
_SCAN_POINTS, _SCAN_WORK, _SEEDS = 20_000, 0.5, 12
_SCAN_STEP, _SCAN_END = 0.37, 3e5  # radians across the longest delay: the first step, and the last point


def position(parts: Iterable[Part], digits: int) -> Number | None:
    """None if there is no chain. The parts are frozen."""
    loops: dict[Hashable, tuple[float, float, Loop]] = {}
    for rounded in (part.rounded for part in parts):
        for loop in rounded.layout.difference.loops if rounded.layout.difference else ():
            name = tuple((e.row, e.column, key(e.value), delay_key(e)) for e in loop.entries)
            if name not in loops:
                delays = rounded.delay[loop.terms]
                loops[name] = loop.chain(rounded.value[loop.terms], delays), _RIVAL / delays.max(), loop
    found, lowest = [], -math.inf
    for rough, slack, loop in sorted(loops.values(), key=lambda x: -x[0]):
        if rough + slack > lowest and (own := _of_loop(loop, rough, digits)) is not None:
            found.append(own)
            lowest = max(lowest, float(own.ball(64).lower()))
    return _largest(found) if found else None


def _of_loop(loop: Loop, rough: float, digits: int) -> Number | None:
    if loop.is_plain:
        lead, late = loop.entries[:: -1 if loop.late[0] else 1]
        return apply(sp.log, abs(late.value / lead.value)) / late.offset
    rounded = DoublePencil.of(Pencil(loop.size, tuple(loop.entries)))
    if (aligned := _aligned(loop, rounded.value)) is not None:
        worst = DoublePencil.of(aligned)
        if found := _real_part(worst, [loop.worst_chain(worst.value, worst.delay)], digits):
            return found[0]
    if len(loop.classes.members) == 1:
        if _is_constant(loop):
            return None
        zeros = loop.zeros(rounded.value, rounded.delay)
        rivals = zeros[zeros.imag >= 0]
        rivals = rivals[rivals.real > rivals.real.max(initial=-math.inf) - _RIVAL / rounded.longest]
        if found := _real_part(rounded, rivals.tolist(), digits):
            return found[0]
    return _enclosed(_some_zero(rounded, rough), rough + _RIVAL / rounded.longest)


def _aligned(loop: Loop, values: Array) -> Pencil | None:
    """The loop at the phases 0 or π, if those make every entry of −L⁻¹·H positive."""
    if (loop.row != loop.column)[~loop.late].any():
        return None
    (label, multiple, members), signs = loop.classes, np.sign(-values[loop.late])  # the diagonal is positive
    flipped = np.array([(signs[label == k] < 0).any() for k in range(len(members))])[label] & (
        multiple % 2 == 1
    )
    if not (np.where(flipped, -signs, signs) > 0).all() or (
        flipped.any() and not loop.classes.are_independent
    ):
        return None
    entries = zip(loop.entries, loop.late & (values > 0), strict=True)
    return Pencil(loop.size, tuple(e._replace(value=-e.value) if flip else e for e, flip in entries))


def _is_constant(loop: Loop) -> bool:
    """Whether the delays are shown to drop out of det D, as they do for a nilpotent L⁻¹·H."""
    multiple = np.zeros(len(loop.entries), int)
    multiple[loop.late] = loop.classes.multiple
    degree = loop.size * int(multiple.max())
    if loop.size == 1 or degree > limits.MAX_DENSE or any(e.value.rational is None for e in loop.entries):
        return False

    def determinant(z: int) -> object:
        square = fmpq_mat(loop.size, loop.size)
        for e, power in zip(loop.entries, multiple.tolist(), strict=True):
            square[e.row, e.column] += e.value.rational * z**power
        return square.det()

    return all(determinant(z + 1) == determinant(0) for z in range(degree))


def _cluster(rounded: DoublePencil, seed: complex) -> RootCluster | None:
    with np.errstate(all="ignore"):
        root = newton(rounded, complex(seed))
        return None if root is None else enclose(rounded, root)


def _real_part(rounded: DoublePencil, seeds: Sequence[complex], digits: int) -> list[Number]:
    """The largest among the zeros at these seeds, or nothing if one of them is lost."""
    clusters: list[RootCluster] = []
    for seed in seeds:
        if any(abs(seed - x.centre) < x.radius for x in clusters):
            continue
        cluster = _cluster(rounded, seed)
        if not cluster or abs(cluster.centre - seed) > cluster.radius + _RIVAL / rounded.longest:
            return []
        clusters.append(cluster)
    floor = max((x.centre.real - x.radius for x in clusters), default=0)
    roots = (
        root
        for x in clusters
        if x.centre.real + x.radius >= floor
        for root in resolve(rounded.pencil, rounded, x, deciding_bits(x, digits))
    )
    return [_largest([value_of(rounded.pencil, x, digits).real for x in roots])] if clusters else []


def _largest(numbers: list[Number]) -> Number:
    def zero_if_shown() -> sp.Expr | None:
        return sp.S.Zero if all(x.ball(_SIGN_BITS) < 0 or shown_zero(x) for x in numbers) else None

    def enclose(bits: int) -> arb:
        return reduce(arb.max, (x.ball(bits) for x in numbers))

    return (
        Number.computed(enclose, min(x.limit for x in numbers), zero_if_shown) if numbers[1:] else numbers[0]
    )


def _some_zero(rounded: DoublePencil, line: float) -> float:
    """The real part of a zero near `line`. Since D is almost periodic, a chain approaches every one."""
    count = int(min(_SCAN_POINTS, _SCAN_WORK / rounded.layout.cost)) + 1
    steps = np.arange(count)
    s = line + 1j * (_SCAN_STEP * steps + _SCAN_END * (steps / count) ** 3) / rounded.longest
    with np.errstate(all="ignore"):
        sizes = log_determinants(rounded.layout, rounded.terms(s)[0]).real
    clusters = (_cluster(rounded, seed) for seed in s[np.argsort(sizes)[:_SEEDS]].tolist())
    return max((x.centre.real - x.radius for x in clusters if x), default=-math.inf)


def _enclosed(low: float, high: float) -> Number:
    """It has a sign, if they have the same, but no digits."""

    def enclose(bits: int) -> arb:
        if bits > _SIGN_BITS:
            raise UndecidedError(
                "Undecided, because the chain of roots could only be enclosed: the delays of the highest "
                "derivatives are no small multiples of one, and their worst phases are not known. Round "
                "those delays to fewer digits."
            )
        return arb(low).union(arb(high))

    return Number.computed(enclose, 2 * _SIGN_BITS)
