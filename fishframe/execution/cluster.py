"""Sharing tasks among the workers of a dask.distributed scheduler."""

import asyncio
import importlib
import logging
import pickle
import queue
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from fishframe.base.errors import InputError
from fishframe.mse.tasks import Task, TaskResult

PATIENCE = 5
"""Seconds that a scheduler has to answer."""
_LOST = "the scheduler was lost, or dropped the run's tasks."


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client, given one or its scheduler's address. One that was given stays open."""
    try:
        import distributed
    except ImportError:
        raise InputError("needs dask.distributed: pip install 'fishframe[cluster]'.", "scheduler") from None
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running":
            raise InputError("is a client that is closed or has lost its scheduler. Make a new one.", "scheduler")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler.rpartition(":")[2].isdecimal():
        cause = f"is {scheduler!r}, but must be an address with a port, as in tcp://127.0.0.1:8786, or a dask Client."
        raise InputError(cause, "scheduler")
    client_of: Any = distributed.Client
    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's own thread has an event loop already
            thread.submit(asyncio.run, _greet(scheduler)).result()
        client = client_of(scheduler, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        why = (
            f"is not an address: {error}" if isinstance(error, ValueError) else f"did not answer in {PATIENCE} seconds"
        )
        remedy = "Give the address that `dask scheduler` printed, and check that it still runs."
        raise InputError(f"{scheduler} {why}. {remedy}", "scheduler") from None
    try:
        yield client
    finally:
        log = logging.getLogger("distributed.client")
        before, log.disabled = log.disabled, True  # closing one that has lost its scheduler logs a long traceback
        with suppress(OSError):
            client.close(timeout=PATIENCE)
        log.disabled = before


async def _greet(address: str) -> None:
    """A client waits for ever on a port that takes the call and then says nothing."""
    distributed: Any = importlib.import_module("distributed")
    options = distributed.Security().get_connection_args("client")
    line = await asyncio.wait_for(distributed.comm.connect(address, **options), PATIENCE)
    await line.close()


def share_out(
    client: Any, required: bytes, parcel: bytes, tasks: Sequence[Task], tell: Callable[[str], None]
) -> Iterator[TaskResult]:
    """Each task's outcome, in any order. Only so many are out at once, since workers hold what is not yet fetched."""
    waiting, errand, out = deque(tasks), _errand(), set[Any]()
    done: queue.Queue[Any] = queue.Queue()
    threads, counted = -1, -float("inf")
    try:
        while waiting or out:
            if client.status != "running":
                raise ConnectionError(_LOST)
            if time.monotonic() - counted > 2:
                before, threads, counted = threads, _threads(client), time.monotonic()
                if before and not threads:
                    tell("The scheduler has no workers. Waiting for some; Ctrl-C stops.")
            while waiting and len(out) < max(64, 3 * threads):
                task = pickle.dumps(waiting.popleft())
                out.add(future := client.submit(errand, required, parcel, task, pure=False))
                future.add_done_callback(done.put)
            with suppress(queue.Empty):
                out.remove(future := done.get(timeout=0.5))
                yield _outcome(future)
    finally:
        for future in out:
            future.release()


def _threads(client: Any) -> int:
    try:
        return sum(client.nthreads(callback_timeout=12 * PATIENCE).values())
    except OSError:
        raise ConnectionError(_LOST) from None


def _outcome(future: Any) -> TaskResult:
    from distributed import KilledWorker

    try:
        worker, lack, result = future.result()
    except KilledWorker:
        cause = "worker after worker died on one task, perhaps for lack of memory. Give each at least 1 GB."
        raise ChildProcessError(cause) from None
    except CancelledError:
        raise ConnectionError(_LOST) from None
    finally:
        future.release()
    if lack:
        raise InputError(f"the worker {worker} {lack}", "scheduler")
    outcome: TaskResult = pickle.loads(result)
    return outcome


def _errand() -> Callable[[bytes, bytes, bytes], tuple[str, str, bytes]]:
    """A nested function travels whole. So the scheduler needs no fishframe, and a worker can say that it has none."""

    def fishframe(required: bytes, parcel: bytes, task: bytes) -> tuple[str, str, bytes]:
        from distributed import get_worker

        worker = get_worker().address
        try:
            from fishframe.execution import transfer as parcels

            if lack := parcels.lack(required):
                return worker, lack, b""
            work = parcels.unpacked(parcel)
        except ImportError as error:
            return (
                worker,
                f"lacks code that the study needs ({error}). Install the same versions on every machine.",
                b"",
            )
        return worker, "", pickle.dumps(work(pickle.loads(task)))

    return fishframe
