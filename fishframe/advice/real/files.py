"""The table or the folder that `advise` is given."""

import re
from collections.abc import Collection, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fishframe.advice.real.series import YearlySeries, read_catch_and_index_files, read_table, with_known_names
from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.base.wording import spans
from fishframe.components.values.composition import Composition
from fishframe.components.values.real_data import RealData
from fishframe.tables.find import find_table, only_table_in
from fishframe.tables.headings import plain
from fishframe.tables.inputs.account import current_account, record_input, warn_of_input
from fishframe.tables.long_table import OpenTable

SERIES_TABLE = "data"
CATCH_AT_AGE = "catch_at_age"
_NOT_OF_SERIES = ("length", "age", "catchatage")
"""How the names of the other tables in a folder begin."""
_CATEGORY_COLUMNS = ("catch_category", "category", "catch_cat")
_WHOLE_CATCH = {"total", "all", "catch", "catches", "totalcatch"}
_MOST_LENGTH_RATIO = 6
"""Two years' mean lengths are never this far apart, unless one is in millimetres and the other in centimetres."""
_MOST_CLASSES = 2000
_ABSENT = -1.0


def table_name(kind: str, name: str) -> str:
    """The name of the table that holds one of several samples, as in "lengths-market"."""
    return f"{kind}-{re.sub(r'[^0-9A-Za-z_-]', '_', name)}"


class DataFiles(RealData):
    """Reads each table when it is first asked for."""

    def __init__(
        self, path: Path, year: int | None, needed: Collection[str], known: Collection[str], *, keeps_zeros: bool
    ) -> None:
        """`needed` has the names of the indices that the procedure reads, and `known` those that the stock may have.

        `keeps_zeros` says that an index of zero is a real value, as it is to a rule but not to a fitted model.
        """
        if not path.exists():
            raise InputError("does not exist. Give a table with a row for each year, or a folder.", source=str(path))
        self.path = path
        self.year = year
        self.last_year: int | None = None
        """The last year of data in the files that a component read by itself."""
        self.assumptions: list[str] = []
        self._needed = needed
        self._known = known
        self._keeps_zeros = keeps_zeros
        self._has_series = True

    @cached_property
    def series(self) -> YearlySeries:
        if not self._has_series:
            return YearlySeries()
        series = _series_in(self.path, self._needed, self._known, self._keeps_zeros)
        with_known_names(series, self._needed, self._known, is_chosen="index" in current_account().options.column)
        self.assumptions += series.assumptions
        return series

    def used(self, *files: Path) -> None:
        self._has_series = False
        for file in files:
            if not any(current_account().file(file).roles.values()):
                record_input(file, None, "data")

    def ends_in(self, last_year: int) -> None:
        self.last_year = last_year

    def has_table(self, name: str) -> bool:
        return self.path.is_dir() and OpenTable.exists(self.path / f"{name}.csv")

    def table(self, name: str, columns: Sequence[str], *, optional: Sequence[str] = ()) -> pd.DataFrame:
        table = self._open(name, columns)
        columns = [*columns, *(column for column in optional if table.has(column))]
        table = self._open(name, columns)
        return pd.DataFrame({column: table.numbers(column) for column in columns})

    def column(self, name: str) -> "pd.Series[float] | None":
        return self.series.columns.get(name)

    def note(self, sentence: str) -> None:
        if sentence not in self.assumptions:
            self.assumptions.append(sentence)

    def sample(self, need: str, *, is_only_one: bool, mean_will_do: bool) -> Composition:
        """The sample that a need such as "lengths:market" names. Its classes are as the file labels them."""
        kind, _, name = need.partition(":")
        file = table_name(kind, name)
        if is_only_one and not self.has_table(file):
            file = kind
        means = self.column("mean_length")
        if kind == "lengths" and is_only_one and mean_will_do and means is not None and not self.has_table(file):
            _require_one_unit("mean_length", means)
            return _of_means(name, means)
        years, classes, counts = self.by_year_and_class(file, kind.removesuffix("s"))
        if kind == "lengths":
            has_fish = counts.any(axis=1)
            mean_by_year = counts[has_fish] @ classes / counts[has_fish].sum(axis=1)
            _require_one_unit(file, pd.Series(mean_by_year, years[has_fish]))
        return Composition(
            name=name,
            years=years,
            last_year=int(years[-1]),
            classes=classes,
            bin_width=float(np.diff(classes).min()) if len(classes) > 1 else 1.0,
            counts=counts[..., None],
        )

    def by_year_and_class(self, file: str, key: str) -> tuple[np.ndarray, Array, Array]:
        """The years that have numbers, the classes, and the numbers, [year, class]. A class without a row has none."""
        table = self._open(file, ["year", key, "numbers"], keys=["year", key])
        year_of_row = table.numbers("year", whole=True).astype(int)
        class_of_row = table.numbers(key)
        years = np.unique(year_of_row)
        labelled = np.unique(class_of_row)
        if any(map(table.has, _CATEGORY_COLUMNS)):
            _require_no_total_beside_parts(file, table, year_of_row)
            self.note(f"The rows of each year and {key} in {file} are added together, over all categories of catch.")
            numbers = np.zeros((len(years), len(labelled)))
            cells = (np.searchsorted(years, year_of_row), np.searchsorted(labelled, class_of_row))
            np.add.at(numbers, cells, table.numbers("numbers"))
        else:
            numbers = table.array("numbers", {"year": years.tolist(), key: labelled.tolist()}, absent=_ABSENT)
        is_sampled = (numbers != _ABSENT).any(axis=1)
        if not is_sampled.any():
            raise InputError(f"{file} has no numbers.", source=str(self.path))
        if partly_empty := np.intersect1d(year_of_row[table.is_left_empty("numbers")], years[is_sampled]).tolist():
            warn_of_input(f"Some numbers of {spans(partly_empty)} in {file} are empty. They are taken as no fish.")
        classes, positions = _without_gaps(labelled)
        counts = np.zeros((is_sampled.sum(), len(classes)))
        counts[:, positions] = np.maximum(numbers[is_sampled], 0)
        return years[is_sampled], classes, counts

    def _open(self, name: str, columns: Sequence[str], keys: Sequence[str] = ()) -> OpenTable:
        if not self.path.is_dir():
            raise InputError(
                f"is one table, but the procedure also reads {name}.csv, with the columns {', '.join(columns)}. "
                f"Give a folder that holds that file, and this one as {SERIES_TABLE}.csv.",
                source=str(self.path),
            )
        return OpenTable(self.path / f"{name}.csv", columns, keys=keys)


