"""The symbols in which users write a model, and those in which they read its derivation."""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple, NoReturn

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.numerals import quoted

t = sp.Symbol("t", real=True)
tau = sp.Symbol("tau", positive=True)
i, j = sp.symbols("i j", integer=True)

degree = sp.IndexedBase("degree")  # degree[i] is the sum over j of A_ij

lam = sp.Symbol("lambda_k")  # an eigenvalue of the effective Laplacian
mu = sp.Symbol("mu_k")  # of the effective adjacency matrix
delta = sp.Symbol("delta_k")  # of the effective degree matrix
s = sp.Symbol("s_k")  # the argument of a block's characteristic function


class Variable(sp.Function):
    """A node's variable or its derivative of some `order`, called with a node and a time.

    The node may be left out.
    """

    nargs = (1, 2)
    is_real = True
    label: str
    order: int

    @classmethod
    def eval(cls, *arguments: sp.Expr) -> sp.Expr | None:
        return cls(i, *arguments) if len(arguments) == 1 else None

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex == 2:
            return derivative_of(self.label, self.order + 1)(*self.args)
        return super().fdiff(argindex)

    def _sympystr(self, printer: Any) -> str:
        """As it is typed."""
        arguments = ", ".join(map(printer._print, self.args))
        if self.func is omega or not self.order:
            return f"{self.func.__name__}({arguments})"
        return f"{self.label}({arguments}).diff(t{f', {self.order}' * (self.order > 1)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        node, time = map(printer._print, self.args)
        letter = _letter(self.label, printer)
        if self.func is omega:
            letter = r"\omega"
        elif self.order:
            dots = rf"\{'d' * self.order}ot" + (letter if self.label == "phi" else f"{{{letter}}}")
            letter = dots if self.order < 4 else f"{{{letter}^{{({self.order})}}}}"
        power = f"^{{{exp}}}" if exp else ""
        return rf"{letter}_{{{node}}}{power}{{\left({time}\right)}}"


def _letter(label: str, printer: Any) -> str:
    return r"\varphi" if label == "phi" else f"{{{printer._print(sp.Symbol(label))}}}"


def _refusing(name: str) -> Callable[..., NoReturn]:
    def method(self: Variable, *_: Any) -> NoReturn:
        raise InputError(
            f"numpy.{name} takes numbers, but {self} is a SymPy expression. "
            f"Use sympy.{name.replace('arc', 'a')}."
        )

    return method


# NumPy applies a function to an object that it does not know by calling its method of that name.
for _name in ("sin", "cos", "tan", "sinh", "cosh", "tanh"):
    setattr(Variable, _name, _refusing(_name))
    setattr(Variable, f"arc{_name}", _refusing(f"arc{_name}"))
for _name in ("exp", "log", "sqrt"):
    setattr(Variable, _name, _refusing(_name))


class phi(Variable):
    """`phi(i, t)` is the phase of node i, and `phi(j, t - tau)` a neighbour's delayed phase.

    The node is `i`, or `j` inside `coupling`; left out, it is `i`. The time is `t` less a delay c·tau + d
    with c, d ≥ 0, where d may be a parameter such as `d[i, j]`. `Model` refuses anything else.

    Examples
    --------
    >>> from symdelay import phi, t, tau
    >>> phi(t - tau)
    phi(i, t - tau)
    """

    label, order = "phi", 0


class omega(Variable):
    """`omega(i, t)` is the frequency of node i, the time derivative of `phi`. It takes the same arguments.

    Examples
    --------
    >>> from symdelay import i, omega, phi, t
    >>> phi(i, t).diff(t) == omega(i, t)
    True
    """

    label, order = "phi", 1


class acceleration(Variable):
    label, order = "phi", 2


_OF_PHASE = (phi, omega, acceleration)
_PHASE_NAMES = {"phi": phi, "varphi": phi, "φ": phi, "omega": omega, "ω": omega}
_MADE = re.compile(r"_derivative_(\d+)_of_(\w+)")


def variable(name: str) -> type[Variable]:
    """A variable of every node, besides `phi`. In text, any name that is applied to a time is one.

    Parameters
    ----------
    name : str
        Letters, digits and underscores, starting with a letter.

    Returns
    -------
    SymPy function
        It is called as `phi` is, and `.diff(t)` gives its derivatives.

    Raises
    ------
    InputError
        If `name` is no such name.

    Examples
    --------
    >>> from symdelay import i, t, tau
    >>> E = sd.variable("E")
    >>> E(i, t - tau).diff(t)
    E(i, t - tau).diff(t)
    """
    if not (isinstance(name, str) and re.fullmatch(r"[^\W\d_]\w*", name)):
        raise InputError(f"A variable cannot be called {quoted(name)}. Use letters, digits and underscores.")
    return _PHASE_NAMES.get(name) or derivative_of(name, 0)


