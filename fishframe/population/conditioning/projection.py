"""From the end of history to the start of the projection: future recruitment, and the errors that a study adds."""

from functools import cached_property

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, Flags
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.conditioner import Conditioner
from fishframe.population.conditioning.outside_advice import AdvisedEffort, own_efforts
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.conditioning.status_error import with_numbers_error, with_status_error
from fishframe.population.engine.fleet_stocks import FleetStocks
from fishframe.population.engine.total_effort import TotalEffort
from fishframe.population.specification.settings import FutureSettings


@frozen(kw_only=True, eq=False)
class Projection:
    """All that a projection needs, apart from the advice. Every procedure shares it."""

    conditioned: Conditioned
    settings: FutureSettings
    effort_deviations: Array | None
    """F as a multiple of what the effort would give, [projected year, season, fleet, stock, replicate]."""

    @cached_property
    def fleet_stocks(self) -> FleetStocks:
        past = self.conditioned.settings
        unit_effort = self.conditioned.unit_effort()
        return FleetStocks(self.conditioned.engine, past.fleets, unit_effort, past.max_f, self.settings.exempt_fleets)

    @cached_property
    def _own_efforts(self) -> Array:
        return own_efforts(self.fleet_stocks)

    @cached_property
    def advised_effort(self) -> TotalEffort:
        """The recent effort of the fleets that follow the advice, scaled together."""
        if np.isnan(self._own_efforts).all():
            return self.conditioned.total_effort
        return AdvisedEffort(self.fleet_stocks, self._own_efforts, self.conditioned.settings.max_f)

    def links_outside_tac(self, stock: int) -> Flags:
        """The links on which a fleet catches this stock on top of the TAC, at an effort of its own."""
        has_own_effort = ~np.isnan(self._own_efforts).all(axis=1)
        return np.asarray(has_own_effort & (self.conditioned.engine.stock_of_link == stock))

    def reference_point_multiplier(self, year: int) -> float:
        """What SSBmsy and MSY are multiplied by in a year."""
        is_projected = year > self.conditioned.settings.last_year
        if is_projected and self.settings.shift_reference_points:
            return self.settings.r0_multiplier
        return 1.0


def start_projection(
    conditioner: Conditioner, future: FutureSettings, replicates: Replicates, years: int
) -> Projection:
    """Simulate the history of these replicates, and make them ready to be projected for `years` years."""
    past = conditioner.built.settings
    models = conditioner.built.all_models
    conditioned = conditioner.condition(replicates, future.draw, years)
    _set_future_recruitment(conditioned, future, replicates, years)

    if any(model.status_error for model in models):
        conditioned = with_status_error(conditioned, np.array(replicates.normal_draws("status", 5)))
    if future.numbers_sigma:
        most_ages = max(len(model.ages) for model in models)
        draws = np.array(replicates.normal_draws("numbers", most_ages))
        conditioned = with_numbers_error(conditioned, _lognormal_factors(future.numbers_sigma, draws))
    effort_deviations = None
    if future.effort_sigma:
        draws_by_stock = replicates.normal_draws("effort", years, len(past.seasons), len(past.fleets))
        effort_deviations = _lognormal_factors(future.effort_sigma, np.stack(draws_by_stock, axis=-2))
    return Projection(conditioned=conditioned, settings=future, effort_deviations=effort_deviations)


def _set_future_recruitment(
    conditioned: Conditioned, future: FutureSettings, replicates: Replicates, years: int
) -> None:
    """Change the projected years of the recruitment series, in place, unless they are to vary about the curve."""
    recruitment = conditioned.recruitment
    projected = slice(len(conditioned.history), None)
    if future.future_recruitment == "deterministic":
        recruitment.deviations[projected] = 1.0
    elif future.future_recruitment == "recent":
        for stock in range(len(replicates.stocks)):
            recent_recruits = [state.recruits[stock] for state in conditioned.recent_years(stock)]
            recruitment.known_recruits[projected, stock] = np.mean(recent_recruits, axis=0)
    elif future.future_recruitment == "resampled":
        first, last = (year - conditioned.settings.first_year for year in future.resampled_years)
        past_recruits = np.array([state.recruits for state in conditioned.history[first : last + 1]])
        drawn_years = (replicates.uniform_draws("resampling", years) * len(past_recruits)).astype(int)
        recruitment.known_recruits[projected] = np.take_along_axis(past_recruits, drawn_years, axis=0)


def _lognormal_factors(sigma: float, normal_draws: Array) -> Array:
    """Factors with a mean of 1, whose logs have the standard deviation `sigma`."""
    return np.exp(sigma * normal_draws - sigma**2 / 2)
