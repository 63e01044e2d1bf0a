"""A system's dMSF: the largest over its modes, of which doubles pick the few that can be it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
import sympy as sp

from symdelay.blocks import evidence
from symdelay.blocks.decisive_roots import Kind
from symdelay.blocks.family import BlockFamily
from symdelay.blocks.rough_dmsf import rough_dmsf
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import InputError, SymdelayError, UndecidedError
from symdelay.modes.eigenmodes import Eigenmode
from symdelay.modes.screening import Screening
from symdelay.precision.number import Number, real, shown_zero

_CELLS = 1 << 15  # modes × delays at a time
_NO_CLOSED_FORM = "it has a distributed delay, or several delays that are no small multiples of one"


def no_dmsf(cause: str) -> InputError:
    return InputError(
        f"This system has no dMSF, because {cause}. "
        "Use is_stable, or the real part of rightmost_roots as a margin."
    )


def block_of(eigenmode: Eigenmode) -> ScalarEquation:
    if not isinstance(eigenmode.equation, ScalarEquation):
        raise no_dmsf(_NO_CLOSED_FORM)
    return eigenmode.equation


def largest(screening: Screening, tau: Number) -> tuple[sp.Expr, Eigenmode]:
    """A mode with no σ leaves the largest undefined, unless that of another is +∞."""
    if not screening.eigenmodes.closed_form:
        raise no_dmsf(_NO_CLOSED_FORM)
    found: list[tuple[sp.Expr, Eigenmode]] = []
    failures: list[SymdelayError] = []
    for eigenmode in chain(_contenders(screening, tau, failures), screening.eigenmodes.uniform):
        try:
            found.append((evidence.dmsf(block_of(eigenmode), tau), eigenmode))
        except (InputError, UndecidedError) as error:
            failures.append(error)
        if found and found[-1][0] == sp.oo:
            return found[-1]
    if failures:
        raise failures[0]
    return max(found, key=lambda pair: pair[0])


def _contenders(screening: Screening, tau: Number, failures: list) -> Iterator[Eigenmode]:
    """After a failure, only those whose σ can be +∞: they have b < 0, or no delayed term."""
    finite = np.ones(len(screening.groups), dtype=bool)
    if isinstance(family := screening.eigenmodes.family, BlockFamily):
        _, b, a_tau, b_tau = family.coefficients(screening.lam)
        finite = (b.low >= 0) & ((np.abs(a_tau.mid) > a_tau.rad) | (np.abs(b_tau.mid) > b_tau.rad))
    for n in np.flatnonzero(_contending(screening, np.array([float(tau)]))[:, 0])[::-1]:
        yield from () if failures and finite[n] else screening.eigenmodes.of(screening.groups[n])


def curve(screening: Screening, delays: np.ndarray) -> np.ndarray:
    with suppress(InputError, UndecidedError):
        return _by_modes(screening, delays)
    return np.array([float(largest(screening, real(x, "tau"))[0]) for x in delays])


def _by_modes(screening: Screening, delays: np.ndarray) -> np.ndarray:
    values = np.full(len(delays), -np.inf)
    for eigenmode in screening.eigenmodes.uniform:
        values = evidence.dmsf_curve(block_of(eigenmode), delays)
    pieces = np.array_split(delays, 1 + len(delays) * len(screening.groups) // _CELLS)
    for group, where in zip(
        screening.groups, np.hstack([_contending(screening, piece) for piece in pieces]), strict=True
    ):
        for eigenmode in screening.eigenmodes.of(group) if where.any() else ():
            values[where] = np.maximum(values[where], evidence.dmsf_curve(block_of(eigenmode), delays[where]))
    return values


def _contending(screening: Screening, delays: np.ndarray) -> np.ndarray:
    """By group and delay, whether its σ can be the largest."""
    family, everywhere = (
        screening.eigenmodes.family,
        np.ones((len(screening.groups), len(delays)), dtype=bool),
    )
    if not isinstance(family, BlockFamily):
        return everywhere
    by_frequency, by_phase = (
        not (shown_zero(line.constant) and shown_zero(line.gain)) for line in family.lines[2:]
    )
    if by_frequency == by_phase or not screening.groups:
        return everywhere
    (a, b, a_tau, b_tau), delays = family.coefficients(screening.lam[:, None]), delays * family.rate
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