def _series_in(path: Path, needed: Collection[str], known: Collection[str], keeps_zeros: bool) -> YearlySeries:
    if not path.is_dir():
        return read_table(path, needed, known, keeps_zeros=keeps_zeros)
    table = find_table(path / f"{SERIES_TABLE}.csv")
    if table is None and find_table(path / "catch.csv") and find_table(path / "index.csv"):
        return read_catch_and_index_files(path)
    table = table or find_table(path / "catch.csv") or find_table(path / "index.csv") or only_table_in(path)
    if table is None or plain(table.name).startswith(_NOT_OF_SERIES):
        return YearlySeries()
    return read_table(table, needed, known, keeps_zeros=keeps_zeros)


def _require_no_total_beside_parts(file: str, table: OpenTable, year_of_row: np.ndarray) -> None:
    for column in filter(table.has, _CATEGORY_COLUMNS):
        is_total = np.array([plain(cell) in _WHOLE_CATCH for cell in table.cells_under(column)])
        if years := np.intersect1d(year_of_row[is_total], year_of_row[~is_total]).tolist():
            raise InputError(
                f"{file} has both the whole catch and its parts in {spans(years)}, so fish would be counted twice. "
                f"Keep one or the other, or choose the rows with {option('where')}."
            )


def _require_one_unit(name: str, mean_lengths: "pd.Series[float]") -> None:
    if mean_lengths.max() > _MOST_LENGTH_RATIO * mean_lengths.min() > 0:
        raise InputError(
            f"in {name}, the mean length is {mean_lengths.min():.3g} in {mean_lengths.idxmin()} but "
            f"{mean_lengths.max():.3g} in {mean_lengths.idxmax()}. Give the lengths of all years in one unit."
        )


def _without_gaps(labelled: Array) -> tuple[Array, np.ndarray]:
    """Evenly spaced classes that hold the labelled ones, and the positions of those. Uneven ones are kept."""
    if len(labelled) > 1:
        width = np.diff(labelled).min()
        steps = (labelled - labelled[0]) / width
        if steps[-1] < _MOST_CLASSES and np.allclose(steps, steps.round(), atol=1e-6):
            positions = steps.round().astype(int)
            classes = labelled[0] + width * np.arange(positions[-1] + 1)
            classes[positions] = labelled
            return classes, positions
    return labelled, np.arange(len(labelled))


def _of_means(name: str, means: "pd.Series[float]") -> Composition:
    """Samples of one fish a year, whose length is that year's mean."""
    classes = np.unique(means)
    counts = (means.to_numpy()[:, None] == classes).astype(float)
    years = means.index.to_numpy()
    return Composition(name=name, years=years, last_year=int(years[-1]), classes=classes, counts=counts[..., None])
