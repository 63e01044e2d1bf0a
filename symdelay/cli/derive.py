import json
import os
from fractions import Fraction
from typing import Annotated, Any

import typer

from symdelay.cli.studies import model_of, ready_made
from symdelay.cli.terminal import show
from symdelay.derivation import Derivation
from symdelay.errors import InputError
from symdelay.files.study import bundled_studies, read_study
from symdelay.model import Model
from symdelay.network.names import normal
from symdelay.symbolic.assumptions import Assumptions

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
        show(json.dumps(_as_dict(derivation) | {"conditions": conditions.as_dict()}, indent=2))
    elif latex:
        show(f"\\[\n{derivation.latex()}\n\\]\n\\[\n{conditions.latex()}\n\\]")
    else:
        show(f"{derivation}\n\n{conditions}")


def _model(text: str, positive: list[str]) -> Model:
    if os.path.isfile(text) or text.lower().endswith(".toml") or text in bundled_studies():
        study = read_study(text)
        if study.equation is not None:
            # The study's own values say which parameters are positive.
            signs = [
                normal(x)
                for x, value in study.parameters.items()
                if isinstance(value, int | Fraction) and value > 0
            ]
            return model_of(study, positive + [name for name in signs if name in model_of(study).parameters])
        model = model_of(study)
    elif text.strip().replace("-", "_").isidentifier():
        model = ready_made(text)
    else:
        return Model.parse(text, positive=positive)
    known = {str(x) for x in model.equation.free_symbols if x.is_positive}
    if idle := [name for name in positive if name not in known]:
        note = f"--positive {idle[0]} has no effect: a ready-made model has its own signs."
        show(f"Note: {note}", err=True)
    return model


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
