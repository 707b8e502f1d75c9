"""What the installed plugins offer."""

import inspect
import tomllib
from collections.abc import Iterator
from functools import cache
from typing import Any

import pluggy
from attrs import frozen

from fishframe.components.errors import InputError, unknown
from fishframe.registry import hooks


@frozen
class Entry:
    """One thing on offer: a component class, a `Metric`, or a study's file."""

    kind: str
    name: str
    package: str
    item: Any

    @property
    def summary(self) -> str:
        if self.kind == "metric":
            return str(self.item.summary)
        if self.kind == "study":
            return str(tomllib.loads(self.item.read_text(encoding="utf-8")).get("title", ""))
        return (inspect.getdoc(self.item) or "").partition("\n")[0]


@cache
def entries() -> tuple[Entry, ...]:
    manager = pluggy.PluginManager("fishframe")
    manager.add_hookspecs(hooks)
    manager.load_setuptools_entrypoints("fishframe")
    return tuple(sorted(_offers(manager), key=lambda entry: (entry.kind, entry.package)))


def _offers(manager: pluggy.PluginManager) -> Iterator[Entry]:
    def answers(hook: pluggy.HookCaller) -> Iterator[tuple[str, Any]]:
        for implementation in hook.get_hookimpls():
            yield implementation.function.__module__.partition(".")[0], implementation.function()

    for package, classes in answers(manager.hook.fishframe_components):
        yield from (Entry(cls.kind, name, package, cls) for name, cls in classes.items())
    for package, metrics in answers(manager.hook.fishframe_metrics):
        yield from (Entry("metric", metric.symbol, package, metric) for metric in metrics)
    for package, studies in answers(manager.hook.fishframe_studies):
        yield from (Entry("study", name, package, file) for name, file in studies.items())


def names(kind: str) -> list[str]:
    return [entry.name for entry in entries() if entry.kind == kind]


def find(kind: str, name: object, place: str = "") -> Any:
    found = [entry for entry in entries() if entry.kind == kind and entry.name == name]
    if not found:
        raise unknown(kind, name, names(kind), place)
    if len(found) > 1:
        packages = " and ".join(entry.package for entry in found)
        raise InputError(f'{packages} both offer the {kind} "{name}". Uninstall one.', place)
    return found[0].item


def name_of(cls: type) -> str | None:
    """The name under which a class is registered, if it is."""
    return next((entry.name for entry in entries() if entry.item is cls), None)
