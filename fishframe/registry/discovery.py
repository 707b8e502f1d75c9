"""What the installed plugins offer."""

import inspect
import os
import tomllib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.resources.abc import Traversable
from typing import Any

import pluggy
from attrs import frozen

from fishframe.base.errors import InputError, ResultWarning, unknown
from fishframe.base.settings import Component
from fishframe.components.metric import Metric
from fishframe.registry import hooks

_PREFER = "FISHFRAME_PREFER"
"""The environment variable that lists the packages to prefer where several offer one name."""


@frozen
class Entry:
    """One thing on offer: a component class, a `Metric`, a study's file, or a procedure's settings."""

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
        if self.kind == "procedure":
            return str(self.item.get("description", ""))
        if self.kind == "study":
            return str(tomllib.loads(self.item.read_text(encoding="utf-8")).get("title", ""))
        return (inspect.getdoc(self.item) or "").partition("\n")[0]


@frozen
class ReportHook:
    """One plugin's answer to the hook `fishframe_report`."""

    plugin: str
    """The name of the plugin's module."""
    caller: Callable[..., list[Iterable[Any]]]

    def __call__(self, results: Any) -> list[Any]:
        return [item for answer in self.caller(results=results) for item in answer]


@frozen
class _Installed:
    entries: tuple[Entry, ...]
    report_hooks: tuple[ReportHook, ...]
    skipped: tuple[str, ...]
    """The modules of the plugins that failed to load."""


def entries() -> tuple[Entry, ...]:
    return _discover().entries


def report_hooks() -> tuple[ReportHook, ...]:
    """The plugins that add to a study's report, in the order of their names."""
    return _discover().report_hooks


def describe_failure(error: BaseException) -> str:
    """What went wrong in a plugin, in words that fit inside a sentence."""
    return f"{type(error).__name__}: {str(error).rstrip('.')}"


@cache
def _discover() -> _Installed:
    """Load every plugin. A broken one offers nothing, and stops no other."""
    offered: list[Entry] = []
    reporting = []
    skipped = []
    points_by_module = {point.value: point for point in entry_points(group="fishframe")}
    for module, point in points_by_module.items():
        try:
            hook = _load(point)
            offered += _offers(hook, package=point.module.partition(".")[0])
        except (Exception, SystemExit) as error:
            skipped.append(module)
            owner = point.dist.name if point.dist else "it"
            message = f"the plugin {module} is skipped, as it failed to load ({describe_failure(error)})."
            warnings.warn(f"{message} Mend or uninstall {owner}.", ResultWarning, stacklevel=2)
            continue
        if hook.fishframe_report.get_hookimpls():
            reporting.append(ReportHook(module, hook.fishframe_report))
    offered.sort(key=lambda entry: (entry.kind, entry.package))
    reporting.sort(key=lambda report_hook: report_hook.plugin)
    return _Installed(tuple(offered), tuple(reporting), tuple(skipped))


def _load(point: EntryPoint) -> pluggy.HookRelay:
    """Each plugin gets a manager of its own, so that an answer or a failure can be traced to it."""
    manager = pluggy.PluginManager("fishframe")
    manager.add_hookspecs(hooks)
    manager.register(point.load())
    manager.check_pending()  # This finds a misspelt hook.
    return manager.hook


def _offers(hook: pluggy.HookRelay, package: str) -> list[Entry]:
    components = hook.fishframe_components()
    metrics = hook.fishframe_metrics()
    studies = hook.fishframe_studies()
    procedures = hook.fishframe_procedures()
    if not (components or metrics or studies or procedures or hook.fishframe_report.get_hookimpls()):
        raise TypeError("it answers no hook. Put @fishframe.hookimpl above its fishframe_components")
    offers = [*_components(components, package), *_metrics(metrics, package), *_studies(studies, package)]
    return [*offers, *_procedures(procedures, package)]


