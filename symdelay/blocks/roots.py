"""The rightmost roots of a block: found in doubles, enclosed in balls, and counted in closed form."""

from functools import cache

from numpy.polynomial import Polynomial

from symdelay.blocks.crossings import StabilitySwitches
from symdelay.blocks.equation import rightmost
from symdelay.blocks.quasi_polynomial import in_units_of, may_vanish
from symdelay.blocks.root_chain import highest
from symdelay.blocks.root_discs import RootDisc, RootDiscs
from symdelay.blocks.starting_values import candidates
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number, between
from symdelay.precision.pairs import Complex
from symdelay.precision.working import bits_for

_BELOW_FLOOR = 0.05  # of sτ; a guess at a multiple root can be this far off


def rightmost_roots(
    switches: StabilitySwitches, tau: Number, count: int, digits: int, floor: Number | None = None
) -> list[Complex]:
    """At least the `count` rightmost roots right of `floor`, or all of them where they are fewer.

    A neutral factor needs a floor, right of its chain.
    """
    if not tau:
        return switches.undelayed
    rate, parts = switches.rate, in_units_of(switches.parts, switches.rate)
    discs, lag = RootDiscs(parts, tau * rate, bits_for(digits)), float(tau * rate)
    doubles = [Polynomial([0j if may_vanish(c) else complex(c) for c in part] or [0j]) for part in parts]
    exact = [s / rate for s in switches.axis_roots(tau)] if floor is None or floor < 0 else []
    growth = float(switches.difference.growth.ball(64)) if switches.difference else None
    above_floor = cache(lambda: None if floor is None else _count_above(switches, floor, tau))
    for effort in (1, 4, 16, 64) if 1e-100 < lag < 1e100 else ():
        guesses = candidates(doubles, lag, effort * (count + 2), growth)
        if floor is not None:
            guesses = guesses[guesses.real * lag > float((floor * tau).ball(64)) - _BELOW_FLOOR]
        roots = _enclosed(discs, list(guesses), exact, effort * (count + 4), 1e-3 * effort)
        roots = [s for s in roots if floor is None or s.real * rate > floor]
        roots = [s * rate for s in rightmost(roots, len(roots), digits)]
        if len(roots) < count:
            if len(roots) == above_floor():
                return roots
        elif _none_missed(switches, tau, roots, count, digits, floor):
            return roots[:count]
    if switches.difference:
        raise UndecidedError(
            "Undecided, because more roots lie right of the chain than were found, probably far out and very "
            "near to it. Ask for fewer roots, or take the chain's position from `stability`."
        )
    raise UndecidedError(
        "Undecided, because the roots that were found fall short of their independent count. "
        "Ask for fewer roots, or use a delay nearer to the time scale of the coefficients."
    )


def _count_above(switches: StabilitySwitches, floor: Number, tau: Number) -> int:
    """It is huge if the roots approach the chain from the right."""
    try:
        return switches.right_of(floor, tau)
    except UndecidedError:
        raise UndecidedError(
            "Undecided, because it cannot be told from which side the roots approach their chain. Ask for "
            "fewer roots, or take the chain's position from `stability`."
        ) from None


def _enclosed(
    discs: RootDiscs, guesses: list[complex], exact: list[Complex], wanted: int, reach: float
) -> list[Complex]:
    found: list[RootDisc] = []
    for guess in [complex(s) for s in exact] + guesses:
        for disc in discs.around(complex(guess.real, abs(guess.imag)) if discs.real else guess, reach):
            if not (discs.real and disc.box.imag < 0) and not any(disc.box.overlaps(x.box) for x in found):
                found.append(disc)
        if len(found) >= wanted + len(exact):
            break
    roots = list(exact)
    for disc in found:
        if not any(disc.box.overlaps(s.ball(2 * disc.bits)) for s in exact):
            roots += _as_numbers(discs, disc) * disc.multiplicity
    return roots


def _as_numbers(discs: RootDiscs, disc: RootDisc) -> list[Complex]:
    box = cache(lambda bits: discs.narrowed(disc, bits))
    limit = discs.limit // (2 * disc.multiplicity)
    real = Number.computed(lambda bits: box(bits).real, limit)
    if discs.real and disc.box.imag.contains(0):
        return [Complex(real, ZERO)]
    root = Complex(real, Number.computed(lambda bits: box(bits).imag, limit))
    return [root, root.conjugate()] if discs.real else [root]


def _none_missed(
    switches: StabilitySwitches,
    tau: Number,
    roots: list[Complex],
    count: int,
    digits: int,
    floor: Number | None,
) -> bool:
    """Whether a line just left of the last wanted root has only the found roots to its right."""
    last = roots[count - 1].real
    left = [s.real for s in roots[count:] if s.real.compare(last, bits_for(digits)) < 0]
    low = left[0] if left else last - 1 / (100 * tau)
    line = between(low if floor is None else highest([low, floor]), last)
    return switches.right_of(line, tau) == len(roots) - len(left)
