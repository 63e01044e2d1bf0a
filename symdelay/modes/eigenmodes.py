"""Each eigenvalue with its own equation."""

from collections.abc import Callable
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from flint import acb

from symdelay.blocks.equation import Equation, Event
from symdelay.blocks.family import BlockFamily, Line
from symdelay.blocks.scalar import Coefficients, ScalarEquation
from symdelay.modes.decomposition import Decomposition, ModeTerm
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.spectrum.matrix import Eigenvalue
from symdelay.precision.number import ONE, ZERO, Number, total
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working
from symdelay.whole.pencil import Entry, Pencil, Symmetry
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
        return (self.eigenvalue.multiplicity or 1) * (2 if self.mirrored else 1)


class Eigenmodes:
    """Makes each mode's equation once. `build(eigenvalue)` may replace how."""

    def __init__(
        self, decomposition: Decomposition, build: Callable[[Eigenvalue], Eigenmode] | None = None
    ) -> None:
        self.decomposition, self.state = decomposition, decomposition.matrix.state
        self.closed_form = build is None and self.lag is not None
        self._build = build or (self._block if self.closed_form else self._with_several_delays)
        self._made: dict[Callable, list[Eigenmode]] = {}
        self._generals: list[Eigenmode] = []

    @cached_property
    def lag(self) -> tuple[Number, Number] | None:
        """The offset and slope of the only delay; None where the closed forms do not apply."""
        stiffness = (x.constant for x in self.decomposition.terms if not x.order)
        if self.state.network.symmetry_roots == 2 and any(stiffness):
            return None  # that symmetry holds at one delay only, and a block is for all delays
        delays = {
            (x.offset.form(), x.slope.form()): x[:2] for x in self.decomposition.terms if x.offset or x.slope
        }
        return None if len(delays) > 1 else next(iter(delays.values()), (ZERO, ONE))

    @cached_property
    def lines(self) -> list[Line]:
        """a, b, a_tau and b_tau."""

        def line(delayed: bool, order: int) -> Line:
            terms = [
                x
                for x in self.decomposition.terms
                if x.order == order and bool(x.offset or x.slope) == delayed
            ]
            return Line(total(x.constant for x in terms), total(x.gain for x in terms))

        return [line(delayed, order) for delayed in (False, True) for order in (1, 0)]

    @cached_property
    def family(self) -> BlockFamily:
        return BlockFamily(self.lines, self.decomposition.matrix.norm)

    @cached_property
    def uniform(self) -> list[Eigenmode]:
        if self.decomposition.matrix.diagonal:
            return []
        return [self._build(Eigenvalue(Complex(ZERO), 1, np.ones(self.state.graph.size), uniform=True))]

    def of(self, group: EigenvalueGroup) -> list[Eigenmode]:
        if group.eigenvalues not in self._made:
            self._made[group.eigenvalues] = [self._build(x) for x in group.eigenvalues()]
        return self._made[group.eigenvalues]

    def made(self) -> list[Eigenmode]:
        return (
            self.uniform
            + self._generals
            + [eigenmode for eigenmodes in self._made.values() for eigenmode in eigenmodes]
        )

    def _symmetry(self, eigenvalue: Eigenvalue) -> int:
        return self.state.network.symmetry_roots * eigenvalue.uniform

    def _block(self, eigenvalue: Eigenvalue) -> Eigenmode:
        coefficients = Coefficients(*(eigenvalue.value * gain + constant for constant, gain in self.lines))
        equation = ScalarEquation(coefficients, self.state.digits, self._symmetry(eigenvalue))

        @cache
        def general() -> Eigenmode:
            places = product((ZERO, ONE), (1, 0))
            terms = tuple(ModeTerm(ZERO, *x, *line) for x, line in zip(places, self.lines, strict=True))
            self._generals.append(self._by_argument_principle(terms, eigenvalue))
            return self._generals[-1]

        return Eigenmode(eigenvalue, equation, bool(eigenvalue.value.imag), general)

    def _with_several_delays(self, eigenvalue: Eigenvalue) -> Eigenmode:
        return self._by_argument_principle(self.decomposition.terms, eigenvalue)

    def _by_argument_principle(self, terms: tuple[ModeTerm, ...], eigenvalue: Eigenvalue) -> Eigenmode:
        pencil = mode_pencil(terms, eigenvalue.value, self._symmetry(eigenvalue))
        return Eigenmode(eigenvalue, WholeSystem(pencil, self.state.digits))


def mode_pencil(terms: tuple[ModeTerm, ...], lam: Complex, symmetry_roots: int) -> Pencil:
    """A complex λ and its conjugate together make a real pencil of size two."""
    entries = []
    for offset, slope, order, constant, gain in terms:
        value = lam * gain + constant
        cells = [(0, 0, value.real), (1, 1, value.real), (0, 1, -value.imag), (1, 0, value.imag)]
        entries += [
            Entry(row, column, order, x, offset, slope) for row, column, x in cells[: 4 if lam.imag else 1]
        ]
    size = 2 if lam.imag else 1
    entries += [Entry(n, n, 2, ONE, ZERO, ZERO) for n in range(size)]
    return Pencil(size, tuple(entries), (Symmetry({0: (ONE,)}, symmetry_roots),) if symmetry_roots else ())


def belongs_to_conjugate(terms: tuple[ModeTerm, ...], lam: Complex, event: Event) -> bool:
    """Whether the root at +i|ω| belongs to the conjugate of λ."""
    if not lam.imag:
        return False
    with working(96):
        s, tau = acb(0, abs(event.frequency.ball(96))), event.delay.ball(96)
        residuals = [s * s, s * s]
        for n, value in enumerate((lam.ball(96), lam.ball(96).conjugate())):
            for offset, slope, order, constant, gain in terms:
                decay = (-s * (offset.ball(96) + slope.ball(96) * tau)).exp()
                residuals[n] += (constant.ball(96) + value * gain.ball(96)) * (s if order else 1) * decay
        return bool(abs(residuals[1]) < abs(residuals[0]))
