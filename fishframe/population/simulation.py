"""The age-structured model's `Simulation`: projecting it a year at a time, and looking at its true state."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, divide
from fishframe.components.operating_model import Record, Simulation
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.components.values.f_measures import APICAL
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.projection import Projection
from fishframe.population.engine.annual_cycle import Recruits, sum_by
from fishframe.population.engine.effort import FleetHarvest
from fishframe.population.engine.fishing_mortality import measured_f
from fishframe.population.engine.year_state import ProjectionDetails, YearState, year_state
from fishframe.population.outputs import record


@frozen(eq=False)
class AgeSimulation(Simulation):
    """An age-structured model's replicates, up to some year."""

    projection: Projection
    year_states: Sequence[YearState]
    """Every year so far, from the first of history."""

    @property
    def conditioned(self) -> Conditioned:
        return self.projection.conditioned

    def advance(self, advice: Mapping[str, Advice]) -> "AgeSimulation":
        projection = self.projection
        engine = self.conditioned.engine
        numbers = self.year_states[-1].next_numbers
        past_ssb = [state.ssb for state in self.year_states]
        recruits = self.conditioned.recruitment.in_year_after(past_ssb, projection.settings.r0_multiplier)

        tac, effort = self._tac_and_effort(advice, numbers, recruits)
        harvest = FleetHarvest(projection.fleet_stocks, tac, effort, self._next_effort_deviations())
        year = engine.run_year(numbers, recruits, harvest)

        shortfall = sum_by(projection.fleet_stocks.stock_of_pair, harvest.shortfall, len(engine.populations))
        mature_biomass = engine.mature_biomass(year) if projection.settings.record_seasons else None
        state = year_state(engine, year, shortfall, ProjectionDetails(harvest.effort, harvest.choke, mature_biomass))
        return AgeSimulation(projection, (*self.year_states, state))

    def recent_catch(self, stock: str) -> Array:
        position = self._position(stock)
        outside_tac = self.projection.links_outside_tac(position)
        catches = [
            state.catch[position] - state.link_catch[:, outside_tac].sum(axis=(0, 1))
            for state in self.conditioned.recent_years(position)
        ]
        return np.asarray(np.mean(catches, axis=0))

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        conditioned = self.conditioned
        engine = conditioned.engine
        position = self._position(stock)
        first_year = conditioned.settings.first_year

        # History is stacked only once, so each call adds just the projected years to it.
        projected = self.year_states[len(conditioned.history) :]
        catch = _followed_by(conditioned.past_catch[:, position], [state.catch[position] for state in projected])
        indices = {
            name: _followed_by(conditioned.past_abundance[name], [state.abundance[name] for state in projected])
            for name, survey in engine.fishery.surveys.items()
            if survey.stock == position
        }
        catch_at_age = None
        if with_ages:
            by_year = [engine.of_stock(position, state.caught).sum(axis=(0, 1)) for state in self.year_states]
            catch_at_age = np.array(by_year)
        return Observations(
            years=np.arange(first_year, first_year + len(self.year_states)),
            catch=catch,
            indices=indices,
            ages=np.array(engine.populations[position].structure.ages),
            catch_at_age=catch_at_age,
        )

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        """The true state is carried forward with recruits on the curve, and with F as in the last year of data.

        Its Fs are in the stock's own measure. If that is only a way to report F, they are the largest at age instead,
        so that no advice depends on the choice.
        """
        conditioned = self.conditioned
        engine = conditioned.engine
        position = self._position(stock)
        known_years = self.year_states[: last_data_year - conditioned.settings.first_year + 1]
        last_known = known_years[-1]
        # A change in R0 is part of the truth only once the data have reached it.
        data_reach_projection = len(known_years) > len(conditioned.history)
        r0_multiplier = self.projection.settings.r0_multiplier if data_reach_projection else 1.0

        # After this loop, `numbers`, `recruits` and the last of `ssb` are those of the advice year.
        numbers = last_known.next_numbers
        ssb = [state.ssb for state in known_years]
        last_f = last_known.f[position]
        structure = engine.populations[position].structure
        measure = APICAL if structure.f_measure_only_reports else None
        is_converted = measure not in (None, structure.f_measure)
        for year in range(last_data_year + 1, advice_year + 1):
            recruits = conditioned.recruitment.on_curve_after(list(ssb), r0_multiplier)
            forecast = engine.run_year(numbers, recruits, engine.harvest_at(last_known.link_f))
            ssb.append(forecast.ssb)
            if year == last_data_year + 1 and is_converted:
                last_f = measured_f(engine, position, forecast, APICAL)  # It repeats the last known year's fishing.
            if year < advice_year:
                numbers = engine.next_numbers(forecast)

        def catch_at(f: Array | float) -> Array:
            f_by_stock = np.zeros_like(last_known.ssb)
            f_by_stock[position] = f
            fleets = self.projection.advised_effort
            _, fished_year = fleets.effort_for(np.nan_to_num(f_by_stock), {position: measure}, numbers, recruits)
            outside_tac = self.projection.links_outside_tac(position)
            on_top = sum(season.catch[outside_tac].sum(axis=0) for season in fished_year.seasons)
            catch = np.maximum(fished_year.catch[position] - on_top, 0.0)
            return np.where(f_by_stock[position] >= 0, catch, np.nan)

        msy = conditioned.msy
        f_msy = msy.f[position] * (msy.apical_over_f[position] if is_converted else 1.0)
        multiplier = self.projection.reference_point_multiplier(last_data_year)
        return Estimate(
            b_ratio=divide(ssb[-1][position], multiplier * msy.ssb[position]),
            f_ratio=divide(last_f, f_msy),
            f_msy=f_msy,
            msy=multiplier * msy.msy[position],
            catch_at=catch_at,
            f_measure=measure,
        )

    def record(self) -> Record:
        return record(self.projection, self.year_states, with_history=True)

    def record_projection(self) -> Record:
        return record(self.projection, self.year_states, with_history=False)

    def _position(self, stock: str) -> int:
        return list(self.conditioned.settings.stocks).index(stock)

    def _tac_and_effort(self, advice: Mapping[str, Advice], numbers: Array, recruits: Recruits) -> tuple[Array, Array]:
        """The advice as two limits [stock, replicate], infinite where it sets none. An F becomes an effort."""
        engine = self.conditioned.engine
        limits = np.empty((3, len(engine.populations), engine.replicates))
        measures = {}
        for stock, population in enumerate(engine.populations):
            advised = advice[population.name]
            measures[stock] = advised.f_measure
            for row, limit in enumerate((advised.tac, advised.effort, advised.f)):
                limits[row, stock] = np.inf if limit is None else limit
        tac, effort, f = np.fmin(limits, np.inf)  # This turns NaN, which is no advice in that replicate, into no limit.

        has_f = np.isfinite(f)
        if has_f.any():
            fleets = self.projection.advised_effort
            effort_for_f, _ = fleets.effort_for(np.where(has_f, f, 0.0), measures, numbers, recruits)
            effort = np.where(has_f, effort_for_f, effort)
        return tac, effort

    def _next_effort_deviations(self) -> Array | None:
        deviations = self.projection.effort_deviations
        if deviations is None:
            return None
        years_projected = len(self.year_states) - len(self.conditioned.history)
        return np.asarray(deviations[years_projected])


def _followed_by(history: Array, later_years: Sequence[Array]) -> Array:
    """A new array [year, replicate] with the later years, each [replicate], after those of history."""
    return np.concatenate([history, *(values[None] for values in later_years)])
