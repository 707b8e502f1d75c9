"""The age-structured engine: one year in the life of every population, in every replicate.

In each season fish move, recruits arrive, fish spawn if it is their season, and then the kernel applies fishing and
natural mortality together. At the end of the year every fish moves up one age class.

Numbers are held as [cell, replicate], where cells run through population, area, morph and age in that order.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Positions
from fishframe.population.engine.fleet_arrays import Fishery
from fishframe_kernels.season import Season

TOLERANCE = 1e-9
"""How closely, in proportion, the kernel meets a quota."""
NEGLIGIBLE = 100 * TOLERANCE
"""Relative differences below this are the solver's, not the fleets'."""


class Fished(NamedTuple):
    """What one season's fishing did. The first three are by cell, the last two by link."""

    survivors: Array
    exposure: Array
    """Fish-years at risk: mean numbers times the season's length."""
    caught: Array
    catch: Array
    f: Array


@frozen(kw_only=True, eq=False)
class Year:
    """One year, season by season."""

    starts: Sequence[Array]
    """Numbers as each season's fishing begins."""
    seasons: Sequence[Fished]
    end: Array
    """Numbers at its end, before they age."""
    ssb: Array
    """[stock, replicate], as are the next two."""
    recruits: Array
    catch: Array


Recruits: TypeAlias = Callable[[int, Array | None], Array]
"""A population's recruits this year, given its position and, if they come from it, this year's SSB."""

Harvest: TypeAlias = Callable[[int, Array], Fished]
"""Fish one season, given its position and the numbers."""


