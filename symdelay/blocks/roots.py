"""The rightmost roots of a block: found in doubles, enclosed in balls, and counted in closed form."""

from functools import cache

from numpy.polynomial import Polynomial

from symdelay.blocks.crossings import StabilitySwitches
from symdelay.blocks.equation import rightmost
from symdelay.blocks.quasi_polynomial import in_units_of, may_vanish
from symdelay.blocks.root_discs import RootDisc, RootDiscs
from symdelay.blocks.starting_values import candidates
from symdelay.errors import UndecidedError
from symdelay.precision.number import ZERO, Number, between
from symdelay.precision.pairs import Complex
from symdelay.precision.working import bits_for


def rightmost_roots(switches: StabilitySwitches, tau: Number, count: int, digits: int) -> list[Complex]:
    """At least the `count` rightmost roots, or all of them where they are finitely many."""
    if not tau:
        return switches.undelayed
    rate, parts = switches.rate, in_units_of(switches.parts, switches.rate)
    discs, lag = RootDiscs(parts, tau * rate, bits_for(digits)), float(tau * rate)
    doubles = [Polynomial([0j if may_vanish(c) else complex(c) for c in part] or [0j]) for part in parts]
    exact = [s / rate for s in switches.axis_roots(tau)]
    for effort in (1, 4, 16, 64) if 1e-100 < lag < 1e100 else ():
        guesses = candidates(doubles, lag, effort * (count + 2))
        roots = _enclosed(discs, list(guesses), exact, effort * (count + 4), 1e-3 * effort)
        roots = [s * rate for s in rightmost(roots, len(roots), digits)]
        if _none_missed(switches, tau, roots, count, digits):
            return roots[:count]
    raise UndecidedError(
        "Undecided, because the roots that were found fall short of their independent count. "
        "Ask for fewer roots, or use a delay nearer to the time scale of the coefficients."
    )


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
    switches: StabilitySwitches, tau: Number, roots: list[Complex], count: int, digits: int
) -> bool:
    """Whether a line just left of the last wanted root has only the found roots to its right."""
    if len(roots) < count:
        return False
    last = roots[count - 1].real
    left = [s.real for s in roots[count:] if s.real.compare(last, bits_for(digits)) < 0]
    line = between(left[0] if left else last - 1 / (100 * tau), last)
    return switches.right_of(line, tau) == len(roots) - len(left)
