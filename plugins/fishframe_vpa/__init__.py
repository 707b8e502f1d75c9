"""A tuned virtual population analysis of one stock, which reads VPA-2BOX's files (Porch et al. 2001)."""

from fishframe import EstimationModel, hookimpl
from fishframe_vpa.estimator import Vpa
from fishframe_vpa.settings import VpaIndex

__all__ = ["Vpa", "VpaIndex"]


@hookimpl
def fishframe_components() -> dict[str, type[EstimationModel]]:
    return {"vpa": Vpa}