class Engine:
    """A fishery packed for the kernel. A *link* is one take (a metier on a stock) in one area."""

    def __init__(self, fishery: Fishery) -> None:
        self.fishery = fishery
        self.populations, takes = fishery.populations, fishery.takes
        areas, _, _, self.replicates = self.populations[0].shape
        segments = [(p, area) for p in range(len(self.populations)) for area in range(areas)]
        linked = [[k for k, take in enumerate(takes) if take.stock == p and area in take.areas] for p, area in segments]

        self.take_of: Positions = np.array([k for links in linked for k in links], dtype=np.intp)
        self.stock_of: Positions = np.array([takes[k].stock for k in self.take_of], dtype=np.intp)
        self.area_of: Positions = np.repeat([area for _, area in segments], [len(links) for links in linked])
        self.peak: Array = np.array([takes[k].gear.selectivity.max(axis=(0, 1, 2)) for k in self.take_of])
        """Each link's highest selectivity, [link, replicate]."""

        cell_start = np.cumsum([0] + [np.prod(self.populations[p].shape[1:3]) for p, _ in segments])
        link_start = np.cumsum([0] + [len(links) for links in linked])
        self.cells = int(cell_start[-1])
        self._cells_of = [slice(*pair) for pair in zip(cell_start[:-1:areas], cell_start[areas::areas], strict=True)]
        self._links_of = [slice(*pair) for pair in zip(link_start[:-1:areas], link_start[areas::areas], strict=True)]

        def rows(tables: list[Array]) -> Array:
            return np.concatenate([table.reshape(-1, self.replicates) for table in tables])

        used = [list(dict.fromkeys(takes[k].gear for k in links)) for links in linked]
        gear_start, gears = np.cumsum([0, *map(len, used)]), [gear for own in used for gear in own]
        gear_of = np.array(
            [gear_start[g] + used[g].index(takes[k].gear) for g, links in enumerate(linked) for k in links]
        )
        self._seasons = [
            Season(
                cell_start,
                gear_start,
                gear_of,
                rows([self.populations[p].mortality[s] for p, _ in segments]),
                rows([gear.selectivity[s] for gear in gears]),
                rows([gear.selectivity[s] * gear.catch_weight[s] for gear in gears]),
                duration,
            )
            for s, duration in enumerate(fishery.seasons)
        ]

    def of(self, p: int, by_cell: Array) -> Array:
        """One population's part of an array by cell, as a view [area, morph, age, replicate]."""
        return by_cell[self._cells_of[p]].reshape(self.populations[p].shape)

    def by_stock(self, by_link: Array) -> Array:
        """Sum [link, replicate] to [stock, replicate]."""
        return np.array([by_link[links].sum(axis=0) for links in self._links_of])

    def solve(
        self,
        season: int,
        numbers: Array,
        ceiling: Array,
        quota: Array,
        quota_of: Positions,
        group_of: Positions,
        scale: Array,
    ) -> Fished:
        """Fish at each link's `ceiling` F, scaled down by group until no quota is exceeded.

        `scale` holds a first guess for each group, and receives the solution.
        """
        survivors, exposure, caught, catch, _ = self._seasons[season].fish(
            numbers, ceiling, quota, quota_of, group_of, scale, TOLERANCE
        )
        return Fished(survivors, exposure, caught, catch, ceiling * scale[group_of[quota_of]])

    def at_f(self, f: Array) -> Harvest:
        """The harvest that applies F [season, link, replicate] with no quota."""
        all_in_one = np.zeros(len(self.take_of), dtype=np.intp)
        no_quota, full = np.full((1, self.replicates), np.inf), np.ones((1, self.replicates))
        return lambda s, numbers: self.solve(s, numbers, f[s], no_quota, all_in_one, all_in_one[:1], full)

    def year(self, numbers: Array, recruits: Recruits, harvest: Harvest) -> Year:
        """Run one year from `numbers`, whose first age class is still empty."""
        ssb, born = np.zeros((2, len(self.populations), self.replicates))
        starts, seasons, numbers = [], [], numbers.copy()

        def spawn(p: int, fish: Array) -> None:
            ssb[p] = (self.of(p, fish) * self.populations[p].fecundity).sum(axis=(0, 1, 2))
            if self.populations[p].lag == 0:
                born[p] = recruits(p, ssb[p])

        for s, length in enumerate(self.fishery.seasons):
            self._move(s, numbers, at_end=False)
            later = []
            for p, population in enumerate(self.populations):
                if population.lag > 0:
                    if s == 0:
                        born[p] = recruits(p, None)
                    self.of(p, numbers)[:, :, 0] += population.settlement[s] * born[p]
                if s == population.structure.spawning_season - 1:
                    if population.structure.spawning_time > 0:
                        later.append(p)
                    else:
                        spawn(p, numbers)
                if population.lag == 0:
                    self.of(p, numbers)[:, :, 0] += population.settlement[s] * born[p]
            starts.append(numbers)
            seasons.append(harvest(s, numbers))
            numbers = seasons[-1].survivors.copy()
            for p in later:
                population = self.populations[p]
                spawn(p, partway(starts[-1], seasons[-1], population.structure.spawning_time))
                if population.lag == 0:
                    # These recruits depend on this season's fishing, and escape it. They are counted at its start.
                    left = born[p] * np.exp(-population.mortality[s, :, 0] * length)
                    self.of(p, numbers)[:, :, 0] += population.settlement[s] * left
            self._move(s, numbers, at_end=True)
        catch = self.by_stock(total([fished.catch for fished in seasons]))
        return Year(starts=starts, seasons=seasons, end=numbers, ssb=ssb, recruits=born, catch=catch)

    def mature_biomass(self, year: Year) -> Array:
        """[season, stock, replicate]: SSB in the spawning season, and in the others all mature fish at their start."""
        biomass = np.empty((len(year.starts), *year.ssb.shape))
        for p, population in enumerate(self.populations):
            for s, numbers in enumerate(year.starts):
                biomass[s, p] = (self.of(p, numbers) * population.mature_weight[s]).sum(axis=(0, 1, 2))
            biomass[population.structure.spawning_season - 1, p] = year.ssb[p]
        return biomass

    def _move(self, season: int, numbers: Array, at_end: bool) -> None:
        for p, population in enumerate(self.populations):
            if population.movement is not None and population.structure.moves_at_end == at_end:
                fish = self.of(p, numbers)
                fish[...] = np.einsum("fmar,maftr->tmar", fish, population.movement[season])

    def aged(self, year: Year) -> Array:
        """The numbers with which the next year starts."""
        numbers = np.empty_like(year.end)
        for p, population in enumerate(self.populations):
            old, new = self.of(p, year.end), self.of(p, numbers)
            new[:, :, 0], new[:, :, 1:] = 0.0, old[:, :, :-1]
            if population.structure.plus_group:
                new[:, :, -1] += old[:, :, -1]
        return numbers


def partway(start: Array, fished: Fished, share: float) -> Array:
    """The numbers once a share of a season has passed."""
    if share == 0.5:  # the usual case, and a tenth of the work
        return np.sqrt(start) * np.sqrt(fished.survivors)
    return start ** (1 - share) * fished.survivors**share if share else start


def total(arrays: Sequence[Array]) -> Array:
    if len(arrays) == 1:
        return arrays[0]
    summed = arrays[0] + arrays[1]
    for more in arrays[2:]:
        summed += more
    return summed


def sum_by(group_of: Positions, values: Array, groups: int) -> Array:
    """Add the rows of `values` into `groups` rows."""
    sums = np.zeros((groups, *values.shape[1:]))
    for row, group in zip(values, group_of.tolist(), strict=True):
        sums[group] += row
    return sums
