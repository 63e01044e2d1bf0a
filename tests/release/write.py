"""Writes what the installed symdelay offers and stores into a folder, which is then never edited.

PYTHONPATH=CHECKOUT_OF_THE_RELEASE:tests python tests/release/write.py tests/release/VERSION
"""

import dataclasses
import importlib
import inspect
import json
import os
import pickle
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import sympy as sp
import typer
from release.content import content, members, signature
from release.samples import TEXT, VALUES, answers, star, sweeps, sympy_model

import symdelay as sd
from symdelay.cli import app

MODULES = ["", ".models", ".files", ".sweep", ".plot", ".simulate", ".validation"]
STUDY = """format = 1
title = "A line of three, from files"
model = "dsgc"

[parameters]
alpha = "sqrt(1/100)"
gamma = "1/4"

[network]
file = "lines.csv"
nodes = "buses.csv"
weight = "K"
directed = false

[state]
guess = {a = 0, b = 0.1, c = 0}

[analysis]
digits = 20
tau = 0.2
tau_max = 3
"""
COMMANDS = {
    "star.toml": "example dsgc-star",
    "star.json": "analyze star.toml --digits 20 --tau 1 --tau-max 3 --certify --json",
    "line.json": "analyze line.toml --json",
    "vectors.csv": "vectors --count 1",
    "vectors.json": "vectors --count 1 --seed 3 --json",
    "network-vectors.csv": "vectors --count 1 --networks",
}


def write_files():
    Path("line.toml").write_text(STUDY)
    Path("lines.csv").write_text("source,target,K\na,b,8\nb,c,2.5\n")
    Path("buses.csv").write_text("node,P\na,1\nb,-1.5\nc,0.5\n")
    for name, command in COMMANDS.items():
        Path(name).write_bytes(subprocess.check_output([sys.executable, "-m", "symdelay", *command.split()]))
    system = sd.models.dsgc.on(star(), VALUES, digits=12)
    system.certify(0.2, 3).save("network-certificate.json")
    sd.Block(1, "9.5", -4, 0, digits=12).certify(sp.sqrt(2), 5).save("block-certificate.json")
    system.linearisation(1).save("star.mat")
    for name, arguments in sweeps().items():
        with ThreadPoolExecutor(1) as pool:
            yield f"table-{name}", sd.sweep.run(**arguments, executor=pool, checkpoint=f"sweep-{name}.jsonl")


def subjects():
    """Each is stored fresh, and again after it has answered."""
    rotating = sd.Model.parse("1 - 0.5*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t)))")
    branch = rotating.on(nx.cycle_graph(6), digits=10).branches(1)[-1]
    unequal = sd.Model.parse("-d[i]*omega(i, t) + coupling(B[i, j]*sin(phi(j, t - tau) - phi(i, t - tau)))")
    found = {
        "model-sympy": sympy_model(),
        "model-text": sd.Model.parse(TEXT, positive=["γ"]),
        "block": sd.Block(1, sp.sqrt(80), -4, 0, digits=12),
        "block-complex": sd.Block(1, 0, 0, 1 + 0.25j, digits=12),
        "block-uniform": sd.Block("0.1", 0, "1/4", 0, digits=12, symmetry_roots=1),
        "block-of-system": sd.models.dsgc.on(star(), VALUES, digits=12).block(3),
        "system": sympy_model().on(star(), VALUES, digits=12),
        "system-single": sd.Model.parse("-omega(t) - sin(phi(t - tau))").on(guess=3, digits=12),
        "system-from-files": sd.models.dsgc.on(read(), {"alpha": 0.1, "gamma": sp.sqrt(2) / 4}, digits=12),
        "system-forced-whole": sd.models.dsgc.on(star(), VALUES, digits=12, method="whole"),
        "system-whole": unequal.on(nx.path_graph(3), {"d": [1, 2, 3], "B": [1, 2]}, state=0, digits=12),
        "system-branch": rotating.on(nx.cycle_graph(6), branch=branch, digits=10),
    }
    for name, subject in found.items():
        yield name, subject
        answers(name, subject)
        yield f"{name}-used", subject


def read():
    return sd.read_network("lines.csv", nodes="buses.csv", weight="K")


