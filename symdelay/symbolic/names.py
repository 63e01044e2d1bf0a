"""The names that a report introduces. One that the model already uses gets a number."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, count

import sympy as sp
from sympy.core.function import AppliedUndef

from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.letters import GREEK
from symdelay.symbolic.notation import delta, frequency, lam, mu, s
from symdelay.symbolic.rows import ReportRow

_SUFFIXES = ("", "_tau", "_own", "_own_tau", "_mixed")  # a and a_tau get their number together
_LABEL = re.compile(rf"([a-zA-Z])((?:{'|'.join(_SUFFIXES)})(?:\[.*\])?)")
_IN_WORDS = re.compile(r"(?<![a-zA-Z_'])(?:a(?! [a-z])|[bmwλωΩ])(?=_tau|_own|π|\b)")


def names_in(model: Dynamics) -> set[str]:
    """Those of its parameters, variables and unspecified functions."""
    functions = (x.name for x in model.forces.atoms(AppliedUndef))
    return {*model.labels, *(p.name for p in model.parameters), *functions}


def _look(name: str) -> str:
    """The same for names that are typeset alike, as c1 and c_1 are, or Ω and Omega."""
    return re.sub(r"[\\_{}]", "", "".join(GREEK.get(x, x) for x in name))


class Names:
    """With nothing `taken`, every name stays as it is."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(map(_look, taken))

    def beside(self, others: Iterable[str]) -> "Names":
        return Names([*self._taken, *others])

    def _is_free(self, name: str) -> bool:
        return not any(_look(name + x) in self._taken for x in _SUFFIXES)

    def numbered(self, stem: str) -> Iterator[str]:
        return filter(self._is_free, (f"{stem}_{n}" for n in count(1)))

    def own(self, name: str) -> str:
        return next(chain(filter(self._is_free, [name]), self.numbered(name)))

    def in_words(self, words: str) -> str:
        """For words that quote none of the model's names."""
        return _IN_WORDS.sub(lambda x: self.own(x[0]), words)

    @property
    def symbols(self) -> dict[sp.Expr, sp.Expr]:
        """No parameter can have one of these names, but Omega looks like Ω, and λ_k like lambda_k."""
        clashing = (x for x in (frequency, lam, mu, delta, s) if not self._is_free(x.name))
        return {x: sp.Symbol(self.own(x.name.replace("Ω", "Omega")), **x.assumptions0) for x in clashing}

    def labelled(self, row: ReportRow) -> ReportRow:
        if not (found := _LABEL.fullmatch(row.label)) or (name := self.own(found[1])) == found[1]:
            return row
        latex = row.latex_label.replace(found[1], f"{found[1]}_{{{name[2:]}}}", 1)
        latex = re.sub(r"_\{(\d+)\}('?)_\{", r"\2_{\1,", latex)
        return row._replace(label=name + found[2], latex_label=latex)
