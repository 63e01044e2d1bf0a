"""Everything that symdelay raises or warns about on purpose."""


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
