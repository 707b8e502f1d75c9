"""The settings that `kobe`, `k2sm` and `strategy` share."""

from collections.abc import Mapping
from typing import Any

from attrs import frozen

from fishframe.advice.penalties import Penalties
from fishframe.base.errors import InputError, within
from fishframe.base.options import option_place
from fishframe.base.settings import setting
from fishframe.registry.building import build
from fishframe.registry.overriding import overridden

RECENT_YEARS = 3
"""How many calendar years are "recent", unless the user or a study says otherwise."""


@frozen(kw_only=True)
class Settings:
    penalties: Penalties = setting(Penalties(), "What is done to collapsing projections")
    draws: int = setting(10_000, "Draws for the pictures and for export", at_least=1, at_most=10_000_000)
    seed: int = setting(1, "Seed of the draws", at_least=0, below=2**63)
    recent_years: int | None = setting(None, "How many years define recent F; 3, or a study's own", at_least=1)
    method: dict[str, Any] = setting({}, "Settings of the uncertainty method")

    def refuse_unused(self, name: str, reason: str) -> None:
        """Refuse a setting that was changed, in a job that has no use for it. `reason` is the end of a sentence."""
        if getattr(self, name) != getattr(Settings(), name):
            raise InputError(f"has no effect here: {reason}", name, option_place("settings"))


def split_settings(changes: Mapping[str, Any] | None, seed: int | None) -> tuple[Settings, dict[str, Any]]:
    """The settings of the job itself, and the changes that are meant for the operating model."""
    changes = changes or {}
    of_the_model = {key: value for key, value in changes.items() if key.split(".")[0] == "operating_model"}
    of_the_job = {key: value for key, value in changes.items() if key not in of_the_model}
    with within(source="the options"):
        settings: Settings = build(Settings, overridden({} if seed is None else {"seed": seed}, of_the_job))
    return settings, of_the_model
