"""The results by management area, where those are not the populations; and in pieces that fit in memory."""

from collections.abc import Iterator

import numpy as np
import xarray as xr


def area_view(results: xr.Dataset) -> xr.Dataset:
    """The results with management areas along `stock`, and each `area_x` as `x`, so that any summary serves both."""
    view = results.drop_dims("stock").rename(management_area="stock")
    view = view.rename({name: str(name).replace("area_", "", 1) for name in view if _of_areas(str(name))})
    return view.isel(metric=view["metric_by_area"].values) if "metric_by_area" in view.coords else view


def _of_areas(name: str) -> bool:
    return name.removeprefix("history_").startswith("area_")


def views(results: xr.Dataset) -> dict[str, xr.Dataset]:
    """By population, and by area if there is such a view."""
    return {"population": results} | ({"area": area_view(results)} if "management_area" in results.dims else {})


def pieces(variable: xr.DataArray) -> Iterator[xr.Variable]:
    """One scenario and procedure at a time, which is all that is then read of a file."""
    outer = [dim for dim in ("scenario", "procedure") if dim in variable.dims]
    for position in np.ndindex(*(variable.sizes[dim] for dim in outer)):
        yield variable.variable.isel(dict(zip(outer, position, strict=True))).load()
