"""The age-structured engine: one year in the life of every population, in every replicate.

In each season fish move, recruits arrive, fish spawn if it is their season, and then the kernel applies fishing and
natural mortality together. At the end of the year every fish moves up one age class.

Numbers of fish are held as [cell, replicate], where cells run through stock, area, morph and age in that order.
F and catch are held as [link, replicate], where a link is one metier fishing one stock in one area.
"""

import copy
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import evolve, frozen

from fishframe.base.arrays import Array, Positions
from fishframe.population.engine.discarding.tally import Tally
from fishframe.population.engine.discarding.weighing import weigher_of
from fishframe.population.engine.fleet_arrays import Fishery
from fishframe.population.engine.kernel_layout import KernelLayout
from fishframe.population.engine.stock_arrays import Population

TOLERANCE = 1e-9
"""How closely, in proportion, the kernel meets a quota."""
NEGLIGIBLE = 100 * TOLERANCE
"""A relative difference below this comes from the solver, and not from anything that the fleets did."""
_WHOLE_CATCH: tuple[bool, ...] = ()
_MOST_PASSES = 100
"""A season is fished at most this often in the search for recruits that agree with the SSB that its fishing leaves."""


class FishedSeason(NamedTuple):
    """What one season's fishing did."""

    survivors: Array
    """Thousands of fish, [cell, replicate]."""
    exposure: Array
    """Fish-years at risk, which are the mean numbers times the season's length, [cell, replicate]."""
    caught: Array
    """Thousands of fish, [cell, replicate]."""
    catch: Array
    """Tonnes killed, [link, replicate]."""
    f: Array
    """F per year at a selectivity of 1, [link, replicate]."""
    counted: Array
    """The tonnes that counted against the quotas, [link, replicate]."""
    landings: Array
    """Tonnes, [link, replicate]. It is the very same array as `catch` if no link can discard."""
    over_quota: Array | None = None
    """The tonnes that were fit to land, but were discarded for lack of quota, [link, replicate]."""

    def survivors_after(self, share: float, start: Array) -> Array:
        """The numbers that are left once a share of the season has passed, given the numbers at its start."""
        if share == 0:
            return start
        if share == 0.5:  # This is the usual case, and square roots are a tenth of the work of powers.
            return np.sqrt(start) * np.sqrt(self.survivors)
        return start ** (1 - share) * self.survivors**share


class Quotas(NamedTuple):
    """The limits on one season's catch, and whose fishing they stop."""

    tonnes: Array
    """[quota, replicate]. It is infinite where there is no limit."""
    quota_of_link: Positions
    """The quota against which each link's catch counts."""
    group_of_quota: Positions
    """All the links of a group are scaled down together, so the group stops at the first quota that it reaches."""
    on_landings: tuple[bool, ...] = ()
    """For each link, whether only its landings count. If this is empty, the whole catch of every link does."""


@frozen(kw_only=True, eq=False)
class Year:
    """One simulated year, season by season."""

    first_numbers: Array
    """The numbers from which it was run, before any fish moved or recruited, [cell, replicate]."""
    starts: Sequence[Array]
    """The numbers as each season's fishing begins, each [cell, replicate]."""
    seasons: Sequence[FishedSeason]
    end: Array
    """The numbers at the end of the year, before the fish age, [cell, replicate]."""
    ssb: Array
    """Tonnes, [stock, replicate]."""
    recruits: Array
    """Thousands of fish, [stock, replicate]."""
    catch: Array
    """Tonnes killed, [stock, replicate]."""

    def tonnes(self, tally: Tally) -> Array:
        """The part of the catch that counts for some purpose, [stock, replicate]."""
        if tally.is_whole_catch:
            return self.catch
        catch = total([fished.catch for fished in self.seasons])
        return tally.by_stock(catch, total([fished.landings for fished in self.seasons]))


Recruits: TypeAlias = Callable[[int, Array | None], Array]
"""Gives a stock's recruits in this year. It is told the stock, and this year's SSB if the recruits come from it."""

Harvest: TypeAlias = Callable[[int, Array], FishedSeason]
"""Fishes for one season. It is told the season, and the numbers at its start.

It may be asked for the same season again, with other numbers. The last answer then counts.
"""


