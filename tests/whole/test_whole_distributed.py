"""Whole systems with distributed delays, against quadrature, chains of lags and point delays."""

import random
from dataclasses import replace
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy as sp
from oracles import close, matches
from pencils import (
    collocated_roots,
    disguised,
    laplacian,
    number,
    pointwise,
    polished,
    random_system,
    second_order,
    spread,
    term,
)

from symdelay.blocks.equation import Count, windows
from symdelay.errors import InputError
from symdelay.precision.kernels import Kernel
from symdelay.precision.number import ONE, ZERO
from symdelay.precision.quadrature import V
from symdelay.whole.delay_range.along_delay import MovingPencil
from symdelay.whole.pencil import Pencil, Spread, Symmetry
from symdelay.whole.solver import WholeSystem

SHAPES = [sp.S.One, 2 * V, 1 - 2 * V, sp.exp(-3 * V), sp.cos(5 * V), 1 / (1 + V**2)]
SHIFT = (Symmetry({0: (ONE,)}, 1),)


def roots(pencil, tau, count, rate=1, digits=30):
    found = WholeSystem(pencil, digits).roots(number(tau) / rate, count)
    return [(s / number(rate)).rounded(digits) for s in found]


def critical(pencil, rate=1):
    end = WholeSystem(pencil, 30).stable_until(ZERO, None)
    return None if end is None else (end * rate).rounded(30)


def events(pencil, end):
    found = WholeSystem(pencil, 30).events(number(end))
    return [(x.delay.rounded(30), x.frequency.rounded(30), x.direction) for x in found]


def scalar(*entries, symmetries=()):
    return Pencil(1, entries, symmetries)


def gamma(entry, order, offset=0, slope=0):
    return spread(entry, V**order * sp.exp(-V) / sp.factorial(order), offset, slope, infinite=True)


def with_windows(pencil, generator):
    def entry(e):
        if not (e.offset.rational or e.slope.rational) or generator.random() < 0.3:
            return e
        ends = [(e.offset + 1, e.slope), (0, 0), (e.offset, e.slope + 1), (0.37, 0.2)]
        return spread(e, generator.choice(SHAPES), *generator.choice(ends))

    return replace(pencil, entries=tuple(map(entry, pencil.entries)))


@pytest.mark.parametrize("seed", range(8))
def test_roots_agree_with_quadrature(seed):
    generator = random.Random(seed)
    pencil = with_windows(random_system(generator, 1 + seed % 3), generator)
    tau, rate = generator.choice([1, 0.5, 1.37]), generator.choice([1, 10**6, Fraction(1, 1000)])
    expected = collocated_roots(pointwise(pencil), tau, 48)
    found = roots(disguised(pencil, generator, rate=rate), tau, 3, rate)
    assert np.allclose([complex(s).real for s in found], expected[: len(found)].real, rtol=0, atol=1e-7)
    assert close(found[0], polished(pencil, tau, complex(found[0]), 32), 28)
    assert WholeSystem(pencil, 30).count(number(tau)) == Count((expected.real > 0).sum())


@pytest.mark.parametrize(("length", "rate"), [(2, 1), (0.37, 10**5), (60, 1)])
def test_a_window_of_a_rate_is_a_difference_of_two_delays(length, rate):
    grid = [*laplacian(nx.path_graph(3), 2), *(term(k, k, 1, 0.1) for k in range(3))]
    gains = [(k, number(x)) for k, x in enumerate([0.25, 0.25, 0.4])]
    averaged = [spread(term(k, k, 1, x, 0, 1), 1, length, 1) for k, x in gains]
    ends = [term(k, k, 0, y * x / number(length), z, 1) for k, x in gains for y, z in ((1, 0), (-1, length))]
    first, second = (second_order(3, grid + x, 1) for x in (averaged, ends))
    first = disguised(first, random.Random(0), rate=rate)
    assert roots(first, 0.5, 3, rate) == roots(second, 0.5, 3)
    assert critical(first, rate) == critical(second)


