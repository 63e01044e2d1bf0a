"""Ready-made models, written with the public interface. Their scalar parameters are positive symbols."""

import sympy as _sp

from symdelay import model as _model
from symdelay.symbolic.notation import coupling, degree, i, j, omega, phi, t, tau

__all__ = ["consensus", "dsgc", "inverter", "kuramoto", "platoon", "pll"]

_alpha, _beta, _gamma, _K, _cutoff, _k_p, _k_v, _k_0 = _sp.symbols(
    "alpha beta gamma K omega_c k_p k_v k_0", positive=True
)
_P, _omega_0 = _sp.IndexedBase("P"), _sp.IndexedBase("omega_0")
_gap = phi(j, t - tau) - phi(i, t - tau)
_closing = omega(j, t - tau) - omega(i, t - tau)

#: Droop-controlled inverters that measure their power flows with a delay: Eq. (1) of Börner et al. (2020).
inverter = _model.Model(-_alpha * omega(i, t) + _beta * (_P[i] + coupling(_sp.sin(_gap))))

#: Decentral smart grid control, where a price follows the delayed frequency (Börner et al., 2020).
dsgc = _model.Model(
    _P[i] - _alpha * omega(i, t) - _gamma * omega(i, t - tau) + coupling(_sp.sin(phi(j, t) - phi(i, t)))
)

#: The Kuramoto model with inertia, with a processing delay in its coupling.
kuramoto = _model.Model(_P[i] - _alpha * omega(i, t) + _K * coupling(_sp.sin(_gap)))

#: Second-order consensus on positions (phi) and velocities (omega), both measured with a delay.
consensus = _model.Model(coupling(_k_p * _gap + _k_v * _closing))

#: Phase-locked loops with a first-order loop filter of cutoff omega_c. Signals arrive after the delay.
pll = _model.Model(
    _cutoff * (_omega_0[i] - omega(i, t) + _K / degree[i] * coupling(_sp.sin(phi(j, t - tau) - phi(i, t))))
)

#: Vehicles under cruise control (k_0) that keep their distance and speed, with a reaction delay. phi is
#: the deviation from the cruising position. Give it a directed edge from each vehicle to its follower.
platoon = _model.Model(-_k_0 * omega(i, t) + coupling(_k_p * _gap + _k_v * _closing))
