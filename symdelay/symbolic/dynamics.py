"""A model in canonical form, 0 = local + Σ_j A_ij·edge for each variable, and what it must not contain."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.functions import Select
from symdelay.precision.numerals import exact_algebra, printed
from symdelay.symbolic.algebra import outside
from symdelay.symbolic.integrals import as_integrals, as_pasts
from symdelay.symbolic.matching import NodeEquation, matched
from symdelay.symbolic.notation import (
    RESERVED,
    StateValues,
    Variable,
    acceleration,
    coupling,
    degree,
    derivative_of,
    i,
    j,
    state_values,
    t,
    tau,
)
from symdelay.symbolic.places import check_places
from symdelay.symbolic.spelling import spelled
from symdelay.symbolic.sums import by_sums, triples

GRAPH = "{A}"  # the name of the graph's own weights, where there are several networks

_INDICES = [(i,), (j,), (i, j), (j, i)]


class Parameter(NamedTuple):
    """`written` is the user's Symbol or Indexed, and `symbol` the plain real Symbol that stands for it."""

    name: str
    indices: tuple[sp.Symbol, ...]
    symbol: sp.Symbol
    written: sp.Expr

    @property
    def is_degree(self) -> bool:
        return self.name == degree.name and len(self.indices) == 1

    @property
    def is_given(self) -> bool:
        """Whether the user gives its value; the others come from the graph."""
        return not self.is_degree and self.name != GRAPH


class Balance(NamedTuple):
    """`local` + Σ_j A_ij·`edge`."""

    local: sp.Expr
    edge: sp.Expr


