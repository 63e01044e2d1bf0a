"""MATLAB's .mat files: their arrays by name, and a MATPOWER case among them."""

import inspect
import io
import math
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from symdelay.errors import InputError
from symdelay.files.limits import MAX_BYTES, MAX_CELLS, MAX_DEPTH, MAX_ITEMS, check_bytes, check_count
from symdelay.files.text import Text, brief, listing
from symdelay.files.unpacking import RawFile, library_errors

_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_CELL, _STRUCT, _OBJECT, _TEXT, _SPARSE, _FUNCTION, _OPAQUE = 1, 2, 3, 4, 5, 16, 17
_CASE_COLUMNS = {"bus": 10, "gen": 8, "branch": 11}


@dataclass(frozen=True)
class _CaseText(Text):
    """A case written out as code, whose lines stand for the rows of its tables."""

    starts: tuple[tuple[int, str], ...] = ()

    def at(self, line: int) -> str:
        start, table = max((x for x in self.starts if x[0] <= line), default=(line, "baseMVA"))
        return f"{self.name}, row {line - start} of {table}"


def is_mat_file(file: RawFile) -> bool:
    return file.data[124:128] in (b"\0\x01IM", b"\x01\0MI") or (
        file.suffix == ".mat" and file.data[2:4] == b"\0\0" and file.data[:2] != b"\xff\xfe"
    )


def as_sparse_array(reader: Callable[..., Any]) -> dict[str, bool]:
    """The option without which new versions of SciPy warn, and which old ones do not know."""
    return {"spmatrix": False} if "spmatrix" in inspect.signature(reader).parameters else {}


def mat_variables(file: RawFile) -> dict[str, Any]:
    """The fields of a structure come as Problem.A."""
    from scipy.io import loadmat

    with library_errors(file.name, "MATLAB file"):
        if all(file.data[:4]):  # Version 4 is flat, and has no text at its start.
            _Survey(file.name, "<" if file.data[126:128] == b"IM" else ">").walk(memoryview(file.data)[128:])
        variables = loadmat(io.BytesIO(file.data), appendmat=False, **as_sparse_array(loadmat))
    found: dict[str, Any] = {}
    pending = [(name, value) for name, value in variables.items() if not name.startswith("__")]
    for name, value in pending:
        if type(value).__name__ == "MatlabOpaque":
            continue
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            pending += [(f"{name}.{field}", value[field].flat[0]) for field in value.dtype.names]
        elif isinstance(value, np.ndarray) or sparse.issparse(value):
            found[name] = value
    if not found and any(type(value).__name__ == "MatlabOpaque" for _, value in pending):
        raise InputError(
            f"{file.name} holds an object, such as a graph or a table, that only MATLAB can open. "
            "Save it there with writetable(G.Edges, 'lines.csv')."
        )
    return found


def case_text(file: RawFile, variables: dict[str, Any]) -> Text | None:
    """The MATPOWER case among the variables, if there is one, as the code that would set it."""
    prefixes = [name.removesuffix("branch") for name in variables if name.rpartition(".")[2] == "branch"]
    prefixes = [x for x in prefixes if x + "bus" in variables and file.part in (None, x[:-1])]
    # A solved case keeps copies of its tables, as in results.order.int.bus.
    cases = [x for x in prefixes if not any(y and x != y and x.startswith(y) for y in prefixes)]
    if not cases:
        return None
    if len(cases) > 1:
        raise InputError(
            f"{file.name} holds the cases {listing(brief(x[:-1]) for x in cases)}. "
            f"Name one, as in {file.name}:{cases[-1][:-1]}."
        )
    lines: list[str] = []
    starts = []
    for name, width in (("baseMVA", 1), *_CASE_COLUMNS.items()):
        if (table := variables.get(cases[0] + name)) is None:
            continue
        if sparse.issparse(table) or table.ndim != 2 or table.dtype.kind not in "iufc":
            raise InputError(f"{file.name}: {name} is not a table of numbers. Give a whole MATPOWER case.")
        check_count(file.name, len(table) * width, MAX_CELLS, "cells")
        # pandapower keeps its branches in a complex array.
        table = table.real if table.dtype.kind == "c" and not table[:, :width].imag.any() else table
        starts.append((len(lines) + 1, name))
        lines += [f"mpc.{name} = [", *(" ".join(map(str, row)) for row in table[:, :width]), "];"]
    if (links := variables.get(cases[0] + "dcline")) is not None and links.size:
        lines.append("mpc.dcline = [];")
    return _CaseText(file.name, "\n".join(lines), starts=tuple(starts))


class _Survey:
    """SciPy trusts a file's sizes and type codes, so a damaged one can fill the memory or crash it."""

    def __init__(self, name: str, order: str) -> None:
        self._name, self._order, self._bytes, self._arrays = name, order, 0, 0

    def walk(self, data: memoryview) -> None:
        for kind, content in self._elements(data, padded=False):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(content, MAX_BYTES + 1 - self._bytes)
                self._bytes += len(unpacked)
                check_bytes(f"{self._name}, unpacked,", self._bytes)
                ((kind, content),) = self._elements(memoryview(unpacked), padded=True)
            if kind != _MATRIX:
                raise ValueError("a variable is no array")
            self._array(content, 0)

    def _elements(self, data: memoryview, padded: bool) -> list[tuple[int, memoryview]]:
        found, at = [], 0
        while at < len(data):
            kind, size = struct.unpack_from(self._order + "II", data, at)
            short = kind >> 16
            kind, size, start = (kind & 0xFFFF, short, at + 4) if short else (kind, size, at + 8)
            if start + size > len(data) or short > 4:
                raise ValueError("it is cut short")
            found.append((kind, data[start : start + size]))
            at = at + 8 if short else start + size + padded * (-size % 8)
            self._arrays += 1
            check_count(self._name, self._arrays, MAX_ITEMS, "parts")
        return found

    def _array(self, data: memoryview, depth: int) -> None:
        if not (parts := self._elements(data, padded=True)):
            return
        (flags,) = struct.unpack_from(self._order + "I", parts[0][1])
        kind, inner = flags & 0xFF, [content for code, content in parts if code == _MATRIX]
        codes = [code for code, _ in parts]
        plain = len(parts) - len(inner)
        if depth > MAX_DEPTH or len(parts[0][1]) != 8 or not set(codes[:plain]) <= _PLAIN_TYPES:
            raise ValueError("an array is damaged")
        expected = {_CELL: 3, _STRUCT: 5, _OBJECT: 6, _TEXT: 4, _FUNCTION: 3, _OPAQUE: 4}.get(kind)
        if plain != (expected or 4 + 2 * (kind == _SPARSE) + bool(flags & 0x800)):
            raise ValueError("an array lacks a part")
        if kind != _OPAQUE and len(parts[1][1]) < 8:
            raise ValueError("an array has no shape")
        if kind in (_CELL, _STRUCT, _OBJECT, _TEXT):
            count = math.prod(map(abs, np.frombuffer(parts[1][1], self._order + "i4").tolist()))
            if count > max(len(data), 1):
                raise ValueError("an array is smaller than it says")
        for content in inner:
            self._array(content, depth + 1)
