"""Weights for the models of a grid, from a user's table.

The table may have any of these forms:

    by model         by the level of each axis     by combination of levels
    model  weight    axis       level  weight      steepness  M    weight
    run1   2         steepness  0.7    1           0.7        0.2  1
    run2   1         M          0.2    2           0.7        0.3  2

In the second form, a model's weight is the product of its weights on all the axes.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import attrs
import numpy as np
import pandas as pd

from fishframe.base.arrays import Array, Flags
from fishframe.base.errors import InputError, unknown, within
from fishframe.base.options import option
from fishframe.sources.estimates import StatusTable
from fishframe.sources.table.columns import SPELLINGS
from fishframe.tables.headings import plain
from fishframe.tables.inputs.account import current_account
from fishframe.tables.numbers import is_same_value
from fishframe.tables.reshape import gather_quantities
from fishframe.tables.user_table import UserTable

_SPELLINGS = {"weight": SPELLINGS["weight"], "model": SPELLINGS["model"], "axis": ("factor",), "level": ("value",)}
_HEADINGS_OF_WEIGHTS = ("weight", *SPELLINGS["weight"])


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
    table = _open_weights(path)
    _refuse_choosing_runs(table, list(source.models.index))
    rules_by_axes: dict[str, list[_Rule]] = {}
    for rule in _read_rules(table):
        rules_by_axes.setdefault(_axes_of(rule.conditions), []).append(rule)

    weights = pd.Series(1.0, index=source.models.index)
    for axes, rules in rules_by_axes.items():
        with within(source=str(table.path)):
            weights *= _weights_on_axes(axes, rules, source)
        _record_axes(rules[0], source)
    if not weights.sum() > 0:
        raise table.error("gives every run a weight of 0.")
    return weights / weights.sum()


def _refuse_choosing_runs(table: UserTable, models: Sequence[str]) -> None:
    """With `where` on an axis of a folder's runs, the weights of one level would be given to the runs of all levels."""
    for axis, level in table.narrowed_to.items():
        pattern = _part_of_a_name(_Condition(axis, level))
        have_level = [bool(pattern.search(model)) for model in models]
        if any(have_level) and not all(have_level):
            cause = f"{option('where', {axis: level})} chooses rows of this table, and cannot choose among the runs."
            raise table.error(f"{cause} To leave runs out, give them a weight of 0.")


def _record_axes(rule: _Rule, source: StatusTable) -> None:
    """A column of the source's table has been used after all, if the weights go by it."""
    axes = {plain(condition.axis) for condition in rule.conditions}
    roles = current_account().roles_in(source.name)
    for column, role in roles.items():
        if role is None and column is not None and plain(column) in axes:
            roles[column] = "level"


def _open_weights(path: Path) -> UserTable:
    table = UserTable(path, _SPELLINGS, ["weight"])
    gather_quantities(table, ["model"])
    if "weight" not in table.columns or not _columns_of_conditions(table):
        remedy = f"If they have other names, say which, as in {option('column', {'weight': 'HEADING'})}."
        raise table.error(f"needs the columns model and weight, or axis, level and weight. {remedy}")
    used = _columns_of_conditions(table)
    for name in table.columns:
        if name in used:
            table.record(name, name if name in _SPELLINGS else "level")
        elif name in _SPELLINGS and name != "weight":
            table.record(name, None)
    return table


def _columns_of_conditions(table: UserTable) -> list[str]:
    """List the columns that say which models a row is for."""
    if "level" in table.columns:
        return [name for name in ("axis", "level") if name in table.columns]
    if "model" in table.columns:
        return ["model"]
    # If the user has named the column of weights, another may be headed "weight" too. That one is no axis.
    return [name for name in table.columns if name != "weight" and table.stem(name) not in _HEADINGS_OF_WEIGHTS]


def _axes_of(conditions: list[_Condition]) -> str:
    return " and ".join(plain(condition.axis) for condition in conditions)


def _weights_in(table: UserTable) -> Array:
    """Weights are compared only within an axis, so one axis may be in percent and another not."""
    weights = table.numbers("weight", some_may_be_percent=True)
    axes = np.array([_axes_of(_conditions(table, row)) for row in range(len(table))])
    for axis in dict.fromkeys(axes):
        table.refuse_mixed_percent("weight", weights, axes == axis)
    table.require("weight", np.isfinite(weights) & (weights >= 0), "must be a number, and at least 0")
    return weights


def _read_rules(table: UserTable) -> list[_Rule]:
    weights = _weights_in(table)
    return [_Rule(_conditions(table, row), weights[row], table.lines[row]) for row in range(len(table))]


def _conditions(table: UserTable, row: int) -> list[_Condition]:
    cells = {name: table.columns[name][row] for name in _columns_of_conditions(table)}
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


def account_for_weights(path: Path) -> None:
    """Enter a table of weights in the account of inputs, with the options that apply to it."""
    _open_weights(path)


def write_plain_weights(path: Path, models: Sequence[str], copy: Path) -> None:
    """Write the rows and columns that the user's options choose, as a table that needs no options.

    Each row keeps its number, so that a message about the copy holds for the user's own file.
    """
    table = _open_weights(path)
    _refuse_choosing_runs(table, models)
    names = _columns_of_conditions(table)
    rows = [[*names, "weight"]]
    for row, weight in enumerate(_weights_in(table).tolist()):
        while len(rows) + 1 < table.lines[row]:
            rows.append([])
        rows.append([*(table.columns[name][row] for name in names), f"{weight:.17e}"])
    with copy.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)


def weighted(table: StatusTable, weights: str | Path | None) -> StatusTable:
    """The table as it is, if there is no file of weights."""
    if weights is None:
        return table
    if table.models["weight"].nunique() > 1:
        table = table.noting("The file of weights replaces the table's own.")
    return attrs.evolve(table, models=table.models.assign(weight=read_weights(Path(weights), table)))
