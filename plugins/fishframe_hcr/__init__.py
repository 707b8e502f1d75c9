"""Harvest control rules."""

from typing import Any

from fishframe import HCR, hookimpl
from fishframe_hcr.constant import ConstantCatch, ConstantEffort, ConstantF
from fishframe_hcr.dlmtool import variants
from fishframe_hcr.dlmtool.targets import Itarget, Ltarget
from fishframe_hcr.dlmtool.trends import GbSlope, Iratio, Islope
from fishframe_hcr.empirical import IndexBased, PseudoConstantCatch
from fishframe_hcr.f01 import F01
from fishframe_hcr.hockey_stick import HockeyStick
from fishframe_hcr.index_steps import NORTH_SWORDFISH, IndexSteps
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


@hookimpl
def fishframe_components() -> dict[str, type[HCR]]:
    return {
        "constant-catch": ConstantCatch,
        "constant-effort": ConstantEffort,
        "constant-f": ConstantF,
        "pseudo-constant-catch": PseudoConstantCatch,
        "index-based": IndexBased,
        "index-trend": IndexTrend,
        "with-measures": WithMeasures,
        "f01": F01,
        "hockey-stick": HockeyStick,
        "index-steps": IndexSteps,
        "toward-target": TowardTarget,
        "islope": Islope,
        "gb-slope": GbSlope,
        "iratio": Iratio,
        "itarget": Itarget,
        "ltarget": Ltarget,
    }


@hookimpl
def fishframe_procedures() -> dict[str, dict[str, Any]]:
    return {"iccat-north-swordfish": NORTH_SWORDFISH, **variants.PROCEDURES}
