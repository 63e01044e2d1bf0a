"""Digits for a simple or semisimple root: residuals in high precision, one factorisation in doubles.

The matrix is factorised just beside the root, and the iteration starts from a random vector of the
cluster's space. If the cluster is one semisimple root, of any multiplicity, that is a null vector, and
each step gains some twenty bits or more. If it is not, the residual stalls at the cluster's spread.
"""

import math

import numpy as np
from flint import acb, arb

from symdelay.precision.working import working
from symdelay.whole.balls import Precise, corrected, scaled_doubles
from symdelay.whole.doubles import Table
from symdelay.whole.linear_algebra import matrix, random_vectors, solver
from symdelay.whole.one_delay.root_clusters import Cluster
from symdelay.whole.values import exponent_of, power_of_two

MARGIN = 12  # bits between the estimated error and the radius that is claimed
LEAST_GAIN = 4  # bits per step


class Polisher:
    """Keeps its iterate, so that it can go on to more bits, or to a pencil that differs by rounding."""

    def __init__(self, table: Table, cluster: Cluster) -> None:
        local = table.serving(cluster.centre)
        self._real = not cluster.centre.imag
        self._scale = math.frexp(min(table.unit, 1e8 * cluster.radius))[1]
        terms, slopes = local.terms(cluster.centre + cluster.radius * (1 if cluster.size > 1 else 1e-3))
        self._solve, slope = solver(local.layout, terms), matrix(local.layout, slopes)
        vector = random_vectors(table.layout.size, 1)[:, 0]
        vector = vector.real + 0j if self._real else vector
        for _ in range(2):
            vector = self._solve(slope @ vector)
            vector /= np.linalg.norm(vector)
        self._push = slope @ vector
        left = self._solve(vector.conj(), True)
        left = self._solve(slope.T @ (left / np.linalg.norm(left)), True)
        self._left = left / (left @ self._push)
        self._root = acb(cluster.centre)
        self.vector = [acb(x) for x in vector.tolist()]

    def refine(self, precise: Precise, bits: int) -> acb | None:
        """The root, to 2^−bits of its natural scale. None if the iteration stalls."""
        goal, last = self._scale - bits - MARGIN, math.inf
        condition = math.log2(np.linalg.norm(self._left))
        with working(bits + 80):
            for step in range(bits):
                residual = precise.times(precise.entries(self._root), self.vector)
                largest = max(x.abs_upper() for x in residual)
                if not largest.is_finite():
                    return None
                size = exponent_of(largest)
                error = size + condition + math.log2(len(residual)) / 2
                if error <= goal:
                    radius = arb(0, power_of_two(goal + MARGIN))
                    return self._root + acb(radius, 0 if self._real else radius)
                if step > 2 and error > last - LEAST_GAIN:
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
