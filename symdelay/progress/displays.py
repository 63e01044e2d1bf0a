"""Where the line goes: to a terminal on standard error, to a notebook, or nowhere."""

import os
import sys
from contextlib import suppress
from contextvars import copy_context
from typing import Any, Protocol

SWITCH = "SYMDELAY_PROGRESS"  # 0 turns it off

_COLUMNS = 80  # of a terminal that does not tell
_UNUSABLE = (OSError, ValueError, AttributeError)  # a stream may be closed, replaced or None


class Display(Protocol):
    def draw(self, parts: list[str], elapsed: str) -> None: ...

    def clear(self) -> None: ...


def _line(parts: list[str], elapsed: str) -> str:
    return f"[{elapsed}] {': '.join(parts)}"


class Terminal:
    """It needs no escape sequence, and never hides the cursor. That rests at the start of the line."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._width = stream, 0

    def draw(self, parts: list[str], elapsed: str) -> None:
        if self._is_in_background():
            return
        room = self._columns() - 1  # a line that wraps could not be cleared
        encoding = getattr(self._stream, "encoding", None) or "ascii"
        text = _line(parts, elapsed).encode(encoding, "backslashreplace").decode(encoding)[:room]
        self._width = min(max(self._width, len(text)), room)
        self._write(text)

    def clear(self) -> None:
        if self._width:
            self._write("")
            self._width = 0

    def _write(self, text: str) -> None:
        with suppress(*_UNUSABLE):
            self._stream.write(f"\r{text:{self._width}}\r")
            self._stream.flush()

    def _columns(self) -> int:
        with suppress(*_UNUSABLE):
            return os.get_terminal_size(self._stream.fileno()).columns or _COLUMNS
        return _COLUMNS

    def _is_in_background(self) -> bool:
        with suppress(*_UNUSABLE):
            return os.tcgetpgrp(self._stream.fileno()) != os.getpgrp()
        return False


class Notebook:
    """One output for each cell, which is emptied, since Jupyter can only remove all of a cell's at once."""

    _opened = ""  # the output that was made last

    def __init__(self, publisher: Any, request: str) -> None:
        self._publisher, self._name, self._text = publisher, f"symdelay-{request}", ""
        self._context = copy_context()  # from which the kernel tells the cell

    def draw(self, parts: list[str], elapsed: str) -> None:
        self._publish(_line(parts, elapsed))

    def clear(self) -> None:
        self._publish("")

    def _publish(self, text: str) -> None:
        if text != self._text:
            options = {"transient": {"display_id": self._name}, "update": Notebook._opened == self._name}
            self._context.copy().run(self._publisher.publish, {"text/plain": text}, **options)
            Notebook._opened, self._text = self._name, text


_checked: tuple[Any, bool] = (None, False)


def available() -> Display | None:
    """Every outermost call asks, so the usual answer None is quick."""
    display: Display | None = _notebook() if "ipykernel" in sys.modules else None
    if display is None and _is_terminal(sys.stderr):
        display = Terminal(sys.stderr)
    return None if display is None or os.environ.get(SWITCH) == "0" or _is_worker() else display


def _is_terminal(stream: Any) -> bool:
    global _checked
    if (checked := _checked)[0] is not stream:
        checked = stream, False
        with suppress(*_UNUSABLE):
            checked = stream, stream.isatty()
        _checked = checked
    return checked[1]


def _notebook() -> Notebook | None:
    """A request that allows no input comes from a batch run, which nobody watches and which is stored."""
    with suppress(KeyError, AttributeError):
        shell = sys.modules["IPython"].get_ipython()
        if (request := shell.kernel.get_parent())["content"]["allow_stdin"]:
            return Notebook(shell.display_pub, request["header"]["msg_id"])
    return None


def _is_worker() -> bool:
    processes = sys.modules.get("multiprocessing.process")
    return _is_forked or (processes is not None and processes.parent_process() is not None)


def _forked() -> None:
    global _is_forked
    _is_forked = True


_is_forked = False
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forked)
