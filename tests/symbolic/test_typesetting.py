"""Derivations on a page, and equations as they were written."""

import pickle
import random
import re
import shutil
import subprocess
from functools import cache

import pytest
import sympy as sp
from typer.testing import CliRunner

import symdelay as sd
from symdelay import coupling, i, j, omega, phi, t, tau
from symdelay.cli import app
from symdelay.cli.derive import equation_text
from symdelay.symbolic import printing
from symdelay.symbolic.latex import typeset
from symdelay.symbolic.notation import Variable
from symdelay.symbolic.parsing import parse
from symdelay.symbolic.printing import ReportRow, ReportSection
from symdelay.symbolic.spelling import in_our_symbols
from symdelay.symbolic.typesetting.boxes import TIMES, parsed, source, width
from symdelay.symbolic.typesetting.breaking import LINE, broken
from symdelay.symbolic.writing import Written

TEXT_WIDTH = 345  # points, of the article class
GAP = "phi(j, t - tau) - phi(i, t - tau)"
CHAIN = "; ".join(
    f"x{n}(i, t).diff(t) = -k{n}*x{n}(i, t) + coupling(x{(n + 1) % 9}(j, t - tau))" for n in range(9)
)
AWKWARD = [
    f"-damping*omega(i, t) + stiffness*coupling(h({GAP}))/inertia",
    f"-dämpfung*omega(i, t) - Жук*omega(i, t - tau) + κ*subscr*coupling(B[i, j]*tanh({GAP}))",
    "-a*omega(i, t) + coupling(sin(phi(j, t - d[i, j]) - phi(i, t) - α)) + k*coupling(omega(j, t))",
    "x(i, t).diff(t) = -x(i, t) + tanh(b + g*coupling(x(j, t - tau)))",
    "x(t).diff(t) = r*x(t - tau)/(1 + (x(t - tau)/K)^n) - g*x(t) - Integral(exp(-u^2)*x(t - u), (u, 0, T))",
    "x(t).diff(t) = Piecewise((a*x(t - tau)^2, x(t) > b), (-Abs(c - x(t)), True)) + e*x(t - 1).diff(t)",
    CHAIN,
    f"m*phi(i, t).diff(t, 2) + b*omega(i, t) = Omega + F + a*w*G*coupling(sin({GAP}))",
]
SYMBOLS = sp.symbols("alpha W m omega_c k_p lambda_k Gamma_max gain")
needs_tex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@cache
def derive(model, flag="--latex"):
    result = CliRunner().invoke(app, ["derive", model, flag])
    assert result.exit_code == 0, result.output
    return result.stdout


def page(*pieces):
    return printing.latex([ReportSection("Title", [ReportRow(pieces)])], "text")


def displays(latex):
    return re.findall(r"(?s)(?:\\\[|\\begin\{align\*\})\n(.*?)\n(?:\\\]|\\end\{align\*\})", latex)


def lines(latex):
    return [x.removeprefix("& ") for display in displays(latex) for x in display.split(" \\\\\n")]


def random_formula(rng, depth):
    if not depth:
        return rng.choice([1, 1, 2, sp.Rational(-1, 2)]) * rng.choice(SYMBOLS)
    a, b, c = (random_formula(rng, rng.choice([depth - 1, depth - 1, 0])) for _ in range(3))
    makers = [lambda: a + b - c, lambda: a * b + c, lambda: a * b * c, lambda: a / (b**2 + 1) + c]
    makers += [lambda: sp.sqrt(a + b), lambda: sp.sin(a - b) ** 2 * c, lambda: sp.exp(a + b) + c]
    return rng.choice(makers)()


@cache
def long_formulas():
    rng = random.Random(1)
    found = [random_formula(rng, 4) for _ in range(25)]
    a, b, c, d = (
        sp.Add(*(x**n * y for x, y in zip(SYMBOLS, SYMBOLS[::-1], strict=True))) for n in range(1, 5)
    )
    found += [a * b * c * d, (a + b) / (c + d), sp.Abs(a + b + c), sp.atan2(a + b, c), sp.Integer(7) ** 300]
    found += [sp.Or(sp.And(a > 0, b > c), d <= 1), sp.ImmutableMatrix([[a, b, 0], [c, 1, d]])]
    return [
        *found,
        sp.Piecewise((a + b, c + d > 0), (0, True)),
        sp.Tuple(a, b, c),
        sp.Mul(*sp.symbols("W_1:40")),
    ]


def compiled(latex, folder):
    (folder / "page.tex").write_text(latex, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "page.tex"]
    result = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, errors="replace", check=False
    )
    assert result.returncode == 0, result.stdout[-1500:]
    return (folder / "page.log").read_text(errors="replace")


def in_document(text):
    return "\\documentclass{article}\n\\usepackage{amsmath}\n\\begin{document}\n" + text + "\\end{document}\n"


