"""Graphs whose spectrum has a closed form, symbolic in their size and line weight."""

from itertools import chain, count
from typing import Any, NamedTuple

import sympy as sp

from symdelay.conditions.signs import above_zero
from symdelay.errors import InputError, NoStateError
from symdelay.symbolic.algebra import vanishes
from symdelay.symbolic.notation import frequency, i, tau

_INVERSES = {sp.sin: sp.asin, sp.tanh: sp.atanh, sp.sinh: sp.asinh, sp.atan: sp.tan}


class GraphSpectrum(NamedTuple):
    """The non-zero eigenvalues with their multiplicities, for unit weights."""

    eigenvalues: list[tuple[sp.Expr, sp.Expr]]
    largest: sp.Expr


def mode_index(taken: set[str]) -> sp.Symbol:
    """k, unless the user has a symbol of that name."""
    names = chain("kmn", (f"k_{n}" for n in count(1)))
    return sp.Symbol(next(x for x in names if x not in taken), integer=True, positive=True)


def spectrum(kind: str, size: sp.Expr, k: sp.Symbol) -> GraphSpectrum:
    """`k` runs from 1 to `size` - 1."""
    one = sp.S.One
    spectra = {
        "star": GraphSpectrum([(one, size - 2), (size, one)], size),
        "ring": GraphSpectrum(
            [(4 * sp.sin(sp.pi * k / size) ** 2, one)], 4 * sp.sin(sp.pi * sp.floor(size / 2) / size) ** 2
        ),
        "path": GraphSpectrum(
            [(4 * sp.sin(sp.pi * k / (2 * size)) ** 2, one)], 4 * sp.cos(sp.pi / (2 * size)) ** 2
        ),
        "complete": GraphSpectrum([(size, size - 1)], size),
    }
    if kind not in spectra:
        raise InputError(f"There is no closed form for the graph {kind!r}. Choose from {', '.join(spectra)}.")
    if size.is_number and not (size.is_Integer and size >= 2 + (kind == "ring")):
        raise InputError(
            f"A {kind} cannot have {size} nodes. Give a whole number of at least {2 + (kind == 'ring')}."
        )
    return spectra[kind]


def positive_weights(derivation: Any, weight: sp.Expr) -> sp.Basic:
    """The condition for positive effective weights. A load that the lines can carry keeps their sign."""
    model = derivation._linear.dynamics
    difference, *others = model.state_symbols
    is_laplacian = derivation.assumptions.named("antisymmetry").status == "holds"
    if not is_laplacian or model.networks or derivation.w.has(sp.Indexed, *others):
        raise InputError(
            "This needs antisymmetric coupling on one network, whose w depends on Δφ alone. "
            "Use numbers, with Model.on."
        )
    effective = weight * derivation.w.subs(difference, 0)
    if effective.is_real is False or (condition := above_zero(effective)) == sp.false:
        raise InputError(
            f"The effective weight of a line is {effective}, and the conditions need a positive one. "
            "Change the weight, or use numbers, with Model.on."
        )
    return condition


def loaded_difference(derivation: Any, weight: sp.Expr, load: sp.Expr) -> tuple[sp.Expr, sp.Basic]:
    """Δφ from a leaf to the hub, where each leaf draws `load`, and the condition for that state to exist."""
    linear = derivation._linear
    model, drives = linear.dynamics, [p.symbol for p in linear.dynamics.parameters if p.indices == (i,)]
    difference, state = model.state[0].difference, model.state_symbols
    local, edge = (x.subs(frequency, 0) for x in linear.balances[0])
    if (
        len(drives) != 1
        or linear.balances[1:]
        or local.has(*state, tau)
        or not vanishes(local - drives[0] * local.subs(drives[0], 1))
    ):
        raise InputError(
            "A loaded star needs one equation with one drive per node, such as P[i], that balances at rest."
        )
    gain, shape = sp.factor_terms(edge).as_independent(difference, as_Add=False)
    flow = -model.written(local.subs(drives[0], 1)) * -load / (weight * model.written(gain))
    inner = shape.args[0] if shape.func in _INVERSES else shape
    if (scale := inner / difference).has(*state, *model.varying) or gain.has(*model.varying):
        raise InputError(
            f"The state of a loaded star has no closed form for the coupling {model.written(edge)}. "
            "Use numbers."
        )
    bound = {sp.sin: 1, sp.tanh: 1, sp.atan: sp.pi / 2}.get(shape.func)
    exists = sp.Lt(abs(flow), bound) if bound else sp.true
    if exists == sp.false:
        raise NoStateError(
            f"Lines of weight {weight} cannot carry the load {load}. Lower it, or raise the weight."
        )
    return _INVERSES.get(shape.func, sp.sympify)(flow) / model.written(scale), exists
