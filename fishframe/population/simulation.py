"""The age-structured model's `Simulation`: projecting it a year at a time, and looking at its true state."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial

import numpy as np
from attrs import evolve, field, frozen

from fishframe.base.arrays import Array, divide
from fishframe.components.operating_model import Record, Simulation
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.components.values.f_measures import APICAL, Measure
from fishframe.components.values.samples import Sample
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.f_limit import fish_within
from fishframe.population.engine.annual_cycle import Recruits, Year, sum_by
from fishframe.population.engine.effort import FleetHarvest
from fishframe.population.engine.fishing_mortality import measured_f
from fishframe.population.engine.year_state import ProjectionDetails, YearState, tonnes, year_state
from fishframe.population.fleet_advice import advised_efforts, catch_under_tac, usual_tac_share
from fishframe.population.future.projection import ProjectedYear, Projection
from fishframe.population.outputs import record
from fishframe.population.sampling.views import KeptTables, composition_in, still_recent, true_age_tables
from fishframe.population.size_limits import SizeLimits, advised_size_limits


@frozen(eq=False)
class AgeSimulation(Simulation):
    """An age-structured model's replicates, up to some year."""

    projection: Projection
    year_states: Sequence[YearState]
    """Every year so far, from the first of history."""
    size_limits: SizeLimits | None = None
    """Those of the latest year."""
    kept_tables: KeptTables = field(factory=dict)

    @property
    def conditioned(self) -> Conditioned:
        return self.projection.conditioned

    def advance(self, advice: Mapping[str, Advice]) -> "AgeSimulation":
        projection = self.projection
        this_year = self.conditioned.settings.first_year + len(self.year_states)
        fishing = projection.year(this_year)
        size_limits = advised_size_limits(self.conditioned, advice, self.size_limits)
        if size_limits is not None:
            fishing = size_limits.applied_to(fishing)
        engine = fishing.engine
        years_projected = len(self.year_states) - len(self.conditioned.history)
        numbers = projection.process_error.applied(self.year_states[-1].next_numbers, years_projected)
        past_ssb = [state.ssb for state in self.year_states]
        recruits = self.conditioned.recruitment.in_year_after(past_ssb, projection.settings.r0_multiplier)
        recruits = projection.future.recruits(this_year, recruits)

        tac, effort = self._tac_and_effort(fishing, advice, numbers, recruits)
        fleet_effort = advised_efforts(fishing.fleet_stocks, advice)
        harvest = FleetHarvest(fishing.fleet_stocks, tac, effort, self._next_effort_deviations(), fleet_effort)
        year = fish_within(projection.f_limits, engine, numbers, recruits, harvest)

        shortfall = sum_by(projection.fleet_stocks.stock_of_pair, harvest.shortfall, len(engine.populations))
        mature_biomass = engine.mature_biomass(year) if projection.settings.record_seasons else None
        limited_engine = None if size_limits is None else engine
        details = ProjectionDetails(harvest.effort, harvest.choke, mature_biomass, limited_engine)
        state = year_state(engine, year, shortfall, details)
        if fleet_effort is not None:
            state = evolve(state, tac_catch=catch_under_tac(projection, state, fleet_effort))
        kept_tables = still_recent(self.kept_tables, len(self.year_states))
        return AgeSimulation(projection, (*self.year_states, state), size_limits, kept_tables)

    def tac_share(self, stock: str, fleets: Collection[str]) -> Array:
        return usual_tac_share(self.projection.fleet_stocks, self._position(stock), fleets)

    def recent_catch(self, stock: str) -> Array:
        position = self._position(stock)
        tally = self.projection.tac_tally
        catches = [tonnes(state, tally)[position] for state in self.conditioned.recent_years(position)]
        return np.asarray(np.mean(catches, axis=0))

    def catch_outside_tac(self, stock: str, year: int) -> Array | None:
        conditioned = self.conditioned
        is_outside = self.projection.tac_tally.left_out
        if not is_outside.any():
            return None
        state = self.year_states[year - conditioned.settings.first_year]
        return np.asarray(tonnes(state, evolve(conditioned.data_tally, left_out=~is_outside))[self._position(stock)])

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        conditioned = self.conditioned
        engine = conditioned.engine
        position = self._position(stock)
        first_year = conditioned.settings.first_year

        # History is stacked only once, so each call adds just the projected years to it.
        projected = self.year_states[len(conditioned.history) :]
        later_catches = [tonnes(state, conditioned.data_tally)[position] for state in projected]
        catch = _followed_by(conditioned.past_catch[:, position], later_catches)
        indices = {
            name: _followed_by(conditioned.past_abundance[name], [state.abundance[name] for state in projected])
            for name, survey in engine.fishery.surveys.items()
            if survey.stock == position
        }
        catch_at_age = None
        if with_ages:
            on_landings = conditioned.settings.data_on_landings[position]
            by_year = [state.landed if on_landings else state.caught for state in self.year_states]
            catch_at_age = np.array([engine.of_stock(position, fish).sum(axis=(0, 1)) for fish in by_year])
        return Observations(
            years=np.arange(first_year, first_year + len(self.year_states)),
            catch=catch,
            indices=indices,
            ages=np.array(engine.populations[position].structure.ages),
            catch_at_age=catch_at_age,
        )

    def composition(self, sample: Sample, year: int) -> Array:
        return composition_in(self.projection, self.year_states, sample, year)

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        """The true state is carried forward with recruits on the curve, and with F as in the last year of data.

        Its Fs are in the stock's own measure. If that is only a way to report F, they are the largest at age instead,
        so that no advice depends on the choice. Its `msy` and `catch_at` are what a TAC would count. It knows
        the schedules and the changes of the last year of data, and takes them to last. Its `catch_at` is under
        the size limit that is now in force.
        """
        conditioned = self.conditioned
        future = self.projection.future
        fishing = self.projection.year(last_data_year)
        position = self._position(stock)
        known_years = self.year_states[: last_data_year - conditioned.settings.first_year + 1]
        last_known = known_years[-1]
        engine = last_known.limited_engine or fishing.engine
        if self.size_limits is not None:
            fishing = self.size_limits.applied_to(fishing)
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
            on_curve = conditioned.recruitment.on_curve_after(list(ssb), r0_multiplier)
            recruits = future.recruits(last_data_year, on_curve)
            forecast = engine.run_year(numbers, recruits, engine.harvest_at(last_known.link_f))
            ssb.append(forecast.ssb)
            if year == last_data_year + 1 and is_converted:
                last_f = measured_f(engine, position, forecast, APICAL)  # It repeats the last known year's fishing.
            if year < advice_year:
                numbers = engine.next_numbers(forecast)

        def fished_at(f: Array | float, measure: Measure | None) -> Year:
            f_by_stock = np.zeros_like(last_known.ssb)
            f_by_stock[position] = f
            fleets = fishing.advised_effort
            _, fished_year = fleets.effort_for(np.nan_to_num(f_by_stock), {position: measure}, numbers, recruits)
            return fished_year

        def catch_at(f: Array | float) -> Array:
            fished_year = fished_at(f, measure)
            catch = fished_year.tonnes(self.projection.tac_tally)[position]
            return np.where(np.asarray(f) >= 0, catch, np.nan)

        def from_stock_measure(f: Array | float) -> Array:
            apical_f = measured_f(engine, position, fished_at(f, None), APICAL)
            return np.where(np.asarray(f) >= 0, apical_f, np.nan)

        msy = future.msy(last_data_year)
        f_msy = msy.f[position] * (msy.apical_over_f[position] if is_converted else 1.0)
        multiplier = self.projection.reference_point_multiplier(last_data_year)
        return Estimate(
            b_ratio=divide(ssb[-1][position], multiplier * msy.ssb[position]),
            f_ratio=divide(last_f, f_msy),
            f_msy=f_msy,
            msy=multiplier * msy.msy[position] * msy.tac_over_msy[position],
            catch_at=catch_at,
            ssb=ssb[-1][position].copy(),
            last_ssb=last_known.ssb[position].copy(),
            f=last_f.copy(),
            at_age=partial(true_age_tables, self.projection, known_years, self.kept_tables, position),
            from_stock_measure=from_stock_measure if is_converted else None,
            f_measure=measure,
        )

    def record(self) -> Record:
        return record(self.projection, self.year_states, with_history=True)

    def record_projection(self) -> Record:
        return record(self.projection, self.year_states, with_history=False)

    def _position(self, stock: str) -> int:
        return list(self.conditioned.settings.stocks).index(stock)

    def _tac_and_effort(
        self, fishing: ProjectedYear, advice: Mapping[str, Advice], numbers: Array, recruits: Recruits
    ) -> tuple[Array, Array]:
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
            fleets = fishing.advised_effort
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
    return np.concatenate([history, np.array(later_years)]) if later_years else history.copy()
