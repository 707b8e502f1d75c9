"""The workers of a `Pool` on a cluster: those of a dask.distributed scheduler."""

import asyncio
import importlib
import logging
import math
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from fishframe.base.errors import InputError, missing_extra
from fishframe.base.parallel import tell
from fishframe.execution.requirements import requirements
from fishframe.execution.transfer import Job

PATIENCE = 5
"""Seconds that a scheduler has to answer at first."""
_PATIENCE_WHEN_BUSY = 60
"""Seconds that it has to answer during a run."""
_RECOUNT = 2
"""Seconds between two counts of the cluster's threads."""
_POLL = 0.5
"""Seconds to wait for a result before looking whether the scheduler is still there."""
_TASKS_A_THREAD = 3
_LEAST_TASKS_OUT = 64
_LOST = "the scheduler was lost, or dropped the run's tasks."
_OUT_OF_MEMORY = "ran out of memory. Give each worker more memory, or start fewer on each machine."


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A dask client, given one or the address of its scheduler. One that was given stays open. None gives None."""
    if scheduler is None:
        yield None
        return
    try:
        import distributed
    except ImportError:
        raise InputError(f"needs {missing_extra('cluster')}", "scheduler") from None
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise InputError("is a client that is closed or has lost its scheduler. Make a new one.", "scheduler")
        yield scheduler
        return
    client = _connect(scheduler)
    try:
        yield client
    finally:
        _disconnect(client)


def _connect(address: Any) -> Any:
    if not isinstance(address, str) or not address.rpartition(":")[2].isdecimal():
        cause = f"is {address!r}, but must be an address with a port, as in tcp://127.0.0.1:8786, or a dask Client."
        raise InputError(cause, "scheduler")
    distributed: Any = importlib.import_module("distributed")
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
            thread.submit(asyncio.run, _require_answer(address)).result()
        return distributed.Client(address, timeout=PATIENCE, set_as_default=False)
    except ValueError as error:
        problem = f"is not an address: {error}"
    except OSError:
        problem = f"did not answer in {PATIENCE} seconds"
    remedy = "Give the address that `dask scheduler` printed, and check that it still runs."
    raise InputError(f"{address} {problem}. {remedy}", "scheduler")


async def _require_answer(address: str) -> None:
    """A client would wait for ever on a port that accepts the connection and then says nothing."""
    distributed: Any = importlib.import_module("distributed")
    options = distributed.Security().get_connection_args("client")
    connection = await asyncio.wait_for(distributed.comm.connect(address, **options), PATIENCE)
    await connection.close()


def _disconnect(client: Any) -> None:
    log = logging.getLogger("distributed.client")
    was_disabled = log.disabled
    log.disabled = True  # closing a client that has lost its scheduler logs a long traceback
    with suppress(OSError):
        client.close(timeout=PATIENCE)
    log.disabled = was_disabled


class ClusterWorkers:
    """Submits tasks to a client. Only so many are out at once, since the workers hold what is not yet fetched."""

    def __init__(self, client: Any, progress: bool) -> None:
        self._client = client
        self._progress = progress
        self._threads: int | None = None
        self._counted_at = -math.inf
        self._requirements: dict[Job, str] = {}

    def run(self, job: Job, tasks: Sequence[Any]) -> Generator[tuple[int, Any], None, None]:
        """The position and the result of each task, as they finish."""
        waiting = deque(range(len(tasks)))
        positions: dict[Any, int] = {}  # by the future of each task that is out
        finished: queue.Queue[Any] = queue.Queue()
        try:
            while waiting or positions:
                most_out = max(_LEAST_TASKS_OUT, _TASKS_A_THREAD * self._count_threads())
                while waiting and len(positions) < most_out:
                    position = waiting.popleft()
                    future = self._submit(job, tasks[position], job.last_worker.get(position))
                    positions[future] = position
                    future.add_done_callback(finished.put)
                try:
                    future = finished.get(timeout=_POLL)
                except queue.Empty:
                    continue
                position = positions.pop(future)
                job.last_worker[position], result = _fetch(future)
                yield position, result
        finally:
            for future in positions:
                future.release()

    def close(self) -> None:
        """The cluster is not ours, so there is nothing to end."""

    def _submit(self, job: Job, task: Any, last_worker: str | None) -> Any:
        packed_work = job.packed_work
        if job not in self._requirements:
            job.read_packages()
            self._requirements[job] = requirements(job.dependencies)
        preference = {} if last_worker is None else {"workers": [last_worker], "allow_other_workers": True}
        arguments = self._requirements[job], packed_work, job.pack(task)
        return self._client.submit(_remote_function(), *arguments, pure=False, **preference)

    def _count_threads(self) -> int:
        """How many tasks the cluster can do at once. This also finds out whether the scheduler is still there."""
        if self._client.status != "running":
            raise ConnectionError(_LOST)
        if self._threads is not None and time.monotonic() - self._counted_at <= _RECOUNT:
            return self._threads
        try:
            threads: int = sum(self._client.nthreads(callback_timeout=_PATIENCE_WHEN_BUSY).values())
        except OSError:
            raise ConnectionError(_LOST) from None
        if threads == 0 and self._threads != 0:
            tell("The scheduler has no workers. Waiting for some; Ctrl-C stops.", self._progress)
        self._threads = threads
        self._counted_at = time.monotonic()
        return threads


def _fetch(future: Any) -> tuple[str, Any]:
    """The address of the worker that did a task, and the result."""
    from distributed import KilledWorker

    try:
        worker, problem, packed_result = future.result()
    except KilledWorker:
        cause = "worker after worker died on one task, perhaps for lack of memory. Give each at least 1 GB."
        raise ChildProcessError(cause) from None
    except CancelledError:
        raise ConnectionError(_LOST) from None
    finally:
        future.release()
    if problem == _OUT_OF_MEMORY:
        raise ChildProcessError(f"the worker {worker} {problem}")
    if problem:
        raise InputError(f"the worker {worker} {problem}", "scheduler")
    return worker, pickle.loads(packed_result)


def _remote_function() -> Callable[[str, bytes, bytes], tuple[str, str, bytes]]:
    """What a worker runs for each task. It gives the worker's address, any problem with the worker, and the result.

    A nested function is sent whole. So the scheduler needs no fishframe, and a worker can say that it has none.
    """

    def fishframe(required: str, packed_work: bytes, packed_task: bytes) -> tuple[str, str, bytes]:
        import cloudpickle
        from distributed import get_worker

        worker = get_worker().address
        try:
            from fishframe.execution.requirements import mismatch
            from fishframe.execution.transfer import do_task, unpack_work

            if problem := mismatch(required):
                return worker, problem, b""
            unpack_work(packed_work)
        except ImportError as error:
            problem = f"lacks code that the study needs ({error}). Install the same versions on every machine."
            return worker, problem, b""
        try:
            return worker, "", cloudpickle.dumps(do_task(packed_work, packed_task))
        except MemoryError:
            return worker, _OUT_OF_MEMORY, b""

    return fishframe
