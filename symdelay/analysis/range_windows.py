"""The stable intervals of a family of equations: its range is cut into legs, and their windows are joined.

The search over τ copes with a degenerate equation at its start, and with a fold at its end. So each leg leads
away from a value that may be special, such as 0, and towards a fold or a chain of roots.
"""

from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import sympy as sp

from symdelay.analysis.chain_edges import ChainEdges, Edge, check_stable_to_limit
from symdelay.analysis.legs import (
    GENERIC_SHARE,
    Family,
    by_value,
    found_at,
    generic_between,
    in_words_of,
    is_shown_stable,
    speaking_of,
)
from symdelay.blocks.equation import Event, windows
from symdelay.blocks.results import Crossing, ParameterWindows
from symdelay.errors import SymdelayError, UndecidedError
from symdelay.precision.number import ZERO, Number, ordered
from symdelay.precision.numerals import SHORT_BITS, bit_length
from symdelay.whole.values import compare, last_bits

_AROUND = Fraction(1, 1 << 10)  # of a window, the reach of a search for the crossings at one of its ends


class Kind(Enum):
    PLAIN = auto()
    SPECIAL = auto()
    SINGULAR = auto()  # a pole, or a lost order: the search starts beside it
    FOLD = auto()
    CHAIN = auto()


class Mark(NamedTuple):
    """An end of a leg. Two windows meet only at the very same `value`."""

    value: Number
    kind: Kind = Kind.PLAIN


class Bound(NamedTuple):
    """An end of a window, with the crossings there. Their `delay` is the value."""

    value: Number
    events: Sequence[Event] = ()


Interval = tuple[Bound, Bound]


class RangeWindows:
    """`marks` ascend, from one end of the range to the other."""

    def __init__(self, family: Family, marks: Sequence[Mark]) -> None:
        self._family, self._marks = family, marks
        self._doubts: list[str] = []
        self._windows = self._joined([x for pair in pairwise(marks) for x in self._of_piece(*pair)])

    def rounded(
        self, given: Sequence[Number], record: Callable[[Event], Crossing], doubt: str = ""
    ) -> ParameterWindows:
        """The `given` ends of the range stay whole numbers where they are."""

        def shown(value: Number) -> sp.Expr:
            is_whole = any(value is x and x.form().is_Integer for x in given)
            short = is_whole and bit_length(value.form()) < SHORT_BITS
            return value.form() if short else value.rounded(self._family.digits)

        return ParameterWindows(
            [(shown(start.value), shown(end.value)) for start, end in self._windows],
            " ".join(dict.fromkeys(filter(None, (doubt, *self._doubts)))),
            map(record, self._events()),
            [shown(x.value) for x in self._marks if x.kind is Kind.FOLD],
        )

    def _events(self) -> list[Event]:
        """The crossings at the windows' ends, inside the range."""
        found: dict[Number, Sequence[Event]] = {}
        for window in self._windows:
            for bound in (x for x in window if x.value not in found):
                is_mark = any(bound.value is x.value for x in self._marks[1:-1] if x.kind is Kind.SPECIAL)
                reach = (window[1].value - window[0].value) * _AROUND
                found[bound.value] = self._at_mark(bound.value, reach) if is_mark else bound.events
        return [event for events in found.values() for event in events]

    def _at_mark(self, value: Number, reach: Number) -> list[Event]:
        """No leg passes it. There are none where the equation itself degenerates."""
        try:
            return [x for x in events_around(self._family, value, reach) if x.delay is value]
        except SymdelayError:
            return []

    def _of_piece(self, low: Mark, high: Mark) -> Iterator[Interval]:
        open_ends = low.kind is not Kind.PLAIN, high.kind is not Kind.PLAIN
        with speaking_of(self._family.name):
            stretches = ChainEdges(self._family, low.value, high.value, open_ends).stretches()
        if stretches != [(None, None)]:
            self._doubts.append(
                f"Where a chain of roots lies right of the imaginary axis or near it, {self._family.name} "
                "was only sampled, so a narrow window or gap may have been missed."
            )
        for edges in stretches:
            first, last = (
                Mark(x.value, Kind.CHAIN) if x else end for x, end in zip(edges, (low, high), strict=True)
            )
            for start, end in _legs(first, last):
                for window in self._of_leg(start, end):
                    yield self._extended(window[0], edges[0]), self._extended(window[1], edges[1])

    def _extended(self, bound: Bound, edge: Edge | None) -> Bound:
        if edge is None or bound.value is not edge.value:
            return bound
        check_stable_to_limit(self._family, edge)
        return Bound(edge.limit)

    def _of_leg(self, start: Mark, end: Mark) -> list[Interval]:
        with speaking_of(self._family.name):
            try:
                return self._searched(start, end)
            except UndecidedError:
                if start.kind is not Kind.SPECIAL:
                    raise
            return self._searched(start._replace(kind=Kind.SINGULAR), end)

    def _searched(self, start: Mark, end: Mark) -> list[Interval]:
        leg = self._family.leg(start.value, end.value)
        leg = leg._replace(ends_at_fold=end.kind is Kind.FOLD, is_open=start.kind is Kind.SINGULAR)
        equation = self._family.equation(leg)

        def bound(tau: Number | None) -> Bound:
            if tau is None or compare(tau, leg.length, self._family.digits) >= 0:
                return Bound(end.value)
            return Bound(start.value) if tau is ZERO else Bound(leg.value(tau), found_at(equation, leg, tau))

        found = [(bound(x), bound(y)) for x, y in list(windows(equation, ZERO, leg.length))]
        self._doubts.append(in_words_of(self._family.name, equation.doubt()))
        return found if leg.pace > 0 else [(y, x) for x, y in reversed(found)]

    def _joined(self, found: list[Interval]) -> list[Interval]:
        joined: list[Interval] = []
        for start, end in found:
            if (
                joined
                and joined[-1][1].value is start.value
                and not start.events
                and is_shown_stable(self._family, start.value)
            ):
                start = joined.pop()[0]
            joined.append((start, end))
        return joined


