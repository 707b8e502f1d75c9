"""Reading a table of results as a `StatusTable`."""

import re
import warnings
from pathlib import Path

import attrs
import numpy as np
import pandas as pd

from fishframe.base.errors import InputError, ResultWarning
from fishframe.base.options import option
from fishframe.base.wording import listed
from fishframe.sources.estimates import SPREAD, StatusTable
from fishframe.sources.references import AGAINST_MSY, References
from fishframe.sources.table.absolute import make_ratio
from fishframe.sources.table.columns import RATIOS, SPELLINGS, give_each_ratio_a_column, open_table
from fishframe.sources.table.doubts import (
    check_size_of_ratios,
    notes_on_size_of_errors,
    notes_on_three_levels,
    refuse_quantiles,
)
from fishframe.sources.table.models import describe_models, drop_statistics, name_models, notes_on_models, number_draws
from fishframe.sources.table.numbers import read_numbers
from fishframe.sources.table.owners_headings import find_ratios
from fishframe.sources.table.years import find_forecast_column, last_assessed, projected_catches
from fishframe.tables.find import is_table
from fishframe.tables.headings import plain
from fishframe.tables.inputs.account import accounting, current_account
from fishframe.tables.large.cells import codes_of
from fishframe.tables.r.naming import OBJECT, objects_asked_for
from fishframe.tables.stocks import require_one_stock
from fishframe.tables.user_table import UserTable

_TELLING_PAIRS = ({"stock", "harvest"}, {"stock", "stock_se"}, {"harvest", "harvest_se"})
"""A table is known to hold results by any of these pairs of columns. "stock" alone may hold the names of stocks."""
_TOTAL_BIOMASS = re.compile(r"t?b(\d{4}|current|recent|latest)?(over|to|div)?t?bmsy")
"""How a heading starts, in plain form, if its ratio is of total biomass and not of SSB."""
_HARVEST_RATE = re.compile(r"(u|er|h)(over|to|div)?(u|er|h)msy")


def is_status_table(path: Path) -> bool:
    """Whether a file that was found in a folder is a readable table of results."""
    return is_table(path) and holds_status(path)


def holds_status(path: Path) -> bool:
    """Whether a file is a readable table of results, whatever its name."""
    # It may not be the table that is wanted, so it is read apart from the command's account, and in silence.
    objects = objects_asked_for()
    options = attrs.evolve(current_account().options, where={OBJECT: objects} if objects else {})
    try:
        with accounting(options), warnings.catch_warnings(action="ignore", category=ResultWarning):
            table = open_table(path)
            find_ratios(table)
            give_each_ratio_a_column(table)
    except InputError:
        return False
    return any(pair.issubset(table.columns) for pair in _TELLING_PAIRS)


