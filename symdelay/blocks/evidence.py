"""A block's verdict with its evidence, and its dMSF as users get it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import sympy as sp

from symdelay.blocks import decisive_roots
from symdelay.blocks.equation import ENDLESS, Count, RootChain
from symdelay.blocks.results import Stability, brief
from symdelay.blocks.root_chain import side
from symdelay.blocks.rough_dmsf import TRUSTED, rough_dmsf
from symdelay.blocks.scalar import ScalarEquation
from symdelay.errors import UndecidedError
from symdelay.precision.number import ONE, Number, real
from symdelay.precision.rough import Rough
from symdelay.precision.scales import rate_exponent, two_to

_LEFT_OUT = {
    1: "one root at zero, which a common phase shift forces",
    2: "two roots at zero, which the freedom of the common phase and frequency forces",
}
_STRENGTH = {
    True: ", and stability is strong",
    False: ", and stability is not strong: the slightest change of the delays can take its margin away",
    None: ", and whether stability is strong was not established",
}


def _left_out(symmetry_roots: int, conserved: int) -> str:
    if not conserved and symmetry_roots in _LEFT_OUT:
        return _LEFT_OUT[symmetry_roots]
    roots = f"{_in_words(symmetry_roots)} {'root' if symmetry_roots == 1 else 'roots'} at zero"
    laws = "a conserved quantity" if conserved == 1 else "conserved quantities"
    if not conserved:
        return f"{roots}, which symmetries force"
    if not (free := symmetry_roots - conserved):
        return f"{roots}, which {laws} {'forces' if conserved == 1 else 'force'}"
    symmetries = "a symmetry" if free == 1 else "symmetries"
    return f"{roots}, {_in_words(free)} from {symmetries} and {_in_words(conserved)} from {laws}"


def _in_words(number: int) -> str:
    return {1: "one", 2: "two"}.get(number, f"{number:,}")


def reason(count: Count, symmetry_roots: int, conserved: int = 0) -> str:
    """`conserved` of the `symmetry_roots` belong to conserved quantities."""
    if count.unstable >= ENDLESS:
        return "infinitely many roots lie right of the imaginary axis or approach it"
    places = zip(count, ("in the right half-plane", "on the imaginary axis"), strict=True)
    found = " and ".join(f"{n} {'root lies' if n == 1 else 'roots lie'} {place}" for n, place in places if n)
    if not symmetry_roots:
        return found or "every root has a negative real part"
    left_out = f"leaving out {_left_out(symmetry_roots, conserved)}"
    return f"{found}, {left_out}" if found else f"{left_out}, all others have a negative real part"


def stability(equation: ScalarEquation, tau: Number) -> Stability:
    """Where decisive roots apply, they and the crossings must agree."""
    digits, count, kind = equation.digits, equation.count(tau), decisive_roots.kind_of(equation)
    left_out = equation.symmetry_roots
    verdict = Stability(
        count.stable,
        tau.rounded(digits),
        "crossings",
        reason(count, left_out),
        *count,
        symmetry_roots=left_out,
    )
    if kind is None or not (equation.paper.a_tau or equation.paper.b_tau):
        return verdict
    sigma = dmsf(equation, tau)
    if bool(sigma < 0) != count.stable:
        raise UndecidedError("Undecided, because decisive roots and crossings disagree. Please report this.")
    verdict = replace(verdict, method=f"decisive roots ({kind.name.lower()} delay)", dmsf=sigma)
    if (limits := decisive_roots.stable_range(equation, kind, tau)) is None:
        return verdict
    lower, upper = (sp.oo if x.bound is None else x.bound.rounded(digits) for x in limits)
    first, second = (None if x.root is None else x.root.rounded(digits) for x in limits)
    return replace(verdict, bounds=(lower, upper), decisive_roots=(first, second))


def with_chain(verdict: Stability, chain: RootChain | None, digits: int) -> Stability:
    """The last step of a verdict, which until then counts infinitely many roots as `ENDLESS`."""
    if (verdict.unstable_roots or 0) >= ENDLESS:
        verdict = replace(verdict, unstable_roots=sp.oo, axis_roots=None, strongly_stable=False)
    if chain is None:
        return verdict
    sign = 1 if chain.position is None else side(chain.position)
    position = sp.oo if chain.position is None else _if_known(chain.position, digits)
    verdict = replace(verdict, chain=position, strongly_stable=verdict.stable and chain.strong)
    line = "the imaginary axis"
    if sign:
        line = (
            f"a line {'left' if sign < 0 else 'right'} of the axis"
            if position is None
            else f"Re s = {brief(position)}"
        )
    words = f"a chain of infinitely many roots approaches {line}"
    if sign < 0:
        strength = _STRENGTH[chain.strong] if verdict.stable else ""
        return replace(verdict, reason=f"{verdict.reason}; {words}{strength}")
    if chain.position is None:
        words = "the equation is advanced, so it has roots with arbitrarily large real parts"
    return replace(verdict, method="the chain of roots", reason=words, unstable_roots=sp.oo, axis_roots=None)


def _if_known(position: Number, digits: int) -> sp.Expr | None:
    """With several unrelated delays, the chain may only be enclosed."""
    with suppress(UndecidedError):
        return position.rounded(digits)
    return None


def dmsf(equation: ScalarEquation, tau: Number, digits: int | None = None) -> sp.Expr:
    sigma = decisive_roots.dmsf(equation, tau)
    return sigma.rounded(digits or equation.digits) if isinstance(sigma, Number) else sigma


def dmsf_curve(equation: ScalarEquation, delays: np.ndarray) -> np.ndarray:
    """σ to twelve digits or more at each delay; in doubles wherever their error allows."""
    if equation.coefficients is None:
        raise decisive_roots.undefined(equation)
    a, b, a_tau, b_tau = equation.coefficients
    if not a_tau and not b_tau:
        return np.full(delays.shape, float(dmsf(equation, ONE)))
    kind = decisive_roots.kind_of(equation)
    if kind is None:
        raise decisive_roots.undefined(equation)
    x = (a_tau + b_tau).real
    rate = two_to(rate_exponent([(a.real, 1), (b.real, 2), (x, 1 if a_tau else 2)]))
    scaled = [Rough.of(y / rate) for y in (a.real, b.real / rate, x if a_tau else x / rate)]
    with np.errstate(all="ignore"):
        sigma = rough_dmsf(kind, scaled[0], scaled[1], scaled[2], delays * float(rate))
    special = bool(equation.symmetry_roots) and x < 0
    values = sigma.mid.copy()
    for n in np.flatnonzero(~(sigma.rad <= TRUSTED * np.abs(sigma.mid)) | special):
        values[n] = float(dmsf(equation, real(delays[n], "tau"), 17))
    return values
