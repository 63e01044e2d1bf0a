"""Blocks with roots on the axis, shared roots and multiple roots."""

import pickle

import numpy as np
import pytest
import sympy as sp
from oracles import close

import symdelay as sd


def test_touch():
    block = sd.Block(1, 1, 1, 0)
    assert close(block.critical_delay(), sp.pi, 29)
    assert [c.direction for c in block.crossings(10)] == [0, 0]
    assert len(block.stability_windows(10)) == 3
    assert block.is_stable(3.141592653589793)
    verdict = block.stability(3 * sp.pi)
    assert (verdict.stable, verdict.unstable_roots, verdict.axis_roots, verdict.dmsf) == (False, 0, 2, 0)
    assert [complex(s) for s in block.rightmost_roots(sp.pi, 2)] == [1j, -1j]


def test_triple_root_at_zero():
    block = sd.Block(0, -2, 2, 2)
    roots = block.rightmost_roots(1, count=4)
    assert roots[:3] == [0, 0, 0]
    assert sp.re(roots[3]) < 0
    assert block.stability(1).axis_roots == 3
    assert block.critical_delay() == 0


def test_roots_just_beside_a_triple_root_are_separated():
    roots = sd.Block(0, -2, 2, 2).rightmost_roots(1 + sp.Rational(1, 10**40), count=3)
    assert roots[1] == 0
    assert close(roots[0], sp.sqrt(3) / 10**20, 15)  # 2s³/3 = 2s·δτ to leading order
    assert close(roots[2], -sp.sqrt(3) / 10**20, 15)


def test_double_root_away_from_zero():
    roots = sd.Block(0, 0, sp.exp(-1), 0, symmetry_roots=1).rightmost_roots(1, count=3)
    assert [float(s) for s in roots[:2]] == [-1, -1]
    assert sp.re(roots[2]) < -3


def test_roots_that_start_on_the_axis():
    leaving = sd.Block(0, 2, 0, -1)
    assert not leaving.is_stable(0)
    assert leaving.is_stable("1e-50")
    assert close(leaving.critical_delay(), sp.pi / sp.sqrt(3), 29)
    entering = sd.Block(0, 2, 0, 1)
    assert entering.critical_delay() == 0
    ((start, end),) = entering.stability_windows(4)
    assert close(start, sp.pi, 29)
    assert close(end, 2 * sp.pi / sp.sqrt(3), 29)


def test_a_touch_at_the_start_goes_to_either_side():
    assert sd.Block(1, 4, -1, 0).is_stable(0.01)
    assert sd.Block(-1, 4, 1, 0).stability(0.01).unstable_roots == 2


def test_shared_root():
    block = sd.Block(3, 2, 4, 4)  # (s + 1)(s + 2 + 4·exp(-sτ))
    assert close(block.critical_delay(), 2 * sp.pi / 3 / sp.sqrt(12), 29)
    assert -1 in [complex(s) for s in block.rightmost_roots(0.1, 2)]
    assert sd.Block(1, -2, 1, -1).stability_windows(50) == []  # shares s = 1


def test_second_root_through_zero():
    block = sd.Block(1, -0.5, 0, 0.5, symmetry_roots=1)
    assert float(block.critical_delay()) == 2
    crossing = block.crossings(2)[0]
    assert (crossing.frequency, crossing.direction) == (0, 1)
    assert [block.stability(tau).stable for tau in (0, 1.9, 2, 2.1)] == [True, True, False, False]
    assert not sd.Block(1, -0.5, 0, 0.5).is_stable(1)


def test_no_delayed_term():
    block = sd.Block(2, 1, 0, 0)
    assert block.critical_delay() == sp.oo
    assert block.stability_windows(7) == [(0, 7)]
    assert [float(s) for s in block.rightmost_roots(count=5)] == [-1, -1]
    assert block.dmsf(1) == -sp.oo
    assert sd.Block(0, 1, 0, 0).stability(1).axis_roots == 2


def test_complex_block_with_a_root_on_the_axis_at_the_start():
    block = sd.Block(1 - 1j, -1j, 1, -1j)  # P + Q = (s - i)(s + 2), but P and Q share s = i
    assert block.stability(1).axis_roots == 1
    moving = sd.Block(2 - 1j, -1 - 2j, 0, 1)
    assert moving.stability(0).axis_roots == 1
    assert moving.is_stable(0.01) == (sp.re(moving.rightmost_roots(0.01)[0]) < 0)


def test_long_delay():
    block = sd.Block(0.1, 900, 0.25, 0)
    unstable = block.stability(20).unstable_roots
    roots = block.rightmost_roots(20, count=unstable + 2)
    assert [sp.re(s) > 0 for s in roots] == [True] * unstable + [False] * 2
    for s in roots:
        assert abs(sp.N(s**2 + s / 10 + 900 + s / 4 * sp.exp(-20 * s), 40)) < 1e-25


def test_inputs_at_the_limits_of_size():
    assert sd.Block(sp.E, sp.GoldenRatio, 0, 1).stability("1e-3000").stable
    assert sd.Block("1e2000", 9, -4, 0).is_stable(1)


def test_blocks_and_results_pickle():
    block = sd.Block(0.1, sp.sqrt(63), 0.25, 0, digits=40)
    verdict = block.stability(1)
    assert pickle.loads(pickle.dumps(block)).stability(1) == pickle.loads(pickle.dumps(verdict))
    assert pickle.loads(pickle.dumps(block.crossings(3))).complete


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: sd.Block(np.nan, 1, 1, 0), "not finite"),
        (lambda: sd.Block(1, sp.oo, 1, 0), "not finite"),
        (lambda: sd.Block(1, "1e999999999", 1, 0), "Rescale"),
        (lambda: sd.Block(1, sp.Symbol("k"), 1, 0), "contains k"),
        (lambda: sd.Block(1, 1, 1, 0, digits=0), "from 1 to"),
        (lambda: sd.Block(1, 1, 1, 0, symmetry_roots=1), "no such symmetry"),
        (lambda: sd.Block(1, 1, 1, 0).is_stable(-1), "negative"),
        (lambda: sd.Block(1, 1, 1, 0).is_stable(), "needs a value"),
        (lambda: sd.Block(1, 1, 1, 0).dmsf(np.array([1.0, -1.0])), "negative"),
        (lambda: sd.Block(1, 1, 1, 1).dmsf(1), "both its phase and its frequency"),
        (lambda: sd.Block(1, 1, 2, 0).crossings(1e12), "smaller tau_max"),
        (lambda: sd.Block(1, 1, 1, 0).stability_windows(1e12), "smaller tau_max"),
        (lambda: sd.Block(1, 1, 2, 0).rightmost_roots(1, count=0), "whole number"),
        (lambda: sd.stability_map([1, 2], [1, 2, 3], 0, 0, 1), "broadcast"),
        (lambda: sd.stability_map([1, np.nan], -1, 0, 0, 1), "not finite"),
        (lambda: sd.stability_map(1, -1, 0, 0, -1), "negative"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(sd.SymdelayError, match=words):
        call()
