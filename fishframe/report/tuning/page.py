"""The folder that `tune` writes."""

import hashlib
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from fishframe.base.errors import InputError
from fishframe.base.options import option
from fishframe.io.folders.lock import claimed
from fishframe.io.folders.replacing import earlier_report, is_same_file, replacing, require_inputs_kept
from fishframe.io.results_file import FILE_NAME as RESULTS_NAME
from fishframe.io.study_file import FILE_NAME as _STUDY
from fishframe.mse.results.performance import metrics_table
from fishframe.report.folders import PAGE_NAME, figure_files, holds_other_report
from fishframe.report.scores import by_group, score_rows
from fishframe.report.sheet import Sheet
from fishframe.report.study.objectives import objective_tables
from fishframe.report.tables import Table
from fishframe.report.tuning import text

_FILES = (_STUDY, "metrics.csv", "tuning.csv", "curve.csv", "objectives.csv")
_SENTENCE_END = re.compile(r"(?<=\.) (?=That value's own |With |If you meant )")
"""Where the summary goes on from its answer to the detail. A user's names may hold full stops too."""


def _fingerprint(study: bytes) -> str:
    return "tuning-" + hashlib.sha256(study).hexdigest()[:20]


def require_writable(folder: Path, source: str, inputs: Iterable[Path] = ()) -> None:
    """Only an earlier tuning may be replaced, and not if its study.toml was edited or is the one being tuned.

    `source` is the study's file, and `inputs` are the files that the study names.
    """
    # By claiming it, a folder that cannot be written to is found out before the work, and not after it.
    with claimed(folder):
        if source and is_same_file(folder / _STUDY, Path(source)):
            cause = f"holds the study itself, which the tuned {_STUDY} would replace"
        elif _holds_other_work(folder):
            cause = f"holds another kind of report, or a {_STUDY} or table that `tune` did not write as it stands"
        else:
            require_inputs_kept(folder, [*_FILES, *earlier_report(folder)], inputs)
            return
    raise InputError(f"{cause}. Choose another folder with {option('out')}.", source=str(folder))


def _holds_other_work(folder: Path) -> bool:
    if (folder / RESULTS_NAME).exists():
        return True
    if not (folder / PAGE_NAME).is_file():
        earlier = earlier_report(folder)
        return any((folder / name).exists() and name not in earlier for name in _FILES)
    study_file = folder / _STUDY
    study = study_file.read_bytes() if study_file.is_file() else b""
    return holds_other_report(folder, _fingerprint(study))


def write_tuning(
    result: xr.Dataset,
    fresh: xr.Dataset | None,
    objectives: pd.DataFrame | None,
    study: str | None,
    assumptions: Sequence[str],
    folder: Path,
) -> None:
    """`fresh` is the run that confirms the tuned `study`. Without an answer there is neither.

    `objectives` is that run's `objectives_table`, if the study has any.
    """
    from fishframe.report.tuning.figures import tuning_figure

    answer, *rest = _SENTENCE_END.split(result.attrs["summary"])
    sheet = Sheet(
        title=f"Tuning {result.attrs['procedure']}",
        source=result.attrs["study"],
        answer=text.with_fresh_replicates(answer, result),
        about=" ".join([*rest, text.meaning_of_metric(result)]),
        notes=result.attrs["notes"],
        fingerprint=_fingerprint((study or "").encode()),
        tables_before=[text.table(result)],
        figures=[tuning_figure(result)],
        assumptions=list(assumptions),
        csv_files=_csv_files(result),
    )
    if study is not None:
        sheet.about += f" The tuned study is {_STUDY}, beside this page."
    if fresh is not None:
        sheet.csv_files["metrics"] = metrics_table(fresh)
        if objectives is not None:
            sheet.csv_files["objectives"] = objectives
            sheet.tables_before += objective_tables(objectives)
        sheet.tables_after += [_all_metrics(fresh, scenario) for scenario in fresh["scenario"].values.tolist()]
    unlisted = []
    if (folder / PAGE_NAME).exists():
        unlisted = [*(folder / name for name in _FILES), *figure_files(folder, sheet.figures[0].name)]
    with claimed(folder), replacing(folder, stored=[_STUDY], unlisted=unlisted) as scratch:
        if study is not None:
            (scratch / _STUDY).write_bytes(study.encode())
        sheet.write(scratch, workers=1, progress=False)


def _csv_files(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    curve = result[["curve_value", "curve_mean", "curve_mc_se"]].to_dataframe().dropna(how="all").droplevel("point")
    return {
        "tuning": result.drop_dims("point").drop_vars("curve_alone").to_dataframe().reset_index(),
        "curve": curve.rename(columns=lambda name: name.removeprefix("curve_")).reset_index(),
    }


def _all_metrics(fresh: xr.Dataset, scenario: str) -> Table:
    stocks = fresh["stock"].values.tolist()
    rows = []
    for scores in by_group(score_rows(fresh["performance"].sel(scenario=scenario))):
        cells = [scores.cells[stock][0] for stock in stocks]
        rows.append([scores.summary, scores.symbol, *(f"{cell.text} {cell.error}" for cell in cells)])
    where = f", in {scenario}" if fresh.sizes["scenario"] > 1 else ""
    return Table(
        f"The tuned procedure on the fresh replicates{where}", ["mean ± Monte Carlo error", "symbol", *stocks], rows, 2
    )
