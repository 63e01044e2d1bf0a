"""What tells one sweep's checkpoint from another's. Stored files rest on it, so no text here may change."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import networkx as nx
import numpy as np
import scipy.sparse

from symdelay.errors import InputError
from symdelay.model import networks_of
from symdelay.notes import collected
from symdelay.precision.inputs import exact, is_formula
from symdelay.precision.numerals import printed
from symdelay.sweep.job import Job


def fingerprint(job: Job) -> str:
    """Of the inputs. A function is known by its name, and an ensemble also by its first graph."""
    graph = None
    with suppress(Exception), collected():  # the first point will record it
        graph = job.network(job.fixed | job.point(0))
    functions = [getattr(x, "__name__", x if isinstance(x, str) else "") for x in (job.graph, job.measure)]
    fixed, axes, options = dict(job.fixed), dict(job.axes), dict(job.options)
    for name in networks_of(job.model):
        fixed.pop(name, None)
        found = [_second_network(job, name, x, graph) for x in job.values_of(name)]
        (axes if name in axes else fixed)[name] = found
    if "variables" in options:
        options["variables"] = {
            name: dict(x) if hasattr(x, "keys") else x for name, x in options["variables"].items()
        }
    given = [fixed, list(axes.items()), job.repeats, job.seed, options]
    parts = [printed(job.model.equation), _content(graph), functions, *given]
    return hashlib.sha256(repr(_plain(parts)).encode()).hexdigest()


def _second_network(job: Job, name: str, value: Any, first: Any) -> Any:
    made = None
    with suppress(Exception), collected():
        made = job.second_network(name, job.fixed | job.point(0) | {name: value}, first)
    return [getattr(value, "__name__", "") if callable(value) else "", _content(made)]


def _content(graph: Any) -> Any:
    if isinstance(graph, nx.Graph):
        return [list(graph.nodes(data=True)), list(graph.edges(data=True)), graph.is_directed()]
    if hasattr(graph, "to_numpy"):  # a data frame, which prints only its corners
        return [list(graph.index), list(graph.columns), graph.to_numpy()]
    return [] if graph is None else graph


def _plain(value: Any) -> Any:
    """The same for equal numbers in any type, and in any run."""
    if scipy.sparse.issparse(value):
        entries = value.tocoo()
        return _plain([value.shape, sorted(zip(*entries.coords, entries.data, strict=True))])
    if isinstance(value, Mapping):
        return sorted([printed(key), _plain(x)] for key, x in value.items())
    if isinstance(value, list | tuple | range | np.ndarray) and getattr(value, "ndim", 1) > 0:
        return [_plain(x) for x in (np.asarray(value) if isinstance(value, np.matrix) else value)]
    with suppress(InputError):
        return str(value) if is_formula(value) else printed(exact(value, ""))
    return printed(value)
