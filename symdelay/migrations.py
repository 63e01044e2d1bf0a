"""Opening the pickles of release 0.1.0, which name modules and classes that have since moved.

pickle imports a module and takes a name from it. This finder serves each old module as an empty one
that hands out today's objects. Nothing is loaded until such a pickle is opened.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# By old module: today's module, and the names that changed or went elsewhere.
_MOVED: dict[str, tuple[str, dict[str, str]]] = {
    "blocks.block": ("block", {}),
    "blocks.proof": ("proofs", {}),
    "blocks.proof.certificate": ("proofs.certificate", {}),
    "blocks.proof.enclosures": ("proofs.enclosures", {}),
    "network.branch": ("state.followed_branch", {}),
    "network.branches": ("state.coexisting", {}),
    "network.export": ("analysis.export", {"Matrices": "DelayMatrices"}),
    "network.sensitivity": ("analysis.sensitivity", {}),
    "network.setting": ("network.network", {"Setting": "Network"}),
    "network.start": ("state.start", {}),
    "network.state": ("state.synchronous", {}),
    "network.system": ("migrations", {"System": "_system"}),
    "symbolic.conditions": ("conditions", {}),
    "symbolic.conditions.claims": ("conditions.claims", {"Finding": "ClaimVerdict"}),
    "symbolic.conditions.crossings": ("conditions.crossings", {"Coefficients": "SymbolicCoefficients"}),
    "symbolic.conditions.deciding": ("conditions.deciding_mode", {"Deciding": "DecidingMode"}),
    "symbolic.conditions.decisive": ("conditions.decisive_roots", {}),
    "symbolic.conditions.report": ("conditions.report", {}),
    "symbolic.conditions.symbols": ("conditions.symbols", {}),
    "symbolic.conditions.theorem": ("conditions.theorem", {}),
    "symbolic.derivation": ("derivation", {"Delayed": "symbolic.symbolic_block:Delayed"}),
    "validation.report": ("validation.outcome", {"Finding": "CheckedAnswer"}),
    "validation.certificates": ("proofs.checking", {}),
}


def _today(module: str, name: str) -> Any:
    return getattr(importlib.import_module(f"symdelay.{module}"), name)


def _system(derivation: Any, network: Any, guess: Any, digits: int, whole: bool) -> Any:
    """A system was pickled by its parts."""
    model = _today("model", "Model")(network.linear.dynamics.given)
    problem = _today("analysis.along_delay", "ProblemAlongDelay")(network, guess, digits, whole)
    return _today("system", "System")(model, problem)


class _OldModules:
    """A finder and a loader, as importlib calls them."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name.startswith("symdelay.") and name.removeprefix("symdelay.") in _MOVED:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home, renamed = _MOVED[module.__name__.removeprefix("symdelay.")]

        def attribute(name: str) -> Any:
            if name.startswith("__"):
                raise AttributeError(name)
            elsewhere, _, name = renamed.get(name, name).rpartition(":")
            return _today(elsewhere or home, name)

        vars(module)["__getattr__"] = attribute


def install() -> None:
    sys.meta_path.append(_OldModules())
