"""What is kept of each simulated year."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, divide
from fishframe.population.engine.annual_cycle import Engine, Year, total
from fishframe.population.engine.discarding.tally import Tally
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.fleet_arrays import Survey


@frozen(kw_only=True, eq=False)
class YearState:
    """One finished year. Numbers are thousands of fish, and catch and biomass are tonnes.

    A link is one metier fishing one stock in one area. A pair is one fleet and one of the stocks that it fishes.
    """

    limited_engine: Engine | None
    """The engine that ran it, if a size limit made that unlike the year's own."""
    first_numbers: Array
    """As `Year.first_numbers`. With its engine, `recruits` and `link_f`, they are enough to run the year again."""
    next_numbers: Array
    """The numbers at the start of the following year, [cell, replicate]."""
    caught: Array
    """The numbers killed by fishing, [cell, replicate]."""
    landed: Array
    """The numbers landed, [cell, replicate]."""
    ssb: Array
    """[stock, replicate]."""
    recruits: Array
    """[stock, replicate]."""
    catch: Array
    """[stock, replicate]."""
    f: Array
    """F as each stock measures it, [stock, replicate]."""
    shortfall: Array
    """The catch that could not be taken even at the F limit, [stock, replicate]."""
    link_f: Array
    """F per year at a selectivity of 1, [season, link, replicate]."""
    link_catch: Array
    """[season, link, replicate]. It is empty in projected years, where nothing reads it."""
    yearly_link_catch: Array
    """[link, replicate]."""
    link_landings: Array
    """The landed part of `link_catch`."""
    yearly_link_landings: Array
    """The landed part of `yearly_link_catch`."""
    over_quota: Array | None
    """The tonnes discarded for lack of quota, [link, replicate]. Only projected years may have it."""
    biomass_by_area: Array
    """As the first season's fishing begins, [stock, area, replicate]. It is empty if there is one area."""
    abundance: Mapping[str, Array]
    """By index, what it sees without error, [replicate]."""
    effort: Array | None
    """A multiple of recent effort, [pair, replicate]. Only projected years have it."""
    choke: Array | None
    """The share of the year in which the stock choked the fleet, [pair, replicate]. Only projected years have it."""
    mature_biomass: Array | None
    """[season, stock, replicate]. Only projected years have it, and only if it was asked for."""
    tac_catch: Array | None = None
    """What the TAC counted, [stock, replicate]. Only a year in which some fleets were advised an effort has it."""
    survivor_factor: Array | None = None
    """The process error that is in `next_numbers`, [cell, replicate]. Only years of history may have it."""


def tonnes(state: YearState, tally: Tally) -> Array:
    """The part of a year's catch that counts for some purpose, [stock, replicate]."""
    if tally.is_whole_catch:
        return state.catch
    return tally.by_stock(state.yearly_link_catch, state.yearly_link_landings)


class ProjectionDetails(NamedTuple):
    """The fields of `YearState` that only a projected year has."""

    effort: Array
    choke: Array
    mature_biomass: Array | None
    limited_engine: Engine | None = None


def year_state(engine: Engine, year: Year, shortfall: Array, projected: ProjectionDetails | None = None) -> YearState:
    """What is kept of a year of history, or of a projected year if its details are given."""
    catch_by_season = [fished.catch for fished in year.seasons]
    caught = total([fished.caught for fished in year.seasons])
    link_catch = np.empty(0) if projected else np.array(catch_by_season)
    yearly_link_catch = total(catch_by_season)
    # Without discards, the arrays of landings are those of the catch, and so cost nothing.
    landed, link_landings, yearly_link_landings = caught, link_catch, yearly_link_catch
    if any(fished.landings is not fished.catch for fished in year.seasons):
        landings_by_season = [fished.landings for fished in year.seasons]
        landed = _numbers_landed(engine, year)
        link_landings = np.empty(0) if projected else np.array(landings_by_season)
        yearly_link_landings = total(landings_by_season)
    over_quota = [fished.over_quota for fished in year.seasons if fished.over_quota is not None]
    return YearState(
        limited_engine=projected.limited_engine if projected else None,
        first_numbers=year.first_numbers,
        next_numbers=engine.next_numbers(year),
        caught=caught,
        landed=landed,
        ssb=year.ssb,
        recruits=year.recruits,
        catch=year.catch,
        f=summary_f(engine, year),
        shortfall=shortfall,
        link_f=np.array([fished.f for fished in year.seasons]),
        link_catch=link_catch,
        yearly_link_catch=yearly_link_catch,
        link_landings=link_landings,
        yearly_link_landings=yearly_link_landings,
        over_quota=total(over_quota) if over_quota else None,
        biomass_by_area=_biomass_by_area(engine, year),
        abundance=_abundances(engine, year),
        effort=projected.effort if projected else None,
        choke=projected.choke if projected else None,
        mature_biomass=projected.mature_biomass if projected else None,
    )


