"""Harvest control rules."""

from typing import TYPE_CHECKING, Any

from fishframe import LazyComponents, hookimpl
from fishframe_hcr.dlmtool import variants
from fishframe_hcr.index_steps import NORTH_SWORDFISH, IndexSteps

if TYPE_CHECKING:
    from fishframe_hcr.constant import ConstantCatch, ConstantEffort, ConstantF
    from fishframe_hcr.dlmtool.targets import Itarget, Ltarget
    from fishframe_hcr.dlmtool.trends import GbSlope, Iratio, Islope
    from fishframe_hcr.empirical import IndexBased, PseudoConstantCatch
    from fishframe_hcr.f01 import F01
    from fishframe_hcr.hockey_stick import HockeyStick
    from fishframe_hcr.index_trend import IndexTrend
    from fishframe_hcr.measures import WithMeasures
    from fishframe_hcr.toward_target import TowardTarget

__all__ = [
    "F01",
    "ConstantCatch",
    "ConstantEffort",
    "ConstantF",
    "GbSlope",
    "HockeyStick",
    "IndexBased",
    "IndexSteps",
    "IndexTrend",
    "Iratio",
    "Islope",
    "Itarget",
    "Ltarget",
    "PseudoConstantCatch",
    "TowardTarget",
    "WithMeasures",
]

_COMPONENTS = LazyComponents(
    {
        "hcr": {
            "constant-catch": "fishframe_hcr.constant:ConstantCatch",
            "constant-effort": "fishframe_hcr.constant:ConstantEffort",
            "constant-f": "fishframe_hcr.constant:ConstantF",
            "pseudo-constant-catch": "fishframe_hcr.empirical:PseudoConstantCatch",
            "index-based": "fishframe_hcr.empirical:IndexBased",
            "index-trend": "fishframe_hcr.index_trend:IndexTrend",
            "with-measures": "fishframe_hcr.measures:WithMeasures",
            "f01": "fishframe_hcr.f01:F01",
            "hockey-stick": "fishframe_hcr.hockey_stick:HockeyStick",
            "index-steps": "fishframe_hcr.index_steps:IndexSteps",
            "toward-target": "fishframe_hcr.toward_target:TowardTarget",
            "islope": "fishframe_hcr.dlmtool.trends:Islope",
            "gb-slope": "fishframe_hcr.dlmtool.trends:GbSlope",
            "iratio": "fishframe_hcr.dlmtool.trends:Iratio",
            "itarget": "fishframe_hcr.dlmtool.targets:Itarget",
            "ltarget": "fishframe_hcr.dlmtool.targets:Ltarget",
        },
    }
)
__getattr__ = _COMPONENTS.class_called


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS


@hookimpl
def fishframe_procedures() -> dict[str, dict[str, Any]]:
    return {"iccat-north-swordfish": NORTH_SWORDFISH, **variants.PROCEDURES}
