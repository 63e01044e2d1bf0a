"""Eliminating the delay from χ(iω) = 0, in any ring: of exact polynomials, of balls or of doubles.

With exp(-iωτ) = (t - i)/(t + i), a multiple of χ(iω) is A(t) + iB(t), whose coefficients are real polynomials
in ω. A root lies on the axis where A and B share a real root t, or lose their degree together (t = ∞).
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cache, reduce
from typing import Any

from symdelay.precision import polynomials as poly


@cache
def weights(most: int) -> list[list[complex]]:
    """The coefficients of (t - i)^k·(t + i)^(most - k), for each k. They are small whole numbers."""
    return [reduce(poly.product, [[-1j, 1]] * k + [[1j, 1]] * (most - k), [1 + 0j]) for k in range(most + 1)]


def on_circle(parts: Sequence[tuple[Any, Any]]) -> tuple[list[Any], list[Any]]:
    """A and B, from the real and imaginary part of each parts[k](iω)."""
    a, b = [], []
    for column in zip(*weights(len(parts) - 1), strict=True):
        terms = [(x, y, int(w.real), int(w.imag)) for (x, y), w in zip(parts, column, strict=True)]
        a.append(_sum(x * u - y * v for x, y, u, v in terms))
        b.append(_sum(x * v + y * u for x, y, u, v in terms))
    return a, b


def resultant(a: list[Any], b: list[Any], tidy: Callable[[Any], Any] = lambda x: x) -> Any:
    """Zero at every crossing frequency. For P + Q·exp(-sτ) it is |P|² - |Q|²."""
    return _determinant(_bezout(a, b), tidy)


def common_root(a: list[Any], b: list[Any]) -> tuple[Any, Any]:
    """t as a fraction, at a simple root of the resultant R. The root moves right if ωR'·denominator > 0."""
    if len(a) == 2:
        return -(a[0] * a[1] + b[0] * b[1]), a[1] * a[1] + b[1] * b[1]
    rows = _bezout(a, b)[1:]  # its null vector is (1, t, t², ...)
    return -_determinant([[row[0], *row[2:]] for row in rows]), _determinant([row[1:] for row in rows])


def _bezout(a: list[Any], b: list[Any]) -> list[list[Any]]:
    size = len(a) - 1
    cross = {(m, n): a[m] * b[n] - a[n] * b[m] for m in range(size + 1) for n in range(m)}

    def entry(row: int, column: int) -> Any:
        span = row + column + 1
        return _sum(cross[span - n, n] for n in range(max(0, span - size), min(row, column) + 1))

    return [[entry(row, column) for column in range(size)] for row in range(size)]


def _determinant(matrix: list[list[Any]], tidy: Callable[[Any], Any] = lambda x: x) -> Any:
    """Berkowitz's method, which does not divide."""

    def dot(row: Sequence[Any], column: Sequence[Any]) -> Any:
        return tidy(_sum(map(operator.mul, row, column)))

    known: list[Any] = []  # the characteristic polynomial of the corner so far, after its leading 1
    for size, row in enumerate(matrix):
        series, column = [-row[size]], [x[size] for x in matrix[:size]]
        for step in range(size):
            column = [dot(x, column) for x in matrix[:size]] if step else column
            series.append(-dot(row, column))
        known = [
            _sum([x, *known[n : n + 1], *([dot(series[n - 1 :: -1], known)] if n else [])])
            for n, x in enumerate(series)
        ]
    return -known[-1] if len(matrix) % 2 else known[-1]


def _sum(terms: Iterable[Any]) -> Any:
    return reduce(operator.add, terms)
