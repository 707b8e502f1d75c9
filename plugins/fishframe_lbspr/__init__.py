"""LBSPR: the spawning potential ratio, from the lengths of a catch."""

from typing import TYPE_CHECKING, Any

from fishframe import LazyComponents, hookimpl

if TYPE_CHECKING:
    from fishframe_lbspr.estimator import Lbspr

__all__ = ["Lbspr"]

_COMPONENTS = LazyComponents(
    {
        "estimation-model": {"lbspr": "fishframe_lbspr.estimator:Lbspr"},
    }
)
__getattr__ = _COMPONENTS.class_called


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS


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
