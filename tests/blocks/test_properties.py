"""Decisive roots, crossings, enclosed roots, the map and collocation agree on seeded random blocks."""

import itertools

import numpy as np
import pytest
import sympy as sp
from oracles import block_roots

import symdelay as sd


def random_blocks(family, number):
    rng = np.random.default_rng(sum(map(ord, family)))
    for _ in range(number):
        a, b, a_tau, b_tau = np.round(rng.uniform([0.02, -1, -4, -6], [3, 30, 4, 6]), 3)
        tau = round(rng.uniform(0.05, 2.5), 3)
        twist = np.round(rng.normal(size=4), 2) * 1j
        yield (
            {
                "phase": (a, b, 0, b_tau),
                "soft phase": (a, round(-abs(b) / 30, 3), 0, round(b_tau / 4, 3)),
                "frequency": (a, abs(b), a_tau, 0),
                "mixed": (round(a - 1, 3), b, a_tau, b_tau),
                "complex": tuple(np.array([a, b, a_tau, b_tau]) + twist),
            }[family],
            tau,
        )


def polished(s, a, b, a_tau, b_tau, tau):
    """Collocation loses digits far to the left; a Newton step restores them."""
    q, decay = a_tau * s + b_tau, np.exp(-s * tau)
    return s - (s * s + a * s + b + q * decay) / (2 * s + a + (a_tau - tau * q) * decay)


@pytest.mark.parametrize("family", ["phase", "soft phase", "frequency", "mixed", "complex"])
def test_counts_and_roots_match_collocation(family):
    verdicts = set()
    for n, (coefficients, tau) in enumerate(random_blocks(family, 45)):
        block, expected = sd.Block(*coefficients, digits=15), block_roots(*coefficients, tau)
        verdict = block.stability(tau)
        verdicts.add(verdict.stable)
        assert verdict.unstable_roots == np.sum(expected.real > 0)
        assert verdict.stable == any(
            start < tau <= end + 1e-12 for start, end in block.stability_windows(tau)
        )
        if verdict.bounds:
            assert verdict.stable == (verdict.bounds[0] < sum(coefficients[2:]) < verdict.bounds[1])
        if n < 12:
            found = np.array([complex(s) for s in block.rightmost_roots(tau, 4)])
            assert found.real == pytest.approx(polished(expected[:4], *coefficients, tau).real, abs=1e-11)
    assert verdicts == {True, False}


def test_small_integer_blocks_are_rich_in_special_cases():
    for coefficients in itertools.product((-1, 0, 1), (-1, 0, 1, 2), (-1, 0, 1), (-1, 0, 1)):
        block = sd.Block(*coefficients)
        for tau in (0.3, 1, 2, 4.1):
            expected, verdict = block_roots(*coefficients, tau).real, block.stability(tau)
            assert verdict.unstable_roots == np.sum(expected > 1e-4), (coefficients, tau)
            assert verdict.axis_roots == np.sum(abs(expected) < 1e-4), (coefficients, tau)


@pytest.mark.parametrize("family", ["phase", "soft phase", "frequency"])
def test_dmsf_of_an_array_matches_single_values(family):
    delays = np.array([0, 1e-7, 0.013, 0.4, 1.7, 9.3, 250.0])
    for coefficients, _ in random_blocks(family, 12):
        block = sd.Block(*coefficients, digits=17)
        assert block.dmsf(delays) == pytest.approx([float(block.dmsf(tau)) for tau in delays], rel=1e-12)


def test_decisive_roots_where_the_phase_is_steep():
    # With little damping, plain Newton cycles at some of these delays.
    block, delays = sd.Block(0.1, sp.sqrt(63), 0.25, 0, digits=13), np.linspace(0.02, 10, 250)
    assert [float(block.dmsf(tau)) for tau in delays] == pytest.approx(block.dmsf(delays), rel=1e-11)


def test_map_matches_blocks():
    rng = np.random.default_rng(5)
    points = np.vstack([np.round(rng.uniform(-2, 5, (250, 5)), 2), rng.integers(-2, 3, (500, 5))])
    points[:, 4] = abs(points[:, 4])
    assert sd.stability_map(*points.T).tolist() == [sd.Block(*p[:4]).is_stable(p[4]) for p in points]


def test_map_at_the_doubles_next_to_a_boundary():
    edge = sd.Block(0.1, 31, 0.25, 0).critical_delay()
    delays = float(edge) + np.arange(-3, 4) * np.spacing(float(edge))
    expected = [sp.Rational(str(tau)) < edge for tau in delays]
    assert sd.stability_map(0.1, 31, 0.25, 0, delays).tolist() == expected
    assert sd.stability_map(
        0.1, 31, 0.25, 0, [edge - sp.Rational(1, 10**25), edge + sp.Rational(1, 10**25)]
    ).tolist() == [True, False]


def test_map_broadcasts():
    assert sd.stability_map(1, np.ones((3, 1)), 0, np.zeros(4), 1).shape == (3, 4)
    assert sd.stability_map(1, 1, 0, 0, 1)
