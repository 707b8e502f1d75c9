"""What a unit of effort and a share of the TAC mean for each fleet on each of its stocks."""

import copy
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from fishframe.base.arrays import Array, Flags, Positions, divide
from fishframe.components.fleet import Fleet
from fishframe.population.engine.annual_cycle import Engine, sum_by


class Fishing(NamedTuple):
    """An engine, and what a unit of effort does in it."""

    engine: Engine
    catchability: Array
    """F from one unit of effort, [season, link, replicate]."""


class UnitEffort(NamedTuple):
    """What one unit of effort does. That is the effort of the recent years, unless a catchability was given.

    Its arrays are [season, link, replicate], where a link is one metier fishing one stock in one area.
    """

    f: Array
    """F per year at a selectivity of 1, which is the catchability."""
    catch: Array
    """Tonnes killed."""
    counted: Array
    """The tonnes that count against a TAC."""
    on_landings: tuple[bool, ...]
    """As `Quotas.on_landings`."""


class FleetStocks:
    """Every *pair* of a fleet and a stock that it fishes, in the order of the fleets and then of `Fleet.stocks`."""

    def __init__(
        self,
        engine: Engine,
        fleets: Mapping[str, Fleet],
        unit_effort: UnitEffort,
        max_f: float,
        exempt_fleets: Mapping[str, str],
    ) -> None:
        """`exempt_fleets` names the fleets that keep their recent "effort" or "catch". The others share the TAC."""
        self.engine = engine
        self.fleet_names = list(fleets)
        self.fleets = list(fleets.values())
        self.exemptions = [exempt_fleets.get(name) for name in fleets]
        """For each fleet, "effort" or "catch" if it keeps that as it was, and None if it follows the advice."""

        pairs = _pairs(engine, fleets)
        self.count = len(pairs)
        self.fleet_of_pair: Positions = np.array([fleet for fleet, _ in pairs], dtype=np.intp)
        self.stock_of_pair: Positions = np.array([stock for _, stock in pairs], dtype=np.intp)
        self.pair_of_link: Positions = np.array(
            [pairs.index((metier.fleet, metier.stock)) for metier in engine.link_metiers], dtype=np.intp
        )
        self.pairs_of_fleet = [self._rows_of(fleet) for fleet in range(len(fleets))]
        self.in_fleet: Array = np.eye(len(fleets))[:, self.fleet_of_pair]
        """1 where a pair belongs to a fleet, and 0 elsewhere, [fleet, pair]."""

        self._max_f = max_f
        self._set_catchability(unit_effort.f)

        bycatch_f = [self.fleets[fleet].bycatch_f.get(engine.populations[stock].name, np.nan) for fleet, stock in pairs]
        self.bycatch_f: Array = np.array(bycatch_f)
        """The F that each pair keeps whatever the advice. It is NaN where the stock is no bycatch."""
        self.is_bycatch: Flags = ~np.isnan(self.bycatch_f)
        self.has_bycatch = bool(self.is_bycatch.any())
        self.discards_over_quota: Flags = np.array([self.fleets[fleet].over_quota == "discard" for fleet, _ in pairs])
        self.any_discards_over_quota = bool(self.discards_over_quota.any())
        self.first_target_of_fleet = [rows.start + int(self.is_bycatch[rows].argmin()) for rows in self.pairs_of_fleet]
        """Each fleet's first pair that is no bycatch. It names the group of the pairs that stop together."""
        self.on_landings = unit_effort.on_landings

        counted = sum_by(self.pair_of_link, np.moveaxis(unit_effort.counted, 1, 0), self.count)
        catch = counted
        if self.on_landings:
            killed = sum_by(self.pair_of_link, np.moveaxis(unit_effort.catch, 1, 0), self.count)
            catch = np.where(counted.any(axis=1, keepdims=True), counted, killed)  # A fleet may land nothing.
        self.season_share = np.moveaxis(divide(catch, catch.sum(axis=1, keepdims=True)), 1, 0)
        """Each season's share of the usual catch, [season, pair, replicate]."""
        self.usual_catch: Array = counted.sum(axis=1)
        """Tonnes a year from one unit of effort, as a TAC counts them, [pair, replicate]."""
        self.quota_share = self._quota_shares()
        """The fleet's share of the stock's TAC, [pair, replicate]."""

    def in_other_year(self, engine: Engine, catchability: Array) -> "FleetStocks":
        """These fleets in a year with other tables or catchability. They keep their shares of the TAC and seasons."""
        fleet_stocks = copy.copy(self)
        fleet_stocks.engine = engine
        fleet_stocks._set_catchability(catchability)
        return fleet_stocks

    def _set_catchability(self, catchability: Array) -> None:
        self.catchability = catchability
        """F from one unit of effort, [season, link, replicate]."""
        apical_f = self._apical_f()
        self.yearly_f: Array = (apical_f * self.engine.fishery.seasons[:, None]).sum(axis=2).max(axis=1)
        """The yearly F from one unit of effort, in the area where it is highest, [pair, replicate]."""
        self.max_effort = divide(self._max_f, self.yearly_f)
        """The effort that would reach the F limit if it were kept up for a year, [pair, replicate]."""
        self.is_fishing: Flags = np.moveaxis(apical_f.max(axis=1), 1, 0) > 0
        """Whether the pair fishes at all in a season, [season, pair, replicate]."""

    def _rows_of(self, fleet: int) -> slice:
        start, stop = np.searchsorted(self.fleet_of_pair, [fleet, fleet + 1])
        return slice(start, stop)

    def _apical_f(self) -> Array:
        """F from one unit of effort at the peak of each metier's selectivity, [pair, area, season, replicate]."""
        engine = self.engine
        areas = len(engine.fishery.areas)
        by_link = np.moveaxis(self.catchability * engine.peak_selectivity, 1, 0)
        row_of_link = self.pair_of_link * areas + engine.area_of_link
        by_row = sum_by(row_of_link, by_link, self.count * areas)
        return by_row.reshape(self.count, areas, *by_row.shape[1:])

    def _quota_shares(self) -> Array:
        """Shares that were given stand, and the other fleets divide the rest in proportion to their catches.

        Exempt fleets then lose their shares, and the remaining shares are scaled up to add to 1.
        """
        shares = np.zeros_like(self.usual_catch)
        for stock, population in enumerate(self.engine.populations):
            pairs = np.flatnonzero((self.stock_of_pair == stock) & ~self.is_bycatch)
            fleets = [self.fleets[fleet] for fleet in self.fleet_of_pair[pairs]]
            stated_shares = np.array([fleet.quota_share.get(population.name, np.nan) for fleet in fleets])
            shares[pairs] = np.nan_to_num(stated_shares)[:, None]

            unstated = pairs[np.isnan(stated_shares)]
            rest = max(1 - np.nansum(stated_shares), 0)
            catch = self.usual_catch[unstated]
            shares[unstated] = rest * divide(catch, catch.sum(axis=0))

            exempt = [pair for pair in pairs if self.exemptions[self.fleet_of_pair[pair]]]
            shares[exempt] = 0.0
            shares[pairs] = divide(shares[pairs], shares[pairs].sum(axis=0))
        return shares


def _pairs(engine: Engine, fleets: Mapping[str, Fleet]) -> list[tuple[int, int]]:
    """The position of the fleet and that of the stock, for each pair."""
    stock_names = [population.name for population in engine.populations]
    pairs = []
    for position, fleet in enumerate(fleets.values()):
        for stock_name in fleet.stocks:
            pairs.append((position, stock_names.index(stock_name)))
    return pairs
