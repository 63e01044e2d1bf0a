import os
import textwrap
from fractions import Fraction
from typing import Annotated, Any

import typer

from symdelay.cli.flags import AsJson
from symdelay.cli.studies import model_of, ready_made
from symdelay.cli.terminal import show, show_note, show_object
from symdelay.cli.values import FORMAT, assumptions_as_json, equation_text
from symdelay.conditions.report import Conditions
from symdelay.derivation import Derivation
from symdelay.errors import InputError
from symdelay.files.study import bundled_studies, read_study
from symdelay.model import Model, lines_of
from symdelay.network.names import normal
from symdelay.symbolic import printing

_WIDTH = 90  # characters


def derive(
    model: Annotated[str, typer.Argument(help="A ready-made name, an equation, or a study file.")],
    positive: Annotated[str, typer.Option(help="Parameters to take as positive, as in alpha,gamma.")] = "",
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX to paste into a paper.")] = False,
    as_json: AsJson = False,
    document: Annotated[bool, typer.Option("--document", help="Print a complete LaTeX document.")] = False,
) -> None:
    """Derive a model's Jacobians, blocks, assumptions and stability conditions."""
    if (latex or document) and as_json:
        raise InputError(f"{'--latex' if latex else '--document'} and --json are both given. Choose one.")
    parsed = _model(model, positive.replace(",", " ").split())
    derivation = parsed.derive()
    try:
        conditions: Conditions | _NoConditions = derivation.conditions()
    except InputError as error:
        conditions = _NoConditions(str(error))
    if as_json:
        reason = {"no_conditions": conditions.reason} if isinstance(conditions, _NoConditions) else {}
        show_object(_as_dict(parsed) | {"conditions": conditions.as_dict()} | reason)
    elif latex or document:
        report = derivation._sections() + conditions._sections()
        show(printing.latex(report, "document" if document else "text"))
    else:
        show(f"{derivation}\n\n{conditions}")


class _NoConditions:
    """Takes the place of the conditions in each kind of output."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def _sections(self) -> list[printing.ReportSection]:
        return [printing.ReportSection("No conditions", [printing.ReportRow((self.reason,))])]

    def __str__(self) -> str:
        return "\n  ".join(["No conditions", *textwrap.wrap(self.reason, _WIDTH)])

    def as_dict(self) -> None:
        return None


def _model(text: str, positive: list[str]) -> Model:
    if os.path.isfile(text) or text.lower().endswith(".toml") or text in bundled_studies():
        study = read_study(text)
        model = model_of(study.equation, study.model)
        if study.equation is not None:
            # The study's own values say which parameters are positive.
            signs = [
                normal(x)
                for x, value in study.parameters.items()
                if isinstance(value, int | Fraction) and value > 0
            ]
            return Model.parse(
                study.equation, positive=positive + [x for x in signs if x in model.parameters]
            )
    elif text.strip().replace("-", "_").isidentifier():
        model = ready_made(text)
    else:
        return Model.parse(text, positive=positive)
    known = {str(x) for x in model.equation.free_symbols if x.is_positive}
    if idle := [name for name in positive if name not in known]:
        show_note(f"--positive {idle[0]} has no effect: a ready-made model has its own signs.")
    return model


def _entry(d: Derivation, name: str) -> str | None:
    """None where the block has no such part."""
    try:
        return str(getattr(d, name))
    except InputError:
        return None


def _as_dict(model: Model) -> dict[str, Any]:
    d = model.derive()
    names = ["f", "f_tau", "g", "g_tau", "g_mixed", "w", "w_own", "a", "b"]
    names += ["a_tau", "b_tau"] if len(d.terms) == 2 else []
    terms = [
        {
            name: None
            if x is None
            else [list(map(str, row)) for row in x.tolist()]
            if x.is_Matrix
            else str(x)
            for name, x in term._asdict().items()
        }
        for term in d.terms
    ]
    return {
        "format": FORMAT,
        "equation": equation_text(model),
        **{name: _entry(d, name) for name in [*names, "characteristic", "delay_kind"]},
        "terms": terms,
        "assumptions": assumptions_as_json(d.assumptions),
        "equations": lines_of(model),
        "variables": list(model.variables),
        "columns": list(map(str, d.columns)),
    }
