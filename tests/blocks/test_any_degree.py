"""Blocks of any degree, with multiples of the delay."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from flint import arb
from oracles import close, matches
from quasi_oracle import block_of, collocated, parts_of, polished, s, z

import symdelay as sd
from symdelay.blocks import evidence
from symdelay.blocks.equation import Count
from symdelay.blocks.scalar import MAX_DEGREE, MAX_MULTIPLE, ScalarEquation
from symdelay.precision.number import ONE, ZERO, Number
from symdelay.precision.pairs import Complex

R = sp.Rational
ROUND = [0, 0, 1, 1, -1, 2]
FAMILIES = {
    "round": ROUND,
    "complex": [*ROUND, sp.I, 1 - sp.I],
    "radical": [*ROUND, sp.sqrt(2)],
    "generic": None,
}


def drawn(rng, degree, most, values):
    def pick():
        return values[rng.integers(len(values))] if values else R(int(rng.integers(-100, 300)), 100)

    return s**degree + sum(pick() * s**n * z**k for n in range(degree) for k in range(most + 1))


def assert_counts(block, chi, tau, near=1e-6):
    expected, verdict = collocated(chi, tau).real, block.stability(tau)
    assert verdict.unstable_roots == np.sum(expected > near), (chi, tau)
    assert verdict.axis_roots == np.sum(abs(expected) < near), (chi, tau)


@pytest.mark.parametrize("family", FAMILIES)
def test_counts_roots_and_windows_match_collocation(family):
    rng = np.random.default_rng(sum(map(ord, family)))
    for _ in range(12):
        chi = drawn(rng, rng.integers(1, 4), rng.integers(1, 4), FAMILIES[family])
        block = block_of(chi, digits=15)
        for tau in (0.3, 1.7):
            assert_counts(block, chi, tau)
        found = [complex(x).real for x in block.rightmost_roots(0.3, 2)]
        assert found == pytest.approx(collocated(chi, 0.3).real[: len(found)], abs=1e-4), chi
        assert block.is_stable(1.7) == any(start < 1.7 < end for start, end in block.stability_windows(2))


def test_rescaled_time_rescales_the_crossings():
    rng = np.random.default_rng(3)
    for values, unit in zip(FAMILIES.values(), [R(10) ** 40, R(1, 3000), R(7), R(10) ** -25], strict=True):
        chi = drawn(rng, 3, 2, values) + 9 * z
        plain, scaled = block_of(chi).crossings(6), block_of(chi.subs(s, s * unit)).crossings(6 * unit)
        assert len(plain) == len(scaled) > 0
        for x, y in zip(plain, scaled, strict=True):
            assert close(x.delay * unit, y.delay, 28)
            assert x.direction == y.direction


@pytest.mark.parametrize(
    ("chi", "expected"),
    [
        ((s + 2 + z) * (s + R(9, 10) + z), "6.172581371221287"),
        (s * ((10 * s + 1) * (0.3 * s + 1) * (0.1 * s + 1) + 20) + 21 * R(1, 20) * z, "30.91514680706375"),
        (s * ((10 * s + 1) * (0.3 * s + 1) * (0.1 * s + 1) + 20) + 21 * (s + 1) / 5 * z, "8.161586172569377"),
    ],
)
def test_published_critical_delays(chi, expected):
    assert matches(block_of(chi).critical_delay(), expected)


def test_the_ring_of_cars_with_actuator_lag():
    lam = 1 - sp.cos(sp.pi / 12) - sp.I * sp.sin(sp.pi / 12)
    (root,) = block_of(0.6 * s**3 + s**2 + 0.4 * s + lam * (R(24, 100) + s / 2)).rightmost_roots()
    assert matches(sp.re(root), "-0.009591037424979794")
    assert matches(abs(sp.im(root)), "0.1590054828482843")


@pytest.mark.parametrize("lam", [1, R(7, 3), 2 + sp.sqrt(2), sp.pi])
def test_first_order_consensus(lam):
    assert close(block_of(s + lam * z, digits=60).critical_delay(), sp.pi / (2 * lam), 59)


def test_digits_of_roots_and_crossings():
    chi = s**4 + 3 * s**3 + 5 * s**2 + 4 * s + 1 + (s**2 + 1) * z + (s - R(1, 2)) * z**2 + 2 * z**3
    block = block_of(chi, digits=40)
    for root in block.rightmost_roots(0.8, 5):
        assert close(root, polished(chi, 0.8, complex(root)), 38)
    crossings = block.crossings(5)
    assert crossings
    for x in crossings:
        assert abs(sp.N(chi.subs(z, sp.exp(-s * x.delay)).subs(s, sp.I * x.frequency), 50)) < 1e-36


def test_the_largest_block():
    chi = (s + 1) ** MAX_DEGREE + sum((s + k) * z**k / 40 for k in range(1, MAX_MULTIPLE + 1))
    block = block_of(chi, digits=15)
    assert_counts(block, chi, 0.5)


def listed(block, end):
    return sorted((round(float(x.delay / sp.pi), 9), x.direction) for x in block.crossings(end))


@pytest.mark.parametrize(
    "factors",
    [
        [s + z, s + z],
        [s + z, s + 5 * z],  # both cross at τ = π/2
        [s + z, s**2 + s + 1 + s * z, s + 3],
        [s + sp.sqrt(2) * z] * 2,
        [s + (1 + sp.I) * z] * 3 + [s + 2 + sp.I + z],
        [s + sp.sqrt(2) * z, s + 1 + sp.sqrt(3) * z],
        [s**2 + s + 1 + s * z, s + z**2],
        [s**2 + sp.sqrt(2) * s + 2 + sp.sqrt(2) * s * z] * 2,  # a double touch
        [s**2 + 2 - z, s**2 + 2 + z],  # roots that start on the axis
    ],
)
def test_a_product_has_the_crossings_of_its_factors(factors):
    block, singles = block_of(sp.expand(sp.Mul(*factors))), [block_of(x) for x in factors]
    assert listed(block, 7) == sorted(x for single in singles for x in listed(single, 7))
    for tau in (0, 0.4, sp.pi / 2, sp.pi, 5):
        verdicts = [x.stability(tau) for x in singles]
        assert block.stability(tau).unstable_roots == sum(x.unstable_roots for x in verdicts)
        assert block.stability(tau).axis_roots == sum(x.axis_roots for x in verdicts)
    assert block.critical_delay() == min(x.critical_delay() for x in singles)


def test_two_crossings_at_one_frequency():
    block = block_of(s**2 + 2 * s * z + 2 * z**2)  # s + (1 ± i)z
    assert [(float(x.delay * sp.sqrt(2) / sp.pi), x.direction) for x in block.crossings(2)] == [
        (pytest.approx(0.25), 1),
        (pytest.approx(0.75), 1),
    ]
    assert block.stability(sp.pi / sp.sqrt(32)).axis_roots == 2


def test_opposite_crossings_at_one_point():
    x, y = s**2 + 1, 1 + z
    chi = x**2 * (s + 1) + y**2 + x * y * s
    block = block_of(chi)
    assert block.stability(sp.pi).axis_roots == 4
    at_pi = [c.direction for c in block.crossings(4) if close(c.delay, sp.pi, 25)]
    before, after = (np.sum(collocated(chi, tau).real > 0) for tau in (3.1, 3.2))
    assert sorted(at_pi) == [-1, 1]
    assert [block.stability(tau).unstable_roots for tau in (3.1, 3.2)] == [before, after]


def test_a_false_frequency_is_left_out():
    chi = (s**2 + 1) * (s + 9) + (z - 2) * (2 * z - 1)  # at ω = 1, z = 2 and 1/2 mirror each other
    assert all(abs(x.frequency - 1) > 1e-3 for x in block_of(chi).crossings(20))
    assert_counts(block_of(chi), chi, 1.3)


def test_a_touch_at_degree_three():
    block = block_of(s**3 + 2 * s**2 + 2 * s + 2 + s * z)  # |P|² - |Q|² = ω⁶ - 5ω² + 4
    assert {x.direction for x in block.crossings(20)} == {1, -1}
    touch = block_of(
        s**3 + 2 * s**2 + 2 * s + 1 + (s**2 * sp.sqrt(2) + s * sp.sqrt(2 * sp.sqrt(2) - 1) + 1) * z
    )
    assert {x.direction for x in touch.crossings(20)} == {0}  # |P|² - |Q|² = ω²(ω² - 1)²


def test_shared_roots_on_the_axis():
    for shared in (s**2 + 1, s**2 + sp.sqrt(2), (s - sp.I) ** 2):
        block = block_of(sp.expand(shared * (s + sp.sqrt(2) + 2 * z)))
        assert (block.stability(0.1).axis_roots, block.critical_delay()) == (2, 0)


def test_a_real_factor_of_a_complex_block_crosses_twice():
    block = block_of(sp.expand((s + z) * (s + 3 + sp.I * z)))
    assert sorted(float(x.frequency) for x in block.crossings(2)) == [-1, 1]


def test_roots_pass_through_pinned_ones():
    chi = s**2 * (s + 2) + 3 * s * (z - 1) + (z - 1) ** 2  # (τ - 1)(τ - 2)·s² at zero
    block = block_of(chi, symmetry_roots=2)
    passages = [(float(x.delay), x.direction) for x in block.crossings(3) if x.frequency == 0]
    assert passages == [(1, 1), (2, 1)]  # s ≈ -(τ - 1)(τ - 2)/(1 + 3τ²/2 - τ³)
    assert block.stability(1).axis_roots == 1
    for tau in (0.5, 1.5, 2.5):
        assert_counts(block_of(chi), chi, tau)
    assert block.stability_windows(1.5) == [(0, sp.Float(1, 30))]


def test_polynomials():
    assert [complex(x) for x in block_of((s**2 + 4) ** 2 * (s + 1)).rightmost_roots(count=9)] == [
        *(2j, -2j) * 2,
        -1,
    ]
    roots = block_of(sp.expand((s**4 + 3 * s**2 + 1) * (s**3 - 2 * sp.I) * (s + sp.sqrt(2)) ** 2)).stability(
        0
    )
    assert (roots.unstable_roots, roots.axis_roots) == (1, 5)
    empty = ScalarEquation.of([[Complex.of(3)]], 15)
    assert (empty.count(ONE), empty.roots(ONE, 2), empty.stable_until(ZERO, None)) == (Count(0), [], None)


def computed(value):
    """A number with no exact form, like an eigenvalue."""
    return Complex(Number.computed(lambda bits: arb(value).sqrt(), 1024))


def test_computed_coefficients_keep_their_structure():
    lam, one, zero = computed(3), Complex(ONE), Complex(ZERO)
    twice = ScalarEquation.of([[zero, zero, one], [zero, lam * 2], [lam * lam]], 30)
    assert close(twice.stable_until(ZERO, None).rounded(30), sp.pi / sp.sqrt(12), 29)
    assert twice.count(ONE) == Count(4)
    spun = lam + computed(5) * Complex(ZERO, ONE)
    first, second = ScalarEquation.of([[zero, zero, one], [zero, spun * 2], [spun * spun]], 30).roots(ONE, 2)
    assert first is second
    assert close(first.rounded(30), sp.N(sp.LambertW(-sp.sqrt(3) - sp.I * sp.sqrt(5)), 40), 29)
    turning = ScalarEquation.of([[zero, zero, one], [zero, lam * 2], [lam * lam * 2]], 30)
    assert close(turning.stable_until(ZERO, None).rounded(30), sp.pi / sp.sqrt(96), 29)


def test_a_computed_zero_matters_only_where_the_answer_hangs_on_it():
    nought = computed(2) - computed(2)
    cubic = [[Complex.given(c, "c") for c in part] for part in parts_of((s + 1) ** 3 + 2 * z)]
    expected = ScalarEquation.of(cubic, 30).stable_until(ZERO, None).rounded(30)
    padded = ScalarEquation.of([cubic[0], [*cubic[1], nought], [nought]], 30)
    assert padded.stable_until(ZERO, None).rounded(30) == expected
    assert close(
        padded.roots(ONE, 1)[0].rounded(30), block_of((s + 1) ** 3 + 2 * z).rightmost_roots(1)[0], 29
    )
    maybe_neutral = ScalarEquation.of([cubic[0], [*cubic[1], nought, nought, nought]], 30)
    with pytest.raises(sd.UndecidedError):
        maybe_neutral.is_stable(ONE)


def test_a_symmetry_is_made_exact():
    chi = s**2 * (s + 2) + sp.sqrt(3) * s * (1 - z) + sp.sqrt(2) * (z - 1) ** 2
    parts = [
        [Complex.of(c) if c.is_Rational else computed(int(c**2)) * int(sp.sign(c)) for c in part]
        for part in parts_of(chi)
    ]
    equation, exact = ScalarEquation.of(parts, 20, 2), block_of(chi, digits=20, symmetry_roots=2)
    assert close(
        equation.roots(Number.of(Fraction(1, 2)), 1)[0].rounded(20), exact.rightmost_roots(0.5)[0], 19
    )
    assert equation.count(ONE).on_axis == 0


def test_the_paper_s_form_is_recognised():
    equation = ScalarEquation.of([[Complex.of(x) for x in p] for p in ([18, 2, 2, 0], [0, -8], [])], 30)
    assert [float(c.real) for c in equation.coefficients] == [1, 9, -4, 0]
    assert evidence.stability(equation, ONE) == sd.Block(1, 9, -4, 0).stability(1)


@pytest.mark.parametrize(
    ("left_out", "words"),
    [
        ((3, 0), "3 roots at zero, which symmetries force"),
        ((1, 1), "one root at zero, which a conserved quantity forces"),
        ((5, 4), "5 roots at zero, one from a symmetry and 4 from conserved quantities"),
    ],
)
def test_the_evidence_names_what_is_left_out(left_out, words):
    assert words in evidence.reason(Count(0), *left_out)
