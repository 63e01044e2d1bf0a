"""Notes on what an input held that was left out or assumed."""

from collections.abc import Iterable

from symdelay.errors import InputWarning, printable
from symdelay.notes import warn


class Caution(str):
    """A note that can change the answer, and so is a warning too."""


def announced(notes: Iterable[str]) -> tuple[str, ...]:
    """The notes as plain text, after a warning for each caution, which points at the user's call."""
    notes = list(dict.fromkeys(notes))
    for note in notes:
        if isinstance(note, Caution):
            warn(printable(note), InputWarning)
    return tuple(map(str, notes))


def notes_of(attributes: dict) -> tuple[str, ...]:
    """From a graph's attributes, where `notes` may be the user's own: one text, several, or anything."""
    notes = attributes.get("notes")
    if isinstance(notes, list | tuple):
        return tuple(map(str, notes))
    return () if notes is None else tuple(filter(None, str(notes).split("\n")))
