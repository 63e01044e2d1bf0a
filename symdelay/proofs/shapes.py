"""The keys and types that a certificate's file must have."""

from typing import Any

from symdelay.blocks.scalar import Coefficients
from symdelay.errors import InputError
from symdelay.precision.numerals import quoted

# A dict has exactly these keys (or any, under `str`), a list of one any length, and a tuple offers a choice.
QUESTION = {"digits": int, "tau": str, "tau_max": (str, type(None))}
BLOCK = {**{name: [str, str] for name in Coefficients._fields}, "symmetry_roots": int}
_VALUES = {
    "parameters": {str: (str, [str])},
    "nodes": [str],
    "directed": bool,
    "links": [[int, int, str]],
}
NETWORK, SYSTEM = {"equation": str, **_VALUES}, {"equations": [str], **_VALUES}
_PAIR = [str, str]
CHARACTERISTIC = {"parts": [[_PAIR]], "delay": _PAIR, "denominator": [_PAIR], "symmetry_roots": int}
ROOT = {"root": ([str, str, str], type(None))}
STATE = {
    "variables": {str: [_PAIR]},
    "frequency": _PAIR,
    "drift": {str: str},
    "levels": [[[str, int, str, str]]],
}
WITNESS = {
    "phases": [str],
    "frequency": str,
    "solved": [str],
    "pinned": (int, type(None)),
    "radius": str,
    "mode": int,
}
FRAME = {"kind": str, "format": int, "claims": dict, "unproved": {str: str}, "sha256": str}


def check_shape(value: Any, shape: Any, place: str) -> None:
    if isinstance(shape, dict) and str not in shape and isinstance(value, dict):
        if odd := sorted(shape.keys() ^ value.keys()):
            fault = "lacks" if odd[0] in shape else "has the unknown key"
            raise InputError(f"The {place} {fault} {quoted(odd[0])}. Save the certificate again.")
        for key in shape:
            check_shape(value[key], shape[key], f"entry {key!r}")
    elif not fits(value, shape):
        raise InputError(f"The {place} has a value of the wrong type. Save the certificate again.")


def fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, tuple):
        return any(fits(value, choice) for choice in shape)
    if isinstance(shape, type) or type(value) is not type(shape):
        return type(value) is shape
    if isinstance(shape, list):
        shapes = shape * len(value) if len(shape) == 1 else shape
        return len(shapes) == len(value) and all(map(fits, value, shapes))
    by_key = dict.fromkeys(value, shape[str]) if str in shape else shape
    return by_key.keys() == value.keys() and all(fits(value[key], by_key[key]) for key in value)
