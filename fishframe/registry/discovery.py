"""What the installed plugins offer."""

import inspect
import os
import tomllib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from importlib.metadata import EntryPoint, entry_points
from importlib.resources.abc import Traversable
from typing import Any

import pluggy
from attrs import field, frozen

from fishframe._memory import lack_of_memory_behind
from fishframe.base.errors import InputError, ResultWarning, unknown
from fishframe.base.settings import Component
from fishframe.components.metric import Metric
from fishframe.registry import hooks
from fishframe.registry.lazy import LazyComponents, declarations, path_of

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
class _Offer:
    """An entry before its item is needed. Only then is a class of `LazyComponents` imported."""

    kind: str
    name: str
    point: EntryPoint
    load: Callable[[], Any]
    class_path: str = ""

    @property
    def package(self) -> str:
        return self.point.module.partition(".")[0]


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
    offers: list[_Offer] = field(factory=list)
    report_hooks: list[ReportHook] = field(factory=list)
    skipped: list[str] = field(factory=list)
    """The modules of the plugins that failed to load."""

    def skip(self, point: EntryPoint, error: BaseException) -> None:
        """A broken plugin offers nothing from now on, and stops no other."""
        if lack_of_memory_behind(error) is not None:
            raise error  # that is no fault of the plugin
        module = point.value
        self.skipped.append(module)
        self.offers[:] = [offer for offer in self.offers if offer.point.value != module]
        self.report_hooks[:] = [report_hook for report_hook in self.report_hooks if report_hook.plugin != module]
        owner = point.dist.name if point.dist else "it"
        message = f"the plugin {module} is skipped, as it failed to load ({describe_failure(error)})."
        warnings.warn(f"{message} Mend or uninstall {owner}.", ResultWarning, stacklevel=2)


def entries(kind: str | None = None) -> tuple[Entry, ...]:
    """All that is on offer, or all of one kind. This imports each class, so give the kind if it is known."""
    return _loaded([offer for offer in _discover().offers if kind in (None, offer.kind)])


def packages() -> set[str]:
    """The packages that offer anything."""
    return {offer.package for offer in _discover().offers}


def report_hooks() -> tuple[ReportHook, ...]:
    """The plugins that add to a study's report, in the order of their names."""
    return tuple(_discover().report_hooks)


def describe_failure(error: BaseException) -> str:
    """What went wrong in a plugin, in words that fit inside a sentence."""
    return f"{type(error).__name__}: {str(error).rstrip('.')}"


@cache
def _discover() -> _Installed:
    """Ask every plugin what it offers."""
    installed = _Installed()
    points_by_module = {point.value: point for point in entry_points(group="fishframe")}
    for module, point in points_by_module.items():
        try:
            hook = _load(point)
            installed.offers.extend(_offers(hook, point))
        except (Exception, SystemExit) as error:
            installed.skip(point, error)
            continue
        if hook.fishframe_report.get_hookimpls():
            installed.report_hooks.append(ReportHook(module, hook.fishframe_report))
    installed.offers.sort(key=lambda offer: (offer.kind, offer.package))
    installed.report_hooks.sort(key=lambda report_hook: report_hook.plugin)
    return installed


def _loaded(offers: list[_Offer]) -> tuple[Entry, ...]:
    """The entries of these offers, but for those of a plugin that turns out to be broken."""
    installed = _discover()
    loaded = []
    for offer in offers:
        if offer.point.value in installed.skipped:
            continue
        try:
            loaded.append((offer, Entry(offer.kind, offer.name, offer.package, offer.load())))
        except (Exception, SystemExit) as error:
            installed.skip(offer.point, error)
    return tuple(entry for offer, entry in loaded if offer.point.value not in installed.skipped)


def _load(point: EntryPoint) -> pluggy.HookRelay:
    """Each plugin gets a manager of its own, so that an answer or a failure can be traced to it."""
    manager = pluggy.PluginManager("fishframe")
    manager.add_hookspecs(hooks)
    manager.register(point.load())
    manager.check_pending()  # This finds a misspelt hook.
    return manager.hook


