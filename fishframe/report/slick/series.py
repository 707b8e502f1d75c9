"""The quantities of Slick's time series and Kobe charts, for each stock and management area."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from attrs import frozen

from fishframe.base.arrays import Array
from fishframe.mse.results.pieces import has_values
from fishframe.mse.results.points import reference_points
from fishframe.mse.results.views import views
from fishframe.report.slick.indicators import subject_name

_TONNES = {"ssb": "SSB", "catch": "Catch", "tac": "TAC"}
_UNFISHED = {"ssb0": "SSB0", "ssb_f0": "SSB(F=0)"}


@frozen
class Quantity:
    """One variable of one stock or management area. Its values stay in their file until they are asked for."""

    about: dict[str, Any]
    """Its row of quantities.csv."""
    of_stock: xr.Dataset
    variable: str
    divisor: str | None = None

    def projected(self, scenario: int, procedure: int, replicates: int) -> Array:
        """[replicate, year]"""
        place = {"scenario": scenario, "procedure": procedure, "replicate": slice(replicates)}
        values = self._read(self.variable, place)
        if self.divisor is not None:
            values = values / self._read(self.divisor, place)
        return np.asarray(values.transpose("replicate", "year").values)

    def history(self, scenario: int, replicates: int) -> Array:
        """[replicate, history_year]. It is NaN for a variable that has no history, such as the TAC."""
        place = {"scenario": scenario, "replicate": slice(replicates)}
        names = [self._in_history(name) for name in (self.variable, self.divisor) if name is not None]
        if any(name not in self.of_stock for name in names):
            return np.full((replicates, self.of_stock.sizes["history_year"]), np.nan)
        values = self._read(names[0], place)
        if self.divisor is not None:
            values = values / self._read(names[1], place)
        return np.asarray(values.transpose("replicate", "history_year").values)

    def _in_history(self, name: str) -> str:
        return f"history_{name}" if "year" in self.of_stock[name].dims else name

    def _read(self, name: str, place: dict[str, Any]) -> xr.Variable:  # type: ignore[type-arg, unused-ignore]
        # What has no years is the same under every procedure, so history takes it from the first.
        return self.of_stock.variables[name].isel({"procedure": 0} | place, missing_dims="ignore").load()


def quantities(results: xr.Dataset) -> list[Quantity]:
    """Those that have any values. The first two are the axes of the first stock's Kobe chart."""
    of_every_stock = [
        quantity
        for view_name, view in views(results).items()
        for stock in view["stock"].values.tolist()
        for quantity in _of_stock(view.sel(stock=stock), subject_name(stock, view_name), view_name == "population")
    ]
    return [quantity for quantity in of_every_stock if has_values(quantity.of_stock[quantity.variable])]


def _of_stock(of_stock: xr.Dataset, subject: str, has_limit: bool) -> Iterator[Quantity]:
    def limit(name: str) -> float | None:
        return float(of_stock[name]) if has_limit and name in of_stock else None

    def about(name: str, description: str, limit: float | None, kobe: bool = False, unit: str = "") -> dict[str, Any]:
        return {
            "code": f"{name} {subject}",
            "label": f"{name} of {subject}{unit}",
            "description": description,
            "target": 1.0 if kobe else None,
            "limit": limit,
            "kobe": "yes" if kobe else "no",
        }

    ssb_point, f_point = reference_points(of_stock)
    if "ssb_ratio" in of_stock:
        row = about(f"SSB/{ssb_point}", "Spawning biomass over its reference point", limit("b_limit"), kobe=True)
        yield Quantity(row, of_stock, "ssb_ratio")
    if "f_ratio" in of_stock:
        row = about(f"F/{f_point}", "Fishing mortality over its reference point", None, kobe=True)
        yield Quantity(row, of_stock, "f_ratio")
    for variable, name in _UNFISHED.items():
        share = limit(f"b_limit_of_{variable}")
        if share is not None:
            row = about(f"SSB/{name}", "Spawning biomass over what it is without fishing", share)
            yield Quantity(row, of_stock, "ssb", variable)
    for variable, name in _TONNES.items():
        if variable in of_stock:
            tonnes = limit("b_limit_tonnes") if variable == "ssb" else None
            row = about(name, of_stock[variable].attrs.get("long_name", name), tonnes, unit=" (t)")
            yield Quantity(row, of_stock, variable)
