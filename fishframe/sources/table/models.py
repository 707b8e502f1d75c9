"""Which model and which draw each row of a table belongs to.

Here `rows` holds what has been read of each row so far. `other_columns` names the columns that have no set meaning,
which may describe the models. Those of them that are used to tell the models apart are called *axes*.
"""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from fishframe.base.wording import listed
from fishframe.sources.table.doubts import quantiles_among
from fishframe.sources.table.groups import differs_within, first_rows_of, group_numbers, ranks_within
from fishframe.tables.headings import plain
from fishframe.tables.large.cells import are_bare_numbers, codes_of, distinct, rows_among
from fishframe.tables.numbers import is_number
from fishframe.tables.user_table import UserTable

_STATISTIC = re.compile(
    r"""
    (weighted|grid|overall|grand)?
    ( mean|median|average|avg|total|min|max|minimum|maximum
    | sd|se|cv|stdev|stddev|standarddeviation|variance
    | \d+(th)?(percentile|quantile|ile)
    | (lower|upper)?\d*ci
    )
    """,
    re.VERBOSE,
)
"""The name of a row that sums up the others, in plain form."""
_LOW_OR_HIGH = {"low", "high", "lower", "higher", "upper", "lo", "hi"}
_SEASON_HEADINGS = {"season", "seas", "quarter", "qtr", "month", "semester", "trimester"}
_MOST_COLUMNS_LISTED = 12
_YEAR = r"(19|20|21)\d\d"


def drop_statistics(table: UserTable) -> list[str]:
    """Take out rows such as Median and SD at the table's foot, which are made from the others. Give a note on them."""
    labels = table.columns.get("model", table.first_cells)
    if are_bare_numbers(labels):
        return []
    plain_labels = {label: plain(label) for label in distinct(labels)}
    quantiles = [] if "model" in table.chosen else quantiles_among(plain_labels)
    statistics = [label for label, word in plain_labels.items() if _STATISTIC.fullmatch(word) or label in quantiles]
    if not statistics or len(statistics) == len(plain_labels):
        return []
    # Among "low" and "high", "median" is a model like them.
    if not _LOW_OR_HIGH.isdisjoint(plain_labels.values()):
        return []

    is_model = ~rows_among(labels, set(statistics))
    first_statistic = is_model.argmin()
    all_at_the_foot = not is_model[first_statistic:].any()
    if not all_at_the_foot:
        return [f"The rows named {listed(statistics)} were used like the others. Remove them if they are statistics."]
    table.keep(is_model)
    return [
        f"The rows named {listed(statistics)} were left out, as statistics of the others. Rename any that is a model."
    ]


def name_models(
    table: UserTable, rows: pd.DataFrame, other_columns: list[str]
) -> tuple["pd.Categorical[str]", list[str]]:
    """Give the name of each row's model, and the axes from which the names were made, if any."""
    if "model" in table.columns:
        table.require_filled("model", "must name a model")
        return _named(codes_of(table.columns["model"]), distinct(table.columns["model"])), []

    # Without that column, only rows with the same catch, year and iter can show that there are several models.
    keys = [rows["catch"].to_numpy(), rows["year"].to_numpy()]
    if "iter" in table.columns:
        keys.append(codes_of(table.columns["iter"]))
    most_models = int(np.bincount(group_numbers(keys)).max())
    if most_models > 1:
        has_one_year = rows["year"].nunique() == 1
        axes = _find_axes(table, other_columns, most_models, has_one_year)
        if axes:
            models, _ = pd.factorize(group_numbers([codes_of(table.columns[axis]) for axis in axes]))
            first_rows = first_rows_of(models).tolist()
            names = [" ".join(f"{axis}={table.columns[axis][row]}" for axis in axes) for row in first_rows]
            return _named(models, names), axes
        # In a table of one year, a row with its own standard error or weight is a model. Other rows are draws.
        if has_one_year and (_rows_are_estimates(table) or "weight" in table.columns):
            positions = rows.groupby("catch", dropna=False).cumcount().to_numpy()
            return _named(positions, [f"row {number + 1}" for number in range(positions.max() + 1)]), []

    file_name = table.path.name.partition(".")[0]
    return _named(np.zeros(len(rows), np.int8), [file_name]), []


def _named(codes: np.ndarray, names: list[str]) -> "pd.Categorical[str]":
    """Give `names[code]` for each row. The categories are the names in alphabetical order."""
    return pd.Categorical(names).take(codes)


def _rows_are_estimates(table: UserTable) -> bool:
    """A row with a standard error is an estimate, and not a draw."""
    has_errors = "stock_se" in table.columns or "harvest_se" in table.columns
    return has_errors and "iter" not in table.columns


def _find_axes(table: UserTable, other_columns: list[str], most_models: int, has_one_year: bool) -> list[str]:
    """Find the columns that tell apart the rows with the same catch, year and iter."""
    # A column that describes models has several values, but no more than there can be models.
    axes = [name for name in other_columns if 1 < _count_distinct(table.columns[name]) <= most_models]
    for name in axes:
        if plain(name) in _SEASON_HEADINGS:
            raise table.error(f'has several rows a year, by "{name}". Keep one: that of the season of spawning.')
        if "year" not in table.columns and all(re.fullmatch(_YEAR, cell) for cell in table.columns[name]):
            raise table.error(f'seems to have years in "{name}". Name that column "year", or else "model".')
    # Among the draws of one year, a column with another number in every row is just one more quantity that was drawn.
    if has_one_year and not _rows_are_estimates(table):
        axes = [name for name in axes if not _has_another_number_in_every_row(table.columns[name])]
    return axes


