"""Stability of oscillator networks with delay, from a SymPy equation, at any precision.

Write a `Model`, or take one from `models`. `Model.on` puts it on a graph and gives a `System`, which
answers for every delay. A `Block` is one mode by itself. The tools on top are `sweep`, `plot`, `simulate`,
`design` and `validation`.

A model is written with `phi`, `omega`, any other `variable` and `coupling`, in the node `i`, its neighbour
`j`, the time `t` and the delay `tau`; `degree[i]` is the sum over j of A_ij. A derivation is in `lam` (an
eigenvalue of the effective Laplacian), `mu` and `delta` (of the effective adjacency and degree matrices), and
`s` (a characteristic root).

Numbers in are exact: 0.1, "0.1" and "1/10" are all one tenth. Numbers out are SymPy numbers with `digits`
correct digits.

Examples
--------
The examples in all docstrings take these three imports for granted.

>>> import networkx as nx, numpy as np, symdelay as sd
>>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
>>> system.is_stable(1), system.is_stable(2)
(True, False)
"""

import importlib as _importlib
import typing as _typing

from symdelay import migrations as _migrations
from symdelay.errors import (
    IncompleteWarning,
    InputError,
    InputWarning,
    NoStateError,
    SymdelayError,
    UndecidedError,
)

__version__ = "0.2.0"

__all__ = [
    "Assumption",
    "Assumptions",
    "Block",
    "Branch",
    "Certificate",
    "ClaimVerdict",
    "Conditions",
    "Crossing",
    "DelayMatrices",
    "Derivation",
    "Enclosure",
    "Findings",
    "GraphConditions",
    "Hopf",
    "IncompleteWarning",
    "InputError",
    "InputWarning",
    "Mode",
    "Model",
    "NoStateError",
    "ParameterWindows",
    "Sensitivities",
    "Stability",
    "SymdelayError",
    "SynchronousState",
    "System",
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
    "variable",
]

_HOMES = {
    "analysis.export": ("DelayMatrices",),
    "analysis.hopf.result": ("Hopf",),
    "analysis.sensitivity": ("Sensitivities",),
    "block": ("Block",),
    "blocks.results": ("Crossing", "Findings", "Mode", "ParameterWindows", "Stability"),
    "conditions.claims": ("ClaimVerdict",),
    "conditions.report": ("Conditions", "GraphConditions"),
    "derivation": ("Derivation",),
    "files": ("read_network",),
    "maps": ("stability_map",),
    "model": ("Model",),
    "proofs.certificate": ("Certificate",),
    "proofs.enclosures": ("Enclosure",),
    "state.coexisting": ("Branch",),
    "state.synchronous": ("SynchronousState",),
    "symbolic.assumptions": ("Assumption", "Assumptions"),
    "symbolic.notation": (
        "coupling",
        "degree",
        "delta",
        "i",
        "j",
        "lam",
        "mu",
        "omega",
        "phi",
        "s",
        "t",
        "tau",
        "variable",
    ),
    "system": ("System",),
}
_MODULES = ("models", "design", "plot", "simulate", "sweep", "validation", "files")

_migrations.install()

if _typing.TYPE_CHECKING:
    from symdelay import design as design
    from symdelay import files as files
    from symdelay import models
    from symdelay import plot as plot
    from symdelay import simulate as simulate
    from symdelay import sweep as sweep
    from symdelay import validation as validation
    from symdelay.analysis.export import DelayMatrices
    from symdelay.analysis.hopf.result import Hopf
    from symdelay.analysis.sensitivity import Sensitivities
    from symdelay.block import Block
    from symdelay.blocks.results import Crossing, Findings, Mode, ParameterWindows, Stability
    from symdelay.conditions.claims import ClaimVerdict
    from symdelay.conditions.report import Conditions, GraphConditions
    from symdelay.derivation import Derivation
    from symdelay.files import read_network
    from symdelay.maps import stability_map
    from symdelay.model import Model
    from symdelay.proofs.certificate import Certificate
    from symdelay.proofs.enclosures import Enclosure
    from symdelay.state.coexisting import Branch
    from symdelay.state.synchronous import SynchronousState
    from symdelay.symbolic.assumptions import Assumption, Assumptions
    from symdelay.symbolic.notation import (
        coupling,
        degree,
        delta,
        i,
        j,
        lam,
        mu,
        omega,
        phi,
        s,
        t,
        tau,
        variable,
    )
    from symdelay.system import System
else:  # A type checker that saw this function would accept every misspelt name.

    def __getattr__(name: str) -> _typing.Any:
        """Everything loads on first use, so that the command can answer Ctrl-C before SymPy is there."""
        if name in _MODULES:
            return _importlib.import_module(f"symdelay.{name}")
        for home, names in _HOMES.items():
            if name in names:
                return globals().setdefault(name, getattr(_importlib.import_module(f"symdelay.{home}"), name))
        raise AttributeError(f"module 'symdelay' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__, *_MODULES})
