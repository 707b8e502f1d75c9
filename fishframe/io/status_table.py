"""A table of results as a `Source`."""

from pathlib import Path

import numpy as np
import pandas as pd

from fishframe.advice.source import SPREAD, UNDATED, Source
from fishframe.components.errors import InputError
from fishframe.io.user_table import UserTable, plain

_TOTAL_BIOMASS = ("bbmsy", "boverbmsy")
SPELLINGS = {
    "year": ("yr", "years"),
    "stock": ("sbsbmsy", "ssbssbmsy", "ssbsbmsy", "ssbbmsy", "ssmsy", "ssbratio", *_TOTAL_BIOMASS),
    "harvest": ("ffmsy", "foverfmsy", "fratio"),
    "model": ("run", "modelname", "om"),
    "iter": ("iteration", "draw", "replicate", "sim"),
    "catch": ("tac", "quota"),
    "weight": ("weights", "wt"),
    "stock_se": ("stocksd", "sestock"),
    "harvest_se": ("harvestsd", "seharvest"),
    "corr": ("correlation", "cor", "rho"),
}


def is_status_table(path: Path) -> bool:
    if not (path.is_file() and path.name.lower().removesuffix(".gz").endswith((".csv", ".tsv", ".txt", ".xlsx"))):
        return False
    try:
        return {"stock", "harvest"} <= UserTable(path, SPELLINGS).columns.keys()
    except InputError:
        return False


def read_status_table(path: Path) -> Source:
    table = UserTable(path, SPELLINGS)
    for name, spelt in (("stock", "SB_SBmsy"), ("harvest", "F/Fmsy")):
        if name not in table.columns:
            have = ", ".join(table.headings.values())
            raise table.error(f'has no column "{name}" (or a usual spelling, such as {spelt}). It has: {have}.')
    rows, notes = _numbers(table), []
    if "catch" in table.columns and not _is_projected(rows):
        heading = table.headings["catch"]
        notes.append(f'The column "{heading}" changes from year to year, so it is not taken for projected catches.')
        rows["catch"] = np.nan
    others = pd.DataFrame({name: cells for name, cells in table.columns.items() if name not in SPELLINGS}, rows.index)
    rows["model"] = _model_names(table, rows, others, path.name.partition(".")[0])
    rows["iter"] = _draws(table, rows)

    by_model = rows.groupby("model")
    table.require(
        "weight",
        (rows["weight"] == by_model["weight"].transform("first")).to_numpy(),
        "a model's rows must all have one weight",
    )
    fixed = others.loc[:, others.groupby(rows["model"]).nunique().max() == 1] if len(others.columns) else others
    models = fixed.assign(weight=rows["weight"]).groupby(rows["model"]).first()
    if not models["weight"].sum() > 0:
        raise table.error("gives every model a weight of 0.")
    if (counts := by_model["iter"].nunique()).nunique() > 1:
        notes.append(
            f"The models have from {counts.min()} to {counts.max()} draws. Each counts by its weight, not by its draws."
        )

    end_year, on_years = _end_year(rows)
    projected = rows["catch"].notna() & (rows["year"] > (-np.inf if end_year is None else end_year))
    for name in ("stock", "harvest"):
        sound = rows[name].isna() | ((rows[name] >= 0) & np.isfinite(rows[name])) | projected
        table.require(name, sound.to_numpy(), "must be a finite number, and at least 0")
    absent = [name for name in ("stock_se", "harvest_se", "corr") if name not in table.columns]
    why = f"the table has no {' or '.join(absent)} column" if absent else "its stock_se, harvest_se or corr is empty"
    return Source(
        name=str(path),
        rows=rows[["model", "catch", "year", "iter", "stock", "harvest", *SPREAD]],
        models=models,
        end_year=end_year,
        stock_basis="B/Bmsy" if plain(table.headings["stock"]) in _TOTAL_BIOMASS else "SSB/SSBmsy",
        why_no_errors=dict.fromkeys(models.index, why),
        notes=(*notes, *on_years),
    )


def _numbers(table: UserTable) -> pd.DataFrame:
    def column(name: str, default: float = np.nan) -> np.ndarray:
        return table.numbers(name) if name in table.columns else np.full(len(table), default)

    year, weight, catch, corr = column("year", UNDATED), column("weight", 1.0), column("catch"), column("corr")
    table.require("year", np.isfinite(year) & (year == np.round(year)), "must be a whole number")
    table.require("weight", np.isfinite(weight) & (weight >= 0), "must be a number, and at least 0")
    table.require("catch", ~(catch < 0) & ~np.isinf(catch), "must be at least 0")
    table.require("corr", ~(np.abs(corr) > 1), "must be from -1 to 1")
    rows = pd.DataFrame({"year": year.astype(int), "weight": weight, "catch": catch})
    with np.errstate(all="ignore"):
        # Equations 2 and 3 of Winker et al.
        for name in ("stock", "harvest"):
            rows[name], se = column(name), column(f"{name}_se")
            table.require(f"{name}_se", ~(se < 0), "must be at least 0")
            sd = np.sqrt(np.log1p((se / rows[name]) ** 2))
            rows[f"sd_log_{name}"] = np.where(se == 0, 0.0, np.where(np.isfinite(sd), sd, np.nan))
        product = rows["sd_log_stock"] * rows["sd_log_harvest"]
        rows["corr_log"] = np.where(product == 0, 0.0, np.log1p(np.maximum(corr * product, -1 + 1e-12)) / product)
    return rows


