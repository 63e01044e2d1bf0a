"""The claims that rest on the count of a characteristic matrix's roots."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, NoReturn

import sympy as sp
from flint import acb

from symdelay.errors import InputError, UndecidedError
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.proofs.blocks.claims import Claims, Question
from symdelay.proofs.record import Document
from symdelay.proofs.roots.count import BITS, has_root_near, unstable_roots
from symdelay.proofs.roots.matrix import Matrix
from symdelay.proofs.roots.search import unstable_guess
from symdelay.proofs.roots.winding import Budget
from symdelay.proofs.text import rational, written

_FIGURES = 16  # of a witness root


class LinearProblem(NamedTuple):
    """`zero_roots()` proves that the determinant has that many roots at zero, which are left out.

    `false_roots` of them belong to a denominator, and the others to symmetries and conserved quantities.
    """

    matrix: Matrix
    zero_roots: Callable[[], int]
    false_roots: int = 0


def counted_claims(problem: LinearProblem, root: list[str] | None, question: Question) -> Claims:
    """With a `root`, which is the middle and half the side of a square, only that one is proved."""
    if root is not None:
        claims: Claims = {"stable": lambda: _refuted(problem.matrix, root), "unstable_roots": _not_counted}
    else:
        at_zero = cache(problem.zero_roots)
        count = cache(lambda: unstable_roots(problem.matrix, at_zero(), Budget()))
        claims = {
            "stable": lambda: not count(),
            "symmetry_roots": lambda: at_zero() - problem.false_roots,
            "unstable_roots": count,
        }
    return claims | dict.fromkeys(
        ["critical_delay"] + ["windows"] * (question.tau_max is not None), _one_delay
    )


def witnessed_claims(problem: LinearProblem, witness: Document, question: Question) -> Claims:
    """By the count if it succeeds, and else by one root, which goes into the `witness`."""
    witness["root"] = None
    try:
        claims = counted_claims(problem, None, question)
        claims["stable"]()
    except UndecidedError:
        if (guess := unstable_guess(problem.matrix)) is None:
            raise
        parts = (Number.of(x.mid().fmpq()).form() for x in (guess[0].real, guess[0].imag, guess[1]))
        witness["root"] = [
            written(sp.Rational(str(x.evalf(n)))) for x, n in zip(parts, (_FIGURES, _FIGURES, 1), strict=True)
        ]
        claims = counted_claims(problem, witness["root"], question)
    return claims


def _refuted(matrix: Matrix, root: list[str]) -> bool:
    values = [x for x in map(rational, root) if x is not None]
    if len(values) != 3:
        raise InputError("The witness's root must be three rational numbers. Save the certificate again.")
    with working(BITS):
        real, imag, radius = (Number.of(x).ball(BITS).mid() for x in values)
        if not (0 < radius < real and has_root_near(matrix, acb(real, imag), radius, Budget())):
            raise UndecidedError(
                "Undecided, because the roots cannot be counted, and none is proved in the witness's square "
                "right of the axis. Use stability for the verdict."
            )
    return False


def _not_counted() -> NoReturn:
    raise UndecidedError("Undecided, because the roots cannot be counted. One is enough for the verdict.")


def _one_delay() -> NoReturn:
    raise UndecidedError("Undecided, because a count of roots is about one delay. Prove one at a time.")
