"""Searches over τ where the coefficients themselves depend on τ."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from symdelay.analysis import assembly
from symdelay.analysis.at_delay import ProblemAtDelay
from symdelay.analysis.smoothness import features
from symdelay.blocks.equation import Equation
from symdelay.blocks.tau_substitution import AffineDelay
from symdelay.errors import UndecidedError
from symdelay.modes.all_modes import AllModes
from symdelay.modes.characteristic import Characteristic
from symdelay.modes.eigenmodes import Eigenmode, Eigenmodes
from symdelay.modes.screening import Screening
from symdelay.modes.spectrum.matrix import Eigenvalue
from symdelay.precision.number import ONE, ZERO, Number, between
from symdelay.state.followed_branch import FoldError
from symdelay.state.synchronous import State
from symdelay.symbolic.algebra import tidy, vanishes
from symdelay.symbolic.notation import frequency, tau
from symdelay.whole.delay_range.along_delay import MovingPencil
from symdelay.whole.pencil import Entry, Pencil
from symdelay.whole.solver import WholeSystem

_CLEARANCE = Fraction(1, 10**6)  # relative; nearer to a fold the coefficients are too steep to follow


def moving_equation(
    typical: ProblemAtDelay, at: Callable[[Number], ProblemAtDelay], same_matrix: bool, first: Number
) -> Equation:
    """Mode by mode if the modes keep their shape, and else whole. The state exists for τ > `first`."""
    origin = between(first, first * (1 + _CLEARANCE)) if first else ZERO
    equation = _from_origin(typical, at, same_matrix, origin)
    return _AfterFold(equation, first, origin) if first else equation


def is_shifted_only(state: State) -> bool:
    """Whether τ only shifts the phases, level by level, as along a chain. Then no coefficient changes."""
    graph, linear = state.graph, state.network.linear
    difference = linear.dynamics.state[state.forced.phase].difference
    exprs = [state.bound(x) for x in linear.expressions()]
    slopes = {state.bound(term.delay).diff(tau) for term in linear.terms}
    steps = {x - y for x in slopes for y in slopes if x != y and x.is_number and y.is_number}
    shifted = (
        [tidy(x.subs(difference, difference + m * state.bound(frequency) * tau)) for x in exprs]
        for m in steps
    )
    if (
        linear.is_distributed
        or not graph.directed
        or not any(all(vanishes(x.diff(tau)) for x in xs) for xs in shifted)
    ):
        return False
    links = graph.matrix(np.ones(len(graph.rows)))
    order, parents = breadth_first_order(links.T.tocsr(), graph.leader)
    levels = np.full(graph.size, np.inf)
    for node in order:
        levels[node] = 0 if node == graph.leader else levels[parents[node]] + 1
    return bool((levels[graph.rows] == levels[graph.columns] + 1).all() and np.isfinite(levels).all())


class _AfterFold(AffineDelay):
    """A search that starts just after the fold at which the branch is born."""

    def __init__(self, inner: Equation, fold: Number, origin: Number) -> None:
        super().__init__(inner, -origin, ONE)
        self._lags[fold] = ZERO

    def doubt(self) -> str:
        gap = "Delays within a millionth of the fold at which this branch begins were not searched."
        return f"{gap} {super().doubt()}".strip()


def _from_origin(
    typical: ProblemAtDelay, at: Callable[[Number], ProblemAtDelay], same_matrix: bool, origin: Number
) -> Equation:
    state, first = typical.state, float(origin)
    marks = tuple(x - first for x in features(state))
    if state.speed > 2 * state.rate:  # a fast rotation turns the coefficients long before it turns a root
        marks += (-1 / state.speed,)

    def shifted(pencil_at: Callable[[Number], Pencil]) -> WholeSystem:
        def pencil(lag: Number) -> Pencil:
            try:
                found = pencil_at(origin + lag)
            except FoldError as error:
                error.fold = error.fold - origin
                raise
            return replace(found, entries=tuple(_later(x, origin) for x in found.entries))

        moving = MovingPencil(pencil if origin else pencil_at, state.rate, marks, shown=lambda x: first + x)
        return WholeSystem(moving, state.digits)

    return by_modes_or_whole(typical, at, same_matrix, shifted)


def has_same_matrix(typical: ProblemAtDelay, state_moves: bool) -> bool:
    """Whether the modes keep their shape as τ changes."""
    found = typical.decomposition
    if found is None or found.matrix.diagonal or typical.all_modes is None:
        return False
    shape = found.matrix.shape
    return not shape.has(tau) and (not state_moves or typical.state.is_exact(shape))


def characteristic_of(problem: ProblemAtDelay) -> Characteristic:
    if problem.decomposition is None:
        raise UndecidedError(
            "Undecided, because the model decomposes at some delays only. Pass method='whole'."
        )
    return problem.decomposition.characteristic


def by_modes_or_whole(
    typical: ProblemAtDelay,
    at: Callable[[Number], ProblemAtDelay],
    same_matrix: bool,
    solver: Callable[[Callable[[Number], Pencil]], WholeSystem],
) -> Equation:
    """`solver` makes a search from the pencil at each argument of `at`."""
    if not same_matrix or typical.all_modes is None:
        return solver(lambda tau: assembly.pencil(at(tau).state))

    def eigenmode(eigenvalue: Eigenvalue) -> Eigenmode:
        def pencil(tau: Number) -> Pencil:
            return characteristic_of(at(tau)).pencil(eigenvalue.value, eigenvalue.uniform)

        return Eigenmode(eigenvalue, solver(pencil))

    assert typical.decomposition is not None
    return AllModes(
        Screening(Eigenmodes(typical.decomposition, eigenmode), typical.all_modes.screening.groups)
    )


def _later(entry: Entry, origin: Number) -> Entry:
    """With τ counted from `origin`."""
    spread = entry.spread and entry.spread._replace(offset=entry.spread.offset + entry.spread.slope * origin)
    return entry._replace(offset=entry.offset + entry.slope * origin, spread=spread)
