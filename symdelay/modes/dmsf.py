"""A system's dMSF: the largest over its modes, of which doubles pick the few that can be it."""

import numpy as np
import sympy as sp

from symdelay.blocks import evidence
from symdelay.blocks.decisive_roots import Kind
from symdelay.blocks.rough_dmsf import rough_dmsf
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import InputError
from symdelay.modes.eigenmodes import Member
from symdelay.modes.screening import Search
from symdelay.precision.number import Number

_CELLS = 1 << 15  # modes × delays at a time


def no_dmsf(cause: str) -> InputError:
    return InputError(
        f"This system has no dMSF, because {cause}. "
        "Use is_stable, or the real part of rightmost_roots as a margin."
    )


def block_of(member: Member) -> ScalarEquation:
    if not isinstance(member.equation, ScalarEquation):
        raise no_dmsf("it has several delays")
    return member.equation


def largest(search: Search, tau: Number) -> tuple[sp.Expr, Member]:
    contenders = np.flatnonzero(_contending(search, np.array([float(tau)]))[:, 0])
    members = [*search.chosen(contenders[::-1]), *search.members.uniform]
    return max(((evidence.dmsf(block_of(m), tau), m) for m in members), key=lambda pair: pair[0])


def curve(search: Search, delays: np.ndarray) -> np.ndarray:
    values = np.full(len(delays), -np.inf)
    for member in search.members.uniform:
        values = evidence.dmsf_curve(block_of(member), delays)
    pieces = np.array_split(delays, 1 + len(delays) * len(search.groups) // _CELLS)
    for group, where in zip(
        search.groups, np.hstack([_contending(search, piece) for piece in pieces]), strict=True
    ):
        for member in search.members.of(group) if where.any() else ():
            values[where] = np.maximum(values[where], evidence.dmsf_curve(block_of(member), delays[where]))
    return values


def _contending(search: Search, delays: np.ndarray) -> np.ndarray:
    """By group and delay, whether its σ can be the largest."""
    family = search.members.family
    by_frequency, by_phase = (bool(line.constant or line.gain) for line in family.lines[2:])
    if by_frequency == by_phase or not search.groups:
        return np.ones((len(search.groups), len(delays)), dtype=bool)
    a, b, a_tau, b_tau = family.coefficients(search.lam[:, None])
    sigma = (
        rough_dmsf(Kind.PHASE, a, b, b_tau, delays)
        if by_phase
        else rough_dmsf(Kind.FREQUENCY, a, b, a_tau, delays)
    )
    contending = ~(sigma.high < np.fmax.reduce(sigma.low, axis=0))
    # At τ = 0 a positive delayed gain has no limit, so σ = -∞ and one such mode stands for all.
    unlimited = (
        ((a_tau + b_tau).low > 0) & (a.low > 0) & (b.low >= 0) & (by_phase | (b.low > 0)) & (delays == 0)
    )
    contending[:-1] &= ~unlimited[:-1]
    return contending