@cache
def derivative_of(label: str, order: int) -> type[Variable]:
    if label == "phi" and order < len(_OF_PHASE):
        return _OF_PHASE[order]
    members = {"label": label, "order": order, "__module__": __name__}
    return type(
        label + "'" * order, (Variable,), members | {"__qualname__": f"_derivative_{order}_of_{label}"}
    )


def __getattr__(name: str) -> type[Variable]:
    """pickle finds a class by its name."""
    if not (made := _MADE.fullmatch(name)):
        raise AttributeError(name)
    return derivative_of(made[2], int(made[1]))


class coupling(sp.Function):
    """`coupling(x)` is the sum over j of A_ij·x, where A_ij is the weight of the edge from j to i.

    The neighbour `j` may stand only inside it. `coupling(x, C)` is the sum over a second network on the same
    nodes, where the symbol `C` is a parameter whose value is a graph or a matrix.

    Examples
    --------
    >>> from symdelay import coupling, degree, i, j, omega, phi, t, tau
    >>> model = sd.Model(-omega(i, t) + coupling(phi(j, t - tau) - phi(i, t)) / degree[i])
    >>> model.derive().b_tau
    -mu_k
    """

    nargs = (1, 2)

    def __new__(cls, *arguments: Any, **options: Any) -> Any:
        if len(arguments) == 2:
            arguments = arguments[0], _network_symbol(arguments[1])
        return super().__new__(cls, *arguments, **options)

    @property
    def network(self) -> str | None:
        """The name of the second network that it sums over, if any."""
        return self.args[1].name if self.args[1:] else None

    def _eval_derivative(self, by: sp.Symbol) -> sp.Expr:
        return coupling(self.args[0].diff(by), *self.args[1:]) if by == t else super()._eval_derivative(by)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        matrix = _letter(self.network, printer) if self.network else "A"
        summand = printer._print(self.args[0])
        if self.args[0].is_Add or summand.startswith("-") or summand[0].isdigit():
            summand = rf"\left[{summand}\right]"
        total = rf"\sum_j {matrix}_{{ij}} {summand}"
        return rf"\left({total}\right)^{{{exp}}}" if exp else total


def _network_symbol(given: Any) -> sp.Symbol:
    named = given.base if isinstance(given, sp.Indexed) and given.indices == (i, j) else given
    if not isinstance(named, str | sp.Symbol | sp.IndexedBase) or str(named) in ("t", "tau", "i", "j"):
        raise InputError(
            "The second argument of coupling names a network. Write coupling(x, C), and give C's graph among "
            "the parameters."
        )
    return sp.Symbol(str(named))


class StateSymbol(sp.Symbol):
    """A quantity of the synchronous state."""

    def _latex(self, printer: Any) -> str:
        if self.name in _STATE_LATEX:
            return _STATE_LATEX[self.name]
        label, _, node = self.name.removesuffix("]").partition("[")
        if node in ("i", "j"):
            return f"{{{_letter(label, printer)}^*_{node}}}"
        return rf"{{\Delta {_letter(label[1:], printer)}^*_{{ij}}}}"


_STATE_LATEX = {
    "Δφ": r"{\Delta\varphi^*_{ij}}",
    "φ_i": r"{\varphi^*_i}",
    "φ_j": r"{\varphi^*_j}",
    "Ω": r"\Omega",
}


class StateValues(NamedTuple):
    """One variable at the state. `difference` is the neighbour's value less the node's own."""

    difference: sp.Symbol
    own: sp.Symbol
    other: sp.Symbol


# The state is φ_i(t) = Ωt + φ_i, and Δφ = φ_j - φ_i.
difference, own_phase, other_phase, frequency = (StateSymbol(name, real=True) for name in _STATE_LATEX)
PHASES = StateValues(difference, own_phase, other_phase)
RESERVED = {x.name for x in (lam, mu, delta, s, frequency, *PHASES)}


@cache
def state_values(label: str) -> StateValues:
    """x[i] is x at the state. No parameter looks like that, since none may have a variable's name."""
    names = (f"Δ{label}[i, j]", f"{label}[i]", f"{label}[j]")
    return PHASES if label == "phi" else StateValues(*(StateSymbol(name, real=True) for name in names))


def equal_phases(phase: sp.Expr, values: StateValues) -> dict[sp.Symbol, sp.Expr]:
    """The state's symbols where every node has this value."""
    return {values.own: phase, values.other: phase, values.difference: sp.S.Zero}