def test_a_window_that_grows_is_a_difference_too():
    rest = term(0, 0, 2, 1), term(0, 0, 1, 0.2), term(0, 0, 0, 1)
    ends = scalar(*rest, term(0, 0, 0, 0.5), term(0, 0, 0, -0.5, slope=1), term(0, 0, 1, -0.3))
    growing = MovingPencil(
        lambda tau: scalar(*rest, spread(term(0, 0, 1, tau / 2), 1, 0, 1), ends.entries[-1])
    )
    assert events(growing, 40) == events(ends, 40) != []


@pytest.mark.parametrize("shape", [sp.S.One, 2 / sp.log(3) / (1 + 2 * V)])
def test_no_digits_are_lost_beside_a_forced_root(shape):
    """s − (1 + ε)·(1 − K(s)) has the root 0, and one near it since the mean delay is 1."""
    gain, width = 1 + Fraction(1, 10**20), 1 / sp.integrate(shape * V, (V, 0, 1))
    entries = term(0, 0, 1, 1), term(0, 0, 0, -gain), spread(term(0, 0, 0, gain), shape, width)
    (found,) = roots(scalar(*entries, symmetries=SHIFT), 0, 1)
    second, third = (sp.integrate(shape * V**n, (V, 0, 1)) * width**n for n in (2, 3))
    first = 2 / second / (10**20 + 1)
    assert close(found, (first + first**2 * third / second / 3).evalf(60), 29)


def chain_of_lags(rest, gain, order, width):
    lags = [term(k, k, n, x) for k in range(1, order + 2) for n, x in enumerate((1, width))]
    links = [term(k + 1, k, 0, -1) for k in range(order + 1)]
    return Pencil(order + 2, (*rest, *lags, *links, term(0, order + 1, 0, gain)))


@pytest.mark.parametrize(("order", "damping", "rate"), [(1, 0, 1), (2, 0.25, 1000), (7, 0.5, 1)])
def test_the_critical_mean_of_a_gamma_kernel(order, damping, rate):
    rest = term(0, 0, 1, 1), term(0, 0, 0, damping)
    pencil = scalar(*rest, gamma(term(0, 0, 0, 3), order, 0, Fraction(1, order + 1)))
    found = critical(disguised(pencil, random.Random(1), rate=rate), rate)
    for side in (-1, 1):
        width = sp.Rational(str(found)) * (1 + side * sp.Rational(1, 10**27)) / (order + 1)
        assert WholeSystem(chain_of_lags(rest, 3, order, width), 30).is_stable(ZERO) == (side < 0)
    assert order > 1 or close(found, sp.Rational(4, 3), 29)


@pytest.mark.parametrize("width", [1, 0.5, Fraction(1, 10**9), 40])
def test_only_roots_right_of_the_abscissa_count(width):
    """(s + 1)·(1 + width·s)² + 1 = 0."""
    s, width = sp.Symbol("s"), sp.Rational(str(width))
    every = sp.Poly((s + 1) * (1 + width * s) ** 2 + 1).nroots(n=60, maxsteps=500)
    expected = sorted((x for x in every if sp.re(x) > -1 / width), key=lambda x: (-sp.re(x), -sp.im(x)))
    found = roots(scalar(term(0, 0, 1, 1), term(0, 0, 0, 1), gamma(term(0, 0, 0, 1), 1, width)), 0, 9)
    assert len(found) == len(expected)
    assert all(close(x, y, 28) for x, y in zip(found, expected, strict=True))


def test_a_singular_coupling_adds_no_root_at_the_pole():
    """Each mode has s·(1 + s)² + λ = 0, and the uniform one only s = 0."""
    coupling = [gamma(e, 1, 1) for e in laplacian(nx.path_graph(3), Fraction(1, 10))]
    pencil = Pencil(3, (*coupling, *(term(k, k, 1, 1) for k in range(3))))
    pencil = replace(pencil, symmetries=(Symmetry(dict.fromkeys(range(3), (ONE,)), 1),))
    every = np.concatenate([np.roots([1, 2, 1, x]) for x in (0.1, 0.3)])
    expected = np.sort(every.real[every.real > -1])[::-1]
    assert np.allclose([complex(s).real for s in roots(pencil, 0, 20)], expected, rtol=0, atol=1e-12)


