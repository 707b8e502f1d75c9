"""Writing a study's report: the page, the tables and the figures."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from fishframe.report.folders import table_file
from fishframe.report.rendering import draw_figures
from fishframe.report.study.additions import plugin_additions
from fishframe.report.study.comparisons import conditioning_figure
from fishframe.report.study.figures import closing_figures, opening_figures
from fishframe.report.study.opening.objectives_figure import objectives_figures
from fishframe.report.study.page import Contents, Section, write_page
from fishframe.report.study.scenario import each_scenario
from fishframe.report.study.summaries import study_tables
from fishframe.tables.write import write_csv


def write_report_files(
    results: xr.Dataset, folder: Path, workers: int | None, progress: bool, window: Sequence[int] | None = None
) -> None:
    """Write into a folder that holds no report yet.

    `results` may be opened lazily: they are read in pieces, and the workers get only summaries. `window` is the
    first and the last year, if the metrics were taken over other years than their own.
    """
    tables = study_tables(results)
    scenarios = each_scenario(results, tables)
    opening = {scenario.name: opening_figures(scenario) for scenario in scenarios}
    closing = {scenario.name: closing_figures(scenario) for scenario in scenarios}
    specs = [spec for figures in (*opening.values(), *closing.values()) for spec in figures]
    specs += objectives_figures(results, tables["objectives"])
    if not tables["conditioning"].empty:
        specs.append(conditioning_figure(tables["conditioning"]))

    added = plugin_additions(scenarios, figure_names=[spec.name for spec in specs], table_names=tables)
    sections = [
        Section(
            scenario=scenario,
            figures=opening[scenario.name] + added.figures(scenario) + closing[scenario.name],
            added_tables=added.tables(scenario),
        )
        for scenario in scenarios
    ]
    for scenario in scenarios:
        specs += added.figures(scenario)

    drawn = draw_figures(specs, folder, workers, progress, optional=added.figure_names())
    table_names = _write_tables(tables | added.csv_files(), folder)
    write_page(results, Contents(sections, tables, drawn.pictures, table_names, window), folder)
    added.warn_of(drawn.failures)


def _write_tables(tables: dict[str, pd.DataFrame], folder: Path) -> list[str]:
    """Write those that have rows, and return their names."""
    names = [name for name, table in tables.items() if not table.empty]
    for name in names:
        write_csv(tables[name], table_file(folder, name))
    return names
