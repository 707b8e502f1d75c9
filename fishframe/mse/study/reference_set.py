"""The reference set: those scenarios on whose weighted mean the procedures are judged."""

from collections.abc import Mapping
from typing import Protocol

from fishframe.base.errors import InputError

REFERENCE_SET = "reference set"
"""The name under which the weighted mean stands among the scenarios."""


class HasRole(Protocol):
    """What this module reads of a `Scenario`."""

    @property
    def role(self) -> str | None: ...

    @property
    def weight(self) -> float | None: ...


def reference_weights(scenarios: Mapping[str, HasRole]) -> dict[str, float]:
    """The weight of each scenario that is marked as reference. They add up to 1."""
    weights = {name: scenario.weight or 1.0 for name, scenario in scenarios.items() if scenario.role == "reference"}
    total = sum(weights.values())
    return {name: weight / total for name, weight in weights.items()}


def require_reference_set(scenarios: Mapping[str, HasRole]) -> None:
    """A weight that was left out beside given ones could mean 1, or the rest, or an oversight."""
    reference = list(reference_weights(scenarios))
    if reference and REFERENCE_SET in scenarios:
        raise InputError("is the name of the weighted mean. Choose another.", f"scenarios.{REFERENCE_SET}")
    without_weight = [name for name in reference if scenarios[name].weight is None]
    if 0 < len(without_weight) < len(reference):
        cause = "is needed, since another reference scenario has one."
        raise InputError(cause, f"scenarios.{without_weight[0]}.weight")


def on_partial_set(whole: Mapping[str, HasRole], chosen: Mapping[str, HasRole]) -> list[str]:
    """A sentence if only some of the reference scenarios are run."""
    reference = reference_weights(whole)
    left_out = [name for name in reference if name not in chosen]
    if not left_out or len(left_out) == len(reference):
        return []
    return [f"The reference set is NOT whole: it lacks {', '.join(left_out)}. The other scenarios share the weight."]
