"""A system's dMSF: the largest over its modes, of which doubles pick the few that can be it."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
import sympy as sp

from symdelay.blocks import evidence
from symdelay.blocks.decisive_roots import Kind
from symdelay.blocks.family import BlockFamily
from symdelay.blocks.polynomial_family import trimmed_in_lambda
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import InputError, SymdelayError, UndecidedError
from symdelay.modes.dmsf_height import Sigma, kind_of, rough_sigma
from symdelay.modes.eigenmodes import Eigenmode
from symdelay.modes.screening import Screening
from symdelay.modes.spectrum.dense import EigenvalueGroup
from symdelay.modes.summit import THOROUGH, Budget, contenders
from symdelay.precision.number import Number, real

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


def largest(screening: Screening, tau: Number, budget: Budget = THOROUGH) -> tuple[sp.Expr, Eigenmode]:
    """A mode with no σ leaves the largest undefined, unless that of another is +∞.

    A large spectrum is searched if it cannot be had whole, or if the budget is small.
    """
    if not screening.eigenmodes.closed_form:
        raise no_dmsf(_NO_CLOSED_FORM)
    if screening.large and (screening.only_large or budget is not THOROUGH):
        screening = screening.among(_searched(screening, tau, budget))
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


def _searched(screening: Screening, tau: Number, budget: Budget) -> list[EigenvalueGroup]:
    """Those of a large spectrum among which the largest σ is."""
    spectrum, eigenmodes = screening.large, screening.eigenmodes
    assert spectrum is not None
    if kind := kind_of(eigenmodes.family):
        contenders(spectrum, Sigma(eigenmodes, kind, tau), budget)
        return spectrum.found
    if len(trimmed_in_lambda(eigenmodes.parts)) == 1:  # with no delayed term, σ only gives the verdict
        culprit = next(
            (x for x in screening.suspects(tau, lambda: tau) if not x.equation.is_stable(tau)), None
        )
        holding = (g for g in spectrum.found if any(x is culprit for x in eigenmodes.made_of([g])))
        return [next(holding, spectrum.end(1))]
    for eigenmode in eigenmodes.of(spectrum.end(1)):
        evidence.dmsf(block_of(eigenmode), tau)  # it says why there is none
    raise no_dmsf("its blocks have the form for it at some eigenvalues only")


def _contenders(screening: Screening, tau: Number, failures: list) -> Iterator[Eigenmode]:
    """After a failure, only those whose σ can be +∞: they have b < 0, or no delayed term."""
    finite = np.ones(len(screening.groups), dtype=bool)
    if isinstance(family := screening.eigenmodes.family, BlockFamily):
        _, b, a_tau, b_tau = family.coefficients(screening.lam)
        finite = (b.low >= 0) & ((np.abs(a_tau.mid) > a_tau.rad) | (np.abs(b_tau.mid) > b_tau.rad))
    for n in np.flatnonzero(_contending(screening, np.array([float(tau)]))[:, 0])[::-1]:
        yield from () if failures and finite[n] else screening.eigenmodes.of(screening.groups[n])


def curve(screening: Screening, delays: np.ndarray) -> np.ndarray:
    if screening.only_large:
        needed = {g for x in np.unique(delays) for g in _searched(screening, real(x, "tau"), THOROUGH)}
        screening = screening.among(needed)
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
    if not isinstance(family, BlockFamily) or (kind := kind_of(family)) is None or not screening.groups:
        return everywhere
    (a, b, a_tau, b_tau), by_phase = family.coefficients(screening.lam[:, None]), kind is Kind.PHASE
    sigma = rough_sigma(family, kind, screening.lam[:, None], delays)
    contending = ~(sigma.high < np.fmax.reduce(sigma.low, axis=0))
    # At τ = 0 a positive delayed gain has no limit, so σ = -∞ and one such mode stands for all.
    unlimited = (
        ((a_tau + b_tau).low > 0) & (a.low > 0) & (b.low >= 0) & (by_phase | (b.low > 0)) & (delays == 0)
    )
    contending[:-1] &= ~unlimited[:-1]
    return contending
