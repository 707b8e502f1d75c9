"""DLMtool's numbered variants of these rules, as procedures."""

from typing import Any

_VARIANTS: dict[str, dict[str, Any]] = {
    "Islope1": {"type": "islope", "gain": 0.4, "cut": 0.2},
    "Islope2": {"type": "islope", "gain": 0.4, "cut": 0.3},
    "Islope3": {"type": "islope", "gain": 0.4, "cut": 0.4},
    "Islope4": {"type": "islope", "gain": 0.2, "cut": 0.4},
    "Itarget1": {"type": "itarget", "target": 1.5},
    "Itarget2": {"type": "itarget", "target": 2.0},
    "Itarget3": {"type": "itarget", "target": 2.5},
    "Itarget4": {"type": "itarget", "target": 2.5, "cut": 0.3},
    "Ltarget1": {"type": "ltarget", "target": 1.05},
    "Ltarget2": {"type": "ltarget", "target": 1.1},
    "Ltarget3": {"type": "ltarget", "target": 1.15},
    "Ltarget4": {"type": "ltarget", "target": 1.15, "cut": 0.2},
    "Iratio": {"type": "iratio"},
    "GB_slope": {"type": "gb-slope"},
}

PROCEDURES = {
    f"dlmtool-{name.lower().replace('_', '-')}": {"description": f"DLMtool's generic rule {name}.", "rule": rule}
    for name, rule in _VARIANTS.items()
}
