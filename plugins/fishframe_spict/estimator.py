"""SPiCT as an estimator: in the closed loop, and on a user's data."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe import Estimate, Fit, InputError, Observations, Series, read_series, setting
from fishframe_spict.fitted import FittedSpict
from fishframe_spict.inference import tac
from fishframe_spict.priors import Priors, Q, free_positions
from fishframe_spict.problem import SERIES_ARRAYS, Problem, curve_of
from fishframe_spict.production import Array
from fishframe_spict.search import Optimum, Start, search
from fishframe_spict.settings_file import settings_in
from fishframe_spict.summary import summarise


@frozen(kw_only=True, eq=False)
class _Estimate(Estimate):
    starts: list[Start | None]
    """By replicate, its latest fit that converged."""


@frozen(kw_only=True)
class Spict(Priors):
    """SPiCT, a state-space Pella-Tomlinson model in continuous time, fitted to catches and indices of biomass."""

    indices: tuple[str, ...] = setting((), "The indices to use; by default all the stock's")
    index_time: float = setting(0.5, "When in the year an index with only a year is observed", at_least=0, below=1)
    first_year: int | None = setting(None, "Leave out earlier data")
    steps_a_year: int = setting(16, "Euler steps; the R package's dteuler is 1 over this", at_least=1, at_most=365)
    shape: float | None = setting(None, "n, if it is fixed: 2 is Schaefer's curve and 1 is Fox's", above=0, at_most=20)
    reference_points: str = setting(
        "stochastic", "Whether they allow for process error", choices=("stochastic", "deterministic")
    )
    percentile: float = setting(50.0, "The TAC is this percentile of the catch at its F", at_least=1, below=100)
    f_multiple: float = setting(1.0, "In `fit`, the F of the TAC over Fmsy; in a study the rule sets it", at_least=0)
    advice_year: int | None = setting(
        None, "In `fit`, the year of the TAC, if not the first after the data", at_most=3000
    )

    def needs(self) -> set[str]:
        return {f"index:{name}" for name in self.indices}

    def gives(self) -> set[str]:
        return {"b_ratio", "f_ratio", "f_msy", "msy", "catch_at"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """F is assumed to stay as it last was until `year`."""
        count, names = observations.catch.shape[1], self.indices or tuple(observations.indices)
        if not names:
            raise InputError("SPiCT needs an index of abundance, and the stock has none.")
        starts: list[Start | None] = [None] * count
        if isinstance(previous, _Estimate):
            starts = list(previous.starts)
        fits: dict[int, tuple[Problem, Optimum]] = {}
        theta, states = np.zeros((2, Q + 2 * len(names), count))
        failed, free = np.ones(count, dtype=bool), free_positions(self.shape, len(names))
        for r in range(count):
            catch = self._series("catch", observations.years, observations.catch[:, r], 0.0, 1.0)
            seen = [
                self._series(k, observations.years, observations.indices[k][:, r], self.index_time, 0) for k in names
            ]
            problem = Problem(catch, seen, self.steps_a_year, self, year)
            found = search(problem.likelihood, free, problem.starts(self.shape, starts[r]), exact=self.percentile != 50)
            if found is not None and found.converged and found.covariance is not None:
                failed[r], starts[r] = False, Start(found.theta, found.states, found.covariance)
                theta[:, r], states[:2, r] = found.theta, found.states[:, problem.intervals[0, -1]]
                fits |= {r: (problem, found)} if self.percentile != 50 else {}

        curve, (biomass, last_f) = curve_of(theta), np.exp(states[:2])
        points = np.array(curve.reference_points(self.reference_points == "stochastic"))
        failed |= ~(points > 0).all(axis=0)
        b_msy, f_msy, msy = np.where(failed, np.nan, points)

        def catch_at(f: Array | float) -> Array:
            rates = np.where(failed, np.nan, f)
            catch = curve.year(biomass, rates, self.steps_a_year)[0]
            for r, (problem, found) in fits.items():
                catch[r] = tac(problem, found, free, rates[r], self.percentile)
            return catch

        return _Estimate(
            b_ratio=biomass / b_msy,
            f_ratio=last_f / f_msy,
            f_msy=f_msy,
            msy=msy,
            catch_at=catch_at,
            failed=failed,
            starts=starts,
        )

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        return settings_in(data)

    def fit(self, data: Path, peel: int = 0) -> Fit:
        catch, indices, notes = read_series(data, self.index_time)
        names = [one.name for one in indices]
        if strange := [name for name in self.indices if name not in names]:
            raise InputError(f'there is no index "{strange[0]}". Choose from: {", ".join(names)}.', "indices")
        indices = [one for one in indices if one.name in (self.indices or names)]
        end = max((one.time[-1] + max(one.duration[-1], 1e-6) for one in (catch, *indices) if len(one.time)), default=0)
        catch, *indices = (self._between(one, np.ceil(end) - peel) for one in (catch, *indices))
        return self.fit_series(catch, indices, notes)

    def fit_series(self, catch: Series, indices: Sequence[Series], notes: Sequence[str] = ()) -> Fit:
        """Fit just these data. `notes` join the result's own."""
        problem, free = (
            Problem(catch, indices, self.steps_a_year, self, self.advice_year),
            free_positions(self.shape, len(indices)),
        )
        found = search(problem.likelihood, free, problem.starts(self.shape, None), exact=True)
        if found is None:
            raise InputError("SPiCT finds no biomass and F that could have given these data, from any start.")
        return summarise(self, problem, found, free, list(notes))

    def reopen(self, stored: Mapping[str, Any]) -> FittedSpict:
        return FittedSpict.reopen(self, stored)

    def _series(self, name: str, years: np.ndarray, values: Array, into_year: float, duration: float) -> Series:
        known = (values > 0) & (years >= (self.first_year or years[0]))
        ones = np.ones(known.sum())
        return Series(
            name=name, time=years[known] + into_year, value=values[known], duration=duration * ones, relative_error=ones
        )

    def _between(self, series: Series, end: float) -> Series:
        kept = (series.time >= (self.first_year or -np.inf)) & (
            series.time + np.maximum(series.duration, 1e-6) <= end + 1e-9
        )
        return attrs.evolve(series, **{name: getattr(series, name)[kept] for name in SERIES_ARRAYS})
