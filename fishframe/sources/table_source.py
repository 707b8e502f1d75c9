"""A table of results as a source. It holds status, and perhaps projections, but nothing that could be projected."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fishframe.components.assessment import Assessment
from fishframe.components.uncertainty_method import Need
from fishframe.sources.estimates import UNDATED, StatusTable
from fishframe.sources.source import Estimates, ModelToProject, Source, SourceRequest, method_for_models, stand_in_for
from fishframe.sources.weights import weighted


class TableSource(Source):
    has_dynamics = False

    def __init__(self, name: str, table: StatusTable) -> None:
        self.name = name
        self._table = table

    def estimates(self, request: SourceRequest) -> Estimates:
        assert request.method is not None
        method = request.method
        notes = []
        if Need.DRAWS in method.how.needs() and not self._table.has_draws:
            method, note = stand_in_for(method, self)
            notes.append(note)
        references = request.references.without_numbers()  # the table was read against those
        if not references.are_of_msy:
            raise self._table.error(
                "is a table of ratios to MSY, so it cannot be set against SSB0, SSB(F=0) or another F."
            )
        table = weighted(references.scaled(self._table), request.weights)
        return Estimates(table.noting(*notes), method.how)

    def operating_model(self, request: SourceRequest) -> ModelToProject:
        raise self._table.error("is a table of results, which has no dynamics to project.")

    def runs(self) -> Mapping[str, Assessment]:
        raise self._table.error("is a table of results, which has no dynamics to replay.")

    def summaries(self) -> list[dict[str, Any]]:
        table = self._table
        dated = table.rows[table.rows["year"] != UNDATED]
        end_year = None if table.end_year == UNDATED else table.end_year
        not_in_a_table = dict.fromkeys(("ssb0", "ssb_msy", "f_msy", "msy"), np.nan) | {"ssb": None}
        summaries = []
        for model in table.models.index:
            years = sorted(set(dated.loc[dated["model"] == model, "year"].tolist()))
            summary = {"model": model, "start_year": min(years, default=None), "end_year": end_year, "years": years}
            description = table.models.loc[[model]].to_dict("records")[0]
            summaries.append(summary | not_in_a_table | {str(key): value for key, value in description.items()})
        return summaries

    def notes(self) -> list[str]:
        return list(self._table.notes)

    def catches(self) -> list[float]:
        return self._table.catches

    def action(self) -> str:
        return self._table.action

    def default_method(self) -> str:
        return "point" if self._table.has_draws else method_for_models(len(self._table.models))
