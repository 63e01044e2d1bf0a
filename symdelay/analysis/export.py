"""The linearised system as matrices and delays, for other tools."""

import io
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from symdelay.analysis import assembly
from symdelay.errors import InputError
from symdelay.precision.number import Number
from symdelay.state.synchronous import State
from symdelay.storage import PathLike, write_atomically

_MAX_DENSE_CELLS = 10**8


@dataclass(frozen=True, eq=False)
class DelayMatrices:
    """x' = Σ_k `matrices[k]`·x(t - `delays[k]`) in doubles, with x all phases and then all frequencies.

    The delays rise from 0. `symmetry_roots` roots at zero are still in it.
    """

    matrices: list[Any]
    delays: list[float]
    symmetry_roots: int

    def save(self, path: PathLike) -> None:
        """Write a MATLAB file with the cell array `A`, the row of delays `hA`, `symmetry_roots` and `format`.

        Parameters
        ----------
        path : str or path
            A file that is there is replaced, whole or not at all.

        Raises
        ------
        InputError
            If it cannot be written.

        Examples
        --------
        >>> sd.Model.parse("-omega(t) - phi(t - tau)").on().linearisation(1).save("linear.mat")
        """
        from scipy.io import savemat  # slow to import

        cells, data = np.empty(len(self.matrices), dtype=object), io.BytesIO()
        for n, matrix in enumerate(self.matrices):
            cells[n] = matrix
        savemat(data, {"format": 1, "A": cells, "hA": self.delays, "symmetry_roots": self.symmetry_roots})
        write_atomically(path, data.getvalue())


def exported(state: State, tau: Number, sparse: bool) -> DelayMatrices:
    pencil = assembly.pencil(state)
    size = pencil.size
    cells: dict[float, list[tuple[int, int, float]]] = defaultdict(list)
    cells[0.0] = [(n, size + n, 1.0) for n in range(size)]
    for x in (x for x in pencil.entries if x.power < 2):
        cell = (size + x.row, x.power * size + x.column, -float(x.value.ball(128)))
        cells[float(x.offset + x.slope * tau)].append(cell)
    if not sparse and len(cells) * 4 * size**2 > _MAX_DENSE_CELLS:
        raise InputError("Dense matrices for this system would take over 800 MB. Pass sparse=True.")
    delays, matrices = sorted(cells), []
    for delay in delays:
        rows, columns, values = zip(*cells[delay], strict=True)
        matrix = scipy.sparse.csc_array((values, (rows, columns)), shape=(2 * size, 2 * size))
        matrices.append(matrix if sparse else matrix.toarray(order="F"))
    return DelayMatrices(matrices, delays, pencil.symmetry_roots)
