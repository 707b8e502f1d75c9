"""A folder of plain tables, as the VPA's settings and observations."""

from pathlib import Path
from typing import Any

import numpy as np

from fishframe import InputError, LongTable, Observations
from fishframe_vpa.two_box.data_file import MOST_INDICES, MOST_YEARS

_BIOLOGY = ("natural_mortality", "weight", "spawning_fraction")


def settings_in(folder: Path) -> dict[str, Any]:
    _, years, ages = _catches(folder)
    biology = LongTable(
        folder / "biology.csv", ("age", "natural_mortality", "weight (kg)", "spawning_fraction"), keys=["age"]
    )
    found: dict[str, Any] = {name: biology.array(name, {"age": ages}).tolist() for name in _BIOLOGY}
    table = _definitions(folder)
    columns = {
        "units": table.text("units", ("numbers", "biomass")),
        "selectivity": table.numbers("selectivity", 1, 4, whole=True).astype(int).tolist(),
        "timing": table.numbers("timing", -1, 12).tolist(),
        "first_age": table.numbers("first_age", ages[0], ages[-1], whole=True).astype(int).tolist(),
        "last_age": table.numbers("last_age", ages[0], ages[-1], whole=True).astype(int).tolist(),
        "sigma": table.array("sigma", {"index": list(dict.fromkeys(table.text("index")))}, 1e-6).tolist(),
    }
    indices = {name: {key: one[k] for key, one in columns.items()} for k, name in enumerate(table.text("index"))}
    return found | {"indices": indices, "window": len(years)}


def read_tables(folder: Path) -> Observations:
    table, years, ages = _catches(folder)
    catch, names = table.array("catch", {"year": years, "age": ages}), _definitions(folder).text("index")
    table = LongTable(folder / "indices.csv", ("index", "year", "value"), keys=["index", "year"])
    values = table.array("value", {"index": names, "year": years}, absent=0)
    partial = {}
    if LongTable.exists(path := folder / "partial_catch.csv"):
        table = LongTable(path, ("index", "year", "age", "catch (thousands)"), keys=["index", "year", "age"])
        parts = table.array("catch", {"index": names, "year": years, "age": ages}, absent=0)
        partial = {name: part[..., None] for name, part in zip(names, parts, strict=True) if part.any()}
    return Observations(
        years=np.array(years),
        catch=np.full((len(years), 1), np.nan),
        indices=dict(zip(names, values[..., None], strict=True)),
        ages=np.array(ages),
        catch_at_age=catch[..., None],
        index_catch_at_age=partial,
    )


def _catches(folder: Path) -> tuple[LongTable, range, range]:
    table = LongTable(folder / "catch.csv", ("year", "age", "catch (thousands)"), keys=["year", "age"])
    years, ages = table.numbers("year", 1, 9999, whole=True), table.numbers("age", 0, 200, whole=True)
    if len(set(years)) < 4 or len(set(ages)) < 2 or np.ptp(years) >= MOST_YEARS:
        cause = f"must have from 4 to {MOST_YEARS} years, and at least 2 ages."
        raise InputError(f"{cause} Its years are {years.min():g} to {years.max():g}.", source=str(folder / "catch.csv"))
    return table, range(int(years.min()), int(years.max()) + 1), range(int(ages.min()), int(ages.max()) + 1)


def _definitions(folder: Path) -> LongTable:
    columns = ("index", "units", "selectivity", "timing", "first_age", "last_age", "sigma")
    table = LongTable(path := folder / "index_definitions.csv", columns, keys=["index"])
    if (count := len(table.text("index"))) > MOST_INDICES:
        raise InputError(f"has {count:,} indices, but the limit is {MOST_INDICES}.", source=str(path))
    return table
