"""Writing a report's files: the page, the tables and the figures."""

from pathlib import Path

import xarray as xr

from fishframe.io.output_folder import staged
from fishframe.mse.results.checks import checks
from fishframe.mse.results.performance import metrics_table
from fishframe.report.rendering import draw_plates, files_of
from fishframe.report.study import summaries
from fishframe.report.study.f01_tables import f01_table
from fishframe.report.study.figures import KINDS, conditioning_plate, scenario_plates
from fishframe.report.study.page import page
from fishframe.report.study.sweeps import sweep_plates
from fishframe.tables.write import write_csv

_TABLES = ("metrics", "kobe", "choke", "conditioning", "f01")


def report_files(folder: Path) -> list[Path]:
    """The files that an earlier report may have left in a folder; none of the user's own."""
    patterns = [f"{kind}-[0-9]*" for kind in KINDS] + ["conditioning"]
    html = folder / "report.html"
    return [html, *files_of(folder, _TABLES, patterns)] if html.exists() else []


def write_report_files(results: xr.Dataset, folder: Path, workers: int | None, progress: bool) -> None:
    """`results` may be opened lazily: they are read in pieces, and the workers get only summaries."""
    made = (metrics_table, summaries.kobe_shares, summaries.choke_shares, checks, f01_table)
    tables = {name: make(results) for name, make in zip(_TABLES, made, strict=True)}
    by_scenario = [
        sweep_plates(results, k) + scenario_plates(results, k, tables) for k in range(results.sizes["scenario"])
    ]
    closing = [] if tables["conditioning"].empty else [conditioning_plate(tables["conditioning"])]

    with staged(folder, outdated=report_files(folder)) as scratch:
        figures = draw_plates(
            [plate for plates in (*by_scenario, closing) for plate in plates], scratch, workers, progress
        )
        for name, table in tables.items():
            if not table.empty:
                write_csv(table, scratch / f"{name}.csv")
        html = page(results, tables, by_scenario, closing, figures)
        (scratch / "report.html").write_bytes(html.encode())
