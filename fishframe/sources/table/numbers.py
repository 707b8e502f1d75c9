"""The numbers in a table of results: checked, and in the units that the rest of fishframe uses.

Each function that takes `notes` adds to them what it had to assume about a unit.
"""

import re

import numpy as np
import pandas as pd

from fishframe.base.arrays import Array, Flags
from fishframe.components.values.status import logged
from fishframe.sources.estimates import SPREAD, UNDATED
from fishframe.sources.table.columns import RATIOS, SPELLINGS, VAGUE_SPELLINGS
from fishframe.tables.headings import THOUSAND_TONNES, plain
from fishframe.tables.large.cells import rows_shaped
from fishframe.tables.user_table import UserTable

_LARGEST_YEAR = 1e6
_RATIO_IN_WORDS = {"stock": "SSB/SSBmsy", "harvest": "F/Fmsy"}

# What a heading may say in brackets. All but the first are in plain form.
_PERCENT = ("%", "in %", "percent", "per cent", "pct")
_TONNES = ("", "t", "mt", "tons", "tonnes")
_HARMLESS_REMARK = re.compile(r"(median|mean|mle|estimate|ratio|relative|latest|recent|current|(19|20)\d\d)*")
"""Words that do not change what a ratio is, as "log" would."""

# A number that has been scaled is rounded to so many decimals, so that 100 x 0.57 is 57 and can be matched.
_CATCH_DECIMALS = 8
_EFFORT_DECIMALS = 10


def read_numbers(table: UserTable, action: str, notes: list[str]) -> pd.DataFrame:
    """Give each row's year, weight, catch, stock, harvest, `SPREAD` and blank.

    The column "catch" holds efforts if the `action` is "effort".
    """
    year = _column_or(table, "year", UNDATED)
    weight = _column_or(table, "weight", 1.0)
    correlation = _column_or(table, "corr", np.nan)
    catch = _read_catches(table, notes) if action == "catch" else _read_efforts(table)
    table.require("year", (np.abs(year) < _LARGEST_YEAR) & (year == np.round(year)), "must be a whole number")
    table.require("weight", np.isfinite(weight) & (weight >= 0), "must be a number, and at least 0")
    # These two rules refuse only what is wrong, so that an empty cell passes.
    table.require(action, ~(catch < 0) & ~np.isinf(catch), "must be at least 0")
    table.require("corr", ~(np.abs(correlation) > 1), "must be from -1 to 1")

    columns: dict[str, np.ndarray] = {"year": year.astype(int), "weight": weight, "catch": catch}
    errors = {}
    with np.errstate(all="ignore"):
        for name in RATIOS:
            columns[name], errors[name] = _read_ratio_and_error(table, name, notes)
        if any(f"{name}_se" in table.columns for name in RATIOS):
            cv_stock, cv_harvest = (_cv(columns[name], errors[name]) for name in RATIOS)
            columns.update(zip(SPREAD, logged(cv_stock, cv_harvest, correlation), strict=True))
        else:
            columns.update(dict.fromkeys(SPREAD, _constant(table, np.nan)))
    columns["blank"] = _stock_is_blank(table, columns["stock"])
    return pd.DataFrame(columns, copy=False)


def _column_or(table: UserTable, name: str, default: float) -> Array:
    return table.numbers(name) if name in table.columns else _constant(table, default)


def _constant(table: UserTable, value: float) -> Array:
    """Give the same value for every row. The array takes no memory, and cannot be written to."""
    return np.broadcast_to(float(value), len(table))


def _stock_is_blank(table: UserTable, stock: Array) -> Flags:
    """Tell a stock that was not given from one that is written as NaN, which a model gave as no number."""
    is_blank = np.isnan(stock)
    if "stock" in table.columns and is_blank.any():
        is_blank &= rows_shaped(table.columns["stock"], lambda cell: "nan" not in cell.lower())
    return is_blank


