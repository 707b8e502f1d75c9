"""The results by management area, where the areas are not the populations."""

import xarray as xr


def views(results: xr.Dataset) -> dict[str, xr.Dataset]:
    """The results by population, and by area if there are management areas."""
    if "management_area" not in results.dims:
        return {"population": results}
    return {"population": results, "area": area_view(results)}


def area_view(results: xr.Dataset) -> xr.Dataset:
    """The results with management areas along `stock`, and each `area_x` as `x`, so that any summary serves both."""
    view = results.drop_dims("stock").rename(management_area="stock")
    view = view.rename({name: str(name).replace("area_", "", 1) for name in view if _is_by_area(str(name))})
    if "metric_by_area" in view.coords:
        view = view.isel(metric=view["metric_by_area"].values)
    return view


def _is_by_area(name: str) -> bool:
    return name.removeprefix("history_").startswith("area_")
