"""The left and right null vectors at a crossing: from its mode's eigenvectors, or of the whole system."""

from collections.abc import Callable
from itertools import product

import numpy as np
from flint import acb, acb_mat

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.blocks.equation import Event
from symdelay.modes.eigenmodes import belongs_to_conjugate
from symdelay.modes.spectrum.eigenvectors import Eigenvectors
from symdelay.network.fields import objects
from symdelay.precision.evaluate import elementwise, midpoints
from symdelay.precision.number import ZERO
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working

Vectors = tuple[np.ndarray, np.ndarray]
Block = Callable[[np.ndarray, np.ndarray], np.ndarray]  # yᵀΔx by equation and variable
NullVectors = Callable[[int, Block], Vectors]


def null_vectors(problem: ProblemAlongDelay, event: Event) -> NullVectors:
    """By site, at s = i·`event.frequency`, for a number of bits."""
    if event.mode is None:
        whole, root = problem.at(event.delay).undecomposed, Complex(ZERO, event.frequency)

        def of_whole(bits: int, _: Block) -> Vectors:
            left, right = whole.null_vectors(event.delay, root, bits)
            return objects(left), objects(right)

        return of_whole
    typical, there = problem.typical.decomposition, problem.at(event.delay).decomposition
    assert typical is not None and there is not None
    eigenvectors = Eigenvectors(typical.matrix, event.mode.eigenvalue)
    value = event.mode.eigenvalue.value
    turned = bool(value.imag) and belongs_to_conjugate(there.characteristic, value, event) != (
        event.frequency < 0
    )

    def of_mode(bits: int, block: Block) -> Vectors:
        with working(bits):
            y, x = (elementwise(acb.conjugate, x) if turned else x for x in eigenvectors.at(bits))
            if len(problem.network.balances) == 1:
                return y, x
            left, right = _of_block(block(y, x))
            return np.outer(left, y).ravel(), np.outer(right, x).ravel()

    return of_mode


def _of_block(block: np.ndarray) -> Vectors:
    """At a simple root the adjugate has rank one, and its rows and columns are the null vectors."""
    size = len(block)
    cofactors = np.empty((size, size), dtype=object)
    for row, column in product(range(size), repeat=2):
        minor = np.delete(np.delete(block, row, axis=0), column, axis=1)
        cofactors[row, column] = acb_mat(minor.tolist()).det() * (-1) ** (row + column)
    # The most accurate one stands clear of rounding, in any units.
    row, column = max(product(range(size), repeat=2), key=lambda x: _accuracy(cofactors[x]))
    return midpoints(cofactors[:, column]), midpoints(cofactors[row])


def _accuracy(x: acb) -> float:
    return -np.inf if x.contains(0) else x.rel_accuracy_bits()
