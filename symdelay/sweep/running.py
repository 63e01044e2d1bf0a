"""Running a sweep."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from symdelay.errors import InputError, expect
from symdelay.model import Model
from symdelay.network.binding import by_name
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.storage import PathLike
from symdelay.sweep.checkpoint import Checkpoint
from symdelay.sweep.dispatch import records
from symdelay.sweep.job import Job
from symdelay.sweep.table import Table
from symdelay.sweep.values import decoded


def run(
    model: Model,
    graph: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    *,
    vary: Mapping[Any, Iterable] | None = None,
    measure: str | Callable[..., Any] = "critical_delay",
    repeats: int = 1,
    seed: int = 0,
    digits: int = DEFAULT_DIGITS,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> Table:
    """Measure the system at every combination of the values in `vary`; the last name changes fastest.

    For an ensemble, `graph` is a function. It gets `seed` and every name that the model does not have,
    and is called `repeats` times per combination. `measure` names a call of the system, or is a function
    of the system, which also gets `tau` and `tau_max` if they are among the values. A failed point is
    recorded in the column `error`. With a `checkpoint` file, a second run computes only what is missing.
    """
    expect(model, Model, "the model, its graph and its parameters")
    if not all(isinstance(x, numbers.Integral) for x in (repeats, seed)):
        raise InputError("repeats and seed must be whole numbers. Try repeats=10, seed=0.")
    axes = {name: _axis(name, values) for name, values in by_name(vary).items()}
    job = Job(
        model, graph, by_name(parameters), axes, measure, repeats, seed, {"digits": checked_digits(digits)}
    )
    job.check()
    store = None if checkpoint is None else Checkpoint(checkpoint, job.fingerprint())
    done = dict(store.done) if store else {}
    missing = [n for n in range(job.size) if n not in done]
    for record, computed in _tracked(
        records(job, missing, executor), job.size - len(missing), job.size, progress
    ):
        done[record["point"]] = record
        if store and computed:
            store.add(record)
    return _table(job, [done[n] for n in range(job.size)])


def _axis(name: str, values: Any) -> list:
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(
            f"vary gives {name} the one value {values!r}. Give a list, or put it among the parameters."
        )
    return list(values)


def _tracked(items: Iterator, done: int, total: int, shown: bool) -> Iterator:
    from rich.console import Console
    from rich.progress import track

    return iter(
        track(items, "Sweep", total, done, console=Console(stderr=True), transient=True, disable=not shown)
    )


def _table(job: Job, found: list[dict[str, Any]]) -> Table:
    varied, named = tuple(job.point(0)), [job.measure] if isinstance(job.measure, str) else []
    measured = tuple(dict.fromkeys([*named, *(name for record in found for name in record["values"])]))
    rows = (
        (*job.point(n).values(), *(decoded(record["values"].get(name)) for name in measured), record["error"])
        for n, record in enumerate(found)
    )
    return Table((*varied, *measured, "error"), tuple(rows))
