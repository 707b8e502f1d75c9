"""From allowances to F: how the fleets fish for one year.

Each season is solved twice. First every fleet uses up its allowance of every stock, all at once, which gives the
effort that each allowance *needs*. Each fleet then chooses its effort from those. The second solve fishes at that
effort, but stops a fleet at its quota, which it may now reach sooner because others have held back.

Arrays here are [pair, replicate] unless they say otherwise. A pair is one fleet and one of the stocks that it fishes.
"""

import numpy as np

from fishframe.base.arrays import Array, Flags, Positions, divide
from fishframe.base.errors import InputError
from fishframe.components.fleet import Allowance
from fishframe.population.engine.annual_cycle import NEGLIGIBLE, FishedSeason, Quotas, sum_by
from fishframe.population.engine.fleet_stocks import FleetStocks


class FleetHarvest:
    """The `Harvest` of one projected year. It keeps account of what the fleets did, and why."""

    def __init__(self, fleet_stocks: FleetStocks, tac: Array, effort: Array, deviations: Array | None = None) -> None:
        """`tac` and `effort` are the advice, [stock, replicate]. They are infinite where it sets none.

        `deviations` multiply the F that an effort gives, [season, fleet, stock, replicate].
        """
        self._fleet_stocks = fleet_stocks
        self._every_pair = np.arange(fleet_stocks.count, dtype=np.intp)
        self._deviations = None
        if deviations is not None:
            self._deviations = deviations[:, fleet_stocks.fleet_of_pair, fleet_stocks.stock_of_pair]
        self._allowed_catch, self._allowed_effort = _allowances(fleet_stocks, tac, effort)
        self._has_quota = np.isfinite(self._allowed_catch)

        shape = self._allowed_catch.shape
        self._scale = np.zeros(shape)
        """The solution of the first solve. Each season starts its search from that of the season before."""
        # The accounts are by season, since a season that is fished again replaces its earlier entries.
        self._efforts: dict[int, Array] = {}
        self._chokes: dict[int, Array] = {}
        self._shortfalls: dict[int, Array] = {}

    @property
    def effort(self) -> Array:
        """The year's effort as a multiple of recent effort. Each season counts by its share of the recent catch."""
        return self._over_seasons(self._efforts)

    @property
    def choke(self) -> Array:
        """The share of the year in which this stock kept the fleet from using up its allowance of another."""
        return self._over_seasons(self._chokes)

    @property
    def shortfall(self) -> Array:
        """Tonnes of quota that could not be caught even at the F limit."""
        return self._over_seasons(self._shortfalls)

    def __call__(self, season: int, numbers: Array) -> FishedSeason:
        self._chokes.pop(season, None)
        self._shortfalls.pop(season, None)
        fleet_stocks = self._fleet_stocks
        is_fishing = fleet_stocks.is_fishing[season]
        quota = _share_of(self._allowed_catch, fleet_stocks.season_share[season])

        fished, needed, is_limited = self._use_up_allowances(season, numbers, quota)
        chosen, group_of_pair = self._chosen_effort(needed, is_fishing)

        if (is_fishing & (chosen != needed)).any():
            held_back = is_limited & (chosen < needed * (1 - NEGLIGIBLE))
            self._add_chokes(season, needed, held_back)
            # A fleet that chose more effort than its quota needs means to pass that quota.
            quota = np.where(chosen > needed * (1 + NEGLIGIBLE), np.inf, quota)
            scale = np.ones_like(chosen)
            fished = self._fish(season, numbers, chosen, Quotas(quota, fleet_stocks.pair_of_link, group_of_pair), scale)
            chosen = chosen * scale[group_of_pair]

        self._efforts[season] = chosen * fleet_stocks.season_share[season]
        return fished

    def _over_seasons(self, by_season: dict[int, Array]) -> Array:
        return sum(by_season.values(), start=np.zeros(self._scale.shape))

    def _use_up_allowances(self, season: int, numbers: Array, quota: Array) -> tuple[FishedSeason, Array, Flags]:
        """Let every pair fish until it meets its allowance or the F limit, and add to the shortfall.

        This gives the season, the effort that each pair needed, and whether anything limited that effort. The effort
        is infinite where nothing did, and where the pair does not fish in this season.
        """
        fleet_stocks = self._fleet_stocks
        is_fishing = fleet_stocks.is_fishing[season]
        max_effort = fleet_stocks.max_effort
        if self._deviations is not None:
            max_effort = max_effort / self._deviations[season]
        ceiling = np.minimum(self._allowed_effort, np.where(self._has_quota, max_effort, np.inf))
        is_limited = is_fishing & np.isfinite(ceiling)
        ceiling = np.where(is_limited, ceiling, 0.0)

        quotas = Quotas(quota, fleet_stocks.pair_of_link, self._every_pair)
        fished = self._fish(season, numbers, ceiling, quotas, self._scale)
        needed = np.where(is_limited, ceiling * self._scale, np.inf)

        at_f_limit = is_fishing & self._has_quota & (needed >= max_effort * (1 - NEGLIGIBLE))
        if at_f_limit.any():
            uncaught = quota - sum_by(fleet_stocks.pair_of_link, fished.catch, fleet_stocks.count)
            self._shortfalls[season] = np.where(at_f_limit, np.maximum(uncaught, 0.0), 0.0)
        return fished, needed, is_limited

    def _chosen_effort(self, needed: Array, is_fishing: Flags) -> tuple[Array, Positions]:
        """The effort that each fleet chooses for each of its stocks, and the group of pairs that stop together.

        A fleet that chooses one effort for all its stocks stops fishing all of them when it meets any of its quotas.
        """
        fleet_stocks = self._fleet_stocks
        chosen = np.empty_like(needed)
        group_of_pair = self._every_pair.copy()
        by_fleet = zip(fleet_stocks.fleets, fleet_stocks.pairs_of_fleet, fleet_stocks.exemptions, strict=True)
        for fleet, pairs, exemption in by_fleet:
            effort = needed[pairs] if exemption else fleet.effort(needed[pairs].copy())
            chosen[pairs] = effort
            if np.ndim(effort) < 2:
                group_of_pair[pairs] = pairs.start
        chosen = np.where(is_fishing, chosen, 0.0)
        if not 0 <= chosen.min() <= chosen.max() < np.inf:
            is_valid = np.isfinite(chosen) & (chosen >= 0)
            raise _fleet_error(fleet_stocks, is_valid, "chose an effort that is negative or not finite.")
        return chosen, group_of_pair

    def _fish(self, season: int, numbers: Array, effort: Array, quotas: Quotas, scale: Array) -> FishedSeason:
        """Fish at `effort`, or at as much of it as the quotas allow. `scale` receives that share, by group."""
        fleet_stocks = self._fleet_stocks
        if self._deviations is not None:
            effort = effort * self._deviations[season]
        max_f = fleet_stocks.catchability[season] * effort[fleet_stocks.pair_of_link]
        return fleet_stocks.engine.fish(season, numbers, max_f, quotas, scale)

    def _add_chokes(self, season: int, needed: Array, held_back: Flags) -> None:
        """Where a fleet held back on any stock, count this season against the stock that needed the least effort.

        Stocks that tie for the least effort share the season equally.
        """
        fleet_stocks = self._fleet_stocks
        least_by_fleet = np.array([needed[pairs].min(axis=0) for pairs in fleet_stocks.pairs_of_fleet])
        is_tightest = needed == least_by_fleet[fleet_stocks.fleet_of_pair]
        fleet_held_back = fleet_stocks.in_fleet @ held_back > 0
        share_by_fleet = fleet_held_back / (fleet_stocks.in_fleet @ is_tightest)
        length = fleet_stocks.engine.fishery.seasons[season]
        self._chokes[season] = length * is_tightest * share_by_fleet[fleet_stocks.fleet_of_pair]


