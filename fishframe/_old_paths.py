"""Keeps the modules of earlier releases importable, because users' scripts and pickles refer to them.

An old path gives a module that looks each name up in the modules that took over its contents.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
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
    "fishframe.mse.metrics": ("fishframe.mse.results.metrics",),
    "fishframe.mse.performance": ("fishframe.mse.results.performance",),
    "fishframe.mse.procedure": ("fishframe.mse.study.procedure",),
    "fishframe.mse.study": ("fishframe.mse.study.study",),
    "fishframe.population.per_recruit": ("fishframe.population.reference_points.per_recruit",),
    "fishframe.report.kobe_plots": ("fishframe.report.status.kobe",),
    "fishframe.report.status_plots": ("fishframe.report.status.plots",),
}
"""For each path of release 0.1.0 that held a public name, or a class that a pickle can hold: where that is now."""


def find_moved(old_path: str, name: str) -> Any:
    """What `name` stood for in the module at `old_path`."""
    if not name.startswith("__"):
        for new_path in MOVED[old_path]:
            contents = vars(importlib.import_module(new_path))
            if name in contents:
                return contents[name]
    raise AttributeError(f"module {old_path!r} has no attribute {name!r}")


class _OldPathImporter:
    """Python asks this last, so it serves only the paths that no file has."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        is_package = any(other.startswith(f"{name}.") for other in MOVED)
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes an empty module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = lambda name: find_moved(module.__name__, name)


def serve_old_paths() -> None:
    if not any(isinstance(finder, _OldPathImporter) for finder in sys.meta_path):
        sys.meta_path.append(_OldPathImporter())
