"""A folder of plain tables, as the VPA's settings and observations. docs/reference/fit-files.md has them."""

from pathlib import Path
from typing import Any

import numpy as np
from attrs import evolve, fields

from fishframe import InputError, LongTable, Observations
from fishframe_vpa.problem import FEWEST_YEARS, Array
from fishframe_vpa.schedules import Schedules
from fishframe_vpa.settings import BIOLOGY_SETTINGS, Settings, VpaIndex
from fishframe_vpa.two_box.data_file import MOST_INDICES, MOST_YEARS

_BIOLOGY_COLUMNS = ("age", "natural_mortality", "weight (kg)", "spawning_fraction")


def settings_in(folder: Path) -> dict[str, Any]:
    """The settings of `Vpa` that the tables hold: the biology, the indices' definitions and the number of years."""
    _, years, ages = _read_catches(folder)
    return {**_biology(folder, ages), "indices": _index_settings(folder, ages), "window": len(years)}


def completed_from(folder: Path, settings: Settings) -> Settings:
    """The settings, with the tables' biology and indices wherever they have none of their own.

    Settings that need the tables in this way also take all their years, unless they have a `window` of their own.
    """
    lacking = [name for name in BIOLOGY_SETTINGS if not getattr(settings, name)]
    if not lacking and settings.indices:
        return settings
    _, years, ages = _read_catches(folder)
    changes: dict[str, Any] = {}
    if lacking:
        biology = _biology(folder, ages)
        changes = {name: biology[name] for name in lacking if name in biology}
    if not settings.indices:
        changes["indices"] = {name: VpaIndex(**index) for name, index in _index_settings(folder, ages).items()}
    if settings.window == fields(Settings).window.metadata["default"]:
        changes["window"] = len(years)
    return evolve(settings, **changes)


def read_tables(folder: Path) -> Observations:
    """The catches at age, the indices and their partial catches, as one replicate."""
    catches, years, ages = _read_catches(folder)
    catch_at_age = catches.array("catch", {"year": years, "age": ages})
    names = _read_definitions(folder).text("index")
    indices = LongTable(folder / "indices.csv", ("index", "year", "value"), keys=["index", "year"])
    values = indices.array("value", {"index": names, "year": years}, absent=np.nan)
    return Observations(
        years=np.array(years),
        catch=np.full((len(years), 1), np.nan),
        indices=dict(zip(names, values[..., None], strict=True)),
        ages=np.array(ages),
        catch_at_age=catch_at_age[..., None],
        index_catch_at_age=_partial_catches(folder / "partial_catch.csv", names, years, ages),
    )


def read_schedules(folder: Path) -> Schedules | None:
    """The biology, if the folder has it by year. Fish spawn at the start of the year."""
    path = folder / "biology.csv"
    if not LongTable.exists(path) or not _is_by_year(LongTable(path, _BIOLOGY_COLUMNS, keys=["age"])):
        return None
    _, years, ages = _read_catches(folder)
    table = LongTable(path, ("year", *_BIOLOGY_COLUMNS), keys=["year", "age"])
    table.keep([year in years for year in table.numbers("year", 1, 9999, whole=True).astype(int).tolist()])
    lowest = {"natural_mortality": 1e-9}
    arrays = {name: table.array(name, {"year": years, "age": ages}, lowest.get(name, 0)) for name in BIOLOGY_SETTINGS}
    zeros = np.zeros_like(arrays["weight"])
    return Schedules(**arrays, catch_weight=arrays["weight"], f_before_spawning=zeros, m_before_spawning=zeros)


def _is_by_year(biology: LongTable) -> bool:
    ages = biology.text("age")
    return biology.has("year") and len(set(ages)) < len(ages)


def _biology(folder: Path, ages: range) -> dict[str, list[float]]:
    """The settings that have a value for each age. There are none if the table has them by year."""
    table = LongTable(folder / "biology.csv", _BIOLOGY_COLUMNS, keys=["age"])
    if _is_by_year(table):
        return {}
    return {name: table.array(name, {"age": ages}).tolist() for name in BIOLOGY_SETTINGS}


def _index_settings(folder: Path, ages: range) -> dict[str, dict[str, Any]]:
    """The settings of each `VpaIndex`, by the index's name."""
    table = _read_definitions(folder)
    names = table.text("index")
    distinct_names = list(dict.fromkeys(names))
    columns = {
        "units": table.text("units", ("numbers", "biomass", "ssb")),
        "selectivity": table.numbers("selectivity", 1, 4, whole=True).astype(int).tolist(),
        "timing": table.numbers("timing", -1, 12).tolist(),
        "first_age": table.numbers("first_age", ages[0], ages[-1], whole=True).astype(int).tolist(),
        "last_age": table.numbers("last_age", ages[0], ages[-1], whole=True).astype(int).tolist(),
        # Reading a column by name also refuses an index that is defined twice.
        "sigma": table.array("sigma", {"index": distinct_names}, low=1e-6).tolist(),
    }
    return {name: {key: column[row] for key, column in columns.items()} for row, name in enumerate(names)}


def _partial_catches(path: Path, names: list[str], years: range, ages: range) -> dict[str, Array]:
    """Thousands of fish, [year, age, replicate], for each index that has any. The file may be absent."""
    if not LongTable.exists(path):
        return {}
    table = LongTable(path, ("index", "year", "age", "catch (thousands)"), keys=["index", "year", "age"])
    catches = table.array("catch", {"index": names, "year": years, "age": ages}, absent=0)
    return {name: catch[..., None] for name, catch in zip(names, catches, strict=True) if catch.any()}


def _read_catches(folder: Path) -> tuple[LongTable, range, range]:
    """The table of catches, with the years and the ages that it spans."""
    path = folder / "catch.csv"
    if not LongTable.exists(path):
        cause = "has no catch.csv, cn.dat or catage.csv. Give a folder with one, or VPA-2BOX's control file itself."
        raise InputError(cause, source=str(folder))
    table = LongTable(path, ("year", "age", "catch (thousands)"), keys=["year", "age"])
    years = table.numbers("year", 1, 9999, whole=True)
    ages = table.numbers("age", 0, 200, whole=True)
    if len(set(years)) < FEWEST_YEARS or len(set(ages)) < 2 or np.ptp(years) >= MOST_YEARS:
        cause = f"must have from {FEWEST_YEARS} to {MOST_YEARS} years, and at least 2 ages."
        raise InputError(f"{cause} Its years are {years.min():g} to {years.max():g}.", source=str(path))
    return table, range(int(years.min()), int(years.max()) + 1), range(int(ages.min()), int(ages.max()) + 1)


def _read_definitions(folder: Path) -> LongTable:
    path = folder / "index_definitions.csv"
    columns = ("index", "units", "selectivity", "timing", "first_age", "last_age", "sigma")
    table = LongTable(path, columns, keys=["index"])
    count = len(table.text("index"))
    if count > MOST_INDICES:
        raise InputError(f"has {count:,} indices, but the limit is {MOST_INDICES}.", source=str(path))
    return table
