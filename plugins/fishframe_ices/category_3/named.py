"""The procedures that are made of the category 3 components."""

from typing import Any


def _procedure(rule: str, interval: int, description: str) -> dict[str, Any]:
    management = {"interval": interval, "data_lag": 1, "advice_lag": 1}
    return {"description": description, "rule": {"type": rule}, "management": management}


PROCEDURES = {
    "ices-rfb": _procedure("rfb", 2, "ICES's rfb rule: the trend of an index, mean length and a biomass safeguard."),
    "ices-rb": _procedure("rb", 2, "ICES's rb rule: the trend of an index, and a biomass safeguard."),
    "ices-chr": _procedure("chr", 1, "ICES's chr rule: a constant harvest rate, and a biomass safeguard."),
    "ices-2-over-3": _procedure("2-over-3", 2, 'ICES\'s "2 over 3" rule of 2012: the trend of an index.'),
    "length-indicators": {
        "description": "ICES's length indicators, with an example of a rule on them, which is not ICES's.",
        "estimator": {"type": "length-indicators"},
        "rule": {"type": "toward-target", "of": "mean_over_lf_m", "target": 1.0},
        "limits": {"max_increase": 0.1, "max_decrease": 0.1},
    },
}
