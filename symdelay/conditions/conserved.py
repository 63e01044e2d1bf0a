"""How many linear quantities the equations conserve at each node. Each gives every mode a root at zero."""

from collections import defaultdict

import sympy as sp

from symdelay.precision.elimination import Echelon
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.invariance import SYMBOLS
from symdelay.symbolic.notation import Variable


def conserved_at_each_node(model: Dynamics) -> int:
    """The combinations of the equations that are time derivatives, whatever the parameters and the graph.

    A derivative is one, and so is the difference of one variable at two times. All else must cancel.
    """
    rows: dict[tuple, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * len(model.balances))
    for n, balance in enumerate(model.balances):
        for side, expr in enumerate(balance):
            for term in sp.Add.make_args(sp.expand_mul(expr)):
                factor, rest = term.as_independent(Variable, *(model.varying if side else ()), as_Add=False)
                moving = [x for x in sp.Mul.make_args(rest) if x.has(Variable)]
                if len(moving) != 1 or not isinstance(x := moving[0], Variable):
                    rows[side, rest][n] += factor * bool(moving)
                elif not x.order:
                    rows[side, rest / x, x.label, x.args[0]][n] += factor
    tidied = ([SYMBOLS.tidy(x) for x in row] for row in rows.values())
    return len(model.balances) - len(Echelon(SYMBOLS, tidied).rows)
