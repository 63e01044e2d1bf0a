"""The dMSF over arrays, in doubles, with an estimate of its error."""

from typing import Any

import numpy as np

from symdelay.blocks.decisive_roots import Kind
from symdelay.precision.rough import EPSILON, Rough

TRUSTED = 1e-12  # a relative error above this is recomputed in high precision


def rough_dmsf(kind: Kind, a: Rough, b: Rough, x: Rough, tau: np.ndarray) -> Rough:
    """σ for the delayed coefficient x, broadcast. The radius is nan in every special case."""
    with np.errstate(all="ignore"):
        delay = Rough.of(tau)
        p, q = a * delay, b * delay * delay
        # Even roots limit a positive phase gain and a negative frequency gain.
        size, spread = _least(kind, p, q, (x.mid > 0) != (kind is Kind.PHASE))
        scale = tau * tau if kind is Kind.PHASE else tau
        bound = Rough(size / scale, size / scale * spread)
        if kind is Kind.PHASE:
            capped = (x.mid < 0) & (b.mid < bound.mid)
            bound = Rough(np.where(capped, b.mid, bound.mid), np.where(x.mid < 0, b.rad, 0) + bound.rad)
        sigma = Rough.of(1.0) - bound / abs(x)
        regular = (a.low > 0) & (b.low >= 0) & (tau > 0) & np.isfinite(sigma.mid) & np.isfinite(sigma.rad)
        return Rough(sigma.mid, np.where(regular, sigma.rad, np.nan))


def _least(kind: Kind, p: Rough, q: Rough, odd: Any) -> tuple[np.ndarray, np.ndarray]:
    """The least R (or R/y) among the roots of one parity, and its relative error."""
    valley = np.sqrt(np.maximum(q.mid - p.mid**2 / 2 if kind is Kind.PHASE else q.mid, 0))
    turns = (valley + np.arctan2(p.mid * valley, q.mid - valley**2)) / np.pi - kind.value / 2
    below = 2 * np.floor((turns - odd) / 2) + odd
    m = np.maximum(np.stack([below, below + 2]), odd)
    y = _root(p.mid, q.mid, (m + kind.value / 2) * np.pi)
    gap, drag = y * y - q.mid, p.mid * y
    size = np.hypot(gap, drag)
    slope = 1 + p.mid * (q.mid + y * y) / size**2
    shift = (EPSILON * (y + np.pi) + (np.abs(gap) * y * p.rad + drag * q.rad) / size**2) / slope
    spread = (np.abs(gap) * (2 * y * shift + q.rad) + drag * (y * p.rad + p.mid * shift)) / size**2
    residual = np.abs(y + np.arctan2(drag, -gap) - (m + kind.value / 2) * np.pi) / slope
    spread = np.where(residual <= 4 * shift, spread + 4 * EPSILON, np.nan)
    if kind is Kind.FREQUENCY:
        size, spread = size / y, spread + shift / y
    return size.min(axis=0), spread.max(axis=0)


def _root(p: np.ndarray, q: np.ndarray, target: np.ndarray) -> np.ndarray:
    low, high = np.maximum(target - np.pi, 0), target
    for _ in range(56):
        y = (low + high) / 2
        short = y + np.arctan2(p * y, q - y * y) < target
        low, high = np.where(short, y, low), np.where(short, high, y)
    return (low + high) / 2
