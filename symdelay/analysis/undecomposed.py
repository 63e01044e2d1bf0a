"""The method for a system that does not split into modes."""

from symdelay.analysis import assembly
from symdelay.state.synchronous import State
from symdelay.whole.solver import WholeSystem


def undecomposed(state: State, general: bool) -> WholeSystem:
    return WholeSystem(assembly.pencil(state), state.digits)
