"""The measures that a sweep knows by name: what each needs, and the columns that it fills."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from symdelay.analysis.hopf.result import Hopf

_HOPF = ("delay", "frequency", "lyapunov", "kind", "side")


class Measure(NamedTuple):
    delay: str | None = None  # which is among the values, so that it can be varied
    required: tuple[str, ...] = ()  # in `arguments`
    optional: tuple[str, ...] = ()
    extras: tuple[str, ...] = ()  # attributes of the result that get a column beside it
    needs_graph: bool = True  # or else it is a call of the model


MEASURES = {
    "critical_delay": Measure(),
    "is_stable": Measure("tau"),
    "dmsf": Measure("tau"),
    "rightmost_roots": Measure("tau", optional=("count",)),
    "stability_windows": Measure("tau_max"),
    "parameter_windows": Measure("tau", ("name", "low", "high"), extras=("crossings", "folds")),
    "stable_eigenvalues": Measure("tau", ("lam_max",), ("state",), ("crossings",), needs_graph=False),
    "hopf": Measure(),
}


def headings(measure: Any) -> tuple[str, ...]:
    """The columns that a table has even if every point fails."""
    if callable(measure):
        return ()
    return _HOPF if measure == "hopf" else (measure, *MEASURES[measure].extras)


def columns(measure: Any, result: Any) -> Mapping[Any, Any]:
    if isinstance(result, Hopf):
        return {x: getattr(result, x) for x in (*_HOPF, *("parameter", "value") * bool(result.parameter))}
    if callable(measure):
        return result if isinstance(result, Mapping) else {"value": result}
    found = {measure: result} | {name: getattr(result, name) for name in MEASURES[measure].extras}
    if "crossings" in found:
        found["crossings"] = [(x.value, x.frequency, x.direction) for x in result.crossings]
    return found
