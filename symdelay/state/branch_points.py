"""The state where another branch crosses its own. Newton's method fails there, but the branch is smooth."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np
from flint import arb

from symdelay.errors import UndecidedError
from symdelay.precision.evaluate import midpoints
from symdelay.precision.number import Number
from symdelay.precision.working import working
from symdelay.state.equations import DELAY
from symdelay.state.synchronous import State

_MAX_NODES = 120  # on either side


class AtBranchPoint(UndecidedError):
    def __init__(self, *_: object) -> None:
        super().__init__("Undecided, because the synchronous state branches here. Move the delay slightly.")

    def __reduce__(self) -> tuple[type, tuple]:
        return UndecidedError, self.args  # a pickle names only public classes


class Interpolant:
    """Through the states at `centre` ± `step`, ± 2·`step` and so on."""

    def __init__(
        self, state_at: Callable[[Number], State], centre: float, step: float, nodes: int = _MAX_NODES
    ) -> None:
        self._nodes = nodes
        self.centre, self.step, self._state_at = centre, step, state_at
        self._states: dict[int, State] = {}

    def balls(self, tau: Number, bits: int) -> np.ndarray:
        """The values, Ω, τ and the slack. The error is estimated from the last terms, with a margin."""
        with working(fine := bits + 64):
            x = (tau.ball(fine) - self.centre) / self.step
            nodes: list[int] = []
            row: list[np.ndarray] = []
            for n in (side * k for k in range(1, self._nodes + 1) for side in (1, -1)):
                last, row = row, [self._values(n, fine)]
                for node, before in zip(reversed(nodes), last, strict=True):  # Neville's scheme
                    row.append(midpoints(row[-1] + (row[-1] - before) * ((x - n) / (n - node))))
                nodes.append(n)
                units = self._states[1].units[:DELAY]
                errors = units * arb((1, -bits))
                if len(row) > 3 and all((abs(row[-1] - other) * 16 < errors).all() for other in row[-3:-1]):
                    return np.r_[row[-1] + errors * arb(0, 1), tau.ball(fine), arb(0)]
        raise AtBranchPoint

    def _values(self, n: int, bits: int) -> np.ndarray:
        if n not in self._states:
            self._states[n] = self._state_at(Number.of(Fraction(self.centre) + n * Fraction(self.step)))
        point = self._states[n].balls(bits).point
        return midpoints(np.array([*point.values, point.frequency]))
