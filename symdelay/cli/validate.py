from fractions import Fraction
from typing import Annotated, Any

import typer

from symdelay.block import Block
from symdelay.cli.flags import AsJson
from symdelay.cli.studies import Starts, opened, system_of
from symdelay.cli.terminal import show, show_note, show_object
from symdelay.cli.values import FORMAT
from symdelay.errors import InputError
from symdelay.precision.inputs import fraction
from symdelay.system import System


def validate(
    context: typer.Context,
    table: Annotated[
        str, typer.Argument(help="Results as CSV, JSON or .xlsx, a column of σ, or a certificate.")
    ],
    study: Annotated[str | None, typer.Option(help="The study that the results are for.")] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", help="Change a parameter of the study, as in gamma=0.3.")
    ] = None,
    starts: Starts = None,
    mode: Annotated[
        str, typer.Option(help="The study's mode, from 0 by rising eigenvalue; max is the whole network.")
    ] = "max",
    delays: Annotated[str | None, typer.Option(help="The rows' delays, as FIRST:STEP:LAST.")] = None,
    sign: Annotated[int, typer.Option(help="-1 if the table holds -σ.")] = 1,
    rtol: Annotated[float, typer.Option(help="The relative error that passes.")] = 1e-6,
    atol: Annotated[float, typer.Option(help="An absolute error that passes too.")] = 0.0,
    input_digits: Annotated[
        int | None, typer.Option(help="The inputs were rounded to this many digits when written.")
    ] = None,
    allow_missing: Annotated[
        bool, typer.Option("--allow-missing", help="Count empty and NaN answers, but do not fail on them.")
    ] = False,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark, where 1,234 is in doubt.")] = None,
    worst: Annotated[int, typer.Option(min=0, help="Rows to show for each quantity.")] = 3,
    as_json: AsJson = False,
) -> None:
    """Check another implementation's results, or a certificate. The exit status is 1 if they fail."""
    from symdelay import validation
    from symdelay.validation.sheets import is_certificate, parse_sheet, results_text

    text = results_text(table)
    if is_certificate(text):
        for option in context.command.params:
            name = str(option.name)
            is_given = context.params[name] not in (option.default, None, (), [])
            if is_given and name not in ("table", "as_json"):
                show_note(f"{option.opts[0]} has no effect on a certificate, which holds its own inputs.")
        raise typer.Exit(0 if _certificate_holds(table, as_json) else 1)
    report = validation.validate(
        parse_sheet(text, decimal, bare_width=None if study is None else 2 if delays is None else 1),
        against=_subject(study, settings or [], starts or [], mode, rtol),
        delays=None if delays is None else _grid(delays),
        sign=sign,
        rtol=rtol,
        atol=atol,
        input_digits=input_digits,
        allow_missing=allow_missing,
    )
    if as_json:
        show_object(report.as_dict())
    else:
        show(report.text(worst))
    raise typer.Exit(0 if report.passed else 1)


def _certificate_holds(path: str, as_json: bool) -> bool:
    from symdelay.validation import CertificateError, check_certificate

    outcome: dict[str, Any]
    try:
        proof = check_certificate(path)
    except CertificateError as error:
        outcome, text = {"passed": False, "reason": str(error)}, f"FAILED: {error}"
    else:
        outcome = {"passed": True, "certificate": proof.as_dict()}
        text = f"PASSED: every claim in the certificate was proved again.\n\n{proof}"
    if as_json:
        show_object({"format": FORMAT} | outcome)
    else:
        show(text)
    return outcome["passed"]


def _subject(
    study: str | None, settings: list[str], starts: list[str], mode: str, rtol: float
) -> Block | System | None:
    from symdelay.validation.judging import Tolerance

    if study is None:
        if settings or mode != "max":
            raise InputError("--set and --mode belong to a study. Give --study as well.")
        if starts:
            raise InputError("--start belongs to a study. Give --study as well.")
        return None
    system = system_of(*opened(study, settings, starts), Tolerance(rtol).digits)
    if mode == "max":
        return system
    try:
        index = int(mode)
    except ValueError:
        raise InputError(f"--mode is {mode!r}. Give an index from 0, or max.") from None
    return system.block(index)


def _grid(text: str) -> list[Fraction]:
    from symdelay.validation.sheets import MAX_ROWS

    if text.count(":") != 2:
        raise InputError(f"--delays is {text!r}. Write FIRST:STEP:LAST, as in 0.001:0.001:10.")
    first, step, last = (fraction(part, "A part of --delays") for part in text.split(":"))
    if not step or not 0 <= (last - first) / step < MAX_ROWS:
        raise InputError(
            f"--delays {text} gives no delays, or over {MAX_ROWS:,}. Write FIRST:STEP:LAST, in that order."
        )
    return [first + n * step for n in range((last - first) // step + 1)]
