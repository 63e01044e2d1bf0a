"""Systems for which only a count of the roots gives a proof. Most have a published critical delay."""

from typing import NamedTuple

import networkx as nx
from examples import DSGC, GAP, LATE_GAP, POWERS, star, weighted

import symdelay as sd

LINES = f"coupling(sin({GAP}))"
STAR = {**DSGC, "P": POWERS}
FLOW = "x(t).diff(t) = -2*x(t) - x(t - tau); y(t).diff(t) = -0.9*y(t) - x(t - tau) - y(t - tau)"
CONTROL = """10*f(t).diff(t) = m(t) - f(t); 0.3*m(t).diff(t) = v(t) - m(t); y(t).diff(t) = f(t)
    0.1*v(t).diff(t) = -v(t) - 20*f(t) - 21*(K_p*f(t - tau) + K_i*y(t - tau))"""
WINDOW = """x(t).diff(t) = 0.2*x(t) - Integral(x(t - u), (u, 0, tau))
    y(t).diff(t) = 0.2*x(t) + 0.1*y(t) - Integral(x(t - u) + y(t - u), (u, 0, tau))"""
NEUTRAL = """x(t).diff(t) + 0.2*x(t - tau).diff(t) = -0.9*x(t) + 0.2*y(t) - 1.1*x(t - tau) - 0.2*y(t - tau)
    y(t).diff(t) - 0.2*x(t - tau).diff(t) + 0.1*y(t - tau).diff(t)
    = 0.1*x(t) - 0.9*y(t) - 0.1*x(t - tau) - 1.1*y(t - tau)"""
INTEGRAL = f"P[i] - omega(i, t)/2 + y(i, t) + {LINES}; y(i, t).diff(t) = -0.3*omega(i, t - tau)"


class Case(NamedTuple):
    model: object
    graph: object
    values: dict
    options: dict = {}  # noqa: RUF012

    def system(self, digits=15):
        model = sd.Model.parse(self.model) if isinstance(self.model, str) else self.model
        return model.on(self.graph, self.values, digits=digits, **self.options)


VOLTAGE = Case(sd.models.voltage, star(), STAR | {"T": 2, "X": 0.05}, {"variables": {"E": 1}})
INTEGRAL_CONTROL = Case(INTEGRAL, star(), {"P": [3, -1, -1, -0.5]})

# Each is stable just below its delay, and has one unstable pair just above.
EDGES = {
    "voltage": (VOLTAGE, "0.35621940110309246428"),
    "secondary": (
        Case(
            sd.models.secondary,
            weighted(nx.path_graph(4), 4),
            {"alpha": 0.5, "k_i": 1, "P": [1, 0, -0.5, 0.25], "C": nx.star_graph(3)},
        ),
        "0.36616826617471311661",
    ),
    "integral control": (INTEGRAL_CONTROL, "1.8806867211352687036"),
    "no inertia": (
        Case(
            sd.models.structure_preserving,
            star(),
            {"m": [1, 0, 0, 0], "d": 0.1, "gamma": [0.5, 0, 0, 0], "P": POWERS},
        ),
        "8.2952922652930957442",
    ),
    "two variables": (Case(FLOW, None, {}), "6.172581371221287"),
    "load frequency": (Case(CONTROL, None, {"K_p": 0.2, "K_i": 0.2}), "8.161586172569377"),
    "consensus": (Case(f"omega(i, t) = coupling({LATE_GAP})", star(), {}), "pi/64"),
    "averaged": (Case(sd.models.dsgc_averaged, star(), STAR | {"T": 2}), "7.757180068624643"),
    "window": (Case(WINDOW, None, {}), "2.041284674558190"),
    "gamma kernel": (
        Case("x(t).diff(t) = -Integral((2/tau)**2*u*exp(-2*u/tau)*x(t - u), (u, 0, oo))", None, {}),
        "4",
    ),
    "neutral": (Case(NEUTRAL, None, {}), "2.225479035676760"),
}

