"""The hooks through which a package adds to fishframe. It names their module in the entry point group "fishframe"."""

from collections.abc import Iterable, Mapping
from importlib.resources.abc import Traversable
from typing import TYPE_CHECKING, Any

import pluggy

from fishframe.base.settings import Component
from fishframe.components.metric import Metric
from fishframe.components.values.figure import FigureSpec, TableSpec

if TYPE_CHECKING:
    import xarray as xr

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


@_hookspec
def fishframe_procedures() -> Mapping[str, Mapping[str, Any]]:
    """Whole procedures, by the name that `fishframe advise` takes and that a study gives as a procedure's `type`.

    Each is the plain settings of a `Procedure`, as a study file would hold them.
    """
    raise NotImplementedError


@_hookspec
def fishframe_report(results: "xr.Dataset") -> Iterable[FigureSpec | TableSpec]:
    """Figures and tables for one scenario's section of a study's report.

    It is called for each scenario of every study, with that scenario's results. Give nothing for results that lack
    your variables.
    """
    raise NotImplementedError
