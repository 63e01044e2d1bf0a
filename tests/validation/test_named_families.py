"""The named families: their answers against mpmath and a winding number, and the validator on such rows."""

import csv
import json
from decimal import Decimal
from pathlib import Path

import mpmath
import numpy as np
import pytest
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app
from symdelay.validation import validate, vectors
from symdelay.validation.suite import questions

SAMPLE = Path(__file__).with_name("samples") / "general-2.csv"
FAMILIES = ("complex", "higher-degree", "neutral", "distributed")
ROWS = list(csv.DictReader(SAMPLE.read_text(encoding="utf-8").splitlines()))
HAIR = 1e-12  # nearer to the axis than any root that is not on it

mp = mpmath.MPContext()
mp.dps = 25


def aimed(aim):
    return [row for row in ROWS if row["aim"] == aim]


class Oracle:
    """A row as docs/validation.md defines it, with nothing of the package."""

    def __init__(self, row):
        cells = [[(row[f"p{k}_{n}"], row[f"p{k}_{n}_im"]) for n in range(5)] for k in range(3)]
        p = np.array(cells, dtype=float) @ [1, 1j]
        self.p, self.kind, self.zeros = (
            p[:, : p[0].nonzero()[0].max() + 1],
            row["kernel"],
            int(row["symmetry_roots"]),
        )
        self.gain, self.width, self.rate, self.shape = (
            float(row[f"kernel_{name}"] or 0) for name in ("gain", "width", "rate", "shape")
        )

    def transform(self, s):
        if self.kind == "uniform":
            return -np.expm1(-s * self.width) / (s * self.width)
        return (self.rate / (s + self.rate)) ** self.shape if self.kind else 0 * s

    def __call__(self, s, tau):
        z = np.exp(-s * tau)
        return (
            np.polynomial.polynomial.polyval2d(z, s, self.p) + self.gain * z * self.transform(s)
        ) / s**self.zeros

    def precisely(self, s, tau):
        """With the kernel's integral by quadrature."""
        z, rate, shape = mp.exp(-s * tau), self.rate, self.shape
        value = sum(mp.mpc(c) * z**k * s**n for (k, n), c in np.ndenumerate(self.p))
        if self.kind == "uniform":
            value += self.gain * z * mp.quad(lambda u: mp.exp(-s * u), [0, self.width]) / self.width
        elif self.kind:
            mean = mp.quad(lambda u: u ** (shape - 1) * mp.exp(-(rate + s) * u), [0, 1, 4, 16, mp.inf])
            value += self.gain * z * mean * mp.mpf(rate) ** shape / mp.gamma(shape)
        return value

    def chain(self, tau):
        leads = [mp.mpc(c) for c in np.trim_zeros(self.p[:, -1], "b")[::-1]]
        return max(-mp.log(abs(z)) / tau for z in mp.polyroots(leads)) if leads[1:] else None

    def count(self, line, tau):
        """Of the roots right of `line`, which lies right of any chain."""
        weights = np.exp(-line * tau * np.arange(3))
        least = np.abs(
            np.polyval((self.p[:, -1] * weights)[::-1], np.exp(1j * np.pi * np.arange(720) / 360))
        ).min()
        rest = weights @ np.abs(self.p[:, :-1]).sum(1)
        spread = abs(self.gain) * weights[1] * (1 if self.rate else np.exp(abs(line) * self.width))
        reach = 1 + abs(line) + 2 * self.rate + 1.2 * (rest + spread) / least
        corners = [line + 1.01j * reach, line - 1j * reach, reach - 1j * reach, reach + 1.01j * reach]
        steps = int(20 * reach * (1 + 2 * tau + self.width))
        sides = (np.linspace(x, y, steps) for x, y in zip(corners, np.roll(corners, -1), strict=True))
        s = np.concatenate(list(sides))
        start, end, turns = s[:-1], s[1:], 0
        for _ in range(60):
            angles = np.angle(self(end, tau) / self(start, tau))
            coarse = np.abs(angles) > 0.3
            turns += angles[~coarse].sum() / (2 * np.pi)
            if not coarse.any():
                assert turns == pytest.approx(round(turns), abs=1e-6)
                return round(turns)
            middle = (start[coarse] + end[coarse]) / 2
            start, end = np.r_[start[coarse], middle], np.r_[middle, end[coarse]]
        raise AssertionError("a root lies on the contour")


