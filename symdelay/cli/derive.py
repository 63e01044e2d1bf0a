import json
import os
from fractions import Fraction
from typing import Annotated, Any

import typer

from symdelay.cli.studies import model_of, ready_made
from symdelay.errors import InputError
from symdelay.files.study import bundled_studies, read_study
from symdelay.model import Model
from symdelay.symbolic.assumptions import Assumptions
from symdelay.symbolic.symbolic_block import Derivation

FORMAT = 1


def derive(
    model: Annotated[str, typer.Argument(help="A ready-made name, an equation, or a study file.")],
    positive: Annotated[str, typer.Option(help="Parameters to take as positive, as in alpha,gamma.")] = "",
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Derive a model's Jacobians, blocks, assumptions and stability conditions."""
    if latex and as_json:
        raise InputError("--latex and --json are both given. Choose one.")
    derivation = _model(model, positive.replace(",", " ").split()).derive()
    conditions = derivation.conditions()
    if as_json:
        typer.echo(json.dumps(_as_dict(derivation) | {"conditions": conditions.as_dict()}, indent=2))
    elif latex:
        typer.echo(f"\\[\n{derivation.latex()}\n\\]\n\\[\n{conditions.latex()}\n\\]")
    else:
        typer.echo(f"{derivation}\n\n{conditions}")


def _model(text: str, positive: list[str]) -> Model:
    if os.path.isfile(text) or text.lower().endswith(".toml") or text in bundled_studies():
        study = read_study(text)
        # The study's own values say which parameters are positive.
        signs = [name for name, x in study.parameters.items() if isinstance(x, int | Fraction) and x > 0]
        return model_of(study, positive + [name for name in signs if name in model_of(study).parameters])
    is_name = text.strip().replace("-", "_").isidentifier()
    return ready_made(text) if is_name else Model.parse(text, positive=positive)


def assumptions_as_json(assumptions: Assumptions) -> list[dict[str, Any]]:
    return [
        {
            "number": x.number,
            "name": x.name,
            "status": x.status,
            "term": None if x.term is None else str(x.term),
            "detail": x.detail,
        }
        for x in assumptions
    ]


def _as_dict(d: Derivation) -> dict[str, Any]:
    names = ["equation", "f", "f_tau", "g", "g_tau", "g_mixed", "w", "w_own", "a", "b"]
    names += ["a_tau", "b_tau"] if len(d.terms) == 2 else []
    terms = [
        {
            name: [list(map(str, row)) for row in x.tolist()] if x.is_Matrix else str(x)
            for name, x in term._asdict().items()
        }
        for term in d.terms
    ]
    return {
        "format": FORMAT,
        **{name: str(getattr(d, name)) for name in [*names, "characteristic", "delay_kind"]},
        "terms": terms,
        "assumptions": assumptions_as_json(d.assumptions),
    }
