"""The frequencies at which every node is damped, so that no root can lie there on the axis.

With c the factor of the coupling and f_i the diagonal, a null vector has Σ |v_i|²·Im(f_i·conj c) = 0, since
the coupling is real and symmetric. That cannot be while Im(f_i·conj c)/ω is positive at every node.
"""

import math

import numpy as np

from symdelay.modes.reduction.doubles import DoubleForm

FOR_EVER = 1e100  # as a delay, it lets every phase take all values
_SINC_TURNS = 4.4934095  # where sin(x)/x is least
_MARGIN = 1e-9  # of the terms, for their rounding
_BISECTIONS, _OCTAVES = 16, 30

Interval = tuple[float, float]


def is_damped(form: DoubleForm, omega: float, tau: float) -> bool:
    """At all frequencies up to `omega`, and all delays up to `tau`."""
    least, size = np.zeros(form.size), np.zeros(form.size)
    for term, local in enumerate(form.local):
        ranges = [
            sorted(form.gain[other] * x for x in _range(form, term, other, omega, tau))
            for other in np.flatnonzero(form.gain).tolist()
        ]
        low, high = np.sum(ranges, axis=0)
        worst = np.minimum(local * low, local * high)
        least, size = least + worst, size + abs(worst)
    return bool((least > _MARGIN * size).all())


def damped_below(form: DoubleForm, tau: float) -> float:
    """A frequency below which no root lies on the axis, at any delay up to `tau`; 0 if none is shown."""
    if is_damped(form, form.top, tau):
        return form.top
    low, high = form.top / 2**_OCTAVES, form.top
    if not is_damped(form, low, tau):
        return 0.0
    for _ in range(_BISECTIONS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if is_damped(form, middle, tau) else (low, middle)
    return low


def _range(form: DoubleForm, term: int, other: int, omega: float, tau: float) -> Interval:
    """That of Im(a_term·conj a_other)/ω = Im(i^quarters·ω^degree·exp(-iω·lag))/ω."""
    quarters, degree = form.power[term] - form.power[other], form.power[term] + form.power[other]
    first = form.offset[term] - form.offset[other]
    lags = first, first + (form.slope[term] - form.slope[other]) * tau
    angle, sign = omega * max(map(abs, lags)), 1 if quarters % 4 in (1, 2) else -1
    if quarters % 2:
        return _product((sign * math.cos(min(angle, math.pi)), sign), _powers(omega, degree - 1))
    sinc = float(np.sinc(min(angle, _SINC_TURNS) / math.pi))
    low, high = _product(_product(lags, (sign * sinc, sign)), _powers(omega, degree))
    most = omega ** (degree - 1) if degree else math.inf
    return max(low, -most), min(high, most)


def _powers(omega: float, degree: int) -> Interval:
    return 0.0**degree, omega**degree


def _product(x: Interval, y: Interval) -> Interval:
    corners = [a * b for a in x for b in y]
    return min(corners), max(corners)
