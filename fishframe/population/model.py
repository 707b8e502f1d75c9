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

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.settings import setting
from fishframe.components.fleet import Fleet
from fishframe.components.operating_model import OperatingModel, Outline, Simulation
from fishframe.components.sampling import Index, ObservationError
from fishframe.components.stock import Stock
from fishframe.components.values.changes import Change, FutureChanges
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.population.by_area import areas as by_area
from fishframe.population.by_area.simulation import AreaProjection, start_by_area
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.conditioner import Conditioner
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.future.checks import future_assumptions, future_changes, require_effect
from fishframe.population.future.projection import start_projection
from fishframe.population.future.unfished import unfished_assumptions, unfished_past
from fishframe.population.sampling.composition import sampling_frames
from fishframe.population.simulation import AgeSimulation
from fishframe.population.specification.assumptions import assumptions, unused_settings
from fishframe.population.specification.building import BuiltModel
from fishframe.population.specification.catch_basis import BASES, LANDINGS, on_landings
from fishframe.population.specification.checks import check_settings
from fishframe.population.specification.discards import discard_assumptions, discard_warnings
from fishframe.population.specification.further_advice import followers_of_advice, why_no_size_limit
from fishframe.population.specification.settings import FutureSettings, PastSettings
from fishframe.population.specification.units import doubts_on_units

if TYPE_CHECKING:
    import pandas as pd

OF_THE_PAST = ("max_f", "recent_years", "recent_until", "tac_on", "reference_points_on", "data_on", "release_survival")
"""The settings of `ProjectedModel` on which history or the reference points depend."""

_MOST_CELLS_OF_A_SMALL_MODEL = 64
"""It counts every age class of every morph, area and stock, once for each season."""


@fills_in_new_fields
@frozen(kw_only=True)
class ProjectedModel(OperatingModel):
    """The settings of an age-structured model that do not describe its stocks, fleets or history.

    Examples
    --------
    Every age-structured model has these settings.

    >>> import fishframe as ff
    >>> settings = {"operating_model.future_recruitment": "deterministic"}
    >>> model = ff.load_study(ff.new_study("demo.toml", force=True), settings).operating_model
    >>> isinstance(model, ff.ProjectedModel), model.future_recruitment
    (True, 'deterministic')
    """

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
    shift_reference_points: bool = setting(
        False, "Whether the reference points follow R0, the changes and future schedules, or keep their past values"
    )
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
    record_ssb_f0: bool = setting(False, "Record SSB without fishing. A metric or a target that needs it does so too")
    changes: tuple[Change, ...] = setting((), "Changes that start in a projected year, and leave history as it was")

    def for_projection(self, options: ProjectionOptions) -> OperatingModel:
        model = self
        if options.future_recruitment is not None and options.effort_sigma == 0:
            # All chance is to be taken out of the future, so there is no sigma left to change.
            kept = tuple(change for change in self.changes if change.of != "recruitment_sigma")
            model = attrs.evolve(self, changes=kept) if kept != self.changes else self
        return OperatingModel.for_projection(model, options)

    tac_on: str | dict[str, str] = setting(
        "catch", "What a TAC counts: all the fish killed, or the landings; for all stocks or by stock", choices=BASES
    )
    reference_points_on: str | dict[str, str] | None = setting(
        None, "Which of those is the yield in MSY, F0.1 and Fmax; by default as tac_on", choices=BASES
    )
    data_on: str | dict[str, str] | None = setting(
        None, "Which of those the reported catch and catch at age show; by default as tac_on", choices=BASES
    )
    release_survival: dict[str, float] = setting(
        {}, "By stock, the survival of undersized fish from metiers that state no discards", at_least=0, at_most=1
    )

    def projection_basis(self, stock: str) -> ProjectionBasis:
        basis = super().projection_basis(stock)
        return attrs.evolve(basis, tac_on=LANDINGS) if any(on_landings([stock], self.tac_on)) else basis


