"""The workers of a `Pool` on this machine.

This process starts on the tasks at once. Others are started only if enough work is left a moment later, and take tasks
only when they are ready, so a small job never waits for them. Each of them has a thread here, which hands it tasks.
"""

import os
import queue
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any

from fishframe._interrupts import starting_workers
from fishframe._memory import lack_of_memory_behind
from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option
from fishframe.execution.dependencies import Origin
from fishframe.execution.transfer import Job, do_task, prepare_worker

_DELAY = 0.3
"""Seconds before other processes are started."""
_WORTH_WORKERS = 0.5
"""The CPU seconds for one batch of tasks above which a dozen such batches, as in a tuning, repay a worker's start."""
_MOST_LOSSES = 3
"""A worker that has been lost this often is not replaced again."""
_POLL = 0.2
"""Seconds for which a thread waits before it looks whether something else has happened."""
_PARENT_POLL = 0.5
"""Seconds between a worker's checks that the process which started it is still there."""
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_THIS_PROCESS = "this process"


class _Batch:
    """The tasks of one call of `map`: those that still wait, and the results that the other processes have given."""

    def __init__(self, job: Job, tasks: Sequence[Any], others: int) -> None:
        self.job = job
        self.tasks = tasks
        self.waiting = deque(range(len(tasks)))
        self.results: queue.Queue[tuple[int, Any]] = queue.Queue(maxsize=2 * max(others, 1))  # to bound the memory
        self.over = threading.Event()
        self.trouble = ""
        """What last went wrong with a worker, as a sentence."""
        self.is_repeat = bool(job.last_worker)
        self._began = self._last_taken = time.monotonic()
        self._lock = threading.Lock()

    def take(self, worker: str) -> int | None:
        """The position of the next task for this worker, or None if none waits."""
        with self._lock:
            if not self.waiting or self.over.is_set():
                return None
            position = self._best_for(worker)
            self.waiting.remove(position)
            self.job.last_worker[position] = worker
            self._last_taken = time.monotonic()
            return position

    def wait_until_worth(self, seconds: float) -> None:
        """Return once the waiting tasks seem to need more than these seconds, or none waits."""
        while self.waiting and self._seconds_waiting() < seconds and not self.over.is_set():
            self.over.wait(_POLL)

    def _seconds_waiting(self) -> float:
        """Each is taken to last as long as the tasks so far on average, or as the present one if that is longer."""
        now = time.monotonic()
        waiting = len(self.waiting)
        taken = max(len(self.tasks) - waiting, 1)
        return waiting * max((now - self._began) / taken, now - self._last_taken)

    def _best_for(self, worker: str) -> int:
        if not self.is_repeat:
            return self.waiting[0]
        for position in self.waiting:
            if self.job.last_worker.get(position) == worker:
                return position
        return self.waiting[-1]  # the one that its own worker would come to last

    def put_back(self, position: int) -> None:
        with self._lock:
            self.waiting.appendleft(position)

    def hand_in(self, position: int, result: Any) -> None:
        while not self.over.is_set():
            with suppress(queue.Full):
                self.results.put((position, result), timeout=_POLL)
                return

    def next_result(self) -> tuple[int, Any]:
        """A result that another process has ready, or else the result of a task that this process does now."""
        while True:
            with suppress(queue.Empty):
                return self.results.get(block=not self.waiting, timeout=_POLL)
            position = self.take(_THIS_PROCESS)
            if position is not None:
                return position, self.job.work(self.tasks[position])


