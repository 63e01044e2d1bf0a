"""Each claimed answer beside the right one."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError, UndecidedError
from symdelay.precision.inputs import fraction
from symdelay.validation import bulk, rounding
from symdelay.validation.cases import TableQuestion
from symdelay.validation.quantities import DISCRETE, Reference, Value, is_infinite, value_of

_MARGINS = ("dmsf", "root_re")  # their sign is a verdict


class Outcome(Enum):
    RIGHT = "right"
    WRONG = "wrong"
    ROUNDING = "rounding"
    UNANSWERED = "unanswered"
    UNDECIDED = "undecided"
    UNDEFINED = "undefined"


@dataclass(frozen=True)
class Tolerance:
    rtol: Any
    atol: Any = 0
    input_digits: int | None = None

    def __post_init__(self) -> None:
        for name in ("rtol", "atol"):
            object.__setattr__(self, name, fraction(getattr(self, name), name))
        if not Fraction(1, 10**1000) <= self.rtol < 1:
            raise InputError("rtol is out of range. Give a value from 1e-1000 to below 1, such as 1e-6.")
        if self.atol < 0:
            raise InputError("atol is negative. Give 0 or more.")
        if self.input_digits is not None and self.input_digits not in range(1, 1001):
            raise InputError(f"input_digits is {self.input_digits!r}. Give a whole number from 1 to 1000.")

    @property
    def digits(self) -> int:
        """Enough digits for right values that are to be compared at this tolerance."""
        return max(20, math.ceil(-_log10(self.rtol)) + 3)

    def accepts(self, error: Value, size: Value) -> bool:
        return error <= self.atol or error <= self.rtol * size


class Check(NamedTuple):
    """`digits` are the claim's correct ones, counted against `size`."""

    case: TableQuestion
    quantity: str
    outcome: Outcome
    right: sp.Expr | None = None
    digits: float | None = None
    size: Value = Fraction(1)
    reason: str = ""

    @property
    def claim(self) -> Value | None:
        return self.case.claims[self.quantity]


def checks(case: TableQuestion, tolerance: Tolerance, known: dict[str, sp.Expr]) -> Iterator[Check]:
    """One for each quantity that the row claims or should claim. `known` are answers found in bulk."""
    reference = case.reference()
    for quantity, claim in case.claims.items():
        try:
            right = known[quantity] if quantity in known else reference[quantity]
            reason = _no_root(case, reference, tolerance) if right is None and quantity == "root_re" else ""
        except UndecidedError as error:
            yield Check(case, quantity, Outcome.UNDECIDED, reason=str(error))
            continue
        if right is None:
            if claim is not None:
                yield Check(case, quantity, Outcome.WRONG if reason else Outcome.UNDEFINED, reason=reason)
        elif claim is None:
            yield Check(case, quantity, Outcome.UNANSWERED, right)
        elif quantity in DISCRETE:
            yield Check(case, quantity, _discrete(case, quantity, claim, right, tolerance), right)
        else:
            if quantity == "root_im" and case.general and case.general.is_complex:
                right = _nearest_height(reference, claim, right, tolerance)
            resolution = bulk.DIGITS if quantity in known else case.subject.digits
            size = _size(reference, quantity, value_of(right))
            yield _measured(Check(case, quantity, Outcome.RIGHT, right, resolution, size), tolerance)


def distance(x: Value, y: Value) -> Value:
    if is_infinite(x) or is_infinite(y):
        return Fraction(0) if x == y else math.inf
    return abs(Fraction(x) - Fraction(y))


def _no_root(case: TableQuestion, reference: Reference, tolerance: Tolerance) -> str:
    """Why a claimed real part is wrong where no root is rightmost; empty if it may be a root's on a chain."""
    if case.general is None or (claim := case.claims["root_re"]) is None or claim == -math.inf:
        return ""
    floor, chain = case.general.floor, reference["chain"]
    if floor is not None and (chain is None or value_of(chain) < floor):
        return "there is no root where the kernel's integral converges"
    # With a uniform kernel, roots very near the chain are not ranked, so one may lie right of it.
    if chain is None or (case.general.kernel and floor is None) or claim <= (line := value_of(chain)):
        return ""
    return (
        ""
        if tolerance.accepts(distance(claim, line), distance(line, 0) or 1)
        else "no root is right of the chain"
    )


def _nearest_height(reference: Reference, claim: Value, right: sp.Expr, tolerance: Tolerance) -> sp.Expr:
    """Of several roots that are equally far right, any will do."""
    if tolerance.accepts(distance(claim, value_of(right)), _size(reference, "root_im", value_of(right))):
        return right
    with suppress(UndecidedError):
        return min(reference.tied_heights(), key=lambda x: distance(claim, value_of(x)), default=right)
    return right


def _size(reference: Reference, quantity: str, right: Value) -> Value:
    """σ is 1 less a ratio, and a root is one complex number: neither is held to digits that cancel."""
    if is_infinite(right):
        return Fraction(1)
    if quantity in ("root_re", "root_im"):
        right = max(abs(Fraction(value_of(reference[part]))) for part in ("root_re", "root_im"))
    return max(abs(Fraction(right)), Fraction(quantity == "dmsf")) or Fraction(1)


def _discrete(
    case: TableQuestion, quantity: str, claim: Value, right: sp.Expr, tolerance: Tolerance
) -> Outcome:
    if claim == value_of(right):
        return Outcome.RIGHT
    if quantity == "strongly_stable":
        return Outcome.WRONG
    if quantity == "stable":
        excused = rounding.explains(case, bool(claim), tolerance.input_digits)
        return Outcome.ROUNDING if excused else Outcome.WRONG
    # Rounding moves at most one pair across the axis.
    return (
        _turned(case, not claim, tolerance) if {claim, value_of(right)} in ({0, 1}, {0, 2}) else Outcome.WRONG
    )


def _turned(case: TableQuestion, verdict: bool, tolerance: Tolerance) -> Outcome:
    excused = case.subject.is_stable(case.tau) != verdict and rounding.explains(
        case, verdict, tolerance.input_digits
    )
    return Outcome.ROUNDING if excused else Outcome.WRONG


def _measured(check: Check, tolerance: Tolerance) -> Check:
    """`check` comes with the digits of the right value, which are the most that a claim can show."""
    claim, right = check.claim, value_of(check.right)
    assert claim is not None and check.digits is not None
    if not (error := distance(claim, right)):
        return check
    digits = 0 if is_infinite(error) else min(max(_log10(Fraction(check.size / error)), 0), check.digits)
    check = check._replace(digits=digits)
    if not tolerance.accepts(error, check.size):
        return check._replace(outcome=Outcome.WRONG)
    if check.quantity in _MARGINS and claim * right < 0 and error > tolerance.atol:
        return check._replace(outcome=_turned(check.case, claim < 0, tolerance), reason="the sign is wrong")
    return check


def _log10(x: Fraction) -> float:
    return math.log10(x.numerator) - math.log10(x.denominator)
