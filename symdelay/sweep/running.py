"""Running a sweep."""

import numbers
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing
from typing import Any

import networkx as nx

from symdelay.errors import InputError, InputWarning, expect
from symdelay.model import Model
from symdelay.network.binding import graph_and_parameters
from symdelay.network.names import by_name
from symdelay.notes import warn
from symdelay.precision.numerals import quoted
from symdelay.precision.working import DEFAULT_DIGITS, checked_digits
from symdelay.progress import counted, hide, watched
from symdelay.state.synchronous import SynchronousState
from symdelay.storage import PathLike
from symdelay.sweep.checking import check, unused
from symdelay.sweep.checkpoint import Checkpoint
from symdelay.sweep.dispatch import records
from symdelay.sweep.fingerprint import fingerprint
from symdelay.sweep.job import Job
from symdelay.sweep.measures import headings
from symdelay.sweep.table import Table
from symdelay.sweep.values import decoded


@watched("sweep.run")
def run(
    model: Model,
    graph: Any = None,
    parameters: Mapping[Any, Any] | None = None,
    *,
    vary: Mapping[Any, Iterable] | None = None,
    variables: Mapping[Any, Any] | None = None,
    measure: str | Callable[..., Any] = "critical_delay",
    arguments: Mapping[str, Any] | None = None,
    repeats: int = 1,
    seed: int = 0,
    digits: int = DEFAULT_DIGITS,
    executor: Any = None,
    checkpoint: PathLike | None = None,
    progress: bool = True,
) -> Table:
    """Measure a system at every combination of some values.

    Parameters
    ----------
    model : Model
    graph : networkx graph, matrix or function, optional
        As in `Model.on`. For an ensemble, a function that makes one. It gets `seed`, and every name that the
        model does not have.
    parameters : mapping, optional
        The fixed values, with any `tau` or `tau_max` that the measure needs. A second network, here or in
        `vary`, may be a function too. Then each function gets the names that it takes, and that of a second
        network gets the first as `graph` if it has such an argument.
    vary : mapping, optional
        A list of values by name. The last name changes fastest.
    variables : mapping, optional
        The starting values, as in `Model.on`.
    measure : str or function
        "critical_delay", "is_stable", "dmsf", "rightmost_roots", "stability_windows", "parameter_windows",
        "stable_eigenvalues" or "hopf". Or a function of the system, which also gets `tau` and `tau_max` if
        they are among the values. A dict or a `Hopf` that it returns fills several columns.
    arguments : mapping, optional
        A named measure's other arguments: `name`, `low` and `high` for "parameter_windows", `lam_max` and any
        `state` for "stable_eigenvalues", and any `count` for "rightmost_roots".
    repeats, seed : int
        An ensemble's number of graphs for each combination, and what their seeds follow from. Every
        combination meets the same seeds.
    digits : int
        The correct digits of the answers.
    executor : concurrent.futures executor or Dask client, optional
        By default, a pool of local processes.
    checkpoint : str or path, optional
        A file of the finished points. A second run computes only what is missing.
    progress : bool
        Whether a long run shows its progress.

    Returns
    -------
    Table
        A point that fails is recorded in the column `error`, and the run goes on.

    Raises
    ------
    InputError
        For an unknown name or measure, a missing delay or argument, over 1,000,000 points, or another
        sweep's checkpoint.

    Warns
    -----
    InputWarning
        If a value can have no effect.

    Examples
    --------
    >>> fixed, vary = {"alpha": 0.1, "P": 0}, {"gamma": [0.05, 0.25]}
    >>> sd.sweep.run(sd.models.dsgc, nx.path_graph(2), fixed, vary=vary, digits=6, progress=False)
    gamma  critical_delay  error
    0.05   inf
    0.25   1.29275
    """
    if not progress:
        hide()
    expect(model, Model, "the model, its graph and its parameters")
    if not all(isinstance(x, numbers.Integral) for x in (repeats, seed)):
        raise InputError("repeats and seed must be whole numbers. Try repeats=10, seed=0.")
    graph, parameters = graph_and_parameters(graph, parameters)
    fixed, varied = (by_name(x, model.parameters) for x in (parameters, vary))
    axes = {name: _axis(name, values) for name, values in varied.items()}
    expect(variables, Mapping | None, "variables by name, as in variables={'E': 1}")
    starts = {"variables": by_name(variables, model.variables)} if variables else {}
    options = {"digits": checked_digits(digits), **starts, **_arguments(arguments)}
    job = Job(model, graph, fixed, axes, measure, repeats, seed, options)
    check(job)
    for sentence in unused(job):
        warn(sentence, InputWarning)
    store = None if checkpoint is None else Checkpoint(checkpoint, fingerprint(job))
    done = dict(store.done) if store else {}
    missing = [n for n in range(job.size) if n not in done]
    with closing(records(job, missing, executor)) as found:  # which ends the workers
        for record, computed in counted(found, "points", job.size, job.size - len(missing)):
            done[record["point"]] = record
            if store and computed:
                store.add(record)
    return _table(job, [done[n] for n in range(job.size)])


def _arguments(arguments: Any) -> dict[str, Any]:
    """No entry where there are none, since the options are part of a checkpoint's fingerprint."""
    expect(arguments, Mapping | None, "arguments by name, as in arguments={'lam_max': 50}")
    plain = {
        name: x.variables | {"frequency": x.frequency}  # which the fingerprint knows by its content
        if name == "state" and isinstance(x, SynchronousState)
        else x
        for name, x in (arguments or {}).items()
    }
    return {"arguments": plain} if plain else {}


def _axis(name: str, values: Any) -> list:
    if (
        isinstance(values, str | Mapping | nx.Graph)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InputError(
            f"vary gives {name} the one value {quoted(values)}. Give a list, or put it among the parameters."
        )
    return list(values)


def _table(job: Job, found: list[dict[str, Any]]) -> Table:
    varied, named = tuple(job.point(0)), headings(job.measure)
    measured = tuple(dict.fromkeys([*named, *(name for record in found for name in record["values"])]))
    rows = (
        (*job.point(n).values(), *(decoded(record["values"].get(name)) for name in measured), record["error"])
        for n, record in enumerate(found)
    )
    return Table((*varied, *_headings(measured, {*varied, "error"}), "error"), tuple(rows))


def _headings(measured: tuple[str, ...], taken: set[str]) -> Iterator[str]:
    """Two columns of one name would hide each other."""
    for name in measured:
        heading = name
        while heading in taken or (heading != name and heading in measured):
            heading = f"measured_{heading}"
        taken.add(heading)
        yield heading
