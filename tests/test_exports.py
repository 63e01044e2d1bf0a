"""The exported names, as programs and type checkers see them, and the version."""

import ast
import importlib
import subprocess
import sys
import tomllib
from pathlib import Path

import networkx as nx
import pytest
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app

ROOT = Path(__file__).parents[1]


def test_type_checkers_see_what_programs_get():
    imports = (
        x for x in ast.walk(ast.parse(Path(sd.__file__).read_bytes())) if isinstance(x, ast.ImportFrom)
    )
    homes = {name.name: x.module for x in imports for name in x.names if name.asname in (None, name.name)}
    assert homes.keys() == {*sd.__all__, "design", "files", "plot", "simulate", "sweep", "validation"}
    assert homes.keys() <= set(dir(sd))
    for name, home in homes.items():
        assert getattr(sd, name) is getattr(importlib.import_module(home), name)
    with pytest.raises(AttributeError, match="Answers"):
        sd.Answers  # noqa: B018


def test_results_have_the_exported_types():
    system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    conditions, proof = system.derivation.conditions(), system.certify(1)
    results = [system, system.derivation, system.assumptions, system.assumptions[0], system.state]
    results += [conditions, conditions.on("ring", 4), conditions.check("a", "alpha")]
    results += [system.stability(1), system.stability(1).mode, system.crossings(2), system.crossings(2)[0]]
    results += [
        system.branches(1)[0],
        system.sensitivities(),
        system.hopf(),
        system.parameter_windows("gamma", 0, 1, tau=1),
        system.linearisation(1),
        proof,
        proof.frequency,
    ]
    classes = {x for name in sd.__all__ if isinstance(x := getattr(sd, name), type)}
    made_by_users = {sd.Model, sd.Block, sd.phi, sd.omega, sd.coupling}
    assert set(map(type, results)) == {x for x in classes - made_by_users if not issubclass(x, Exception)}


def test_importing_and_listing_load_no_library():
    code = "import sys, symdelay as sd; dir(sd), sd.__version__; print({'sympy', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


def test_the_version_has_one_source():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    assert "version" not in settings["project"] and "version" in settings["project"]["dynamic"]
    source = (ROOT / settings["tool"]["hatch"]["version"]["path"]).read_text(encoding="utf-8")
    assert f'\n__version__ = "{sd.__version__}"\n' in source
    result = CliRunner().invoke(app, ["--version"])
    assert (result.exit_code, result.stdout) == (0, f"symdelay {sd.__version__}\n")
