"""SPiCT as an estimator: in the closed loop, and on a user's data.

Every command imports every plugin, so a module that only one method needs is imported in that method.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np
from attrs import frozen

from fishframe import Estimate, Fit, FittedModel, InputError, Observations, Series, read_series
from fishframe_spict.parameters import free_positions
from fishframe_spict.problem import SERIES_ARRAYS, Problem
from fishframe_spict.production import Array
from fishframe_spict.search import search
from fishframe_spict.settings import Settings
from fishframe_spict.settings_file import settings_in
from fishframe_spict.starts import starts

_INSTANT = 1e-6
"""An index has no duration. It is given this one, in years, so that a value at a year's start falls in that year."""


@frozen(kw_only=True)
class Spict(Settings):
    """SPiCT, a state-space Pella-Tomlinson model in continuous time, fitted to catches and indices of biomass."""

    def needs(self) -> set[str]:
        return {f"index:{name}" for name in self.indices}

    def gives(self) -> set[str]:
        return {"b_ratio", "f_ratio", "f_msy", "msy", "catch_at"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        """F is assumed to stay as it last was until `year`."""
        from fishframe_spict.closed_loop import estimate_in_loop

        return estimate_in_loop(self, observations, year, previous)

    @classmethod
    def settings_in(cls, data: Path) -> dict[str, Any]:
        return settings_in(data)

    def fit(self, data: Path, peel: int = 0) -> Fit:
        catch, indices, notes = read_series(data, self.index_time)
        indices = _chosen(indices, self.indices)
        end = _end_of_data([catch, *indices]) - peel
        catch = _between(catch, self.first_year, end)
        indices = [_between(index, self.first_year, end) for index in indices]
        return self.fit_series(catch, indices, notes)

    def fit_series(self, catch: Series, indices: Sequence[Series], notes: Sequence[str] = ()) -> Fit:
        """Fit just these data. `notes` join the result's own."""
        from fishframe_spict.summary import summarise

        problem = Problem(catch, indices, self.steps_a_year, self, self.advice_year)
        free = free_positions(self.shape, len(indices))
        optimum = search(problem.likelihood, free, starts(problem, self.shape), exact=True)
        if optimum is None:
            raise InputError("SPiCT finds no biomass and F that could have given these data, from any start.")
        return summarise(self, problem, optimum, notes)

    def reopen(self, stored: Mapping[str, Any]) -> FittedModel:
        from fishframe_spict.fitted import FittedSpict

        return FittedSpict.reopen(self, stored)


def _chosen(indices: Sequence[Series], wanted: tuple[str, ...]) -> list[Series]:
    """The indices with the names that are wanted, or all of them if none is named."""
    names = [index.name for index in indices]
    for name in wanted:
        if name not in names:
            raise InputError(f'there is no index "{name}". Choose from: {", ".join(names)}.', "indices")
    return [index for index in indices if not wanted or index.name in wanted]


def _end_of_data(all_series: Sequence[Series]) -> float:
    """The time at which the last year with any data ends."""
    last_ends = [_ends(series)[-1] for series in all_series if len(series.time) > 0]
    return float(np.ceil(max(last_ends, default=0)))


def _between(series: Series, first_year: int | None, end: float) -> Series:
    """The observations that start in `first_year` or later, and that are over by the time `end`."""
    is_kept = _ends(series) <= end + 1e-9
    if first_year:
        is_kept &= series.time >= first_year
    return attrs.evolve(series, **{name: getattr(series, name)[is_kept] for name in SERIES_ARRAYS})


def _ends(series: Series) -> Array:
    return np.asarray(series.time + np.maximum(series.duration, _INSTANT))
