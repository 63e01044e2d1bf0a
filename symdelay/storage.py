"""Writing a file so that it is never half-written."""

import os
import stat
from pathlib import Path

from symdelay.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, text: str | bytes) -> None:
    """Write bytes, or text as UTF-8, so that `path` holds either all of `text` or what it held before."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{os.urandom(8).hex()}.part")
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"Cannot write {path}: it is a folder or a device. Give the name of a file.")
        try:
            with draft.open("xb") as file:
                file.write(text.encode() if isinstance(text, str) else text)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Check the folder and its space.") from None
