"""The command line. Exit status: 0 done, 1 a validation failed, 2 bad input, 130 interrupted."""

import gc
import importlib
import io
import os
import signal
import sys
from typing import Any

_INTERRUPTED = 130


def main() -> None:
    # Raised inside a library's import, KeyboardInterrupt would come out as some other error.
    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        signal.signal(signal.SIGINT, lambda *_: os._exit(_INTERRUPTED))
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # reports have Greek letters
    gc.disable()  # modules live to the end, and collecting among them takes a fifth of a short run
    app = __getattr__("app")
    gc.freeze()
    gc.enable()
    try:
        if usual is signal.default_int_handler:
            signal.signal(signal.SIGINT, usual)
        app(prog_name="symdelay")
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)


def __getattr__(name: str) -> Any:
    """The commands take a second to load, so `main` starts before them."""
    if name == "app":
        return importlib.import_module("symdelay.cli.commands").app
    raise AttributeError(f"module 'symdelay.cli' has no attribute {name!r}")
