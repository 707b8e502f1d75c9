"""What the reports of `inspect`, `kobe`, `k2sm` and `strategy` share. Any of the four may replace another's folder."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.kobe import penalties_table
from fishframe.io.folders.lock import claimed
from fishframe.io.folders.replacing import replacing
from fishframe.report.folders import PAGE_NAME, files_of, require_replaceable
from fishframe.report.sheet import Sheet
from fishframe.report.tables import Table, as_text, text_table

_FINGERPRINT = "status"
# These are the names that release 0.1.0 used. It left no list of its files in a folder.
_TABLES = (
    "status-by-year",
    "status-by-run",
    "status-draws",
    "k2sm",
    "penalties",
    "runs-read",
    "replay",
    "strategy",
    "risk-curves",
    "decision-table",
    "strategy-ssb",
    "other-stocks",
)
_FIGURE_PATTERNS = (
    "kobe-plot",
    "kobe-marginals*",
    "status-trajectories",
    "chicken-feet",
    "matrix-*",
    "ssb-by-run",
    "risk-curves",
    "strategy-ssb",
    "other-stocks",
)
_MOST_PENALTIES_SHOWN = 400


def require_writable(folder: Path, inputs: Sequence[str | Path | None]) -> None:
    """An earlier report of these commands may be replaced, since it takes seconds to make. Nothing else may."""
    require_replaceable(folder, _FINGERPRINT, _TABLES, inputs)


def new_sheet(title: str, source: str, notes: Iterable[str], about: str = "") -> Sheet:
    return Sheet(title=title, source=source, about=about, notes=list(notes), fingerprint=_FINGERPRINT)


def write_sheet(sheet: Sheet, folder: Path, workers: int | None, progress: bool) -> None:
    """Write the report in place of any earlier one."""
    unlisted = files_of(folder, _TABLES, _FIGURE_PATTERNS) if (folder / PAGE_NAME).exists() else []
    with claimed(folder), replacing(folder, unlisted=unlisted) as scratch:
        sheet.write(scratch, workers, progress)


def add_included(sheet: Sheet, sentences: Iterable[str]) -> None:
    sheet.assumptions += sentences
    sheet.assumptions_title = "What is and is not included"


def add_replay(sheet: Sheet, checks: pd.DataFrame) -> None:
    sheet.csv_files["replay"] = checks
    sheet.tables_after.append(check_table(checks))


def add_penalties(sheet: Sheet, result: xr.Dataset) -> None:
    """List where a penalty acted, if any did."""
    if not result.sizes.get("penalty"):
        return
    penalties = penalties_table(result)
    sheet.csv_files["penalties"] = penalties
    title = "Where a penalty acted"
    if len(penalties) > _MOST_PENALTIES_SHOWN:
        title += f" (the first {_MOST_PENALTIES_SHOWN}; penalties.csv has all)"
    shown = penalties.head(_MOST_PENALTIES_SHOWN).astype({"year": str})
    sheet.tables_after.append(text_table(title, shown, numbers_from=len(shown.columns)))


def check_table(checks: pd.DataFrame) -> Table:
    """For each quantity that the engine replayed, the run in which it is furthest from the assessment's."""
    error = (checks["rebuilt"] / checks["published"] - 1).abs().fillna(np.inf)
    worst = checks.loc[error.groupby(checks["quantity"], sort=False).idxmax()].assign(error=error)
    rows = [
        [
            check["quantity"],
            check["model"],
            as_text(check["rebuilt"]),
            as_text(check["published"]),
            f"{check['rebuilt'] / check['published']:.4f}",
            _verdict(check),
        ]
        for check in worst.to_dict("records")
    ]
    headings = ["", "worst run", "fishframe", "assessment", "ratio", ""]
    return Table("fishframe beside the assessment, where they differ most", headings, rows, 2)


def _verdict(check: Mapping[Any, Any]) -> str:
    if check["fitted"]:
        return "fitted"
    return "ok" if check["error"] <= check["tolerance"] else "FAILS"