def _offers(hook: pluggy.HookRelay, point: EntryPoint) -> list[_Offer]:
    components = hook.fishframe_components()
    metrics = hook.fishframe_metrics()
    studies = hook.fishframe_studies()
    procedures = hook.fishframe_procedures()
    if not (components or metrics or studies or procedures or hook.fishframe_report.get_hookimpls()):
        raise TypeError("it answers no hook. Put @fishframe.hookimpl above its fishframe_components")
    offers = [*_components(components, point), *_metrics(metrics, point), *_studies(studies, point)]
    return [*offers, *_procedures(procedures, point)]


def _ready(kind: str, name: str, point: EntryPoint, item: Any) -> _Offer:
    """An offer whose item is there already."""
    return _Offer(kind, name, point, lambda: item, path_of(item) if isinstance(item, type) else "")


def _components(answers: Iterable[Mapping[str, Any]], point: EntryPoint) -> Iterator[_Offer]:
    for classes in answers:
        if isinstance(classes, LazyComponents):
            for kind, name, path in declarations(classes):
                yield _Offer(kind, name, point, cache(partial(classes.__getitem__, name)), path)
            continue
        for name, cls in classes.items():
            # `Component` itself has no kind. Only the classes that derive from it declare one.
            if not (isinstance(cls, type) and issubclass(cls, Component) and hasattr(cls, "kind")):
                raise TypeError(f'"{name}" must be a class that derives from HCR, Stock or another of fishframe\'s')
            yield _ready(cls.kind, name, point, cls)


def _metrics(answers: Iterable[Iterable[Any]], point: EntryPoint) -> Iterator[_Offer]:
    for metrics in answers:
        for metric in metrics:
            if not isinstance(metric, Metric):
                raise TypeError("fishframe_metrics must give a list of Metric")
            yield _ready("metric", metric.symbol, point, metric)


def _studies(answers: Iterable[Mapping[str, Traversable]], point: EntryPoint) -> Iterator[_Offer]:
    for files in answers:
        for name, file in files.items():
            if not file.is_file():
                raise FileNotFoundError(f'the file of the study "{name}" was not installed')
            yield _ready("study", name, point, file)


def _procedures(answers: Iterable[Mapping[str, Any]], point: EntryPoint) -> Iterator[_Offer]:
    for procedures in answers:
        for name, settings in procedures.items():
            if not isinstance(settings, dict) or "rule" not in settings:
                raise TypeError(f'the procedure "{name}" must be a dict of plain settings, with a "rule"')
            yield _ready("procedure", name, point, settings)


def names(kind: str) -> list[str]:
    """The names on offer for a kind, followed by the full names of the entries that share a name.

    Metrics get no full names, since results hold only one metric of each symbol.
    """
    offered = [offer for offer in _discover().offers if offer.kind == kind]
    all_names = [offer.name for offer in offered]
    if kind != "metric":
        all_names += [_unambiguous_name(offer) for offer in offered]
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
    path = path_of(cls)
    for offer in _discover().offers:
        if offer.class_path == path and any(entry.item is cls for entry in _loaded([offer])):
            return _unambiguous_name(offer)
    return None


def clashes(among: list[Entry]) -> list[str]:
    """A sentence for each name among these entries that several packages offer."""
    sentences = []
    for kind, name in dict.fromkeys((entry.kind, entry.name) for entry in among):
        matches = _entries_called(kind, name)
        if len(matches) > 1:
            sentences.append(_describe_clash(matches))
    return sentences


def _offers_called(kind: str, name: object) -> list[_Offer]:
    of_kind = [offer for offer in _discover().offers if offer.kind == kind]
    return [offer for offer in of_kind if name in (offer.name, f"{offer.package}:{offer.name}")]


def _entries_called(kind: str, name: object) -> list[Entry]:
    return list(_loaded(_offers_called(kind, name)))


def _unambiguous_name(offer: _Offer) -> str:
    """The shortest name that can mean nothing else."""
    return offer.name if len(_offers_called(offer.kind, offer.name)) == 1 else f"{offer.package}:{offer.name}"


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
