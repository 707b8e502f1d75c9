"""Weights for the models of a grid, from a user's table.

The table may have any of these forms:

    by model         by the level of each axis     by combination of levels
    model  weight    axis       level  weight      steepness  M    weight
    run1   2         steepness  0.7    1           0.7        0.2  1
    run2   1         M          0.2    2           0.7        0.3  2

In the second form, a model's weight is the product of its weights on all the axes.
"""

import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError, unknown, within
from fishframe.sources.estimates import StatusTable
from fishframe.sources.table.columns import SPELLINGS
from fishframe.tables.headings import plain
from fishframe.tables.numbers import is_same_value
from fishframe.tables.reshape import gather_quantities
from fishframe.tables.user_table import UserTable

_SPELLINGS = {"weight": SPELLINGS["weight"], "model": SPELLINGS["model"], "axis": ("factor",), "level": ("value",)}


class _Condition(NamedTuple):
    """A level that a model must have on an axis. A model's name is its level on the axis "model"."""

    axis: str
    level: str


class _Rule(NamedTuple):
    """A row of the table: the weight of the models that meet all its conditions."""

    conditions: list[_Condition]
    weight: float
    line: int


def read_weights(path: Path, source: StatusTable) -> "pd.Series[float]":
    """Give the weight of each of the source's models. The weights add to one."""
    table = UserTable(path, _SPELLINGS, ["weight"])
    gather_quantities(table, ["model"])
    if "weight" not in table.columns or len(table.columns) < 2:
        raise table.error("needs the columns model and weight, or axis, level and weight.")

    rules_by_axes: dict[str, list[_Rule]] = {}
    for rule in _read_rules(table):
        axes = " and ".join(plain(condition.axis) for condition in rule.conditions)
        rules_by_axes.setdefault(axes, []).append(rule)

    weights = pd.Series(1.0, index=source.models.index)
    for axes, rules in rules_by_axes.items():
        with within(source=str(table.path)):
            weights *= _weights_on_axes(axes, rules, source)
    if not weights.sum() > 0:
        raise table.error("gives every run a weight of 0.")
    return weights / weights.sum()


def _read_rules(table: UserTable) -> list[_Rule]:
    weights = table.numbers("weight")
    table.require("weight", np.isfinite(weights) & (weights >= 0), "must be a number, and at least 0")
    return [_Rule(_conditions(table, row), weights[row], table.lines[row]) for row in range(len(table))]


def _conditions(table: UserTable, row: int) -> list[_Condition]:
    cells = {name: column[row] for name, column in table.columns.items() if name != "weight"}
    if "level" in cells:
        return [_Condition(cells.get("axis", ""), cells["level"])]
    if "model" in cells:
        return [_Condition("model", cells["model"])]
    return [_Condition(axis, level) for axis, level in cells.items()]


def _weights_on_axes(axes: str, rules: list[_Rule], source: StatusTable) -> Array:
    """Give each model its weight from rules that are all on the same axes. Exactly one of them must apply to it."""
    # A rule may be for a model that could not be read. That is no mistake, but such a model needs no weight.
    all_models = source.models.reindex([*source.models.index, *source.left_out])
    applies = np.column_stack([_models_under(rule, all_models) for rule in rules])  # [model, rule]
    applies = applies[: len(source.models)]

    on_axis = "" if axes == "model" else f" on the axis {axes}"
    for model, count in zip(source.models.index, applies.sum(axis=1), strict=True):
        if count == 0:
            raise InputError(f'gives the run "{model}" no weights{on_axis}. Give it one; a weight of 0 leaves it out.')
        if count > 1:
            raise InputError(f'gives the run "{model}" {count} weights{on_axis}. Keep one, or give weights by model.')
    weights: Array = applies @ np.array([rule.weight for rule in rules])
    return weights


def _models_under(rule: _Rule, models: pd.DataFrame) -> Flags:
    """Mark the models that meet all the conditions of a rule."""
    with within(f"row {rule.line}"):
        meets = [_models_that_meet(condition, models) for condition in rule.conditions]
    return np.asarray(np.all(meets, axis=0))


def _models_that_meet(condition: _Condition, models: pd.DataFrame) -> list[bool]:
    """Look for the level in the column that describes the axis, or else in the models' names. Some must have it."""
    axis, level = condition
    columns = [name for name in models if name != "weight"]
    for column in columns:
        if plain(str(column)) == plain(axis):
            return _match_level(level, models[column], f"{axis} of")
    if axis == "model":
        return _match_level(level, models.index, "run")

    pattern = _part_of_a_name(condition)
    matches = [bool(pattern.search(name)) for name in models.index]
    if any(matches):
        return matches
    if columns:
        raise unknown("axis", axis, map(str, columns))
    raise unknown("run with a name that holds", f"{axis}{level}", models.index)


def _match_level(level: str, values: pd.Series | pd.Index, what: str) -> list[bool]:
    """Say which values are this level: exactly or, if none is, in another case or as the same number."""
    texts = [unicodedata.normalize("NFC", str(value)) for value in values]
    # A model is named by its folder, which a user on Windows writes with backslashes.
    matches = [text == level.replace("\\", "/") for text in texts]
    if not any(matches):
        matches = [is_same_value(level, text) for text in texts]
    if not any(matches):
        raise unknown(what, level, dict.fromkeys(texts))
    return matches


def _part_of_a_name(condition: _Condition) -> re.Pattern[str]:
    """Make the pattern of a level in a model's name, such as h0.7 or h_0.7 in "q3_h0.7"."""
    axis = rf"(?:{re.escape(condition.axis)}[\W_]?)"
    # A word such as "high" may stand without its axis. A number may not.
    if condition.level[:1].isalpha():
        axis += "?"
    level = re.escape(condition.level.replace(",", "."))
    start_of_word = r"(?<![^\W_])"
    end_of_word_or_number = r"(?![^\W_]|\.\d)"
    return re.compile(start_of_word + axis + level + end_of_word_or_number, re.IGNORECASE)


def weighted(table: StatusTable, weights: str | Path | None) -> StatusTable:
    """The table as it is, if there is no file of weights."""
    if weights is None:
        return table
    if table.models["weight"].nunique() > 1:
        table = table.noting("The file of weights replaces the table's own.")
    return attrs.evolve(table, models=table.models.assign(weight=read_weights(Path(weights), table)))
