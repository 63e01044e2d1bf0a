"""Everything that symdelay raises or warns about on purpose."""

from types import UnionType


class SymdelayError(Exception):
    """The base of every error raised on purpose. The message names the cause and the remedy."""


class InputError(SymdelayError, ValueError):
    """An equation, number, graph or file cannot be used as given."""


class NoStateError(SymdelayError):
    """No synchronous state was found."""


class UndecidedError(SymdelayError):
    """The input is valid, but the answer or its digits could not be established."""


class IncompleteWarning(UserWarning):
    """A search over the delay could not show that it missed nothing."""


def expect(value: object, kind: type | UnionType, wanted: str) -> None:
    """For arguments that are easily mixed up, such as a model and a system."""
    if not isinstance(value, kind):
        raise InputError(f"This call cannot use the {type(value).__name__} that it got. Give {wanted}.")
