"""From real data to what a procedure is shown at a meeting. Data that it cannot use are refused here."""

import attrs
import numpy as np
import pandas as pd

from fishframe.advice.real.files import CATCH_AT_AGE, DataFiles, table_name
from fishframe.advice.real.setup import Setup
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.base.options import option, option_place
from fishframe.base.wording import listed, spans
from fishframe.components.values.composition import Composition
from fishframe.components.values.cycle import Observations
from fishframe.mse.data.plan import CATCH, is_sample, kind_of
from fishframe.mse.study.management import advice_start


def in_words(series: str) -> str:
    """A series, named as in a procedure's needs, as a sentence names it."""
    kind, _, name = series.partition(":")
    if series == CATCH:
        return "the catch"
    return f'the index "{name}"' if kind == "index" else f'the sample "{name}"'


class RealSeries:
    """All the real series of one stock, named as in a procedure's needs."""

    def __init__(self, files: DataFiles, setup: Setup) -> None:
        self._setup = setup
        self._last_year_of_files = files.last_year
        self._needs = setup.parts.needs()
        self.yearly: dict[str, pd.Series[float]] = {}
        """The catch and the indices."""
        self.samples: dict[str, Composition] = {}
        self._ages: np.ndarray | None = None
        self._at_age: dict[str, pd.DataFrame] = {}

        self._take_catch(files)
        self._take_indices(files)
        needed_samples = setup.needed_samples()
        estimator_needs = set() if setup.parts.estimator is None else setup.parts.estimator.needs()
        for need in needed_samples:
            is_only_one = sum(other.startswith(need.partition(":")[0]) for other in needed_samples) == 1
            mean_will_do = setup.parts.rule.takes_mean_length() and need not in estimator_needs
            self.samples[need] = files.sample(need, is_only_one=is_only_one, mean_will_do=mean_will_do)
        if "catch_at_age" in self._needs:
            self._take_catch_at_age(files)

    def _take_catch(self, files: DataFiles) -> None:
        catch = files.column(CATCH)
        terms = self._setup.terms
        if terms is not None and terms.data_on == "landings":
            files.note("The study shows its procedures the landings, so the catch here is the landings too.")
            catch = files.series.columns.get("landings", catch)
        if catch is not None and len(catch):
            self.yearly[CATCH] = catch
        elif CATCH in self._needs or self._estimator_fits_indices(files):
            remedy = f"To name its column, use {option('column', {'catch': 'HEADING'})}."
            raise InputError(f"has no catch, which the procedure reads. {remedy}")

    def _estimator_fits_indices(self, files: DataFiles) -> bool:
        """An estimator lists what it reads besides the catch. One that reads indices and no ages has the catch too."""
        estimator = self._setup.parts.estimator
        if estimator is None or not files.series.indices:
            return False
        return all(need.startswith("index:") for need in estimator.needs())

    def _take_indices(self, files: DataFiles) -> None:
        indices = files.series.indices
        for name in self._setup.needed_indices():
            if name not in indices:
                found = f"Its indices are: {listed(list(indices))}." if indices else "No column is plainly an index."
                remedy = f'Head that column "{name}", or name it with {option("column", {"index": "HEADING"})}.'
                raise InputError(f'has no index "{name}", which the procedure reads. {found} {remedy}')
        known = self._setup.known_indices
        in_order = [*(name for name in known if name in indices), *(name for name in indices if name not in known)]
        self.yearly |= {f"index:{name}": indices[name] for name in in_order}

    def _take_catch_at_age(self, files: DataFiles) -> None:
        years, ages, numbers = files.by_year_and_class(CATCH_AT_AGE, "age")
        self._ages = ages.astype(int)
        self._at_age[CATCH] = pd.DataFrame(numbers, years, self._ages)
        for name in files.series.indices:
            if files.has_table(table_name(CATCH_AT_AGE, name)):
                years, ages, numbers = files.by_year_and_class(table_name(CATCH_AT_AGE, name), "age")
                if not np.isin(ages, self._ages).all():
                    raise InputError(f'the catch at age of "{name}" has ages that {CATCH_AT_AGE} lacks.')
                self._at_age[name] = pd.DataFrame(numbers, years, ages.astype(int))

    def years_of(self, series: str) -> np.ndarray:
        """The years in which a series has a value."""
        if is_sample(series):
            return self.samples[series].years
        if series == CATCH and CATCH in self._at_age:
            return self._at_age[CATCH].index.to_numpy()
        return self.yearly[series].index.to_numpy()

    def _all(self) -> list[str]:
        return list(dict.fromkeys([*self.yearly, *self.samples, *([CATCH] if self._at_age else [])]))

    def _read(self) -> list[str]:
        """The series that the procedure is known to read. An estimator that names no series reads them all."""
        estimator = self._setup.parts.estimator
        if estimator is not None and not estimator.needs():
            return self._all()
        reads_catch = estimator is not None and not any(map(is_sample, estimator.needs()))
        return [series for series in self._all() if series in self._needs or (series == CATCH and reads_catch)]

    def next_year(self) -> int:
        """The year of the advice for which the latest data are due."""
        read = self._read()
        dating = [series for series in self._all() if series in read or series == CATCH or not read]
        if not dating and self._last_year_of_files is not None:
            return self._last_year_of_files + self._setup.years_to_advice(CATCH)
        if not dating:
            raise InputError("is needed, since the data have no series by year.", option_place("year"))
        return max(int(self.years_of(series)[-1]) + self._setup.years_to_advice(series) for series in dating)

    def last_year_due(self, series: str, year: int) -> int:
        return year - self._setup.years_to_advice(series)

    def require_up_to_date(self, year: int) -> list[str]:
        """Refuse a series that ends too early for the advice of `year`. Give a sentence on each other mismatch."""
        names = {series.partition(":")[2] or series for series in self._all()} | set(self._setup.known_indices)
        require_known("series called", self._setup.timing_changed, names, "timing")
        sentences = []
        with_lags = [name for name, timing in self._setup.timing.items() if timing.lag is not None]
        if with_lags and self._last_year_of_files is not None:
            sentences.append(f"The estimator reads its files whole, so no lag is applied to {listed(with_lags)}.")
        read = self._read()
        overdue = {series: self._overdue(series, year) for series in read}
        has_recent_index = any(series.startswith("index:") and not years for series, years in overdue.items())
        for series in read:
            last_year = self.last_year_due(series, year)
            later = [int(other) for other in self.years_of(series) if other > last_year]
            if later:
                sentences.append(
                    f"The advice for {year} uses {in_words(series)} to {last_year}, and not {spans(later)}."
                )
            if not overdue[series]:
                continue
            if series.startswith("index:") and series not in self._needs and has_recent_index:
                sentences.append(f"There is no value of {in_words(series)} in {spans(overdue[series])}.")
            else:
                raise self._ends_early(series, year, overdue[series])
        return sentences

    def _overdue(self, series: str, year: int) -> list[int]:
        """The years after its last value in which a series should have had one."""
        timing = self._setup.timing_of(series)
        last_year = self.last_year_due(series, year)
        years = self.years_of(series)
        if years[0] > last_year:
            return [last_year]
        latest = int(years[years <= last_year][-1])
        due = range(latest + timing.every, min(last_year, timing.last_year or last_year) + 1, timing.every)
        return [due_year for due_year in due if due_year not in timing.missing_years]

    def _ends_early(self, series: str, year: int, overdue: list[int]) -> InputError:
        name = series.partition(":")[2] or series
        last_year = self.last_year_due(series, year)
        missing = option("settings", {f"timing.{name}.missing_years": ",".join(map(str, overdue[-5:]))})
        return InputError(
            f"{in_words(series)} has no value in {spans(overdue)}, but the advice for {year} reads it to {last_year}. "
            f"Add what is missing, or give another {option('year')}. If the procedure is meant to use older data, say "
            f"so with {option('settings', {f'timing.{name}.lag': 'YEARS'})}. If there never will be a value, and the "
            f"procedure allows for gaps, give {missing}."
        )

    def observations(self, year: int) -> Observations:
        """What was known at the meeting whose advice starts in `year`, as one replicate."""
        reading = self._setup.parts.reading()
        last_years = {series: self.last_year_due(series, year) for series in dict.fromkeys([CATCH, *self.yearly])}
        last_year = max(last_years.values())
        first_years = {series: int(self.years_of(series)[0]) for series in self._all() if not is_sample(series)}
        first_year = min([last_year, *first_years.values()])
        estimator = self._setup.parts.estimator
        if estimator is not None and CATCH in self._read() and CATCH not in estimator.handles_gaps():
            first_year = min(last_year, first_years[CATCH])
        years = np.arange(first_year, last_year + 1)

        def reported(series: str) -> Array:
            values = self.yearly.get(series, pd.Series(dtype=float)).reindex(years).to_numpy()
            return np.where(years <= last_years[series], values, np.nan)[:, None]

        def at_age(table: pd.DataFrame) -> Array:
            due = table[table.index <= last_years[CATCH]].reindex(columns=self._ages, fill_value=0.0)
            return np.array(due.reindex(years))[..., None]

        indices = {}
        for series in self.yearly:
            is_safe = "indices" in reading.handles_gaps or estimator is None or not gaps_in(reported(series), years)
            if series != CATCH and (series in self._needs or is_safe):
                indices[series.removeprefix("index:")] = reported(series)
        return Observations(
            years=years,
            catch=reported(CATCH),
            indices=indices,
            ages=self._ages,
            catch_at_age=at_age(self._at_age[CATCH]) if self._at_age else None,
            index_catch_at_age={name: at_age(table) for name, table in self._at_age.items() if name != CATCH},
            samples={sample.name: self._sample(need, year) for need, sample in self.samples.items()},
            last_years=last_years,
            advice_start=advice_start(self._setup.management),
        )

    def _sample(self, need: str, year: int) -> Composition:
        sample = self.samples[need]
        last_year = self.last_year_due(need, year)
        is_due = sample.years <= last_year
        return attrs.evolve(sample, years=sample.years[is_due], counts=sample.counts[is_due], last_year=last_year)

    def require_no_unhandled_gaps(self, year: int) -> None:
        """Refuse a gap that the procedure does not allow for. Those that a rule alone meets are found by trying it."""
        parts = self._setup.parts
        for component in (parts.estimator, parts.rule):
            if component is None:
                continue
            read = self._read() if component is parts.estimator else component.needs() & set(self._all())
            for series in read:
                is_tried = parts.estimator is None and not is_sample(series)
                if is_tried or kind_of(series) in component.handles_gaps():
                    continue
                years = self.years_of(series)
                last_year = year - self._setup.management.advice_lag - self._setup.management.data_lag
                gaps = np.setdiff1d(np.arange(years[0], last_year + 1), years).tolist()
                if gaps:
                    name = type(component).__name__
                    raise InputError(f"{in_words(series)} has no value in {spans(gaps)}, and {name} allows for no gap.")


def gaps_in(values: Array, years: np.ndarray) -> list[int]:
    """The years without a value, [year, 1], after the first that has one. If none has, they are all the years."""
    is_missing = np.isnan(values[:, 0])
    first_known = 0 if is_missing.all() else int(is_missing.argmin())
    return [int(year) for year in years[first_known:][is_missing[first_known:]]]
