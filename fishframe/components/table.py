"""`Table`: a setting whose values are in a user's file."""

from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
from attrs import field, frozen

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, require_known
from fishframe.base.settings import lists_its_settings, setting

KEYS = ("year", "age", "replicate")
"""What the values of a table may differ by."""

Values = TypeVar("Values")


@lists_its_settings
@frozen(kw_only=True)
class Table:
    """Values by year, age or replicate in a CSV or Excel file, in place of those of a setting.

    The age-structured model reads it, for the settings of its stocks, fleets and indices. The file may be long, with a
    column for each key, or wide, with the ages, years or replicates along its top.

    In a study file, `file` is relative to that file's folder. `column` may also be a name in a column of names. Without
    a `future` table, a schedule by year goes on at its recent mean.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> stock = ff.TableStock(
    ...     first_age=1,
    ...     last_age=8,
    ...     natural_mortality=ff.Table(file=Path("my-stock/m.csv")),
    ...     weight=ff.Table(file=Path("my-stock/sw.csv")),
    ...     maturity=ff.Table(file=Path("my-stock/mat.csv")),
    ...     recruitment=ff.BevertonHolt(r0=100_000, steepness=0.8),
    ... )
    """

    file: Path = setting(..., "A CSV or Excel file; long, or wide with ages, years or replicates along its top")
    column: str = setting("", "The heading of the values; a file with only one quantity does not need it")
    sheet: str = setting("", "The sheet of a workbook")
    where: dict[str, str | int | float] = setting({}, "By heading, the value of the rows to keep")
    headings: dict[str, str] = setting({}, "The headings of year, age and replicate, if they are unusual")
    future: "Table | None" = setting(None, "A table for the years after history; by default the recent mean")

    def __attrs_post_init__(self) -> None:
        object.__setattr__(self, "file", Path(self.file))  # Text would not count by its content in the key of a run.
        require_known("key", self.headings, KEYS, "headings")
        if self.future is not None and self.future.future is not None:
            raise InputError("is already the future, so it cannot have one of its own.", "future.future")


@frozen(kw_only=True, eq=False)
class GivenSeries(Table):
    """A table of errors that has been read. It may start late, and may differ by replicate."""

    values: Array = field()
    """[year, replicate], from the first year of history. It is NaN before the table starts. One column serves all."""

    def of(self, replicates: Sequence[int]) -> Array:
        """The values [year, replicate] of the replicates with these numbers."""
        count = self.values.shape[1]
        if count == 1:
            return np.repeat(self.values, len(replicates), axis=1)
        require_replicates(str((self.future or self).file), count, max(replicates) + 1)
        return self.values[:, list(replicates)]


Errors: TypeAlias = tuple[float, ...] | Table
"""Log errors by year, from the first year of history on."""


def plain(values: Values | Table) -> Values:
    """The values of a setting in which the operating model has replaced any table."""
    if isinstance(values, Table):
        cause = 'is named in a setting, but only the operating model "age-structured" reads such tables.'
        raise InputError(f"{cause} Write the values in the setting itself.", source=str(values.file))
    return values


def known_errors(errors: Errors, years: int, replicates: Sequence[int]) -> Array:
    """The given errors in the first `years` years, [year, replicate]. They are NaN where none is given."""
    given = errors.of(replicates) if isinstance(errors, GivenSeries) else np.array(plain(errors))[:, None]
    known = np.full((years, len(replicates)), np.nan)
    known[: len(given)] = given[:years]
    return known


def errors_of_first_replicate(errors: Errors) -> Sequence[float]:
    """All replicates have errors in the same years. These are NaN before the first of them."""
    return list(errors.values[:, 0]) if isinstance(errors, GivenSeries) else plain(errors)


def differs_by_replicate(errors: Errors, years: int) -> bool:
    """Whether replicates are given different errors in any of the first `years` years."""
    return isinstance(errors, GivenSeries) and bool((np.ptp(errors.values[:years], axis=1) > 0).any())


def require_replicates(file: str, given: int, needed: int) -> None:
    """Refuse to run more replicates than a table has. Using some twice would understate the Monte Carlo error."""
    if needed > given:
        cause = f"has values for {given} replicates, but {needed} are needed."
        raise InputError(f"{cause} Run at most {given}, or add to the table.", source=file)
