"""The management procedure that IOTC adopted for bigeye tuna in Resolution 22/03.

`model` fits a state-space production model to one set of data, `estimator` does so for every replicate, and `rule`
turns the estimate into a TAC. The likelihood itself is compiled, in fishframe_kernels.
"""

from typing import TYPE_CHECKING, Any

from fishframe import LazyComponents, hookimpl

if TYPE_CHECKING:
    from fishframe_iotc.estimator import BigeyeModel
    from fishframe_iotc.rule import BigeyeRule

__all__ = ["BigeyeModel", "BigeyeRule"]

_COMPONENTS = LazyComponents(
    {
        "estimation-model": {"iotc-bigeye-model": "fishframe_iotc.estimator:BigeyeModel"},
        "hcr": {"iotc-bigeye-rule": "fishframe_iotc.rule:BigeyeRule"},
    }
)
__getattr__ = _COMPONENTS.class_called


@hookimpl
def fishframe_components() -> LazyComponents:
    return _COMPONENTS


@hookimpl
def fishframe_procedures() -> dict[str, dict[str, Any]]:
    return {
        "iotc-bigeye": {
            "description": "IOTC's procedure for bigeye tuna: a production model, a hockey stick and a 15% limit.",
            "estimator": {"type": "iotc-bigeye-model", "first_year": 1979},
            "rule": {"type": "iotc-bigeye-rule"},
            "limits": {"max_increase": 0.15, "max_decrease": 0.15, "min_tac": 9.0},
            "management": {"interval": 3, "data_lag": 1, "advice_lag": 2},
        }
    }
