"""The commands, and how their errors and notes reach the user."""

import warnings
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from symdelay import __version__
from symdelay.cli import analyze, derive, eigenvalues, example, hopf, tune, validate, vectors, windows
from symdelay.cli.flags import on_study
from symdelay.cli.terminal import show, show_note
from symdelay.errors import IncompleteWarning, InputWarning, SymdelayError
from symdelay.progress import watched

app = typer.Typer(
    help="Stability of oscillator networks with delay, from an equation, at any precision.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        show(f"symdelay {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version and exit.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """The options that stand before a command."""


def _reporting(command: Callable[..., Any], has_notes: bool = False) -> Callable[..., Any]:
    """Errors become a message and the exit status 2, and warnings become notes."""

    @wraps(command)
    def run(*arguments: Any, **options: Any) -> Any:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore", IncompleteWarning)  # The reports carry these themselves.
            warnings.simplefilter("always", InputWarning)
            failure = None
            try:
                watched(f"symdelay {command.__name__}")(command)(*arguments, **options)
                if has_notes:  # Its report has the notes on the input too.
                    caught[:] = [x for x in caught if x.category is not InputWarning]
            except (SymdelayError, OSError) as error:
                failure = f"Error: {error}"
            except MemoryError:
                failure = "Error: the memory ran out. Use a smaller network, or fewer digits."
            finally:
                for note in dict.fromkeys(str(x.message) for x in caught):
                    show_note(note)
        if failure:
            show(failure, err=True)
            raise typer.Exit(2)

    return run


# An equation may begin with a minus sign.
app.command(context_settings={"ignore_unknown_options": True})(_reporting(derive.derive))
for _question in (analyze.analyze, windows.windows, eigenvalues.eigenvalues, hopf.hopf, tune.tune):
    app.command()(_reporting(on_study(_question), has_notes=True))
for _command in (example.example, vectors.vectors, validate.validate):
    app.command()(_reporting(_command))
