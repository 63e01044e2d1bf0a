"""A wider model has the same answers in every spelling and unit, by every route, and by a collocation."""

import os
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from oracles import close
from wider_networks import case

import symdelay as sd

SEEDS = range(14 * int(os.environ.get("FUZZ_SCALE", "1")))


PLAIN = False, "auto", (1, 1, 1), 1
OTHERS = [
    (False, "whole", (1, 1, 1), 1),
    (True, "auto", (1000, Fraction(1, 10**6), 7), 10**4),
    (True, "whole", (Fraction(1, 1000), 10**5, 1), Fraction(1, 1000)),
]


def systems(drawn, seed):
    """The plain one and the others in turn, each with the factor by which its time is stretched."""
    for first_order, method, units, pace in (PLAIN, OTHERS[seed % 3]):
        model = sd.Model.parse(drawn.text(first_order, units, Fraction(1, pace)))
        yield model.on(drawn.graphs["A"], drawn.values, digits=20, method=method), sp.Rational(pace)


@pytest.mark.parametrize("seed", SEEDS)
def test_fuzz_spellings_routes_and_a_collocation_agree(seed):
    drawn = case(seed)
    found = []
    for system, pace in systems(drawn, seed):
        roots = [x * pace for x in system.rightmost_roots(drawn.tau * pace, 2)]
        verdict, windows = system.stability(drawn.tau * pace), system.stability_windows(3 * pace)
        assert windows.complete
        found.append(
            (verdict.stable, verdict.symmetry_roots, roots, [x / pace for pair in windows for x in pair])
        )
    stable, left_out, roots, ends = found[0]
    for other in found[1:]:
        assert other[:2] == (stable, left_out)
        assert all(close(x, y, 18) for x, y in zip(other[2] + other[3], roots + ends, strict=True))
    expected = drawn.roots()
    zeros = np.argsort(abs(expected))[:left_out]
    assert (abs(expected[zeros]) < 1e-3).all()
    expected = np.delete(expected, zeros)
    assert abs(expected[0].real - float(sp.re(roots[0]))) < 1e-5
    assert abs(expected - complex(roots[0])).min() < 1e-5
    assert stable == (expected[0].real < -1e-5)
