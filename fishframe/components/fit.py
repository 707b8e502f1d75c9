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

    Parameters
    ----------
    name
        The name of the series.
    time
        The time in years at which each catch starts to be taken, or each index value is observed.
    value
        The values.
    duration
        The number of years that each value covers. It is 0 for an index.
    relative_error
        For each value, a multiplier of the series' standard deviation.

    Examples
    --------
    >>> from pathlib import Path
    >>> import fishframe as ff
    >>> survey = ff.CatchAndIndices.read(Path("my-data.csv")).indices[0]
    >>> survey.name, survey.time[:3].tolist()
    ('survey', [1980.5, 1981.5, 1982.5])
    """

    name: str
    time: Array
    value: Array
    duration: Array
    relative_error: Array


@fills_in_new_fields
@frozen(kw_only=True, eq=False)
class Fit(Printed):
    """One stock's fitted history, as `EstimationModel.fit` gives it.

    Parameters
    ----------
    converged
        Whether the fit converged.
    objective
        The value of the objective function at the estimate.
    years
        The years of `biomass`.
    biomass
        The biomass at the start of each of `years`. For a fit with `at_age`, it is the SSB when the fish spawn.
    sd_log_biomass
        The standard error of the log of `biomass`.
    status
        The stock's status in each year, up to the last year of data.
    last_catch
        The catch of the last year of data.
    reference_points
        The estimated reference points, by name.
    parameters
        A table with the columns parameter, estimate, sd_log, prior_median and prior_sd_log.
    series
        The data and the fit to them, with the columns series, time, observed, predicted and sd_log.
    production
        For a production model, its curve, with the columns biomass and surplus.
    at_age
        For a model with ages, a table with the columns year, age, numbers and f.
    covariance
        The covariance of the estimates in `parameters`, with NaN for those that have none.
    advice
        Any figures of advice that follow from the fit, by name.
    operating_model
        The model that projects the fit. It must be registered, since it is stored by its settings.
    model
        What the uncertainty methods need in order to make draws.
    assumptions
        A sentence on each thing that the fit assumed.
    notes
        Warnings, which go wherever its numbers do.
    absolute_status
        As `status`, but of biomass and F themselves. With it, a user can give reference points as numbers.
    status_points
        With `absolute_status`: the names of the two quantities of a draw that its stock and harvest are ratios to.
    catch_series
        The names in `series` that are catches. The others are indices.
    hindcast
        For a peel: the indices of the first year that was peeled off, as predicted with that year's catch known.
        Columns: series, time, observed, predicted. It is None if the model makes no such prediction, or if that failed.
    gaps
        The estimates of values that a series lacks, such as unknown catches. Columns: series, time, predicted, and
        sd_log, which is the standard error of the log of the estimate.

    Examples
    --------
    >>> from pathlib import Path
    >>> from fishframe_spict import Spict
    >>> fitted = Spict().fit(Path("my-data.csv"))
    >>> bool(fitted.converged), int(fitted.status.years[-1])
    (True, 2024)
    """

    converged: bool
    objective: float
    years: NDArray[np.int64]
    biomass: Array
    sd_log_biomass: Array
    status: Status
    last_catch: float
    reference_points: Mapping[str, float]
    parameters: "pd.DataFrame"
    series: "pd.DataFrame"
    production: "pd.DataFrame | None" = None
    at_age: "pd.DataFrame | None" = None
    covariance: Array | None = None
    advice: Mapping[str, float] = field(factory=dict)
    operating_model: "OperatingModel | None" = None
    model: FittedModel | None = None
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    absolute_status: Status | None = None
    status_points: tuple[str, ...] = ()
    catch_series: tuple[str, ...] = ()
    hindcast: "pd.DataFrame | None" = None
    gaps: "pd.DataFrame | None" = None
