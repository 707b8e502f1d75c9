"""Gathering what a procedure knows at a meeting: each series up to its own last year, and the samples that it needs."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.components.operating_model import Record, Simulation
from fishframe.components.values.composition import Composition
from fishframe.components.values.cycle import Observations
from fishframe.components.values.samples import Timing
from fishframe.mse.data.plan import CATCH, DataPlan, is_sample, kind_of, need_of
from fishframe.mse.data.sampler import Sampler
from fishframe.mse.observation import Observer


class Reading(NamedTuple):
    """How a procedure reads the data of one stock."""

    needs: set[str]
    handles_gaps: set[str]
    """The kinds of series in which its estimator and its rule both allow for gaps and lags."""

    def takes_early(self, series: str) -> bool:
        """Whether it can be given a year of this series that is later than the usual last year of data.

        The catch and the indices share their years, so a later year of one is a gap in the others.
        """
        kinds = {"samples"} if is_sample(series) else {"catch", "indices"}
        return kinds <= self.handles_gaps


class Collector:
    """Collects the data of one procedure in some replicates."""

    def __init__(self, plan: DataPlan, observer: Observer, replicates: Sequence[int], seed: int, years: int) -> None:
        self._plan = plan
        self._observer = observer
        self._replicates = replicates
        self._seed = seed
        self._projected_years = plan.outline.history.stop + np.arange(years)
        self._samplers: dict[str, Sampler] = {}

    def observations(self, simulation: Simulation, stock: str, reading: Reading, advice_year: int) -> Observations:
        """What is known of a stock at the meeting whose advice starts in `advice_year`. It is without the truth."""
        plan = self._plan
        meeting_year = advice_year - plan.advice_lag
        with_ages = "catch_at_age" in reading.needs
        if not plan.timing and not plan.samples:
            return self._observer.observe(simulation, stock, meeting_year - plan.data_lag, with_ages=with_ages)

        timings = self._shown(stock, reading)
        last_years = {}
        for series, timing in timings.items():
            lag = plan.lag(timing) if reading.takes_early(series) else max(plan.lag(timing), plan.data_lag)
            last_years[series] = meeting_year - lag

        samples = {}
        for series in filter(is_sample, timings):
            _, _, name = series.partition(":")
            samples[name] = self._sampler(name).up_to(simulation, last_years.pop(series))
        observed = self._observer.observe(simulation, stock, max(last_years.values()), with_ages=with_ages)
        is_reported = {
            series: plan.has_value(timings[series], observed.years) & (observed.years <= last_year)
            for series, last_year in last_years.items()
        }
        # A series with its own lag must not change which random numbers a procedure meets.
        draws = self._observer.draws_up_to(stock, meeting_year - plan.data_lag)
        reported = _only_reported(observed, is_reported)
        return attrs.evolve(reported, last_years=last_years, samples=samples, normal_draws=draws)

    def summaries(self, simulation: Simulation, needs: set[str]) -> Record:
        """The size, mean and spread of each needed sample in each projected year. The other samples have NaN."""
        samples = self._plan.samples
        needed = [name for name, sample in samples.items() if need_of(name, sample) in needs]
        if not needed:
            return {}
        years = self._projected_years
        summaries = np.full((3, len(samples), len(self._replicates), len(years)), np.nan, dtype=np.float32)
        for name in needed:
            composition = self._sampler(name).up_to(simulation, int(years[-1]))
            is_projected = composition.years >= years[0]
            columns = composition.years[is_projected] - years[0]
            of_sample = summaries[:, list(samples).index(name)]
            of_sample[..., columns] = _summary(composition)[..., is_projected]
        record: Record = {"sample": (("sample",), np.array(list(samples)))}
        for name, values in zip(("sample_size", "sample_mean", "sample_sd"), summaries, strict=True):
            record[name] = (("sample", "replicate", "year"), values)
        return record

    def _shown(self, stock: str, reading: Reading) -> dict[str, Timing]:
        """The series that a procedure is shown. An index that it could misread is hidden, unless it asks for it."""
        shown = {}
        for series, timing in self._plan.series_of(stock).items():
            is_safe = kind_of(series) in reading.handles_gaps or not self._plan.is_incomplete(series, timing)
            if series == CATCH or series in reading.needs or (is_safe and not is_sample(series)):
                shown[series] = timing
        return shown

    def _sampler(self, name: str) -> Sampler:
        if name not in self._samplers:
            last_year = int(self._projected_years[-1])
            self._samplers[name] = Sampler(self._plan, name, self._replicates, self._seed, last_year)
        return self._samplers[name]


def without_missing_years(plan: DataPlan, stock: str, observed: Observations) -> Observations:
    """The observations with NaN in the years that are never reported, however long one waits."""
    if not plan.timing:
        return observed
    timings = plan.series_of(stock)
    return _only_reported(observed, {series: plan.has_value(timings[series], observed.years) for series in timings})


def _only_reported(observed: Observations, is_reported: Mapping[str, Flags]) -> Observations:
    """`is_reported` is by series and year. An index that it lacks is left out."""

    def of_catch(values: Array) -> Array:
        return np.where(is_reported[CATCH], values.T, np.nan).T

    indices = {
        name: np.where(is_reported[f"index:{name}"][:, None], values, np.nan)
        for name, values in observed.indices.items()
        if f"index:{name}" in is_reported
    }
    return attrs.evolve(
        observed,
        catch=of_catch(observed.catch),
        indices=indices,
        catch_at_age=None if observed.catch_at_age is None else of_catch(observed.catch_at_age),
        index_catch_at_age={name: of_catch(values) for name, values in observed.index_catch_at_age.items()},
    )


def _summary(composition: Composition) -> Array:
    """The size, the mean and the standard deviation of each sample, [3, replicate, year]."""
    mean = composition.mean(if_empty=np.nan)
    mean_square = attrs.evolve(composition, classes=composition.classes**2).mean(if_empty=np.nan)
    sd = np.sqrt(np.maximum(mean_square - mean**2, 0.0))
    return np.array([composition.size.T, mean.T, sd.T])
