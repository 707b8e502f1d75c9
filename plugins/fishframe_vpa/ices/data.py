"""What the two formats hold, in one form."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from fishframe import InputError
from fishframe_vpa.problem import Array


class ByYearAndAge(NamedTuple):
    path: Path
    years: range
    ages: range
    values: Array
    """[year, age]. NaN is a value that is missing."""

    def within(self, years: range, ages: range) -> Array:
        """The values for the years and the ages of the catches."""
        for what, needed, given in (("years", years, self.years), ("ages", ages, self.ages)):
            if needed[0] < given[0] or needed[-1] > given[-1]:
                cause = f"has the {what} {given[0]} to {given[-1]}, but the catches have {needed[0]} to {needed[-1]}."
                raise InputError(cause, source=str(self.path))
        rows = np.array(years) - self.years[0]
        columns = np.array(ages) - self.ages[0]
        return np.asarray(self.values[np.ix_(rows, columns)])


class SurveyAtAge(NamedTuple):
    name: str
    table: ByYearAndAge
    timing: float | None
    """Months into the year. It is None if the file does not say."""
    is_of_ssb: bool = False
    """Whether its one column is an index of SSB, and no age."""
    ends_with_plus_group: bool = False
