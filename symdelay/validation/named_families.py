"""The inputs of the families that are asked for by name. The rows of each take its aims in turn.

As in `families`, every number is a short binary fraction, and a change to what a seed gives is a new format.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from symdelay.validation.families import Dice, on_grid, past_touch


class GeneralPoint(NamedTuple):
    """`p[k][n]` multiplies s^n·exp(-k·τ·s). `kernel` is its kind and its numbers."""

    p: Sequence[Sequence[complex]]
    tau: float
    kernel: tuple[str, Mapping[str, float]] | None = None
    symmetry_roots: int = 0


def _sign(n: int) -> int:
    return -1 if n % 2 else 1


def directed_mode(dice: Dice, n: int) -> GeneralPoint:
    """Second-order consensus with a complex eigenvalue."""
    value = complex(dice(0.5, 2, 4), _sign(n) * dice(0.25, 1, 4))
    return GeneralPoint(
        [[0, dice(0.25, 1), 1], [value * dice(0.1, 0.5), value * dice(0.5, 1)]], dice(0.05, 1)
    )


def one_half_plane(dice: Dice, n: int) -> GeneralPoint:
    """A single unstable root, without a conjugate. All crossings have frequencies of one sign."""
    turn = dice(3, 6)
    return GeneralPoint(
        [[complex(dice(0.1, 0.5), _sign(n) * turn), 1], [dice(1, 2)]], on_grid(math.pi / turn, 6)
    )


def complex_touch(dice: Dice, n: int) -> GeneralPoint:
    """With a gain of a, one root touches the axis at odd multiples of π/turn."""
    a, turn = dice(0.25, 2), dice(1, 4)
    tau = on_grid(dice.pick((1, 3)) * math.pi / turn, 10)
    return GeneralPoint([[complex(a, _sign(n) * turn), 1], [a + past_touch(n)]], tau)


def complex_chain(dice: Dice, n: int) -> GeneralPoint:
    """The modulus of the delayed leading coefficient places the chain, not its real part."""
    lead = complex(dice(0.5, 0.625), _sign(n) * (dice(0.875, 1) if n % 2 else dice(0.25, 0.5)))
    return GeneralPoint([[dice(0.1, 0.3), 1], [dice(0.5, 1), lead]], dice(0.25, 1))


def actuator_lag(dice: Dice, n: int) -> GeneralPoint:
    """Cubic, and not monic."""
    return GeneralPoint([[0, dice(0.25, 1), 1, dice(0.1, 0.6)], [dice(0.1, 1), dice(0.25, 1)]], dice(0.05, 2))


def two_resonances(dice: Dice, n: int) -> GeneralPoint:
    """Up to four crossing frequencies. Every other row has the delay 2τ too."""
    modes = np.convolve([dice(1, 2), dice(0.1, 0.3), 1], [dice(5, 9), dice(0.1, 0.3), 1])
    return GeneralPoint([modes.tolist(), [dice(-2, 2), dice(-1, 1)], [n % 2 * dice(-1, 1)]], dice(0.25, 6))


def cubic_touch(dice: Dice, n: int) -> GeneralPoint:
    """The second-order touch, with the all-pass factor (c - s)/(c + s) in its delayed term."""
    a, b, c = dice(0.25, 2), dice(1, 9), dice(1, 3, 2)
    gain, frequency = a + past_touch(n), math.sqrt(b)
    tau = (dice.pick((1, 3)) * math.pi - 2 * math.atan(frequency / c)) / frequency
    return GeneralPoint([np.convolve([b, a, 1], [c, 1]).tolist(), [0, gain * c, -gain]], on_grid(tau, 10))


def cubic_uniform_mode(dice: Dice, n: int) -> GeneralPoint:
    gain = dice(0.25, 2)
    return GeneralPoint([[gain, dice(0.25, 1), 1, dice(0.1, 0.6)], [-gain]], dice(0.25, 3), symmetry_roots=1)


def delayed_acceleration(dice: Dice, n: int) -> GeneralPoint:
    delayed = [dice(-0.5, 0.5), dice(-0.5, 0.5), _sign(n) * dice(0.1, 0.5)]
    return GeneralPoint([[dice(1, 4), dice(0.25, 1), 1], delayed], dice(0.5, 2))


def chain_just_left(dice: Dice, n: int) -> GeneralPoint:
    """In every other row the roots approach it from the right, and the first few are unstable."""
    lead = 1 - 2.0 ** -dice.pick(range(5, 10))
    a, b = (dice(0.25, 0.5), dice(2, 3)) if n % 2 else (dice(1, 2), dice(0.25, 0.5))
    return GeneralPoint([[a, 1], [b, lead]], dice(0.5, 2))


def chain_just_right(dice: Dice, n: int) -> GeneralPoint:
    """Stable without delay, and only roots far up the chain are unstable."""
    lead = 1 + 2.0 ** -dice.pick(range(8, 13))
    return GeneralPoint([[dice(2, 4), 1], [dice(0.25, 0.5), lead]], dice(0.5, 2))


def not_strongly_stable(dice: Dice, n: int) -> GeneralPoint:
    """1 + h₁z + h₂z² has no root in the unit disc, although |h₁| + |h₂| > 1."""
    a, first, second = dice(0.1, 0.2), _sign(n) * dice(0.65, 0.9), dice(0.4, 0.5)
    return GeneralPoint([[a, 1], [a * first + a / 8, first], [a * second, second]], dice(0.5, 1))


def false_root(dice: Dice, n: int) -> GeneralPoint:
    """Stable, but with the denominator s cleared it has a root at zero."""
    kernel = {"gain": dice(0.25, 1), "width": dice(0.25, 1)}
    return GeneralPoint([[dice(0.05, 0.2), 1]], 0 if n % 2 else dice(0.1, 0.5), ("uniform", kernel))


def true_root(dice: Dice, n: int) -> GeneralPoint:
    """A root at zero remains once the false one is taken away."""
    gain = dice(0.25, 1)
    return GeneralPoint([[gain, 1]], dice(0.25, 2), ("uniform", {"gain": -gain, "width": dice(0.25, 2)}))


def beyond_decay(dice: Dice, n: int) -> GeneralPoint:
    """With the denominator cleared, all roots lie where the integral diverges. So there is none."""
    kernel = {"gain": dice(0.02, 0.1), "rate": dice(0.25, 0.5), "shape": 1}
    return GeneralPoint([[dice(2, 3), 1]], dice(0.1, 1), ("gamma", kernel))


def uniform_window(dice: Dice, n: int) -> GeneralPoint:
    kernel = {"gain": dice(0.5, 2), "width": dice(0.25, 2)}
    return GeneralPoint([[dice(1, 4), dice(0.25, 0.5), 1]], dice(0.1, 2), ("uniform", kernel))


def gamma_kernel(dice: Dice, n: int) -> GeneralPoint:
    kernel = {"gain": dice(1, 3), "rate": dice(2, 6, 3), "shape": dice.pick((1, 2, 3))}
    return GeneralPoint([[dice(0.1, 0.5), 1]], dice(0.1, 1), ("gamma", kernel))


NAMED_FAMILIES: dict[str, tuple[Callable[[Dice, int], GeneralPoint], ...]] = {
    "complex": (directed_mode, one_half_plane, complex_touch, complex_chain),
    "higher-degree": (actuator_lag, two_resonances, cubic_touch, cubic_uniform_mode),
    "neutral": (delayed_acceleration, chain_just_left, chain_just_right, not_strongly_stable),
    "distributed": (false_root, true_root, beyond_decay, uniform_window, gamma_kernel),
}