def _is_projected(rows: pd.DataFrame) -> bool:
    """A projected catch names a scenario, so the last year's catches recur. A catch history does not."""
    last = rows["year"] == rows["year"].max()
    catches, before = set(rows.loc[last, "catch"].dropna()), rows.loc[~last].dropna(subset="catch")
    return set(before["catch"]) <= catches or (len(catches) > 1 and catches <= set(before["catch"]))


def _model_names(table: UserTable, rows: pd.DataFrame, others: pd.DataFrame, only_name: str) -> pd.Series:
    """From the model column; or from the columns that tell the series apart; or else there is one model."""
    keys = rows[["catch", "year"]].assign(iter=table.columns.get("iter", ""))
    if "model" in table.columns:
        table.require("model", np.array([bool(cell) for cell in table.columns["model"]]), "must name a model")
        names = pd.Series(table.columns["model"])
        if not keys.assign(model=names).duplicated().any():
            return names
        others = others.copy()
        others.insert(0, "", names)
    elif keys.duplicated().any():
        names = pd.Series([only_name] * len(rows))
    else:
        return pd.Series([only_name] * len(rows))

    # A column that describes models has few values, and no year has one of its own.
    most = keys.groupby(["catch", "year", "iter"], dropna=False).size().max()
    axes = [name for name in others if 1 < others[name].nunique() <= most]
    if rows["year"].nunique() == 1:
        axes = [name for name in axes if others[name].nunique() < len(rows) or table.number(others[name][0]) is None]
    if axes:
        labels = [[f"{axis}={cell}" if axis else cell for cell in others[axis]] for axis in axes]
        return pd.Series([" ".join(parts) for parts in zip(*labels, strict=True)])
    if "weight" in table.columns and "model" not in table.columns and rows["year"].nunique() == 1:
        return "row " + (rows.groupby("catch", dropna=False).cumcount() + 1).astype(str)
    return names


def _draws(table: UserTable, rows: pd.DataFrame) -> np.ndarray:
    """Each row's draw, numbered from 0 within its model."""
    cell = rows.groupby(["model", "catch", "year"], dropna=False)
    if "iter" in table.columns:
        labels = pd.Series(table.columns["iter"])
        draws = pd.Series(pd.factorize(labels)[0]).groupby(rows["model"]).rank(method="dense") - 1
        repeated = rows[["model", "catch", "year"]].assign(iter=labels).duplicated()
    else:
        # Many rows for every year are draws. Two here and there are a mistake.
        draws, sizes = cell.cumcount(), cell["year"].transform("size")
        repeated = (draws > 0) & (
            (sizes.groupby(rows["model"]).transform("nunique") > 1) | ("model" in table.columns) & (sizes < 20)
        )
    if repeated.any():
        cause = (
            "repeats the model, catch, year and iter of an earlier row. Remove one, or add a column to tell them apart."
        )
        raise table.error(cause, f"row {table.lines[repeated.to_numpy().argmax()]}")
    return np.asarray(draws, dtype=int)


def _end_year(rows: pd.DataFrame) -> tuple[int | None, list[str]]:
    """The last year that belongs to no catch, or in which all catches still agree."""
    projected = rows[rows["catch"].notna()]
    if projected.empty:
        known = rows.dropna(subset=["stock", "harvest"])
        return common_end({str(model): int(year) for model, year in known.groupby("model")["year"].max().items()})
    first = projected["year"].min()
    if projected["catch"].nunique() > 1:
        differ = (
            projected.groupby(["year", "model", "iter"])[["stock", "harvest"]].nunique(dropna=False).max(axis=1) > 1
        )
        first = min(differ[differ].index.get_level_values("year"), default=first)
    earlier = rows.loc[rows["year"] < first, "year"]
    return None if earlier.empty else int(earlier.max()), []


def common_end(ends: dict[str, int]) -> tuple[int | None, list[str]]:
    """The last year that all runs assessed, and a note if they differ."""
    if len(set(ends.values())) <= 1:
        return next(iter(ends.values()), None), []
    by_year = {year: [name for name in ends if ends[name] == year] for year in sorted(set(ends.values()))}
    listed = "; ".join(f"{year}: {', '.join(names[:3])}{', ...' * (len(names) > 3)}" for year, names in by_year.items())
    return min(by_year), [
        f"The runs end in different years ({listed}). {min(by_year)} is taken as the last assessed year."
    ]
