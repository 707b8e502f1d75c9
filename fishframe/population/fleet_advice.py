"""Advice that gives some fleets an effort of their own. A pair is one fleet and one of the stocks that it fishes."""

from collections.abc import Collection, Mapping

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import require_known
from fishframe.components.values.cycle import Advice
from fishframe.population.engine.annual_cycle import sum_by
from fishframe.population.engine.fleet_stocks import FleetStocks
from fishframe.population.engine.year_state import YearState
from fishframe.population.future.projection import Projection


def advised_efforts(fleet_stocks: FleetStocks, advice: Mapping[str, Advice]) -> Array | None:
    """Each pair's own effort, [pair, replicate], with NaN where it has none. It is None if no fleet is named."""
    by_stock = [advice[population.name].fleet_effort for population in fleet_stocks.engine.populations]
    if not any(by_stock):
        return None
    efforts = np.full(fleet_stocks.quota_share.shape, np.nan)
    for stock, by_fleet in enumerate(by_stock):
        pair_of_fleet = _pairs_by_name(fleet_stocks, stock, by_fleet)
        for fleet, effort in by_fleet.items():
            efforts[pair_of_fleet[fleet]] = effort
    return efforts


def usual_tac_share(fleet_stocks: FleetStocks, stock: int, fleets: Collection[str]) -> Array:
    """The share of a stock's TAC that these fleets have when it is for all the fleets, [replicate]."""
    pair_of_fleet = _pairs_by_name(fleet_stocks, stock, fleets)
    shares = fleet_stocks.quota_share[sorted(pair_of_fleet[fleet] for fleet in fleets)]
    return np.asarray(np.minimum(shares.sum(axis=0), 1.0))


def catch_under_tac(projection: Projection, state: YearState, fleet_effort: Array) -> Array:
    """What the TAC counts of a year's catch, without the pairs that had an effort of their own, [stock, replicate]."""
    engine = projection.conditioned.engine
    counted = projection.tac_tally.by_link(state.yearly_link_catch, state.yearly_link_landings)
    is_under_tac = np.isnan(fleet_effort)[projection.fleet_stocks.pair_of_link]
    return sum_by(engine.stock_of_link, counted * is_under_tac, len(engine.populations))


def _pairs_by_name(fleet_stocks: FleetStocks, stock: int, wanted: Collection[str]) -> dict[str, int]:
    """The pairs of one stock by the name of their fleet. The `wanted` fleets must be among them."""
    pairs = np.flatnonzero(fleet_stocks.stock_of_pair == stock).tolist()
    by_name = {fleet_stocks.fleet_names[fleet_stocks.fleet_of_pair[pair]]: pair for pair in pairs}
    require_known(f"fleet taking {fleet_stocks.engine.populations[stock].name} called", wanted, by_name)
    return by_name
