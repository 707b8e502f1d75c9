"""From the end of history to the start of the projection: future recruitment, and the errors that a study adds."""

from functools import cached_property

import attrs
import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.components.values.changes import FutureChanges
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.conditioner import Conditioner
from fishframe.population.conditioning.f_limit import f_limits
from fishframe.population.conditioning.outside_advice import AdvisedEffort, own_efforts
from fishframe.population.conditioning.process_error import DrawnProcessError
from fishframe.population.conditioning.replicates import Replicates
from fishframe.population.conditioning.start_error import with_start_error
from fishframe.population.conditioning.status_error import by_year_class, with_numbers_error, with_status_error
from fishframe.population.engine.annual_cycle import Engine
from fishframe.population.engine.discarding.tally import Tally
from fishframe.population.engine.fleet_stocks import FleetStocks
from fishframe.population.engine.total_effort import TotalEffort
from fishframe.population.future.engines import USUAL, Conditions
from fishframe.population.future.recruitment import change_sigma
from fishframe.population.future.unfished import Unfished, project_unfished, unfished_past
from fishframe.population.future.years import Future, KeptYears
from fishframe.population.specification.settings import FutureSettings


@frozen(kw_only=True, eq=False)
class Projection:
    """All that a projection needs, apart from the advice. Every procedure shares it."""

    conditioned: Conditioned
    settings: FutureSettings
    effort_deviations: Array | None
    """F as a multiple of what the effort would give, [projected year, season, fleet, stock, replicate]."""
    process_error: DrawnProcessError
    future: Future
    unfished: Unfished | None
    """It is None unless SSB without fishing is recorded."""

    @cached_property
    def fleet_stocks(self) -> FleetStocks:
        past = self.conditioned.settings
        unit_effort = self.conditioned.unit_effort()
        return FleetStocks(self.conditioned.engine, past.fleets, unit_effort, past.max_f, self.settings.exempt_fleets)

    def year(self, year: int) -> "ProjectedYear":
        """The engine and the fleets of a projected year. A year of history gives the usual ones."""
        conditions = self.future.conditions(year)
        if conditions == USUAL:
            return self._usual_year
        return self._other_years.get(conditions, self._year_under)

    @cached_property
    def _usual_year(self) -> "ProjectedYear":
        return ProjectedYear(self.fleet_stocks, self.conditioned.settings.max_f)

    @cached_property
    def _other_years(self) -> "KeptYears[ProjectedYear]":
        return KeptYears(self.conditioned.engine)

    def _year_under(self, conditions: Conditions) -> "ProjectedYear":
        fleet_stocks = self.fleet_stocks.in_other_year(*self.future.fishing(conditions))
        return attrs.evolve(self._usual_year, fleet_stocks=fleet_stocks)

    @cached_property
    def tac_tally(self) -> Tally:
        """What a TAC counts. It leaves out the fleets that fish on top of the TAC, at an effort of their own."""
        has_own_effort = ~np.isnan(self._usual_year.own_efforts).all(axis=1)
        return self.conditioned.tally(self.conditioned.settings.tac_on_landings, np.asarray(has_own_effort))

    @cached_property
    def f_limits(self) -> Array | None:
        """Each stock's limit on F in its own measure, [stock, replicate], if any has one."""
        return f_limits(self.conditioned.engine)

    def reference_point_multiplier(self, year: int) -> float:
        """What SSBmsy and MSY are multiplied by in a year."""
        is_projected = year > self.conditioned.settings.last_year
        if is_projected and self.settings.shift_reference_points:
            return self.settings.r0_multiplier
        return 1.0


@frozen(eq=False)
class ProjectedYear:
    """How the fleets fish in one year."""

    fleet_stocks: FleetStocks
    max_f: float

    @property
    def engine(self) -> Engine:
        return self.fleet_stocks.engine

    @cached_property
    def own_efforts(self) -> Array:
        return own_efforts(self.fleet_stocks)

    @cached_property
    def advised_effort(self) -> TotalEffort:
        """The recent effort of the fleets that follow the advice, scaled together."""
        if np.isnan(self.own_efforts).all():
            return TotalEffort(self.engine, self.fleet_stocks.catchability, self.max_f)
        return AdvisedEffort(self.fleet_stocks, self.own_efforts, self.max_f)


def start_projection(
    conditioner: Conditioner, future: FutureSettings, changes: FutureChanges, replicates: Replicates, years: int
) -> Projection:
    """Simulate the history of these replicates, and make them ready to be projected for `years` years."""
    past = conditioner.built.settings
    models = conditioner.built.all_models
    conditioned = conditioner.condition(replicates, future.draw, years)
    _set_future_recruitment(conditioned, future, replicates, years)
    change_sigma(conditioned, changes)

    if any(model.status_error for model in models):
        with_error = with_status_error(conditioned, np.array(replicates.normal_draws("status", 5)))
        conditioned = with_start_error(with_error, conditioned, replicates)
    unfished = unfished_past(conditioner.built, conditioned) if future.record_ssb_f0 else None
    if future.numbers_sigma:
        most_ages = max(len(model.ages) for model in models)
        draws = np.array(replicates.normal_draws("numbers", most_ages))
        factors = _lognormal_factors(future.numbers_sigma, draws)
        conditioned = with_numbers_error(conditioned, factors)
        if unfished is not None:
            unfished = unfished._replace(next_numbers=by_year_class(conditioned.engine, unfished.next_numbers, factors))
    effort_deviations = None
    if future.effort_sigma:
        draws_by_stock = replicates.normal_draws("effort", years, len(past.seasons), len(past.fleets))
        effort_deviations = _lognormal_factors(future.effort_sigma, np.stack(draws_by_stock, axis=-2))
    process_error = DrawnProcessError(conditioned.engine, replicates, past.years, years)
    by_year = Future(conditioner.built, conditioned, changes, years)
    return Projection(
        conditioned=conditioned,
        settings=future,
        effort_deviations=effort_deviations,
        process_error=process_error,
        future=by_year,
        unfished=project_unfished(unfished, conditioned, by_year, process_error, future) if unfished else None,
    )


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
