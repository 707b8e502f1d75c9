"""The populations and who fishes them, checked and laid out as the kernel wants them."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Positions
from fishframe.base.errors import InputError, require_known, within
from fishframe.components.fleet import Fleet, Metier
from fishframe.components.sampling import Index
from fishframe.population.engine.stock_arrays import Population


@frozen(eq=False)
class Gear:
    """Each is [season, morph, age, lane]. Takes with equal tables share one, which saves the kernel much work."""

    selectivity: Array
    catch_weight: Array


@frozen(kw_only=True, eq=False)
class Take:
    """One metier's fishing on one stock."""

    fleet: int
    stock: int
    areas: tuple[int, ...]
    gear: Gear
    catch: Array
    """Tonnes, [year, season, lane]; NaN where history is given as F."""
    f: Array
    """Per year, [year, season, lane]; NaN where history is given as catch."""
    benchmark_f: Array
    """[season, lane]; NaN if reference points are for the recent mix."""
    intensity: Array
    """Its F in each season as a multiple of its yearly F."""
    catchability: Array | None
    """F per year from a unit of effort, [season], if it was given."""


@frozen(kw_only=True, eq=False)
class Survey:
    """What an index sees."""

    stock: int
    season: int | None
    """Counted from 0; None for a yearly mean."""
    into_season: float
    seen: Array
    """What one fish adds, [season, area, morph, age, lane]."""


@frozen(kw_only=True, eq=False)
class Fishery:
    """Everything about a model that is known before it runs."""

    seasons: Array
    areas: tuple[str, ...]
    populations: Sequence[Population]
    takes: Sequence[Take]
    surveys: Mapping[str, Survey]

    def take(self, lanes: Sequence[Positions], *, with_history: bool = True) -> "Fishery":
        """With a lane for each replicate, given the model that each replicate drew for each stock.

        Past catches and F are most of its size, and can be left out once history is simulated.
        """
        years = slice(None if with_history else 0)
        gears = {
            gear: Gear(gear.selectivity.take(lanes[p], axis=-1), gear.catch_weight.take(lanes[p], axis=-1))
            for gear, p in {one.gear: one.stock for one in self.takes}.items()
        }
        return attrs.evolve(
            self,
            populations=[population.take(drawn) for population, drawn in zip(self.populations, lanes, strict=True)],
            takes=[
                attrs.evolve(
                    one,
                    gear=gears[one.gear],
                    catch=one.catch[years, ..., lanes[one.stock]],
                    f=one.f[years, ..., lanes[one.stock]],
                    benchmark_f=one.benchmark_f[..., lanes[one.stock]],
                )
                for one in self.takes
            ],
            surveys={
                name: attrs.evolve(survey, seen=survey.seen.take(lanes[survey.stock], axis=-1))
                for name, survey in self.surveys.items()
            },
        )


def build_fishery(
    populations: Sequence[Population],
    fleets: Mapping[str, Fleet],
    indices: Mapping[str, Index],
    seasons: Array,
    areas: tuple[str, ...],
    history: range,
) -> Fishery:
    """An empty `history` gives the schedules alone."""
    takes = []
    for position, (fleet_name, fleet) in enumerate(fleets.items()):
        for metier_name, metier in fleet.metiers.items():
            with within(f"fleets.{fleet_name}.metiers.{metier_name}"):
                takes += _takes(position, metier, populations, seasons, areas, history)
    gears: dict[tuple[int, bytes, bytes], Gear] = {}
    for k, one in enumerate(takes):
        tables = (one.stock, one.gear.selectivity.tobytes(), one.gear.catch_weight.tobytes())
        takes[k] = attrs.evolve(one, gear=gears.setdefault(tables, one.gear))
    surveys = {}
    for name, index in indices.items():
        with within(f"indices.{name}"):
            surveys[name] = _survey(index, populations, len(seasons), areas)
    return Fishery(seasons=seasons, areas=areas, populations=populations, takes=takes, surveys=surveys)


def _takes(
    fleet: int, metier: Metier, populations: Sequence[Population], seasons: Array, areas: tuple[str, ...], years: range
) -> list[Take]:
    stocks = [population.name for population in populations]
    require_known("stock", metier.selectivity, stocks, "selectivity")
    require_known("area", metier.areas, areas, "areas")
    shares = metier._shares(seasons)

    takes = []
    for name, selectivity in metier.selectivity.items():
        models = populations[stocks.index(name)].models
        catch = f = np.empty((0, len(seasons), len(models)))
        if years:
            catch, f = np.stack([metier.history(name, model, years, seasons) for model in models], axis=-1)
        benchmarks = [metier.benchmark_f(name, model) for model in models]
        with within(f"selectivity.{name}"):
            gear = Gear(*populations[stocks.index(name)].selected(selectivity))
        takes.append(
            Take(
                fleet=fleet,
                stock=stocks.index(name),
                areas=tuple(k for k, area in enumerate(areas) if area in (metier.areas or areas)),
                gear=gear,
                catch=catch,
                f=f,
                benchmark_f=np.stack([np.nan * seasons if given is None else given for given in benchmarks], axis=-1),
                intensity=shares / seasons,
                catchability=metier.catchability[name] * shares / seasons if name in metier.catchability else None,
            )
        )
    return takes


def _survey(index: Index, populations: Sequence[Population], seasons: int, areas: tuple[str, ...]) -> Survey:
    stocks = [population.name for population in populations]
    require_known("stock", [index.stock], stocks, "stock")
    require_known("area", index.areas, areas, "areas")
    if index.season is not None and index.season > seasons:
        raise InputError(f"is {index.season}, but the year has seasons 1 to {seasons}.", "season")
    population = populations[stocks.index(index.stock)]
    with within("selectivity"):
        seen, mid_season_weight = population.selected(index.selectivity)
    if index.units == "biomass":
        seen = seen * (mid_season_weight if index.season is None or index.into_season else population.weight)
    looks_there = np.array([area in (index.areas or areas) for area in areas])
    return Survey(
        stock=stocks.index(index.stock),
        season=None if index.season is None else index.season - 1,
        into_season=index.into_season,
        seen=seen[:, None] * looks_there[:, None, None, None],
    )
