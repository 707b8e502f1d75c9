"""The settings on landings that an assessment's runs cannot serve."""

from collections.abc import Sequence

from fishframe.base.errors import InputError
from fishframe.population.assessed.components import Member
from fishframe.population.model import ProjectedModel
from fishframe.population.specification.catch_basis import on_landings


def require_landings(model: ProjectedModel, stock: str, members: Sequence[Member]) -> None:
    """Refuse to count the landings of runs that give none. Their catch may hold discards, so it cannot stand in."""
    if all(member.dynamics.future.landings for member in members):
        return
    for name in ("tac_on", "reference_points_on", "data_on"):
        if any(on_landings([stock], getattr(model, name))):
            raise InputError(
                f"is landings, but the assessment of {stock} does not give them apart from its catch. If it has no "
                "discards, the two are the same, so leave this setting out.",
                name,
            )


def on_unknown_landings(model: ProjectedModel, stock: str, members: Sequence[Member]) -> list[str]:
    """What a size limit assumes of runs that give no landings."""
    if stock not in model.release_survival or all(member.dynamics.future.landings for member in members):
        return []
    return [
        "The assessment gives no landings apart from its catch, so all of that catch is assumed to be landed. If it "
        "includes dead discards, the landings are too high here, and so is the gain from a size limit."
    ]
