"""Keeping xarray from importing dask for a command that does not use it.

If dask is installed, xarray imports all of dask.array to ask whether a first array is one of dask's. That takes half a
second. But no array can be dask's until something else has imported dask, so the answer is known.

xarray has no setting for this, so two of its private functions are wrapped. Their answers stay the same, and dask works
as usual for whoever imports it. If a version of xarray lacks them, commands only start more slowly.
"""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any


def import_dask_only_on_demand() -> None:
    """Call this before xarray is imported, and only in a process that is ours alone."""
    sys.meta_path.insert(0, _Finder())


class _UnimportedDask:
    """What xarray knows of dask: its types of array, of which there are none yet, and whatever else it asks."""

    type = ()

    def __init__(self, look_up: Callable[[str], Any]) -> None:
        self._look_up = look_up

    def __getattr__(self, name: str) -> Any:
        return getattr(self._look_up("dask"), name)


def _around_look_up(look_up: Callable[[str], Any]) -> Callable[[str], Any]:
    unimported = _UnimportedDask(look_up)
    return lambda library: unimported if library == "dask" and "dask" not in sys.modules else look_up(library)


def _around_test(is_collection: Callable[[object], bool]) -> Callable[[object], bool]:
    return lambda value: "dask" in sys.modules and is_collection(value)


_WRAPPERS: dict[str, tuple[str, Callable[[Any], Any]]] = {
    "xarray.namedarray.pycompat": ("_get_cached_duck_array_module", _around_look_up),
    "xarray.namedarray.utils": ("is_dask_collection", _around_test),
}
"""By module, the function that would import dask, and what wraps it."""


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        name, wrap = _WRAPPERS[module.__name__]
        if hasattr(module, name):
            setattr(module, name, wrap(getattr(module, name)))


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _WRAPPERS else None
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec
