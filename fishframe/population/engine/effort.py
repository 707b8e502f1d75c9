"""From allowances to F: how the fleets fish one year.

Each season is solved twice. First every fleet uses up its allowance of every stock, all at once, which gives the
effort that each allowance *needs*. Each fleet then chooses its effort from those. The second solve fishes at that
effort, but stops a fleet at its quota, which it may now reach sooner because others have held back.
"""

from collections.abc import Mapping, Sequence
from typing import NoReturn

import numpy as np

from fishframe.base.arrays import Array, Flags, Positions, divide
from fishframe.base.errors import InputError
from fishframe.components.fleet import Allowance, Fleet
from fishframe.population.engine.annual_cycle import NEGLIGIBLE, Engine, Fished, sum_by


class Pairs:
    """The (fleet, stock) pairs that fish, and what a unit of effort and a share of the TAC mean for each."""

    def __init__(
        self,
        engine: Engine,
        fleets: Mapping[str, Fleet],
        catchability: Array,
        usual_catch: Array,
        max_f: float,
        exempt: Mapping[str, str],
    ) -> None:
        """`catchability` and `usual_catch` are F and catch at one unit of effort, [season, link, replicate].

        `exempt` names the fleets that keep their recent "effort" or "catch". The others share the TAC.
        """
        self.engine, self.fleets, self.catchability = engine, fleets, catchability
        self.keeps = [exempt.get(name) for name in fleets]
        by_link = [(take.fleet, take.stock) for take in (engine.fishery.takes[k] for k in engine.take_of)]
        stocks = [population.name for population in engine.populations]
        pairs = [(f, stocks.index(stock)) for f, fleet in enumerate(fleets.values()) for stock in fleet.stocks]
        self.count = len(pairs)
        self.pair_of = np.array([pairs.index(pair) for pair in by_link], dtype=np.intp)
        self.fleet_of, self.stock_of = np.array(pairs, dtype=np.intp).T
        self.of_fleet = [slice(*np.searchsorted(self.fleet_of, [f, f + 1])) for f in range(len(fleets))]
        self.in_fleet: Array = np.eye(len(fleets))[:, self.fleet_of]
        """1 where a pair is a fleet's, [fleet, pair]."""

        areas = engine.populations[0].shape[0]
        apical = np.moveaxis(catchability * engine.peak, 1, 0)
        by_area = sum_by(self.pair_of * areas + engine.area_of, apical, self.count * areas)
        unit_f = by_area.reshape(self.count, areas, *by_area.shape[1:])  # [pair, area, season, replicate]
        self.yearly_f: Array = (unit_f * engine.fishery.seasons[:, None]).sum(axis=2).max(axis=1)
        self.most_effort = divide(max_f, self.yearly_f)
        """The effort which, kept up for a year, would reach the F limit; [pair, replicate]."""
        self.fishes: Flags = np.moveaxis(unit_f.max(axis=1), 1, 0) > 0
        """[season, pair, replicate]."""

        catch = sum_by(self.pair_of, np.moveaxis(usual_catch, 1, 0), self.count)
        self.season_share = np.moveaxis(divide(catch, catch.sum(axis=1, keepdims=True)), 1, 0)
        self.usual_catch: Array = catch.sum(axis=1)
        self.quota_share = self._quota_shares(self.usual_catch)

    def _quota_shares(self, catch: Array) -> Array:
        """Shares that were given stand; the other fleets divide the rest by their catches."""
        fleets, shares = list(self.fleets.values()), np.zeros_like(catch)
        for p, population in enumerate(self.engine.populations):
            pairs = np.flatnonzero(self.stock_of == p)
            given = np.array([fleets[f].quota_share.get(population.name, np.nan) for f in self.fleet_of[pairs]])
            free = pairs[np.isnan(given)]
            shares[pairs] = np.nan_to_num(given)[:, None]
            shares[free] = max(1 - np.nansum(given), 0) * divide(catch[free], catch[free].sum(axis=0))
            shares[[pair for pair in pairs if self.keeps[self.fleet_of[pair]]]] = 0.0
            shares[pairs] = divide(shares[pairs], shares[pairs].sum(axis=0))
        return shares


