"""A tuned virtual population analysis of one stock, which reads VPA-2BOX's files (Porch et al. 2001)."""

from fishframe import hookimpl
from fishframe_vpa.estimator import Vpa
from fishframe_vpa.projection import VpaProjection, VpaSelectivity, VpaStock
from fishframe_vpa.settings import VpaIndex

__all__ = ["Vpa", "VpaIndex"]


@hookimpl
def fishframe_components() -> dict[str, type]:
    return {"vpa": Vpa, "vpa-projection": VpaProjection, "vpa-stock": VpaStock, "vpa-selectivity": VpaSelectivity}
