"""The few numbers of a result of `kobe` that its plots show.

`dot_*` are the draws that are shown. `part_*` are the parts of a distribution with a density, from which contours are
drawn. Either may be empty. The attributes `stock_limit` and `harvest_limit` are the far ends of the axes.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fishframe.advice.matrix_cells import kept_cell
from fishframe.base.errors import InputError
from fishframe.components.values.quadrants import QUADRANTS
from fishframe.components.values.status import StatusDistribution
from fishframe.report.status.densities import smoothed
from fishframe.report.status.tables import RATIOS, action_of, catch_label

_MOST_DOTS = 3000
_LEAST_LIMIT = 2.0
_MOST_SHOWN = 6.0
"""A collapsed projection's F/Fmsy of 10 would squeeze all else into a corner."""
_PART_FIELDS = tuple(attrs.fields_dict(StatusDistribution))


def kobe_data(result: xr.Dataset) -> xr.Dataset:
    """For the Kobe plot: the medians, the quadrants' shares, the single runs, and the track up to the year."""
    names = [
        "year",
        *RATIOS,
        *QUADRANTS,
        "track_stock",
        "track_harvest",
        "model_stock",
        "model_harvest",
        "model_weight",
    ]
    data = result[names].isel(track_year=result["track_year"].values <= result["year"].item())
    data = data.assign({name: (_axis_of(name), values) for name, values in _spread(result, _MOST_DOTS).items()})
    about: dict[str, Any] = {}
    for ratio in RATIOS:
        highest_on_track = min(data[f"track_{ratio}"].values.max(initial=0), _MOST_SHOWN)
        about[f"{ratio}_limit"] = float(max(_axis_limit([result], ratio), 1.05 * highest_on_track))
        about[f"{ratio}_basis"] = result.attrs[f"{ratio}_basis"]
    if "recent_means" in result.attrs:
        about["is_recent"] = True
    data.attrs = about
    return data


def marginals_data(results: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """For several results side by side. `dot_result` and `part_result` say whose each dot and each part is."""
    labels = [str(label) for label in results]
    variables: dict[str, Any] = {
        name: ("result", [result[name].item() for result in results.values()]) for name in (*RATIOS, "green")
    }
    spreads = [_spread(result, _MOST_DOTS // len(results)) for result in results.values()]
    for name in spreads[0]:
        variables[name] = (_axis_of(name), np.concatenate([spread[name] for spread in spreads]))
    for axis in ("dot", "part"):
        counts = [len(spread[f"{axis}_stock"]) for spread in spreads]
        variables[f"{axis}_result"] = (axis, np.repeat(labels, counts))

    about: dict[str, Any] = {}
    for ratio in RATIOS:
        about[f"{ratio}_limit"] = _axis_limit(list(results.values()), ratio)
        bases = dict.fromkeys(result.attrs[f"{ratio}_basis"] for result in results.values())
        about[f"{ratio}_basis"] = " or ".join(bases)
    return xr.Dataset(variables, {"result": labels}, about)


def kept_years(matrix: xr.Dataset) -> list[int]:
    """The years for which a result of `k2sm` holds whole distributions."""
    return sorted(set(matrix["part_year"].values.tolist()) & set(matrix["year"].values.tolist()))


def cells_in(matrix: xr.Dataset, year: int | None) -> dict[str, xr.Dataset]:
    """From a result of `k2sm`, the status under each catch by its label. By default it is that of the last year."""
    if "part_level" not in matrix:
        raise InputError("must be a result of k2sm, or results of kobe by their labels.", "results")
    years = kept_years(matrix)
    action = action_of(matrix)
    levels = [level for level in matrix[action].values.tolist() if level in matrix["part_level"].values]
    if not (years and levels and matrix["part_level"].attrs["method"] in matrix["method"].values):
        raise InputError("is a part of a matrix without any whole distribution. Give the whole result.", "results")
    if year is None:
        year = years[-1]
    if year not in years:
        kept = " and ".join(map(str, years))
        raise InputError(f"is {year}, but the result keeps the whole distribution only for {kept}.", "year")
    return {catch_label(matrix, level): kept_cell(matrix, action, level, year) for level in levels}


def one_result(data: xr.Dataset, label: str) -> xr.Dataset:
    """One result's share of `marginals_data`."""
    return data.sel(result=label).isel(dot=data["dot_result"].values == label, part=data["part_result"].values == label)


def distribution_of(data: xr.Dataset) -> StatusDistribution:
    return StatusDistribution(**{field: data[f"part_{field}"].values for field in _PART_FIELDS})


def _axis_of(name: str) -> str:
    return name.partition("_")[0]


def _spread(result: xr.Dataset, most_dots: int) -> dict[str, np.ndarray]:
    """The variables `dot_*` and `part_*`."""
    distribution = distribution_of(result)
    runs = result.sizes.get("model", result.attrs["models"])
    is_just_the_runs = distribution.is_points and result.sizes["part"] <= runs
    dots = 0 if is_just_the_runs else most_dots
    spread = {f"dot_{ratio}": result[f"draw_{ratio}"].values[:dots] for ratio in RATIOS}

    smooth = smoothed(distribution)
    for field in _PART_FIELDS:
        spread[f"part_{field}"] = result[f"part_{field}"].values[:0] if smooth is None else getattr(smooth, field)
    return spread


def _axis_limit(results: Sequence[xr.Dataset], ratio: str) -> float:
    """An axis holds every run and nearly all draws, unless they are very far out."""
    level = 0.995 if len(results) == 1 else 0.95
    highest_draw = max(np.quantile(result[f"draw_{ratio}"], level) for result in results)
    # A cell of a matrix has only its median, and no single runs.
    highest_run = max(result.get(f"model_{ratio}", result[ratio]).values.max() for result in results)
    most_shown = _MOST_SHOWN
    if ratio == "stock":
        # A stock far above its reference point is no collapse, so its median is always shown.
        most_shown = max(most_shown, *(1.5 * result["stock"].item() for result in results))
    return max(_LEAST_LIMIT, 1.08 * min(float(max(highest_draw, highest_run)), most_shown))
