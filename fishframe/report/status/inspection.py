"""What `inspect` read, and the engine's replay of it, as tables and for JSON.

`summaries` has a row for each run, and a series is a list in its cell.
"""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fishframe.population.assessed.replay import checks_of
from fishframe.report.advice_sheet import check_table
from fishframe.report.status.facts import meaning_of
from fishframe.report.tables import Table, as_text, text_table

_SERIES = ("ssb", "ssb_f0", "catch", "recruits", "bratio", "f")
_REFERENCE_POINTS = ("ssb0", "ssb_msy", "f_msy", "msy")
_MAIN_FACTS = ("model", "start_year", "end_year", *_REFERENCE_POINTS, "has_se")
_REPLAY_HEADINGS = {
    "years": "year",
    "ssb": "fishframe's SSB",
    "run_ssb": "the run's SSB",
    "catch": "fishframe's catch (t)",
    "run_catch": "the run's catch (t)",
}


def summary_tables(summaries: pd.DataFrame) -> list[Table]:
    """What `inspect` read: everything on one run, or the main figures of each of several."""
    series = [name for name in summaries.columns if name == "years" or name.removesuffix("_se") in _SERIES]
    facts = summaries.drop(columns=[*series, "replay"], errors="ignore")
    if len(facts) > 1:
        return [_table_of_runs(facts)]

    run = summaries.iloc[0]
    rows = [[meaning_of(name), name, as_text(run[name])] for name in facts.columns if as_text(run[name])]
    tables = [Table("What was read", ["", "key in the JSON", "value"], rows, 3)]
    if run["ssb"] is not None:
        by_year = pd.DataFrame({name: run[name] for name in series}).rename(columns={"years": "year"})
        on_bases = ", with the biomass ratio and F on the run's own bases" if "bratio" in series else ""
        table = text_table(f"By year{on_bases}", by_year.astype({"year": str}))
        tables.append(table._replace(headings=[meaning_of(key) for key in table.headings]))
    return tables


def _table_of_runs(facts: pd.DataFrame) -> Table:
    """The runs of a program have many facts, and only the main ones are shown. The models of a table have few."""
    if "program" in facts:
        shown = facts[[name for name in _MAIN_FACTS if name in facts]]
    else:
        shown = facts.dropna(axis=1, how="all")
    table = text_table(f"{len(facts)} runs", shown)
    return table._replace(headings=[meaning_of(key) for key in table.headings])


def replay_tables(summaries: pd.DataFrame) -> list[Table]:
    """The engine beside each run: its reference points and worst years, and for a single run every year."""
    if "replay" not in summaries:
        return []
    checks = []
    for model, replay in zip(summaries["model"], summaries["replay"], strict=True):
        checks += [attrs.asdict(check) for check in checks_of("", model, replay)]
    worst = check_table(pd.DataFrame(checks))
    if len(summaries) > 1:
        return [worst]

    replay = summaries["replay"].iloc[0]
    on_msy = "" if replay["recomputed"] else f". MSY is at {replay['msy_basis']}"
    on_forecast = f"; after {replay['years'][-1]}, through its own forecast" if replay["forecast"]["years"] else ""
    columns = {heading: replay[key] + replay["forecast"][key] for key, heading in _REPLAY_HEADINGS.items()}
    by_year = pd.DataFrame(columns).astype({"year": str})
    return [
        worst._replace(title=worst.title + on_msy),
        text_table(f"By year, with SSB in the run's own unit{on_forecast}", by_year),
    ]


def overall(summaries: pd.DataFrame) -> dict[str, Any]:
    """One run's summary; or for several, the years that all cover, the median of each figure, and `runs`."""
    runs = [{str(key): value for key, value in run.items()} for run in summaries.to_dict("records")]
    if len(runs) == 1:
        return runs[0] | {"models": 1}
    shared_years = sorted(set.intersection(*(set(run["years"]) for run in runs)))
    end_years = [run["end_year"] for run in runs if pd.notna(run["end_year"])]
    ssb = pd.DataFrame([dict(zip(run["years"], run["ssb"] or (), strict=False)) for run in runs])
    summary = {
        "models": len(runs),
        "start_year": min(shared_years, default=None),
        "end_year": min(end_years, default=None),
        **{name: summaries[name].astype(float).quantile(0.5) for name in _REFERENCE_POINTS},
        "years": shared_years,
        "ssb": None if ssb.empty else ssb[shared_years].quantile(0.5).tolist(),
        "runs": runs,
    }
    if "replay" in summaries:
        summary["replay"] = _median_replay([run["replay"] for run in runs])
    return summary


def _median_replay(replays: list[dict[str, Any]]) -> dict[str, Any]:
    by_run = [dict(zip(replay["years"], replay["ssb"], strict=True)) for replay in replays]
    ssb = pd.DataFrame(by_run).dropna(axis=1)
    return {
        "years": ssb.columns.tolist(),
        "ssb": ssb.quantile(0.5).tolist(),
        "msy": float(np.median([replay["msy"] for replay in replays])),
        "ssb_msy": float(np.median([replay["ssb_msy"] for replay in replays])),
        "passed": all(replay["passed"] for replay in replays),
    }
