"""Each eigenvalue with its own equation."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symdelay.blocks.equation import Equation
from symdelay.blocks.family import Family, Line
from symdelay.blocks.scalar import Coefficients, ScalarEquation
from symdelay.modes.decomposition import Decomposition, ModeTerm
from symdelay.modes.spectrum.dense import Group
from symdelay.modes.spectrum.matrix import Eigenvalue
from symdelay.precision.number import ONE, ZERO, Number, total
from symdelay.precision.pairs import Complex
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.solver import WholeSystem


class Member(NamedTuple):
    """A mode. If `mirrored`, the conjugate eigenvalue adds the conjugate roots."""

    eigenvalue: Eigenvalue
    equation: Equation
    mirrored: bool = False

    @property
    def copies(self) -> int:
        return (self.eigenvalue.multiplicity or 1) * (2 if self.mirrored else 1)


class Members:
    """Makes each mode's equation once. `build(eigenvalue)` may replace how."""

    def __init__(
        self, decomposition: Decomposition, build: Callable[[Eigenvalue], Member] | None = None
    ) -> None:
        self.decomposition, self.state = decomposition, decomposition.matrix.state
        self.closed_form = build is None and self.lag is not None
        self._build = build or (self._block if self.closed_form else self._with_several_delays)
        self._made: dict[Callable, list[Member]] = {}

    @cached_property
    def lag(self) -> tuple[Number, Number] | None:
        """The offset and slope of the only delay; None where the closed forms do not apply."""
        stiff = any(x.constant for x in self.decomposition.terms if not x.order)
        if self.state.setting.symmetry_roots == 2 and stiff:
            return None  # that symmetry holds at one delay only, and a block is for all delays
        delays = {
            (x.offset.form(), x.slope.form()): x[:2] for x in self.decomposition.terms if x.offset or x.slope
        }
        return None if len(delays) > 1 else next(iter(delays.values()), (ZERO, ONE))

    @cached_property
    def family(self) -> Family:
        def line(delayed: bool, order: int) -> Line:
            terms = [
                x
                for x in self.decomposition.terms
                if x.order == order and bool(x.offset or x.slope) == delayed
            ]
            return Line(total(x.constant for x in terms), total(x.gain for x in terms))

        return Family([line(delayed, order) for delayed in (False, True) for order in (1, 0)])

    @cached_property
    def uniform(self) -> list[Member]:
        if self.decomposition.matrix.diagonal:
            return []
        return [self._build(Eigenvalue(Complex(ZERO), 1, np.ones(self.state.graph.size), uniform=True))]

    def of(self, group: Group) -> list[Member]:
        if group.members not in self._made:
            self._made[group.members] = [self._build(x) for x in group.members()]
        return self._made[group.members]

    def made(self) -> list[Member]:
        return self.uniform + [member for members in self._made.values() for member in members]

    def _symmetry(self, eigenvalue: Eigenvalue) -> int:
        return self.state.setting.symmetry_roots * eigenvalue.uniform

    def _block(self, eigenvalue: Eigenvalue) -> Member:
        coefficients = Coefficients(
            *(eigenvalue.value * gain + constant for constant, gain in self.family.lines)
        )
        equation = ScalarEquation(coefficients, self.state.digits, self._symmetry(eigenvalue))
        return Member(eigenvalue, equation, bool(eigenvalue.value.imag))

    def _with_several_delays(self, eigenvalue: Eigenvalue) -> Member:
        pencil = mode_pencil(self.decomposition.terms, eigenvalue.value, self._symmetry(eigenvalue))
        return Member(eigenvalue, WholeSystem(pencil, self.state.digits))


def mode_pencil(terms: tuple[ModeTerm, ...], lam: Complex, symmetry_roots: int) -> Pencil:
    """A complex λ and its conjugate together make a real pencil of size two."""
    entries = []
    for offset, slope, order, constant, gain in terms:
        value = lam * gain + constant
        cells = [(0, 0, value.real), (1, 1, value.real), (0, 1, -value.imag), (1, 0, value.imag)]
        entries += [
            Entry(row, column, order, x, offset, slope) for row, column, x in cells[: 4 if lam.imag else 1]
        ]
    return Pencil(2 if lam.imag else 1, tuple(entries), symmetry_roots)