@frozen(kw_only=True)
class AgeStructuredModel(ProjectedModel):
    """Age-structured stocks fished by fleets, through a given history of catch or F.

    Examples
    --------
    >>> import fishframe as ff
    >>> cod = ff.TableStock(
    ...     first_age=1,
    ...     last_age=4,
    ...     natural_mortality=0.2,
    ...     weight=[0.5, 1, 2, 3],
    ...     maturity=[0, 0.5, 1, 1],
    ...     recruitment=ff.BevertonHolt(ssb0=20_000, steepness=0.8),
    ... )
    >>> nets = ff.Metier(selectivity={"cod": ff.LogisticSelectivity(at_50=2, at_95=3)}, catch={"cod": [1000] * 10})
    >>> model = ff.AgeStructuredModel(
    ...     first_year=2016,
    ...     last_year=2025,
    ...     stocks={"cod": cod},
    ...     fleets={"coastal": ff.QuotaFleet(metiers={"nets": nets})},
    ... )
    >>> round(model.reference_points()["msy"].item())
    1672
    """

    first_year: int = setting(..., "The first year of history; by default stocks start it unfished")
    last_year: int = setting(..., "The last year of history")
    seasons: tuple[float, ...] = setting((1.0,), "The seasons' lengths, adding to 1", unit="years", above=0)
    areas: tuple[str, ...] = setting(("all",), "The areas' names, in the order of the movement tables")
    stocks: dict[str, Stock] = setting(..., "The populations, by name")
    fleets: dict[str, Fleet] = setting(..., "The fleets, by name")
    indices: dict[str, Index] = setting({}, "The indices of abundance, by name")
    management_areas: dict[str, tuple[str, ...]] = setting(
        {}, "The areas of each, if TACs, data and advice are by area and not by stock"
    )

    def __attrs_post_init__(self) -> None:
        if self.management_areas:
            by_area.check_areas(self.management_areas, self.areas, self.indices)
        check_settings(self._past_settings(), self._future_settings())
        if self.management_areas:
            by_area.check_fleets(self._past_settings(), self._future_settings())

    def outline(self) -> Outline:
        self._conditioner.check()
        built = self._conditioner.built
        future = self._future_settings()
        require_effect(built, future)
        indices = built.settings.indices
        if self.management_areas:
            by_area.check_stocks(built.models)
            indices = {name: attrs.evolve(indices[name], stock=index.stock) for name, index in self.indices.items()}
        outline = Outline(
            stocks=tuple(self.stocks),
            history=built.settings.years,
            indices=indices,
            given_replicates=built.given.given_replicates(),
            catch_error=self.catch_error,
            catch_at_age_error=self.catch_at_age_error,
            assumptions=(
                *assumptions(built.settings, future, built.models),
                *built.given.assumptions(),
                *self._conditioner.agreement.assumptions,
                *future_assumptions(built, future),
                *unfished_assumptions(built, future),
                *discard_assumptions(built.settings, built.fishery),
            ),
            warnings=(
                *unused_settings(built.settings, future, built.models),
                *built.given.warnings(),
                *self._conditioner.agreement.warnings,
                *doubts_on_units(built),
                *discard_warnings(built.settings, built.fishery),
            ),
            converts_f=True,
            fleets=followers_of_advice(built.settings, self.exempt_fleets),
            why_no_size_limit=why_no_size_limit(built.settings, built.models),
            changes=self._changes,
            true_parts=("ssb", "last_ssb", "f", "at_age"),
            sampling_frames=sampling_frames(built.settings, built.models),
        )
        return by_area.outline_by_area(outline, self.management_areas) if self.management_areas else outline

    def start(self, replicates: Sequence[int], seed: int, years: int) -> Simulation:
        chosen = Replicates(numbers=replicates, seed=seed, stocks=tuple(self.stocks))
        if self.management_areas:
            return self._start_by_area(chosen, years)
        projection = start_projection(self._conditioner, self._future_settings(), self._changes, chosen, years)
        return AgeSimulation(projection, tuple(projection.conditioned.history))

    def with_projection(self, settings: ProjectedModel) -> "AgeStructuredModel":
        """Give this model under another's settings of `ProjectedModel`, for an operating model that wraps it.

        Parameters
        ----------
        settings
            The model whose settings are taken.

        Returns
        -------
        AgeStructuredModel
            Unless those settings change `max_f` or the recent years, it shares this one's history and reference points.
        """
        changes = {field.name: getattr(settings, field.name) for field in attrs.fields(ProjectedModel)}
        changes["recent_until"] = self.recent_until | settings.recent_until
        changed = attrs.evolve(self, **changes)
        if all(getattr(changed, name) == getattr(self, name) for name in OF_THE_PAST):
            object.__setattr__(changed, "_conditioner", self._conditioner)
        if changed.changes:
            object.__setattr__(changed, "_wrapper", settings)
        return changed

    def reference_points(self, *, spr: float = 0.4, replicates: int = 1, seed: int = 1) -> "pd.DataFrame":
        """Work out the reference points for the fleets' recent mix, before any change in R0.

        Parameters
        ----------
        spr
            The share of unfished spawning per recruit at which an F is wanted.
        replicates
            The number of replicates. They can differ, for example where a stock is a grid of models.
        seed
            The seed of the random numbers.

        Returns
        -------
        pandas.DataFrame
            SSB0, MSY, SSBmsy, Fmsy, F0.1, Fmax and the F at `spr`, by stock and replicate. Each F is as its stock
            measures it, and is NaN if the limit on F comes first.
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

    def projection_basis(self, stock: str) -> ProjectionBasis:
        bycatch_fleets = tuple(name for name, fleet in self.fleets.items() if stock in fleet.bycatch_f)
        return attrs.evolve(super().projection_basis(stock), bycatch_fleets=bycatch_fleets)

    def is_small(self) -> bool:
        cells = sum(population.cells for population in self._conditioner.built.fishery.populations)
        return cells * len(self.seasons) <= _MOST_CELLS_OF_A_SMALL_MODEL

    @cached_property
    def _conditioner(self) -> Conditioner:
        """It keeps the tables, and whatever else is worth working out only once."""
        return Conditioner(BuiltModel(self._past_settings()), replays_history=bool(self.management_areas))

    @cached_property
    def _wrapper(self) -> ProjectedModel | None:
        """The model that wraps this one, if any. It knows how many steps make a year."""
        return None

    @cached_property
    def _changes(self) -> FutureChanges:
        if not self.changes:
            return FutureChanges(shift_reference_points=self.shift_reference_points)
        basis = (self._wrapper or self).projection_basis(next(iter(self.stocks)))
        changes = future_changes(self._conditioner.built, self._future_settings(), basis.steps_a_year)
        ages_of_areas = dict.fromkeys(self.management_areas, next(iter(changes.ages.values())))
        return attrs.evolve(changes, ages={**ages_of_areas, **changes.ages})

    def _start_by_area(self, replicates: Replicates, years: int) -> Simulation:
        built = self._conditioner.built
        by_area.check_stocks(built.models)
        changes = attrs.evolve(self._changes, listed=by_area.changes_by_stock(self.changes, replicates.stocks))
        shared = AreaProjection(
            built=built,
            projection=start_projection(self._conditioner, self._future_settings(), changes, replicates, years),
            areas=self.management_areas,
            area_of_index={name: index.stock for name, index in self.indices.items()},
        )
        return start_by_area(shared)

    def _past_settings(self) -> PastSettings:
        values = {field.name: getattr(self, field.name) for field in attrs.fields(PastSettings)}
        if self.management_areas:
            values["indices"] = by_area.indices_by_stock(self.indices, self.management_areas, list(self.stocks))
        return PastSettings(**values)

    def _future_settings(self) -> FutureSettings:
        return FutureSettings(**{field.name: getattr(self, field.name) for field in attrs.fields(FutureSettings)})


def ssb_f0_of_each_model(model: AgeStructuredModel) -> Array:
    """SSB without fishing in the history of `each_model_once`, [year, stock, model]."""
    return unfished_past(model._conditioner.built, each_model_once(model)).ssb


def each_model_once(model: AgeStructuredModel) -> Conditioned:
    """History and reference points with the grid's models in place of replicates, and with no random recruitment."""
    return model._conditioner.each_model_once
