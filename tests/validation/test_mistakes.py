"""Faulty implementations, written from the paper's equations, are caught and named."""

import math
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import brentq

import symdelay as sd
from symdelay.validation import validate
from symdelay.validation.suite import questions

NEAREST, INTERVAL = "the nearest-root rule", "a root from the wrong interval"
FLIPPED, DROPPED = "flipped coefficient signs", "a dropped uniform mode"
BLOCKS = [row for row in questions() if row["family"] in ("frequency-delay", "nearest-root")]
STAR = nx.star_graph(3)
nx.set_edge_attributes(STAR, 8, "weight")
SYSTEM = sd.models.dsgc.on(STAR, {"alpha": 0.1, "gamma": 0.25, "P": [3, -1, -1, -1]})


def sigma(a, b, a_tau, b_tau, tau, fault=None):
    """The dMSF for frequency delay, from every root of (q - y²) cos y - py sin y."""
    a_tau = -a_tau if fault == FLIPPED else a_tau
    p, q, odd = a * tau, b * tau**2, int(a_tau > 0)
    ends = [0, *(np.arange(tau * b**0.5 / math.pi + 6) + 0.5) * math.pi]
    brackets = pairwise(ends)
    ys = [brentq(lambda y: (q - y * y) * math.cos(y) - p * y * math.sin(y), *x, xtol=1e-15) for x in brackets]
    ys = np.array(ys[odd::2])
    gains = np.hypot(ys**2 - q, p * ys) / ys
    chosen = np.argmin(abs(ys - q**0.5)) if fault == NEAREST else np.argmin(gains) + (fault == INTERVAL)
    return 1 - gains[chosen] / abs(a_tau * tau)


def test_a_right_implementation_passes_with_its_digits():
    report = validate(sigma, on=BLOCKS, quantity="dmsf", rtol=1e-12)
    assert report.passed and not report.mistakes
    assert 12 < report.scores["dmsf"].least_digits < report.scores["dmsf"].median_digits < 17


@pytest.mark.parametrize("fault", [NEAREST, INTERVAL, FLIPPED])
def test_wrong_numbers_are_traced_to_their_mistake(fault):
    def faulty(*inputs):
        return {"dmsf": sigma(*inputs, fault), "stable": sigma(*inputs, fault) < 0}

    report = validate(faulty, on=BLOCKS)
    assert not report.passed and list(report.mistakes) == [fault]
    assert report.mistakes[fault].rows == report.wrong_rows
    assert all(finding.mistake == fault for finding in report.findings)


@pytest.mark.parametrize("fault", [NEAREST, INTERVAL, FLIPPED])
def test_wrong_verdicts_alone_are_traced_too(fault):
    report = validate(lambda *inputs: sigma(*inputs, fault) < 0, on=BLOCKS)
    assert list(report.mistakes) == [fault] and report.mistakes[fault].verdicts_only


def collocated(a, b, a_tau, b_tau, tau, n=40):
    """The rightmost root, by Chebyshev collocation."""
    x = np.cos(np.pi * np.arange(n + 1) / n)
    c = np.r_[2, np.ones(n - 1), 2] * (-1) ** np.arange(n + 1)
    d = np.outer(c, 1 / c) / (x[:, None] - x + np.eye(n + 1))
    matrix = np.kron((d - np.diag(d.sum(axis=1))) * 2 / tau, np.eye(2))
    matrix[:2] = 0
    matrix[:2, :2], matrix[1, -2:] = [[0, 1], [-b, -a]], [-b_tau, -a_tau]
    return max(np.linalg.eigvals(matrix), key=np.real)


def test_all_four_signs_flipped_as_in_the_supplement():
    rows = [row for row in questions(count=4) if row["family"] == "both-delays"]
    assert validate(collocated, on=rows, quantity="root").passed
    report = validate(lambda *x: collocated(*(-c for c in x[:4]), x[4]), on=rows, quantity="root")
    assert list(report.mistakes) == [FLIPPED] and len(report.mistakes[FLIPPED].rows) == 4


def test_a_dropped_uniform_mode():
    def transversal(model, values, edges, tau):
        graph = nx.Graph([(u, v, {"weight": w}) for u, v, w in edges])
        worst = max(
            sigma(values["alpha"], x, values["gamma"], 0, tau) for x in nx.laplacian_spectrum(graph)[1:]
        )
        return {"stable": worst < 0, "dmsf": worst}

    rows = [row for row in questions(count=4, networks=True) if row["family"] == "uniform-decides"]
    report = validate(transversal, on=rows)
    assert list(report.mistakes) == [DROPPED] and report.scores["stable"].wrong == 2
    assert report.mistakes[DROPPED].rows == report.wrong_rows


def test_the_window_that_the_uniform_mode_closes():
    """Börner et al. list (8.745, 9.086) as a window of the star."""
    report = validate({"tau": [0.2, 1, 8.9], "stable": [True, False, True]}, against=SYSTEM)
    assert report.wrong_rows == (3,) and list(report.mistakes) == [DROPPED]


def test_a_long_column_of_minus_sigma():
    delays = np.arange(2000, 2600) / 1000
    column = [-sigma(0.1, 63**0.5, 0.25, 0, tau, NEAREST) for tau in delays]
    report = validate(column, against=SYSTEM.block(1), delays=delays, sign=-1)
    assert report.mistakes[NEAREST].rows == report.wrong_rows == tuple(range(155, 235))
    forgotten = validate(column[:20], against=SYSTEM.block(1), delays=delays[:20])
    assert list(forgotten.mistakes) == ["σ with the opposite sign"]


@pytest.mark.parametrize("fault", [None, NEAREST])
def test_a_value_that_is_only_close_to_a_mistake_is_not_named(fault):
    report = validate(lambda *inputs: 1.001 * sigma(*inputs, fault), on=BLOCKS, quantity="dmsf")
    assert len(report.wrong_rows) == len(BLOCKS) and not report.mistakes
    assert "No known mistake" in str(report)


@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_guessed_verdicts_are_not_named(share):
    dice = random.Random(1)
    report = validate(lambda *inputs, symmetry_roots=0: dice.random() < share)
    assert not report.passed and not report.mistakes


def test_noise_around_zero_is_no_evidence():
    """With its signs flipped this block has a real rightmost root, but so have many."""
    row = {"a": 0.4375, "b": 0, "a_tau": 1.75, "b_tau": 0, "tau": 0.890625, "symmetry_roots": 1}
    report = validate([row | {"stable": False, "root_im": 1e-12}])
    assert report.wrong_rows == (1,) and not report.mistakes