@pytest.mark.parametrize("model", [*sd.models.__all__, *AWKWARD])
def test_a_derivation_fits_the_page_and_keeps_prose_out_of_formulas(model):
    latex = derive(model)
    assert latex.isascii() and lines(latex)
    for line in lines(latex):
        assert width(parsed(re.sub(r"\\bigg?[lr]", "", line))) <= TEXT_WIDTH, line
        assert line.count(r"\left") == line.count(r"\right") and line.count("{") == line.count("}")
        assert not re.search(r"\\text\{[^}]*\w \w", line)
    for display in displays(latex):
        latex = latex.replace(display, "")
    assert not re.search(r"[<>_^|]", re.sub(r"\$.*?\$", "", latex))


@needs_tex
def test_all_of_it_compiles_without_an_overfull_box(tmp_path):
    names = ["gain_%", "a&b", "$", "x}", "n#1", r"\input{x}", "a<b", "größe~", "速", "γ", "ς_1", 'x^^"', "ą"]
    odd = [page(f"the name {x} is ", sp.Symbol(x) ** 2 + sp.IndexedBase(f"{x}2")[i]) for x in names]
    parts = [
        *map(derive, [*sd.models.__all__, *AWKWARD]),
        *(page("it is ", x) for x in long_formulas()),
        *odd,
    ]
    log = compiled(in_document("\n".join([*parts, page("x" * 200)])), tmp_path)
    assert not re.findall(r"(?:Overfull|Missing character|LaTeX Warning).*", log)


@needs_tex
def test_estimated_widths_bound_those_that_tex_finds(tmp_path):
    formulas = [*(typeset(x) for x in long_formulas() + list(SYMBOLS)), *(x * 20 for x in "abcdefghijklm")]
    formulas += [x * 20 for x in "nopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0"]
    formulas += [x for model in ("pll", "voltage") for x in lines(derive(model)) if r"\big" not in x]
    trees = list(map(parsed, formulas))
    boxes = (rf"\setbox0\hbox{{$\displaystyle {source(x)}$}}\typeout{{wide \the\wd0}}" for x in trees)
    found = re.findall(r"wide ([\d.]+)pt", compiled(in_document("\n".join(boxes)), tmp_path))
    for tree, points in zip(trees, map(float, found), strict=True):
        assert points <= width(tree) <= 1.6 * points, source(tree)


def test_a_long_clause_has_its_own_lines():
    long = sp.Add(*sp.symbols("W_1:20"))
    found = lines(page("when ", sp.And(tau > 1, long > t, long**2 > 2)))
    assert [x.startswith(r"\qquad \;\;\text{and}") for x in found if "and" in x] == [True, True]


def test_definitions_share_a_display():
    rows = [ReportRow(("let ", x, " = ", tau)) for x in sp.symbols("x y")]
    expected = "Let\n\\[\nx = \\tau, \\qquad y = \\tau.\n\\]"
    assert expected in printing.latex([ReportSection("Title", rows)], "text")


def test_a_document_is_the_text_with_a_preamble():
    assert derive("inverter", "--document") == in_document(derive("inverter"))
    assert CliRunner().invoke(app, ["derive", "inverter", "--document", "--json"]).exit_code != 0
    derivation = sd.models.inverter.derive()
    assert derivation.latex("document") + "\n" == in_document(derivation.latex("text") + "\n")
    assert derivation.latex().startswith(r"\begin{aligned}") and "$" not in derivation.latex()
    assert r"\subsection*{Eigenvalues}" in derivation.conditions().on("ring", 4).latex("text")
    with pytest.raises(sd.InputError, match="'math', 'text' or 'document'"):
        derivation.latex("pdf")


def test_breaking_and_naming_lose_nothing():
    def bare(latex):
        return re.sub(r"\\(?:left|right|bigg?[lr]|qquad|times)|[{} ]", "", latex)

    named = 0
    for formula in long_formulas():
        tree, names = parsed(typeset(formula, f" {TIMES} ")), {}
        found = broken(tree, names)
        assert max(map(width, found)) <= LINE
        joined = " ".join(map(source, found))
        for part, name in names.items():
            joined = joined.replace(source(name), source(part))
        assert bare(joined) == bare(source(tree))
        named += bool(names)
    assert named > 3


@pytest.mark.parametrize(
    ("pieces", "expected"),
    [
        (["they need a > 0 and a delay"], "They need $a > 0$ and a delay."),
        (["λ_N decides, as at Ω = 0."], r"$\lambda_{N}$ decides, as at $\Omega = 0$."),
        (["one root in (mπ, mπ + π)"], r"One root in $( m \pi, m \pi + \pi )$."),
        (["critical delay = ", tau / 2], r"Critical delay is $\frac{\tau}{2}$."),
        (["roots enter at ω = ", tau], r"Roots enter at $\omega = \tau$."),
        (["A statement on w A: Börner's 5%"], r"A statement on $w A$: B\"{o}rner's 5$\%$."),
        (["stable when ", sp.And(tau > 1, t < 2)], r"Stable when $\tau > 1$ and $t < 2$."),
        (["1. it fails (it has: ", tau, ")"], r"1. It fails (it has: $\tau$)."),
    ],
)
def test_prose(pieces, expected):
    assert f"\n{expected}\n" in page(*pieces)


