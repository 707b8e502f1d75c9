"""Harvest control rules."""

from fishframe import HCR, hookimpl
from fishframe_hcr.constant import ConstantCatch, ConstantEffort, ConstantF
from fishframe_hcr.empirical import IndexBased, PseudoConstantCatch
from fishframe_hcr.f01 import F01
from fishframe_hcr.hockey_stick import HockeyStick

__all__ = ["F01", "ConstantCatch", "ConstantEffort", "ConstantF", "HockeyStick", "IndexBased", "PseudoConstantCatch"]


@hookimpl
def fishframe_components() -> dict[str, type[HCR]]:
    return {
        "constant-catch": ConstantCatch,
        "constant-effort": ConstantEffort,
        "constant-f": ConstantF,
        "pseudo-constant-catch": PseudoConstantCatch,
        "index-based": IndexBased,
        "f01": F01,
        "hockey-stick": HockeyStick,
    }
