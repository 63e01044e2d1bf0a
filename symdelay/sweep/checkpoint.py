"""Finished points in a file that only grows: one JSON object a line, after a line that names the sweep."""

import json
import os
from pathlib import Path
from typing import Any

from symdelay.errors import InputError, expect
from symdelay.files.text import read_text
from symdelay.storage import PathLike, write_atomically
from symdelay.sweep.values import decoded

FORMAT = 1
_KIND = "symdelay sweep"


class Checkpoint:
    def __init__(self, path: PathLike, fingerprint: str) -> None:
        expect(path, str | os.PathLike, "the name of a file as checkpoint")
        self._path = Path(path)
        header = {"kind": _KIND, "format": FORMAT, "fingerprint": fingerprint}
        exists = self._path.is_file() and self._path.stat().st_size > 0
        self.done = self._read(fingerprint) if exists else {}
        # Written anew, so that a torn last line or another encoding does not spoil what is appended.
        write_atomically(path, "".join(map(_line, [header, *self.done.values()])))

    def add(self, record: dict[str, Any]) -> None:
        try:
            with self._path.open("a", encoding="utf-8") as file:
                file.write(_line(record))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot write {self._path}: {error.strerror}. Free some space, and run it again."
            ) from None

    def _read(self, fingerprint: str) -> dict[int, dict[str, Any]]:
        lines = [(n, x) for n, x in enumerate(read_text(self._path).content.split("\n"), 1) if x.strip()]
        header = _parsed(lines[0][1]) if lines else {}
        if header.get("kind") != _KIND:
            raise InputError(f"{self._path} is not a checkpoint, so it is left as it is. Name another file.")
        if header.get("format") != FORMAT:
            raise InputError(
                f"{self._path} has format {header.get('format')!r}, not {FORMAT}. Upgrade symdelay."
            )
        if header.get("fingerprint") != fingerprint:
            raise InputError(
                f"{self._path} belongs to a sweep with other inputs. Restore those, or name another file."
            )
        done = {}
        for number, line in lines[1:]:
            if _is_record(record := _parsed(line)):
                done[record["point"]] = record
            elif number != lines[-1][0]:
                raise InputError(
                    f"{self._path}, line {number}, is damaged. Delete that line to compute its point again."
                )
        return done


def _line(record: dict[str, Any]) -> str:
    return json.dumps(record) + "\n"


def _parsed(line: str) -> dict[str, Any]:
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return value if isinstance(value, dict) else {}


def _is_record(record: dict[str, Any]) -> bool:
    try:
        list(map(decoded, record["values"].values()))
        return type(record["point"]) is int and isinstance(record["error"], str | None)
    except (KeyError, TypeError, AttributeError, ValueError, OverflowError, RecursionError):
        return False
