"""The witness of a network's state: written from what the solver found, and read back without trust."""

import sympy as sp
from flint import arb

from symdelay.errors import InputError
from symdelay.precision.number import Number
from symdelay.proofs.networks.contraction import RADIUS
from symdelay.proofs.networks.inputs import field, texts
from symdelay.proofs.networks.state import Witness
from symdelay.proofs.reading import number
from symdelay.proofs.record import Document
from symdelay.proofs.text import written
from symdelay.state.synchronous import State

WITNESS_BITS = 192
_PLACES = 15  # by which a centre is finer than its radius


def middle(ball: arb) -> Number:
    return Number.of(ball.mid().fmpq())


def centre_text(ball: arb, radius: sp.Expr) -> str:
    step = radius / 10**_PLACES
    return written(sp.floor(middle(ball).form() / step + sp.S.Half) * step)


def proposed(state: State) -> Document:
    """The radius is relative to the largest variable, or to 1."""
    known, point = state.known, state.balls(WITNESS_BITS).point
    solved = [name for name, x in (("phases", known.values), ("frequency", known.frequency)) if x is None]
    radius = RADIUS * 10 ** (len(str(int(max(1, *abs(state.z[:-2]))))) - 1) if solved else sp.S.Zero
    pinned = state.free.dropped[0] if known.values is None and state.free and state.free.dropped else None

    phases = (
        [
            written(middle(x).form()) if n == pinned else centre_text(x, radius)
            for n, x in enumerate(point.values)
        ]
        if known.values is None
        else texts(known.values)
    )
    return {
        "phases": phases,
        "frequency": centre_text(point.frequency, radius)
        if known.frequency is None
        else written(known.frequency),
        "solved": solved,
        "pinned": pinned,
        "radius": written(radius),
    }


def read(witness: Document, size: int) -> Witness:
    places = [witness["mode"], witness["pinned"] or 0]
    if len(witness["phases"]) != size or not all(0 <= n < size for n in places):
        raise InputError("The witness must have one phase per node, and name a node and a mode that exist.")
    if not set(witness["solved"]) <= {"phases", "frequency"}:
        raise InputError("The witness can be solved for the phases and the frequency only.")
    frequency, radius = (number(witness[name], f"The witness's {name}") for name in ("frequency", "radius"))
    phases = field(witness["phases"], "A phase of the witness")
    return Witness(phases, frequency, tuple(witness["solved"]), witness["pinned"], radius)
