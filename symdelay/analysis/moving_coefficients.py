"""Searches over τ where the coefficients themselves depend on τ."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import sympy as sp

from symdelay.analysis import assembly
from symdelay.analysis.at_delay import Snapshot
from symdelay.blocks.equation import Equation
from symdelay.blocks.tau_substitution import Retimed
from symdelay.errors import UndecidedError
from symdelay.modes.all_modes import Joined
from symdelay.modes.eigenmodes import Member, Members, mode_pencil
from symdelay.modes.screening import Search
from symdelay.modes.spectrum.matrix import Eigenvalue
from symdelay.precision.number import ONE, ZERO, Number, between
from symdelay.state.followed_branch import FoldError
from symdelay.state.synchronous import State
from symdelay.symbolic.notation import tau
from symdelay.whole.pencil import Pencil
from symdelay.whole.solver import WholeSystem

_CLEARANCE = Fraction(1, 10**6)  # relative; nearer to a fold the coefficients are too steep to follow


def moving_equation(
    typical: Snapshot, at: Callable[[Number], Snapshot], same_matrix: bool, first: Number
) -> Equation:
    """Mode by mode if the modes keep their shape, and else whole. The state exists for τ > `first`."""
    origin = between(first, first * (1 + _CLEARANCE)) if first else ZERO
    equation = _from_origin(typical, at, same_matrix, origin)
    return _AfterFold(equation, first, origin) if first else equation


def roughness(state: State) -> str:
    """Coefficients are sampled over τ, which resolves ratios of polynomials, sines and exponentials."""
    for expr in map(state.bound, state.setting.linear.expressions()):
        for call in expr.atoms(sp.Function):
            tame = call.func in (sp.sin, sp.cos, sp.exp) and not call.args[0].diff(tau).has(tau)
            if call.has(tau) and not tame:
                return f"A narrow feature of {call.func.__name__}(...) in τ could lie between the samples."
    return ""


class _AfterFold(Retimed):
    """A search that starts just after the fold at which the branch is born."""

    def __init__(self, inner: Equation, fold: Number, origin: Number) -> None:
        super().__init__(inner, -origin, ONE)
        self._lags[fold] = ZERO

    def doubt(self) -> str:
        gap = "Delays within a millionth of the fold at which this branch begins were not searched."
        return f"{gap} {super().doubt()}".strip()


def _from_origin(
    typical: Snapshot, at: Callable[[Number], Snapshot], same_matrix: bool, origin: Number
) -> Equation:
    def shifted(pencil_at: Callable[[Number], Pencil]) -> WholeSystem:
        def pencil(lag: Number) -> Pencil:
            try:
                found = pencil_at(origin + lag)
            except FoldError as error:
                error.fold = error.fold - origin
                raise
            return replace(
                found, entries=tuple(x._replace(offset=x.offset + x.slope * origin) for x in found.entries)
            )

        return WholeSystem(pencil if origin else pencil_at, typical.state.digits)

    if not same_matrix or typical.joined is None:
        return shifted(lambda tau: assembly.pencil(at(tau).state))

    def member(eigenvalue: Eigenvalue) -> Member:
        def pencil(tau: Number) -> Pencil:
            if (decomposition := at(tau).decomposition) is None:
                raise UndecidedError(
                    "Undecided, because the model decomposes at some delays only. Pass method='whole'."
                )
            return mode_pencil(
                decomposition.terms,
                eigenvalue.value,
                typical.state.setting.symmetry_roots * eigenvalue.uniform,
            )

        return Member(eigenvalue, shifted(pencil))

    assert typical.decomposition is not None
    return Joined(Search(Members(typical.decomposition, member), typical.joined.search.groups))
