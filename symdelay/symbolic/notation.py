"""The symbols in which users write a model, and those in which they read its derivation."""

from collections.abc import Callable
from typing import Any, NoReturn

import sympy as sp

from symdelay.errors import InputError

t = sp.Symbol("t", real=True)
tau = sp.Symbol("tau", positive=True)
i, j = sp.symbols("i j", integer=True)

degree = sp.IndexedBase("degree")  # degree[i] is the sum over j of A_ij

lam = sp.Symbol("lambda_k")  # an eigenvalue of the effective Laplacian
mu = sp.Symbol("mu_k")  # of the effective adjacency matrix
delta = sp.Symbol("delta_k")  # of the effective degree matrix
s = sp.Symbol("s_k")  # the argument of a block's characteristic function


class Variable(sp.Function):
    """A time derivative of a node's phase, called with a node and a time. The node may be left out."""

    nargs = (1, 2)
    is_real = True
    order: int
    letter: str

    @classmethod
    def eval(cls, *arguments: sp.Expr) -> sp.Expr | None:
        return cls(i, *arguments) if len(arguments) == 1 else None

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex == 2 and self.order < 2:
            return (omega, acceleration)[self.order](*self.args)
        return super().fdiff(argindex)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        node, time = map(printer._print, self.args)
        power = f"^{{{exp}}}" if exp else ""
        return rf"{self.letter}_{{{node}}}{power}\left({time}\right)"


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

    order, letter = 0, r"\varphi"


class omega(Variable):
    """`omega(i, t)` is the frequency of node i, the time derivative of `phi`. It takes the same arguments.

    Examples
    --------
    >>> from symdelay import i, omega, phi, t
    >>> phi(i, t).diff(t) == omega(i, t)
    True
    """

    order, letter = 1, r"\omega"


class acceleration(Variable):
    order, letter = 2, r"\ddot\varphi"


class coupling(sp.Function):
    """`coupling(x)` is the sum over j of A_ij·x, where A_ij is the weight of the edge from j to i.

    The neighbour `j` may stand only inside it. Factors may stand in front, but `Model` refuses a nonlinear
    function of the whole sum.

    Examples
    --------
    >>> from symdelay import coupling, degree, i, j, omega, phi, t, tau
    >>> model = sd.Model(-omega(i, t) + coupling(phi(j, t - tau) - phi(i, t)) / degree[i])
    >>> model.derive().b_tau
    -mu_k
    """

    nargs = 1

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        total = rf"\sum_j A_{{ij}} \left[{printer._print(self.args[0])}\right]"
        return rf"\left({total}\right)^{{{exp}}}" if exp else total


class StateSymbol(sp.Symbol):
    """A quantity of the synchronous state."""

    def _latex(self, printer: Any) -> str:
        return _STATE_LATEX[self.name]


_STATE_LATEX = {
    "Δφ": r"{\Delta\varphi^*_{ij}}",
    "φ_i": r"{\varphi^*_i}",
    "φ_j": r"{\varphi^*_j}",
    "Ω": r"\Omega",
}

# The state is φ_i(t) = Ωt + φ_i, and Δφ = φ_j - φ_i.
difference, own_phase, other_phase, frequency = (StateSymbol(name, real=True) for name in _STATE_LATEX)
PHASES = (difference, own_phase, other_phase)
RESERVED = {x.name for x in (lam, mu, delta, s, frequency, *PHASES)}


def equal_phases(phase: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """The state's symbols where every node has this phase."""
    return {own_phase: phase, other_phase: phase, difference: sp.S.Zero}
