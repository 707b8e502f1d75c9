"""Stochastic projections for `strategy`, at whatever catch or effort its search asks for (Davies and Harley 2010)."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.projection import Projection, Request, numbers
from fishframe.advice.strategy.risk import Outcome
from fishframe.advice.strategy.tabulated import ALL_RUNS
from fishframe.advice.strategy.targets import Target
from fishframe.base.arrays import Array, divide
from fishframe.base.errors import InputError, require_known
from fishframe.components.values.status import StatusDistribution
from fishframe.mse.history_cache import HistoryCache
from fishframe.mse.study.study import cases
from fishframe.sources.draws import moments
from fishframe.sources.estimates import SPREAD

_KEPT = ("ssb", "catch", "shortfall", "ssb_ratio", "f_ratio", "season_ssb_ratio", "season_depletion")
RECRUITMENTS = {"long-term": "deterministic", "recent": "recent"}
"""For the other stocks: on the stock-recruit curve, and the mean of the recent years."""


class Projector:
    """Every value meets the same replicates. `exempt` names the fleets that keep their recent "effort" or "catch"."""

    def __init__(
        self,
        ready: Projection,
        request: Request,
        action: str,
        years: int,
        exempt: Mapping[str, str],
        on_projection: Callable[[], None],
    ) -> None:
        self._request, self._action, self._years, self._on_projection = request, action, years, on_projection
        self._counts = not (request.each_run_once or request.by_moments)
        changes: dict[str, Any] = {}
        if hasattr(ready.study.operating_model, "record_seasons"):
            # An assessment gives fecundity only at spawning. Its other seasons would count the spawners that die, but
            # not the fish that mature, and so make a fished stock look more depleted than it is.
            changes["record_seasons"] = self._counts and ready.runs is None
        if fleets := self._exempt(ready, exempt):
            changes["exempt_fleets"] = fleets
            if action == "catch" or ready.study.management.agreed_catches:
                ready = _without_catch_of(fleets, ready, request)
        self.ready = _changed(ready, changes)
        self._histories = self._started(self.ready)
        self.results = cache(lambda value: self._project(self._histories, value))
        self.tried: set[float] = set()
        self.recent = 1.0 if action == "effort" else ready.last_catch or 1.0
        first = self._histories.results(ready.procedure(action, self.recent))
        self.described = self.ready.described(first, self._histories.case, action)
        """The whole results at recent fishing."""
        self._own = self.described.sel(stock=ready.stock)

    def outcome(self, target: Target, horizon: int, length: int, value: float) -> Outcome:
        results = self.results(value).sel(stock=self.ready.stock).isel(year=slice(max(horizon - length, 0), horizon))
        stock, harvest = self._stock(results, target.biomass), results["f_ratio"].transpose("year", "replicate").values
        if target.stock is None:
            stock = np.ones_like(harvest)
        harvest = np.repeat(harvest, len(stock) // len(harvest), axis=0)  # each season has its year's F
        models, none = self._own["model"].values, np.zeros(stock.shape[1])
        if self._counts:
            spread: dict[str, Any] = dict.fromkeys(SPREAD, none)
            steps = [
                StatusDistribution(weight=none + 1, stock=x, harvest=y, **spread)
                for x, y in zip(stock, harvest, strict=True)
            ]
            return Outcome(steps, models, strata=none)
        names, counts = np.unique(models, return_counts=True)
        weights = counts.astype(float)
        if self._request.each_run_once and self.ready.runs:
            weights = np.array([next(m.weight for m in self.ready.runs.members if m.name == name) for name in names])
        each = [moments(stock.T[models == name], harvest.T[models == name]) for name in names]
        steps = [
            self._request.method.how.distribution(
                StatusDistribution(weight=weights, **{key: np.array([one[key][k] for one in each]) for key in each[0]})
            )
            for k in range(len(stock))
        ]
        states = names if len(names) == len(steps[0].weight) else np.full(len(steps[0].weight), ALL_RUNS)
        return Outcome(steps, states, replicates=len(models) * self._request.by_moments)

    def consequences(self, target: Target, horizon: int, value: float) -> dict[str, float]:
        """Davies and Harley's Table 1: the limit in tonnes, and means over the replicates in the horizon's year."""
        reference = self._unfished if target.biomass == "ssb0" else self._own.get("ssb_msy")
        found = {"limit": np.nan if reference is None else (target.stock or np.nan) * self._mean(reference)}
        if np.isnan(value):
            return found
        results = self.results(value).sel(stock=self.ready.stock).isel(year=slice(horizon))
        short = (results.get("shortfall", 0 * results["catch"]) > 1e-6 * results["catch"]).any("year")
        last = results.isel(year=-1)
        means = {"mean_stock": last["ssb_ratio"], "mean_catch": last["catch"], "p_short": short}
        return found | {name: self._mean(values) for name, values in means.items()}

    def track(self, value: float) -> pd.DataFrame:
        """The stock's mean SSB and its 5% and 95% points, by year."""
        ssb = self.results(value)["ssb"].sel(stock=self.ready.stock).transpose("year", "replicate")
        lower, upper = np.quantile(ssb.values, [0.05, 0.95], axis=1)
        return pd.DataFrame(
            {"year": ssb["year"].values, "ssb": ssb.values @ self._weights, "lower": lower, "upper": upper}
        )

    def history(self) -> pd.DataFrame:
        """Each stock's mean SSB in the last years of history."""
        ssb = self.described["history_ssb"].isel(history_year=slice(-max(self._years, 15), None))
        means = ssb.dot(xr.DataArray(self._weights, dims="replicate")).rename(history_year="year", stock="name")
        return means.to_dataframe("ssb")[["ssb"]].reset_index()

    def other_stocks(self, recruitment: str, efforts: Sequence[float]) -> dict[float, pd.DataFrame]:
        """At each effort, every stock's mean catch, SSB and SSB/SSBmsy by name and year, without future chance."""
        histories = self._histories
        if hasattr(self.ready.study.operating_model, "exempt_fleets"):
            steady = {"future_recruitment": RECRUITMENTS[recruitment], "resampled_years": (), "effort_sigma": 0.0}
            histories = self._started(_changed(self.ready, steady))
        elif recruitment == "recent":
            return {}
        weights = xr.DataArray(self._weights, dims="replicate")
        means = {
            effort: self._project(histories, effort)[["catch", "ssb", "ssb_ratio"]].map(lambda one: one.dot(weights))
            for effort in efforts
        }
        return {effort: one.rename(stock="name").to_dataframe(["name", "year"]) for effort, one in means.items()}

    def _exempt(self, ready: Projection, exempt: Mapping[str, str]) -> dict[str, str]:
        """A fleet that does not catch the stock has no reason to change its effort either."""
        model = ready.study.operating_model
        if not hasattr(model, "exempt_fleets"):
            if exempt:
                raise InputError("applies only to a model with fleets, such as a Stock Synthesis run.", "--exempt")
            return {}
        catches = ready.fleet_catches
        for kept, option in (("effort", "--exempt"), ("catch", "--exempt-catch")):
            require_known("fleet", [name for name in exempt if exempt[name] == kept], catches.index, option)
        apart = catches.index[(catches[ready.stock] == 0) & (catches.sum(axis=1) > 0)]
        fleets: dict[str, str] = dict.fromkeys(apart if self._action == "effort" else [], "effort")
        fleets |= model.exempt_fleets | dict(exempt)
        if not catches[ready.stock].drop(list(fleets)).any():
            raise InputError("leaves no fleet that catches the stock to be managed.", "--exempt")
        return fleets

    def _started(self, ready: Projection) -> HistoryCache:
        (case,) = cases(ready.study_for(self._action, [0.0], self._years)).values()
        return HistoryCache(case)

    def _project(self, histories: HistoryCache, value: float) -> xr.Dataset:
        results = histories.results(self.ready.procedure(self._action, value))
        self._on_projection()
        return results[[name for name in _KEPT if name in results]].isel(scenario=0, procedure=0, drop=True)

    def _stock(self, results: xr.Dataset, biomass: str) -> Array:
        """[step, replicate]. A step is a season, where those were recorded."""
        if "season_ssb_ratio" in results:
            by_season = results["season_ssb_ratio"]
            if biomass == "ssb0":
                by_season = results["season_depletion"] * self._own["ssb0"] / self._unfished
            values = by_season.transpose("year", "season", "replicate").values
            # A season in which the steady state has no mature fish says nothing.
            return np.asarray(values[:, ~np.isnan(values).any(axis=(0, 2))].reshape(-1, values.shape[-1]))
        if biomass == "ssb0":
            return divide(results["ssb"].transpose("year", "replicate").values, self._unfished.values)
        return np.asarray(results["ssb_ratio"].transpose("year", "replicate").values)

    @cached_property
    def _unfished(self) -> xr.DataArray:
        return self.ready.unfished(self._own)

    @cached_property
    def _weights(self) -> Array:
        """By replicate. They differ only where each run of a grid is projected once."""
        weights = np.ones(self._own.sizes["replicate"])
        if self._request.each_run_once and self.ready.runs:
            by_name = {member.name: member.weight for member in self.ready.runs.members}
            weights = np.array([by_name[name] for name in self._own["model"].values])
        return np.asarray(weights / weights.sum())

    def _mean(self, by_replicate: xr.DataArray) -> float:
        return float(by_replicate.values @ self._weights)


def _without_catch_of(exempt: Mapping[str, str], ready: Projection, request: Request) -> Projection:
    """A catch is that of the fleets under the advice, so the last year's and its percentages must be too."""
    if not (theirs := ready.last_catch_of(exempt)):
        return ready
    ready = attrs.evolve(ready, last_catch=float(f"{ready.last_catch - theirs:.6g}"))
    management = ready.study.management
    if request.agreed is not None:
        agreed = management.agreed_catches | {ready.stock: tuple(numbers(request.agreed, ready.last_catch))}
        management = attrs.evolve(management, agreed_catches=agreed)
    note = (
        "The agreed catches are taken to be those of the fleets under the advice. The exempt fleets' catch, "
        f"{theirs:,.10g} t in the last assessed year, comes on top. If they include it, take it off."
    )
    notes = ready.notes + (note,) * bool(management.agreed_catches.get(ready.stock))
    return attrs.evolve(ready, study=attrs.evolve(ready.study, management=management), notes=notes)


def _changed(ready: Projection, changes: Mapping[str, Any]) -> Projection:
    if not changes:
        return ready
    model = attrs.evolve(ready.study.operating_model, **changes)
    return attrs.evolve(ready, study=attrs.evolve(ready.study, operating_model=model))
