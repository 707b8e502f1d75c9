"""The function behind `inspect`."""

from pathlib import Path

import pandas as pd

from fishframe.advice.replays import replay_runs
from fishframe.api.arguments import opening_options, require_safe_output, warn
from fishframe.report.status.page import write_inspection
from fishframe.sources.opening import open_assessment


def inspect(
    source: str | Path,
    *,
    replay: bool = False,
    skip_unreadable: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    progress: bool = False,
) -> pd.DataFrame:
    """What was read from a run, a folder of runs or a table: a row for each model. A series is a list in its cell.

    With `replay`, the column of that name holds each run's SSB, catch and reference points as the engine gives them.
    """
    options = opening_options(None, skip_unreadable, workers, progress)
    require_safe_output(out, source)
    opened = open_assessment(source, options)
    summaries = pd.DataFrame(opened.summaries())
    notes = opened.notes()
    if replay:
        replays = replay_runs(opened)
        summaries["replay"] = pd.Series(replays.by_run, dtype=object)
        notes += replays.notes
    summaries.attrs = {"notes": notes, "catches": opened.catches()}
    if out is not None:
        write_inspection(summaries, opened.name, notes, Path(out), progress)
    warn(notes)
    return summaries
