"""A model on a graph."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from symdelay.analysis import first_loss
from symdelay.analysis.along_delay import ProblemAlongDelay
from symdelay.analysis.along_parameter import parameter_windows
from symdelay.analysis.delays import convergence
from symdelay.analysis.export import DelayMatrices, exported
from symdelay.analysis.hopf.points import hopf
from symdelay.analysis.hopf.result import Hopf
from symdelay.analysis.sensitivity import Sensitivities, sensitivities
from symdelay.block import Block
from symdelay.blocks.equation import Equation, Event
from symdelay.blocks.results import Crossing, Findings, ParameterWindows, Stability
from symdelay.blocks.tau_input import delay
from symdelay.derivation import Derivation
from symdelay.errors import IncompleteWarning, InputError, expect
from symdelay.interrupts import forget
from symdelay.modes.assumptions import settled
from symdelay.network.unbinding import plain, unbound
from symdelay.notes import warn
from symdelay.precision.number import Number
from symdelay.precision.numerals import plural
from symdelay.progress import watched
from symdelay.proofs.certificate import Certificate
from symdelay.proofs.of_system import certify_system
from symdelay.questions import Answers, exclusive
from symdelay.state.coexisting import Branch, branches
from symdelay.state.synchronous import SynchronousState
from symdelay.symbolic.assumptions import Assumptions


class System(Answers):
    """A model with its graph, its parameter values and its synchronous state. `Model.on` makes one.

    Every mode counts, the uniform one too. Only the roots at zero that a symmetry forces are left out. A call
    that needs the state at a delay beyond a fold of its branch raises `NoStateError`.

    Attributes
    ----------
    derivation : Derivation
        That of the model.
    digits : int
        The correct digits of the answers.

    Examples
    --------
    >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
    >>> system.is_stable(1), system.critical_delay()
    (True, 1.29275)
    """

    def __init__(self, model: Any, problem: ProblemAlongDelay) -> None:
        self.derivation: Derivation = model.derive()
        self.digits, self._model, self._problem = problem.digits, model, problem

    def __reduce__(self) -> tuple[Any, tuple]:
        """As the call of `Model.on` that makes it."""
        problem = self._problem
        guess, names = problem.guess, problem.network.linear.dynamics.labels
        given = {name: plain(x) for name, x in zip(names, (guess.phases, *guess.others), strict=False) if x}
        if guess.is_branch:
            variables = {name: dict(zip(self.nodes, x, strict=True)) for name, x in given.items()}
            state = SynchronousState(variables[names[0]], guess.frequency, sp.S.Zero, variables)
            options: dict[str, Any] = {"branch": Branch(guess.tau, state)}
        else:
            phases = None if guess.named else given.pop(names[0], None)
            options = {
                "state" if guess.strict else "guess": phases,
                "frequency": guess.frequency,
                "variables": given,
                "tau": guess.tau,
            }
        method = "whole" if problem.whole else "auto"
        return partial(self._model.on, digits=self.digits, method=method, **options), unbound(problem.network)

    def __repr__(self) -> str:
        graph = self._problem.network.graph
        size = "one node" if graph.size == 1 else f"{graph.size} nodes and {plural(graph.edge_count, 'edge')}"
        equations = repr(self._model).removeprefix("Model(")[:-1]
        equations = equations if "=" in equations else f"phi_i'' = {equations}"
        return f"<System: {equations} on {size}, {self.digits} digits>"

    @property
    def nodes(self) -> tuple:
        """The graph's nodes, in the order of every per-node sequence."""
        return self._problem.network.graph.nodes

    @property
    def notes(self) -> tuple[str, ...]:
        """Sentences on what the graph or its file held that was left out, and on what was assumed."""
        return self._problem.network.notes

    @property
    @exclusive
    def decomposes(self) -> bool:
        """Whether it is analysed mode by mode. If not, `assumptions` says what fails."""
        return self._problem.typical.all_modes is not None

    @cached_property
    @watched("assumptions")
    def assumptions(self) -> Assumptions:
        """The paper's assumptions on this state and graph. More decomposes than they cover."""
        return settled(self._problem.typical.state, self.derivation.assumptions)

    @cached_property
    @watched("state")
    def state(self) -> SynchronousState:
        """The synchronous state. If it depends on τ, this raises `InputError`: use `state_at`."""
        if self._problem.branch.moves:
            raise InputError("The synchronous state depends on the delay. Use state_at(tau).")
        return self._problem.branch.origin.rounded()

    @exclusive
    def state_at(self, tau: Any) -> SynchronousState:
        """The synchronous state at one delay, on the branch being followed.

        Parameters
        ----------
        tau : number or str
            The delay, 0 or more, taken exactly.

        Returns
        -------
        SynchronousState

        Raises
        ------
        InputError
            If `tau` is negative or no real number.
        NoStateError
            If the branch does not reach this delay.

        Examples
        --------
        >>> values = {"omega_c": 1, "omega_0": 1, "K": 1}
        >>> system = sd.models.pll.on(nx.path_graph(2), values, digits=6)
        >>> system.state_at(0.5).frequency
        0.670836
        """
        return self._problem.branch.at(delay(tau)).rounded()

    @exclusive
    def branches(self, tau: Any) -> Findings[Branch]:
        """The coexisting rotating states at one delay that have the phase pattern of this system's state.

        Parameters
        ----------
        tau : number or str
            The delay, 0 or more, taken exactly.

        Returns
        -------
        Findings of Branch
            By rising frequency, stable or not. It is not `complete` if the phases change with the frequency.

        Raises
        ------
        InputError
            If `tau` is no delay, or the model has no isolated rotating states.

        Examples
        --------
        >>> values = {"omega_c": 1, "omega_0": 1, "K": 1}
        >>> system = sd.models.pll.on(nx.path_graph(2), values, digits=6)
        >>> [branch.frequency for branch in system.branches(5)]
        [0.189128, 0.530595, 1.21359]
        """
        return branches(self._problem.branch.origin, delay(tau))

    @exclusive
    def folds(self, tau_max: Any) -> list[sp.Expr]:
        """The delays at which the branch being followed begins or ends.

        Parameters
        ----------
        tau_max : number or str
            The positive, finite delay up to which to search.

        Returns
        -------
        list of SymPy numbers
            Those below `tau_max`, ascending.

        Raises
        ------
        InputError
            If `tau_max` is no positive real number.

        Examples
        --------
        >>> values = {"omega_c": 1, "omega_0": 1, "K": 1}
        >>> system = sd.models.pll.on(nx.path_graph(2), values, digits=6)
        >>> system.folds(5)
        []
        >>> fastest = system.branches(5)[-1]
        >>> sd.models.pll.on(nx.path_graph(2), values, branch=fastest, digits=6).folds(5)
        [2.24276]
        """
        return [fold.rounded(self.digits) for fold in self._problem.folds(self._horizon(tau_max))]

    @exclusive
    def parameter_windows(self, name: Any, low: Any, high: Any, tau: Any = None) -> ParameterWindows:
        """The intervals of one parameter in which it is stable, as the state follows that parameter.

        Parameters
        ----------
        name : str or symbol
            A scalar parameter, or one by node or edge that has the same value everywhere.
        low, high : number or str
            The range, taken exactly. The state is followed from the system's own value, inside it or not.
        tau : number or str, optional
            The fixed delay, 0 or more. It may be left out where the equation has none.

        Returns
        -------
        Findings
            A list of (start, end), ascending, cut at `low` and `high`. It is stable strictly between the two.
            Its `crossings` are those at which a window begins or ends inside the range. Its `folds` are the
            values in the range at which the state vanishes, and a window that reaches one ends there.

        Raises
        ------
        InputError
            If `name` is no such parameter, the range is empty or makes a delay negative, or `tau` is missing.
        NoStateError
            If the state folds before it reaches the range.
        UndecidedError
            If the answer cannot be established.

        Warns
        -----
        IncompleteWarning
            If the search may have missed something.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> windows = system.parameter_windows("gamma", 0, 1, tau=2)
        >>> windows, windows.crossings[0].frequency
        ([(0, 0.104168)], 1.42887)
        """
        found = parameter_windows(self._problem, name, low, high, self._delay(tau))
        if found.note:
            warn(found.note, IncompleteWarning)
        return found

    @property
    @exclusive
    def eigenvalues(self) -> list[sp.Expr]:
        """The eigenvalues of the effective Laplacian, ascending, with multiplicity.

        It raises `InputError` if the system is analysed whole, or if they depend on τ: use `eigenvalues_at`.
        """
        return self._problem.eigenvalues()

    @exclusive
    def eigenvalues_at(self, tau: Any) -> list[sp.Expr]:
        """`eigenvalues`, for a state that depends on the delay.

        Parameters
        ----------
        tau : number or str
            The delay, 0 or more, taken exactly.

        Returns
        -------
        list of SymPy numbers
            Ascending, with multiplicity.

        Raises
        ------
        InputError
            If `tau` is no delay, or the system is analysed whole.
        NoStateError
            If the branch does not reach this delay.

        Examples
        --------
        >>> values = {"omega_c": 1, "omega_0": 1, "K": 1}
        >>> system = sd.models.pll.on(nx.path_graph(2), values, digits=6)
        >>> system.eigenvalues_at(0.5)
        [0, 1.88855]
        """
        return self._problem.at(delay(tau)).eigenvalues()

    @exclusive
    def block(self, index: int) -> Block:
        """The block of one mode.

        Parameters
        ----------
        index : int
            The mode's place in `eigenvalues`. A negative one counts from the end.

        Returns
        -------
        Block
            Its τ is the model's one delay. Its attributes are rounded, but it answers from the unrounded
            coefficients; only its certificate and its pickle hold the rounded ones.

        Raises
        ------
        InputError
            If there is no such mode, the system is analysed whole, or it has several delays or coefficients
            that depend on τ.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> system.block(-1)
        Block(1/10, 2, 1/4, 0, digits=6)
        """
        return Block._of(*self._problem.block(index))

    @exclusive
    def mode_shape(self, tau: Any = None) -> dict[Any, complex]:
        """Where in the network the deciding mode lives.

        Parameters
        ----------
        tau : number or str, optional
            With it, the mode is that of the rightmost root at this delay. Without it, it is the one that
            crosses at the critical delay, if the equation has τ.

        Returns
        -------
        dict
            A complex amplitude in doubles for each node. The largest is 1.

        Raises
        ------
        InputError
            If `tau` is no delay, or is left out although no root crosses at a critical delay.
        UndecidedError
            If the root is multiple, and no one shape can be established.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.star_graph(3), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> {node: round(x.real, 3) for node, x in system.mode_shape().items()}
        {0: 1.0, 1: -0.333, 2: -0.333, 3: -0.333}
        """
        at = self._delay(tau) if tau is not None or not self._uses_tau else None
        return dict(zip(self.nodes, first_loss.mode_shape(self._problem, at).tolist(), strict=True))

    @exclusive
    def sensitivities(self) -> Sensitivities:
        """The critical delay's derivatives by every parameter and edge weight, as the state shifts too.

        Returns
        -------
        Sensitivities

        Raises
        ------
        InputError
            If the critical delay is 0, infinite, a touch or a fold, and so has no derivative.
        UndecidedError
            If the answer cannot be established.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> found = system.sensitivities()
        >>> found.parameters["gamma"], found.edges
        (-1.63553, {(0, 1): -0.594183})
        """
        return sensitivities(self._problem)

    @exclusive
    def hopf(self, crossing: Crossing | None = None) -> Hopf:
        """Whether stability is lost softly or hard at a crossing, and how large the oscillation is beside it.

        Parameters
        ----------
        crossing : Crossing, optional
            An item of `crossings`, or of those that `parameter_windows` gives. By default, the one at the
            critical delay.

        Returns
        -------
        Hopf

        Raises
        ------
        InputError
            If it is no simple Hopf point: a real crossing, a touch, a repeated pair, two pairs at once or a
            kink. Also if the oscillation keeps the system from any periodic orbit, as where it accelerates a
            free common frequency.
        UndecidedError
            If the Lyapunov coefficient cannot be told from zero, or the pair from other roots on the axis.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> system.hopf()
        Hopf(delay=1.29275, frequency=1.53341, lyapunov=-0.0187589, kind='supercritical')
        """
        if crossing is None:
            self._check_has_tau()
        else:
            expect(crossing, Crossing, "an item of system.crossings(tau_max)")
        found = hopf(self._problem, crossing)
        if found.parameter is None:
            self._note()
        return found

    @exclusive
    def linearisation(self, tau: Any = None, *, sparse: bool = False) -> DelayMatrices:
        """The linearised system at one delay, as matrices and delays in doubles, for other tools.

        Parameters
        ----------
        tau : number or str, optional
            The delay, 0 or more, taken exactly. It may be left out where the equation has none.
        sparse : bool
            Whether to give SciPy sparse arrays.

        Returns
        -------
        DelayMatrices
            x' = Σ_k A_k·x(t - h_k), where x holds all phases and then all frequencies. A wider model has
            more `unknowns`, and may have a `mass` matrix on the left.

        Raises
        ------
        InputError
            If `tau` is missing or no delay, or dense matrices would take over 800 MB.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> linear = system.linearisation(1)
        >>> linear.delays, linear.matrices[0].shape
        ([0.0, 1.0], (4, 4))
        """
        at = self._delay(tau)
        return exported(self._problem.at(at).state, at, sparse)

    @exclusive
    def certify(self, tau: Any = None, tau_max: Any = None) -> Certificate:
        """A proof of the verdict in ball arithmetic, from the exact inputs to the state and the roots.

        It covers systems of any form with up to 40 unknown functions, which is nodes times variables. A
        second-order network that splits into real modes may have 300 nodes.

        Parameters
        ----------
        tau : number or str, optional
            The delay, 0 or more, taken exactly. It may be left out where the equation has none.
        tau_max : number or str, optional
            With it, the windows up to this delay are proved too, where the system splits into real modes.

        Returns
        -------
        Certificate
            Where there is no proof, nothing is raised: `stable` is None, and `reason` names the cause.

        Raises
        ------
        InputError
            If `tau` is missing or no delay, or `tau_max` is not positive.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> proof = system.certify(1)
        >>> proof.stable, 2 in proof.eigenvalues[1]
        (True, True)
        >>> values = {"alpha": 0.1, "gamma": 0.25, "T": 2, "X": 0.05, "P": [0.5, -0.5]}
        >>> proof = sd.models.voltage.on(nx.path_graph(2), values, variables={"E": 1}).certify(2)
        >>> proof.stable, proof.unstable_roots
        (False, 2)
        """
        return certify_system(self._problem, self._question(tau, tau_max))

    @property
    def _equation(self) -> Equation:
        return self._problem.equation

    @property
    def _first_delay(self) -> Number:
        return self._problem.first_delay

    @property
    def _first_window_end(self) -> Number | None:
        return self._problem.first_window_end

    def _forget(self) -> None:
        """The state is kept. All that is found of it is stored only once it is whole."""
        forget(self._problem)

    def _doubt(self) -> str:
        return self._problem.doubt()

    @property
    def _has_only_fixed_delays(self) -> bool:
        return not self._uses_tau and any(term.delay != 0 for term in self._problem.network.linear.terms)

    def _equation_at(self, tau: Number) -> Equation:
        return self._problem.at(tau).equation

    @property
    def _uses_tau(self) -> bool:
        return self._problem.uses_tau

    def _convergence(self, tau: Number) -> Number | None:
        return convergence(self._problem.branch.origin, tau)

    def _stability(self, tau: Number) -> Stability:
        return self._problem.at(tau).stability(tau)

    def _dmsf(self, tau: Number) -> sp.Expr:
        return self._problem.at(tau).dmsf(tau)

    def _dmsf_curve(self, delays: np.ndarray) -> np.ndarray:
        return self._problem.dmsf_curve(delays)

    def _crossing(self, event: Event) -> Crossing:
        return self._problem.crossing(event)


def problem_of(system: System) -> ProblemAlongDelay:
    """For the tools on top."""
    return system._problem
