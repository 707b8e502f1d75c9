"""The age-structured model's `Simulation`."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from fishframe.base.arrays import Array, divide
from fishframe.components.operating_model import Record, Simulation
from fishframe.components.values.cycle import Advice, Estimate, Observations
from fishframe.population.conditioning.conditioned import Conditioned
from fishframe.population.conditioning.history import recruits_after
from fishframe.population.engine.annual_cycle import Recruits, sum_by
from fishframe.population.engine.effort import FleetHarvest
from fishframe.population.engine.year_state import Annal, annal
from fishframe.population.outputs import record


@frozen(eq=False)
class AgeSimulation(Simulation):
    conditioned: Conditioned
    annals: Sequence[Annal]

    def advance(self, advice: Mapping[str, Advice]) -> "AgeSimulation":
        model, engine, numbers = self.conditioned, self.conditioned.engine, self.annals[-1].next_numbers
        tac, effort, f = self._advised(advice)
        past_ssb, t = [year.ssb for year in self.annals], len(self.annals)
        recruits = self._recruits(past_ssb, model.deviations[t], model.known_recruits[t])
        if np.isfinite(f).any():
            for_f, _ = model.effort_for(np.where(np.isfinite(f), f, 0.0), numbers, recruits)
            effort = np.where(np.isfinite(f), for_f, effort)

        luck = None if model.effort_deviations is None else model.effort_deviations[t - len(model.history)]
        harvest = FleetHarvest(model.pairs, tac, effort, luck)
        year = engine.year(numbers, recruits, harvest)
        shortfall = sum_by(model.pairs.stock_of, harvest.shortfall, len(engine.populations))
        mature = engine.mature_biomass(year) if model.record_seasons else None
        done = annal(engine, year, shortfall, effort=harvest.effort, choke=harvest.choke, mature_biomass=mature)
        return AgeSimulation(model, (*self.annals, done))

    def recent_catch(self, stock: str) -> Array:
        p = self._position(stock)
        return np.asarray(np.mean([year.catch[p] for year in self.annals[self.conditioned.recent[p]]], axis=0))

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        model, engine, p = self.conditioned, self.conditioned.engine, self._position(stock)
        since = self.annals[len(model.history) :]
        indices = [name for name, survey in engine.fishery.surveys.items() if survey.stock == p]
        at_age = [engine.of(p, year.caught).sum(axis=(0, 1)) for year in self.annals if with_ages]
        return Observations(
            years=np.arange(model.first_year, model.first_year + len(self.annals)),
            catch=np.concatenate([model.past_catch[:, p], *(year.catch[p : p + 1] for year in since)]),
            indices={
                name: np.concatenate([model.past_abundance[name], *(year.abundance[name][None] for year in since)])
                for name in indices
            },
            ages=np.array(engine.populations[p].structure.ages),
            catch_at_age=np.array(at_age) if with_ages else None,
        )

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        """Carries the true state forward with recruits on the curve, and F as in the last year of data."""
        model, engine, p = self.conditioned, self.conditioned.engine, self._position(stock)
        known = self.annals[: last_data_year - model.first_year + 1]
        numbers, ssb, on_curve = known[-1].next_numbers, [year.ssb for year in known], np.ones_like(known[-1].ssb)
        # A change in R0 is part of the truth only once the data have reached it.
        changed = len(known) > len(model.history)
        for year in range(last_data_year + 1, advice_year + 1):
            recruits = self._recruits(list(ssb), on_curve, np.nan * on_curve, changed)
            forecast = engine.year(numbers, recruits, engine.at_f(known[-1].link_f))
            ssb.append(forecast.ssb)
            if year < advice_year:
                numbers = engine.aged(forecast)

        def catch_at(f: Array | float) -> Array:
            target = np.zeros_like(on_curve)
            target[p] = f
            catch = model.effort_for(np.nan_to_num(target), numbers, recruits)[1].catch[p]
            return np.where(target[p] >= 0, catch, np.nan)

        scale = model.scale_in(last_data_year)
        return Estimate(
            b_ratio=divide(ssb[-1][p], scale * model.msy.ssb[p]),
            f_ratio=divide(known[-1].f[p], model.msy.f[p]),
            f_msy=model.msy.f[p].copy(),
            msy=scale * model.msy.msy[p],
            catch_at=catch_at,
        )

    def record(self) -> Record:
        return record(self.conditioned, self.annals, 0)

    def record_projection(self) -> Record:
        return record(self.conditioned, self.annals, len(self.conditioned.history))

    def _position(self, stock: str) -> int:
        return [population.name for population in self.conditioned.engine.populations].index(stock)

    def _advised(self, advice: Mapping[str, Advice]) -> Array:
        """The TAC, effort and F, each [stock, replicate], and infinite where it is not given."""
        engine = self.conditioned.engine
        values = np.empty((3, len(engine.populations), engine.replicates))
        for p, population in enumerate(engine.populations):
            own = advice[population.name]
            for k, given in enumerate((own.tac, own.effort, own.f)):
                values[k, p] = np.inf if given is None else given
        return np.asarray(np.fmin(values, np.inf))

    def _recruits(self, past_ssb: Sequence[Array], deviation: Array, known: Array, changed: bool = True) -> Recruits:
        model = self.conditioned
        return recruits_after(
            model.engine, model.recruiting, past_ssb, deviation, known, model.r0_multiplier if changed else 1
        )
