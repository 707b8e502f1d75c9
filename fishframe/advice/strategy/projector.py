"""Stochastic projections for `strategy`, at whatever catch or effort its search asks for (Davies and Harley 2010)."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.draws import fitted_lognormal
from fishframe.advice.projection.projection import LEAST_HISTORY_SHOWN, Projection
from fishframe.advice.projection.replicates import Replicates
from fishframe.advice.projection.request import ProjectionRequest
from fishframe.advice.projection.shortfalls import NEEDED_FOR_RISE, cannot_take_catch, harvest_to_judge, with_rise
from fishframe.advice.strategy.exempt import with_exempt_fleets
from fishframe.advice.strategy.question import StrategyQuestion
from fishframe.advice.strategy.risk import StatusInWindow, states_of_nature
from fishframe.advice.strategy.targets import Target
from fishframe.base.arrays import Array, divide
from fishframe.components.values.projection import ProjectionOptions
from fishframe.components.values.status import StatusDistribution
from fishframe.mse.history_cache import HistoryCache
from fishframe.mse.study.checking.cases import cases
from fishframe.sources.estimates import SPREAD

_KEPT = ("ssb", "catch", "shortfall", "ssb_ratio", "f", "f_msy", "f_ratio", "season_ssb_ratio", "season_depletion")
_OF_NO_FISHING = ("ssb_f0", "season_ssb_f0_ratio")
_SAME_CATCH = 1e-12
RECRUITMENTS = {"long-term": "deterministic", "recent": "recent"}
"""For the other stocks: on the stock-recruit curve, and the mean of the recent years."""


class Projector:
    """Projects any value on the same replicates, and remembers the results. It calls `on_projection` after each."""

    def __init__(
        self,
        projection: Projection,
        request: ProjectionRequest,
        question: StrategyQuestion,
        on_projection: Callable[[], None],
    ) -> None:
        self._request = request
        self._question = question
        self._on_projection = on_projection
        projection = with_exempt_fleets(projection, request, question)
        # A number of tonnes is a limit for the spawning season alone.
        by_season = request.counts_replicates and not request.references.stock_is_number
        self.projection = projection.with_options(ProjectionOptions(record_seasons=by_season))
        self._histories = self._histories_of(self.projection)
        self._results_at = cache(self._project_stock)
        self.tried: set[float] = set()
        self.recent = 1.0 if question.action == "effort" else projection.last_catch
        """Today's catch or effort."""
        at_recent = self._histories.results(projection.procedure(question.action, self.recent))
        self.described = self.projection.described(at_recent, self._histories.case, question.action)
        """The whole results at recent fishing."""
        self._of_stock = request.references.with_numbers_in(self.described.sel(stock=projection.stock))
        self.replicates = Replicates.of(self.projection, self._of_stock)

    def status_in_window(self, target: Target, horizon: int, value: float) -> StatusInWindow:
        window = slice(max(horizon - self._question.window_for(horizon), 0), horizon)
        results = self._results_at(value).isel(year=window)
        stock = self._stock_by_step(results, target.biomass)
        harvest = harvest_to_judge(results, target.harvest or 1.0).transpose("year", "replicate").values
        if target.stock is None:
            stock = np.ones_like(harvest)
        harvest = np.repeat(harvest, len(stock) // len(harvest), axis=0)  # each season has its year's F
        if self._request.takes_replicates:
            return self._as_replicates(stock, harvest)
        return self._by_model(stock, harvest)

    def fish_alike(self, one: float, other: float) -> bool:
        """Whether two values give the same catches in every year and replicate."""
        catches, other_catches = (self._results_at(value)["catch"].values for value in (one, other))
        return bool(np.allclose(catches, other_catches, rtol=_SAME_CATCH, atol=0, equal_nan=True))

    def consequences(self, target: Target, horizon: int, value: float) -> dict[str, float]:
        """Davies and Harley's Table 1: the limit in tonnes, and means over the replicates in the horizon's year."""
        reference = self._reference_point(target.biomass, horizon)
        limit = np.nan if reference is None else (target.stock or np.nan) * self._mean(reference)
        if np.isnan(value):
            return {"limit": limit}
        results = self._results_at(value).isel(year=slice(horizon))
        last_year = results.isel(year=-1)
        return {
            "limit": limit,
            "mean_stock": self._mean(last_year["ssb_ratio"]),
            "mean_catch": self._mean(last_year["catch"]),
            "p_short": self._mean(cannot_take_catch(results).any("year")),
        }

    def ssb_by_year(self, value: float) -> pd.DataFrame:
        """The stock's mean SSB, and its 5% and 95% points."""
        ssb = self._results_at(value)["ssb"].transpose("year", "replicate")
        lower, upper = self.replicates.quantiles(ssb, [0.05, 0.95])
        mean = self.replicates.mean(ssb).values
        return pd.DataFrame({"year": ssb["year"].values, "ssb": mean, "lower": lower, "upper": upper})

    def ssb_of_history(self) -> pd.DataFrame:
        """Each stock's mean SSB in the last years of history."""
        years = max(*self._question.horizons, LEAST_HISTORY_SHOWN)
        ssb = self.described["history_ssb"].isel(history_year=slice(-years, None))
        means = self.replicates.mean(ssb).rename(history_year="year", stock="name")
        return means.to_dataframe("ssb")[["ssb"]].reset_index()

    def all_stocks(self, recruitment: str, efforts: Sequence[float]) -> dict[float, pd.DataFrame]:
        """At each effort, every stock's mean catch, SSB and SSB/SSBmsy by name and year, without future chance.

        A model without fleets keeps its own recruitment, which then stands for the long-term one.
        """
        histories = self._histories
        if self.projection.basis.exempt_fleets is not None:
            steady = ProjectionOptions(
                future_recruitment=RECRUITMENTS[recruitment], resampled_years=(), effort_sigma=0.0
            )
            histories = self._histories_of(self.projection.with_options(steady))
        elif recruitment == "recent":
            return {}
        tables = {}
        for effort in efforts:
            results = self._project(histories, effort)[["catch", "ssb", "ssb_ratio"]]
            means = results.map(self.replicates.mean)
            tables[effort] = means.rename(stock="name").to_dataframe(["name", "year"])
        return tables

    def _reference_point(self, biomass: str, horizon: int) -> xr.DataArray | None:
        """Tonnes in the horizon's year, by replicate. It is None if the model does not record them."""
        if biomass == "ssb0":
            return self._unfished_ssb
        in_year = self._of_stock.isel(procedure=0, year=horizon - 1, drop=True)
        if biomass == "ssb_f0":
            return in_year["ssb_f0"]
        if self.projection.outline.changes.shift_reference_points:
            return in_year["ssb"] / in_year["ssb_ratio"]
        return in_year.get("ssb_msy")

    def _histories_of(self, projection: Projection) -> HistoryCache:
        study = projection.study_for(self._question.action, [0.0], max(self._question.horizons))
        (case,) = cases(study).values()
        return HistoryCache(case)

    def _project(self, histories: HistoryCache, value: float) -> xr.Dataset:
        results = histories.results(self.projection.procedure(self._question.action, value))
        self._on_projection()
        kept = (*_KEPT, *_OF_NO_FISHING, "rise")
        # Each step of xarray costs time for every variable, so the others go first.
        results = results[[name for name in dict.fromkeys((*kept, *NEEDED_FOR_RISE)) if name in results]]
        results = with_rise(results.isel(scenario=0, procedure=0, drop=True))
        return results[[name for name in kept if name in results]]

    def _project_stock(self, value: float) -> xr.Dataset:
        results = self._project(self._histories, value).sel(stock=self.projection.stock)
        return self._request.references.with_numbers_in(results)

    def _stock_by_step(self, results: xr.Dataset, biomass: str) -> Array:
        """[step, replicate]. A step is a season where those were recorded, and otherwise a year."""
        if "season_ssb_ratio" in results and (biomass != "ssb_f0" or "season_ssb_f0_ratio" in results):
            by_season = results["season_ssb_ratio"]
            if biomass == "ssb0":
                by_season = results["season_depletion"] * self._of_stock["ssb0"] / self._unfished_ssb
            elif biomass == "ssb_f0":
                by_season = results["season_ssb_f0_ratio"]
            values = by_season.transpose("year", "season", "replicate").values
            # A season in which the steady state has no mature fish says nothing.
            has_mature_fish = ~np.isnan(values).any(axis=(0, 2))
            return np.asarray(values[:, has_mature_fish].reshape(-1, values.shape[-1]))
        if biomass == "ssb0":
            return divide(results["ssb"].transpose("year", "replicate").values, self._unfished_ssb.values)
        if biomass == "ssb_f0":
            return np.asarray((results["ssb"] / results["ssb_f0"]).transpose("year", "replicate").values)
        return np.asarray(results["ssb_ratio"].transpose("year", "replicate").values)

    def _as_replicates(self, stock: Array, harvest: Array) -> StatusInWindow:
        """Each replicate is a point, and all are drawn within one stratum."""
        replicates = self.replicates
        method = self._request.method_for_probabilities
        unknown: dict[str, Any] = dict.fromkeys(SPREAD, np.full(len(replicates.weights), np.nan))
        steps = []
        for step_stock, step_harvest in zip(stock, harvest, strict=True):
            points = StatusDistribution(weight=replicates.weights, stock=step_stock, harvest=step_harvest, **unknown)
            steps.append(method.distribution(points))
        states = states_of_nature(replicates.models, steps[0])
        if len(states) != len(replicates.models):  # the method has pooled them
            return StatusInWindow(steps, states, independent_draws=replicates.independent_draws)
        return StatusInWindow(steps, states, strata=np.zeros(len(states)), origins=replicates.origins)

    def _by_model(self, stock: Array, harvest: Array) -> StatusInWindow:
        """The method makes its own distribution of each model's median and spread."""
        models = self.replicates.models
        weights = self.replicates.model_weights
        names = weights.index.to_numpy()
        by_model = [fitted_lognormal(stock.T[models == name], harvest.T[models == name]) for name in names]
        method = self._request.method_for_probabilities
        steps = []
        for step in range(len(stock)):
            parts = {key: np.array([of_model[key][step] for of_model in by_model]) for key in by_model[0]}
            steps.append(method.distribution(StatusDistribution(weight=np.asarray(weights, dtype=float), **parts)))
        draws = self.replicates.independent_draws if self._request.by_moments else 0
        return StatusInWindow(steps, states_of_nature(names, steps[0]), independent_draws=draws)

    @cached_property
    def _unfished_ssb(self) -> xr.DataArray:
        return self.projection.unfished_ssb(self._of_stock)

    def _mean(self, by_replicate: xr.DataArray) -> float:
        return float(self.replicates.mean(by_replicate))
