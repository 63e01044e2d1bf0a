"""The calls of each release remain, and what it stored opens with the same content. See write.py."""

import csv
import importlib
import json
import pickle
import shutil
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
import typer
from release.content import assert_takes, content
from release.samples import VALUES, answers, star, sweeps
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app

FOLDER = Path(__file__).parent / "0.1.0"
PROSE = {"reason", "detail", "notes", "method", "undecided", "certificate"}  # wording may improve


def stored(name):
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def unpickled(name):
    with zipfile.ZipFile(FOLDER / "pickles.zip") as archive:
        return pickle.loads(archive.read(name))


def command(*words):
    result = CliRunner().invoke(app, list(map(str, words)))
    assert result.exit_code == 0, result.output
    return result.stdout


CONTENTS = stored("contents.json")
# Worked out on reading, and corrected since: it now names the root that a symmetry forces.
del CONTENTS["certificate"][0]["attributes"]["reason"]


@pytest.mark.parametrize(("module", "names"), stored("names.json").items(), ids=stored("names.json"))
def test_names_and_arguments_remain(module, names):
    module = importlib.import_module(module)
    assert set(names) <= set(module.__all__)
    for name, released in names.items():
        value = getattr(module, name)
        if released is not None:
            assert_takes(value, released)


@pytest.mark.parametrize("name", stored("members.json"))
def test_methods_and_attributes_remain(name):
    value, released = unpickled(name), stored("members.json")[name]
    assert set(released["attributes"]) <= set(dir(value))
    for method, arguments in released["methods"].items():
        assert_takes(getattr(type(value), method), arguments)


@pytest.mark.parametrize(
    "changed",
    [lambda b, a=1: 0, lambda a, b=2: 0, lambda a, *, b=1: 0, lambda a, b=1, *, c: 0, lambda a, b: 0],
)
def test_a_broken_signature_is_noticed(changed):
    released = [["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]]
    assert_takes(lambda a, b=1, c=None: 0, released)
    with pytest.raises(AssertionError):
        assert_takes(changed, released)


@pytest.mark.parametrize("name", stored("flags.json"))
def test_commands_and_flags_remain(name):
    now, released = typer.main.get_command(app).commands[name].params, stored("flags.json")[name]
    arguments = [p for p in now if p.param_type_name == "argument"]
    for old in released:
        by_spelling = (p for p in now if set(old["spellings"]) <= {*p.opts, *p.secondary_opts})
        new = arguments.pop(0) if old["kind"] == "argument" else next(by_spelling, None)
        assert new is not None, old
        assert getattr(new, "is_flag", False) == old["switch"]
        assert new.multiple >= old["repeats"] and new.required <= old["required"]
        assert old["required"] or repr(new.default) == old["default"]
    assert sum(p.required for p in now) <= sum(old["required"] for old in released)
    assert "Usage" in command(name, "--help")


@pytest.mark.parametrize("name", CONTENTS)
def test_pickles_open_whole(name):
    value = unpickled(name)
    assert repr(value) and str(value)
    assert content(answers(name, value), CONTENTS[name]) == CONTENTS[name]
    again = pickle.loads(pickle.dumps(value))
    if not name.startswith(("model", "system")):  # these would only be asked the same again
        assert content(answers(name, again), CONTENTS[name]) == CONTENTS[name]


def test_stored_results_can_still_be_used(tmp_path):
    values = {"omega_c": 1, "omega_0": 1, "K": 1}
    branch = unpickled("branch")
    system = sd.models.pll.on(nx.path_graph(2), values, branch=branch, digits=10)
    assert system.state_at(3).frequency == branch.frequency
    assert unpickled("derivation").conditions() == sd.models.dsgc.derive().conditions()
    assert unpickled("derivation").latex() == sd.models.dsgc.derive().latex()
    unpickled("certificate").save(tmp_path / "proof.json")
    assert sd.validation.check_certificate(tmp_path / "proof.json").stable
    for draw, name in (
        (sd.plot.chart, "chart"),
        (sd.plot.curves, "curves"),
        (sd.plot.distance, "simulation"),
    ):
        assert draw(unpickled(name)).has_data()


def assert_holds(new, old, place=""):
    """Keys may have been added."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), place
        for key in old.keys() - PROSE:
            assert_holds(new[key], old[key], f"{place}.{key}")
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_holds(*pair, place)
    else:
        assert new == old, place


@pytest.mark.parametrize(
    ("name", "options"), [("star", "--digits 20 --tau 1 --tau-max 3 --certify"), ("line", "")]
)
def test_studies_give_the_stored_reports(name, options):
    report = json.loads(command("analyze", FOLDER / f"{name}.toml", "--json", *options.split()))
    assert_holds(report, stored(f"{name}.json"))


@pytest.mark.parametrize("name", ["vectors.csv", "vectors.json", "network-vectors.csv"])
def test_vectors_pass(name):
    report = sd.validation.validate(FOLDER / name, rtol=1e-25)
    assert report.passed and report.scores["critical_delay"].compared


@pytest.mark.parametrize("networks", [False, True])
def test_a_seed_gives_the_same_vectors(networks):
    with (FOLDER / f"{'network-' * networks}vectors.csv").open(encoding="utf-8") as file:
        assert_holds(sd.validation.vectors(count=1, networks=networks), list(csv.DictReader(file)))


@pytest.mark.parametrize("name", ["block-certificate.json", "network-certificate.json", "star.json"])
def test_certificates_are_proved_again(name):
    document = stored(name).get("certificate", stored(name))
    checked = sd.validation.check_certificate(FOLDER / name).as_dict()
    assert all(checked[key] == document[key] for key in ("inputs", "witness", "claims"))


@pytest.mark.filterwarnings("ignore::symdelay.InputWarning")  # some were given values without effect
@pytest.mark.parametrize("name", sweeps())
def test_checkpoints_resume(name, tmp_path):
    path = shutil.copy(FOLDER / f"sweep-{name}.jsonl", tmp_path)
    closed = ThreadPoolExecutor(1)
    closed.shutdown()  # so nothing can be computed again
    table = sd.sweep.run(**sweeps()[name], checkpoint=path, executor=closed)
    assert content(table, CONTENTS[f"table-{name}"]) == CONTENTS[f"table-{name}"]


def test_the_matlab_export_is_the_same(tmp_path):
    sd.models.dsgc.on(star(), VALUES).linearisation(1).save(tmp_path / "star.mat")
    old, new = (scipy.io.loadmat(x / "star.mat") for x in (FOLDER, tmp_path))
    for key in ("format", "hA", "symmetry_roots"):
        assert np.array_equal(old[key], new[key])
    assert np.array_equal(np.stack(old["A"][0]), np.stack(new["A"][0]))
