"""Showing that an equation is advanced, so that it has roots with ever larger real parts.

It is if its determinant has an undelayed term, and the highest power of s comes only with a delay
(Bellman and Cooke). A ball at one point shows that each of those two is not zero throughout.
"""

from collections.abc import Iterable

import numpy as np
from flint import acb, acb_mat

from symdelay.precision.working import working
from symdelay.whole import limits
from symdelay.whole.leading import AdvancedError
from symdelay.whole.parts import Part, distinct_parts, split
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.spreads import vanishes
from symdelay.whole.transversals import Pattern
from symdelay.whole.values import double, is_delayed, tight

_BITS = 256
_POINT = 0.6 + 0.7j  # arbitrary, and off both axes
_DELAY = 0.7319  # arbitrary too


def parts_unless_advanced(pencil: Pencil) -> list[Part] | None:
    """Raises where it may be advanced, and that is not shown."""
    try:
        return distinct_parts(pencil)
    except AdvancedError:
        if not is_advanced(pencil):
            raise
        return None


def is_advanced(pencil: Pencil) -> bool:
    """At all τ > 0 but isolated ones. False also where that is not shown."""
    return any(_is_advanced(part) for part in split(pencil) if part.size <= limits.MAX_BALL_SIZE)


def _is_advanced(part: Pencil) -> bool:
    # A kernel that reaches the present could cancel the undelayed terms, unless it is of lower order.
    pattern, top = Pattern.of(part), [-1] * part.size
    for e in (e for e in part.entries if not is_delayed(e)):
        top[e.row] = max(top[e.row], e.power)
    for e in part.entries:
        present = e.spread and any(vanishes(x.offset) and vanishes(x.slope) for x in (e, e.spread))
        if present and (part.size > 1 or e.power > top[e.row]):
            return False
    by_row, by_column = pattern.offsets(pattern.highest())
    is_tight = pattern.power == by_column[pattern.column] - by_row[pattern.row]
    prompt = pattern.only(is_tight & ~pattern.delayed)
    if prompt.heaviest(np.zeros(len(prompt.row))) is not None:
        return False
    highest = (e for e, chosen in zip(part.entries, is_tight, strict=True) if chosen and not e.spread)
    return _is_regular(part, highest) and _is_regular(part, (e for e in part.entries if not is_delayed(e)))


def _is_regular(part: Pencil, entries: Iterable[Entry]) -> bool:
    longest = max(double(e.offset) + double(e.slope) for e in part.entries) or 1.0
    with working(_BITS):
        square, s = acb_mat(part.size, part.size), acb(_POINT / longest)
        for e in entries:
            delay = tight(e.offset, _BITS) + tight(e.slope, _BITS) * _DELAY
            square[e.row, e.column] += tight(e.value, _BITS) * s**e.power * (-s * delay).exp()
        return not square.det().contains(0)
