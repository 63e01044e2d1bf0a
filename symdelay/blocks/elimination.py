"""The crossing frequencies of a block of any degree, from the real roots of its resultant."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property, partial
from typing import NamedTuple

import sympy as sp
from flint import arb, arb_poly

from symdelay.blocks.crossing_frequencies import Frequency
from symdelay.blocks.directions import AxisPoint
from symdelay.blocks.exact_algebra import Exact, Point, S, Z, coefficients, joined, lifted
from symdelay.blocks.quasi_polynomial import Parts, is_real, limit_of
from symdelay.blocks.real_roots import Root, by_powers_of_two, exact_real_roots, inseparable, real_roots
from symdelay.blocks.resultant import common_root, on_circle, resultant
from symdelay.errors import UndecidedError
from symdelay.precision.number import ONE, PI, ZERO, Number, apply, ordered
from symdelay.precision.pairs import Complex
from symdelay.precision.working import working

_PLAIN_BITS = 256  # what balls of this precision leave open goes to exact algebra


class Angle(NamedTuple):
    """exp(-iωτ) = (t - i)/(t + i), where None is t = ∞. `roots()` counts those that lie on the axis there."""

    t: Number | None
    roots: Callable[[], int]

    @property
    def z(self) -> Complex:
        if self.t is None:
            return Complex(ONE)
        return Complex(self.t * self.t - 1, self.t * -2) / (self.t * self.t + 1)

    def phase(self, sign: int) -> Number:
        """|ω|·τ at the first positive delay, for ω of this sign."""
        return 2 * PI if self.t is None else PI - apply(sp.atan, self.t) * (2 * sign)


def exact_on_circle(point: Point, chi: Exact) -> tuple[list[Exact], list[Exact]]:
    """A and B. The variable of s now stands for ω."""
    return on_circle([point.real_and_imag(part, turned=True) for part in coefficients(chi, Z)])


class Elimination:
    """χ is monic and has a delayed part. Its parts share no root on the axis."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._limit = limit_of(parts)
        self._balls = cache(self._on_circle)

    def frequencies(self) -> list[Frequency]:
        """One for each root that crosses. With real coefficients only ω > 0 is listed, as a pair."""
        real = is_real(self._parts)
        found: list[Frequency] = []
        roots = real_roots(by_powers_of_two(self._resultant), self._limit, self._exact_roots)
        for n, root in enumerate(roots):
            if root.value > 0 or (root.value < 0 and not real):
                near = [ZERO, *(x.value for x in roots[max(n - 1, 0) : n + 2] if x is not root)]
                found += self._frequencies_at(root, near, 2 if real else 1)
        return found

    def _frequencies_at(self, root: Root, near: list[Number], size: int) -> Iterator[Frequency]:
        omega = root.value
        angles = [self._only_angle(root)] if root.multiplicity == 1 else self._angles(root)
        for angle in angles:
            place = AxisPoint(self._parts, omega, angle.z)
            if root.multiplicity == 1 or not place.slope(_PLAIN_BITS).contains(0):
                directions = [Number.computed(place.slope, self._limit).sign()]
            else:
                reach = ordered([abs(x - omega) for x in near], lambda gap: gap, 16)[0] / 3
                directions = place.directions(angle.roots(), reach, [x.z for x in angles if x is not angle])
            first = Frequency(omega, partial(angle.phase, omega.sign()), 0, size)
            yield from (first.twin(omega, direction, size) for direction in directions)

    def _only_angle(self, root: Root) -> Angle:
        """A simple root of the resultant is always a true crossing, of one simple root."""

        def values(bits: int) -> list[list[arb]]:
            with working(bits):
                return [[c(root.value.ball(bits)) for c in x] for x in self._balls(bits)]

        def enclose(bits: int) -> arb:
            top, bottom = common_root(*values(bits))
            return top / bottom

        def form() -> sp.Expr | None:
            with suppress(UndecidedError):
                t = self._angles(root)[0].t
                return None if t is None else t.form()
            return None

        may_start = all(x[-1].contains(0) for x in values(_PLAIN_BITS))
        if may_start and all(root.point().vanishes(x[-1]) for x in self._exact[1]):
            return Angle(None, lambda: 1)
        return Angle(Number.computed(enclose, self._limit, form), lambda: 1)

    def _angles(self, root: Root) -> list[Angle]:
        """None at all for a false frequency, at which two values of z mirror each other in the circle."""
        point, pair = root.point(), self._exact[1]
        t = point.variables[Z]
        forward, backward = ([joined(x[::step], t) for x in pair] for step in (1, -1))
        if (common := point.gcd(forward[0], forward[1], Z)).is_zero():
            raise inseparable()
        found = [
            Angle(x.value, partial(_order, x.point(), forward)) for x in exact_real_roots(point, common, Z)
        ]
        if all(point.vanishes(x[-1]) for x in pair):
            found.append(Angle(None, partial(_order, point.with_root(Z, ZERO, t), backward)))
        return found

    def _on_circle(self, bits: int) -> tuple[list[arb_poly], list[arb_poly]]:
        with working(bits):
            turned = [[c.ball(bits) * 1j ** (n % 4) for n, c in enumerate(part)] for part in self._parts]
            return on_circle([(arb_poly([c.real for c in x]), arb_poly([c.imag for c in x])) for x in turned])

    def _resultant(self, bits: int) -> arb_poly:
        with working(bits):
            return resultant(*self._balls(bits))

    @cached_property
    def _exact(self) -> tuple[Point, tuple[list[Exact], list[Exact]]]:
        point, chi = lifted(self._parts)
        return point, exact_on_circle(point, chi)

    def _exact_roots(self) -> list[Root]:
        point, (a, b) = self._exact
        return exact_real_roots(point, resultant(a, b, point.reduced), S)


def _order(point: Point, pair: list[Exact]) -> int:
    """The lowest order of a derivative by ω and t that does not vanish."""
    level = [[x] for x in pair]
    order = 0
    while True:
        order, level = order + 1, [[row[0].derivative(Z), *(x.derivative(S) for x in row)] for row in level]
        derivatives = [x for row in level for x in row]
        plain = any(not point.ball(x, _PLAIN_BITS).contains(0) for x in derivatives)
        if plain or not all(map(point.vanishes, derivatives)):
            return order
