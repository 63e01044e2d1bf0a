"""Sorting delays into classes, each the whole multiples of one delay, and showing classes independent."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.whole.pencil import Entry
from symdelay.whole.spreads import delay_key, vanishes
from symdelay.whole.values import Array, double

_NOT_ROUNDING = 1e-14  # a fraction that misses a ratio by this share is not tried exactly


class Classes(NamedTuple):
    """By entry, its class and which multiple it is. `members` has one entry of each class."""

    label: Array
    multiple: Array
    members: list[Entry]

    @staticmethod
    def of(entries: Sequence[Entry], largest: int) -> "Classes":
        """With multiples up to `largest`, which hold at every τ. With 1, only equal delays are joined."""
        members: list[Entry] = []
        ratios: list[list[Fraction]] = []
        places: dict[Hashable, tuple[int, Fraction]] = {}
        for name, e in {delay_key(e): e for e in entries}.items():
            for label, member in enumerate(members):
                ratio = _ratio(e, member, largest)
                if ratio and max(ratio, *ratios[label]) / _divisor([ratio, *ratios[label]]) <= largest:
                    break
            else:
                label, ratio = len(members), Fraction(1)
                members.append(e)
                ratios.append([])
            ratios[label].append(ratio)
            places[name] = label, ratio
        divisors = list(map(_divisor, ratios))
        found = [(k, int(x / divisors[k])) for k, x in (places[delay_key(e)] for e in entries)]
        labels, multiples = np.array(found).T
        return Classes(labels, multiples, members)

    @property
    def are_independent(self) -> bool:
        """Whether no rational relation is shown to hold among them. They are frozen."""
        if len(self.members) == 1:
            return True
        sums = [sp.expand(e.offset.form() / self.members[0].offset.form()) for e in self.members]
        if len(sums) == 2 and sums[1].is_rational is False:
            return True
        parts = [sp.expand(e.offset.form()).as_coefficients_dict() for e in self.members]
        basis = list({x for part in parts for x in part})
        if not all(_is_basic(x) for product in basis for x in sp.Mul.make_args(product)):
            return False
        return sp.Matrix([[part.get(x, 0) for x in basis] for part in parts]).rank() == len(parts)


def _is_basic(factor: sp.Expr) -> bool:
    """Distinct products of a power of π and the root of a square-free number are linearly independent."""
    base, exponent = factor.as_base_exp()
    if base == sp.pi or factor == 1:
        return bool(exponent.is_Rational)
    # SymPy takes every square out of a number this small.
    return bool(base.is_Integer and 0 < base < 2**30 and exponent == sp.S.Half)


def _divisor(ratios: list[Fraction]) -> Fraction:
    return Fraction(math.gcd(*(x.numerator for x in ratios)), math.lcm(*(x.denominator for x in ratios)))


def _ratio(e: Entry, other: Entry, largest: int) -> Fraction | None:
    top, bottom = (double(x.offset) + double(x.slope) for x in (e, other))
    if not (top and bottom):
        return None
    ratio = Fraction(top / bottom).limit_denominator(largest)
    if abs(ratio * bottom - top) > _NOT_ROUNDING * top:
        return None
    return (
        ratio
        if vanishes(e.offset - other.offset * ratio) and vanishes(e.slope - other.slope * ratio)
        else None
    )
