"""The user's symbols as real ones, in which signs can be worked out, and back."""

import re
import unicodedata
from collections.abc import Callable
from typing import Any

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.inputs import rationalised
from symdelay.symbolic.names import Names
from symdelay.symbolic.notation import (
    StateSymbol,
    delta,
    difference,
    frequency,
    lam,
    mu,
    other_phase,
    own_phase,
    tau,
)
from symdelay.symbolic.parsing import parse

y = sp.Symbol("y_m", positive=True)  # a decisive root

_NEGATION = re.compile(r"\bnot\b|~|!=")
_KINDS = ("positive", "negative", "nonnegative", "nonpositive", "integer")
_ALIASES = {"lam": lam, "lambda": lam, "λ": lam, "lambda_N": lam, "mu": mu, "delta": delta, "y": y}
_ALIASES |= {"Omega": frequency, "phi_i": own_phase, "phi_j": other_phase, "Delta_phi": difference}


class Symbols:
    """Transversal eigenvalues λ, their real parts and the degree δ are positive.

    `omega` is a crossing frequency, and `repeat` counts its crossings. Their names are none of `taken`.
    """

    taken: tuple[str, ...] = ()

    def __init__(self, expressions: list[sp.Expr], taken: set[str]) -> None:
        self.taken = tuple(sorted(taken))
        everything = sp.Tuple(*expressions)
        if everything.has(y):
            raise InputError(f"The name {y} is taken by the decisive roots. Rename that parameter.")
        opaque = everything.atoms(sp.Subs, sp.Derivative, sp.Indexed)
        self._real = {x: sp.Dummy(str(x), **_assumed(x)) for x in opaque}
        rest = everything.xreplace(self._real).free_symbols - set(self._real.values())
        self._real |= {x: sp.Dummy(x.name, **_assumed(x)) for x in rest | {lam, mu, delta, tau, y}}
        self._own: dict[sp.Symbol, sp.Dummy] = {}
        self.omega = self._new("omega", taken, positive=True)
        self.repeat = self._new("n", taken, integer=True, nonnegative=True)
        self.parts_of = {
            lam: (self._new("lambda_re", taken, positive=True), self._new("lambda_im", taken, real=True)),
            mu: (self._new("mu_re", taken, real=True), self._new("mu_im", taken, real=True)),
        }

    def _new(self, name: str, taken: set[str], **assumed: bool) -> sp.Dummy:
        name = Names(taken).own(name)
        return self._own.setdefault(sp.Symbol(name, **assumed), sp.Dummy(name, **assumed))

    @property
    def state(self) -> set[sp.Symbol]:
        return {inner for outer, inner in self._real.items() if isinstance(outer, StateSymbol)}

    def complex_names(self) -> dict[str, sp.Expr | None]:
        """The parts of an eigenvalue take the place of the eigenvalue."""
        found: dict[str, sp.Expr | None] = {name: None for name, x in _ALIASES.items() if x in self.parts_of}
        found |= dict.fromkeys(map(str, self.parts_of))
        found |= dict(zip(("lam_re", "lam_im"), self.parts_of[lam], strict=True))
        parameters = {str(x) for x in self._real if x not in self.parts_of}
        return {name: x for name, x in found.items() if name not in parameters} | {
            x.name: x for pair in self.parts_of.values() for x in pair
        }

    def inner(self, expr: Any) -> Any:
        return expr.xreplace(self._real)

    def outer(self, expr: Any) -> Any:
        return replaced(expr, {inner: outer for outer, inner in (self._real | self._own).items()})

    def read(self, claim: Any, defined: dict[str, sp.Expr | None]) -> Any:
        """A user's expression or condition, as text or SymPy, whose symbols are matched by name."""
        if isinstance(claim, str):
            self._check_negations(claim)
        try:
            expr = rationalised(parse(claim) if isinstance(claim, str) else sp.sympify(claim, strict=True))
        except sp.SympifyError:
            raise InputError(
                f"The claim {claim!r} is neither text nor SymPy. Give an expression or a condition."
            ) from None
        own = {str(outer): inner for outer, inner in self._real.items()}
        by_name = {name: self._real[x] for name, x in _ALIASES.items() if x in self._real}
        by_name |= {x.name.replace("Δ", "Delta_"): x for x in self.state}
        by_name = {name: x for name, x in (by_name | with_text_forms(own) | defined).items() if x is not None}
        expr = expr.xreplace(
            {x: by_name.get(str(x), x) for x in expr.atoms(sp.Subs, sp.Derivative, sp.Indexed)}
        )
        plain = expr.free_symbols - set(self._real.values())
        if unknown := sorted(str(x) for x in plain if x.is_Dummy or x.name not in by_name):
            known = ", ".join(sorted(x for x in own | defined if x in by_name))
            raise InputError(
                f"The claim uses {unknown[0]}, which the blocks do not. Their symbols are {known}."
            )
        return replaced(expr, {x: by_name[x.name] for x in plain})

    def _check_negations(self, text: str) -> None:
        """Text has no such operators, and `not (a - b) > 0` would be read as a function named not."""
        for word in (x for x in _NEGATION.findall(text) if x not in self.taken):
            raise InputError(
                f"A claim cannot use {word!r}. Write Not(a < b) to negate, and Ne(a, b) for a ≠ b."
            )


def each_relation(condition: sp.Basic, change: Callable[[Any], Any]) -> Any:
    """With `change` applied to each part that `and` and `or` join."""
    if isinstance(condition, sp.And | sp.Or):
        return condition.func(*(each_relation(x, change) for x in condition.args))
    return change(condition)


def replaced(expr: Any, values: dict) -> Any:
    """Relations are rebuilt unevaluated, so that they keep their form."""

    def one(part: sp.Basic) -> sp.Basic:
        if part.is_Relational:
            return part.func(*(x.xreplace(values) for x in part.args), evaluate=False)
        return part.xreplace(values)

    return None if expr is None else each_relation(expr, one)


def mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """With `change` applied to each formula in nested tuples."""
    if isinstance(value, tuple):
        parts = (mapped(x, change) for x in value)
        return getattr(type(value), "_make", tuple)(parts)
    return change(value) if isinstance(value, sp.Basic) else value


def with_text_forms(by_name: dict[str, Any]) -> dict[str, Any]:
    """Text reads some letters as others, such as the micro sign as the Greek mu."""
    return {unicodedata.normalize("NFKC", name): x for name, x in by_name.items()} | by_name


def _assumed(x: sp.Expr) -> dict[str, bool]:
    if x in (lam, delta):
        return {"positive": True}
    return {"real": True} | {kind: True for kind in _KINDS if getattr(x, f"is_{kind}")}
