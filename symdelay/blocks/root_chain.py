"""The chain of roots of a neutral block, from the coefficients of its highest power of s."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, reduce

import sympy as sp

from symdelay.blocks.complex_roots import complex_roots
from symdelay.blocks.equation import RootChain
from symdelay.blocks.quasi_polynomial import Parts, monic
from symdelay.errors import UndecidedError
from symdelay.precision import polynomials as poly
from symdelay.precision.functions import FUNCTIONS
from symdelay.precision.number import ONE, ZERO, Number, apply, total
from symdelay.precision.pairs import Complex
from symdelay.precision.scales import two_to

_ON_LINE_BITS = 512  # of sτ: a root whose real part agrees with the chain's so far lies on its line


class DifferencePart:
    """D(z) = 1 + Σ h_k·z^k, the factor of sⁿ in a monic χ of degree n. Far out, χ has the roots of D."""

    def __init__(self, parts: Parts) -> None:
        size = len(parts[0])
        self.advanced = any(len(part) > size for part in parts)
        last = max(k for k, part in enumerate(parts) if len(part) >= size)
        self._terms = [part[size - 1] if len(part) >= size else Complex(ZERO) for part in parts[: last + 1]]

    @staticmethod
    def of(parts: Parts) -> "DifferencePart | None":
        """None if χ is retarded."""
        return DifferencePart(parts) if any(len(part) >= len(parts[0]) for part in parts[1:]) else None

    @cached_property
    def growth(self) -> Number:
        """τ times the chain's position: the logarithm of the largest 1/|z| at which D vanishes."""
        square = highest([w.norm() for w in complex_roots(self._terms[::-1])])
        found = apply(sp.log, square) / 2
        return Number.computed(found.ball, found.limit, self._zero_if_on_axis)

    def _zero_if_on_axis(self) -> sp.Expr | None:
        """z = (1 - x)/(1 + x) takes the unit circle to the axis, where roots can be shown to lie."""
        most, one = len(self._terms) - 1, Complex(ONE)
        factors = ([[h], *[[one, -one]] * k, *[[one, one]] * (most - k)] for k, h in enumerate(self._terms))
        with suppress(UndecidedError):
            in_x = monic([reduce(poly.added, (reduce(poly.product, x) for x in factors))])[0]
            at_minus_one = [0] * (most + 1 - len(in_x))
            if max([x.real.sign() for x in complex_roots(in_x)] + at_minus_one) == 0:
                return sp.S.Zero
        return None

    @cached_property
    def is_left(self) -> bool:
        """Whether the chain lies left of the axis, which is the same at every τ > 0."""
        return not self.advanced and side(self.growth) < 0

    def chain(self, tau: Number) -> RootChain:
        if self.advanced:
            return RootChain(None, False)
        strong = None
        with suppress(UndecidedError):  # each delay can turn its term any way
            strong = self.is_left and total(h.norm().sqrt() for h in self._terms[1:]) < 1
        return RootChain(self.growth / tau, strong)


def side(position: Number) -> int:
    """The sign of a chain's position."""
    try:
        return position.sign()
    except UndecidedError:
        raise UndecidedError(
            "Undecided, because the chain of roots of this neutral equation is too near the imaginary axis "
            "to tell its side. Change the gain of the delayed highest derivative slightly."
        ) from None


def highest(numbers: Sequence[Number]) -> Number:
    """The largest, for which no tie has to be decided."""
    bar = max(x.ball(64).lower() for x in numbers)
    near = [x for x in dict.fromkeys(numbers) if not x.ball(64) < bar]
    if len(near) == 1:
        return near[0]

    def zero() -> sp.Expr | None:
        with suppress(UndecidedError):
            return None if max(x.sign() for x in near) else sp.S.Zero
        return None

    return Number.computed(
        lambda bits: reduce(FUNCTIONS[sp.Max].ball, (x.ball(bits) for x in near)),
        min(x.limit for x in near),
        zero,
    )


def deepened(parts: Parts) -> Parts:
    """With the precision that a count next to the chain takes, which a large graph would not allow."""

    def deep(x: Number) -> Number:
        return x if x.limit >= 4 * _ON_LINE_BITS else Number.computed(x.ball, 4 * _ON_LINE_BITS)

    return [[Complex(deep(c.real), deep(c.imag)) for c in part] for part in parts]


def just_right_of(position: Number, tau: Number, parts: Sequence[Sequence[Complex]] = ()) -> Number:
    """The line that parts the roots right of a chain from those on it.

    Long coefficients can put a root nearer to the chain, so they move the line nearer too.
    """
    ratios = (x.rational for part in parts for c in part for x in (c.real, c.imag))
    height = max((x.height_bits() for x in ratios if x is not None), default=0)
    line = position + two_to(-_ON_LINE_BITS - 2 * height) / tau
    return Number.computed(line.ball, max(line.limit, 4 * _ON_LINE_BITS))