def check_verdict(row, oracle, tau):
    chain = oracle.chain(tau)
    assert row["chain"] == "" if chain is None else abs(mp.mpf(row["chain"]) / chain - 1) < 1e-18
    if chain is not None and chain > 0:
        assert (row["stable"], row["unstable_roots"], row["critical_delay"]) == ("false", "Inf", "0")
    else:
        assert int(row["unstable_roots"]) == oracle.count(HAIR, tau)
        assert (row["stable"] == "true") == (oracle.count(-HAIR, tau) == 0)
    strong = row["stable"] == "true" and np.abs(oracle.p[1:, -1]).sum() < abs(oracle.p[0, -1])
    assert row["strongly_stable"] == ("" if chain is None else str(strong).lower())


def check_root(row, oracle, tau):
    if not row["root_re"]:
        floor = -oracle.rate if oracle.rate else float(oracle.chain(tau))
        assert oracle.count(floor + (1e-6 if oracle.rate else 1e-2), tau) == 0
        return
    s, step = mp.mpc(row["root_re"], row["root_im"]), mp.mpf("1e-10")
    here, beside = oracle.precisely(s, tau), oracle.precisely(s + step, tau)
    assert abs(here * step / (beside - here)) < 1e-18  # the step of Newton's method
    assert oracle.count(float(s.real) + 1e-8, tau) == 0 < oracle.count(float(s.real) - 1e-8, tau)


def check_critical_delay(row, oracle):
    end = float(row["critical_delay"])
    if end == 0:
        assert (oracle.chain(1) or 0) > 0 or oracle.count(-HAIR, 1e-3) > 0
        return
    assert not any(oracle.count(0, share * min(end, 8)) for share in (0.1, 0.4, 0.7, 0.999))
    if end < np.inf:
        assert oracle.count(1e-11, end) == 0 < oracle.count(-1e-11, end)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["aim"])
def test_answers_agree_with_the_oracle(row):
    oracle, tau = Oracle(row), float(row["tau"])
    check_verdict(row, oracle, tau)
    check_root(row, oracle, tau)
    check_critical_delay(row, oracle)


def test_format_2_is_still_written():
    asked = questions(families=FAMILIES)
    assert asked == [{name: row[name] for name in asked[0]} for row in ROWS]
    assert vectors(count=5, digits=20, families=FAMILIES) == [x for n, x in enumerate(ROWS) if n % 8 < 5]


def test_inputs_survive_doubles_and_do_not_depend_on_the_other_rows():
    rows = questions(1, 60, families=FAMILIES)
    cells = {x for row in rows for x in row.values() if x and not x[0].isalpha()}
    assert all(Decimal(x) == Decimal(float(x)) == Decimal(f"{float(x):.15g}") for x in cells)
    assert "-0" not in cells
    assert all(row in rows for row in questions(1, 3, families="neutral"))


def test_rows_do_what_they_aim_at():
    assert [(x["unstable_roots"], x["root_im"][0] == "-") for x in aimed("one-half-plane")] == [
        ("1", True),
        ("1", False),
    ]
    assert all(abs(float(x["root_re"])) < 1e-3 for x in aimed("complex-touch") + aimed("cubic-touch"))
    assert all(-0.05 < float(x["chain"]) < 0 for x in aimed("chain-just-left"))
    assert all(0 < float(x["chain"]) < 0.01 for x in aimed("chain-just-right"))
    assert {(x["stable"], x["strongly_stable"]) for x in aimed("not-strongly-stable")} == {("true", "false")}
    assert {x["stable"] for x in aimed("false-root")} == {"true"}
    assert {x["root_re"] for x in aimed("true-root")} == {"0"}
    assert {(x["stable"], x["root_re"]) for x in aimed("beyond-decay")} == {("true", "")}


def test_a_spreadsheet_s_csv_is_read(tmp_path):
    lines = SAMPLE.read_text(encoding="utf-8").replace(",", ";").replace(".", ",").splitlines()
    (path := tmp_path / "results.csv").write_text(
        "\r\n".join([lines[0].upper(), lines[2], lines[29]]), "utf-16"
    )
    report = validate(path, rtol=1e-18)
    assert report.passed and report.scores["root_im"].compared == 2


def test_the_command_writes_what_validate_passes(tmp_path):
    path, runner = str(tmp_path / "out.json"), CliRunner()
    arguments = ["vectors", "--count", "3", "--family", "neutral", "--family", "distributed", "-o", path]
    assert runner.invoke(app, arguments).exit_code == 0
    report = json.loads(runner.invoke(app, ["validate", path, "--json"]).stdout)
    assert report["passed"] and not report["notes"]
    assert [report["scores"][x]["compared"] for x in ("stable", "unstable_roots", "chain")] == [6, 6, 3]


