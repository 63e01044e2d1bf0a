"""The one place where bytes on disk become text."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from symdelay.errors import InputError
from symdelay.storage import PathLike as PathLike
from symdelay.storage import write_atomically as write_atomically

MAX_BYTES = 256 * 2**20

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_BINARY = (
    (b"PK\x03\x04", "a workbook or a zip archive. Save the sheet as CSV, or unpack it"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook. Save the sheet as CSV"),
    (b"\x1f\x8b", "compressed with gzip. Unpack it"),
    (b"MATLAB 5.0 MAT", "a binary MATLAB file. Save it as text with savecase('name.m', mpc)"),
)
_WINDOWS = {
    0xDC00 + byte: char for byte in range(128, 256) if (char := bytes([byte]).decode("cp1252", "ignore"))
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(frozen=True)
class Text:
    """A file's content with \\n line ends, its name for messages, and any doubt about its decoding."""

    name: str
    content: str
    notes: tuple[str, ...] = ()

    def at(self, line: int) -> str:
        return f"{self.name}, line {line}"


def read_text(path: PathLike, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8, else as Windows-1252 with a note."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}. Give the file's name.")
    name = os.fspath(path)
    data = _read_bytes(name)
    for start, what in _BINARY:
        if data.startswith(start):
            raise InputError(f"{name} is {what}.")
    content, notes = _decode(data, name, _marked(data) or encoding or _declared(data))
    if "\0" in content:
        raise InputError(f"{name} is not a text file: it holds zero bytes. Save it as UTF-8 text.")
    if "\r" in content:
        content = re.sub(r"\r\r\n|\r\n?", "\n", content)
    if not content.isascii():
        # Joined files have marks in the middle, and macOS splits accents from their letters.
        content = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", content))
    if content.startswith("```"):
        content = re.sub(r"(?m)^```\w*[ \t]*$", "", content)  # Copied from a page with its fence.
    return Text(name, content.rstrip("\x1a"), notes)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?' for the choice that is nearest to `word`, or nothing."""
    from difflib import get_close_matches

    folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many follow."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def brief(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _read_bytes(name: str) -> bytes:
    try:
        with open(os.path.expanduser(name), "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
            data = b"" if too_large else file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot read {name}: {getattr(error, 'strerror', error)}. Check the path."
        ) from None
    if too_large or len(data) > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES >> 20} MiB, the limit for a file. Remove unused data.")
    return data


def _marked(data: bytes) -> str | None:
    return next((encoding for marks, encoding in _MARKS if data.startswith(marks)), None)


def _declared(data: bytes) -> str | None:
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    found = _XML_ENCODING.match(head)
    # A declaration that could be read as ASCII is wrong if it says UTF-16.
    return found[1].decode() if found and not found[1].lower().startswith(b"utf") else None


def _decode(data: bytes, name: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    try:
        return data.decode(encoding or "utf-8"), ()
    except UnicodeDecodeError as error:
        line = len((data[: error.start] + b".").splitlines())
        if encoding:
            raise InputError(
                f"{name}, line {line}: this is not {encoding} text. Save the file as UTF-8, "
                "or give its code page as the option encoding, such as 'cp1250'."
            ) from None
    except (LookupError, UnicodeError):
        raise InputError(f"{name}: {encoding!r} is no text encoding. Give one such as 'cp1252'.") from None
    # Code pages agree on digits and separators, so a wrong guess can only misspell a name.
    # Only the bytes that are not UTF-8 are guessed at, since an edited file can mix the two.
    content = data.decode("utf-8", "surrogateescape").translate(_WINDOWS)
    if re.search("[\udc80-\udcff]", content):
        _decode(data, name, "cp1252")  # Raises, with the line of a byte that this page lacks.
    sample = brief(re.split(r"\r\n?|\n", content)[line - 1])
    return content, (
        f"{name} is not UTF-8 and was read as Windows-1252, which makes line {line} {sample}. "
        "If that is misspelt, give the option encoding.",
    )
