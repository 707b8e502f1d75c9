"""Writing the tables and the script. The large tables are written one scenario and procedure at a time."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.base.options import option
from fishframe.base.wording import counted
from fishframe.mse.results.objectives import deciding_scenario, objectives_table, verdicts
from fishframe.mse.results.reference_set import stored_scenarios
from fishframe.report.slick.indicators import Indicator, indicators
from fishframe.report.slick.introduction import introduction, on_partly_defined, on_weights
from fishframe.report.slick.series import Quantity, quantities
from fishframe.tables.write import write_csv

SCRIPT = "make-slick.R"
_TABLES = ("about", "procedures", "scenarios", "indicators", "quantities", "scores", "history", "projections")
FILE_NAMES = (SCRIPT, *(f"slick-{name}.csv" for name in _TABLES))

MOST_VALUES = 20_000_000
"""By default, the array of time series has no more values than this. They take 160 MB in R, and Slick copies them."""


def write_slick(results: xr.Dataset, folder: Path, replicates: int | None) -> list[str]:
    """Write the files, with this many replicates in the time series. Returns what the user must be warned of."""
    every_indicator = indicators(results)
    defined = [indicator for indicator in every_indicator if indicator.about["defined"] != "never"]
    series = quantities(results)
    notes = [*on_weights(results), *on_partly_defined(every_indicator)]
    warnings = list(notes)

    in_series = _replicates_that_fit(results, len(series)) if replicates is None else replicates
    if in_series < results.sizes["replicate"]:
        total = results.sizes["replicate"]
        note = f"The time series and Kobe charts have only the first {in_series} of the {total} replicates."
        notes.append(note)
        if replicates is None:
            warnings.append(f"{note} More would fill R's memory; {option('replicates')} sets their number.")

    judged = verdicts(objectives_table(results))
    judged = judged[judged["scenario"] == deciding_scenario(results)]
    labels = {
        "about": _about(results, introduction(results, judged, every_indicator, notes)),
        "procedures": _procedures(results, judged),
        "scenarios": _scenarios(results),
        "indicators": _numbered(defined, "indicator"),
        "quantities": _numbered(series, "quantity"),
    }
    for name, table in labels.items():
        write_csv(table, folder / f"slick-{name}.csv")
    _write_pieces(_scores(results, defined), folder / "slick-scores.csv")
    _write_pieces(_history(results, series, in_series), folder / "slick-history.csv")
    _write_pieces(_projections(results, series, in_series), folder / "slick-projections.csv")
    (folder / SCRIPT).write_bytes((files("fishframe.report.slick") / "templates" / SCRIPT).read_bytes())
    return warnings


def _replicates_that_fit(results: xr.Dataset, quantity_count: int) -> int:
    sizes = results.sizes
    in_a_replicate = sizes["scenario"] * sizes["procedure"] * quantity_count * (sizes["history_year"] + sizes["year"])
    return min(max(MOST_VALUES // in_a_replicate, 1), sizes["replicate"])


def _about(results: xr.Dataset, text: str) -> pd.DataFrame:
    study = tomllib.loads(results.attrs["study"])
    subtitle = (
        f"{counted(results.sizes['replicate'], 'replicate')}, from fishframe {results.attrs['fishframe_version']}."
    )
    if on_weights(results):
        subtitle += " The weights of the scenarios are NOT used here."
    row = {
        "title": study["title"] or study["name"],
        "subtitle": subtitle,
        "introduction": text,
        "time_label": "Year" if int(results.get("steps_a_year", 1)) == 1 else "Time step",
        "reference_label": "Reference set, unweighted" if on_weights(results) else "Reference set",
    }
    return pd.DataFrame([row])


def _procedures(results: xr.Dataset, judged: pd.DataFrame) -> pd.DataFrame:
    settings = tomllib.loads(results.attrs["study"])["procedures"]
    verdict_on = dict(zip(judged["procedure"], judged["verdict"], strict=True))
    rows = [
        {
            "procedure": number,
            "name": name,
            "description": settings[name].get("description") or name,
            "verdict": verdict_on.get(name),
        }
        for number, name in enumerate(results["procedure"].values.tolist(), 1)
    ]
    return pd.DataFrame(rows)


def _scenarios(results: xr.Dataset) -> pd.DataFrame:
    settings = tomllib.loads(results.attrs["study"])["scenarios"]
    rows = [
        {
            "scenario": number,
            "name": name,
            "description": settings[name].get("description") or name,
            "role": scenario.role,
            "weight": scenario.weight,
        }
        for number, (name, scenario) in enumerate(stored_scenarios(results).items(), 1)
    ]
    return pd.DataFrame(rows)


def _numbered(items: Sequence[Indicator | Quantity], kind: str) -> pd.DataFrame:
    """Their descriptions, each with the heading of its column in the tables of numbers."""
    return pd.DataFrame([{"column": f"{kind}_{number}"} | item.about for number, item in enumerate(items, 1)])


def _scores(results: xr.Dataset, defined: Sequence[Indicator]) -> Iterator[pd.DataFrame]:
    replicate = np.arange(1, results.sizes["replicate"] + 1)
    for scenario, procedure in np.ndindex(results.sizes["scenario"], results.sizes["procedure"]):
        place = {"replicate": replicate, "scenario": scenario + 1, "procedure": procedure + 1}
        yield _piece(place, "indicator", [indicator.scores[scenario, procedure] for indicator in defined])


def _history(results: xr.Dataset, series: Sequence[Quantity], replicates: int) -> Iterator[pd.DataFrame]:
    replicate, year = _rows_by_year(results["history_year"].values, replicates)
    for scenario in range(results.sizes["scenario"]):
        place = {"replicate": replicate, "scenario": scenario + 1, "year": year}
        yield _piece(place, "quantity", [quantity.history(scenario, replicates) for quantity in series])


def _projections(results: xr.Dataset, series: Sequence[Quantity], replicates: int) -> Iterator[pd.DataFrame]:
    replicate, year = _rows_by_year(results["year"].values, replicates)
    for scenario, procedure in np.ndindex(results.sizes["scenario"], results.sizes["procedure"]):
        place = {"replicate": replicate, "scenario": scenario + 1, "procedure": procedure + 1, "year": year}
        yield _piece(place, "quantity", [quantity.projected(scenario, procedure, replicates) for quantity in series])


def _rows_by_year(years: np.ndarray, replicates: int) -> tuple[np.ndarray, np.ndarray]:
    """The replicate and the year of each value of a flattened array [replicate, year]."""
    return np.repeat(np.arange(1, replicates + 1), len(years)), np.tile(years, replicates)


def _piece(place: Mapping[str, object], kind: str, arrays: Sequence[Array]) -> pd.DataFrame:
    columns = {f"{kind}_{number}": values.ravel().astype(float) for number, values in enumerate(arrays, 1)}
    return pd.DataFrame({**place, **columns})


def _write_pieces(pieces: Iterable[pd.DataFrame], path: Path) -> None:
    """These tables hold only numbers, under headings of our own, so a spreadsheet can run nothing in them."""
    with path.open("w", encoding="utf-8", newline="") as file:
        for position, piece in enumerate(pieces):
            piece.to_csv(file, header=position == 0, index=False, lineterminator="\n")
