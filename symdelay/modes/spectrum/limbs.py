"""Long fixed-point numbers as rows of small integers, so that NumPy and SciPy multiply them exactly.

An array stands for Σ limbs[n]·2^(-BITS·n).
"""

from typing import NamedTuple

import numpy as np
from flint import arb
from scipy import sparse

from symdelay.network.graph import Graph

BITS = 16  # sums of products over millions of arcs still fit into 64 bits
_HALF = 1 << (BITS - 1)
_OF_A_DOUBLE = 4  # limbs
_PAIRED_DEGREE = 1000  # below it, two limbs of a vector fit into one product


class Step(NamedTuple):
    """A few limbs, of which the first has the place `first`."""

    first: int
    limbs: np.ndarray


def of_balls(balls: np.ndarray, exponent: int, count: int) -> np.ndarray:
    """The midpoints over 2^`exponent`, which must be below 2^15."""
    point, size = BITS * (count - 1) - exponent, count * BITS // 8
    shifted = (
        int(mantissa) << n if (n := int(power) + point) >= 0 else int(mantissa) >> -n
        for mantissa, power in map(arb.man_exp, map(arb.mid, balls))
    )
    written = b"".join([x.to_bytes(size, "big", signed=True) for x in shifted])
    raw = np.frombuffer(written, ">u2").reshape(len(balls), count)
    limbs = raw.T.astype(np.int32, order="C")
    limbs[0] = raw[:, 0].astype(np.int16)
    return limbs


def to_ball(limbs: np.ndarray, exponent: int) -> arb:
    """One number, times 2^`exponent`."""
    mantissa = sum(x << (BITS * n) for n, x in enumerate(reversed(limbs.tolist())))
    return arb((mantissa, exponent - BITS * (len(limbs) - 1)))


def of_doubles(values: np.ndarray, place: int = 0) -> Step:
    """`values` in units of the limb at `place`."""
    higher = int(np.frexp(np.abs(values).max())[1]) // BITS
    rest, limbs = np.ldexp(values, -BITS * higher), []
    for _ in range(_OF_A_DOUBLE):
        limbs.append(np.rint(rest))
        rest = np.ldexp(rest - limbs[-1], BITS)
    return Step(place - higher, np.array(limbs, dtype=np.int64))


def to_doubles(limbs: np.ndarray) -> tuple[np.ndarray, int]:
    """Of carried limbs: the values in units of the limb at the place that comes with them."""
    place = next((n for n, x in enumerate(limbs) if x.any()), len(limbs) - 1)
    leading = limbs[place : place + _OF_A_DOUBLE + 1]
    values = np.zeros(leading.shape[1:])
    for limb in leading[::-1]:
        values = values / (1 << BITS) + limb
    return values, place


def carry(limbs: np.ndarray) -> None:
    """Leaves each limb within half the base, so that a small number starts with zeros."""
    for n in range(len(limbs) - 1, 0, -1):
        over = (limbs[n] + _HALF) >> BITS
        limbs[n] -= over << BITS
        limbs[n - 1] += over


def add(limbs: np.ndarray, step: Step) -> None:
    within = limbs[step.first : step.first + len(step.limbs)]
    within += step.limbs[: len(within)]
    carry(limbs[: step.first + len(within)])


class LimbMatrix:
    """(Mx)_i = Σ_j `weights`_ij·(x_i - x_j) + `diagonal`_i·x_i, from limbs by arc and by node."""

    def __init__(self, graph: Graph, weights: np.ndarray, diagonal: np.ndarray | None) -> None:
        order = np.argsort(graph.rows, kind="stable")
        starts = np.searchsorted(graph.rows[order], np.arange(graph.size + 1))
        self._pattern = graph.columns[order].astype(np.int32), starts.astype(np.int32)
        self._weights, self._pairs = weights.take(order, axis=1), np.diff(starts).max() < _PAIRED_DEGREE
        self._sums = np.array([np.bincount(graph.rows, x, graph.size) for x in weights], dtype=np.int64)
        self._sums += 0 if diagonal is None else diagonal

    def add_product(self, limbs: np.ndarray, step: Step) -> None:
        """Adds M times each vector of `step`, without carrying. The nodes go along the last axis."""
        size, places = limbs.shape[-1], list(enumerate(step.limbs, step.first))
        if self._pairs:
            places = [(n, (step.limbs[n - step.first - 1] << BITS) + x) for n, x in places[1::2]]
        for n in range(len(limbs) - places[0][0]):
            links = sparse.csr_array((self._weights[n].astype(np.int64), *self._pattern), shape=(size, size))
            for place, vectors in places:
                for row, x in zip(limbs[place + n], vectors, strict=True) if place + n < len(limbs) else ():
                    row += self._sums[n] * x
                    row -= links @ x
