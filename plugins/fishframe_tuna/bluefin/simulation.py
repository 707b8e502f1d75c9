"""The truth in some replicates: fishing by equation 13, and what each management area can observe."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np
from attrs import frozen
from numpy.typing import ArrayLike

from fishframe import Advice, Estimate, FMeasure, InputError, MixedPopulations, Observations, ReferenceAges, Simulation
from fishframe_tuna.bluefin import dynamics
from fishframe_tuna.bluefin.conditioned import Conditioned
from fishframe_tuna.bluefin.inputs import AGES, AREA_OF_ZONE, HISTORY, PLUS_GROUP, SIDES, Array
from fishframe_tuna.bluefin.pseudodata import with_plus_group
from fishframe_tuna.bluefin.recording import Record, record
from fishframe_tuna.bluefin.year_state import YearState, state_after

MAX_F = 3.0
"""The F at which an area gives up on a TAC."""
_RECENT_YEARS = 3

# These are for the search for the F that takes a TAC.
_TOLERANCE = 1e-9
_MOST_STEPS = 500
_LEAST_CATCH = 1e-100


@frozen(kw_only=True, eq=False)
class BluefinSimulation(Simulation):
    """The two populations, from history up to some year. A `stock` in its methods is a management area."""

    model: Conditioned
    engine: MixedPopulations
    deviations: Array
    """Recruits over the curve's, [projected year, population, replicate]."""
    no_catch_ssb: Sequence[Array]
    """By projected year, [population, area, replicate]."""
    annals: Sequence[YearState]
    """The state after each year so far, from the start of history."""

    def advance(self, advice: Mapping[str, Advice]) -> "BluefinSimulation":
        elapsed = len(self.annals)
        last_state = self.annals[-1]
        numbers = self._in_all_replicates(last_state.next_numbers)
        deviation = self.deviations[elapsed - len(HISTORY)]
        recruits = self.model.expected_recruits(last_state.next_effective_ssb) * deviation

        f_by_zone = self._f_by_area(advice, numbers, recruits)[AREA_OF_ZONE]
        year = self.engine.year(numbers, recruits, f_by_zone)
        f_at_age = self.model.selectivity[..., None] * f_by_zone[:, None]
        state = state_after(self.model.inputs, year, elapsed, recruits, f_at_age)
        return attrs.evolve(self, annals=(*self.annals, state))

    def recent_catch(self, stock: str) -> Array:
        area = SIDES.index(stock)
        catches = [state.catch[:, area].sum(axis=0) for state in self.model.history[-_RECENT_YEARS:]]
        return self._in_all_replicates(np.mean(catches, axis=0))

    def observable(self, stock: str, *, with_ages: bool) -> Observations:
        area = SIDES.index(stock)
        states = self.annals
        names = [name for name, survey in self.model.inputs.surveys.items() if survey.area == area]
        catch_at_age = None
        index_catch_at_age = {}
        if with_ages:
            catch_at_age = self._series([with_plus_group(state.catch_at_age[area], area) for state in states])
            for name in names:
                index_catch_at_age[name] = self._series([state.index_catches[name] for state in states])
        return Observations(
            years=HISTORY[0] + np.arange(len(states)),
            catch=self._series([state.catch[:, area].sum(axis=0) for state in states]),
            indices={name: self._series([state.indices[name] for state in states]) for name in names},
            ages=np.array(AGES[: PLUS_GROUP[area]]),
            catch_at_age=catch_at_age,
            index_catch_at_age=index_catch_at_age,
        )

    def truth(self, stock: str, last_data_year: int, advice_year: int) -> Estimate:
        raise InputError("a management area holds two populations, so it has no true MSY to be known.", "estimator")

    def record(self) -> Record:
        return record(self.model, self.annals, self.no_catch_ssb, self._replicates)

    @property
    def _replicates(self) -> int:
        return int(self.deviations.shape[-1])

    def _in_all_replicates(self, values: Array) -> Array:
        """A copy of `values`, [..., replicate]. The one replicate of a year of history is repeated."""
        return np.broadcast_to(values, (*values.shape[:-1], self.deviations.shape[-1])).copy()

    def _series(self, by_year: Sequence[Array]) -> Array:
        """[year, ..., replicate]."""
        return np.array([self._in_all_replicates(values) for values in by_year])

    def _f_by_area(self, advice: Mapping[str, Advice], numbers: Array, recruits: Array) -> Array:
        """The F of equation 13, [area, replicate], whether an area is advised an F, an effort or a TAC."""
        for side in SIDES:
            _require_f_of_equation_13(side, advice[side])
        f = self._advised([advice[side].f for side in SIDES])
        effort = self._advised([advice[side].effort for side in SIDES])
        f = np.where(np.isnan(f), effort * self.model.recent_f[:, None], f)
        if not np.isnan(f).any():
            return f
        tac = self._advised([advice[side].tac for side in SIDES])
        return self._with_f_for_tacs(f, tac, numbers, recruits)

    def _advised(self, by_area: Sequence[ArrayLike | None]) -> Array:
        """[area, replicate], with NaN for an area that has no such advice."""
        return np.array([np.full(self._replicates, np.nan if value is None else value) for value in by_area])

    def _with_f_for_tacs(self, f: Array, tac: Array, numbers: Array, recruits: Array) -> Array:
        """`f`, with each NaN replaced by the F that takes the TAC. Each replicate stops on its own test."""
        is_under_tac = np.isnan(f)
        f = np.where(is_under_tac, self.model.recent_f[:, None], f)
        for _ in range(_MOST_STEPS):
            year = self.engine.year(numbers, recruits, f[AREA_OF_ZONE])
            catch = np.maximum(dynamics.catch_by_area(self.model.inputs, year).sum(axis=0), _LEAST_CATCH)
            next_f = np.where(is_under_tac, np.minimum(f * tac / catch, MAX_F), f)
            is_changing = (np.abs(next_f - f) > _TOLERANCE * f).any(axis=0)
            if not is_changing.any():
                break
            f = np.where(is_changing, next_f, f)
        return f


def _require_f_of_equation_13(side: str, advice: Advice) -> None:
    """The equation puts F at the peak of each zone's selectivity. The paper applies its mean over reference ages so."""
    measure = advice.f_measure
    if measure is None or measure == FMeasure() or isinstance(measure, ReferenceAges):
        return
    raise InputError(
        f'the F advised for the {side} has the measure "{measure.method}", or its own ages. The bluefin model takes '
        "only the largest F of all ages, or a mean over an estimator's reference ages. Advise one of those, or a TAC."
    )
