from typing import Annotated

import typer

from symdelay.cli.terminal import show
from symdelay.precision.working import DEFAULT_DIGITS
from symdelay.storage import write_atomically


def vectors(
    seed: Annotated[int, typer.Option(help="The same seed gives the same inputs.")] = 0,
    count: Annotated[int, typer.Option(help="Rows in each random family.")] = 8,
    digits: Annotated[int, typer.Option(help="Digits of each answer.")] = DEFAULT_DIGITS,
    networks: Annotated[bool, typer.Option("--networks", help="Small whole networks, not blocks.")] = False,
    families: Annotated[
        list[str] | None,
        typer.Option("--family", help="complex, higher-degree, neutral or distributed; may be repeated."),
    ] = None,
    inputs_only: Annotated[bool, typer.Option("--inputs-only", help="Leave the answers out.")] = False,
    output: Annotated[
        str | None, typer.Option("--output", "-o", help="Write to this file; JSON if it ends in .json.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Write JSON, not CSV.")] = False,
) -> None:
    """Write test vectors: exact inputs with their right answers, for checking another implementation."""
    from symdelay.validation import suite

    rows = suite.questions(seed, count, networks, families or ())
    if not inputs_only:
        rows = suite.answered(rows, digits)
    as_json = as_json or (output or "").lower().endswith(".json")
    text = suite.as_json(rows) if as_json else suite.as_csv(rows)
    if output is None:
        show(text, end="")
    else:
        write_atomically(output, text)
