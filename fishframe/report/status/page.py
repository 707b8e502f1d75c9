"""The folders that `inspect`, `kobe` and `k2sm` write.

The figures' module is imported inside the functions, so that a command without a report does not load matplotlib.
"""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd
import xarray as xr

from fishframe.report.advice_sheet import add_included, add_penalties, add_replay, new_sheet, write_sheet
from fishframe.report.status.answers import inspection_answer, k2sm_answer, k2sm_caveats, kobe_answer, on_catch_labels
from fishframe.report.status.facts import ON_UNITS
from fishframe.report.status.tables import k2sm_rows, kobe_tables, landmark_table
from fishframe.report.tables import text_table
from fishframe.tables.from_dataset import by_prefix


def write_kobe(
    result: xr.Dataset, compared: Mapping[str, xr.Dataset], about: str, folder: Path, progress: bool
) -> None:
    """`compared` holds the results of `kobe` to set side by side, by their labels."""
    from fishframe.report.status.figures import kobe_figures

    by_run = by_prefix(result, "model", "model")
    sheet = new_sheet("Stock status", result.attrs["source"], result.attrs["notes"], about)
    sheet.answer = kobe_answer(result)
    sheet.tables_before = kobe_tables(result)
    sheet.figures = kobe_figures(result, compared)
    sheet.csv_files = {
        "status-by-year": by_prefix(result, "track", "year"),
        "status-by-run": by_run,
        "status-draws": by_prefix(result, "draw"),
    }
    if result.sizes["model"] > 1:
        sheet.tables_after.append(text_table("The runs", by_run.round(4)))
    add_penalties(sheet, result)
    write_sheet(sheet, folder, workers=1, progress=progress)


def write_k2sm(
    result: xr.Dataset,
    about: str,
    colours: str,
    folder: Path,
    workers: int | None,
    progress: bool,
) -> None:
    from fishframe.report.status.figures import k2sm_figures

    sheet = new_sheet("Kobe II strategy matrix", result.attrs["source"], result.attrs["notes"], about)
    sheet.answer = k2sm_answer(result)
    sheet.about = " ".join([*k2sm_caveats(result), *on_catch_labels(result), about]).strip()
    sheet.tables_before = [landmark_table(result)]
    sheet.figures = k2sm_figures(result, colours)
    sheet.csv_files = {"k2sm": k2sm_rows(result)}
    add_included(sheet, result.attrs.get("included", ()))
    if result.sizes.get("check"):
        add_replay(sheet, by_prefix(result, "check").drop(columns="scenarios"))
    add_penalties(sheet, result)
    write_sheet(sheet, folder, workers, progress)


def write_inspection(
    summaries: pd.DataFrame, status: xr.Dataset | str, name: str, folder: Path, progress: bool
) -> None:
    """`summaries` has a row for each run. `status` is a result of `kobe`, or else the reason why there is none."""
    # This imports the whole engine, which the other pages do not need.
    from fishframe.report.status.inspection import replay_tables, summary_tables

    main_table, *other_tables = summary_tables(summaries)
    notes = summaries.attrs["notes"]
    if isinstance(status, str):
        sheet = new_sheet("What was read", name, notes, f"It gives no status as it stands: {status} {ON_UNITS}")
        sheet.answer = inspection_answer(summaries, None)
    else:
        notes = list(dict.fromkeys([*notes, *status.attrs["notes"]]))
        sheet = new_sheet("What was read", name, notes, f"The command kobe gives the probabilities. {ON_UNITS}")
        sheet.answer = inspection_answer(summaries, status)
    # With a replay, the answer is its verdict, and so its table comes first.
    replayed = replay_tables(summaries)
    sheet.tables_before = [*replayed[:1], main_table, *replayed[1:]]
    sheet.tables_after = other_tables
    if summaries["ssb"].notna().all():
        from fishframe.report.status.figures import ssb_figure

        sheet.figures = [ssb_figure(summaries)]
    single_values = [
        column for column in summaries if not any(isinstance(cell, list | dict) for cell in summaries[column])
    ]
    sheet.csv_files = {"runs-read": summaries[single_values]}
    write_sheet(sheet, folder, workers=1, progress=progress)
