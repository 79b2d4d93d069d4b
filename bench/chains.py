"""The longest chain of dependent tasks in a run on one-thread workers, in CPU seconds.

It stands in for the run's time with a core for each worker. A task is charged all that its worker's process spends
while it executes. It follows the tasks whose values it takes, and all that the client had waited for before
submitting it.
"""

from __future__ import annotations

import time
from contextlib import ExitStack
from typing import Any, Self
from unittest.mock import patch

from dask.utils import key_split
from distributed import WorkerPlugin

from gpeel.tasks import Workers


class Clock(WorkerPlugin):
    name = "clock"

    def setup(self, worker: Any) -> None:
        self.worker, self.started, self.tasks = worker, dict[Any, Any](), list[Any]()

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        if finish == "executing":
            inputs = [task.key for task in self.worker.state.tasks[key].dependencies]
            self.started[key] = time.process_time(), inputs
        elif start == "executing":
            began, inputs = self.started.pop(key)
            self.tasks.append((time.time(), key, time.process_time() - began, inputs))


class Chains(ExitStack):
    def __init__(self, client: Any) -> None:
        super().__init__()
        self._client = client
        self._waits: list[list[Any]] = []  # the keys of each of the client's waits
        self._after: dict[Any, int] = {}  # how many of those came before each task

    def __enter__(self) -> Self:
        self._client.register_plugin(Clock())
        submit, gather = Workers.submit, Workers.gather

        def submitting(*arguments: Any, **shared: Any) -> Any:
            future = submit(*arguments, **shared)
            self._after[future.key] = len(self._waits)
            return future

        def gathering(workers: Workers, futures: Any) -> Any:
            self._waits.append([future.key for future in futures])
            return gather(workers, futures)

        self.enter_context(patch.multiple(Workers, submit=submitting, gather=gathering))
        return self

    def longest(self) -> tuple[float, dict[str, float]]:
        """That chain, and the seconds of each kind of task."""
        logs = self._client.run(lambda dask_worker: dask_worker.plugins["clock"].tasks).values()
        chain, waited, steps = dict[Any, float](), [0.0], dict[str, float]()
        for _, key, seconds, inputs in sorted(
            (task for log in logs for task in log), key=lambda task: task[0]
        ):
            kind = key_split(key)
            # Picks follow their inputs. The tasks of a frame come after everything.
            waits = self._after.get(key, 0 if kind == "split-shuffle" else len(self._waits))
            while len(waited) <= waits:
                waited.append(max([waited[-1], *(chain.get(key, 0) for key in self._waits[len(waited) - 1])]))
            chain[key] = seconds + max([waited[waits], *(chain.get(key, 0) for key in inputs)])
            steps[kind] = steps.get(kind, 0) + seconds
        return max(chain.values()), steps
