"""The distribution of status in each year, at one projected catch or at none."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fishframe.advice.draws import monte_carlo_errors
from fishframe.advice.penalties import Penalties
from fishframe.base.arrays import Positions
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.components.uncertainty_method import Need
from fishframe.components.values.status import StatusDistribution
from fishframe.sources.estimates import FEW_VALUES, SPREAD, UNDATED, numbered_models
from fishframe.sources.source import Estimates

_LOWER_MEDIAN_UPPER = np.array([0.025, 0.5, 0.975])
_IF_COLLAPSED = "Where the stock collapsed, write a stock of NaN."


class StatusByYear:
    """Applies the penalties and an uncertainty method to the rows of one catch.

    `years` are those that can be given. Asking for another year raises an error that says why it cannot be.
    """

    def __init__(self, estimates: Estimates, catch: float | None, penalties: Penalties) -> None:
        table = estimates.table if catch is None else estimates.table.usable_at(catch)
        table.require_ratios("stock", "harvest")
        self.table = table
        self.catch = catch
        self.penalties = penalties
        self._method = estimates.method
        self._models = table.weighted_models
        self._has_draws = table.has_draws
        if Need.SEVERAL_RUNS in self._method.needs() and len(self._models) < 2 and not self._has_draws:
            remedy = f"Use {option('method', 'delta-mvln')} or {option('method', 'point')}."
            raise table.error(f"is one run, but the method needs a grid. {remedy}")

        rows, acted = penalties.collapse(table.rows_at(catch), table.end_year, self._has_draws)
        self.penalties_acted: list[dict[str, Any]] = [{"catch": catch, **action} for action in acted]
        self.limited_correlations: dict[int, float] = {}
        """By year, the most extreme of the correlations that were beyond -1 or 1."""

        usable = (rows["stock"] >= 0) & (rows["harvest"] >= 0)
        self.unusable_draws = {int(str(year)): int(n) for year, n in rows["year"][~usable].value_counts().items()}
        """By year, how many rows lack a stock or a harvest."""
        self.rows = rows if usable.all() else rows[usable]
        self._negative_rows = rows[(rows["stock"] < 0) | (rows["harvest"] < 0)]

        # Plain arrays are much quicker to index than the data frame, and so are numbers in place of the models' names.
        self._columns = {name: self.rows[name].to_numpy() for name in ("stock", "harvest", *SPREAD)}
        self._origins = self.rows["origin"].to_numpy() if "origin" in self.rows else None
        self._model_of_row, self._names = numbered_models(self.rows)
        self._weights = table.models["weight"].reindex(self._names).to_numpy()
        self._rows_of_year, self._models_of_year = _by_year(self.rows["year"].to_numpy(), self._model_of_row)
        self._distributions: dict[int, StatusDistribution] = {}
        self.years = [year for year in sorted(self._rows_of_year) if self._fault(year) is None]

    def estimates(self, year: int) -> tuple[np.ndarray, StatusDistribution]:
        """The model of each run or draw, and its estimate, before the method is applied."""
        if year not in self.years and (fault := self._fault(year)):
            raise fault
        rows = self._rows_of_year[year]
        models = self._model_of_row[rows]
        # A model's weight is shared among its draws.
        weight = self._weights[models] / np.bincount(models)[models]
        parts = {name: values[rows] for name, values in self._columns.items()}
        return self._names[models], StatusDistribution(weight=weight, **parts)

    def distribution(self, year: int) -> StatusDistribution:
        if year not in self._distributions:
            models, estimates = self.estimates(year)
            distribution = self._restrained(self._method.distribution(estimates), year, models)
            extreme = distribution.corr_log[np.abs(distribution.corr_log).argmax()]
            if abs(extreme) > 1:
                self.limited_correlations[year] = float(extreme)
            self._distributions[year] = distribution
        return self._distributions[year]

    @cached_property
    def is_point_estimate(self) -> bool:
        """Whether there is only one estimate a year, to which the method gives no error."""
        if len(self._models) > 1 or self._has_draws or self.table.is_simulated:
            return False
        distributions = (self.distribution(year) for year in self.years)
        return all(len(distribution.weight) == 1 and distribution.is_points for distribution in distributions)

    def summary(self, year: int) -> dict[str, float]:
        """Medians, 95% intervals, spread and quadrant probabilities. A point estimate has only the first."""
        distribution = self.distribution(year)
        summary = dict(zip(SPREAD, distribution.log_spread(), strict=True)) | distribution.quadrants()
        for name in ("stock", "harvest"):
            lower, median, upper = distribution.quantiles(name, _LOWER_MEDIAN_UPPER)
            summary |= {f"{name}_lower": lower, name: median, f"{name}_upper": upper}
        if self.is_point_estimate:
            return dict.fromkeys(summary, np.nan) | {name: summary[name] for name in ("stock", "harvest")}
        return summary

    def monte_carlo_errors(self, year: int, events: Mapping[str, Sequence[str]]) -> dict[str, float]:
        """Of the probability of each event, which is being in any of its quadrants.

        They are NaN unless those probabilities are means over draws.
        """
        distribution = self.distribution(year)
        rows = self._rows_of_year[year]
        models = self._model_of_row[rows]
        if not (self._has_draws and len(distribution.weight) == len(models)):
            return dict.fromkeys(events, np.nan)
        by_quadrant = distribution.quadrants_by_part()
        inside = [np.sum([by_quadrant[name] for name in quadrants], axis=0) for quadrants in events.values()]
        origins = None if self._origins is None else self._origins[rows]
        return dict(zip(events, monte_carlo_errors(inside, distribution.shares, models, origins), strict=True))

    def _restrained(self, distribution: StatusDistribution, year: int, models: np.ndarray) -> StatusDistribution:
        """In a projected year, the spread is held to a multiple of that of the last assessed year."""
        end_year = self.table.end_year
        if self.catch is None or end_year is None or year <= end_year or end_year not in self.years:
            return distribution
        distribution, held = self.penalties.restrain(distribution, self.distribution(end_year))
        for part, words in held:
            self.penalties_acted.append(
                {
                    "catch": self.catch,
                    "year": year,
                    "model": models[part] if len(distribution.weight) == len(models) else "all",
                    "penalty": "factor",
                    "detail": f"{words} held to {self.penalties.factor:g} times that of {end_year}",
                }
            )
        return distribution

    def _fault(self, year: int) -> InputError | None:
        """Why a year cannot be given, if it cannot."""
        if year not in self._rows_of_year:
            return self.table.error(self._why_absent(year))
        cause = self._missing_runs(year) or self._missing_draws(year) or self._missing_errors(year)
        return self.table.error(cause) if cause else None

    def _why_absent(self, year: int) -> str:
        years = sorted(self._rows_of_year)
        negative = self._negative_rows[self._negative_rows["year"] == year]
        if len(negative):
            ratio = "harvest" if (negative["harvest"] < 0).any() else "stock"
            quantity = {"harvest": "F", "stock": "biomass"}[ratio]
            return (
                f"has a negative {ratio}{_for_year(year)}, of {negative[ratio].min():.3g}. A negative {quantity} "
                "means that the fit has failed. Fit the model again."
            )
        if self.catch is None and year in self.table.years_with_a_catch:
            catches = ", ".join(f"{catch:.10g}" for catch in self.table.catches)
            return f"has {year} only in its projections. Choose one with {option('catch')}: {catches}."
        if years == [UNDATED]:
            return f"has no year column, so {option('year')} cannot choose among its rows."
        span = f" It covers {years[0]} to {years[-1]}." if years else ""
        return f"has no stock and harvest for {year}.{span}"

    def _missing_runs(self, year: int) -> str:
        missing = sorted(set(self._models) - set(self._names[self._models_of_year[year]]))
        if not missing:
            return ""
        remedy = "Choose another year, or give those runs a weight of 0."
        if self.catch is not None and "blank" in self.table.rows:
            remedy += f" {_IF_COLLAPSED}"
        return f"{_named(missing)} has no stock and harvest{_for_year(year)}. {remedy}"

    def _missing_draws(self, year: int) -> str:
        """A projection may not lose draws, since those that are lost are probably the worst."""
        is_projected = self.catch is not None and year > (self.table.end_year or -np.inf)
        if not (is_projected and year in self.unusable_draws):
            return ""
        return (
            f"has {self.unusable_draws[year]:,} draws without a stock or a harvest{_for_year(year)} at a catch of "
            f"{self.catch:.10g}. {_IF_COLLAPSED} Otherwise remove their rows."
        )

    def _missing_errors(self, year: int) -> str:
        rows = self._rows_of_year[year]
        needs = self._method.needs()
        if Need.ERRORS not in needs and Need.CORRELATION not in needs:
            return ""
        lacks_errors = np.isnan(self._columns["sd_log_stock"][rows] + self._columns["sd_log_harvest"][rows])
        lacks_errors &= Need.ERRORS in needs
        lacks_correlation = np.isnan(self._columns["corr_log"][rows]) & (Need.CORRELATION in needs)
        lacking = lacks_errors | lacks_correlation
        if not lacking.any():
            return ""

        names = self._names[np.unique(self._model_of_row[rows[lacking]])].tolist()
        if len(self._models) > 1:
            subject = f"{_named(names)} gives"
            remedy = f"Use {option('method', 'grid-mvln')} or {option('method', 'point')}"
        else:
            subject = "gives"
            remedy = f"Use {option('method', 'point')}"
        if not lacks_errors.any():
            remedy += f", or assume a correlation with {option('settings', {'method.assumed_correlation': -0.9})}"
        return f"{subject} no uncertainty{_for_year(year)}: {self.table.why_no_errors[names[0]]}. {remedy}."


def _by_year(years: np.ndarray, models: Positions) -> tuple[dict[int, Positions], dict[int, Positions]]:
    """For each year, the positions of its rows, and the numbers of the models that have a row in it."""
    codes, distinct_years = pd.factorize(years, size_hint=FEW_VALUES)
    year_count = len(distinct_years)
    # NumPy sorts small whole numbers without comparing them, which is much quicker.
    in_order = np.argsort(codes.astype(np.min_scalar_type(year_count)), kind="stable")
    rows = np.split(in_order, np.bincount(codes).cumsum())[:year_count]
    has_model = np.zeros((year_count, models.max(initial=0) + 1), dtype=bool)
    has_model[codes, models] = True
    keys = [int(year) for year in distinct_years]
    return dict(zip(keys, rows, strict=True)), dict(zip(keys, map(np.flatnonzero, has_model), strict=True))


def _for_year(year: int) -> str:
    return "" if year == UNDATED else f" for {year}"


def _named(runs: list[str]) -> str:
    others = f" (like {len(runs) - 1} more)" if len(runs) > 1 else ""
    return f'the run "{runs[0]}"{others}'
