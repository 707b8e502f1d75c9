"""Weights for a grid's models: by model, or by level of each axis."""

import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from fishframe.base.errors import unknown
from fishframe.sources.estimates import StatusTable
from fishframe.sources.table.read import SPELLINGS
from fishframe.tables.numbers import read_number
from fishframe.tables.reshape import gather_quantities
from fishframe.tables.rows import plain
from fishframe.tables.user_table import UserTable

_SPELLINGS = {"weight": SPELLINGS["weight"], "model": SPELLINGS["model"], "axis": ("factor",), "level": ("value",)}


def read_weights(path: Path, source: StatusTable) -> "pd.Series[float]":
    """Each model's weight, adding to one."""
    table = UserTable(path, _SPELLINGS, ["weight"])
    gather_quantities(table, ["model"])
    if "weight" not in table.columns or len(table.columns) < 2:
        raise table.error("needs the columns model and weight, or axis, level and weight.")
    weights = table.numbers("weight")
    table.require("weight", np.isfinite(weights) & (weights >= 0), "must be a number, and at least 0")
    models = source.models.reindex([*source.models.index, *source.left_out])

    # A rule is a row of the table: the (axis, level) pairs that a model must have to get its weight.
    groups: dict[str, list[tuple[int, list[tuple[str, str]]]]] = {}
    for row in range(len(table)):
        cells = {name: column[row] for name, column in table.columns.items() if name != "weight"}
        if "level" in cells:
            pairs = [(cells.get("axis", ""), cells["level"])]
        else:
            pairs = [("model", cells["model"])] if "model" in cells else list(cells.items())
        groups.setdefault(" and ".join(plain(axis) for axis, _ in pairs), []).append((row, pairs))

    product = pd.Series(1.0, index=source.models.index)
    for axes, rules in groups.items():
        matched = pd.DataFrame(
            {row: np.all([_having(table, row, models, *pair) for pair in pairs], axis=0) for row, pairs in rules},
            models.index,
        )
        matched = matched.loc[source.models.index]
        for model, count in matched.sum(axis=1).items():
            if count != 1:
                on_axis = "" if axes == "model" else f" on the axis {axes}"
                remedy = (
                    "Give it one; a weight of 0 leaves it out." if count == 0 else "Keep one, or give weights by model."
                )
                raise table.error(f'gives the run "{model}" {count or "no"} weights{on_axis}. {remedy}')
        product *= matched.to_numpy() @ weights[matched.columns.to_numpy(dtype=int)]
    if not product.sum() > 0:
        raise table.error("gives every run a weight of 0.")
    return product / product.sum()


def _having(table: UserTable, row: int, models: pd.DataFrame, axis: str, level: str) -> np.ndarray:
    """Which models have this level: in the column that describes the axis, or else as a part of their names."""
    column = next((name for name in models if name != "weight" and plain(str(name)) == plain(axis)), None)
    if axis == "model" or column is not None:
        values = [
            unicodedata.normalize("NFC", str(value)) for value in (models.index if column is None else models[column])
        ]
        found = [value == level.replace("\\", "/") for value in values]
        if not any(found):
            found = [value.casefold() == level.casefold() or _same_number(level, value) for value in values]
        error = unknown("run" if column is None else f"{axis} of", level, dict.fromkeys(values))
    else:
        stem = rf"(?:{re.escape(axis)}[\W_]?)" + ("?" if level[:1].isalpha() else "")
        part = re.compile(rf"(?<![^\W_]){stem}{re.escape(level.replace(',', '.'))}(?![^\W_]|\.\d)", re.IGNORECASE)
        found = [bool(part.search(name)) for name in models.index]
        axes = [str(name) for name in models if name != "weight"]
        error = (
            unknown("axis", axis, axes)
            if axes
            else unknown("run with a name that holds", f"{axis}{level}", models.index)
        )
    if not any(found):
        raise table.error(error.cause, f"row {table.lines[row]}")
    return np.array(found)


def _same_number(level: str, value: str) -> bool:
    one, other = (read_number(cell.replace(",", "."), ".") for cell in (level, value))
    return one is not None and one == other
