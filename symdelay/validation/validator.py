"""Another implementation's results, checked."""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from symdelay.block import Block
from symdelay.errors import InputError
from symdelay.files.text import listing
from symdelay.progress import counted, hide, watched
from symdelay.system import System
from symdelay.validation import bulk, judging, mistakes
from symdelay.validation.calling import called
from symdelay.validation.cases import cases_of, with_delays
from symdelay.validation.judging import Outcome, Tolerance
from symdelay.validation.outcome import Report
from symdelay.validation.quantities import QUANTITIES
from symdelay.validation.sheets import Record, Sheet, sheet_of
from symdelay.validation.suite import questions
from symdelay.validation.summary import COMPARED, summary, undefined

MAX_SHOWN_DIGITS = 1000  # longer answers are compared to this many digits


@watched("validate")
def validate(
    results: Any,
    *,
    on: Any = None,
    quantity: str | None = None,
    against: Block | System | None = None,
    delays: Iterable[Any] | None = None,
    sign: int = 1,
    rtol: Any = 1e-6,
    atol: Any = 0,
    input_digits: int | None = None,
    allow_missing: bool = False,
    decimal: str | None = None,
    progress: Callable[[Sequence[Any]], Iterable[Any]] | bool = iter,
) -> Report:
    """Compare a table, or a function's answers, with the right values.

    Parameters
    ----------
    results : table or function
        A table is a CSV, JSON or .xlsx file, a list of rows, a mapping of columns or a data frame, with
        columns as in `vectors`. A function is called as f(a, b, a_tau, b_tau, tau) with doubles. It returns a
        verdict, the one `quantity`, or a mapping by quantity. On rows of the named families it is called as
        f(p, tau), where the array p[k, n] multiplies s**n * exp(-k*tau*s), and with `kernel` if there is one.
    on : table, optional
        The rows for which a function is called; by default `vectors()`.
    quantity : str, optional
        The column that a function's one number stands for, such as "dmsf".
    against : Block or System, optional
        With it, a table needs no coefficients, and a function is called as f(tau).
    delays : iterable, optional
        One delay for each row. With `against`, the table may then be a bare column of σ.
    sign : 1 or -1
        -1 says that the results hold -σ.
    rtol, atol : number
        A number passes with a relative error up to `rtol`, or an absolute one up to `atol`.
    input_digits : int, optional
        A wrong verdict passes if rounding the inputs explains it: to this many digits, if they were written
        that short.
    allow_missing : bool
        Whether a missing answer passes.
    decimal : "." or ",", optional
        For tables that leave the meaning of 1,234 open.
    progress : function or bool
        False hides the progress. A function may wrap the rows, as tqdm does, and show it instead.

    Returns
    -------
    Report
        Wrong answers raise nothing: the report is then false in an `if`.

    Raises
    ------
    InputError
        If the table cannot be read or has nothing to compare, or an option does not suit it.

    Examples
    --------
    >>> row = {"a": 1, "b": 9, "a_tau": -4, "b_tau": 0, "tau": 1, "stable": True}
    >>> report = sd.validation.validate([row])
    >>> report.passed, list(report.mistakes)
    (False, ['the nearest-root rule'])
    """
    tolerance = Tolerance(rtol, atol, input_digits)
    if progress not in (iter, True):
        hide()
    if sign not in (1, -1):
        raise InputError(f"sign is {sign!r}. Give 1 for σ, or -1 for -σ.")
    if against is not None and not isinstance(against, Block | System):
        raise InputError(f"against is a {type(against).__name__}. Give a Block, or a system from Model.on.")
    if against is not None and tolerance.rtol * 10 ** (against.digits - 2) < 1:
        raise InputError(
            f"The {against.digits} digits of `against` are too few for this rtol. Raise its digits."
        )
    if isinstance(delays, str) or not (delays is None or isinstance(delays, Iterable)):
        raise InputError(f"delays is {delays!r}. Give a list or an array, with one delay for each row.")
    sheet = _sheet(
        results, on, quantity, against is not None, None if delays is None else list(delays), decimal
    )
    cases = cases_of(sheet, max(tolerance.digits, _longest(sheet) + 3), against, sign)
    known = bulk.known_answers(cases, tolerance.rtol)
    rows = counted((progress if callable(progress) else iter)(cases), "rows", len(cases))
    checks = [x for case in rows for x in judging.checks(case, tolerance, known.get(case.row, {}))]
    if not any(check.outcome in (*COMPARED, Outcome.UNDECIDED) for check in checks):
        remarks = " ".join((*sheet.notes, *undefined(checks)))
        raise InputError(
            f"There is nothing to compare in {sheet.name}. Give values in any of the columns "
            f"{listing(QUANTITIES, 20)}. {remarks}".strip()
        )
    causes, notes = mistakes.recognised(checks, tolerance)
    if sign == -1 and "dmsf" not in sheet.columns:
        notes += ("The option sign has no effect, since there is no column of σ.",)
    return summary(checks, causes, len(cases), allow_missing, sheet.notes + notes)


def assert_valid(results: Any, **options: Any) -> Report:
    """`validate` for a test suite.

    Parameters
    ----------
    results, **options
        As in `validate`.

    Returns
    -------
    Report
        If it passed.

    Raises
    ------
    AssertionError
        If it failed, with the report as its message.
    InputError
        As in `validate`.

    Examples
    --------
    >>> sd.validation.assert_valid([{"a": 1, "b": 9, "a_tau": -4, "b_tau": 0, "tau": 1, "stable": False}])
    <Report: PASSED: 0 of 1 rows wrong>
    """
    __tracebackhide__ = True
    if not (report := validate(results, **options)):
        raise AssertionError(str(report))
    return report


def _sheet(
    results: Any,
    on: Any,
    quantity: str | None,
    has_subject: bool,
    delays: list[Any] | None,
    decimal: str | None,
) -> Sheet:
    if not callable(results):
        if on is not None or quantity is not None:
            raise InputError("The options on and quantity are for a function. Leave them out for a table.")
        sheet = sheet_of(results, decimal, (2 if delays is None else 1) if has_subject else None)
    elif on is not None:
        sheet = sheet_of(on, decimal)
    elif delays:
        sheet = Sheet("the delays", (), tuple(Record(f"row {n + 1}", {}) for n in range(len(delays))))
    elif has_subject:
        raise InputError("The function needs delays at which to be called. Give delays.")
    else:
        sheet = sheet_of(questions())
    sheet = sheet if delays is None else with_delays(sheet, delays)
    return called(results, sheet, quantity, not has_subject) if callable(results) else sheet


def _longest(sheet: Sheet) -> int:
    """The digits of the longest answer, so that all of them can be shown right."""
    cells = (x.cells[name] for x in sheet.records for name in QUANTITIES if name in x.cells)
    texts = (str(cell) for cell in cells if not hasattr(cell, "denominator"))
    lengths = (len(re.sub(r"[eE].*|\D", "", text).lstrip("0")) for text in texts)
    return min(max(lengths, default=0), MAX_SHOWN_DIGITS)
