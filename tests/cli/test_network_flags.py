"""The reader's options on the command line, and the command among other programs."""

import json
import os
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
from typer.testing import CliRunner

from symdelay.cli import app
from symdelay.files.options import ReadOptions

STUDY = (
    'model = "dsgc"\nanalysis = {digits = 10, tau_max = 1}\n[parameters]\nalpha = 0.1\ngamma = 0.25\nP = 0\n'
)
STAR = "0.3434016760"
FILES = {
    "plain.toml": STUDY,
    "k.toml": STUDY + '[network]\nfile = "k.csv"\nweight = "K"\nnodes = "gains.csv"',
    "k.csv": "source,target,K\n0,1,8\n0,2,8\n0,3,8\n",
    "x.csv": "bus0;bus1;x\nä;b;0,125\nä;c;0,125\nä;d;0,125\nd;d;1\n",
    "a.txt": "0 8 8 8\n8 0 0 0\n8 0 0 0\n8 0 0 0\n",
    "star.csv": "1,2,8\n1,3,8\n1,4,8\n",
    "gains.csv": "node,gamma\n0,n/a\n1,0.2\n2,0.3\n3,0.15\n",
    "lagged.toml": 'equation = "-omega(i,t) - gamma[i]*phi(i,t) + coupling(phi(j,t-d[i,j]) - phi(i,t))"\n'
    'parameters.gamma = 1\n[network]\nfile = "a.txt"\nmatrices = {d = "a.txt"}',
}


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(str(Path(x).resolve()) for x in sys.path))
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content, encoding="utf-8")


def run(command):
    return CliRunner().invoke(app, command.split(), catch_exceptions=False)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("plain.toml --network k.csv --weight K --undirected", ""),
        ("plain.toml --network x.csv --reactance x --drop-self-loops --decimal , --encoding utf-8", "1/(x)"),
        ("plain.toml --network a.txt --layout adjacency --receiver column", "adjacency"),
        ("plain.toml --network star.csv --no-header", ""),
        ("k.toml --network k.csv", "study's options: weight, nodes"),
        ("k.toml --network star.csv", "option weight does not suit"),
        ("k.toml --network x.csv --reactance x --drop-self-loops", "option nodes does not suit"),
        ("k.toml", "write gamma[i] in the equation"),
    ],
)
def test_flags_and_the_options_of_the_study(arguments, words):
    result = run(f"analyze {arguments} --json")
    report = json.loads(result.stdout)
    assert (report["critical_delay"], result.stderr) == (STAR, "")
    assert words in " ".join(report["notes"])


def test_every_option_has_a_flag():
    flags = run("analyze --help").stdout
    assert [x.name for x in fields(ReadOptions) if f"--{x.name.replace('_', '-')}" not in flags] == ["floats"]


def test_a_delay_from_a_matrix_file():
    Path("short.txt").write_text(FILES["a.txt"].replace("8", "0.01"))
    long, short = (run(f"analyze lagged.toml --digits 5 --json {x}") for x in ("", "--matrices d=short.txt"))
    assert [json.loads(x.stdout)["stability"]["stable"] for x in (long, short)] == [False, True]


def test_errors_name_the_file_and_keep_the_notes():
    Path("na.toml").write_text(
        FILES["lagged.toml"].replace("parameters.gamma = 1\n", "") + '\nnodes = "gains.csv"'
    )
    assert "gains.csv, line 2: gamma is 'n/a'" in run("analyze na.toml").stderr
    Path("open.csv").write_text("from,to,status\n0,1,1\n1,2,0\n")
    assert "out of service" in run("analyze plain.toml --network open.csv").stderr
    assert "Give --network" in run("analyze plain.toml --weight K").stderr


def test_flags_without_effect_are_noted():
    assert "--positive P has no effect" in run("derive dsgc --positive P").stderr
    assert "last value counts" in run("analyze k.toml --set alpha=1 --set alpha=0.1").stderr
    run("analyze dsgc-star --tau-max 1 --certificate proof.json")
    assert run("validate proof.json").stderr == ""
    assert "--rtol has no effect" in run("validate proof.json --rtol 0.1").stderr


@pytest.mark.parametrize(("verdict", "status"), [("true", 0), ("false", 1)])
def test_a_closed_pipe_leaves_the_exit_status(verdict, status):
    Path("results.csv").write_text(f"a,b,a_tau,b_tau,tau,stable\n1,1,0.25,0,1,{verdict}\n")
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "symdelay", "validate", "results.csv"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, check=False)
    os.close(writing)
    assert (done.returncode, done.stderr) == (status, b"")


def test_ctrl_c_while_the_libraries_load():
    program = """import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda name, x: name == "import" and x[0] == "sympy" and signal.raise_signal(signal.SIGINT))
runpy.run_module("symdelay", run_name="__main__")"""
    done = subprocess.run([sys.executable, "-c", program, "example"], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (130, b"")
