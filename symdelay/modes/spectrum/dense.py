"""The whole spectrum: in doubles at once, and each eigenvalue in high precision when it is asked for."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from symdelay.modes.spectrum.cluster import Basis, EigenvalueCluster
from symdelay.modes.spectrum.exact import exact_eigenvalues
from symdelay.modes.spectrum.matrix import Eigenvalue, ModeMatrix
from symdelay.precision.number import ZERO, Number, ordered
from symdelay.precision.pairs import Complex

MAX_SIZE = 3000
MAX_CLUSTER = 100  # eigenvalues that are unequal, but too close for doubles
_ERROR = 1e-13  # of LAPACK's eigenvalues, relative to the norm; some hundred times what it reaches
_GAP = 1e-9
_MAX_CONDITION = 1e4


class EigenvalueGroup(NamedTuple):
    """`size` eigenvalues within `radius` of `centre`, which has Im ≥ 0. The uniform mode is left out."""

    centre: complex
    radius: float
    size: int
    eigenvalues: Callable[[], list[Eigenvalue]]


class Intractable(Exception):
    """The eigenvalues are too ill-conditioned to refine, and not rational."""


def groups(matrix: ModeMatrix) -> list[EigenvalueGroup]:
    """Ascending by real part."""
    found = _by_eigenvectors(matrix) or _triangular(matrix) or _exact(matrix)
    if matrix.diagonal is None:
        n = min(range(len(found)), key=lambda n: abs(found[n].centre))
        found[n] = found[n]._replace(
            size=found[n].size - 1, eigenvalues=_Once(_without_zero, found[n].eigenvalues)
        )
    return sorted(
        (group for group in found if group.size), key=lambda group: (group.centre.real, group.centre.imag)
    )


def _without_zero(eigenvalues: Callable[[], list[Eigenvalue]]) -> list[Eigenvalue]:
    found = list(eigenvalues())
    n = min(range(len(found)), key=lambda n: abs(found[n].value.ball(64).mid()).mid())
    found[n] = found[n]._replace(multiplicity=(found[n].multiplicity or 1) - 1)
    return [x for x in found if x.multiplicity]


def _by_eigenvectors(matrix: ModeMatrix) -> list[EigenvalueGroup]:
    if (scaling := matrix.scaling) is not None:
        values, vectors = np.linalg.eigh(matrix.symmetric.toarray())
        right, left = vectors / scaling[:, None], vectors.T * scaling
        condition, error = scaling.max() / scaling.min(), _ERROR * matrix.norm
        if condition > 1e8:
            return []
    else:
        values, right = np.linalg.eig(matrix.doubles.toarray())
        if not (condition := np.linalg.cond(right)) < _MAX_CONDITION:
            return []
        left, error = np.linalg.inv(right), _ERROR * matrix.norm * condition
    order, starts = _clusters(values, max(_GAP * matrix.norm, 100 * error))
    members, sizes = values[order], np.diff(starts, append=len(values))
    centres = (np.add.reduceat(members, starts) / sizes).astype(complex)
    centres.imag[np.abs(centres.imag) <= error] = 0
    spreads = np.maximum.reduceat(np.abs(members - centres.repeat(sizes)), starts)
    # A real interval must also stand in for a pair just off the real axis.
    radii = spreads * np.where(np.logical_or.reduceat(members.imag != 0, starts), 1e3, 1) + error
    refined = partial(_refined, matrix, (values, right, left), condition)
    return [
        EigenvalueGroup(centre, radius, size, _Once(refined, order[start : start + size]))
        for centre, radius, size, start in zip(
            *(x.tolist() for x in (centres, radii, sizes, starts)), strict=True
        )
        if centre.imag >= 0
    ]


class _Once:
    """`function(argument)`, kept from the first call. It is far cheaper to make than functools.cache."""

    def __init__(self, function: Callable[[Any], list[Eigenvalue]], argument: Any) -> None:
        self._function, self._argument = function, argument
        self._result: list[Eigenvalue] | None = None

    def __call__(self) -> list[Eigenvalue]:
        if self._result is None:
            self._result = self._function(self._argument)
        return self._result


def _clusters(values: np.ndarray, gap: float) -> tuple[np.ndarray, np.ndarray]:
    """An order in which close values are neighbours, and where in it each cluster starts."""
    if np.isrealobj(values):
        order = np.argsort(values)
        return order, np.flatnonzero(np.diff(values[order], prepend=-np.inf) > gap)
    labels = connected_components(np.abs(values[:, None] - values) <= gap)[1]
    order = np.argsort(labels, kind="stable")
    return order, np.flatnonzero(np.diff(labels[order], prepend=-1))


def _refined(
    matrix: ModeMatrix, eigen: tuple[np.ndarray, ...], condition: float, places: np.ndarray
) -> list[Eigenvalue]:
    values, right, left = eigen

    def basis(mixture: np.ndarray, copies: int) -> Basis:
        inverse = np.linalg.pinv(mixture)
        block = inverse @ (values[places, None] * mixture)
        gaps = values[:, None] - block.diagonal()
        gaps[places] = np.inf
        size = np.abs(right[:, places] @ mixture).max()
        vectors, covectors = right[:, places] @ mixture / size, inverse @ left[places] * size
        gap = min(np.abs(gaps).min() / 2, matrix.norm) if len(places) == 1 and matrix.is_symmetric else 0.0
        return Basis(
            vectors, covectors, block, lambda residual: right @ (left @ residual / gaps), copies, gap
        )

    def widen(current: Basis, residual: np.ndarray) -> Basis | None:
        return basis(np.eye(len(places)), 1) if len(current.block) < len(places) <= MAX_CLUSTER else None

    generic = np.random.default_rng(0).uniform(1, 2, (len(places), 1))
    return EigenvalueCluster(matrix, basis(generic, len(places)), widen, condition).eigenvalues()


def _triangular(matrix: ModeMatrix) -> list[EigenvalueGroup]:
    """Without a cycle in the graph, as on a chain behind a leader, the eigenvalues are the diagonal."""
    graph, state = matrix.graph, matrix.state
    links = graph.matrix(np.ones(len(graph.rows)))
    if connected_components(links, connection="strong")[0] < graph.size:
        return []
    entries = state.numbers.rows(sp.S.Zero, matrix.shape)
    entries = entries + matrix.diagonal(state.numbers) if matrix.diagonal else entries
    distinct: list[list[Number]] = []
    for x in ordered(entries, lambda x: x, state.bits):
        distinct[-1].append(x) if distinct and not x.compare(
            distinct[-1][0], 2 * state.bits
        ) else distinct.append([x])
    return [_single(Eigenvalue(Complex(same[0], ZERO), len(same), None)) for same in distinct]


def _exact(matrix: ModeMatrix) -> list[EigenvalueGroup]:
    if matrix.rational is None:
        raise Intractable
    return [_single(x) for x in exact_eigenvalues(matrix)]


def _single(eigenvalue: Eigenvalue) -> EigenvalueGroup:
    centre = complex(eigenvalue.value)
    return EigenvalueGroup(centre, 1e-15 * abs(centre), eigenvalue.multiplicity or 1, lambda: [eigenvalue])
