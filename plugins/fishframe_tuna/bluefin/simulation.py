"""The truth in some replicates: fishing by equation 13, and what each management area can observe."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from attrs import frozen

from fishframe import Advice, Estimate, InputError, MixedPopulations, Observations, Simulation
from fishframe_tuna.bluefin import dynamics
from fishframe_tuna.bluefin.conditioned import Conditioned
from fishframe_tuna.bluefin.dynamics import Annal
from fishframe_tuna.bluefin.inputs import AGES, AREA_OF_ZONE, HISTORY, PLUS_GROUP, SIDES, Array
from fishframe_tuna.bluefin.pseudodata import pooled
from fishframe_tuna.bluefin.recording import Record, record

MAX_F = 3.0
"""The F at which an area gives up on a TAC."""
_RECENT_YEARS, _TOLERANCE, _MOST_STEPS = 3, 1e-9, 500


@frozen(kw_only=True, eq=False)
class BluefinSimulation(Simulation):
    model: Conditioned
    engine: MixedPopulations
    deviations: Array
    """Recruits over the curve's, [projected year, population, replicate]."""
    no_catch_ssb: Sequence[Array]
    """By projected year, [population, area, replicate]."""
    annals: Sequence[Annal]

    def advance(self, advice: Mapping[str, Advice]) -> "BluefinSimulation":
        model, last = self.model, self.annals[-1]
        numbers = self._spread(last.next_numbers)
        recruits = model.expected_recruits(last.next_effective_ssb) * self.deviations[len(self.annals) - len(HISTORY)]
        tac, effort, f = (self._advised(advice, kind) for kind in ("tac", "effort", "f"))
        f = np.where(np.isnan(f), effort * model.recent_f[:, None], f)
        if np.isnan(f).any():
            f = self._taking(tac, f, numbers, recruits)
        year = self.engine.year(numbers, recruits, f[AREA_OF_ZONE])
        at_age = model.selectivity[..., None] * f[AREA_OF_ZONE, None]
        done = dynamics.annal(model.inputs, year, len(self.annals), recruits, at_age)
        return attrs.evolve(self, annals=(*self.annals, done))

    def recent_catch(self, stock: str) -> Array:
        catches = [year.catch[:, SIDES.index(stock)].sum(axis=0) for year in self.model.history[-_RECENT_YEARS:]]
        return self._spread(np.mean(catches, axis=0))

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        area, years = SIDES.index(stock), self.annals
        names = [name for name, survey in self.model.inputs.surveys.items() if survey.area == area]
        return Observations(
            years=HISTORY[0] + np.arange(len(years)),
            catch=self._series([year.catch[:, area].sum(axis=0) for year in years]),
            indices={name: self._series([year.indices[name] for year in years]) for name in names},
            ages=np.array(AGES[: PLUS_GROUP[area]]),
            catch_at_age=self._series([pooled(year.catch_at_age[area], area) for year in years]) if with_ages else None,
            index_catch_at_age={
                name: self._series([year.index_catches[name] for year in years]) for name in names if with_ages
            },
        )

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        raise InputError("a management area holds two populations, so it has no true MSY to be known.", "estimator")

    def record(self) -> Record:
        return record(self.model, self.annals, self.no_catch_ssb, self.deviations.shape[-1])

    def _spread(self, values: Array) -> Array:
        return np.broadcast_to(values, (*values.shape[:-1], self.deviations.shape[-1])).copy()

    def _series(self, by_year: Sequence[Array]) -> Array:
        return np.array([self._spread(values) for values in by_year])

    def _advised(self, advice: Mapping[str, Advice], kind: str) -> Array:
        """[area, replicate], NaN where it is not given."""
        given = [getattr(advice[side], kind) for side in SIDES]
        return np.array([np.full(self.deviations.shape[-1], np.nan if one is None else one) for one in given])

    def _taking(self, tac: Array, f: Array, numbers: Array, recruits: Array) -> Array:
        """`f`, with its gaps filled by the F that takes the TAC. Each replicate stops on its own test."""
        by_tac = np.isnan(f)
        f = np.where(by_tac, self.model.recent_f[:, None], f)
        for _ in range(_MOST_STEPS):
            year = self.engine.year(numbers, recruits, f[AREA_OF_ZONE])
            catch = np.maximum(dynamics.catch_by_area(self.model.inputs, year).sum(axis=0), 1e-100)
            better = np.where(by_tac, np.minimum(f * tac / catch, MAX_F), f)
            moving = (np.abs(better - f) > _TOLERANCE * f).any(axis=0)
            if not moving.any():
                break
            f = np.where(moving, better, f)
        return f