class Engine:
    """The dynamics of a fishery whose tables are by replicate. It holds no numbers of fish: they are passed in."""

    def __init__(self, fishery: Fishery) -> None:
        layout = KernelLayout(fishery)
        self.fishery = fishery
        self.populations = fishery.populations
        self.replicates = layout.replicates
        self.cells = layout.cells

        self.metier_of_link: Positions = np.array([link.metier for link in layout.links], dtype=np.intp)
        """For each link, a position in `fishery.metiers`."""
        self.stock_of_link: Positions = np.array([link.stock for link in layout.links], dtype=np.intp)
        self.area_of_link: Positions = np.array([link.area for link in layout.links], dtype=np.intp)
        self.link_metiers = [fishery.metiers[link.metier] for link in layout.links]
        """The metier of each link."""
        self.peak_selectivity: Array = np.array(
            [metier.gear.selectivity.max(axis=(0, 1, 2)) for metier in self.link_metiers]
        )
        """The highest selectivity in any season, morph and age, [link, replicate]."""

        self._cells_of_stock = layout.cells_of_stocks()
        self._links_of_stock = layout.links_of_stocks()
        self._weigher = weigher_of([metier.gear for metier in self.link_metiers], layout.cells_of_links())
        self._kernels = {_WHOLE_CATCH: layout.season_kernels()}
        """A kernel for each season, by `Quotas.on_landings`."""

    @cached_property
    def first_links(self) -> list[Positions]:
        """By stock, the first link of each metier that fishes it."""
        _, links = np.unique(self.metier_of_link, return_index=True)
        return [links[self.stock_of_link[links] == stock] for stock in range(len(self.populations))]

    @cached_property
    def recruits_arrive(self) -> list[list[bool]]:
        """By stock and season, whether any recruits arrive."""
        return [np.any(population.settlement, axis=(1, 2, 3)).tolist() for population in self.populations]

    @cached_property
    def spawning_their_catch(self) -> list[list[int]]:
        """By season, the stocks that spawn during it, and whose recruits can then be caught in it."""
        return [
            [stock for stock, population in enumerate(self.populations) if _spawns_its_catch(population, season)]
            for season in range(len(self.fishery.seasons))
        ]

    def with_settlement(self, populations: Sequence[Population]) -> "Engine":
        """The engine of populations that differ from these only in `settlement`, which the kernels do not read."""
        engine = copy.copy(self)
        engine.fishery = evolve(self.fishery, populations=populations)
        engine.populations = populations
        for from_settlement in ("recruits_arrive", "spawning_their_catch"):
            vars(engine).pop(from_settlement, None)
        return engine

    def of_stock(self, stock: int, by_cell: Array) -> Array:
        """One stock's part of an array [cell, replicate], as a view [area, morph, age, replicate]."""
        return by_cell[self._cells_of_stock[stock]].reshape(self.populations[stock].shape)

    def stock_of_cell(self) -> Positions:
        """The stock to which each cell belongs."""
        cell_counts = [population.cells for population in self.populations]
        return np.repeat(np.arange(len(cell_counts)), cell_counts)

    def fish(self, season: int, numbers: Array, max_f: Array, quotas: Quotas, scale: Array) -> FishedSeason:
        """Fish for one season at `max_f` [link, replicate], scaled down in each group until it exceeds no quota.

        `scale` [group, replicate] holds a first guess at each group's share of `max_f`, and receives the solution.
        """
        tonnes, quota_of_link, group_of_quota, on_landings = quotas
        if on_landings not in self._kernels:
            self._add_kernels(on_landings)
        survivors, exposure, caught, counted, _ = self._kernels[on_landings][season].fish(
            numbers, max_f, tonnes, quota_of_link, group_of_quota, scale, TOLERANCE
        )
        f = max_f * scale[group_of_quota[quota_of_link]]
        catch = landings = counted
        if self._weigher is not None:
            catch, landings = self._weigher.weigh(season, f, exposure, counted)
        return FishedSeason(survivors, exposure, caught, catch, f, counted, landings)

    def _add_kernels(self, on_landings: tuple[bool, ...]) -> None:
        chosen = set(self.metier_of_link[list(on_landings)].tolist())
        self._kernels[on_landings] = KernelLayout(self.fishery.weighing_landings(chosen)).season_kernels()

    def harvest_at(self, f: Array) -> Harvest:
        """The harvest that applies F [season, link, replicate] with no quota."""
        quota_of_link = np.zeros(len(self.link_metiers), dtype=np.intp)
        no_limit = Quotas(np.full((1, self.replicates), np.inf), quota_of_link, quota_of_link[:1])
        full_scale = np.ones((1, self.replicates))
        return lambda season, numbers: self.fish(season, numbers, f[season], no_limit, full_scale)

    def run_year(self, numbers: Array, recruits: Recruits, harvest: Harvest) -> Year:
        """Run one year from `numbers` [cell, replicate], in which the first age class is still empty."""
        spawning = _Spawning(self, recruits)
        first_numbers = numbers
        numbers = numbers.copy()
        starts = []
        seasons = []
        has_areas = len(self.fishery.areas) > 1
        for season in range(len(self.fishery.seasons)):
            if has_areas:
                self._move(season, numbers, at_end=False)
            spawning.before_fishing(season, numbers)
            fished = spawning.fish(season, numbers, harvest)
            starts.append(numbers)
            seasons.append(fished)
            numbers = fished.survivors.copy()
            spawning.after_fishing(season, starts[-1], fished, numbers)
            if has_areas:
                self._move(season, numbers, at_end=True)

        link_catch = total([fished.catch for fished in seasons])
        catch = np.array([link_catch[links].sum(axis=0) for links in self._links_of_stock])
        return Year(
            first_numbers=first_numbers,
            starts=starts,
            seasons=seasons,
            end=numbers,
            ssb=spawning.ssb,
            recruits=spawning.born,
            catch=catch,
        )

    def mature_biomass(self, year: Year) -> Array:
        """Tonnes of mature fish at the start of each season, [season, stock, replicate].

        In the spawning season it is the SSB, which may count only some areas and be taken later in the season.
        """
        biomass = np.empty((len(year.starts), *year.ssb.shape))
        for stock, population in enumerate(self.populations):
            for season, numbers in enumerate(year.starts):
                by_class = self.of_stock(stock, numbers) * population.mature_weight[season]
                biomass[season, stock] = by_class.sum(axis=(0, 1, 2))
            if not population.structure.spawns_all_year:
                biomass[population.spawning_season, stock] = year.ssb[stock]
        return biomass

    def next_numbers(self, year: Year) -> Array:
        """The numbers with which the next year starts, [cell, replicate]. Every fish is one age class older."""
        numbers = np.empty_like(year.end)
        for stock, population in enumerate(self.populations):
            before = self.of_stock(stock, year.end)
            after = self.of_stock(stock, numbers)
            after[:, :, 0] = 0.0
            after[:, :, 1:] = before[:, :, :-1]
            if population.structure.plus_group:
                after[:, :, -1] += before[:, :, -1]
        return numbers

    def _move(self, season: int, numbers: Array, at_end: bool) -> None:
        """Move, in place, the fish of those stocks that move at this end of the season."""
        for stock, population in enumerate(self.populations):
            if population.movement is not None and population.structure.moves_at_end == at_end:
                fish = self.of_stock(stock, numbers)
                # The letters stand for from, to, morph, age and replicate.
                fish[...] = np.einsum("fmar,maftr->tmar", fish, population.movement[season])


