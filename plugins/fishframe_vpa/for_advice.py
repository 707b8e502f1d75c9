"""The VPA of a user's own inputs, as `advise` gives it to a rule."""

from pathlib import Path

import numpy as np
from attrs import frozen

from fishframe import Estimate, EstimationModel, InputError, Observations, RealData
from fishframe_vpa.age_tables import age_tables, cohorts_of
from fishframe_vpa.checks.doubts import is_doubtful
from fishframe_vpa.problem import Model, Problem
from fishframe_vpa.search import search
from fishframe_vpa.settings import Settings


@frozen(kw_only=True, eq=False)
class VpaOfFiles(EstimationModel):
    """Fits a folder of inputs as `fit` does, with their schedules by year."""

    settings: Settings
    problem: Problem

    @classmethod
    def of(cls, settings: Settings, problem: Problem, data: RealData, *files: Path) -> "VpaOfFiles":
        data.used(*files)
        data.ends_in(int(problem.years[-1]))
        for sentence in (*problem.assumptions, *problem.notes):
            data.note(sentence)
        return cls(settings=settings, problem=problem)

    def gives(self) -> set[str]:
        return {"last_ssb", "at_age", "on_bound"}

    def handles_gaps(self) -> set[str]:
        return {"catch", "indices", "samples"}

    def estimate(self, observations: Observations, year: int, previous: Estimate | None) -> Estimate:
        problem = self.problem
        last_year = int(problem.years[-1])
        if last_year != observations.years[-1]:
            raise InputError(
                f"the catches at age end in {last_year}, but the advice for {year} expects data up to "
                f"{observations.years[-1]}. Choose another year, or set management.data_lag."
            )
        model = Model(problem)
        optimum = search(model, starts=self.settings.starts)
        cohorts = cohorts_of(model, optimum.converged)
        tables = age_tables(self.settings, last_year, problem.ages, [cohorts], problem.schedules)
        return Estimate(
            last_ssb=np.array([cohorts.last_ssb]),
            at_age=tables.recent,
            on_bound=optimum.converged and bool(model.on_bound(optimum.x).any()),
            doubtful=is_doubtful(model, optimum),
            failed=not optimum.converged,
        )
