"""Study files: a model, its parameters and a network, in TOML."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.edgelist import parse_node_table
from symdelay.files.graphs import build_graph, integer_name
from symdelay.files.network import read_network
from symdelay.files.nodelink import edge_of, node_name
from symdelay.files.numerals import Number, exact_number
from symdelay.files.records import Node, Records
from symdelay.files.text import PathLike, brief, listing, read_text, suggestion
from symdelay.files.toml import Section, parse_toml

FORMAT = 1

_BUNDLED = Path(__file__).with_name("studies")
_DASHES = str.maketrans("–−", "--")  # What word processors make of a minus sign.
_OPTIONS = {"directed": bool, "weight": str, "encoding": str, "decimal": str, "balance": str}
_LAYOUT = {
    "": ("format", "title", "equation", "model", "parameters", "network", "state", "analysis"),
    "network": ("edges", "file", "nodes", *_OPTIONS),
    "state": ("guess", "phases", "frequency"),
    "analysis": ("digits", "tau", "tau_max"),
}

Scalar = Number | str  # Text is a constant such as "sqrt(63)", left for the model to parse.
Value = Scalar | list[Scalar] | dict[Hashable, Scalar]


@dataclass(frozen=True)
class Study:
    """The content of a study file. One of `equation` and `model` is set; what is not given is None."""

    title: str | None
    equation: str | None
    model: str | None
    parameters: dict[str, Value]
    graph: nx.Graph | None
    guess: Value | None
    phases: Value | None
    frequency: Scalar | None
    digits: int | None
    tau: Scalar | None
    tau_max: Scalar | None
    notes: tuple[str, ...]


def read_study(source: PathLike, *, graph: nx.Graph | None = None) -> Study:
    """Read a study file, or else the bundled study of that name. `graph` replaces its [network]."""
    path = _locate(source)
    top = parse_toml(read_text(path))
    _check_format(top)
    network, state, analysis = map(top.section, ("network", "state", "analysis"))
    for section in (top, network, state, analysis):
        section.check_keys(_LAYOUT)
    _check_one_of(top, "equation", "model", "above the first [section]")
    if "guess" in state.values:
        _check_one_of(state, "guess", "phases", "under [state]")
    if graph is None and "network" in top.values:
        graph = _network(network, Path(path).parent)
    parameters, equation = top.section("parameters"), top.get("equation", str)
    return Study(
        title=top.get("title", str),
        equation=equation and equation.translate(_DASHES),
        model=top.get("model", str),
        parameters={name: _value(parameters, name, graph) for name in parameters.values},
        graph=graph,
        guess=_value(state, "guess", graph) if "guess" in state.values else None,
        phases=_value(state, "phases", graph) if "phases" in state.values else None,
        frequency=_optional(state, "frequency"),
        digits=analysis.get("digits", int),
        tau=_optional(analysis, "tau"),
        tau_max=_optional(analysis, "tau_max"),
        notes=top.source.notes,
    )


def bundled_studies() -> dict[str, str]:
    """The title of each bundled study, by name."""
    return {name: parse_toml(read_text(path)).get("title", str) for name, path in _bundled().items()}


def bundled_text(name: str) -> str:
    """The text of a bundled study, as a start for one's own."""
    if name not in (paths := _bundled()):
        raise InputError(f"No bundled study is named {name!r}.{_choices(name)}")
    return read_text(paths[name]).content


def _bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.toml"))}


def _choices(name: str) -> str:
    return suggestion(name, _bundled()) or f" The bundled studies are {listing(_bundled(), most=20)}."


def _locate(source: PathLike) -> PathLike:
    name = os.path.expanduser(source)
    if name in _bundled() and not os.path.isfile(name):
        return _bundled()[name]
    if not os.path.exists(name):
        raise InputError(f"{name} is neither a file nor a bundled study.{_choices(name)}")
    return name


def _check_format(top: Section) -> None:
    version = top.get("format", int)
    if version not in (None, FORMAT):
        remedy = "Upgrade symdelay." if version > FORMAT else f"Write format = {FORMAT}."
        raise InputError(
            f"{top.where('format')}: this is format {version}, and only {FORMAT} is known. {remedy}"
        )


def _check_one_of(section: Section, first: str, second: str, place: str) -> None:
    if (first in section.values) == (second in section.values):
        found = "both" if first in section.values else "neither"
        raise InputError(f"{section.where(second)}: give either {first} or {second} {place}; found {found}.")


def _network(section: Section, folder: Path) -> nx.Graph:
    _check_one_of(section, "edges", "file", "under [network]")
    options = {key: section.get(key, kind) for key, kind in _OPTIONS.items()}
    if "file" in section.values:
        nodes = _path(section, "nodes", folder) if "nodes" in section.values else None
        return read_network(_path(section, "file", folder), nodes=nodes, **options)
    if options["balance"]:
        raise InputError(f"{section.where('balance')}: balance is for MATPOWER files. Leave it out.")
    where = section.where("edges")
    edges = [edge_of(entry, f"{where}, edge {k}") for k, entry in enumerate(section.get("edges", list), 1)]
    listed, table = None, None
    if isinstance(nodes := section.get("nodes", list, str), list):
        place = section.where("nodes")
        listed = [Node(node_name(node, place), {}, place) for node in nodes]
    elif nodes is not None:
        text = read_text(_path(section, "nodes", folder), options["encoding"])
        table = parse_node_table(text, options["decimal"])
    return build_graph(Records(where, edges, listed), table, options["directed"], options["weight"])


def _path(section: Section, key: str, folder: Path) -> Path:
    name = section.get(key, str)
    if not name.isprintable():
        raise InputError(f"{section.where(key)}: a backslash in quotes is an escape. Write / in the path.")
    return folder / os.path.expanduser(name.replace("\\", "/"))


def _value(section: Section, key: str, graph: nx.Graph | None) -> Value:
    value, name = section.values[key], f"{section.where(key)}: {key}"
    if isinstance(value, list):
        return [_scalar(entry, f"{name}, entry {k},") for k, entry in enumerate(value, 1)]
    if not isinstance(value, dict):
        return _scalar(value, name)
    by_node = {_node(word, graph, name): _scalar(entry, f"{name} at {word}") for word, entry in value.items()}
    if len(by_node) < len(value):
        raise InputError(f"{name} names one node twice. Keep one of the two.")
    return by_node


def _optional(section: Section, key: str) -> Scalar | None:
    return _scalar(section.values[key], f"{section.where(key)}: {key}") if key in section.values else None


def _scalar(value: Any, name: str) -> Scalar:
    if type(value) not in (int, Decimal, str):
        raise InputError(f'{name} is {brief(str(value))}. Give a number, or a constant such as "sqrt(63)".')
    return value if isinstance(value, str) else exact_number(value, name)


def _node(word: str, graph: nx.Graph | None, name: str) -> Hashable:
    """TOML keys are always text, whatever the graph's nodes are."""
    if graph is None or word in graph:
        return word
    if (number := integer_name(word)) in graph:
        return number
    close = suggestion(word, (node for node in graph if isinstance(node, str)))
    raise InputError(
        f"{name} names {brief(word)}, which is no node.{close or f' The nodes are {listing(graph)}.'}"
    )
