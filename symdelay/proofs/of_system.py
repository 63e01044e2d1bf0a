"""The proof for a system. What the system has computed serves as a witness, and is never believed."""

from contextlib import suppress
from typing import TYPE_CHECKING

import sympy as sp
from flint import arb

from symdelay.errors import SymdelayError
from symdelay.precision.number import Number
from symdelay.proofs.blocks.claims import Claims, Question
from symdelay.proofs.certificate import Certificate, Document, issued
from symdelay.proofs.networks.claims import network_claims
from symdelay.proofs.networks.inputs import check_size, described, texts
from symdelay.proofs.text import written
from symdelay.state.synchronous import State

if TYPE_CHECKING:
    from symdelay.system import System

_RADIUS = sp.Rational(1, 10**30)  # relative to the largest variable, or to 1
_PLACES = 15  # by which the witness is finer than the radius


def certify_system(system: "System", tau: Number, tau_max: Number | None) -> Certificate:
    question, graph = Question(tau, tau_max, system.digits), system._setting.graph

    def prove(inputs: Document, witness: Document) -> Claims:
        check_size(graph.size, len(graph.rows), system.digits)
        inputs["network"] = described(system._setting)
        witness |= _witness(system._course.path.at(tau)) | {"mode": _deciding_mode(system, tau)}
        return network_claims(inputs["network"], witness, question)

    return issued(question, prove)


def _witness(state: State) -> Document:
    known, point = state.known, state.balls(192).point
    solved = [name for name, value in known._asdict().items() if value is None]
    radius = _RADIUS * 10 ** (len(str(int(max(1, *abs(state.z[:-2]))))) - 1) if solved else sp.S.Zero
    pinned = state.free.dropped[0] if known.phases is None and state.free and state.free.dropped else None

    def near(ball: arb, exact: bool = False) -> str:
        value, unit = Number.of(ball.mid().fmpq()).form(), radius / 10**_PLACES
        return written(value if exact else sp.floor(value / unit + sp.S.Half) * unit)

    phases = (
        [near(x, n == pinned) for n, x in enumerate(point.phases)]
        if known.phases is None
        else texts(known.phases)
    )
    return {
        "phases": phases,
        "frequency": near(point.frequency) if known.frequency is None else written(known.frequency),
        "solved": solved,
        "pinned": pinned,
        "radius": written(radius),
    }


def _deciding_mode(system: "System", tau: Number) -> int:
    """The one whose decisive roots `stability` shows. The verdict is proved for all modes alike."""
    with suppress(SymdelayError):
        if system._course.at(tau).joined and (mode := system._stability(tau).mode) and mode.index is not None:
            return mode.index
    return system._setting.graph.size - 1
