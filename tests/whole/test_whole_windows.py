"""Searches over the delay in whole systems."""

import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from oracles import close, matches
from pencils import (
    block,
    collocated_roots,
    dsgc,
    laplacian,
    number,
    random_network,
    scalar,
    second_order,
    star,
    term,
)

from symdelay.blocks.equation import Count, windows
from symdelay.errors import NoStateError, UndecidedError
from symdelay.precision.number import ZERO
from symdelay.whole import limits
from symdelay.whole.delay_range import scan
from symdelay.whole.delay_range.along_delay import MovingPencil
from symdelay.whole.solver import WholeSystem


def edges(pencil, end, digits=30):
    system = WholeSystem(pencil, digits)
    found = [x.rounded(digits) for window in windows(system, ZERO, number(end)) for x in window]
    assert not system.doubt()
    return found


def critical(pencil, digits=30):
    end = WholeSystem(pencil, digits).stable_until(ZERO, None)
    return None if end is None else end.rounded(digits)


def ring(damping):
    links = [
        e
        for u, v in nx.cycle_graph(6).to_directed().edges
        for e in (term(v, v, 0, 1), term(v, u, 0, -1, slope=1))
    ]
    return second_order(6, (*links, *(term(k, k, 1, damping) for k in range(6))), 1)


def consensus():
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (0, 3)])
    return second_order(4, (*laplacian(graph, slope=1), *laplacian(graph, power=1, slope=1)), 2)


TWO_DELAYS = second_order(
    1, (term(0, 0, 1, -0.1), term(0, 0, 0, 1), term(0, 0, 0, 1, slope=0.5), term(0, 0, 0, -1, slope=1))
)


@pytest.mark.parametrize(
    ("pencil", "expected"),
    [
        (star(), "0.3447288073820440312819957628839590741104763961945568"),
        (consensus(), "0.29415011481177725178110562236653"),
        (ring(0.5), "0.26096704535485643739731416453969"),
    ],
)
def test_critical_delays(pencil, expected):
    assert matches(critical(pencil, 60), expected)


@pytest.mark.parametrize(
    ("pencil", "end", "expected"),
    [
        (block(1, 9, -4, 0), 4, "0.80657073222779803772 0.90155867368402304715"),
        (block(-0.1, 2, 0, -1), 9, "0.1001682684524343791683 1.7178581782970905690912"),
        (
            block(0.1, 4, 0.3, 0.5),
            4,
            "0.5428046826174379507780 2.0532931894673947933287 3.4118563196942428668364",
        ),
        (TWO_DELAYS, 5, "0.202452171899 1.372293802908"),
        (star(gamma=[0.25, 0.2, 0.3, 0.15]), 3, "0.347467308643 1.912483226866 2.534504826781"),
        (star(), 3, "0.3447288073820440312819958 1.916975719767287654407130 2.530049479369292810966256"),
    ],
)
def test_windows(pencil, end, expected):
    found = [x for x in edges(pencil, end) if x != 0]
    assert all(matches(x, y) for x, y in zip(found, expected.split(), strict=True))


def test_events_carry_frequency_direction_and_multiplicity():
    system = WholeSystem(star(), 30)
    events = system.events(number(1))
    assert [(e.direction, e.roots) for e in events] == [(1, 2), (1, 2), (1, 2), (-1, 2)]
    gain = sp.sqrt(sp.Rational(21, 400))
    omega = gain / 2 + sp.sqrt(gain**2 / 4 + sp.sqrt(63))
    assert close(events[1].frequency.rounded(30), sp.N(omega, 40), 29)
    assert close(events[1].delay.rounded(30), sp.N(sp.acos(sp.Rational(-2, 5)) / omega, 40), 29)
    assert system.count(events[1].delay) == Count(2, 4)


def test_a_real_root_passes_the_symmetry_root():
    (event,) = WholeSystem(block(1, -3, 0, 3, symmetry_roots=1), 30).events(number(0.5))
    assert event.frequency is ZERO and (event.direction, event.roots) == (1, 1)
    assert close(event.delay.rounded(30), sp.Rational(1, 3), 29)