@pytest.mark.parametrize(
    "text",
    [
        "P[i] - alpha*omega(i, t) + K*coupling(sin(phi(j, t) - phi(i, t)))",
        "-K*coupling(sin(phi(i, t - tau) - phi(j, t - tau))) - alpha*omega(i, t) + P[i]",
        "coupling(sin(phi(j, t - tau) - phi(i, t) - alpha) + b*cos(phi(i, t) - phi(j, t))) - omega(i, t)",
        "coupling(a*(phi(i, t) - phi(j, t)) + b*tanh(phi(j, t) - phi(i, t)))",
        "-omega(i, t) + Abs(1 - phi(i, t - tau)) + exp(sin(b - phi(i, t)))",
        "T*x(i, t).diff(t) = y(i, t) - x(i, t); y(i, t).diff(t) = coupling(x(j, t - tau) - x(i, t), C) + 1",
    ],
)
def test_an_equation_is_shown_as_it_was_typed(text):
    model = sd.Model.parse(text)
    assert repr(model) == repr(pickle.loads(pickle.dumps(model))) == f"Model({text})"
    assert all(x in str(model.derive()) for x in text.split("; "))


def test_an_equation_from_sympy_follows_the_convention_and_is_stored_as_before():
    flow = r"+\sum_{j}A_{ij}\sin{\left(\varphi_{j}{\left(t\right)}-\varphi_{i}{\left(t\right)}\right)}"
    assert flow in derive("dsgc").replace(" ", "")
    turned = sd.Model(-omega(i, t) - coupling(sp.sin(phi(i, t) - phi(j, t))))
    assert repr(turned) == "Model(-omega(i, t) + coupling(sin(phi(j, t) - phi(i, t))))"
    assert equation_text(sd.models.dsgc) == (
        "-alpha*omega(i, t) - gamma*omega(i, t - tau) + coupling(-sin(phi(i, t) - phi(j, t))) + P[i]"
    )


def test_what_is_shown_has_the_value_of_what_is_stored():
    rng = random.Random(2)
    leaves = ["phi(i, t)", "phi(j, t)", "phi(j, t - tau)", "omega(i, t)", "a", "b", "2", "1/2"]
    forms = ["{} - {}", "-{}*{}", "({})/(3 + ({})^2)", "sin({} - {})", "cos({} - {})", "tanh({} - {})^3"]

    def text(depth):
        return rng.choice(forms).format(text(depth - 1), text(depth - 1)) if depth else rng.choice(leaves)

    for typed in (text(3) for _ in range(15)):
        expr = in_our_symbols(parse(typed))
        point = {x: sp.Float(rng.random()) for x in sorted(expr.atoms(Variable, sp.Symbol), key=str)}
        for given in (typed, ""):
            shown = in_our_symbols(parse(str(Written(expr, given))))
            assert float(shown.xreplace(point)) == pytest.approx(float(expr.xreplace(point)), rel=1e-12)


@pytest.mark.parametrize("model", ["voltage", "secondary", *AWKWARD[1:5]])
def test_named_parts_give_the_characteristic_function_again(model):
    derivation = (getattr(sd.models, model, None) or sd.Model.parse(model)).derive()
    _, jacobians, blocks, _ = derivation._sections()
    rows = {
        x.label: getattr(x.pieces[0], "expr", x.pieces[0]) for x in jacobians.rows + blocks.rows if x.label
    }
    shown = sp.Tuple(*(rows[x.label] for x in blocks.rows if x.label))
    assert not re.search(r"Δ|j\]", str(shown))
    found = rows["H"]
    if "M[1,1]" in rows:
        found = sp.Matrix(2, 2, lambda r, c: rows.get(f"M[{r + 1},{c + 1}]", 0)).det(method="berkowitz")
    while names := {x: rows[x.name] for x in found.atoms(sp.Symbol) if re.fullmatch(r"[rq]_\d+", x.name)}:
        found = found.xreplace(names)
    assert sp.expand(found - derivation.characteristic) == 0


def test_headings_and_caveats_follow_the_model():
    voltage, single = str(sd.models.voltage.derive()), str(sd.Model.parse("-phi(t - tau)").derive())
    assert "Blocks, if the model decomposes\n" in voltage and "r_4 are each the same on all edges" in voltage
    assert "Blocks (delay: frequency)" in str(sd.models.dsgc.derive())
    assert "Blocks" not in single and "\n  G" not in single
    assert "r_2 = " in re.sub(" +", " ", str(sd.Model.parse(AWKWARD[2].replace("k*", "r1*")).derive()))
