"""What a sweep computes at each point."""

import hashlib
import math
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from symdelay.errors import IncompleteWarning, InputError, SymdelayError
from symdelay.model import Model
from symdelay.precision.inputs import exact
from symdelay.sweep.values import encoded
from symdelay.symbolic.notation import tau

MAX_POINTS = 1_000_000
MEASURES = {
    "critical_delay": None,
    "is_stable": "tau",
    "dmsf": "tau",
    "rightmost_roots": "tau",
    "stability_windows": "tau_max",
}


@dataclass(frozen=True)
class Job:
    """A name in `fixed` or `axes` goes to the measure, the model or the graph's maker, whichever has it."""

    model: Model
    graph: Any
    fixed: dict[str, Any]
    axes: dict[str, list]
    measure: str | Callable[..., Any]
    repeats: int
    seed: int
    options: dict[str, Any]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values())) * self.repeats

    @property
    def is_ensemble(self) -> bool:
        return callable(self.graph)

    def point(self, index: int) -> dict[str, Any]:
        """The seed depends on the realisation alone, so a parameter is varied on the same graphs."""
        *places, realisation = np.unravel_index(index, (*map(len, self.axes.values()), self.repeats))
        point = {name: values[n] for (name, values), n in zip(self.axes.items(), places, strict=True)}
        seed = int.from_bytes(hashlib.sha256(f"{self.seed} {realisation}".encode()).digest()[:4])
        return point | {"seed": seed} if self.is_ensemble else point

    def check(self) -> None:
        """Mistakes that would spoil every point are raised before any is computed."""
        names, known = self.fixed.keys() | self.axes.keys(), {*self.model.parameters, "tau", "tau_max"}
        if not self.is_ensemble and (odd := sorted(names - known)):
            raise InputError(
                f"The model has no parameter {odd[0]}. Its parameters are: "
                f"{', '.join(self.model.parameters)}."
            )
        if not callable(self.measure) and self.measure not in MEASURES:
            raise InputError(
                f"There is no measure {self.measure!r}. Give a function, or one of {', '.join(MEASURES)}."
            )
        needed = None if callable(self.measure) else MEASURES[self.measure]
        if needed and needed not in names and (needed == "tau_max" or self.model.equation.has(tau)):
            raise InputError(f"{self.measure} needs {needed}. Give it among the parameters.")
        if self.repeats > 1 and not self.is_ensemble:
            raise InputError(
                "Repeats on one fixed graph would all be the same. "
                "Give a function that makes a graph from a seed."
            )
        if not 0 < self.size <= MAX_POINTS:
            raise InputError(f"The sweep has {self.size:,} points. Give it from 1 to {MAX_POINTS:,}.")

    def record(self, index: int) -> dict[str, Any]:
        try:
            with warnings.catch_warnings(record=True, action="always", category=IncompleteWarning) as caught:
                result = self._measured(self.fixed | self.point(index))
            name = self.measure if isinstance(self.measure, str) else "value"
            values = dict(result) if isinstance(result, Mapping) else {name: result}
            if notes := [str(x.message) for x in caught if x.category is IncompleteWarning]:
                values["note"] = " ".join(dict.fromkeys(notes))
            return {
                "point": index,
                "values": {str(key): encoded(x) for key, x in values.items()},
                "error": None,
            }
        except Exception as error:  # a user's function may raise anything
            return failure(index, error)

    def _network(self, values: dict[str, Any]) -> Any:
        own = {
            name: x for name, x in values.items() if name not in (*self.model.parameters, "tau", "tau_max")
        }
        return self.graph(**own) if self.is_ensemble else self.graph

    def _measured(self, values: dict[str, Any]) -> Any:
        parameters = {name: x for name, x in values.items() if name in self.model.parameters}
        system = self.model.on(self._network(values), parameters, **self.options)
        delays: dict[str, Any] = {
            name: values[name] for name in ("tau", "tau_max") if name in values and name not in parameters
        }
        if callable(self.measure):
            return self.measure(system, **delays)
        needed = MEASURES[self.measure]
        return getattr(system, self.measure)(*([delays.get(needed)] if needed else []))

    def fingerprint(self) -> str:
        """Of the inputs. A function is known by its name, and an ensemble also by its first graph."""
        try:
            graph = self._network(self.fixed | self.point(0))
        except Exception:  # that point will record it
            graph = None
        content = (
            [list(graph.nodes(data=True)), list(graph.edges(data=True)), graph.is_directed()]
            if isinstance(graph, nx.Graph)
            else []
        )
        functions = [
            getattr(x, "__name__", x if isinstance(x, str) else "") for x in (self.graph, self.measure)
        ]
        parts = [
            str(self.model.equation),
            content,
            functions,
            self.fixed,
            list(self.axes.items()),
            self.repeats,
            self.seed,
            self.options,
        ]
        return hashlib.sha256(repr(_plain(parts)).encode()).hexdigest()


def failure(index: int, error: BaseException) -> dict[str, Any]:
    cause = str(error) if isinstance(error, SymdelayError) else f"{type(error).__name__}: {error}"
    return {"point": index, "values": {}, "error": cause}


def _plain(value: Any) -> Any:
    """The same for equal inputs in any spelling, and in any run."""
    if isinstance(value, Mapping):
        return sorted([str(key), _plain(x)] for key, x in value.items())
    if isinstance(value, list | tuple | range | np.ndarray) and getattr(value, "ndim", 1) > 0:
        return [_plain(x) for x in value]
    try:
        return str(exact(value, ""))
    except InputError:
        return str(value)