def _read_ratio_and_error(table: UserTable, name: str, notes: list[str]) -> tuple[Array, Array]:
    """Give stock or harvest, and its standard error. What the table lacks is NaN."""
    unknown = _constant(table, np.nan)
    if name not in table.columns:
        return unknown, unknown
    ratios = _read_ratios(table, name, notes)
    error_name = f"{name}_se"
    if error_name not in table.columns:
        return ratios, unknown
    standard_errors = _read_ratios(table, error_name, notes)
    table.require(error_name, ~(standard_errors < 0), "must be at least 0")
    return ratios, standard_errors


def _cv(ratios: Array, standard_errors: Array) -> Array:
    """Give the coefficient of variation. It is NaN if it is too large to square, and 0 for any exact ratio."""
    cv = standard_errors / ratios
    cv = np.where(np.isfinite(cv**2), cv, np.nan)
    return np.where(standard_errors == 0, 0.0, cv)


def _read_ratios(table: UserTable, name: str, notes: list[str]) -> Array:
    """Read a ratio to MSY or its standard error. Refuse it if its heading says that it is something else."""
    remark = table.remark(name)
    if remark.lower() in _PERCENT:
        return _read_percentages(table, name)

    values = table.numbers(name)
    heading = table.headings[name]
    ratio = name.removesuffix("_se")
    remark_names_the_ratio = plain(remark) in SPELLINGS[ratio]  # as in "F ratio (F/Fmsy)"
    if not (remark_names_the_ratio or _HARMLESS_REMARK.fullmatch(plain(remark))):
        wanted = _RATIO_IN_WORDS[ratio]
        if name != ratio:
            wanted += "'s standard error"
        cause = f'has the heading "{heading}", but that column must be {wanted}, on the natural scale.'
        raise table.error(f'{cause} If it is, take "{remark}" out of the heading.')
    if table.stem(name) in VAGUE_SPELLINGS and not remark_names_the_ratio:
        notes.append(f'"{heading}" is assumed to be a ratio to MSY.')
    return values


def _read_catches(table: UserTable, notes: list[str]) -> Array:
    """Read the catches in tonnes, or in percent if the table gives them so."""
    if "catch" not in table.columns:
        return _constant(table, np.nan)
    values = table.numbers("catch", some_may_be_percent=True)
    remark = table.remark("catch")
    has_percent_sign = _has_percent_sign(table, "catch")
    if has_percent_sign.any():
        table.require("catch", has_percent_sign | ~(values > 0), "must be a percentage, as the other catches are")
    if has_percent_sign.any() or _speaks_of_percent(remark):
        notes.append("The table's catches are percentages, not tonnes: a catch shown as 60 t stands for 60%.")
        percentages: Array = np.where(has_percent_sign, 100 * values, values)
        return np.round(percentages, _CATCH_DECIMALS)
    if THOUSAND_TONNES.fullmatch(plain(remark)):
        return np.round(1000 * values, _CATCH_DECIMALS)
    if plain(remark) not in _TONNES:
        notes.append(f'The catches under "{table.headings["catch"]}" are shown as if they were tonnes.')
    return values


def _read_efforts(table: UserTable) -> Array:
    """Read the efforts as multiples of recent effort."""
    is_in_percent = _speaks_of_percent(table.remark("effort"))
    values = _read_percentages(table, "effort") if is_in_percent else table.numbers("effort")
    return np.round(values, _EFFORT_DECIMALS)


def _speaks_of_percent(remark: str) -> bool:
    """Such as "percent" or "% of 2020"."""
    return "%" in remark or remark.lower() in _PERCENT


def _has_percent_sign(table: UserTable, name: str) -> Flags:
    return rows_shaped(table.columns[name], lambda cell: cell.endswith("%"))


def _read_percentages(table: UserTable, name: str) -> Array:
    """Read as fractions a column whose heading says percent. A cell that ends in % is divided when it is read."""
    values = table.numbers(name, some_may_be_percent=True)
    return np.where(_has_percent_sign(table, name), values, values / 100)
