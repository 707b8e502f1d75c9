"""Sending work to another process, which may not have the user's code."""

import functools
import io
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, cast

import cloudpickle

from fishframe.base.errors import InputError
from fishframe.execution.dependencies import Dependencies, Origin
from fishframe.execution.digests import package_of

_PACKING = threading.RLock()
"""cloudpickle has one list, for all threads, of the modules that it sends whole."""


class Job:
    """A function that a pool applies to tasks, with all that is needed to send it to a worker.

    `prepare` is called in a new process on this machine before that is given a task.
    """

    def __init__(
        self, work: Callable[[Any], Any], prepare: Callable[[], object] | None, dependencies: Dependencies
    ) -> None:
        self.work = work
        self.dependencies = dependencies
        self.last_worker: dict[int, str] = {}
        """By the position of a task, the worker that did it last, and that may have kept something of use."""
        self._prepare = prepare
        self._packages: set[str] = set()

    @functools.cached_property
    def packed_work(self) -> bytes:
        # The random number keeps a worker from taking this for the work of an earlier run.
        return self.pack((uuid.uuid4(), self.work, self._prepare))

    def pack(self, value: Any) -> bytes:
        """Pickle a value, together with the user's classes and functions that it needs.

        Those are sent as they are in memory. A worker that imported them might get other code or other globals, so
        that is left for code that cannot be sent.
        """
        with _PACKING:
            try:
                return self._pickled(value, send_users_code=True)
            except Exception as error:
                if self.edited(Origin.USER):
                    raise _cannot_be_sent(error) from None
            try:
                return self._pickled(value, send_users_code=False)
            except Exception as error:
                raise _cannot_be_sent(error) from None

    def read_packages(self) -> None:
        """Have `dependencies` read the packages whose code was met in packing."""
        with _PACKING:
            not_libraries = [name for name in self._packages if self.dependencies.origin(name) is not Origin.LIBRARY]
            self.dependencies.package_digests("fishframe", *not_libraries)

    def edited(self, origin: Origin) -> list[str]:
        """The packages of this origin that the work uses, and that have changed since they were imported."""
        with _PACKING:
            self.read_packages()
            return sorted(name for name in self.dependencies.edited if self.dependencies.origin(name) is origin)

    def _pickled(self, value: Any, send_users_code: bool) -> bytes:
        sent_whole: list[ModuleType] = []

        def note_code(code: type | FunctionType | ModuleType) -> None:
            if isinstance(code, type):
                self.dependencies.note_class(code)
            package = package_of(code.__name__ if isinstance(code, ModuleType) else str(code.__module__))
            self._packages.add(package)
            if not send_users_code or self.dependencies.origin(package) is not Origin.USER:
                return
            if package in sys.modules and package not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[package])
                sent_whole.append(sys.modules[package])

        file = io.BytesIO()
        try:
            _NotingPickler(file, note_code).dump(value)
        finally:
            for module in sent_whole:
                cloudpickle.unregister_pickle_by_value(module)
        return file.getvalue()


class _NotingPickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Calls `note_code` with each class, function and module, just before it is pickled."""

    def __init__(self, file: io.BytesIO, note_code: Callable[[Any], None]) -> None:
        super().__init__(file)
        self._note_code = note_code

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, type | FunctionType | ModuleType):
            self._note_code(value)
        return super().reducer_override(value)


def _cannot_be_sent(error: Exception) -> InputError:
    remedy = "Open such things inside the method that uses them."
    return InputError(f"the study cannot be sent to a worker: {error}. {remedy}")


class _Unpacker(threading.local):
    """Unpacks a job once for all of its tasks, so that what a model has read and worked out is kept.

    Each thread of a cluster's worker has a copy of its own, since a model need not be safe to share among threads.
    """

    def __init__(self) -> None:
        self.unpack = functools.lru_cache(maxsize=2)(pickle.loads)


_unpacker = _Unpacker()


def unpack_work(packed_work: bytes) -> Callable[[Any], Any]:
    _, work, _ = _unpacker.unpack(packed_work)
    return cast("Callable[[Any], Any]", work)


def prepare_worker(packed_work: bytes) -> None:
    """In a worker: do the imports and whatever else is slow the first time."""
    _, _, prepare = _unpacker.unpack(packed_work)
    if prepare is not None:
        prepare()


def do_task(packed_work: bytes, packed_task: bytes) -> Any:
    """In a worker: do one task."""
    return unpack_work(packed_work)(pickle.loads(packed_task))
