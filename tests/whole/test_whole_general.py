"""Whole systems of any order, with masses, constraints, units of their own, and forced roots."""

import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
import sympy as sp
from flint import acb
from oracles import close, matches
from pencils import (
    block,
    collocated_roots,
    disguised,
    dsgc,
    first_order,
    laplacian,
    number,
    polished,
    random_system,
    scalar,
    star,
    term,
    voltage_grid,
)

from symdelay.blocks.equation import Count
from symdelay.errors import InputError, UndecidedError
from symdelay.precision.number import ONE, ZERO
from symdelay.precision.working import working
from symdelay.whole import limits
from symdelay.whole.delay_range.along_delay import MovingPencil
from symdelay.whole.delay_range.delay_independence import Ranges, ranges_independent
from symdelay.whole.pencil import Pencil, Symmetry
from symdelay.whole.solver import WholeSystem

PATH, RING = nx.path_graph(3), nx.cycle_graph(4)


def roots(pencil, tau, count, rate=1):
    found = WholeSystem(pencil, 30).roots(number(tau) / rate, count)
    return [(s / number(rate)).rounded(30) for s in found]


def count(pencil, tau):
    return WholeSystem(pencil, 30).count(number(tau))


def critical(pencil, rate=1):
    end = WholeSystem(pencil, 30).stable_until(ZERO, None)
    return None if end is None else (end * rate).rounded(30)


def moving(pencil, rate=1):
    return MovingPencil(lambda _: pencil, float(rate))


def shift(nodes, order=1):
    return (Symmetry(dict.fromkeys(nodes, (ONE,)), order),)


def diagonal(nodes, power, value, slope=0, row=0, column=0):
    return [term(row + k, column + k, power, value, slope=slope) for k in nodes]


def check_roots(pencil, tau, wanted=3):
    expected, found = collocated_roots(pencil, tau), roots(pencil, tau, wanted)
    assert count(pencil, tau) == Count((expected.real > 0).sum())
    assert len(found) == min(wanted, len(expected))
    assert np.allclose(np.array(found, complex).real, expected[:wanted].real, rtol=0, atol=1e-6)
    return found


def check_events(system, pencil_at, end=2, rate=1):
    events = system.events(number(end) / rate)
    first = (collocated_roots(pencil_at(1e-3), 1e-3, 4).real > 0).sum()
    for tau in np.linspace(0.23, end, 4).tolist():
        passed = sum(e.direction * e.roots for e in events if float(e.delay * rate) < tau)
        assert (collocated_roots(pencil_at(tau), tau, 16).real > 0).sum() == first + passed
    return [(e.delay * rate).rounded(15) for e in events]


@pytest.mark.parametrize("seed", range(10))
def test_random_roots_agree_with_collocation_in_any_units_and_spelling(seed):
    generator = random.Random(seed)
    pencil, tau = random_system(generator, 1 + seed % 5), generator.choice([0.5, 1, 1.37])
    found, rate = check_roots(pencil, tau), Fraction(10) ** generator.choice([-30, -4, 0, 9])
    assert close(found[0], polished(pencil, tau, complex(found[0])), 28)
    assert roots(disguised(pencil, generator, rate=rate), tau, 3, rate) == found
    assert roots(disguised(first_order(pencil), generator), tau, 3) == found


@pytest.mark.parametrize("seed", range(6))
def test_random_crossings_agree_with_collocation_in_any_units_and_spelling(seed):
    generator = random.Random(seed)
    pencil, rate = random_system(generator, 1 + seed % 3), Fraction(10) ** generator.choice([-9, 0, 5])
    delays = check_events(WholeSystem(pencil, 15), lambda _: pencil)
    other = moving(disguised(first_order(pencil), generator, rate=rate), rate)
    assert [(e.delay * rate).rounded(15) for e in WholeSystem(other, 15).events(number(2) / rate)] == delays


@pytest.mark.parametrize("seed", range(3))
def test_null_vectors_in_any_units(seed):
    generator, rate = random.Random(seed), Fraction(10) ** (20 * seed - 20)
    pencil, tau = disguised(random_system(generator, 4), generator, rate=rate), number(1 / rate)
    system = WholeSystem(pencil, 30)
    left, right = system.null_vectors(tau, root := system.roots(tau, 1)[0], 300)
    with working(400):
        s, sums = root.ball(400), [[] for _ in range(2 * pencil.size)]
        for e in pencil.entries:
            value = e.value.ball(400) * s**e.power * (-s * (e.offset + e.slope * tau).ball(400)).exp()
            sums[e.row].append(value * right[e.column])
            sums[pencil.size + e.column].append(value * left[e.row])
        assert all(abs(sum(row, acb(0))) < 1e-30 * sum(map(abs, row)) for row in sums)


