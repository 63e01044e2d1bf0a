"""A model on a graph."""

import numbers
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp

from symdelay.analysis import assembly
from symdelay.analysis import first_loss as deciding
from symdelay.analysis.along_delay import Course
from symdelay.analysis.at_delay import Snapshot
from symdelay.analysis.export import Matrices, exported
from symdelay.analysis.moving_coefficients import roughness
from symdelay.analysis.sensitivity import Sensitivities, sensitivities
from symdelay.block import Block
from symdelay.blocks.equation import Equation, Event
from symdelay.blocks.results import Crossing, Findings, Stability
from symdelay.errors import InputError
from symdelay.modes import dmsf
from symdelay.modes.assumptions import settled
from symdelay.network.network import Setting
from symdelay.precision.number import ZERO, Number, real
from symdelay.questions import Answers, delay
from symdelay.state.coexisting import branches
from symdelay.state.solving import Guess, first_state
from symdelay.state.synchronous import SynchronousState
from symdelay.symbolic import notation
from symdelay.symbolic.assumptions import Assumptions
from symdelay.symbolic.symbolic_block import Derivation

if TYPE_CHECKING:
    from symdelay.proofs import Certificate


class System(Answers):
    """A model with its graph, its parameter values and its synchronous state. `Model.on` makes one.

    Every mode counts, the uniform one too. Only the roots at zero that a symmetry forces are left out.
    """

    def __init__(
        self, derivation: Derivation, setting: Setting, guess: Guess, digits: int, whole: bool
    ) -> None:
        self.derivation, self.digits = derivation, digits
        self._setting, self._guess, self._whole = setting, guess, whole
        setting.graph.check_connected(followers_suffice=not setting.symmetry_roots)
        origin = first_state(setting, guess, digits)
        assembly.check_delays(origin)
        origin.check()
        self._course = Course(origin, derivation.w, bool(guess.tau), whole)

    def __reduce__(self) -> tuple[type, tuple]:
        return System, (self.derivation, self._setting, self._guess, self.digits, self._whole)

    def __repr__(self) -> str:
        graph = self._setting.graph
        size = "one node" if graph.size == 1 else f"{graph.size} nodes and {graph.edge_count} edges"
        return f"<System: phi_i'' = {self.derivation.equation} on {size}, {self.digits} digits>"

    @property
    def nodes(self) -> tuple:
        return self._setting.graph.nodes

    @property
    def notes(self) -> tuple[str, ...]:
        """What the network's file held that the model leaves out."""
        return self._setting.notes

    @property
    def decomposes(self) -> bool:
        """Whether it is analysed mode by mode. If not, `assumptions` says what fails."""
        return self._course.typical.joined is not None

    @cached_property
    def assumptions(self) -> Assumptions:
        """The paper's assumptions on this state and graph. More decomposes than they cover."""
        return settled(self._course.typical.state, self.derivation.assumptions)

    @cached_property
    def state(self) -> SynchronousState:
        """The synchronous state, if it does not depend on τ."""
        if self._course.path.moves:
            raise InputError("The synchronous state depends on the delay. Use state_at(tau).")
        return self._course.path.origin.rounded()

    def state_at(self, tau: Any) -> SynchronousState:
        """The synchronous state at the delay `tau`, on the branch being followed."""
        return self._course.path.at(delay(tau)).rounded()

    def branches(self, tau: Any) -> Findings:
        """Every `Branch` at the delay `tau` that has the phase pattern of this system's state."""
        return branches(self._course.path.origin, delay(tau))

    def folds(self, tau_max: Any) -> list[sp.Expr]:
        """The delays below `tau_max` at which the branch being followed begins or ends."""
        end = self._horizon(tau_max)
        found = (
            self._first_delay if self._first_delay is not ZERO else None,
            self._course.path.fold(end) if end > self._course.path.origin.tau else None,
        )
        return [fold.rounded(self.digits) for fold in found if fold is not None and fold < end]

    @property
    def eigenvalues(self) -> list[sp.Expr]:
        """The eigenvalues of the effective Laplacian, ascending, with multiplicity."""
        w = self._course.path.origin.bound(self._course.w)
        if w.has(notation.tau) or (self._course.path.moves and not self._course.path.origin.is_exact(w)):
            raise InputError("The eigenvalues depend on the delay. Use eigenvalues_at(tau).")
        return self._rounded_spectrum(self._course.typical)

    def eigenvalues_at(self, tau: Any) -> list[sp.Expr]:
        """`eigenvalues`, for a state that depends on the delay."""
        return self._rounded_spectrum(self._course.at(delay(tau)))

    def block(self, index: int) -> Block:
        """The block of the mode `eigenvalues[index]`. Its τ is the model's one delay."""
        if self._course.moves:
            raise InputError("The blocks' coefficients depend on the delay here. Ask the system itself.")
        spectrum = self._course.typical.spectrum
        if not isinstance(index, numbers.Integral) or not -len(spectrum) <= index < len(spectrum):
            raise InputError(f"There is no mode {index!r}. Give an index from 0 to {len(spectrum) - 1}.")
        value, member = spectrum[index]
        return Block._of(
            dmsf.block_of(member),
            conjugate=(value.imag * self._course.typical.modes.search.members.decomposition.scale) < 0,
        )

    def mode_shape(self, tau: Any = None) -> dict[Any, complex]:
        """By node, the mode that crosses at the critical delay, in doubles; its largest amplitude is 1.

        With `tau`, it is the mode of the rightmost root at that delay.
        """
        at = self._delay(tau) if tau is not None or not self._uses_tau else None
        return dict(zip(self.nodes, deciding.mode_shape(self, at).tolist(), strict=True))

    def sensitivities(self) -> Sensitivities:
        """The critical delay's derivatives by every parameter and edge weight, as the state shifts too."""
        return sensitivities(self)

    def linearisation(self, tau: Any = None, *, sparse: bool = False) -> Matrices:
        """The linearised system at the delay `tau`, as matrices and delays in doubles."""
        at = self._delay(tau)
        return exported(self._course.at(at).state, at, sparse)

    def certify(self, tau: Any = None, tau_max: Any = None) -> "Certificate":
        """A proof of the verdict at `tau` in ball arithmetic, and of the windows up to `tau_max`."""
        from symdelay.proofs.networks import certify_system

        return certify_system(self, self._delay(tau), None if tau_max is None else self._horizon(tau_max))

    def _with(self, values: dict[str, sp.Expr], digits: int) -> "System":
        setting = replace(self._setting, values=self._setting.values | values)
        return System(self.derivation, setting, self._guess._replace(strict=False), digits, self._whole)

    def _rounded_spectrum(self, snapshot: Snapshot) -> list[sp.Expr]:
        return [value.rounded(self.digits) for value, _ in snapshot.spectrum]

    @property
    def _equation(self) -> Equation:
        return self._course.equation

    @property
    def _first_delay(self) -> Number:
        return self._course.first_delay

    def _doubt(self) -> str:
        return " ".join(filter(None, (roughness(self._course.path.origin), super()._doubt())))

    def _check_has_tau(self) -> None:
        if not self._uses_tau and any(term.delay != 0 for term in self._setting.linear.terms):
            raise InputError(
                "The equation's delays are all fixed, so there is no critical delay to find. "
                "Write the delay that varies as tau, or ask is_stable()."
            )

    def _equation_at(self, tau: Number) -> Equation:
        return self._course.at(tau).equation

    @property
    def _uses_tau(self) -> bool:
        return self._course.moves or any(term.delay.has(notation.tau) for term in self._setting.linear.terms)

    def _is_stable(self, tau: Number) -> bool:
        return self._course.at(tau).is_stable(tau)

    def _stability(self, tau: Number) -> Stability:
        return self._course.at(tau).stability(tau)

    def _dmsf(self, tau: Number) -> sp.Expr:
        snapshot = self._course.at(tau)
        return dmsf.largest(snapshot.modes.search, snapshot.lag(tau))[0]

    def _dmsf_curve(self, delays: np.ndarray) -> np.ndarray:
        if self._course.moves or self._course.typical.equation is not self._course.typical.modes:
            return np.array([float(self._dmsf(real(x, "tau"))) for x in delays])
        return dmsf.curve(self._course.typical.modes.search, delays)

    def _crossing(self, event: Event) -> Crossing:
        """Of two conjugate modes, the one whose root has Im > 0 is named."""
        turned = event.frequency < 0
        record = super()._crossing(event._replace(frequency=-event.frequency) if turned else event)
        return (
            record
            if event.mode is None
            else replace(record, mode=self._course.at(event.delay).mode(event.mode, turned))
        )
