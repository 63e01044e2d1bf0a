"""What every linear delay equation answers, be it one block or a whole network."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, Protocol

from symdelay.blocks.results import Crossing
from symdelay.precision.number import Number, ordered
from symdelay.precision.pairs import Complex
from symdelay.precision.working import bits_for

ENDLESS = 1 << 62  # a count at or above it stands for infinitely many, so counts still add


class Count(NamedTuple):
    """Roots right of the imaginary axis and on it, with multiplicity, symmetry roots aside.

    `unstable` is `ENDLESS` where a chain of roots lies right of the axis, or approaches it.
    """

    unstable: int
    on_axis: int = 0

    @property
    def stable(self) -> bool:
        return not self.unstable and not self.on_axis


class Event(NamedTuple):
    """`roots` roots (2 for a conjugate pair) lie on the axis; `direction` is +1, -1 or 0 for a touch."""

    delay: Number
    frequency: Number
    direction: int
    roots: int
    mode: Any = None  # set by whoever joins several equations

    def rounded(self, digits: int) -> Crossing:
        return Crossing(self.delay.rounded(digits), self.frequency.rounded(digits), self.direction)


def singly(events: Iterable[Event]) -> list[Event]:
    """One event for each real root or conjugate pair, so that their directions add up to the change."""
    sizes = ((event, 1 if event.frequency.rational == 0 else 2) for event in events)
    return [x._replace(roots=min(size, x.roots)) for x, size in sizes for _ in range(-(-x.roots // size))]


class RootChain(NamedTuple):
    """A neutral equation has infinitely many roots, whose real parts approach at most `position`.

    That is None for an advanced equation, where they grow without bound. `strong` says whether the chain
    stays left of the axis under any small change of the delays; it is None where that was not established.
    """

    position: Number | None
    strong: bool | None


class ShortOfChain(list[Complex]):
    """Fewer roots than were asked for: all right of `line`. Any others are too near a chain to be ranked."""

    def __init__(self, roots: Iterable[Complex], line: Number) -> None:
        super().__init__(roots)
        self.line = line


class Window(NamedTuple):
    """Stable for start < τ < end. An end of None is infinite."""

    start: Number
    end: Number | None


class Equation(Protocol):
    def count(self, tau: Number) -> Count: ...

    def is_stable(self, tau: Number) -> bool:
        """One unstable root settles it, even where others cannot be counted."""

    def roots(self, tau: Number, count: int) -> list[Complex]:
        """The `count` rightmost roots, rightmost first, Im > 0 before its conjugate.

        Only those count that lie right of the chain, and where every kernel's transform converges.
        """

    def chain(self, tau: Number) -> RootChain | None:
        """None unless a highest derivative depends on its own past at this τ."""

    def events(self, end: Number) -> list[Event]:
        """Every 0 < τ ≤ end with a root on the axis, in order."""

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        """The first window that overlaps (start, end), cut to that interval."""

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        """The end of the window that holds the delays just after `start`, cut at `end`.

        It is the very object `start` if those delays are not stable, and `end` if the window is cut.
        """

    def doubt(self) -> str:
        """What the searches over τ made so far may have missed; empty if nothing."""


def windows(equation: Equation, start: Number, end: Number) -> Iterator[Window]:
    while start is not end and (window := equation.window_after(start, end)):
        yield window
        start = window.end if window.end is not None else end


def _rounded(x: Number) -> Any:
    """As a double, or with as many bits where it leaves their range."""
    rough = float(x)
    return rough if 1e-300 < abs(rough) < 1e300 else x.rounded(15)


def rightmost(roots: list[Complex], count: int, digits: int) -> list[Complex]:
    """The first `count` roots by falling real part. Each with Im > 0 is followed by its conjugate."""
    copies: Counter[tuple[Any, Any]] = Counter()

    def height(s: Complex) -> tuple[Any, int, bool]:
        copies[place := (_rounded(s.real), _rounded(s.imag))] += 1
        return abs(place[1]), copies[place], bool(place[1] < 0)

    return ordered(sorted(roots, key=height), lambda s: -s.real, bits_for(digits))[:count]
