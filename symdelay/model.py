"""The front door: an equation, its derivation, and the same on a graph."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any, Literal

import sympy as sp

from symdelay.errors import InputError
from symdelay.network.binding import bind, node_field
from symdelay.network.fields import exact_real
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.state.coexisting import Branch
from symdelay.state.solving import Guess
from symdelay.symbolic import parsing
from symdelay.symbolic.dynamics import dynamics
from symdelay.symbolic.linearisation import Linearisation, linearise
from symdelay.symbolic.symbolic_block import Derivation, derive
from symdelay.system import System


class Model:
    """An oscillator model: the right-hand side of φ_i'', or an `Eq` with φ_i'' anywhere in it.

    >>> model = Model.parse("-alpha*omega(i, t) + coupling(sin(phi(j, t - tau) - phi(i, t - tau)))")
    >>> model.derive().w, model.derive().b_tau
    (cos(Δφ), lambda_k)
    """

    def __init__(self, equation: sp.Expr | sp.Eq) -> None:
        self._dynamics = dynamics(equation)

    @staticmethod
    def parse(text: str, *, positive: Collection[str] = ()) -> "Model":
        """The same notation as text, which is never executed. Every unknown name is a parameter.

        `positive` names the parameters whose sign the analytic conditions may use.
        """
        names = positive.replace(",", " ").split() if isinstance(positive, str) else list(map(str, positive))
        model = Model(parsing.parse(text, names))
        if unknown := [name for name in names if name not in model.parameters]:
            raise InputError(
                f"The model has no parameter {unknown[0]}, which is listed as positive. Check its spelling."
            )
        return model

    @property
    def equation(self) -> sp.Expr:
        """The right-hand side of φ_i''."""
        return self._dynamics.right_side

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that `on` needs values for."""
        return tuple(dict.fromkeys(p.name for p in self._dynamics.parameters if not p.is_degree))

    def __repr__(self) -> str:
        return f"Model({self.equation})"

    def _repr_latex_(self) -> str:
        return rf"$\ddot\varphi_i = {sp.latex(self.equation)}$"

    @cached_property
    def _linear(self) -> Linearisation:
        return linearise(self._dynamics)

    @cached_property
    def _derivation(self) -> Derivation:
        return derive(self._linear)

    def derive(self) -> Derivation:
        """The Jacobians, the prefactor w, the block coefficients and the assumption checks."""
        return self._derivation

    def on(
        self,
        graph: Any = None,
        parameters: Mapping[Any, Any] | None = None,
        *,
        digits: int = DEFAULT_DIGITS,
        guess: Any = None,
        state: Any = None,
        frequency: Any = None,
        branch: Branch | None = None,
        method: Literal["auto", "whole"] = "auto",
    ) -> System:
        """The model on a networkx graph, at its synchronous state. A single oscillator needs no graph.

        Parameters are keyed by symbol or by name. A per-node value is a scalar, a sequence in node order
        or a mapping by node; left out, it is the node attribute of that name. Per-edge values likewise.
        A_ij is the edge attribute `weight`, and a directed edge u→v carries u's signal to v.

        The state is the one reached from equal phases by raising the drives, at τ = 0. To get another,
        give phases as a `guess` to search from or as the `state` itself, a starting `frequency`, or a
        `branch` from `System.branches`. With `method="whole"` the system is not decomposed into modes.
        """
        if parameters is None and isinstance(graph, Mapping):
            graph, parameters = None, graph
        if method not in ("auto", "whole"):
            raise InputError(f"method is {method!r}. Give 'auto' or 'whole'.")
        if sum(x is not None for x in (guess, state, branch)) > 1:
            raise InputError(
                "Only one of guess, state and branch can say where to start. Leave the others out."
            )
        digits, setting = checked_digits(digits), bind(self._linear, graph, parameters)
        at = sp.S.Zero
        if branch is not None:
            if not isinstance(branch, Branch):
                raise InputError(f"branch is {branch!r}. Give one item of system.branches(tau).")
            guess, frequency, at = branch.state.phases, branch.frequency, branch.tau
        name, phases = ("state", state) if state is not None else ("guess", 0 if guess is None else guess)
        rate = None if frequency is None else exact_real(frequency, "frequency")
        start = Guess(node_field(phases, name, setting.graph.nodes), rate, at, strict=state is not None)
        return System(self._derivation, setting, start, digits, method == "whole")
