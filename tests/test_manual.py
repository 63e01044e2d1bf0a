"""Every example in the README, the docs and the docstrings runs, and prints what it says."""

import doctest
import importlib
import pkgutil
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)
FILE_NAME = re.compile(r"# ([\w-]+\.\w+)\n")


def run_commands(block):
    """`$ symdelay` lines. The lines below each must be in its output, where `...` stands for anything."""
    for command, shown in re.findall(r"^\$ symdelay (.*)\n((?:[^$].*\n|\n)*)", block, re.M):
        words, target = shlex.split(command, comments=True), None
        if ">" in words:
            words, target = words[:-2], words[-1]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code in (0, 1), result.output
        for piece in re.split(r"\.\.\.|\n", shown):
            assert piece.strip() in result.stdout, result.stdout
        if target:
            Path(target).write_text(result.stdout, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    blocks = FENCE.findall(page.read_text(encoding="utf-8"))
    for language, block in blocks:
        if language == "python":
            exec(compile(block, page.name, "exec"), names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, page.name, 0)
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert not doctest.DocTestRunner(optionflags=flags).run(test, clear_globs=False).failed
            names = test.globs
        elif language == "console":
            run_commands(block)
        elif name := FILE_NAME.match(block):
            Path(name[1]).write_text(block, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", FENCE.sub("", page.read_text(encoding="utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [x.name for x in pkgutil.walk_packages(sd.__path__, "symdelay.") if "__main__" not in x.name]
    results = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(result.attempted for result in results) > 0
    assert not any(result.failed for result in results)


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    system = sd.Model.parse("-phi(t)").on()
    names = [*sd.__all__, *sd.models.__all__, *dir(sd.Model), *dir(system), *dir(sd.Block)]
    names += [name for tool in (sd.plot, sd.simulate, sd.sweep, sd.validation) for name in tool.__all__]
    assert [x for x in names if x[0] != "_" and not re.search(rf"`[^`\n]*\b{x}\b", reference)] == []
