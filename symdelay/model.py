"""The front door: an equation, its derivation, and the same on a graph."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any, Literal

import sympy as sp

from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.any_mode import AnyMode, stable_eigenvalues
from symdelay.analysis.without_graph import without_graph
from symdelay.blocks.results import ParameterWindows
from symdelay.blocks.tau_input import delay
from symdelay.derivation import Derivation
from symdelay.errors import IncompleteWarning, InputError
from symdelay.network.binding import bind, graph_and_parameters, node_field, starting_values
from symdelay.network.fields import exact_real
from symdelay.network.names import normal
from symdelay.network.network import Network
from symdelay.notes import warn
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.progress import stage, watched
from symdelay.state.coexisting import Branch
from symdelay.state.start import Guess
from symdelay.symbolic import parsing
from symdelay.symbolic.dynamics import dynamics
from symdelay.symbolic.latex import typeset
from symdelay.symbolic.linearisation import Linearisation, linearise
from symdelay.symbolic.spelling import ONLY_REAL
from symdelay.symbolic.symbolic_block import derive
from symdelay.symbolic.writing import lone_force, sides
from symdelay.system import System


class Model:
    """A model of each node i: one equation for its acceleration φ_i'', or one for each of several variables.

    Parameters
    ----------
    equation : SymPy expression, Eq, or a list of them
        The right-hand side of φ_i'', or equations of any order, written with `phi`, `omega`, `variable`,
        `coupling`, `i`, `j`, `t` and `tau`. Any other symbol is a parameter: `alpha` is one number, `P[i]`
        one per node, and `B[i, j]` one per edge. `Model.parse` takes the same as text.

    Raises
    ------
    InputError
        If an equation is outside the notation, as with explicit time, an integral that does not converge,
        or a negative or state-dependent delay; or if the equations do not determine the variables.

    Examples
    --------
    >>> from symdelay import coupling, i, j, omega, phi, t, tau
    >>> model = sd.Model(-omega(i, t) + coupling(phi(j, t - tau) - phi(i, t - tau)))
    >>> model.on(nx.path_graph(2), digits=6).critical_delay()
    0.540075
    """

    _source = ""  # its text, which has the order of the terms that SymPy does not keep

    @watched("Model")
    def __init__(self, equation: sp.Expr | sp.Eq | Sequence[sp.Expr | sp.Eq]) -> None:
        self._dynamics = dynamics(equation)

    @staticmethod
    @watched("Model.parse")
    def parse(text: str | Sequence[str], *, positive: Collection[str] = ()) -> "Model":
        """A model from text, which is never executed.

        Parameters
        ----------
        text : str, or a list of them
            The notation of `Model`: a right-hand side, or `left = right`. `;` or a line break separates
            equations. A name that is applied to a time is a variable, every other unknown name is a
            parameter, and only `pi` is a constant. `^` is a power.
        positive : collection of str
            The parameters whose sign the analytic conditions may use.

        Returns
        -------
        Model

        Raises
        ------
        InputError
            If the text cannot be read, `Model` refuses it, or a name in `positive` is no parameter.

        Examples
        --------
        >>> model = sd.Model.parse("-d*omega(i, t) + coupling(phi(j, t - tau) - phi(i, t))", positive=["d"])
        >>> model.parameters
        ('d',)
        """
        names = positive.replace(",", " ").split() if isinstance(positive, str) else list(map(str, positive))
        names = list(map(normal, names))
        text = parsing.as_one_text(text)
        model = Model(parsing.parse_equations(text, names))
        if unknown := [name for name in names if name not in model.parameters]:
            raise InputError(
                f"The model has no parameter {unknown[0]}, which is listed as positive. Check its spelling."
            )
        model._source = text
        return model

    @property
    def equation(self) -> sp.Expr:
        """The right-hand side of φ_i'' if the model has that form, and else a SymPy Tuple of equations."""
        return self._dynamics.equation

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables' names: `phi` first if there is one, and the others in their equations' order."""
        return self._dynamics.variables

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names that `on` needs values for."""
        return tuple(dict.fromkeys(p.name for p in self._dynamics.parameters if p.is_given))

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self._dynamics.given,), {"_source": self._source} if self._source else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._source = state.get("_source", "")
        if "_dynamics" in state:  # release 0.1.0 pickled a model's attributes
            self._dynamics = dynamics(state["_dynamics"].given)

    def __repr__(self) -> str:
        return f"Model({lone_force(self._dynamics, self._source) or '; '.join(lines_as_written(self))})"

    def _repr_latex_(self) -> str:
        rows = (" &= ".join(map(typeset, pair)) for pair in sides(self._dynamics, self._source))
        return r"$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"

    @cached_property
    @watched("differentiating")
    def _linear(self) -> Linearisation:
        return linearise(self._dynamics)

    @cached_property
    def _derivation(self) -> Derivation:
        found = Derivation(**vars(derive(self._linear)))
        found._source = self._source
        return found

    @watched("Model.derive")
    def derive(self) -> Derivation:
        """The linear stability problem in the model's own symbols, before there is a graph.

        Returns
        -------
        Derivation
            The Jacobians, the prefactor w, the block coefficients and the assumption checks.

        Raises
        ------
        InputError
            If the equation has no linearisation, as on a kink.

        Examples
        --------
        >>> derivation = sd.models.inverter.derive()
        >>> derivation.w, derivation.b_tau
        (cos(Δφ), beta*lambda_k)
        """
        return self._derivation

    @watched("Model.on")
    def on(
        self,
        graph: Any = None,
        parameters: Mapping[Any, Any] | None = None,
        *,
        digits: int = DEFAULT_DIGITS,
        guess: Any = None,
        state: Any = None,
        frequency: Any = None,
        variables: Mapping[Any, Any] | None = None,
        tau: Any = None,
        branch: Branch | None = None,
        method: Literal["auto", "whole"] = "auto",
    ) -> System:
        """The model on a graph, at its synchronous state φ_i(t) = Ωt + φ_i.

        By default the state is the one reached from equal phases by raising the drives, at τ = 0. One of
        `guess`, `state` and `branch` chooses another.

        Parameters
        ----------
        graph : networkx graph or matrix, optional
            A_ij is the edge attribute `weight`, or 1 if no edge has one. A directed edge u→v carries u's
            signal to v. In an adjacency or Laplacian matrix, row i receives from column j. A single
            oscillator needs no graph.
        parameters : mapping, optional
            Values by symbol or by name, taken exactly: 0.1 is one tenth. A per-node value is a scalar, a
            sequence in node order or a mapping by node. A per-edge value is a scalar, a sequence in edge
            order, a mapping by (sender, receiver) or a matrix. Left out, either is the attribute of that
            name. A second network's value is a graph on the same nodes, or a matrix.
        digits : int
            The correct digits of the answers.
        guess : per-node value, optional
            Phases from which to search for the state.
        state : per-node value, optional
            The phases of the state itself.
        frequency : number, optional
            The Ω from which to search.
        variables : mapping, optional
            By name, the per-node value from which each other variable starts; 0 by default. Where a quantity
            is conserved, it keeps the value that it has at the start.
        tau : number or str, optional
            The delay for which those starting values are meant, if the state depends on it; 0 by default.
        branch : Branch, optional
            An item of `System.branches`, to be followed. It has its own frequency.
        method : "auto" or "whole"
            With "whole", the system is not decomposed into modes.

        Returns
        -------
        System

        Raises
        ------
        InputError
            If the graph or a value cannot be used, a parameter has no value, or a pair with no edge has one.
        NoStateError
            If no synchronous state is found.

        Warns
        -----
        InputWarning
            If an attribute looks meant for the model and goes unused. `System.notes` keeps the sentence.

        Examples
        --------
        >>> star = nx.star_graph(3)
        >>> nx.set_edge_attributes(star, 8, "weight")
        >>> values = {"alpha": 0.1, "gamma": 0.25, "P": [3, -1, -1, -1]}
        >>> sd.models.dsgc.on(star, values, digits=6).critical_delay()
        0.344729
        """
        graph, parameters = graph_and_parameters(graph, parameters)
        if method not in ("auto", "whole"):
            raise InputError(f"method is {method!r}. Give 'auto' or 'whole'.")
        if sum(x is not None for x in (guess, state, branch)) > 1:
            raise InputError(
                "Only one of guess, state and branch can say where to start. Leave the others out."
            )
        with stage("binding the values"), _explaining_complex():
            digits, network = checked_digits(digits), bind(self._linear, graph, parameters)
        if branch is not None:
            start = _on_branch(network, branch, {"frequency": frequency, "variables": variables, "tau": tau})
        else:
            name, given = ("guess", guess) if state is None else ("state", state)
            phases = None if given is None else node_field(given, name, network.graph.nodes)
            first, *others = starting_values(network, phases, variables)
            rate = None if frequency is None else exact_real(frequency, "frequency")
            at = sp.S.Zero if tau is None else delay(tau).form()
            start = Guess(first, rate, at, state is not None, tuple(others), first is not phases)
        with stage("solving for the state"):
            problem = ProblemAlongDelay(network, start, digits, method == "whole")
        return System(self, problem)

    @watched("stable_eigenvalues")
    def stable_eigenvalues(
        self,
        parameters: Mapping[Any, Any] | None,
        tau: Any,
        lam_max: Any,
        *,
        digits: int = DEFAULT_DIGITS,
        state: Any = None,
        variables: Mapping[Any, Any] | None = None,
    ) -> ParameterWindows:
        """The intervals of λ > 0 whose modes are stable, with no graph: the master stability region.

        λ is an eigenvalue of the effective Laplacian, as in `System.eigenvalues`. A network is stable if all
        of those lie in the intervals, and its uniform mode, λ = 0, is stable too.

        Parameters
        ----------
        parameters : mapping
            One number for each parameter that a mode's equations hold. The others may be left out. Where they
            hold a node's weighted degree, as with a communication delay, give that too, as `degree`.
        tau : number, str or None
            The delay, 0 or more, taken exactly. It may be None where the equation has none.
        lam_max : number or str
            The positive, finite eigenvalue up to which to search.
        digits : int
            The correct digits of the answers.
        state : SynchronousState or mapping, optional
            Where the coefficients depend on the state: a system's own, or one number for each variable by
            name and for `"frequency"`. By default it is that of identical nodes in phase, if every parameter
            is given as one number.
        variables : mapping, optional
            By name, the value from which a variable starts in the search for that default state.

        Returns
        -------
        ParameterWindows
            A list of (start, end), ascending, the last cut at `lam_max`. A root at zero that a conservation
            law gives every mode is left out. Its `crossings` are those at which an interval begins or ends.

        Raises
        ------
        InputError
            If the modes have no one λ, or a parameter, the degree or the state that they need is missing.
        UndecidedError
            If the answer cannot be established.

        Warns
        -----
        IncompleteWarning
            If the search may have missed something.

        Examples
        --------
        >>> sd.models.dsgc.stable_eigenvalues({"alpha": 0.1, "gamma": 0.25}, 1, 70, digits=6)
        [(0, 3.47536), (19.4830, 66.4246)]
        """
        found = stable_eigenvalues(modes_of(self, parameters, tau, digits, state, variables), lam_max)
        if found.note:
            warn(found.note, IncompleteWarning)
        return found


def modes_of(model: Model, parameters: Any, tau: Any, digits: int, state: Any, variables: Any) -> AnyMode:
    """Its mode for any λ, for the tools on top."""
    with _explaining_complex():
        found = without_graph(model._linear, parameters, tau, checked_digits(digits), state, variables)
    return AnyMode(*found)


@contextmanager
def _explaining_complex() -> Iterator[None]:
    """A complex equation reads as a real one with the parameter I. Only its values give it away."""
    try:
        yield
    except InputError as error:
        if re.search(r"parameter I is missing|hold I, which has no value|^I is ", str(error)):
            raise InputError(f"{error} In text, I is not the imaginary unit. {ONLY_REAL}") from None
        if "is not real" in str(error):
            raise InputError(f"{error} {ONLY_REAL}") from None
        raise


def _on_branch(network: Network, branch: Any, others: dict[str, Any]) -> Guess:
    if not isinstance(branch, Branch):
        raise InputError(f"branch is {branch!r}. Give one item of system.branches(tau).")
    for name in (x for x, value in others.items() if value is not None):
        raise InputError(f"A branch has its own {name}. Leave out {name} or branch.")
    first, *rest = starting_values(network, None, branch.state.variables)
    return Guess(
        first, exact_real(branch.frequency, "frequency"), branch.tau, False, tuple(rest), is_branch=True
    )


def linearisation_of(model: Model) -> Linearisation:
    """Its Jacobians in symbols, for the tools on top."""
    return model._linear


def lines_of(model: Model) -> list[str]:
    """Each equation as text, for the tools on top."""
    return model._dynamics.lines


def lines_as_written(model: Model) -> list[str]:
    """The same for a reader: in the user's order of terms, where `lines_of` has SymPy's."""
    if force := lone_force(model._dynamics, model._source):
        return [f"phi_i'' = {force}"]
    return [f"{left} = {right}" for left, right in sides(model._dynamics, model._source)]


def adjacency_of(model: Model) -> str | None:
    """What the model's Sum calls A_ij, for the tools on top."""
    return model._dynamics.adjacency


def networks_of(model: Model) -> tuple[str, ...]:
    """The parameters that are second networks, in alphabetical order, for the tools on top."""
    return model._dynamics.networks
