"""Turning CVs and standard errors into the relative errors of a series.

The fit estimates the size of each series' error. So only the ratios between a series' CVs count, and they are divided
by their median.
"""

import numpy as np

from fishframe.base.arrays import Array, Flags
from fishframe.base.options import option
from fishframe.tables.series.companions import Companions
from fishframe.tables.series.table import SeriesTable

_SMALLEST_CV = 0.005
_LARGEST_CV = 5.0
"""A typical CV lies between these."""

_CLEARLY_STEADIER = 0.5
"""One reading of a standard error is preferred if its CVs scatter less than this share of the other's scatter."""

_KINDS = {
    "cv": "CVs",
    "log_se": "standard errors of its log",
    "se": "standard errors in its own unit",
}


def relative_errors(source: SeriesTable, companions: Companions, column: str | None, name: str, values: Array) -> Array:
    """Give each row's multiplier of the error of the series `name`, from its companion `column` if it has one."""
    if column is None:
        return np.ones(len(values))
    role = companions.roles[column]
    errors = read_errors(source, column, values > 0)
    if errors is None:
        return np.ones(len(values))
    if role == "se" and not companions.is_named(column):
        role = _scale_of_standard_errors(source, column, errors, values)
    return weigh(source, column, role, name, errors, values)


def read_errors(source: SeriesTable, column: str, is_needed: Flags) -> Array | None:
    """Read a column of errors, or give None if it is empty in all the rows that need one."""
    errors = source.table.numbers(column)
    if np.isnan(errors[is_needed]).all():
        return None
    is_usable = (errors > 0) & np.isfinite(errors)
    rule = (
        "must be above 0 wherever its series has a value. If the year has no error of its own, as a GLM's reference "
        "year has none, give it a typical one, such as the median of the others. Or empty the column, to give all "
        "years the same weight"
    )
    source.table.require(column, is_usable | ~is_needed, rule)
    return errors


def weigh(source: SeriesTable, column: str, role: str, name: str, errors: Array, values: Array) -> Array:
    """Give the multipliers that errors with this role imply, and say so."""
    source.roles[column] = role
    is_known = values > 0
    relative = np.ones(len(values))
    if role == "stdevfac":
        relative[is_known] = errors[is_known]
        return relative

    if role == "cv" and errors[is_known].min() < 1:
        rule = "other CVs are below 1. Write them all as fractions, or all as percentages"
        source.table.require(column, ~is_known | (errors < _LARGEST_CV), rule)
    cvs = errors[is_known] / values[is_known] if role == "se" else errors[is_known]
    relative[is_known] = cvs / np.median(cvs)
    source.remarks.assume(
        f'The values of {name} are weighted by "{source.table.headings[column]}" in {source.table.path.name}, taken as '
        f"{_KINDS[role]}. Only their ratios count, since the size of the error is estimated."
    )
    return relative


def could_be_cvs(errors: Array) -> bool:
    return bool(_SMALLEST_CV < np.median(errors) < _LARGEST_CV)


def _scale_of_standard_errors(source: SeriesTable, column: str, errors: Array, values: Array) -> str:
    """Give "se" if standard errors are in the unit of their series, and "log_se" if they are of its log.

    Their size may rule out one of the two. Otherwise, errors in the series' unit rise and fall with it, and those of
    its log do not. If neither test is clear, the column is refused.
    """
    is_known = values > 0
    cvs_by_role = {"log_se": errors[is_known], "se": errors[is_known] / values[is_known]}
    possible = [role for role, cvs in cvs_by_role.items() if could_be_cvs(cvs)]
    if len(possible) == 1:
        return possible[0]
    scatters = {role: _scatter(cvs) for role, cvs in cvs_by_role.items()}
    steadier, other = sorted(scatters, key=lambda role: scatters[role])
    if scatters[steadier] < _CLEARLY_STEADIER * scatters[other] or np.ptp(values[is_known]) == 0:
        return steadier

    heading = source.table.headings[column]
    raise source.table.error(
        f'does not show whether "{heading}" is in the unit of its series, or is the error of its log. '
        f"Give {option('column', {'se': heading})} for the first, or {option('column', {'log_se': heading})} "
        "for the second."
    )


def _scatter(cvs: Array) -> float:
    """The median distance of the logs from their median, which a few very uncertain years do not change."""
    logs = np.log(cvs)
    return float(np.median(np.abs(logs - np.median(logs))))
