"""The hooks through which a package adds to fishframe. It names their module in the entry point group "fishframe"."""

from collections.abc import Iterable, Mapping
from importlib.resources.abc import Traversable

import pluggy

from fishframe.base.settings import Component
from fishframe.components.metric import Metric

hookimpl = pluggy.HookimplMarker("fishframe")
"""Marks a function as a plugin's answer to the hook of the same name."""

_hookspec = pluggy.HookspecMarker("fishframe")


@_hookspec
def fishframe_components() -> Mapping[str, type[Component]]:
    """Component classes, by the name that a study file gives as their `type`."""
    raise NotImplementedError


@_hookspec
def fishframe_metrics() -> Iterable[Metric]:
    """Performance metrics."""
    raise NotImplementedError


@_hookspec
def fishframe_studies() -> Mapping[str, Traversable]:
    """Study files, by the name that `fishframe run` takes."""
    raise NotImplementedError
