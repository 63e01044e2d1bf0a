"""The parameters that are tuned, as one vector of doubles. Each double stands for its shortest decimal."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from symdelay.errors import InputError
from symdelay.network.binding import node_field
from symdelay.network.fields import exact_real, is_sequence
from symdelay.network.names import by_name, unknown_parameter
from symdelay.precision.numerals import quoted
from symdelay.symbolic.dynamics import Dynamics

MAX_GAINS = 500  # each step of the descent factorises a dense matrix of this order


class Gains(NamedTuple):
    """`places` says where each name is in the vector: at one index, or at a slice if it goes by node."""

    places: dict[str, int | slice]
    nodes: tuple
    low: np.ndarray
    high: np.ndarray

    @staticmethod
    def of(over: Any, model: Dynamics, nodes: Sequence) -> "Gains":
        if not isinstance(over, Mapping) or not over:
            raise InputError("over must give the bounds of each gain, as in over={'gamma': (0, 1)}.")
        kinds = {p.name: len(p.indices) for p in model.parameters if p.is_given}
        places: dict[str, int | slice] = {}
        pairs: list[tuple[float, float]] = []
        for name, bounds in by_name(over, kinds).items():
            if name not in kinds:
                raise InputError(unknown_parameter(name, kinds))
            if kinds[name] == 2:
                raise InputError(
                    f"{name} goes by edge, and only scalar and per-node parameters can be tuned. "
                    "Put a scalar factor in front of it, and tune that."
                )
            places[name] = slice(len(pairs), len(pairs) + len(nodes)) if kinds[name] else len(pairs)
            pairs += _pairs_by_node(bounds, name, nodes) if kinds[name] else [_pair(bounds, name)]
        if len(pairs) > MAX_GAINS:
            raise InputError(
                f"There are {len(pairs)} gains to tune, and the limit is {MAX_GAINS}. Let nodes share a "
                "scalar gain, as in gamma*share[i]."
            )
        return Gains(places, tuple(nodes), *np.array(pairs).T)

    @property
    def width(self) -> np.ndarray:
        return self.high - self.low

    def clipped(self, x: np.ndarray) -> np.ndarray:
        return np.clip(x, self.low, self.high) + 0.0  # which leaves no negative zero

    def named(self, x: np.ndarray) -> dict[str, Any]:
        """As `Model.on` takes them."""
        entries = x.tolist()
        return {
            name: entries[at] if isinstance(at, int) else dict(zip(self.nodes, entries[at], strict=True))
            for name, at in self.places.items()
        }

    def start(self, given: Mapping[str, Any]) -> np.ndarray:
        """The given values, brought within the bounds. Any other gain is at the middle of its own."""
        x = (self.low + self.high) / 2
        for name in self.places.keys() & given.keys():
            at, value = self.places[name], given[name]
            is_scalar = isinstance(at, int)
            x[at] = (
                float(exact_real(value, name)) if is_scalar else node_field(value, name, self.nodes).doubles
            )
        return self.clipped(x)

    def on_bounds(self, x: np.ndarray) -> dict[str, Any]:
        """By name, "low" or "high", or a mapping of those by node. A gain that cannot move is left out."""
        # A bound that has no answer itself, such as a stiffness of 0, can only be approached.
        low, high = (np.abs(x - bound) <= np.spacing(self.width) for bound in (self.low, self.high))
        sides = np.select([self.width == 0, low, high], ["", "low", "high"], "")
        found = {
            name: side if isinstance(side, str) else {node: y for node, y in side.items() if y}
            for name, side in self.named(sides).items()
        }
        return {name: side for name, side in found.items() if side}


def _pairs_by_node(bounds: Any, name: str, nodes: Sequence) -> list[tuple[float, float]]:
    if isinstance(bounds, Mapping):
        node_field(dict.fromkeys(bounds, 0), f"The mapping of bounds on {name}", nodes)
        bounds = [bounds[node] for node in nodes]
    elif not (is_sequence(bounds) and any(map(is_sequence, bounds))):
        return [_pair(bounds, name)] * len(nodes)
    if len(bounds) != len(nodes):
        raise InputError(
            f"{name} has {len(bounds)} pairs of bounds, but the graph has {len(nodes)} nodes. "
            "Give one pair for all, or one per node."
        )
    return [_pair(x, f"{name} at node {node!r}") for node, x in zip(nodes, bounds, strict=True)]


def _pair(bounds: Any, name: str) -> tuple[float, float]:
    if not is_sequence(bounds) or isinstance(bounds, Mapping) or len(bounds) != 2:
        raise InputError(f"The bounds on {name} are {quoted(bounds)}. Give one pair (low, high).")
    low, high = (
        _inside(exact_real(x, f"A bound on {name}"), inward)
        for x, inward in zip(bounds, (1, -1), strict=True)
    )
    if low > high:
        raise InputError(
            f"No decimal lies between the bounds {quoted(bounds)} on {name}. Give a pair with low < high."
        )
    return low, high


def _inside(bound: sp.Expr, inward: int) -> float:
    """The nearest double whose decimal does not lie outside the bound."""
    x = float(bound.evalf(40))
    while (sp.Rational(repr(x)) - bound) * inward < 0:
        x = math.nextafter(x, inward * math.inf)
    return x