def test_a_kernel_that_turns_keeps_a_conserved_quantity():
    """x' = y − k*x and y' = k*x − y, so s + 1 + K(s) = 0, with K = (s + 1)/((s + 1)² + 4) + 2/(s + 1)."""
    shape = (sp.cos(2 * V) + 2) * sp.exp(-V)
    flows = [spread(term(k, 0, 0, x), shape, 1, infinite=True) for k, x in enumerate((1, -1))]
    own = term(0, 0, 1, 1), term(1, 1, 1, 1), term(0, 1, 0, -0.5), term(1, 1, 0, 0.5)
    found = roots(Pencil(2, (*flows, *own), conserved=({0: ONE, 1: ONE},)), 0, 9)
    u = sp.Symbol("u")
    every = sp.Poly((u - sp.S.Half) * u * (u**2 + 4) + u**2 + 2 * (u**2 + 4)).nroots(n=40)
    expected = sorted((x - 1 for x in every if sp.re(x) > 0), key=lambda x: (-sp.re(x), -sp.im(x)))
    assert len(found) == len(expected) > 0
    assert all(close(x, y, 28) for x, y in zip(found, expected, strict=True))


@pytest.mark.parametrize("infinite", [False, True])
def test_a_kernel_that_moves(infinite):
    """s + 1/5 + 2·∫ cos(τv)·k(v)·exp(−sτv) dv, at whose crossings mpmath finds the root on the axis."""
    turn = sp.Symbol("c")
    shape = sp.cos(turn * V) * (V**2 * sp.exp(-V) / 2 if infinite else 2 * V)

    def pencil(tau):
        delayed = term(0, 0, 0, 2)._replace(
            spread=Spread(Kernel(shape, {turn: tau / 4}, infinite), ZERO, ONE)
        )
        return scalar(term(0, 0, 1, 1), term(0, 0, 0, 0.2), delayed)

    found = events(MovingPencil(pencil), 5)
    assert found
    for tau, frequency, _ in found:
        with mpmath.workdps(35):
            kernel, s = sp.lambdify(V, shape.subs(turn, tau / 4), "mpmath"), 1j * mpmath.mpf(frequency)
            pieces = range(0, 101, 4) if infinite else [0, 1]
            z = s * mpmath.mpf(tau)
            rest = mpmath.quad(lambda v, k=kernel, z=z: k(v) * mpmath.exp(-z * v), pieces)
            assert abs(s + mpmath.mpf(1) / 5 + 2 * rest) < 1e-27
    change = sum(direction * (2 if frequency else 1) for _, frequency, direction in found)
    assert WholeSystem(pencil(number(5)), 30).count(number(5)) == Count(change)


def test_no_crossing_at_any_delay():
    def oscillator(damping, gain, shape):
        own = term(0, 0, 2, 1), term(0, 0, 1, damping), term(0, 0, 0, 9)
        return scalar(*own, spread(term(0, 0, 1, gain, 0, 1), shape, 2, 1))

    assert critical(oscillator(0.3, 0.25, 1)) is None  # by the mass
    assert critical(oscillator(0.1, 0.25, 1)) is None  # the window hides the frequency 3
    assert critical(oscillator(0.3, 1, sp.cos(6 * V))) is not None  # its integral is small, but not its mass
    links = [
        gamma(e._replace(slope=ONE), 1, 0, 2) if e.row != e.column else e for e in laplacian(nx.path_graph(3))
    ]
    shift = Symmetry(dict.fromkeys(range(3), (ONE,)), 1)
    assert critical(Pencil(3, (*links, *(term(k, k, 1, 1) for k in range(3))), (shift,))) is None


