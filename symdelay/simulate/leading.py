"""The slopes of the balances by the tops, at the state. Its factors start each solve for the tops."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from symdelay.errors import InputError
from symdelay.simulate.units import RunUnits
from symdelay.simulate.unknowns import Unknowns

MAX_FACTOR_ENTRIES = 250_000  # off the diagonals; as many as 500 unknowns that all depend on each other
_SINGULAR = 1e-12  # a pivot, where the largest entry of each row is 1


class Leading(NamedTuple):
    """The LU `factors` of the matrix in the run's units, each row divided by its entry of `forces`."""

    forces: np.ndarray
    factors: Any


def leading(unknowns: Unknowns, units: RunUnits) -> Leading:
    matrix = _matrix(unknowns, units)
    forces = abs(matrix).max(axis=1).toarray().ravel()
    if (factors := _factors(matrix, forces)) is None:
        raise InputError(
            "Simulation must solve for the highest derivatives and algebraic unknowns, but at the state "
            "their matrix is singular. Give each node a little inertia, or each algebraic unknown a lag."
        )
    if factors.L.nnz + factors.U.nnz - 2 * len(forces) > MAX_FACTOR_ENTRIES:
        raise InputError(
            "Simulation solves for the highest derivatives and algebraic unknowns at every step, and the "
            f"factors of their matrix are limited to {MAX_FACTOR_ENTRIES:,} entries, or 500 unknowns that "
            "all depend on each other. Use a smaller graph, or give the algebraic unknowns a lag."
        )
    return Leading(forces, factors)


def _factors(matrix: Any, forces: np.ndarray) -> Any:
    if not forces.all():
        return None
    try:
        factors = splu((sparse.diags_array(1 / forces) @ matrix).tocsc(), "MMD_AT_PLUS_A")
    except RuntimeError:  # it is exactly singular
        return None
    return factors if np.abs(factors.U.diagonal()).min() > _SINGULAR else None


def _matrix(unknowns: Unknowns, units: RunUnits) -> Any:
    size = unknowns.network.sites
    found = sparse.csr_array((size, size))
    for term in unknowns.terms:
        for x in term.inputs:
            if (solved := unknowns.is_solved(x)).any():
                places = term.rows[solved].astype(np.int32), x.sites[solved].astype(np.int32)
                found += sparse.csr_array((term.slopes(x)[solved] * units.of(x), places), found.shape)
    found.eliminate_zeros()
    return found