_PATH, _RING = nx.path_graph(3), nx.cycle_graph(3, nx.DiGraph)
_DRIVES = {"P": [0.4, 0, -0.1]}
_EVEN = {"P": [0.4, -0.1, -0.3]}
_DAMPED = "P[i] - omega(i, t)/2 - omega(i, t - tau)/4"
_SENT = "sin(phi(j, t - tau) - phi(i, t))"
_SLIP = "omega(j, t - tau) - omega(i, t - tau)"

FORMS = {
    "unequal nodes": Case(
        f"P[i] - g[i]*omega(i, t - tau) + {LINES}", _PATH, _EVEN | {"g": [1, 2, "sqrt(2)"]}
    ),
    "directed cycle": Case(f"P[i] - omega(i, t)*2 + coupling({_SENT})", _RING, _DRIVES),
    "twisted": Case(
        f"1 - 2*omega(i, t) + coupling({_SENT})",
        nx.cycle_graph(5, nx.DiGraph),
        {},
        {"state": [f"2*pi*{k}/5" for k in range(5)]},
    ),
    "edge delays": Case(
        "P[i] - omega(i, t) + coupling(sin(phi(j, t - tau - d[i, j]) - phi(i, t)))",
        _PATH,
        _DRIVES | {"d": [0.1, "sqrt(2)/10"]},
    ),
    "mass matrix": Case(
        f"{_DAMPED} + {LINES} + coupling(phi(j, t).diff(t, 2) - phi(i, t).diff(t, 2))/3", _PATH, _EVEN
    ),
    "algebraic node": Case(
        sd.models.structure_preserving, _PATH, _EVEN | {"m": [1, 0, 2], "d": [1, 0, 1], "gamma": [1, 0, 0]}
    ),
    "constraint": Case(f"{_DAMPED} + u(i, t); 0 = u(i, t)**3 + u(i, t) - {LINES}", _PATH, _EVEN),
    "function of a sum": Case(f"{_DAMPED} + tanh({LINES})", _PATH, _EVEN),
    "saturated": Case(
        f"P[i] - g[i]*omega(i, t - tau) + coupling(Max(-1, Min(1, {GAP})))", _PATH, _EVEN | {"g": [1, 2, 1]}
    ),
    "two symmetries": Case(
        f"(P[i] + {LINES} + coupling(B[i, j]*({_SLIP})))/m[i]", _PATH, _EVEN | {"m": [1, 2, 3], "B": [1, 2]}
    ),
    "as first order": Case(
        "x(i, t).diff(t) = v(i, t); v(i, t).diff(t) = P[i] + "
        "coupling(sin(x(j, t) - x(i, t)) + tanh(v(j, t - tau) - v(i, t - tau)))",
        _PATH,
        _EVEN,
    ),
    "leader": Case(
        f"-g[i]*omega(i, t) + coupling({LATE_GAP} + {_SLIP})",
        nx.path_graph(4, nx.DiGraph),
        {"g": [0, 1, 1, 2]},
    ),
    "output": Case(f"{_DAMPED} + {LINES}; y(i, t).diff(t) = sin(omega(i, t))", _PATH, _EVEN),
    "kept mean": Case(
        "x(i, t).diff(t) = coupling(tanh(x(j, t - tau) - x(i, t - tau))); "
        "z(i, t).diff(t) = x(i, t)**2 - z(i, t)",
        _PATH,
        {},
        {"variables": {"x": [0.1, 0.2, "sqrt(2)"]}},
    ),
    "rotating average": Case(
        "P[i] - omega(i, t) + coupling(Integral(sin(phi(j, t - u) - phi(i, t)), (u, 0, tau))/tau)",
        _PATH,
        _DRIVES,
    ),
    "quadrature": Case(
        "x(t).diff(t) = 1 - Integral(exp(-u**2)*log(1 + x(t - tau - u)), (u, 0, 1))", None, {}
    ),
    "averaged integrator": Case(
        f"{_DAMPED} + y(i, t) + {LINES}; "
        "y(i, t).diff(t) = -Integral(exp(-u**2)*omega(i, t - u), (u, 0, 1))/9",
        nx.path_graph(2),
        {"P": [0.4, 0]},
    ),
    "neutral network": Case(f"{_DAMPED} + {LINES} + coupling(phi(j, t - tau).diff(t, 2))/2", _PATH, _EVEN),
}
