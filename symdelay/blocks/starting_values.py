"""Starting values for the rightmost roots of P(s) + Q(s)·exp(-sτ), in doubles."""

from math import factorial

import numpy as np
from numpy.polynomial import Polynomial

_STEPS = 40


def candidates(p: Polynomial, q: Polynomial, tau: float, reach: int) -> np.ndarray:
    """Approximate roots, rightmost first, from `reach` periods around each place where the chain can peak."""
    with np.errstate(all="ignore"):
        near = np.concatenate([_roots(p), _roots(p + q), _roots(q), _roots(p + q * _exponential(tau))])
        heights = np.concatenate([[0.0], _roots(p).imag, _peaks(p, q)])
        offsets = np.arange(-3 * reach, 3 * reach + 1) * (2.1 / tau)
        chain = 1j * np.add.outer(heights, offsets).ravel() + 0.01 / tau
        for _ in range(4):
            chain = np.log(np.abs(q(chain) / p(chain))) / tau + 1j * chain.imag
        starts = np.concatenate(
            [near, near * (1 + 0.01j), near.real - 1 / tau, _on_logarithm(p, q, tau, chain)]
        )
        roots = _polished(p, q, tau, np.concatenate([starts, chain]))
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


def _peaks(p: Polynomial, q: Polynomial) -> np.ndarray:
    """The ω at which |Q(iω)/P(iω)| is stationary: for long delays the rightmost roots gather there."""
    top, bottom = (Polynomial(x.coef.astype(complex) * 1j ** np.arange(len(x.coef))) for x in (q, p))
    top, bottom = (x * Polynomial(x.coef.conj()) for x in (top, bottom))
    return _roots(top.deriv() * bottom - top * bottom.deriv()).real


def _on_logarithm(p: Polynomial, q: Polynomial, tau: float, s: np.ndarray) -> np.ndarray:
    """Newton on sτ = log(-Q/P) modulo 2πi, which is nearly linear along the chain."""
    dp, dq = p.deriv(), q.deriv()
    for _ in range(8):
        gap = s * tau - np.log(-q(s) / p(s))
        gap = gap.real + 1j * ((gap.imag + np.pi) % (2 * np.pi) - np.pi)
        s = s - gap / (tau - dq(s) / q(s) + dp(s) / p(s))
    return s


def _polished(p: Polynomial, q: Polynomial, tau: float, s: np.ndarray) -> np.ndarray:
    """The points to which Newton's method converges. At a multiple root it gets only a few digits."""
    dp, dq = p.deriv(), q.deriv() - tau * q
    for _ in range(_STEPS):
        decay = np.exp(-s * tau)
        step = (p(s) + q(s) * decay) / (dp(s) + dq(s) * decay)
        s = np.where(np.isfinite(step), s - step, s)
    decay = np.exp(-s * tau)
    size = Polynomial(np.abs(p.coef))(abs(s)) + Polynomial(np.abs(q.coef))(abs(s)) * abs(decay)
    return s[np.isfinite(size) & (abs(p(s) + q(s) * decay) <= 1e-12 * size * (1 + abs(s) * tau))]