@dataclass(frozen=True)
class Dynamics:
    """With several `networks` the sums run over all their edges together, and each weight is a parameter."""

    equations: tuple[NodeEquation, ...]  # in the user's symbols
    parameters: tuple[Parameter, ...]
    adjacency: str | None
    size: int | None
    undivided: frozenset[int] = frozenset()  # the equations whose inertia is zero at some node

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Release 0.1.0 knew one equation."""
        if "right_side" in state:
            equation = NodeEquation(acceleration(i, t), sp.S.One, state["right_side"])
            state = {"equations": (equation,)} | {x: state[x] for x in ("parameters", "adjacency", "size")}
        vars(self).update(state)

    @cached_property
    def _linear_in_sums(self) -> tuple[NodeEquation, ...]:
        equations = [NodeEquation(x.leading, *map(as_pasts, x[1:])) for x in self.equations]
        return _with_sums_named([x if n in self.undivided else x.solved for n, x in enumerate(equations)])

    @cached_property
    def leading(self) -> tuple[Variable, ...]:
        """Each variable's highest derivative. The user's come first, and then the sums that needed a name."""
        return tuple(x.leading for x in self._linear_in_sums)

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(x.label for x in self.leading)

    @property
    def variables(self) -> tuple[str, ...]:
        """The user's."""
        return self.labels[: len(self.equations)]

    @cached_property
    def balances(self) -> tuple[Balance, ...]:
        """Each is zero along a solution. They are in the plain symbols."""
        weights = {p.name: p.symbol for p in self.parameters if p.indices == (i, j)}
        by_network = {None: weights.get(GRAPH, sp.S.One)} | {name: weights[name] for name in self.networks}
        return tuple(_split(self.plain(x.balance), by_network) for x in self._linear_in_sums)

    @property
    def explicit(self) -> dict[int, sp.Expr]:
        """By place, the inertia of each algebraic variable whose equation is solved for it."""
        return {
            n: self.plain(x.inertia)
            for n, x in enumerate(self._linear_in_sums)
            if not x.leading.order and x.inertia != 0 and not x.force.has(x.leading.func)
        }

    @cached_property
    def networks(self) -> tuple[str, ...]:
        return _networks(self.forces)

    def summed_over(self, name: str) -> list[str]:
        """The networks in whose sums a per-edge parameter stands."""
        written = [p.written for p in self.parameters if p.name == name]
        return sorted({x.network or GRAPH for x in self.forces.atoms(coupling) if x.args[0].has(*written)})

    @cached_property
    def forces(self) -> sp.Tuple:
        """All that the user wrote, to be searched."""
        return sp.Tuple(*(x for equation in self.equations for x in equation[1:]))

    @cached_property
    def is_coupled(self) -> bool:
        return any(x.edge != 0 for x in self.balances)

    @cached_property
    def is_inertial(self) -> bool:
        """Whether it has the paper's form, φ_i'' = f, on one network and with point delays."""
        is_wider = self.labels[1:] or self.networks or self.undivided or self.forces.has(sp.Integral)
        return self._is_right_side and not is_wider

    @property
    def _is_right_side(self) -> bool:
        (leading, inertia, force), *others = self.equations
        return not others and leading.func is acceleration and inertia != 0 and not force.has(acceleration)

    @cached_property
    def equation(self) -> sp.Expr | sp.Tuple:
        """The right-hand side of φ_i'' if that says it all, and else the equations."""
        if self._is_right_side:
            return self.equations[0].solved.force
        return sp.Tuple(*(x.as_eq() for x in self.equations))

    @property
    def lines(self) -> list[str]:
        if self._is_right_side and not self.equations[0].inertia.has(sp.Indexed):  # which can be zero
            return [f"phi_i'' = {printed(self.equation)}"]
        return [f"{printed(x.lhs)} = {printed(x.rhs)}" for x in map(NodeEquation.as_eq, self.equations)]

    @property
    def given(self) -> Any:
        """An input that gives this model. Only a Sum can name the adjacency matrix and the size."""
        is_plain = self._is_right_side and self.equations[0].inertia == 1
        found = self.equation if is_plain else sp.Tuple(*(x.as_eq() for x in self.equations))
        if self.adjacency is None:
            return found
        named = (p.written for p in self.parameters if p.name == self.adjacency and p.indices == (i, j))
        matrix, limits = (
            next(named, sp.IndexedBase(self.adjacency)[i, j]),
            (j, 1, self.size or sp.Symbol("N")),
        )
        return found.xreplace(
            {x: sp.Sum(matrix * x.args[0], limits) for x in found.atoms(coupling) if x.network is None}
        )

    @cached_property
    def state(self) -> tuple[StateValues, ...]:
        return tuple(map(state_values, self.labels))

    @cached_property
    def state_symbols(self) -> tuple[sp.Symbol, ...]:
        return tuple(x for values in self.state for x in values)

    @property
    def varying(self) -> set[sp.Symbol]:
        """The parameters that can differ by node or edge."""
        return {p.symbol for p in self.parameters if p.indices}

    @property
    def by_place(self) -> tuple[sp.Symbol, ...]:
        """All that can differ by node or edge: the state's values, and those parameters."""
        return (*self.state_symbols, *self.varying)

    def plain(self, expr: Any) -> Any:
        """`expr` in the plain symbols."""
        return expr.xreplace({p.written: p.symbol for p in self.parameters if p.name != GRAPH})

    def written(self, expr: Any) -> Any:
        """`expr` in the user's symbols and functions."""
        restored = as_integrals(expr.replace(Select, _piecewise))
        return restored.xreplace({p.symbol: p.written for p in self.parameters})


@exact_algebra()
def dynamics(equation: object) -> Dynamics:
    sides, adjacency, size = spelled(equation)
    check_places(sp.Tuple(*(x for pair in sides for x in pair)))
    result = Dynamics(matched(sides), (), adjacency, size)
    result = replace(result, parameters=_parameters(result))
    _check_neighbours(result)
    return result


def _piecewise(switch: sp.Expr, above: sp.Expr, below: sp.Expr) -> sp.Expr:
    return above * sp.sign(switch) if above == -below else sp.Piecewise((above, switch > 0), (below, True))


