"""LBSPR: the spawning potential ratio, from the lengths of a catch."""

from typing import Any

from fishframe import EstimationModel, hookimpl
from fishframe_lbspr.estimator import Lbspr

__all__ = ["Lbspr"]


@hookimpl
def fishframe_components() -> dict[str, type[EstimationModel]]:
    return {"lbspr": Lbspr}


@hookimpl
def fishframe_procedures() -> dict[str, dict[str, Any]]:
    return {
        "lbspr": {
            "description": "LBSPR, with an example of a rule that steers its SPR toward 40%. No one has adopted it.",
            "estimator": {"type": "lbspr"},
            "rule": {"type": "toward-target", "of": "spr", "target": 0.4, "gain": 0.3},
            "limits": {"max_increase": 0.1, "max_decrease": 0.1},
        }
    }
