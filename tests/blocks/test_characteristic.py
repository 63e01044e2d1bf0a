"""Block.from_characteristic: spellings, refusals, and the tools that take a block."""

import pickle

import pytest
import sympy as sp
from oracles import close
from quasi_oracle import block_of, s, z

import symdelay as sd

of = sd.Block.from_characteristic
DELAY = sp.exp(-sd.s * sd.tau)


@pytest.mark.parametrize(
    "expr",
    [
        "s^2 + s + 9 = 4*s*exp(-s*tau)",
        "exp(s*tau)*(0.5*s**2 + 0.5*s + 4.5) - 2*s",
        "1 - 4*s/(s**2 + s + 9)*E**(-tau*s)",
        "(s + I)*(s**2 + s + 9 - 4*s*exp(-s*tau/2)**2)*(s - I)/(s**2 + 1)",
        sp.Eq(sd.s**2 + sd.s + 9, 4.0 * sd.s * DELAY),
        s**2 + s + 9 - 4 * s * sp.exp(-s * sp.Symbol("tau")),
        (1 + sp.I) * sp.sqrt(2) * (sd.s**2 + sd.s + 9 - 4 * sd.s * DELAY),
        sd.Block(1, 9, -4, 0).characteristic,
    ],
)
def test_the_paper_s_form_gives_the_ordinary_block(expr):
    assert of(expr) == sd.Block(1, 9, -4, 0)


def test_spellings_give_equal_blocks():
    block = of("s + 0.1*exp(-s*tau) + exp(-2*s*tau)")
    for other in (of(10 * sd.s / DELAY + 1 + 10 * DELAY), of("1 + (exp(-s*tau)**2 + exp(-s*tau)/10)/s")):
        assert other == block
        assert hash(other) == hash(block)
    assert block != of(block.characteristic, digits=20)


@pytest.mark.parametrize(
    "text",
    [
        "s**3 + sqrt(2)*s + (1 + I)*exp(-s*(tau + 1)/3)",
        "s + 1 + (1 - exp(-s*tau))/s",
        "pi*s + exp(-s - 1)",
        "2*s + exp(-s*tau) + exp(-sqrt(2)*s)",
        "s + exp(-tau)*(exp(-s) - exp(-s*(tau + 1)))/(s*tau)",
    ],
)
def test_a_block_survives_pickling_and_printing(text):
    block = of(text, digits=12)
    for copy in (pickle.loads(pickle.dumps(block)), of(repr(block).split('"')[1], digits=12)):
        assert copy == block
        assert copy.rightmost_roots(1) == block.rightmost_roots(1)


def test_other_delays():
    assert close(of("s + exp(-s*tau/2)").critical_delay(), sp.pi, 29)
    assert close(of("s + exp(-s*(2*tau + 1))").critical_delay(), (sp.pi / 2 - 1) / 2, 29)
    assert [of(f"s + exp(-{lag}*s)").is_stable() for lag in (1.5, 1.6)] == [True, False]
    slow = of("s**2 + s + 9 - 4*s*exp(-s*tau/2)")
    assert slow.dmsf(2) == slow.stability(2).dmsf == sd.Block(1, 9, -4, 0).dmsf(1)
    assert slow.dmsf([2.0])[0] == pytest.approx(float(slow.dmsf(2)))
    assert float(slow.stability(2).tau) == 2


def test_a_denominator_leaves_no_false_root():
    assert of("(s**2 - 2)*(s + exp(-s*tau))/(s - sqrt(2))") == of("(s + sqrt(2))*(s + exp(-s*tau))")
    averaged = of("s - 0.1 + (1 - exp(-s*tau))/s")  # x' = 0.1x - ∫x(t - u)du
    assert averaged.stability(1).symmetry_roots == 0
    assert [averaged.is_stable(tau) for tau in (0.05, 0.1, 1)] == [False, False, True]
    both = of("(s - 0.2 + (1 - exp(-s*tau))/s)*(s - 0.1 + (1 - exp(-s*tau))/s)")
    ((start, end),) = both.stability_windows(3)
    assert (float(start), float(end)) == pytest.approx((0.2, 2.041284674558190), rel=1e-14)


def test_unrelated_delays():
    # A product has the roots of its factors, which have closed forms.
    block = of("(s + exp(-s*tau))*(s + 1 + exp(-sqrt(2)*s)/2)", digits=20)
    assert close(block.critical_delay(), sp.pi / 2, 19)
    assert close(block.rightmost_roots(1)[0], sp.LambertW(-1).evalf(30), 19)
    assert block.stability(2).unstable_roots == 2
    # With a multiple of 13, the real part cos ωτ + cos 13ωτ first vanishes at ωτ = π/14.
    first = sp.pi / 14 / (2 * sp.sin(sp.pi / 14))
    assert close(of("s + exp(-s*tau) + exp(-13*s*tau)", digits=20).critical_delay(), first.evalf(30), 19)
    verdict = of("s*(1 - exp(-s*tau)/4 - exp(-s)/4) + 1/10", digits=10).stability(1)
    assert verdict.stable and verdict.strongly_stable and close(verdict.chain, -sp.log(2).evalf(20), 9)
    with pytest.raises(sd.InputError, match="all fixed"):
        of("s + exp(-s) + exp(-sqrt(2)*s)").critical_delay()
    with pytest.raises(sd.InputError, match="no dMSF"):
        block.dmsf([1.0])
    assert not hasattr(block, "a")


@pytest.mark.parametrize("rate", [1, 10**6])
def test_coefficients_that_depend_on_the_delay(rate):
    block = of(f"s + {rate}**2*tau*exp(-s*tau)", digits=20)
    assert close(block.critical_delay() * rate, sp.sqrt(sp.pi / 2).evalf(30), 19)
    assert of(f"{rate}*tau*s + {rate}*tau*exp(-s*tau)") == of("s + exp(-s*tau)")


