"""χ(s) = Σ parts[k](s)·exp(-k·τ·s) as lists of coefficients, and the changes of form that keep its roots."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import reduce
from itertools import count
from math import factorial, prod

from symdelay.errors import InputError
from symdelay.precision import polynomials as poly
from symdelay.precision.number import ONE, ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.polynomials import Polynomial
from symdelay.precision.scales import rate_exponent, two_to
from symdelay.precision.zero import is_zero

MAX_DEGREE = 12
MAX_MULTIPLE = 12

Parts = list[Polynomial]


def may_vanish(c: Complex) -> bool:
    return c.ball(64).contains(0) and c.ball(256).contains(0)


def vanishes(x: Number) -> bool:
    """Whether it is shown to be zero. One that only seems so is carried along, as it may not matter."""
    if x.rational is not None:
        return x.rational == 0
    return may_vanish(Complex(x)) and (x.ball(256).is_zero() or is_zero(x.form()))


def is_real(parts: Sequence[Sequence[Complex]]) -> bool:
    return all(vanishes(c.imag) for part in parts for c in part)


def limit_of(parts: Parts) -> int:
    """The bits that the least precise coefficient can spend on a sign."""
    return min(x.limit for part in parts for c in part for x in (c.real, c.imag))


def trimmed(parts: Sequence[Sequence[Complex]]) -> Parts:
    """Without the highest coefficients and parts that are shown to vanish."""
    kept = [list(part) for part in parts]
    for part in kept:
        while part and vanishes(part[-1].real) and vanishes(part[-1].imag):
            part.pop()
    while kept and not kept[-1]:
        kept.pop()
    return kept


def check_form(parts: Parts) -> None:
    """Refuses what no block can be."""
    if not parts:
        raise InputError("The characteristic function is zero, so every s is a root. Check the equation.")
    if not parts[0]:
        raise InputError(
            "Every term of the characteristic function is delayed, so the equation does not determine the "
            "present. Give it an undelayed term."
        )
    sizes = (n for part in parts[1:] for n, c in enumerate(part) if n >= len(parts[0]) and not may_vanish(c))
    degree = max(sizes, default=len(parts[0]) - 1)
    if degree > MAX_DEGREE or len(parts) - 1 > MAX_MULTIPLE:
        raise InputError(
            f"The characteristic function has the degree {degree}, and {len(parts) - 1} times its basic "
            f"delay. The limits are {MAX_DEGREE} and {MAX_MULTIPLE}. Give its factors one at a time."
        )


def monic(parts: Parts) -> Parts:
    """Divided by the leading coefficient. Whether the highest coefficients vanish must now be settled."""
    first = poly.trimmed(parts[0])
    high = max(len(first) - 1, 0)
    parts = trimmed([first, *(part[:high] + poly.trimmed(part[high:]) for part in parts[1:])])
    check_form(parts)
    lead = first[-1]
    if lead.real.rational == 1 and lead.imag.rational == 0:
        return parts
    lower = [[c / lead for c in part] for part in (first[:-1], *parts[1:])]
    return [[*lower[0], Complex(ONE)], *lower[1:]]


def without_delay(parts: Parts) -> Polynomial:
    """A monic χ at τ = 0, monic again. Unless χ is retarded, its degree can differ."""
    found = reduce(poly.added, parts)
    if all(len(part) < len(parts[0]) for part in parts[1:]):
        return found
    if not poly.trimmed(found):
        raise InputError("At τ = 0 the terms cancel, so every s is a root. Give a positive delay.")
    return monic([found])[0]


def with_symmetry(parts: Parts, order: int) -> Parts:
    """Makes exact that χ vanishes to `order` at zero, since computed coefficients could not show it.

    It does so for every τ exactly if Σ_k k^j·parts[k][n] = 0 whenever j + n < `order`.
    """
    parts = [list(part) for part in parts]
    for n in range(order):
        given = {k: part[n] for k, part in enumerate(parts) if len(part) > n and _rank(part[n])}
        implied = sorted(given, key=lambda k: (_rank(given[k]), k))[n - order :]
        for k in implied:
            weights = {
                j: prod((Fraction(j - x, k - x) for x in implied if x != k), start=Fraction(-1))
                for j in given
                if j not in implied
            }
            parts[k][n] = sum((given[j] * weight for j, weight in weights.items()), Complex(ZERO))
    return trimmed(parts)


def _rank(c: Complex) -> int:
    """0 for a plain zero, 1 for another rational, and 2 for the rest, which are the best to replace."""
    ratios = (c.real.rational, c.imag.rational)
    return 2 if any(x is None for x in ratios) else int(any(x != 0 for x in ratios))


def series_at_zero(parts: Parts) -> Iterator[Polynomial]:
    """The Taylor coefficients of χ at s = 0, each as a polynomial in τ."""

    def term(n: int, j: int) -> Complex:
        terms = (
            x[n] * Fraction((-k) ** j, factorial(j)) if j else x[n] for k, x in enumerate(parts) if x[n:]
        )
        return sum(terms, Complex(ZERO))

    return ([term(order - j, j) for j in range(order + 1)] for order in count())


def natural_rate(parts: Parts) -> Number:
    """A power of two near the fastest rate among the coefficients of a monic χ."""
    degree = len(parts[0]) - 1
    lower = ((c, degree - n) for part in parts for n, c in enumerate(part[:degree]))
    return two_to(rate_exponent((x, power) for c, power in lower for x in (c.real, c.imag)))


def in_units_of(parts: Parts, rate: Number) -> Parts:
    degree = len(parts[0]) - 1
    return [[c / prod([rate] * (degree - n)) for n, c in enumerate(part)] for part in parts]


def shifted(parts: Parts, line: Number, decay: Number) -> Parts:
    """χ(s + `line`), where `decay` is exp(-line·τ)."""
    moved, factor = [poly.shifted(parts[0], line)], decay
    for part in parts[1:]:
        moved.append([c * factor for c in poly.shifted(part, line)])
        factor = factor * decay
    return moved