def _components(answers: Iterable[Mapping[str, Any]], package: str) -> Iterator[Entry]:
    for classes in answers:
        for name, cls in classes.items():
            # `Component` itself has no kind. Only the classes that derive from it declare one.
            if not (isinstance(cls, type) and issubclass(cls, Component) and hasattr(cls, "kind")):
                raise TypeError(f'"{name}" must be a class that derives from HCR, Stock or another of fishframe\'s')
            yield Entry(cls.kind, name, package, cls)


def _metrics(answers: Iterable[Iterable[Any]], package: str) -> Iterator[Entry]:
    for metrics in answers:
        for metric in metrics:
            if not isinstance(metric, Metric):
                raise TypeError("fishframe_metrics must give a list of Metric")
            yield Entry("metric", metric.symbol, package, metric)


def _studies(answers: Iterable[Mapping[str, Traversable]], package: str) -> Iterator[Entry]:
    for files in answers:
        for name, file in files.items():
            if not file.is_file():
                raise FileNotFoundError(f'the file of the study "{name}" was not installed')
            yield Entry("study", name, package, file)


def _procedures(answers: Iterable[Mapping[str, Any]], package: str) -> Iterator[Entry]:
    for procedures in answers:
        for name, settings in procedures.items():
            if not isinstance(settings, dict) or "rule" not in settings:
                raise TypeError(f'the procedure "{name}" must be a dict of plain settings, with a "rule"')
            yield Entry("procedure", name, package, settings)


def names(kind: str) -> list[str]:
    """The names on offer for a kind, followed by the full names of the entries that share a name.

    Metrics get no full names, since results hold only one metric of each symbol.
    """
    offered = [entry for entry in entries() if entry.kind == kind]
    all_names = [entry.name for entry in offered]
    if kind != "metric":
        all_names += [_unambiguous_name(entry) for entry in offered]
    return list(dict.fromkeys(all_names))


def find(kind: str, name: object, place: str = "") -> Any:
    """What a name, or PACKAGE:NAME, stands for."""
    matches = _entries_called(kind, name)
    if not matches:
        cause = unknown(kind, name, names(kind)).cause
        if skipped := _discover().skipped:
            cause += f" It may be in a plugin that failed to load: {', '.join(skipped)}."
        raise InputError(cause, place)
    chosen = _preferred(matches)
    if chosen is None:
        raise InputError(_describe_clash(matches), place)
    return chosen.item


def name_of(cls: type) -> str | None:
    """The name under which a class is registered, if it is."""
    return next((_unambiguous_name(entry) for entry in entries() if entry.item is cls), None)


def clashes(among: list[Entry]) -> list[str]:
    """A sentence for each name among these entries that several packages offer."""
    sentences = []
    for kind, name in dict.fromkeys((entry.kind, entry.name) for entry in among):
        matches = _entries_called(kind, name)
        if len(matches) > 1:
            sentences.append(_describe_clash(matches))
    return sentences


def _entries_called(kind: str, name: object) -> list[Entry]:
    return [entry for entry in entries() if entry.kind == kind and name in (entry.name, entry.full_name)]


def _unambiguous_name(entry: Entry) -> str:
    """The shortest name that can mean nothing else."""
    return entry.name if len(_entries_called(entry.kind, entry.name)) == 1 else entry.full_name


def _preferred(matches: list[Entry]) -> Entry | None:
    """The only match, or the one whose package comes first in the user's preferences."""
    if len(matches) == 1:
        return matches[0]
    for package in os.environ.get(_PREFER, "").replace(",", " ").split():
        for entry in matches:
            if entry.package == package:
                return entry
    return None


def _describe_clash(matches: list[Entry]) -> str:
    packages = " and ".join(entry.package for entry in matches)
    fact = f'{packages} each offer the {matches[0].kind} "{matches[0].name}".'
    if chosen := _preferred(matches):
        return f"{fact} {_PREFER} chooses {chosen.package}."
    full_names = " or ".join(f'"{entry.full_name}"' for entry in matches)
    return f"{fact} Write {full_names}, or set the environment variable {_PREFER} to the package that you mean."