class _Worker:
    """Another process. It is started when it is first needed, and replaced if it is lost."""

    def __init__(self, name: str, seconds_to_start: float) -> None:
        self._name = name
        self._seconds_to_start = seconds_to_start
        self._executor: Any = None
        self._losses = 0
        self._closed = False
        self._lock = threading.Lock()

    def serve(self, batch: _Batch, delay: float | None) -> None:
        """Keep the process busy until no task waits. This runs in a thread of its own.

        If there is no process yet, one is started after `delay` seconds or, with None, not for this batch.
        """
        while self._losses < _MOST_LOSSES:
            if self._executor is None:
                batch.over.wait(delay)
                if not batch.is_repeat:
                    batch.wait_until_worth(self._seconds_to_start)
            if batch.over.is_set() or not batch.waiting:
                return
            try:
                self._do_tasks(batch)
            except BrokenExecutor:
                if not batch.over.is_set():  # otherwise the next batch finds it out, and may have replaced it already
                    batch.trouble = f"It was ended, perhaps for lack of memory. {_remedy_for_memory()}"
                    self._losses += 1
                    self._end_process()
            except Exception as error:
                if lack_of_memory_behind(error) is None:
                    batch.trouble = repr(error)
                else:
                    batch.trouble = f"It ran out of memory. {_remedy_for_memory()}"
                    self._losses = _MOST_LOSSES
                    self._end_process()  # the others can use its memory
                return
            else:
                return

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self._end_process()

    def _do_tasks(self, batch: _Batch) -> None:
        job = batch.job
        if self._executor is None and (edited := job.edited(Origin.PLUGIN)):
            raise ImportError(f"{edited[0]} has changed since it was imported. Start Python again.")
        self._submit(prepare_worker, job.packed_work).result()
        while (position := batch.take(self._name)) is not None:
            try:
                result = self._submit(do_task, job.packed_work, job.pack(batch.tasks[position])).result()
            except BaseException:
                # If the error is the task's own, it comes up again in this process, where the caller can see it.
                batch.put_back(position)
                raise
            batch.hand_in(position, result)

    def _submit(self, function: Callable[..., Any], *arguments: bytes) -> Future[Any]:
        from joblib.externals.loky import ProcessPoolExecutor  # It is slow to import, and many jobs start no worker.

        with self._lock:
            if self._closed:
                raise RuntimeError("The pool is closed.")
            if self._executor is None:
                limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
                self._executor = ProcessPoolExecutor(1, initializer=_follow_parent, initargs=(os.getpid(),), env=limits)
                with starting_workers():  # the first task starts the process
                    future: Future[Any] = self._executor.submit(function, *arguments)
            else:
                future = self._executor.submit(function, *arguments)
            return future

    def _end_process(self) -> None:
        with self._lock:
            executor = self._executor
            self._executor = None
        if executor is not None:
            executor.shutdown(kill_workers=True)


class LocalWorkers:
    """This process and up to `count - 1` others.

    No other is started for tasks that this process would finish within the `seconds_to_start` that the other needs.
    """

    def __init__(self, count: int, seconds_to_start: float = 0.0) -> None:
        self._others = [_Worker(f"worker {number}", seconds_to_start) for number in range(1, count)]
        self._last_cpu_seconds = 0.0
        self._has_warned = False

    def run(self, job: Job, tasks: Sequence[Any]) -> Generator[tuple[int, Any], None, None]:
        """The position and the result of each task, as they finish."""
        began = time.process_time()
        others = self._others[: max(len(tasks) - 1, 0)]
        batch = _Batch(job, tasks, len(others))
        if others:
            try:
                _ = job.packed_work  # pack it now, since this process is about to use it, and may change what it holds
            except InputError as error:
                batch.trouble = str(error)
                others = []
        delay = self._delay_for(batch)
        try:
            for worker in others:
                threading.Thread(target=worker.serve, args=(batch, delay), daemon=True).start()
            for _ in tasks:
                yield batch.next_result()
        finally:
            batch.over.set()
        self._last_cpu_seconds = time.process_time() - began
        if batch.trouble and not self._has_warned:
            self._has_warned = True
            message = f"a worker could not be used, so the run took longer. Its numbers are the same. {batch.trouble}"
            warnings.warn(message, ResultWarning, stacklevel=2)

    def close(self) -> None:
        for worker in self._others:
            worker.close()

    def _delay_for(self, batch: _Batch) -> float | None:
        """When work is repeated, its last batch tells whether it is worth starting other processes."""
        if not batch.is_repeat:
            return _DELAY
        return 0.0 if self._last_cpu_seconds > _WORTH_WORKERS else None


def _remedy_for_memory() -> str:
    return f"Close other programs, or ask for fewer {option('workers')}."


def _follow_parent(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent process, and end when that ends."""

    def watch() -> None:
        _wait_for_end_of(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _wait_for_end_of(parent: int) -> None:
    if sys.platform == "win32":  # there, a process keeps the number of a parent that has ended
        import _winapi

        with suppress(OSError):  # it has ended already
            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(_PARENT_POLL)
