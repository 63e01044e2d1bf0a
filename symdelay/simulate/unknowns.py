"""What is integrated, what is solved for at each evaluation, and where a term finds its inputs."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from symdelay.network.network import Network
from symdelay.simulate.equations import DeviationTerm, Input


class Read(NamedTuple):
    """A place of the integrator's vector, `delay` ago. A top's mean is taken from `near` to `far`."""

    place: int
    delay: float
    near: float
    far: float


class Unknowns:
    """A site's top is its highest derivative, or an algebraic unknown itself. `orders` has their orders.

    The integrator's vector begins with the `lower` derivatives, as (site, order). It has a memory only for
    what it integrates. So for each of the `recorded` sites a lag w' = top - w follows, and w + w' gives
    the top at any earlier time.
    """

    def __init__(self, network: Network, terms: list[DeviationTerm]) -> None:
        self.network, self.terms = network, terms
        self._inputs = [x for term in terms for x in term.inputs]
        self.orders = np.zeros(network.sites, dtype=int)
        for x in self._inputs:
            np.maximum.at(self.orders, x.sites[x.used], x.order)
        self.lower = sorted(
            ((site, k) for site, order in enumerate(self.orders.tolist()) for k in range(order)),
            key=lambda x: (x[0] // network.graph.size, x[1], x[0]),
        )

    def is_top(self, x: Input) -> np.ndarray:
        return x.used & (self.orders[x.sites] == x.order)

    def is_solved(self, x: Input) -> np.ndarray:
        return self.is_top(x) & (x.delays == 0)

    @property
    def is_affine(self) -> bool:
        """Whether one step of Newton's method from zero gives the tops."""
        return all(x.affine for x in self._inputs if self.is_solved(x).any())

    @property
    def shown(self) -> np.ndarray:
        """The orders at the sites of the user's variables."""
        return self.orders[: len(self.network.linear.dynamics.variables) * self.network.graph.size]

    @cached_property
    def recorded(self) -> list[int]:
        delayed = (x.sites[self.is_top(x) & (x.delays > 0)] for x in self._inputs)
        return np.unique(np.concatenate([np.flatnonzero(self.shown == 0), *delayed])).tolist()

    @cached_property
    def places(self) -> dict[tuple[int, int], int]:
        """In the integrator's vector, by site and order."""
        tops = [(site, int(self.orders[site])) for site in self.recorded]
        return {x: n for n, x in enumerate(self.lower + tops)}

    @cached_property
    def reads(self) -> dict[Read, int]:
        """All that the terms read of the integrator, each with its slot.

        The slots before these hold the tops, by site, and then a zero for the inputs that are not used.
        """
        found = (key for x in self._inputs for key in self._keys(x).values())
        return {key: n for n, key in enumerate(dict.fromkeys(found), self.network.sites + 1)}

    def slots(self, x: Input) -> np.ndarray:
        found = np.where(self.is_solved(x), x.sites, self.network.sites)
        for n, key in self._keys(x).items():
            found[n] = self.reads[key]
        return found

    def _keys(self, x: Input) -> dict[int, Read]:
        read = np.flatnonzero(x.used & ~self.is_solved(x)).tolist()
        delays = np.vstack([x.delays, np.where(self.is_top(x), x.cell, x.delays)]).T.tolist()
        return {n: Read(self.places[int(x.sites[n]), x.order], *delays[n]) for n in read}
