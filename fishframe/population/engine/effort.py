"""From allowances to F: how the fleets fish for one year.

Each season is solved twice. First every fleet uses up its allowance of every stock, all at once, which gives the
effort that each allowance *needs*. Each fleet then chooses its effort from those. The second solve fishes at that
effort, but stops a fleet at its quota, which it may now reach sooner because others have held back. A fleet that
discards what is over its quota does not stop.

Arrays here are [pair, replicate] unless they say otherwise. A pair is one fleet and one of the stocks that it fishes.
"""

import numpy as np

from fishframe.base.arrays import Array, Flags, Positions, divide
from fishframe.base.errors import InputError
from fishframe.components.fleet import Allowance
from fishframe.population.engine.annual_cycle import NEGLIGIBLE, FishedSeason, Quotas, sum_by, total
from fishframe.population.engine.discarding.over_quota import share_over_quota
from fishframe.population.engine.fleet_stocks import FleetStocks


class FleetHarvest:
    """The `Harvest` of one projected year. It keeps account of what the fleets did, and why."""

    def __init__(
        self,
        fleet_stocks: FleetStocks,
        tac: Array,
        effort: Array,
        deviations: Array | None = None,
        fleet_effort: Array | None = None,
    ) -> None:
        """`tac` and `effort` are the advice, [stock, replicate]. They are infinite where it sets none.

        `deviations` multiply the F that an effort gives, [season, fleet, stock, replicate]. Where
        `fleet_effort` is not NaN, it is a pair's advice, and the other pairs share the whole of the TAC.
        """
        self._fleet_stocks = fleet_stocks
        self._every_pair = np.arange(fleet_stocks.count, dtype=np.intp)
        self._deviations = None
        if deviations is not None:
            self._deviations = deviations[:, fleet_stocks.fleet_of_pair, fleet_stocks.stock_of_pair]
        quota, effort = _advice_by_pair(fleet_stocks, tac, effort, fleet_effort)
        self._allowed_catch, self._allowed_effort = _allowances(fleet_stocks, quota, effort)
        self._has_quota = np.isfinite(self._allowed_catch)
        self._landing_limit = _landing_limit(fleet_stocks, quota, self._allowed_catch)

        shape = self._allowed_catch.shape
        self._scale = np.zeros(shape)
        """The solution of the first solve. Each season starts its search from that of the season before."""
        # The accounts are by season, since a season that is fished again replaces its earlier entries.
        self._efforts: dict[int, Array] = {}
        self._chokes: dict[int, Array] = {}
        self._shortfalls: dict[int, Array] = {}
        self._chosen: dict[int, Array] = {}
        self._kept_share: Array | None = None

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

    def cut_to(self, share: Array) -> None:
        """Once the year has been fished, have it fished again at this share of each effort, [stock, replicate]."""
        self._kept_share = share[self._fleet_stocks.stock_of_pair]

    def __call__(self, season: int, numbers: Array) -> FishedSeason:
        if self._kept_share is not None:
            return self._fish_after_cut(season, numbers, self._kept_share)
        self._chokes.pop(season, None)
        self._shortfalls.pop(season, None)
        fleet_stocks = self._fleet_stocks
        is_fishing = fleet_stocks.is_fishing[season]
        quota = _share_of(self._allowed_catch, fleet_stocks.season_share[season])

        fished, needed, is_limited = self._use_up_allowances(season, numbers, quota)
        chosen, group_of_pair = self._chosen_effort(needed, is_fishing)

        if (is_fishing & (chosen != needed)).any():
            held_back = is_limited & (chosen < needed * (1 - NEGLIGIBLE))
            self._add_chokes(season, self._without_bycatch(needed), held_back)
            # A fleet that chose more effort than its quota needs means to pass that quota.
            passes_quota = (chosen > needed * (1 + NEGLIGIBLE)) | fleet_stocks.discards_over_quota[:, None]
            quotas = self._quotas(np.where(passes_quota, np.inf, quota), group_of_pair)
            scale = np.ones_like(chosen)
            fished = self._fish(season, numbers, chosen, quotas, scale)
            chosen = chosen * scale[group_of_pair]

        self._chosen[season] = chosen
        return self._account_for(season, chosen, fished)

    def _fish_after_cut(self, season: int, numbers: Array, share: Array) -> FishedSeason:
        """The shortfall grows to all that the cut leaves of a quota."""
        fleet_stocks = self._fleet_stocks
        effort = self._chosen[season] * share
        no_quotas = self._quotas(np.full_like(effort, np.inf), self._every_pair)
        fished = self._fish(season, numbers, effort, no_quotas, np.ones_like(effort))
        quota = _share_of(self._allowed_catch, fleet_stocks.season_share[season])
        uncaught = np.maximum(quota - sum_by(fleet_stocks.pair_of_link, fished.counted, fleet_stocks.count), 0.0)
        is_short = (share < 1) & self._has_quota & fleet_stocks.is_fishing[season]
        self._shortfalls[season] = np.where(is_short, uncaught, self._shortfalls.get(season, 0.0))
        return self._account_for(season, effort, fished)

    def _account_for(self, season: int, effort: Array, fished: FishedSeason) -> FishedSeason:
        fleet_stocks = self._fleet_stocks
        self._efforts[season] = effort * fleet_stocks.season_share[season]
        if self._landing_limit is not None:
            fished = self._discard_over(_share_of(self._landing_limit, fleet_stocks.season_share[season]), fished)
        return fished

    def _quotas(self, tonnes: Array, group_of_pair: Positions) -> Quotas:
        return Quotas(tonnes, self._fleet_stocks.pair_of_link, group_of_pair, self._fleet_stocks.on_landings)

    def _discard_over(self, limit: Array, fished: FishedSeason) -> FishedSeason:
        """The season, with whatever each pair took beyond its limit moved from the landings to the dead discards."""
        pair_of_link = self._fleet_stocks.pair_of_link
        counted = sum_by(pair_of_link, fished.counted, self._fleet_stocks.count)
        over_quota = fished.landings * share_over_quota(counted, limit)[pair_of_link]
        return fished._replace(landings=fished.landings - over_quota, over_quota=over_quota)

    def _over_seasons(self, by_season: dict[int, Array]) -> Array:
        return total(list(by_season.values())) if by_season else np.zeros(self._scale.shape)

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

        fished = self._fish(season, numbers, ceiling, self._quotas(quota, self._every_pair), self._scale)
        needed = np.where(is_limited, ceiling * self._scale, np.inf)

        at_f_limit = is_fishing & self._has_quota & (needed >= max_effort * (1 - NEGLIGIBLE))
        if at_f_limit.any():
            uncaught = quota - sum_by(fleet_stocks.pair_of_link, fished.counted, fleet_stocks.count)
            self._shortfalls[season] = np.where(at_f_limit, np.maximum(uncaught, 0.0), 0.0)
        return fished, needed, is_limited

    def _chosen_effort(self, needed: Array, is_fishing: Flags) -> tuple[Array, Positions]:
        """The effort that each fleet chooses for each of its stocks, and the group of pairs that stop together.

        A fleet that chooses one effort for all its stocks stops fishing all of them when it meets any of its quotas.
        Its bycatch has no part in either.
        """
        fleet_stocks = self._fleet_stocks
        chosen = np.empty_like(needed)
        group_of_pair = self._every_pair.copy()
        by_fleet = zip(fleet_stocks.fleets, fleet_stocks.pairs_of_fleet, fleet_stocks.exemptions, strict=True)
        needed_for_targets = self._without_bycatch(needed)
        for position, (fleet, pairs, exemption) in enumerate(by_fleet):
            effort = needed[pairs] if exemption else fleet.effort(needed_for_targets[pairs].copy())
            chosen[pairs] = effort
            if np.ndim(effort) < 2:
                group_of_pair[pairs] = fleet_stocks.first_target_of_fleet[position]
        if fleet_stocks.has_bycatch:
            chosen = np.where(fleet_stocks.is_bycatch[:, None], needed, chosen)
            group_of_pair = np.where(fleet_stocks.is_bycatch, self._every_pair, group_of_pair)
        chosen = np.where(is_fishing, chosen, 0.0)
        if not 0 <= chosen.min() <= chosen.max() < np.inf:
            is_valid = np.isfinite(chosen) & (chosen >= 0)
            raise _fleet_error(fleet_stocks, is_valid, "chose an effort that is negative or not finite.")
        return chosen, group_of_pair

    def _without_bycatch(self, needed: Array) -> Array:
        """The needed efforts, with none for a stock that a fleet takes as bycatch, since that never holds it back."""
        if not self._fleet_stocks.has_bycatch:
            return needed
        return np.where(self._fleet_stocks.is_bycatch[:, None], np.inf, needed)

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
        least_by_fleet = np.minimum.reduceat(needed, [pairs.start for pairs in fleet_stocks.pairs_of_fleet])
        is_tightest = needed == least_by_fleet[fleet_stocks.fleet_of_pair]
        fleet_held_back = fleet_stocks.in_fleet @ held_back > 0
        share_by_fleet = fleet_held_back / (fleet_stocks.in_fleet @ is_tightest)
        length = fleet_stocks.engine.fishery.seasons[season]
        self._chokes[season] = length * is_tightest * share_by_fleet[fleet_stocks.fleet_of_pair]


