"""Tuna studies."""

from importlib.resources import files
from importlib.resources.abc import Traversable

from fishframe import OperatingModel, hookimpl
from fishframe_tuna.tropical.model import TropicalTuna

__all__ = ["TropicalTuna"]


@hookimpl
def fishframe_components() -> dict[str, type[OperatingModel]]:
    return {"tropical-tuna": TropicalTuna}


@hookimpl
def fishframe_studies() -> dict[str, Traversable]:
    return {"tropical-tuna": files("fishframe_tuna.tropical") / "study.toml"}
