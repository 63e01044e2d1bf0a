"""Matrices as NumPy, SciPy and MATLAB store them: .npy, .npz, .mat and Matrix Market."""

import io
import re
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from symdelay.errors import InputError
from symdelay.files.cells import text_of_rows
from symdelay.files.limits import MAX_EDGES, MAX_NODES, MAX_SIDE, check_count
from symdelay.files.matfile import as_sparse_array, is_mat_file, mat_variables
from symdelay.files.matrices import MatrixFile
from symdelay.files.numerals import exact_number
from symdelay.files.text import Text, brief, listing, suggestion
from symdelay.files.unpacking import ZIP, RawFile, library_errors, opened_zip
from symdelay.network.matrices import square_matrix

_NPY = b"\x93NUMPY"
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_MARKET_VALUES = {"pattern": "", "integer": r"[-+]?\d++", "complex": rf"{_NUMBER}[ \t]++{_NUMBER}"}


def stored_arrays(file: RawFile) -> dict[str, Any] | None:
    """The arrays of a binary file by name, or None if it is no such file. Pickles are never loaded."""
    if is_mat_file(file):
        return mat_variables(file)
    if file.data.startswith(_NPY):
        return {"": _npy(file.name, file.data)}
    if not file.data.startswith(ZIP) or b".npy" not in file.data:
        return None
    archive = opened_zip(file)
    members = [name for name in archive.namelist() if name.endswith(".npy")]
    if {"format.npy", "shape.npy", "data.npy"} <= set(members):
        with library_errors(file.name, "sparse matrix"):
            return {"": sparse.load_npz(io.BytesIO(file.data))}
    arrays = {name[:-4]: archive.read(name) for name in members}
    # An archive may hold objects, such as names or settings, beside its matrix.
    return {name: _npy(file.name, data) for name, data in arrays.items() if b"'|O'" not in data[:200]}


def chosen_array(file: RawFile, arrays: dict[str, Any]) -> tuple[str, Any, tuple[str, ...]]:
    """The array that was named, else the only square one, else the only list of edges: with its name."""
    tables = {name: x for name, x in arrays.items() if x.ndim == 2 and x.dtype.kind in "biufc"}
    if file.part is not None and file.part not in tables:
        hint = suggestion(file.part, tables) or f" It has: {listing(filter(None, tables)) or 'no names'}."
        raise InputError(f"{file.name} has no matrix {brief(file.part)}.{hint}")
    squares = [name for name, x in tables.items() if x.shape[0] == x.shape[1] > 1]
    lists = [name for name, x in tables.items() if x.shape[1] in (2, 3) and not sparse.issparse(x)]
    found = [file.part] if file.part is not None else squares or lists
    if not found:
        shapes = listing(f"{name} {x.shape} of {x.dtype}".strip() for name, x in arrays.items())
        raise InputError(
            f"{file.name} holds no square matrix of numbers (it has: {shapes or 'nothing'}). "
            "Save one, or a list of edges in two or three columns."
        )
    if len(found) > 1:
        raise InputError(
            f"{file.name} holds the matrices {listing(map(brief, found))}. "
            f"Name one, as in {file.name}:{found[0]}."
        )
    others = [name for name in arrays if name != found[0] and file.part is None]
    note = f"Of {file.name}, {brief(found[0])} was read, and not {listing(map(brief, others))}."
    return f"{file.name}:{found[0]}".rstrip(":"), tables[found[0]], (note,) if others else ()


def edge_rows(name: str, array: np.ndarray) -> Text:
    """An array with one edge in each row, as the text of that table."""
    if sparse.issparse(array) or not 2 <= array.shape[1] <= 3:
        raise InputError(
            f"{name} has the shape {array.shape}. Give a square matrix, or edges in two or three columns."
        )
    check_count(name, len(array), MAX_EDGES, "edges")
    return text_of_rows(name, array)


def matrix_of_array(name: str, array: Any, notes: tuple[str, ...]) -> MatrixFile:
    if array.shape[0] != array.shape[1]:
        raise InputError(f"{name} has the shape {array.shape}. Give a square matrix.")
    check_count(name, array.shape[0], MAX_NODES, "nodes")
    with library_errors(name, "matrix"):
        count = array.data.size if sparse.issparse(array) else int(np.count_nonzero(array))
        check_count(name, count, MAX_EDGES, "entries that are not zero")
        if hasattr(array, "check_format"):
            _check_indices(array)
        if array.dtype.kind == "c" and abs(array.imag).sum():
            raise InputError(
                f"{name} is complex. Save real weights; of an admittance matrix, that is its imaginary part."
            )
        matrix = square_matrix(array.real, name)
    assert matrix is not None
    exact = cache(lambda x: exact_number(str(x), "it"))
    entries = {}
    for (i, j), x in matrix.entries.items():
        try:
            entries[i, j] = exact(x)
        except InputError as error:
            raise InputError(f"{name}, row {i + 1}, column {j + 1}: {error}") from None
    return MatrixFile(name, replace(matrix, entries=entries), notes)


def parse_matrix_market(text: Text) -> MatrixFile:
    from scipy.io import mminfo, mmread

    banner, _, body = text.content.lstrip().partition("\n")
    check_count(text.name, body.count("\n"), 2 * MAX_EDGES, "lines")
    body = re.sub(r"(?m)^[ \t]*+(?:%.*)?\n", "", body + "\n")
    data = f"%%MatrixMarket {' '.join(banner.lower().split()[1:])}\n{body}".encode()
    with library_errors(text.name, "Matrix Market file"):
        rows, columns, count, storage, field, _ = mminfo(io.BytesIO(data))
        if rows != columns or not rows:
            raise InputError(f"{text.name} has the shape {rows, columns}. Give a square matrix.")
        check_count(text.name, rows, MAX_NODES if storage == "coordinate" else MAX_SIDE, "nodes")
        check_count(text.name, count if storage == "coordinate" else 0, MAX_EDGES, "entries")
        _check_market_rows(text, storage, field)
        array = mmread(io.BytesIO(data), **as_sparse_array(mmread))
    if sparse.issparse(array) and len(np.unique(array.row.astype("i8") * rows + array.col)) < array.nnz:
        raise InputError(f"{text.name} gives an entry twice. A symmetric file lists one triangle only.")
    return matrix_of_array(text.name, array, text.notes)


def _check_market_rows(text: Text, storage: str, field: str) -> None:
    """SciPy stops at the first character that it does not know, so 0,5 would be 0."""
    parts = [r"\d++"] * (2 * (storage == "coordinate")) + [_MARKET_VALUES.get(field, _NUMBER)]
    sound = re.compile(r"[ \t]++".join(filter(None, parts)), re.ASCII)
    lines = ((n, line.strip(" \t")) for n, line in enumerate(text.lines(), 1))
    rows = ((n, line) for n, line in lines if line and not line.startswith("%"))
    next(rows, None)
    for number, line in rows:
        if not sound.fullmatch(line):
            raise InputError(
                f"{text.at(number)}: {brief(line)} is no entry of this {field} matrix. "
                "Correct it; decimals take a point."
            )


def _npy(name: str, data: bytes) -> np.ndarray:
    if b"'|O'" in data[:200]:
        raise InputError(f"{name} holds pickled objects, which could run code. Save an array of numbers.")
    with library_errors(name, "NumPy file"):
        return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)


def _check_indices(array: Any) -> None:
    """SciPy's compiled code follows the indices of a sparse matrix blindly."""
    if (np.diff(array.indptr) < 0).any():
        raise ValueError("its indices are damaged")
    array.check_format(full_check=True)
