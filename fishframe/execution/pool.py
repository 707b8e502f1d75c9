"""Sharing tasks among this machine's processes.

This process starts on the tasks at once. Others are started only if work is left a moment later, and take tasks only
when they are ready, so a small study never waits for them.
"""

import os
import queue
import signal
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any, Generic

import joblib
from joblib.externals.loky import ProcessPoolExecutor

from fishframe.base.errors import ResultWarning
from fishframe.base.parallel import Result
from fishframe.execution.transfer import run_parcel
from fishframe.mse.tasks import Task

_DELAY = 0.3
"""Seconds before other processes are started."""
_ATTEMPTS = 3
_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def share_out(
    work: Callable[[Task], Result], pack: Callable[[], bytes], tasks: Sequence[Task], workers: int | None
) -> Iterator[Result]:
    """`work(task)` for each, in any order. `pack` gives `work` as a parcel; the empty task readies a worker."""
    others = min(workers or joblib.cpu_count(), len(tasks)) - 1
    crew: _Crew[Result] = _Crew(tasks, pack, others)
    try:
        for _ in tasks:
            yield crew.next_result(work)
    finally:
        crew.dismiss()
    if crew.trouble:
        message = f"a worker could not be used, so the run took longer. Its numbers are the same. {crew.trouble}"
        warnings.warn(message, ResultWarning, stacklevel=2)


class _Crew(Generic[Result]):
    """A thread for each other process hands it tasks, and replaces it if it is lost."""

    def __init__(self, tasks: Sequence[Task], pack: Callable[[], bytes], size: int) -> None:
        self._waiting, self._parcel = deque(tasks), b""
        self._results: queue.Queue[Result] = queue.Queue(maxsize=2 * max(size, 1))
        self._over, self._lock = threading.Event(), threading.Lock()
        self._pools: list[Any] = []
        self.trouble = ""
        self._threads = [threading.Thread(target=self._serve, daemon=True) for _ in range(size)]
        if size > 0:
            try:
                self._parcel = pack()
            except Exception as error:
                self.trouble, self._threads = str(error), []
        for thread in self._threads:
            thread.start()

    def next_result(self, work: Callable[[Task], Result]) -> Result:
        while True:
            with suppress(queue.Empty):
                return self._results.get(block=not self._waiting, timeout=0.2)
            if (task := self._take()) is not None:
                return work(task)

    def dismiss(self) -> None:
        with self._lock:
            self._over.set()
        for pool in self._pools:
            pool.shutdown(kill_workers=True)

    def _take(self) -> Task | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def _serve(self) -> None:
        for _ in range(_ATTEMPTS):
            if self._over.wait(_DELAY) or not self._waiting:
                return
            try:
                self._keep_busy()
                return
            except Exception as error:
                if not self._over.is_set():
                    self.trouble = (
                        "It was ended, perhaps for lack of memory."
                        if isinstance(error, BrokenExecutor)
                        else repr(error)
                    )
                if not isinstance(error, BrokenExecutor):
                    return

    def _keep_busy(self) -> None:
        with self._lock:
            if self._over.is_set():
                return
            threads = {name: os.environ.get(name, "1") for name in _THREADS}
            pool = ProcessPoolExecutor(1, initializer=_follow, initargs=(os.getpid(),), env=threads)
            self._pools.append(pool)
            ready = pool.submit(run_parcel, self._parcel, ())
        ready.result()
        while (task := self._take()) is not None:
            try:
                result = pool.submit(run_parcel, self._parcel, task).result()
            except BaseException:
                self._waiting.appendleft(task)  # an error that is the task's own comes up again where it can be seen
                raise
            while not self._over.is_set():
                with suppress(queue.Full):
                    self._results.put(result, timeout=0.2)
                    break


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when that does."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.getppid() == parent or os.name == "posix":  # on Windows a launcher may stand between the two
        threading.Thread(target=watch, daemon=True).start()
