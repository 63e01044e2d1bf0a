"""Everything that symdelay raises or warns about on purpose."""

from types import UnionType


class SymdelayError(Exception):
    """The base of every error raised on purpose. The message names the cause and the remedy."""

    def __str__(self) -> str:
        return "\n".join(map(printable, super().__str__().split("\n")))


class InputError(SymdelayError, ValueError):
    """An equation, number, graph or file cannot be used as given."""


class NoStateError(SymdelayError):
    """No synchronous state was found."""


class UndecidedError(SymdelayError):
    """The input is valid, but the answer or its digits could not be established."""


class IncompleteWarning(UserWarning):
    """A search over the delay could not show that it missed nothing."""


class InputWarning(UserWarning):
    """Something in a file, a graph or a value was left out or assumed, and that can change the answer."""


def printable(line: str) -> str:
    """Names and titles come from files, and must not steer the terminal."""
    return line if line.isprintable() else "".join(x if x.isprintable() else repr(x)[1:-1] for x in line)


def expect(value: object, kind: type | UnionType, wanted: str) -> None:
    """For arguments that are easily mixed up, such as a model and a system."""
    if not isinstance(value, kind):
        raise InputError(f"This call cannot use the {type(value).__name__} that it got. Give {wanted}.")
