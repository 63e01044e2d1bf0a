"""The real λ at which a block that is linear in λ has a root on a vertical line, at one delay.

With χ = U + λV they are λ = -U/V wherever Im(U·conj V) vanishes. Bisection over ω encloses them. Its bounds
are of second order, since at a short delay the roots of all λ lie almost on one line.
"""

from __future__ import annotations

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb
from numpy.polynomial import polynomial

from symdelay.blocks.polynomial_family import InLambda
from symdelay.blocks.spans import Interval
from symdelay.errors import UndecidedError
from symdelay.precision.number import Number
from symdelay.precision.rough import EPSILON
from symdelay.precision.working import working

_BITS = 128
_MAX_PIECES = 400_000
_NARROW = 1e-13  # of the span
_ROUNDS = 45


class _Wave(NamedTuple):
    """Σ `terms`[k, n]·ωⁿ·exp(-ik·`delay`·ω), where each coefficient is off by `errors` at most."""

    terms: np.ndarray
    errors: np.ndarray
    delay: float

    @staticmethod
    def of(parts: list[acb_poly], delay: float) -> _Wave:
        balls = [[p[n] for n in range(1 + max(0, *(q.degree() for q in parts)))] for p in parts]
        terms = np.array([[complex(x) for x in row] for row in balls])
        radii = np.array([[float(x.rad()) for x in row] for row in balls])
        return _Wave(terms, radii + EPSILON * (4 + terms.shape[1]) * np.abs(terms), delay)

    @property
    def _lags(self) -> np.ndarray:
        return np.arange(len(self.terms))[:, None] * self.delay

    def slope(self) -> _Wave:
        def derived(x: np.ndarray) -> np.ndarray:
            return np.roll(x * np.arange(x.shape[1]), -1, axis=1)

        errors = 2 * (derived(self.errors) + self._lags * self.errors)
        return _Wave(derived(self.terms) - 1j * self._lags * self.terms, errors, self.delay)

    def at(self, omega: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The values, and bounds on their errors."""
        turns = self._lags * omega
        values = (polynomial.polyval(omega, self.terms.T) * np.exp(-1j * turns)).sum(axis=0)
        return values, (polynomial.polyval(omega, self.errors.T) * (1 + turns)).sum(axis=0)

    def bound(self, omega: np.ndarray) -> np.ndarray:
        """On the modulus, from 0 to ω."""
        return polynomial.polyval(omega, (np.abs(self.terms) + 2 * self.errors).sum(axis=0))


@np.errstate(all="ignore")
def on_line(parts: InLambda, rate: float, line: float, delay: Number, span: Interval) -> list[Interval]:
    """Narrow intervals that hold every λ in `span` with a root at Re s = `line`.

    `parts` are trimmed and retarded, and `rate` is the natural unit of s.
    """
    unit = max(map(abs, span))
    u, v, cross = _waves(parts, rate, unit, line, delay)
    found: list[Interval] = []
    du, dv, slope = u.slope(), v.slope(), cross.slope()
    bend, low, high = slope.slope(), np.zeros(1), np.array([_reach(u, v)])
    for left in reversed(range(_ROUNDS)):
        if len(low) > _MAX_PIECES or not np.isfinite(high).all():
            raise UndecidedError("Undecided on this large graph, because the delay is too long. Shorten it.")
        omega, radius = (low + high) / 2, (high - low) / 2 + EPSILON * high
        (g, noise), (dg, slope_noise) = cross.at(omega), slope.at(omega)
        change = (np.abs(dg.imag) + slope_noise + bend.bound(high) * radius / 2) * radius
        (x, x_error), (y, y_error) = u.at(omega), v.at(omega)
        x_change, y_change = du.bound(high) * radius, dv.bound(high) * radius
        at_noise = (x_change <= x_error) & (y_change <= y_error)
        x_error, y_error = x_error + x_change, y_error + y_change
        lam = -x / y
        error = (x_error + abs(lam) * y_error) / np.maximum(abs(y) - y_error, 0) + 4 * EPSILON * abs(lam)
        least, most = (lam.real - error) * unit, (lam.real + error) * unit
        too_far = abs(x) - x_error > (abs(y) + y_error) * 1.01
        open_ = ~((abs(g.imag) > change + noise) | (most < span[0]) | (least > span[1]) | too_far)
        done = open_ & ((error < _NARROW) | ((change < noise) & np.isfinite(error)) | at_noise | (not left))
        found += zip(
            np.fmax(least, span[0])[done].tolist(), np.fmin(most, span[1])[done].tolist(), strict=True
        )
        cuts = np.linspace(low[open_ & ~done], high[open_ & ~done], 5)
        if not len(low := cuts[:-1].ravel()):
            break
        high = cuts[1:].ravel()
    return found


def _waves(parts: InLambda, rate: float, unit: float, line: float, delay: Number) -> list[_Wave]:
    """U, V and one whose imaginary part is Im(U·conj V), at s = `line` + iω·`rate` and for λ/`unit`."""
    with working(_BITS):
        s, tau = acb_poly([arb(line), acb(0, rate)]), delay.ball(_BITS)
        lead = parts[0][-1][0].ball(_BITS) * arb(rate) ** (len(parts[0]) - 1)

        def shifted(k: int, power: int) -> acb_poly:
            coefficients = [c[power].ball(_BITS) if c[power:] else 0 for c in parts[k]]
            return acb_poly(coefficients)(s) * ((-k * line * tau).exp() * arb(unit) ** power / lead)

        u, v = ([shifted(k, power) for k in range(len(parts))] for power in (0, 1))
        cross = [acb_poly([]) for _ in parts]
        for (k, p), (n, q) in product(enumerate(u), enumerate(v)):
            cross[abs(k - n)] += p * _conjugate(q) if k >= n else -_conjugate(p) * q
        cross[0] = acb_poly([acb(0, x.imag) for x in cross[0].coeffs()])
        return [_Wave.of(x, float(tau * rate)) for x in (u, v, cross)]


def _conjugate(p: acb_poly) -> acb_poly:
    return acb_poly([x.conjugate() for x in p.coeffs()])


def _reach(u: _Wave, v: _Wave) -> float:
    """Beyond it the highest power, whose coefficient is 1, outweighs all the others."""
    degree = u.terms.shape[1] - 1
    sizes = sum(np.r_[np.abs(x.terms).sum(axis=0), np.zeros(degree)][:degree] for x in (u, v))
    return 1.01 * math.fsum(np.power(sizes, 1 / (degree - np.arange(degree))))
