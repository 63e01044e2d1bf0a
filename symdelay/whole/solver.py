"""Any linear delay system, as an `Equation` in the user's units.

At one τ (`one_delay/roots`), the pencil is split into strongly connected parts. The argument principle
counts the roots of each, candidates from collocation are gathered until they match such a count, and
digits come from residuals in high precision.

Over τ (`delay_range/search`), branch and bound leaves small boxes of the (ω, τ) plane, in which the
crossings are then found. Whether the delays between two crossings are stable is always settled by a
count of their own (`windows`).
"""

from flint import acb

from symdelay.blocks.equation import Count, Event, RootChain, ShortOfChain, Window, singly
from symdelay.errors import InputError
from symdelay.precision.number import ZERO, Number, shown_zero
from symdelay.precision.pairs import Complex
from symdelay.whole import limits
from symdelay.whole.delay_range.along_delay import MovingPencil, PencilAlongDelay
from symdelay.whole.leading import AdvancedError
from symdelay.whole.one_delay.null_vectors import null_vector, transposed
from symdelay.whole.parts import components, distinct_parts, frozen
from symdelay.whole.pencil import Pencil
from symdelay.whole.strong_stability import is_strongly_stable
from symdelay.whole.values import DOUBLE_BITS, double, times
from symdelay.whole.windows import WindowFinder


class WholeSystem:
    """Takes and gives the user's units. A search along a `MovingPencil` ends where its state folds."""

    def __init__(self, pencil: Pencil | MovingPencil, digits: int) -> None:
        if isinstance(pencil, Pencil) and (
            pencil.size > limits.MAX_SIZE or pencil.entries[limits.MAX_ENTRIES :]
        ):
            components(pencil)  # refuses at once, unless the parts are small
        self._along_delay = PencilAlongDelay(pencil)
        self._finder, self._rate = WindowFinder(self._along_delay, digits), self._along_delay.units.rate

    def count(self, tau: Number) -> Count:
        return self._finder.roots_at(self._along_delay.inside(tau)).count()

    def is_stable(self, tau: Number) -> bool:
        return self._finder.roots_at(self._along_delay.inside(tau)).is_stable()

    def roots(self, tau: Number, count: int) -> list[Complex]:
        if count > limits.MAX_ROOTS:
            raise InputError(f"{count} roots were asked for. Ask for at most {limits.MAX_ROOTS}.")
        found = self._finder.roots_at(self._along_delay.inside(tau)).roots(count)
        roots = [s * self._rate for s in found]
        return ShortOfChain(roots, found.line * self._rate) if isinstance(found, ShortOfChain) else roots

    def chain(self, tau: Number) -> RootChain | None:
        """Where the position can only be enclosed, it may have a sign, but asking for digits raises."""
        roots = self._finder.roots_at(tau := self._along_delay.inside(tau))
        if roots.is_advanced:
            return RootChain(None, False)
        if roots.chain is None:
            return None
        try:
            # Delays that agree at this τ alone can change apart.
            strong = is_strongly_stable(distinct_parts(self._along_delay.at(tau)) if tau else roots.parts)
        except AdvancedError:
            strong = None
        if strong is None and (roots.chain.ball(DOUBLE_BITS) > 0 or shown_zero(roots.chain)):
            strong = False
        return RootChain(times(roots.chain, self._rate), strong)

    def null_vectors(self, tau: Number, root: Complex, bits: int) -> tuple[list[acb], list[acb]]:
        """leftᵀΔ = 0 and Δ·right = 0 to `bits` bits, as midpoints. Each has a largest component of 1."""
        tau, root = self._along_delay.inside(tau), root / self._rate
        pencil, rough = frozen(self._along_delay.at(tau), tau), complex(double(root.real), double(root.imag))
        left = null_vector(transposed(pencil), rough, bits, self._along_delay.row_exponents)
        return left, null_vector(pencil, rough, bits, [0] * pencil.size)

    def events(self, end: Number) -> list[Event]:
        return [
            event._replace(
                delay=self._along_delay.outside(event.delay), frequency=self._faster(event.frequency)
            )
            for event in singly(self._finder.renewed().search.events(self._along_delay.inside(end)))
        ]

    def found_at(self, tau: Number) -> list[Event]:
        """The crossings at `tau` that the searches so far have met."""
        if not self._finder.has_searched():
            return []
        search, inside = self._finder.search, self._along_delay.inside(tau)
        found = (c.event for scan in search.scans for c in scan.crossings if not search.side(c, inside))
        return [x._replace(delay=tau, frequency=self._faster(x.frequency)) for x in singly(found)]

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        window = self._finder.renewed().window_after(self._along_delay.inside(start), self._inside(end))
        return window and Window(self._along_delay.outside(window.start), self._outside(window.end))

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        return self._outside(
            self._finder.renewed().stable_until(self._along_delay.inside(start), self._inside(end))
        )

    def doubt(self) -> str:
        return " ".join(self._finder.search.doubts.values()) if self._finder.has_searched() else ""

    def _faster(self, frequency: Number) -> Number:
        return frequency if frequency is ZERO else frequency * self._rate

    def _inside(self, end: Number | None) -> Number | None:
        return None if end is None else self._along_delay.inside(end)

    def _outside(self, end: Number | None) -> Number | None:
        return None if end is None else self._along_delay.outside(end)
