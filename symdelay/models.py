"""Ready-made models, written with the public interface. Their scalar parameters are positive symbols."""

import sympy as _sp

from symdelay import model as _model
from symdelay.symbolic.notation import coupling, degree, i, j, omega, phi, t, tau
from symdelay.symbolic.notation import variable as _variable

__all__ = [
    "consensus",
    "dsgc",
    "dsgc_averaged",
    "inverter",
    "kuramoto",
    "kuramoto_first_order",
    "platoon",
    "pll",
    "secondary",
    "structure_preserving",
    "voltage",
]

_alpha, _beta, _gamma, _K, _cutoff, _k_p, _k_v, _k_0 = _sp.symbols(
    "alpha beta gamma K omega_c k_p k_v k_0", positive=True
)
_T, _X, _k_i = _sp.symbols("T X k_i", positive=True)
_P, _omega_0, _m, _d, _g = map(_sp.IndexedBase, ("P", "omega_0", "m", "d", "gamma"))
_E, _y = _variable("E"), _variable("y")
_angle = phi(j, t) - phi(i, t)
_gap = phi(j, t - tau) - phi(i, t - tau)
_closing = omega(j, t - tau) - omega(i, t - tau)

inverter = _model.Model(-_alpha * omega(i, t) + _beta * (_P[i] + coupling(_sp.sin(_gap))))
inverter.__doc__ = """Droop-controlled inverters that measure their power flows with a delay.

φ_i'' = -alpha·ω_i + beta·(P_i + Σ_j A_ij·sin(φ_j - φ_i)), with the phases at t - τ.

This is Eq. (1) of Börner et al. (2020). `alpha` is the damping, `beta` the droop gain, and `P` each node's
power.

Examples
--------
>>> values = {"alpha": 1, "beta": 1, "P": [0.5, -0.5]}
>>> sd.models.inverter.on(nx.path_graph(2), values, digits=6).critical_delay()
0.630341
"""

dsgc = _model.Model(
    _P[i] - _alpha * omega(i, t) - _gamma * omega(i, t - tau) + coupling(_sp.sin(phi(j, t) - phi(i, t)))
)
dsgc.__doc__ = """Decentral smart grid control, where a price follows the delayed frequency.

φ_i'' = P_i - alpha·ω_i - gamma·ω_i(t - τ) + Σ_j A_ij·sin(φ_j - φ_i).

The form is that of Börner et al. (2020). `alpha` is the damping, `gamma` the response to the price, and `P`
each node's power.

Examples
--------
>>> values = {"alpha": 0.1, "gamma": 0.25, "P": [0.5, -0.5]}
>>> sd.models.dsgc.on(nx.path_graph(2), values, digits=6).critical_delay()
1.38081
"""

_u = _sp.Symbol("u")
dsgc_averaged = _model.Model(
    _P[i]
    - _alpha * omega(i, t)
    - _gamma / _T * _sp.Integral(omega(i, t - tau - _u), (_u, 0, _T))
    + coupling(_sp.sin(_angle))
)
dsgc_averaged.__doc__ = """`dsgc` with the frequency averaged over a window, as Schäfer et al. published it.

φ_i'' = P_i - alpha·ω_i - gamma/T·∫ω_i(t - τ - u) du + Σ_j A_ij·sin(φ_j - φ_i), with u from 0 to T.

`T` is the window's length, and `alpha`, `gamma` and `P` are as in `dsgc`.

Examples
--------
>>> values = {"alpha": 0.1, "gamma": 0.25, "T": 2, "P": [0.5, -0.5]}
>>> sd.models.dsgc_averaged.on(nx.path_graph(2), values, digits=6).critical_delay()
0.561353
"""

kuramoto = _model.Model(_P[i] - _alpha * omega(i, t) + _K * coupling(_sp.sin(_gap)))
kuramoto.__doc__ = """The Kuramoto model with inertia, with a processing delay in its coupling.

φ_i'' = P_i - alpha·ω_i + K·Σ_j A_ij·sin(φ_j - φ_i), with the phases at t - τ.

`alpha` is the damping, `K` the coupling strength, and `P` each node's drive.

Examples
--------
>>> values = {"alpha": 1, "K": 1, "P": 0}
>>> sd.models.kuramoto.on(nx.path_graph(2), values, digits=6).critical_delay()
0.540075
"""

consensus = _model.Model(coupling(_k_p * _gap + _k_v * _closing))
consensus.__doc__ = """Second-order consensus on positions φ and velocities ω, both measured with a delay.

φ_i'' = Σ_j A_ij·(k_p·(φ_j - φ_i) + k_v·(ω_j - ω_i)), all at t - τ.

`k_p` and `k_v` are the gains on position and velocity.

Examples
--------
>>> values = {"k_p": 1, "k_v": 1}
>>> sd.models.consensus.on(nx.path_graph(2), values, digits=6).critical_delay()
0.520494
"""

