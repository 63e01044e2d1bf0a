"""Notes as warnings, or into a list. Python's own way of catching warnings acts on every thread at once."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_collected: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(note: str, category: type[Warning], stacklevel: int) -> None:
    """`warnings.warn`, unless this thread is collecting its notes."""
    if (notes := _collected.get()) is None:
        warnings.warn(note, category, stacklevel=stacklevel + 1)
    else:
        notes.append(note)


@contextmanager
def collected() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)