def special_marks(poles: Sequence[Mark], low: Number, high: Number, digits: int) -> list[Mark]:
    """The ends of a range, with the `poles` and the value 0 where they lie in it."""
    found: list[Mark] = []
    for mark in (Mark(low), Mark(high), Mark(ZERO, Kind.SPECIAL), *poles):
        if same := [n for n, x in enumerate(found) if not compare(x.value, mark.value, digits)]:
            found[same[0]] = found[same[0]]._replace(kind=mark.kind)
        elif low <= mark.value <= high:
            found.append(mark)
    return ordered(found, lambda x: x.value, last_bits(digits))


def _legs(low: Mark, high: Mark) -> list[tuple[Mark, Mark]]:
    """Ascending, each from its start to its end."""
    starts = [x for x in (low, high) if x.kind in (Kind.SPECIAL, Kind.SINGULAR)]
    plain = sorted((x for x in (low, high) if x.kind is Kind.PLAIN), key=lambda x: abs(float(x.value)))
    if len(starts) == 1 or plain:
        return [(low, high) if (starts or plain)[0] is low else (high, low)]
    middle = Mark(generic_between(low.value, high.value))
    return [(low, middle), (high, middle)] if starts else [(middle, low), (middle, high)]


def events_around(family: Family, value: Number, reach: Number) -> list[Event]:
    """The crossings within about `reach`. One that agrees with `value` in every digit has that very value."""
    leg = family.leg(value - reach * 2 * GENERIC_SHARE, value + reach)
    centre = leg.tau(value)
    with speaking_of(family.name):
        found = family.equation(leg).events(leg.length)
    return [
        by_value(x, leg)
        if compare(x.delay, centre, family.digits)
        else by_value(x, leg)._replace(delay=value)
        for x in found
    ]