def _networks(expr: sp.Basic) -> tuple[str, ...]:
    return tuple(sorted({x.network for x in expr.atoms(coupling)} - {None}))


def _parameters(model: Dynamics) -> tuple[Parameter, ...]:
    expr = model.forces.replace(coupling, lambda x, *_: coupling(x))
    indexed = expr.atoms(sp.Indexed)
    for x in indexed:
        if x.indices not in _INDICES:
            raise InputError(f"{x} has an index other than i and j. Write {x.base}[i] or {x.base}[i, j].")
    named = {x.base.name for x in indexed if x.indices == (i, j)}
    indexed |= {sp.IndexedBase(name)[i, j] for name in model.networks if name not in named}
    stand_ins = {x: sp.Symbol(str(x), real=True) for x in indexed}
    scalars = expr.xreplace(stand_ins).free_symbols - {t, tau, i, j, *stand_ins.values()}
    found = [Parameter(x.name, (), sp.Symbol(x.name, real=True), x) for x in scalars]
    found += [Parameter(x.base.name, x.indices, symbol, x) for x, symbol in stand_ins.items()]
    for p in found:
        _check_name(p, found, model.variables)
    if model.networks:
        written = sp.IndexedBase(model.adjacency or "A")[i, j]
        found.append(Parameter(GRAPH, (i, j), sp.Symbol(f"{GRAPH}[i, j]", real=True), written))
    return tuple(sorted(found, key=lambda p: p.symbol.name))


def _check_name(p: Parameter, found: list[Parameter], variables: tuple[str, ...]) -> None:
    if p.name in RESERVED:
        raise InputError(f"The name {p.name} is taken by the derivation. Rename that parameter.")
    if (p.name in ("phi", "omega") and p.indices) or (p.name in variables and p.name != "phi"):
        raise InputError(f"{p.written} looks like a variable. Write {p.name}(i, t), or rename the parameter.")
    kinds = {(len(q.indices), getattr(q.written, "base", q.written)) for q in found if q.name == p.name}
    if len(kinds) > 1:
        raise InputError(
            f"Two different parameters are both named {p.name}; they differ in their indices or "
            "assumptions. Use one symbol for both, or rename one."
        )


def _with_sums_named(equations: list[NodeEquation]) -> tuple[NodeEquation, ...]:
    """A sum that stands inside a nonlinear function becomes an algebraic variable."""
    names: dict[coupling, Variable] = {}
    taken = {x.leading.label for x in equations}
    labels = (x for n in range(1, 10**6) if (x := f"sum_{n}") not in taken)
    for equation in equations:
        for total in (x for x in by_sums(equation.force).nonlinear if x not in names):
            names[total] = derivative_of(next(labels), 0)(i, t)
    named = [x._replace(force=x.force.xreplace(names)) for x in equations]
    return (*named, *(NodeEquation(x, sp.S.One, total) for total, x in names.items()))


def _split(expr: sp.Expr, weights: dict[str | None, sp.Expr]) -> Balance:
    """Factors in front of a coupling move inside it."""
    local, factors, nonlinear = by_sums(expr)
    assert not nonlinear  # those have become variables
    edge = sp.Add(*(factor * weights[x.network] * x.args[0] for x, factor in factors.items()))
    return Balance(local, edge)


def _check_neighbours(model: Dynamics) -> None:
    if nested := [x for x in model.forces.atoms(coupling) if x.args[0].has(coupling)]:
        raise triples(f"A coupling stands inside another, so {printed(min(nested, key=str))}")
    outer = model.plain(outside(model.forces, coupling))
    variables = [x for x in outer.atoms(Variable) if x.args[0] == j]
    fields = [x for x in outer.free_symbols if x == j or "j" in x.name.partition("[")[2]]
    if stray := min(variables or fields, key=str, default=None):
        raise InputError(
            f"{stray} uses the neighbour j outside coupling(...). "
            "Put that term inside coupling(...), or use i."
        )
