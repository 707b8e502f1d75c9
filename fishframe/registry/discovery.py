"""What the installed plugins offer."""

import inspect
import os
import tomllib
import warnings
from collections.abc import Iterator
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

import pluggy
from attrs import frozen

from fishframe.base.errors import InputError, ResultWarning, unknown
from fishframe.base.settings import Component
from fishframe.components.metric import Metric
from fishframe.registry import hooks

_PREFER = "FISHFRAME_PREFER"
"""The environment variable that lists packages whose offers win, where several have one name."""


@frozen
class Entry:
    """One thing on offer: a component class, a `Metric`, or a study's file."""

    kind: str
    name: str
    package: str
    item: Any

    @property
    def full_name(self) -> str:
        return f"{self.package}:{self.name}"

    @property
    def summary(self) -> str:
        if self.kind == "metric":
            return str(self.item.summary)
        if self.kind == "study":
            return str(tomllib.loads(self.item.read_text(encoding="utf-8")).get("title", ""))
        return (inspect.getdoc(self.item) or "").partition("\n")[0]


def entries() -> tuple[Entry, ...]:
    return _discover()[0]


@cache
def _discover() -> tuple[tuple[Entry, ...], tuple[str, ...]]:
    """All that is on offer, and the plugins that were skipped. A broken one offers nothing, and stops no other."""
    found: list[Entry] = []
    skipped = []
    for module, point in {point.value: point for point in entry_points(group="fishframe")}.items():
        try:
            found += list(_offers(point))
        except (Exception, SystemExit) as error:
            skipped.append(module)
            owner = point.dist.name if point.dist else "it"
            cause = f"{type(error).__name__}: {str(error).rstrip('.')}"
            message = f"the plugin {module} is skipped, as it failed to load ({cause}). Mend or uninstall {owner}."
            warnings.warn(message, ResultWarning, stacklevel=2)
    return tuple(sorted(found, key=lambda entry: (entry.kind, entry.package))), tuple(skipped)


def _offers(point: EntryPoint) -> Iterator[Entry]:
    manager, package = pluggy.PluginManager("fishframe"), point.module.partition(".")[0]
    manager.add_hookspecs(hooks)
    manager.register(point.load())
    manager.check_pending()  # finds a misspelt hook
    components, metrics, studies = answers = (
        manager.hook.fishframe_components(),
        manager.hook.fishframe_metrics(),
        manager.hook.fishframe_studies(),
    )
    if not any(answers):
        raise TypeError("it answers no hook. Put @fishframe.hookimpl above its fishframe_components")
    for name, cls in (pair for answer in components for pair in answer.items()):
        if not (isinstance(cls, type) and issubclass(cls, Component) and hasattr(cls, "kind")):
            raise TypeError(f'"{name}" must be a class that derives from HCR, Stock or another of fishframe\'s')
        yield Entry(cls.kind, name, package, cls)
    for metric in (one for answer in metrics for one in answer):
        if not isinstance(metric, Metric):
            raise TypeError("fishframe_metrics must give a list of Metric")
        yield Entry("metric", metric.symbol, package, metric)
    for name, file in (pair for answer in studies for pair in answer.items()):
        if not file.is_file():
            raise FileNotFoundError(f'the file of the study "{name}" was not installed')
        yield Entry("study", name, package, file)


def _called(kind: str, name: object) -> list[Entry]:
    return [entry for entry in entries() if entry.kind == kind and name in (entry.name, entry.full_name)]


def _sure_name(entry: Entry) -> str:
    """The shortest name that can mean nothing else."""
    return entry.name if len(_called(entry.kind, entry.name)) == 1 else entry.full_name


def names(kind: str) -> list[str]:
    """With the full names of those that share one. Not for metrics, since results hold only one of each symbol."""
    offered = [entry for entry in entries() if entry.kind == kind]
    full = [] if kind == "metric" else map(_sure_name, offered)
    return list(dict.fromkeys([*(entry.name for entry in offered), *full]))


def find(kind: str, name: object, place: str = "") -> Any:
    """What a name, or PACKAGE:NAME, stands for."""
    if not (found := _called(kind, name)):
        cause, skipped = unknown(kind, name, names(kind)).cause, ", ".join(_discover()[1])
        raise InputError(cause + f" It may be in a plugin that failed to load: {skipped}." * bool(skipped), place)
    if (chosen := _chosen(found)) is None:
        raise InputError(_clash(found), place)
    return chosen.item


def name_of(cls: type) -> str | None:
    """The name under which a class is registered, if it is."""
    return next((_sure_name(entry) for entry in entries() if entry.item is cls), None)


def clashes(among: list[Entry]) -> list[str]:
    """A sentence for each of their names that several packages offer."""
    rivals = [_called(*key) for key in dict.fromkeys((entry.kind, entry.name) for entry in among)]
    return [_clash(found) for found in rivals if len(found) > 1]


def _chosen(found: list[Entry]) -> Entry | None:
    if len(found) == 1:
        return found[0]
    preferred = os.environ.get(_PREFER, "").replace(",", " ").split()
    return next((entry for package in preferred for entry in found if entry.package == package), None)


def _clash(found: list[Entry]) -> str:
    fact = f'{" and ".join(entry.package for entry in found)} each offer the {found[0].kind} "{found[0].name}".'
    if chosen := _chosen(found):
        return f"{fact} {_PREFER} chooses {chosen.package}."
    full = " or ".join(f'"{entry.full_name}"' for entry in found)
    return f"{fact} Write {full}, or set the environment variable {_PREFER} to the package that you mean."
