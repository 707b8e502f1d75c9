"""`Pool`: the one way in which runs, projections, tuning and the draws of a fit share out their tasks."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import Any, Protocol, Self, TypeVar

from fishframe.execution.cluster import ClusterWorkers
from fishframe.execution.dependencies import Dependencies
from fishframe.execution.processes import LocalWorkers
from fishframe.execution.transfer import Job

Task = TypeVar("Task")
Result = TypeVar("Result")

_SECONDS_TO_IMPORT = 0.7
"""About how long a new process takes to import NumPy, fishframe and its plugins."""


class _Workers(Protocol):
    def run(self, job: Job, tasks: Sequence[Any]) -> Generator[tuple[int, Any], None, None]:
        """The position and the result of each task, as they finish."""

    def close(self) -> None:
        """End the processes that were started."""


class Pool:
    """Applies a function to tasks, on this machine or on a cluster. Use it in a `with` statement.

    `workers` is the number of processes on this machine, this one included; by default there is one for each core,
    unless the tasks would be done before another was ready. A new one needs the `seconds_to_prepare` after its imports.
    With a dask `client`, the cluster's workers are used instead. They are first checked against `dependencies`, which
    lists the input files that the work needs. With `progress`, the pool says when it has to wait for workers.

    Each worker gets a copy of the function once, and keeps it. If the same function is mapped again, each task goes by
    preference to the worker that last had the task in that position. So the function may keep what is slow to work
    out, as tuning keeps its histories. Its results must never depend on what it has kept.
    """

    def __init__(
        self,
        workers: int | None,
        client: Any = None,
        dependencies: Dependencies | None = None,
        progress: bool = False,
        seconds_to_prepare: float = 0.0,
    ) -> None:
        self._dependencies = dependencies or Dependencies()
        self._job: Job | None = None
        self._workers: _Workers
        if client is not None:
            self._workers = ClusterWorkers(client, progress)
        elif workers:
            self._workers = LocalWorkers(workers)
        else:
            import joblib  # It is slow to import, and one worker does not need it.

            self._workers = LocalWorkers(joblib.cpu_count(), _SECONDS_TO_IMPORT + seconds_to_prepare)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.close()

    def map(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], prepare: Callable[[], object] | None = None
    ) -> Generator[Result, None, None]:
        """`work(task)` for each task, in the order of the tasks.

        A new process on this machine calls `prepare` before it is given a task, so that no task waits for slow imports.
        """
        early: dict[int, Result] = {}
        next_position = 0
        with closing(self.as_finished(work, tasks, prepare)) as finished:
            for position, result in finished:
                early[position] = result
                while next_position in early:
                    yield early.pop(next_position)
                    next_position += 1

    def as_finished(
        self, work: Callable[[Task], Result], tasks: Sequence[Task], prepare: Callable[[], object] | None = None
    ) -> Generator[tuple[int, Result], None, None]:
        """Like `map`, but each result comes as soon as it is ready, after the position of its task."""
        if self._job is None or self._job.work is not work:
            self._job = Job(work, prepare, self._dependencies)
        return self._workers.run(self._job, tasks)
