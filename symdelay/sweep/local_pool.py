"""Workers on this machine. loky starts them without forking, and without running the user's script again."""

import os
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import loky

from symdelay.interrupts import deaf_children


class LocalPool(loky.ProcessPoolExecutor):
    def __init__(self, points: int) -> None:
        self.size = min(points, loky.cpu_count())
        threads = {name: os.environ.get(name, "1") for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")}
        super().__init__(self.size, env=threads)

    def submit(self, *task: Any) -> Future:
        with deaf_children():  # it starts the workers
            return super().submit(*task)

    def end(self) -> None:
        queue: Any = getattr(self, "_call_queue", None)
        self.shutdown(kill_workers=True)
        with suppress(AttributeError):  # else loky's thread would write to a full pipe for ever
            queue._reader.close()
