"""Tuna studies."""

from importlib.resources import files
from importlib.resources.abc import Traversable

from fishframe import Metric, OperatingModel, hookimpl
from fishframe_tuna.bluefin.metrics import METRICS
from fishframe_tuna.bluefin.model import Bluefin
from fishframe_tuna.tropical.model import TropicalTuna

__all__ = ["Bluefin", "TropicalTuna"]


@hookimpl
def fishframe_components() -> dict[str, type[OperatingModel]]:
    return {"tropical-tuna": TropicalTuna, "bluefin": Bluefin}


@hookimpl
def fishframe_metrics() -> tuple[Metric, ...]:
    return METRICS


@hookimpl
def fishframe_studies() -> dict[str, Traversable]:
    return {
        "tropical-tuna": files("fishframe_tuna.tropical") / "study.toml",
        "bluefin": files("fishframe_tuna.bluefin") / "study.toml",
    }
