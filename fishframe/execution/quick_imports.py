"""Sparing a command two things that libraries do as they start, and that no command uses.

If dask is installed, xarray imports all of dask.array to ask whether a first array is one of dask's. But no array can
be dask's until something else has imported dask, so the answer is known. dask works as usual for whoever imports it.

matplotlib spends half of its import on writing tables of properties into its docstrings.

Neither has a setting for this, so their functions are replaced just after their modules are imported. If a version of
xarray lacks one of those functions or calls it in another way, commands only start more slowly. So they do with a
version of matplotlib that has not been tested, which is left as it is.
"""

import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from fishframe._matplotlib_version import matplotlib_is_tested


def quicken_imports() -> None:
    """Call this before the libraries are imported, and only in a process that is ours alone."""
    sys.meta_path.insert(0, _Finder())


class _UnimportedDask:
    """What xarray knows of dask: its types of array, of which there are none yet, and whatever else it asks."""

    type = ()

    def __init__(self, look_up: Callable[[str], Any]) -> None:
        self._look_up = look_up

    def __getattr__(self, name: str) -> Any:
        return getattr(self._look_up("dask"), name)


def _know_no_dask_arrays_yet(module: Any) -> None:
    look_up = module._get_cached_duck_array_module

    def library_called(*arguments: Any, **keywords: Any) -> Any:
        if arguments == ("dask",) and not keywords and "dask" not in sys.modules:
            return _UnimportedDask(look_up)
        return look_up(*arguments, **keywords)

    module._get_cached_duck_array_module = library_called


def _know_no_dask_collections_yet(module: Any) -> None:
    is_collection = module.is_dask_collection

    def is_dask_collection(*arguments: Any, **keywords: Any) -> Any:
        return "dask" in sys.modules and is_collection(*arguments, **keywords)

    module.is_dask_collection = is_dask_collection


def _write_no_tables_of_properties(module: Any) -> None:
    if not matplotlib_is_tested():
        return
    module.kwdoc = lambda artist: ""
    module.Artist._update_set_signature_and_docstring = classmethod(lambda artist: None)


_CHANGES: dict[str, Callable[[Any], None]] = {
    "xarray.namedarray.pycompat": _know_no_dask_arrays_yet,
    "xarray.namedarray.utils": _know_no_dask_collections_yet,
    "matplotlib.artist": _write_no_tables_of_properties,
}


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        with suppress(AttributeError):
            _CHANGES[module.__name__](module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _CHANGES else None
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _Loader(name, spec.loader.path)
        return spec
