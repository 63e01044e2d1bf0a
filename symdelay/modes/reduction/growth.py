"""One unstable root, which settles a verdict however many modes lie above it."""

from collections.abc import Iterator

import numpy as np

from symdelay.modes.reduction.doubles import Cells, DoubleForm
from symdelay.modes.reduction.form import OutOfReach

_FREQUENCIES, _OCTAVES = 2000, 12  # tried for a start
_NODES = 200  # that stand for all in choosing it
_STARTS, _APART = 3, 1.1  # and the least ratio of their frequencies
_FACTORISATIONS, _SOLVES, _SCALAR_STEPS = 8, 3, 6
_SAFETY = 100  # times the number of nodes, on the error of first order; a cluster cannot be further off


def has_growing_root(form: DoubleForm, tau: float, largest: float) -> bool:
    """False says nothing. `largest` is about the largest eigenvalue of the coupling."""
    with np.errstate(all="ignore"):
        return any(_converges_right(form, s, tau) for s in _starts(form, tau, largest))


def _starts(form: DoubleForm, tau: float, largest: float) -> Iterator[complex]:
    """Right of the axis, at the frequencies where some node is driven most."""
    omega = np.sqrt(max(largest, 0) * form.gain[form.power == 0].sum()) * np.logspace(
        0, -_OCTAVES, _FREQUENCIES, base=2
    )
    a = form.factors(Cells(1j * omega, 0 * omega, np.full(len(omega), tau), 0 * omega))
    nodes = np.r_[: form.size : 1 + form.size // _NODES, form.local.argmax(axis=1), form.local.argmin(axis=1)]
    slope = (a @ form.gain)[:, None]
    resonant = -(a @ form.local[:, nodes]) / slope  # the eigenvalue that would put a root there
    rates = np.nan_to_num((resonant.imag * abs(slope)).max(axis=1) / (2 * omega))
    for _ in range(_STARTS):
        if not rates[best := np.argmax(rates)] > 0:
            return
        longest = (form.offset + form.slope * tau).max()
        yield complex(min(rates[best], omega[best], 1 / longest), omega[best])
        rates[(omega < omega[best] * _APART) & (omega > omega[best] / _APART)] = 0


def _converges_right(form: DoubleForm, s: complex, tau: float) -> bool:
    """Rayleigh quotient iteration, with a few solves for each factorisation."""
    z = np.random.default_rng(0).normal(size=(form.size, 1))
    for _ in range(_FACTORISATIONS):
        try:
            solve = form.solver(Cells.one(s, tau))
        except OutOfReach:
            return False
        for _ in range(_SOLVES):
            z = solve(z)
            z /= np.linalg.norm(z)
            root, error = _quotient(form, z, s, tau)
            if abs(root.real) > error:
                return root.real > 0
        if not np.isfinite(s := root):
            break
    return False


def _quotient(form: DoubleForm, z: np.ndarray, s: complex, tau: float) -> tuple[complex, float]:
    """The root of zᵀΔz near `s`, and its error as one of Δ, whose left null vector is the right one."""
    images = form.images(z)[:, :, 0]
    terms = images @ z[:, 0]
    for _ in range(_SCALAR_STEPS):
        point = Cells.one(s, tau)
        s -= (form.factors(point)[0] @ terms) / (slope := form.slopes(point)[0][0] @ terms)
    point = Cells.one(s, tau)
    residual = np.linalg.norm(form.factors(point)[0] @ images)
    return complex(s), float(_SAFETY * (form.size * residual + form.rounding(point)[0]) / abs(slope))
