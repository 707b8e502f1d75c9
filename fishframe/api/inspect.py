"""The function behind `inspect`."""

from pathlib import Path
from typing import Any

import pandas as pd

from fishframe.advice.methods import warn
from fishframe.api.kobe import _open
from fishframe.population.assessed.assemble import Member
from fishframe.population.assessed.replay import checks_of, fails
from fishframe.population.assessed.replay import replay as replay_run
from fishframe.report.status import page as status_reports
from fishframe.sources.source import OpenSource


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
    opened = _open(source, None, skip_unreadable, out, [], workers, progress)
    summaries = pd.DataFrame(opened.summaries())
    summaries.attrs = {"notes": opened.notes if opened.table is None else list(opened.table.notes)}
    if replay:
        summaries["replay"] = pd.Series(_replays(opened, summaries.attrs["notes"]), dtype=object)
    summaries.attrs["catches"] = opened.catches()
    if out is not None:
        status_reports.write_inspection(summaries, opened.name, summaries.attrs["notes"], Path(out), progress)
    warn(summaries.attrs["notes"])
    return summaries


def _replays(opened: OpenSource, notes: list[str]) -> list[dict[str, Any]]:
    """Adds to `notes` what a run has that the engine lacks, and any check that fails."""
    if opened.table is not None:
        raise opened.table.error("is a table of results, which has no dynamics to replay.")
    replays = []
    for name, run in opened.models.items():
        member = Member(name=name, dynamics=run.dynamics(), end_year=run.end_year)
        replays.append(replay_run(member) | {"assumptions": list(member.dynamics.assumptions)})
        if failed := [check for check in checks_of("", name, replays[-1]) if fails(check)]:
            listed = "; ".join(f"{check.quantity} {check.rebuilt / check.published - 1:+.1%}" for check in failed)
            notes.append(f'The replay of "{name}" FAILS. Ours against the run\'s: {listed}.')
    notes += dict.fromkeys(sentence for replayed in replays for sentence in replayed["assumptions"])
    return replays
