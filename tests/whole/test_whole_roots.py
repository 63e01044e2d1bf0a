"""Counts, roots and null vectors of whole systems at one delay."""

import random
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy as sp
from flint import acb
from oracles import close, matches
from pencils import block, collocated_roots, dsgc, laplacian, number, random_network, second_order, star, term

from symdelay.blocks.equation import Count
from symdelay.errors import InputError, UndecidedError
from symdelay.precision.number import ONE, PI, ZERO
from symdelay.precision.working import working
from symdelay.whole import limits
from symdelay.whole.one_delay import rightmost
from symdelay.whole.solver import WholeSystem
from symdelay.whole.sparse_factors import SparsePattern


def roots(pencil, tau, count, digits=30):
    return [s.rounded(digits) for s in WholeSystem(pencil, digits).roots(number(tau), count)]


def count(pencil, tau, digits=30):
    return WholeSystem(pencil, digits).count(number(tau))


def test_reference_root():
    upper, lower = roots(block(1, 9, -4, 0), 1, 2)
    assert matches(sp.re(upper), "0.13680088924259383706740")
    assert matches(sp.im(upper), "5.05892726431666547620426")
    assert lower == upper.conjugate()


def test_many_roots_at_many_digits_are_the_branches_of_lambert_w():
    found = roots(block(0, 0, 0.25, 0, symmetry_roots=1), 1, 22, 200)
    with mpmath.workdps(220):
        expected = [sp.sympify(mpmath.lambertw(-0.25, k)) for k in (0, -1, *range(1, 11))]
    assert [s.is_real for s in found[:3]] == [True, True, False]
    assert all(close(x, y, 198) for x, y in zip(found[:2] + found[2::2], expected, strict=True))


@pytest.mark.parametrize("seed", range(8))
def test_random_networks_agree_with_collocation(seed):
    generator = random.Random(seed)
    pencil, tau = random_network(generator, 2 + seed % 4), round(generator.uniform(0.1, 3), 2)
    expected, found = collocated_roots(pencil, tau), np.array(roots(pencil, tau, 5), complex)
    assert count(pencil, tau) == Count((expected.real > 0).sum())
    assert np.allclose(found.real, expected[:5].real, rtol=0, atol=1e-9)
    assert np.allclose(abs(found.imag), abs(expected[:5].imag), rtol=0, atol=1e-9)


def test_without_delay_there_are_only_two_roots_a_node():
    found = roots(star(), 0, 20)
    assert len(found) == 7
    assert all(matches(sp.re(s), "-0.1750000000000000000000000") for s in found[:6])
    assert found[6].is_real and matches(found[6], "-0.3500000000000000000000000")


def test_a_slow_root_is_not_taken_for_the_symmetry():
    pencil = dsgc(nx.path_graph(2), 1, 0, Fraction(-1, 10**35))
    assert count(pencil, 1) == Count(3)  # the uniform mode, and the pair near ±i√2
    assert close(roots(pencil, 1, 1)[0], sp.Rational(1, 10**35), 28)


@pytest.mark.parametrize("side", [-1, 1])
def test_count_next_to_a_crossing(side):
    tau = Fraction("0.3447288073820440312819957628839590741104763961945568") + Fraction(side, 10**40)
    assert count(star(), tau, 50) == Count(1 + side)


def test_a_semisimple_root_of_high_multiplicity():
    pencil = dsgc(nx.star_graph(39), 8, [0.3] + [0.1] * 39, 0.25)
    found, (expected,) = roots(pencil, 1, 76), roots(block(0.1, 8, 0.25, 0), 1, 1)
    assert found.count(expected) == found.count(expected.conjugate()) == 38


@pytest.mark.parametrize("size", [6, 26])
def test_a_split_pair_is_resolved(size):
    """The mode with a node at the changed oscillator keeps its root, and its partner moves in proportion."""

    def pair(change):
        found = roots(
            dsgc(nx.cycle_graph(size), 8, [Fraction(1, 10) + change] + [0.1] * (size - 1), 0.25), 1, 4, 40
        )
        return found[0], (found[2] - found[0]) / sp.Rational(change)

    expected, expected_rate = pair(Fraction(1, 10**5))
    for exponent in (7, 12, 24):
        kept, rate = pair(Fraction(1, 10**exponent))
        assert kept == expected
        assert abs(rate / expected_rate - 1) < 1e-3


def test_a_defective_root():
    stiffness = [
        term(i, j, 0, value, slope=1) for i, j, value in ((0, 0, 3), (0, 1, 1), (1, 0, -1), (1, 1, 1))
    ]
    pencil = second_order(2, (term(0, 0, 1, 0.1), term(1, 1, 1, 0.1), *stiffness))
    assert sorted(map(str, roots(pencil, 1, 4))) == sorted(map(str, 2 * roots(block(0.1, 0, 0, 2), 1, 2)))


def test_a_long_chain_is_many_copies_of_one_block():
    links = laplacian(nx.path_graph(300, nx.DiGraph), slope=1)
    chain = second_order(300, (*links, *(term(k, k, 1, 1) for k in range(300))), 1)
    assert count(chain, 2) == Count(2 * 299)
    assert roots(chain, 1, 1) == roots(block(1, 0, 0, 1), 1, 1)


