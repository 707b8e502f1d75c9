"""Taking the removals from a table: its catches, with any discards added."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.options import option
from fishframe.components.fit import Series
from fishframe.tables.headings import THOUSAND_TONNES, plain, remark, tonnes_in
from fishframe.tables.series import words
from fishframe.tables.series.companions import Companions
from fishframe.tables.series.errors import relative_errors
from fishframe.tables.series.fleets import find_catch
from fishframe.tables.series.table import SeriesTable
from fishframe.tables.series.timing import catch_periods
from fishframe.tables.user_table import UserTable

_NOT_DEAD_WEIGHT = {"rate", "ratio", "share", "percent", "proportion", "mortality", "survival", "live", "alive", "cpue"}
UNSTATED_UNIT = "unit of the catches"
_UNITS_THAT_END_A_HEADING = ("kt", "kg", "kgs", "kilograms", "lb", "lbs", "pounds")


def catch_in_own_file(source: SeriesTable, *, columns_are_fleets: bool) -> Series:
    find_catch(source, columns_are_fleets=columns_are_fleets)
    companions = Companions(source)
    time, duration = catch_periods(source, companions)
    return _removals(source, companions, companions.of_only_series("catch", words.ERROR_ROLES), time, duration)


def catch_beside_indices(source: SeriesTable, indices: Collection[str]) -> Series:
    """A row is a year. A column of errors is the catch's only if its heading says so."""
    companions = Companions(source, indices)
    error_column = companions.naming("catch", words.ERROR_ROLES)
    return _removals(source, companions, error_column, source.time, np.ones(len(source.time)))


def _removals(
    source: SeriesTable, companions: Companions, error_column: str | None, time: Array, duration: Array
) -> Series:
    """The series keeps its zeros, since they may be closures."""
    source.require_column("catch")
    catch = source.amounts("catch", "catch")
    removals = catch
    for column in _discard_columns(source, companions):
        removals = removals + _discards(source, column, catch)
    error = relative_errors(source, companions, error_column, "catch", catch)
    removals = removals * _tonnes_per_unit(source)
    every_row = np.ones(len(catch), dtype=bool)
    return source.series("catch", time=time, value=removals, duration=duration, error=error, rows=every_row)


def _tonnes_per_unit(source: SeriesTable) -> float:
    """Thousands of tonnes are converted. Any other unit is left as it is. Both get a warning.

    Kilograms and pounds stay, because scripts give their priors and catches in the unit of their data.
    """
    heading = source.table.headings["catch"]
    unit = unit_of(source.table, "catch")
    if THOUSAND_TONNES.fullmatch(unit):
        source.remarks.warnings.append(
            f'The catches under "{heading}" were multiplied by 1,000. The results are in tonnes, and any prior or '
            "catch that you give must be in tonnes too."
        )
        return 1000.0
    if unit and tonnes_in(unit) != 1:
        source.remarks.warnings.append(
            f'The catches under "{heading}" are not converted to tonnes. Give any prior, catch or TAC in their unit. '
            "The results are in that unit too, even where a label says t or tonnes."
        )
    return 1.0


def unit_of(table: UserTable, name: str) -> str:
    """Give the unit in a heading's brackets, or at its end as in catch_kt. It is empty if there is none."""
    return _unit_in(table.headings[name])


def _unit_in(heading: str) -> str:
    last_word = "".join(words.words_of(heading)[-1:])
    return plain(remark(heading)) or (last_word if last_word in _UNITS_THAT_END_A_HEADING else "")


def catch_unit(inputs: Iterable[Mapping[str, str | None]]) -> str:
    """Name the unit of the catches after any conversion, for a label. `inputs` are the rows of an account."""
    units = {_unit_in(row["column"] or "") for row in inputs if row["role"] == "catch"}
    if units and all(tonnes_in(unit) == 1 or THOUSAND_TONNES.fullmatch(unit) for unit in units):
        return "t"
    weights = {tonnes_in(unit) for unit in units}
    return next((label for label in ("kg", "lb") if weights == {tonnes_in(label)}), UNSTATED_UNIT)


def _discard_columns(source: SeriesTable, companions: Companions) -> list[str]:
    table = source.table
    if source.named("discards"):
        return source.named("discards")
    columns = [name for name in table.columns if name not in companions.roles and _holds_discards(source, name)]
    if not columns:
        return []
    catch_heading = table.headings["catch"]
    if _catch_includes_discards(table):
        source.remarks.assume(f'"{catch_heading}" is taken to include the discards.')
        source.passed_over.update(columns)
        return []

    headings = [table.headings[name] for name in columns]
    choice = option("column", {"discards": headings[0]})
    if len(columns) > 1:
        raise table.error(f"has several columns of discards: {', '.join(headings)}. Name each to add, as in {choice}.")
    if "landings" not in words.words_of(catch_heading):
        source.remarks.warnings.append(
            f'"{headings[0]}" was added to "{catch_heading}". If the catch includes the discards already, head it '
            f'"total catch". If it does not, head it "landings" or give {choice}.'
        )
    return columns


def _catch_includes_discards(table: UserTable) -> bool:
    """It does if it is called a total, or if the landings have a column of their own beside it."""
    catch_words = set(words.words_of(table.headings["catch"]))
    if "landings" in catch_words:
        return False
    has_landings = any(table.stem(name) == "landings" for name in table.columns)
    return has_landings or bool(catch_words & {"total", "totalcatch", "removals"})


def _holds_discards(source: SeriesTable, name: str) -> bool:
    table = source.table
    heading = table.headings[name]
    heading_words = set(words.words_of(heading))
    if name == "catch" or not heading_words & words.DISCARD_WORDS:
        return False
    is_something_else = "%" in heading or heading_words & _NOT_DEAD_WEIGHT or words.is_bound(heading, ())
    return not is_something_else and table.has_numbers(name)


def _discards(source: SeriesTable, column: str, catch: Array) -> Array:
    table = source.table
    heading = table.headings[column]
    catch_heading = table.headings["catch"]
    catch_unit = unit_of(table, "catch") or "t"
    units = {catch_unit, unit_of(table, column)} - {"", "dead"}
    if len({tonnes_in(unit) or unit for unit in units}) > 1:
        raise table.error(f'has "{catch_heading}" and "{heading}", which are to be added. Give them in one unit.')
    discards = source.amounts(column, "discards")
    rule = "must be known wherever the catch is, since the two are added. Give an estimate, or 0 if there were none"
    table.require(column, ~np.isnan(discards) | np.isnan(catch), rule)
    rule = "the catch beside it is empty. Give both, or leave both empty if the removals are unknown"
    table.require(column, ~((discards > 0) & np.isnan(catch)), rule)
    source.remarks.assume(f'The removals are "{catch_heading}" plus "{heading}". All discarded fish are taken to die.')
    return discards
