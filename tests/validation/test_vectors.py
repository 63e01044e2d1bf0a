"""The test vectors: exact inputs, stable seeds, right answers, and families that do what they say."""

import csv
import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app
from symdelay.validation import validate, vectors
from symdelay.validation.suite import questions

SAMPLES = Path(__file__).with_name("samples")
INPUTS = ("a", "b", "a_tau", "b_tau", "tau")


def stored(name):
    with (SAMPLES / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def family(name, count=8):
    return [[Fraction(row[x]) for x in INPUTS] for row in questions(3, count) if row["family"] == name]


@pytest.mark.parametrize("seed", range(3))
def test_inputs_survive_doubles_and_fifteen_digits(seed):
    cells = [row[name] for row in questions(seed, 60) for name in INPUTS]
    for row in questions(seed, 12, networks=True):
        words = f"{row['tau']} {row['edges']} {row['parameters']}".replace(";", " ").replace("=", " ").split()
        cells += [word for word in words if not word[0].isalpha()]
    assert all(Decimal(x) == Decimal(float(x)) == Decimal(f"{float(x):.15g}") for x in cells)


def test_a_seed_fixes_the_rows_and_a_larger_count_keeps_them():
    assert all(row in questions(5, 4) for row in questions(5, 2))
    assert [row["a"] for row in questions(5, 2)] != [row["a"] for row in questions(6, 2)]


@pytest.mark.parametrize(("name", "networks"), [("blocks-1.csv", False), ("networks-1.csv", True)])
def test_format_1_is_still_written(name, networks):
    assert vectors(count=2, digits=20, networks=networks) == stored(name)


@pytest.mark.parametrize("name", ["blocks-1.csv", "networks-1.csv", "networks-1.json"])
def test_format_1_is_still_read(name):
    report = validate(SAMPLES / name, rtol=1e-18)
    assert report.passed and not report.findings and not report.notes
    assert report.scores["root_re"].least_digits > 19


def test_the_stored_roots_solve_their_equations():
    mp = mpmath.MPContext()
    mp.dps = 40
    for row in (row for row in stored("blocks-1.csv") if row["root_re"]):
        a, b, a_tau, b_tau, tau = (mp.mpf(row[name]) for name in INPUTS)
        s = mp.mpc(row["root_re"], row["root_im"])
        assert abs(s * s + a * s + b + (a_tau * s + b_tau) * mp.exp(-s * tau)) < 1e-14
        assert (row["stable"] == "true") == (s.real < 0)
        for y, bound in ((row[f"{x}_root"], row[f"{x}_bound"]) for x in ("lower", "upper")):
            if y:  # with the gain at its bound, iy/τ is a root
                s, gain = 1j * mp.mpf(y) / tau, mp.mpf(bound)
                assert abs(s * s + a * s + b + gain * (s if a_tau else 1) * mp.exp(-s * tau)) < 1e-14 * (
                    1 + abs(s) ** 2
                )


def test_late_windows_follow_an_unstable_start():
    for n, (*block, tau) in enumerate(family("late-window")):
        assert not sd.Block(*block).is_stable(0)
        assert sd.Block(*block).is_stable(tau - Fraction(1, 64))
        assert sd.Block(*block).is_stable(tau) == (n % 2 == 0)


def test_points_near_a_boundary_lie_a_hair_to_each_side():
    gaps = np.array([float(tau - sd.Block(*x).critical_delay()) for *x, tau in family("near-boundary", 24)])
    assert (gaps[::2] < 0).all() and (gaps[1::2] > 0).all()
    assert abs(gaps).min() < 1e-8 and abs(gaps).max() < 1e-4


def test_touches_touch():
    for *block, tau in family("touch")[::3]:
        last = sd.Block(*block).crossings(tau + Fraction(1, 1000))[-1]
        assert last.direction == 0 and abs(last.delay - tau) < 1e-3


@pytest.mark.parametrize("name", ["out.csv", "out.json"])
def test_the_command_writes_what_validate_passes(tmp_path, name):
    path, runner = str(tmp_path / name), CliRunner()
    assert runner.invoke(app, ["vectors", "--count", "1", "--seed", "7", "-o", path]).exit_code == 0
    result = runner.invoke(app, ["validate", path, "--json"])
    assert result.exit_code == 0
    assert json.loads(result.stdout)["scores"]["stable"]["compared"] == 22


def test_inputs_alone_are_nothing_to_compare(tmp_path):
    (path := tmp_path / "inputs.csv").write_text(CliRunner().invoke(app, ["vectors", "--inputs-only"]).stdout)
    with pytest.raises(sd.InputError, match="nothing to compare"):
        validate(path)


@pytest.mark.parametrize("options", [{"count": 0}, {"count": 10**9}, {"seed": 0.5}, {"digits": 0}])
def test_bad_options(options):
    with pytest.raises(sd.InputError, match=next(iter(options))):
        vectors(**options)
