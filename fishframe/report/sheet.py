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
    about: str = ""
    """A few sentences that stand under the title."""
    notes: list[str]
    """Reasons to read the results with care."""
    fingerprint: str
    """By this a later command knows whether it may replace the page."""
    tables_before: list[Table] = attrs.Factory(list)
    figures: list[FigureSpec] = attrs.Factory(list)
    tables_after: list[Table] = attrs.Factory(list)
    csv_files: dict[str, pd.DataFrame] = attrs.Factory(dict)
    """By their names without the ending."""

    def write(self, folder: Path, workers: int | None, progress: bool) -> None:
        pictures = draw_figures(self.figures, folder, workers, progress).pictures
        for name, table in self.csv_files.items():
            write_csv(table, table_file(folder, name))
        write_html("sheet.html", folder, version=VERSION, pictures=pictures, **attrs.asdict(self, recurse=False))
