"""Sending work to another process, which may lack the user's code or files, or have other versions of them."""

import functools
import pickle
import sys
import uuid
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from fishframe.base.errors import InputError
from fishframe.execution import digests
from fishframe.execution.cache_key import Fingerprinter

_BUILT_FROM = (".c", ".pyx", ".pxi", ".pyi")
"""Sources that only some ways of installing leave beside the code."""


def packed(work: Any, own_modules: Collection[str] = ()) -> bytes:
    """The classes and functions of a script travel whole, and so do those of `own_modules`, where they can."""
    registered = cloudpickle.list_registry_pickle_by_value()
    modules = [sys.modules[name] for name in own_modules if name in sys.modules and name not in registered]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps((uuid.uuid4(), work)))  # so that no worker takes it for an earlier run's
    except Exception as error:
        if not modules:
            cause = f"the study cannot be sent to a worker: {error}. Open such things inside the method that uses them."
            raise InputError(cause) from None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    return packed(work)


@functools.lru_cache(maxsize=2)
def unpacked(parcel: bytes) -> Callable[..., Any]:
    """Once for all of a run's tasks, so that what a model has read and worked out is kept."""
    work: Callable[..., Any] = pickle.loads(parcel)[1]
    return work


def run_parcel(parcel: bytes, *arguments: Any) -> Any:
    return unpacked(parcel)(*arguments)


def requirements(seen: Fingerprinter, ignored: Collection[Path]) -> bytes:
    """What a worker must have, in plain types."""
    inputs = {str(path): found for path, found in seen.inputs.items()}
    return pickle.dumps((uuid.uuid4().hex, np.__version__, seen.code, inputs, [str(one.resolve()) for one in ignored]))


@functools.lru_cache(maxsize=2)
def lack(required: bytes) -> str:
    """Why this process would not give the numbers that the sender would; empty if it would."""
    _, numpy, code, inputs, ignored = pickle.loads(required)
    same = "Install the same versions on every machine, and start the workers again."
    if numpy != np.__version__:
        return f"has NumPy {np.__version__}, but this machine has {numpy}. {same}"
    for package, theirs in code.items():
        if not (files := digests.package_files(package)):
            return f"lacks the package {package}. {same}"
        ours = digests.code_digests(files)
        for name, digest in theirs.items():
            if not name.endswith(digests.COMPILED) and ours.get(name, name.endswith(_BUILT_FROM) and digest) != digest:
                return f"has another version of {package}: {name} differs. {same}"
        if digests.edits_since_import(files):
            return f"was started before {package} last changed. Start the workers again."
    for path, theirs in inputs.items():
        if (ours := digests.input_digests(Path(path), [*map(Path, ignored)])) != theirs:
            name = next(name for name in theirs | ours if theirs.get(name) != ours.get(name))
            what = f"has another version of {path}: {name} differs" if ours else f"cannot find {path}"
            return f"{what}. Every worker needs the same input files at the same path, as on a shared disk."
    return ""
