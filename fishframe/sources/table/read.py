"""A table of results as a `StatusTable`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from fishframe.base.errors import InputError
from fishframe.components.values.status import logged
from fishframe.sources.estimates import SPREAD, UNDATED, StatusTable
from fishframe.sources.table.models import drop_statistics, name_models, notes_on_models, number_draws
from fishframe.sources.table.years import forecast_column, last_assessed, projected_catches
from fishframe.tables.reshape import gather_quantities, read_labels
from fishframe.tables.rows import plain
from fishframe.tables.user_table import UserTable, is_table

_TOTAL_BIOMASS = ("bbmsy", "boverbmsy")
_UNSAID = ("ssbratio", "fratio")
SPELLINGS = {
    "year": ("yr", "years", "fyear", "fishingyear", "año", "année"),
    "stock": ("sbsbmsy", "ssbssbmsy", "ssbsbmsy", "ssbbmsy", "ssmsy", "ssbratio", *_TOTAL_BIOMASS),
    "harvest": ("ffmsy", "foverfmsy", "fratio"),
    "model": ("run", "modelname", "om"),
    "iter": ("iteration", "draw", "replicate", "sim"),
    "catch": ("tac", "quota", "catcht", "catchlevel"),
    "effort": ("effortmultiplier", "effortlevel", "effortscalar"),
    "weight": ("weights", "wt", "weighting", "modelweight"),
    "stock_se": ("stocksd", "sestock"),
    "harvest_se": ("harvestsd", "seharvest"),
    "corr": ("correlation", "cor", "rho"),
}
_RATIOS = ("stock", "harvest")
_HARMLESS = re.compile(r"(median|mean|mle|estimate|ratio|relative|latest|recent|current|(19|20)\d\d)*")
_THOUSANDS = re.compile(r"kt|(x?1?000s?|thousands?)(of)?(m?t|tons|tonnes)?")


def is_status_table(path: Path) -> bool:
    if not is_table(path):
        return False
    try:
        names = _open(path).columns.keys()
    except InputError:
        return False
    return any({*pair} <= names for pair in (_RATIOS, ("stock", "stock_se"), ("harvest", "harvest_se")))


def _open(path: Path) -> UserTable:
    table = UserTable(path, SPELLINGS, (*_RATIOS, "stock_se", "harvest_se"))
    gather_quantities(table, ["year", "model"])
    read_labels(table, "year")
    return table


def read_status_table(path: Path) -> StatusTable:
    table = _open(path)
    ratios = [name for name in _RATIOS if name in table.columns]
    if not ratios:
        cause = 'has no column "stock" or "harvest" (or a usual spelling, such as SB_SBmsy or F/Fmsy).'
        raise table.error(f"{cause} It has: {', '.join(table.headings.values())}.")
    notes = drop_statistics(table) + [f'The column "{heading}" was ignored.' for heading in table.dropped]
    action = "effort" if "effort" in table.columns and "catch" not in table.columns else "catch"
    rows = _numbers(table, action, notes)
    unknown = [name for name in table.columns if name not in SPELLINGS or (name, action) == ("effort", "catch")]
    marker, forecast = forecast_column(table, unknown) or (None, None)
    others = pd.DataFrame({name: table.columns[name] for name in unknown if name != marker}, rows.index)
    given, series = rows["catch"].copy(), [pd.Series(table.columns[c]) for c in ("model", "iter") if c in table.columns]
    rows["catch"] = projected_catches(rows, series, forecast)
    rows["model"], axes = name_models(table, rows, others, path.name.partition(".")[0])
    rows["iter"] = number_draws(table, rows, others)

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
    notes += notes_on_models(table, rows, list(map(str, others)), axes, list(map(str, fixed)))

    end_year, on_years = last_assessed(rows, ratios, given, forecast)
    projected = rows["catch"].notna() & (rows["year"] > (-np.inf if end_year is None else end_year))
    for name in ratios:
        sound = rows[name].isna() | ((rows[name] >= 0) & np.isfinite(rows[name])) | projected
        table.require(name, sound.to_numpy(), "must be a finite number, and at least 0")
    errors = [f"{name}_se" for name in ratios] + ["corr"] * (len(ratios) > 1)
    absent = [name for name in errors if name not in table.columns]
    total_biomass = "stock" in ratios and {table.stem("stock"), plain(table.remark("stock"))} & set(_TOTAL_BIOMASS)
    why = f"the table has no {' or '.join(absent)} column" if absent else f"its {' or '.join(errors)} is empty"
    return StatusTable(
        name=str(path),
        rows=rows[["model", "catch", "year", "iter", "stock", "harvest", *SPREAD, "blank"]],
        models=models,
        end_year=end_year,
        action=action,
        stock_basis="B/Bmsy" if total_biomass else "SSB/SSBmsy",
        why_no_errors=dict.fromkeys(models.index, why),
        notes=(*notes, *on_years),
    )


def _numbers(table: UserTable, action: str, notes: list[str]) -> pd.DataFrame:
    """Adds to `notes` what was assumed of their units."""

    def column(name: str, default: float = np.nan) -> np.ndarray:
        return table.numbers(name) if name in table.columns else np.full(len(table), default)

    year, weight, corr = column("year", UNDATED), column("weight", 1.0), column("corr")
    catch = _catches(table, notes) if action == "catch" else _efforts(table)
    table.require("year", (np.abs(year) < 1e6) & (year == np.round(year)), "must be a whole number")
    table.require("weight", np.isfinite(weight) & (weight >= 0), "must be a number, and at least 0")
    table.require(action, ~(catch < 0) & ~np.isinf(catch), "must be at least 0")
    table.require("corr", ~(np.abs(corr) > 1), "must be from -1 to 1")
    rows = pd.DataFrame({"year": year.astype(int), "weight": weight, "catch": catch})
    cells = table.columns.get("stock", [""] * len(table))
    rows["blank"] = np.isnan(column("stock")) & np.array(["nan" not in cell.lower() for cell in cells])
    variation = []
    with np.errstate(all="ignore"):
        for name in _RATIOS:
            rows[name], se = np.nan, np.full(len(table), np.nan)
            if name in table.columns:
                rows[name] = _ratios(table, name, notes)
                se = _ratios(table, f"{name}_se", notes) if f"{name}_se" in table.columns else se
                table.require(f"{name}_se", ~(se < 0), "must be at least 0")
            cv = se / rows[name].to_numpy()
            variation.append(np.where(se == 0, 0.0, np.where(np.isfinite(cv**2), cv, np.nan)))
        spread = logged(variation[0], variation[1], corr)
    return rows.assign(**dict(zip(SPREAD, spread, strict=True)))


def _ratios(table: UserTable, name: str, notes: list[str]) -> np.ndarray:
    """A ratio to MSY or its standard error, unless the heading says that it is something else."""
    values, heading, remark = table.numbers(name), table.headings[name], table.remark(name)
    ratio = name.removesuffix("_se")
    if _is_percent(remark):
        return np.where([cell.endswith("%") for cell in table.columns[name]], values, values / 100)
    if not (_HARMLESS.fullmatch(plain(remark)) or plain(remark) in SPELLINGS[ratio]):
        wanted = ("SSB/SSBmsy" if ratio == "stock" else "F/Fmsy") + ("'s standard error" if ratio != name else "")
        cause = f'has the heading "{heading}", but that column must be {wanted}, on the natural scale.'
        raise table.error(f'{cause} If it is, take "{remark}" out of the heading.')
    if table.stem(name) in _UNSAID and plain(remark) not in SPELLINGS[ratio]:
        notes.append(f'"{heading}" is assumed to be a ratio to MSY.')
    return values


def _catches(table: UserTable, notes: list[str]) -> np.ndarray:
    """In tonnes, or in percent if the table gives them so."""
    if "catch" not in table.columns:
        return np.full(len(table), np.nan)
    values, remark = table.numbers("catch"), table.remark("catch")
    percent = np.array([cell.endswith("%") for cell in table.columns["catch"]])
    if percent.any():
        table.require("catch", percent | ~(values > 0), "must be a percentage, as the other catches are")
    if percent.any() or _is_percent(remark) or "%" in remark:
        notes.append("The table's catches are percentages, not tonnes: a catch shown as 60 t stands for 60%.")
        return np.round(np.where(percent, 100 * values, values), 8)
    if _THOUSANDS.fullmatch(plain(remark)):
        return np.round(1000 * values, 8)
    if plain(remark) not in ("", "t", "mt", "tons", "tonnes"):
        notes.append(f'The catches under "{table.headings["catch"]}" are shown as if they were tonnes.')
    return values


def _efforts(table: UserTable) -> np.ndarray:
    """As multiples of recent effort."""
    values = table.numbers("effort")
    if _is_percent(table.remark("effort")) or "%" in table.remark("effort"):
        values = np.where([cell.endswith("%") for cell in table.columns["effort"]], values, values / 100)
    return np.round(values, 10)


def _is_percent(remark: str) -> bool:
    return remark.lower() in ("%", "in %", "percent", "per cent", "pct")
