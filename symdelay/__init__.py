"""Stability of oscillator networks with delay."""

from symdelay.blocks.block import Block
from symdelay.blocks.maps import stability_map
from symdelay.errors import IncompleteWarning, InputError, NoStateError, SymdelayError, UndecidedError

__all__ = [
    "Block",
    "IncompleteWarning",
    "InputError",
    "NoStateError",
    "SymdelayError",
    "UndecidedError",
    "stability_map",
]
