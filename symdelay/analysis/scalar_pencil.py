"""A characteristic function that has no closed-form crossings, as a pencil of size one."""

from collections import defaultdict
from collections.abc import Iterator
from math import factorial
from typing import NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.evaluate import evaluate
from symdelay.precision.number import NUMBERS, ONE, Number
from symdelay.precision.scales import rate_exponent, two_to
from symdelay.symbolic.delays import delay_line
from symdelay.symbolic.notation import s, tau
from symdelay.whole.delay_range.along_delay import MovingPencil
from symdelay.whole.pencil import Entry, Pencil, Symmetry
from symdelay.whole.solver import WholeSystem


class ScalarPencil(NamedTuple):
    """Σ value·s^power·exp(-s·delay) over s^`false_roots`, where the sum vanishes to that order.

    `terms` are (delay, power, value). A value is real, and a sum of terms c·τ^k·exp(r·τ).
    """

    terms: tuple[tuple[sp.Expr, int, sp.Expr], ...]
    false_roots: int = 0

    @property
    def expression(self) -> sp.Expr:
        return sp.Add(*(x * s**n * sp.exp(-delay * s) for delay, n, x in self.terms)) / s**self.false_roots

    @property
    def moves(self) -> bool:
        return any(x.has(tau) for *_, x in self.terms)

    def taylor(self, order: int) -> sp.Expr:
        """The sum's coefficient of s^`order`."""
        lower = ((delay, order - n, x) for delay, n, x in self.terms if n <= order)
        return sp.expand(sp.Add(*(x * (-delay) ** k / factorial(k) for delay, k, x in lower)))

    def order_at_zero(self, most: int) -> int:
        """To which the sum vanishes at every τ, up to `most`."""
        return next((n for n in range(most) if any(_by_shape(self.taylor(n)).values())), most)

    def solver(self, digits: int, left_out: int) -> WholeSystem:
        lines = [delay_line(delay) for delay, *_ in self.terms]
        symmetries = (Symmetry({0: (ONE,)}, left_out),) if left_out else ()
        has_pole = any(not x.subs(tau, 0).is_finite for *_, x in self.terms)

        def pencil(at: Number) -> Pencil:
            if has_pole and not at:
                raise InputError("A coefficient has a pole at τ = 0. Give a positive delay.")
            entries = (
                Entry(0, 0, power, evaluate(x, {tau: at}, NUMBERS), *line)
                for (_, power, x), line in zip(self.terms, lines, strict=True)
            )
            return Pencil(1, tuple(entries), symmetries)

        if not self.moves:
            return WholeSystem(pencil(ONE), digits)
        return WholeSystem(MovingPencil(pencil, float(two_to(rate_exponent(self._rates())))), digits)

    def _rates(self) -> Iterator[tuple[Number, int]]:
        """Constants, each with the power of a rate that it is."""
        degree = max(n for delay, n, _ in self.terms if delay == 0)
        for _, n, value in self.terms:
            yield from ((Number.of(x.exp.diff(tau)), 1) for x in value.atoms(sp.exp) if x.has(tau))
            for shape, c in _by_shape(value).items():
                if power := degree - n + int(shape.as_powers_dict().get(tau, 0)):
                    yield (c, power) if power > 0 else (1 / c, -power)


def _by_shape(expr: sp.Expr) -> dict[sp.Expr, Number]:
    """The constant factor of each function of τ in an expanded sum."""
    found = defaultdict(list)
    for term in sp.Add.make_args(expr):
        constant, shape = term.as_independent(tau, as_Add=False)
        found[shape].append(constant)
    return {shape: Number.of(sp.Add(*constants)) for shape, constants in found.items()}
