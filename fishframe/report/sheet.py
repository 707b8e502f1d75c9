"""The report of every command but `run`: tables, figures and more tables on one page, with their files beside it."""

from pathlib import Path

import attrs
import pandas as pd

from fishframe._version import VERSION
from fishframe.components.values.figure import FigureSpec
from fishframe.report.folders import table_file
from fishframe.report.rendering import draw_figures, write_html
from fishframe.report.tables import Table
from fishframe.tables.write import write_csv


@attrs.define(kw_only=True, eq=False)
class Sheet:
    """The contents of a report. A command adds to its lists, and then writes it."""

    title: str
    source: str
    answer: str = ""
    """One sentence, with which the page opens."""
    about: str = ""
    """A few sentences that stand under the answer."""
    notes: list[str]
    """Reasons to read the results with care."""
    fingerprint: str
    """By this a later command knows whether it may replace the page."""
    tables_before: list[Table] = attrs.Factory(list)
    """The first table and the first figure support the answer, and stand together. The others are the detail."""
    figures: list[FigureSpec] = attrs.Factory(list)
    tables_after: list[Table] = attrs.Factory(list)
    assumptions: list[str] = attrs.Factory(list)
    """Sentences, with which the page ends."""
    assumptions_title: str = "Assumptions"
    csv_files: dict[str, pd.DataFrame] = attrs.Factory(dict)
    """By their names without the ending."""

    def write(self, folder: Path, workers: int | None, progress: bool) -> None:
        pictures = draw_figures(self.figures, folder, workers, progress).pictures
        for name, table in self.csv_files.items():
            write_csv(table, table_file(folder, name))
        contents = attrs.asdict(self, recurse=False)
        write_html("sheet.html", folder, version=VERSION, pictures=pictures, opening=self._opening_tables(), **contents)

    def _opening_tables(self) -> int:
        """How many tables stand before the first figure. One without a title goes on from the table above it."""
        count = 1
        while count < len(self.tables_before) and not self.tables_before[count].title:
            count += 1
        return count
