"""The table of catch options: what other choices of F, of TAC or of SSB would bring."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from fishframe import AgeTables, ManagerView, TableSpec
from fishframe_ices.category_1.forecast import LARGEST_F, Array, ForecastYear
from fishframe_ices.category_1.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

_LABELS = {
    "advice_rule": "Advice rule",
    "fmsy": "F = Fmsy",
    "fmsy_lower": "F = Fmsy lower",
    "fmsy_upper": "F = Fmsy upper",
    "fpa": "F = Fpa",
    "flim": "F = Flim",
    "f_zero": "F = 0",
    "f_unchanged": "F unchanged",
    "tac_unchanged": "TAC unchanged",
    "ssb_to_blim": "SSB = Blim",
    "ssb_to_bpa": "SSB = Bpa",
    "ssb_to_btrigger": "SSB = MSY Btrigger",
}


def catch_options(
    settings: Settings, view: ManagerView, tables: AgeTables, year: ForecastYear, known_fs: Mapping[str, Array]
) -> TableSpec:
    """One replicate's options, before any limits. An option that no F can reach has no numbers."""
    import pandas as pd

    rows = []
    for name, f_of_option in _fs(settings, view, tables, year, known_fs).items():
        f = np.array([f_of_option])
        landed_weight = year.schedules.landed_weight
        catch = year.tonnes(f, year.schedules.catch_weight)
        landings = np.full(1, np.nan) if landed_weight is None else year.tonnes(f, landed_weight)
        tac = tables.tac_for(year.counted(f))
        with np.errstate(divide="ignore", invalid="ignore"):
            numbers = {
                "f": f,
                "catch": catch,
                "landings": landings,
                "discards": catch - landings,
                "ssb": year.ssb(f),
                "ssb_after": year.ssb_after(f),
                "ssb_change": year.ssb_after(f) / year.ssb(f) - 1,
                "tac_change": np.where(view.tac > 0, tac / view.tac - 1, np.nan),
            }
        rows.append({"option": name} | {column: float(values[0]) for column, values in numbers.items()})
    data = pd.DataFrame(rows)
    return TableSpec(
        name="catch_options", heading=f"Catch options for {view.year}", data=data, shown=_shown(data, view.year)
    )


def _fs(
    settings: Settings, view: ManagerView, tables: AgeTables, year: ForecastYear, known_fs: Mapping[str, Array]
) -> dict[str, float]:
    """The F of each option."""

    def for_tac(tac: float) -> float:
        f = float(year.f_for_counted(tables.tonnes_for(np.array([tac])))[0])
        return f if f < LARGEST_F else math.nan

    def for_ssb(ssb: float) -> float:
        f = float(year.f_for_ssb_after(ssb)[0])
        return f if 0 < f < LARGEST_F else math.nan

    fs = {"advice_rule": float(known_fs["advice_rule"][0])}
    for name in ("fmsy", "fmsy_lower", "fmsy_upper", "fpa", "flim"):
        if getattr(settings, name) is not None:
            fs[name] = getattr(settings, name)
    fs["f_zero"] = 0.0
    for name in ("blim", "bpa", "btrigger"):
        if getattr(settings, name) is not None:
            fs[f"ssb_to_{name}"] = for_ssb(getattr(settings, name))
    if np.isfinite(known_fs["f_unchanged"][0]):
        fs["f_unchanged"] = float(known_fs["f_unchanged"][0])
    if np.isfinite(view.tac[0]):
        fs["tac_unchanged"] = for_tac(float(view.tac[0]))
    fs |= {f"F = {f:.10g}": f for f in settings.f_options}
    return fs | {f"TAC = {tac:.10g}": for_tac(tac) for tac in settings.catch_options}


def rounded_f(f: float) -> str:
    """As ICES writes it: two significant figures, or three if the first digit is 1."""
    if f == 0:
        return "0"
    first_digit, _, exponent = f"{f:.6e}".replace(".", "e").split("e")
    figures = 3 if first_digit == "1" else 2
    return f"{f:.{max(figures - 1 - int(exponent), 0)}f}"


def _shown(data: "pd.DataFrame", year: int) -> "pd.DataFrame":
    import pandas as pd

    tonnes = "{:,.0f}".format
    change = "{:+.0%}".format
    columns = {
        "F": ("f", rounded_f),
        "Catch (t)": ("catch", tonnes),
        "Landings (t)": ("landings", tonnes),
        "Discards (t)": ("discards", tonnes),
        f"SSB {year + 1} (t)": ("ssb_after", tonnes),
        "SSB change": ("ssb_change", change),
        "TAC change": ("tac_change", change),
    }
    cells = {
        heading: ["" if math.isnan(value) else write(value) for value in data[column]]
        for heading, (column, write) in columns.items()
        if data[column].notna().any()
    }
    cells["F"] = [cell or "out of reach" for cell in cells["F"]]
    return pd.DataFrame(cells, index=pd.Index([_LABELS.get(name, name) for name in data["option"]], name="Option"))