def results():
    system, block = sd.models.dsgc.on(star(), VALUES, digits=12), sd.Block(1, 9, -4, 0, digits=12)
    conditions = sd.models.dsgc.derive().conditions()
    rotating = sd.models.pll.on(nx.path_graph(2), {"omega_c": 1, "omega_0": 1, "K": 1}, digits=10)
    rough = sd.Model.parse("-omega(t) - (2 + tanh(tau))*phi(t - tau)").on(digits=10)
    run = sd.simulate.run(system, 0.4)
    arrays = {name: getattr(run, name)[::1000] for name in ("times", "phases", "frequencies", "distance")}
    wrong = [{"a": 1, "b": 9, "a_tau": -4, "b_tau": 0, "tau": 1, "stable": True}]
    return {
        "derivation": sd.models.dsgc.derive(),
        "derivation-pll": sd.models.pll.derive(),
        "derivation-undefined": sd.Model.parse(
            "-omega(t) + coupling(h(phi(j, t - tau) - phi(i, t)))"
        ).derive(),
        "assumptions": system.assumptions,
        "assumption": sd.models.pll.derive().assumptions.named("antisymmetry"),
        "conditions": conditions,
        "graph_conditions": conditions.on("star", "N", "K", load="P0"),
        "claim-proved": conditions.check("stable_for_every_delay", "gamma**2 < alpha**2"),
        "claim-refuted": conditions.check("stable_for_every_delay", "gamma <= alpha"),
        "stability": system.stability(0.4),
        "stability-block": block.stability(1),
        "windows": system.stability_windows(3),
        "windows-incomplete": rough.stability_windows(1),
        "crossings": system.crossings(1),
        "crossing": block.crossings(1)[0],
        "mode": system.stability(0.4).mode,
        "mode_shape": system.mode_shape(),
        "state": system.state,
        "branches": rotating.branches(3),
        "branch": rotating.branches(3)[0],
        "sensitivities": system.sensitivities(),
        "linearisation": system.linearisation(1),
        "linearisation-sparse": system.linearisation(1, sparse=True),
        "certificate": system.certify(0.2, 3),
        "certificate-block": block.certify(1),
        "certificate-undecided": sd.models.dsgc.on(nx.cycle_graph(3, nx.DiGraph), VALUES | {"P": 0}).certify(
            1
        ),
        "enclosure": block.certify(1, 2).windows[0][0],
        "chart": sd.sweep.chart(sd.models.dsgc, star(), VALUES, vary={"gamma": [0.2, 0.3], "tau": [0.1, 1]}),
        "mode_chart": sd.sweep.mode_chart(system, [1, 30], [0.1, 1]),
        "curves": sd.sweep.curves(system, [0.1, 1]),
        "root_curves": sd.sweep.root_curves(system, [0.1, 1]),
        "simulation": dataclasses.replace(run, **arrays),  # thinned, to keep the file small
        "vectors": sd.validation.vectors(count=1)[:3],
        "report": sd.validation.validate(wrong),
        "graph": read(),
        "notation": [
            getattr(sd, name) for name in ("i", "j", "t", "tau", "lam", "mu", "delta", "s", "degree")
        ],
    }


def errors():
    for kind in (sd.SymdelayError, sd.InputError, sd.NoStateError, sd.UndecidedError, sd.IncompleteWarning):
        yield f"error-{kind.__name__}", kind("The cause. The remedy.")
    yield "error-CertificateError", sd.validation.CertificateError("The cause. The remedy.")
    try:
        sd.models.dsgc.on(nx.star_graph(3), VALUES | {"P": [6, -2, -2, -2]})
    except sd.NoStateError as error:
        yield "error-overload", error


def names():
    found = {}
    for module in (importlib.import_module(f"symdelay{x}") for x in MODULES):
        values = {name: getattr(module, name) for name in module.__all__}
        found[module.__name__] = {
            name: signature(x) if inspect.isfunction(x) or x in (sd.Model, sd.Block) else None
            for name, x in values.items()
        }
    return found


def flags():
    return {
        name: [
            {"spellings": [*p.opts, *p.secondary_opts], "kind": p.param_type_name, "required": p.required}
            | {"switch": getattr(p, "is_flag", False), "repeats": p.multiple, "default": repr(p.default)}
            for p in command.params
        ]
        for name, command in typer.main.get_command(app).commands.items()
    }


def save(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(x, ensure_ascii=False)}" for key, x in entries.items())
    Path(name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main():
    contents, classes = {}, {}
    with zipfile.ZipFile("pickles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for source in (write_files, subjects, lambda: results().items(), errors):
            for name, value in source():
                archive.writestr(name, pickle.dumps(value))
                contents[name] = content(answers(name, value))
                classes.setdefault(type(value), name)
    offered = {}
    for kind, name in classes.items():
        attributes, methods = members(kind)
        if attributes or methods:
            offered[name] = {
                "attributes": attributes,
                "methods": {x: signature(getattr(kind, x)) for x in methods},
            }
    save("contents.json", contents)
    save("members.json", offered)
    save("names.json", names())
    save("flags.json", flags())


if __name__ == "__main__":
    os.makedirs(sys.argv[1])
    os.chdir(sys.argv[1])
    main()
