"""The command line. Exit status: 0 done, 1 a validation failed, 2 bad input."""

import io
import sys
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any

import typer

from symdelay.cli import analyze, derive, example, validate, vectors
from symdelay.errors import IncompleteWarning, SymdelayError

app = typer.Typer(
    help="Stability of oscillator networks with delay, from an equation, at any precision.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _reporting(command: Callable[..., Any]) -> Callable[..., Any]:
    """Errors become a message and the exit status 2."""

    @wraps(command)
    def run(*arguments: Any, **options: Any) -> Any:
        try:
            # The reports carry these notes themselves.
            with warnings.catch_warnings(action="ignore", category=IncompleteWarning):
                return command(*arguments, **options)
        except BrokenPipeError:
            raise
        except (SymdelayError, OSError) as error:
            typer.echo(f"Error: {error}", err=True)
            raise typer.Exit(2) from None

    return run


# An equation may begin with a minus sign.
app.command(context_settings={"ignore_unknown_options": True})(_reporting(derive.derive))
for _command in (analyze.analyze, example.example, vectors.vectors, validate.validate):
    app.command()(_reporting(_command))


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # reports have Greek letters
    app(prog_name="symdelay")