class FleetHarvest:
    """The harvest of one projected year. It keeps account, by pair, of what the fleets did and why."""

    def __init__(self, pairs: Pairs, tac: Array, effort: Array, deviations: Array | None = None) -> None:
        """`tac` and `effort` are the advice, [stock, replicate], and infinite where it sets none.

        `deviations` multiply the F that an effort gives, [season, fleet, stock, replicate].
        """
        self._pairs = pairs
        self._luck = None if deviations is None else deviations[:, pairs.fleet_of, pairs.stock_of]
        self._catch, self._effort = _allowances(pairs, tac, effort)
        self._limited = np.isfinite(self._catch)
        self._scale = np.zeros(self._catch.shape)
        self.effort = np.zeros(self._catch.shape)
        """As a multiple of recent effort, each season counting by its recent catch."""
        self.choke = np.zeros(self._catch.shape)
        """The share of the year in which this stock kept the fleet from using up another's allowance."""
        self.shortfall = np.zeros(self._catch.shape)
        """Quota that could not be caught even at the F limit."""

    def __call__(self, season: int, numbers: Array) -> Fished:
        pairs, each = self._pairs, np.arange(self._pairs.count, dtype=np.intp)
        fishes, limited = pairs.fishes[season], self._limited
        quota = _share_of(self._catch, pairs.season_share[season])
        most_effort = pairs.most_effort if self._luck is None else pairs.most_effort / self._luck[season]
        ceiling = np.minimum(self._effort, np.where(limited, most_effort, np.inf))
        binds = fishes & np.isfinite(ceiling)
        ceiling = np.where(binds, ceiling, 0.0)

        fished = self._solve(season, numbers, ceiling, quota, each, self._scale)
        needed = np.where(binds, ceiling * self._scale, np.inf)
        at_limit = fishes & limited & (needed >= most_effort * (1 - NEGLIGIBLE))
        if at_limit.any():
            missed = quota - sum_by(pairs.pair_of, fished.catch, pairs.count)
            self.shortfall += np.where(at_limit, np.maximum(missed, 0.0), 0.0)

        chosen, group_of = np.empty_like(needed), each.copy()
        for fleet, own, keeps in zip(pairs.fleets.values(), pairs.of_fleet, pairs.keeps, strict=True):
            answer = needed[own] if keeps else fleet.effort(needed[own].copy())
            chosen[own] = answer
            if np.ndim(answer) < 2:
                group_of[own] = own.start
        chosen = np.where(fishes, chosen, 0.0)
        if not 0 <= chosen.min() <= chosen.max() < np.inf:
            _blame(pairs, np.isfinite(chosen) & (chosen >= 0), "chose an effort that is negative or not finite.")

        if (fishes & (chosen != needed)).any():
            self._note_chokes(season, needed, binds & (chosen < needed * (1 - NEGLIGIBLE)))
            quota = np.where(chosen > needed * (1 + NEGLIGIBLE), np.inf, quota)
            scale = np.ones_like(chosen)
            fished = self._solve(season, numbers, chosen, quota, group_of, scale)
            chosen = chosen * scale[group_of]
        self.effort += chosen * pairs.season_share[season]
        return fished

    def _solve(
        self, season: int, numbers: Array, effort: Array, quota: Array, group_of: Positions, scale: Array
    ) -> Fished:
        pairs = self._pairs
        effective = effort if self._luck is None else effort * self._luck[season]
        ceiling = pairs.catchability[season] * effective[pairs.pair_of]
        return pairs.engine.solve(season, numbers, ceiling, quota, pairs.pair_of, group_of, scale)

    def _note_chokes(self, season: int, needed: Array, held_back: Flags) -> None:
        pairs = self._pairs
        least = np.array([needed[own].min(axis=0) for own in pairs.of_fleet])
        tightest = needed == least[pairs.fleet_of]
        blame = (pairs.in_fleet @ held_back > 0) / (pairs.in_fleet @ tightest)
        self.choke += pairs.engine.fishery.seasons[season] * tightest * blame[pairs.fleet_of]


def _allowances(pairs: Pairs, tac: Array, effort: Array) -> tuple[Array, Array]:
    """The catch and the effort to which each pair holds itself this year."""
    fleets: Sequence[Fleet] = list(pairs.fleets.values())
    quota = _share_of(tac[pairs.stock_of], pairs.quota_share)
    catch, most, f = limits = np.empty((3, *quota.shape))
    for pair, (fleet, p) in enumerate(zip(pairs.fleet_of, pairs.stock_of, strict=True)):
        if keeps := pairs.keeps[fleet]:
            held = Allowance(effort=1.0) if keeps == "effort" else Allowance(catch=pairs.usual_catch[pair])
        else:
            advised = Allowance(catch=quota[pair], effort=effort[p].copy())
            held = fleets[fleet].allowance(pairs.engine.populations[p].name, advised)
        catch[pair], most[pair], f[pair] = held.catch, held.effort, held.f
    if not limits.min() >= 0:
        _blame(pairs, limits.min(axis=0) >= 0, "gave an allowance that is negative or not a number.")
    return catch, np.minimum(most, divide(f, pairs.yearly_f, np.inf))


def _share_of(limit: Array, share: Array) -> Array:
    """Where there is no limit there is none on any share of it, even on a share of zero."""
    if limit.max() < np.inf:
        return limit * share
    return np.where(np.isfinite(limit), np.where(np.isfinite(limit), limit, 0.0) * share, np.inf)


def _blame(pairs: Pairs, sound: Flags, fault: str) -> NoReturn:
    name = list(pairs.fleets)[pairs.fleet_of[sound.all(axis=1).argmin()]]
    raise InputError(f'the fleet "{name}" {fault}')