def test_a_complex_pair_passes_through_zero():
    """The determinant is (s² + s + g)² + g², with g = 1/3 − τ, so two roots are near −g(1 ± i)."""

    def pencil_at(tau):
        g = number(Fraction(1, 3)) - tau
        own = (e for k in (0, 1) for e in (term(k, k, 1, 1), term(k, k, 0, g)))
        return second_order(2, (*own, term(0, 1, 0, g), term(1, 0, 0, -g)))

    events = WholeSystem(MovingPencil(pencil_at), 30).events(number(0.45))
    assert sum(e.direction * e.roots for e in events) == 2
    assert all(e.frequency is ZERO and close(e.delay.rounded(30), sp.Rational(1, 3), 29) for e in events)


@pytest.mark.parametrize("exponent", [8, 14, 40])
def test_a_narrow_gap_is_found_and_a_near_miss_is_none(exponent):
    change = sp.Rational(1, 10**exponent)
    _, start, end, _ = edges(block(1, 1, 1 + change, 0), 4, 50)
    gain = sp.sqrt((1 + change) ** 2 - 1)
    omega, angle = gain / 2 + sp.sqrt(gain**2 / 4 + 1), sp.acos(-1 / (1 + change))
    assert close(start, sp.N(angle / omega, 90), 48)
    assert close(end, sp.N((2 * sp.pi - angle) * omega, 90), 48)
    assert len(edges(block(1, 1, 1 - change, 0), 4)) == 2


def test_a_touch_ends_a_window_and_is_owned_up_to():
    system = WholeSystem(block(1, 1, 1, 0), 30)
    first, second = windows(system, ZERO, number(4))
    assert first.end is second.start and close(first.end.rounded(30), sp.N(sp.pi, 40), 29)
    assert "touches" in system.doubt()


def test_roots_that_start_on_the_axis():
    start, end = edges(block(0, 2, 0, -1), 2)
    assert start == 0 and close(end, sp.N(sp.pi / sp.sqrt(3), 40), 29)
    assert edges(block(0, 2, 0, 1), 1) == []
    assert edges(block(0.1, 2, -0.1, 0), 4) == [0, sp.Float(4, 30)]


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_agree_with_collocation(seed):
    pencil = random_network(random.Random(seed), 2 + seed % 3)
    events = WholeSystem(pencil, 15).events(number(3))
    first = (collocated_roots(pencil, 1e-3, 10).real > 0).sum()
    for tau in np.linspace(0.2, 3, 8):
        passed = sum(e.direction * e.roots for e in events if float(e.delay) < tau)
        assert (collocated_roots(pencil, tau, 16).real > 0).sum() == first + passed


def test_a_larger_network_reopens_as_its_modes_do():
    graph = nx.complete_bipartite_graph(6, 7)
    ends = [edges(block(0.1, x, 0.25, 0), 3) for x in (6, 7, 13)]
    expected = [0, min(e[1] for e in ends), max(e[2] for e in ends), min(e[3] for e in ends)]
    assert expected == sorted(expected)
    assert edges(dsgc(graph, 1, 0.1, 0.25), 3) == expected


@pytest.mark.parametrize(
    "pencil",
    [
        star(0.3, [0.25, 0.2, 0.1, 0.15]),
        ring(2.5),
        block(3, 1, -1, 1),
        block(1, 4, 0.3, 0.5),
        star([1, 0.1, 1, 1], 0.11),
    ],
)
def test_stable_for_every_delay(pencil):
    assert critical(pencil) is None


def test_the_search_without_an_end_has_a_horizon(monkeypatch):
    monkeypatch.setattr(limits, "HORIZON", 64)
    monkeypatch.setattr(limits, "PHASE_WORK", 0.2)
    with pytest.raises(UndecidedError, match="none was shown never to"):
        critical(MovingPencil(lambda tau: block(1, 4, 0.3, 0.5)))


def test_the_answers_are_the_very_objects_given():
    system, start, end = WholeSystem(star(), 30), number(0.1), number(0.2)
    assert system.stable_until(start, end) is end
    assert system.stable_until(start := number(1), None) is start


