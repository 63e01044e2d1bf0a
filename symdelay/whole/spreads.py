"""What is known exactly of an entry's delay, be it a point or spread by a kernel."""

import math
from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import combinations_with_replacement

import sympy as sp
from flint import arb

from symdelay.precision.evaluate import BALLS, evaluate
from symdelay.precision.exponentials import exponentials, integral
from symdelay.precision.kernels import Kernel, mean
from symdelay.precision.number import NUMBERS, ZERO, Number, shown_zero
from symdelay.precision.quadrature import V
from symdelay.precision.working import working
from symdelay.whole.pencil import Entry
from symdelay.whole.values import DOUBLE_BITS, key, log_size, plainly_zero, times

_KEPT = 4096  # answers about kernels; a network may have one kernel for each arc
_PIECES = 64  # of the interval, on each of which a ball is to show a kernel's sign; empirical


def kernel_key(kernel: Kernel) -> Hashable:
    return kernel.shape, kernel.infinite, frozenset((x, key(value)) for x, value in kernel.values.items())


def delay_key(e: Entry) -> Hashable:
    """Equal for two entries only if they read the past in the same way."""
    spread = e.spread and (kernel_key(e.spread.kernel), key(e.spread.offset), key(e.spread.slope))
    return key(e.offset), key(e.slope), spread


def width(e: Entry) -> tuple[Number, Number]:
    """The offset and the slope of the delay at v = 1 less that at v = 0."""
    return (e.spread.offset - e.offset, e.spread.slope - e.slope) if e.spread else (ZERO, ZERO)


def slopes(e: Entry) -> tuple[Number, ...]:
    return (e.slope, e.spread.slope) if e.spread else (e.slope,)


def vanishes(number: Number) -> bool:
    """Whether it is shown to be zero. The exact test is spared where a ball says no."""
    if number.rational is not None:
        return plainly_zero(number)
    return log_size(number) == -math.inf and shown_zero(number)


@lru_cache(maxsize=_KEPT)
def moment(kernel: Kernel, order: int = 0) -> Number:
    """∫ kernel(v)·v^order dv."""
    if not kernel.infinite:
        return evaluate(mean(kernel.shape * V**order), kernel.values, NUMBERS)
    terms = tuple(x._replace(power=x.power + order) for x in exponentials(kernel.shape, V) or ())
    return evaluate(integral(terms, sp.S.Zero, True), kernel.values, NUMBERS)


@lru_cache(maxsize=_KEPT)
def exact_shape(kernel: Kernel) -> sp.Expr:
    return kernel.shape.xreplace({x: value.form() for x, value in kernel.values.items()})


@lru_cache(maxsize=_KEPT)
def keeps_sign(kernel: Kernel) -> bool:
    """False also where that is not shown."""
    return all(_keeps_sign(x, kernel) for x in sp.Mul.make_args(kernel.shape))


def _keeps_sign(factor: sp.Expr, kernel: Kernel) -> bool:
    if factor.is_Pow and (factor.exp.is_even or _keeps_sign(factor.base, kernel)):
        return True
    if not factor.has(V) or isinstance(factor, sp.exp):
        return True
    if exponentials(factor, V) and factor.free_symbols == {V} and factor.is_polynomial(V):
        polynomial = sp.Poly(factor, V)
        if polynomial.domain.is_ZZ or polynomial.domain.is_QQ:
            ends = [0] if kernel.infinite else [0, 1]
            return bool(polynomial.count_roots(*ends) == sum(polynomial.eval(x) == 0 for x in ends))
    with working(DOUBLE_BITS):
        values = {x: value.ball(DOUBLE_BITS) for x, value in kernel.values.items()}
        pieces = (arb((k + 0.5) / _PIECES, 0.5 / _PIECES) for k in range(_PIECES))
        balls = (evaluate(factor, values | {V: v}, BALLS) for v in pieces)
        return not kernel.infinite and all(x > 0 or x < 0 for x in balls)


def value_at_zero(e: Entry) -> Number:
    """The factor of s^power at s = 0."""
    return times(e.value, moment(e.spread.kernel)) if e.spread else e.value


def collapsed(e: Entry) -> Entry:
    """As a point delay, if it has no width."""
    if e.spread and all(map(vanishes, width(e))):
        return e._replace(value=value_at_zero(e), spread=None)
    return e


def taylor_terms(e: Entry, order: int) -> Iterator[tuple[int, list[Number], int]]:
    """The summands of its exponential in s^order: their power of τ, their factors, and their divisor."""
    lines = (e.offset, e.slope, *width(e))
    present = [k for k, x in enumerate(lines) if not plainly_zero(x)]
    for chosen in combinations_with_replacement(present, order):
        counts = [chosen.count(k) for k in range(len(lines))]
        weight = [moment(e.spread.kernel, counts[2] + counts[3])] if e.spread else []
        divisor = (-1) ** order * math.prod(map(math.factorial, counts))
        yield counts[1] + counts[3], [lines[k] for k in chosen] + weight, divisor
