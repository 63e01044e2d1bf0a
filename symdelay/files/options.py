"""The options of the network reader, as a call, a study or the command line gives them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from symdelay.errors import InputError
from symdelay.storage import PathLike

_CHOICES: dict[str, tuple[Any, ...]] = {
    "directed": (True, False),
    "header": (True, False),
    "drop_self_loops": (True, False),
    "floats": (True, False),
    "decimal": (".", ","),
    "balance": ("proportional", "slack"),
    "layout": ("edges", "adjacency", "laplacian", "positions"),
    "receiver": ("row", "column"),
}


class UnfitOption(InputError):
    """An option that is valid, but does not suit this file."""

    def __init__(self, message: str, option: str = "") -> None:
        super().__init__(message)
        self.option = option


@dataclass(frozen=True)
class ReadOptions:
    """`read_network` says what each means. What is None was not given."""

    nodes: PathLike | None = None
    directed: bool | None = None
    weight: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    balance: str | None = None
    reactance: str | None = None
    layout: str | None = None
    header: bool | None = None
    receiver: str | None = None
    matrices: Mapping[str, PathLike] | None = None
    drop_self_loops: bool | None = None
    floats: bool | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and not (isinstance(value, type(choices[0])) and value in choices):
                raise InputError(f"The option {name} is {value!r}. Give {' or '.join(map(repr, choices))}.")
        for name in ("weight", "reactance", "encoding"):
            if not isinstance(value := getattr(self, name), str | None):
                raise InputError(f"The option {name} is {value!r}. Give a name, as text.")
        if self.weight and self.reactance:
            raise InputError("The options weight and reactance each give the weight. Leave one out.")
        files = {} if self.matrices is None else self.matrices
        if not isinstance(files, Mapping) or not all(
            isinstance(name, str) and isinstance(path, str | os.PathLike) for name, path in files.items()
        ):
            raise InputError("The option matrices must give a file by name, as in {'tau': 'delays.csv'}.")

    def refuse(self, name: str, kind: str, *options: str) -> None:
        """Refuse those of `options` that were given, since the file `name` is not of the `kind` they need."""
        for option in options:
            if getattr(self, option) is not None:
                raise UnfitOption(f"{name} is not {kind}. Leave out the option {option}.", option)
