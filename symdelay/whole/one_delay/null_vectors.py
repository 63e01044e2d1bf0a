"""Left and right null vectors at a simple root, as Newton's refinement of the root leaves them."""

import math

import numpy as np
from flint import acb

from symdelay.errors import UndecidedError
from symdelay.precision.working import working
from symdelay.whole.balls import BallPencil
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.one_delay.newton_refinement import RootRefiner
from symdelay.whole.one_delay.root_clusters import enclose
from symdelay.whole.parts import matched, merged
from symdelay.whole.pencil import Pencil
from symdelay.whole.values import power_of_two

_GUARD_BITS = 32  # empirical: the vector is less accurate than the root, by the nearness of the next root


def transposed(pencil: Pencil) -> Pencil:
    return Pencil(pencil.size, tuple(e._replace(row=e.column, column=e.row) for e in pencil.entries))


def null_vector(pencil: Pencil, root: complex, bits: int, exponents: list[int]) -> list[acb]:
    """Of the whole frozen pencil, symmetry roots and all.

    Each component is multiplied by 2 to its exponent, and then the largest is 1. Undoing the scales magnifies
    errors by up to their range, which takes more bits.
    """
    pencil = matched(merged(pencil))
    rounded = DoublePencil.of(pencil)
    with np.errstate(all="ignore"):
        cluster = enclose(rounded, root)
        if cluster and cluster.size == 1:
            refiner, balls = RootRefiner(rounded, cluster), BallPencil(pencil, rounded, root)
            bits += _GUARD_BITS + int(np.ptp(rounded.layout.column_logs / math.log(2) + exponents))
            if refiner.refine(balls, bits) is not None:
                with working(bits):
                    scaled = zip(refiner.vector, balls.column_scales, exponents, strict=True)
                    vector = [x * scale * power_of_two(exponent) for x, scale, exponent in scaled]
                    largest = max(vector, key=lambda x: x.abs_upper())
                    vector = [(x / largest).mid() for x in vector]
                    return [x.conjugate() for x in vector] if root.imag < 0 else vector
    raise UndecidedError(
        "Undecided, because the root is multiple, or too close to another, to have a mode of its own. "
        "Move the parameters slightly, or make the nodes or edges unequal."
    )
