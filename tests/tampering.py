import copy
import json

from symdelay.proofs.record import checksum
from symdelay.validation import check_certificate


def checked_with(changes, original, folder):
    """Checks a file with some places changed and a fresh checksum, so that only mathematics can object."""
    document = copy.deepcopy(original)
    for place, value in changes.items():
        *keys, last = (int(key) if key.isdigit() else key for key in place.split("/"))
        holder = document
        for key in keys:
            holder = holder[key]
        holder[last] = value
    (folder / "altered.json").write_text(json.dumps(document | {"sha256": checksum(document)}))
    return check_certificate(folder / "altered.json")
