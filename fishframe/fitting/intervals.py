"""What `fit` adds to its result when it is given an uncertainty method."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError, within
from fishframe.base.options import option, option_place
from fishframe.components.fit import Fit
from fishframe.components.fitted_model import Draws
from fishframe.components.uncertainty_method import Need, UncertaintyMethod
from fishframe.components.values.status import Z95, StatusDistribution
from fishframe.registry.building import build
from fishframe.registry.discovery import find, name_of
from fishframe.registry.overriding import overridden

_AXIS_BY_SERIES = {"biomass": "year", "stock": "status_year", "harvest": "status_year"}
_LARGEST_SD_LOG = 20
"""A larger standard error could make the upper end of an interval overflow."""
_LEAST_DRAWS_TO_JUDGE = 30
"""With fewer draws, nine in ten may lie on one side of the estimate by chance."""


def chosen_method(asked: str | UncertaintyMethod, changes: Mapping[str, Any]) -> tuple[str, UncertaintyMethod]:
    """The name of a method, and the method itself. `changes` are the settings whose names start with "method"."""
    unchanged: Any
    if isinstance(asked, str):
        cls = find(UncertaintyMethod.kind, asked, option_place("method"))
        unchanged = {}
    else:
        cls = type(asked)
        unchanged = asked
    with within(source=option_place("settings")):
        settings = overridden({"method": unchanged}, changes)["method"]
        if not isinstance(settings, dict | UncertaintyMethod):
            cause = f"holds the method's settings, as in method.steps. Choose one with {option('method')}."
            raise InputError(cause, "method")
        with within("method"):
            return name_of(cls) or cls.__name__, build(cls, settings)


def with_uncertainty(
    result: xr.Dataset, fit: Fit, name: str, method: UncertaintyMethod, draws: Draws | None
) -> xr.Dataset:
    """Add the 95% interval of each series by the method, and the draws if there are any."""
    about: dict[str, Any] = {
        "method": name,
        "replicates": 0,
        "failed": 0,
        "covers": (type(method).__doc__ or "").strip().partition("\n")[0],
    }
    notes = result.attrs["notes"]
    notes += method.cautions(1)
    if draws is not None:
        _add_draws(result, fit, draws)
        about |= {"replicates": len(draws) + draws.failed, "failed": draws.failed, **draws.diagnostics}
        notes += [*draws.notes, *_notes_on_one_sided_draws(result)]
    elif Need.DRAWS in method.needs():
        for series in _AXIS_BY_SERIES:
            unknown = np.full(result[series].shape, np.nan)
            _add_interval(result, series, unknown, unknown)
        notes.append(f"No draws were made by {name}, because the fit did not converge.")
    else:
        for series in _AXIS_BY_SERIES:
            lower, upper = _interval(method, result[series].values, result[f"sd_log_{series}"].values)
            _add_interval(result, series, lower, upper)
    return result.assign_attrs(uncertainty=about)


def _add_draws(result: xr.Dataset, fit: Fit, draws: Draws) -> None:
    for series, axis in _AXIS_BY_SERIES.items():
        lower, median, upper = np.quantile(draws.values[series], [0.025, 0.5, 0.975], axis=0)
        result[f"{series}_median"] = (axis, median)
        result[f"draw_{series}"] = (("draw", axis), draws.values[series])
        _add_interval(result, series, lower, upper)
    for reference_point in fit.reference_points:
        if reference_point in draws.values:
            result[f"draw_{reference_point}"] = ("draw", draws.values[reference_point])


def _add_interval(result: xr.Dataset, series: str, lower: Array, upper: Array) -> None:
    result[f"{series}_lower"] = (_AXIS_BY_SERIES[series], lower)
    result[f"{series}_upper"] = (_AXIS_BY_SERIES[series], upper)


def _interval(method: UncertaintyMethod, estimate: Array, sd_log: Array) -> tuple[Array, Array]:
    """The ends of the 95% interval of a series, each [year], by a method that makes no draws.

    Each year is given to the method as if it were the stock status of one run. If the method's distribution is
    symmetric, sd_log is used as the coefficient of variation, which it is to first order.
    """
    ones = np.ones_like(estimate)
    zeros = np.zeros_like(estimate)
    years_as_runs = StatusDistribution(
        weight=ones, stock=estimate, harvest=ones, sd_log_stock=sd_log, sd_log_harvest=zeros, corr_log=zeros
    )
    distribution = method.distribution(years_as_runs)
    distances = np.array([[-Z95], [Z95]]) * distribution.sd_log_stock.clip(max=_LARGEST_SD_LOG)  # [end, year]
    lower, upper = distribution.stock * np.where(distribution.symmetric, 1 + distances, np.exp(distances))
    return lower.clip(0), upper


def _notes_on_one_sided_draws(result: xr.Dataset) -> list[str]:
    if result.sizes["draw"] < _LEAST_DRAWS_TO_JUDGE:
        return []
    last_year = result.isel(status_year=-1)
    findings = []
    for ratio in ("stock", "harvest"):
        estimate = last_year[ratio]
        share_below = (last_year[f"draw_{ratio}"] < estimate).mean()
        if not 0.1 < share_below < 0.9:
            basis = result.attrs[f"{ratio}_basis"]
            findings.append(f"{basis} is {estimate:.3g}, and their median {last_year[f'{ratio}_median']:.3g}")
    if not findings:
        return []
    return [f"Nine in ten draws or more lie on one side of the last estimate: {'; '.join(findings)}."]
