from typing import Annotated, Any

import typer

from symdelay.cli import answer
from symdelay.cli.flags import AsJson, StudyFlags, chosen, fixed_delay, ranges
from symdelay.cli.studies import digits_of, options_of
from symdelay.cli.values import decimal, given_decimal
from symdelay.notes import collected


def tune(
    flags: StudyFlags,
    over: Annotated[
        list[str], typer.Option(metavar="NAME=LOW:HIGH", help="A gain, and its bounds. It may be repeated.")
    ],
    goal: Annotated[str, typer.Option(help="critical_delay, or decay.")] = "critical_delay",
    tau: Annotated[str | None, typer.Option(help="For the decay: the delay; the study's by default.")] = None,
    tries: Annotated[int, typer.Option("--starts", help="The number of starts of the search.")] = 4,
    seed: Annotated[int, typer.Option(help="What the random starts follow from.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Find the gains that give a study the longest critical delay, or the fastest decay."""
    from symdelay import design  # the other commands need not wait for it

    bounds = {name: pairs if pairs[1:] else pairs[0] for name, pairs in ranges(over).items()}
    model, study = flags.opened()
    aim: Any = goal.replace("-", "_")
    at = fixed_delay(tau, model, study) if aim == "decay" else chosen(tau, None, "tau")
    search = {"goal": aim, "tau": at, "starts": tries, "seed": seed}
    with collected() as notes:
        best = design.tune(
            model, study.graph, study.parameters | study.networks, over=bounds, **search, **options_of(study)
        )
    if as_json:
        fields = {
            "goal": best.goal,
            "tau": given_decimal(at, digits_of(study)),
            "value": decimal(best.value),
            "gains": {name: _texts(x) for name, x in best.gains.items()},
            "on_bounds": {name: _texts(x) for name, x in best.on_bounds.items()},
            **{name: getattr(best, name) for name in ("unbounded", "settled")},
        }
        answer.show_json("tune", model, study, fields, [*notes, best.note])
    else:
        quantity = f"Largest real part{answer.at_delay(at)}" if aim == "decay" else "Critical delay"
        gains = (f"  {name}={_setting(x)}" for name, x in best.gains.items())
        answer.show_text(study, [f"{quantity}: {decimal(best.value)}", "Gains:", *gains], [*notes, best.note])


def _texts(value: Any) -> str | dict[str, str]:
    return {str(node): str(x) for node, x in value.items()} if isinstance(value, dict) else str(value)


def _setting(gain: Any) -> str:
    """As --set takes it."""
    return ",".join(map(str, gain.values())) if isinstance(gain, dict) else str(gain)
