"""Choosing the uncertainty methods of a job, from what the user asked for and what the source holds."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from fishframe.base.errors import InputError, require_known, within
from fishframe.base.options import option_place
from fishframe.components.uncertainty_method import Need, UncertaintyMethod
from fishframe.components.values.status import StatusDistribution
from fishframe.registry.building import annotations, build
from fishframe.registry.discovery import find
from fishframe.sources.estimates import SPREAD
from fishframe.sources.source import Method, Source

AskedMethods = str | UncertaintyMethod | Sequence[str | UncertaintyMethod] | None
"""What a user may give as `method`."""

PLAIN_PROJECTION = "projection"
"""The name for projecting without a method: with whatever uncertainty the source has, and future recruitment."""

_RATIOS = ("stock", "harvest")


def asks_for_bootstraps(asked: AskedMethods) -> bool:
    """Whether the runs of a folder are to be opened as bootstrap replicates."""
    methods = [method for method in _as_list(asked) if method != PLAIN_PROJECTION]
    classes = [_class_called(method) if isinstance(method, str) else type(method) for method in methods]
    return any(cls.kind_of_draws() == "bootstrap" for cls in classes)


def methods_for_status(asked: AskedMethods, source: Source, settings: Mapping[str, Any]) -> list[Method]:
    """`settings` are those of the methods. With several methods, each takes the ones that it has."""
    if _as_list(asked):
        return _built(_as_list(asked), source, settings)
    default = source.default_choice()
    (method,) = _built([default.name], source, {**default.settings, **settings})
    return [method._replace(notes=default.notes)]


def methods_for_projection(asked: AskedMethods, source: Source, settings: Mapping[str, Any]) -> list[Method | None]:
    """As `methods_for_status`, but None stands for the plain projection, which is the default and comes first."""
    wanted = _as_list(asked) or [source.stored_method() or PLAIN_PROJECTION]
    named = [method for method in wanted if method != PLAIN_PROJECTION]
    if not named:
        with within("method", source=option_place("settings")):
            require_known("setting", settings, [], next(iter(settings), ""))
    methods = _built(named, source, settings)
    return [None, *methods] if PLAIN_PROJECTION in wanted else [*methods]


def describe_methods(methods: Sequence[Method | None]) -> str:
    """What each method covers, from the first line of its description."""
    sentences = []
    for method in filter(None, methods):
        summary = (type(method.how).__doc__ or "").strip().partition("\n")[0]
        sentences.append(f"Method {method.name}: {summary}")
    return " ".join(sentences)


def applied_to_points(method: UncertaintyMethod, points: StatusDistribution) -> StatusDistribution:
    """A method's distribution of parts that have no errors. Their spread is given as NaN."""
    if method.needs() & {Need.ERRORS, Need.CORRELATION}:
        points = without_unknown_spread(points)
    return without_unknown_spread(method.distribution(points))


def without_unknown_spread(status: StatusDistribution) -> StatusDistribution:
    """Any spread that is NaN becomes zero."""
    spread: dict[str, Any] = {name: np.nan_to_num(getattr(status, name)) for name in SPREAD}
    return attrs.evolve(status, **spread)


def only_counts(method: UncertaintyMethod) -> bool:
    """Whether its `distribution` leaves draws as they are. It is tried on a draw in each quadrant."""
    unknown: dict[str, Any] = dict.fromkeys(SPREAD, np.full(4, np.nan))
    stock = np.array([1.8, 0.7, 1.2, 0.1])
    harvest = np.array([0.4, 0.9, 1.3, 2.5])
    draws = StatusDistribution(weight=np.ones(4), stock=stock, harvest=harvest, **unknown)
    result = applied_to_points(method, draws)
    is_unmoved = all(np.array_equal(getattr(result, name), getattr(draws, name)) for name in ("shares", *_RATIOS))
    return is_unmoved and result.is_points


def refuse_changed_settings(method: Method, reason: str) -> None:
    """For a method whose own calculations play no part in a job, so that none of its settings could act."""
    for field in attrs.fields(type(method.how)):
        default = field.metadata.get("default", ...)
        if default is not ... and not np.array_equal(getattr(method.how, field.name), default):
            cause = f"has no effect on {method.name} here: {reason}. Leave it out."
            raise InputError(cause, f"method.{field.alias}")


def _as_list(asked: AskedMethods) -> list[str | UncertaintyMethod]:
    return [asked] if isinstance(asked, str | UncertaintyMethod) else list(asked or [])


def _class_called(name: str) -> type[UncertaintyMethod]:
    cls: type[UncertaintyMethod] = find("uncertainty-method", name, option_place("method"))
    return cls


def _built(wanted: Sequence[str | UncertaintyMethod], source: Source, settings: Mapping[str, Any]) -> list[Method]:
    classes = {name: _class_called(name) for name in wanted if isinstance(name, str)}
    known_to_some = {key for cls in classes.values() for key in annotations(cls)}

    if settings and wanted and not classes:
        cause = "is only for a method that is given by its name. Give this setting to the method's own class."
        raise InputError(cause, f"method.{next(iter(settings))}", option_place("settings"))

    def build_method(name: str) -> UncertaintyMethod:
        cls = classes[name]
        # A setting that no method knows is given to each, so that it is refused.
        chosen = {key: value for key, value in settings.items() if key in annotations(cls) or key not in known_to_some}
        with within("method", source=option_place("settings")):
            method: UncertaintyMethod = build(cls, {**source.stored_settings(name, cls), **chosen})
        return method

    methods = [Method.of(build_method(method) if isinstance(method, str) else method) for method in wanted]
    by_name = {method.name: method for method in methods}
    for method in methods:
        if method.how != by_name[method.name].how:
            cause = f"has {method.name} twice, with different settings. Results go by name, so run one at a time."
            raise InputError(cause, option_place("method"))
        if Need.DRAWS in method.how.needs() and not source.makes_draws and only_counts(method.how):
            with within(source=source.name):
                refuse_changed_settings(method, "new draws are made only of a fit")
    return list(by_name.values())
