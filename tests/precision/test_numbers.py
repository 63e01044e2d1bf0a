"""Exact inputs, digits that are right, and precision that stays private."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from examples import dsgc_star
from oracles import close

import symdelay as sd
from symdelay.precision.bracketed import Bracketed
from symdelay.precision.inputs import exact
from symdelay.precision.number import PI, Number, real


def precise_tenth():
    mp = mpmath.MPContext()
    mp.dps = 50
    return mp.mpf("0.1")


@pytest.mark.parametrize(
    "tenth",
    [
        0.1,
        "0.1",
        "1/10",
        " 1e-1 ",
        Decimal("0.1"),
        Fraction(1, 10),
        np.float32(0.1),
        np.float64(0.1),
        np.array(0.1),
        sp.Rational(1, 10),
        sp.Float(0.1),
        sp.Float("0.1", 60),
        mpmath.mpf(0.1),
        precise_tenth(),
    ],
)
def test_one_tenth_in_every_spelling(tenth):
    assert exact(tenth, "x") == sp.Rational(1, 10)


def test_binary_fractions_stay_binary():
    assert exact(mpmath.mpf(2) ** -100, "x") == sp.Rational(1, 2**100)
    assert exact(0.1 * sp.sqrt(7), "x") == sp.sqrt(7) / 10


def test_zero_is_shown_and_never_guessed():
    root = real(sp.sqrt(2), "x")
    assert (root * root - 2).sign() == 0
    assert (root * root - 2 + Fraction(1, 10**500)).sign() == 1
    opaque = Number.computed(root.ball, limit=512)
    with pytest.raises(sd.UndecidedError, match="cannot be told from zero"):
        (opaque * opaque - 2).sign()


def test_cancellation_raises_the_precision():
    tiny = Number.of(sp.Rational(1, 10**60))
    assert close(((PI * PI + tiny).sqrt() - PI).rounded(30), 1 / (2 * sp.pi * 10**60), 29)


def test_the_last_digit_is_rounded_once():
    for n in range(1, 200):
        assert Decimal(str(Number.of(Fraction(n, 197)).rounded(6))) == Decimal(f"{n / 197:.5e}")


def test_lambdified_expressions_keep_constants_and_fractions():
    x, e = sp.symbols("x e")
    equation = Bracketed(x * x * 3 - e * sp.pi, x, [e])
    root = equation.root(Number.of(0), Number.of(2), [Number.of(Fraction(1, 3))])
    assert close(root.rounded(80), sp.sqrt(sp.pi) / 3, 79)


def test_global_precision_is_neither_read_nor_left():
    expected = dsgc_star(digits=40).stability(1)
    before = flint.ctx.prec
    with mpmath.workdps(5):
        assert dsgc_star(digits=40).stability(1) == expected
        assert mpmath.mp.dps == 5
    assert flint.ctx.prec == before


def test_threads_with_different_precisions():
    def answer(digits):
        system = dsgc_star(digits=digits)
        return system.critical_delay(), system.stability(1).decisive_roots

    precisions = [10, 200, 30, 90]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answer, precisions * 4)) == list(map(answer, precisions)) * 4


def test_threads_that_share_a_system():
    system = dsgc_star(digits=12, method="whole")
    with ThreadPoolExecutor(3) as pool:
        found = list(pool.map(system.stability_windows, [3, 1, 2]))
    assert found == [dsgc_star(digits=12).stability_windows(end) for end in (3, 1, 2)]


def test_results_carry_their_precision():
    delay = dsgc_star(digits=60).critical_delay()
    assert len(str(pickle.loads(pickle.dumps(-delay)))) == 63
    assert float(mpmath.mpf(delay)) == float(delay)


def test_a_near_zero_with_a_long_exponent_gets_its_sign():
    x = sp.Rational(117649, 1600)
    assert Number.of(sp.exp(x**2) * sp.tanh(x) ** 2 - sp.exp(x**2) + 1).sign() == -1
