"""The folders that `inspect`, `kobe`, `k2sm` and `strategy` write."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from fishframe.advice.kobe import PROBABILITIES, penalties_table
from fishframe.io.output_folder import staged
from fishframe.report.rendering import Plate, files_of
from fishframe.report.sheet import Sheet, require_replaceable
from fishframe.report.status.inspection import check_table, replay_tables, summary_tables
from fishframe.report.status.tables import k2sm_rows, kobe_tables, probability_titles, violation_table
from fishframe.report.tables import Table, sentence_table, text_table
from fishframe.tables.from_dataset import by_prefix

_TABLES: tuple[str, ...] = ("status-by-year", "status-by-run", "status-draws", "k2sm", "penalties", "runs-read")
_TABLES += ("replay", "strategy", "risk-curves", "decision-table", "strategy-ssb", "other-stocks")
_FIGURES: tuple[str, ...] = ("kobe-plot", "kobe-marginals*", "status-trajectories", "chicken-feet", "matrix-*")
_FIGURES += ("ssb-by-run", "risk-curves", "strategy-ssb", "other-stocks")
INCLUDED = "What is and is not included"
_MARK = "status"
_MOST_ROWS = 400
_MARGINALS = "Markers are medians, and outlines hold 80%. A median beyond the axes is drawn on their edge."


def require_writable(folder: Path, inputs: Sequence[str | Path | None]) -> None:
    """An earlier report of status may be replaced, since it takes seconds to make. Nothing else may."""
    require_replaceable(folder, _MARK, _TABLES, inputs)


def write_kobe(
    result: xr.Dataset, compared: Mapping[str, xr.Dataset], about: str, folder: Path, progress: bool
) -> None:
    caption = "The share of each quadrant stands at its top."
    plates = [
        Plate("kobe-plot", "Kobe plot", caption, "kobe", (result,)),
        Plate("kobe-marginals", "With marginal densities", _MARGINALS, "marginals", (compared,)),
    ]
    if result.sizes["track_year"] > 1:
        plates.append(Plate("status-trajectories", "Trajectories", "", "status_trajectories", (result,)))
    files = {
        "status-by-year": by_prefix(result, "track", "year"),
        "status-by-run": by_prefix(result, "model", "model"),
        "status-draws": by_prefix(result, "draw"),
    }
    after = [text_table("The runs", files["status-by-run"].round(4))] if result.sizes["model"] > 1 else []
    write_page("Stock status", result, about, kobe_tables(result), plates, after, files, folder, progress)


def write_k2sm(
    result: xr.Dataset,
    by_year: Mapping[int, Mapping[str, xr.Dataset]],
    about: str,
    folder: Path,
    workers: int | None,
    progress: bool,
) -> None:
    """`by_year` holds, for a year or two, a result of `kobe` for each catch."""
    caption = "Percentages are rounded down."
    errors = result[[f"{name}_mc_se" for name in PROBABILITIES]].to_dataarray()
    if errors.notnull().any():
        caption += f" Their Monte Carlo standard errors are at most {100 * errors.max().item():.1f} points."
    plates = [
        Plate(f"matrix-{position}-{probability}", "", caption, "matrix", (result, probability, method))
        for probability in probability_titles(result)
        for position, method in enumerate(result["method"].values.tolist(), start=1)
    ]
    caption = "A line that leaves the top is a collapse."
    plates.append(Plate("chicken-feet", "Median trajectories", caption, "chicken_feet", (result,)))
    plates += [
        Plate(f"kobe-marginals-{year}", f"Status in {year}", _MARGINALS, "marginals", (each,))
        for year, each in by_year.items()
    ]
    files, after = {"k2sm": k2sm_rows(result)}, []
    if included := result.attrs.get("included"):
        after.append(sentence_table(INCLUDED, included))
    if result.sizes.get("check"):
        files["replay"] = by_prefix(result, "check").drop(columns="scenarios")
        after.append(check_table(files["replay"]))
    before = [violation_table(result)]
    write_page("Kobe II strategy matrix", result, about, before, plates, after, files, folder, progress, workers)


def write_inspection(summaries: pd.DataFrame, name: str, notes: Sequence[str], folder: Path, progress: bool) -> None:
    plates = []
    if summaries["ssb"].notna().all():
        caption = "A forecast is dotted." + " Circles are the engine's replay." * ("replay" in summaries)
        plates.append(Plate("ssb-by-run", "Spawning biomass", caption, "ssb", (summaries,)))
    first, *rest = summary_tables(summaries)
    scalars = summaries.loc[
        :, [not any(isinstance(cell, list | dict) for cell in summaries[column]) for column in summaries]
    ]
    about = xr.Dataset(attrs={"source": name, "notes": notes})
    before = [first, *replay_tables(summaries)]
    write_page("What was read", about, "", before, plates, rest, {"runs-read": scalars}, folder, progress)


def write_page(
    title: str,
    result: xr.Dataset,
    about: str,
    before: list[Table],
    plates: list[Plate],
    after: list[Table],
    files: dict[str, pd.DataFrame],
    folder: Path,
    progress: bool,
    workers: int | None = 1,
) -> None:
    if result.sizes.get("penalty"):
        files["penalties"] = penalties_table(result)
        shown = files["penalties"].head(_MOST_ROWS).astype({"year": str})
        more = f" (the first {_MOST_ROWS}; penalties.csv has all)" if len(shown) < len(files["penalties"]) else ""
        after.append(text_table(f"Where a penalty acted{more}", shown, 99))
    outdated = files_of(folder, _TABLES, _FIGURES) if (folder / "report.html").exists() else []
    sheet = Sheet(
        title=title,
        source=result.attrs["source"],
        about=about,
        notes=result.attrs["notes"],
        fingerprint=_MARK,
        before=before,
        plates=plates,
        after=after,
        files=files,
    )
    with staged(folder, outdated) as scratch:
        sheet.write(scratch, workers, progress)
