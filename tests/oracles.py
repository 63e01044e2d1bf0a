"""Calculations that share no code with symdelay."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import sympy as sp


def matches(value, text):
    """Whether `value` rounds to every digit of the decimal `text`."""
    unit = Fraction(10) ** Decimal(text).as_tuple().exponent
    return abs(Fraction(str(value)) - Fraction(text)) <= unit / 2


def close(x, y, digits):
    return abs(sp.N(x - y, digits + 10)) <= sp.Rational(1, 10**digits) * abs(sp.N(y, 15))


def collocation(now, delayed, tau, points=40):
    """The roots of x' = now·x + delayed·x(t - τ) by Chebyshev collocation, rightmost first."""
    size = len(now)
    x = np.cos(np.pi * np.arange(points + 1) / points)
    c = np.r_[2, np.ones(points - 1), 2] * (-1.0) ** np.arange(points + 1)
    d = np.outer(c, 1 / c) / (x[:, None] - x + np.eye(points + 1))
    d -= np.diag(d.sum(axis=1))
    generator = np.kron(d * 2 / tau, np.eye(size)).astype(np.result_type(now, delayed, float))
    generator[:size] = 0
    generator[:size, :size], generator[:size, -size:] = now, delayed
    roots = np.linalg.eigvals(generator)
    roots = roots[abs(roots) * tau < points]
    return roots[np.argsort(-roots.real)]


def block_roots(a, b, a_tau, b_tau, tau):
    return collocation(np.array([[0, 1], [-b, -a]]), np.array([[0, 0], [-b_tau, -a_tau]]), tau)
