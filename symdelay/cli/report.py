"""An analysis as text, and as JSON."""

from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from symdelay.blocks.results import Stability, brief
from symdelay.cli.analysis import Analysis
from symdelay.cli.terminal import paragraphs
from symdelay.cli.values import (
    FORMAT,
    assumptions_as_json,
    complex_decimal,
    decimal,
    equation_text,
    fold_lines,
    given_decimal,
    mode_as_json,
    window_lines,
)
from symdelay.model import Model, lines_as_written, lines_of, networks_of
from symdelay.network.graph import Graph
from symdelay.symbolic.dynamics import GRAPH
from symdelay.system import System, problem_of

_MAX_STATE = 1000  # nodes up to which the state is given
_LISTED = 6  # nodes up to which the text has a variable's values, and not their range


def text(model: Model, found: Analysis, title: str | None, notes: Iterable[str]) -> str:
    parts = [
        [title] if title else [],
        list(_network(model, found)),
        ["Assumptions", *_indented(str(found.system.assumptions))],
        list(_results(found)),
        ["Verdict", *_indented(str(found.verdict))] if found.verdict is not None else [],
        [f"{name.replace('_', ' ').capitalize()}: {why}" for name, why in found.undecided.items()],
        [f"Note: {note}" for note in _notes(found, notes)],
    ]
    return paragraphs(parts)


def _indented(block: str) -> list[str]:
    return [f"  {line}" for line in block.split("\n")]


def _notes(found: Analysis, notes: Iterable[str]) -> list[str]:
    doubts = [] if found.windows is None or found.windows.complete else [found.windows.note]
    return list(dict.fromkeys([*notes, *found.system.notes, *doubts]))


def _network(model: Model, found: Analysis) -> Iterator[str]:
    system, problem = found.system, problem_of(found.system)
    graph, others = _graphs(model, system)
    yield from (f"{'' if n else 'Model':13}{line}" for n, line in enumerate(lines_as_written(model)))
    size = f"{graph.size:,} nodes, {_edges(graph)}"
    yield f"Network      {size if graph.size > 1 else 'a single oscillator'}"
    yield from (f"{'':13}{name}: {_edges(x)}" for name, x in others.items())
    rate = found.frequency
    motion = (
        "depends on the delay" if rate is None else f"rotates at Ω = {brief(rate)}" if rate else "at rest"
    )
    yield f"State        {motion}"
    if model.variables != ("phi",):
        yield from (
            f"{'':13}{x} = {_values(at)}" for x, at in (_variables(system) or {}).items() if x != "phi"
        )
    if not problem.network.linear.dynamics.is_inertial and (count := problem.forced.count):
        cause = (
            "symmetries and conserved quantities force" if problem.forced.conserved else "a symmetry forces"
        )
        yield f"Left out     {count:,} root{'s' * (count > 1)} at zero, which {cause}"
    method = "mode by mode" if system.decomposes else "the whole system, as it does not decompose"
    yield f"Method       {method}"
    if found.eigenvalues and graph.size > 1:
        yield f"Eigenvalues  {', '.join(map(brief, found.eigenvalues))}"


def _graphs(model: Model, system: System) -> tuple[Graph, dict[str, Graph]]:
    """The first network, and the second ones by name."""
    network = problem_of(system).network
    if not network.layers:
        return network.graph, {}
    return network.layers[GRAPH].graph, {name: network.layers[name].graph for name in networks_of(model)}


def _edges(graph: Graph) -> str:
    return f"{graph.edge_count:,} {'directed ' * graph.directed}edges"


def _variables(system: System) -> dict[str, dict[Any, sp.Expr]] | None:
    is_given = not problem_of(system).branch.moves and len(system.nodes) <= _MAX_STATE
    return system.state.variables if is_given else None


def _values(by_node: dict[Any, sp.Expr]) -> str:
    values = list(by_node.values())
    if len(set(values)) == 1:
        return brief(values[0]) + " at every node" * (len(values) > 1)
    if len(values) <= _LISTED:
        return ", ".join(map(brief, values))
    return f"{brief(min(values))} to {brief(max(values))}"


