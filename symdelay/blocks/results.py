"""The named results that blocks and systems give."""

from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field, fields
from typing import TypeVar

import sympy as sp

from symdelay.markup import Evidenced

T = TypeVar("T")


def brief(value: sp.Expr) -> str:
    """A number with at most twelve digits, for running text."""
    return str(sp.N(value, 12)) if any(x._prec > 44 for x in value.atoms(sp.Float)) else str(value)


@dataclass(frozen=True)
class Mode:
    """One eigenvalue of the network's matrix.

    Attributes
    ----------
    index : int or None
        Its first place in `system.eigenvalues`, or None where a large spectrum was not counted.
    eigenvalue : SymPy number
    multiplicity : int or None
        None where it was not counted.
    uniform : bool
        Whether all nodes move alike.
    nodes : tuple
        The largest entries of the eigenvector, as (node, share of its squared length).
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


@dataclass(frozen=True, repr=False)
class Crossing:
    """A root lies at i·`frequency` when τ = `delay`.

    `direction` is +1 if it moves right as τ grows, -1 if it moves left, and 0 if it only touches the
    axis. With real coefficients one record stands for a conjugate pair. `mode` is None for a block,
    and for a system that does not decompose.

    A crossing from `parameter_windows` has the name of its `parameter`, and the `value` at which it occurs.
    Then `delay` is the fixed τ, and `direction` holds as the parameter grows. Along τ both are None.
    """

    delay: sp.Expr
    frequency: sp.Expr
    direction: int
    mode: Mode | None = None
    parameter: str | None = None
    value: sp.Expr | None = None

    def __repr__(self) -> str:
        shown = fields(self)[: 4 if self.parameter is None else None]
        return f"Crossing({', '.join(f'{x.name}={getattr(self, x.name)!r}' for x in shown)})"


@dataclass(frozen=True)
class Stability(Evidenced):
    """A verdict with its evidence, from `stability`. It is true in an `if` where stable.

    A field is None where it does not apply, or was not counted.

    Attributes
    ----------
    stable : bool
        Asymptotically stable at the delay `tau`, symmetry roots aside.
    method, reason : str
        How that was decided, and where the roots lie.
    unstable_roots, axis_roots : int
        The number of roots with a positive real part, and on the imaginary axis. The first is `oo` where a
        chain of roots lies right of the axis, or approaches it.
    symmetry_roots : int
        The number of roots at zero that a symmetry forces, and that are left out.
    transversal : bool
        The paper's verdict, which leaves out the uniform mode.
    mode : Mode
        The deciding mode: that with the largest σ. Without a dMSF, it is an unstable one, or the one that
        ends the window.
    bounds, decisive_roots : tuple
        The lower and upper limit on the delayed coefficient of the deciding block, and the roots y that set
        them. A limit that no root sets has None.
    dmsf : SymPy number
        σ, which is negative exactly where it is stable.
    chain : SymPy number
        The real part that infinitely many roots of a neutral equation approach, the largest if there are
        several. It is `oo` for an advanced equation.
    strongly_stable : bool
        Whether a neutral equation is stable, and stays so under any small change of its delays.

    Examples
    --------
    >>> print(sd.Block(1, 9, -4, 0, digits=6).stability(1))
    not stable at τ = 1.00000: 2 roots lie in the right half-plane
      method: decisive roots (frequency delay)
      lower bound on the delayed coefficient: -3.37030, from the decisive root y = 5.01363
      upper bound on the delayed coefficient: 1.00444, from the decisive root y = 3.04754
      dMSF: σ = 0.157425
    """

    stable: bool
    tau: sp.Expr
    method: str
    reason: str
    unstable_roots: int | sp.Expr | None
    axis_roots: int | None = 0
    transversal: bool | None = None
    mode: Mode | None = None
    bounds: tuple[sp.Expr, sp.Expr] | None = None
    decisive_roots: tuple[sp.Expr | None, sp.Expr | None] | None = None
    dmsf: sp.Expr | None = None
    symmetry_roots: int = 0
    chain: sp.Expr | None = field(default=None, repr=False)  # `reason` words both
    strongly_stable: bool | None = field(default=None, repr=False)

    def __bool__(self) -> bool:
        return self.stable

    def _statements(self) -> Iterator[tuple[str, str]]:
        """The verdict with its reason, and then each piece of evidence with its label."""
        yield f"{'stable' if self.stable else 'not stable'} at τ = {brief(self.tau)}", self.reason
        yield "method", self.method
        if self.transversal is not None:
            yield "transversal modes", "stable" if self.transversal else "not stable"
        if self.mode:
            yield "deciding mode", str(self.mode)
        if self.bounds and self.decisive_roots:
            for side, bound, root in zip(("lower", "upper"), self.bounds, self.decisive_roots, strict=True):
                source = "" if root is None else f", from the decisive root y = {brief(root)}"
                yield f"{side} bound on the delayed coefficient", f"{brief(bound)}{source}"
        if self.dmsf is not None:
            yield "dMSF", f"σ = {brief(self.dmsf)}"
        if self.chain is not None:
            yield "chain of roots", f"Re s → {brief(self.chain)}"
            yield "strongly stable", {True: "yes", False: "no", None: "not established"}[self.strongly_stable]


class Findings(list[T]):
    """Windows, crossings, roots or branches. If `complete` is False, `note` says what may be missing."""

    def __init__(self, items: Iterable[T] = (), note: str = "") -> None:
        super().__init__(items)
        self.note = note

    @property
    def complete(self) -> bool:
        """Whether the search showed that it missed nothing."""
        return not self.note


class ParameterWindows(Findings[tuple[sp.Expr, sp.Expr]]):
    """The windows of a parameter, with the `crossings` that end them and the `folds` that end the state."""

    def __init__(
        self,
        items: Iterable[tuple[sp.Expr, sp.Expr]] = (),
        note: str = "",
        crossings: Iterable[Crossing] = (),
        folds: Iterable[sp.Expr] = (),
    ) -> None:
        super().__init__(items, note)
        self.crossings, self.folds = list(crossings), list(folds)
