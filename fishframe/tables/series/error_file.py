"""A folder's se.csv, as JABBA has it: a year, and a column of errors for each index."""

import attrs
import numpy as np

from fishframe.components.fit import Series
from fishframe.tables.inputs.options import best_matches
from fishframe.tables.series.errors import could_be_cvs, read_errors, weigh
from fishframe.tables.series.indices import Indices
from fishframe.tables.series.table import SAME_TIME, SeriesTable


def with_errors_from(source: SeriesTable, role: str, indices: Indices) -> Indices:
    """Give each index the errors that stand under its name. A single index may have them under any heading."""
    table = source.table
    columns = [name for name in table.columns if name != "time" and not source.numbers_the_rows(name)]
    column_by_index = {}
    for name in indices.all_names:
        matches = columns if len(columns) == len(indices.all_names) == 1 else best_matches(name, columns)
        if len(matches) == 1:
            column_by_index[name] = matches[0]
    source.passed_over.update(column_by_index.values())

    weighted = []
    for index in indices.chosen:
        if index.name not in column_by_index:
            raise table.error(f'needs one column for the index "{index.name}". Leave it empty if it has no errors.')
        weighted.append(_with_errors(source, column_by_index[index.name], role, index))
    return indices._replace(chosen=weighted)


def _with_errors(source: SeriesTable, column: str, role: str, index: Series) -> Series:
    table = source.table
    rows = [_row_for(source, index.name, time) for time in index.time]
    if len(set(rows)) < len(rows):
        raise table.error(f"has one row for a year in which {index.name} has several values. Give each its own time.")
    values = np.full(len(table), np.nan)
    values[rows] = index.value
    errors = read_errors(source, column, values > 0)
    if errors is None:
        return index
    if (index.relative_error != 1).any():
        raise table.error(f"has errors for {index.name}, which has errors beside its values too. Keep one of the two.")
    if role == "log_se" and not could_be_cvs(errors[rows]) and could_be_cvs(errors[rows] / index.value):
        role = "se"
    return attrs.evolve(index, relative_error=weigh(source, column, role, index.name, errors, values)[rows])


def _row_for(source: SeriesTable, name: str, time: float) -> int:
    """Find the row that has this very time, or else its year."""
    rows = np.flatnonzero(np.abs(source.time - time) < SAME_TIME)
    if len(rows) == 0:
        rows = np.flatnonzero(source.time == np.floor(time))
    if len(rows) != 1:
        raise source.table.error(f"must have one row for {np.floor(time):g}, where {name} has a value.")
    return int(rows[0])
