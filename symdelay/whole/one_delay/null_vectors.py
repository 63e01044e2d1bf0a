"""Left and right null vectors at a simple root."""

import numpy as np
from flint import acb

from symdelay.errors import UndecidedError
from symdelay.precision.working import working
from symdelay.whole.balls import Precise
from symdelay.whole.doubles import Table
from symdelay.whole.one_delay.newton_refinement import Polisher
from symdelay.whole.one_delay.root_clusters import enclose
from symdelay.whole.pencil import Pencil


def null_vector(pencil: Pencil, root: complex, bits: int, transposed: bool) -> list[acb]:
    """Of the whole frozen pencil, symmetry roots and all. The largest component is 1."""
    entries = (e._replace(row=e.column, column=e.row) if transposed else e for e in pencil.entries)
    pencil = Pencil(pencil.size, tuple(entries))
    table = Table.of(pencil)
    with np.errstate(all="ignore"):
        cluster = enclose(table, root)
        if cluster and cluster.size == 1:
            polisher, precise = Polisher(table, cluster), Precise(pencil, table, root)
            bits += 32 - int(1.5 * table.layout.logs.min())  # undoing the balancing magnifies errors
            if polisher.refine(precise, bits) is not None:
                with working(bits):
                    vector = [x / weight for x, weight in zip(polisher.vector, precise.weights, strict=True)]
                    largest = max(vector, key=lambda x: x.abs_upper())
                    vector = [(x / largest).mid() for x in vector]
                    return [x.conjugate() for x in vector] if root.imag < 0 else vector
    raise UndecidedError(
        "Undecided, because the root is multiple, or too close to another, to have a mode of its own. "
        "Break the symmetry of the network."
    )
