"""The paper's assumptions, by its supplement's numbers, as far as the equation alone settles them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import sympy as sp

from symdelay.errors import InputError
from symdelay.precision.numerals import printed
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.integrals import U, ends, running
from symdelay.symbolic.linearisation import Linearisation
from symdelay.symbolic.notation import derivative_of, frequency, t
from symdelay.symbolic.prefactors import Factored, is_symmetric

Status = Literal["holds", "fails", "depends"]

STATEMENTS = {
    "single delay": (None, "there is one delay"),
    "no communication delay": (1, "no communication delay"),
    "antisymmetry": (2, "the linearised coupling is antisymmetric"),
    "identical nodes": (3, "the local Jacobians are the same at every node"),
    "shared prefactor": (4, "the coupling Jacobians share one symmetric prefactor w"),
    "positive prefactor": (4, "w is positive"),
    "factorisation": (5, "the Jacobians factor into symmetric adjacency matrices and constants"),
    "commutation": (6, "the effective adjacency and degree matrices commute"),
}


@dataclass(frozen=True)
class Assumption:
    """One of the paper's assumptions, by `name`.

    `status` is "holds", "fails", or "depends" (on the state and the graph). `term` is the offending
    expression, and `detail` says what is wrong with it, or where.
    """

    name: str
    status: Status
    term: sp.Expr | None = None
    detail: str = ""

    @property
    def number(self) -> int | None:
        """Its number in the paper's supplement, if it has one."""
        return STATEMENTS[self.name][0]

    @property
    def statement(self) -> str:
        """What is assumed, in words."""
        return STATEMENTS[self.name][1]

    def pieces(self) -> tuple[str | sp.Expr, ...]:
        """Its printed line as words and expressions, so that each can be typeset in its own way.

        Examples
        --------
        >>> sd.models.dsgc.derive().assumptions.named("single delay").pieces()
        ('-  there is one delay: holds',)
        """
        status = "depends on the state and the graph" if self.status == "depends" else self.status
        head = f"{f'{self.number}.' if self.number else '- '} {self.statement}: {status}"
        if self.term is None:
            return (f"{head} ({self.detail})" if self.detail else head,)
        return f"{head} ({self.detail}: ", self.term, ")"

    def __str__(self) -> str:
        return "".join(map(printed, self.pieces()))


class _Unknown(InputError, KeyError):
    __str__ = ValueError.__str__  # KeyError's would quote the message


class Assumptions(tuple[Assumption, ...]):
    """A tuple of `Assumption`s, which prints one to a line. One that fails does not stop the analysis."""

    def named(self, name: str) -> Assumption:
        """One assumption.

        Parameters
        ----------
        name : str
            "single delay", "no communication delay", "antisymmetry", "identical nodes", "shared prefactor" or
            "positive prefactor". Unless the second and third hold, there are "factorisation" and
            "commutation" too.

        Returns
        -------
        Assumption

        Raises
        ------
        InputError
            If there is none of that name. It is a KeyError too.

        Examples
        --------
        >>> sd.models.pll.derive().assumptions.named("no communication delay").status
        'fails'
        """
        for assumption in self:
            if assumption.name == name:
                return assumption
        raise _Unknown(f"There is no assumption {name!r}. Give one of: {', '.join(x.name for x in self)}.")

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    __repr__ = __str__


def assumptions(linear: Linearisation, mixed: sp.Expr, neighbour: Factored, own: Factored) -> Assumptions:
    """`mixed` is the part of the coupling that compares different times."""
    model = linear.dynamics
    varying = set(model.by_place)

    def first(name: str, checks: Iterable[tuple[Status, sp.Expr, str]]) -> Assumption:
        found = [Assumption(name, status, model.written(term), detail) for status, term, detail in checks]
        return min(found, key=lambda x: x.status != "fails", default=Assumption(name, "holds"))

    def sharing(split: Factored) -> list[tuple[Status, sp.Expr, str]]:
        ratios = [x.as_independent(*varying, as_Add=False)[1] for x in split.gains if x.has(*varying)]
        checks: list[tuple[Status, sp.Expr, str]] = [
            ("depends", x, "this ratio of two prefactors must be equal on all edges") for x in ratios
        ]
        if not is_symmetric(split.w, model):
            checks.append(("depends", split.w, "this must be equal in both directions"))
        return checks

    local = [x.local for x in linear.terms if x.local.has(*varying)]
    sign = [] if model.written(neighbour.w).is_positive else [neighbour.w]
    found = [
        first("single delay", _delays(linear, varying)),
        first("no communication delay", [("fails", mixed, "it has")] if mixed != 0 else []),
        first("antisymmetry", _antisymmetry(linear, varying)),
        first("identical nodes", [("depends", x, "this must be equal at all nodes") for x in local]),
        first("shared prefactor", sharing(neighbour)),
        first("positive prefactor", [("fails" if x.is_negative else "depends", x, "w is") for x in sign]),
    ]
    if found[1].status != "holds" or found[2].status != "holds":
        found.append(first("factorisation", sharing(neighbour) + sharing(own)))
        degrees = [own.w] if any(own.gains) else []
        detail = "every node needs the same sum over j of A_ij times"
        found.append(first("commutation", [("depends", x, detail) for x in degrees]))
    return Assumptions(found)


def _delays(linear: Linearisation, varying: set[sp.Symbol]) -> list[tuple[Status, sp.Expr, str]]:
    if spread := [x.delay for x in linear.terms if running(x.delay)]:
        first, last = ends(spread[0])
        return [("fails", sp.Tuple(first, sp.oo if spread[0].has(U) else last), "it is distributed over")]
    delays = sorted({term.delay for term in linear.terms} - {sp.S.Zero}, key=str)
    if len(delays) > 1:
        return [("fails", sp.Tuple(*delays), "the delays are")]
    return [("depends", x, "this must be equal everywhere") for x in delays if x.has(*varying)]


def _antisymmetry(linear: Linearisation, varying: set[sp.Symbol]) -> list[tuple[Status, sp.Expr, str]]:
    checks: list[tuple[Status, sp.Expr, str]] = []
    for term in linear.terms:
        if (excess := tidy(term.own + term.neighbour)) != 0:
            may_cancel = excess.has(frequency, *varying) and term.own != 0 and term.neighbour != 0
            model = linear.dynamics
            name = derivative_of(model.labels[term.variable], term.order).__name__
            by = f"{name} at {model.written(t - term.delay)}"
            by += f" in the equation for {model.labels[term.equation]}" * (len(model.labels) > 1)
            checks.append(
                ("depends" if may_cancel else "fails", excess, f"the derivatives by {by} add up to")
            )
    return checks