def _allowances(fleet_stocks: FleetStocks, tac: Array, advised_effort: Array) -> tuple[Array, Array]:
    """The catch and the effort to which each pair holds itself this year. A limit on F becomes one on effort."""
    quota = _share_of(tac[fleet_stocks.stock_of_pair], fleet_stocks.quota_share)
    limits = np.empty((3, *quota.shape))  # One array, so that one test checks all three.
    catch, effort, f = limits
    for pair, (fleet, stock) in enumerate(zip(fleet_stocks.fleet_of_pair, fleet_stocks.stock_of_pair, strict=True)):
        exemption = fleet_stocks.exemptions[fleet]
        if exemption is None:
            advised = Allowance(catch=quota[pair], effort=advised_effort[stock].copy())
            stock_name = fleet_stocks.engine.populations[stock].name
            allowance = fleet_stocks.fleets[fleet].allowance(stock_name, advised)
        elif exemption == "effort":
            allowance = Allowance(effort=1.0)
        else:
            allowance = Allowance(catch=fleet_stocks.usual_catch[pair])
        catch[pair] = allowance.catch
        effort[pair] = allowance.effort
        f[pair] = allowance.f
    if not limits.min() >= 0:
        is_valid = limits.min(axis=0) >= 0
        raise _fleet_error(fleet_stocks, is_valid, "gave an allowance that is negative or not a number.")
    return catch, np.minimum(effort, divide(f, fleet_stocks.yearly_f, np.inf))


def _share_of(limit: Array, share: Array) -> Array:
    """A share of a limit. Where the limit is infinite, so is every share of it, even a share of zero."""
    if limit.max() < np.inf:
        return limit * share
    is_finite = np.isfinite(limit)
    return np.where(is_finite, np.where(is_finite, limit, 0.0) * share, np.inf)


def _fleet_error(fleet_stocks: FleetStocks, is_valid: Flags, fault: str) -> InputError:
    """The error that names the first fleet whose answer is not valid in every replicate."""
    first_invalid_pair = is_valid.all(axis=1).argmin()
    name = fleet_stocks.fleet_names[fleet_stocks.fleet_of_pair[first_invalid_pair]]
    return InputError(f'the fleet "{name}" {fault}')