def test_a_uniform_window_has_no_false_root():
    mean = of("s + (1 - exp(-s*tau))/(s*tau)", digits=20)
    with pytest.warns(sd.IncompleteWarning, match="no value at τ = 0"):
        assert close(mean.critical_delay(), (sp.pi**2 / 2).evalf(30), 19)
    with pytest.raises(sd.InputError, match="pole at τ = 0"):
        mean.is_stable(0)
    # The uniform mode of the star with averaged control, beside the same equation with its integral.
    text = "s**2 + s/10 + s*(exp(-s*tau) - exp(-s*(tau + 2)))/(8*s)"
    model = sd.Model.parse("x(t).diff(t) = -x(t)/10 - Integral(x(t - tau - u), (u, 0, 2))/8").on(digits=20)
    block = of(text, digits=20, symmetry_roots=1)
    assert close(block.critical_delay(), model.critical_delay(), 19)
    assert block.stability(1).symmetry_roots == 1 and block.is_stable(1) and not of(text).is_stable(1)
    window = "s + 1/10 + (exp(-s*tau) - exp(-s*(tau + 2)))/(8*s)"
    assert close(of(window, digits=20).rightmost_roots(1)[0], model.rightmost_roots(1)[0], 19)
    with pytest.raises(sd.InputError, match="symmetry_roots"):
        of(window, symmetry_roots=1)


def test_what_needs_the_paper_s_form_says_why():
    block = block_of((s + 1) ** 3 + 2 * z)
    assert not hasattr(block, "a_tau")
    for call in (lambda: block.a, lambda: block.dmsf(1), lambda: block.dmsf([1.0, 2.0])):
        with pytest.raises(sd.InputError, match="degree 3"):
            call()
    proof = block.certify(1)
    assert proof.stable is block.is_stable(1)
    assert block.stability(1).method == "crossings"
    with pytest.raises(AttributeError):
        block.digits = 5


def test_the_validator_and_the_plot_take_it():
    block = of("s + exp(-s*tau)")
    rows = [
        {"tau": n / 200, "stable": n / 200 < 1.5, "critical_delay": 1.5707963267949} for n in range(1, 520)
    ]
    assert not sd.validation.validate(rows, against=block).passed
    assert sd.validation.validate(rows[:20] + rows[-20:], against=block).passed
    assert sd.plot.roots(block.rightmost_roots(1, 4)).has_data()


@pytest.mark.parametrize(
    ("expr", "words"),
    [
        ("s + k*exp(-s*tau)", "contains k"),
        ("exp(-tau)", "does not depend on s"),
        ("s + sin(s)", r"contains sin\(s\)"),
        ("sqrt(s) + 1", r"contains sqrt\(s\)"),
        ("s + exp(-s**2)", "is no delay"),
        ("s + exp(-s*Piecewise((1, tau > 1), (2, True)))", "no delay"),
        ("s + exp(Piecewise((1, tau > 1), (2, True)))*exp(-s*tau)", "cannot take"),
        ("s + exp(-I*s*tau)", "not real"),
        ("s + exp(-s*(tau - 1))", "advanced"),
        ("s + I*exp(-s*tau) + exp(-s)", "complex numbers as well as unrelated delays"),
        ("s + exp(I*tau - s*tau)", "complex numbers as well as coefficients"),
        ("s + sin(tau)*exp(-s*tau)", r"sin\(tau\) in a coefficient"),
        ("s + exp(-s*tau)/(tau - 1)", "leading coefficient"),
        ("s + 1/(1 + s*tau)", "must be a power of s"),
        ("1 + (exp(-s*tau) + exp(-s))/(s + 1)", "must be a power of s"),
        ("s + (tau - exp(-s))/s", "both vanish"),
        ("s + (exp(-s*tau) - exp(-s))/s**2", "both vanish"),
        ("s**13 + exp(-s*tau) + exp(-s)", "too large"),
        ("1 + 1/(s + exp(-s*tau))", "delay in a denominator"),
        ("s + (1 - exp(-s - 1))/(s + 1)", "both vanish"),
        ("(s + 1)**2 - s**2 - 2*s - 1", "zero for every s"),
        ("s + f(2)", "contains f"),
        ("s**13 + 1", "limits are 12"),
        ("(s + 1)**100000", "too large"),
        ((sd.s + 1) ** 100000, "too large"),
        (((sd.s + sp.pi + sp.E + DELAY) ** 60 + 1) ** 60, "too large"),
        (sd.s + sp.oo, "not finite"),
        ([1, 2], "cannot use the list"),
    ],
    ids=lambda x: x if isinstance(x, str) else "",
)
def test_refusals(expr, words):
    with pytest.raises(sd.InputError, match=words):
        of(expr)


@pytest.mark.parametrize("order", [2, 9, -1, 1.5, True])
def test_a_wrong_symmetry_is_refused(order):
    with pytest.raises(sd.InputError, match="symmetry_roots"):
        of("s**3 + 2*s + 1 - exp(-s*tau)", symmetry_roots=order)


def test_a_mode_of_a_system_becomes_a_block():
    mode = of("s**3 + 3*s**2 + (2 + I)*s + sqrt(2)*(1 - exp(-s*tau))", symmetry_roots=1)
    block = sd.Block._of(mode._scalar, True)
    assert block.rightmost_roots(1) == [sp.conjugate(mode.rightmost_roots(1)[0])]
    assert close(pickle.loads(pickle.dumps(block)).rightmost_roots(1)[0], block.rightmost_roots(1)[0], 29)
