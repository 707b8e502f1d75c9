"""The populations, and the metiers and indices that take or see them, as checked arrays.

The last axis of each array is the model of the stock's grid. After `for_replicates` it is the replicate.
"""

from collections.abc import Collection, Mapping, Sequence

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError, require_known, within
from fishframe.components.fleet import Fleet, Metier, shares_by_season
from fishframe.components.sampling import Index
from fishframe.components.selectivity import Selectivity
from fishframe.components.values.discards import Discards
from fishframe.population.engine.discarding.fates import Landed, fates_of
from fishframe.population.engine.stock_arrays import MID_SEASON, Population


@frozen(eq=False)
class Gear:
    """What a metier kills of one stock. Metiers with equal tables share one gear, which saves the kernel much work."""

    selectivity: Array
    """[season, morph, age, model]."""
    catch_weight: Array
    """The mean weight of the fish selected, in kilograms, [season, morph, age, model]."""
    landed: Landed | None = None
    """It is None if the metier lands all that it kills."""

    def for_replicates(self, drawn_models: Positions) -> "Gear":
        landed = None if self.landed is None else self.landed.for_replicates(drawn_models)
        return Gear(self.selectivity.take(drawn_models, axis=-1), self.catch_weight.take(drawn_models, axis=-1), landed)


@frozen(kw_only=True, eq=False)
class MetierOnStock:
    """One metier's fishing on one stock. A metier that takes three stocks has three of these."""

    fleet: int
    stock: int
    areas: tuple[int, ...]
    selectivity: Selectivity | None = None
    """The setting from which its gear was built, if there was one."""
    gear: Gear
    catch: Array
    """Its history in tonnes, [year, season, model]. It is NaN where history is given as F."""
    f: Array
    """Its history as F per year, [year, season, model]. It is NaN where history is given as catch."""
    benchmark_f: Array
    """Its F in the mix that reference points are for, [season, model]. It is NaN if that is the recent mix."""
    intensity: Array
    """Its F in each season as a multiple of its yearly F, [season]."""
    catchability: Array | None
    """F per year from one unit of effort, [season], if a catchability was given."""
    history_is_landings: bool = False
    """Whether `catch` holds its landings, without its dead discards."""
    discards: Discards | None = None
    """The settings from which its gear was built, if it has any."""
    size_limit: Array | None = None
    """The length below which its gear lands nothing this year, in centimetres, [replicate]. Zero sets none."""


@frozen(kw_only=True, eq=False)
class Survey:
    """What an index of abundance sees."""

    stock: int
    season: int | None
    """It is counted from 0, and is None for the mean over the year."""
    into_season: float
    """The share of that season that passes first."""
    per_fish: Array
    """What one fish adds to the index, [season, area, morph, age, model]."""
    selected: Array
    """The share of the fish that it sees where it looks, whatever they weigh, [season, morph, age, model]."""
    areas: tuple[int, ...]
    selectivity: Selectivity | None
    """The setting from which `selected` was built."""

    def for_replicates(self, drawn_models: Positions) -> "Survey":
        per_fish = self.per_fish.take(drawn_models, axis=-1)
        return attrs.evolve(self, per_fish=per_fish, selected=self.selected.take(drawn_models, axis=-1))


@frozen(kw_only=True, eq=False)
class Fishery:
    """Everything about a model that is known before it runs."""

    seasons: Array
    """The seasons' lengths in years."""
    areas: tuple[str, ...]
    populations: Sequence[Population]
    metiers: Sequence[MetierOnStock]
    surveys: Mapping[str, Survey]

    def for_replicates(self, drawn_models: Sequence[Positions], *, with_history: bool = True) -> "Fishery":
        """The fishery with the replicate as its last axis. `drawn_models` has, by stock, each replicate's model.

        Past catches and F are most of its size, and can be left out once history is simulated.
        """
        populations = [
            population.for_replicates(drawn) for population, drawn in zip(self.populations, drawn_models, strict=True)
        ]
        surveys = {name: survey.for_replicates(drawn_models[survey.stock]) for name, survey in self.surveys.items()}
        metiers = self._metiers_for_replicates(drawn_models, with_history)
        return attrs.evolve(self, populations=populations, metiers=metiers, surveys=surveys)

    def weighing_landings(self, chosen: Collection[int]) -> "Fishery":
        """A fishery in which the discards of the metiers at these positions weigh nothing, for a quota on landings."""
        new_gears: dict[Gear, Gear] = {}
        metiers = list(self.metiers)
        for position in chosen:
            gear = metiers[position].gear
            if gear.landed is not None:
                if gear not in new_gears:
                    new_gears[gear] = Gear(gear.selectivity, gear.catch_weight * gear.landed.mass)
                metiers[position] = attrs.evolve(metiers[position], gear=new_gears[gear])
        return attrs.evolve(self, metiers=metiers)

    def _metiers_for_replicates(self, drawn_models: Sequence[Positions], with_history: bool) -> list[MetierOnStock]:
        years = slice(None) if with_history else slice(0)
        new_gears: dict[Gear, Gear] = {}  # Metiers that share a gear must go on sharing it.
        metiers = []
        for metier in self.metiers:
            drawn = drawn_models[metier.stock]
            if metier.gear not in new_gears:
                new_gears[metier.gear] = metier.gear.for_replicates(drawn)
            by_replicate = attrs.evolve(
                metier,
                gear=new_gears[metier.gear],
                catch=metier.catch[years, ..., drawn],
                f=metier.f[years, ..., drawn],
                benchmark_f=metier.benchmark_f[..., drawn],
            )
            metiers.append(by_replicate)
        return metiers