def integral_control():
    """φ'' = −ω/2 + y − Lφ and y' = −0.3ω(t − τ)."""
    entries = (
        *laplacian(PATH),
        *diagonal(PATH, 2, 1),
        *diagonal(PATH, 1, 0.5),
        *diagonal(PATH, 0, -1, column=3),
    )
    entries += (*diagonal(PATH, 1, 1, row=3, column=3), *diagonal(PATH, 1, 0.3, slope=1, row=3))
    return Pencil(6, entries, conserved=tuple({3 + k: ONE} for k in PATH))


def consensus(order):
    gains = {1: [1], 2: [1, 1], 3: [0.25, 1, 1]}[order]
    links = (e for power, gain in enumerate(gains) for e in laplacian(RING, gain, power, slope=1))
    return Pencil(4, (*links, *diagonal(RING, order, 1)), shift(RING, order))


def shift_and_sum():
    """Phases that keep their shift, and a second variable that keeps its weighted sum."""
    spread = (e._replace(row=e.row + 3, column=e.column + 3) for e in laplacian(PATH, slope=1))
    entries = *laplacian(PATH), *diagonal(PATH, 1, 1), *spread, *(term(3 + k, 3 + k, 1, 1 + k) for k in PATH)
    entries += tuple(e._replace(column=e.column + 3) for e in laplacian(PATH, 0.5))
    entries += tuple(e._replace(row=e.row + 3) for e in laplacian(PATH, -0.25, slope=0.5))
    return Pencil(6, entries, shift(PATH), ({3 + k: ONE for k in PATH},))


def complex_mode():
    """s³ + s² + (1 + i/2)·s·(1 + s)·exp(−sτ)/4, in real form."""
    cells = (0, 0, 0.25), (1, 1, 0.25), (0, 1, -0.125), (1, 0, 0.125)
    late = (term(i, j, power, x, slope=1) for i, j, x in cells for power in (1, 2))
    return Pencil(2, (*late, *diagonal((0, 1), 3, 1), *diagonal((0, 1), 2, 2)), shift([0]) + shift([1]))


def kron():
    """Two machines at the ends of a path, whose inner nodes are algebraic."""
    machines = (
        e for k in (0, 4) for e in (term(k, k, 2, 1 + k), term(k, k, 1, 0.1), term(k, k, 1, 0.4, slope=1))
    )
    return Pencil(
        5, (*laplacian(nx.path_graph(5), 4), *machines, *diagonal((1, 2, 3), 2, 0)), shift(range(5))
    )


FORCED = {
    "integral": integral_control(),
    "first": consensus(1),
    "second": first_order(consensus(2)),
    "third": first_order(consensus(3)),
    "both": shift_and_sum(),
    "complex": complex_mode(),
    "kron": kron(),
    "voltage": voltage_grid(PATH),
}


@pytest.mark.parametrize("name", FORCED)
def test_forced_roots_are_left_out(name):
    pencil, generator = FORCED[name], random.Random(1)
    found, delay = check_roots(pencil, 0.7), critical(pencil)
    before, after = (collocated_roots(pencil, float(delay) * x)[0].real for x in (0.999, 1.001))
    assert before < 0 < after
    other = disguised(pencil, generator, rate=1000)
    assert roots(other, 0.7, 3, 1000) == found
    assert critical(moving(other, 1000), 1000) == delay


def test_a_root_beside_the_forced_ones_has_all_its_digits():
    slow = sp.Rational(1, 10**12)
    pencil = scalar([0, 0, 0, 1, 1], [0, 0, 0, slow - 1], order=3)  # s³·(s + 1 − (1 − slow)·exp(−sτ))
    assert roots(pencil, 1, 1) == roots(scalar([1, 1], [slow - 1]), 1, 1)
    spread = scalar([-2, 0, 1, 1], [4], [-2], order=2)  # s³ + s² − 2(1 − exp(−sτ))²
    tau = Fraction(7071, 10**4)
    (root,) = roots(spread, tau, 1)
    assert abs(root) < 1e-4 and close(root, polished(spread, tau, complex(root), 60), 28)


def test_reference_values():
    load = [term(0, 0, 1, 10), term(0, 0, 0, 1), term(0, 1, 0, -1), term(1, 1, 1, 0.3), term(1, 1, 0, 1)]
    load += [term(1, 2, 0, -1), term(2, 2, 1, 0.1), term(2, 2, 0, 1), term(2, 0, 0, 20), term(3, 3, 1, 1)]
    load += [
        term(3, 0, 0, -1),
        term(2, 4, 0, 21, slope=1),
        term(4, 4, 0, 1),
        term(4, 0, 0, -0.2),
        term(4, 3, 0, -0.2),
    ]
    assert matches(critical(Pencil(5, tuple(load))), "8.161586172569377")
    assert close(critical(consensus(1)), sp.N(sp.pi / 8, 40), 29)
    assert critical(integral_control()) == critical(
        Pencil(
            3, (*laplacian(PATH), *diagonal(PATH, 2, 1), *diagonal(PATH, 1, 0.5), *diagonal(PATH, 0, 0.3, 1))
        )
    )


