"""The folder that `tune` writes."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from fishframe.base.errors import InputError
from fishframe.io.output_folder import staged
from fishframe.io.results_file import FILE_NAME
from fishframe.mse.results.performance import metrics_table
from fishframe.report.rendering import Plate, holds_other_report
from fishframe.report.scores import score_rows
from fishframe.report.sheet import Sheet
from fishframe.report.tables import (
    Table,
    sentence_table,
)
from fishframe.report.tuning import text as tuning_text

_STUDY = "study.toml"


def _mark(study: bytes) -> str:
    return "tuning-" + hashlib.sha256(study).hexdigest()[:20]


def require_writable(folder: Path, source: str) -> None:
    """Only an earlier tuning may be replaced, and not if its study.toml was edited or is the one being tuned."""
    copy, has_page = folder / _STUDY, (folder / "report.html").is_file()
    if source and copy.resolve() == Path(source).resolve():
        cause = f"holds the study itself, which the tuned {_STUDY} would replace"
    elif (
        (folder / FILE_NAME).exists()
        or holds_other_report(folder, _mark(copy.read_bytes() if copy.is_file() else b""))
        or (
            not has_page
            and any((folder / name).exists() for name in (_STUDY, "metrics.csv", "tuning.csv", "curve.csv"))
        )
    ):
        cause = f"holds another kind of report, or a {_STUDY} or table that `tune` did not write as it stands"
    else:
        with staged(folder):
            return  # a folder that cannot be written to is found out before the work, not after
    raise InputError(f"{cause}. Choose another folder with --out.", source=str(folder))


def write_tuning(
    result: xr.Dataset, fresh: xr.Dataset | None, study: str | None, assumptions: Sequence[str], folder: Path
) -> None:
    """`fresh` is the run that confirms the tuned `study`. Without an answer there is neither."""
    about = result.attrs
    caption = "Every trial has the same random numbers. Bars span two Monte Carlo standard errors each way."
    if result.sizes["stock"] > 1:
        caption += (
            " Where the points are not joined, all the stocks' settings moved together; elsewhere one moved alone."
        )
    plate = Plate("tuning", "The metric against the setting", caption, "tuning", (result,))
    curve = result[["curve_value", "curve_mean", "curve_mc_se"]].to_dataframe().dropna(how="all").droplevel("point")
    tables = {
        "tuning": result.drop_dims("point").drop_vars("curve_alone").to_dataframe().reset_index(),
        "curve": curve.rename(columns=lambda name: name.removeprefix("curve_")).reset_index(),
    }
    after = [sentence_table("What was assumed", assumptions)] * bool(assumptions)
    if fresh is not None:
        tables["metrics"] = metrics_table(fresh)
        after.insert(0, _all_metrics(fresh, about["scenario"]))
    sheet = Sheet(
        title=f"Tuning {about['procedure']}",
        source=about["study"],
        about=about["summary"] + f" The tuned study is {_STUDY}, beside this page." * (study is not None),
        notes=about["notes"],
        fingerprint=_mark((study or "").encode()),
        before=[tuning_text.table(result)],
        plates=[plate],
        after=after,
        files=tables,
    )
    with staged(folder, outdated=[folder / _STUDY, folder / "metrics.csv"]) as scratch:
        if study is not None:
            (scratch / _STUDY).write_bytes(study.encode())
        sheet.write(scratch, 1, False)


def _all_metrics(fresh: xr.Dataset, scenario: str) -> Table:
    stocks = fresh["stock"].values.tolist()
    rows = [
        [row.summary, row.symbol, *(f"{row.cells[stock][0].text} {row.cells[stock][0].error}" for stock in stocks)]
        for row in score_rows(fresh, scenario)
    ]
    return Table("The tuned procedure on the fresh replicates", ["", "", *stocks], rows, 2)
