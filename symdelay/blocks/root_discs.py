"""Discs that are proved to hold a known number of roots of a block."""

from typing import NamedTuple

import numpy as np
from flint import acb, arb

from symdelay.blocks.quasi_polynomial import Parts, is_real, limit_of
from symdelay.precision import polynomials as poly
from symdelay.precision.number import Number
from symdelay.precision.working import working

_USUAL, _MOST = 4, 8  # multiplicities: the highest in the paper's block, and the highest that is looked for
_SAME_CLUSTER = 10  # decimals of sτ
_COINCIDENT_BITS = 3400  # roots that agree to 1,000 digits count as one multiple root


class RootDisc(NamedTuple):
    """`box` holds `multiplicity` roots, shown with `bits` bits for each of them."""

    box: acb
    multiplicity: int
    bits: int


class RootDiscs:
    def __init__(self, parts: Parts, tau: Number, digit_bits: int) -> None:
        self._parts, self._tau, self.real = parts, tau, is_real(parts)
        self.limit = min(tau.limit, limit_of(parts))
        self._most = max(_USUAL, min(sum(map(len, parts)) - 1, _MOST))  # by the bound of Pólya and Szegő
        self._cluster_bits = max(2 * digit_bits, min(_COINCIDENT_BITS, self.limit // _USUAL))
        self._clusters: dict[tuple[int, complex], list[RootDisc]] = {}

    def around(self, guess: complex, reach: float) -> list[RootDisc]:
        """The roots within about `reach`/τ of `guess`; none if they cannot be enclosed."""
        with working(128):
            radius = reach / self._tau.ball(128)
            series = self._taylor(acb(guess), self._most, 128)
            sizes = [(abs(c) * radius**n).mid() for n, c in enumerate(series)]
        number = max(range(1, self._most + 1), key=lambda n: sizes[n])
        if number == 1:
            return self._resolve(acb(guess), 1, 128)
        with working(128):  # many guesses lead to one cluster, which is costly to resolve
            centre = self._centre(acb(guess), number, 128 // number) * self._tau.ball(128)
            place = number, complex(np.round(complex(centre), _SAME_CLUSTER))
        if not self._clusters.get(place):
            self._clusters[place] = self._resolve(acb(guess), number, self._cluster_bits)
        return self._clusters[place]

    def narrowed(self, disc: RootDisc, bits: int) -> acb:
        bits = max(bits, disc.bits)
        with working(bits * disc.multiplicity):
            centre = self._centre(disc.box.mid(), disc.multiplicity, bits)
            box = self._proved(centre, disc.multiplicity, bits)
        return box if box is not None and box.overlaps(disc.box) else disc.box

    def _resolve(self, guess: acb, number: int, bits: int) -> list[RootDisc]:
        """Split a cluster of `number` roots by zooming in on its Taylor polynomial."""
        with working(bits * number):
            centre = self._centre(guess, number, bits)
            series = self._taylor(centre, number + 6, bits * number)
            spread = _spread(series, number)
            if number == 1 or all(c.contains(0) for c in series[: number - 1]) or not spread.is_finite():
                return self._disc(centre, number, bits)
            if spread * self._tau.ball(bits) < arb((1, -bits // 2)):
                return self._disc(centre, number, bits)
            scaled = np.array(
                [complex(c / series[number] * spread ** (n - number)) for n, c in enumerate(series)]
            )
            if not np.isfinite(scaled).all():
                return []
            inner = sorted(np.roots(np.where(abs(scaled) > 1e-14, scaled, 0)[::-1]), key=abs)[:number]
            groups = {tuple(w for w in inner if abs(w - z) < 0.01) for z in inner}
            starts = [
                ((centre + spread * acb(complex(np.mean(group)))).mid(), len(group)) for group in groups
            ]
        return [disc for start, size in starts if size < number for disc in self._resolve(start, size, bits)]

    def _disc(self, centre: acb, number: int, bits: int) -> list[RootDisc]:
        box = self._proved(centre, number, bits)
        if box is not None and self.real and box.imag.contains(0):
            # Centred on the real axis, a disc with one root proves that root real.
            box = self._proved(centre.real + acb(0), number, bits)
        return [] if box is None else [RootDisc(box, number, bits)]

    def _centre(self, s: acb, number: int, bits: int) -> acb:
        """The nearby zero of the derivative that has a simple zero at a root of multiplicity `number`."""
        for _ in range(60):
            series = self._taylor(s, number, bits * number)
            step = series[-2] / (series[-1] * number)
            if not step.is_finite() or step.contains(0):
                break
            s = (s - step).mid()
            if abs(step) * self._tau.ball(bits) < arb((1, -2 * bits * number)):
                break
        return s

    def _proved(self, centre: acb, number: int, bits: int) -> acb | None:
        """Rouché's theorem: on the rim, one Taylor term outweighs all the others together."""
        centre = centre.mid()
        series = self._taylor(centre, number, bits * number)
        radius = (4 * _spread(series, number)).upper()  # the lower terms then add up to under 1/3
        box = centre + acb(arb(0, radius), arb(0, radius))
        rest = self._taylor(box, number + 1, bits * number)[-1]
        return box if 2 * abs(rest) * radius < abs(series[number]) else None

    def _taylor(self, s: acb, order: int, bits: int) -> list[acb]:
        series, *delayed = (poly.shifted([c.ball(bits) for c in part], s, order + 1) for part in self._parts)
        for k, part in enumerate(delayed, 1):
            lag = self._tau.ball(bits) * k
            decay = [(-s * lag).exp()]
            for n in range(1, order + 1):
                decay.append(decay[-1] * -lag / n)
            series = poly.added(series, poly.product(part, decay))
        return series[: order + 1]


def _spread(series: list[acb], number: int) -> arb:
    """A length within twice which the Taylor polynomial of degree `number` has all its roots."""
    ratios = [abs(c / series[number]).upper() for c in series[:number]]
    if not all(x.is_finite() for x in ratios):
        return arb("nan")
    return max(x if x.is_zero() else x.root(number - n).upper() for n, x in enumerate(ratios))
