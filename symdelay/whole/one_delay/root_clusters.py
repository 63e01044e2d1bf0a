"""Roots as doubles see them: small discs, found by Newton's method and counted by Jensen's formula."""

import math
from typing import NamedTuple

import numpy as np

from symdelay.whole.doubles import DoublePencil
from symdelay.whole.linear_algebra import Inverse, log_determinants, matrix, random_vectors, solver


class RootCluster(NamedTuple):
    """`size` roots lie well within `radius` of `centre`, and no other within four times that."""

    centre: complex
    radius: float
    size: int

    @property
    def weight(self) -> int:
        return 2 * self.size if self.centre.imag else self.size


_NEWTON_STEPS = 80  # enough for a multiple root, where the convergence is only linear
_INVERSE_ITERATIONS = 3  # per step; empirical: solves are cheap beside the factorisation
_CONVERGED = 1e-14  # a relative step this small is rounding
_ZERO_STEP = 1e-30  # in `DoublePencil.unit`s; ends the approach to s = 0, where no relative step gets small
_STALL = 1e-4  # steps below this that stop shrinking have met the noise about a multiple root


@np.errstate(all="ignore")
def newton(rounded: DoublePencil, s: complex) -> complex | None:
    """A root near `s` to the accuracy of doubles: each step solves the linearised eigenvalue problem."""
    vector, last = random_vectors(rounded.layout.size, 1)[:, 0], math.inf
    for _ in range(_NEWTON_STEPS):
        local = rounded.serving(s)
        terms, slopes = local.terms(s)
        if not np.isfinite(slopes).all():
            return None
        solve, slope = solver(local.layout, terms), matrix(local.layout, slopes)
        for _ in range(_INVERSE_ITERATIONS if rounded.layout.size > 1 else 1):
            start = vector / np.linalg.norm(vector)
            vector = solve(slope @ start)
        step = complex(np.vdot(vector, start) / np.vdot(vector, vector))
        if not math.isfinite(abs(step)):
            return s
        if last <= abs(step) < _STALL * (abs(s) + rounded.unit) or abs(step) < _ZERO_STEP * rounded.unit:
            return s
        s, last = s - step, abs(step)
        if last < _CONVERGED * abs(s):
            return s
    return s


# Three circles of four points, turned so that none is level with the centre or straight above it.
_RINGS = np.outer([1, 2, 4], np.exp(0.4j) * np.array([1, 1j, -1, -1j])).ravel()
_LEAST_RADIUS = 1e-8  # of |s|: the root of the rounding, by which doubles split a double root
_LEAST_RADIUS_AT_ZERO = 1e-24  # in `DoublePencil.unit`s; well above where Newton's method stops
_MAX_RADIUS = 0.03  # of |s| and the unit; empirical: on wider circles four points no longer give the mean
_OFF_AXIS = 8  # radii; a lower centre is put on the real axis, since the circles would feel the conjugates
_MAX_NOISE = 1e-4  # relative error of the determinant on the circle; far below the misfit allowed
_MAX_MISFIT = 0.01  # of both counts from one whole number; more means a root near a circle
_GROWTH_IF_NOISY, _GROWTH_IF_UNCLEAR = 8, 3  # of the radius; empirical: fewer tries against a smaller disc


def enclose(rounded: DoublePencil, s: complex, least: float = 0.0) -> RootCluster | None:
    """The smallest disc about `s`, from the radius `least` up, whose roots doubles can count.

    By Jensen's formula the mean of log|det| over a circle grows by log 2 for each root inside when the
    radius doubles.
    """
    radius = max(least, _LEAST_RADIUS * abs(s), _LEAST_RADIUS_AT_ZERO * rounded.unit)
    while radius < _MAX_RADIUS * (abs(s) + rounded.unit):
        centre = complex(s.real, abs(s.imag) if abs(s.imag) > _OFF_AXIS * radius else 0)
        local = rounded.serving(centre)
        terms = local.terms(centre + radius * _RINGS)[0]
        if not np.isfinite(terms).all():
            return None
        errors = local.rounding(np.array([s]), terms[:1])
        if not Inverse(local.layout, np.array([centre]), terms[:1]).bound(errors)[0] < _MAX_NOISE:
            radius *= _GROWTH_IF_NOISY
            continue
        growth = np.diff(log_determinants(local.layout, terms).real.reshape(3, -1).mean(1)) / math.log(2)
        if growth[0] > 0.5 and np.abs(growth - np.rint(growth[0])).max() < _MAX_MISFIT:
            return RootCluster(centre, radius, round(growth[0]))
        radius *= _GROWTH_IF_UNCLEAR
    return None


def scale_exponent(rounded: DoublePencil, cluster: RootCluster) -> int:
    """The power of two that the bits of a cluster's roots are counted from: about |s|, up to the unit."""
    return math.frexp(min(rounded.unit, cluster.radius * (1 / _LEAST_RADIUS)))[1]
