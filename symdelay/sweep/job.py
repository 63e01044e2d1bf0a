"""What a sweep computes at each point."""

import hashlib
import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from symdelay.errors import InputError, SymdelayError
from symdelay.model import Model, adjacency_of, networks_of
from symdelay.notes import collected
from symdelay.precision.numerals import printed
from symdelay.sweep.measures import MEASURES, Measure, columns
from symdelay.sweep.values import encoded
from symdelay.symbolic.notation import degree
from symdelay.system import System

DELAYS = ("tau", "tau_max")


@dataclass(frozen=True)
class Job:
    """A name in `fixed` or `axes` goes to the measure, the model or a network's maker, whichever has it."""

    model: Model
    graph: Any
    fixed: dict[str, Any]
    axes: dict[str, list]
    measure: str | Callable[..., Any]
    repeats: int
    seed: int
    options: dict[str, Any]  # those of `Model.on`, and any `arguments` of the measure

    @property
    def needs(self) -> Measure:
        return Measure() if callable(self.measure) else MEASURES[self.measure]

    @property
    def arguments(self) -> dict[str, Any]:
        return self.options.get("arguments", {})

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values())) * self.repeats

    @property
    def is_ensemble(self) -> bool:
        return bool(self.makers)

    @cached_property
    def makers(self) -> list[Callable[..., Any]]:
        """The functions that make a network."""
        given = (x for name in networks_of(self.model) for x in self.values_of(name))
        return [x for x in (self.graph, *given) if callable(x)]

    def values_of(self, name: str) -> list:
        return self.axes.get(name, [self.fixed[name]] if name in self.fixed else [])

    @property
    def of_model(self) -> tuple[str, ...]:
        """An ensemble's function makes the adjacency matrix, so it gets a value of that name."""
        adjacency = None if callable(self.graph) else adjacency_of(self.model)
        return (
            *self.model.parameters,
            *filter(None, [adjacency if self.needs.needs_graph else degree.name]),
        )

    def point(self, index: int) -> dict[str, Any]:
        """The seed depends on the realisation alone, so a parameter is varied on the same graphs."""
        *places, realisation = np.unravel_index(index, (*map(len, self.axes.values()), self.repeats))
        point = {name: values[n] for (name, values), n in zip(self.axes.items(), places, strict=True)}
        seed = int.from_bytes(hashlib.sha256(f"{self.seed} {realisation}".encode()).digest()[:4])
        return point | {"seed": seed} if self.is_ensemble else point

    def gets(self, maker: Callable[..., Any], name: str) -> bool:
        """The first network's function gets every name if there is no other function."""
        if len(self.makers) == 1 and maker is self.graph:
            return True
        taken = inspect.signature(maker).parameters
        return name in taken or any(x.kind is x.VAR_KEYWORD for x in taken.values())

    def record(self, index: int) -> dict[str, Any]:
        try:
            with collected() as notes:
                result = self._measured(self.fixed | self.point(index))
            found = columns(self.measure, result)
            values = {str(key): encoded(x) for key, x in found.items()}
            if len(values) < len(found):
                raise InputError("Two keys of the measure's dict print alike. Give each column its own name.")
            if notes:
                own = [] if values.get("note") is None else [printed(result["note"])]
                values["note"] = " ".join(dict.fromkeys(own + notes))
            return {"point": index, "values": values, "error": None}
        except Exception as error:  # a user's function may raise anything
            return failure(index, error)

    def network(self, values: dict[str, Any]) -> Any:
        return self.graph(**self._for_maker(self.graph, values)) if callable(self.graph) else self.graph

    def second_network(self, name: str, values: dict[str, Any], first: Any) -> Any:
        """Each has a seed of its own, so that one generator does not give two networks the same edges."""
        if not callable(maker := values[name]):
            return maker
        seed = (values["seed"] + 1 + networks_of(self.model).index(name)) % 2**32
        wanted = {"graph": first} if "graph" in inspect.signature(maker).parameters else {}
        return maker(**wanted | self._for_maker(maker, values | {"seed": seed}))

    def _for_maker(self, maker: Callable[..., Any], values: dict[str, Any]) -> dict[str, Any]:
        others = (name for name in values if name not in (*self.of_model, *DELAYS))
        return {name: values[name] for name in others if self.gets(maker, name)}

    def _measured(self, values: dict[str, Any]) -> Any:
        parameters = {name: x for name, x in values.items() if name in self.of_model}
        delays = {name: values[name] for name in DELAYS if name in values and name not in parameters}
        options = {key: x for key, x in self.options.items() if key != "arguments"}
        if callable(self.measure):
            return self.measure(self._system(values, parameters, options), **delays)
        needed = self.needs.delay
        arguments = self.arguments | ({needed: delays.get(needed)} if needed else {})
        if not self.needs.needs_graph:
            return getattr(self.model, self.measure)(parameters, **arguments, **options)
        return getattr(self._system(values, parameters, options), self.measure)(**arguments)

    def _system(self, values: dict[str, Any], parameters: dict[str, Any], options: dict[str, Any]) -> System:
        graph = self.network(values)
        others = {x: self.second_network(x, values, graph) for x in networks_of(self.model) if x in values}
        return self.model.on(graph, parameters | others, **options)


def failure(index: int, error: BaseException) -> dict[str, Any]:
    cause = str(error) if isinstance(error, SymdelayError) else f"{type(error).__name__}: {error}"
    return {"point": index, "values": {}, "error": cause}
