"""A network in which τ stands for one parameter, so that all that follows a delay can follow that instead."""

from dataclasses import replace
from typing import Any

import sympy as sp

from symdelay.errors import InputError
from symdelay.network.binding import with_inertia
from symdelay.network.fields import Field
from symdelay.network.names import by_name, unknown_parameter
from symdelay.network.network import Network, Varied
from symdelay.symbolic.dynamics import Parameter
from symdelay.symbolic.linearisation import linearise
from symdelay.symbolic.matching import NodeEquation
from symdelay.symbolic.notation import tau

_FIXED = sp.Dummy("tau", positive=True)
FIXED_DELAY = Parameter("{tau}", (), _FIXED, _FIXED)  # what the model's own τ becomes


def scalar_parameter(network: Network, key: Any) -> tuple[str, sp.Expr]:
    """The name and the value of the parameter that a user means, if it is one number."""
    model = network.linear.dynamics
    known = list(dict.fromkeys(p.name for p in model.parameters if p.is_given))
    if not isinstance(key, str | sp.Symbol | sp.Indexed | sp.IndexedBase):
        raise InputError(f"name is {key!r}. Give the name or the symbol of one parameter.")
    (name,) = by_name({key: None}, known)
    if name == "tau":
        raise InputError("tau is the delay, not a parameter. Use stability_windows(tau_max).")
    if name in (model.adjacency, *model.networks):
        raise InputError(f"{name} is a network. Write a gain in front of its sum, and vary that.")
    if name not in known:
        raise InputError(unknown_parameter(name, known))
    value = network.values[name]
    if isinstance(value, Field) and not (len(value.values) and value.is_uniform):
        raise InputError(
            f"{name} differs by node or edge. Give it as one number, or write a scalar factor in front of "
            "it, and vary that."
        )
    return name, value.exact(0) if isinstance(value, Field) else value


def with_value(network: Network, name: str, value: sp.Expr) -> Network:
    """With that parameter changed everywhere."""
    old = network.values[name]
    new = Field.given([value] * len(old.values), lambda _: name) if isinstance(old, Field) else value
    return with_inertia(replace(network, values=network.values | {name: new}))


def varying(network: Network, varied: Varied, delay: sp.Expr) -> Network:
    """An equation is not divided by an inertia that varies, so that the state need not depend on it."""
    model = network.linear.dynamics
    written = [p.written for p in model.parameters if p.name == varied.name]
    fixed = replace(
        model,
        equations=tuple(NodeEquation(*(x.xreplace({tau: _FIXED}) for x in row)) for row in model.equations),
        parameters=(*model.parameters, FIXED_DELAY),
        undivided=model.undivided | {n for n, x in enumerate(model.equations) if x.inertia.has(*written)},
    )
    values = network.values | {FIXED_DELAY.name: delay}
    return replace(network, linear=linearise(fixed), values=values, varied=varied)
