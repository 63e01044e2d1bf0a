"""Neutral and advanced whole systems, against closed forms, collocation and mpmath."""

import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from oracles import close, matches
from pencils import (
    collocated_roots,
    disguised,
    first_order,
    number,
    pointwise,
    polished,
    scalar,
    spread,
    term,
)

from symdelay.blocks.equation import ENDLESS, Count, RootChain
from symdelay.errors import UndecidedError
from symdelay.precision.number import ONE, ZERO
from symdelay.whole.delay_range.along_delay import MovingPencil
from symdelay.whole.pencil import Pencil, Symmetry
from symdelay.whole.solver import WholeSystem


def system(pencil):
    return WholeSystem(pencil, 30)


def roots(pencil, tau, count, rate=1):
    return [(s / number(rate)).rounded(30) for s in system(pencil).roots(number(tau) / rate, count)]


def chain(pencil, tau, rate=1):
    position, strong = system(pencil).chain(number(tau) / rate)
    return (position / rate).rounded(30), strong


def critical(pencil, rate=1):
    end = system(pencil).stable_until(ZERO, None)
    return None if end is None else (end * rate).rounded(30)


def entries(matrix, power, *delay):
    return [term(i, j, power, x, *delay) for i, row in enumerate(matrix) for j, x in enumerate(row)]


def damped(*delayed):
    """x' + Σ gain·x'(t − delay) = −x, from the gains with their offsets and slopes."""
    return Pencil(1, (term(0, 0, 1, 1), term(0, 0, 0, 1), *(term(0, 0, 1, *x) for x in delayed)))


@pytest.mark.parametrize("rate", [1, 10**6])
def test_the_critical_delay_of_pietools(rate):
    now = entries([[1, 0], [0, 1]], 1) + entries([[0.9, -0.2], [-0.1, 0.9]], 0)
    then = entries([[0.2, 0], [-0.2, 0.1]], 1, 0, 1) + entries([[1.1, 0.2], [0.1, 1.1]], 0, 0, 1)
    pencil = disguised(Pencil(2, (*now, *then)), random.Random(0), rate=rate)
    assert matches(critical(pencil, rate), "2.225479035676760")
    position, strong = chain(pencil, 2, rate)
    assert close(position, -sp.log(5) / 2, 29) and strong


def test_stable_but_not_strongly():
    pencil = scalar([-0.25, 1], [Fraction(1, 3), -0.75], [0, 0.5])
    (root,) = roots(pencil, 1, 1)
    assert matches(sp.re(root), "-0.1701180461599186") and matches(sp.im(root), "0.8238268619876339")
    position, strong = chain(pencil, 1)
    assert close(position, -sp.log(2) / 2, 29) and strong is False
    assert system(pencil).count(ONE) == Count(0)
    end = sp.Rational(str(critical(pencil)))
    assert abs(sp.re(polished(pencil, end, complex(collocated_roots(pencil, float(end))[0])))) < 1e-28


def test_the_ring_of_cars():
    cars = []
    for k in range(24):
        own = [term(k, k, n, x, 0.6) for n, x in enumerate((0.24, 0.65))]
        cars += [
            term(k, k, 2, 1),
            *own,
            *(term(k, (k + 1) % 24, n, -x, 0.6) for n, x in enumerate((0.24, 0.25, 0.25))),
        ]
    pencil = Pencil(24, tuple(cars), (Symmetry(dict.fromkeys(range(24), (ONE,)), 1),))
    (root,) = roots(pencil, 0, 1)
    assert matches(sp.re(root), "-0.0006904375846698221") and matches(sp.im(root), "0.1539301888297662")
    position, strong = chain(pencil, 0)
    assert close(position, -sp.log(4) * 5 / 3, 29) and strong


def random_neutral(generator, size):
    def draw(bound):
        return generator.choice([round(generator.uniform(-bound, bound), 2), bound / 2, -bound])

    order, found = generator.choice([1, 2]), []
    for k in range(size):
        found += [term(k, k, n, x) for n, x in enumerate([1.5 + draw(1), 1 + draw(0.8), 1][-order - 1 :])]
        for other in range(size):
            found += [term(k, other, order, draw(0.45) / size, 0, x) for x in (1, generator.choice([2, 0.5]))]
            found.append(term(k, other, 0, draw(2), generator.choice([0.3, 0]), 1))
    if generator.random() < 0.5:
        found.append(spread(term(0, size - 1, 0, draw(1)), 1, 0.5, 1))
    return Pencil(size, tuple(found))


@pytest.mark.parametrize("seed", range(8))
def test_counts_and_roots_agree_with_collocation(seed):
    generator = random.Random(seed)
    pencil, tau = random_neutral(generator, 1 + seed % 3), generator.choice([1, 0.5, 1.3])
    rate = generator.choice([1, 10**5, Fraction(1, 1000)])
    other = disguised(first_order(pencil) if seed % 2 else pencil, generator, rate=rate)
    expected = np.array([s for s in collocated_roots(pointwise(pencil, 24), tau, 60) if abs(s) * tau < 25])
    assert system(other).count(number(tau) / rate) == Count((expected.real > 0).sum())
    position = float(chain(other, tau, rate)[0])
    clear = expected[expected.real > position + 0.2 / tau][:4]
    found = roots(other, tau, len(clear), rate)
    assert np.allclose([complex(s).real for s in found], clear.real, rtol=0, atol=1e-7)
    assert all(close(s, polished(pencil, tau, complex(s), 32), 28) for s in found[:1])


