"""The folder that `strategy` writes."""

from pathlib import Path

import xarray as xr

from fishframe.report.advice_sheet import add_included, add_penalties, add_replay, new_sheet, write_sheet
from fishframe.report.strategy.answer import strategy_answer
from fishframe.report.strategy.tables import decision_tables, drawn_answers, other_rows, strategy_rows, strategy_tables
from fishframe.tables.from_dataset import by_prefix


def write_strategy(result: xr.Dataset, about: str, folder: Path, workers: int | None, progress: bool) -> None:
    from fishframe.report.strategy.figures import other_stocks_figure, risk_figure, ssb_figure

    sheet = new_sheet("Strategy matrix", result.attrs["source"], result.attrs["notes"], about)
    sheet.answer = strategy_answer(result)
    sheet.tables_before = strategy_tables(result)
    sheet.figures = [risk_figure(result)]
    sheet.tables_after = decision_tables(result)
    sheet.csv_files = {
        "strategy": strategy_rows(result),
        "risk-curves": by_prefix(result, "curve"),
        "decision-table": by_prefix(result, "decision"),
    }
    has_trajectories = not drawn_answers(result).empty
    if has_trajectories:
        sheet.csv_files["strategy-ssb"] = by_prefix(result, "track")
        sheet.figures.append(ssb_figure(result))
    if "other" in result.dims:
        sheet.csv_files["other-stocks"] = other_rows(result)
        if has_trajectories:
            sheet.figures.append(other_stocks_figure(result))
    add_included(sheet, result.attrs["included"])
    if result.sizes.get("check"):
        add_replay(sheet, by_prefix(result, "check").drop(columns=["scenarios", "case"]).drop_duplicates())
    add_penalties(sheet, result)
    write_sheet(sheet, folder, workers, progress)