def _results(found: Analysis) -> Iterator[str]:
    if not problem_of(found.system).uses_tau:
        return
    if found.stable_without_delay:
        yield "The synchronous state is stable without delay."
    elif (start := found.without_delay) is not None:
        verdict = "not asymptotically stable" if start.unstable_roots == 0 else "unstable"
        yield f"The synchronous state is {verdict} without delay: {start.reason}."
        if start.mode:
            yield f"  deciding mode: {start.mode}"
            yield from [_largest(start.mode.nodes)] if start.mode.nodes else []
    if found.critical_delay is not None:
        endless = " (stable for every delay)" if found.critical_delay == sp.oo else ""
        yield f"Critical delay: {decimal(found.critical_delay)}{endless}"
    if found.loss:
        crossing = found.loss.crossing
        mode = f", deciding mode: {crossing.mode}" if crossing.mode else ""
        yield f"  crossing frequency: {brief(crossing.frequency)}{mode}"
        if found.loss.nodes:
            yield _largest(found.loss.nodes)
    if found.windows is not None:
        yield from window_lines(f"Stability windows up to τ = {float(found.tau_max):.12g}", found.windows)
    yield from fold_lines("τ", found.folds)


def _largest(nodes: tuple) -> str:
    return "  largest at the nodes " + ", ".join(f"{node} ({share:.1%})" for node, share in nodes)


def as_json(model: Model, found: Analysis, title: str | None, notes: Iterable[str]) -> dict[str, Any]:
    system, loss, windows = found.system, found.loss, found.windows
    variables = _variables(system)
    return {
        "format": FORMAT,
        "title": title,
        "equation": equation_text(model),
        "digits": system.digits,
        "nodes": len(system.nodes),
        "frequency": decimal(found.frequency),
        "decomposes": system.decomposes,
        "assumptions": assumptions_as_json(system.assumptions),
        "eigenvalues": found.eigenvalues and list(map(complex_decimal, found.eigenvalues)),
        "stable_without_delay": found.stable_without_delay,
        "critical_delay": decimal(found.critical_delay),
        "crossing_frequency": decimal(loss.crossing.frequency) if loss else None,
        "deciding_mode": mode_as_json(loss.crossing.mode) if loss else None,
        "largest_nodes": [{"node": str(node), "share": str(share)} for node, share in loss.nodes]
        if loss
        else [],
        "tau_max": given_decimal(found.tau_max, system.digits),
        "windows": None if windows is None else [list(map(decimal, window)) for window in windows],
        "complete": windows is not None and windows.complete,
        "folds": list(map(decimal, found.folds)),
        "stability": None if found.verdict is None else _verdict(found.verdict),
        "undecided": found.undecided,
        "notes": _notes(found, notes),
        "equations": lines_of(model),
        "networks": {
            name: {"edges": x.edge_count, "directed": x.directed}
            for name, x in _graphs(model, system)[1].items()
        },
        "variables": variables
        and {name: {str(node): decimal(x) for node, x in at.items()} for name, at in variables.items()},
        "symmetry_roots": problem_of(system).forced.count,
    }


def _verdict(verdict: Stability) -> dict[str, Any]:
    plain = ("stable", "transversal", "method", "reason", "unstable_roots", "axis_roots")
    neutral = {"chain": decimal(verdict.chain), "strongly_stable": verdict.strongly_stable}
    neutral |= {"unstable_roots": "inf"} if verdict.unstable_roots is sp.oo else {}
    pairs = {name: getattr(verdict, name) for name in ("bounds", "decisive_roots")}
    return {
        "tau": decimal(verdict.tau),
        **{name: getattr(verdict, name) for name in plain},
        "mode": mode_as_json(verdict.mode),
        **{name: pair and list(map(decimal, pair)) for name, pair in pairs.items()},
        "dmsf": decimal(verdict.dmsf),
        **({} if verdict.strongly_stable is None and verdict.chain is None else neutral),
    }
