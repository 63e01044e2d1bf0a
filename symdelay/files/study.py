"""Study files: a model, its parameters and its networks, in TOML."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any

import networkx as nx

from symdelay.errors import InputError
from symdelay.files import study_networks
from symdelay.files.numerals import Number, exact_number
from symdelay.files.text import PathLike, brief, listing, read_text, suggestion
from symdelay.files.toml import Section, parse_toml
from symdelay.network.names import normal

# A release refuses keys that it does not know, so only a new meaning of an old key needs a new number.
FORMAT = 1

_BUNDLED = Path(__file__).with_name("studies")
_DASHES = str.maketrans("–−", "--")  # What word processors make of a minus sign.
_LAYOUT = {
    "": ("format", "title", "equation", "model", "parameters", "network", "networks", "state", "analysis"),
    "network": study_networks.KEYS,
    "state": ("guess", "phases", "frequency", "variables"),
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
    variables: dict[str, Value] = field(default_factory=dict)
    networks: dict[str, nx.Graph] = field(default_factory=dict)


def read_study(
    source: PathLike,
    *,
    graph: nx.Graph | None = None,
    file: PathLike | None = None,
    options: Mapping[str, Any] | None = None,
    networks: Mapping[str, PathLike] | None = None,
) -> Study:
    """Read a study file, or else the bundled study of that name.

    `graph` replaces its [network]. `file` replaces only the edges, and `options` those of the same name.
    `networks` has files that replace or add second networks.
    """
    path, top = _opened(source)
    state, analysis, folder = top.section("state"), top.section("analysis"), Path(path).parent
    if graph is None and ("network" in top.values or file is not None):
        graph = study_networks.first_network(top.section("network"), folder, file, dict(options or {}))
    elif options:
        raise InputError(
            f"{top.source.name} has no network for the option {min(options)}. Give --network too."
        )
    parameters, variables = top.section("parameters"), state.section("variables")
    return Study(
        title=top.get("title", str),
        equation=_equations(top),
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
        variables={name: _value(variables, name, graph) for name in variables.values},
        networks=_second_networks(top.section("networks"), folder, networks or {}, graph),
    )


def read_model(source: PathLike) -> tuple[str | None, str | None]:
    """A study's `equation` and `model`, without opening the files that it names."""
    top = _opened(source)[1]
    return _equations(top), top.get("model", str)


def bundled_studies() -> dict[str, str]:
    """The title of each bundled study, by name."""
    return {name: parse_toml(read_text(path)).get("title", str) for name, path in _bundled().items()}


def bundled_text(name: str) -> str:
    """The text of a bundled study, or of a file that one reads, as a start for one's own."""
    if name not in (paths := _bundled() | {path.name: path for path in _BUNDLED.iterdir()}):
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


def _opened(source: PathLike) -> tuple[PathLike, Section]:
    path = _locate(source)
    top = parse_toml(read_text(path))
    _check_format(top)
    for section in (top, *map(top.section, ("network", "state", "analysis"))):
        section.check_keys(_LAYOUT)
    top.check_one_of("equation", "model")
    if "guess" in (state := top.section("state")).values:
        state.check_one_of("guess", "phases")
    return path, top


def _equations(top: Section) -> str | None:
    given = top.get("equation", str, list)
    if isinstance(given, list):
        if not given or not all(isinstance(x, str) and x.strip() for x in given):
            raise InputError(f"{top.where('equation')}: each item must be one equation, as text in quotes.")
        given = "; ".join(given)
    return given and given.translate(_DASHES)


def _second_networks(
    parent: Section, folder: Path, files: Mapping[str, PathLike], first: nx.Graph | None
) -> dict[str, nx.Graph]:
    found, replaced = {}, {normal(name): file for name, file in files.items()}
    for name in (*parent.values, *(x for x in files if normal(x) not in map(normal, parent.values))):
        if first is None:
            raise InputError(f"{parent.where(name)}: {name} is a second network. Give a [network] too.")
        if not isinstance(parent.values.get(name, {}), dict):
            raise InputError(
                f"{parent.where(name)}: {name} is no section. Put edges or file under [networks.{name}]."
            )
        (section := parent.section(name)).check_keys(_LAYOUT, like="network")
        found[name] = study_networks.second_network(section, folder, replaced.get(normal(name)), first)
    return found


def _value(section: Section, key: str, graph: nx.Graph | None) -> Value:
    value, name = section.values[key], f"{section.where(key)}: {key}"
    if isinstance(value, list):
        if section.name == "parameters" and value and isinstance(value[0], list):
            raise InputError(
                f"{name} is a list of lists. Give one number for each node, or, if it is a second network, "
                f"its edges under [networks.{key}]."
            )
        return [_scalar(entry, f"{name}, entry {k},") for k, entry in enumerate(value, 1)]
    if not isinstance(value, dict):
        return _scalar(value, name)
    by_node = {
        study_networks.node_of(word, graph, name): _scalar(entry, f"{name} at {word}")
        for word, entry in value.items()
    }
    if len(by_node) < len(value):
        raise InputError(f"{name} names one node twice. Keep one of the two.")
    return by_node


def _optional(section: Section, key: str) -> Scalar | None:
    return _scalar(section.values[key], f"{section.where(key)}: {key}") if key in section.values else None


def _scalar(value: Any, name: str) -> Scalar:
    if type(value) not in (int, Decimal, str):
        raise InputError(f'{name} is {brief(str(value))}. Give a number, or a constant such as "sqrt(63)".')
    return value if isinstance(value, str) else exact_number(value, name)
