"""Results as the text and the JSON values that all commands share."""

from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp

from symdelay.blocks.results import Mode
from symdelay.model import Model, lines_of
from symdelay.symbolic.assumptions import Assumptions

FORMAT = 1  # of every command's JSON


def decimal(value: sp.Expr | None) -> str | None:
    return None if value is None else str(value).replace("oo", "inf")


def given_decimal(value: sp.Expr | None, digits: int) -> str | None:
    """Of an exact input, such as 1/3."""
    return decimal(value if value is None or value.is_Integer else sp.N(value, digits))


def complex_decimal(value: sp.Expr) -> str | dict[str, str | None] | None:
    real, imag = value.as_real_imag()
    return {"re": decimal(real), "im": decimal(imag)} if imag else decimal(real)


def mode_as_json(mode: Mode | None) -> dict[str, Any] | None:
    if mode is None:
        return None
    return {
        "index": mode.index,
        "eigenvalue": complex_decimal(mode.eigenvalue),
        "multiplicity": mode.multiplicity,
        "uniform": mode.uniform,
    }


def assumptions_as_json(assumptions: Assumptions) -> list[dict[str, Any]]:
    return [
        {
            "number": x.number,
            "name": x.name,
            "status": x.status,
            "term": None if x.term is None else str(x.term),
            "detail": x.detail,
        }
        for x in assumptions
    ]


def equation_text(model: Model) -> str:
    """The right-hand side of φ_i'' if that says it all, and else the equations."""
    return "; ".join(lines_of(model)) if isinstance(model.equation, sp.Tuple) else str(model.equation)


def window_lines(heading: str, windows: Sequence) -> Iterator[str]:
    yield f"{heading}:" + ("" if windows else " none")
    yield from (f"  {decimal(start)} to {decimal(end)}" for start, end in windows)


def fold_lines(name: str, folds: Sequence) -> Iterator[str]:
    if folds:
        yield f"The synchronous state folds, and vanishes, at {name} = {', '.join(map(str, folds))}"
