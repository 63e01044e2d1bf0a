"""Periodic orbits of a nonlinear delay equation by harmonic balance, in doubles. It knows no normal form."""

import numpy as np

HARMONICS, SAMPLES = 3, 12
_K = np.arange(HARMONICS + 1)
_WAVES = np.exp(2j * np.pi * np.outer(_K, np.arange(SAMPLES)) / SAMPLES)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)


class Orbit:
    """`x(variable, delay, order)` has a row for each node, and a column for each instant of one period."""

    def __init__(self, coefficients, frequency, rates):
        self._coefficients, self._s, self._rates = coefficients, 1j * frequency * _K, rates
        self._times = 2 * np.pi / frequency * np.arange(SAMPLES) / SAMPLES

    def __call__(self, variable=0, delay=0.0, order=0):
        delay = np.reshape(delay, (-1, 1))
        wave = (self._coefficients[variable] * self._s**order * np.exp(-self._s * delay)) @ _WAVES
        return wave.real + self._rates[variable] * (self._times - delay if not order else order == 1)


def integral(integrand, start, end):
    half = (end - start) / 2
    return half * sum(w * integrand(start + half * (1 + u)) for u, w in zip(_POINTS, _WEIGHTS, strict=True))


def coupling(weights, function, own, other):
    """Σ_j weights[i, j]·function(own_i, other_j)."""
    return (np.asarray(weights)[:, :, None] * function(own[:, None], other[None])).sum(axis=1)


def orbit(equations, levels, state, rates, drifting, value, frequency, amplitude):
    """The parameter at which the first variable swings by `amplitude` at node 0, and all amplitudes.

    `equations(x, value)` vanish at every instant, and `levels(x, value)` on average. The variables that are
    `drifting` have an unknown rate.
    """
    shape, rates = (*np.shape(state), HARMONICS + 1), np.array(rates, float)
    size = np.prod(shape)

    def unpacked(z):
        return (z[:size] + 1j * z[size : 2 * size]).reshape(shape)

    def residual(z):
        c, rates[drifting] = unpacked(z), z[2 * size + 2 :]
        x = Orbit(c, z[2 * size + 1], rates)
        left = (np.vstack(equations(x, z[2 * size])) @ _WAVES.conj().T / SAMPLES).ravel()
        means = [np.mean(y, axis=-1).ravel() for y in levels(x, z[2 * size])]
        fixed = [c[0, 0, 1].real - amplitude, c[0, 0, 1].imag, *c[..., 0].imag.ravel()]
        return np.concatenate([left.real, left.imag, fixed, *means])

    start = np.zeros(shape)
    start[..., 0], start[0, 0, 1] = state, amplitude / 100
    z = np.r_[start.ravel(), np.zeros(size), value, frequency, rates[drifting]]
    for n in range(12):
        here = residual(z)
        if n < 4:
            slopes = np.column_stack([(residual(z + 1e-7 * e) - here) / 1e-7 for e in np.eye(len(z))])
            slopes[:, 2 * size : 2 * size + 2] *= n > 0  # the first step only finds the mode
            inverse = np.linalg.pinv(slopes, 1e-9)
        z = z - inverse @ here
    assert np.abs(residual(z)).max() < 1e-11
    return z[2 * size], np.abs(unpacked(z)[..., 1])


def curvature(equations, levels, state, rates, drifting, value, frequency, amplitude=0.001):
    """κ = (p - `value`)/A² and the amplitudes over A, both extrapolated to A = 0."""
    found = []
    for size in (amplitude, 2 * amplitude):
        at, amplitudes = orbit(equations, levels, state, rates, drifting, value, frequency, size)
        found.append(((at - value) / size**2, amplitudes / size))
    return tuple((4 * x - y) / 3 for x, y in zip(*found, strict=True))
