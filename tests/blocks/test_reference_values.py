"""Blocks against independently computed values and closed forms."""

import mpmath
import pytest
import sympy as sp
from oracles import close, matches

import symdelay as sd

STAR = 4 * sp.sqrt(63)

WINDOWS = [
    ((1, 9, -4, 0), 20, ["0.80657073222779803772 0.90155867368402304715"]),
    (
        (0.1, 4, 0.3, 0.5),
        10,
        [
            "0 0.5428046826174379507780",
            "2.0532931894673947933287 3.4118563196942428668364",
            "5.5205107448526269029177 6.2809079567710477828949",
            "8.9877283002378590125066 9.1499595938478526989533",
        ],
    ),
    # Gu, Kharitonov and Chen, Stability of Time-Delay Systems
    ((-0.1, 2, 0, -1), 10**9, ["0.1001682684524343791683 1.7178581782970905690912"]),
    (
        (0.1, 1.15, 0, -0.15),
        16,
        [
            "0 3.5622005808703980387",
            "5.4281033272710151104 9.1820523657029791532",
            "11.58927342127643576 14.801904150535560268",
        ],
    ),
]


@pytest.mark.parametrize(("block", "tau_max", "expected"), WINDOWS)
def test_windows(block, tau_max, expected):
    found = sd.Block(*block).stability_windows(tau_max)
    assert found.complete
    for window, text in zip(found, expected, strict=True):
        assert all(map(matches, window, text.split()))


def test_decisive_roots_of_the_star():
    inverter = sd.Block(0.1, 0, 0, sp.Rational(7, 100) * STAR, digits=50).stability(0.04)
    assert matches(inverter.decisive_roots[1], "0.0632034204076197339436456466641082441116684")
    even, odd = sd.Block(0.1, STAR, 0.25, 0, digits=50).stability(1).decisive_roots
    assert matches(odd, "4.66567504388035569069828710793675890681997")
    assert matches(even, "5.66992548256006233807961458442715426190635")


def test_rightmost_pair():
    first, second = sd.Block(1, 9, -4, 0).rightmost_roots(1, count=2)
    assert matches(sp.re(first), "0.13680088924259383706740")
    assert matches(sp.im(first), "5.05892726431666547620426")
    assert second == sp.conjugate(first)


@pytest.mark.parametrize("block", [(1, 9, -4, 0), (0.1, 39, 3.3, 0)])
def test_blocks_that_the_nearest_root_rule_calls_stable(block):
    verdict = sd.Block(*block).stability(1)
    assert not verdict.stable
    assert verdict.dmsf > 0
    assert verdict.unstable_roots == 2


@pytest.mark.parametrize("digits", [5, 30, 300])
def test_closed_form_to_every_digit(digits):
    alpha, gamma = sp.Rational(1, 10), sp.Rational(1, 4)
    s = sp.sqrt(gamma**2 - alpha**2)
    exact = sp.acos(-alpha / gamma) / (s / 2 + sp.sqrt(s**2 / 4 + STAR))
    found = sd.Block(alpha, STAR, gamma, 0, digits=digits).critical_delay()
    assert len(str(found)) == digits + 2
    assert matches(sp.N(exact, digits + 20), str(found))


@pytest.mark.parametrize("gap", [40, 400])
def test_a_hair_from_the_boundary(gap):
    edge = sp.Rational(str(sd.Block(0.1, STAR, 0.25, 0, digits=gap + 20).critical_delay()))
    block, hair = sd.Block(0.1, STAR, 0.25, 0, digits=50), sp.Rational(1, 10**gap)
    assert block.stability(edge - hair).stable
    assert not block.stability(edge + hair).stable
    assert 0 < sp.re(block.rightmost_roots(edge + hair)[0]) < 10 * hair


@pytest.mark.parametrize("tau", ["1e-60", "1e-9", "1e7", "1e40"])
@pytest.mark.parametrize("block", [(0.1, 3, 0.25, 0), (0.1, 0, 0, 2), (2, 3, 0, -1)])
def test_extreme_delays_agree_with_doubled_precision(block, tau):
    assert close(sd.Block(*block).stability(tau).dmsf, sd.Block(*block, digits=60).dmsf(tau), 29)


def test_roots_match_lambert_w():
    # With b = b_tau = 0 the other roots solve s + a + a_tau·exp(-sτ) = 0.
    mp = mpmath.MPContext()
    mp.dps = 60
    roots = sd.Block(1, 0, 3, 0, digits=50, symmetry_roots=1).rightmost_roots(2, count=12)
    for k, root in enumerate(roots[::2]):
        expected = mp.lambertw(-6 * mp.exp(2), k) / 2 - 1
        assert abs(mp.mpc(str(sp.re(root)), str(sp.im(root))) - expected) < abs(expected) * mp.mpf("1e-49")
