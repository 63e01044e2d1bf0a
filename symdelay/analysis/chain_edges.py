"""Where along a parameter a neutral equation's chain of roots is clear of the axis, and where it reaches it.

The search needs the chain clearly on the left, and checks that by itself. All else here rests on samples.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import NamedTuple

from flint import arb

from symdelay.analysis.legs import Family, generic_between, is_shown_stable
from symdelay.errors import UndecidedError
from symdelay.precision.number import Number, between, shown_zero
from symdelay.precision.working import bits_for, working
from symdelay.whole.advanced import parts_unless_advanced
from symdelay.whole.one_delay.chain_position import position
from symdelay.whole.parts import Part
from symdelay.whole.values import exactly, last_bits, power_of_two

_SAMPLES = 16
_CLEAR = 0.02  # the share by which the neutral terms fall short of the leading ones; the work grows as 1/this
_CLOSE = 0.025  # an edge is placed where they fall short by less than this
_MAX_STEPS = 60  # of a bisection, or of the secant method
_BRACKETING = 12  # bisections before the secant method takes over
_INSIDE = Fraction(1, 1 << 40)  # of the range; there a sample stands for an end that has no pencil


class Edge(NamedTuple):
    """The search stops at `value`. Beyond it the chain stays left of the axis up to `limit`."""

    value: Number
    limit: Number


class ChainEdges:
    def __init__(self, family: Family, low: Number, high: Number, open_ends: tuple[bool, bool]) -> None:
        """At the `open_ends` there need be no equation."""
        self._family, self._low, self._high = family, low, high
        shares = [Fraction(n, _SAMPLES) for n in range(1, _SAMPLES)]
        self._values = [low + (high - low) * x for x in (_INSIDE, *shares, 1 - _INSIDE)]
        for place, end in zip((0, -1), (low, high), strict=True):
            self._values[place] = self._values[place] if open_ends[place] else end
        self._parts = cache(self._parts_at)

    def stretches(self) -> list[tuple[Edge | None, Edge | None]]:
        """Those in which the chain is clear. None stands for an end of the range."""
        generic = self._parts(generic_between(self._low, self._high))
        if generic is not None and not any(x.rounded.layout.difference for x in generic):
            return [(None, None)]
        runs = groupby(range(len(self._values)), lambda n: self._is_clear(self._values[n], _CLEAR))
        clear = [list(run) for is_clear, run in runs if is_clear]
        return [(self._edge(run[0], -1), self._edge(run[-1], 1)) for run in clear]

    def _parts_at(self, value: Number) -> list[Part] | None:
        """None if the equation is advanced."""
        found = []
        for pencil in self._family.pencils(value):
            if (parts := parts_unless_advanced(pencil)) is None:
                return None
            found += parts
        return found

    def _is_clear(self, value: Number, share: float) -> bool:
        parts = self._parts(value)
        return parts is not None and not any(x.rounded.beside_chain(share) > 0 for x in parts)

    def _position(self, value: Number, bits: int = 64) -> arb:
        if (parts := self._parts(value)) is None:
            return arb("inf")
        found = position(parts, self._family.digits)
        return arb("-inf") if found is None else arb(0) if shown_zero(found) else found.ball(bits)

    def _edge(self, last: int, side: int) -> Edge | None:
        beyond = self._values[last + 1 :] if side > 0 else self._values[:last][::-1]
        if not beyond:
            return None
        inner, outer = self._values[last], beyond[0]
        for _ in range(_MAX_STEPS):
            if not self._is_clear(inner, _CLOSE):
                break
            middle = (inner + outer) / 2
            inner, outer = (middle, outer) if self._is_clear(middle, _CLEAR) else (inner, middle)
        for before, value in zip([inner, *beyond], beyond, strict=False):
            if (found := self._position(value)).is_zero() or self._is_clear(value, _CLEAR):
                return Edge(inner, value)
            if not found < 0:
                return Edge(inner, _zero(self._position, before, value, self._family))
        return Edge(inner, self._high if side > 0 else self._low)


def _zero(function: Callable[[Number, int], arb], left: Number, right: Number, family: Family) -> Number:
    """Where `function` rises through zero. The secant method finds it, and a change of sign confirms it."""

    @cache
    def bracket() -> tuple[Number, Number]:
        ends = left, right
        for _ in range(_BRACKETING):
            middle = (ends[0] + ends[1] * 2) / 3
            ends = (middle, ends[1]) if function(middle, 64) < 0 else (ends[0], middle)
        return ends

    @cache
    def enclose(bits: int) -> arb:
        def at(x: arb) -> arb:
            return function(exactly(x), bits + 64)

        with working(bits + 64):
            last, x = (end.ball(bits + 64).mid() for end in bracket())
            step, before = (x - last) * power_of_two(-bits), at(last)
            for _ in range(_MAX_STEPS):
                if not (move := (now := at(x)) * (x - last) / (now - before)).is_finite():
                    break
                last, before, x = x, now, (x - move).mid()
                if abs(move) < abs(step) and at(x - step) < 0 < at(x + step):
                    return (x - step).union(x + step)
        raise UndecidedError(
            f"Undecided, because a chain of roots reaches the imaginary axis near {family.name} = "
            f"{float(bracket()[0]):.4g}, and that value could not be refined. End the range before it."
        )

    return Number.computed(enclose, last_bits(family.digits))


def check_stable_to_limit(family: Family, edge: Edge) -> None:
    """At ever sparser samples, up to one that agrees with the limit in every digit."""
    bits, gap = bits_for(family.digits), edge.value - edge.limit
    for exponent in (2**n for n in range(bits.bit_length() + 1)):
        value = between(*[edge.limit + gap / 2**exponent * x for x in (Fraction(1, 2), 1)][:: gap.sign()])
        if not is_shown_stable(family, value):
            raise UndecidedError(
                f"Undecided, because a window ends between {family.name} = {float(edge.value):.6g} and "
                f"{float(edge.limit):.6g}, where a chain of roots is too near the axis for a search. "
                "End the range before that, or ask about single values."
            )
