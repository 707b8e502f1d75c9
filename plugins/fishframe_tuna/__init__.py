"""Tuna studies."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import TYPE_CHECKING

from fishframe import FigureSpec, LazyComponents, Metric, TableSpec, hookimpl
from fishframe_tuna.bluefin.metrics import METRICS

if TYPE_CHECKING:
    import xarray as xr

    from fishframe_tuna.bluefin.model import Bluefin
    from fishframe_tuna.tropical.model import TropicalTuna

__all__ = ["Bluefin", "TropicalTuna"]

_COMPONENTS = LazyComponents(
    {
        "operating-model": {
            "tropical-tuna": "fishframe_tuna.tropical.model:TropicalTuna",
            "bluefin": "fishframe_tuna.bluefin.model:Bluefin",
        },
    }
)
__getattr__ = _COMPONENTS.class_called


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS


@hookimpl
def fishframe_metrics() -> tuple[Metric, ...]:
    return METRICS


@hookimpl
def fishframe_studies() -> dict[str, Traversable]:
    return {
        "tropical-tuna": files("fishframe_tuna.tropical") / "study.toml",
        "bluefin": files("fishframe_tuna.bluefin") / "study.toml",
    }


@hookimpl
def fishframe_report(results: "xr.Dataset") -> list[FigureSpec | TableSpec]:
    if "management_area" not in results.dims:
        return []
    # Every command loads the plugins, and only a report by management area needs this module.
    from fishframe_tuna.bluefin.report import figures_and_tables

    return figures_and_tables(results)
