"""Neutral and advanced equations that have no window, because a chain of roots is not left of the axis.

A chain that is not at one τ is not at any τ that is rationally independent of the fixed delays either, since
those come near the same phases. Such τ lie in every interval.
"""

from fractions import Fraction

from symdelay.errors import UndecidedError
from symdelay.precision.number import ONE, PI, Number
from symdelay.whole.advanced import is_advanced
from symdelay.whole.leading import AdvancedError
from symdelay.whole.one_delay.chain_position import position
from symdelay.whole.parts import Part, distinct_parts, frozen
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import double

_WITNESSES = (PI, 1, 2, Fraction(1, 2))  # of τ over a fixed delay: an independent one, and simple ones


def has_no_window(pencil: Pencil, digits: int, robustly: bool) -> bool:
    """False also where that is not shown. If `robustly`, it holds for nearby coefficients as well."""
    try:
        doubtful = [x for x in distinct_parts(pencil) if x.rounded.envelope.is_unbounded]
    except AdvancedError:
        return is_advanced(pencil)
    for part, tau in ((x, tau) for x in doubtful for tau in _witnesses(x)):
        try:
            chain = position(distinct_parts(frozen(part.pencil, tau)), digits)
            if chain is not None and chain.sign() >= robustly:
                return True
        except UndecidedError:
            continue
    return False


def _witnesses(part: Part) -> list[Number]:
    late = [e for e, x in zip(part.pencil.entries, part.rounded.layout.orders.neutral, strict=True) if x]
    offset, slope = max((e.offset for e in late), key=double), max((e.slope for e in late), key=double)
    return [offset / slope * x for x in _WITNESSES] if double(offset) and double(slope) else [ONE]