def read_status_table(path: Path, references: References = AGAINST_MSY) -> StatusTable:
    """Read a table of results, and work out the model, the projected catch and the draw of each row.

    Its ratios are to any numbers among the `references`.
    """
    table = open_table(path, first_check=require_one_stock)
    is_number = {"stock": references.stock_is_number, "harvest": references.harvest_is_number}
    absolute = find_ratios(table, [ratio for ratio in RATIOS if is_number[ratio]])
    refuse_quantiles(table)
    give_each_ratio_a_column(table)
    ratios = _ratios_in(table)
    notes = [*notes_on_three_levels(table), *drop_statistics(table)]
    bases = {"stock": _stock_basis(table), "harvest": _harvest_basis(table)}
    bases |= {ratio: make_ratio(table, ratio, references, notes) for ratio in absolute if ratio in ratios}
    notes += [f'The column "{heading}" was ignored.' for heading in table.dropped]
    action = "effort" if "effort" in table.columns and "catch" not in table.columns else "catch"
    rows = read_numbers(table, action, notes)

    other_names = _other_columns(table, action)
    is_forecast = None
    forecast_column = find_forecast_column(table, other_names)
    if forecast_column is not None:
        is_forecast = forecast_column.is_forecast
        other_names.remove(forecast_column.name)
        table.record(forecast_column.name, "type")

    written_catches = rows["catch"].copy()
    series_keys = [codes_of(table.columns[name]) for name in ("model", "iter") if name in table.columns]
    rows["catch"] = projected_catches(rows, series_keys, is_forecast)
    rows["model"], axes = name_models(table, rows, other_names)
    rows["iter"] = number_draws(table, rows, other_names)
    models = describe_models(table, rows, other_names)
    unused_names = [name for name in other_names if name not in axes]
    notes += notes_on_models(table, rows, models, axes, unused_names)
    _record_roles(table, axes)

    end_year, notes_on_years = last_assessed(rows, ratios, written_catches, is_forecast)
    is_projected = rows["catch"].notna()
    if end_year is not None:
        is_projected &= rows["year"] > end_year
    _require_sound_history(table, rows, ratios, is_projected)
    notes += check_size_of_ratios(table, rows, ratios, is_projected)
    notes += notes_on_size_of_errors(table, rows, ratios, is_projected)
    rows["model"] = models.index.take(rows["model"].cat.codes.to_numpy())
    return StatusTable(
        name=str(path),
        rows=rows[["model", "catch", "year", "iter", "stock", "harvest", *SPREAD, "blank"]],
        models=models,
        end_year=end_year,
        action=action,
        stock_basis=bases["stock"],
        harvest_basis=bases["harvest"],
        why_no_errors=dict.fromkeys(models.index, _why_no_errors(table, ratios)),
        notes=(*notes, *notes_on_years),
    )


def _ratios_in(table: UserTable) -> list[str]:
    """A table needs at least one of stock and harvest."""
    ratios = [name for name in RATIOS if name in table.columns]
    if not ratios:
        cause = 'has no column "stock" or "harvest" (or a usual spelling, such as SB_SBmsy or F/Fmsy).'
        remedy = f"If one of them is SSB/SSBmsy, name it with {option('column', {'stock': 'HEADING'})}."
        raise table.error(f"{cause} It has: {listed(list(table.headings.values()), 40)}. {remedy}")
    return ratios


def _record_roles(table: UserTable, axes: list[str]) -> None:
    """Correct the account of inputs for the columns whose role does not follow from their heading."""
    for name in axes:
        table.record(name, "model")
    if "catch" in table.columns and "effort" not in axes:
        table.record("effort", None)
    for ratio in RATIOS:
        if ratio not in table.columns:
            table.record(f"{ratio}_se", None)


def _other_columns(table: UserTable, action: str) -> list[str]:
    """List the columns that have no set meaning. Beside a column of catches, a column of efforts is one of them."""
    known = set(SPELLINGS)
    if action == "catch":
        known.remove("effort")
    return [name for name in table.columns if name not in known]


def _require_sound_history(table: UserTable, rows: pd.DataFrame, ratios: list[str], is_projected: pd.Series) -> None:
    """Refuse a negative or infinite ratio, except in a projection, where it is the sign of a collapse."""
    for name in ratios:
        is_sound = rows[name].isna() | ((rows[name] >= 0) & np.isfinite(rows[name]))
        table.require(name, (is_sound | is_projected).to_numpy(), "must be a finite number, and at least 0")


def _stock_basis(table: UserTable) -> str:
    """The stock is taken to be SSB, unless its heading or the remark in it says that it is total biomass."""
    if "stock" in table.columns:
        words = {table.stem("stock"), plain(table.remark("stock"))}
        if any(map(_TOTAL_BIOMASS.match, words)):
            return "B/Bmsy"
    return "SSB/SSBmsy"


def _harvest_basis(table: UserTable) -> str:
    is_a_rate = "harvest" in table.columns and _HARVEST_RATE.match(table.stem("harvest"))
    return "U/Umsy" if is_a_rate else "F/Fmsy"


def _why_no_errors(table: UserTable, ratios: list[str]) -> str:
    """Give the reason that a message will state, if a method asks for errors and a row has none."""
    needed = [f"{name}_se" for name in ratios]
    if len(ratios) > 1:
        needed.append("corr")
    missing = [name for name in needed if name not in table.columns]
    if missing:
        return f"the table has no {' or '.join(missing)} column"
    return f"its {' or '.join(needed)} is empty"
