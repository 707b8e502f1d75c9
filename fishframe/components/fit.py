"""An assessment that fishframe fits itself: the data that go in, and what comes out."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from fishframe.base.arrays import Array
from fishframe.base.pickles import fills_in_new_fields
from fishframe.base.reprs import Printed
from fishframe.components.assessment import Status
from fishframe.components.fitted_model import FittedModel

if TYPE_CHECKING:
    import pandas as pd

    from fishframe.components.operating_model import OperatingModel


@frozen(kw_only=True, eq=False)
class Series(Printed):
    """The catches, or one index. It holds only known values, in order of time.

    They are above zero, but for the catches of `CatchAndIndices`, which keep their zeros.
    """

    name: str
    time: Array
    """In years: when a catch starts to be taken, or an index is observed."""
    value: Array
    duration: Array
    """The number of years that each value covers. It is 0 for an index."""
    relative_error: Array
    """For each value, a multiplier of the series' standard deviation."""


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Fit(Printed):
    """One stock's fitted history."""

    converged: bool
    objective: float
    years: NDArray[np.int64]
    biomass: Array
    """The biomass at the start of each of `years`. For a fit with `at_age`, it is the SSB when the fish spawn."""
    sd_log_biomass: Array
    status: Status
    """The stock's status in each year, up to the last year of data."""
    last_catch: float
    reference_points: Mapping[str, float]
    parameters: "pd.DataFrame"
    """Columns: parameter, estimate, sd_log, prior_median, prior_sd_log."""
    series: "pd.DataFrame"
    """Columns: series, time, observed, predicted, sd_log."""
    production: "pd.DataFrame | None" = None
    """Columns: biomass, surplus."""
    at_age: "pd.DataFrame | None" = None
    """Columns: year, age, numbers, f."""
    covariance: Array | None = None
    """The covariance of the estimates in `parameters`, with NaN for those that have none."""
    advice: Mapping[str, float] = field(factory=dict)
    operating_model: "OperatingModel | None" = None
    """The model that projects the fit. It must be registered, since it is stored by its settings."""
    model: FittedModel | None = None
    """What the uncertainty methods need in order to make draws."""
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    """Warnings, which go wherever its numbers do."""
    absolute_status: Status | None = None
    """As `status`, but of biomass and F themselves. With it, a user can give reference points as numbers."""
    status_points: tuple[str, ...] = ()
    """With `absolute_status`: the names of the two quantities of a draw that its stock and harvest are ratios to."""
    catch_series: tuple[str, ...] = ()
    """The names in `series` that are catches. The others are indices."""
    hindcast: "pd.DataFrame | None" = None
    """For a peel: the indices of the first year that was peeled off, as predicted with that year's catch known.

    Columns: series, time, observed, predicted. It is None if the model makes no such prediction, or if that failed.
    """
    gaps: "pd.DataFrame | None" = None
    """The estimates of values that a series lacks, such as unknown catches.

    Columns: series, time, predicted, and sd_log, which is the standard error of the log of the estimate.
    """
