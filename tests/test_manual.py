"""Every example in the README, the docs and the docstrings runs, and prints what it says."""

import doctest
import inspect
import pydoc
import re
import shlex
from concurrent.futures import ThreadPoolExecutor
from dataclasses import is_dataclass, make_dataclass
from functools import cached_property
from pathlib import Path
from typing import get_type_hints

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
import sympy as sp
from typer.testing import CliRunner

import symdelay as sd
from symdelay.cli import app
from symdelay.sweep import running
from symdelay.sweep.dispatch import records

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


def prose(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", x.lower()).replace(" ", "-") for x in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), (file, anchor)


TERMS = (
    *("drives?", "prefactors?", "decompos\\w+", "modes?", "uniform mode", "transversal", "blocks?", "dMSF"),
    *("windows?(?!-)", "crossings?", "critical delays?", "decisive roots?", "symmetry roots?", "chains?"),
    *("effective Laplacian", "analysed whole", "(?<!-)folds?", "ball arithmetic"),
)
FOR_NEWCOMERS = [page for page in PAGES if page.name not in ("code.md", "performance.md")]


def unexplained(text):
    """The terms whose first use is neither their definition, in bold, nor a link."""
    text = " ".join(re.sub(r"^#.*|`[^`]*`|(?<=\]\()[^)]*", "", text, flags=re.M).split())
    marked = [x.span() for x in re.finditer(r"\*\*[^*]+\*\*|\[[^\]]*\]\(", text)]
    uses = filter(None, (re.search(rf"\b{term}\b", text, re.I) for term in TERMS))
    return [x[0] for x in uses if not any(start <= x.start() < end for start, end in marked)]


@pytest.mark.parametrize("page", FOR_NEWCOMERS, ids=lambda page: page.name)
def test_terms_are_explained_at_their_first_use(page):
    assert unexplained(prose(page)) == []


def test_an_unexplained_term_is_noticed():
    assert unexplained("A **mode** has a block. The [block](a.md) of a mode has a [dMSF](b.md).") == ["block"]


def public():
    """By name: all that is exported, and the methods and properties of its classes. Symbols hold no text."""
    for module in (sd, sd.models, sd.design, sd.plot, sd.simulate, sd.sweep, sd.validation):
        yield module.__name__, module
        for name in module.__all__:
            if isinstance(value := getattr(module, name), sp.Basic) or inspect.ismodule(value):
                continue
            yield f"{module.__name__}.{name}", value
            if inspect.isclass(value) and not issubclass(value, sp.Basic):
                yield from ((f"{name}.{key}", x) for key, x in inspect.getmembers(value) if is_member(key, x))


def is_member(name, value):
    return name[0] != "_" and (inspect.isfunction(value) or isinstance(value, property | cached_property))


PUBLIC = dict(public())
CONSTRUCTED = (sd.Model, sd.Block, sd.phi, sd.omega, sd.coupling)  # Users only receive the other classes.


def lacking(value):
    """What its docstring leaves out, of: itself, the arguments or fields, and a call's example."""
    text = value.__doc__ or ""
    if not text or (is_dataclass(value) and text.startswith(f"{value.__name__}(")):
        return ["a docstring"]
    names = []
    if isinstance(value, sd.Model):
        names = value.parameters
    elif inspect.isfunction(value) or is_dataclass(value) or value is sd.Model:
        names = [x for x in inspect.signature(value).parameters if x != "self" and x[0] != "_"]
    prose, _, example = text.partition(">>> ")
    headings = re.findall(r"^ *([\w, *]+?)(?: : .*)?$", prose, re.M)
    mentioned = {*re.findall(r"`(\w+)[`\[]", prose), *(x.strip(" *") for x in ",".join(headings).split(","))}
    is_call = inspect.isfunction(value) or isinstance(value, sd.Model) or value in CONSTRUCTED
    return [x for x in names if x not in mentioned] + ["an example"] * (is_call and not example)


def test_every_public_name_serves_help():
    assert {"System.stability", "Block.dmsf", "System.state", "symdelay.models.pll"} < set(PUBLIC)
    gaps = {(name, gap) for name, value in PUBLIC.items() for gap in lacking(value)}
    assert not gaps


def test_a_poor_docstring_is_noticed():
    def call(tau, count):
        """The count of roots at `tau`."""

    assert lacking(call) == ["count", "an example"]
    assert lacking(lambda: 0) == lacking(make_dataclass("Result", ["x"])) == ["a docstring"]


def test_help_shows_inherited_methods_and_ready_made_models():
    shown = pydoc.plain(pydoc.render_doc(sd.Model.parse("-phi(t)").on().stability))
    assert "stability(tau" in shown and "with its evidence" in shown and ">>> " in shown
    assert "smart grid" in pydoc.render_doc(sd.models.dsgc)


def test_annotations_resolve():
    annotated = [getattr(x, "fget", getattr(x, "func", x)) for x in PUBLIC.values() if not inspect.isclass(x)]
    assert all(
        "return" in get_type_hints(x) for x in annotated if inspect.isfunction(x) and x.__name__ != "<lambda>"
    )
    hints = {name: get_type_hints(x) for name, x in PUBLIC.items() if is_dataclass(x)}
    assert hints["symdelay.Crossing"]["mode"] == sd.Mode | None
    assert get_type_hints(sd.Model.on)["return"] is sd.System


EXAMPLES = {x.__doc__: name for name, x in PUBLIC.items() if ">>> " in (x.__doc__ or "")}


@pytest.mark.parametrize(("text", "name"), EXAMPLES.items(), ids=EXAMPLES.values())
def test_docstring_examples(text, name, tmp_path, monkeypatch):
    """With only a user's names. A thread stands in for the pool, and SKIP marks what needs a compiler."""
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(text, {"sd": sd, "nx": nx, "np": np}, name, name, 0)
    with ThreadPoolExecutor(1) as thread:
        monkeypatch.setattr(running, "records", lambda job, points, _: records(job, points, thread))
        result = doctest.DocTestRunner().run(test)
    plt.close("all")
    assert result.attempted and not result.failed


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    system = sd.Model.parse("-phi(t)").on()
    names = [*sd.__all__, *sd.models.__all__, *dir(sd.Model), *dir(system), *dir(sd.Block)]
    names += [
        name for tool in (sd.design, sd.plot, sd.simulate, sd.sweep, sd.validation) for name in tool.__all__
    ]
    assert [x for x in names if x[0] != "_" and not re.search(rf"`[^`\n]*\b{x}\b", reference)] == []