@frozen(kw_only=True, eq=False)
class FisheryBuilder:
    """Checks fleets and indices against these populations, and turns them into arrays."""

    populations: Sequence[Population]
    seasons: Array
    """The seasons' lengths in years."""
    areas: tuple[str, ...]
    history: range
    """The years for which the metiers' catch or F is wanted. If it is empty, the fishery has schedules alone."""

    def build(self, fleets: Mapping[str, Fleet], indices: Mapping[str, Index]) -> Fishery:
        metiers = []
        for position, (fleet_name, fleet) in enumerate(fleets.items()):
            for metier_name, metier in fleet.metiers.items():
                with within(f"fleets.{fleet_name}.metiers.{metier_name}"):
                    metiers += self._metier_on_each_stock(position, metier)
        surveys = {}
        for name, index in indices.items():
            with within(f"indices.{name}"):
                surveys[name] = self._survey(index)
        return Fishery(
            seasons=self.seasons,
            areas=self.areas,
            populations=self.populations,
            metiers=_with_shared_gears(metiers),
            surveys=surveys,
        )

    @property
    def _stock_names(self) -> list[str]:
        return [population.name for population in self.populations]

    def _metier_on_each_stock(self, fleet: int, metier: Metier) -> list[MetierOnStock]:
        stock_names = self._stock_names
        require_known("stock", metier.selectivity, stock_names, "selectivity")
        require_known("area", metier.areas, self.areas, "areas")
        shares = shares_by_season(metier, self.seasons)
        areas = tuple(position for position, area in enumerate(self.areas) if area in (metier.areas or self.areas))

        on_each_stock = []
        for stock_name, selectivity in metier.selectivity.items():
            stock = stock_names.index(stock_name)
            population = self.populations[stock]
            catch, f = self._history_of(metier, population)
            benchmark_f = self._benchmark_f(metier, population)
            with within(f"selectivity.{stock_name}"):
                at_age, catch_weight = population.selected(selectivity)
            fates = fates_of(metier, population, catch_weight)
            catchability = None
            if stock_name in metier.catchability:
                catchability = metier.catchability[stock_name] * shares / self.seasons
            on_stock = MetierOnStock(
                fleet=fleet,
                stock=stock,
                areas=areas,
                selectivity=selectivity,
                gear=Gear(at_age, catch_weight) if fates is None else Gear(*fates.of_the_killed(at_age)),
                catch=catch,
                f=f,
                benchmark_f=benchmark_f,
                intensity=shares / self.seasons,
                catchability=catchability,
                history_is_landings=stock_name in metier.landings,
                discards=metier.discards.get(stock_name),
            )
            on_each_stock.append(on_stock)
        return on_each_stock

    def _history_of(self, metier: Metier, population: Population) -> tuple[Array, Array]:
        """The metier's catch and its F, each [year, season, model]."""
        if not self.history:
            no_years = np.empty((0, len(self.seasons), len(population.models)))
            return no_years, no_years
        by_model = [metier.history(population.name, model, self.history, self.seasons) for model in population.models]
        catch, f = np.stack(by_model, axis=-1)
        return catch, f

    def _benchmark_f(self, metier: Metier, population: Population) -> Array:
        """[season, model], with NaN where the metier gives none."""
        by_model = []
        for model in population.models:
            f = metier.benchmark_f(population.name, model)
            by_model.append(np.nan * self.seasons if f is None else f)
        return np.stack(by_model, axis=-1)

    def _survey(self, index: Index) -> Survey:
        require_known("stock", [index.stock], self._stock_names, "stock")
        require_known("area", index.areas, self.areas, "areas")
        if index.season is not None and index.season > len(self.seasons):
            raise InputError(f"is {index.season}, but the year has seasons 1 to {len(self.seasons)}.", "season")
        stock = self._stock_names.index(index.stock)
        population = self.populations[stock]
        with within("selectivity"):
            into_season = MID_SEASON if index.season is None else index.into_season
            per_fish, weight = population.selected(index.selectivity, into_season)
        selected = per_fish
        if index.units == "biomass":
            per_fish = per_fish * (population.weight if index.stock_weights else weight)
        covers_area = np.array([area in (index.areas or self.areas) for area in self.areas])
        return Survey(
            stock=stock,
            season=None if index.season is None else index.season - 1,
            into_season=index.into_season,
            per_fish=per_fish[:, None] * covers_area[:, None, None, None],
            selected=selected,
            areas=tuple(np.flatnonzero(covers_area).tolist()),
            selectivity=index.selectivity,
        )


def _with_shared_gears(metiers: Sequence[MetierOnStock]) -> list[MetierOnStock]:
    """The metiers, of which those with equal tables on a stock now hold the same `Gear`."""
    gears: dict[tuple[int | bytes, ...], Gear] = {}
    sharing = []
    for metier in metiers:
        arrays = [metier.gear.selectivity, metier.gear.catch_weight, *(metier.gear.landed or ())]
        tables = (metier.stock, *(array.tobytes() for array in arrays))
        first_such_gear = gears.setdefault(tables, metier.gear)
        sharing.append(metier if first_such_gear is metier.gear else attrs.evolve(metier, gear=first_such_gear))
    return sharing
