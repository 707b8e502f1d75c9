"""The age-structured operating model.

This module declares its settings. `specification` checks them and builds the engine's tables, `conditioning` runs
history, and `simulation` projects the model.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.errors import InputError
from fishframe.base.settings import setting
from fishframe.components.fleet import Fleet
from fishframe.components.operating_model import OperatingModel, Outline, Simulation
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.stock import Stock
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.conditioner import Conditioner
from fishframe.population.conditioning.projection import start_projection
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.simulation import AgeSimulation
from fishframe.population.specification.assumptions import assumptions, unused_settings
from fishframe.population.specification.building import BuiltModel
from fishframe.population.specification.checks import check_settings
from fishframe.population.specification.settings import FutureSettings, PastSettings

if TYPE_CHECKING:
    import pandas as pd

OF_THE_PAST = ("max_f", "recent_years", "recent_until")
"""The settings of `ProjectedModel` on which history or the reference points depend."""

_MOST_CELLS_OF_A_SMALL_MODEL = 64
"""It counts every age class of every morph, area and stock, once for each season."""


@frozen(kw_only=True)
class ProjectedModel(OperatingModel):
    """The settings of an age-structured model that do not describe its stocks, fleets or history."""

    catch_error: ObservationError = setting(ObservationError(), "Error in the reported catch")
    catch_at_age_error: ObservationError = setting(ObservationError(), "Error in the catch at each age, independently")
    recent_years: int = setting(
        3, "How many years define recent effort, selectivity and catch", unit="years", at_least=1
    )
    recent_until: dict[str, int] = setting({}, "By stock, the last of those years; by default last_year")
    max_f: float = setting(
        3.0, "The yearly F at which a fleet gives up on its quota", unit="per year", above=0, at_most=20
    )
    r0_multiplier: float = setting(1.0, "Multiplies every stock's R0 in the projection", above=0)
    shift_reference_points: bool = setting(False, "Whether SSBmsy and MSY change with R0, or keep their past values")
    future_recruitment: str = setting(
        "curve",
        "About the curve, exactly on it, drawn from the recruits of resampled_years, or the mean of the recent years",
        choices=("curve", "deterministic", "resampled", "recent"),
    )
    resampled_years: tuple[int, ...] = setting((), "The first and last year to draw recruits from")
    exempt_fleets: dict[str, str] = setting(
        {}, "Fleets that keep their recent effort or catch, outside the advice", choices=("effort", "catch")
    )
    effort_sigma: float = setting(
        0.0, "Standard deviation of log F at a given effort, by fleet, stock and season", at_least=0, at_most=3
    )
    numbers_sigma: float = setting(
        0.0, "Standard deviation of each year class's log numbers as the projection starts", at_least=0, at_most=3
    )
    draw: str = setting(
        "random", "How replicates get their models from a grid; in-turn ignores weights", choices=("random", "in-turn")
    )
    record_seasons: bool = setting(False, "Record mature biomass against its reference points in every season")


@frozen(kw_only=True)
class AgeStructuredModel(ProjectedModel):
    """Age-structured stocks fished by fleets, through a given history of catch or F."""

    first_year: int = setting(..., "The first year of history; stocks start it unfished")
    last_year: int = setting(..., "The last year of history")
    seasons: tuple[float, ...] = setting((1.0,), "The seasons' lengths, adding to 1", unit="years", above=0)
    areas: tuple[str, ...] = setting(("all",), "The areas' names, in the order of the movement tables")
    stocks: dict[str, Stock] = setting(..., "The populations, by name")
    fleets: dict[str, Fleet] = setting(..., "The fleets, by name")
    indices: dict[str, Index] = setting({}, "The indices of abundance, by name")

    def __attrs_post_init__(self) -> None:
        check_settings(self._past_settings(), self._future_settings())

    def outline(self) -> Outline:
        self._conditioner.check()
        built = self._conditioner.built
        return Outline(
            stocks=tuple(self.stocks),
            history=built.settings.years,
            indices=self.indices,
            catch_error=self.catch_error,
            catch_at_age_error=self.catch_at_age_error,
            assumptions=assumptions(built.settings, self._future_settings(), built.models),
            warnings=unused_settings(built.settings, self._future_settings(), built.models),
            converts_f=True,
        )

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        chosen = Replicates(numbers=replicates, seed=seed, stocks=tuple(self.stocks))
        projection = start_projection(self._conditioner, self._future_settings(), chosen, years)
        return AgeSimulation(projection, tuple(projection.conditioned.history))

    def with_projection(self, settings: ProjectedModel) -> "AgeStructuredModel":
        """This model under another's settings of `ProjectedModel`, for an operating model that wraps it.

        Unless they change `max_f` or the recent years, it shares this one's history and reference points.
        """
        changes = {field.name: getattr(settings, field.name) for field in attrs.fields(ProjectedModel)}
        changes["recent_until"] = self.recent_until | settings.recent_until
        changed = attrs.evolve(self, **changes)
        if all(getattr(changed, name) == getattr(self, name) for name in OF_THE_PAST):
            object.__setattr__(changed, "_conditioner", self._conditioner)
        return changed

    def reference_points(self, *, spr: float = 0.4, replicates: int = 1, seed: int = 1) -> "pd.DataFrame":
        """SSB0, MSY, SSBmsy, Fmsy, F0.1, Fmax and the F at `spr`, by stock and replicate, before any change in R0.

        They hold for the fleets' recent mix. Each F is as its stock measures it, and NaN if the F limit comes first.
        """
        import pandas as pd  # It is slow to import, and a simulation does not need it.

        if not 0 < spr < 1:
            raise InputError(f"is {spr:g}, but must be above 0 and below 1.", "spr")
        chosen = Replicates(numbers=range(replicates), seed=seed, stocks=tuple(self.stocks))
        conditioned = self._conditioner.history_alone(chosen, self.draw)
        columns = {
            "model": conditioned.model_names(),
            "ssb0": conditioned.ssb0(),
            "msy": conditioned.msy.msy,
            "ssb_msy": conditioned.msy.ssb,
            "f_msy": conditioned.msy.f,
            "f_msy_at_limit": conditioned.msy.at_limit,
            "f01": conditioned.yield_curve.f01(),
            "f_max": conditioned.yield_curve.f_max(),
            "f_spr": conditioned.yield_curve.f_at_spr(spr),
        }
        rows = pd.MultiIndex.from_product([list(self.stocks), range(replicates)], names=["stock", "replicate"])
        return pd.DataFrame({name: np.ravel(values) for name, values in columns.items()}, index=rows)

    def is_small(self) -> bool:
        cells = sum(population.cells for population in self._conditioner.built.fishery.populations)
        return cells * len(self.seasons) <= _MOST_CELLS_OF_A_SMALL_MODEL

    @cached_property
    def _conditioner(self) -> Conditioner:
        """It keeps the tables, and whatever else is worth working out only once."""
        return Conditioner(BuiltModel(self._past_settings()))

    def _past_settings(self) -> PastSettings:
        return PastSettings(**{field.name: getattr(self, field.name) for field in attrs.fields(PastSettings)})

    def _future_settings(self) -> FutureSettings:
        return FutureSettings(**{field.name: getattr(self, field.name) for field in attrs.fields(FutureSettings)})


def each_model_once(model: AgeStructuredModel) -> Conditioned:
    """History and reference points with the grid's models in place of replicates, and with no random recruitment."""
    return model._conditioner.each_model_once