class _Spawning:
    """The spawning and recruitment of one year. It adds the recruits to the numbers, in place, as they arrive.

    With a recruitment lag of a year or more, the recruits are known as the year starts, and may count in its SSB.
    With no lag they come from this year's SSB, in which they do not count. Either way they are there from the start
    of their birth season, unless the stock has `recruits_escape_fishing`.
    """

    def __init__(self, engine: Engine, recruits: Recruits) -> None:
        self._engine = engine
        self._recruits = recruits
        by_stock = (len(engine.populations), engine.replicates)
        self.ssb = np.zeros(by_stock)
        self.born = np.zeros(by_stock)
        """The year's recruits, [stock, replicate]."""

    def before_fishing(self, season: int, numbers: Array) -> None:
        """Add the season's recruits, and let the stocks spawn that do so as this season starts."""
        for stock, population in enumerate(self._engine.populations):
            if population.recruitment_lag > 0:
                if season == 0:
                    self.born[stock] = self._recruits(stock, None)
                self._settle(stock, season, numbers, self.born[stock])
            if population.structure.spawns_all_year:
                mature = self._engine.of_stock(stock, numbers) * population.mature_weight[season]
                self.ssb[stock] += self._engine.fishery.seasons[season] * mature.sum(axis=(0, 1, 2))
            elif season == population.spawning_season and not population.spawns_during_season:
                self._spawn(stock, numbers)
            if population.recruitment_lag == 0:
                self._settle(stock, season, numbers, self.born[stock])

    def fish(self, season: int, numbers: Array, harvest: Harvest) -> FishedSeason:
        """Fish the season, with the recruits of any stock that both spawns and recruits during it.

        Those recruits come from the SSB that the fishing leaves, and under a quota the fishing depends on them. So
        the season is fished again until the two agree, in each replicate on its own test. They are added to `numbers`.
        """
        stocks = self._engine.spawning_their_catch[season]
        if not stocks:
            return harvest(season, numbers)

        without_recruits = numbers.copy()
        for stock in stocks:
            self._spawn(stock, numbers)  # The SSB at the start of the season gives the first guess.
        guess = self.born.copy()
        is_settled = np.zeros(self._engine.replicates, dtype=bool)
        for passes in range(_MOST_PASSES):
            guess = np.where(is_settled, guess, self.born)
            numbers[...] = without_recruits
            for stock in stocks:
                self._settle(stock, season, numbers, guess[stock])
            fished = harvest(season, numbers)
            for stock in stocks:
                self._spawn(stock, spawners(self._engine, stock, numbers, fished))
            # At a given F the second pass is exact, so the first is not accepted merely for being close.
            tolerance = NEGLIGIBLE if passes else 0.0
            is_settled |= (np.abs(self.born - guess) <= tolerance * guess).all(axis=0)
            if is_settled.all():
                break
        self.born = guess
        return fished

    def after_fishing(self, season: int, start: Array, fished: FishedSeason, survivors: Array) -> None:
        """Let the stocks spawn that do so during this season, now that its mortality is known."""
        for stock, population in enumerate(self._engine.populations):
            if _spawns_during(population, season) and not _spawns_its_catch(population, season):
                self._spawn(stock, spawners(self._engine, stock, start, fished))
                if population.recruitment_lag == 0:
                    # Any recruits of this season escape its fishing, as in Stock Synthesis. They are counted at its
                    # start, so they meet its natural mortality.
                    length = self._engine.fishery.seasons[season]
                    surviving = self.born[stock] * np.exp(-population.mortality[season, :, 0] * length)
                    self._settle(stock, season, survivors, surviving)

    def _spawn(self, stock: int, numbers: Array) -> None:
        population = self._engine.populations[stock]
        self.ssb[stock] = (self._engine.of_stock(stock, numbers) * population.fecundity).sum(axis=(0, 1, 2))
        if population.recruitment_lag == 0:
            self.born[stock] = self._recruits(stock, self.ssb[stock])

    def _settle(self, stock: int, season: int, numbers: Array, recruits: Array) -> None:
        """Add this season's share of a year's recruits to the first age class."""
        population = self._engine.populations[stock]
        if self._engine.recruits_arrive[stock][season]:
            self._engine.of_stock(stock, numbers)[:, :, 0] += population.settlement[season] * recruits


