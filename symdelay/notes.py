"""Notes as warnings, or into a list. Python's own way of catching warnings acts on every thread at once."""

import sys
import warnings
from contextvars import ContextVar
from typing import Any

from symdelay.progress import cleared

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)
_OURS = ("symdelay", "contextlib", "functools")


def warn(note: str, category: type[Warning]) -> None:
    """A warning that points at the user's call, unless this thread is collecting its notes."""
    if (notes := _collected.get()) is None:
        cleared(lambda: warnings.warn(note, category, stacklevel=_users_level()))
    else:
        notes.append(note)


def _users_level() -> int:
    frame: Any = sys._getframe(1)
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _OURS:
        frame, level = frame.f_back, level + 1
    return level


class collected:
    """For `with`, which gives the list. A generator that Ctrl-C abandons would end at some later time."""

    def __enter__(self) -> list[str]:
        self._token = _collected.set(notes := list[str]())
        return notes

    def __exit__(self, *_: object) -> None:
        _collected.reset(self._token)
