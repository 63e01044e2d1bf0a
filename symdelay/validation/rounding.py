"""Whether rounding the inputs can turn a verdict."""

from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import sympy as sp

from symdelay.block import Block
from symdelay.blocks.screen import BlockScreen
from symdelay.errors import SymdelayError
from symdelay.precision.rough import Rough
from symdelay.validation.cases import TableQuestion
from symdelay.validation.quantities import paper_coefficients, suits_doubles, value_of

KEPT_DIGITS = 15  # what R, MATLAB and spreadsheets write of a double


def explains(case: TableQuestion, verdict: bool, input_digits: int | None) -> bool:
    """Whether `verdict` is right at some corner of the box of inputs that round to the row's.

    Inputs of equal size round alike, so they move together. Of a system, and of a block that is
    not the paper's, only the delay moves.
    """
    assert case.tau is not None
    # A general row's cells are not its block's coefficients.
    given = None if case.general else paper_coefficients(case.subject)
    block = case.subject if isinstance(case.subject, Block) else None
    if not given or not all(isinstance(x, sp.Rational | sp.Float) for x in given):
        block, given = None, [sp.S.Zero] * 4
    inputs = [*(Fraction(value_of(x)) for x in given), case.tau]
    slack = {abs(x): _slack(abs(x), input_digits) for x in inputs}
    moving = [size for size in slack if slack[size]]
    if not moving or (block and not block.symmetry_roots and _settled(inputs, slack)):
        return False
    for signs in product((-1, 1), repeat=len(moving)):
        moved = {size: size + sign * slack[size] for size, sign in zip(moving, signs, strict=True)}
        a, b, a_tau, b_tau, tau = (moved.get(x, x) if x >= 0 else -moved.get(-x, -x) for x in inputs)
        with suppress(SymdelayError):
            subject = Block(a, b, a_tau, b_tau, block.digits, block.symmetry_roots) if block else case.subject
            if subject.is_stable(tau) == verdict:
                return True
    return False


def _slack(size: Fraction, digits: int | None) -> Fraction:
    """Half a unit in the last digit kept. By default a double is taken to be exact, since it is."""
    if not size or (digits is None and size < 1e300 and float(size) == size):
        return Fraction(0)
    leading = (Decimal(size.numerator) / size.denominator).adjusted()
    return 5 * Fraction(10) ** (leading - (digits or KEPT_DIGITS))


def _settled(inputs: list[Fraction], slack: dict[Fraction, Fraction]) -> bool:
    """Whether doubles show one verdict throughout the box, as they nearly always do."""
    if not all(map(suits_doubles, slack)):
        return False
    exact = (Rough.of(np.array([float(x)])) for x in inputs)
    a, b, a_tau, b_tau, tau = (
        Rough(x.mid, x.rad + float(slack[abs(given)])) for x, given in zip(exact, inputs, strict=True)
    )
    screen = BlockScreen([a, b, a_tau, b_tau])
    return bool((screen.unstable(tau)[1] | screen.hopeless)[0])
