"""JSON of a bounded size and depth, in which no key comes twice."""

import json
import re
from typing import Any

import numpy as np

from symdelay.errors import InputError
from symdelay.files.limits import MAX_DEPTH, check_count, too_deep
from symdelay.files.text import Text, brief

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_OTHER = bytes(set(range(256)) - set(b"[]{}"))


def parse_json(text: Text, most: int, **numbers: Any) -> Any:
    """`most` limits the values, and `numbers` are the hooks of `json.loads`."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        for key, value in pairs:
            if key in result:
                raise InputError(
                    f"{text.name}: an object has the key {brief(key)} twice. Keep one of the two."
                )
            result[key] = value
        return result

    _check_size(text, most)
    try:
        return json.loads(text.content, parse_constant=str, object_pairs_hook=unique, **numbers)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.at(error.lineno)}: broken JSON. What stands at column {error.colno} is not JSON "
            f"({error.msg}). Correct it."
        ) from None
    except InputError:
        raise
    except (ValueError, ArithmeticError):
        raise InputError(f"{text.name} has a huge number. Round it, or rescale the units.") from None


def _check_size(text: Text, most: int) -> None:
    """The depth at which the decoder itself gives up differs between versions of Python."""
    content = text.content
    check_count(text.name, max(sum(map(content.count, ",[{")), content.count('"') // 4), most, "values")
    brackets = np.frombuffer(_STRING.sub("", content).encode("ascii", "ignore").translate(None, _OTHER), "u1")
    steps = np.where((brackets == ord("[")) | (brackets == ord("{")), np.int8(1), np.int8(-1))
    if np.cumsum(steps[: 2 * most], dtype=np.int32).max(initial=0) > MAX_DEPTH:
        raise too_deep(text.name)
