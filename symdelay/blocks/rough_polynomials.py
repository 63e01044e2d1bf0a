"""Many real polynomials at once, in doubles with error bounds, and discs that hold their roots."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from symdelay.precision import polynomials as poly
from symdelay.precision.rough import Rough

NOUGHT = Rough(np.float64(0), np.float64(0))

_UNDERFLOW = Rough(np.float64(0), np.float64(1e-200))  # covers what products of small numbers lose
_SAFETY = 1.001  # covers the rounding of a disc's radius


class RoughPolynomial:
    """Coefficients from the constant term up. It is a ring element, as `resultant` needs."""

    def __init__(self, terms: Sequence[Rough]) -> None:
        self.terms = list(terms)

    def __add__(self, other: RoughPolynomial) -> RoughPolynomial:
        return RoughPolynomial([x + y for x, y in zip_longest(self.terms, other.terms, fillvalue=NOUGHT)])

    def __neg__(self) -> RoughPolynomial:
        return RoughPolynomial([-x for x in self.terms])

    def __sub__(self, other: RoughPolynomial) -> RoughPolynomial:
        return self + -other

    def __mul__(self, other: RoughPolynomial | Rough | float) -> RoughPolynomial:
        if not isinstance(other, RoughPolynomial):
            return RoughPolynomial([x * other for x in self.terms])
        terms = [_UNDERFLOW] * (len(self.terms) + len(other.terms) - 1)
        for m, x in enumerate(self.terms):
            for n, y in enumerate(other.terms):
                terms[m + n] = terms[m + n] + x * y
        return RoughPolynomial(terms)

    def __call__(self, x: Rough) -> Rough:
        value = NOUGHT
        for c in reversed(self.terms):
            value = value * x + c
        return value

    def __getitem__(self, where: np.ndarray) -> RoughPolynomial:
        """Some of the polynomials."""
        return RoughPolynomial([c[where] if np.ndim(c.mid) else c for c in self.terms])

    def shifted(self, by: Rough) -> RoughPolynomial:
        return RoughPolynomial(poly.shifted(self.terms, by))

    def on_axis(self) -> tuple[RoughPolynomial, RoughPolynomial]:
        """The real and the imaginary part of p(iω)."""
        signed = [-c if n % 4 > 1 else c for n, c in enumerate(self.terms)]
        real, imag = ([c if n % 2 == odd else NOUGHT for n, c in enumerate(signed)] for odd in (0, 1))
        return RoughPolynomial(real), RoughPolynomial(imag)


class Discs(NamedTuple):
    """A row for each polynomial. k discs that overlap only each other hold exactly k roots."""

    centre: np.ndarray
    radius: np.ndarray

    @property
    def alone(self) -> np.ndarray:
        gap = abs(self.centre[:, :, None] - self.centre[:, None, :])
        return (gap > self.radius[:, :, None] + self.radius[:, None, :]).sum(axis=2) == gap.shape[2] - 1


def root_discs(terms: Sequence[Rough], size: int) -> Discs:
    """The inclusion of Weierstrass: around each approximate root, the degree times its correction."""
    degree = len(terms) - 1
    monic = [c / terms[-1] for c in terms[:-1]]
    top = np.column_stack([np.broadcast_to(-c.mid, size) for c in reversed(monic)])
    companion = np.tile(np.eye(degree, k=-1), (size, 1, 1))
    companion[:, 0] = np.where(np.isfinite(top), top, 0)
    centre = np.linalg.eigvals(companion).astype(complex)
    x, y = (Rough(part.T, 0.0) for part in (centre.real, centre.imag))
    real, imag = Rough(np.float64(1), 0.0), NOUGHT
    for c in reversed(monic):
        real, imag = real * x - imag * y + c + _UNDERFLOW, real * y + imag * x
    residual = (abs(real.mid) + real.rad + abs(imag.mid) + imag.rad).T
    gaps = abs(centre[:, :, None] - centre[:, None, :]) + np.eye(degree)
    spread = gaps.prod(axis=2)
    return Discs(centre, np.where(np.isfinite(spread), _SAFETY * degree * residual / spread, np.nan))
