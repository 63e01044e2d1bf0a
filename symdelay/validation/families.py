"""The inputs of the test vectors. Each family aims at something that implementations get wrong.

Every number is a binary fraction of at most 15 decimal digits, so no language or spreadsheet changes it.
A change to what a seed gives is a new format of the vectors.
"""

import math
import random
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from symdelay.maps import stability_map
from symdelay.validation import rules

T = TypeVar("T")


class BlockPoint(NamedTuple):
    a: float
    b: float
    a_tau: float
    b_tau: float
    tau: float
    symmetry_roots: int = 0


class Dice:
    """Only `random()` is used, since Python keeps its sequence the same in every version."""

    def __init__(self, seed: str) -> None:
        self._random = random.Random(seed).random

    def __call__(self, low: float, high: float, bits: int = 6) -> float:
        """A multiple of 2^-bits between `low` and `high`, other than zero."""
        return on_grid(low + (high - low) * self._random(), bits) or 2.0**-bits

    def pick(self, choices: Sequence[T]) -> T:
        return choices[int(self._random() * len(choices))]


def on_grid(x: float, bits: int) -> float:
    return round(x * 2**bits) / 2**bits


def past_touch(n: int) -> float:
    return (0, 2**-12, -(2**-12))[n % 3]


LANDMARKS = (
    BlockPoint(1, 9, -4, 0, 1),  # the nearest-root rule calls it stable
    BlockPoint(1, 9, -4, 0, 0.875),  # inside its only window
    BlockPoint(0, -2, 2, 2, 1),  # a triple root at zero
    BlockPoint(0.5, 2, -0.5, 0, 0),  # roots on the axis without delay
    BlockPoint(0.5, 2, -0.5, 0, 0.25),  # which leave it at once
    BlockPoint(0, 4, 0, 0, 1),  # no damping and no delay
    BlockPoint(3, 2, 1, 1, 1),  # a root at -1 that no delay moves
    BlockPoint(1, 2, 0, -2, 0.5),  # a root at zero that no symmetry excuses
    BlockPoint(1, -0.5, 0, 0.75, 2),  # bτ = -a
    BlockPoint(-1, -4, -0.25, 0, 1),  # stable only with every sign flipped
    BlockPoint(0, 0, 0, 0, 1, 2),  # the uniform mode of second-order consensus
)


def phase_delay(dice: Dice, n: int) -> BlockPoint:
    b = (0, dice(0.5, 20), dice(-0.5, -0.05))[n % 3]
    return BlockPoint(dice(0.25, 2), b, 0, dice(-0.6, 0.6) * b if b > 0 else dice(0.1, 2), dice(0.05, 3))


def frequency_delay(dice: Dice, n: int) -> BlockPoint:
    return BlockPoint(dice(0.05, 1), dice(0.5, 40), dice(-2, 2), 0, dice(0.05, 5))


def both_delays(dice: Dice, n: int) -> BlockPoint:
    return BlockPoint(dice(-0.1, 1.5), dice(0.5, 10), dice(-1, 1), dice(-2, 2), dice(0.05, 4))


def nearest_root(dice: Dice, n: int) -> BlockPoint:
    """Unstable, with a gain between the right bound and that of the nearest root."""
    while True:
        ladder = rules.RootSequence(dice(0.05, 2), dice(1, 60), dice(0.25, 2), phase=False)
        right, wrong = (ladder.bound(rule(ladder, n % 2)) for rule in (rules.least, rules.nearest))
        if wrong > right + 0.05:
            gain = on_grid((right + wrong) / 2, 8)
            return BlockPoint(ladder.a, ladder.b, gain if n % 2 else -gain, 0, ladder.tau)


def uniform_mode(dice: Dice, n: int) -> BlockPoint:
    a, gain, tau = dice(0.05, 1), dice(0.25, 2), dice(0.25, 8)
    return BlockPoint(a, gain, 0, -gain, tau, 1) if n % 3 == 2 else BlockPoint(a, 0, dice(-0.5, 2), 0, tau, 1)


def interval_end(dice: Dice, n: int) -> BlockPoint:
    """Little damping pushes roots to the ends of their intervals, and τ√b lies at one end too."""
    a, tau = 2.0 ** -dice.pick(range(6, 15)), dice(0.5, 2)
    b = on_grid((dice.pick(range(1, 9)) * math.pi / 2 / tau) ** 2, 10)
    gain = dice(-1, 1)
    return BlockPoint(a, b, gain, 0, tau) if n % 2 else BlockPoint(a, b, 0, gain, tau)


