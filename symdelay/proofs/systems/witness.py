"""The witness of a state: written from what the solver found, and read back without trust."""

import math
from collections.abc import Iterator

import numpy as np
import sympy as sp

from symdelay.errors import InputError
from symdelay.network.fields import objects
from symdelay.network.network import Evaluator, Network, Point
from symdelay.precision.evaluate import evaluate
from symdelay.precision.number import NUMBERS, ZERO, Number
from symdelay.proofs.networks.contraction import RADIUS
from symdelay.proofs.networks.witness import WITNESS_BITS, centre_text, middle
from symdelay.proofs.reading import check_irrationals, check_limit, number, parsed
from symdelay.proofs.record import Document
from symdelay.proofs.systems.state import Level, Witness
from symdelay.proofs.text import written
from symdelay.state.equations import FREQUENCY, Unknowns
from symdelay.state.synchronous import State
from symdelay.symbolic.integrals import as_integrals, as_pasts

_MAX_INTEGRALS = 120


def candidates(state: State) -> Iterator[Document]:
    """First with all that the solver takes to be exact, and then with less, since it may only seem so."""
    known, forced = state.known, state.forced
    if known.values is not None:
        yield _written(state, dict(enumerate(known.values.numbers)), known.frequency)
    if known.frequency is not None:
        yield _written(state, _defined(state, Number.of(known.frequency)) | _pinned(state), known.frequency)
    if known.frequency is None or forced.is_frequency_solved:
        yield _written(state, _pinned(state), None)


def read(witness: Document, network: Network) -> Witness:
    labels, size = network.linear.dynamics.labels, network.graph.size
    variables, levels = witness["variables"], witness["levels"]
    if {x: len(pairs) for x, pairs in variables.items()} != dict.fromkeys(labels, size):
        raise InputError("The witness must have one value for each variable at each node.")
    if witness["drift"].keys() != set(labels):
        raise InputError("The witness must have one drift for each variable.")
    check_limit(len(levels), network.sites, "the number of the witness's levels")
    check_limit(max(map(len, levels), default=0), network.sites, "the number of terms in a level")
    if not all(label in labels and 0 <= node < size for row in levels for label, node, *_ in row):
        raise InputError("The witness's levels must name variables and nodes that exist.")
    pairs = [*(pair for label in labels for pair in variables[label]), witness["frequency"]]
    texts = {x for pair in (*pairs, *(term[2:] for row in levels for term in row)) for x in pair}
    check_irrationals(texts)
    check_limit(
        sum(x.count("Integral") for x in texts), _MAX_INTEGRALS, "the number of the witness's integrals"
    )
    value = {x: _value(x) for x in sorted(texts)}
    if any(value[radius] < 0 for _, radius in pairs):
        raise InputError("A radius of the witness is negative. Save the certificate again.")
    return Witness(
        [value[centre] for centre, _ in pairs],
        [value[radius] for _, radius in pairs],
        tuple(number(witness["drift"][x], "A drift of the witness") for x in labels),
        [[Level(labels.index(x) * size + n, value[w], value[x0]) for x, n, w, x0 in row] for row in levels],
    )


def _text(value: Number) -> str:
    """A kernel's integral may have no closed form."""
    return written(as_integrals(value.form()))


def _value(text: str) -> Number:
    if "Integral" in text and isinstance(expr := parsed(text), sp.Expr):
        return evaluate(as_pasts(expr), {}, NUMBERS)
    return Number.of(number(text, "A value of the witness"))


def _pinned(state: State) -> dict[int, Number]:
    """The values that fix the state along its symmetries."""
    pins, levels, known = state.forced.pins, state.equations.levels, state.known.values
    if known is not None:
        return {n: known.numbers[n] for n in pins}
    first = {n: middle(state.balls(WITNESS_BITS).point.values[n]) for n in pins[:1]}
    return first | ({n: levels.origin.numbers[n] for n in pins[1:]} if levels else {})


def _defined(state: State, rate: Number) -> dict[int, Number]:
    """The values that one equation gives by itself, as x' = v does."""
    network, found = state.network, dict[int, Number]()
    evaluator = Evaluator(network, NUMBERS, Point(objects([ZERO] * network.sites), rate, state.tau))
    for _, variable, value in state.forced.reduction.definitions:
        sites = network.sites_of(variable)
        evaluator.point.values[sites] = evaluator.rows(*value)
        found.update(enumerate(evaluator.point.values[sites], sites.start))
    return found


def _written(state: State, exact: dict[int, Number], rate: sp.Expr | None) -> Document:
    network, point = state.network, state.balls(WITNESS_BITS).point
    labels, size = network.linear.dynamics.labels, network.graph.size
    units = state.equations.units(state.z, Unknowns(extras=(FREQUENCY,) * (rate is None)))

    def pair(value: Number | None, site: int) -> list[str]:
        if value is not None:
            return [_text(value), "0"]
        ball = point.frequency if site == FREQUENCY else point.values[site]
        unit = units[site] if 0 < units[site] < math.inf else 1
        radius = RADIUS * sp.Integer(10) ** math.floor(math.log10(unit))
        return [centre_text(ball, radius), written(radius)]

    drift = state.forced.drift or [ZERO] * len(labels)
    return {
        "variables": {
            x: [pair(exact.get(n), n) for n in range(k * size, (k + 1) * size)] for k, x in enumerate(labels)
        },
        "frequency": pair(None if rate is None else Number.of(rate), FREQUENCY),
        "drift": {label: written(x.form()) for label, x in zip(labels, drift, strict=True)},
        "levels": [] if len(exact) == network.sites else _levels(state),
    }


def _levels(state: State) -> list[list[list]]:
    """The conserved quantities. A pinned site has its starting value, and adds nothing."""
    if (levels := state.equations.levels) is None:
        return []
    labels, size = state.network.linear.dynamics.labels, state.graph.size
    free = ~np.isin(levels.columns, state.forced.pins[1:])
    rows: dict[int, list[list]] = {}
    for row, site, weight in zip(
        levels.rows[free], levels.columns[free].tolist(), levels.values[free], strict=True
    ):
        term = [labels[site // size], site % size, _text(weight), written(levels.origin.exact(site))]
        rows.setdefault(row, []).append(term)
    return list(rows.values())