pll = _model.Model(
    _cutoff * (_omega_0[i] - omega(i, t) + _K / degree[i] * coupling(_sp.sin(phi(j, t - tau) - phi(i, t))))
)
pll.__doc__ = """Phase-locked loops with a first-order loop filter. Signals arrive after the delay.

φ_i'' = omega_c·(omega_0_i - ω_i + K/degree_i·Σ_j A_ij·sin(φ_j(t - τ) - φ_i)).

`omega_c` is the filter's cutoff, `omega_0` each node's free frequency, and `K` the coupling strength.

Examples
--------
>>> values = {"omega_c": 1, "omega_0": 1, "K": 1}
>>> sd.models.pll.on(nx.path_graph(2), values, digits=6).state_at(0.5).frequency
0.670836
"""

platoon = _model.Model(-_k_0 * omega(i, t) + coupling(_k_p * _gap + _k_v * _closing))
platoon.__doc__ = """Vehicles under cruise control that keep their distance and speed, with a reaction delay.

φ_i'' = -k_0·ω_i + Σ_j A_ij·(k_p·(φ_j - φ_i) + k_v·(ω_j - ω_i)), with the sum at t - τ.

φ is the deviation from the cruising position. `k_0`, `k_p` and `k_v` are the gains on the cruising speed, the
distance and the relative speed. Give a directed edge from each vehicle to its follower.

Examples
--------
>>> values = {"k_0": 1, "k_p": 1, "k_v": 1}
>>> sd.models.platoon.on(nx.DiGraph([(0, 1), (1, 2)]), values, digits=6).critical_delay()
1.57080
"""

voltage = _model.Model(
    [
        _P[i]
        - _alpha * omega(i, t)
        - _gamma * omega(i, t - tau)
        + coupling(_E(i, t) * _E(j, t) * _sp.sin(_angle)),
        _sp.Eq(_T * _E(i, t).diff(t), 1 - _E(i, t) + _X * coupling(_E(j, t) * _sp.cos(_angle) - _E(i, t))),
    ]
)
voltage.__doc__ = """The `dsgc` grid with voltage dynamics: the third-order model of a synchronous machine.

φ_i'' = P_i - alpha·ω_i - gamma·ω_i(t - τ) + Σ_j A_ij·E_i·E_j·sin(φ_j - φ_i),
T·E_i' = 1 - E_i + X·Σ_j A_ij·(E_j·cos(φ_j - φ_i) - E_i).

`T` is the time constant of the voltage `E`, and `X` the difference of the machine's static and transient
reactances. `alpha`, `gamma` and `P` are as in `dsgc`. Start the voltage from 1.

Examples
--------
>>> values = {"alpha": 0.1, "gamma": 0.25, "T": 2, "X": 0.05, "P": [0.5, -0.5]}
>>> sd.models.voltage.on(nx.path_graph(2), values, variables={"E": 1}, digits=6).state.variables["E"][0]
0.993147
"""

secondary = _model.Model(
    [
        _P[i] - _alpha * omega(i, t) + _y(i, t) + coupling(_sp.sin(_angle)),
        _sp.Eq(_y(i, t).diff(t), -_k_i * omega(i, t) + coupling(_y(j, t - tau) - _y(i, t - tau), "C")),
    ]
)
secondary.__doc__ = """A grid under distributed averaging integral control, with a delay between controllers.

φ_i'' = P_i - alpha·ω_i + y_i + Σ_j A_ij·sin(φ_j - φ_i),
y_i' = -k_i·ω_i + Σ_j C_ij·(y_j - y_i), with the sum at t - τ.

`y` is the power that the controller adds, `k_i` its integral gain, and `C` the network of the controllers.
`alpha` is the damping, and `P` each node's power.

Examples
--------
>>> values = {"alpha": 0.5, "k_i": 1, "P": [1, 0], "C": nx.path_graph(2)}
>>> sd.models.secondary.on(nx.path_graph(2), values, digits=6).state.variables["y"]
{0: -0.500000, 1: -0.500000}
"""

structure_preserving = _model.Model(
    _sp.Eq(
        _m[i] * phi(i, t).diff(t, 2),
        _P[i] - _d[i] * omega(i, t) - _g[i] * omega(i, t - tau) + coupling(_sp.sin(_angle)),
    )
)
structure_preserving.__doc__ = """A grid with load buses that have no inertia (Bergen and Hill, 1981).

m_i·φ_i'' = P_i - d_i·ω_i - gamma_i·ω_i(t - τ) + Σ_j A_ij·sin(φ_j - φ_i).

A load has `m` = 0 and `gamma` = 0. With the damping `d` = 0 as well, it is an algebraic node. `P` is each
node's power.

Examples
--------
>>> values = {"m": [1, 0], "d": 0.1, "gamma": [0.5, 0], "P": [0.5, -0.5]}
>>> sd.models.structure_preserving.on(nx.path_graph(2), values, digits=6).critical_delay()
4.27345
"""

kuramoto_first_order = _model.Model(
    _sp.Eq(omega(i, t), _omega_0[i] + _K * coupling(_sp.sin(phi(j, t - tau) - phi(i, t))))
)
kuramoto_first_order.__doc__ = """The Kuramoto model without inertia. Signals arrive after the delay.

φ_i' = omega_0_i + K·Σ_j A_ij·sin(φ_j(t - τ) - φ_i).

`omega_0` is each node's free frequency, and `K` the coupling strength.

Examples
--------
>>> values = {"omega_0": 1, "K": 1}
>>> sd.models.kuramoto_first_order.on(nx.path_graph(2), values, digits=6).state_at(0.5).frequency
0.670836
"""
