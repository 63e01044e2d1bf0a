"""The verdict where all delays are zero, from the signs of the damping and the stiffness."""

import numpy as np
from scipy import sparse

from symdelay.modes.reduction.doubles import ROUNDING, DoubleForm
from symdelay.modes.reduction.form import OutOfReach
from symdelay.network import linear_solvers


def is_stiff(form: DoubleForm, has_symmetry: bool) -> bool:
    """Whether Δ(0) is positive definite, the symmetry aside.

    If not, it has a negative eigenvalue. Δ(s) is symmetric for real s, and definite for large ones, so a
    positive real root then exists at every delay.
    """
    still = form.power == 0
    stiffness = form.coupling * form.gain[still].sum()
    if has_symmetry:
        links = sparse.triu(stiffness, 1, "csr")
        if (links.data < -(ROUNDING**2)).all() and sparse.csgraph.connected_components(links)[0] == 1:
            return True
        stiffness = stiffness[1:, 1:]
        sizes = abs(stiffness).sum(axis=1)
    else:
        sizes = abs(stiffness).sum(axis=1) + abs(form.local[still]).sum(axis=0)
        stiffness = stiffness + sparse.diags_array(form.local[still].sum(axis=0))
    lower, upper = (stiffness + sparse.diags_array(side * ROUNDING * sizes) for side in (-1, 1))
    if _is_definite(lower):
        return True
    if _is_definite(upper) is False:
        return False
    raise OutOfReach("a root cannot be told from zero")


def check_damped(form: DoubleForm) -> None:
    """With definite damping and stiffness the energy falls, so the system is stable."""
    moving = form.power == 1
    gain, diagonal = form.gain[moving].sum(), form.coupling.diagonal()
    reach = abs(form.coupling).sum(axis=1) - abs(diagonal)
    sizes = abs(form.local[moving]).sum(axis=0) + abs(form.gain[moving]).sum()
    local = form.local[moving].sum(axis=0) - ROUNDING * sizes
    if not (local + gain * diagonal > abs(gain) * reach).all() and not (
        gain and _is_definite(form.coupling * gain + sparse.diags_array(local))
    ):
        raise OutOfReach("some node has no damping")


def _is_definite(matrix: sparse.csr_array) -> bool | None:
    """Elimination without pivoting is stable up to its first negative pivot."""
    try:
        factors = linear_solvers.factorised(matrix, pivoting=0)
    except linear_solvers.Singular:
        return None
    return bool((factors.U.diagonal() > 0).all()) if np.array_equal(factors.perm_r, factors.perm_c) else None
