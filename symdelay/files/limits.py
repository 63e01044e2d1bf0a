"""How much a file may hold. Whatever is inside these limits is read in 4 GB of memory."""

from symdelay.errors import InputError
from symdelay.network.graph import MAX_NODES as MAX_NODES

MAX_BYTES = 256 * 2**20  # unpacked
MAX_EDGES = 2_000_000  # and entries of a matrix that are not zero
MAX_CELLS = 6_500_000  # of a table
MAX_ITEMS = 3_000_000  # the elements and values of XML, GML, JSON, TOML or a workbook
MAX_SIDE = 6000  # of a matrix that is written out with its zeros
MAX_LINES = 6_500_000  # of any text, empty ones included
MAX_LINE = 4_000_000  # characters in a row of a table
MAX_COLUMNS = 20_000
MAX_STATEMENTS = 100_000  # of MATLAB code
MAX_DEPTH = 100


def check_count(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{name} has over {limit:,} {what}, the limit for a file. Remove what the model does not use, "
            "or build the network in Python."
        )


def check_bytes(name: str, count: int) -> None:
    if count > MAX_BYTES:
        raise InputError(f"{name} is over {MAX_BYTES >> 20} MiB, the limit for a file. Remove unused data.")


def too_deep(what: str) -> InputError:
    return InputError(f"{what} is nested over {MAX_DEPTH} levels deep. Simplify it.")
