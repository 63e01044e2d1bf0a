"""Verdicts and σ for long tables, in doubles. A row that rounding could spoil is left to the exact code."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
import sympy as sp

from symdelay.block import Block
from symdelay.blocks.decisive_roots import Kind
from symdelay.blocks.rough_dmsf import TRUSTED, rough_dmsf
from symdelay.blocks.screen import BlockScreen
from symdelay.errors import SymdelayError
from symdelay.precision.inputs import fraction
from symdelay.precision.rough import Rough
from symdelay.validation.cases import TableQuestion
from symdelay.validation.quantities import COEFFICIENTS, paper_coefficients, suits_doubles

DIGITS = 12
LONG_TABLE, LONG_CURVE = 500, 20  # rows in all, and rows of one subject

_Answer = tuple[TableQuestion, str, sp.Expr]


def known_answers(cases: list[TableQuestion], rtol: Fraction) -> dict[int, dict[str, sp.Expr]]:
    """By row and quantity. σ has twelve digits, so it is left out if the tolerance needs more."""
    known: dict[int, dict[str, sp.Expr]] = defaultdict(dict)
    if len(cases) < LONG_TABLE:
        return known
    cases = [case for case in cases if case.tau and suits_doubles(case.tau)]
    blocks = [case for case in cases if _is_plain(case.subject)]
    found = list(_verdicts([case for case in blocks if "stable" in case.claims]))
    if rtol * 10 ** (DIGITS - 2) >= 1:
        groups: dict[int, list[TableQuestion]] = defaultdict(list)
        for case in cases:
            groups[id(case.subject)] += [case] * ("dmsf" in case.claims)
        found += _sigmas([case for case in blocks if 0 < len(groups[id(case.subject)]) < LONG_CURVE])
        found += [x for group in groups.values() if len(group) >= LONG_CURVE for x in _curve(group)]
    for case, quantity, value in found:
        known[case.row][quantity] = value
    return known


def _is_plain(subject: object) -> bool:
    if (
        not isinstance(subject, Block)
        or subject.symmetry_roots
        or not (values := paper_coefficients(subject))
    ):
        return False
    return all(x.is_Rational and suits_doubles(Fraction(x.p, x.q)) for x in values)


def _inputs(cases: list[TableQuestion]) -> list[Rough]:
    columns = [[getattr(case.subject, name) for case in cases] for name in COEFFICIENTS]
    doubles = [[x.p / x.q for x in column] for column in columns]
    return [Rough.of(np.array(x, dtype=float)) for x in (*doubles, [case.tau for case in cases])]


def _verdicts(cases: list[TableQuestion]) -> Iterator[_Answer]:
    a, b, a_tau, b_tau, tau = _inputs(cases)
    screen = BlockScreen([a, b, a_tau, b_tau])
    count, sure = screen.unstable(tau)
    for n in np.flatnonzero(sure | screen.hopeless):
        yield cases[n], "stable", sp.Integer(int(count[n] == 0 and not screen.hopeless[n]))


def _sigmas(cases: list[TableQuestion]) -> Iterator[_Answer]:
    a, b, a_tau, b_tau, tau = _inputs(cases)
    for kind, x, applies in (
        (Kind.PHASE, b_tau, a_tau.mid == 0),
        (Kind.FREQUENCY, a_tau, (b_tau.mid == 0) & (b.mid > 0)),
    ):
        sigma = rough_dmsf(kind, a, b, x, tau.mid)
        for n in np.flatnonzero(applies & (sigma.rad <= TRUSTED * np.abs(sigma.mid))):
            yield cases[n], "dmsf", sp.Float(sigma.mid[n], DIGITS)


def _curve(cases: list[TableQuestion]) -> Iterator[_Answer]:
    subject, delays = cases[0].subject, np.array([case.tau for case in cases], dtype=float)
    # A delay with more digits than a double has is only served where σ cannot feel the difference.
    long = np.array([fraction(x, "tau") != case.tau for x, case in zip(delays, cases, strict=True)])
    try:
        sigma = subject.dmsf(delays)
        beside = sigma.copy()
        beside[long] = subject.dmsf(np.nextafter(delays[long], np.inf)) if long.any() else []
    except SymdelayError:
        return
    for n in np.flatnonzero(np.isclose(sigma, beside, rtol=TRUSTED, atol=0) & np.isfinite(sigma)):
        yield cases[n], "dmsf", sp.Float(sigma[n], DIGITS)
