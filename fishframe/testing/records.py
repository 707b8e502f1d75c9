"""The contract of what a simulation records."""

from typing import Any

import numpy as np

from fishframe.base.errors import InputError
from fishframe.components.operating_model import Record, Simulation
from fishframe.mse.records import last_years, require_year_last
from fishframe.testing.assertions import Answers, Fault, Shape, call, difference, require, require_finite, require_shape

_REQUIRED = ("ssb", "ssb_ratio", "f_ratio", "catch", "recruits")


def check_record(simulation: Simulation, sizes: Shape) -> Answers:
    """Check `record`, and give its variables that have replicates. `sizes` is of stock, replicate and year."""
    record: Record = call(simulation.record, dict)
    for name in _REQUIRED:
        require(name in record, f"record() lacks {name}. It needs {', '.join(_REQUIRED)}.")
    for name, variable in record.items():
        what = f"{name} in record()"
        _require_pair(variable, what)
        dims, values = variable
        if name in _REQUIRED:
            require(dims == tuple(sizes), f"{what} is over {dims}, but must be over {tuple(sizes)}.")
        _require_lengths(dims, values, what, sizes)
        if name == "recruits":  # a model without ages has none
            require_finite(np.asarray(values), what, excused=np.isnan(values))
        elif name in _REQUIRED:
            require_finite(np.asarray(values), what)
    _require_year_last(record, "record()")
    return by_replicate(record)


def check_record_projection(simulation: Simulation, projected_years: int) -> None:
    """In the projected years, `record_projection` must agree with `record`. A study reads only the first there."""
    projection: Record = call(simulation.record_projection, dict)
    for name, variable in projection.items():
        _require_pair(variable, f"{name} in record_projection()")
    _require_year_last(projection, "record_projection()")

    remedy = "It may leave out the years of history, but must otherwise give the same as record()."
    for name, (dims, values) in _projected(simulation.record(), projected_years).items():
        require(name in projection, f"record_projection() lacks {name}. {remedy}")
        what = f"{name} in record_projection()"
        projected_dims, projected_values = projection[name]
        require(projected_dims == dims, f"{what} is over {projected_dims}, but must be over {dims}. {remedy}")
        changed = difference({name: values}, {name: np.asarray(projected_values)[..., -projected_years:]})
        require(not changed, f"{what} differs from record() in the projected years. {remedy}")


def by_replicate(record: Record) -> Answers:
    """A copy of the variables that have replicates, with those as the last axis."""
    return {
        f"{name} in record()": np.moveaxis(np.array(values), dims.index("replicate"), -1)
        for name, (dims, values) in record.items()
        if "replicate" in dims
    }


def _projected(record: Record, years: int) -> Record:
    arrays = {name: (dims, np.asarray(values)) for name, (dims, values) in record.items() if "year" in dims}
    return last_years(arrays, years)


def _require_pair(variable: Any, what: str) -> None:
    require(isinstance(variable, tuple) and len(variable) == 2, f"{what} must be (dimensions, values).")


def _require_lengths(dims: tuple[str, ...], values: Any, what: str, sizes: Shape) -> None:
    """An axis that is among `sizes` must have that length. Any other may have any length."""
    lengths = dict(zip(dims, np.shape(values), strict=False)) | dict(sizes)
    same_shape = np.zeros(np.shape(values))  # the values themselves may be text
    require_shape(same_shape, what, {dim: lengths.get(dim, 1) for dim in dims})


def _require_year_last(record: Record, method: str) -> None:
    try:
        require_year_last(record)
    except InputError as error:
        raise Fault(f"in {method}, {error.cause}") from None
