"""The start and the end of a public call, also when Ctrl-C ends it."""

from collections.abc import Callable
from contextvars import copy_context
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from symdelay.progress.displays import available
from symdelay.progress.stages import Call, Stage, current
from symdelay.progress.ticker import ticker

P = ParamSpec("P")
R = TypeVar("R")
Saver = Callable[[], Callable[[], None]]

_savers: list[Saver] = []


def restored(save: Saver) -> Saver:
    """For a global setting. `save` runs before each outermost call, and its result after Ctrl-C.

    A `with` is not enough: the interrupt can strike as its `__exit__` begins.
    """
    _savers.append(save)
    return save


def watched(name: str) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """For a call that can run long. Inside another such call, it is a stage of that one."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        @wraps(function)
        def run(*arguments: P.args, **options: P.kwargs) -> R:
            if (call := current.get()) is None or call.is_over:
                # In a context of its own, no variable outlives it, wherever it is interrupted.
                return copy_context().run(_outermost, Call(name), function, arguments, options)
            with Stage(name):
                return function(*arguments, **options)

        return run

    return decorate


def _outermost(call: Call, function: Callable[..., R], arguments: tuple, options: dict[str, Any]) -> R:
    current.set(call)
    restorers, display = [save() for save in _savers], available()
    is_interrupted = False
    try:
        if display is not None:
            ticker.add(call, display)
        return function(*arguments, **options)
    except KeyboardInterrupt:
        is_interrupted = True
        for restore in restorers:
            restore()
        raise
    finally:
        call.is_over = True
        if display is not None:
            ticker.remove(call)
            if is_interrupted:
                ticker.retire()
