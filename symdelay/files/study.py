"""Study files: a model, its parameters and a network, in TOML."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import networkx as nx

from symdelay.errors import InputError
from symdelay.files.network import network_of
from symdelay.files.nodelink import edge_of, node_name
from symdelay.files.numerals import Number, exact_number, integer_name
from symdelay.files.options import ReadOptions, UnfitOption
from symdelay.files.records import Node, Records
from symdelay.files.text import PathLike, brief, listing, read_text, suggestion
from symdelay.files.toml import Section, parse_toml
from symdelay.network.notes import Caution, announced

FORMAT = 1

_BUNDLED = Path(__file__).with_name("studies")
_DASHES = str.maketrans("–−", "--")  # What word processors make of a minus sign.
_OPTIONS = dict.fromkeys(("directed", "header", "drop_self_loops"), bool) | dict.fromkeys(
    ("weight", "reactance", "encoding", "decimal", "balance", "layout", "receiver"), str
)
_LAYOUT = {
    "": ("format", "title", "equation", "model", "parameters", "network", "state", "analysis"),
    "network": ("edges", "file", "nodes", "matrices", *_OPTIONS),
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


def read_study(
    source: PathLike,
    *,
    graph: nx.Graph | None = None,
    file: PathLike | None = None,
    options: Mapping[str, Any] | None = None,
) -> Study:
    """Read a study file, or else the bundled study of that name.

    `graph` replaces its [network]. `file` replaces only the edges, and `options` those of the same name.
    """
    path = _locate(source)
    top = parse_toml(read_text(path))
    _check_format(top)
    network, state, analysis = map(top.section, ("network", "state", "analysis"))
    for section in (top, network, state, analysis):
        section.check_keys(_LAYOUT)
    _check_one_of(top, "equation", "model", "above the first [section]")
    if "guess" in state.values:
        _check_one_of(state, "guess", "phases", "under [state]")
    if graph is None and ("network" in top.values or file is not None):
        graph = _network(network, Path(path).parent, file, dict(options or {}))
        graph.graph["notes"] = announced(graph.graph["notes"])
    elif options:
        raise InputError(
            f"{top.source.name} has no network for the option {min(options)}. Give --network too."
        )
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


def _network(section: Section, folder: Path, file: PathLike | None, flags: dict[str, Any]) -> nx.Graph:
    own = _options(section, folder)
    replaced = {*flags, *(("weight", "reactance") if flags.keys() & {"weight", "reactance"} else ())}
    kept = {key: value for key, value in own.items() if key not in replaced}
    if "matrices" in flags and file is None:
        flags["matrices"] = own.get("matrices", {}) | flags["matrices"]
    if file is not None:
        return _other_network(section, file, kept, flags)
    _check_one_of(section, "edges", "file", "under [network]")
    order = _order(section, kept)
    options = ReadOptions(**kept | flags)
    if "file" in section.values:
        return network_of(_path(section, "file", folder), options, order)
    where = section.where("edges")
    options.refuse(f"{where}: this list of edges", "a MATPOWER case", "balance")
    options.refuse(f"{where}: this list of edges", "a table", "layout", "header")
    edges = [edge_of(entry, f"{where}, edge {k}") for k, entry in enumerate(section.get("edges", list), 1)]
    idle = (
        []
        if options.nodes or options.matrices
        else [x for x in ("decimal", "encoding") if getattr(options, x)]
    )
    notes = tuple(Caution(f"The option {x} has no effect on a study's own edges.") for x in idle)
    return network_of(Records(where, edges, order.nodes if order else None, notes=notes), options)


def _other_network(section: Section, file: PathLike, kept: dict[str, Any], flags: dict[str, Any]) -> nx.Graph:
    """Another file, read with those of the study's options that suit it."""
    notes: list[str] = []
    while True:
        try:
            given = dict(kept)
            order = _order(section, given)
            graph = network_of(file, ReadOptions(**given | flags), order)
            if "nodes" in kept and nx.number_of_isolates(graph):
                raise UnfitOption("Some of its nodes have no edge there.", "nodes")
        except UnfitOption as error:
            if error.option not in kept:
                raise
            del kept[error.option]
            notes.append(Caution(f"The study's option {error.option} does not suit {file}, and is left out."))
        else:
            notes += [f"{file} was read with the study's options: {listing(kept)}."] if kept else []
            graph.graph["notes"] += tuple(notes)
            return graph


def _options(section: Section, folder: Path) -> dict[str, Any]:
    options = {key: section.get(key, kind) for key, kind in _OPTIONS.items() if key in section.values}
    if (nodes := section.get("nodes", list, str)) is not None:
        options["nodes"] = nodes if isinstance(nodes, list) else _path(section, "nodes", folder)
    if files := section.section("matrices").values:
        options["matrices"] = {key: _path(section.section("matrices"), key, folder) for key in files}
    return options


def _order(section: Section, options: dict[str, Any]) -> Records | None:
    """A list of nodes, taken out of `options`, as the table that it stands for."""
    if not isinstance(options.get("nodes"), list):
        return None
    place = section.where("nodes")
    return Records(place, (), [Node(node_name(node, place), {}, place) for node in options.pop("nodes")])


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
