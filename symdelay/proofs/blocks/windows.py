"""The delays at which all of several blocks are stable.

Repeated eigenvalues give window ends that no precision can order. So an end is kept as the list of all
its candidates, and only their least or greatest value is ever asked for.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

from flint import arb

from symdelay.blocks.equation import windows
from symdelay.blocks.scalar import ScalarEquation
from symdelay.blocks.tau_substitution import AffineDelay
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number, between
from symdelay.precision.working import working

MAX_TURNS = 2000  # crossings at one frequency, shared among the blocks
_LEAST_TURNS = 200  # that each block gets


class BlockInTau(NamedTuple):
    """A block, and the same asked in terms of τ where its delay is offset + slope·τ."""

    block: ScalarEquation
    equation: AffineDelay


class _Span(NamedTuple):
    """From the greatest of `starts` to the least of `ends`."""

    starts: list[Number]
    ends: list[Number]


def first_window_end(modes: Sequence[BlockInTau]) -> Number | None:
    """None if it never ends."""
    ends = []
    for mode in modes:
        if (end := mode.equation.stable_until(ZERO, None)) is ZERO:
            return ZERO
        ends += [] if end is None else [end]
    return _extreme(_pruned(ends, 1), arb.min) if ends else None


def common_windows(modes: Sequence[BlockInTau], end: Number) -> list[tuple[Number, Number]]:
    spans = [_Span([ZERO], [end])]
    for mode in reversed(modes):  # large eigenvalues tend to leave the least for the others to search
        if not spans:
            break
        last = spans[-1].ends
        horizon = end if any(x is end for x in last) else between(last[0], last[0] * 2)
        _check_turns(mode, horizon, max(_LEAST_TURNS, MAX_TURNS // len(modes)))
        own = [
            _Span([w.start], [horizon if w.end is None else w.end])
            for w in windows(mode.equation, ZERO, horizon)
        ]
        spans = _overlaps(spans, own)
    return [(_extreme(x.starts, arb.max), _extreme(x.ends, arb.min)) for x in spans]


def _overlaps(first: list[_Span], second: list[_Span]) -> list[_Span]:
    found, passed = [], 0
    for x in first:
        while passed < len(second) and not _meet(x, second[passed]):
            passed += 1
        for y in second[passed:]:
            if not _meet(y, x):
                break
            found.append(_Span(_pruned(x.starts + y.starts, -1), _pruned(x.ends + y.ends, 1)))
    return found


def _meet(x: _Span, y: _Span) -> bool:
    """Whether x starts before y ends."""
    return _extreme(x.starts, arb.max) < _extreme(y.ends, arb.min)


def _pruned(candidates: list[Number], side: int) -> list[Number]:
    """Those not proved to be beaten for least (`side` 1) or for greatest (`side` -1)."""
    distinct = list({id(x) if x.rational is None else str(x.rational): x for x in candidates}.values())
    with working(64):
        balls = [x.ball(64) * side for x in distinct]
        best = min(balls, key=arb.mid)
        return [x for x, ball in zip(distinct, balls, strict=True) if not ball > best]


def _extreme(candidates: list[Number], pick: Callable[[arb, arb], arb]) -> Number:
    if len(candidates) == 1:
        return candidates[0]
    limit = min(x.limit for x in candidates)
    return Number.computed(lambda bits: reduce(pick, (x.ball(bits) for x in candidates)), limit)


def _check_turns(mode: BlockInTau, horizon: Number, turns: int) -> None:
    first, last, switches = mode.equation.lag(ZERO), mode.equation.lag(horizon), mode.block.switches
    for frequency in switches.frequencies:
        period = 7 / frequency.speed
        reach = between(first + period * turns, first + period * (turns + 1))
        if last > reach and not mode.block.never_stable and not switches.is_lost(reach):
            raise UndecidedError(
                f"Undecided, because a block has over {turns:,} crossings below tau_max. Lower tau_max."
            )
