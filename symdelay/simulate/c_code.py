"""The balances, and the solve for their tops, in C. None of the user's text reaches it, only numbers."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy as sp
from scipy import sparse

from symdelay.simulate.equations import DeviationTerm
from symdelay.simulate.leading import Leading
from symdelay.simulate.units import RunUnits
from symdelay.simulate.unknowns import Unknowns

_HEAD = """#include <Python.h>
#include <math.h>
#define SELECT(s, above, below) ((s) > 0 ? (above) : (s) < 0 ? (below) : ((above) + (below)) / 2)
static double slot[SLOTS], balance[SITES];
"""

# The integrator calls `store` for each read, then `solve`, and then `top`. `after` only fixes that order.
# Broyden's method starts from the last solution and the leading matrix, and keeps only its steps.
_SOLVE = """
#define SETTLED 1e-11 /* a correction, relative to the largest value */
#define STALLED 1e-8 /* the same, where rounding keeps it from falling */
#define MEMORY 30
#define PASSES (8 * MEMORY)

static double store(int n, double value) { slot[n] = value; return 0; }
static double top(int site, double after) { return slot[site]; }

static void correction(double *step) {
    static double x[SITES];
    memset(balance, 0, sizeof balance);
    add_terms();
    for (int n = 0; n < SITES; n++) x[row_place[n]] = -balance[n] / force[n];
    for (int n = 0; n < SITES; n++)
        for (int k = lower_start[n]; k < lower_start[n + 1]; k++) x[n] -= lower[k] * x[lower_column[k]];
    for (int n = SITES - 1; n >= 0; n--) {
        for (int k = upper_start[n]; k < upper_start[n + 1]; k++) x[n] -= upper[k] * x[upper_column[k]];
        x[n] /= pivot[n];
    }
    for (int n = 0; n < SITES; n++) step[n] = x[column_place[n]];
}

static double largest(double const *x, int count) {
    double found = 0;
    for (int n = 0; n < count; n++) {
        if (!isfinite(x[n])) return NAN;
        if (fabs(x[n]) > found) found = fabs(x[n]);
    }
    return found;
}

/* The part of x along `step`, as a multiple of it. */
static double along(double const *x, double const *step) {
    double const unit = largest(step, SITES);
    double product = 0, square = 0;
    for (int n = 0; n < SITES; n++) {
        product += x[n] / unit * (step[n] / unit);
        square += step[n] / unit * (step[n] / unit);
    }
    return product / square;
}

static void broyden(double steps[][SITES], int last) {
    double *const step = steps[last];
    for (int k = 0; k + 1 < last; k++) {
        double const share = along(step, steps[k]);
        for (int n = 0; n < SITES; n++) step[n] += share * steps[k + 1][n];
    }
    double const gain = last ? 1 - along(step, steps[last - 1]) : 1;
    for (int n = 0; gain && n < SITES; n++) step[n] /= gain;
}

static double solve(double after) {
    static double steps[MEMORY][SITES];
    if (AFFINE) {
        memset(slot, 0, sizeof balance);
        correction(slot);
        return 0;
    }
    double before = INFINITY;
    for (int pass = 0; pass < PASSES && !isnan(before); pass++) {
        double *const step = steps[pass % MEMORY];
        correction(step);
        double const left = largest(step, SITES), size = largest(slot, SLOTS) + 1e-290;
        int const done = left <= SETTLED * size || (left >= before && left <= STALLED * size);
        if (!done) broyden(steps, pass % MEMORY);
        for (int n = 0; n < SITES; n++) slot[n] += step[n];
        if (done) return 0;
        before = left;
    }
    for (int n = 0; n < SITES; n++) slot[n] = NAN;
    return 0;
}
"""


def header(unknowns: Unknowns, leading: Leading, units: RunUnits) -> str:
    sites = unknowns.network.sites
    sizes = {"SITES": sites, "SLOTS": sites + 1 + len(unknowns.reads), "AFFINE": int(unknowns.is_affine)}
    lines = [*(f"#define {name} {value}" for name, value in sizes.items()), _HEAD, *_factors(leading)]
    lines += ["static void add_terms(void) {", "double const pi = acos(-1.0);"]
    lines += [line for term in unknowns.terms for line in _loop(term, unknowns, units)]
    return "\n".join([*lines, "}", _SOLVE])


def _table(name: Any, values: np.ndarray) -> str:
    listed = ", ".join(map(repr, values.ravel().tolist() or [0]))
    kind = "double" if values.dtype.kind == "f" else "int"
    return f"static {kind} const {name}[] = {{{listed.replace('inf', 'INFINITY').replace('nan', 'NAN')}}};"


def _factors(leading: Leading) -> Iterator[str]:
    factors = leading.factors
    yield _table("force", leading.forces)
    yield _table("row_place", factors.perm_r)
    yield _table("column_place", factors.perm_c)
    yield _table("pivot", factors.U.diagonal())
    for name, part in (
        ("lower", sparse.tril(factors.L, -1, "csr")),
        ("upper", sparse.triu(factors.U, 1, "csr")),
    ):
        yield _table(name, part.data)
        yield _table(f"{name}_start", part.indptr)
        yield _table(f"{name}_column", part.indices)


def _loop(term: DeviationTerm, unknowns: Unknowns, units: RunUnits) -> Iterator[str]:
    size = repr(float(units.size))
    yield f"for (int n = 0; n < {len(term.rows)}; n++) {{"
    for x in term.inputs:
        yield _table(f"all_{x.symbol}", unknowns.slots(x))
        yield f"double const {x.symbol} = slot[all_{x.symbol}[n]] * {size} * {units.of(x)!r};"
    for symbol, values in term.steps.constants.items():
        yield _table(f"all_{symbol}", values)
        yield f"double const {symbol} = all_{symbol}[{'n' if values.ndim else 0}];"
    for symbol, formula in term.steps.formulas.items():
        yield f"double const {symbol} = {_code(formula)};"
    yield _table("row", term.rows)
    yield f"balance[row[n]] += ({_code(term.result)}) / {size};"
    yield "}"


def _code(formula: sp.Expr) -> str:
    plain = formula.xreplace({sp.pi: sp.Symbol("pi")})  # standard C has no M_PI
    return sp.ccode(plain, user_functions={"Select": "SELECT"}, math_macros={})
