"""A derivation as titled rows."""

from typing import Any

import sympy as sp

from symdelay.precision.numerals import printed
from symdelay.symbolic.abbreviations import EdgeRatios, with_recurring_named
from symdelay.symbolic.assumptions import Assumption
from symdelay.symbolic.determinant import Quasipolynomial, determinant
from symdelay.symbolic.dynamics import Dynamics
from symdelay.symbolic.latex import typeset
from symdelay.symbolic.names import Names, names_in
from symdelay.symbolic.notation import (
    PHASES,
    StateSymbol,
    Variable,
    delta,
    difference,
    frequency,
    lam,
    mu,
    s,
)
from symdelay.symbolic.rows import ReportRow, ReportSection
from symdelay.symbolic.symbolic_block import SymbolicBlock, mode_matrix
from symdelay.symbolic.writing import Written, lone_force, sides

_SHORT = 40  # operations; a longer determinant is left as one
_MAX_EXPANDED = 4  # equations

_FOR_MODES = ("identical nodes", "shared prefactor", "factorisation", "commutation")
_MEANINGS = {
    lam: " is an eigenvalue of the Laplacian of w A",
    mu: " is an eigenvalue of the effective adjacency matrix w A",
    delta: " is an eigenvalue of the effective degree matrix",
}
_LISTED_EIGENVALUES = (
    ("the eigenvalues that a system lists are a constant less ", mu),
    ("if all rows of the effective adjacency matrix have the same sum, that is the constant",),
)
_STATE = {difference: " is φ_j - φ_i at the state", frequency: " is the frequency of the state"}


def sections(d: SymbolicBlock, source: str) -> list[ReportSection]:
    """`source` is the text of the model, if it has one."""
    model = d._linear.dynamics
    ratios, own = EdgeRatios(model), Names(names_in(model))
    jacobians, blocks = _jacobians(d, ratios), _blocks(d, ratios)
    of_ratios, definitions = [_defining(name, x) for x, name in ratios.names.items()], []
    if not model.is_inertial:
        formulas, names = with_recurring_named([x.pieces[0] for x in jacobians + blocks], model)
        rows = [row._replace(pieces=(x,)) for row, x in zip(jacobians + blocks, formulas, strict=True)]
        jacobians, blocks = rows[: len(jacobians)], rows[len(jacobians) :]
        definitions = [_defining(name, x) for name, x in names.items()]
    jacobians = of_ratios + jacobians + definitions
    jacobians += _legend(jacobians, _STATE) + _on_jacobians(d, jacobians)
    meanings = {x: own.in_words(words) for x, words in _MEANINGS.items()}
    blocks += _on_blocks(blocks, ratios, own) + _legend(blocks + definitions, meanings)
    blocks += [ReportRow(x) for x in _LISTED_EIGENVALUES if any(row.pieces[0] == mu for row in blocks)]
    found = [
        ReportSection("Equations" if model.equations[1:] else "Equation", _equations(d, source)),
        ReportSection("Jacobians at the synchronous state" if model.is_coupled else "Jacobians", jacobians),
        ReportSection(_title_of_blocks(d), [_in_powers_of_s(x) for x in blocks]),
        _assumptions(d, source, own),
    ]
    return [ReportSection(title, [_renamed(x, own) for x in rows]) for title, rows in found]


def edge_ratios(d: SymbolicBlock) -> dict[sp.Expr, sp.Symbol]:
    """With the names that the printed derivation gives them."""
    ratios = EdgeRatios(d._linear.dynamics)
    _jacobians(d, ratios)
    _blocks(d, ratios)
    return ratios.names


def _assumptions(d: SymbolicBlock, source: str, own: Names) -> ReportSection:
    """Those with a number are about a network. Without coupling, only unequal nodes can break one."""
    model = d._linear.dynamics
    kept = [
        x
        for x in d.assumptions
        if model.is_coupled or not x.number or (model.varying and x.status != "holds")
    ]
    rows = [_assumption(x, source, own) for x in kept]
    if model.is_coupled:
        words = "the numbers are those of the paper's supplement, where the fourth has two parts"
        rows.append(ReportRow((f"{words} and the single delay has no number",)))
    return ReportSection("Assumptions", rows)


