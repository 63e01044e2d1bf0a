"""The one place where bytes on disk become text."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from symdelay.errors import InputError
from symdelay.files.foreign import refuse_binary
from symdelay.files.limits import MAX_LINES, check_count
from symdelay.files.unpacking import RawFile, read_raw
from symdelay.storage import PathLike as PathLike

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8"),
)
_WINDOWS = {
    0xDC00 + byte: char for byte in range(128, 256) if (char := bytes([byte]).decode("cp1252", "ignore"))
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")


@dataclass(frozen=True)
class Text:
    """A file's content with \\n line ends, its name for messages, and any doubt about its decoding.

    A `separator` is known only for a table that was made from the cells of a sheet or an array.
    """

    name: str
    content: str
    notes: tuple[str, ...] = ()
    separator: str | None = None

    def at(self, line: int) -> str:
        return f"{self.name}, {'row' if self.separator else 'line'} {line}"

    def lines(self) -> Iterator[str]:
        """A few at a time, since a look at the start of a large file must be quick."""
        for passage in self.passages():
            yield from passage.split("\n")

    def passages(self) -> Iterator[str]:
        """Runs of whole lines, without the line end between two runs."""
        start = 0
        while (end := self.content.find("\n", start + 2**14)) >= 0:
            yield self.content[start:end]
            start = end + 1
        yield self.content[start:]


def read_text(path: PathLike) -> Text:
    return decoded(read_raw(path))


def decoded(file: RawFile, encoding: str | None = None) -> Text:
    """Decode by the byte-order mark, else `encoding`, else as UTF-8, else as Windows-1252 with a note."""
    refuse_binary(file)
    name, data = file.name, file.data
    if file.part is not None:
        raise InputError(f"{name} has no sheets or variables. Leave out the :{file.part} after its name.")
    content, notes = _decode(data, name, _marked(data) or encoding or _declared(data))
    if "\0" in content:
        raise InputError(f"{name} is not a text file: it holds zero bytes. Save it as UTF-8 text.")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_count(name, content.count("\n"), MAX_LINES, "lines")
    if not content.isascii():
        # Joined files have marks in the middle, and macOS splits accents from their letters.
        content = unicodedata.normalize("NFC", content.replace("\ufeff", "").replace("\u200b", ""))
    if content.startswith("```"):
        content = re.sub(r"(?m)^```\w*[ \t]*$", "", content)  # Copied from a page with its fence.
    return Text(name, content.rstrip("\x1a"), notes)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """' Did you mean ...?' for the choice that is nearest to `word`, or nothing."""
    from difflib import get_close_matches

    folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(word.casefold()[:100], folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def listing(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many follow."""
    words = [str(item) for item in items]
    return ", ".join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def brief(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:57] + "...")


def rival_headings(where: object, headings: Iterable[str], role: str) -> InputError:
    return InputError(f"{where}: {' and '.join(map(brief, headings))} each name the {role}. Rename one.")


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
        start = error.start
        line = 1 + max(data.count(end, 0, start) for end in (b"\n", b"\r"))
        if encoding:
            raise InputError(
                f"{name}, line {line}: this is not {encoding} text. Save the file as UTF-8, "
                "or give its code page as the option encoding, such as 'cp1250'."
            ) from None
    except (LookupError, ValueError):
        raise InputError(f"{name}: {encoding!r} is no text encoding. Give one such as 'cp1252'.") from None
    # Code pages agree on digits and separators, so a wrong guess can only misspell a name.
    # Only the bytes that are not UTF-8 are guessed at, since an edited file can mix the two.
    mixed = not data.decode("utf-8", "ignore").isascii()
    content = data.decode("utf-8" if mixed else "cp1252", "surrogateescape")
    content = content.translate(_WINDOWS) if mixed else content
    if re.search("[\udc80-\udcff]", content):
        _decode(data, name, "cp1252")  # Raises, with the line of a byte that this page lacks.
    begin = 1 + max(data.rfind(end, 0, start) for end in (b"\n", b"\r"))
    sample = brief(
        data[begin : begin + 200].splitlines()[0].decode("utf-8", "surrogateescape").translate(_WINDOWS)
    )
    return content, (
        f"{name} is not UTF-8 and was read as Windows-1252, which makes line {line} {sample}. "
        "If that is misspelt, give the option encoding.",
    )
