"""The named results that blocks and systems give."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import sympy as sp


def brief(value: sp.Expr) -> str:
    """A number with at most twelve digits, for running text."""
    return str(sp.N(value, 12)) if any(x._prec > 44 for x in value.atoms(sp.Float)) else str(value)


@dataclass(frozen=True)
class Mode:
    """One eigenvalue of the network's matrix.

    `index` counts from 0 in `system.eigenvalues`, and is None where a large spectrum was not counted.
    `nodes` holds the largest entries of the eigenvector as (node, share of its squared length).
    """

    index: int | None
    eigenvalue: sp.Expr
    multiplicity: int | None = 1
    uniform: bool = False
    nodes: tuple[tuple[Hashable, float], ...] = ()

    def __str__(self) -> str:
        if self.uniform:
            return "the uniform mode"
        repeated = f", {self.multiplicity}-fold" if self.multiplicity not in (1, None) else ""
        return f"λ = {brief(self.eigenvalue)}{repeated}"


@dataclass(frozen=True)
class Crossing:
    """A root lies at i·`frequency` when τ = `delay`.

    `direction` is +1 if it moves right as τ grows, -1 if it moves left, and 0 if it only touches the
    axis. With real coefficients one record stands for a conjugate pair. `mode` is None for a block,
    and for a system that does not decompose.
    """

    delay: sp.Expr
    frequency: sp.Expr
    direction: int
    mode: Mode | None = None


@dataclass(frozen=True)
class Stability:
    """A verdict with its evidence.

    `unstable_roots` counts the roots with a positive real part, and `axis_roots` those on the
    imaginary axis, symmetry roots aside; None means not counted. `transversal` is the paper's verdict,
    which leaves out the uniform mode. `bounds` are the limits on the delayed coefficient of the
    deciding block, and `decisive_roots` the roots y that set them, in the same order; a limit that no
    root sets has None.
    """

    stable: bool
    tau: sp.Expr
    method: str
    reason: str
    unstable_roots: int | None
    axis_roots: int | None = 0
    transversal: bool | None = None
    mode: Mode | None = None
    bounds: tuple[sp.Expr, sp.Expr] | None = None
    decisive_roots: tuple[sp.Expr | None, sp.Expr | None] | None = None
    dmsf: sp.Expr | None = None

    def __bool__(self) -> bool:
        return self.stable

    def __str__(self) -> str:
        verdict = "stable" if self.stable else "not stable"
        lines = [f"{verdict} at τ = {brief(self.tau)}: {self.reason}", f"  method: {self.method}"]
        if self.transversal is not None:
            lines.append(f"  transversal modes: {'stable' if self.transversal else 'not stable'}")
        if self.mode:
            lines.append(f"  deciding mode: {self.mode}")
        if self.bounds and self.decisive_roots:
            for side, bound, root in zip(("lower", "upper"), self.bounds, self.decisive_roots, strict=True):
                source = "" if root is None else f", from the decisive root y = {brief(root)}"
                lines.append(f"  {side} bound on the delayed coefficient: {brief(bound)}{source}")
        if self.dmsf is not None:
            lines.append(f"  dMSF: σ = {brief(self.dmsf)}")
        return "\n".join(lines)


class Findings(list):
    """A list of windows or crossings. If `complete` is False, `note` says what may be missing."""

    def __init__(self, items: Iterable = (), note: str = "") -> None:
        super().__init__(items)
        self.note = note

    @property
    def complete(self) -> bool:
        return not self.note
