"""A file of catches that has no column "catch": its one column of numbers, or the sum of its fleets."""

import numpy as np

from fishframe.base.options import option
from fishframe.base.wording import listed
from fishframe.tables.numbers import StoredNumber
from fishframe.tables.series import words
from fishframe.tables.series.table import SeriesTable

_TOTALS = ("total", "totals", "sum", "all")
_ROUNDING_OF_A_TOTAL = 0.01


def find_catch(source: SeriesTable, *, columns_are_fleets: bool) -> None:
    """Give the table a column "catch" if it can be had. `columns_are_fleets` holds for JABBA's file."""
    table = source.table
    fleets = source.named("fleet_catch")
    if fleets:
        if "catch" in table.chosen:
            raise table.error(f"can have a catch or its fleets' catches, but {option('column')} names both.")
        if "catch" in table.columns:  # a fleet may be headed "C" or "landings"
            table.take_role("catch")
            fleets = source.named("fleet_catch")
        _add_up(source, fleets)
        return
    if "catch" in table.columns:
        return

    candidates = [name for name in table.columns if _may_be_a_catch(source, name)]
    doubtful = [name for name in candidates if _says_it_is_no_catch(name)]
    if not candidates or doubtful == candidates:
        return
    totals = [name for name in candidates if table.stem(name) in _TOTALS]
    if len(candidates) == 1 or (len(totals) == 1 and _is_sum_of_the_rest(source, totals[0], candidates)):
        chosen = (totals or candidates)[0]
        source.passed_over.update(candidates)
        table.give_role("catch", chosen)
        source.remarks.assume(f'"{chosen}" is taken as the catch.')
    elif columns_are_fleets and not doubtful and not totals:
        _add_up(source, candidates)
    else:
        raise table.error(
            f"has no column for the catch, but has {listed(candidates, 20)}. To add up fleets, name each, as in "
            f"{option('column', {'fleet_catch': candidates[0]})}. To take one, use "
            f"{option('column', {'catch': 'HEADING'})}."
        )


def _may_be_a_catch(source: SeriesTable, name: str) -> bool:
    table = source.table
    has_another_role = name in table.vocabulary.names or any(name in chosen for chosen in table.chosen.values())
    if has_another_role or words.companion_role(name) or source.numbers_the_rows(name):
        return False
    return table.has_numbers(name)


def _says_it_is_no_catch(heading: str) -> bool:
    if words.says_index(heading) or "%" in heading:
        return True
    return words.says_something_else(heading) and not {"catch", "catches", "landings"} & set(words.words_of(heading))


def _is_sum_of_the_rest(source: SeriesTable, total: str, candidates: list[str]) -> bool:
    parts = np.nansum([source.table.numbers(name) for name in candidates if name != total], axis=0)
    return bool(np.allclose(np.nan_to_num(source.table.numbers(total)), parts, rtol=_ROUNDING_OF_A_TOTAL))


def _add_up(source: SeriesTable, fleets: list[str]) -> None:
    table = source.table
    units = {table.remark(name) for name in fleets}
    if len(units) > 1:
        raise table.error(f"has fleets whose headings differ in their brackets: {listed(fleets)}. Give one unit.")
    by_fleet = np.array([source.amounts(name, "fleet_catch") for name in fleets])
    is_unknown = np.isnan(by_fleet).all(axis=0)
    totals = np.nansum(by_fleet, axis=0).tolist()
    (unit,) = units
    table.columns["catch"] = [
        "" if unknown else StoredNumber(total) for total, unknown in zip(totals, is_unknown, strict=True)
    ]
    table.headings["catch"] = f"catch of the fleets ({unit})" if unit else "catch of the fleets"
    source.remarks.assume(f"The catch is the sum of {listed(fleets, 20)}.")
    if np.isnan(by_fleet[:, ~is_unknown]).any():
        source.remarks.assume("A fleet without a value in a year is taken to have caught nothing then.")