def test_roots_exactly_on_the_axis():
    assert count(block(0, -2, 2, 2), 1) == Count(0, 3)
    assert roots(block(0, -2, 2, 2), 1, 3) == [0, 0, 0]
    assert count(block(1, 1, 1, 0), PI) == Count(0, 2)
    assert count(star(0, 0), 0) == Count(0, 7)
    assert count(dsgc(nx.Graph([(0, 1), (2, 3)]), 1, 0.3, 0.1), 1) == Count(0, 1)


def test_leaves_that_no_damping_reaches_oscillate_for_ever():
    leaves = dsgc(nx.star_graph(5), 2, [0.3] + [0] * 5, [0.1] + [0] * 5)
    assert count(leaves, 1) == Count(0, 8)  # four modes among five leaves, each with s² = -2


def test_a_root_on_the_axis_that_cannot_be_shown_is_undecided():
    crossing = sp.acos(sp.Rational(-2, 5)) / (sp.sqrt(21) / 40 + sp.sqrt(sp.Rational(21, 1600) + 12))
    with pytest.raises(UndecidedError):
        count(dsgc(nx.star_graph(5), 2, 0.1, 0.25), crossing)


def test_a_long_delay_is_tiled(monkeypatch):
    monkeypatch.setattr(limits, "MAX_COLLOCATION", 100)
    (root,) = roots(block(0.5, 4, 1.5, 0.5), 300, 1)
    omega = np.linspace(1.9, 2.1, 20001)
    gain = abs((1.5j * omega + 0.5) / (4 - omega**2 + 0.5j * omega)).max()
    assert float(sp.re(root)) == pytest.approx(np.log(gain) / 300, rel=0.03)
    assert abs(sp.N(root**2 + root / 2 + 4 + (3 * root + 1) / 2 * sp.exp(-300 * root), 30)) < 1e-25


def test_sparse_methods_agree_with_the_modes(monkeypatch):
    monkeypatch.setattr(limits, "MAX_COLLOCATION", 100)
    size = limits.MAX_DENSE + 1
    graph = nx.connected_watts_strogatz_graph(size, 4, 0.1, seed=1)
    modes = [collocated_roots(block(0.1, x, 0.25, 0), 0.7, 12) for x in nx.laplacian_spectrum(graph)[1:]]
    expected, pencil = np.concatenate(modes).real, dsgc(graph, 1, 0.1, 0.25)
    assert count(pencil, 0.7) == Count((expected > 0).sum())
    assert float(sp.re(roots(pencil, 0.7, 1)[0])) == pytest.approx(expected.max(), abs=1e-11)


def test_a_missed_root_is_noticed(monkeypatch):
    complete = rightmost.candidates
    monkeypatch.setattr(rightmost, "candidates", lambda *x: (s := complete(*x))[s.real < 0])
    monkeypatch.setattr(limits, "MAX_COLLOCATION", 10_000)
    with pytest.raises(UndecidedError, match="all of the rightmost"):
        roots(block(1, 9, -4, 0), 1, 1)


def test_null_vectors():
    pencil = random_network(random.Random(3), 4)
    system = WholeSystem(pencil, 30)
    for root in system.roots(ONE, 3):
        left, right = system.null_vectors(ONE, root, 200)
        with working(260):
            s = root.ball(260)
            rows, columns = [acb(0)] * pencil.size, [acb(0)] * pencil.size
            for e in pencil.entries:
                value = e.value.ball(260) * s**e.power * (-s * (e.offset + e.slope).ball(260)).exp()
                rows[e.row] += value * right[e.column]
                columns[e.column] += value * left[e.row]
            assert all(abs(x) < 2.0**-195 for x in rows + columns)
            assert all(any(abs(x - acb(1)) < 1e-50 for x in vector) for vector in (left, right))


def test_a_multiple_root_has_no_null_vectors():
    system = WholeSystem(star(), 30)
    with pytest.raises(UndecidedError, match="multiple"):
        system.null_vectors(ONE, system.roots(ONE, 1)[0], 100)


@pytest.mark.parametrize("seed", range(4))
def test_sparse_factors_agree_with_dense_ones_where_rows_must_be_exchanged(seed):
    generator = np.random.default_rng(seed)
    square = (generator.random((30, 30)) < 0.1) * generator.normal(size=(30, 30)) + 1e-3j * np.eye(30)
    square += np.roll(np.eye(30), 1 + seed, axis=0)
    column, row = np.nonzero(square.T)
    factors, right = SparsePattern(30, row, column).factors(square[row, column]), generator.normal(size=30)
    assert np.exp(factors.log_determinant()) == pytest.approx(np.linalg.det(square), rel=1e-9)
    assert factors.solve(right) == pytest.approx(np.linalg.solve(square, right), rel=1e-9)
    assert factors.solve(right, True) == pytest.approx(np.linalg.solve(square.T, right), rel=1e-9)


def test_limits(monkeypatch):
    monkeypatch.setattr(limits, "MAX_SIZE", 200)
    with pytest.raises(InputError, match="limits are"):
        WholeSystem(
            second_order(limits.MAX_SIZE + 1, tuple(laplacian(nx.path_graph(limits.MAX_SIZE + 1)))), 30
        )
    with pytest.raises(InputError, match="at most"):
        WholeSystem(star(), 30).roots(ZERO, limits.MAX_ROOTS + 1)
