"""A tuned virtual population analysis of one stock, which reads VPA-2BOX's files (Porch et al. 2001)."""

from typing import TYPE_CHECKING

from fishframe import LazyComponents, hookimpl
from fishframe_vpa.settings import VpaIndex

if TYPE_CHECKING:
    from fishframe_vpa.estimator import Vpa

__all__ = ["Vpa", "VpaIndex"]

_COMPONENTS = LazyComponents(
    {
        "estimation-model": {"vpa": "fishframe_vpa.estimator:Vpa"},
        "operating-model": {"vpa-projection": "fishframe_vpa.projection:VpaProjection"},
        "selectivity": {"vpa-selectivity": "fishframe_vpa.projection:VpaSelectivity"},
        "stock": {"vpa-stock": "fishframe_vpa.projection:VpaStock"},
    }
)
__getattr__ = _COMPONENTS.class_called


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS
