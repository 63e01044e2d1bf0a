"""Matching the names that a user gives, in keys and attributes, to a model's parameters."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy as sp

from symdelay.errors import InputError
from symdelay.symbolic.notation import degree

_GREEK = re.compile(r"GREEK SMALL LETTER (\w+)")


def normal(name: str) -> str:
    """Python reads the micro sign as the Greek mu, and so does an equation given as text."""
    return unicodedata.normalize("NFKC", name)


def spelt_as(name: str, known: Collection[str]) -> str:
    """The one of `known` that `name` stands for, or else `name`."""
    return name if name in known else next((x for x in known if normal(x) == normal(name)), name)


def by_name(parameters: Any, known: Collection[str] = ()) -> dict[str, Any]:
    """Values by the name of their key, in the spelling that it has in `known`."""
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise InputError(
            "The parameters must be a mapping, as in {'alpha': 0.1}, keyed by symbol or by name."
        )
    given = {}
    for key, value in parameters.items():
        if isinstance(key, sp.Indexed) and not all(index.is_Symbol for index in key.indices):
            raise InputError(
                f"The key {key} names one entry. Give all of {key.base}, as a list or a mapping."
            )
        name = spelt_as(str(key.base if isinstance(key, sp.Indexed) else key), known)
        if name in given:
            raise InputError(f"The parameter {name} is given twice. Keep one value.")
        given[name] = value
    return given


def attribute_for(name: str, keys: Collection[Any], taken: Collection[str]) -> str | None:
    """The attribute `name`, or the only one that differs from it in form or case and is no other's."""
    if name in keys:
        return name
    free = [key for key in keys if isinstance(key, str) and key not in taken]
    alike = [key for key in free if normal(key) == normal(name)] or [
        key
        for key in free
        if normal(key).lower() == normal(name).lower() and spelt_as(key, taken) not in taken
    ]
    return alike[0] if len(alike) == 1 else None


def resembling(name: str, keys: Iterable[Any]) -> list[str]:
    """The attributes that look meant for `name`, such as "Gamma (1/s)", "γ" or "gamma_i" for gamma."""
    return [key for key in keys if isinstance(key, str) and _stem(key) == _stem(name)]


def unknown_parameter(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, known, 1) or resembling(name, known)
    hint = f"Did you mean {close[0]}?" if close else f"Its parameters are: {', '.join(known) or 'none'}."
    if name == "tau":
        hint = "Pass tau to calls such as is_stable(tau), or to analyze as --tau."
    elif name == degree.name:
        hint = "It comes from the graph."
    return f"The model has no parameter {name}. {hint}"


def _stem(name: str) -> str:
    bare = re.sub(r"(?<=.)(?:\s*[(\[].*[)\]]|_(?:i|ij))$", "", normal(name[:100]).lower())
    letters = (found[1].lower() if (found := _GREEK.fullmatch(unicodedata.name(x, ""))) else x for x in bare)
    return re.sub(r"[\W_]", "", "".join(letters)).replace("lamda", "lambda")