@pytest.mark.parametrize("fastest", [2, 1000])
def test_degree_twelve(fastest):
    own = sp.Poly(sp.prod(1 + sp.Symbol("s") / x for x in [*range(1, 12), fastest])).all_coeffs()[::-1]
    pencil = scalar(own, [1.5, 0.5], [0.5, 0, 0, 0.01])
    (root,) = roots(pencil, 1, 1)
    assert close(root, polished(pencil, 1, complex(root)), 28)
    delay = critical(pencil)
    assert abs(sp.re(roots(pencil, sp.Rational(delay), 1)[0])) < 1e-25
    assert critical(disguised(first_order(pencil), random.Random(0), rate=10**9), 10**9) == delay
    assert critical(moving(first_order(pencil))) == delay


@pytest.mark.parametrize("lag", [Fraction(1, 100), Fraction(1, 10**6)])
def test_fast_lags(lag):
    """A ring whose delayed control passes two filters, against the scalar equations of its modes."""
    entries = [
        *laplacian(RING, 4),
        *diagonal(RING, 2, 1),
        *diagonal(RING, 1, 0.1),
        *diagonal(RING, 0, 0.3, column=8),
    ]
    for row, heard in ((4, diagonal(RING, 1, -1, 1, row=4)), (8, diagonal(RING, 0, -1, row=8, column=4))):
        entries += [*diagonal(RING, 1, lag, 0, row, row), *diagonal(RING, 0, 1, 0, row, row), *heard]
    pencil, s = Pencil(12, tuple(entries), shift(RING)), sp.Symbol("s")
    mode = scalar(sp.Poly((s**2 + s / 10 + 16) * (lag * s + 1) ** 2).all_coeffs()[::-1], [0, 0.3])
    delay = critical(pencil)
    assert abs(sp.re(polished(mode, sp.Rational(delay), 4.1j))) < 1e-28
    assert [count(pencil, sp.Rational(delay) * x) for x in (Fraction(99, 100), Fraction(101, 100))] == [
        Count(0),
        Count(2),
    ]
    assert close(roots(pencil, 0.5, 1)[0], polished(mode, 0.5, 4.1j), 28)


def test_sparse_parts_with_masses_and_constraints(monkeypatch):
    graph = nx.cycle_graph(14)
    machines = [
        e
        for k in range(0, 14, 3)
        for e in (term(k, k, 2, 1), term(k, k, 1, 0.1 + k / 100), term(k, k, 1, 0.4, slope=1))
    ]
    masses = term(0, 3, 2, 1.5), term(3, 0, 2, 0.01), term(1, 1, 1, 0.5)
    pencil = Pencil(14, (*laplacian(graph, 4), *machines, *masses), shift(graph))
    found, delay = check_roots(pencil, 0.7), critical(pencil)
    monkeypatch.setattr(limits, "MAX_DENSE", 4)
    monkeypatch.setattr(limits, "MAX_COLLOCATION", 4)
    monkeypatch.setattr("symdelay.whole.layout._SPARSITY", 1)
    other = disguised(pencil, random.Random(0))
    assert roots(other, 0.7, 3) == found
    assert critical(other) == delay > 0


def test_parts_with_no_roots():
    constraint = Pencil(2, (term(0, 1, 0, 2), term(1, 0, 0, -1), term(1, 1, 0, 1, slope=1)))
    assert (count(constraint, 1), roots(constraint, 1, 3), critical(constraint)) == (Count(0), [], None)
    leader = Pencil(2, (term(0, 0, 1, 1), term(0, 1, 0, -1, slope=1), term(1, 1, 1, 1)))
    leader = replace(leader, symmetries=(Symmetry({0: (ONE,), 1: (ZERO, ONE)}, 2),))
    assert (count(leader, 1), roots(leader, 1, 3), critical(leader)) == (Count(0), [], None)


def test_a_symmetry_of_the_leaders_does_not_speak_of_the_followers():
    follower = term(1, 1, 2, 1), term(1, 1, 1, 0.5), term(1, 1, 0, 1, slope=1), term(1, 0, 0, -3)
    pencil = first_order(Pencil(2, (term(0, 0, 2, 1), term(0, 1, 0, 0), *follower), shift([0], 2)))
    assert critical(pencil) == critical(moving(pencil)) == critical(block(0.5, 0, 0, 1))


