"""Left and right null vectors at a simple root, as Newton's refinement of the root leaves them."""

import numpy as np
from flint import acb

from symdelay.errors import UndecidedError
from symdelay.precision.working import working
from symdelay.whole.balls import BallPencil
from symdelay.whole.doubles import DoublePencil
from symdelay.whole.one_delay.newton_refinement import RootRefiner
from symdelay.whole.one_delay.root_clusters import enclose
from symdelay.whole.pencil import Pencil

_GUARD_BITS = 32  # empirical: the vector is less accurate than the root, by the nearness of the next root
_BITS_PER_LOG = 1.5  # 1/ln 2, rounded up: undoing the balancing W magnifies errors by up to 1/min W


def null_vector(pencil: Pencil, root: complex, bits: int, transposed: bool) -> list[acb]:
    """Of the whole frozen pencil, symmetry roots and all. The largest component is 1."""
    entries = (e._replace(row=e.column, column=e.row) if transposed else e for e in pencil.entries)
    pencil = Pencil(pencil.size, tuple(entries))
    rounded = DoublePencil.of(pencil)
    with np.errstate(all="ignore"):
        cluster = enclose(rounded, root)
        if cluster and cluster.size == 1:
            refiner, balls = RootRefiner(rounded, cluster), BallPencil(pencil, rounded, root)
            bits += _GUARD_BITS - int(_BITS_PER_LOG * rounded.layout.logs.min())
            if refiner.refine(balls, bits) is not None:
                with working(bits):
                    vector = [x / weight for x, weight in zip(refiner.vector, balls.weights, strict=True)]
                    largest = max(vector, key=lambda x: x.abs_upper())
                    vector = [(x / largest).mid() for x in vector]
                    return [x.conjugate() for x in vector] if root.imag < 0 else vector
    raise UndecidedError(
        "Undecided, because the root is multiple, or too close to another, to have a mode of its own. "
        "Move the parameters slightly, or make the nodes or edges unequal."
    )