def test_roots_that_approach_the_chain_from_the_right():
    pencil = scalar([0, 1], [1, 0.5])
    found = roots(pencil, 1, 8)
    expected = [s.real for s in collocated_roots(pencil, 1, 48) if abs(s) < 30]
    assert np.allclose([complex(s).real for s in found], expected[:8], rtol=0, atol=1e-9)


def test_roots_that_cannot_be_ranked_are_not_guessed():
    """Only the real root lies right of the chain."""
    pencil = scalar([-1, 1], [0, 0.8])
    assert close(roots(pencil, 1, 1)[0], polished(pencil, 1, 0.7), 28)
    found = WholeSystem(pencil, 30).roots(ONE, 2)
    assert len(found) == 1 and found.line < found[0].real


def test_a_difference_equation_has_no_root_right_of_its_chain():
    loop = term(0, 0, 0, 1), term(0, 1, 0, 0.5, 0, 1), term(1, 1, 0, 1), term(1, 0, 0, 0.5)
    assert roots(Pencil(2, loop), 1, 3) == [] and critical(Pencil(2, loop)) is None
    assert close(chain(Pencil(2, loop), 1)[0], -sp.log(4), 29)
    lags = term(2, 2, 1, 1), term(2, 2, 0, 1), term(3, 3, 1, 1), term(3, 3, 0, 2)
    assert [float(s) for s in roots(Pencil(4, loop + lags), 1, 3)] == [-1]


@pytest.mark.parametrize("gain", [1, -1, 1.5, 1 + Fraction(1, 10**40)])
def test_any_delay_destabilises(gain):
    solver = system(damped((gain, 0, 1)))
    assert solver.count(number(0.01)).unstable >= ENDLESS and not solver.is_stable(number(0.01))
    assert solver.stable_until(ZERO, None) is ZERO and solver.window_after(ZERO, number(5)) is None
    assert solver.chain(ONE).strong is False and solver.chain(ZERO) is None
    assert solver.is_stable(ZERO)


def test_a_chain_too_near_the_axis():
    with pytest.raises(UndecidedError, match="too near the imaginary axis"):
        system(damped((1 - Fraction(1, 10**13), 1))).count(ZERO)
    assert system(damped((0.995, 1))).is_stable(ZERO)


def test_independent_delays_take_the_worst_phases():
    pencil = damped((-0.75, 1), (0.5, 0, 1))
    with mpmath.workdps(50):
        worst = mpmath.findroot(
            lambda x: 0.75 * mpmath.exp(-x) + mpmath.exp(-x * mpmath.sqrt(2)) / 2 - 1, 0.2
        )
    assert close(chain(pencil, sp.sqrt(2))[0], sp.Float(worst, 50), 29)
    assert system(pencil).is_stable(number(2)) and not system(pencil).is_stable(number(2.01))
    assert not system(pencil).is_stable(number(2.000123))
    assert chain(pencil, 1)[1] is False
    assert system(pencil).window_after(ZERO, number(3)) is None


def test_a_position_that_is_only_enclosed_gives_no_digits():
    position, strong = system(damped((-0.25, 1), (0.5, 0.7312345))).chain(ZERO)
    assert position < 0 and strong
    with pytest.raises(UndecidedError, match="only be enclosed"):
        position.rounded(30)


def test_matrices_whose_moduli_are_too_large():
    """H is 0.9 times a rotation by 45°, and commutes with the rest: a complex scalar equation."""
    part = sp.Rational(9, 10) / sp.sqrt(2)
    turn = entries([[part, -part], [part, part]], 1, 0, 1)
    pencil = Pencil(2, (*entries([[1, 0], [0, 1]], 1), *entries([[1, 0], [0, 1]], 0, 0, 1), *turn))
    position, strong = chain(pencil, 1)
    assert close(position, sp.log(sp.Rational(9, 10)), 29) and strong
    end = sp.Rational(str(critical(pencil)))
    nearest = min((s for s in collocated_roots(pencil, float(end)) if abs(s) < 20), key=lambda s: abs(s.real))
    assert abs(sp.re(polished(pencil, end, complex(nearest)))) < 1e-27
    assert system(pencil).is_stable(number(end / 2))


def test_a_nilpotent_loop_has_no_chain():
    pencil = Pencil(
        2, (*entries([[1, 0], [0, 1]], 1), *entries([[1, 0], [0, 1]], 0), *entries([[2, 2], [-2, -2]], 1, 1))
    )
    assert system(pencil).chain(ZERO) is None and system(pencil).is_stable(ZERO)


def test_a_gain_that_moves():
    def pencil(tau):
        return Pencil(1, (term(0, 0, 1, 1), term(0, 0, 1, tau / 4, 0, 1), term(0, 0, 0, 1, 0, 1)))

    end = sp.Rational(str(critical(MovingPencil(pencil))))
    fixed = pencil(number(end))
    assert abs(sp.re(polished(fixed, end, complex(collocated_roots(fixed, float(end))[0])))) < 1e-28
    assert system(MovingPencil(lambda tau: damped((2 - tau, 0, 1)))).stable_until(ZERO, None) is ZERO
    with pytest.raises(UndecidedError, match="chain of roots"):
        critical(MovingPencil(lambda tau: damped((tau, 0, 1))))


def test_an_advanced_equation():
    solver = system(scalar([1, 1], [0, 0, 0.5]))
    assert solver.chain(ONE) == RootChain(None, False) and solver.roots(ONE, 2) == []
    assert solver.count(ONE).unstable >= ENDLESS and not solver.is_stable(ONE) and solver.is_stable(ZERO)
    assert solver.stable_until(ZERO, None) is ZERO and solver.window_after(ZERO, None) is None
    with pytest.raises(UndecidedError, match="may be advanced"):
        system(scalar([], [1, 1])).count(ONE)
