"""From a path to bytes: gzip is unpacked, and a size is known before it is trusted."""

import gzip
import io
import os
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePath

from symdelay.errors import InputError, SymdelayError
from symdelay.files.limits import MAX_BYTES, check_bytes
from symdelay.storage import PathLike

ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class RawFile:
    """`part` is the sheet or the variable that a path such as grid.xlsx:lines asks for."""

    name: str
    data: bytes
    part: str | None = None

    @property
    def suffix(self) -> str:
        return PurePath(self.name.lower().removesuffix(".gz")).suffix


def read_raw(path: PathLike) -> RawFile:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}. Give the file's name.")
    name, part = os.fsdecode(path), None
    before, _, after = name.rpartition(":")
    if not os.path.exists(os.path.expanduser(name)) and os.path.isfile(os.path.expanduser(before)):
        name, part = before, after
    data = _read_bytes(name)
    return RawFile(name, _gunzipped(data, name) if data.startswith(b"\x1f\x8b") else data, part)


def opened_zip(file: RawFile) -> zipfile.ZipFile:
    """zipfile never gives more of a member than its stated size, unless the packing is an unusual one."""
    with library_errors(file.name, "zip archive"):
        archive = zipfile.ZipFile(io.BytesIO(file.data))
    check_bytes(f"{file.name}, unpacked,", sum(member.file_size for member in archive.infolist()))
    if any(x.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for x in archive.infolist()):
        raise InputError(f"{file.name} is packed in an unusual way. Save it again with its own program.")
    with library_errors(file.name, "zip archive"):
        for member in archive.infolist():
            with archive.open(member) as content:
                while content.read(2**20):  # The checksum at the end fails if the stated size is false.
                    pass
    return archive


@contextmanager
def library_errors(name: str, kind: str) -> Iterator[None]:
    """On a broken file, other libraries' readers raise errors of any class."""
    try:
        yield
    except SymdelayError:
        raise
    except Exception as error:
        cause = str(error)[:200].strip(" .") or type(error).__name__
        raise InputError(f"{name} is not a sound {kind} ({cause}). Save or download it again.") from None


def _read_bytes(name: str) -> bytes:
    try:
        with open(os.path.expanduser(name), "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > MAX_BYTES else file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read {name}: {getattr(error, 'strerror', error)}. Check the path."
        ) from None
    check_bytes(name, max(size, len(data)))
    return data


def _gunzipped(data: bytes, name: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name} is a broken gzip file ({error}). Pack or download it again.") from None
    check_bytes(f"{name}, unpacked,", len(data))
    return data
