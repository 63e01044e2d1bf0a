"""The quantities that vectors hold and the validator checks, and their right values."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symdelay.blocks.results import Stability
from symdelay.errors import InputError
from symdelay.questions import Answers
from symdelay.system import System

FORMAT = 1

COEFFICIENTS = ("a", "b", "a_tau", "b_tau")
NETWORK = ("model", "parameters", "edges")
LIMITS = ("lower_bound", "upper_bound", "lower_root", "upper_root")
SHARED = ("stable", "unstable_roots", "critical_delay", "dmsf", "root_re", "root_im")
OF_BLOCKS, OF_NETWORKS = (*SHARED, *LIMITS), (*SHARED, "lambda_max")
QUANTITIES = (*OF_BLOCKS, "lambda_max")
DISCRETE = ("stable", "unstable_roots")
TIMELESS = ("critical_delay", "lambda_max")

Value = Fraction | float  # A verdict is 0 or 1. Only infinities and estimates are floats.


class Reference:
    """The right answers for one block or system at one delay, each worked out when it is first asked for."""

    def __init__(self, subject: Answers, tau: Fraction | None) -> None:
        self.subject, self.tau = subject, tau

    def __getitem__(self, quantity: str) -> sp.Expr | None:
        """None where there is no such quantity. Raises UndecidedError where it could not be established."""
        if self.tau is None and quantity not in TIMELESS:
            return None
        return _RECIPES[quantity](self)

    @cached_property
    def _stability(self) -> Stability:
        return self.subject.stability(self.tau)

    @cached_property
    def _root(self) -> tuple[sp.Expr | None, sp.Expr | None]:
        for root in self.subject.rightmost_roots(self.tau):
            real, imag = root.as_real_imag()
            return real, abs(imag)
        return None, None

    def _dmsf(self) -> sp.Expr | None:
        try:
            return self.subject.dmsf(self.tau)
        except InputError:
            return None

    def _count(self) -> sp.Expr | None:
        count = self._stability.unstable_roots
        return None if count is None else sp.Integer(count)

    def _lambda_max(self) -> sp.Expr | None:
        if not isinstance(self.subject, System):
            return None
        largest = self.subject.eigenvalues[-1]
        return largest if largest.is_real else None


_RECIPES: dict[str, Callable[[Reference], sp.Expr | None]] = {
    "stable": lambda r: sp.Integer(int(r.subject.is_stable(r.tau))),
    "unstable_roots": Reference._count,
    "critical_delay": lambda r: r.subject.critical_delay(),
    "dmsf": Reference._dmsf,
    "root_re": lambda r: r._root[0],
    "root_im": lambda r: r._root[1],
    "lower_bound": lambda r: (r._stability.bounds or (None, None))[0],
    "upper_bound": lambda r: (r._stability.bounds or (None, None))[1],
    "lower_root": lambda r: (r._stability.decisive_roots or (None, None))[0],
    "upper_root": lambda r: (r._stability.decisive_roots or (None, None))[1],
    "lambda_max": Reference._lambda_max,
}


def value_of(answer: sp.Expr) -> Value:
    if answer.is_infinite:
        return float(answer)
    ratio = sp.Rational(answer)
    return Fraction(int(ratio.p), int(ratio.q))


def is_infinite(value: Value) -> bool:
    return isinstance(value, float) and math.isinf(value)


def text_of(quantity: str, answer: sp.Expr | None) -> str:
    """A spelling that Julia, MATLAB, R and Python all read."""
    if answer is None:
        return ""
    if quantity == "stable":
        return "true" if answer else "false"
    return str(answer).replace("oo", "Inf")
