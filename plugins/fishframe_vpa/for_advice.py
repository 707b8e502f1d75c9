"""The VPA of a user's own inputs, as `advise` gives it to a rule."""

from collections.abc import Callable

import numpy as np
from attrs import evolve, frozen

from fishframe import (
    AgeTables,
    Estimate,
    EstimationModel,
    Fit,
    InputError,
    Observations,
    RealData,
    ReferenceAges,
    recent_selectivity,
)
from fishframe_vpa.age_tables import age_tables, cohorts_of
from fishframe_vpa.checks.doubts import is_doubtful
from fishframe_vpa.problem import RECENT_YEARS, Model, Problem
from fishframe_vpa.schedules import Schedules
from fishframe_vpa.search import search
from fishframe_vpa.settings import Settings, reference_flags
from fishframe_vpa.summary import assumption_on_the_plus_group, summarise

_MONTHS = 12


@frozen(kw_only=True, eq=False)
class VpaOfFiles(EstimationModel):
    """The fit that `fit` makes of the same inputs, with all that the VPA tells a rule in the closed loop."""

    last_year: int
    result: Estimate
    whole_fit: Fit | None
    """It is None if the search did not converge."""

    @classmethod
    def of(cls, settings: Settings, problem: Problem, data: RealData) -> "VpaOfFiles":
        """The fit is made here, where its notes can still reach the advice sheet."""
        last_year = int(problem.years[-1])
        data.ends_in(last_year)
        for sentence in (*problem.assumptions, *problem.notes):
            data.note(sentence)
        model = Model(problem)
        optimum = search(model, starts=settings.starts)
        cohorts = cohorts_of(model, optimum.converged)
        schedules = problem.schedules or _schedules_of(model)
        tables = age_tables(settings, last_year, problem.ages, [cohorts], schedules)
        selectivity = recent_selectivity(cohorts.f[..., None])
        is_reference_age = reference_flags(settings, problem.ages, selectivity)
        estimate = Estimate(
            f01=np.array([np.nan]),
            f=np.array([np.nan]),
            f_measure=ReferenceAges(ages=problem.ages, chosen=is_reference_age),
            selectivity=selectivity,
            last_ssb=np.array([cohorts.last_ssb]),
            at_age=_for_forecast(tables, problem),
            failed=not optimum.converged,
        )
        if not optimum.converged:
            return cls(last_year=last_year, result=estimate, whole_fit=None)

        is_doubted = is_doubtful(model, optimum)
        fit = summarise(settings, model, optimum)
        for sentence in (*fit.notes, _on_recent_years(model), assumption_on_the_plus_group(settings, model)):
            data.note(sentence)
        estimate = evolve(
            estimate,
            f01=np.array([fit.reference_points["f01"]]),
            f=cohorts.f[-1, is_reference_age[:, 0]].mean(keepdims=True),
            on_bound=bool(model.on_bound(optimum.x).any()),
            doubtful=is_doubted,
        )
        return cls(last_year=last_year, result=estimate, whole_fit=fit)

    def gives(self) -> set[str]:
        return {"f01", "selectivity", "f", "last_ssb", "at_age", "on_bound"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        if self.last_year != observations.years[-1]:
            raise InputError(
                f"the catches at age end in {self.last_year}, but the advice for {year} expects data up to "
                f"{observations.years[-1]}. Choose another year, or set management.data_lag."
            )
        return self.result


def _schedules_of(model: Model) -> Schedules:
    """Those of a problem that has none by year. The model must be at its optimum, since M may be estimated."""
    problem = model.problem
    share_before_spawning = problem.spawning_time / _MONTHS
    return Schedules.of(
        {
            "natural_mortality": model.natural_mortality,
            "weight": problem.weight,
            "catch_weight": model.catch_weight,
            "spawning_fraction": problem.spawning_fraction,
            "f_before_spawning": share_before_spawning,
            "m_before_spawning": share_before_spawning,
        }
    )


def _for_forecast(tables: AgeTables, problem: Problem) -> Callable[[int], AgeTables]:
    """Only a rule that reads the tables is refused if they cannot say when the fish spawn."""

    def recent(years: int) -> AgeTables:
        if problem.spawning_time < 0:
            raise InputError(
                "the data file takes SSB as the year's average, but the rule's forecast needs a time of spawning. "
                "Give the month of spawning in place of the negative number."
            )
        return tables.recent(years)

    return recent


def _on_recent_years(model: Model) -> str:
    recent = model.years[RECENT_YEARS]
    return f"F0.1 assumes the mean selectivity, weights and M of {recent[0]} to {recent[-1]}."
