"""Keeps the modules of earlier releases importable, because users' scripts and pickles refer to them.

The path of a module that is gone gives one that looks each name up in the modules that took over its contents. A module
that is still there answers for the names that have left it. Nothing is imported until an old name is asked for.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

MOVED: dict[str, tuple[str, ...]] = {
    "fishframe._jobs": (),
    "fishframe._jobs.fit": ("fishframe.api.fit",),
    "fishframe._jobs.matrix": ("fishframe.api.k2sm",),
    "fishframe._jobs.plugins": ("fishframe.api.plugins", "fishframe.api.new"),
    "fishframe._jobs.status": ("fishframe.api.kobe", "fishframe.api.inspect"),
    "fishframe._jobs.strategy": ("fishframe.api.strategy",),
    "fishframe._jobs.study": (
        "fishframe.api.run",
        "fishframe.api.report",
        "fishframe.api.new",
        "fishframe.io.study_file",
    ),
    "fishframe._jobs.tune": ("fishframe.api.tune",),
    "fishframe.components.distribution": ("fishframe.components.values.status",),
    "fishframe.components.errors": ("fishframe.base.errors",),
    "fishframe.components.randomness": ("fishframe.base.randomness",),
    "fishframe.components.settings": ("fishframe.base.settings",),
    "fishframe.io.assessment_model": ("fishframe.sources.assessment_model",),
    "fishframe.io.long_table": ("fishframe.tables.long_table",),
    "fishframe.io.series": ("fishframe.tables.series",),
    "fishframe.io.text": ("fishframe.tables.text",),
    "fishframe.io.user_table": ("fishframe.tables.user_table",),
    "fishframe.mse.metrics": ("fishframe.mse.results.metrics",),
    "fishframe.mse.performance": ("fishframe.mse.results.performance",),
    "fishframe.mse.procedure": ("fishframe.mse.study.procedure",),
    "fishframe.mse.study": (
        "fishframe.mse.study.study",
        "fishframe.mse.study.management",
        "fishframe.mse.study.case",
        "fishframe.mse.study.checking.cases",
    ),
    "fishframe.population.per_recruit": ("fishframe.population.reference_points.per_recruit",),
    "fishframe.report.kobe_plots": ("fishframe.report.status.kobe",),
    "fishframe.report.status_plots": ("fishframe.report.status.plots",),
    "fishframe_spict.fitted": ("fishframe_spict.fit.fitted",),
    "fishframe_ss3.derived": ("fishframe_ss3.reading.derived",),
    "fishframe_ss3.report": ("fishframe_ss3.reading.report",),
}
"""For each path of release 0.1.0 that held a public name, or a class that a pickle can hold: where that is now."""

RENAMED: dict[str, dict[str, str]] = {
    "fishframe.io.fit_file": {
        "FitReader": "fishframe.sources.stored_fit.FitReader",
        "StoredFit": "fishframe.sources.stored_fit.StoredFit",
    },
}
"""By the module of 0.1.0: each such name that was renamed or has left a module that remains, and its full name now."""


def find_moved(old_path: str, name: str) -> Any:
    """What `name` stood for in the module at `old_path`."""
    if name in RENAMED.get(old_path, {}):
        new_path, _, new_name = RENAMED[old_path][name].rpartition(".")
        return getattr(importlib.import_module(new_path), new_name)
    if not name.startswith("__"):
        for new_path in MOVED.get(old_path, ()):
            contents = vars(importlib.import_module(new_path))
            if name in contents:
                return contents[name]
    raise AttributeError(f"module {old_path!r} has no attribute {name!r}")


def _answer_for_old_names(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(find_moved, module.__name__)


class _MovedModuleImporter:
    """Python asks this last, so it serves only the paths that no file has."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        is_package = any(other.startswith(f"{name}.") for other in MOVED)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        _answer_for_old_names(module)


class _RemainingModuleLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _answer_for_old_names(module)


class _RemainingModuleFinder:
    """Python asks this first. It loads a module that has lost a name from its own file, and adds the old names."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in RENAMED:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or not isinstance(spec.loader, SourceFileLoader):
            return None
        spec.loader = _RemainingModuleLoader(name, spec.loader.path)
        return spec


def serve_old_paths() -> None:
    if not any(isinstance(finder, _MovedModuleImporter) for finder in sys.meta_path):
        sys.meta_path.insert(0, _RemainingModuleFinder())
        sys.meta_path.append(_MovedModuleImporter())
