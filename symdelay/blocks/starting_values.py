"""Starting values for the rightmost roots of a block, in doubles.

At a root, w = exp(sτ) solves Σ parts[k](s)·w^(-k) = 0. Each solution w(s) gives one chain of roots.
"""

from functools import reduce
from math import factorial
from operator import add

import numpy as np
from numpy.polynomial import Polynomial

from symdelay.precision.polynomials import value_at

_STEPS = 40
_SAMPLES = np.geomspace(1e-6, 8, 400)  # of ω, in natural units
_ZOOMS = 4
_FARTHEST = 1e6  # of ωτ; beyond it doubles cannot tell a root from a neutral chain


def candidates(parts: list[Polynomial], tau: float, reach: int, growth: float | None = None) -> np.ndarray:
    """Approximate roots, rightmost first, from `reach` periods around each place where a chain can peak.

    A neutral block has its chain at `growth`/τ.
    """
    with np.errstate(all="ignore"):
        taylor = reduce(add, (part * _exponential(k * tau) for k, part in enumerate(parts)))
        near = np.concatenate([_roots(p) for p in (parts[0], reduce(add, parts), *parts[1:], taylor)])
        peaks = _peaks(parts) if growth is None else _neutral_peaks(parts, tau, growth)
        heights = np.concatenate([[0.0], _roots(parts[0]).imag, peaks])
        offsets = np.arange(-3 * reach, 3 * reach + 1) * (2.1 / tau)
        line = 1j * np.add.outer(heights, offsets).ravel() + 0.01 / tau
        chain, rank = np.tile(line, len(parts) - 1), np.arange(len(parts) - 1).repeat(len(line))
        w = _branches(parts, line).T.ravel()
        for _ in range(4):
            chain = np.log(np.abs(w)) / tau + 1j * chain.imag
            w = _branches(parts, chain)[np.arange(len(chain)), rank]
        starts = [near, near * (1 + 0.01j), near.real - 1 / tau, _on_logarithm(parts, tau, chain, w), chain]
        roots = _polished(parts, tau, np.concatenate(starts))
    roots = roots if growth is None else roots[abs(roots.imag) * tau < 2 * _FARTHEST + 10 * (tau + reach)]
    roots = roots[np.argsort(-roots.real)]
    grid = np.round(np.column_stack([roots.real, roots.imag]) * tau * 1e6)
    return roots[np.sort(np.unique(grid + 0.0, axis=0, return_index=True)[1])]


def _roots(p: Polynomial) -> np.ndarray:
    try:
        return p.trim().roots().astype(complex)
    except np.linalg.LinAlgError:  # overflow; the other starts remain
        return np.empty(0, complex)


def _exponential(tau: float) -> Polynomial:
    return Polynomial([np.float64(-tau) ** n / factorial(n) for n in range(7)])


def _branches(parts: list[Polynomial], s: np.ndarray) -> np.ndarray:
    """A row of all w for each s, the largest first."""
    top = np.column_stack([-part(s) for part in parts[1:]]) / parts[0](s)[:, None]
    if len(parts) == 2:
        return top
    companion = np.tile(np.eye(len(parts) - 1, k=-1, dtype=complex), (len(s), 1, 1))
    companion[:, 0] = np.where(np.isfinite(top), top, 0)
    w = np.linalg.eigvals(companion)
    return np.take_along_axis(w, np.argsort(-abs(w)), axis=1)


def _neutral_peaks(parts: list[Polynomial], tau: float, growth: float) -> np.ndarray:
    """Also those along the chain's own line, which can lie far out."""
    shifted = [part(Polynomial([growth / tau, 1])) * np.exp(-k * growth) for k, part in enumerate(parts)]
    far = _peaks(shifted, np.geomspace(0.1, _FARTHEST, len(_SAMPLES)) / tau)
    peaks = np.concatenate([_peaks(parts), far])
    return peaks[abs(peaks) < max(_FARTHEST / tau, _SAMPLES[-1])]


def _peaks(parts: list[Polynomial], samples: np.ndarray = _SAMPLES) -> np.ndarray:
    """The ω at which |w(iω)| is stationary: for long delays the rightmost roots gather there."""
    if len(parts) > 2:
        return _sampled_peaks(parts, samples)
    bottom, top = (Polynomial(x.coef.astype(complex) * 1j ** np.arange(len(x.coef))) for x in parts)
    top, bottom = (x * Polynomial(x.coef.conj()) for x in (top, bottom))
    return _roots(top.deriv() * bottom - top * bottom.deriv()).real


def _sampled_peaks(parts: list[Polynomial], samples: np.ndarray) -> np.ndarray:
    omega = np.concatenate([-samples[::-1], samples])
    size = abs(_branches(parts, 1j * omega)[:, 0])
    places = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:]))
    places = places[np.argsort(-size[places + 1])][: 2 * len(parts[0])]
    centre, half = omega[places + 1], omega[places + 2] - omega[places]
    for _ in range(_ZOOMS):
        grid = centre[:, None] + half[:, None] * np.linspace(-1, 1, 21)
        size = abs(_branches(parts, 1j * grid.ravel())[:, 0]).reshape(grid.shape)
        centre, half = grid[np.arange(len(grid)), size.argmax(axis=1)], half / 10
    return centre


def _on_logarithm(parts: list[Polynomial], tau: float, s: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Newton on sτ = log w(s) modulo 2πi, which is nearly linear along a chain. w follows by Newton too."""
    slopes, z = [part.deriv() for part in parts], 1 / w
    for _ in range(8):
        values = [part(s) for part in parts]
        by_z = [k * x for k, x in enumerate(values) if k]
        for _ in range(min(len(by_z), 3)):
            z = z - value_at(values, z) / value_at(by_z, z)
        gap = s * tau + np.log(z)
        gap = gap.real + 1j * ((gap.imag + np.pi) % (2 * np.pi) - np.pi)
        s = s - gap / (tau - value_at([slope(s) for slope in slopes], z) / (z * value_at(by_z, z)))
    return s


def _polished(parts: list[Polynomial], tau: float, s: np.ndarray) -> np.ndarray:
    """The points to which Newton's method converges. At a multiple root it gets only a few digits."""
    slopes = [part.deriv() - k * tau * part for k, part in enumerate(parts)]
    for _ in range(_STEPS):
        decay = np.exp(-s * tau)
        step = value_at([part(s) for part in parts], decay) / value_at([slope(s) for slope in slopes], decay)
        s = np.where(np.isfinite(step), s - step, s)
    decay = np.exp(-s * tau)
    size = value_at([Polynomial(np.abs(part.coef))(abs(s)) for part in parts], abs(decay))
    residual = abs(value_at([part(s) for part in parts], decay))
    return s[np.isfinite(size) & (residual <= 1e-12 * size * (1 + abs(s) * tau))]
