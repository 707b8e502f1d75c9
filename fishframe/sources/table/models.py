"""Which model and which draw each row of a table belongs to.

Here `rows` holds what has been read of each row so far. `other_columns` holds the cells of the columns that have no set
meaning, which may describe the models. Those of them that are used to tell the models apart are called *axes*.
"""

import re

import numpy as np
import pandas as pd

from fishframe.base.wording import listed
from fishframe.sources.table.doubts import quantiles_among
from fishframe.tables.headings import plain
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
    plain_labels = {label: plain(label) for label in dict.fromkeys(labels)}
    quantiles = [] if "model" in table.chosen else quantiles_among(plain_labels)
    statistics = [label for label, word in plain_labels.items() if _STATISTIC.fullmatch(word) or label in quantiles]
    if not statistics or len(statistics) == len(plain_labels):
        return []
    # Among "low" and "high", "median" is a model like them.
    if not _LOW_OR_HIGH.isdisjoint(plain_labels.values()):
        return []

    is_model = [label not in statistics for label in labels]
    first_statistic = is_model.index(False)
    all_at_the_foot = not any(is_model[first_statistic:])
    if not all_at_the_foot:
        return [f"The rows named {listed(statistics)} were used like the others. Remove them if they are statistics."]
    table.keep(is_model)
    return [
        f"The rows named {listed(statistics)} were left out, as statistics of the others. Rename any that is a model."
    ]


def name_models(table: UserTable, rows: pd.DataFrame, other_columns: pd.DataFrame) -> tuple[pd.Series, list[str]]:
    """Give the name of each row's model, and the axes from which the names were made, if any."""
    if "model" in table.columns:
        table.require_filled("model", "must name a model")
        return pd.Series(table.columns["model"]), []

    # Without that column, only rows with the same catch, year and iter can show that there are several models.
    keys = rows[["catch", "year"]].assign(iter=table.columns.get("iter", ""))
    if keys.duplicated().any():
        axes = _find_axes(table, keys, other_columns)
        if axes:
            labels_by_axis = [[f"{axis}={cell}" for cell in other_columns[axis]] for axis in axes]
            return pd.Series([" ".join(labels) for labels in zip(*labels_by_axis, strict=True)]), axes
        # In a table of one year, a row with its own standard error or weight is a model. Other rows are draws.
        if rows["year"].nunique() == 1 and (_rows_are_estimates(table) or "weight" in table.columns):
            row_numbers = rows.groupby("catch", dropna=False).cumcount() + 1
            return "row " + row_numbers.astype(str), []

    file_name = table.path.name.partition(".")[0]
    return pd.Series([file_name] * len(rows)), []


def _rows_are_estimates(table: UserTable) -> bool:
    """A row with a standard error is an estimate, and not a draw."""
    has_errors = "stock_se" in table.columns or "harvest_se" in table.columns
    return has_errors and "iter" not in table.columns


def _find_axes(table: UserTable, keys: pd.DataFrame, other_columns: pd.DataFrame) -> list[str]:
    """Find the columns that tell apart the rows with the same `keys`, which are their catch, year and iter."""
    # A column that describes models has several values, but no more than there can be models.
    most_models = keys.groupby(["catch", "year", "iter"], dropna=False).size().max()
    axes = [str(name) for name in other_columns if 1 < other_columns[name].nunique() <= most_models]
    for name in axes:
        if plain(name) in _SEASON_HEADINGS:
            raise table.error(f'has several rows a year, by "{name}". Keep one: that of the season of spawning.')
        if "year" not in table.columns and other_columns[name].str.fullmatch(_YEAR).all():
            raise table.error(f'seems to have years in "{name}". Name that column "year", or else "model".')
    # Among the draws of one year, a column with another number in every row is just one more quantity that was drawn.
    if keys["year"].nunique() == 1 and not _rows_are_estimates(table):
        axes = [name for name in axes if not _has_another_number_in_every_row(other_columns[name])]
    return axes


def _has_another_number_in_every_row(cells: pd.Series) -> bool:
    return cells.nunique() == len(cells) and is_number(cells[0])


def number_draws(table: UserTable, rows: pd.DataFrame, other_columns: pd.DataFrame) -> np.ndarray:
    """Give each row's draw, numbered from 0 within its model. Refuse rows that nothing tells apart."""
    keys = rows[["model", "catch", "year"]]
    if "iter" in table.columns:
        keys = keys.assign(iter=table.columns["iter"])
        order_of_appearance = pd.Series(pd.factorize(keys["iter"])[0])
        draws = order_of_appearance.groupby(rows["model"]).rank(method="dense") - 1
        is_repeat = keys.duplicated()
    else:
        same_keys = rows.groupby(list(keys), dropna=False)
        draws = same_keys.cumcount()
        is_repeat = draws > 0
        # In a table that names no models, as many rows for every year are draws. Two here and there are a mistake.
        if "model" not in table.columns:
            row_counts = same_keys["year"].transform("size")
            is_repeat &= row_counts.groupby(rows["model"]).transform("nunique") > 1
    if is_repeat.any():
        row = int(is_repeat.to_numpy().argmax())
        raise table.error(_repeat_cause(table, keys, other_columns, row), f"row {table.lines[row]}")
    return np.asarray(draws, dtype=int)


def _repeat_cause(table: UserTable, keys: pd.DataFrame, other_columns: pd.DataFrame, row: int) -> str:
    """Say which earlier row has the same keys as this one, and in which other columns the two differ."""
    group_by_row = keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
    earlier_row = int((group_by_row == group_by_row[row]).argmax())
    cause = f"repeats the model, catch, year and iter of row {table.lines[earlier_row]}."
    differing = [f'"{name}"' for name, cells in other_columns.items() if cells[row] != cells[earlier_row]]
    if differing:
        cause += f" They differ in {listed(differing)}, which fishframe does not know."
    return f'{cause} Keep one row for each, or tell them apart in a column named "model", "catch", "year" or "iter".'


def describe_models(table: UserTable, rows: pd.DataFrame, other_columns: pd.DataFrame) -> pd.DataFrame:
    """Give a row for each model, with its weight and with the other columns that are constant within every model."""
    first_weights = rows.groupby("model")["weight"].transform("first")
    table.require("weight", (rows["weight"] == first_weights).to_numpy(), "a model's rows must all have one weight")
    descriptions = other_columns
    if len(other_columns.columns) > 0:
        is_constant = other_columns.groupby(rows["model"]).nunique().max() == 1
        descriptions = other_columns.loc[:, is_constant]
    models = descriptions.assign(weight=rows["weight"]).groupby(rows["model"]).first()
    if not models["weight"].sum() > 0:
        raise table.error("gives every model a weight of 0.")
    return models


def notes_on_models(
    table: UserTable, rows: pd.DataFrame, models: pd.DataFrame, axes: list[str], unused_columns: list[str]
) -> list[str]:
    """Say how the rows were taken for models and draws, and which columns were not used."""
    notes = []
    draw_counts = rows.groupby("model")["iter"].nunique()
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
