"""Each eigenvalue with its own equation."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from flint import acb

from symdelay.blocks.equation import Equation, Event
from symdelay.blocks.family import BlockFamily
from symdelay.blocks.polynomial_family import InLambda
from symdelay.blocks.scalar import ScalarEquation
from symdelay.blocks.spans import Family
from symdelay.modes.characteristic import Characteristic
from symdelay.modes.decomposition import Decomposition
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.spectrum.matrix import Eigenvalue
from symdelay.precision.number import ZERO, Number
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working
from symdelay.whole.solver import WholeSystem


class Eigenmode(NamedTuple):
    """A mode. If `mirrored`, the conjugate eigenvalue adds the conjugate roots.

    The closed forms must settle every coincidence among a block's coefficients, even one that does not
    matter. Where they cannot, `general()` gives the same mode by the argument principle.
    """

    eigenvalue: Eigenvalue
    equation: Equation
    mirrored: bool = False
    general: "Callable[[], Eigenmode] | None" = None

    @property
    def copies(self) -> int:
        return (self.eigenvalue.multiplicity or self.eigenvalue.at_least) * (2 if self.mirrored else 1)


class Eigenmodes:
    """Makes each mode's equation once. `build(eigenvalue)` may replace how."""

    def __init__(
        self, decomposition: Decomposition, build: Callable[[Eigenvalue], Eigenmode] | None = None
    ) -> None:
        self.decomposition, self.state = decomposition, decomposition.matrix.state
        self._characteristic = decomposition.characteristic
        self._commensurate = None if build else self._characteristic.commensurate
        self.closed_form = self._commensurate is not None
        self.build = build or (self._block if self.closed_form else self._by_argument_principle)
        self._made: dict[Callable, list[Eigenmode]] = {}
        self._generals: list[Eigenmode] = []

    @property
    def lag(self) -> tuple[Number, Number] | None:
        """The offset and slope of the delay in which the closed forms are written, if they apply."""
        return self._commensurate and self._characteristic.line(self._commensurate.delay)

    @property
    def parts(self) -> InLambda:
        """Of all blocks, where the closed forms apply."""
        assert self._commensurate is not None
        return self._commensurate.parts

    @cached_property
    def family(self) -> Family | None:
        """All blocks in doubles; None if there is no closed form, or every block keeps a root at zero."""
        found = self._commensurate
        if found is None or self._characteristic.in_every > found.removed:
            return None
        return BlockFamily.of(found.parts, self.decomposition.matrix.norm)

    @cached_property
    def uniform(self) -> list[Eigenmode]:
        if self.decomposition.matrix.diagonal:
            return []
        return [self.build(Eigenvalue(Complex(ZERO), 1, np.ones(self.state.graph.size), uniform=True))]

    def of(self, group: EigenvalueGroup) -> list[Eigenmode]:
        if group.eigenvalues not in self._made:
            self._made[group.eigenvalues] = [self.build(x) for x in group.eigenvalues()]
        return self._made[group.eigenvalues]

    def made_of(self, groups: list[EigenvalueGroup]) -> list[Eigenmode]:
        return [eigenmode for group in groups for eigenmode in self._made.get(group.eigenvalues, ())]

    def made(self) -> list[Eigenmode]:
        return (
            self.uniform
            + self._generals
            + [eigenmode for eigenmodes in self._made.values() for eigenmode in eigenmodes]
        )

    def block_at(self, lam: Complex, uniform: bool, digits: int) -> ScalarEquation:
        assert self._commensurate is not None
        forced = self._characteristic.forced(uniform) - self._commensurate.removed
        return ScalarEquation.of(self._commensurate.at(lam), digits, forced)

    def _block(self, eigenvalue: Eigenvalue) -> Eigenmode:
        @cache
        def general() -> Eigenmode:
            self._generals.append(self._by_argument_principle(eigenvalue))
            return self._generals[-1]

        equation = self.block_at(eigenvalue.value, eigenvalue.uniform, self.state.digits)
        return Eigenmode(eigenvalue, equation, bool(eigenvalue.value.imag), general)

    def _by_argument_principle(self, eigenvalue: Eigenvalue) -> Eigenmode:
        delay = self._commensurate and self._commensurate.delay
        pencil = self._characteristic.pencil(eigenvalue.value, eigenvalue.uniform, delay)
        return Eigenmode(eigenvalue, WholeSystem(pencil, self.state.digits))


def belongs_to_conjugate(characteristic: Characteristic, lam: Complex, event: Event) -> bool:
    """Whether the root at +i|ω| belongs to the conjugate of λ."""
    if not lam.imag:
        return False
    with working(96):
        s = acb(0, abs(event.frequency.ball(96)))
        own, other = (characteristic.ball(s, x.ball(96), event.delay, 96) for x in (lam, lam.conjugate()))
        return bool(abs(other) < abs(own))
