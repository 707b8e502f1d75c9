"""How unsure a SAM fit is: of SSB and Fbar in each year, and of the numbers that start a projection."""

from collections.abc import Callable

import attrs
import numpy as np

from fishframe import RObject
from fishframe_flr.stock import Array, Errors, StoredStock

_STEP = 1e-6


def reported(fit: RObject, name: str, what: str) -> Array:
    """The "value" or the "sd" of one of the quantities in sdrep. It is empty if the fit has none."""
    report = fit.get("sdrep")
    if report is None or "value" not in report or what not in report:
        return np.zeros(0)
    values = report[what].numbers().ravel()
    names = report["value"].names
    return values[np.array(names) == name] if len(names) == len(values) > 0 else np.zeros(0)


def read_errors(fit: RObject, stock: StoredStock, states: Array) -> Errors | None:
    """`states` is [catch fleet, age, state]."""
    sd_ssb = reported(fit, "logssb", "sd")
    sd_f = reported(fit, "logfbar", "sd")
    if not (len(sd_ssb) == len(sd_f) == len(stock.years) and np.isfinite([sd_ssb, sd_f]).all()):
        return None
    last = _covariance_in(fit, "covY", stock, states, row=-1)
    before = _covariance_in(fit, "covYm1", stock, states, row=-2)
    correlation = np.full(len(sd_ssb), np.nan)
    if last is None:
        return Errors(sd_ssb, sd_f, correlation, np.zeros((0, 0)), ())

    correlation[:] = _correlation(last if before is None else before)
    correlation[-1] = _correlation(last)
    first_known = stock.years[-1 if before is None else -2]
    assumption = f"Before {first_known}, the correlation of SSB with Fbar is assumed to be that of {first_known}."

    ages = len(stock.ages)
    at_age = 2 + np.arange(ages) + (ages if stock.end_year == stock.years[-1] else 0)
    chosen = np.array([0, *at_age])
    # If the last year has no catch, its error in SSB stands for that of the year before, at that year's size.
    scale = np.ones(ages + 1)
    scale[0] = sd_ssb[stock.end_year - stock.years.start] / np.sqrt(last[0, 0])
    return Errors(sd_ssb, sd_f, correlation, last[np.ix_(chosen, chosen)] * np.outer(scale, scale), (assumption,))


def _correlation(covariance: Array) -> float:
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))


def _covariance_in(fit: RObject, name: str, stock: StoredStock, states: Array, row: int) -> Array | None:
    """Of the logs of one year's SSB, Fbar, numbers at age and survivors at age, by the delta method."""
    part = fit["sdrep"].get(name)
    ages = len(stock.ages)
    size = ages + states.shape[2]
    if part is None or part.numbers().shape != (size, size) or not np.isfinite(part.numbers()).all():
        return None
    year = stock.tables.each(lambda table: table[:, [row]])

    def logs(state: Array) -> Array:
        f = states.sum(axis=0) @ np.exp(state[ages:])
        shape = year.numbers.shape
        tables = attrs.evolve(year, numbers=np.exp(state[:ages]).reshape(shape), f=f.reshape(shape))
        parts = (stock.ssb(tables), stock.fbar(tables), tables.numbers, tables.survivors(stock.plus_group))
        return np.asarray(np.log(np.maximum(np.concatenate([values.ravel() for values in parts]), 1e-100)))

    estimate = np.concatenate([fit["pl"]["logN"].numbers()[:, row], fit["pl"]["logF"].numbers()[:, row]])
    slopes = _slopes(logs, estimate)
    return np.asarray(slopes @ part.numbers() @ slopes.T)


def _slopes(function: Callable[[Array], Array], point: Array) -> Array:
    """[output, input]."""
    steps = _STEP * np.eye(len(point))
    return np.column_stack([(function(point + step) - function(point - step)) / (2 * _STEP) for step in steps])