def _count_distinct(cells: Sequence[str]) -> int:
    return int(codes_of(cells).max()) + 1


def _has_another_number_in_every_row(cells: Sequence[str]) -> bool:
    return _count_distinct(cells) == len(cells) and is_number(cells[0])


def number_draws(table: UserTable, rows: pd.DataFrame, other_columns: list[str]) -> np.ndarray:
    """Give each row's draw, numbered from 0 within its model. Refuse rows that nothing tells apart."""
    models = rows["model"].cat.codes.to_numpy()
    keys = [models, rows["catch"].to_numpy(), rows["year"].to_numpy()]
    if "iter" in table.columns:
        order_of_appearance = codes_of(table.columns["iter"])
        draws = ranks_within(order_of_appearance, models)
        same_keys = group_numbers([*keys, order_of_appearance])
        is_repeat = first_rows_of(same_keys)[same_keys] < np.arange(len(rows))
    else:
        same_keys = group_numbers(keys)
        draws = np.asarray(rows.groupby(same_keys).cumcount())
        is_repeat = draws > 0
        # In a table that names no models, as many rows for every year are draws. Two here and there are a mistake.
        if "model" not in table.columns:
            row_counts = np.bincount(same_keys)[same_keys]
            is_repeat &= np.isin(models, models[differs_within(row_counts, models)])
    if is_repeat.any():
        row = int(is_repeat.argmax())
        earlier_row = int((same_keys == same_keys[row]).argmax())
        raise table.error(_repeat_cause(table, other_columns, row, earlier_row), f"row {table.lines[row]}")
    return np.asarray(draws, dtype=int)


def _repeat_cause(table: UserTable, other_columns: list[str], row: int, earlier_row: int) -> str:
    """Say which earlier row has the same keys as this one, and in which other columns the two differ."""
    cause = f"repeats the model, catch, year and iter of row {table.lines[earlier_row]}."
    differing = [f'"{name}"' for name in other_columns if table.columns[name][row] != table.columns[name][earlier_row]]
    if differing:
        cause += f" They differ in {listed(differing)}, which fishframe does not know."
    return f'{cause} Keep one row for each, or tell them apart in a column named "model", "catch", "year" or "iter".'


def describe_models(table: UserTable, rows: pd.DataFrame, other_columns: list[str]) -> pd.DataFrame:
    """Give a row for each model, with its weight and with the other columns that are constant within every model."""
    model_of_row = rows["model"].cat.codes.to_numpy()
    first_rows = first_rows_of(model_of_row)
    weights = rows["weight"].to_numpy()
    table.require("weight", weights == weights[first_rows][model_of_row], "a model's rows must all have one weight")
    descriptions = {
        name: [table.columns[name][row] for row in first_rows.tolist()]
        for name in other_columns
        if not differs_within(codes_of(table.columns[name]), model_of_row).any()
    }
    names = rows["model"].cat.categories.rename("model")
    models = pd.DataFrame(descriptions, names).assign(weight=weights[first_rows])
    if not models["weight"].sum() > 0:
        raise table.error("gives every model a weight of 0.")
    return models


def notes_on_models(
    table: UserTable, rows: pd.DataFrame, models: pd.DataFrame, axes: list[str], unused_columns: list[str]
) -> list[str]:
    """Say how the rows were taken for models and draws, and which columns were not used."""
    notes = []
    draw_counts = rows.groupby("model", observed=True)["iter"].max() + 1
    if axes:
        notes.append(
            f'The table has no "model" column, so its rows were told apart by {_quoted(axes)}, and pooled as '
            f"{len(models)} models of one stock."
        )
    if "iter" not in table.columns and draw_counts.max() > 1:
        notes.append(f'The table has no "iter" column. Its {draw_counts.max():,} rows for a year were taken for draws.')
    if unused_columns:
        notes.append(_unused_columns_note(table, models, unused_columns))
    if draw_counts.nunique() > 1:
        notes.append(
            f"The models have from {draw_counts.min()} to {draw_counts.max()} draws. "
            "Each counts by its weight, not by its draws."
        )
    return notes


def _unused_columns_note(table: UserTable, models: pd.DataFrame, unused_columns: list[str]) -> str:
    """In a grid, such a column may have been meant as a weight, or may be an axis by which to give weights."""
    note = f"These columns were ignored: {_quoted(unused_columns)}."
    if len(models) == 1:
        return note
    if "weight" not in table.columns:
        note += " All models have the same weight."
    possible_axes = [name for name in unused_columns if name in models.columns]
    if possible_axes:
        note += f" A file of weights can use {_quoted(possible_axes)}."
    return note


def _quoted(names: list[str]) -> str:
    return listed([f'"{name}"' for name in names], _MOST_COLUMNS_LISTED)
