"""Which model and which draw each row of a table belongs to."""

import re

import numpy as np
import pandas as pd

from fishframe.base.wording import listed
from fishframe.tables.numbers import is_number
from fishframe.tables.rows import plain
from fishframe.tables.user_table import UserTable

_STATISTIC = re.compile(
    r"(weighted|grid|overall|grand)?(mean|median|average|avg|sd|se|cv|stdev|stddev|standarddeviation|variance|total"
    r"|min|max|minimum|maximum|\d+(th)?(percentile|quantile|ile)|(lower|upper)?\d*ci)"
)
_LEVELS = {"low", "high", "lower", "higher", "upper", "lo", "hi"}
_SEASONS = {"season", "seas", "quarter", "qtr", "month", "semester", "trimester"}


def drop_statistics(table: UserTable) -> list[str]:
    """Take out rows such as Median and SD at its foot, which are made from the others; and say so."""
    labels = table.columns.get("model", table.first_cells)
    words = {label: plain(label) for label in dict.fromkeys(labels)}
    found = [label for label, word in words.items() if _STATISTIC.fullmatch(word)]
    # Among low and high, "median" is a model like them.
    if not found or len(found) == len(words) or _LEVELS.intersection(words.values()):
        return []
    wanted = [label not in found for label in labels]
    if any(wanted[wanted.index(False) :]):
        return [f"The rows named {listed(found)} were used like the others. Remove them if they are statistics."]
    table.keep(wanted)
    return [f"The rows named {listed(found)} were left out, as statistics of the others. Rename any that is a model."]


def name_models(
    table: UserTable, rows: pd.DataFrame, others: pd.DataFrame, only_name: str
) -> tuple[pd.Series, list[str]]:
    """Each row's model: from its column, or from the columns that tell the series apart, which are also given."""
    keys = rows[["catch", "year"]].assign(iter=table.columns.get("iter", ""))
    if "model" in table.columns:
        table.require("model", np.array([bool(cell) for cell in table.columns["model"]]), "must name a model")
        return pd.Series(table.columns["model"]), []
    if not keys.duplicated().any():
        return pd.Series([only_name] * len(rows)), []

    # A column that describes models has few values, and no year has one of its own.
    most = keys.groupby(["catch", "year", "iter"], dropna=False).size().max()
    axes = [str(name) for name in others if 1 < others[name].nunique() <= most]
    for name in axes:
        if plain(name) in _SEASONS:
            raise table.error(f'has several rows a year, by "{name}". Keep one: that of the season of spawning.')
        if "year" not in table.columns and others[name].str.fullmatch(r"(19|20|21)\d\d").all():
            raise table.error(f'seems to have years in "{name}". Name that column "year", or else "model".')
    # A row with a standard error is an estimate, not a draw.
    estimates = "iter" not in table.columns and bool({"stock_se", "harvest_se"} & table.columns.keys())
    if rows["year"].nunique() == 1 and not estimates:
        axes = [name for name in axes if others[name].nunique() < len(rows) or not is_number(others[name][0])]
    if axes:
        labels = [[f"{axis}={cell}" for cell in others[axis]] for axis in axes]
        return pd.Series([" ".join(parts) for parts in zip(*labels, strict=True)]), axes
    if (estimates or "weight" in table.columns) and rows["year"].nunique() == 1:
        return "row " + (rows.groupby("catch", dropna=False).cumcount() + 1).astype(str), []
    return pd.Series([only_name] * len(rows)), []


def number_draws(table: UserTable, rows: pd.DataFrame, others: pd.DataFrame) -> np.ndarray:
    """Each row's draw, numbered from 0 within its model."""
    keys = rows[["model", "catch", "year"]]
    if "iter" in table.columns:
        keys = keys.assign(iter=table.columns["iter"])
        draws = pd.Series(pd.factorize(keys["iter"])[0]).groupby(rows["model"]).rank(method="dense") - 1
        repeated = keys.duplicated()
    else:
        # Without names, as many rows for every year are draws. Two here and there are a mistake.
        cell = rows.groupby(list(keys), dropna=False)
        draws, sizes = cell.cumcount(), cell["year"].transform("size")
        repeated = (draws > 0) & ((sizes.groupby(rows["model"]).transform("nunique") > 1) | ("model" in table.columns))
    if repeated.any():
        at = int(repeated.to_numpy().argmax())
        cell_of = keys.groupby(list(keys), dropna=False).ngroup().to_numpy()
        earlier = int((cell_of == cell_of[at]).argmax())
        differing = [f'"{name}"' for name in others if others[name][at] != others[name][earlier]]
        hint = f" They differ in {listed(differing)}, which fishframe does not know." if differing else ""
        cause = (
            f"repeats the model, catch, year and iter of row {table.lines[earlier]}.{hint} Keep one row for each, or "
            'tell them apart in a column named "model", "catch", "year" or "iter".'
        )
        raise table.error(cause, f"row {table.lines[at]}")
    return np.asarray(draws, dtype=int)


def notes_on_models(
    table: UserTable, rows: pd.DataFrame, others: list[str], axes: list[str], describing: list[str]
) -> list[str]:
    """How the columns that the reader does not know were taken."""
    notes, counts = [], rows.groupby("model")["iter"].nunique()
    if axes:
        notes.append(
            f'The table has no "model" column, so its rows were told apart by {_quoted(axes)}, and pooled as '
            f"{len(counts)} models of one stock."
        )
    if "iter" not in table.columns and counts.max() > 1:
        notes.append(f'The table has no "iter" column. Its {counts.max():,} rows for a year were taken for draws.')
    if unused := [name for name in others if name not in axes]:
        equal = " All models have the same weight." if len(counts) > 1 and "weight" not in table.columns else ""
        levels = [name for name in unused if name in describing and len(counts) > 1]
        as_axes = f" A file of weights can use {_quoted(levels)}." if levels else ""
        notes.append(f"These columns were ignored: {_quoted(unused)}.{equal}{as_axes}")
    if counts.nunique() > 1:
        notes.append(
            f"The models have from {counts.min()} to {counts.max()} draws. Each counts by its weight, not by its draws."
        )
    return notes


def _quoted(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)
