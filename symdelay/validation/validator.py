"""Another implementation's results, checked."""

import re
from collections.abc import Iterable
from typing import Any

from symdelay.errors import InputError
from symdelay.files.text import listing
from symdelay.questions import Answers
from symdelay.validation import bulk, judging, mistakes
from symdelay.validation.calling import called
from symdelay.validation.cases import cases_of, with_delays
from symdelay.validation.judging import Outcome, Tolerance
from symdelay.validation.outcome import Report
from symdelay.validation.quantities import QUANTITIES
from symdelay.validation.sheets import Record, Sheet, sheet_of
from symdelay.validation.suite import Progress, questions
from symdelay.validation.summary import COMPARED, summary, undefined

MAX_SHOWN_DIGITS = 1000  # longer answers are compared to this many digits


def validate(
    results: Any,
    *,
    on: Any = None,
    quantity: str | None = None,
    against: Answers | None = None,
    delays: Iterable[Any] | None = None,
    sign: int = 1,
    rtol: Any = 1e-6,
    atol: Any = 0,
    input_digits: int | None = None,
    allow_missing: bool = False,
    decimal: str | None = None,
    progress: Progress = iter,
) -> Report:
    """Compare a table, or a function's answers, with the right values.

    A table is a CSV or JSON file, a list of rows, a mapping of columns or a data frame. With a block or
    a system to check `against`, it needs no inputs, and with `delays` it may be a bare column of σ,
    or of -σ if `sign` is -1.

    A function is called as f(a, b, a_tau, b_tau, tau) with doubles, for each row of the table `on`,
    which by default is `vectors()`. It returns a verdict, the one `quantity`, or a mapping by quantity.

    A number passes with a relative error up to `rtol`, or an absolute one up to `atol`. A wrong verdict
    passes if rounding the inputs explains it, to `input_digits` if they were written that short.
    A missing answer passes only with `allow_missing`. `progress` may wrap the rows, as tqdm does.
    """
    tolerance = Tolerance(rtol, atol, input_digits)
    if sign not in (1, -1):
        raise InputError(f"sign is {sign!r}. Give 1 for σ, or -1 for -σ.")
    if against is not None and not isinstance(against, Answers):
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
    checks = [x for case in progress(cases) for x in judging.checks(case, tolerance, known.get(case.row, {}))]
    if not any(check.outcome in (*COMPARED, Outcome.UNDECIDED) for check in checks):
        remarks = " ".join((*sheet.notes, *undefined(checks)))
        raise InputError(
            f"There is nothing to compare in {sheet.name}. Give values in any of the columns "
            f"{listing(QUANTITIES, 20)}. {remarks}".strip()
        )
    causes, notes = mistakes.recognised(checks, tolerance)
    return summary(checks, causes, len(cases), allow_missing, sheet.notes + notes)


def assert_valid(results: Any, **options: Any) -> Report:
    """`validate` for a test suite: a failure raises AssertionError, with the report as its message."""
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
