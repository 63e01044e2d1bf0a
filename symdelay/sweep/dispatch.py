"""Points out to an executor and records back, whatever happens to the workers."""

from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from functools import lru_cache
from itertools import islice
from typing import Any

import cloudpickle

from symdelay.errors import InputError
from symdelay.progress import hide, watched
from symdelay.sweep.job import Job, failure

Record = dict[str, Any]
Outcomes = Generator[tuple[Record, bool], None, None]

_IN_FLIGHT = 1024  # on an executor of unknown size


@lru_cache(maxsize=1)
def _unpacked(packed: bytes) -> Job:
    return cloudpickle.loads(packed)


@watched("a point")
def _compute(packed: bytes, index: int) -> Record:
    hide()  # the line is that of the sweep, also where the workers are threads
    return _unpacked(packed).record(index)


def records(job: Job, points: list[int], executor: Any) -> Outcomes:
    """Each record, and whether it was computed; one whose worker was lost was not."""
    try:
        packed = cloudpickle.dumps(job)  # it takes lambdas and notebook functions, which pickle does not
    except Exception as error:
        raise InputError(
            f"The sweep cannot be sent to workers: {error}. Keep open files and locks out of its functions."
        ) from None
    if executor is None:
        return _locally(packed, points)
    executor = executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor
    if not hasattr(executor, "submit"):
        raise InputError(f"executor is {executor!r}. Give a concurrent.futures executor or a Dask client.")
    return _outcomes(executor, packed, iter(points), _IN_FLIGHT)


def _outcomes(executor: Executor, packed: bytes, points: Iterator[int], width: int) -> Outcomes:
    running: dict[Future, int] = {}
    try:
        while True:
            for index in islice(points, width - len(running)):
                try:
                    running[executor.submit(_compute, packed, index)] = index
                except BrokenExecutor as error:
                    yield from [(failure(rest, error), False) for rest in (index, *points)]
                except RuntimeError as error:
                    raise InputError(f"The executor takes no work: {error}. Give one that is open.") from None
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                index = running.pop(future)
                problem = (
                    BrokenExecutor("the point was cancelled") if future.cancelled() else future.exception()
                )
                yield (future.result(), True) if problem is None else (failure(index, problem), False)
    finally:
        for future in running:
            future.cancel()


def _locally(packed: bytes, points: list[int]) -> Outcomes:
    """A dying worker takes its pool along. The first point left then runs alone, in case it was the cause."""
    from symdelay.sweep.local_pool import LocalPool  # loky is slow to import

    alone = False
    while points:
        batch, rest = (points[:1], points[1:]) if alone else (points, [])
        pool = LocalPool(len(batch))
        try:
            for record, computed in _outcomes(pool, packed, iter(batch), 2 * pool.size):
                if computed or alone:
                    yield record, computed
                else:
                    rest.append(record["point"])
        finally:
            pool.end()
        points, alone = sorted(rest), not alone
