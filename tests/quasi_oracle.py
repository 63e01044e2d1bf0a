"""The roots of Σ P_k(s)·z^k with z = exp(-sτ), by means that share no code with symdelay."""

import mpmath
import numpy as np
import sympy as sp

import symdelay as sd

s, z = sp.symbols("s z")


def block_of(chi, **options):
    return sd.Block.from_characteristic(chi.subs(z, sp.exp(-s * sd.tau)), **options)


def parts_of(chi):
    return [sp.Poly(p, s).all_coeffs()[::-1] for p in sp.Poly(sp.expand(chi), z).all_coeffs()[::-1]]


def collocated(chi, tau, points=30):
    """Chebyshev collocation of the companion system, rightmost first."""
    parts = [np.array(p, dtype=complex) for p in parts_of(chi)]
    size, span = len(parts[0]) - 1, max(len(parts) - 1, 1) * tau
    x = np.cos(np.pi * np.arange(points + 1) / points)
    c = np.r_[2, np.ones(points - 1), 2] * (-1.0) ** np.arange(points + 1)
    d = np.outer(c, 1 / c) / (x[:, None] - x + np.eye(points + 1))
    generator = np.kron((d - np.diag(d.sum(axis=1))) * 2 / span, np.eye(size)).astype(complex)
    generator[:size] = 0
    generator[: size - 1, 1:size] = np.eye(size - 1)
    for k, part in enumerate(parts):
        gap = 1 - 2 * k * tau / span - x
        weights = 1 / c / np.where(gap == 0, 1e-200, gap)
        generator[size - 1] -= np.kron(weights / weights.sum(), np.r_[part, [0] * size][:size]) / parts[0][-1]
    roots = np.linalg.eigvals(generator if generator.imag.any() else generator.real)
    roots = roots[abs(roots) * span < 1.2 * points]
    return roots[np.argsort(-roots.real)]


def polished(chi, tau, start):
    """By mpmath's Newton, to 40 digits."""
    f = sp.lambdify(s, chi.subs(z, sp.exp(-s * sp.Rational(str(tau)))), "mpmath")
    with mpmath.workdps(50):
        return sp.sympify(mpmath.findroot(f, mpmath.mpc(start), solver="newton"))
