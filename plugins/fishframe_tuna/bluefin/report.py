"""What bluefin adds to a study's report, and the few numbers that each figure is drawn from."""

import warnings

import numpy as np
import xarray as xr

from fishframe import FigureSpec, TableSpec
from fishframe_tuna.bluefin import figures
from fishframe_tuna.bluefin.assessments import each_assessment_series
from fishframe_tuna.bluefin.f01_table import f01_rows, f01_table

_PERCENTILES = [5, 50, 95]
_COMPARED = ("f01", "area_f01", "estimated_f01", "area_selectivity", "estimated_selectivity")


def figures_and_tables(results: xr.Dataset) -> list[FigureSpec | TableSpec]:
    """`results` are one scenario's. A figure whose variables they lack is left out."""
    return [*_long_term(results), *_assessments(results), *_index_selectivity(results), *_index_ages(results)]


def _long_term(results: xr.Dataset) -> list[FigureSpec]:
    if "area_long_term_catch" not in results:
        return []
    titles = [f"{name} population" for name in results["stock"].values]
    titles += [f"{name} area" for name in results["management_area"].values]
    data = xr.Dataset(coords={"panel": titles, "f": results["long_term_f"].values})
    for name in ("catch", "ssb"):
        curves = np.concatenate([results[f"long_term_{name}"].values, results[f"area_long_term_{name}"].values])
        data[name] = (("panel", "f"), curves)
    spec = FigureSpec(
        name="long-term",
        heading="Long-term yield and SSB",
        caption="The same F is applied in every area for many years, with recruitment exactly on the curve.",
        draw=figures.long_term,
        data=data,
    )
    return [spec]


def _assessments(results: xr.Dataset) -> list[FigureSpec | TableSpec]:
    """The table of F0.1, its figure, and the figure of the selectivity behind it."""
    rows = []
    panels = []
    for series in each_assessment_series(results):
        rows.append(f01_rows(series))
        panels.append(_panel(series))
    if not panels:
        return []
    spreads = xr.concat(panels, "panel")

    f01 = FigureSpec(
        name="f01",
        heading="Estimated against true F0.1",
        caption="The true values are medians. A population is shown with the management area of the same name.",
        draw=figures.f01,
        data=spreads[["f01", "area_f01", "estimated_f01"]],
    )
    if "estimated_selectivity" not in spreads:
        return [f01_table(rows), f01]
    selectivity = FigureSpec(
        name="selectivity",
        heading="Estimated against true selectivity",
        caption="The truth adds F over an area's zones, however many fish each holds, so no assessment aims exactly "
        "at it. The oldest estimate is of the plus group.",
        draw=figures.selectivity,
        data=spreads[["area_selectivity", "estimated_selectivity"]],
    )
    return [f01_table(rows), f01, selectivity]


def _panel(series: xr.Dataset) -> xr.Dataset:
    """The percentiles of one procedure's assessments of one area, over (panel, percentile, age if any, year)."""
    title = f"{series['management_area'].item()}, {series['procedure'].item()}"
    labels = {"panel": [title], "percentile": _PERCENTILES, "year": series["year"].values}
    if "estimated_selectivity" in series:
        labels["age"] = series["observed_age"].values
    variables = {}
    for name in _COMPARED:
        if name in series:
            values = series[name].transpose("procedure", "management_area", "replicate", ..., "year").values[0, 0]
            axes = ("year",) if values.ndim == 2 else ("age", "year")
            variables[name] = (("panel", "percentile", *axes), _spread(values, axis=0)[None])
    return xr.Dataset(variables, labels)


def _index_selectivity(results: xr.Dataset) -> list[FigureSpec]:
    """A figure for each procedure that estimates it, of the indices that go on to the last year."""
    if "index_selectivity" not in results or "estimated_index_selectivity" not in results:
        return []
    ages = results["observed_age"].values
    specs = []
    for number, procedure in enumerate(results["procedure"].values, start=1):
        indices = results[["index", "index_selectivity", "estimated_index_selectivity"]].sel(procedure=procedure)
        is_estimated = indices["estimated_index_selectivity"].notnull().any(["observed_age", "replicate"])
        goes_on = indices["index"].isel(year=-1).notnull().any("replicate")
        indices = indices.isel(series=(is_estimated & goes_on).values)
        if not indices.sizes["series"]:
            continue
        estimated = _spread(indices["estimated_index_selectivity"].values, axis=-1)
        data = xr.Dataset(
            {
                "true": (("series", "age"), indices["index_selectivity"].sel(age=ages).values),
                "estimated": (("series", "percentile", "age"), estimated.swapaxes(0, 1)),
            },
            coords={"series": indices["series"].values, "percentile": _PERCENTILES, "age": ages},
        )
        spec = FigureSpec(
            name=f"index-selectivity-{{scenario}}-{number}",
            heading="The indices' selectivity",
            caption=f"As {procedure} estimated it for its last advice. The oldest estimate is of the plus group.",
            draw=figures.index_selectivity,
            data=data,
        )
        specs.append(spec)
    return specs


def _index_ages(results: xr.Dataset) -> list[FigureSpec]:
    """The paper's Figures 7 and 8 side by side, for each procedure. They are the last years of history and of all."""
    if "index_age_shares" not in results or "history_index_age_shares" not in results:
        return []
    years = [results["history_year"].values[-1], results["year"].values[-1]]
    specs = []
    for number, procedure in enumerate(results["procedure"].values, start=1):
        data = xr.Dataset(
            coords={"year": years, "series": results["series"].values, "age": results["index_age"].values}
        )
        for name, axes in (("index_catch", ("series",)), ("index_age_shares", ("series", "age"))):
            past = results[f"history_{name}"].isel(history_year=-1)
            future = results[name].sel(procedure=procedure).isel(year=-1)
            means = [values.mean("replicate", skipna=False).values for values in (past, future)]
            data[name] = (("year", *axes), np.array(means))
        is_sampled = data["index_catch"].notnull().any("year")
        if not is_sampled.any():
            continue
        spec = FigureSpec(
            name=f"index-ages-{{scenario}}-{number}",
            heading="The ages in each index's catch",
            caption=f"These are means under {procedure}, before observation error. The oldest age is the plus group. "
            "The number of fish follows from the index's effort, and is not taken from the populations.",
            draw=figures.index_ages,
            data=data.isel(series=is_sampled.values),
        )
        specs.append(spec)
    return specs


def _spread(values: np.ndarray, axis: int) -> np.ndarray:
    """The percentiles along a new first axis. A year or an age without any estimate is NaN."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice", RuntimeWarning)
        return np.asarray(np.nanpercentile(values, _PERCENTILES, axis=axis))
