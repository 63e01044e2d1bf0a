"""What a sweep computes at each point."""

import hashlib
import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from symdelay.errors import InputError, SymdelayError
from symdelay.model import Model, adjacency_of, networks_of
from symdelay.network.names import by_name, unknown_parameter
from symdelay.notes import collected
from symdelay.precision.numerals import printed
from symdelay.sweep.measures import MEASURES, Measure, columns
from symdelay.sweep.values import encoded
from symdelay.symbolic.notation import degree, tau
from symdelay.system import System

MAX_POINTS = 1_000_000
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
    def _needs(self) -> Measure:
        return Measure() if callable(self.measure) else MEASURES[self.measure]

    @property
    def _given(self) -> dict[str, Any]:
        return self.options.get("arguments", {})

    @property
    def size(self) -> int:
        return math.prod(map(len, self.axes.values())) * self.repeats

    @property
    def is_ensemble(self) -> bool:
        return bool(self._makers)

    @cached_property
    def _makers(self) -> list[Callable[..., Any]]:
        """The functions that make a network."""
        given = (x for name in networks_of(self.model) for x in self.values_of(name))
        return [x for x in (self.graph, *given) if callable(x)]

    def values_of(self, name: str) -> list:
        return self.axes.get(name, [self.fixed[name]] if name in self.fixed else [])

    @property
    def _of_model(self) -> tuple[str, ...]:
        """An ensemble's function makes the adjacency matrix, so it gets a value of that name."""
        adjacency = None if callable(self.graph) else adjacency_of(self.model)
        return (
            *self.model.parameters,
            *filter(None, [adjacency if self._needs.needs_graph else degree.name]),
        )

    def point(self, index: int) -> dict[str, Any]:
        """The seed depends on the realisation alone, so a parameter is varied on the same graphs."""
        *places, realisation = np.unravel_index(index, (*map(len, self.axes.values()), self.repeats))
        point = {name: values[n] for (name, values), n in zip(self.axes.items(), places, strict=True)}
        seed = int.from_bytes(hashlib.sha256(f"{self.seed} {realisation}".encode()).digest()[:4])
        return point | {"seed": seed} if self.is_ensemble else point

    def check(self) -> None:
        """Mistakes that would spoil every point are raised before any is computed."""
        if not callable(self.measure) and self.measure not in list(MEASURES):
            raise InputError(
                f"There is no measure {self.measure!r}. Give a function, or one of {', '.join(MEASURES)}."
            )
        names = self.fixed.keys() | self.axes.keys()
        self._check_names(names - {*self._of_model, *DELAYS})
        if self.is_ensemble and "seed" in {*names, *self.model.parameters}:
            raise InputError(
                "An ensemble draws its own seeds, so no value or parameter can be named seed. "
                "Use the arguments seed= and repeats=, or another name."
            )
        self._check_measure(names)
        if self.repeats > 1 and not self.is_ensemble:
            raise InputError(
                "Repeats on one fixed graph would all be the same. "
                "Give a function that makes a graph from a seed."
            )
        if not 0 < self.size <= MAX_POINTS:
            raise InputError(f"The sweep has {self.size:,} points. Give it from 1 to {MAX_POINTS:,}.")

    def _check_measure(self, names: set[str]) -> None:
        needs = self._needs
        for name in (x for x in DELAYS if x in self._given):
            raise InputError(f"{name} is among the arguments. Give it among the parameters, or vary it.")
        if callable(self.measure) and self._given:
            raise InputError(
                "arguments are for a measure that is given by name. Write them into the function."
            )
        if (
            needs.delay
            and needs.delay not in names
            and (needs.delay == "tau_max" or self.model.equation.has(tau))
        ):
            raise InputError(f"{self.measure} needs {needs.delay}. Give it among the parameters.")
        taken = (*needs.required, *needs.optional)
        for name in (x for x in self._given if x not in taken):
            remedy = f"Choose from {', '.join(taken)}." if taken else "Leave arguments out."
            raise InputError(f"{self.measure} takes no argument {name!r}. {remedy}")
        if missing := [x for x in needs.required if x not in self._given]:
            example = ", ".join(f"{x!r}: ..." for x in needs.required)
            raise InputError(f"{self.measure} needs {', '.join(missing)}. Give arguments={{{example}}}.")
        if isinstance(key := self._given.get("name"), str | sp.Symbol):
            for name in by_name({key: None}, self.model.parameters).keys() - set(self.model.parameters):
                raise InputError(unknown_parameter(name, self.model.parameters))

    def _check_names(self, others: set[str]) -> None:
        for name in sorted(others - {"seed"} if self.is_ensemble else others):
            if any(self._gets(maker, name) for maker in self._makers):
                continue
            if name in (*self._needs.required, *self._needs.optional):
                raise InputError(f"{name} belongs to the measure. Give it as arguments={{{name!r}: ...}}.")
            if name in self.model.variables:
                raise InputError(
                    f"{name} is a variable. Give its starting value as variables={{{name!r}: ...}}."
                )
            nobody = " No function that makes a network takes it either." * self.is_ensemble
            raise InputError(unknown_parameter(name, self.model.parameters) + nobody)
        for name in sorted(self.options.get("variables", {}).keys() - set(self.model.variables)):
            raise InputError(
                f"The model has no variable {name}. Its variables are: {', '.join(self.model.variables)}."
            )

    def _gets(self, maker: Callable[..., Any], name: str) -> bool:
        """The first network's function gets every name if there is no other function."""
        if len(self._makers) == 1 and maker is self.graph:
            return True
        taken = inspect.signature(maker).parameters
        return name in taken or any(x.kind is x.VAR_KEYWORD for x in taken.values())

    def unused(self) -> Iterator[str]:
        """A sentence on each given value that can have no effect."""
        for name in (x for x in self.fixed if x in self.axes):
            yield f"{name} is varied, so its value among the parameters is not used. Leave that out."
        for name in (x for x in DELAYS if x in self.fixed | self.axes and x not in self._of_model):
            if isinstance(self.measure, str) and name != self._needs.delay:
                yield f"{self.measure} does not use {name}. Leave it out, or choose another measure."
        if self.graph is not None and not self._needs.needs_graph:
            yield f"{self.measure} does not use the graph. Leave it out, and give any state in arguments."
        if self.seed and not self.is_ensemble:
            yield "seed is not used on a fixed graph. Give a function that makes a graph from a seed."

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
        return self.graph(**self._arguments(self.graph, values)) if callable(self.graph) else self.graph

    def second_network(self, name: str, values: dict[str, Any], first: Any) -> Any:
        """Each has a seed of its own, so that one generator does not give two networks the same edges."""
        if not callable(maker := values[name]):
            return maker
        seed = (values["seed"] + 1 + networks_of(self.model).index(name)) % 2**32
        wanted = {"graph": first} if "graph" in inspect.signature(maker).parameters else {}
        return maker(**wanted | self._arguments(maker, values | {"seed": seed}))

    def _arguments(self, maker: Callable[..., Any], values: dict[str, Any]) -> dict[str, Any]:
        others = (name for name in values if name not in (*self._of_model, *DELAYS))
        return {name: values[name] for name in others if self._gets(maker, name)}

    def _measured(self, values: dict[str, Any]) -> Any:
        parameters = {name: x for name, x in values.items() if name in self._of_model}
        delays = {name: values[name] for name in DELAYS if name in values and name not in parameters}
        options = {key: x for key, x in self.options.items() if key != "arguments"}
        if callable(self.measure):
            return self.measure(self._system(values, parameters, options), **delays)
        needed = self._needs.delay
        arguments = self._given | ({needed: delays.get(needed)} if needed else {})
        if not self._needs.needs_graph:
            return getattr(self.model, self.measure)(parameters, **arguments, **options)
        return getattr(self._system(values, parameters, options), self.measure)(**arguments)

    def _system(self, values: dict[str, Any], parameters: dict[str, Any], options: dict[str, Any]) -> System:
        graph = self.network(values)
        others = {x: self.second_network(x, values, graph) for x in networks_of(self.model) if x in values}
        return self.model.on(graph, parameters | others, **options)


def failure(index: int, error: BaseException) -> dict[str, Any]:
    cause = str(error) if isinstance(error, SymdelayError) else f"{type(error).__name__}: {error}"
    return {"point": index, "values": {}, "error": cause}
