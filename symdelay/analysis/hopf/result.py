"""A Hopf point as users get it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import arb

from symdelay.analysis.hopf.normal_form import NormalForm
from symdelay.analysis.hopf.speed import speed
from symdelay.blocks import tau_input
from symdelay.blocks.equation import Event
from symdelay.blocks.results import brief
from symdelay.errors import InputError, UndecidedError
from symdelay.markup import Evidenced
from symdelay.precision.number import ZERO, Number, real
from symdelay.precision.numerals import shown
from symdelay.precision.rounding import to_float
from symdelay.precision.working import GUARD_BITS, bits_for, working
from symdelay.progress import watched
from symdelay.state.synchronous import State
from symdelay.whole.values import exactly

_KINDS = {-1: "supercritical", 0: "degenerate", 1: "subcritical"}
_BAUTIN = (
    "the first Lyapunov coefficient cannot be told from zero, nor shown to be zero. This is probably where a "
    "soft loss turns into a hard one"
)
_STANDSTILL = "the pair crosses with no speed that can be told from zero, or with a kink in its path"
_SPARE_DIGITS = 10  # of what is kept for the amplitudes, which are rounded once more


@dataclass(frozen=True)
class _Branch:
    """An amplitude is its gain times the root of the distance from the `onset`."""

    digits: int
    onset: sp.Rational
    error: sp.Rational  # of the onset
    nodes: tuple[Hashable, ...]
    variables: tuple[str, ...]
    gains: tuple[sp.Expr, ...]  # by site


@dataclass(frozen=True, repr=False)
class Hopf(Evidenced):
    """The oscillation that is born where a pair of roots crosses the axis, from `System.hopf`.

    Attributes
    ----------
    delay, frequency : SymPy number
        The τ at which the roots lie at ±i·`frequency`.
    lyapunov : SymPy number
        The first Lyapunov coefficient L₁ = Re c₁/ω, as DDE-BIFTOOL scales it. The eigenvector has length 1
        over every variable's derivatives below its highest. The size of L₁ therefore depends on the units.
    kind : str
        "supercritical" if L₁ < 0: the loss is soft, and a small orbit grows where the pair is unstable.
        "subcritical" if L₁ > 0: it is hard, and an unstable orbit surrounds the state where the pair is
        stable. "degenerate" if L₁ is exactly 0, as in a linear model.
    side : int
        +1 if the orbit exists above `value`, -1 if below, and 0 if the point is degenerate.
    parameter : str or None
        The parameter along which the pair crosses; None for τ.
    value : SymPy number
        Its value at the crossing. For τ, that is `delay`.
    """

    delay: sp.Expr
    frequency: sp.Expr
    lyapunov: sp.Expr
    kind: str
    side: int
    parameter: str | None
    value: sp.Expr
    _branch: _Branch | None = field(default=None)

    @watched("amplitudes")
    def amplitudes(self, tau: Any, variable: str | None = None) -> dict[Hashable, sp.Expr]:
        """The amplitude of the orbit at each node, to leading order in the distance from the crossing.

        Parameters
        ----------
        tau : number or str
            The delay, taken exactly. For a crossing along a parameter, it is that parameter's value.
        variable : str, optional
            By default the first, which is the phase if there is one.

        Returns
        -------
        dict
            Half the swing, by node. It is 0 for the attribute `value` itself, and where the mode is zero to
            twice the digits.

        Raises
        ------
        InputError
            If there is no orbit on this side of the crossing, or the point is degenerate, or there is no such
            variable.
        UndecidedError
            If `tau` is too near to the crossing for all digits.

        Examples
        --------
        >>> system = sd.models.dsgc.on(nx.path_graph(2), {"alpha": 0.1, "gamma": 0.25, "P": 0}, digits=6)
        >>> system.hopf().amplitudes(1.3)
        {0: 0.156241, 1: 0.156241}
        """
        at = tau_input.delay(tau) if self.parameter is None else real(tau, self.parameter)
        if (branch := self._branch) is None:
            raise InputError(
                "The point is degenerate: L₁ is 0, so the third order sets no amplitude. Simulate the "
                "system, or add the term that limits the oscillation."
            )
        name = branch.variables[0] if variable is None else variable
        if not isinstance(name, str) or name not in branch.variables:
            raise InputError(f"variable is {shown(variable)}. Give one of {', '.join(branch.variables)}.")
        is_onset = isinstance(tau, sp.Basic) and tau == self.value  # which is rounded, to either side
        first = branch.variables.index(name) * len(branch.nodes)
        root = ZERO if is_onset else self._distance(at, branch).sqrt()
        return {
            node: (real(gain, "a gain") * root).rounded(branch.digits)
            for node, gain in zip(branch.nodes, branch.gains[first:], strict=False)
        }

    def _distance(self, at: Number, branch: _Branch) -> Number:
        distance = (at - Number.of(branch.onset)) * self.side
        if abs(distance) <= Number.of(branch.error * 2 ** bits_for(branch.digits)):
            raise UndecidedError(
                f"Undecided, because this {self._name} agrees with the crossing to twice the digits. "
                "Raise digits."
            )
        if distance < 0:
            raise InputError(
                f"No orbit of this {self.kind} Hopf point exists at {self._name} = {float(at):.12g}. "
                f"Give a value {'above' if self.side > 0 else 'below'} {float(branch.onset):.12g}."
            )
        return distance

    @property
    def _name(self) -> str:
        return self.parameter or "τ"

    @property
    def _range(self) -> str:
        return f"{self._name} {'>' if self.side > 0 else '<'} {brief(self.value)}"

    def _statements(self) -> list[tuple[str, str]]:
        meaning = {
            "supercritical": f"a small orbit grows for {self._range}, where the pair is unstable",
            "subcritical": f"an unstable orbit exists for {self._range}, where the pair is stable",
            "degenerate": "the third order does not tell whether an orbit is born",
        }[self.kind]
        found = [
            (f"{self.kind} Hopf point at {self._name} = {brief(self.value)}", meaning),
            ("frequency", f"ω = {brief(self.frequency)}"),
            ("first Lyapunov coefficient", f"L₁ = {brief(self.lyapunov)}"),
        ]
        return found + [("delay", f"τ = {brief(self.delay)}")] * bool(self.parameter and self.delay)

    def __repr__(self) -> str:
        names = ("delay", "frequency", "lyapunov", "kind", *("parameter", "value") * bool(self.parameter))
        return f"Hopf({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


def hopf_point(
    event: Event, state: State, delay: Number, parameter: str | None, state_at: Callable[[Number], State]
) -> Hopf:
    """`event.delay` is the value of the `parameter` in this `state`. `state_at` gives those beside it."""
    value, frequency, digits = event.delay, abs(event.frequency), state.digits
    form = NormalForm(state, frequency)
    bits = bits_for(digits + _SPARE_DIGITS)
    cubic = form.c1.real
    if (ball := _accurate(cubic, bits, _BAUTIN)).is_zero():
        side, branch = 0, None
    else:
        rate = _accurate(speed(form, value, state_at), bits, _STANDSTILL)
        side, branch = -1 if rate * ball > 0 else 1, _branch(form, value, rate, ball, bits)
    lyapunov, kind = (cubic / frequency).rounded(digits), _KINDS[(ball > 0) - (ball < 0)]
    return Hopf(
        delay.rounded(digits),
        frequency.rounded(digits),
        lyapunov,
        kind,
        side,
        parameter,
        value.rounded(digits),
        branch,
    )


def _accurate(number: Number, bits: int, doubt: str) -> arb:
    number.ball(bits + GUARD_BITS)  # what fails here has words of its own
    try:
        return number.accurate(bits)
    except UndecidedError:
        raise UndecidedError(f"Undecided, because {doubt}. Move the parameters slightly.") from None


def _branch(form: NormalForm, value: Number, rate: arb, cubic: arb, bits: int) -> _Branch:
    """|z|² = -(p - value)·`rate`/`cubic`, and an amplitude is 2|z||q|."""
    state, digits = form.state, form.state.digits
    mode = form.vectors(bits).right
    if any(x.rel_accuracy_bits() < bits for x in mode):
        mode = form.vectors(3 * bits).right
    with working(3 * bits):
        factor, onset = 2 * abs(rate / cubic).sqrt(), value.ball(3 * bits)
        gains = tuple(
            to_float(abs(x) * factor, digits + _SPARE_DIGITS) if x.rel_accuracy_bits() >= bits else sp.S.Zero
            for x in mode
        )
    middle, error = (exactly(x).form() for x in (onset, onset.rad()))
    return _Branch(digits, middle, error, state.graph.nodes, state.network.linear.dynamics.variables, gains)
