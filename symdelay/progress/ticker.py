"""The thread that draws the line. Calls that follow each other share it, and it ends when they do."""

import os
import threading
import time
from collections.abc import Callable

from symdelay.progress.displays import Display
from symdelay.progress.stages import Call, duration

QUIET_SECONDS = 2.0
TICK_SECONDS = 0.2


class _Ticker:
    """With calls in several threads, the line is that of the oldest."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self._calls: dict[Call, Display] = {}
        self._drawn: Call | None = None
        self._thread: threading.Thread | None = None
        self._stop, self._is_used = threading.Event(), False

    def add(self, call: Call, display: Display) -> None:
        with self.lock:
            self._calls[call], self._is_used = display, True
            if self._thread is None or not self._thread.is_alive():
                self._stop = threading.Event()
                self._thread = threading.Thread(
                    None, self._run, "symdelay progress", [self._stop], daemon=True
                )
                self._thread.start()

    def remove(self, call: Call) -> None:
        with self.lock:
            if self._drawn is call:
                self.clear()
            self._calls.pop(call, None)

    def clear(self) -> None:
        if self._drawn is not None:
            self._calls[self._drawn].clear()
            self._drawn = None

    def retire(self) -> None:
        """Ends the thread now, unless a call still needs it."""
        with self.lock:
            if self._calls or (thread := self._thread) is None:
                return
            self._stop.set()
            self._thread = None
        if thread.is_alive():
            thread.join()

    def _run(self, stop: threading.Event) -> None:
        while not stop.wait(TICK_SECONDS):
            with self.lock:
                if stop is not self._stop:  # its start was interrupted, and another took its place
                    return
                self._tick()
                if not (self._calls or self._is_used):
                    self._thread = None
                    return
                self._is_used = False

    def _tick(self) -> None:
        for over in [x for x in self._calls if x.is_over]:  # Ctrl-C can strike while a call leaves
            self.remove(over)
        call = next((x for x in self._calls if not x.is_hidden), None)
        if call is not self._drawn:
            self.clear()
        if call is not None:
            parts, elapsed = call.glance(), time.monotonic() - call.start
            if elapsed >= QUIET_SECONDS:
                self._drawn = call
                self._calls[call].draw(parts, duration(elapsed))

    def before_fork(self) -> None:
        """A child must not inherit a stream in the middle of a write."""
        self.retire()
        self.lock.acquire()


ticker = _Ticker()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=ticker.before_fork,
        after_in_parent=lambda: ticker.lock.release(),
        after_in_child=lambda: _Ticker.__init__(ticker),
    )


def cleared(write: Callable[[], object]) -> None:
    """Makes way for other output, which must not land in the line."""
    with ticker.lock:
        ticker.clear()
        write()
