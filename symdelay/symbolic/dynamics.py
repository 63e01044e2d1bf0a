"""A model in canonical form, φ_i'' = local + Σ_j A_ij·edge, checked for what the methods cannot take."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.functions import Select
from symdelay.precision.numerals import exact_algebra
from symdelay.symbolic.delays import check_delay
from symdelay.symbolic.notation import RESERVED, Variable, coupling, degree, i, j, t, tau
from symdelay.symbolic.spelling import spelled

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


@dataclass(frozen=True)
class Dynamics:
    right_side: sp.Expr  # in the user's symbols
    local: sp.Expr
    edge: sp.Expr
    parameters: tuple[Parameter, ...]
    adjacency: str | None
    size: int | None

    @property
    def varying(self) -> set[sp.Symbol]:
        """The parameters that can differ by node or edge."""
        return {p.symbol for p in self.parameters if p.indices}

    @property
    def equation(self) -> sp.Expr:
        """An input that gives this model. Only a Sum can name the adjacency matrix and the size."""
        if self.adjacency is None:
            return self.right_side
        named = (p.written for p in self.parameters if p.name == self.adjacency and p.indices == (i, j))
        matrix = next(named, sp.IndexedBase(self.adjacency)[i, j])
        return self.right_side.replace(
            coupling, lambda x: sp.Sum(matrix * x, (j, 1, self.size or sp.Symbol("N")))
        )

    def written(self, expr: Any) -> Any:
        """`expr` in the user's symbols and functions."""
        restored = expr.replace(Select, _piecewise)
        return restored.xreplace({p.symbol: p.written for p in self.parameters})


@exact_algebra()
def dynamics(equation: object) -> Dynamics:
    right_side, adjacency, size = spelled(equation)
    parameters = _parameters(right_side)
    plain = right_side.xreplace({p.written: p.symbol for p in parameters})
    local, edge = _split(plain)
    result = Dynamics(right_side, local, edge, parameters, adjacency, size)
    _check_variables(result)
    _check_places(result)
    return result


def _piecewise(switch: sp.Expr, above: sp.Expr, below: sp.Expr) -> sp.Expr:
    return above * sp.sign(switch) if above == -below else sp.Piecewise((above, switch > 0), (below, True))


def _parameters(expr: sp.Expr) -> tuple[Parameter, ...]:
    indexed = expr.atoms(sp.Indexed)
    for x in indexed:
        if x.indices not in _INDICES:
            raise InputError(f"{x} has an index other than i and j. Write {x.base}[i] or {x.base}[i, j].")
    stand_ins = {x: sp.Symbol(str(x), real=True) for x in indexed}
    scalars = expr.xreplace(stand_ins).free_symbols - {t, tau, i, j, *stand_ins.values()}
    found = [Parameter(x.name, (), sp.Symbol(x.name, real=True), x) for x in scalars]
    found += [Parameter(x.base.name, x.indices, symbol, x) for x, symbol in stand_ins.items()]
    for p in found:
        if p.name in RESERVED:
            raise InputError(f"The name {p.name} is taken by the derivation. Rename that parameter.")
        if p.name in ("phi", "omega") and p.indices:
            raise InputError(
                f"{p.written} looks like a variable. Write {p.name}(i, t), or rename the parameter."
            )
        kinds = {(len(q.indices), getattr(q.written, "base", q.written)) for q in found if q.name == p.name}
        if len(kinds) > 1:
            raise InputError(
                f"Two different parameters are both named {p.name}; they differ in their indices or "
                "assumptions. Use one symbol for both, or rename one."
            )
    return tuple(sorted(found, key=lambda p: p.symbol.name))


def _split(expr: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Factors in front of a coupling move inside it."""
    sums = {total: sp.Dummy() for total in expr.atoms(coupling)}
    if any(total.args[0].has(coupling) for total in sums):
        raise InputError("A coupling stands inside another. Only sums over direct neighbours are covered.")
    outer = expr.xreplace(sums)
    factors = {total: outer.diff(x) for total, x in sums.items()}
    if any(factor.has(*sums.values()) for factor in factors.values()):
        raise InputError(
            "The equation is not linear in its coupling sums. "
            "Put the nonlinearity inside, as in coupling(tanh(x))."
        )
    if stray := _with_j(outer):
        raise InputError(
            f"{stray} uses the neighbour j outside coupling(...). "
            "Put that term inside coupling(...), or use i."
        )
    local = outer.xreplace(dict.fromkeys(sums.values(), sp.S.Zero))
    return local, sp.Add(*(factor * total.args[0] for total, factor in factors.items()))


def _with_j(expr: sp.Expr) -> sp.Expr | None:
    variables = [x for x in expr.atoms(Variable) if x.args[0] == j]
    fields = [x for x in expr.free_symbols if x == j or "j" in x.name.partition("[")[2]]
    return min(variables or fields, key=str, default=None)


def _check_variables(model: Dynamics) -> None:
    for variable in sorted((model.local + model.edge).atoms(Variable), key=str):
        shown = model.written(variable)
        if variable.args[0] not in (i, j):
            raise InputError(
                f"{shown} names a node other than i and j. Write {variable.func}(i, t) or use j."
            )
        check_delay(variable, model.written)


def _check_places(model: Dynamics) -> None:
    both = sp.Tuple(model.local, model.edge)
    rest = both.xreplace({x: sp.Dummy() for x in both.atoms(Variable)})
    if rest.has(t):
        raise InputError(
            "The equation depends on the time t explicitly, so it has no synchronous state. "
            "Remove that term, or move to a frame in which it is constant."
        )
    if rest.has(i, j):
        raise InputError("The equation uses i or j as a number. Use a per-node parameter such as P[i].")
    if rest.has(sp.DiracDelta, sp.Integral):
        raise InputError(
            "The equation has an impulse or an integral. Use point delays and ordinary functions."
        )
