"""Fleets that have no share of the TAC and keep an effort of their own, such as an assessment's bycatch fleets."""

from collections.abc import Mapping

import numpy as np

from fishframe.base.arrays import Array, Flags, divide
from fishframe.components.fleet import Allowance
from fishframe.components.values.f_measures import Measure
from fishframe.population.engine.annual_cycle import Engine, Recruits, Year
from fishframe.population.engine.fishing_mortality import summary_f
from fishframe.population.engine.fleet_stocks import FleetStocks
from fishframe.population.engine.total_effort import TotalEffort

_HALVINGS = 36
"""They find an effort to about 1e-11 of the greatest."""


def bycatch_efforts(fleet_stocks: FleetStocks) -> Array:
    """The effort that gives each `bycatch_f`, [pair, replicate]. It is NaN for every other pair."""
    effort = divide(fleet_stocks.bycatch_f[:, None], fleet_stocks.yearly_f)
    return np.where(fleet_stocks.is_bycatch[:, None], effort, np.nan)


class EffortBesideBycatch(TotalEffort):
    """A mix of fleets that is scaled for reference points, while every bycatch keeps its F."""

    def __init__(self, engine: Engine, mix: Array, fleet_stocks: FleetStocks, max_f: float) -> None:
        effort = bycatch_efforts(fleet_stocks)[fleet_stocks.pair_of_link]
        super().__init__(engine, np.where(np.isnan(effort), mix, 0.0), max_f)
        self._bycatch_f: Array = fleet_stocks.catchability * np.nan_to_num(effort)

    def link_f(self, effort: Array) -> Array:
        return super().link_f(effort) + self._bycatch_f


def own_efforts(fleet_stocks: FleetStocks) -> Array:
    """The effort that such a fleet keeps, [link, replicate]. It is NaN on the links of every other fleet."""
    engine = fleet_stocks.engine
    by_pair = bycatch_efforts(fleet_stocks)
    for pair in np.flatnonzero(~fleet_stocks.quota_share.any(axis=1) & ~fleet_stocks.is_bycatch):
        fleet = fleet_stocks.fleet_of_pair[pair]
        if fleet_stocks.exemptions[fleet] is not None:
            continue
        stock = engine.populations[fleet_stocks.stock_of_pair[pair]].name
        closure = Allowance(catch=np.zeros(engine.replicates), effort=np.zeros(engine.replicates))
        allowance = fleet_stocks.fleets[fleet].allowance(stock, closure)
        if np.isfinite(allowance.effort).all() and np.isinf(allowance.catch).all():
            by_pair[pair] = allowance.effort
    return np.asarray(by_pair[fleet_stocks.pair_of_link])


class AdvisedEffort(TotalEffort):
    """One effort for the fleets that follow the advice, while the others keep their own."""

    def __init__(self, fleet_stocks: FleetStocks, own_effort: Array, max_f: float) -> None:
        super().__init__(fleet_stocks.engine, fleet_stocks.catchability, max_f)
        self._own_effort = own_effort
        self._follows_advice: Flags = np.isnan(own_effort)

    def link_f(self, effort: Array) -> Array:
        advised = effort[self.engine.stock_of_link]
        return np.asarray(self._catchability * np.where(self._follows_advice, advised, self._own_effort))

    def effort_for(
        self, f: Array, measures: Mapping[int, Measure | None], numbers: Array, recruits: Recruits
    ) -> tuple[Array, Year]:
        """The F is that of all the fleets. The effort is zero where the others reach that F alone.

        F may not rise with effort at first, since the others may fish other ages. So the search is a bisection.
        """

        def fished_at(effort: Array) -> Year:
            return self.engine.run_year(numbers, recruits, self.engine.harvest_at(self.link_f(effort)))

        low, high = np.zeros_like(self.max_effort), self.max_effort
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_too_little = summary_f(self.engine, fished_at(middle), measures) < f
            low = np.where(is_too_little, middle, low)
            high = np.where(is_too_little, high, middle)
        return low, fished_at(low)
