"""The quantities that vectors hold and the validator checks, and their right values."""

import math
from collections.abc import Callable, Collection
from fractions import Fraction
from functools import cached_property

import sympy as sp

from symdelay.block import Block
from symdelay.blocks.results import Stability
from symdelay.errors import InputError
from symdelay.notes import collected
from symdelay.questions import Answers
from symdelay.system import System

FORMAT, GENERAL_FORMAT = 1, 2  # the second is that of rows with coefficients by delay and power
MULTIPLE, DEGREE = 2, 4  # the highest that such a row has columns for


def term_columns(multiple: int, power: int) -> tuple[str, str]:
    """The real and the imaginary part of the coefficient of s^`power`·exp(-`multiple`·τ·s)."""
    return f"p{multiple}_{power}", f"p{multiple}_{power}_im"


COEFFICIENTS = ("a", "b", "a_tau", "b_tau")
NETWORK = ("model", "parameters", "edges")
TERMS = tuple(
    term_columns(k, n)[part] for part in (0, 1) for k in range(MULTIPLE + 1) for n in range(DEGREE + 1)
)
KERNEL = ("kernel", "kernel_gain", "kernel_width", "kernel_rate", "kernel_shape")
GENERAL = (*TERMS, *KERNEL)
OF_CHAINS = ("chain", "strongly_stable")
LIMITS = ("lower_bound", "upper_bound", "lower_root", "upper_root")
SHARED = ("stable", "unstable_roots", "critical_delay", "dmsf", "root_re", "root_im")
OF_BLOCKS, OF_NETWORKS = (*SHARED, *LIMITS), (*SHARED, "lambda_max")
OF_GENERAL = (*(name for name in SHARED if name != "dmsf"), *OF_CHAINS)
QUANTITIES = (*OF_BLOCKS, "lambda_max", *OF_CHAINS)
VERDICTS = ("stable", "strongly_stable")
DISCRETE = (*VERDICTS, "unstable_roots")
TIMELESS = ("critical_delay", "lambda_max")

Value = Fraction | float  # A verdict is 0 or 1. Only infinities and estimates are floats.


def inputs_of(columns: Collection[str]) -> tuple[str, ...]:
    """The columns that hold the equations of such a table."""
    if "edges" in columns:
        return NETWORK
    is_general = any(x.startswith("p0_") for x in columns) and not set(COEFFICIENTS) <= set(columns)
    return GENERAL if is_general else COEFFICIENTS


def paper_coefficients(subject: Answers) -> list[sp.Expr] | None:
    """None for a system, and for a block of another form."""
    is_papers = isinstance(subject, Block) and hasattr(subject, "a")
    return [getattr(subject, name) for name in COEFFICIENTS] if is_papers else None


def suits_doubles(x: Fraction) -> bool:
    """Whether it is 0, or of a size at which the screens in doubles neither overflow nor underflow."""
    return not x or 1e-30 < abs(x) < 1e30


class Reference:
    """The right answers for one block or system at one delay, each worked out when it is first asked for.

    Only roots right of `floor` count. If `signed`, root_im keeps its sign, as no conjugate need be a root.
    """

    def __init__(
        self, subject: Answers, tau: Fraction | None, floor: Fraction | None = None, signed: bool = False
    ) -> None:
        self.subject, self.tau, self._floor, self._signed = subject, tau, floor, signed

    def __getitem__(self, quantity: str) -> sp.Expr | None:
        """None where there is no such quantity. Raises UndecidedError where it could not be established."""
        if self.tau is None and quantity not in TIMELESS:
            return None
        return _RECIPES[quantity](self)

    def value(self, quantity: str) -> Value | None:
        return None if (answer := self[quantity]) is None else value_of(answer)

    @cached_property
    def _stability(self) -> Stability:
        return self.subject.stability(self.tau)

    def _roots(self, count: int) -> list[tuple[sp.Expr, sp.Expr]]:
        with collected():  # no warning: an empty cell says that there is no root
            found = [root.as_real_imag() for root in self.subject.rightmost_roots(self.tau, count)]
        kept = (root for root in found if self._floor is None or value_of(root[0]) > self._floor)
        return [(real, imag if self._signed else abs(imag)) for real, imag in kept]

    @cached_property
    def _root(self) -> tuple[sp.Expr | None, sp.Expr | None]:
        return next(iter(self._roots(1)), (None, None))

    def tied_heights(self) -> list[sp.Expr]:
        """The imaginary parts of the roots that are equally far right."""
        return [imag for real, imag in self._roots(2 * DEGREE) if real == self._root[0]]

    def _strength(self) -> sp.Expr | None:
        verdict = self._stability
        if verdict.chain is None or verdict.strongly_stable is None:
            return None
        return sp.Integer(int(verdict.strongly_stable))

    def _dmsf(self) -> sp.Expr | None:
        try:
            return self.subject.dmsf(self.tau)
        except InputError:
            return None

    def _count(self) -> sp.Expr | None:
        count = self._stability.unstable_roots
        return None if count is None else sp.sympify(count)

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
    "chain": lambda r: r._stability.chain,
    "strongly_stable": Reference._strength,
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
    if quantity in VERDICTS:
        return "true" if answer else "false"
    return str(answer).replace("oo", "Inf")
