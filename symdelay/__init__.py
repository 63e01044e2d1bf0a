"""Stability of oscillator networks with delay, from a SymPy equation, at any precision."""

import importlib as _importlib
from types import ModuleType as _ModuleType

from symdelay import models
from symdelay.block import Block
from symdelay.errors import IncompleteWarning, InputError, NoStateError, SymdelayError, UndecidedError
from symdelay.files import read_network
from symdelay.maps import stability_map
from symdelay.model import Model
from symdelay.symbolic.notation import coupling, degree, delta, i, j, lam, mu, omega, phi, s, t, tau

__all__ = [
    "Block",
    "IncompleteWarning",
    "InputError",
    "Model",
    "NoStateError",
    "SymdelayError",
    "UndecidedError",
    "coupling",
    "degree",
    "delta",
    "i",
    "j",
    "lam",
    "models",
    "mu",
    "omega",
    "phi",
    "read_network",
    "s",
    "stability_map",
    "t",
    "tau",
]


def __getattr__(name: str) -> _ModuleType:
    """The tools load on first use, which keeps `import symdelay` quick."""
    if name in ("plot", "simulate", "sweep", "validation"):
        return _importlib.import_module(f"symdelay.{name}")
    raise AttributeError(f"module 'symdelay' has no attribute {name!r}")
