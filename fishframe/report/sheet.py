"""The report of every command but `run`: tables, figures and more tables on one page, with their files beside it."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import attrs
import pandas as pd

from fishframe._version import VERSION
from fishframe.base.errors import InputError
from fishframe.io.results_file import FILE_NAME
from fishframe.report.rendering import Plate, draw_plates, files_of, holds_other_report, render
from fishframe.report.tables import Table
from fishframe.tables.write import write_csv


@attrs.frozen(kw_only=True, eq=False)
class Sheet:
    title: str
    source: str
    about: str
    notes: Sequence[str]
    fingerprint: str
    """By which a later command knows whether it may replace the page."""
    before: Sequence[Table]
    plates: Sequence[Plate]
    after: Sequence[Table]
    files: Mapping[str, pd.DataFrame]
    """The CSV files, by their names without the ending."""

    def write(self, scratch: Path, workers: int | None, progress: bool) -> None:
        figures = draw_plates(self.plates, scratch, workers, progress)
        for name, table in self.files.items():
            write_csv(table, scratch / f"{name}.csv")
        page = render("sheet.html", figures, version=VERSION, **attrs.asdict(self, recurse=False))
        (scratch / "report.html").write_bytes(page.encode())


def require_replaceable(
    folder: Path, fingerprint: str, tables: Iterable[str], inputs: Iterable[str | Path | None]
) -> None:
    """A sheet with this fingerprint may be replaced. No other report may, nor an input named as one of its `tables`."""
    if (folder / FILE_NAME).exists() or holds_other_report(folder, fingerprint):
        raise InputError("holds another kind of report. Choose another folder with --out.", source=str(folder))
    replaced = [path.resolve() for path in files_of(folder, tables, ())]
    for path in inputs:
        if path is not None and Path(path).resolve() in replaced:
            cause = f"holds the input {Path(path).name}, which would be replaced. Choose another folder."
            raise InputError(cause, source=str(folder))
