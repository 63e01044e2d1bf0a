"""An equation whose one delay is offset + slope·τ, asked in terms of τ."""

from symdelay.blocks.equation import Count, Equation, Event, RootChain, Window
from symdelay.precision.number import Number
from symdelay.precision.pairs import Complex


class AffineDelay:
    def __init__(self, inner: Equation, offset: Number, slope: Number) -> None:
        self._inner, self._offset, self._slope = inner, offset, slope
        self._lags: dict[Number, Number] = {}

    def lag(self, tau: Number) -> Number:
        """A crossing delay that goes out and comes back is the same object, so it equals itself."""
        return self._lags.get(tau, self._offset + self._slope * tau)

    def _tau(self, lag: Number) -> Number:
        tau = (lag - self._offset) / self._slope
        self._lags[tau] = lag
        return tau

    def count(self, tau: Number) -> Count:
        return self._inner.count(self.lag(tau))

    def is_stable(self, tau: Number) -> bool:
        return self._inner.is_stable(self.lag(tau))

    def roots(self, tau: Number, count: int) -> list[Complex]:
        return self._inner.roots(self.lag(tau), count)

    def chain(self, tau: Number) -> RootChain | None:
        return self._inner.chain(self.lag(tau))

    def events(self, end: Number) -> list[Event]:
        found = self._inner.events(self.lag(end)) if self._slope else []
        return [event._replace(delay=self._tau(event.delay)) for event in found if event.delay > self._offset]

    def stable_until(self, start: Number, end: Number | None) -> Number | None:
        if not self._slope:
            return end if self.is_stable(start) else start
        first, last = self.lag(start), None if end is None else self.lag(end)
        stop = self._inner.stable_until(first, last)
        return start if stop is first else end if stop is last or stop is None else self._tau(stop)

    def window_after(self, start: Number, end: Number | None) -> Window | None:
        if not self._slope:
            return Window(start, end) if self.is_stable(start) else None
        first, last = self.lag(start), None if end is None else self.lag(end)
        if (window := self._inner.window_after(first, last)) is None:
            return None
        stop = end if window.end is last or window.end is None else self._tau(window.end)
        return Window(start if window.start is first else self._tau(window.start), stop)

    def doubt(self) -> str:
        return self._inner.doubt()
