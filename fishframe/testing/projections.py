"""The contract of what `k2sm` and `strategy` ask of an operating model."""

from numbers import Integral
from typing import Any

import numpy as np

from fishframe.components.operating_model import OperatingModel, Outline, Record
from fishframe.components.values.projection import ProjectionBasis, ProjectionOptions
from fishframe.testing import fixtures
from fishframe.testing.assertions import (
    ONE_NUMBER,
    REPLICATES,
    call,
    call_unless_refused,
    contents,
    difference,
    require,
    require_finite,
    require_shape,
)

_TWO_VALUES: dict[str, tuple[Any, Any]] = {"future_recruitment": ("curve", "recent"), "recent_years": (1, 2)}
"""Some of the options that may not be passed over, each with two values that must give two different models."""

_MAY_BE_PASSED_OVER = ProjectionOptions(
    status_uncertainty=False, effort_sigma=0.0, effort_rule="single-stock", record_seasons=True
)


def check_projection_methods(model: OperatingModel) -> None:
    """Check `is_small`, `projection_basis` and `for_projection`, of a model that passes the other checks."""
    call(model.is_small, (bool, np.bool_))
    outline = model.outline()
    record = model.start(list(REPLICATES), fixtures.SEED, 1).record()
    for stock in outline.stocks:
        _check_basis(model, stock, outline, record)
    _check_without_options(model)
    _check_options_not_ignored(model)
    _check_optional_options(model, outline)


def _check_basis(model: OperatingModel, stock: str, outline: Outline, record: Record) -> None:
    basis: ProjectionBasis = call(model.projection_basis, ProjectionBasis, stock=stock)
    where = f"in projection_basis({stock!r})"

    steps = basis.steps_a_year
    fault = f"steps_a_year {where} is {steps}, but must be a whole number of at least 1."
    require(isinstance(steps, Integral) and steps >= 1, fault)

    history = outline.history
    fault = f"end_year {where} is {basis.end_year}, but history is {history[0]} to {history[-1]}."
    require(basis.end_year is None or basis.end_year in history, fault)

    numbers = {f"the weight of {run}": weight for run, weight in basis.run_weights.items()}
    if basis.last_catch is not None:
        numbers["last_catch"] = basis.last_catch
    for name, number in numbers.items():
        require_finite(require_shape(number, f"{name} {where}", ONE_NUMBER), f"{name} {where}")

    if basis.run_weights:
        require("model" in record, f"there are run_weights {where}, so record() must have each replicate's model.")
        _, runs_by_stock = record["model"]
        for run in runs_by_stock[outline.stocks.index(stock)]:
            require(run in basis.run_weights, f'run_weights {where} lacks "{run}", which is a model in record().')
    if basis.exempt_fleets is not None:
        fault = f"exempt_fleets {where} is not None, so the model has fleets, and record() must have fleet_catch."
        require("fleet_catch" in record, fault)


def _check_without_options(model: OperatingModel) -> None:
    unchanged = call(model.for_projection, OperatingModel, options=ProjectionOptions())
    changed = difference(contents(model), contents(unchanged), tolerance=0)
    require(not changed, f"for_projection() changed {changed}, though no option was given. None means no change.")


def _check_options_not_ignored(model: OperatingModel) -> None:
    for name, values in _TWO_VALUES.items():
        first, second = (
            call_unless_refused(model.for_projection, OperatingModel, options=ProjectionOptions(**{name: value}))
            for value in values
        )
        if first is None or second is None:
            continue
        fault = f"for_projection() ignores {name}: {values[0]!r} and {values[1]!r} give the same model."
        remedy = "Carry it out, or raise InputError."
        require(difference(contents(first), contents(second), tolerance=0), f"{fault} {remedy}")


def _check_optional_options(model: OperatingModel, outline: Outline) -> None:
    projected = call_unless_refused(model.for_projection, OperatingModel, options=_MAY_BE_PASSED_OVER)
    if projected is None:
        return
    projected_outline: Outline = call(projected.outline, Outline)
    same_axes = (projected_outline.stocks, projected_outline.history) == (outline.stocks, outline.history)
    require(same_axes, "for_projection() must give a model with the same stocks and the same years of history.")
    for stock in outline.stocks:
        basis: ProjectionBasis = call(projected.projection_basis, ProjectionBasis, stock=stock)
        fault = f"for_projection() ignores status_uncertainty=False: projection_basis({stock!r}) still reports it."
        require(not basis.status_uncertainty, fault)
