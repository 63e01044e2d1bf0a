"""Text means what the same SymPy expression means, and any text gives a result or a SymdelayError."""

from contextlib import suppress
from functools import cache

import networkx as nx
import pytest
import sympy as sp
from mangling import NUMBERS, formula, mangled, run_cases

import symdelay as sd
from symdelay.symbolic.notation import Variable

pytestmark = pytest.mark.filterwarnings("error")

EQUATIONS = [
    "P[i] - a*omega(i, t) - 0.25*omega(i, t - tau) + coupling(sin(phi(j, t) - phi(i, t)))/degree[i]",
    "m*phi(i, t).diff(t, 2) + omega(i, t) = Sum(A[i, j]*tanh(phi(j, t - tau) - phi(i, t)), (j, 1, N))",
    "-omega(t) - Sum(phi(t - k*tau/4), (k, 1, 3))/4 + Rational(1, 3)*Max(phi(t) - 1, 0)^2",
    "Eq(diff(omega(t), t), Piecewise((-phi(t - 1), (phi(t) < 1) & (a > 0)), (2, True)) - 2^0.5*omega(t))",
]
CLAIMS = ["gamma < alpha", "gamma**2 <= alpha^2 and lam > 0", "(tau*gamma < 1) | (alpha > 2*gamma)"]
CLAIMS += ["acos(-alpha/gamma)/sqrt(lam)", "Max(alpha, gamma)", "y*cos(y) > gamma*tau", "Eq(alpha, gamma)"]


def drawn(dice, depth, constant=False):
    """None where SymPy itself refuses, as in comparing a complex number."""
    with suppress(TypeError, ValueError, OverflowError):
        return formula(dice, depth, constant)[:2]
    return None


def value_at(expr, seed):
    atoms = sorted(expr.atoms(Variable) | expr.free_symbols - {sd.t, sd.i}, key=str)
    return expr.xreplace({x: sp.Rational(7 + (seed + sum(map(ord, str(x)))) % 89, 53) for x in atoms}).n(30)


def text_against_sympy(dice):
    if not (pair := drawn(dice, dice.randint(1, 4))):
        return
    text, expr = pair
    try:
        equation = sd.Model.parse(text).equation
    except sd.InputError as error:
        # Text is also refused for a part that SymPy lets cancel, as in 1/(1/0).
        if not any(words in str(error) for words in ("not finite", "too large")):
            with pytest.raises(sd.InputError):
                sd.Model(expr)
        return
    if equation != expr:
        seed = dice.randrange(89)
        with suppress(TypeError, ValueError):  # it has no real value at that point
            ours, theirs = value_at(equation, seed), value_at(expr, seed)
            assert not theirs.is_finite or abs(ours - theirs) <= 1e-20 * (1 + abs(theirs)), text


def constant_against_sympy(dice):
    if not (pair := drawn(dice, dice.randint(1, 3), constant=True)) or not pair[1].is_real:
        return
    text, value = f"({pair[0]})", pair[1].n(30)
    try:
        ours = sd.Block(1, 0, 0, text).b_tau
    except sd.InputError as error:
        assert any(words in str(error) for words in ("not finite", "too large")), text
        return
    assert abs(ours.n(30) - value) <= 1e-20 * (1 + abs(value)), text


def mangled_equation(dice):
    pair = drawn(dice, 3) if dice.random() < 0.4 else None
    text = mangled(dice, pair[0] if pair else dice.choice(EQUATIONS))
    with suppress(sd.SymdelayError):
        model = sd.Model.parse(text, positive=["a"] * ("a*" in text))
        assert str(model.derive()) and model.derive().latex()
        model.on(nx.path_graph(2), dict.fromkeys(model.parameters, 1), digits=5)


def mangled_number(dice):
    pair = drawn(dice, 2, constant=True) if dice.random() < 0.7 else None
    text = mangled(dice, pair[0] if pair else "/".join(dice.sample(NUMBERS, dice.randint(1, 2))))
    with suppress(sd.SymdelayError):
        assert repr(sd.Block(1, 1, 0, text, digits=5))
    with suppress(sd.SymdelayError):
        assert sd.Block(2, 1, 1, 0, digits=5).is_stable(text)  # as it is at every delay


@cache
def conditions():
    return sd.models.dsgc.derive().conditions()


def mangled_claim(dice):
    claim = dice.choice(CLAIMS)
    is_formula = claim.startswith(("acos", "Max"))
    names = ["a", "critical_delay"] if is_formula else ["stable", "stable_for_every_delay"]
    claim, given = (mangled(dice, claim), None) if dice.random() < 0.7 else (claim, mangled(dice, CLAIMS[0]))
    with suppress(sd.SymdelayError):
        assert str(conditions().check(dice.choice(names), claim, given=given))
    with suppress(sd.SymdelayError):
        assert str(conditions().on("star", mangled(dice, "N + 1"), "K", load=mangled(dice, "P0/2")))
    with suppress(sd.SymdelayError):
        assert str(conditions().on("ring", 4, mangled(dice, "2*K")))


@pytest.mark.parametrize(
    ("case", "count"),
    [
        (text_against_sympy, 120),
        (constant_against_sympy, 200),
        (mangled_equation, 120),
        (mangled_number, 400),
        (mangled_claim, 40),
    ],
)
def test_fuzz(case, count):
    run_cases(case, count)