@pytest.mark.parametrize(("order", "gain", "crosses"), [(0, 30, False), (1, 7.9, False), (1, 8.001, True)])
def test_a_gamma_kernel_that_no_mean_makes_unstable(order, gain, crosses):
    """By Hurwitz, (s + 1)·(1 + w·s)² + gain is stable for all w if gain < 8."""
    pencil = scalar(term(0, 0, 1, 1), term(0, 0, 0, 1), gamma(term(0, 0, 0, gain), order, 0, 1))
    assert (critical(pencil) is not None) == crosses


@pytest.mark.parametrize("rate", [1, 10**7])
def test_a_renewal_equation(rate):
    """x = −3·∫ x over a window of length 1 after τ, whose roots are those of s + 3·(1 − e⁻ˢ)·e^(−sτ)."""
    renewal = scalar(term(0, 0, 0, 1), spread(term(0, 0, 0, 3, 0, 1), 1, 1, 1))
    renewal = disguised(renewal, random.Random(0), rate=rate)
    cleared = scalar(term(0, 0, 1, 1), term(0, 0, 0, 3, 0, 1), term(0, 0, 0, -3, 1, 1), symmetries=SHIFT)
    assert roots(renewal, 0.5, 4, rate) == roots(cleared, 0.5, 4)
    assert critical(renewal, rate) == critical(cleared)


def test_an_equation_of_the_first_kind_is_refused():
    with pytest.raises(InputError, match="only under an integral"):
        roots(scalar(spread(term(0, 0, 0, 1), 1, 1)), 0, 1)


def test_a_root_exactly_on_the_axis():
    """s + (π²/2)·∫₀¹ e^(−sv) dv vanishes at iπ, and s − 1 + 2·∫₀¹ v·e^(−sv) dv at 0."""
    first = scalar(term(0, 0, 1, 1), spread(term(0, 0, 0, sp.pi**2 / 2), 1, 1))
    second = scalar(term(0, 0, 1, 1), term(0, 0, 0, -1), spread(term(0, 0, 0, 2), V, 1))
    assert [WholeSystem(x, 30).count(ZERO) for x in (first, second)] == [Count(0, 2), Count(0, 1)]


def test_the_window_of_pietools():
    def pencil(tau):
        own = (
            term(0, 0, 1, 1),
            term(1, 1, 1, 1),
            term(0, 0, 0, -0.2),
            term(1, 0, 0, -0.2),
            term(1, 1, 0, -0.1),
        )
        return Pencil(2, (*own, *(spread(term(*x, 0, tau), 1, 0, 1) for x in ((0, 0), (1, 0), (1, 1)))))

    ((start, end),) = windows(WholeSystem(MovingPencil(pencil), 30), ZERO, number(3))
    assert close(start.rounded(30), sp.Rational(1, 5), 29)
    assert matches(end.rounded(30), "2.041284674558190")


def test_the_roots_of_nep_pack():
    matrices = (
        [[2.5, 2.8, -0.5], [1.8, 0.3, 0.3], [-2.3, -1.4, 3.5]],
        [[1.7, 0.7, -0.3], [-2.4, -2.1, -0.2], [2, 0.7, 0.4]],
        [[1.4, -1.3, 0.4], [1.4, 0.7, 1], [0.6, 1.6, 1.7]],
    )
    shape, entries = sp.exp((sp.S.Half - V) ** 2) - sp.exp(sp.S(1) / 4), [term(k, k, 1, 1) for k in range(3)]
    for place in np.ndindex(3, 3):
        now, then, over = (-x[place[0]][place[1]] for x in matrices)
        entries += [term(*place, 0, now), term(*place, 0, then, 1), spread(term(*place, 0, over), shape, 1)]
    found = roots(Pencil(3, tuple(entries)), 0, 3)
    expected = 4.4939370563006928, 2.7261462498326746, -0.40023638804964096 + 0.97063309823780642j
    assert np.allclose([complex(s) for s in found], expected, rtol=1e-15, atol=0)
