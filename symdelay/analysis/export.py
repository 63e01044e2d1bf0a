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
from symdelay.whole.pencil import Entry

_MAX_DENSE_CELLS = 10**8


@dataclass(frozen=True, eq=False)
class DelayMatrices:
    """`mass`·x' = Σ_k `matrices[k]`·x(t - `delays[k]`) in doubles.

    Attributes
    ----------
    matrices, delays : list
        The delays rise from 0.
    symmetry_roots : int
        The number of roots at zero that the verdicts leave out. They are still in it.
    mass : matrix or None
        None stands for the identity. Otherwise it is singular where there are algebraic unknowns.
    unknowns : list of (variable, derivative, node)
        What x holds. For the paper's models that is all phases and then all frequencies.
    """

    matrices: list[Any]
    delays: list[float]
    symmetry_roots: int
    mass: Any = None
    unknowns: list[tuple[str, int, Any]] | None = None

    def save(self, path: PathLike) -> None:
        """Write a MATLAB file with the cell array `A`, the row of delays `hA`, `symmetry_roots` and `format`.

        A `mass` is stored as `E`, and makes the format 2 in place of 1.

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
        content = {"format": 1, "A": cells, "hA": self.delays, "symmetry_roots": self.symmetry_roots}
        savemat(data, content | ({} if self.mass is None else {"format": 2, "E": self.mass}))
        write_atomically(path, data.getvalue())


def exported(state: State, tau: Number, sparse: bool) -> DelayMatrices:
    pencil, labels, nodes = assembly.pencil(state), state.network.linear.dynamics.labels, state.graph.nodes
    terms = [(x, float(x.value.ball(128)), float(x.offset + x.slope * tau)) for x in pencil.entries]
    orders, lengths = _orders(pencil.size, terms)
    # By variable, then by derivative, then by node.
    unknowns = sorted(
        ((site, k) for site, n in enumerate(lengths) for k in range(n)),
        key=lambda x: (x[0] // len(nodes), x[1], x[0]),
    )
    place = {x: n for n, x in enumerate(unknowns)}
    cells: dict[float | None, list[tuple[int, int, float]]] = defaultdict(list, {0.0: [], None: []})
    for (site, k), n in place.items():
        if k + 1 < lengths[site]:
            cells[None].append((n, n, 1.0))
            cells[0.0].append((n, place[site, k + 1], 1.0))
    for x, value, delay in terms:
        row = place[x.row, lengths[x.row] - 1]
        if x.power < lengths[x.column]:
            cells[delay].append((row, place[x.column, x.power], -value))
        elif x.power == orders[x.column] and value:
            cells[None].append((row, place[x.column, x.power - 1], value))
    if not sparse and (len(cells) - 1) * len(place) ** 2 > _MAX_DENSE_CELLS:
        raise InputError("Dense matrices for this system would take over 800 MB. Pass sparse=True.")
    found = {delay: _matrix(x, len(place)) for delay, x in cells.items()}
    is_identity = not (found[None] - scipy.sparse.eye_array(len(place))).count_nonzero()
    found = {
        delay: x if sparse else x.toarray(order="F")
        for delay, x in found.items()
        if delay is not None or not is_identity
    }
    delays = sorted(x for x in found if x is not None)
    names = [(labels[site // len(nodes)], k, nodes[site % len(nodes)]) for site, k in unknowns]
    return DelayMatrices([found[x] for x in delays], delays, pencil.symmetry_roots, found.get(None), names)


def _orders(size: int, terms: list[tuple[Entry, float, float]]) -> tuple[list[int], list[int]]:
    """By site, the highest derivative, and the number of unknowns. A delayed highest one is among them."""
    orders, lengths = [0] * size, [1] * size
    for x, value, delay in terms:
        if value:
            orders[x.column] = max(orders[x.column], x.power)
            lengths[x.column] = max(lengths[x.column], x.power + bool(delay))
    return orders, lengths


def _matrix(cells: list[tuple[int, int, float]], size: int) -> Any:
    rows, columns, values = zip(*cells, strict=True) if cells else ((), (), ())
    return scipy.sparse.csc_array((values, (rows, columns)), shape=(size, size), dtype=float)
