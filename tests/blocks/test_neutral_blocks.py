"""Neutral and advanced blocks, against closed forms and the argument principle."""

import os
import pickle
import random
from fractions import Fraction

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from neutral_oracle import chain_of, count_right_of

import symdelay as sd
from symdelay.blocks.family import BlockFamily
from symdelay.blocks.scalar import ScalarEquation
from symdelay.precision.number import ONE, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.rough import Rough

SCALE = int(os.environ.get("FUZZ_SCALE", "1"))
ROUND = [0, 0, 1, 1, -1, 2, Fraction(1, 2), Fraction(-1, 2)]


def of(text, digits=20, **options):
    return sd.Block.from_characteristic(text.replace("z", "exp(-s*tau)"), digits=digits, **options)


def agree(found, expected, digits):
    return abs(sp.N(found - sp.sympify(expected), 80)) <= abs(sp.N(expected)) * sp.Rational(1, 10**digits)


def all_roots(block, tau, count):
    with pytest.warns(sd.IncompleteWarning, match="right of Re s|advanced"):
        roots = block.rightmost_roots(tau, count)
    assert not roots.complete and len(roots) < count
    return roots


def test_the_published_examples():
    pair = of("(s + s*z/5 + 0.9 + 1.1*z)*(s + s*z/10 + 0.9 + 1.1*z) - (z - 1)/5*(z/10 - 0.1 - s*z/5)")
    assert agree(pair.critical_delay(), "2.225479035676760", 15)
    fragile = sd.Block.from_characteristic("s - 1/4 + (1/3 - 3*s/4)*exp(-s) + s*exp(-2*s)/2", digits=50)
    verdict, root = fragile.stability(), fragile.rightmost_roots()[0]
    assert verdict.stable and verdict.strongly_stable is False and "not strong" in verdict.reason
    assert agree(verdict.chain, -sp.log(2) / 2, 49)
    assert agree(root, "-0.1701180461599186 + 0.8238268619876339*I", 15)
    with mp.workdps(60):
        exact = mp.findroot(
            lambda s: 12 * s - 3 + (4 - 9 * s) * mp.exp(-s) + 6 * s * mp.exp(-2 * s), complex(root)
        )
        assert agree(root, sp.sympify(exact), 49)
    car = of("s**2 + (0.4*s + 0.24 + s/4 - (0.24 + s/4 + s**2/4)*exp(I*pi/12))*z").rightmost_roots(0.6)[0]
    assert agree(sp.re(car), "-0.0006904375846698221", 15) and agree(sp.im(car), "0.1539301888297662", 15)


def test_the_critical_delay_has_a_closed_form():
    omega = sp.sqrt(4 / (1 - sp.Rational(1, 4)))  # |iω| = |iω/2 + 2|
    assert agree(of("s + (s/2 + 2)*z").critical_delay(), sp.acos(-sp.S.Half) / omega, 19)


@pytest.mark.parametrize(
    ("text", "chain"),
    [
        ("s + 1 + 2*s*z", sp.log(2) / 3),
        ("s + 1 + s*z", 0),
        ("s + 1 - s*z", 0),
        ("s + 1 + (3 + 4*I)*s*z/5", 0),
        ("s*(1 + z + z**2 + z**3 + z**4) + 1", 0),
        ("s*(1 + z)*(1 + z/2)**2 + 1", 0),
        ("s + 1 + s**2*z", sp.oo),
        ("s + 1 + s*z/2 + s**2*z**2", sp.oo),
    ],
)
def test_any_delay_at_all_destabilises(text, chain):
    block = of(text)
    verdict = block.stability(3)
    assert not verdict and verdict.unstable_roots == sp.oo and verdict.strongly_stable is False
    assert verdict.chain == chain or agree(verdict.chain, chain, 19)
    assert block.critical_delay() == 0 and block.stability_windows(5) == []
    assert block.stability(0).stable and block.stability(0).chain is None
    with pytest.raises(sd.InputError, match="infinitely many roots"):
        block.crossings(1)
    assert pickle.loads(pickle.dumps(block)) == block and not hasattr(block, "a")


def test_no_delay_and_a_delay_with_an_offset():
    assert of("s**2 + s + 2 - s**2*z").rightmost_roots(0, 2) == [-2.0 * sp.Float(1, 20)]
    with pytest.raises(sd.InputError, match="every s is a root"):
        of("(s + 1)*(1 - z)").is_stable(0)
    verdict = sd.Block.from_characteristic("s + 1 + 2*s*exp(-s*(tau + 2))").stability(0)
    assert not verdict and agree(verdict.chain, sp.log(2) / 2, 29)


@pytest.mark.parametrize(
    ("text", "tau", "expected"),
    [
        ("1 + z/2", 1, []),
        ("s + 3 + s*z/2", 1, []),  # |s + 3| > |s| right of -3/2
        ("s + 1 + (s - 1)*z", 1, []),  # all lie on the line
        ("s - 1 + (s + 1)*z", 1, []),  # s = tanh(sτ/2), which has a positive root for τ > 2
        ("s - 1 + (s + 1)*z", 4, ["0.95750402407726874068"]),
        ("(s + 1/2)*(s + 1)*(1 + z/2)", 1, ["-1/2"]),
        ("(s + log(2))*(1 + z/2)", 1, []),
        ("(s + z)*(1 + z/2)", 1, [sp.LambertW(-1), sp.LambertW(-1, -1)]),
        ("s + 1 + s**2*z", 1, []),
    ],
)
def test_few_roots_lie_right_of_the_chain(text, tau, expected):
    roots = all_roots(of(text), tau, 4)
    assert len(roots) == len(expected) and all(map(agree, roots, expected, [19] * 4))