def spawners(engine: Engine, stock: int, start: Array, fished: FishedSeason) -> Array:
    """Numbers [cell, replicate] whose part for this stock is N exp(-p F - q M), with its shares p and q."""
    population = engine.populations[stock]
    if population.before_spawning is None:
        return fished.survivors_after(population.structure.spawning_time, start)
    if population.spawns_as_season_ends:
        return fished.survivors
    f_share, m_share = population.before_spawning
    season = population.spawning_season
    mortality = population.mortality[season] * engine.fishery.seasons[season]
    numbers = start.copy()
    fish = engine.of_stock(stock, numbers)
    after_share_of_z = fish ** (1 - f_share) * engine.of_stock(stock, fished.survivors) ** f_share
    fish[...] = after_share_of_z * np.exp((f_share - m_share) * mortality)
    return numbers


def _spawns_during(population: Population, season: int) -> bool:
    return season == population.spawning_season and population.spawns_during_season


def _spawns_its_catch(population: Population, season: int) -> bool:
    """Whether a stock spawns during this season, and the recruits of that spawning can be caught in it."""
    return (
        _spawns_during(population, season)
        and population.recruitment_lag == 0
        and not population.structure.recruits_escape_fishing
        and bool(population.settlement[season].any())
    )


def total(arrays: Sequence[Array]) -> Array:
    """The sum of the arrays. To save a copy, a single array is returned as it is."""
    if len(arrays) == 1:
        return arrays[0]
    summed = arrays[0] + arrays[1]
    for array in arrays[2:]:
        summed += array
    return summed


def sum_by(group_of_row: Positions, values: Array, groups: int) -> Array:
    """Add up the rows of `values` by group. The result has `groups` rows."""
    group_list = group_of_row.tolist()
    if len(values) == groups and group_list == list(range(groups)):
        return values.astype(float, order="C")  # Each row is a group of its own.
    sums = np.zeros((groups, *values.shape[1:]))
    for row, group in zip(values, group_list, strict=True):
        sums[group] += row
    return sums
