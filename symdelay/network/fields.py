"""Exact values by node or by edge, in each kind of arithmetic."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx, fmpq

from symdelay.errors import InputError
from symdelay.network.collector import collector_paused
from symdelay.precision import inputs
from symdelay.precision.evaluate import BALLS, DOUBLES, Arithmetic
from symdelay.precision.number import Number, real

_RANGE = 1e100  # states and eigenvectors start in doubles
_RANGE_BITS = 300


def objects(values: Iterable[Any]) -> np.ndarray:
    return np.fromiter(values, dtype=object)


def is_sequence(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | set) and getattr(value, "ndim", 1) > 0


def exact_real(value: Any, name: str) -> sp.Expr:
    """A user's real number, which may be text such as "sqrt(63)"."""
    expr = inputs.exact(value, name)
    size = abs(float(real(expr, name)))
    if expr != 0 and not 1 / _RANGE < size < _RANGE:
        raise InputError(f"{name} lies outside 1e-100 to 1e100 in size. Rescale the units.")
    return expr


def _plain(value: Any) -> fmpq | None:
    """The usual kinds of number, if surely in range, without a detour through SymPy."""
    kind = type(value)
    if kind is int or kind is Fraction:
        top, bottom = value.as_integer_ratio()
    elif kind is float or kind is np.float64:
        if value and not 1 / _RANGE < abs(value) < _RANGE:
            return None
        top, bottom = Decimal(repr(float(value))).as_integer_ratio()
    else:
        return None
    return fmpq(top, bottom) if abs(top.bit_length() - bottom.bit_length()) < _RANGE_BITS else None


def _distinct(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each object first stands, ascending, and by place the number of its object among those."""
    keys = list(map(id, values)) if values.dtype == object else values.tolist()
    starts: dict[Any, int] = {}
    places = np.fromiter(map(starts.setdefault, keys, count()), np.intp, len(keys))
    is_first = places == np.arange(len(keys))
    return np.flatnonzero(is_first), (np.cumsum(is_first) - 1)[places]


def _as_array(values: Iterable[Any]) -> np.ndarray:
    """Doubles and integers stay unboxed, so that equal ones are found at once."""
    if (
        type(values) is np.ndarray
        and values.ndim == 1
        and (values.dtype == float or values.dtype.kind in "iu")
    ):
        return values
    found = objects(values)
    return found.astype(float) if set(map(type, found)) <= {float, np.float64} else found


class Field:
    """An array of exact real numbers: fmpq where they are rational, SymPy numbers elsewhere.

    An object that stands in several places, as an edge's weight does on both its arcs, is converted once.
    """

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self._balls: tuple[int, np.ndarray] = (0, values)
        self._parts: dict[tuple[int, int], Field] = {}

    @staticmethod
    def given(values: Iterable[Any], name: Callable[[int], str]) -> "Field":
        """`name(n)` says where the nth value came from."""
        array = _as_array(values)
        first, which = _distinct(array)

        def general(n: int, x: Any) -> Any:
            expr = exact_real(x, name(n))
            return fmpq(expr.p, expr.q) if expr.is_Rational else expr

        pairs = zip(first.tolist(), array[first].tolist(), strict=True)
        field = Field(objects(general(n, x) if (y := _plain(x)) is None else y for n, x in pairs)[which])
        if array.dtype == float:
            field.doubles = array + 0.0  # a copy, and without the sign of -0.0
        return field

    def __reduce__(self) -> tuple[type, tuple]:
        return Field, (self.values,)

    def __getitem__(self, index: np.ndarray | slice) -> "Field":
        return Field(self.values[index])

    def part(self, places: slice) -> "Field":
        """As `self[places]`, but kept, with all that is known of it."""
        if (key := (places.start, places.stop)) == (0, len(self.values)):
            return self
        return self._parts.get(key) or self._parts.setdefault(key, self[places])

    def exact(self, n: int) -> sp.Expr:
        return Number.of(self.values[n]).form() if type(self.values[n]) is fmpq else self.values[n]

    @cached_property
    def _shared(self) -> tuple[list[Any], np.ndarray]:
        first, which = _distinct(self.values)
        return self.values[first].tolist(), which

    def _converted(self, convert: Callable[[Any], Any], kind: type = object) -> np.ndarray:
        distinct, which = self._shared
        return np.fromiter(map(convert, distinct), kind, len(distinct))[which]

    @cached_property
    def is_uniform(self) -> bool:
        return all(type(x) is type(self.values[0]) and x == self.values[0] for x in self._shared[0])

    @cached_property
    def is_mirrored(self) -> bool:
        """For the arcs of an undirected graph: whether each edge has one value both ways."""
        half = len(self.values) // 2
        return self.values[:half].tolist() == self.values[half:].tolist()

    @cached_property
    def doubles(self) -> np.ndarray:
        return self._converted(
            lambda x: int(x.p) / int(x.q) if type(x) is fmpq else float(Number.of(x)), float
        )

    @cached_property
    @collector_paused()
    def numbers(self) -> np.ndarray:
        return self._converted(Number.of)

    def in_(self, arithmetic: Arithmetic) -> np.ndarray:
        """Balls come at the working precision or better."""
        if arithmetic is not BALLS:
            return self.doubles if arithmetic is DOUBLES else self.numbers
        if self._balls[0] < (bits := ctx.prec):
            self._balls = (
                bits,
                self._converted(lambda x: arb(x) if type(x) is fmpq else Number.of(x).ball(bits)),
            )
        return self._balls[1]