def tiny_delay(dice: Dice, n: int) -> BlockPoint:
    point = (frequency_delay, phase_delay, both_delays)[n % 3](dice, n // 3)
    return point._replace(tau=0 if n % 4 == 3 else 2.0 ** -dice.pick(range(10, 22)))


def huge_delay(dice: Dice, n: int) -> BlockPoint:
    """The gain is near the one below which every delay is stable."""
    a, b, tau = dice(0.25, 1), dice(2, 10), dice(1, 2) * 2 ** dice.pick(range(6, 13))
    gain = dice(0.75, 1.25) * a
    return (
        BlockPoint(a, b, gain, 0, tau) if n % 2 else BlockPoint(a, b, 0, on_grid(gain * math.sqrt(b), 8), tau)
    )


def touch(dice: Dice, n: int) -> BlockPoint:
    """With a_tau = a, a pair touches the axis at odd multiples of π/√b. With a little more, it crosses."""
    a, b = dice(0.25, 2), dice(1, 16)
    tau = on_grid(dice.pick((1, 3, 5)) * math.pi / math.sqrt(b), 10)
    return BlockPoint(a, b, a + past_touch(n), 0, tau)


def late_window(dice: Dice, n: int) -> BlockPoint:
    """Unstable without delay. The delay lies inside a later window, or just after one."""
    delays = np.arange(1, 385) / 64
    while True:
        a, b = (dice(-0.25, -0.02), dice(1, 9)) if n % 4 < 2 else (dice(0.05, 1), dice(4, 20))
        a_tau, b_tau = (0, -dice(0.25, 0.75) * b) if a < 0 else (-a - dice(0.1, 2), 0)
        stable = stability_map(a, b, a_tau, b_tau, delays)
        if len(found := delays[1:][stable[:-1] & (stable[1:] != n % 2)]):
            return BlockPoint(a, b, a_tau, b_tau, float(dice.pick(list(found))))


def near_boundary(dice: Dice, n: int) -> BlockPoint:
    """Of many blocks, the one whose critical delay comes closest to a short binary fraction."""
    steps = np.arange(2 ** dice.pick(range(2, 9))) / 2**12
    a, x = np.meshgrid(dice(0.1, 0.5) + steps, dice(1, 3) + steps)
    b = dice(1, 9) if n % 4 < 2 else 0
    if b:
        s = np.sqrt(x * x - a * a)
        critical = np.arccos(-a / x) / (s / 2 + np.sqrt(s * s / 4 + b))
    else:
        frequency = np.sqrt((np.sqrt(a**4 + 4 * x * x) - a * a) / 2)
        critical = np.arctan(a / frequency) / frequency
    tau = (np.ceil if n % 2 else np.floor)(critical * 2**14) / 2**14
    gap = np.abs(tau - critical)
    best = np.argmin(np.where(gap > 1e-12, gap, 1))
    damping, gain, delay = (float(array.flat[best]) for array in (a, x, tau))
    return BlockPoint(damping, b, gain, 0, delay) if b else BlockPoint(damping, 0, 0, gain, delay)


BLOCK_FAMILIES: tuple[Callable[[Dice, int], BlockPoint], ...] = (
    phase_delay,
    frequency_delay,
    both_delays,
    nearest_root,
    uniform_mode,
    interval_end,
    tiny_delay,
    huge_delay,
    touch,
    late_window,
    near_boundary,
)


class NetworkPoint(NamedTuple):
    model: str
    parameters: dict[str, list[float]]
    edges: list[tuple[int, int, float]]
    tau: float


def small_network(dice: Dice, n: int) -> NetworkPoint:
    """Stars, rings, paths and complete graphs. Equal weights give repeated eigenvalues."""
    size, weight = dice.pick(range(3, 7)), dice(4, 8, 2)
    pairs = (
        [(0, v) for v in range(1, size)],
        [(v, (v + 1) % size) for v in range(size)],
        [(v, v + 1) for v in range(size - 1)],
        [(u, v) for v in range(size) for u in range(v)],
    )[n % 4]
    equal = dice.pick((True, False))
    edges = [(u, v, weight if equal else dice(4, 8, 2)) for u, v in pairs]
    loads = [-0.5 if equal else -dice(0.125, 0.5, 3) for _ in range(1, size)]
    alpha, power = [dice(0.1, 0.5)], [-sum(loads), *loads]
    if n % 3 == 0:
        return NetworkPoint(
            "dsgc", {"alpha": alpha, "gamma": [dice(0.25, 1)], "P": power}, edges, dice(0.05, 1)
        )
    if n % 3 == 1:
        return NetworkPoint(
            "inverter", {"alpha": alpha, "beta": [dice(0.03, 0.1)], "P": power}, edges, dice(0.02, 0.4)
        )
    return NetworkPoint(
        "consensus", {"k_p": [dice(0.25, 1)], "k_v": [dice(0.25, 1)]}, edges, dice(0.02, 0.15)
    )


def uniform_decides(dice: Dice, n: int) -> NetworkPoint:
    """Complete graphs whose transversal modes are stable. In every other one, the uniform mode is not."""
    delays = np.arange(1, 257) / 32
    while True:
        size, weight, alpha, gamma = dice.pick(range(2, 6)), dice(1, 8, 2), dice(0.1, 0.3), dice(0.4, 1)
        frequency = math.sqrt(gamma * gamma - alpha * alpha)
        uniform = delays < math.acos(-alpha / gamma) / frequency
        found = delays[stability_map(alpha, size * weight, gamma, 0, delays) & (uniform == n % 2)]
        if len(found):
            edges = [(u, v, weight) for v in range(size) for u in range(v)]
            values = {"alpha": [alpha], "gamma": [gamma], "P": [0.0]}
            return NetworkPoint("dsgc", values, edges, float(dice.pick(list(found))))


NETWORK_FAMILIES: tuple[Callable[[Dice, int], NetworkPoint], ...] = (small_network, uniform_decides)
