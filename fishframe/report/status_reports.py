"""The folders that `inspect`, `kobe`, `k2sm` and `strategy` write."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

from fishframe._version import VERSION
from fishframe.advice.kobe import PROBABILITIES, penalties_table
from fishframe.components.errors import InputError
from fishframe.io.folder import staged
from fishframe.io.results_file import FILE_NAME
from fishframe.io.tables import write_csv
from fishframe.report import status_tables as tables
from fishframe.report.plates import Plate
from fishframe.report.rendering import draw_plates, holds_other_report, render

_TABLES: tuple[str, ...] = (
    "status-by-year",
    "status-by-run",
    "status-draws",
    "k2sm",
    "penalties",
    "runs-read",
    "replay",
)
_TABLES += ("strategy", "risk-curves", "decision-table", "strategy-ssb", "other-stocks")
_FIGURES: tuple[str, ...] = (
    "kobe-plot",
    "kobe-marginals*",
    "status-trajectories",
    "chicken-feet",
    "matrix-*",
    "ssb-by-run",
)
_FIGURES += ("risk-curves", "strategy-ssb", "other-stocks")
_MARK = "status"
_MOST_ROWS = 400


def require_writable(folder: Path, inputs: Sequence[str | Path | None]) -> None:
    """An earlier report of status may be replaced, since it takes seconds to make. Nothing else may."""
    if (folder / FILE_NAME).exists() or holds_other_report(folder, _MARK):
        raise InputError("holds another kind of report. Choose another folder with --out.", source=str(folder))
    for path in inputs:
        if path is not None and Path(path).resolve() in [(folder / f"{name}.csv").resolve() for name in _TABLES]:
            raise InputError(
                f"holds the input {Path(path).name}, which would be replaced. Choose another folder.",
                source=str(folder),
            )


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
        "status-by-year": tables.by_prefix(result, "track", "year"),
        "status-by-run": tables.by_prefix(result, "model", "model"),
        "status-draws": tables.by_prefix(result, "draw"),
    }
    after = [tables.text_table("The runs", files["status-by-run"].round(4))] if result.sizes["model"] > 1 else []
    write_page("Stock status", result, about, tables.kobe_tables(result), plates, after, files, folder, progress)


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
        for probability in tables.probability_titles(result)
        for position, method in enumerate(result["method"].values.tolist(), start=1)
    ]
    plates.append(
        Plate(
            "chicken-feet",
            "Median trajectories",
            "A line that leaves the top is a collapse.",
            "chicken_feet",
            (result,),
        )
    )
    plates += [
        Plate(f"kobe-marginals-{year}", f"Status in {year}", _MARGINALS, "marginals", (each,))
        for year, each in by_year.items()
    ]
    files, after = {"k2sm": tables.k2sm_rows(result)}, []
    if included := result.attrs.get("included"):
        after.append(tables.Table("What is and is not included", [""], [[sentence] for sentence in included], 1))
    if result.sizes.get("check"):
        files["replay"] = tables.by_prefix(result, "check").drop(columns="scenarios")
        after.append(tables.check_table(files["replay"]))
    write_page(
        "Kobe II strategy matrix",
        result,
        about,
        [tables.violation_table(result)],
        plates,
        after,
        files,
        folder,
        progress,
        workers,
    )


def write_inspection(summaries: pd.DataFrame, name: str, notes: Sequence[str], folder: Path, progress: bool) -> None:
    has_ssb = summaries["ssb"].notna().all()
    plates = (
        [
            Plate(
                "ssb-by-run",
                "Spawning biomass",
                "A forecast is dotted." + " Circles are the engine's replay." * ("replay" in summaries),
                "ssb",
                (summaries,),
            )
        ]
        if has_ssb
        else []
    )
    first, *rest = tables.summary_tables(summaries)
    scalars = summaries.loc[
        :, [not any(isinstance(cell, list | dict) for cell in summaries[column]) for column in summaries]
    ]
    about = xr.Dataset(attrs={"source": name, "notes": notes})
    write_page(
        "What was read",
        about,
        "",
        [first, *tables.replay_tables(summaries)],
        plates,
        rest,
        {"runs-read": scalars},
        folder,
        progress,
    )


_MARGINALS = "Markers are medians, and outlines hold 80%. A median beyond the axes is drawn on their edge."


def write_page(
    title: str,
    result: xr.Dataset,
    about: str,
    before: list[tables.Table],
    plates: list[Plate],
    after: list[tables.Table],
    files: dict[str, pd.DataFrame],
    folder: Path,
    progress: bool,
    workers: int | None = 1,
) -> None:
    if result.sizes.get("penalty"):
        files["penalties"] = penalties_table(result)
        shown = files["penalties"].head(_MOST_ROWS).astype({"year": str})
        more = f" (the first {_MOST_ROWS}; penalties.csv has all)" if len(shown) < len(files["penalties"]) else ""
        after.append(tables.text_table(f"Where a penalty acted{more}", shown, 99))
    outdated = []
    if (folder / "report.html").exists():
        outdated = [folder / f"{name}.csv" for name in _TABLES]
        outdated += [
            path for name in _FIGURES for end in ("svg", "png") for path in folder.glob(f"figures/{name}.{end}")
        ]
    with staged(folder, outdated) as scratch:
        figures = draw_plates(plates, scratch, workers, progress)
        for name, table in files.items():
            write_csv(table, scratch / f"{name}.csv")
        values = {"source": result.attrs["source"], "notes": result.attrs["notes"], "version": VERSION, "about": about}
        page = render(
            "status.html", figures, title=title, fingerprint=_MARK, before=before, plates=plates, after=after, **values
        )
        (scratch / "report.html").write_bytes(page.encode())
