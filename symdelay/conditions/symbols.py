"""The user's symbols as real ones, in which signs can be worked out, and back."""

import unicodedata
from typing import Any

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.inputs import rationalised
from symdelay.symbolic.notation import delta, difference, frequency, lam, mu, other_phase, own_phase, tau
from symdelay.symbolic.parsing import parse

y = sp.Symbol("y_m", positive=True)  # a decisive root

_KINDS = ("positive", "negative", "nonnegative", "nonpositive", "integer")
_ALIASES = {"lam": lam, "lambda": lam, "λ": lam, "lambda_N": lam, "mu": mu, "delta": delta, "y": y}
_ALIASES |= {"Omega": frequency, "phi_i": own_phase, "phi_j": other_phase, "Delta_phi": difference}


class Symbols:
    """Transversal eigenvalues λ and the degree δ are positive."""

    def __init__(self, expressions: list[sp.Expr]) -> None:
        everything = sp.Tuple(*expressions)
        opaque = everything.atoms(sp.Subs, sp.Derivative, sp.Indexed)
        self._real = {x: sp.Dummy(str(x), **_assumed(x)) for x in opaque}
        rest = everything.xreplace(self._real).free_symbols - set(self._real.values())
        self._real |= {x: sp.Dummy(x.name, **_assumed(x)) for x in rest | {lam, mu, delta, tau, y}}

    def inner(self, expr: Any) -> Any:
        return expr.xreplace(self._real)

    def outer(self, expr: Any) -> Any:
        """Relations are rebuilt unevaluated, so that they keep their form."""
        if expr is None:
            return None
        if expr.is_Relational:
            return expr.func(*map(self.outer, expr.args), evaluate=False)
        if isinstance(expr, sp.And | sp.Or):
            return expr.func(*map(self.outer, expr.args))
        return expr.xreplace({inner: outer for outer, inner in self._real.items()})

    def read(self, claim: Any) -> Any:
        """A user's expression or condition, as text or SymPy, whose symbols are matched by name."""
        try:
            expr = rationalised(parse(claim) if isinstance(claim, str) else sp.sympify(claim, strict=True))
        except sp.SympifyError:
            raise InputError(
                f"The claim {claim!r} is neither text nor SymPy. Give an expression or a condition."
            ) from None
        by_name = {name: self._real[x] for name, x in _ALIASES.items() if x in self._real}
        by_name |= with_text_forms({str(outer): inner for outer, inner in self._real.items()})
        expr = expr.xreplace(
            {x: by_name.get(str(x), x) for x in expr.atoms(sp.Subs, sp.Derivative, sp.Indexed)}
        )
        expr = expr.xreplace({x: by_name.get(x.name, x) for x in expr.free_symbols if not x.is_Dummy})
        if unknown := sorted(map(str, expr.free_symbols - set(self._real.values()))):
            known = ", ".join(sorted(map(str, self._real)))
            raise InputError(
                f"The claim uses {unknown[0]}, which the blocks do not. Their symbols are {known}."
            )
        return expr


def with_text_forms(by_name: dict[str, Any]) -> dict[str, Any]:
    """Text reads some letters as others, such as the micro sign as the Greek mu."""
    return {unicodedata.normalize("NFKC", name): x for name, x in by_name.items()} | by_name


def _assumed(x: sp.Expr) -> dict[str, bool]:
    if x in (lam, delta):
        return {"positive": True}
    return {"real": True} | {kind: True for kind in _KINDS if getattr(x, f"is_{kind}")}
