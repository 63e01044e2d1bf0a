"""The variables whose value at a state one equation gives by itself, as x' = v gives v = Ω.

Conservation laws are sought with them put in, so that the spelling of a model does not matter.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import sympy as sp

from symdelay.network.fields import objects
from symdelay.network.network import Evaluator, Network, Point, substituted
from symdelay.precision.evaluate import DOUBLES
from symdelay.precision.number import NUMBERS, ONE, ZERO, Number, agrees_with_zero
from symdelay.symbolic.algebra import tidy
from symdelay.symbolic.dynamics import Balance
from symdelay.symbolic.notation import equal_phases, frequency, tau

Law = dict[int, Number]  # weights by site; the first is 1, and no other law has that site


class Definition(NamedTuple):
    equation: int
    variable: int
    value: Balance


class Reduction:
    """`balances` are the other equations, by place. `unknown` are the symbols of the other variables.

    The equations of the `outputs` define nothing. Without a symmetry, no state `rotates`.
    """

    def __init__(self, network: Network, outputs: frozenset[int] = frozenset(), rotates: bool = True) -> None:
        self.network, self.outputs, self.rotates = network, outputs, rotates
        self.balances = {
            n: pair if rotates else Balance(*(substituted(x, ((frequency, sp.S.Zero),)) for x in pair))
            for n, pair in enumerate(network.balances)
        }
        self.unknown, self.definitions = set(network.state_symbols), list[Definition]()
        for equation in list(self.balances) * (len(self.balances) - 1):
            if (
                equation in self.balances
                and equation not in outputs
                and (found := self._definition(equation))
            ):
                self._put_in(found)

    def _definition(self, equation: int) -> Definition | None:
        network, (local, edge) = self.network, self.balances[equation]
        held = [
            n
            for n, x in enumerate(network.linear.dynamics.state)
            if x.own in self.unknown and local.has(x.own)
        ]
        if len(held) != 1 or edge.has(*self.unknown):
            return None
        slope = local.diff(own := network.linear.dynamics.state[held[0]].own)
        if slope.has(*network.state_symbols, frequency, tau) or not np.all(
            Evaluator(network, DOUBLES, Point(None, 0.0, 0.0)).nodes(slope)
        ):
            return None
        return Definition(equation, held[0], Balance(-local.subs(own, 0) / slope, -edge / slope))

    def _put_in(self, found: Definition) -> None:
        """A value that differs by node keeps its symbols, which then count as constants."""
        symbols, (local, edge) = self.network.linear.dynamics.state[found.variable], found.value
        known = equal_phases(local, symbols) if edge == 0 and not self.network.varies(local) else {}
        self.balances = {
            n: Balance(*(tidy(x.xreplace(known)) if x.has(*known) else x for x in pair))
            for n, pair in self.balances.items()
            if n != found.equation
        }
        self.unknown -= set(symbols)
        self.definitions.append(found)

    def summands(self, expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        """The coefficient of each function of the unknowns. Under 1 is all that does not depend on them."""
        found: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for term in sp.Add.make_args(sp.expand_mul(expr, deep=False)):
            factor, function = term.as_independent(*self.network.state_symbols, frequency, tau, as_Add=False)
            if not function.has(*self.unknown):
                found[sp.S.One] += term
            elif function.is_Add or (function.is_Mul and any(x.is_Add for x in function.args)):
                for inner, value in self.summands(function).items():
                    found[inner] += factor * value
            else:
                found[function] += factor
        return found

    def constants(self, rate: Number, delay: Number) -> np.ndarray:
        """By site, what is left of its equation without the unknowns."""
        network = self.network
        evaluator = Evaluator(network, NUMBERS, Point(objects([ZERO] * network.sites), rate, delay))
        for _, variable, value in self.definitions:
            evaluator.point.values[network.sites_of(variable)] = evaluator.rows(*value)
        pairs = (self.balances.get(n, (sp.S.Zero,) * 2) for n in range(len(network.balances)))
        return evaluator.stacked([Balance(*(self.summands(x)[sp.S.One] for x in pair)) for pair in pairs])

    def completed(self, laws: list[Law], evaluator: Evaluator) -> list[Law]:
        """With the weights of the definitions, which cancel what the defined variables do at this point."""
        size, laws = self.network.graph.size, [dict(law) for law in laws]
        for equation, variable, _ in reversed(self.definitions if laws else ()):
            slopes: dict[int, Number] = defaultdict(lambda: ZERO)
            effects: dict[int, Law] = defaultdict(dict)
            for term in (x for x in evaluator.network.linear.terms if x.variable == variable and not x.order):
                for row, column, value in evaluator.entries(term.moment(0)):
                    if term.equation == equation:
                        slopes[row] += value
                    else:
                        subtract(effects[row], {equation * size + column % size: value}, -ONE)
            for law in laws:
                for site, weight in list(law.items()):
                    subtract(law, {k: x / slopes[k] for k, x in effects[site].items()}, weight)
        return laws


def subtract(row: dict, other: dict, factor: Number) -> None:
    """Sparse rows, in place."""
    for key, value in other.items():
        row[key] = row.get(key, ZERO) - factor * value
        if agrees_with_zero(row[key]):
            del row[key]