def _renamed(row: ReportRow, own: Names) -> ReportRow:
    def renamed(piece: Any) -> Any:
        if isinstance(piece, Written):
            return piece._replace(expr=renamed(piece.expr))
        return piece if isinstance(piece, str) else piece.xreplace(own.symbols)

    return own.labelled(row._replace(pieces=tuple(map(renamed, row.pieces))))


def _assumption(assumption: Assumption, source: str, own: Names) -> ReportRow:
    """Of the details, only that on the sign of w has a name of ours, and others quote the model's."""
    head, *rest = assumption.pieces()
    ours = head if assumption.name == "positive prefactor" else assumption.statement
    return ReportRow((head.replace(ours, own.in_words(ours)), *(_written(x, source) for x in rest)))


def _written(piece: Any, source: str) -> Any:
    return Written(piece, source) if isinstance(piece, sp.Basic) and piece.has(Variable) else piece


def _in_powers_of_s(row: ReportRow) -> ReportRow:
    return row._replace(pieces=(Written(row.pieces[0]),)) if row.label.startswith(("H", "M")) else row


def _defining(name: sp.Symbol, value: sp.Expr) -> ReportRow:
    return ReportRow((value,), name.name, typeset(name))


def _equations(d: SymbolicBlock, source: str) -> list[ReportRow]:
    model = d._linear.dynamics
    if force := lone_force(model, source):
        rows = [ReportRow((force,), "phi_i''", r"\ddot\varphi_i")]
    else:
        rows = [ReportRow((left, " = ", right)) for left, right in sides(model, source)]
    for total in model._linear_in_sums[len(rows) :]:
        rows.append(ReportRow((total.leading, " = ", Written(model.written(total.force), source))))
    if not model.is_inertial:
        return rows
    parts = [("f", "f", d.f), ("f_tau", r"f^\tau", d.f_tau)]
    parts += [("g", "g", d.g), ("g_tau", r"g^\tau", d.g_tau)] * model.is_coupled
    parts += [("g_mixed", r"g^{0\tau}", d.g_mixed)] * (d.g_mixed != 0)
    return rows + [ReportRow((Written(x, source),), *labels) for *labels, x in parts]


def _marks(delay: sp.Expr, is_one_of_several: bool) -> tuple[str, str]:
    if delay == 0:
        return "", ""
    return (f"[{printed(delay)}]", f"^{{({typeset(delay)})}}") if is_one_of_several else ("_tau", r"^\tau")


def _jacobians(d: SymbolicBlock, ratios: EdgeRatios) -> list[ReportRow]:
    model = d._linear.dynamics
    has_own = model.is_coupled and d.assumptions.named("antisymmetry").status != "holds"
    rows = [ReportRow((sp.Tuple(*d.columns),), "columns", r"\text{columns}")] * (not model.is_inertial)
    rows += [ReportRow((d.w,), "w", "w_{ij}")] * model.is_coupled
    rows += [ReportRow((d.w_own,), "w_own", "w'_{ij}")] * has_own
    for term in (d.terms[0], *d._of_equations):
        word, mark = _marks(term.delay, len(d._of_equations) > 1)
        coupled = [("G", "G", term.G)] * model.is_coupled + [("G_own", "{G'}", term.G_own)] * has_own
        coupled = [(*labels, ratios.named(x, is_coupling=True)) for *labels, x in coupled]  # type: ignore[misc]
        for label, letter, matrix in [("F", "F", term.F), *coupled]:
            is_blank = not model.is_inertial and not any(x != 0 for x in matrix)
            rows.append(ReportRow((sp.S.Zero if is_blank else matrix,), label + word, letter + mark))
    return rows


