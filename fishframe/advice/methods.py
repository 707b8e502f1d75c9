"""Choosing the uncertainty methods of a job, from what the user asked for and what the source holds."""

from collections.abc import Mapping, Sequence
from typing import Any

from fishframe.base.errors import require_known, within
from fishframe.base.options import option_place
from fishframe.components.uncertainty_method import UncertaintyMethod
from fishframe.registry.building import annotations, build
from fishframe.registry.discovery import find
from fishframe.sources.source import Method, Source

AskedMethods = str | UncertaintyMethod | Sequence[str | UncertaintyMethod] | None
"""What a user may give as `method`."""

PLAIN_PROJECTION = "projection"
"""The name for projecting without a method: with whatever uncertainty the source has, and future recruitment."""


def asks_for_bootstraps(asked: AskedMethods) -> bool:
    """Whether the runs of a folder are to be opened as bootstrap replicates."""
    methods = [method for method in _as_list(asked) if method != PLAIN_PROJECTION]
    classes = [_class_called(method) if isinstance(method, str) else type(method) for method in methods]
    return any(cls.kind_of_draws() == "bootstrap" for cls in classes)


def methods_for_status(asked: AskedMethods, source: Source, settings: Mapping[str, Any]) -> list[Method]:
    """`settings` are those of the methods. With several methods, each takes the ones that it has."""
    return _built(_as_list(asked) or [source.default_method()], source, settings)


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


def _as_list(asked: AskedMethods) -> list[str | UncertaintyMethod]:
    return [asked] if isinstance(asked, str | UncertaintyMethod) else list(asked or [])


def _class_called(name: str) -> type[UncertaintyMethod]:
    cls: type[UncertaintyMethod] = find("uncertainty-method", name, option_place("method"))
    return cls


def _built(wanted: Sequence[str | UncertaintyMethod], source: Source, settings: Mapping[str, Any]) -> list[Method]:
    classes = {name: _class_called(name) for name in wanted if isinstance(name, str)}
    known_to_some = {key for cls in classes.values() for key in annotations(cls)}

    def build_method(name: str) -> UncertaintyMethod:
        cls = classes[name]
        # A setting that no method knows is given to each, so that it is refused.
        chosen = {key: value for key, value in settings.items() if key in annotations(cls) or key not in known_to_some}
        with within("method", source=option_place("settings")):
            method: UncertaintyMethod = build(cls, {**source.stored_settings(name, cls), **chosen})
        return method

    methods = [Method.of(build_method(method) if isinstance(method, str) else method) for method in wanted]
    return list({method.name: method for method in methods}.values())
