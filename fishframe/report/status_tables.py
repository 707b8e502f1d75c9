"""The results of `kobe` and `k2sm` as tables, for the terminal, the page, CSV and JSON."""

from typing import Any, NamedTuple

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from fishframe.advice.kobe import PROBABILITIES
from fishframe.advice.status import QUADRANTS
from fishframe.population.replay import checks_of
from fishframe.report.scores import number


class Table(NamedTuple):
    title: str
    headings: list[str]
    rows: list[list[str]]
    numbers_from: int = 1


def probability_titles(result: xr.Dataset) -> dict[str, str]:
    above, below = f"{result.attrs['stock_basis']} at least 1", f"{result.attrs['harvest_basis']} below 1"
    return {
        "p_green": "Probability of the green quadrant",
        "p_stock_above": f"Probability of {above}",
        "p_harvest_below": f"Probability of {below}",
    }


def whole_percent(share: float) -> str:
    """Rounded down, so that 59.6% never reads as meeting a target of 60%."""
    return str(int(100 * share + 1e-6))


def action_of(result: xr.Dataset) -> tuple[str, str]:
    """The dimension of a matrix's rows, and its label."""
    return ("effort", "Effort (recent = 1)") if "effort" in result.dims else ("catch", "Catch (t)")


def catch_label(result: xr.Dataset, catch: float) -> str:
    last = result.attrs["last_catch"]
    return (f"{catch:,.0f}" if catch >= 1000 else f"{catch:.4g}") + (f" ({catch / last:.0%})" if last > 0 else "")


def projected_years(result: xr.Dataset) -> xr.Dataset:
    return result.sel(year=~(result["year"] <= result.attrs["end_year"]))


def kobe_values(result: xr.Dataset) -> dict[str, Any]:
    """The chosen year's numbers, and what they are."""
    year = result["year"].item()
    described = {key: result.attrs[key] for key in ("method", "models", "stock_basis", "harvest_basis")}
    scalars = {str(name): values.item() for name, values in result.data_vars.items() if values.ndim == 0}
    return {"year": None if np.isnan(year) else int(year), **described, **scalars}


def by_prefix(result: xr.Dataset, prefix: str, index: str | None = None) -> pd.DataFrame:
    """The variables whose names start so, as columns without that start."""
    names = [str(name) for name in result.variables if str(name).startswith(f"{prefix}_")]
    table = pd.DataFrame({name.removeprefix(f"{prefix}_"): result[name].values for name in names})
    if index is not None:
        table.insert(0, index, table.pop(index) if index in table else result[index].values)
    return table


def k2sm_rows(result: xr.Dataset) -> pd.DataFrame:
    action, first = action_of(result)[0], ["stock", "harvest", *PROBABILITIES]
    rest = [str(name) for name, values in result.data_vars.items() if action in values.dims and name not in first]
    table = result[first + rest].to_dataframe(["method", action, "year"]).reset_index()
    return table[table["p_green"].notna()]


def kobe_tables(result: xr.Dataset) -> list[Table]:
    values = kobe_values(result)
    runs = f"{values['models']} run{'s' * (values['models'] > 1)}"
    title = f"Status{'' if values['year'] is None else ' in ' + str(values['year'])}, by {values['method']} on {runs}"
    ratios = [
        [
            values[f"{name}_basis"],
            f"{values[name]:.3f}",
            f"{values[f'{name}_lower']:.3f} to {values[f'{name}_upper']:.3f}",
        ]
        for name in ("stock", "harvest")
    ]
    errors = {name: "" if np.isnan(se := values[f"{name}_mc_se"]) else f" ±{100 * se:.1f}" for name in QUADRANTS}
    shares = [[name, meaning, number(values[name], "fraction") + errors[name]] for name, meaning in QUADRANTS.items()]
    return [
        Table(title, ["", "median", "95% interval"], ratios),
        Table("", ["quadrant", "meaning", "probability"], shares, 2),
    ]


def matrix_tables(result: xr.Dataset) -> list[Table]:
    """Each probability by catch and year. With several methods, a cell holds each one's."""
    ahead, methods = projected_years(result), " / ".join(result["method"].values)
    action, label = action_of(result)
    return [
        Table(
            f"{title}, % rounded down ({methods})",
            [label, *map(str, ahead["year"].values)],
            [
                [catch_label(result, catch), *("/".join(map(whole_percent, cell)) for cell in by_year)]
                for catch, by_year in zip(
                    ahead[action].values, ahead[name].transpose(action, "year", "method").values, strict=True
                )
            ],
        )
        for name, title in probability_titles(result).items()
    ]


def landmark_years(result: xr.Dataset) -> list[int]:
    """The third projected year and the last, as in Winker et al."""
    years = projected_years(result)["year"].values.tolist()
    return sorted({years[min(2, len(years) - 1)], years[-1]})


def violation_table(result: xr.Dataset) -> Table:
    """Table 1 of Winker et al.: the chance of missing each reference point, with the methods side by side."""
    missed = {
        "p_stock_above": f"{result.attrs['stock_basis']} below 1",
        "p_harvest_below": f"{result.attrs['harvest_basis']} at least 1",
    }
    rows = [
        [
            f"{words} in {year}",
            method,
            *(f"{1 - p:.2f}" for p in result[name].sel({"method": method, "year": year}).values),
        ]
        for year in landmark_years(result)
        for name, words in missed.items()
        for method in result["method"].values.tolist()
    ]
    catches = [catch_label(result, catch) for catch in result[action_of(result)[0]].values]
    title, action = "Probability of missing each reference point", action_of(result)[1]
    if len(catches) <= max(len(rows), 8):
        return Table(f"{title}. {action}:", ["", "method", *catches], rows, 2)
    headings = [f"{words} ({method})" if result.sizes["method"] > 1 else words for words, method, *_ in rows]
    return Table(
        title, [action, *headings], [[catch, *(row[k] for row in rows)] for k, catch in enumerate(catches, 2)], 1
    )


def text_table(title: str, table: pd.DataFrame, numbers_from: int = 1) -> Table:
    return Table(
        title, list(map(str, table)), [list(map(_text, row)) for row in table.to_numpy(dtype=object)], numbers_from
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
        Table("What was read", ["", ""], [[name, _text(run[name])] for name in map(str, facts) if _text(run[name])], 2)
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
            *(row["quantity"], row["model"], _text(row["rebuilt"]), _text(row["published"])),
            *(
                f"{row['rebuilt'] / row['published']:.4f}",
                "fitted" if row["fitted"] else "ok" if row["off"] <= row["tolerance"] else "FAILS",
            ),
        ]
        for row in worst
    ]
    return Table("The engine beside the assessment", ["", "worst run", "ours", "its", "ratio", ""], rows, 2)


def _text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
    return "" if value is None else str(value)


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
