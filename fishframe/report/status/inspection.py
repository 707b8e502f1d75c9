"""What `inspect` read, and the engine's replay of it, as tables and for JSON."""

from typing import Any

import attrs
import numpy as np
import pandas as pd

from fishframe.population.assessed.replay import checks_of
from fishframe.report.tables import (
    Table,
    as_text,
    text_table,
)


def summary_tables(summaries: pd.DataFrame) -> list[Table]:
    """What `inspect` read: everything on one run, or the main figures of each of several."""
    series = [
        name
        for name in map(str, summaries)
        if name == "years" or name.removesuffix("_se") in ("ssb", "recruits", "bratio", "f")
    ]
    facts = summaries.drop(columns=[*series, "replay"], errors="ignore")
    if len(facts) > 1:
        main = [
            name
            for name in ("model", "start_year", "end_year", "ssb0", "ssb_msy", "f_msy", "msy", "has_se")
            if name in facts
        ]
        shown = facts[main] if "program" in facts else facts.dropna(axis=1, how="all")
        return [text_table(f"{len(facts)} runs", shown)]
    run = summaries.iloc[0]
    tables = [
        Table(
            "What was read", ["", ""], [[name, as_text(run[name])] for name in map(str, facts) if as_text(run[name])], 2
        )
    ]
    if run["ssb"] is not None:
        by_year = pd.DataFrame({name: run[name] for name in series}).rename(columns={"years": "year"})
        tables.append(text_table("By year, with bratio and f on the run's own bases", by_year.astype({"year": str})))
    return tables


def replay_tables(summaries: pd.DataFrame) -> list[Table]:
    """The engine beside each run: its reference points and worst years, and for a single run every year."""
    if "replay" not in summaries:
        return []
    checks = [
        check
        for name, one in zip(summaries["model"], summaries["replay"], strict=True)
        for check in checks_of("", name, one)
    ]
    tables = [check_table(pd.DataFrame(map(attrs.asdict, checks)))]
    if len(summaries) == 1:
        one = summaries["replay"].iloc[0]
        tables[0] = tables[0]._replace(title=f"{tables[0].title}. MSY is at {one['msy_basis']}")
        names = {
            "years": "year",
            "ssb": "our SSB",
            "run_ssb": "its SSB",
            "catch": "our catch",
            "run_catch": "its catch",
        }
        by_year = pd.DataFrame({label: one[key] + one["forecast"][key] for key, label in names.items()})
        tables.append(
            text_table(f"By year; after {one['years'][-1]}, through its own forecast", by_year.astype({"year": str}))
        )
    return tables


def check_table(checks: pd.DataFrame) -> Table:
    """Each figure's worst run."""
    off = (checks["rebuilt"] / checks["published"] - 1).abs().fillna(np.inf)
    worst = checks.loc[off.groupby(checks["quantity"], sort=False).idxmax()].assign(off=off).to_dict("records")
    rows = [
        [
            *(row["quantity"], row["model"], as_text(row["rebuilt"]), as_text(row["published"])),
            *(
                f"{row['rebuilt'] / row['published']:.4f}",
                "fitted" if row["fitted"] else "ok" if row["off"] <= row["tolerance"] else "FAILS",
            ),
        ]
        for row in worst
    ]
    return Table("The engine beside the assessment", ["", "worst run", "ours", "its", "ratio", ""], rows, 2)


def overall(summaries: pd.DataFrame) -> dict[str, Any]:
    """One run's summary; or for several, the years that all cover, the median of each figure, and `runs`."""
    runs = [{str(key): value for key, value in run.items()} for run in summaries.to_dict("records")]
    if len(runs) == 1:
        return runs[0] | {"models": 1}
    years = sorted(set.intersection(*(set(run["years"]) for run in runs)))
    ssb = pd.DataFrame([dict(zip(run["years"], run["ssb"] or (), strict=False)) for run in runs])
    return {
        "models": len(runs),
        "start_year": min(years, default=None),
        "end_year": min((run["end_year"] for run in runs if pd.notna(run["end_year"])), default=None),
        **{name: summaries[name].astype(float).quantile(0.5) for name in ("ssb0", "ssb_msy", "f_msy", "msy")},
        "years": years,
        "ssb": None if ssb.empty else ssb[years].quantile(0.5).tolist(),
        "runs": runs,
        **({"replay": _median_replay([run["replay"] for run in runs])} if "replay" in summaries else {}),
    }


def _median_replay(replays: list[dict[str, Any]]) -> dict[str, Any]:
    ssb = pd.DataFrame([dict(zip(one["years"], one["ssb"], strict=True)) for one in replays]).dropna(axis=1)
    points = {key: float(np.median([one[key] for one in replays])) for key in ("msy", "ssb_msy")}
    passed = all(one["passed"] for one in replays)
    return {"years": ssb.columns.tolist(), "ssb": ssb.quantile(0.5).tolist(), **points, "passed": passed}
