"""The function behind `inspect`."""

from pathlib import Path

import pandas as pd
import xarray as xr

from fishframe.advice.kobe import kobe_result
from fishframe.advice.methods import methods_for_status
from fishframe.advice.replays import replay_runs
from fishframe.advice.settings import Settings
from fishframe.advice.status_by_year import StatusByYear
from fishframe.api.arguments import opening_options, require_safe_output, warn
from fishframe.api.inputs import add_account
from fishframe.base.errors import InputError
from fishframe.report.status.page import write_inspection
from fishframe.sources.opening import open_assessment
from fishframe.sources.references import References
from fishframe.sources.source import Source, SourceRequest
from fishframe.tables.inputs.account import accounting
from fishframe.tables.inputs.options import Pairs, TableOptions


def inspect(
    source: str | Path,
    *,
    replay: bool = False,
    skip_unreadable: bool = False,
    column: Pairs | None = None,
    sheet: str | None = None,
    where: Pairs | None = None,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """Show what was read from a run, a folder of runs or a table.

    Parameters
    ----------
    source
        An assessment's run, a folder of runs, a table, the folder that `fit` wrote, or "example-grid".
    replay
        Whether to run each model's history through the engine, so that the two can be compared.
    skip_unreadable
        Whether to leave out the runs of a grid that cannot be used. By default such a run is an error.
    column
        The heading of the column that has a role in a table, as in {"year": "Yr"}.
    sheet
        The sheet to read, if a table is in a workbook.
    where
        The rows of a table to keep, as in {"stockid": "COD"}. A list keeps several values.
    out
        A folder for the report, its tables and its figures. By default nothing is written.
    workers
        The number of processes. By default all the cores are used. The numbers do not depend on it.
    progress
        Whether to show how far the work has come.

    Returns
    -------
    pandas.DataFrame
        It has a row for each model, and a series is a list in its cell. With `replay`, the column of that name holds
        each run's SSB, catch and reference points as the engine gives them. The attribute `inputs` lists what was read,
        as for `kobe`.

    Examples
    --------
    >>> import fishframe as ff
    >>> runs = ff.inspect("my-grid", workers=1)
    >>> print(runs[["model", "end_year", "f_msy"]].round(2))
      model  end_year  f_msy
    0  h0.7      2020   0.22
    1  h0.8      2020   0.26
    2  h0.9      2020   0.31
    """
    options = opening_options(None, skip_unreadable, workers, progress)
    require_safe_output(out, source)
    with accounting(TableOptions.parse(column, sheet, where), "assessment") as account:
        opened = open_assessment(source, options, References(are_needed=False))
        account.require_options_used()
        summaries = pd.DataFrame(opened.summaries())
        notes = opened.notes()
        if replay:
            replays = replay_runs(opened)
            summaries["replay"] = pd.Series(replays.by_run, dtype=object)
            notes += replays.notes
    summaries.attrs = {"notes": notes, "catches": opened.catches()}
    warn(notes)
    add_account(summaries.attrs, account)
    if out is not None:
        write_inspection(summaries, _status_of(opened), opened.name, Path(out), progress)
    return summaries


def _status_of(source: Source) -> xr.Dataset | str:
    """The status that `kobe` gives by default, or else without uncertainty, or else why there is none."""
    settings = Settings()
    about = {"recent_means": source.recent_means()} if source.recent_means() else {}
    source = source.recent()
    for asked in (None, "point"):
        try:
            (method,) = methods_for_status(asked, source, settings.method)
            status = StatusByYear(source.estimates(SourceRequest(method=method)), None, settings.penalties)
            return kobe_result(status, None, method.name, settings, with_history=False).assign_attrs(about)
        except InputError as error:
            reason = str(error)
    return reason
