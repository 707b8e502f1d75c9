"""The scale of an index, and those of its errors that are known and not drawn."""

from collections.abc import Sequence

import numpy as np

from fishframe.base.arrays import Array
from fishframe.base.errors import InputError
from fishframe.components.sampling import Index
from fishframe.components.table import errors_of_first_replicate, known_errors, plain


def with_given_errors(index: Index, log_errors: Array, replicates: Sequence[int]) -> Array:
    """The log errors [year, replicate] that follow from published values, with those that the index is given."""
    if not index.known_errors:
        return log_errors
    return np.where(np.isnan(log_errors), known_errors(index.known_errors, len(log_errors), replicates), log_errors)


def mean_of_reference_years(index: Index, reported: Array, history: range) -> Array:
    """The mean [replicate] of an index as it is reported in history, [year, replicate], over its reference years."""
    first, last = (year - history.start for year in index.reference_years)
    return np.asarray(np.nanmean(reported[first : last + 1], axis=0))


def check_index_scale(index: Index, history: range) -> None:
    """Refuse reference years that the index does not cover, and errors for years that have published values."""
    first_year = history.start if index.first_year is None else index.first_year
    years = index.reference_years
    if years and not (len(years) == 2 and first_year <= years[0] <= years[1] <= history[-1]):
        raise InputError(f"must be two years in order, from {first_year} to {history[-1]}.", "reference_years")
    if index.scale_only:
        return
    errors = errors_of_first_replicate(index.known_errors)[first_year - history.start :]
    for position, (error, published) in enumerate(zip(errors, plain(index.published), strict=False)):
        if not np.isnan(error + published):
            cause = f"has one for {first_year + position}, whose error follows from its published value."
            raise InputError(f"{cause} Give only one of them for each year.", "known_errors")
