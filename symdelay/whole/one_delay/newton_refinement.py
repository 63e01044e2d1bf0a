"""Digits for a simple or semisimple root, by the simplified Newton method in mixed precision.

Residuals are in high precision. The matrix is factorised once, in doubles, just beside the root, and the
iteration starts from a random vector of the cluster's space. If the cluster is one semisimple root, of
any multiplicity, that is a null vector, and each step gains some twenty bits or more. If it is not, the
residual stalls at the cluster's spread.
"""

import math

import numpy as np
from flint import acb, arb

from symdelay.precision.scales import exponent_of
from symdelay.precision.working import working
from symdelay.whole.balls import BallPencil, corrected, scaled_doubles
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.linear_algebra import matrix, random_vectors, solver
from symdelay.whole.one_delay.root_clusters import RootCluster, scale_exponent
from symdelay.whole.values import power_of_two

_MARGIN_BITS = 12  # between the estimated error and the radius that is claimed
LEAST_GAIN = 4  # bits per step; an iteration that gains fewer has stalled
_SETTLING_STEPS = 2  # in which the vector is still being corrected, so the residual need not fall
_SIMPLE_OFFSET = 1e-3  # radii from a simple root to the factorisation: the nearer, the more a step gains
_INVERSE_ITERATIONS = 2  # so near the root, each removes many digits of the other modes
_GUARD_BITS = 80  # empirical; for the margin, the root's condition and the rounding of a residual


class RootRefiner:
    """Keeps its iterate, so that it can go on to more bits, or to a pencil that differs by rounding."""

    def __init__(self, rounded: DoublePencil, cluster: RootCluster) -> None:
        local = rounded.serving(cluster.centre)
        self._real = not cluster.centre.imag
        self._scale = scale_exponent(rounded, cluster)
        terms, slopes = local.terms(
            cluster.centre + cluster.radius * (1 if cluster.size > 1 else _SIMPLE_OFFSET)
        )
        self._solve, slope = solver(local.layout, terms), matrix(local.layout, slopes)
        vector = random_vectors(rounded.layout.size, 1)[:, 0]
        vector = vector.real + 0j if self._real else vector
        for _ in range(_INVERSE_ITERATIONS):
            vector = self._solve(slope @ vector)
            vector /= np.linalg.norm(vector)
        self._push = slope @ vector
        left = self._solve(vector.conj(), True)
        left = self._solve(slope.T @ (left / np.linalg.norm(left)), True)
        self._left = left / (left @ self._push)
        self._root = acb(cluster.centre)
        self.vector = [acb(x) for x in vector.tolist()]

    def refine(self, balls: BallPencil, bits: int) -> acb | None:
        """The root, to 2^−bits of its natural scale. None if the iteration stalls."""
        goal, last = self._scale - bits - _MARGIN_BITS, math.inf
        condition = math.log2(np.linalg.norm(self._left))
        with working(bits + _GUARD_BITS):
            for step in range(bits):
                residual = balls.times(balls.entries(self._root), self.vector)
                largest = max(x.abs_upper() for x in residual)
                if not largest.is_finite():
                    return None
                size = exponent_of(largest)
                error = size + condition + math.log2(len(residual)) / 2
                if error <= goal:
                    radius = arb(0, power_of_two(goal + _MARGIN_BITS))
                    return self._root + acb(radius, 0 if self._real else radius)
                if step > _SETTLING_STEPS and error > last - LEAST_GAIN:
                    return None
                last = error
                self._correct(residual, size)
        return None

    def _correct(self, residual: list[acb], size: int) -> None:
        rough = scaled_doubles(residual, size)
        shift = self._left @ rough
        change = self._solve(rough - shift * self._push)
        if self._real:
            shift, change = shift.real, change.real
        self._root = (self._root - acb(complex(shift)) * power_of_two(size)).mid()
        self.vector = corrected(self.vector, change, size)