def _on_jacobians(d: SymbolicBlock, jacobians: list[ReportRow]) -> list[ReportRow]:
    model, rows = d._linear.dynamics, []
    used = {x for row in jacobians if row.label for x in row.pieces[0].atoms(StateSymbol)}
    others = [x for x in model.state if x != PHASES]
    if values := [y for x in others for y in (x.own, x.other) if y in used]:
        meaning = " are values at the state" if values[1:] else " is a value at the state"
        rows.append(ReportRow((*_listed(values), meaning)))
    for x in (x for x in others if x.difference in used):
        rows.append(ReportRow((x.difference, " is ", x.other, " - ", x.own, " at the state")))
    words = "a distributed delay enters by the Laplace transform of its kernel, at "
    return rows + [ReportRow((words, s))] * d._linear.is_distributed


def _title_of_blocks(d: SymbolicBlock) -> str:
    kind = "" if d.delay_kind == "general" else f" (delay: {d.delay_kind})"
    if not d._linear.dynamics.is_coupled:
        return f"Characteristic function{kind}"
    is_open = any(x.status != "holds" for x in d.assumptions if x.name in _FOR_MODES)
    return "Blocks" + ", if the model decomposes" * is_open + kind


def _blocks(d: SymbolicBlock, ratios: EdgeRatios) -> list[ReportRow]:
    rows = []
    for term in d.terms if d.terms[0].a is not None else ():
        word, mark = _marks(term.delay, len(d.terms) > 2)
        rows += [ReportRow((ratios.named(getattr(term, x)),), x + word, x + mark) for x in "ab"]
    return rows + _characteristic(d, ratios)


def _characteristic(d: SymbolicBlock, ratios: EdgeRatios) -> list[ReportRow]:
    """Written out if that is short, and else as the determinant of a matrix M."""
    model = d._linear.dynamics
    if (size := len(model.labels)) == 1:
        return [ReportRow((ratios.named(d.characteristic),), "H", "H")]
    matrix = {
        place: {x: ratios.named(model.written(c)) for x, c in entry.items()}
        for place, entry in sorted(mode_matrix(d._linear, d.assumptions).items())
    }
    found = determinant(matrix, size) if size <= _MAX_EXPANDED else None
    if found is not None and sp.count_ops(whole := ratios.named(_summed(found, model))) <= _SHORT:
        return [ReportRow((whole,), "H", "H")]
    entries = {f"{r + 1},{c + 1}": ratios.named(_summed(x, model)) for (r, c), x in matrix.items()}
    rows = [ReportRow((x,), f"M[{place}]", f"M_{{{place}}}") for place, x in entries.items() if x != 0]
    name = sp.Symbol(Names(names_in(model)).own("M"))
    return [ReportRow((sp.Function("det")(name),), "H", "H"), *rows]


def _summed(terms: Quasipolynomial, model: Dynamics) -> sp.Expr:
    total = sp.S.Zero
    for delay in dict.fromkeys(x.delay for x in terms):
        part = sp.Add(*(c * s**x.power for x, c in terms.items() if x.delay == delay))
        total += part if delay == 0 else sp.factor_terms(part) * sp.exp(-s * model.written(delay))
    return total


def _on_blocks(blocks: list[ReportRow], ratios: EdgeRatios, own: Names) -> list[ReportRow]:
    rows = []
    if any(x.label.startswith("M") for x in blocks):
        words = " has a row for each equation and a column for each variable; an entry not given is zero"
        rows.append(ReportRow((own.own("M") + words,)))
    if names := list(ratios.names.values()):
        verb = " are each" if names[1:] else " is"
        rows.append(ReportRow(("this holds only if ", *_listed(names), f"{verb} the same on all edges")))
    return rows


def _listed(symbols: list[sp.Symbol]) -> list[Any]:
    return [x for symbol in symbols for x in (", ", symbol)][1:]


def _legend(rows: list[ReportRow], meanings: dict[sp.Symbol, str]) -> list[ReportRow]:
    formulas = [x.pieces[0] for x in rows if x.label]
    return [ReportRow((x, words)) for x, words in meanings.items() if any(y.has(x) for y in formulas)]
