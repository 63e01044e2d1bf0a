"""A distributed delay in high precision, from its kernel's true transform. Call these inside `working`."""

import math
from functools import lru_cache

from flint import acb, arb, ctx

from symdelay.precision.kernels import Kernel
from symdelay.precision.scales import exponent_of
from symdelay.precision.working import working
from symdelay.whole.double_kernels import in_doubles
from symdelay.whole.values import power_of_two

_GUARD_BITS = 32  # for the moments' growth in a Taylor remainder
_STEP_BITS = 64  # precisions are rounded up to multiples of it, so that transforms are met again
_ATTEMPTS = 4  # each doubles the precision, against cancellation within a transform

_Point = tuple[tuple[int, int], tuple[int, int]]  # mantissas and exponents, since balls have no hash


def spread_factor(s: acb, power: int, delay: arb, kernel: Kernel, width: arb) -> acb:
    """s^power · exp(−s·delay) · K(s·width), without its pole at zero if the power is negative."""
    if power >= 0:
        return math.prod([s] * power, start=(-s * delay).exp() * _transform(kernel, s * width))
    # The remainder is well conditioned, so midpoints will do, and their errors would not cancel.
    s, delay, width = s.mid(), delay.mid(), width.mid()
    size = (s * (abs(delay) + abs(width))).abs_upper()
    lost = math.inf if size.is_zero() else max(-exponent_of(size), 0)
    if lost > ctx.prec + _GUARD_BITS:
        return _taylor_coefficient(-power, delay, kernel, width)
    with working(ctx.prec + _GUARD_BITS - power * int(lost)):
        rest = spread_factor(s, 0, delay, kernel, width)
        for order in range(-power):
            rest = (rest - _taylor_coefficient(order, delay, kernel, width)) / s
        return rest


def _taylor_coefficient(order: int, delay: arb, kernel: Kernel, width: arb) -> acb:
    terms = (
        math.prod([-delay] * (order - k) + [-width] * k, start=_transform(kernel, acb(0), k))
        * math.comb(order, k)
        for k in range(order + 1)
    )
    return sum(terms, acb(0)) / math.factorial(order)


def _transform(kernel: Kernel, z: acb, order: int = 0) -> acb:
    if not z.is_finite():
        return z
    point = z.real.mid().man_exp(), z.imag.mid().man_exp()
    return _cached(kernel, point, order, -(-ctx.prec // _STEP_BITS) * _STEP_BITS)


@lru_cache(maxsize=256)
def _cached(kernel: Kernel, point: _Point, order: int, bits: int) -> acb:
    mass = in_doubles(kernel).moments(0.0).mass
    for doublings in range(_ATTEMPTS):
        with working((bits << doublings) + _GUARD_BITS):
            found = kernel.transform(acb(*map(arb, point)), order)
            if found.rad() <= (found.abs_lower() + mass) * power_of_two(-bits):
                break
    return found