def lambert(p, tau):
    """The rightmost root of s + a + b·exp(-sτ)."""
    a, b = complex(p[0, 0]), complex(p[1, 0])
    roots = (complex(mp.lambertw(-b * tau * mp.exp(a * tau), k)) / tau - a for k in (-1, 0, 1))
    return max(roots, key=lambda s: s.real)


def test_the_sign_of_a_complex_row_s_root_counts():
    rows = aimed("one-half-plane")
    assert validate(lambert, on=rows, quantity="root", rtol=1e-12).passed
    report = validate(lambda p, tau: lambert(p, tau).conjugate(), on=rows, quantity="root")
    assert report.wrong_rows == (1, 2) and list(report.mistakes) == ["a conjugated root"]


@pytest.mark.parametrize(("height", "passes"), [(3, True), (-1, True), (1, False), (-3, False)])
def test_either_of_two_roots_that_tie_will_do(height, passes):
    # (s + 1 - 3i)(s + 1 + i)
    row = {"p0_0": 4, "p0_0_im": -2, "p0_1": 2, "p0_1_im": -2, "p0_2": 1, "root_re": -1, "root_im": height}
    assert validate([row]).passed == passes


def test_a_cleared_denominator_is_named():
    report = validate([row | {"stable": False, "root_re": 0} for row in aimed("false-root")])
    assert report.wrong_rows == (1, 2) and list(report.mistakes) == ["a cleared denominator"]

    def cleared(p, tau, kernel):
        gain, rate = kernel["gain"], kernel["rate"]
        root = mp.findroot(lambda s: (s + p[0, 0]) * (s + rate) + gain * rate * mp.exp(-s * tau), -rate)
        return {"root_re": float(root)}

    report = validate(cleared, on=aimed("beyond-decay"))
    assert report.wrong_rows == (1, 2) and list(report.mistakes) == ["a cleared denominator"]
    assert "integral converges" in str(report)


def test_wrong_answers_about_a_chain():
    right, weak = aimed("chain-just-right")[0], aimed("not-strongly-stable")[0]
    changes = [
        (right, {"stable": "true"}),
        (right, {"unstable_roots": 0}),
        (right, {"chain": 0}),
        (right, {"root_re": 0.01}),
        (weak, {"strongly_stable": "yes"}),
        (right, {"root_re": right["chain"]}),
        (right, {"root_re": -0.001}),
    ]
    assert validate([row | change for row, change in changes]).wrong_rows == (1, 2, 3, 4, 5)


def test_a_function_without_a_kernel_is_not_asked_for_one():
    report = validate(lambda p, tau: False, on=aimed("one-half-plane") + aimed("false-root"))
    assert report.passed and report.rows == 2 and "2 rows with a kernel were left out" in report.notes[0]
    with pytest.raises(sd.InputError, match=r"must take \(p, tau\)"):
        validate(lambda a, b, a_tau, b_tau, tau: True, on=ROWS)


def test_a_table_of_the_first_format_keeps_its_own_columns():
    row = {"a": 1, "b": 9, "a_tau": -4, "b_tau": 0, "tau": 1, "stable": False}
    report = validate([row | {"kernel": "julia", "chain": "first", "p0_1": "x"}])
    assert report.passed and "'kernel', 'chain', 'p0_1'" in report.notes[0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"p0_5": 1}, "'p0_5', which is no known part"),
        ({"p1_0_imag": 1}, "'p1_0_imag', which is no known part"),
        ({"kernel_gian": 1}, "'kernel_gian', which is no known part"),
        ({"p1_0": ""}, "row 1: p1_0 has no value"),
        ({"p0_1": 0}, "are all 0"),
        ({"kernel": "normal"}, "uniform or gamma"),
        ({"kernel_gain": 1}, "a row without a kernel"),
        ({"kernel": "uniform", "kernel_gain": 1}, "kernel_width has no value"),
        ({"kernel": "uniform", "kernel_gain": 1, "kernel_width": 0}, "not positive"),
        ({"kernel": "uniform", "kernel_gain": 1, "kernel_width": 1, "p0_0_im": 1}, "real coefficients"),
        ({"kernel": "gamma", "kernel_gain": 1, "kernel_rate": 1, "kernel_shape": 1.5}, "whole number"),
        ({"strongly_stable": "maybe"}, "strongly_stable is 'maybe'"),
    ],
)
def test_bad_rows(change, words):
    with pytest.raises(sd.InputError, match=words):
        validate([{"p0_1": 1, "p1_0": 1, "tau": 1, "stable": True} | change])


@pytest.mark.parametrize(
    "options",
    [{"families": "nuetral"}, {"families": 3}, {"families": [[]]}, {"families": "neutral", "networks": True}],
)
def test_bad_families(options):
    with pytest.raises(sd.InputError, match="famil"):
        vectors(**options)
