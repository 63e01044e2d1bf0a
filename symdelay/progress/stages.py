"""What a call is doing, as notes that cost next to nothing while nobody reads them."""

import time
from collections.abc import Callable, Iterable, Iterator, Sized
from contextvars import ContextVar
from typing import Self, TypeVar

T = TypeVar("T")

_LEAST_FOR_ESTIMATE = 10  # items; from fewer, the time that is left cannot be told


class Stage:
    """A part of a call, for `with`. Its `note` says how far it is, and `reword` acts on all said in it."""

    def __init__(self, words: str, reword: Callable[[str], str] | None = None) -> None:
        self.words, self.reword, self.note = words, reword, ""

    def __enter__(self) -> Self:
        self._stages = [] if (call := current.get()) is None else call.stages
        self._stages.append(self)
        return self

    def __exit__(self, *_: object) -> None:
        self._stages.remove(self)  # that of a generator need not be the last

    def said(self) -> str:
        return ", ".join(filter(None, (self.words, self.note)))


class _Count(Stage):
    def __init__(self, what: str, done: int, total: int | None) -> None:
        super().__init__(what)
        self.done, self._first, self._total, self._start = done, done, total, time.monotonic()

    def said(self) -> str:
        done, total = self.done, self._total
        count = f"{self.words}, {done:,} done" if total is None else f"{done:,} of {total:,} {self.words}"
        if total is not None and done - self._first >= _LEAST_FOR_ESTIMATE:
            left = (time.monotonic() - self._start) * (total - done) / (done - self._first)
            count += f" (about {duration(left)} left)"
        return ", ".join(filter(None, (count, self.note)))


class Call:
    """An outermost watched call. Those that it makes are among its stages, after its own."""

    def __init__(self, name: str) -> None:
        self.stages, self.start = [Stage(name)], time.monotonic()
        self.is_hidden = self.is_over = False
        self._before: set[str] = set()

    def glance(self) -> list[str]:
        """The stages that it was in at the last glance too, since briefer ones would only flicker."""
        stages, parts = self.stages.copy(), list[str]()
        reword: Callable[[str], str] = str
        for stage in stages:
            if parts and stage.words not in self._before:
                break
            reword = stage.reword or reword
            parts.append(reword(stage.said()))
        self._before = {stage.words for stage in stages}
        return parts


current: ContextVar[Call | None] = ContextVar("call", default=None)


def reached(note: str) -> None:
    """How far the innermost stage is."""
    if (call := current.get()) is not None:
        call.stages[-1].note = note


def counted(items: Iterable[T], what: str, total: int | None = None, done: int = 0) -> Iterator[T]:
    """The items, as a stage that shows how many are done. `what` is their name in the plural."""
    with _Count(what, done, len(items) if total is None and isinstance(items, Sized) else total) as count:
        for item in items:
            yield item
            count.done, count.note = count.done + 1, ""


def hide() -> None:
    """The outermost call shows nothing from now on."""
    if (call := current.get()) is not None:
        call.is_hidden = True


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {rest} s" if minutes else f"{rest} s"
