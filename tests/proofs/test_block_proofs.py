import dataclasses
import pickle
import random
from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import symdelay as sd
from symdelay.proofs.enclosures import Enclosure


def agrees(enclosure, figure):
    """With a reference figure, to the places that it has."""
    unit = sp.Rational(1, 10 ** len(figure.partition(".")[2]))
    return enclosure.low - unit <= sp.Rational(figure) <= enclosure.high + unit


def test_window_after_an_unstable_start():
    proof = sd.Block(1, 9, -4, 0).certify(1, 5)
    assert (proof.stable, proof.unstable_roots) == (False, 2)
    assert proof.critical_delay == Enclosure(0, 0)
    ((start, end),) = proof.windows
    assert agrees(start, "0.80657073222779803772") and agrees(end, "0.90155867368402304715")


@pytest.mark.parametrize("digits", [1, 5, 30, 300])
def test_critical_delay_holds_the_closed_form(digits):
    mp = mpmath.MPContext()
    mp.dps = 4 * digits + 20
    alpha, gain = mp.mpf(1) / 10, mp.mpf(7) / 3
    omega = mp.sqrt((mp.sqrt(alpha**4 + 4 * gain**2) - alpha**2) / 2)
    found = sd.Block(0.1, 0, 0, "7/3", digits=digits).certify(0.01).critical_delay
    assert str(mp.atan(alpha / omega) / omega) in found
    assert 0 < found.high - found.low < found.low / 10**digits


@pytest.mark.parametrize("seed", range(40))
def test_enclosures_hold_the_values_at_four_times_the_precision(seed):
    rng = random.Random(seed)
    a, b, x, tau = (Fraction(rng.randint(*span), 16) for span in ((1, 30), (1, 400), (-60, 60), (1, 80)))
    coefficients = (a, b, x or 1, 0) if seed % 2 else (a, b - 1, 0, x or 1)
    proof, fine = sd.Block(*coefficients, digits=15).certify(tau, 6), sd.Block(*coefficients, digits=60)
    verdict = fine.stability(tau)
    assert (proof.stable, proof.unstable_roots) == (verdict.stable, verdict.unstable_roots)
    assert fine.critical_delay() in proof.critical_delay
    for window, ends in zip(proof.windows, fine.stability_windows(6), strict=True):
        assert ends[0] in window[0] and ends[1] in window[1]
    if verdict.bounds is None:
        assert proof.bounds is None
        return
    for found, value in zip(
        proof.bounds + proof.decisive_roots, verdict.bounds + verdict.decisive_roots, strict=True
    ):
        assert (found is None) if value is None else (value in found and found.is_narrow(15))
    # The decisive roots and the count of crossings are independent methods.
    assert bool(proof.bounds[0].high < (x or 1) < proof.bounds[1].low) == proof.stable


def test_a_delay_a_hair_from_the_boundary():
    edge = sp.Rational(str(sd.Block(0.1, 4, 0.25, 0, digits=220).critical_delay()))
    block = sd.Block(0.1, 4, 0.25, 0, digits=10)
    assert [block.certify(edge + side * sp.Rational(1, 10**200)).stable for side in (-1, 1)] == [True, False]


def test_roots_on_the_axis_are_shown_exactly():
    touch = sd.Block(1, 1, 1, 0).certify(sp.pi, 10)
    assert (touch.stable, touch.unstable_roots) == (False, 0)
    assert touch.reason == "a root lies on the imaginary axis"
    assert [sp.pi * n in window[1] for n, window in zip((1, 3), touch.windows, strict=False)] == [True, True]
    assert sd.Block(1, 0, 0.5, 0).certify(1).stable is False
    assert sd.Block(1, 0, 0.5, 0, symmetry_roots=1).certify(1).critical_delay == Enclosure(sp.oo, sp.oo)


def test_complex_coefficients():
    lam = sp.Rational(3, 2) + sp.sqrt(3) * sp.I / 2
    assert agrees(sd.Block(0, 0, lam, lam).certify(0.1).critical_delay, "0.29415011481177725178110562236653")


def test_a_zero_that_algebra_cannot_show_is_undecided():
    hidden_zero = 4 * sp.atan(sp.Rational(1, 5)) - sp.atan(sp.Rational(1, 239)) - sp.pi / 4
    proof = sd.Block(1, hidden_zero, 0, 0).certify()
    assert proof.stable is None and not proof and proof.critical_delay is None
    assert "cannot be told from zero" in proof.reason
    assert "certified" not in (str(proof) + repr(proof) + str(proof.as_dict())).lower()


def test_a_claim_that_fails_leaves_the_verdict():
    proof = sd.Block(1, 1, 1, 0).certify(1, 10**9)
    assert proof.stable is True and proof.windows is None
    assert "Lower tau_max" in proof.unproved["windows"] and "not proved" in str(proof)


def test_an_extreme_delay_gets_a_verdict_without_decisive_roots():
    proof = sd.Block(sp.E, sp.GoldenRatio, 0, 1).certify("1e-3000")
    assert proof.stable is True and "1e-200" in proof.unproved["decisive"]


def test_numbers_too_long_for_sympy_raise_nothing():
    assert "too long" in sd.Block(sp.pi + sp.Rational(1, 10**4500), 1, 0, 0).certify().reason


def test_a_certificate_is_a_value():
    proof = sd.Block(0.1, 4, 0.25, 0).certify(0.5, 3)
    assert pickle.loads(pickle.dumps(proof)) == proof
    proof.as_dict()["claims"]["stable"] = False
    with pytest.raises(dataclasses.FrozenInstanceError):
        proof.stable = False
    assert proof and str(proof).startswith("certified stable at τ = 0.5")


@pytest.mark.parametrize(
    ("low", "high", "text"),
    [("0.1239", "0.124", "0.12[39, 40]"), ("1.51e-9", "1.52e-9", "1.5[1, 2]e-9"), ("-1", "2", "[-1, 2]")],
)
def test_enclosures_print_both_ends(low, high, text):
    assert str(Enclosure(sp.Rational(low), sp.Rational(high))) == text
