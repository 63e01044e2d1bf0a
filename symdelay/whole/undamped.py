"""Splitting off oscillations that feel neither damping nor delay, as between the leaves of a damped hub.

Their roots stay on the axis at every τ, where no count can pass. They span the largest subspace that the
undelayed stiffness keeps and every other term annuls: the unobservable subspace of Kalman's decomposition.
"""

import math
from collections import defaultdict
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
from flint import fmpq_mat, nmod_mat

from symdelay.precision.number import ONE, ZERO, Number
from symdelay.whole import limits
from symdelay.whole.normal_forms import is_second_order, monic
from symdelay.whole.pencil import Entry, Pencil, Symmetry
from symdelay.whole.spreads import delay_key
from symdelay.whole.values import double, is_delayed, tight

_PRIME = (1 << 61) - 1  # a full rank modulo a prime is a full rank, and costs little
_EQUAL_BITS = 600  # irrational entries that agree to this many bits are taken as equal
_PLAINLY_REGULAR = 1e-9  # a least singular value, relative to the largest, that rounding cannot explain
_QUICK_BITS = 48  # for a first, cheap look, which settles nearly every pencil

_Terms = list[tuple[Entry, fmpq_mat]]  # the entry's value, power and delay, times a rational matrix


def is_even(pencil: Pencil) -> bool:
    """Whether Δ is a polynomial in s²."""
    return not any(e.power % 2 or is_delayed(e) for e in pencil.entries)


def _is_stiffness(entry: Entry) -> bool:
    return entry.power == 0 and not is_delayed(entry)


def separated(whole: Pencil) -> list[Pencil]:
    """The rest and the undamped part, or `whole` alone, as it is unless it is of second order throughout."""
    if whole.size > limits.MAX_DENSE or is_even(whole) or whole.conserved or not is_second_order(whole):
        return [whole]
    part = replace(whole, entries=tuple(e for e in monic(whole).entries if e.power < 2))
    if _is_felt_everywhere(part) or _is_observable(_terms(part, _QUICK_BITS), part.size):
        return [whole]
    terms = _terms(part, _EQUAL_BITS)
    rows = _observed(terms, part.size)
    if rows.nrows() == part.size or (symmetries := _carried(rows, part.symmetries)) is None:
        return [whole]
    kernel = _kernel(rows)
    hidden = [(e, _solved(kernel, matrix * kernel)) for e, matrix in terms if _is_stiffness(e)]
    seen = [(e, _solved(rows.transpose(), (rows * matrix).transpose()).transpose()) for e, matrix in terms]
    return [_pencil(seen, rows.nrows(), symmetries), _pencil(hidden, kernel.ncols(), ())]


def _is_felt_everywhere(part: Pencil) -> bool:
    """Whether a generic sum of the other terms is plainly regular, but for a free common frequency."""
    square = np.zeros((part.size, part.size))
    weights: dict[Hashable, float] = {}
    for e in (e for e in part.entries if not _is_stiffness(e)):
        weight = weights.setdefault((e.power, delay_key(e)), 1 + math.sin(len(weights)) / 2)
        square[e.row, e.column] += weight * double(e.value)
    return np.linalg.matrix_rank(square, rtol=_PLAINLY_REGULAR) >= part.size - (part.symmetry_roots == 2)


def _terms(part: Pencil, bits: int) -> _Terms:
    found: dict[Hashable, list[tuple[Entry, fmpq_mat]]] = defaultdict(list)
    for e in part.entries:
        rational = e.value.rational
        alike = found[e.power, delay_key(e), rational is None]
        term = next((x for x in alike if rational is not None or _equal(x[0].value, e.value, bits)), None)
        if term is None:
            alike.append(
                term := (e if rational is None else e._replace(value=ONE), fmpq_mat(*[part.size] * 2))
            )
        term[1][e.row, e.column] += 1 if rational is None else rational
    return [term for alike in found.values() for term in alike]


def _equal(x: Number, y: Number, bits: int) -> bool:
    return x is y or all(tight(x, n).overlaps(tight(y, n)) for n in (_QUICK_BITS, bits))


def _generic_factor(n: int) -> int:
    """Arbitrary residues, with no simple relation among them."""
    return pow(7, 1000 + n * n, _PRIME)


def _is_observable(terms: _Terms, size: int) -> bool:
    """By generic combinations of the terms, modulo a prime."""
    stiffness, rest = nmod_mat(size, size, _PRIME), nmod_mat(size, size, _PRIME)
    for n, (e, matrix) in enumerate(terms):
        term = nmod_mat(matrix.numer_denom()[0], _PRIME) * _generic_factor(n)
        stiffness, rest = (stiffness + term, rest) if _is_stiffness(e) else (stiffness, rest + term)
    for _ in range(size.bit_length()):
        both = nmod_mat(rest.tolist() + (rest * stiffness).tolist(), _PRIME).rref()[0]
        rest, stiffness = nmod_mat(both.tolist()[:size], _PRIME), stiffness * stiffness
    return rest.rank() == size


def _observed(terms: _Terms, size: int) -> fmpq_mat:
    """Rows that span what the damping and the delays can see, directly or through the stiffness."""
    rows = _basis([matrix for e, matrix in terms if not _is_stiffness(e)])
    while True:
        wider = _basis([rows, *(rows * matrix for e, matrix in terms if _is_stiffness(e))])
        if wider.nrows() in (rows.nrows(), size):
            return wider
        rows = wider


def _basis(matrices: list[fmpq_mat]) -> fmpq_mat:
    reduced, rank = fmpq_mat([row for matrix in matrices for row in matrix.tolist()]).rref()
    return fmpq_mat(reduced.tolist()[:rank])


def _kernel(rows: fmpq_mat) -> fmpq_mat:
    vectors, nullity = rows.numer_denom()[0].nullspace()
    return _basis([fmpq_mat(vectors.transpose().tolist()[:nullity])]).transpose()


def _carried(rows: fmpq_mat, symmetries: tuple[Symmetry, ...]) -> tuple[Symmetry, ...] | None:
    """The symmetry as `rows` see it. None unless there is at most one, constant and rational."""
    if not symmetries:
        return ()
    column = fmpq_mat(rows.ncols(), 1)
    for j, polynomial in symmetries[0].vector.items():
        if symmetries[1:] or len(polynomial) != 1 or polynomial[0].rational is None:
            return None
        column[j, 0] = polynomial[0].rational
    if not (seen := {j: x for j, x in enumerate((rows * column).entries()) if x != 0}):
        return None
    pivot = next(iter(seen.values()))
    return (Symmetry({j: (Number.of(x / pivot),) for j, x in seen.items()}, symmetries[0].order),)


def _solved(columns: fmpq_mat, right: fmpq_mat) -> fmpq_mat:
    """X with `columns`·X = `right`, where there is one."""
    return (columns.transpose() * columns).solve(columns.transpose() * right)


def _pencil(terms: _Terms, size: int, symmetries: tuple[Symmetry, ...]) -> Pencil:
    entries = tuple(
        e._replace(row=row, column=column, value=e.value * matrix[row, column])
        for e, matrix in terms
        for row in range(size)
        for column in range(size)
        if matrix[row, column] != 0
    )
    return Pencil(size, (*entries, *(Entry(k, k, 2, ONE, ZERO, ZERO) for k in range(size))), symmetries)
