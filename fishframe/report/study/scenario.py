"""One scenario's part of the results and of the tables, from which its section of the report is made."""

import re
from collections.abc import Mapping

import pandas as pd
import xarray as xr
from attrs import frozen

_LONGEST_NAME_IN_FILES = 40


@frozen(kw_only=True, eq=False)
class ScenarioResults:
    name: str
    number: int
    """Its place among the study's scenarios, from 1."""
    results: xr.Dataset
    """Without the axis `scenario`. They may be opened lazily."""
    metrics: pd.DataFrame
    """Its rows of the metrics table, by population."""
    kobe: pd.DataFrame
    choke: pd.DataFrame

    @property
    def tag(self) -> str:
        """What stands for the scenario in the names of files, such as "2-low-recruitment"."""
        words = re.sub(r"[^A-Za-z0-9]+", "-", self.name).strip("-")
        return f"{self.number}-{words[:_LONGEST_NAME_IN_FILES]}".rstrip("-")


def each_scenario(results: xr.Dataset, tables: Mapping[str, pd.DataFrame]) -> list[ScenarioResults]:
    """`tables` are those of `study_tables`."""
    metrics = tables["metrics"]
    if "view" not in metrics:
        metrics = metrics.assign(view="population")
    by_population = _rows_where(metrics, "view", "population")
    return [
        ScenarioResults(
            name=name,
            number=position + 1,
            results=results.isel(scenario=position),
            metrics=_rows_where(by_population, "scenario", name),
            kobe=_rows_where(tables["kobe"], "scenario", name),
            choke=_rows_where(tables["choke"], "scenario", name),
        )
        for position, name in enumerate(results["scenario"].values.tolist())
    ]


def _rows_where(table: pd.DataFrame, column: str, value: str) -> pd.DataFrame:
    return table[table[column] == value]
