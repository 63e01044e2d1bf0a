"""The two numerical theorems, given approximations that are poor or wrong."""

import numpy as np
import pytest
import sympy as sp
from flint import arb, arb_mat

from symdelay import UndecidedError
from symdelay.precision.number import real
from symdelay.precision.working import working
from symdelay.proofs.networks.contraction import IsolatedZero
from symdelay.proofs.networks.symmetric import SymmetricSpectrum, enclosures


def square_root(square, centre, radius):
    return IsolatedZero(
        lambda x: x * x - square, lambda x: 2 * x[None], [real(centre, "x")], real(radius, "r")
    )


def test_krawczyk_encloses_a_zero():
    (ball,) = square_root(2, 1.4, 0.1).balls(500)
    with working(2000):
        assert ball.contains(arb(2).sqrt()) and ball.rel_accuracy_bits() >= 500


@pytest.mark.parametrize(
    "case",
    [
        (2, 1.4, 0.01),
        (2, 1.4, 3),
        (2, 1.4, -3),
        (2, 1.4, 0),
        (0, 0.001, 0.01),
        (0, 0, 0.1),
        (-1, 0.1, 1),
        (arb.nan(), 1, 0.1),
    ],
    ids=["missed", "two zeros", "negative", "point", "double", "singular", "none", "undefined"],
)
def test_krawczyk_refuses(case):
    with pytest.raises(UndecidedError):
        square_root(*case)


@pytest.mark.parametrize("seed", range(10))
def test_the_residual_bound_holds_for_a_poor_basis(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(-3, 4, (6, 6))
    matrix = matrix + matrix.T
    values, vectors = np.linalg.eigh(matrix)
    basis, guesses = 0.85 * vectors + rng.normal(0, 1e-3, (6, 6)), values + np.eye(6)[seed % 6]
    balls = enclosures(arb_mat(matrix.tolist()), arb_mat(basis.tolist()), [arb(x) for x in guesses])
    assert all(ball.contains(x) and ball.rad() < 2 for ball, x in zip(balls, values.tolist(), strict=True))


def test_one_eigenvector_twice_proves_nothing():
    with pytest.raises(UndecidedError):
        enclosures(arb_mat([[1, 0], [0, -1]]), arb_mat([[1, 1], [0, 0]]), [arb(1), arb(1)])


def test_clusters_within_clusters():
    offsets = [0, 0, *(sp.Rational(1, 10**n) for n in (400, 90, 30, 16, 14, 9, 8)), 1]
    mirror = sp.eye(10) - sp.ones(10) / 5
    matrix = mirror * sp.diag(*(1 + x for x in offsets)) * mirror
    balls = SymmetricSpectrum(
        lambda: arb_mat([[arb(x.p) / x.q for x in row] for row in matrix.tolist()])
    ).balls(1500)
    with working(3000):
        for ball, x in zip(balls, map(sp.Rational, offsets), strict=True):
            assert ball.contains(1 + arb(x.p) / x.q) and ball.rel_accuracy_bits() > 1490