def test_zero_roots_that_are_not_promised():
    apart = replace(voltage_grid(nx.Graph([(0, 1), (2, 3)]), 0.3, 0.1), symmetries=shift([0, 1]))
    assert count(apart, 1) == Count(0, 1)
    assert critical(apart) == critical(moving(apart)) == 0
    assert count(replace(consensus(3), symmetries=shift(RING)), 0.01) == Count(0, 2)
    assert not WholeSystem(replace(integral_control(), conserved=({3: ONE},)), 30).is_stable(number(0.1))
    leaves = dsgc(nx.star_graph(3), 2, [0.3, 0, 0, 0], [0.1, 0, 0, 0])
    assert count(disguised(first_order(leaves), random.Random(0)), 1) == Count(0, 4)


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        (
            [(0, 0, 2, 1), (0, 1, 2, 2), (1, 0, 2, 2), (1, 1, 2, 4), (0, 0, 0, 1), (1, 1, 1, 1)],
            "cannot be solved",
        ),
        ([(0, 0, 0, 1), (0, 1, 0, -1), (1, 0, 0, -1), (1, 1, 0, 1)], "cannot be solved"),
        ([(0, 0, 1, 1), (1, 0, 0, 1), (1, 1, 0, 0)], "cannot be solved"),
    ],
)
def test_refusals(entries, message):
    pencil = Pencil(1 + entries[-1][0], tuple(term(*x) for x in entries))
    for ask in (lambda: count(pencil, 1), lambda: critical(pencil), lambda: critical(moving(pencil))):
        with pytest.raises(InputError, match=message):
            ask()


def test_leading_terms_and_vectors_that_move():
    sunflower = MovingPencil(lambda tau: first_order(scalar([0, 4.8, tau], [0.186])))
    assert matches(critical(sunflower), "34.9079675433")

    def pencil_at(tau):
        """A mass matrix, with a column scaled by 2 + τ."""
        masses = *diagonal(PATH, 2, 1), term(0, 1, 2, 3 * number(tau)), term(1, 0, 2, -0.5)
        entries = *laplacian(PATH, 3), *masses, *diagonal(PATH, 1, 0.2), *diagonal(PATH, 1, 0.4, slope=1)
        scaled = tuple(e._replace(value=e.value * (2 + number(tau))) if e.column == 2 else e for e in entries)
        return Pencil(3, scaled, (Symmetry({0: (ONE,), 1: (ONE,), 2: (1 / (2 + number(tau)),)}, 1),))

    assert check_events(WholeSystem(MovingPencil(pencil_at), 15), pencil_at)


def test_an_order_that_changes_with_tau_is_undecided():
    waking = MovingPencil(lambda tau: scalar([1, 1, tau - 1 if tau > 1 else 0], [0.5]))
    with pytest.raises(UndecidedError, match="does not stay so"):
        WholeSystem(waking, 30).events(number(2))


def heard_late(graph, inertia=0):
    links = (e for u, v in graph.to_directed().edges for e in (term(v, v, 0, 1), term(v, u, 0, -1, slope=1)))
    return Pencil(len(graph), (*links, *diagonal(graph, 1, 1), *diagonal(graph, 2, inertia)), shift(graph))


@pytest.mark.parametrize(
    "pencil",
    [
        voltage_grid(RING, 0.3, 0.25),
        heard_late(nx.gnp_random_graph(20, 0.3, 1, directed=True)),
        heard_late(RING, 0.2),
        first_order(star(0.3, [0.25, 0.2, 0.1, 0.15])),
        replace(kron(), entries=(*kron().entries, *diagonal((0, 4), 1, 0.31))),
        scalar([1, 3, 3, 1], [0.5, 0.5]),
        scalar([1, 1, 2, 1], [0.2]),
    ],
)
def test_stable_for_every_delay_in_any_units(pencil):
    assert critical(pencil) is None
    assert critical(disguised(pencil, random.Random(2), rate=10**6)) is None


def exact_ranges(pencil):
    values = np.array([float(e.value) for e in pencil.entries])
    return Ranges(values, values, values < 0, values == values)


@pytest.mark.parametrize(
    ("pencil", "expected"),
    [
        (heard_late(RING), True),
        (heard_late(RING, 0.2), True),
        (heard_late(RING, 2), False),
        (voltage_grid(PATH, 0.3, 0.25), True),
        (voltage_grid(PATH), False),
        (scalar([-2, -1], [1]), True),
        (scalar([1, 3, 1], [0.9]), True),
        (scalar([1, 3, 9], [0.9]), False),
        (scalar([1, 3, 1, 2.9], [0.9]), False),
        (scalar([1, 3, 1, 2.9], [0, 0.9]), False),
    ],
)
def test_ranges_heed_the_leading_terms(pencil, expected):
    assert ranges_independent(pencil, exact_ranges(pencil), False) is expected
    assert (critical(pencil) is None) is expected