def test_sunflower():
    system = WholeSystem(MovingPencil(lambda tau: block(number(4.8) / tau, 0, 0, number(0.186) / tau)), 30)
    assert matches(system.stable_until(ZERO, None).rounded(30), "34.9079675433")
    assert "no value at τ = 0" in system.doubt()


def test_a_delay_that_is_a_function_of_tau():
    def squared(tau):
        return second_order(1, (term(0, 0, 1, 0.1), term(0, 0, 0, 4), term(0, 0, 1, 0.3, offset=tau * tau)))

    assert close(critical(MovingPencil(squared)) ** 2, critical(block(0.1, 4, 0.3, 0)), 28)


def test_a_search_ends_at_a_fold():
    fold = number(Fraction(7, 3))

    def pencil_at(tau):
        if tau >= fold:
            error = NoStateError("The state has folded.")
            error.fold = fold
            raise error
        return block(1, 0, 0, (fold - tau).sqrt())

    system = WholeSystem(MovingPencil(pencil_at), 30)
    first, second = windows(system, ZERO, number(5))
    assert second.end is fold and not system.doubt()
    for tau in (first.end, second.start):
        assert close(critical(pencil_at(tau)), tau.rounded(30), 28)


def test_sampling_is_owned_up_to(monkeypatch):
    expected = edges(block(0.1, 4, 0.3, 0.5), 4)
    monkeypatch.setattr(limits, "SEARCH_WORK", 1e-9)
    system = WholeSystem(block(0.1, 4, 0.3, 0.5), 30)
    assert [x.rounded(30) for window in windows(system, ZERO, number(4)) for x in window] == expected
    assert "sampled" in system.doubt()


def test_a_missed_crossing_is_noticed(monkeypatch):
    monkeypatch.setattr(scan, "crossings_in", lambda *_: [])
    with pytest.raises(UndecidedError, match="do not account"):
        WholeSystem(star(), 30).events(number(1))


def test_a_root_that_stays_on_the_axis_leaves_no_window_and_no_list_of_crossings():
    assert critical(dsgc(nx.star_graph(5), 2, [0.3] + [0] * 5, [0.1] + [0] * 5)) == 0
    mixed = scalar([0, 2, 0, 1], [2, 0, 1])  # (s² + 2)(s + exp(−sτ))
    with pytest.raises(UndecidedError, match="stay on the imaginary axis"):
        WholeSystem(mixed, 30).events(number(1))


@pytest.mark.parametrize("ratio", [1, sp.Rational(123456789, 987654323)])
def test_a_root_pinned_at_zero_leaves_no_window(ratio):
    links = term(0, 0, 0, 1), term(1, 1, 0, 1), term(0, 1, 0, -ratio), term(1, 0, 0, -1 / sp.S(ratio))
    local = (e for k in (0, 1) for e in (term(k, k, 1, k + 1), term(k, k, 0, -2, slope=1)))
    assert critical(second_order(2, (*links, *local))) == 0


def test_a_platoon_that_heeds_the_vehicle_ahead_more():
    """Its matrix is far from normal, and its eigenvalues are known."""
    size, ahead = 40, nx.path_graph(40, nx.DiGraph)
    links = *laplacian(ahead, slope=1), *laplacian(ahead.reverse(), 0.25, slope=1)
    platoon = second_order(size, (*links, *(term(k, k, 1, 0.5) for k in range(size))), 1)
    mode = block(0.5, 0, 0, sp.Rational(5, 4) + sp.cos(sp.pi / size))
    assert critical(platoon) == critical(mode)
    slow, expected = (WholeSystem(x, 30).roots(number(1), 1)[0].rounded(30) for x in (platoon, mode))
    assert slow == expected


def test_a_root_near_zero_in_a_network_that_is_not_symmetric():
    ahead = nx.path_graph(3, nx.DiGraph)
    links = *laplacian(ahead), *laplacian(ahead.reverse(), 9)
    local = [e for k in range(3) for e in (term(k, k, 1, 1), term(k, k, 0, -3), term(k, k, 0, 3, slope=1))]
    first = WholeSystem(second_order(3, (*links, *local), 1), 30).events(number(0.34))[-1]
    assert first.frequency is ZERO and close(first.delay.rounded(30), sp.Rational(1, 3), 29)
