"""Reading a certificate, to have its claims proved again from the file alone."""

import json
import os
from typing import Any

from symdelay.errors import InputError, UndecidedError
from symdelay.files.text import read_text
from symdelay.progress import watched
from symdelay.proofs.blocks.claims import within_python_limits
from symdelay.proofs.certificate import FORMATS, KIND, Certificate
from symdelay.proofs.checking import CertificateError, check
from symdelay.proofs.record import Document
from symdelay.storage import PathLike

MAX_BYTES = 32 * 2**20


@watched("check_certificate")
def check_certificate(path: PathLike) -> Certificate:
    """Prove every claim of a saved certificate again, from the file alone.

    A verdict by crossings, for a block or up to 40 nodes, is also put to a count of the roots. `recounted`
    on the result says whether that count succeeded.

    Parameters
    ----------
    path : str or path
        What `Certificate.save` wrote, or the report of `symdelay analyze --certify --json`.

    Returns
    -------
    Certificate
        The file's claims. Its remarks cannot be checked, and are not passed on.

    Raises
    ------
    CertificateError
        If a claim is false, unproved or wider than its digits, or there is no verdict.
    InputError
        If the file is no certificate, or is too large.

    Examples
    --------
    >>> sd.Block(1, 9, -4, 0).certify(0.85).save("proof.json")
    >>> sd.validation.check_certificate("proof.json").stable
    True
    """
    document, name = _loaded(path), os.fspath(path)
    try:
        with within_python_limits():
            provable, recounted = check(document)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (CertificateError, UndecidedError) as error:
        raise CertificateError(f"{name} fails the check. {error}") from None
    # Remarks cannot be checked, so none is passed on.
    left_out = {
        claim: "the file makes no such claim" for claim in provable if claim not in document["claims"]
    }
    return Certificate._of(document | {"unproved": left_out}, recounted)


def _loaded(path: PathLike) -> Document:
    if isinstance(path, str | os.PathLike) and os.path.isfile(path) and os.path.getsize(path) > MAX_BYTES:
        raise InputError(
            f"{path} is over {MAX_BYTES >> 20} MiB, the limit for a certificate. Check the path."
        )
    text = read_text(path)
    try:
        document = json.loads(text.content, object_pairs_hook=_unambiguous)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{text.name} cannot be read as JSON: {error}. Save the certificate again."
        ) from None
    if isinstance(document, dict) and isinstance(document.get("certificate"), dict):
        document = document["certificate"]  # the report of `analyze --certify --json`
    if not isinstance(document, dict) or document.get("kind") != KIND:
        raise InputError(
            f"{text.name} is not a certificate: its 'kind' is not {KIND!r}. Save one with certify(tau)."
        )
    if type(version := document.get("format")) is int and version not in FORMATS:
        raise InputError(
            f"{text.name} has the format {version}, and this version reads up to format {FORMATS[-1]}. "
            "Upgrade symdelay."
        )
    return document


def _unambiguous(items: list[tuple[str, Any]]) -> dict:
    """A reader of the file could otherwise see another value than the one that is checked."""
    if len(found := dict(items)) < len(items):
        raise ValueError("a key is given twice")
    return found
