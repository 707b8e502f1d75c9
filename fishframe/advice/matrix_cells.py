"""The whole distribution of status in some cells of a strategy matrix, kept in its result so that it can be drawn.

The variables `part_*` are those of a result of `kobe`, one cell after the other. `part_level` is the catch or the
effort of a part's cell, and `part_year` is its year.
"""

from collections.abc import Sequence
from typing import Any

import attrs
import numpy as np
import xarray as xr

from fishframe.advice.matrix import Matrix
from fishframe.advice.settings import Settings
from fishframe.base.randomness import stream
from fishframe.components.values.status import StatusDistribution

_FIELDS = tuple(attrs.fields_dict(StatusDistribution))


def with_cells(matrix: Matrix, levels: Sequence[float], years: Sequence[int], settings: Settings) -> xr.Dataset:
    """The matrix's result, with the distributions that its first method gives for these cells."""
    cells = [(level, year) for year in years for level in levels]
    distributions = [matrix.statuses[level].distribution(year) for level, year in cells]
    counts = [len(distribution.weight) for distribution in distributions]
    parts = {
        "level": np.repeat([level for level, _ in cells], counts),
        "year": np.repeat([year for _, year in cells], counts),
        **{field: np.concatenate([getattr(each, field) for each in distributions]) for field in _FIELDS},
    }
    result = matrix.result.assign({f"part_{name}": ("part", values) for name, values in parts.items()})
    result["part_level"].attrs = {
        "method": str(result["method"].values[0]),
        "draws": settings.draws,
        "seed": settings.seed,
    }
    return result


def kept_cell(result: xr.Dataset, action: str, level: float, year: int) -> xr.Dataset:
    """One cell's medians, probability of green, parts and draws, under the names that a result of `kobe` has."""
    about = result["part_level"].attrs
    is_of_cell = (result["part_level"].values == level) & (result["part_year"].values == year)
    parts = {field: result.variables[f"part_{field}"].values[is_of_cell] for field in _FIELDS}
    stock, harvest = StatusDistribution(**parts).draw(about["draws"], stream(about["seed"], 0, "", "kobe"))
    labels = {"method": about["method"], action: level, "year": year}
    place = {axis: result[axis].values.tolist().index(label) for axis, label in labels.items()}
    variables: dict[str, Any] = {name: result.variables[name].isel(place) for name in ("stock", "harvest", "green")}
    variables |= {f"part_{field}": ("part", values) for field, values in parts.items()}
    variables |= {"draw_stock": ("draw", stock), "draw_harvest": ("draw", harvest)}
    return xr.Dataset(variables, attrs=result.attrs)
