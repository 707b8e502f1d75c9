"""Exceptional circumstances: are the real data within what was simulated, all there, and the catch within the TAC?

The false alarms are counted, and not taken from a formula. Each simulated replicate is put to the same checks as the
real data, in the same series and years. That allows for any correlation between years and between series.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from attrs import frozen

from fishframe.advice.real.observed import in_words
from fishframe.advice.real.ranges import SimulatedValues, is_above
from fishframe.advice.real.result import Checks
from fishframe.advice.real.setup import CatchTerms
from fishframe.advice.real.simulated import Simulated
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option, option_place
from fishframe.base.wording import listed, rounded, spans
from fishframe.mse.data.plan import CATCH
from fishframe.population.specification.catch_basis import LANDINGS
from fishframe.tables.inputs.account import warn_of_input

_COLUMNS = ["series", "year", "value", "percentile", "outside", "lower", "upper", "missing", "above_tac"]
_YEARS_OF_HISTORY_SHOWN = 10
_REVISED_BY = 1.01
_NO_SPREAD = 0.001
_OTHER_STOCK_BY = 1.25
"""Catches in history that are this far outside all the simulated ones, on average, are not merely revised."""
_LEAST_CORRELATION = 0.5
"""Nor is an index that follows the published one less well than this."""
_FEWEST_YEARS_TO_CORRELATE = 8


@frozen(kw_only=True)
class CheckOptions:
    level: float
    """The share of the simulated values that the range holds."""
    overcatch: float
    """The share by which the catch may pass the TAC."""
    rescale: bool

    def __attrs_post_init__(self) -> None:
        if not 0 < self.level < 1:
            raise InputError(f"is {self.level:g}, but must be above 0 and below 1, as 0.95 is.", option_place("level"))
        if not 0 <= self.overcatch <= 1:
            raise InputError(f"is {self.overcatch:g}, but must be from 0 to 1; 0.2 is 20%.", option_place("overcatch"))


class CountedCatch(NamedTuple):
    """The real catch as the TAC counts it, in the years in which that is known."""

    tonnes: "pd.Series[float]"
    columns: tuple[str, ...]
    """The columns that it is worked out from."""


def counted_catch(
    columns: Mapping[str, "pd.Series[float]"], terms: CatchTerms, *, has_fleets_outside_tac: bool
) -> CountedCatch:
    """The catch or the landings, less what the fleets outside the TAC took."""
    is_catch_column_landed = terms.data_on == LANDINGS and LANDINGS not in columns
    name = CATCH if is_catch_column_landed else terms.tac_on
    nothing = pd.Series(dtype=float)
    tonnes = columns.get(name, nothing)
    if not has_fleets_outside_tac:
        return CountedCatch(tonnes, (name,))
    return CountedCatch((tonnes - columns.get("outside_tac", nothing)).dropna(), (name, "outside_tac"))


class Checker:
    """Checks one series after another, and keeps what it finds."""

    def __init__(self, simulated: Simulated, options: CheckOptions) -> None:
        self._simulated = simulated
        self._options = options
        self._weights = np.array(list(simulated.weights.values()))
        self._replicates = simulated.tac().shape[1]
        fewest = int(np.ceil(2 / (1 - options.level) - 1e-9))
        if self._replicates < fewest:
            cause = f"has {self._replicates} replicates, and a {options.level:.0%} range needs at least {fewest}."
            raise InputError(f"{cause} Run the study with more.")
        self._rows: list[dict[str, Any]] = []
        self._bands: list[dict[str, Any]] = []
        self._flags: list[str] = []
        self._own_outside = np.zeros((len(self._weights), self._replicates), dtype=bool)
        self._own_above_tac = self._own_outside.copy()
        self._assumptions = [
            f'The data are set against {self._replicates:,} replicates of the procedure "{simulated.procedure}" for '
            f"{simulated.stock}, in {simulated.on_scenarios}"
        ]

    def check(
        self,
        real: Mapping[str, "pd.Series[float]"],
        counted: CountedCatch,
        tac: "pd.Series[float] | None",
        due: Mapping[str, int],
    ) -> Checks:
        """`real` has the catch and the indices by year. `due` has the last year that each should have reached."""
        simulated = self._simulated
        for series, values in real.items():
            if series == CATCH or series.removeprefix("index:") in simulated.indices:
                self._check_series(series, values, due[series])
            else:
                warn_of_input(f"The results lack {in_words(series)}, so it was not checked.")
        if CATCH in real:
            self._check_tac(counted, tac)
        else:
            self._assumptions.append("The data have no catch, so it was not checked.")
        if not self._rows:
            years = f"{simulated.first_year} to {simulated.years[-1]}"
            raise InputError(f"simulates the years {years}, and the data have no value in them to check.")

        def share(flagged: np.ndarray) -> float:
            return float(self._weights @ flagged.mean(axis=1))

        false_alarm = {
            "any": share(self._own_outside | self._own_above_tac),
            "outside": share(self._own_outside),
            "above_tac": share(self._own_above_tac),
        }
        return Checks(
            table=pd.DataFrame(self._rows, columns=_COLUMNS),
            false_alarm=false_alarm,
            flags=tuple(self._flags),
            assumptions=tuple(self._assumptions),
            bands=pd.DataFrame(self._bands),
            level=self._options.level,
        )

    def _check_series(self, series: str, real: "pd.Series[float]", due: int) -> None:
        years = self._simulated.years
        level = self._options.level
        in_years = np.asarray(real.reindex(years), dtype=float)
        values, simulated = self._on_one_scale(series, in_years, self._simulated.values(series))
        name = series.removeprefix("index:")
        last_year = max(due, int(real.index[-1]))
        if last_year > years[-1]:
            warn_of_input(f"The results end in {years[-1]}, so later values of {in_words(series)} were not checked.")

        years_flagged: dict[str, list[int]] = {"below": [], "above": [], "missing": []}
        without_spread = []
        for position, year in enumerate(years.tolist()):
            value = values[position]
            is_shown = self._simulated.first_year - _YEARS_OF_HISTORY_SHOWN <= year <= last_year
            if not is_shown:
                continue
            if np.isnan(simulated[..., position]).any():
                if year >= self._simulated.first_year and not np.isnan(value):
                    self._assumptions.append(f"In {year} {in_words(series)} was not simulated, so it is not checked.")
                continue
            among = SimulatedValues(simulated[..., position], self._weights)
            row = {"series": name, "year": year, "value": value}
            row |= {"lower": among.quantile((1 - level) / 2), "upper": among.quantile((1 + level) / 2)}
            is_missing = bool(np.isnan(value))
            is_checked = year >= self._simulated.first_year
            is_outside = is_checked and not is_missing and among.is_outside(value, level)
            self._bands.append(row | {"median": among.quantile(0.5), "outside": is_outside, "checked": is_checked})
            if not is_checked:
                continue
            percentile = np.nan if is_missing else among.percentile(value)
            found = {"percentile": percentile, "outside": is_outside, "missing": is_missing, "above_tac": False}
            self._rows.append(row | found)
            if is_missing:
                years_flagged["missing"].append(year)
                continue
            self._own_outside |= among.own_outside(level)
            if is_outside:
                years_flagged["below" if percentile < 0.5 else "above"].append(year)
                if np.isclose(row["lower"], row["upper"], rtol=_NO_SPREAD, atol=0):
                    without_spread.append(year)

        subject = f"T{in_words(series)[1:]}"
        if without_spread:
            self._assumptions.append(
                f"{subject} hardly differs between replicates in {spans(without_spread)}, so almost any real value is "
                "outside its range. The stated rate of false alarms does not allow for that."
            )
        for how, flagged in years_flagged.items():
            where = "missing" if how == "missing" else f"{how} the simulated {level:.0%} range"
            if flagged:
                self._flags.append(f"{subject} is {where} in {spans(flagged)}.")

    def _on_one_scale(self, series: str, real: Array, simulated: Array) -> tuple[Array, Array]:
        """Compare the years of history that both have. With `rescale`, give each index the same mean in them."""
        years = self._simulated.years
        is_shared = (years < self._simulated.first_year) & ~np.isnan(real) & ~np.isnan(simulated).any(axis=(0, 1))
        rescales = self._options.rescale and series != CATCH
        if not is_shared.any():
            if rescales:
                raise InputError(f"shares no year of history with {in_words(series)}, so that cannot be rescaled.")
            warn_of_input(f"The data have no year of history of {in_words(series)}, so its scale could not be checked.")
            return real, simulated

        shared_years = spans(years[is_shared].tolist())
        means = simulated[..., is_shared].mean(axis=-1)
        real_mean = real[is_shared].mean()
        usual_mean = float(self._weights @ means.mean(axis=1))
        both_means = (
            f"in {shared_years} averages {rounded(real_mean)} in the data and {rounded(usual_mean)} in the results"
        )

        def differs_by(factor: float) -> bool:
            return not means.min() / factor <= real_mean <= means.max() * factor

        if series == CATCH:
            if differs_by(_OTHER_STOCK_BY):
                raise InputError(f"was made for another stock, or in other units: the catch {both_means}.")
            return real, simulated
        _require_same_index(series, real[is_shared], simulated[..., is_shared])
        if rescales:
            factor = usual_mean / real_mean
            self._assumptions.append(
                f"For the checks, {in_words(series)} was rescaled by {factor:.4g}, so that it and each simulated "
                f"series have the same mean in {shared_years}. The TAC uses the index as it was given."
            )
            return real * factor, simulated * (usual_mean / means)[..., None]
        if differs_by(_REVISED_BY):
            warn_of_input(
                f"T{in_words(series)[1:]} {both_means}, so it seems to have been revised. To check it on the scale of "
                f"the results, give {option('rescale', True)}. Make sure that the rule suits its new scale."
            )
        return real, simulated

    def _check_tac(self, counted: CountedCatch, tac: "pd.Series[float] | None") -> None:
        catch = counted.tonnes
        which = "" if counted.columns == (CATCH,) else " as the TAC counts it"
        allowed = self._options.overcatch
        simulated_above = is_above(self._simulated.counted_catch(), self._simulated.tac(), allowed)
        unknown = []
        for row in self._rows:
            year = row["year"]
            if row["series"] != CATCH or row["missing"]:
                continue
            if tac is None or year not in tac.index or year not in catch.index:
                unknown.append(year)
                continue
            self._own_above_tac |= simulated_above[..., year - self._simulated.first_year]
            if is_above(catch.loc[year], tac.loc[year], allowed):
                row["above_tac"] = True
                tonnes, limit = rounded(catch.loc[year]), rounded(tac.loc[year])
                self._flags.append(f"The catch of {year}{which}, {tonnes}, is above the TAC of {limit}.")
        if unknown:
            needed = listed([f'"{name}"' for name in (*counted.columns, "tac")])
            warn_of_input(
                f"The catch of {spans(unknown)} was not set against its TAC. That needs the columns {needed}."
            )


def for_calendar_years(tac: "pd.Series[float]", share_before_start: float) -> "pd.Series[float]":
    """Where a TAC starts within the year, a calendar year has the end of one and the start of the next."""
    year_before = tac.set_axis(tac.index + 1)
    return (share_before_start * year_before + (1 - share_before_start) * tac).dropna()


def _require_same_index(series: str, real: Array, simulated: Array) -> None:
    """Where the results hold a published index, it is the same in every replicate. The real one must be like it."""
    published = simulated[0, 0]
    if len(real) < _FEWEST_YEARS_TO_CORRELATE or not np.allclose(simulated, published, rtol=1e-4, atol=0):
        return
    if np.ptp(real) == 0 or np.ptp(published) == 0:
        return
    correlation = np.corrcoef(real, published)[0, 1]
    if correlation < _LEAST_CORRELATION:
        raise InputError(
            f"was made for another stock, or with another index: in history, {in_words(series)} in the data has a "
            f"correlation of {correlation:.2f} with that in the results."
        )
