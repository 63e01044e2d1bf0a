"""Searches over τ where the coefficients themselves depend on τ."""

from collections.abc import Callable

from symdelay.blocks.equation import Equation
from symdelay.errors import UndecidedError
from symdelay.network import assembly
from symdelay.network.joined import Joined
from symdelay.network.modes import Member, Members, mode_pencil
from symdelay.network.search import Search
from symdelay.network.snapshot import Snapshot
from symdelay.network.spectrum.matrix import Eigenvalue
from symdelay.network.whole.pencil import Pencil
from symdelay.network.whole.solver import WholeSystem
from symdelay.precision.number import Number


def moving_equation(typical: Snapshot, at: Callable[[Number], Snapshot], same_matrix: bool) -> Equation:
    """Mode by mode if the modes keep their shape as τ changes, and else whole."""
    digits = typical.state.digits
    if not same_matrix or typical.joined is None:
        return WholeSystem(lambda tau: assembly.pencil(at(tau).state), digits)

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

        return Member(eigenvalue, WholeSystem(pencil, digits))

    assert typical.decomposition is not None
    return Joined(Search(Members(typical.decomposition, member), typical.joined.search.groups))
