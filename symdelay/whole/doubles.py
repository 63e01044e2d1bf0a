"""A pencil rounded to doubles and balanced: the terms value · s^power · exp(−s·delay) · K(s·width).

The deflated pencil, which lacks the promised roots, serves near s = 0, and the plain one everywhere else.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from symdelay.errors import UndecidedError
from symdelay.whole.balancing import balancing
from symdelay.whole.deflation import Deflation, Side, left_vectors
from symdelay.whole.difference import DifferencePart
from symdelay.whole.double_spreads import DoubleSpreads, Samples
from symdelay.whole.envelope import Envelope
from symdelay.whole.layout import ROUNDING, Layout
from symdelay.whole.leading import Orders
from symdelay.whole.pencil import Pencil
from symdelay.whole.transversals import Pattern
from symdelay.whole.values import Array, addable, double

_MAX_EXPONENT = 200  # keeps exp, and the square of it, from overflowing
# These are empirical. Any scales are valid.
_TYPICAL = 0.25  # share of the roots that lie below the modulus at which a pencil is balanced
_LEVEL_STEP = math.log(4)  # between the moduli at which it is balanced again


class ScaledLayout(Layout):
    """Of a pencil whose diagonal holds a transversal of the highest power, as that of a part does.

    Each row is divided by its leading coefficient, and then rows and columns are scaled by the exponentials
    of `row_logs` and `column_logs`. If the pencil is `moving`, this serves at other τ as well.
    """

    def __init__(self, pencil: Pencil, moving: bool = False) -> None:
        self._pattern = pattern = Pattern.of(pencil)
        self.distributed = np.array([e.spread is not None for e in pencil.entries])
        self.orders = Orders.of(pattern, self.distributed)
        # A delay that is zero here need not stay so.
        delayed = ~self.orders.leading if moving else pattern.delayed
        super().__init__(pencil.size, pattern.row, pattern.column, pattern.power, delayed)
        self.difference = (
            DifferencePart(self, self.orders, pencil.entries) if self.orders.neutral.any() else None
        )
        self.log_rate = pattern.tropical_root(_TYPICAL)
        if not self.orders.gap.any():  # no derivative sets a scale, but a delay may
            ends = (double(x.offset) + double(x.slope) for e in pencil.entries for x in (e, e.spread) if x)
            self.log_rate = -math.log(max(ends) or 1.0)
        rows, columns = balancing(pattern, self.log_rate)
        self._balanced, self._levels = np.r_[rows, columns], dict[int, Array]()
        lead = self.leading_coefficients(np.array([double(e.value) for e in pencil.entries]))
        self.row_logs, self.column_logs = addable(rows + np.log(np.abs(lead))), addable(columns)
        self.scales = np.exp(self.row_logs[self.row] + self.column_logs[self.column])
        self._pencil, self._lead, self._moving = pencil, lead, moving

    def leading_coefficients(self, values: Array) -> Array:
        lead = self.row_sums(values * (self.orders.leading & (self.row == self.column)))
        if not lead.all():
            raise UndecidedError(
                "Undecided, because a leading coefficient cannot be told from zero here, so the order of the "
                "equation changes. Make it exactly zero at every τ, or move the input."
            )
        return lead

    @cached_property
    def slowest_rate(self) -> float:
        return math.exp(self._pattern.tropical_root(0))

    def rescaling(self, s: Array) -> Array | None:
        """Unknowns of unequal order grow apart as powers of |s|, so no one balancing serves everywhere."""
        if not (np.ptp(self.orders.order) or np.ptp(self.orders.offset)):
            return None
        place = (np.log(np.maximum(np.abs(s), self.slowest_rate)) - self.log_rate) / _LEVEL_STEP
        levels = np.arange(math.floor(place.min()), math.floor(place.max()) + 2)
        shares = np.maximum(1 - np.abs(place[:, None] - levels), 0)
        logs = shares @ np.array([self._level(k) for k in levels.tolist()])
        factors = np.exp(np.clip(logs, -_MAX_EXPONENT, _MAX_EXPONENT))
        return factors[:, self.row] * factors[:, self.size + self.column]

    def _level(self, level: int) -> Array:
        if level not in self._levels:
            logs = balancing(self._pattern, self.log_rate + level * _LEVEL_STEP)
            self._levels[level] = np.concatenate(logs) - self._balanced
        return self._levels[level]

    @cached_property
    def deflation(self) -> Deflation:
        pencil, rest = self._pencil, (self.log_rate, self._moving)
        rows = Side(left_vectors(pencil), self.row_logs, self._lead, *rest)
        columns = Side(pencil.symmetries, self.column_logs, np.ones(self.size), *rest)
        return Deflation(self, rows, columns, self.distributed)

    def envelope(
        self, centre: Array, delay: Array, spread: Array | float = 0.0, line: float = 0.0
    ) -> Envelope:
        """For values within `spread` of `centre`. Of a neutral pencil, it holds right of `line`."""
        leading, own = self.orders.leading, self.orders.leading | self.orders.neutral
        try:
            loops = self.difference.bound(centre, delay, line) if self.difference else None
        except np.linalg.LinAlgError:  # L is singular, which the envelope will say
            loops = None
        return Envelope(
            self, self.orders, self.log_rate, centre.real * leading, np.abs(centre) * ~own + spread, loops
        )


@dataclass(frozen=True)
class DoubleTerms:
    layout: Layout
    value: Array
    delay: Array
    spreads: DoubleSpreads | None = field(default=None, kw_only=True)

    def terms(self, s: Array | complex) -> tuple[Array, Array]:
        """The terms and their derivatives, along a new last axis."""
        s = np.asarray(s, complex)[..., None]
        factor = self.value * np.exp(-s * self.delay)
        plain, slope = self.layout.powers(s)
        terms, slopes = factor * plain, factor * (slope - self.delay * plain)
        if not self.spreads:
            return terms, slopes
        transform, change = self.spreads.transforms(s)
        return terms * transform, slopes * transform + terms * change

    def factors(self, s: complex) -> Array:
        """The terms without their powers of s."""
        factors = self.value * np.exp(-s * self.delay)
        return factors * self.spreads.transforms(np.array([s], complex))[0] if self.spreads else factors

    def majorant(self, line: float) -> tuple[Array, Array]:
        """Sizes on `line` and delays of point terms, whose first two derivatives exceed those of these."""
        sizes = np.abs(self.value) * np.exp(-line * self.delay)
        if not self.spreads:
            return sizes, self.delay
        mass, lag, _ = self.spreads.majorant(line)
        return sizes * mass, self.delay + lag

    def rounding(self, s: Array, terms: Array) -> Array:
        """The errors of the `terms` at the points `s`, which have about one real part."""
        moduli = np.abs(s)[:, None]
        if not self.spreads:
            return ROUNDING * np.abs(terms) * (1 + moduli * self.delay)
        sizes, delay = self.majorant(float(s[0].real))
        return ROUNDING * sizes * self.layout.powers(moduli, 0)[0] * (1 + self.spreads.noise + moduli * delay)

    def samples(self, modulus: float) -> Samples:
        """With the whole delay as the lag, and the value in the weight."""
        if not self.spreads:
            return Samples(np.arange(len(self.value)), self.delay, self.value)
        term, lag, weight = self.spreads.samples(modulus)
        return Samples(term, self.delay[term] + lag, self.value[term] * weight)


_MAX_CANCELLATION = 1e6  # that a smaller `near` may add in the plain pencil, beside the promised roots
_CLEAR_OF_CHAIN = 0.25  # empirical: it trades the size of a first attempt against the need for another
_UNIT_OVER_NEAR = 16  # keeps |s|·delay well within the range of the quadrature wherever it is used


@dataclass(frozen=True)
class DoublePencil(DoubleTerms):
    """`lead` is what the rows of `pencil` were divided by. A copy with other delays can share the `bound`.

    No radius is given below `least_radius`, so that scales survive where all lower terms vanish. One that
    stands for many pencils is told its `axis_radius`.
    """

    layout: ScaledLayout
    pencil: Pencil
    lead: Array
    bound: Envelope | None = None
    least_radius: float = 0.0
    axis_radius: float = 0.0

    @staticmethod
    def of(pencil: Pencil, tau: float = 0.0, layout: ScaledLayout | None = None) -> DoublePencil:
        layout = layout or ScaledLayout(pencil)
        terms = [(double(e.value), double(e.offset) + double(e.slope) * tau) for e in pencil.entries]
        value, delay = np.array(terms).T
        if delay[layout.orders.leading].any():
            raise UndecidedError(
                "Undecided, because a leading term gains a delay as τ grows. Ask about single delays."
            )
        lead = layout.leading_coefficients(value)
        spreads = DoubleSpreads.of(pencil.entries, tau) if layout.distributed.any() else None
        return DoublePencil(
            layout, value / lead[layout.row] * layout.scales, delay, pencil, lead, spreads=spreads
        )

    @cached_property
    def order(self) -> int:
        """The number of roots at zero that are to be removed."""
        return self.pencil.symmetry_roots

    @property
    def polynomial_roots(self) -> int:
        """How many roots are left without the delays."""
        return self.layout.orders.degree - self.order

    @property
    def is_polynomial(self) -> bool:
        """Whether no delay reaches the determinant."""
        return not self.extent[self.layout.orders.cyclic].any()

    @cached_property
    def extent(self) -> Array:
        """How far back each term reads."""
        return self.delay + self.spreads.extent if self.spreads else self.delay

    @cached_property
    def prompt(self) -> Array:
        """Which terms are polynomials as they stand."""
        return (self.delay == 0) & ~self.layout.distributed

    @cached_property
    def longest(self) -> float:
        return float(self.extent.max())

    @cached_property
    def envelope(self) -> Envelope:
        return self.bound or self.layout.envelope(self.value, self.delay)

    def envelope_at(self, line: float) -> Envelope:
        """One that holds right of `line`."""
        if not (line and self.layout.difference):
            return self.envelope
        if line not in self._envelopes:
            self._envelopes[line] = self.layout.envelope(self.value, self.delay, line=line)
        return self._envelopes[line]

    @cached_property
    def _envelopes(self) -> dict[float, Envelope]:
        return {}

    @cached_property
    def chain(self) -> float:
        """No chain of roots lies right of it, but for rounding."""
        return self.layout.difference.chain(self.value, self.delay) if self.layout.difference else -math.inf

    def beside_chain(self, share: float) -> float:
        """A line right of the chain, at which no neutral term is smaller by more than about this share."""
        longest = self.delay[self.layout.orders.neutral].max(initial=0)
        return float(self.chain + share / longest) if longest else self.chain

    def reach(self, line: float = 0.0) -> float:
        """How far out to look for roots right of `line`: the radius, but clear of the chain."""
        if not self.layout.difference:
            return self.radius(line)
        line = max(min(line, 0), self.beside_chain(_CLEAR_OF_CHAIN))
        return max(self.radius(line), 2 * line)

    def growth(self, line: float, beyond: float = 0.0) -> Array:
        """The most that each exponential can be with its kernel, right of `line` and `beyond` this |s|."""
        mass, decay = self._growths(line)
        return mass if decay is None or not beyond else np.minimum(mass, decay / beyond)

    def _growths(self, line: float) -> tuple[Array, Array | None]:
        growth = np.exp(np.minimum(-line * self.delay, _MAX_EXPONENT))
        if not self.spreads:
            return growth, None
        mass, _, decay = self.spreads.majorant(line)
        return growth * np.minimum(mass, math.exp(_MAX_EXPONENT)), growth * decay

    def radius(self, line: float = 0.0) -> float:
        """No root right of `line` has a larger modulus."""
        return max(self._radius(line) if line and self.longest else self._axis_radius, self.least_radius)

    def _radius(self, line: float) -> float:
        (mass, decay), envelope = self._growths(line), self.envelope_at(line)
        return envelope.radius_with(mass) if decay is None else envelope.radius_with_decay(mass, decay)

    @cached_property
    def _axis_radius(self) -> float:
        return self.axis_radius or (self._radius(0.0) if self.spreads else self.envelope.radius)

    @cached_property
    def unit(self) -> float:
        """A distance in s over which no term changes beyond recognition."""
        return min(self.radius(), 1 / self.longest) if self.longest else self.radius()

    @cached_property
    def near(self) -> float:
        """Within this |s| the deflated pencil is used. Its scales serve only up to the typical rate."""
        if not self.order:
            return 0.0
        most = self.unit / _UNIT_OVER_NEAR
        depth = max((x.order for x in self.pencil.symmetries), default=0) + bool(self.pencil.conserved)
        return min(most, max(math.exp(self.layout.log_rate), most * _MAX_CANCELLATION ** (-1 / depth)))

    def serving(self, s: complex) -> DoubleTerms:
        """The plain or the deflated pencil, whichever is to be used at `s`."""
        return self.deflated if abs(s) < self.near else self

    @cached_property
    def deflated(self) -> DoubleTerms:
        return self.deflate(self.near)

    def deflate(self, near: float) -> DoubleTerms:
        plan = self.layout.deflation
        left = plan.rows.factors(left_vectors(self.pencil), near)
        left *= self.lead[plan.rows.source] / self.lead[plan.rows.target]
        right = plan.columns.factors(self.pencil.symmetries, near)
        return DoubleTerms(plan.layout, *plan.applied(self.value, self.delay, self.spreads, left, right))
