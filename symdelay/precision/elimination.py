"""Exact linear algebra on short rows, whose entries are Numbers or SymPy expressions."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

Row = list[Any]


class Scalars(NamedTuple):
    """`tidy` gives `zero` itself for an entry that is shown to vanish."""

    zero: Any
    one: Any
    tidy: Callable[[Any], Any]


class Echelon:
    """The reduced row echelon form of the rows, by pivot."""

    def __init__(self, scalars: Scalars, rows: Iterable[Sequence[Any]]) -> None:
        self.rows: dict[int, Row] = {}
        self._scalars = scalars
        for row in rows:
            self._add(row)
            if len(self.rows) == len(row):
                break

    def _add(self, given: Sequence[Any]) -> None:
        row = list(map(self._scalars.tidy, given))
        for pivot, known in self.rows.items():
            row = self._less(row, known, pivot)
        first = next((n for n, x in enumerate(row) if x is not self._scalars.zero), None)
        if first is None:
            return
        row = [
            self._scalars.one if n == first else self._scalars.tidy(x / row[first]) for n, x in enumerate(row)
        ]
        self.rows = {pivot: self._less(known, row, first) for pivot, known in self.rows.items()}
        self.rows[first] = row

    def _less(self, row: Row, other: Row, pivot: int) -> Row:
        zero, factor = self._scalars.zero, row[pivot]
        if factor is zero:
            return row
        return [
            zero if n == pivot else x if y is zero else self._scalars.tidy(x - factor * y)
            for n, (x, y) in enumerate(zip(row, other, strict=True))
        ]

    def null_space(self, width: int) -> list[Row]:
        """A basis in reduced echelon form, so that each vector starts as early as it can."""
        zero, one, tidy = self._scalars
        vectors = (
            [
                tidy(-self.rows[n][free]) if n in self.rows else one if n == free else zero
                for n in range(width)
            ]
            for free in range(width)
            if free not in self.rows
        )
        return [row for _, row in sorted(Echelon(self._scalars, vectors).rows.items(), key=lambda x: x[0])]
