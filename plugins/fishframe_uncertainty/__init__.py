"""Ways of saying how sure an estimate of stock status is."""

from fishframe import UncertaintyMethod, hookimpl
from fishframe_uncertainty.mvln import DeltaMVLN, GridMVLN
from fishframe_uncertainty.point import Point

__all__ = ["DeltaMVLN", "GridMVLN", "Point"]


@hookimpl
def fishframe_components() -> dict[str, type[UncertaintyMethod]]:
    return {"point": Point, "delta-mvln": DeltaMVLN, "grid-mvln": GridMVLN}
