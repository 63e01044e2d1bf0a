import mpmath
import pytest
import sympy as sp
from flint import acb

from symdelay.precision.evaluate import DOUBLES, evaluate
from symdelay.precision.exponentials import exponentials, integral
from symdelay.precision.kernels import Kernel, mean
from symdelay.precision.number import NUMBERS, Number
from symdelay.precision.quadrature import V
from symdelay.precision.working import working

A = sp.Symbol("a", real=True)
SHAPES = [
    sp.S.One,
    (1 - V) ** 2 * sp.exp(A * V),
    V * sp.sin(A * V + 1) * sp.cosh(V),
    sp.exp(A * V**2),
    sp.atan(A + V),
]


def by_mpmath(shape, z, end=1):
    with mpmath.workdps(50):
        integrand = sp.lambdify(V, shape.subs(A, sp.Rational(3, 2)) * sp.exp(-z * V), "mpmath")
        return sp.sympify(mpmath.quad(integrand, mpmath.linspace(0, end, 1 + min(end, 12))))


@pytest.mark.parametrize("z", [sp.S.Zero, sp.Rational(1, 2**100), sp.Rational(3, 2), 2 - 5 * sp.I], ids=str)
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_transforms_keep_their_digits(shape, z):
    with working(160):
        found = Kernel(shape, {A: Number.of(3) / 2}).transform(acb(complex(z)))
        real, imag = (sp.Float(x.mid().str(50, radius=False), 50) for x in (found.real, found.imag))
    assert found.rad() < 1e-42 and abs(real + sp.I * imag - by_mpmath(shape, z)) < 1e-42


@pytest.mark.parametrize("shape", SHAPES[:3], ids=str)
def test_closed_forms(shape):
    z, value = sp.Rational(7, 3), {A: sp.Rational(3, 2)}
    assert abs(integral(exponentials(shape, V), z, False).subs(value).n(50) - by_mpmath(shape, z)) < 1e-42
    assert (
        abs(integral(exponentials(shape, V), 4 * z, True).subs(value).n(50) - by_mpmath(shape, 4 * z, 12))
        < 1e-28
    )


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_a_mean_is_evaluated_and_differentiated(shape):
    for found, expected in ((mean(shape), shape), (mean(shape).diff(A), shape.diff(A))):
        exact = by_mpmath(expected, 0)
        assert abs(evaluate(found, {A: Number.of(3) / 2}, NUMBERS).rounded(40) - exact) < 1e-38
        assert abs(evaluate(found, {A: 1.5}, DOUBLES) - exact) < 1e-14
