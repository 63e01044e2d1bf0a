"""Writing to the terminal, or to a pipe that may be closed."""

import os
import sys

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