def _advice_by_pair(
    fleet_stocks: FleetStocks, tac: Array, effort: Array, fleet_effort: Array | None
) -> tuple[Array, Array]:
    """Each pair's quota and effort, which are infinite where the advice sets none."""
    stock_of_pair = fleet_stocks.stock_of_pair
    if fleet_effort is None:
        return _share_of(tac[stock_of_pair], fleet_stocks.quota_share), effort[stock_of_pair]
    is_under_tac = np.isnan(fleet_effort)
    share = fleet_stocks.quota_share * is_under_tac
    share = divide(share, sum_by(stock_of_pair, share, len(tac))[stock_of_pair])
    quota = np.where(is_under_tac, _share_of(tac[stock_of_pair], share), np.inf)
    return quota, np.where(is_under_tac, effort[stock_of_pair], fleet_effort)


def _allowances(fleet_stocks: FleetStocks, quota: Array, advised_effort: Array) -> tuple[Array, Array]:
    """The catch and the effort to which each pair holds itself this year. A limit on F becomes one on effort."""
    limits = np.empty((3, *quota.shape))  # One array, so that one test checks all three.
    catch, effort, f = limits
    pairs = zip(fleet_stocks.fleet_of_pair.tolist(), fleet_stocks.stock_of_pair.tolist(), strict=True)
    for pair, (fleet, stock) in enumerate(pairs):
        exemption = fleet_stocks.exemptions[fleet]
        if fleet_stocks.is_bycatch[pair]:
            allowance = Allowance(f=fleet_stocks.bycatch_f[pair])
        elif exemption is None:
            advised = Allowance(catch=quota[pair], effort=advised_effort[pair].copy())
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


def _landing_limit(fleet_stocks: FleetStocks, quota: Array, allowed_catch: Array) -> Array | None:
    """The catch beyond which each pair discards. It is None if no fleet does that.

    A fleet that keeps an effort of its own still has its share of the TAC. An exempt fleet and a bycatch have no limit.
    """
    if not fleet_stocks.any_discards_over_quota:
        return None
    follows_advice = np.array([fleet_stocks.exemptions[fleet] is None for fleet in fleet_stocks.fleet_of_pair])
    has_limit = fleet_stocks.discards_over_quota & follows_advice & ~fleet_stocks.is_bycatch
    return np.where(has_limit[:, None], np.where(np.isfinite(allowed_catch), allowed_catch, quota), np.inf)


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
