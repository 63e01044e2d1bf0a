"""A block of any degree as exact text, and from that text to its linear problem."""

from collections.abc import Sequence

from symdelay.blocks.complex_roots import complex_roots
from symdelay.blocks.quasi_polynomial import MAX_DEGREE, MAX_MULTIPLE, Parts
from symdelay.errors import InputError, UndecidedError
from symdelay.network.fields import exact_real
from symdelay.precision.number import Number, total
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial
from symdelay.precision.working import working
from symdelay.proofs.networks.pairs import zero_by_algebra
from symdelay.proofs.reading import check_limit, number
from symdelay.proofs.record import Document
from symdelay.proofs.roots.claims import LinearProblem
from symdelay.proofs.roots.delays import Delay
from symdelay.proofs.roots.matrix import Entry, Matrix
from symdelay.proofs.text import written

_MAX_TERMS = 4 * MAX_DEGREE + 1  # of a polynomial; a denominator can be longer than a part
_POLE_BITS = (128, 1024)


def described(parts: Parts, lag: Sequence[Number], denominator: Polynomial, symmetry_roots: int) -> Document:
    """Of Σ `parts`[k](s)·exp(-k·s·(`lag`[0] + `lag`[1]·τ)), over the `denominator`."""

    def texts(p: Polynomial) -> list[list[str]]:
        return [[written(c.real.form()), written(c.imag.form())] for c in p]

    return {
        "parts": list(map(texts, parts)),
        "delay": [written(x.form()) for x in lag],
        "denominator": texts(denominator),
        "symmetry_roots": symmetry_roots,
    }


def rebuilt(given: Document, tau: Number) -> LinearProblem:
    """`given` has the types that `described` gives, but its content may be anything."""
    check_limit(len(given["parts"]) - 1, MAX_MULTIPLE, "the highest multiple of the delay")
    *parts, denominator = map(_polynomial, (*given["parts"], given["denominator"]))
    if not 0 <= given["symmetry_roots"] <= _MAX_TERMS or not denominator or denominator[-1] - 1:
        raise InputError(f"symmetry_roots must be 0 to {_MAX_TERMS}, and the denominator must be monic.")
    offset, slope = map(_value, given["delay"])
    order = next(n for n, c in enumerate(denominator) if c)
    false_roots = order if _vanishes(parts, 1) else 0
    problem = quasi_polynomial(parts, offset + slope * tau, given["symmetry_roots"] + false_roots)
    _check_poles(problem.matrix, denominator[order:])
    return problem._replace(false_roots=false_roots)


def quasi_polynomial(parts: Parts, lag: Number, at_zero: int) -> LinearProblem:
    """With `at_zero` roots that are said to be zero at every delay."""

    def zero_roots() -> int:
        if not _vanishes(parts, at_zero):
            raise UndecidedError(
                f"Undecided, because exact algebra does not show that {at_zero} roots are zero at every "
                "delay. Lower symmetry_roots."
            )
        return at_zero

    if zero_by_algebra(lag):
        columns = (sum((x[n] for x in parts if x[n:]), Complex.of(0)) for n in range(_MAX_TERMS))
        terms = [(n, None, c) for n, c in enumerate(columns)]
    else:
        delays = (Delay(lag * k) if k else None for k in range(len(parts)))
        terms = [(n, x, c) for part, x in zip(parts, delays, strict=True) for n, c in enumerate(part)]  # type: ignore[misc]
    entries = [Entry(0, 0, n, x, c) for n, x, c in terms if not _is_zero(c.real, c.imag)]
    return LinearProblem(Matrix(1, entries), zero_roots)


def _vanishes(parts: Parts, order: int) -> bool:
    """At s = 0 for every delay: each power of the delay in each Taylor coefficient below `order`."""
    sums = (
        [x[n] * k**j for k, x in enumerate(parts) if x[n:]] for n in range(order) for j in range(order - n)
    )
    return all(_is_zero(total(c.real for c in x), total(c.imag for c in x)) for x in sums)


def _is_zero(*parts: Number) -> bool:
    return all(map(zero_by_algebra, parts))


def _check_poles(matrix: Matrix, denominator: Polynomial) -> None:
    """The denominator must take no root away."""
    poles = complex_roots(denominator)
    for bits in _POLE_BITS:
        with working(bits):
            if not any(matrix.at(x.ball(bits))[0, 0].contains(0) for x in poles):
                return
    raise UndecidedError(
        "Undecided, because the numerator may vanish at a root of the denominator. Give the numerator alone."
    )


def _polynomial(texts: list[list[str]]) -> Polynomial:
    check_limit(len(texts), _MAX_TERMS, "the number of a polynomial's coefficients")
    return [Complex(*map(_value, pair)) for pair in texts]


def _value(text: str) -> Number:
    return Number.of(exact_real(number(text, "A coefficient or delay"), "A coefficient or delay"))
