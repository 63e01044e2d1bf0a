"""Keeping Python's search for garbage cycles out of the making of a large network."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 100_000  # objects


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes no cycles. Searching for them takes a third of the time on a large network."""
    running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if running:
            _promote()
            gc.enable()


def _promote() -> None:
    """Many survivors go straight to the oldest generation, and are not searched once in each."""
    if gc.get_count()[0] > _MANY and not gc.get_freeze_count():  # what others froze stays frozen
        gc.freeze()
        gc.unfreeze()
