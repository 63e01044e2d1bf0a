"""For code that Ctrl-C cannot simply cut off."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TypeVar

R = TypeVar("R")

_POLL_SECONDS = 0.05


def forget(owner: object) -> None:
    """Empties its cached properties and its caches."""
    for name, value in list(vars(owner).items()):
        if isinstance(getattr(type(owner), name, None), cached_property):
            del vars(owner)[name]
        elif hasattr(value, "cache_clear"):
            value.cache_clear()


def aside(work: Callable[[], R], stop: Callable[[], None]) -> R:
    """`work()` in a thread, which no KeyboardInterrupt reaches. On one, `stop` is called until it has ended.

    This is for a library that would swallow the interrupt, disguise it, or let it wait.
    """
    results: list[R] = []
    errors: list[BaseException] = []
    running = threading.Lock()  # Thread.join takes a thread for ended once it has been interrupted

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)
        finally:
            running.release()

    running.acquire()
    thread = threading.Thread(target=run, name="symdelay aside", daemon=True)
    try:
        thread.start()
        while not running.acquire(timeout=_POLL_SECONDS):
            pass
        thread.join()
    except BaseException:
        stop()
        while thread.is_alive():
            thread.join(_POLL_SECONDS)
            stop()
        raise
    if errors:
        raise errors.pop()
    return results.pop()


@contextmanager
def deaf_children() -> Iterator[None]:
    """Processes that start in here never get Ctrl-C, which goes to a whole group. Their parent ends them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # its start would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, ())
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