def test_roots_that_approach_from_the_right_are_ranked():
    roots = of("s + 1 + s*z/2").rightmost_roots(1, 21)
    assert roots.complete and all(sp.re(s) > -sp.log(2) for s in roots)
    assert [round(sp.im(s) / (2 * sp.pi) + 0.5) for s in roots[1::2]] == list(range(1, 11))


def test_a_chain_near_the_axis():
    for sign in (1, -1):
        assert of(f"s + 1 + (1 + ({sign})*10**-60)*s*z").is_stable(1) == (sign < 0)
    one = Complex(ONE)
    unknown = Complex(Number.computed(Number.of(Fraction(1, 3)).ball, 2048) * 3)
    with pytest.raises(sd.UndecidedError, match="neutral equation is too near the imaginary axis"):
        ScalarEquation.of([[one, one], [one * 0, unknown]], 20).is_stable(ONE)


def test_a_retarded_verdict_is_as_it_was():
    verdict = sd.Block(1, 9, -4, 0).stability(1)
    assert verdict.chain is None and verdict.strongly_stable is None
    assert "chain" not in f"{verdict} {verdict!r}" and sd.Block(1, 9, -4, 0).rightmost_roots(0, 5).complete


def drawn(rng):
    is_round, is_complex = rng.random() < 0.5, rng.random() < 0.25

    def number(size=1):
        parts = (rng.choice(ROUND) if is_round else Fraction(rng.randint(-60, 140), 97) for _ in range(2))
        real, imag = (sp.Rational(x) * size for x in parts)
        return real + sp.I * imag * int(is_complex)

    degree, most = rng.choice([1, 1, 2, 2, 3]), rng.choice([1, 1, 2, 3])
    parts = [[number(2) for _ in range(degree)] + [sp.S.One]]
    return parts + [[number() for _ in range(degree)] + [number(sp.S.Half)] for _ in range(most)]


@pytest.mark.filterwarnings("ignore::symdelay.IncompleteWarning")
@pytest.mark.parametrize("seed", range(14 * SCALE))
def test_fuzz_against_the_argument_principle(seed):
    rng = random.Random(seed)
    parts = drawn(rng)
    parts[-1][-1] = parts[-1][-1] or sp.S.Half
    tau = rng.choice([1, 2, 0.5, rng.randint(5, 400) / 101])
    terms = (c * sd.s**n * sp.exp(-k * sd.s * sd.tau) for k, x in enumerate(parts) for n, c in enumerate(x))
    block = sd.Block.from_characteristic(sp.Add(*terms), digits=15)
    verdict, chain = block.stability(tau), chain_of(parts, tau)
    assert float(verdict.chain) == pytest.approx(chain, abs=1e-5)
    if chain > -1e-5:
        assert verdict.unstable_roots == sp.oo and block.critical_delay() == 0
    else:
        width = 1e-4 if verdict.axis_roots else 0
        assert count_right_of(parts, tau, width) in (verdict.unstable_roots, None)
        assert count_right_of(parts, tau, -width) in (verdict.unstable_roots + verdict.axis_roots, None)
        assert verdict.strongly_stable == (verdict.stable and bool(sum(abs(x[-1]) for x in parts[1:]) < 1))
        for start, end in block.stability_windows(4):
            assert not count_right_of(parts, float(start + end) / 2, 0)
    places = [float(sp.re(s)) for s in block.rightmost_roots(tau, 4)]
    assert all(x > float(verdict.chain) for x in places)
    lines = [x + 1e-3 for x in places] + [chain + 0.02 / tau] * (len(places) < 4)
    for line in lines:
        assert count_right_of(parts, tau, line) in (sum(x > line for x in places), None)


def test_the_oracle_counts():
    assert count_right_of([[0, 1], [2, 0.5]], 0.9, 0) == 0  # the critical delay is 0.9069
    assert count_right_of([[0, 1], [2, 0.5]], 0.91, 0) == 2


@pytest.mark.parametrize("seed", range(6 * SCALE))
def test_fuzz_screening_dismisses_rightly(seed):
    rng = random.Random(seed)
    pairs = [[(rng.choice(ROUND), rng.randint(0, 9) / 8) for _ in range(3)] for _ in range(2 + seed % 2)]
    pairs = [[(a / (1 + 3 * k), b / (1 + k)) for a, b in part] for k, part in enumerate(pairs)]
    pairs[0][2] = (1, 0)
    family = BlockFamily.of([[[Number.of(Fraction(x)) for x in c] for c in part] for part in pairs], 4)
    lam = np.linspace(0.13, 4, 12)
    blocks = [[[float(a + b * x) for a, b in part] for part in pairs] for x in lam]
    chains = np.array([chain_of(parts, 1) for parts in blocks])
    counts, sure = family.screen(Rough.of(lam)).unstable(ONE)
    assert not (sure & (chains >= 0)).any()
    assert all(count_right_of(blocks[n], 1, 0) in (counts[n], None) for n in np.flatnonzero(sure))
    assert chains[family.deciding_chains(Rough.of(lam))].max() == chains.max()
