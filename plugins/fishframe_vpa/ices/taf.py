"""The tables that ICES's Transparent Assessment Framework writes: a column of years, and a column for each age."""

from pathlib import Path

import numpy as np

from fishframe import InputError, LongTable
from fishframe_vpa.ices.data import ByYearAndAge, SurveyAtAge
from fishframe_vpa.two_box.data_file import MOST_YEARS


def read_table(path: Path, quantity: str) -> ByYearAndAge:
    return _read(path, quantity)[0]


def read_survey(path: Path) -> SurveyAtAge:
    """A negative value is missing. The table does not say when in the year the survey is made."""
    table, ends_with_plus_group = _read(path, "index")
    table = table._replace(values=np.where(table.values >= 0, table.values, np.nan))
    return SurveyAtAge(path.name.partition(".")[0], table, timing=None, ends_with_plus_group=ends_with_plus_group)


def _read(path: Path, quantity: str) -> tuple[ByYearAndAge, bool]:
    """Give also whether the last age is written as a plus group."""
    table = LongTable(path, ("year", "age", quantity), keys=["year", "age"])
    has_plus_group = any(label.lower().endswith(("+", "plus")) for label in table.text("age"))
    years = table.numbers("year", 1, 9999, whole=True)
    ages = table.numbers("age", 0, 200, whole=True)
    if np.ptp(years) >= MOST_YEARS:
        cause = f"has the years {years.min():g} to {years.max():g}, but the limit is {MOST_YEARS} years."
        raise InputError(cause, source=str(path))
    all_years = range(int(years.min()), int(years.max()) + 1)
    all_ages = range(int(ages.min()), int(ages.max()) + 1)
    values = table.array(quantity, {"year": all_years, "age": all_ages}, low=-np.inf, absent=np.nan)
    return ByYearAndAge(path, all_years, all_ages, values), has_plus_group
