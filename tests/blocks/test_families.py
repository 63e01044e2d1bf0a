"""What doubles say of many modes at once is what the exact code says of each."""

from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from quasi_oracle import block_of, parts_of, s, z

from symdelay.blocks.family import BlockFamily
from symdelay.precision.number import ZERO, Number
from symdelay.precision.rough import Rough

lam = sp.Symbol("lam")
CASES = {
    "consensus": s + lam * z,
    "third order": s**3 * 3 / 5 + s**2 + s * 2 / 5 + lam * (s / 2 + sp.Rational(1, 4)) * z / 4,
    "switching": (s + 3) * (s**2 + s / 10 + lam) + s * z,
    "two multiples": s**2 + s + lam * (1 + s) * z / 3 + lam * z**2 / 5,
    "determinant": (s + 1 + lam * z) * (s**2 + s + lam * z / 3) + z**3 / 7,
    "mass": (1 + lam) * s**2 + s + lam * z,
    "undelayed": s**3 + 2 * s**2 + s + lam,
}
VALUES = np.array([0.25, 0.5, 1, 2, 0.731, 3.17, 5.9])


def family_of(chi, size=6.0):
    parts = [[sp.Poly(c, lam).all_coeffs()[::-1] for c in part] for part in parts_of(chi)]
    return BlockFamily.of([[list(map(Number.of, c)) for c in part] for part in parts], size)


@pytest.mark.parametrize("name", CASES)
def test_what_is_sure_is_right(name):
    family, values = family_of(CASES[name]), Rough.of(VALUES)
    screen, blocks = (
        family.screen(values),
        [block_of(CASES[name].subs(lam, sp.Rational(str(x)))) for x in VALUES],
    )
    for tau in (0.2, 1.3, 4.7):
        count, sure = screen.unstable(tau)
        assert sure.sum() >= 5
        ends = np.maximum(screen.stable_until(tau), screen.unstable_until(tau))
        for n in np.flatnonzero(sure):
            verdict = blocks[n].stability(tau)
            assert (verdict.unstable_roots, verdict.axis_roots) == (count[n], 0)
            changes = [x for window in blocks[n].stability_windows(30) for x in window if tau < x < 30]
            assert tau < ends[n] <= min(changes, default=np.inf)
            if verdict.stable and changes:
                assert ends[n] == pytest.approx(float(changes[0]), rel=1e-6)
    count, sure = family.right_of(values, -0.21, Number.of(Fraction(7, 10)))
    assert sure.all()
    for block, expected in zip(blocks[:3], count, strict=False):
        assert sum(complex(x).real > -0.21 for x in block.rightmost_roots(0.7, 5)) == expected


@pytest.mark.parametrize("name", CASES)
def test_doubtful_spans_hold_every_unstable_mode(name):
    family, grid = family_of(CASES[name]), np.linspace(0.013, 5.99, 400)
    assert family.is_linear == (name not in ("determinant", "mass"))
    for start, end in [(ZERO, 0.6), (Number.of(3), 3.4)] * family.is_linear:
        spans = family.doubtful((0.01, 6.0), start, end)
        doubted = np.array([any(low <= x <= high for low, high in spans) for x in grid])
        assert (doubted == (family.screen(Rough.of(grid)).stable_until(start) <= end)).all()


def test_the_paper_s_form_has_its_own_family():
    family = family_of(2 * s**2 + s + 4 * lam + s * z)
    assert [[float(x) for x in line] for line in family.lines] == [[0.5, 0], [0, 2], [0.5, 0], [0, 0]]
    assert family.is_linear


@pytest.mark.parametrize(
    "chi", [s + z, s + lam * s * z, (s + lam * z) ** 2, s * (s**2 + 1 + lam * z), lam + 1]
)
def test_coincidences_and_unknown_eigenvalues_are_not_dismissed(chi):
    radius = np.array([np.nan if chi == s + z else 0.0])
    screen = family_of(chi).screen(Rough(np.array([0.7]), radius))
    assert not screen.unstable(1.0)[1].any()
    assert screen.stable_until(1.0) == screen.unstable_until(1.0) == -np.inf
