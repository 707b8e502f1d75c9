"""One scenario of a study, checked and ready to run."""

import attrs
from attrs import frozen

from fishframe.components.operating_model import Outline
from fishframe.mse.data.plan import DataPlan
from fishframe.mse.implementation import Implementation
from fishframe.mse.study.departures import implementation_by_stock
from fishframe.mse.study.management import advice_start, calendar_of
from fishframe.mse.study.procedure import Procedure
from fishframe.mse.study.study import Study


@frozen
class Case:
    """One scenario, checked and ready to run."""

    study: Study
    outline: Outline
    steps_a_year: int = 1
    """How many of the model's "years" make a calendar year."""

    def for_procedure(self, procedure: Procedure) -> "Case":
        """The case with a procedure's own calendar, if it has one."""
        if not procedure.management:
            return self
        management = calendar_of(procedure, self.study.management)
        return attrs.evolve(self, study=attrs.evolve(self.study, management=management))

    @property
    def implementation(self) -> dict[str, Implementation]:
        """The implementation error of each stock or area that is managed."""
        return implementation_by_stock(self.study.implementation, self.outline)

    @property
    def data_plan(self) -> DataPlan:
        """What is reported, and when."""
        study = self.study
        return DataPlan(
            outline=self.outline,
            data_lag=study.management.data_lag,
            advice_lag=study.management.advice_lag,
            advice_start=advice_start(study.management),
            steps_a_year=self.steps_a_year,
            timing=study.timing,
            samples=study.samples,
        )
