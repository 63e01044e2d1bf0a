"""From a cluster in doubles to its distinct roots, each of which can be had to any precision.

One simple or semisimple root takes `newton_refinement`. Anything else, a defective root or roots closer
than doubles resolve, is found as `interpolated_zeros` of the determinant. In a large part that is the
determinant of a small Schur complement, which iterative refinement evaluates from one bordered
factorisation in doubles.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, arb, ctx
from scipy.sparse import block_array, csc_array

from symdelay.errors import UndecidedError
from symdelay.precision.scales import exponent_of
from symdelay.precision.working import working
from symdelay.whole import limits
from symdelay.whole.balls import BallPencil, corrected, scaled_doubles
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.linear_algebra import matrix, random_vectors, solver, solver_of
from symdelay.whole.one_delay.interpolated_zeros import ZeroDisc, ZeroFinder
from symdelay.whole.one_delay.newton_refinement import LEAST_GAIN, RootRefiner
from symdelay.whole.one_delay.root_clusters import RootCluster, scale_exponent
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import first_bits, last_bits, power_of_two

_DIRECT_SIZE = 24  # up to here the determinant itself is cheaper than a Schur complement
# m roots together take m times the bits. The guards are empirical: they cost time, and too few a refusal.
_GUARD_BITS, _GUARD_BITS_PER_ROOT = 128, 16
_NOISE_BITS = 48  # the last bits of a residual, which rounding in long sums may keep from vanishing


class Refinable:
    """A ball that is narrowed on demand. Where that fails, it stays as it is."""

    def __init__(self, narrow: Callable[[int], acb | None], ball: acb, bits: int) -> None:
        self._narrow, self._bits, self.ball = narrow, bits, ball

    def at(self, bits: int) -> acb:
        if bits > self._bits:
            narrower = self._narrow(bits)
            self.ball, self._bits = self.ball if narrower is None else narrower, bits
        return self.ball


class Root(NamedTuple):
    """Real, with an imaginary part of exactly zero, or the upper one of a conjugate pair."""

    value: Refinable
    multiplicity: int


def deciding_bits(cluster: RootCluster, digits: int) -> int:
    """Calling a multiple root real is a claim about all its digits and more, so it gets more."""
    return last_bits(digits) if cluster.size > 1 and not cluster.centre.imag else first_bits(digits)


def resolve(pencil: Pencil, rounded: DoublePencil, cluster: RootCluster, bits: int) -> list[Root]:
    balls = BallPencil(pencil, rounded, cluster.centre)
    with np.errstate(all="ignore"):
        refine = partial(RootRefiner(rounded, cluster).refine, balls)
        if (ball := refine(bits)) is not None:
            return [Root(Refinable(refine, ball, bits), cluster.size)]
    if cluster.size > limits.MAX_CLUSTER:
        raise UndecidedError(
            f"Undecided, because {cluster.size} roots agree to about 8 digits without being one semisimple "
            f"root; the limit is {limits.MAX_CLUSTER}. Make nearly equal parameters equal, or more different."
        )
    function = balls.determinant if pencil.size <= _DIRECT_SIZE else _Complement(balls, rounded, cluster)
    finder, scale = ZeroFinder(function, cluster.size), scale_exponent(rounded, cluster)

    def discs(disc: ZeroDisc, bits: int) -> list[ZeroDisc]:
        with working(cluster.size * (bits + _GUARD_BITS_PER_ROOT) + _GUARD_BITS):
            return finder.zeros(disc, power_of_two(scale - bits - 1))

    def ball_of(disc: ZeroDisc, bits: int) -> acb:
        with working(bits + _GUARD_BITS):
            return disc.ball()

    def narrow(disc: ZeroDisc, bits: int) -> acb | None:
        found = discs(disc, bits)
        return ball_of(found[0], bits) if [d.size for d in found] == [disc.size] else None

    found = discs(ZeroDisc(acb(cluster.centre), arb(cluster.radius), cluster.size), bits)
    return [Root(Refinable(partial(narrow, disc), ball_of(disc, bits), bits), disc.size) for disc in found]


class _Complement:
    """det G, where [[Δ, U], [Vᴴ, 0]]·[X; G] = [0; I]. Near the cluster it vanishes as det Δ does."""

    def __init__(self, balls: BallPencil, rounded: DoublePencil, cluster: RootCluster) -> None:
        local = rounded.serving(cluster.centre)
        solve = solver(local.layout, local.terms(cluster.centre + cluster.radius)[0])
        start = random_vectors(balls.size, cluster.size).real + 0j
        self._right = np.linalg.qr(solve(start))[0].conj().T
        self._left = np.linalg.qr(solve(start, True))[0].conj()
        square = csc_array(matrix(local.layout, local.terms(cluster.centre)[0]))
        self._solve = solver_of(block_array([[square, self._left], [self._right, None]], format="csc"))
        self._balls = balls
        self._columns = [[acb(0)] * (balls.size + cluster.size) for _ in range(cluster.size)]
        self._borders = acb_mat(self._left.tolist()), acb_mat(self._right.tolist())

    def __call__(self, s: acb) -> acb:
        entries = self._balls.entries(s)
        self._columns = [self._refined(entries, column, k) for k, column in enumerate(self._columns)]
        return acb_mat([column[self._balls.size :] for column in self._columns]).det()

    def _refined(self, entries: list[tuple[int, int, acb]], column: list[acb], index: int) -> list[acb]:
        size = self._balls.size
        for _ in range(ctx.prec // LEAST_GAIN):
            pushed = (self._borders[0] * acb_mat([[x] for x in column[size:]])).entries()
            residual = [x + y for x, y in zip(self._balls.times(entries, column), pushed, strict=True)]
            residual += (self._borders[1] * acb_mat([[x] for x in column[:size]])).entries()
            residual[size + index] -= 1
            error = exponent_of(max(x.mid().abs_upper() for x in residual))
            if error < _NOISE_BITS - ctx.prec:
                return column
            column = corrected(column, self._solve(scaled_doubles(residual, error)), error)
        raise UndecidedError(
            "Undecided, because a cluster of roots is ill-conditioned. Move the input slightly."
        )
