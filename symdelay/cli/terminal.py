"""Writing to the terminal, or to a pipe that may be closed."""

import json
import os
import sys
from collections.abc import Iterable
from typing import Any

import typer

from symdelay.errors import printable
from symdelay.progress import cleared


def show(text: str, *, err: bool = False, end: str = "\n") -> None:
    """A reader that has seen enough, such as head, must not change the exit status."""
    try:
        cleared(lambda: typer.echo("\n".join(map(printable, text.split("\n"))) + end, nl=False, err=err))
    except BrokenPipeError:
        # Python flushes the stream once more when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if err else sys.stdout).fileno())


def show_note(note: str) -> None:
    show(f"Note: {note}", err=True)


def show_object(fields: dict[str, Any]) -> None:
    show(json.dumps(fields, indent=2))


def paragraphs(parts: Iterable[list[str]]) -> str:
    """Those that have lines. A line break in a name does not begin a line."""
    return "\n\n".join("\n".join(map(printable, lines)) for lines in parts if lines)
