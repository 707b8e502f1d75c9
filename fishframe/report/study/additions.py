"""The figures and tables that plugins add to a study's report. A plugin that fails costs only its own."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import cloudpickle
import pandas as pd
import xarray as xr

from fishframe.base.errors import ResultWarning
from fishframe.components.values.figure import FigureSpec, TableSpec
from fishframe.registry.discovery import ReportHook, describe_failure, report_hooks
from fishframe.report.study.earlier_files import FILE_NAME
from fishframe.report.study.scenario import ScenarioResults
from fishframe.report.tables import as_text

_SCENARIO_FIELD = "{scenario}"
_LONGEST_NAME = 120


class AddedRow(NamedTuple):
    group: str
    label: str
    cells: list[str]


class AddedTable(NamedTuple):
    """A plugin's table for one scenario, ready for its file and for the page."""

    name: str
    file_rows: pd.DataFrame
    heading: str
    columns: list[str]
    rows: list[AddedRow]


class _Addition(NamedTuple):
    """What one plugin adds to one scenario."""

    plugin: str
    scenario: str
    figures: list[FigureSpec]
    tables: list[AddedTable]


@attrs.frozen
class Additions:
    """What all the plugins add to a report."""

    _parts: list[_Addition]

    def figures(self, scenario: ScenarioResults) -> list[FigureSpec]:
        return [spec for part in self._parts if part.scenario == scenario.name for spec in part.figures]

    def tables(self, scenario: ScenarioResults) -> list[AddedTable]:
        return [table for part in self._parts if part.scenario == scenario.name for table in part.tables]

    def figure_names(self) -> set[str]:
        return {spec.name for part in self._parts for spec in part.figures}

    def csv_files(self) -> dict[str, pd.DataFrame]:
        """Each table with the rows of all its scenarios, by its name."""
        pieces: dict[str, list[pd.DataFrame]] = {}
        for part in self._parts:
            for table in part.tables:
                pieces.setdefault(table.name, []).append(table.file_rows)
        return {name: pd.concat(rows, ignore_index=True) for name, rows in pieces.items()}

    def warn_of(self, failures: Mapping[str, str]) -> None:
        """`failures` says what went wrong, by the name of each figure that could not be drawn."""
        for part in self._parts:
            for spec in part.figures:
                if spec.name in failures:
                    _warn(f"the figure {spec.name} of the plugin {part.plugin}", failures[spec.name])


def plugin_additions(
    scenarios: Sequence[ScenarioResults], figure_names: Iterable[str], table_names: Iterable[str]
) -> Additions:
    """Ask each plugin about each scenario. The names are those of the report's own files.

    A plugin that fails in one scenario adds nothing to any, so that no file of its lacks a scenario unnoticed.
    """
    # Windows does not tell capitals from small letters in the names of files.
    taken = {("figure", name.lower()) for name in figure_names} | {("table", name.lower()) for name in table_names}
    accepted = []
    for hook in report_hooks():
        try:
            parts = [_ask(hook, scenario) for scenario in scenarios]
            taken = _with_names_of(parts, taken)
        except (Exception, SystemExit) as error:
            _warn(f"the figures and tables of the plugin {hook.plugin}", describe_failure(error))
        else:
            accepted += parts
    return Additions(accepted)


def _warn(what: str, cause: str) -> None:
    warnings.warn(f"the report lacks {what}, which failed ({cause}).", ResultWarning, stacklevel=2)


def _ask(hook: ReportHook, scenario: ScenarioResults) -> _Addition:
    addition = _Addition(hook.plugin, scenario.name, [], [])
    # The plugin gets a copy, so that a variable which it assigns or drops stays as it was for the rest of the report.
    for item in hook(scenario.results.copy()):
        if isinstance(item, FigureSpec):
            addition.figures.append(_prepared_figure(item, scenario))
        elif isinstance(item, TableSpec):
            addition.tables.append(_prepared_table(item, scenario))
        else:
            raise TypeError(f"fishframe_report must give a list of FigureSpec and TableSpec, not {type(item).__name__}")
    return addition


def _prepared_figure(spec: FigureSpec, scenario: ScenarioResults) -> FigureSpec:
    """The figure with the scenario in its name, and with its numbers in memory."""
    if not isinstance(spec.data, xr.Dataset):
        raise TypeError(f'the data of "{spec.name}" must be an xarray Dataset, not {type(spec.data).__name__}')
    template = spec.name if _SCENARIO_FIELD in spec.name else f"{spec.name}-{_SCENARIO_FIELD}"
    name = _checked_name(template.replace(_SCENARIO_FIELD, scenario.tag))
    prepared = attrs.evolve(spec, name=name, data=spec.data.compute())
    cloudpickle.dumps(prepared)  # A figure that cannot be sent to a worker would stop all the others there.
    return prepared


def _prepared_table(spec: TableSpec, scenario: ScenarioResults) -> AddedTable:
    file_rows = spec.data.copy()
    file_rows.insert(0, "scenario", scenario.name)
    if not file_rows.columns.is_unique:
        raise ValueError(f'the table "{spec.name}" has two columns with one name')
    shown = spec.data if spec.shown is None else spec.shown
    labels: Iterable[Any] = [""] * len(shown) if spec.shown is None else shown.index
    rows = []
    for label, cells in zip(labels, shown.to_numpy(dtype=object), strict=True):
        group, *names = label if isinstance(label, tuple) else ("", label)
        rows.append(AddedRow(as_text(group), as_text(names), [as_text(cell) for cell in cells]))
    return AddedTable(_checked_name(spec.name), file_rows, spec.heading, [str(column) for column in shown], rows)


def _checked_name(name: str) -> str:
    if not FILE_NAME.fullmatch(name) or len(name) > _LONGEST_NAME:
        raise ValueError(f'"{name}" cannot name a file. Use a few letters from a to z, digits and hyphens')
    return name


def _with_names_of(parts: Sequence[_Addition], taken: set[tuple[str, str]]) -> set[tuple[str, str]]:
    """The kinds and names of files that are taken once this plugin has its own. No name may be used twice."""
    names = [("figure", spec.name) for part in parts for spec in part.figures]
    names += dict.fromkeys(("table", table.name) for part in parts for table in part.tables)
    taken = set(taken)
    for kind, name in names:
        if (kind, name.lower()) in taken:
            raise ValueError(f'the report already has a {kind} called "{name}"')
        taken.add((kind, name.lower()))
    return taken