def _numbers_landed(engine: Engine, year: Year) -> Array:
    landed = np.zeros_like(year.end)
    for season, fished in enumerate(year.seasons):
        f = fished.f
        if fished.over_quota is not None:
            f = f * divide(fished.landings, fished.landings + fished.over_quota, 1.0)
        for link, metier in enumerate(engine.link_metiers):
            selectivity = metier.gear.selectivity[season]
            if metier.gear.landed is not None:
                selectivity = selectivity * metier.gear.landed.numbers[season]
            area = engine.area_of_link[link]
            exposure = engine.of_stock(metier.stock, fished.exposure)[area]
            engine.of_stock(metier.stock, landed)[area] += f[link] * selectivity * exposure
    return landed


def _biomass_by_area(engine: Engine, year: Year) -> Array:
    if len(engine.fishery.areas) == 1:
        return np.empty(0)
    by_stock = []
    for stock, population in enumerate(engine.populations):
        numbers = engine.of_stock(stock, year.starts[0])
        by_stock.append((numbers * population.weight[0]).sum(axis=(1, 2)))
    return np.array(by_stock)


def _abundances(engine: Engine, year: Year) -> dict[str, Array]:
    """By index, what it sees in this year, [replicate]."""
    survivors: dict[tuple[int, float], Array] = {}

    def survivors_after(season: int, share: float) -> Array:
        """Many indices look at the same moment."""
        if (season, share) not in survivors:
            survivors[season, share] = year.seasons[season].survivors_after(share, year.starts[season])
        return survivors[season, share]

    def observed(survey: Survey, season: int, numbers: Array) -> Array:
        areas = slice(survey.areas[0], survey.areas[-1] + 1)  # It sees nothing in the others.
        seen = engine.of_stock(survey.stock, numbers)[areas] * survey.per_fish[season, areas]
        return np.asarray(seen.sum(axis=(0, 1, 2)))

    def abundance(survey: Survey) -> Array:
        if survey.season is not None:
            return observed(survey, survey.season, survivors_after(survey.season, survey.into_season))
        if engine.populations[survey.stock].structure.catch_at_mid_season:
            # The exposure to a pulse is of the fish before any is caught, so it is not their mean number.
            lengths = engine.fishery.seasons
            fish_years = [length * survivors_after(season, 0.5) for season, length in enumerate(lengths)]
        else:
            fish_years = [fished.exposure for fished in year.seasons]
        # The fish-years of all seasons add up to the mean numbers over the year.
        return total([observed(survey, season, numbers) for season, numbers in enumerate(fish_years)])

    return {name: abundance(survey) for name, survey in engine.fishery.surveys.items()}


FieldChanges: TypeAlias = Mapping[str, Callable[[Any], Any]]
"""For some fields of `YearState`, by name, a function that gives the new value from the old."""


def lazily_changed(state: YearState, changes: FieldChanges) -> YearState:
    """A year with some of its fields changed, each only when it is first read.

    Of most years of history only the totals are ever read, and the rest would be most of a replicate's memory.
    """
    return cast(YearState, _LazyYearState(state, changes))


class _LazyYearState:
    """Has the fields of a `YearState`, and works each out when it is first read."""

    def __init__(self, original: YearState, changes: FieldChanges) -> None:
        self._original = original
        self._changes = changes

    def __getattr__(self, name: str) -> Any:
        # Python calls this only for an attribute that is not set yet.
        if name.startswith("_"):
            raise AttributeError(name)
        value = getattr(self._original, name)
        if name in self._changes:
            value = self._changes[name](value)
        setattr(self, name, value)
        return value
